//! The solver for joint convexity: a quadratic program whose constraints are many small matrices,
//! none of which may have a negative eigenvalue. A linear row is such a matrix, of order 1.
//!
//! It is an interior-point method, with the direction of Helmberg, Rendl, Vanderbei and Wolkowicz
//! (1996) and the predictor and corrector of Mehrotra (1992). Its answers lie inside the
//! constraints, and its time does not depend on how many of them bind. Clarabel takes such matrices
//! only with a system LAPACK, and cannot use the grid's Kronecker structure.

mod basis;
mod cones;
mod maps;
mod newton;
mod path;

use super::shape::Shape;
use crate::common::{Error, Parameters, check_limit};
use basis::Basis;
use shapefit_basis::Space;
use shapefit_qp::{Problem, Solution};

/// The most coefficients. Each step factors a dense matrix of this order.
pub(crate) const MAX_COEFFICIENTS: usize = 3000;

pub(crate) fn check_size(space: &Space) -> Result<(), Error> {
    check_limit("coefficients of a jointly convex or concave fit", space.size(), MAX_COEFFICIENTS)
}

/// The minimiser, and what the matrices do to it.
pub(super) struct Answer {
    pub solution: Solution,
    /// Their force on the coefficients.
    pub force: Vec<f64>,
    /// The constraints whose matrices bind.
    pub pressing: Vec<usize>,
}

/// Solves a problem with the shape's matrices beside its rows. The unknowns are the coefficients
/// less `origin`, and `gap` is the share of the objective by which the answer may be too high.
pub(super) fn solve(
    problem: &Problem,
    shape: &Shape,
    parameters: &Parameters,
    origin: Option<&[f64]>,
    gap: f64,
) -> Result<Answer, Error> {
    check_size(&shape.space)?;
    let basis = Basis::new(&shape.space, parameters, problem)?;
    Ok(path::follow(problem, &basis, shape.system.hessians(), origin, gap)?)
}
