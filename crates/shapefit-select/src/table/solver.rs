//! The fit of all a table's rows, with its shape, under what was chosen.

use crate::family::{self, Scatter};
use crate::grid::EXCESS_MISFIT;
use shapefit_basis::Space;
use shapefit_common::{Constraint, Data, Error, Link, Parameters, Record, Warning};
use shapefit_engine::loss::Loss;
use shapefit_engine::problem::sum::values_at;
use shapefit_engine::problem::{Ensemble, FamilyFit, Fit, Program};
use shapefit_engine::review::residuals;
use shapefit_engine::{Design, accuracy, review};

pub(super) struct Solver<'a> {
    pub design: &'a Design,
    pub space: Space,
    pub parameters: Parameters,
    pub ensemble: Ensemble,
    /// On the scale of the link.
    pub constraints: Vec<Constraint>,
    pub record: Record,
}

impl Solver<'_> {
    fn solve(&self, working: &Data) -> Result<Fit, Error> {
        let Self { design, space, parameters, ensemble, constraints, record } = self;
        let mut program = Program::new(space, constraints, parameters)?;
        let (kept, solved) =
            program.solve(working, parameters, design.backend(), design.observer())?;
        let record = Record { total_weight: working.total_weight(), ..record.clone() };
        Fit::new(space, (parameters.clone(), ensemble.clone()), constraints, kept, solved, record)
    }

    /// `working` are the rows of `data`, under the weights of their noise unless those are still `to_weigh`.
    pub(super) fn least_squares(
        mut self,
        mut working: Data,
        (data, to_weigh): (&Data, bool),
        original: &Data,
    ) -> Result<Fit, crate::Error> {
        let mut fit = self.solve(&working)?;
        if let Some(weighted) = to_weigh.then(|| review::under_law(&fit, data)).flatten() {
            (fit, working) = (self.solve(&weighted)?, weighted);
        }
        shapefit_engine::mode::finish_sum(&mut fit, &working)?;
        // The noise was estimated without the shape.
        let (from, excess) = (
            self.parameters.noise,
            (fit.objective() - fit.energy()) / working.values().len() as f64,
        );
        if self.record.estimated.noise && excess > EXCESS_MISFIT {
            let sets = self.ensemble.plausible.iter_mut().chain([&mut self.parameters]);
            sets.for_each(|own| own.noise *= excess);
            fit = self.solve(&working)?;
            shapefit_engine::mode::finish_sum(&mut fit, &working)?;
            fit.warnings.push(Warning::NoiseRaised { from, to: from * excess });
        }
        let mut fit = accuracy::as_asked(self.design, fit, original)?;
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
        scatter: Scatter,
        working: &Data,
        data: &Data,
    ) -> Result<FamilyFit, crate::Error> {
        let (mut fit, loss) = (self.solve(working)?, scatter.loss());
        // A refit weighs the rows by their noise itself.
        let plain = fit
            .ensemble
            .weighs()
            .then(|| loss.working(data, &values_at(fit.spline(), data)))
            .transpose()?;
        fit = accuracy::as_asked(self.design, fit, plain.as_ref().unwrap_or(working))?;
        fit.record.total_weight = data.total_weight();
        Ok(family::finish(self.design, name, scatter, data, fit)?)
    }
}
