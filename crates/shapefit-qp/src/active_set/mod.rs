//! The dual active-set method of Goldfarb and Idnani (1983), with no inverse of Γ.

mod budget;
mod conditioned;
mod covariance_form;
mod factor;
mod nearest;
mod root_form;
mod working;

pub(crate) use budget::Budget;
pub use nearest::nearest;
pub(crate) use root_form::left_out_of_root;

use crate::{Error, Problem, Solution, Solver};

/// The violation that is left, relative to the scale. Less would be chasing rounding.
const TOLERANCE: f64 = 1e-10;
/// Violations of this mean size, relative to the scale, add up along a curve to more than the
/// restoration of its shape may move it.
const BLURRED: f64 = 1e-7;
/// An observation that was set aside as repeating the others, yet is missed by more than this,
/// was only close to them.
const REPEATED: f64 = 1e-14;

/// The method of Goldfarb and Idnani in covariance form, for any [`Covariance`](crate::Covariance).
///
/// Its cost grows with the observations and the active rows, and hardly with the unknowns. Where
/// differences of covariances lose too many digits, a problem of up to 3,000 unknowns is solved
/// again on a root of Γ, which has twice as many.
#[derive(Debug, Clone, Copy, Default)]
pub struct ActiveSet;

impl Solver for ActiveSet {
    fn name(&self) -> &str {
        "active-set"
    }

    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        solve(problem, &mut { Budget::UNLIMITED })
    }
}

/// The method under a limit of work, past which it stalls.
pub(crate) fn solve(problem: &Problem, budget: &mut Budget) -> Result<Solution, Error> {
    let first = covariance_form::solve(problem, budget);
    let is_blurred = match &first {
        Ok(solution) => is_blurred(problem, solution),
        Err(error) => matches!(error, Error::Precision | Error::Stalled(_)) && !budget.is_spent(),
    };
    match is_blurred.then(|| root_form::solve(problem, budget)) {
        Some(second @ (Ok(_) | Err(Error::Cancelled))) => second,
        _ => first.map(|solution| Solution { is_blurred, ..solution }),
    }
}

fn is_blurred(problem: &Problem, solution: &Solution) -> bool {
    let (rows, mut sum, mut count) = (problem.rows(), 0.0, 0.0);
    for row in (0..rows.len()).filter(|&row| rows.noise(row) == 0.0) {
        let violation = rows.violation(row, &solution.values).max(0.0) / problem.scale();
        if !rows.is_observation(row) {
            (sum, count) = (sum + violation, count + 1.0);
        } else if violation > if solution.multipliers[row] == 0.0 { REPEATED } else { BLURRED } {
            return true;
        }
    }
    sum > BLURRED * count
}
