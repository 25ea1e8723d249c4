//! The settings that are a choice among a few things.

use serde::{Deserialize, Serialize};
use shapefit_qp::Solver;
use std::fmt;
use std::sync::Arc;

/// The kind of function that is fitted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// A spline on a grid of knots, whose shape holds everywhere.
    #[default]
    Grid,
    /// A [normal spline](crate::normal) on scattered points.
    Normal,
    /// A [curve network](crate::network) through scattered points in two inputs.
    Network,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A built-in backend for the quadratic program.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Backend {
    /// [`qp::Auto`](crate::qp::Auto).
    #[default]
    Auto,
    /// [`qp::ActiveSet`](crate::qp::ActiveSet).
    ActiveSet,
    /// [`qp::Chain`](crate::qp::Chain).
    Chain,
    /// [`qp::Clarabel`](crate::qp::Clarabel).
    #[cfg(feature = "clarabel")]
    Clarabel,
    /// [`qp::InteriorPoint`](crate::qp::InteriorPoint).
    InteriorPoint,
}

impl Backend {
    pub(crate) fn solver(self) -> Arc<dyn Solver> {
        match self {
            Self::Auto => Arc::new(shapefit_qp::Auto),
            Self::ActiveSet => Arc::new(shapefit_qp::ActiveSet),
            Self::InteriorPoint => Arc::new(shapefit_qp::InteriorPoint),
            Self::Chain => Arc::new(shapefit_qp::Chain),
            #[cfg(feature = "clarabel")]
            Self::Clarabel => Arc::new(shapefit_qp::Clarabel),
        }
    }
}
