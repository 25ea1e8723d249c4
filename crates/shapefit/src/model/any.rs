use crate::data::check_points;
use crate::network::{self, Batch, EvaluateError, Network};
use crate::normal::{self, NormalFit};
use crate::{Error, Fit, Outside, Predictions};
use serde::{Deserialize, Serialize};

/// A fit by any of the methods.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a program holds few models")]
pub enum Model {
    /// A spline on a grid of knots.
    Grid(Fit),
    /// A normal spline.
    Normal(NormalFit),
    /// A curve network.
    Network(Network),
}

/// Why a [`Model`] made no prediction.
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
    Network(#[from] EvaluateError),
}

impl From<Fit> for Model {
    fn from(fit: Fit) -> Self {
        Self::Grid(fit)
    }
}

impl From<NormalFit> for Model {
    fn from(fit: NormalFit) -> Self {
        Self::Normal(fit)
    }
}

impl From<Network> for Model {
    fn from(network: Network) -> Self {
        Self::Network(network)
    }
}

impl Model {
    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        match self {
            Self::Grid(fit) => fit.space().inputs(),
            Self::Normal(fit) => fit.inputs(),
            Self::Network(_) => 2,
        }
    }

    /// The range of each input. A network's domain is the convex hull within this box.
    pub fn domain(&self) -> Vec<[f64; 2]> {
        match self {
            Self::Grid(fit) => {
                fit.space().axes().map(|axis| [axis.knots().start(), axis.knots().end()]).collect()
            }
            Self::Normal(fit) => fit.domain().to_vec(),
            Self::Network(network) => network.bounds().to_vec(),
        }
    }

    /// The value of what the fit minimised.
    pub fn objective(&self) -> f64 {
        match self {
            Self::Grid(fit) => fit.objective(),
            Self::Normal(fit) => fit.objective(),
            Self::Network(network) => network.energy(),
        }
    }

    /// The values at many points, whose coordinates follow one another. With no rule for points
    /// outside the domain, a normal spline gives its own value and the others clamp.
    pub fn predict(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        match self {
            Self::Grid(fit) => Ok(fit.predict(points, outside.unwrap_or_default())?),
            Self::Normal(fit) => Ok(fit.predict(points, outside)?),
            Self::Network(network) => {
                let Batch { values, outside, .. } = evaluate(network, points, outside)?;
                Ok(Predictions { values, outside })
            }
        }
    }

    /// The gradients at many points.
    pub fn predict_gradients(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        match self {
            Self::Grid(fit) => Ok(fit.predict_gradients(points, outside.unwrap_or_default())?),
            Self::Normal(fit) => Ok(fit.predict_gradients(points, outside)?),
            Self::Network(network) => {
                let Batch { gradients, outside, .. } = evaluate(network, points, outside)?;
                Ok(Predictions { values: gradients.into_flattened(), outside })
            }
        }
    }
}

fn evaluate(
    network: &Network,
    points: &[f64],
    outside: Option<Outside>,
) -> Result<Batch, PredictError> {
    check_points(2, points)?;
    let outside = match outside.unwrap_or_default() {
        Outside::Clamp => network::Outside::Clamp,
        Outside::Linear => network::Outside::Linear,
        Outside::Error => network::Outside::Error,
    };
    Ok(network.evaluate_many(points.as_chunks().0, outside)?)
}
