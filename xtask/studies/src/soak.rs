//! Random feasible problems across kernels, shapes, degrees, ties, clusters and scales.

use crate::Outcome;
use rayon::prelude::*;
use shapefit::model::FitError;
use shapefit::{Data, Error, KernelKind, Model, Progress, Settings, Warning};
use shapefit_tests::{
    AwkwardCase, Case, EmulatorCase, FITS_PER_SILLY, ResponseCase, Shaped, spline_of,
};
use std::ops::ControlFlow::{self, Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

/// A fit of these small problems that takes longer is worth a look.
const SLOW_SECONDS: f64 = 5.0;

/// One seed in this many also gives a problem with joint convexity, a peak, a period or the like.
const SEEDS_PER_SHAPED: u64 = 5;
/// One in this many gives one with a family, quantiles, groups, factors or overlapping blocks.
const SEEDS_PER_RESPONSE: u64 = 10;
/// One in this many gives one with censored values, codes, bins, clumped counts or centiles.
const SEEDS_PER_INCOMPLETE: u64 = 10;
/// One in this many gives awkward data for a default fit.
const SEEDS_PER_AWKWARD: u64 = 5;
/// One in this many gives an emulator, unless only those are asked for.
const SEEDS_PER_EMULATOR: u64 = 50;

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
    /// Only problems of this kind
    #[arg(long)]
    only: Option<Kind>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// Bounds, monotonicity and convexity along inputs
    Plain,
    /// Joint convexity, peaks, periods and the like
    Shapes,
    /// Families, quantiles, groups and tables
    Responses,
    /// Censored values, codes, bins, clumped counts and centiles
    Incomplete,
    /// Default fits of ratings, censored readings, noise that grows and the like
    Awkward,
    /// Default fits of exact data with plateaus, in two to eight inputs
    Emulators,
}

#[derive(PartialEq)]
enum Ending {
    Solved,
    /// Solved, with a warning that digits were lost.
    Blurred,
    /// The Gaussian kernel, or the size of an emulator's grid, was named as the cause.
    Refused,
    Failed,
    /// Solved, but much further from the truth than a plain guess.
    Silly,
    /// A panic, or a fit that lacks its shape.
    Wrong,
}

fn judged([fault, silliness]: [Option<String>; 2]) -> (Ending, Option<String>) {
    match (&fault, &silliness) {
        (Some(_), _) => (Ending::Wrong, fault),
        (_, Some(_)) => (Ending::Silly, silliness),
        _ => (Ending::Solved, None),
    }
}

/// A row of the table.
#[derive(Clone, Copy, PartialEq)]
enum Group {
    Usual,
    Gaussian,
    Emulators,
}

fn attempt(seed: u64, problem: &Shaped, patience: f64) -> (Group, Ending) {
    let case = &problem.case;
    let start = Instant::now();
    let settings = Settings::from(problem.smoother()).progress(impatient(start, patience));
    let fit = || spline_of(settings.fit(&problem.data()));
    let (ending, remark) = match catch_unwind(AssertUnwindSafe(fit)) {
        Ok(Ok(fit)) => match judged([problem.fault(&fit), case.silliness(&fit)]) {
            (Ending::Solved, _) if fit.warnings().contains(&Warning::DigitsLost) => {
                (Ending::Blurred, None)
            }
            other => other,
        },
        Ok(Err(FitError::Common(Error::TooSmooth))) => (Ending::Refused, None),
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
    (
        if matches!(case.kernel, KernelKind::Gaussian) { Group::Gaussian } else { Group::Usual },
        ending,
    )
}

fn attempt_model(
    seed: u64,
    (settings, data): (&Settings, &Data),
    faults: impl Fn(&Model) -> [Option<String>; 2],
    patience: f64,
) -> Ending {
    let start = Instant::now();
    let settings = settings.clone().progress(impatient(start, patience));
    let (ending, remark) = match catch_unwind(AssertUnwindSafe(|| settings.fit(data))) {
        Ok(Ok(model)) => judged(faults(&model)),
        Ok(Err(FitError::Common(error @ Error::TooLarge { .. }))) => {
            (Ending::Refused, Some(error.to_string()))
        }
        Ok(Err(error)) => (Ending::Failed, Some(error.to_string())),
        Err(_) => (Ending::Wrong, Some("panicked".to_owned())),
    };
    let seconds = start.elapsed().as_secs_f64();
    if let Some(remark) = remark.or_else(|| (seconds > SLOW_SECONDS).then(|| "slow".to_owned())) {
        let (family, quantiles) = (&settings.family, &settings.quantiles);
        let (rows, inputs) = (data.values().len(), data.inputs());
        let job = if settings.noise == Some(0.0) { "interpolating" } else { "smoothing" };
        println!(
            "seed {seed}: {family} {quantiles:?}, {job} {rows} rows, {inputs} inputs, {seconds:.1} s: {remark}"
        );
    }
    ending
}

fn impatient(start: Instant, patience: f64) -> impl Fn(Progress) -> ControlFlow<()> + use<> {
    move |_| if start.elapsed().as_secs_f64() > patience { Break(()) } else { Continue(()) }
}

pub fn run(options: &Options) -> Outcome {
    let seeds = options.seed..options.seed.saturating_add(options.count);
    let kinds = [
        (Kind::Plain, 1),
        (Kind::Shapes, SEEDS_PER_SHAPED),
        (Kind::Responses, SEEDS_PER_RESPONSE),
        (Kind::Incomplete, SEEDS_PER_INCOMPLETE),
        (Kind::Awkward, SEEDS_PER_AWKWARD),
        (Kind::Emulators, if options.only.is_some() { 1 } else { SEEDS_PER_EMULATOR }),
    ];
    let problems = seeds.flat_map(|seed| kinds.map(|(kind, step)| (seed, kind, step)));
    let problems = problems.filter(|&(seed, kind, step)| {
        seed % step == 0 && options.only.is_none_or(|only| only == kind)
    });
    let ending = |(seed, kind, step): (u64, Kind, u64)| match kind {
        Kind::Plain => attempt(seed, &Case::random(seed).in_units(seed).into(), options.patience),
        Kind::Shapes => attempt(seed, &Shaped::random(seed / step), options.patience),
        Kind::Responses => {
            let case = ResponseCase::random(seed / step);
            let faults = |model: &Model| [case.fault(model), case.silliness(model)];
            (
                Group::Usual,
                attempt_model(seed, (&case.settings, &case.data), faults, options.patience),
            )
        }
        Kind::Incomplete => {
            let case = ResponseCase::incomplete(seed / step);
            let faults = |model: &Model| {
                [case.fault(model).or_else(|| case.fault_in_centiles(model)), case.silliness(model)]
            };
            (
                Group::Usual,
                attempt_model(seed, (&case.settings, &case.data), faults, options.patience),
            )
        }
        Kind::Awkward => {
            let case = AwkwardCase::random(seed / step);
            let faults = |model: &Model| [None, case.silliness(model)];
            (
                Group::Usual,
                attempt_model(seed, (&case.settings, &case.data), faults, options.patience),
            )
        }
        Kind::Emulators => {
            let case = EmulatorCase::random(seed / step);
            let faults = |model: &Model| [case.fault(model), case.silliness(model)];
            (
                Group::Emulators,
                attempt_model(seed, (&case.settings, &case.data), faults, options.patience),
            )
        }
    };
    let endings: Vec<(Group, Ending)> = problems.par_bridge().map(ending).collect();
    let silly = endings.iter().filter(|entry| entry.1 == Ending::Silly).count();
    let mut is_sound = silly <= endings.len() / FITS_PER_SILLY;
    println!(
        "| kernels | problems | solved | of those, with lost digits | of those, silly | refused with the cause | failed | wrong or panicked |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for (name, group) in [
        ("Matérn and cubic", Group::Usual),
        ("Gaussian", Group::Gaussian),
        ("Chosen for emulators", Group::Emulators),
    ] {
        let [exact, blurred, silly, refused, failed, wrong] = [
            Ending::Solved,
            Ending::Blurred,
            Ending::Silly,
            Ending::Refused,
            Ending::Failed,
            Ending::Wrong,
        ]
        .map(|ending| endings.iter().filter(|entry| entry.0 == group && entry.1 == ending).count());
        let solved = exact + blurred + silly;
        let total = solved + refused + failed + wrong;
        println!(
            "| {name} | {total} | {solved} | {blurred} | {silly} | {refused} | {failed} | {wrong} |"
        );
        is_sound &= wrong == 0 && failed == 0 && (group != Group::Usual || refused == 0);
    }
    if is_sound { Ok(()) } else { Err("the soak run fell short".into()) }
}
