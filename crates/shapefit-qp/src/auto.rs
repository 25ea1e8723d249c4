use crate::active_set::{self, Budget};
use crate::chain::Layout;
use crate::check::check;
use crate::{ActiveSet, Chain, Error, InteriorPoint, Problem, Solution, Solver};

/// The active set may spend this share of the interior-point method's work, as only a solve shows
/// how many rows bind,
const TRIAL_SHARE: f64 = 0.25;
/// and in any case this many operations, which take a few milliseconds.
const LEAST_TRIAL: f64 = 3e8;

/// [`Chain`] where it applies. Elsewhere, or when that fails, it starts [`ActiveSet`], and changes to
/// [`InteriorPoint`] if many rows turn out to bind or digits are lost. The choice depends neither on
/// the clock nor on the features enabled, and [`Solution::abandoned`] records a failed chain.
#[derive(Debug, Clone, Copy, Default)]
pub struct Auto;

impl Solver for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn takes_cones(&self) -> bool {
        true
    }

    fn is_automatic(&self) -> bool {
        true
    }

    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        if problem.has_cones() {
            return InteriorPoint.solve(problem);
        } else if Layout::of(problem).is_err() {
            return without_chain(problem);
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

fn without_chain(problem: &Problem) -> Result<Solution, Error> {
    let Some(work) = InteriorPoint::work(problem) else { return problem.solve(&ActiveSet) };
    let mut budget = Budget::new((TRIAL_SHARE * work).max(LEAST_TRIAL));
    let first = active_set::solve(problem, &mut budget).and_then(|solution| {
        check(problem, &solution)?;
        Ok(Solution { solver: ActiveSet.name().to_owned(), ..solution })
    });
    match &first {
        Ok(Solution { is_blurred: false, .. }) | Err(Error::Cancelled) => return first,
        Ok(_) if !budget.is_spent() => return first,
        _ => {}
    }
    match problem.solve(&InteriorPoint) {
        Err(failure) if failure != Error::Cancelled && first.is_ok() => first,
        // The active set was only cut short, and may yet hold the digits that the other lost.
        Err(failure) if failure != Error::Cancelled && budget.is_spent() => problem
            .solve(&ActiveSet)
            .map_err(|own| if own == Error::Cancelled { own } else { failure }),
        second => second,
    }
}
