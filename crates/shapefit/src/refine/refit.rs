//! The same data, parameters and shape on other knots.

use crate::data::check_length;
use crate::grid::observations::{Observations, Sample};
use crate::grid::plan::check_inside;
use crate::grid::setup::{Setup, Solved};
use crate::progress::Observer;
use crate::{Constraint, Data, Error, Fit, Parameters, Warning};
use shapefit_basis::Space;
use shapefit_constraints::Quantity;
use shapefit_qp::Solver;
use std::borrow::Cow;

/// Whether the constraints keep their meaning when the knots change.
pub(super) fn check_portable(constraints: &[Constraint]) -> Result<(), super::Error> {
    let has_rows = constraints.iter().any(|c| matches!(c.quantity(), Quantity::Coefficients(_)));
    if has_rows { Err(super::Error::CoefficientRows) } else { Ok(()) }
}

/// The warnings about a fit's parameters, which pass to other fits with them.
pub(super) fn lasting_warnings(fit: &Fit) -> Vec<Warning> {
    fit.warnings().iter().filter(|w| matches!(w, Warning::NoiseRaised { .. })).cloned().collect()
}

/// Σ wᵢ.
pub(crate) fn total_weight(data: &Data) -> f64 {
    data.used().map(|row| data.weight(row)).sum()
}

/// Everything that determines a fit, but for its space.
#[derive(Clone)]
pub(crate) struct Refit<'a> {
    /// With one row for each point when interpolating.
    pub data: Cow<'a, Data>,
    pub parameters: Parameters,
    pub constraints: &'a [Constraint],
}

impl<'a> Refit<'a> {
    pub(super) fn new(
        data: &'a Data,
        parameters: Parameters,
        constraints: &'a [Constraint],
    ) -> Result<Self, Error> {
        let distinct = (parameters.noise == 0.0).then(|| data.distinct()).transpose()?;
        let data = distinct.map_or(Cow::Borrowed(data), |rows| Cow::Owned(data.select(&rows)));
        Ok(Self { data, parameters, constraints })
    }

    /// For a fit and the data that it was made from.
    pub(crate) fn of(fit: &'a Fit, data: &'a Data) -> Result<Self, Error> {
        check_length("inputs", fit.space().inputs(), data.inputs())?;
        data.used().next().ok_or(Error::NoData)?;
        check_inside(fit.space(), data.points(), data.used())?;
        let refit = Self::new(data, fit.parameters().clone(), fit.constraints())?;
        let rows = match &fit.sample {
            Sample::Points(kept) => kept.used().count(),
            Sample::Statistics(statistics) => statistics.rows() as usize,
        };
        check_length("rows, as in the fit", rows, refit.data.used().count())?;
        Ok(refit)
    }

    pub(super) fn observe(&self, space: &Space) -> Result<(Sample, Observations), Error> {
        Sample::take(&self.data, space, self.parameters.trend, self.parameters.noise == 0.0)
    }

    pub(super) fn setup<'b>(&'b self, space: &'b Space, rows: &'b Observations) -> Setup<'b> {
        let (parameters, constraints) = (&self.parameters, self.constraints);
        Setup { space, parameters, constraints, observations: rows }
    }

    pub(crate) fn fit(
        &self,
        space: &Space,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Fit, Error> {
        let observations = self.observe(space)?.1;
        let solved = self.setup(space, &observations).solve(solver, observer, Vec::new())?;
        self.finish(space, solved, Vec::new())
    }

    pub(super) fn finish(
        &self,
        space: &Space,
        solved: Solved,
        warnings: Vec<Warning>,
    ) -> Result<Fit, Error> {
        let sample = self.observe(space)?.0;
        Fit::new(space, self.parameters.clone(), self.constraints, sample, solved, warnings)
    }
}
