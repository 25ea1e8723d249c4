//! Seeds, threads, progress and bad input.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{DMatrix, DVector};
use shapefit_sampling::{Gaussian, Method, Progress, Sampler, SamplingError};

use crate::problem::{INF, Problem, matern52};

#[test]
fn draws_depend_on_the_seed_and_not_on_the_threads() {
    let large = Problem::prior(80, matern52, 0.3).increasing().bounded(0.0, 0.01);
    let small = Problem::independent(&[1.0, 0.0]).increasing();
    for (problem, method) in [(large, Method::Hamiltonian), (small, Method::RejectionFromMode)] {
        let run = |threads, seed| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let sampler = Sampler::new().draws(101).seed(seed).method(method);
            pool.install(|| sampler.sample(&problem.target().unwrap()).unwrap())
        };
        assert_eq!(run(1, 7), run(3, 7));
        assert_ne!(run(1, 7), run(1, 8));
    }
}

#[test]
fn progress_reaches_its_total_for_any_number_of_draws() {
    let target = Problem::independent(&[0.0; 3]).increasing().target().unwrap();
    for count in 1..50 {
        let left = AtomicUsize::new(usize::MAX);
        let watch = |progress: Progress| {
            left.store(progress.total - progress.done, Ordering::Relaxed);
            ControlFlow::Continue(())
        };
        let draws = Sampler::new().draws(count).on_progress(&watch).sample(&target).unwrap();
        assert_eq!((draws.iter().len(), left.into_inner()), (count, 0));
        assert!(draws.diagnostics().is_poor());
    }
}

#[test]
fn the_callback_cancels() {
    let target = Problem::independent(&[0.0; 3]).increasing().target().unwrap();
    let stop = |progress: Progress| {
        assert!(progress.done <= 200);
        if progress.done < 200 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    for method in [Method::Hamiltonian, Method::RejectionFromMode] {
        let sampler = Sampler::new().method(method).on_progress(&stop);
        assert_eq!(sampler.sample(&target), Err(SamplingError::Cancelled));
    }
}

#[test]
fn hopeless_runs_end_in_errors() {
    let target = Problem::independent(&[0.0; 20]).increasing().target().unwrap();
    let never = Sampler::new().within(&|_| false);
    assert_eq!(never.sample(&target), Err(SamplingError::ConditionNeverMet));
    let rejection = Sampler::new().draws(1).method(Method::RejectionFromMode);
    assert!(matches!(rejection.sample(&target), Err(SamplingError::TooManyRejections { .. })));
}

#[test]
fn bad_input_is_refused() {
    use SamplingError::*;
    let free = || Problem::independent(&[0.0, 0.0]);
    let target = free().target().unwrap();
    let sample = |sampler: Sampler| sampler.sample(&target);
    assert_eq!(sample(Sampler::new().draws(0)), Err(NoDraws));
    assert!(matches!(sample(Sampler::new().draws(usize::MAX)), Err(TooManyDraws { .. })));
    assert!(matches!(sample(Sampler::new().start(&[0.0])), Err(SizeMismatch { .. })));
    for (lower, upper) in [(1.0, 0.0), (f64::NAN, 1.0), (INF, INF)] {
        assert!(matches!(free().bounded(lower, upper).target(), Err(EmptyBounds { row: 0, .. })));
    }
    assert!(matches!(free().row(&[(0, INF)], 0.0, 1.0).target(), Err(NotFinite { row: 0, .. })));
    let not_a_number = Problem::independent(&[0.0, f64::NAN]);
    assert!(matches!(not_a_number.target(), Err(NotFinite { row: 1, .. })));
    assert!(matches!(Problem::independent(&[]).target(), Err(SizeMismatch { .. })));
    for entries in [[1.0, 2.0, 2.0, 1.0], [1.0, 0.5, 0.0, 1.0], [-1.0, 0.0, 0.0, -1.0]] {
        let matrix = DMatrix::from_row_slice(2, 2, &entries);
        let gaussian = Gaussian::from_covariance(DVector::zeros(2), &matrix);
        assert!(matches!(gaussian, Err(NotCovariance { .. })));
    }
}
