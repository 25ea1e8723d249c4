//! The same data, parameters and shape on other knots.

use crate::plan::check_inside;
use crate::problem::observations::{KeptData, Observations};
use crate::problem::{Ensemble, Fit, GridProblem, Solved};
use crate::review::{residuals, rows_of, under_law};
use shapefit_basis::Space;
use shapefit_common::{
    Constraint, Data, Error, Observer, Parameters, Record, Warning, check_length,
};
use shapefit_constraints::Quantity;
use shapefit_qp::Solver;
use std::borrow::Cow;

/// Whether the constraints keep their meaning when the knots change.
pub fn check_portable(constraints: &[Constraint]) -> Result<(), super::Error> {
    let has_rows = constraints.iter().any(|c| matches!(c.quantity(), Quantity::Coefficients(_)));
    if has_rows { Err(super::Error::CoefficientRows) } else { Ok(()) }
}

/// Everything that determines a fit, but for its basis.
#[derive(Clone)]
pub struct Refit<'a> {
    /// The [effective](Data::effective) rows.
    pub data: Cow<'a, Data>,
    pub parameters: Parameters,
    pub ensemble: Ensemble,
    pub constraints: &'a [Constraint],
    /// What passes to each new fit with the parameters.
    pub record: Record,
    warnings: Vec<Warning>,
}

impl<'a> Refit<'a> {
    pub fn new(
        data: &'a Data,
        parameters: Parameters,
        constraints: &'a [Constraint],
        mut record: Record,
    ) -> Result<Self, Error> {
        (record.chosen.knots, record.left_out) = (true, None);
        let data = data.effective(parameters.noise == 0.0)?;
        Ok(Self {
            data,
            parameters,
            ensemble: Ensemble::default(),
            constraints,
            record,
            warnings: Vec::new(),
        })
    }

    /// For a fit and the data that it was made from.
    pub fn of(fit: &Fit, constraints: &'a [Constraint], data: &'a Data) -> Result<Self, Error> {
        check_length("inputs", fit.space().inputs(), data.inputs())?;
        data.used().next().ok_or(Error::NoData)?;
        check_inside(fit.space(), data.points(), data.used())?;
        let mut refit = Self::new(data, fit.parameters().clone(), constraints, fit.record.clone())?;
        refit.data = rows_of(fit, data)?;
        if let Some(weighted) = under_law(fit, &refit.data) {
            refit.record.total_weight = weighted.total_weight();
            refit.data = Cow::Owned(weighted);
        }
        if let Some(serial) = fit.serial() {
            refit.data = Cow::Owned(refit.data.into_owned().with_serial(Some(serial.clone())));
        }
        refit.ensemble = fit.ensemble.clone();
        check_length("rows, as in the fit", fit.kept.rows() as usize, refit.data.values().len())?;
        let is_lasting =
            |w: &&Warning| matches!(w, Warning::NoiseRaised { .. } | Warning::NotConverged);
        refit.warnings = fit.warnings().iter().filter(is_lasting).cloned().collect();
        Ok(refit)
    }

    pub fn observe(&self, space: &Space) -> Result<(KeptData, Observations), Error> {
        KeptData::take(&self.data, space, self.parameters.trend, self.parameters.noise == 0.0)
    }

    pub fn problem(&self, space: &Space) -> Result<GridProblem, Error> {
        GridProblem::new(space, self.constraints, self.observe(space)?.1)
    }

    pub fn fit(
        &self,
        space: &Space,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Fit, Error> {
        let mut ensemble = self.ensemble.clone();
        let solved = ensemble.solve(
            &mut self.problem(space)?,
            &self.parameters,
            Vec::new(),
            solver,
            observer,
        )?;
        Ok(Fit { ensemble, ..self.finish(space, solved)? })
    }

    pub fn finish(&self, space: &Space, solved: Solved) -> Result<Fit, Error> {
        let (kept, parameters) =
            (self.observe(space)?.0, (self.parameters.clone(), self.ensemble.clone()));
        let mut fit =
            Fit::new(space, parameters, self.constraints, kept, solved, self.record.clone())?;
        fit.warnings.extend(
            (self.parameters.noise > 0.0).then(|| residuals::warning(&fit, &self.data)).flatten(),
        );
        fit.warnings.extend(self.warnings.iter().cloned());
        Ok(fit)
    }
}
