use crate::settings::{Method, OptionError};
use shapefit_common::Error;
use shapefit_engine::accuracy as refine;
use shapefit_engine::bands;
use shapefit_network as network;
use shapefit_normal as normal;

/// Why [`Settings`](crate::Settings) gave no model.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// The settings cannot all be honoured.
    #[error(transparent)]
    Options(#[from] OptionError),
    /// What any method can meet: bad data or settings, a conflict, a solver's failure.
    #[error(transparent)]
    Common(#[from] Error),
    /// Knots could not be chosen or refined.
    #[error(transparent)]
    Refine(refine::Error),
    /// A fault that only a normal spline can have.
    #[error(transparent)]
    Normal(normal::Error),
    /// A fault of a network.
    #[error(transparent)]
    Network(#[from] network::FitError),
}

impl From<refine::Error> for FitError {
    fn from(error: refine::Error) -> Self {
        if let refine::Error::Fit(error) = error {
            Self::Common(error)
        } else {
            Self::Refine(error)
        }
    }
}

impl From<normal::Error> for FitError {
    fn from(error: normal::Error) -> Self {
        if let normal::Error::Common(error) = error {
            Self::Common(error)
        } else {
            Self::Normal(error)
        }
    }
}

/// Why a [`Model`](crate::Model) made no prediction.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PredictError {
    /// The points are malformed, or outside the domain.
    #[error(transparent)]
    Points(#[from] Error),
    /// A normal spline refused a point, or has no gradient.
    #[error(transparent)]
    Normal(#[from] normal::Error),
    /// A network refused a point.
    #[error(transparent)]
    Network(#[from] network::EvaluateError),
    /// Draws could not be made, or a term or a level does not exist.
    #[error(transparent)]
    Draws(bands::Error),
    /// The model cannot be inverted, integrated or differentiated as asked.
    #[error(transparent)]
    Reading(#[from] super::ReadingError),
    /// Models of this method have no intervals.
    #[error("the {0} method has no intervals")]
    NoIntervals(Method),
    /// Models of this method have no draws.
    #[error("the {0} method has no draws")]
    NoDraws(Method),
    /// A count or a seed of draws was given for an interval that takes none.
    #[error("a normal spline's interval is exact, so it takes no draws and no seed")]
    IdleDraws,
    /// A calibrated band was asked of a model that has none. Every model with intervals has one.
    #[error("a normal spline has only its posterior's interval")]
    NotCalibrated,
    /// Quantiles and a family of your own have no law for new observations, and counts and shares cannot be
    /// read backwards from one.
    #[error("this family has no intervals for new observations")]
    NoObservations,
    /// [`Outside::Linear`](crate::Outside::Linear) was asked of an exact interval.
    #[error("a normal spline has no interval along its tangent")]
    IntervalOnTangent,
    /// Draws were asked of a whole model of groups or quantiles.
    #[error("the model holds several fits; take the draws of one")]
    SeveralFits,
    /// Centiles were asked of an exact fit, a single quantile or a family of your own.
    #[error("centiles need a fit with noise of a known family, or two quantiles or more")]
    NoCentiles,
}

impl From<bands::Error> for PredictError {
    fn from(error: bands::Error) -> Self {
        if let bands::Error::Fit(error) = error { Self::Points(error) } else { Self::Draws(error) }
    }
}
