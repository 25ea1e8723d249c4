//! Cancellation, limits of work, and bounds that are far from the answer.

use nalgebra::DMatrix;
use shapefit_qp::*;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicUsize, Ordering};

const SIZE: usize = 12;

/// A random walk from an unknown start, whose covariance is 1 + min(i, j).
struct Walk;

const UNIT: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0; 3], [0.0; 3]];

impl Covariance for Walk {
    fn size(&self) -> usize {
        SIZE
    }

    fn submatrix(&self, rows: &[usize], columns: &[usize]) -> DMatrix<f64> {
        DMatrix::from_fn(rows.len(), columns.len(), |i, j| 1.0 + rows[i].min(columns[j]) as f64)
    }

    fn markov(&self) -> Option<&dyn MarkovForm> {
        Some(self)
    }
}

impl MarkovForm for Walk {
    fn states(&self) -> usize {
        1
    }

    fn start(&self) -> Option<[[f64; 3]; 3]> {
        Some(UNIT)
    }

    fn step(&self, _: usize) -> Step {
        Step { gap: 1.0, change: [[0.0; 3]; 3], noise: UNIT }
    }
}

const BACKENDS: &[&dyn Solver] = &[
    &ActiveSet,
    &Chain,
    &Auto,
    #[cfg(feature = "clarabel")]
    &Clarabel,
];

/// Rows that ask for a rise through two values.
fn rising(first: f64, last: f64, noise: f64) -> Rows {
    let mut rows = Rows::new(SIZE);
    rows.observe([(2, 1.0)], first, noise);
    rows.observe([(SIZE - 1, 1.0)], last, noise);
    (1..SIZE).for_each(|i| rows.bound([(i - 1, -1.0), (i, 1.0)], 0.0, f64::INFINITY));
    rows
}

/// How a solve ends if it is cancelled at its report of this number, and how many it made.
fn cancelled_at(report: usize, rows: Rows, backend: &dyn Solver) -> (Option<Error>, usize) {
    let reports = AtomicUsize::new(0);
    let observer = |_| {
        if reports.fetch_add(1, Ordering::Relaxed) == report { Break(()) } else { Continue(()) }
    };
    let outcome = Problem::new(&Walk, rows).unwrap().with_observer(&observer).solve(backend);
    (outcome.err(), reports.into_inner())
}

#[test]
fn a_cancellation_at_any_report_ends_the_solve_as_cancelled() {
    for noise in [0.0, 0.1] {
        for &backend in BACKENDS {
            let run = |report| cancelled_at(report, rising(1.0, 0.0, noise), backend);
            let reports = run(usize::MAX).1;
            assert!(reports > 0, "{backend:?} never reports");
            for report in 0..reports {
                assert_eq!(run(report), (Some(Error::Cancelled), report + 1), "{backend:?}");
            }
        }
    }
}

#[test]
fn auto_can_be_cancelled_in_its_second_attempt() {
    let conflicting = || rising(1.0, 0.0, 0.0);
    let (failure, first_attempt) = cancelled_at(usize::MAX, conflicting(), &Chain);
    assert!(failure.is_some());
    assert_eq!(cancelled_at(first_attempt, conflicting(), &Auto).0, Some(Error::Cancelled));
}

#[test]
fn far_bounds_that_do_not_bind_change_nothing() {
    let free = Problem::new(&Walk, rising(1.0, 0.5, 0.1)).unwrap().solve(&ActiveSet).unwrap();
    for bound in [1e3, 1e6, 1e7, 1e9, 1e12, 1e15, 1e18, 1e20, 1e30, 1e300] {
        let mut rows = rising(1.0, 0.5, 0.1);
        (0..SIZE).for_each(|i| rows.bound([(i, 1.0)], -bound, bound));
        let problem = Problem::new(&Walk, rows).unwrap();
        for &backend in BACKENDS {
            let found =
                problem.solve(backend).unwrap_or_else(|e| panic!("{backend:?} {bound}: {e}"));
            let is_same = found.values.iter().zip(&free.values).all(|(a, b)| (a - b).abs() < 1e-6);
            assert!(is_same, "{backend:?} with bounds of {bound:e}");
        }
    }
}

#[test]
fn a_linear_program_that_would_crawl_is_undecided() {
    // Scattered rows that all pass through one point, on which the simplex method crawls.
    const UNKNOWNS: usize = 1200;
    let mut state = 1_u64;
    let mut random = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize
    };
    let mut rows = Rows::new(UNKNOWNS);
    for _ in 0..2900 {
        let entries = [0, 1, 2, 3].map(|quarter| {
            let column = quarter * UNKNOWNS / 4 + random() % (UNKNOWNS / 4);
            (column, (random() % 200) as f64 / 100.0 - 0.995)
        });
        let value = entries.iter().map(|(column, weight)| weight * (column % 7) as f64).sum();
        rows.bound(entries, value, f64::INFINITY);
    }
    assert_eq!(is_feasible(&rows, 1.0), Err(Error::Undecided));
}
