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
        let failure = match problem.solve(&Chain) {
            ended @ (Ok(_) | Err(Error::Cancelled)) => return ended,
            Err(failure) => failure,
        };
        match problem.solve(&ActiveSet) {
            Ok(mut solution) => {
                solution.abandoned.push((Chain.name().to_owned(), failure));
                Ok(solution)
            }
            Err(Error::Cancelled) => Err(Error::Cancelled),
            // The first failure says more: the second backend may only have met a limit of size.
            Err(_) => Err(failure),
        }
    }
}
