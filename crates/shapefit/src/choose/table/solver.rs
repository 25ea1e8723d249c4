//! The fit of all a table's rows, with its shape, under what was chosen.

use crate::choose::family::{self, Loss};
use crate::choose::grid::EXCESS_MISFIT;
use crate::choose::grid::residuals;
use crate::choose::refine::{self, accuracy};
use crate::choose::review;
use crate::common::{Constraint, Data, Error, Link, Parameters, Warning};
use crate::problem::grid::sum::values_at;
use crate::problem::grid::{Ensemble, Fit, Program, Shape};
use crate::problem::{FamilyFit, Record};
use crate::settings::{Factor, Settings};
use shapefit_basis::{Space, Spline};
use shapefit_qp::dense::largest;

/// Averaging levels moves their shape by less than this share of the coefficients.
const ROUNDING: f64 = 1e-9;

pub(super) struct Solver<'a> {
    pub settings: &'a Settings,
    pub space: Space,
    pub parameters: Parameters,
    pub ensemble: Ensemble,
    /// On the scale of the link.
    pub constraints: Vec<Constraint>,
    pub record: Record,
}

impl Solver<'_> {
    fn solve(&self, working: &Data) -> Result<Fit, Error> {
        let Self { settings, space, parameters, ensemble, constraints, record } = self;
        let mut program = Program::new(space, constraints, parameters)?;
        let (kept, solved) =
            program.solve(working, parameters, settings.backend(), settings.observer())?;
        let record = Record { total_weight: working.total_weight(), ..record.clone() };
        Fit::new(space, (parameters.clone(), ensemble.clone()), constraints, kept, solved, record)
    }

    /// `working` are the rows of `data`, under the weights of their noise unless those are still `to_weigh`.
    pub(super) fn least_squares(
        mut self,
        mut working: Data,
        (data, to_weigh): (&Data, bool),
        original: &Data,
    ) -> Result<Fit, refine::Error> {
        let mut fit = self.solve(&working)?;
        if let Some(weighted) = to_weigh.then(|| review::under_law(&fit, data)).flatten() {
            (fit, working) = (self.solve(&weighted)?, weighted);
        }
        finish(&mut fit, &working)?;
        // The noise was estimated without the shape.
        let (from, excess) = (
            self.parameters.noise,
            (fit.objective() - fit.energy()) / working.values().len() as f64,
        );
        if self.record.estimated.noise && excess > EXCESS_MISFIT {
            let sets = self.ensemble.plausible.iter_mut().chain([&mut self.parameters]);
            sets.for_each(|own| own.noise *= excess);
            fit = self.solve(&working)?;
            finish(&mut fit, &working)?;
            fit.warnings.push(Warning::NoiseRaised { from, to: from * excess });
        }
        let mut fit = accuracy::as_asked(self.settings, fit, original)?;
        if fit.ensemble.weighs() {
            let values = values_at(fit.spline(), data);
            fit.record.residual = Some(Loss::Squares.typical_error(data, &values, Link::Identity));
        }
        let warnings = residuals::warnings(&fit, &working, Some(original));
        fit.warnings.extend(warnings);
        Ok(fit)
    }

    /// The optimum of a loss on `data`, from a fit of their `working` values.
    pub(super) fn of_family(
        self,
        name: String,
        loss: Loss,
        working: &Data,
        data: &Data,
    ) -> Result<FamilyFit, refine::Error> {
        let mut fit = self.solve(working)?;
        // A refit weighs the rows by their noise itself.
        let plain = fit
            .ensemble
            .weighs()
            .then(|| loss.working(data, &values_at(fit.spline(), data)))
            .transpose()?;
        fit = accuracy::as_asked(self.settings, fit, plain.as_ref().unwrap_or(working))?;
        fit.record.total_weight = data.total_weight();
        Ok(family::finish(self.settings, name, loss, data, fit)?)
    }
}

/// Completes a sum's fit of these rows by least squares.
pub(crate) fn finish(fit: &mut Fit, rows: &Data) -> Result<(), Error> {
    fill_empty_levels(fit)?;
    let squares = Loss::Squares.deviance(rows, &values_at(fit.spline(), rows));
    fit.outcome.objective = fit.energy() + squares / fit.parameters().noise;
    Ok(())
}

/// Gives each level of a plain factor that has no rows the average of those that have. An average
/// keeps every shape that they share.
pub(crate) fn fill_empty_levels(fit: &mut Fit) -> Result<(), Error> {
    let (space, mut coefficients) = (fit.space(), fit.coefficients().to_vec());
    for (&input, _) in fit.record.factors.iter().filter(|factor| *factor.1 == Factor::Plain) {
        let mut is_seen = fit.kept.seen_levels(space, input);
        let stated = fit.constraints().iter().filter_map(|c| Some(c.point()?[input]));
        stated.for_each(|level| is_seen[level as usize] = true);
        let (seen, empty): (Vec<usize>, Vec<usize>) =
            (0..is_seen.len()).partition(|&level| is_seen[level]);
        for (block, place) in space.places(input) {
            let (own, stride) = (&mut coefficients[block.range()], block.tensor().stride(place));
            for first in (0..own.len()).filter(|&index| block.tensor().position(index, place) == 0)
            {
                let mean = seen.iter().map(|level| own[first + level * stride]).sum::<f64>()
                    / seen.len() as f64;
                empty.iter().for_each(|level| own[first + level * stride] = mean);
            }
        }
    }
    if !fit.record.factors.is_empty() {
        let size = largest(coefficients.iter().copied());
        Shape::new(space, fit.constraints(), 0.0)?.restore(
            &mut coefficients,
            ROUNDING * size,
            size,
        )?;
        fit.spline = Spline::new(space.clone(), coefficients)?;
    }
    Ok(())
}
