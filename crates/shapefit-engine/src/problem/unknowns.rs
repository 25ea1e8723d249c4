use super::observations::Observations;
use super::prior;
use super::runs::WithRuns;
use nalgebra::DMatrix;
use shapefit_basis::Space;
use shapefit_common::{Error, Parameters};
use shapefit_qp::Covariance;

/// The prior of the unknowns that a solver sees.
pub(crate) enum Unknowns {
    Coefficients(Box<dyn Covariance + Send>),
    WithRuns(Box<WithRuns>),
}

impl Unknowns {
    pub(crate) fn new(
        space: &Space,
        parameters: &Parameters,
        observations: &Observations,
    ) -> Result<Self, Error> {
        Ok(match &observations.runs {
            Some(runs) => Self::WithRuns(Box::new(WithRuns::new(space, parameters, runs)?)),
            None => Self::Coefficients(prior::covariance(space, parameters)?),
        })
    }

    pub(crate) fn covariance(&self) -> &dyn Covariance {
        match self {
            Self::Coefficients(own) => &**own,
            Self::WithRuns(own) => &**own,
        }
    }

    /// All the unknowns of a spline with these coefficients.
    pub(crate) fn of(&self, coefficients: &[f64]) -> Vec<f64> {
        if let Self::WithRuns(own) = self {
            own.extended(coefficients)
        } else {
            coefficients.to_vec()
        }
    }

    pub(crate) fn trend(&self, space: &Space, parameters: &Parameters) -> DMatrix<f64> {
        let columns = prior::trend(space, parameters);
        let entries = columns.column_iter().flat_map(|column| self.of(column.as_slice()));
        DMatrix::from_iterator(self.covariance().size(), columns.ncols(), entries)
    }

    /// A force on all the unknowns, as one on the coefficients.
    pub(crate) fn folded(&self, force: Vec<f64>) -> Vec<f64> {
        if let Self::WithRuns(own) = self { own.folded(&force) } else { force }
    }
}
