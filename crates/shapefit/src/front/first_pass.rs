//! The domain and the knots for data that come in pieces, from a first pass over them.

use super::histogram::Histogram;
use crate::fitted::FitError;
use crate::settings::{OptionError, Settings};
use serde::{Deserialize, Serialize};
use shapefit_basis::{Knots, Space};
use shapefit_common::{Data, Error, check_length};
use shapefit_engine::KnotChoice;
use shapefit_engine::plan::domain_of;
use shapefit_engine::plan::knots::{coarsened, on_knots, subdivided};
use shapefit_engine::problem::Accumulator;
use shapefit_select::{for_several_inputs, with_regions};

/// The quantiles that stand in for the rows when knots are laid out.
const QUANTILES: usize = 512;
/// From each of these counts of rows, a curve's usual intervals are cut into one more part.
const FINER_CURVE_ROWS: [u64; 3] = [10_000, 100_000, 1_000_000];
/// Estimates from statistics take the cube of a block's coefficients.
const MAX_BLOCK_COEFFICIENTS: usize = 1000;

/// Where the inputs lie. Its size is bounded, and the pieces' summaries merge to exactly that of
/// the whole, in any order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InputSummary(Vec<Histogram>);

impl InputSummary {
    /// Of no rows.
    pub fn empty(inputs: usize) -> Self {
        Self(vec![Histogram::default(); inputs])
    }

    /// Of the rows whose weight is not 0.
    pub fn of(data: &Data) -> Self {
        Self((0..data.inputs()).map(|input| Histogram::of(data.column(input))).collect())
    }

    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        check_length("inputs", self.0.len(), other.0.len())?;
        self.0.iter_mut().zip(&other.0).for_each(|(own, added)| *own = own.merged(added));
        Ok(())
    }

    /// A small table whose every column is spread like that input.
    fn stand_in(&self) -> Result<Data, Error> {
        let columns: Option<Vec<_>> = self.0.iter().map(|x| x.quantiles(QUANTILES)).collect();
        let columns = columns.ok_or(Error::NoData)?;
        let points = (0..=QUANTILES).flat_map(|row| columns.iter().map(move |x| x[row]));
        Data::from_flat(columns.len(), points.collect(), vec![0.0; QUANTILES + 1])
    }
}

#[doc(hidden)]
impl Settings {
    /// Whether the domain or the knots are left to the data. It fails for settings that no first
    /// pass would help, so that none is wasted.
    pub fn needs_first_pass(&self, inputs: usize) -> Result<bool, FitError> {
        if self.interpolates() {
            return Err(OptionError::NeedsRows("interpolate").into());
        }
        let is_open = match self.knots {
            KnotChoice::Even(_) => self.domain.is_none(),
            KnotChoice::Given(_) => false,
            _ => true,
        };
        match self.accumulator(inputs) {
            Err(error) if !is_open || matches!(error, FitError::Options(_)) => Err(error),
            _ => Ok(is_open),
        }
    }

    /// An empty accumulator, on a domain and knots that suit these inputs unless they are given.
    pub fn accumulator_after(&self, summary: &InputSummary) -> Result<Accumulator, FitError> {
        let stand_in = summary.stand_in()?;
        let frame = self.design().frame(stand_in.inputs(), Some(&stand_in))?;
        let mut settled = Self { domain: Some(domain_of(&frame)), ..self.clone() };
        if self.knots == KnotChoice::Automatic {
            let knots = self.knots_for(&frame, &stand_in, summary.0[0].count())?;
            settled.knots =
                KnotChoice::Given(knots.iter().map(|k| k.as_slice().to_vec()).collect());
        }
        settled.accumulator(stand_in.inputs())
    }

    fn knots_for(&self, frame: &Space, stand_in: &Data, rows: u64) -> Result<Vec<Knots>, Error> {
        let (given, _) = self.design().given_parameters(frame)?;
        let usual = for_several_inputs(frame, &given, stand_in, &self.constraints, false)?;
        if let [curve] = &usual[..] {
            let parts = 1 + FINER_CURVE_ROWS.iter().filter(|&&least| rows >= least).count();
            return Ok(vec![subdivided(curve, given.scale(0), parts)?]);
        }
        let space = on_knots(frame, usual, self.design().spline_degree())?;
        let space = coarsened(&space, usize::MAX, MAX_BLOCK_COEFFICIENTS)?;
        let with_ends = |input: usize| {
            let knots = space.axis(input).knots();
            with_regions(knots, knots.as_slice().to_vec(), &self.constraints, input)
        };
        (0..space.inputs()).map(with_ends).collect()
    }
}
