//! Runs the simplex method under a limit of work, so that its verdict is the same on a busy machine
//! as on an idle one.

use crate::Error;
use microlp::{Problem, Solution};
use std::time::Duration;

/// The most work for one program, in pivots times the entries that each touches: about five
/// seconds. The method can crawl on degenerate rows, and no explanation is worth a longer wait.
const PROGRAM_WORK: u64 = 500_000_000;
/// The most for all the programs of one search for a conflict.
const SEARCH_WORK: u64 = 6 * PROGRAM_WORK;
/// microlp pauses only every thousand pivots. A program that can afford fewer than this is not
/// started, as it would run far past its limit.
const FEWEST_PIVOTS: u64 = 250;
/// A pivot costs as much as this many entries, however small the program.
const PIVOT_OVERHEAD: u64 = 200;
/// microlp cannot stop at a count of pivots, but it can pause at a time and go on unchanged. The
/// pauses are only chances to count: the verdict is the same wherever they fall.
const PAUSE_INTERVAL: Duration = Duration::from_millis(50);

/// The work that may still be spent.
pub(super) struct Budget {
    work: u64,
    pause_interval: Duration,
}

impl Budget {
    pub fn for_one_program() -> Self {
        Self { work: PROGRAM_WORK, pause_interval: PAUSE_INTERVAL }
    }

    pub fn for_a_search() -> Self {
        Self { work: SEARCH_WORK, pause_interval: PAUSE_INTERVAL }
    }

    /// The optimum of a program whose pivots touch this many entries, if the work left can find it.
    pub fn solve(&mut self, mut program: Problem, entries: usize) -> Result<Solution, Error> {
        let pivot_work = entries as u64 + PIVOT_OVERHEAD;
        let allowed = self.work.min(PROGRAM_WORK) / pivot_work;
        if PROGRAM_WORK / pivot_work < FEWEST_PIVOTS {
            return Err(Error::Undecided);
        }
        program.set_time_limit(self.pause_interval);
        let (mut outcome, mut counted, mut pivots) = (program.solve(), 0, 0);
        loop {
            let reached = outcome.map_err(|_| Error::Undecided)?;
            // The last iteration of each stretch makes no pivot: it finds the optimum, or pauses.
            let iterations = reached.stats().lp_iterations;
            pivots += (iterations - counted).saturating_sub(1);
            counted = iterations;
            if pivots > allowed {
                return Err(Error::Undecided);
            }
            if reached.is_optimal() {
                self.work -= pivots * pivot_work;
                return reached.into_solution().map_err(|_| Error::Undecided);
            }
            outcome = reached.resume();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rows;
    use crate::feasibility::least_violation;

    /// A rising sequence under a ceiling, which takes over a thousand pivots.
    fn solve(work: u64, pause_interval: Duration) -> (Result<(f64, Vec<f64>), Error>, u64) {
        const SIZE: usize = 1400;
        let mut rows = Rows::new(SIZE);
        (1..SIZE).for_each(|i| rows.bound([(i - 1, -1.0), (i, 1.0)], 1e-3, f64::INFINITY));
        [0, SIZE - 1].into_iter().for_each(|i| rows.bound([(i, 1.0)], 0.0, 1.0));
        let mut budget = Budget { work, pause_interval };
        (least_violation(&rows, 0..rows.len(), 1.0, &mut budget), work - budget.work)
    }

    #[test]
    fn the_verdict_depends_on_the_work_and_not_on_the_clock() {
        let (never, often) = (Duration::from_secs(86_400), Duration::from_micros(100));
        let (answer, needed) = solve(PROGRAM_WORK, never);
        assert!(answer.as_ref().is_ok_and(|(violation, _)| *violation > 1e-4));
        for pause_interval in [never, often] {
            assert_eq!(solve(needed, pause_interval), (answer.clone(), needed));
            assert_eq!(solve(needed - 1, pause_interval).0, Err(Error::Undecided));
        }
    }
}
