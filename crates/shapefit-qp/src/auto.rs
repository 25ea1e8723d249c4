use crate::chain::Layout;
use crate::{ActiveSet, Chain, Error, Problem, Solution, Solver};

/// [`Chain`] where it applies and [`ActiveSet`] elsewhere, or when that fails. The choice does
/// not depend on the features enabled, and [`Solution::abandoned`] records a failed attempt.
#[derive(Debug, Clone, Copy, Default)]
pub struct Auto;

impl Solver for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        if Layout::of(problem).is_err() {
            return problem.solve(&ActiveSet);
        }
        problem.solve(&Chain).or_else(|failure| {
            if failure == Error::Cancelled {
                return Err(failure);
            }
            let mut solution = problem.solve(&ActiveSet).map_err(|_| failure.clone())?;
            solution.abandoned.push((Chain.name().to_owned(), failure));
            Ok(solution)
        })
    }
}
