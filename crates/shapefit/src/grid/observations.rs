//! Data as rows on a basis.

use super::accumulator::{Layout, MAX_DENSE_COEFFICIENTS};
use super::plan::check_inside;
use super::reduce::reduce;
use crate::data::{check_length, check_limit};
use crate::{Accumulator, Data, Error, Trend};
use serde::{Deserialize, Serialize};
use shapefit_basis::{Row, Space};
use shapefit_qp::{MAX_DENSE_ROWS, Rows};

/// Squares of sizes in this range, times the solvers' extreme weights, stay finite.
const MAGNITUDES: std::ops::Range<f64> = 1e-80..1e80;

/// row · c = value, with noise variance τ/weight.
#[derive(Debug, Clone)]
pub(crate) struct Line {
    pub row: Row,
    pub value: f64,
    pub weight: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Observations {
    /// With values less `offset`.
    pub lines: Vec<Line>,
    /// The middle of the values if the trend can absorb it, and otherwise 0.
    pub offset: f64,
    /// The size of the values less the offset; positive even for constant data.
    pub scale: f64,
    /// The rows of data that the lines stand for.
    pub count: u64,
    /// The weighted sum of squares that no spline of the space can remove.
    pub residual: f64,
}

impl Observations {
    fn none([low, high]: [f64; 2], trend: Trend, count: u64) -> Result<Self, Error> {
        let offset = if trend == Trend::Zero { 0.0 } else { low.midpoint(high) };
        let size = low.abs().max(high.abs());
        let sizes = [if trend == Trend::Zero { size } else { high - low }, size];
        let scale = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        if !MAGNITUDES.contains(&scale) {
            return Err(Error::Magnitude(scale));
        }
        Ok(Self { lines: Vec::new(), offset, scale, count, residual: 0.0 })
    }

    /// A line for each row of the data.
    pub(crate) fn of_points(data: &Data, space: &Space, trend: Trend) -> Result<Self, Error> {
        let mut all = Self::none(data.value_range(), trend, data.used().count() as u64)?;
        if space.inputs() > 1 {
            let what = "rows to interpolate, or to smooth on so large a grid,";
            check_limit(what, all.count as usize, MAX_DENSE_ROWS)?;
        }
        let line = |index: usize| {
            let mut row = Row::new();
            space.value_row(data.point(index), &mut row);
            Line { row, value: data.values()[index] - all.offset, weight: data.weight(index) }
        };
        all.lines = data.used().map(line).collect();
        Ok(all)
    }

    pub(crate) fn of_statistics(accumulator: &Accumulator, trend: Trend) -> Result<Self, Error> {
        let mut all = Self::none(accumulator.value_range(), trend, accumulator.rows())?;
        (all.lines, all.residual) = reduce(accumulator, all.offset)?;
        Ok(all)
    }

    /// The lines as rows of a problem.
    pub(crate) fn rows(&self, unknowns: usize, noise: f64) -> Rows {
        let mut rows = Rows::new(unknowns);
        for line in &self.lines {
            rows.observe(line.row.iter().copied(), line.value, noise / line.weight);
        }
        rows
    }
}

/// What a fit keeps of its data, for the posterior: the rows or their statistics, whichever
/// is smaller.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sample {
    Points(Data),
    Statistics(Accumulator),
}

/// Whether smoothing is cheaper from the statistics than from the rows themselves.
fn is_long(data: &Data, space: &Space) -> bool {
    data.values().len() > space.size()
        && (space.inputs() == 1 || space.size() <= MAX_DENSE_COEFFICIENTS)
}

impl Sample {
    /// The sample to keep, and its observations.
    pub(crate) fn take(
        data: &Data,
        space: &Space,
        trend: Trend,
        interpolates: bool,
    ) -> Result<(Self, Observations), Error> {
        if interpolates || !is_long(data, space) {
            let observations = Observations::of_points(data, space, trend)?;
            return Ok((Self::Points(data.clone()), observations));
        }
        let mut accumulator = Accumulator::new(space.clone())?;
        accumulator.add(data)?;
        let observations = Observations::of_statistics(&accumulator, trend)?;
        let layout = Layout::of(space)?;
        let is_smaller = data.points().len() + data.values().len() < layout.cells * layout.length();
        Ok((
            if is_smaller { Self::Points(data.clone()) } else { Self::Statistics(accumulator) },
            observations,
        ))
    }

    pub(crate) fn observations(
        &self,
        space: &Space,
        trend: Trend,
        interpolates: bool,
    ) -> Result<Observations, Error> {
        match self {
            Self::Points(data) => Ok(Self::take(data, space, trend, interpolates)?.1),
            Self::Statistics(accumulator) => Observations::of_statistics(accumulator, trend),
        }
    }

    /// Checks a loaded sample against its fit.
    pub(crate) fn validate(&self, space: &Space, interpolates: bool) -> Result<(), Error> {
        match self {
            Self::Points(data) => {
                check_length("inputs", space.inputs(), data.inputs())?;
                data.used().next().ok_or(Error::NoData)?;
                check_inside(space, data.points(), data.used())
            }
            Self::Statistics(accumulator) if accumulator.space() == space && !interpolates => {
                Ok(())
            }
            Self::Statistics(_) => Err(Error::Damaged("the statistics do not belong to the fit")),
        }
    }
}
