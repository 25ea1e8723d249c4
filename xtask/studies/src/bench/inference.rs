//! Checks and correlated fits beside plain ones; and how often their answers are right.

use super::measure::timed;
use super::report::{Report, Table, duration, rounded};
use crate::Outcome;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::model::{Contrast, Inversion};
use shapefit::posterior::Sampler;
use shapefit::{Constraint, Correlation, Data, Factor, Model, Settings, Smoother, Warning};
use shapefit_benches::rise;

const EXPERIMENTS: u64 = 1000;
const TESTS: u64 = 300;

/// A name, and a function from 0 to 1.
type Truth = (&'static str, fn(f64) -> f64);

fn dip(x: f64, depth: f64) -> f64 {
    x - depth * (-((x - 0.5) / 0.1).powi(2)).exp()
}

/// Even rows whose errors have a deviation of 0.1, and this correlation between neighbours.
fn series(rows: usize, truth: impl Fn(f64) -> f64, correlation: f64, seed: u64) -> Outcome<Data> {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    let (x, mut error): (_, f64) = (
        Vec::from_iter((0..rows).map(|k| k as f64 / (rows - 1) as f64)),
        generator.sample(StandardNormal),
    );
    let y = Vec::from_iter(x.iter().map(|&x| {
        let shock: f64 = generator.sample(StandardNormal);
        error = correlation * error + (1.0 - correlation * correlation).sqrt() * shock;
        truth(x) + 0.1 * error
    }));
    Ok(Data::new(&x, &y)?)
}

fn share(count: u64, mut is_hit: impl FnMut(u64) -> Outcome<bool>) -> Outcome<String> {
    let hits = (0..count).map(|seed| is_hit(seed).map(f64::from)).sum::<Outcome<f64>>()?;
    Ok(format!("{:.3}", hits / count as f64))
}

pub fn run(report: &mut Report) -> Outcome {
    let (plain, sigmoid) = (Smoother::new().increasing(), |x: f64| rise(&[x]));
    let mut add = |work: &str, seconds: f64, beside: f64| {
        report
            .add(Table::Costs, &[work.to_owned(), duration(seconds), rounded(seconds / beside, 2)]);
    };
    for (rows, name) in [
        (100, "100"),
        (1000, "1,000"),
        (10_000, "10,000"),
        (100_000, "100,000"),
        (1_000_000, "1,000,000"),
    ] {
        let data = series(rows, sigmoid, 0.7, 1)?;
        let correlated = plain.clone().correlation(Correlation::Ar1(0));
        let seconds = timed(|| Ok(correlated.fit_data(&data)?))?.0;
        add(
            &format!("A correlated fit of {name} rows"),
            seconds,
            timed(|| Ok(plain.fit_data(&data)?))?.0,
        );
    }
    let truths: [Truth; 3] = [
        ("a sigmoid", |x| rise(&[x])),
        ("a flat truth", |_| 0.0),
        ("a deep dip", |x| dip(x, 0.45)),
    ];
    for (name, truth) in truths {
        let data = series(1000, truth, 0.0, 2)?;
        let (seconds, model) = timed(|| Ok(Model::from(plain.fit_data(&data)?)))?;
        add(
            &format!("`check` of {name} on 1,000 rows"),
            timed(|| Ok(model.check(&data, &Sampler::new())?))?.0,
            seconds,
        );
    }

    let more: [Truth; 3] = [
        ("a plateau and a ramp", |x| 3.0 * (x - 0.6).max(0.0)),
        ("a step", |x| f64::from(x > 0.5)),
        ("a shallow dip", |x| dip(x, 0.28)),
    ];
    for (name, truth) in truths[..2].iter().chain(&more).chain(&truths[2..]) {
        let rejected = share(TESTS, |seed| {
            let data = series(200, truth, 0.0, seed)?;
            Ok(Model::from(plain.fit_data(&data)?).check(&data, &Sampler::new())?.shape_p
                < Some(0.05))
        })?;
        report.add(Table::Alarms, &[format!("`shape_p` under 0.05, for {name}"), rejected]);
    }
    for correlation in [0.0, 0.4] {
        let warned = share(EXPERIMENTS, |seed| {
            let fit = plain.fit_data(&series(30 + seed as usize, sigmoid, correlation, seed)?)?;
            Ok(fit.warnings().iter().any(|own| matches!(own, Warning::Correlated { .. })))
        })?;
        report.add(
            Table::Alarms,
            &[format!("The warning of a correlation, if it is {correlation}"), warned],
        );
    }
    for (name, is_grouped) in [("groups", true), ("levels", false)] {
        let held =
            (0..EXPERIMENTS).map(|seed| assay(is_grouped, seed)).collect::<Outcome<Vec<_>>>()?;
        let of = |which: usize| share(EXPERIMENTS, |seed| Ok(held[seed as usize][which]));
        report.add(Table::Potency, &[name.to_owned(), of(0)?, of(1)?]);
    }
    Ok(())
}

/// Whether 90% intervals hold the ED50 of a random Hill curve, and the potency of a second one.
fn assay(is_grouped: bool, seed: u64) -> Outcome<[bool; 2]> {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    let (doses, copies) = (generator.random_range(8..=16), generator.random_range(2..=4));
    let [first, ratio] =
        [-0.5..0.5, 0.0..0.8].map(|range| 10f64.powf(generator.random_range(range)));
    let (slope, noise) = (generator.random_range(0.8..2.0), generator.random_range(0.02..0.07));
    let hill =
        |[x, compound]: [f64; 2]| 1.0 / (1.0 + (x / (first * ratio.powf(compound))).powf(slope));
    let dose =
        |k: u32| f64::from(k > 0) * 10f64.powf(4.0 * f64::from(k) / f64::from(doses - 1) - 2.0);
    let of = |compound: f64| (0..doses * copies).map(move |row| [dose(row / copies), compound]);
    let points = Vec::from_iter(of(0.0).chain(of(1.0)));
    let y = Vec::from_iter(
        points.iter().map(|&own| hill(own) + noise * generator.sample::<f64, _>(StandardNormal)),
    );
    let mut settings = Settings::new().constraint(Constraint::decreasing().along(0));
    settings.grouped = is_grouped;
    settings.factors.extend((!is_grouped).then_some((1, Factor::Plain)));
    let model = settings.fit(&Data::new(&points, &y)?)?;
    let (intervals, mut inversion) = (model.intervals(&Sampler::new())?, Inversion::default());
    let [a, b] = [0.0, 1.0].map(|compound| {
        let halfway = hill([100.0, compound]).midpoint(1.0);
        first * ratio.powf(compound) * (1.0 / halfway - 1.0).powf(1.0 / slope)
    });
    inversion.relative = true;
    let mut holds = |contrast: Option<Contrast>, truth: f64| -> Outcome<bool> {
        inversion.contrast = contrast;
        let band = intervals.solve(&inversion, &[0.5, 0.0], None, 0.9)?;
        Ok((band.lower[0]..=band.upper[0]).contains(&truth))
    };
    Ok([holds(None, a)?, holds(Some(Contrast { input: 1, levels: [1, 0] }), b / a)?])
}
