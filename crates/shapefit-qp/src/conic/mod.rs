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

use crate::check::check;
use crate::dense::{Hessians, dot};
use crate::{Error, Problem, Solution};
use basis::Basis;

/// The matrices of a problem, and what its solver needs to know of the prior.
#[derive(Debug, Clone)]
pub struct Cones<'a> {
    /// None of their matrices may have a negative eigenvalue.
    pub hessians: &'a [Hessians],
    /// The sizes of the Kronecker factors of each block along the diagonal of Γ,
    pub blocks: Vec<Vec<usize>>,
    /// which has this added to its diagonal.
    pub nugget: f64,
    /// The matrices are those of the unknowns plus this.
    pub origin: Option<&'a [f64]>,
    /// The share of the objective by which the answer may be too high.
    pub gap: f64,
}

/// What the matrices do to a minimiser.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pressure {
    /// Their force on the unknowns; none if there are no matrices.
    pub force: Vec<f64>,
    /// The source of each set of matrices that binds.
    pub pressing: Vec<usize>,
}

impl Cones<'_> {
    pub(crate) fn solve(&self, problem: &Problem) -> Result<Solution, Error> {
        let basis = Basis::new(problem, self)?;
        let mut solution = path::follow(problem, &basis, self.hessians, self.origin, self.gap)?;
        // Where the matrices leave no room, the duals lose their digits long before the answer does.
        solution.is_blurred |= check(problem, &solution).is_err();
        Ok(solution)
    }

    /// For a solution: the most negative eigenvalue's size, the matrices' part of the duality gap,
    /// and the share of the objective that the whole gap was allowed.
    pub(crate) fn misses(&self, solution: &Solution) -> [f64; 3] {
        let mut whole = solution.values.clone();
        self.origin.iter().for_each(|origin| crate::dense::add_scaled(&mut whole, 1.0, origin));
        let eigenvalues = self.hessians.iter().flat_map(|own| own.least_eigenvalues(&whole));
        let allowed = self.gap * path::STALLED;
        [-eigenvalues.fold(0.0, f64::min), dot(&solution.pressure.force, &whole).abs(), allowed]
    }
}
