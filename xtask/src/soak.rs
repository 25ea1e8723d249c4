//! Random feasible problems across kernels, shapes, degrees, ties, clusters and scales.

use crate::Outcome;
use rayon::prelude::*;
use shapefit::{Error, KernelKind, Warning};
use shapefit_tests::{Case, Shaped};
use std::ops::ControlFlow::{Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

/// The share of Matérn and cubic problems that must be solved.
const LEAST_SOLVED: f64 = 0.999;
/// A fit of these small problems that takes longer is worth a look.
const SLOW_SECONDS: f64 = 5.0;

/// One seed in this many also gives a problem with joint convexity, a peak, a period or the like.
const SEEDS_PER_SHAPED: u64 = 5;

#[derive(clap::Args)]
pub struct Options {
    /// How many problems
    #[arg(long, default_value_t = 10_000)]
    count: u64,
    /// The seed of the first; a failure is repeated by its seed with --count 1
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Seconds after which a fit is cancelled, and counts as failed
    #[arg(long, default_value_t = 600.0)]
    patience: f64,
    /// Leave out the problems that have only bounds, monotonicity and convexity along inputs
    #[arg(long)]
    shaped: bool,
}

#[derive(PartialEq)]
enum Ending {
    Solved,
    /// Solved, with a warning that digits were lost.
    Blurred,
    /// The Gaussian kernel was named as the cause.
    Refused,
    Failed,
    /// A panic, or a fit that lacks its shape.
    Wrong,
}

/// Whether the kernel is the Gaussian, and how the fit ended.
fn attempt(seed: u64, problem: &Shaped, patience: f64) -> (bool, Ending) {
    let case = &problem.case;
    let start = Instant::now();
    let smoother = problem.smoother().progress(move |_| {
        if start.elapsed().as_secs_f64() > patience { Break(()) } else { Continue(()) }
    });
    let fit = || smoother.fit_data(&problem.data());
    let (ending, remark) = match catch_unwind(AssertUnwindSafe(fit)) {
        Ok(Ok(fit)) => match problem.fault(&fit) {
            Some(fault) => (Ending::Wrong, Some(fault)),
            None if fit.warnings().contains(&Warning::DigitsLost) => (Ending::Blurred, None),
            None => (Ending::Solved, None),
        },
        Ok(Err(Error::TooSmooth)) => (Ending::Refused, None),
        Ok(Err(error)) => (Ending::Failed, Some(error.to_string())),
        Err(_) => (Ending::Wrong, Some("panicked".to_owned())),
    };
    let seconds = start.elapsed().as_secs_f64();
    if let Some(remark) = remark.or_else(|| (seconds > SLOW_SECONDS).then(|| "slow".to_owned())) {
        let shapes: Vec<_> =
            case.shapes.iter().map(|shape| (shape.slope, shape.curvature)).collect();
        let job = if case.noise == Some(0.0) { "interpolating" } else { "smoothing" };
        let kind = problem.extra.name();
        let (kernel, degree, rows) = (&case.kernel, case.degree, case.values.len());
        println!(
            "seed {seed}: {kind}, {kernel}, degree {degree}, {job} {rows} rows, {shapes:?}, {seconds:.1} s: {remark}"
        );
    }
    (matches!(case.kernel, KernelKind::Gaussian), ending)
}

pub fn run(options: &Options) -> Outcome {
    let seeds = options.seed..options.seed.saturating_add(options.count);
    let problems = seeds.flat_map(|seed| {
        let plain = (!options.shaped).then(|| Case::random(seed).in_units(seed).into());
        let shaped =
            (seed % SEEDS_PER_SHAPED == 0).then(|| Shaped::random(seed / SEEDS_PER_SHAPED));
        plain.into_iter().chain(shaped).map(move |problem| (seed, problem))
    });
    let endings: Vec<(bool, Ending)> = problems
        .par_bridge()
        .map(|(seed, problem)| attempt(seed, &problem, options.patience))
        .collect();
    let mut is_sound = true;
    println!(
        "| kernels | problems | solved | of those, with lost digits | refused with the cause | failed | wrong or panicked |"
    );
    println!("|---|---|---|---|---|---|---|");
    for (name, is_gaussian) in [("Matérn and cubic", false), ("Gaussian", true)] {
        let [exact, blurred, refused, failed, wrong] =
            [Ending::Solved, Ending::Blurred, Ending::Refused, Ending::Failed, Ending::Wrong].map(
                |ending| {
                    endings
                        .iter()
                        .filter(|entry| entry.0 == is_gaussian && entry.1 == ending)
                        .count()
                },
            );
        let solved = exact + blurred;
        let total = solved + refused + failed + wrong;
        println!("| {name} | {total} | {solved} | {blurred} | {refused} | {failed} | {wrong} |");
        is_sound &= wrong == 0
            && if is_gaussian { failed == 0 } else { solved as f64 >= LEAST_SOLVED * total as f64 };
    }
    if is_sound { Ok(()) } else { Err("the soak run fell short".into()) }
}
