//! Emulators beside scikit-learn's Gaussian process, and what their suggestions are worth.

use super::measure::{root_mean_square_error, timed};
use super::peers::{Peers, table};
use super::report::{Report, Table, duration, rounded};
use crate::Outcome;
use serde_json::json;
use shapefit::posterior::Sampler;
use shapefit::{Data, Method, Model, Settings};
use shapefit_benches::{FRONT, SIMULATORS, Simulator};

const RUNS_PER_INPUT: usize = 30;
const PROBES: usize = 2000;
const STARTS: u64 = 10;

pub fn run(peers: &Peers, report: &mut Report) -> Outcome {
    let (mut totals, mut ratios) = ([0.0; 2], [1.0; 3]);
    for simulator in &SIMULATORS {
        let inputs = simulator.domain.len();
        let data = simulator.runs(simulator.hypercube(RUNS_PER_INPUT * inputs, 1));
        let (settings, new) = (simulator.settings(), simulator.runs(simulator.probes(PROBES)));
        let (seconds, model) = timed(|| Ok(settings.fit(&data)?))?;
        let mut normal = Settings::new().interpolate();
        normal.method = Method::Normal;
        let peer = &peers.run("processes.py", json!({}), &table(&data, new.points()))??[0];
        let theirs = root_mean_square_error(&peer.values, new.values());
        let band = model.intervals(&Sampler::new())?.band(new.points(), 0.9, None)?;
        let holds = |k: &usize| (band.lower[*k]..=band.upper[*k]).contains(&new.values()[*k]);
        let covered = (0..PROBES).filter(holds).count() as f64 / PROBES as f64;
        let own =
            [error(&model, &new)? / theirs, error(&normal.fit(&data)?, &new)? / theirs, covered];
        let times = [seconds, peer.seconds];
        record(report, [simulator.name.to_owned(), inputs.to_string()], own, times);
        totals.iter_mut().zip(times).for_each(|(total, own)| *total += own);
        let root = (SIMULATORS.len() as f64).recip();
        ratios.iter_mut().zip(own).for_each(|(mean, own)| *mean *= own.powf(root));
    }
    record(report, ["geometric mean, or total".to_owned(), String::new()], ratios, totals);
    suggestions(&FRONT, report)
}

fn record(report: &mut Report, names: [String; 2], ratios: [f64; 3], times: [f64; 2]) {
    let cells = [&names[..], &ratios.map(|own| rounded(own, 2)), &times.map(duration)].concat();
    report.add(Table::Emulators, &cells);
}

fn error(model: &Model, new: &Data) -> Outcome<f64> {
    Ok(root_mean_square_error(&model.predict(new.points(), None)?.values, new.values()))
}

fn suggestions(simulator: &Simulator, report: &mut Report) -> Outcome {
    let (settings, new) = (simulator.settings(), simulator.runs(simulator.probes(PROBES)));
    for (design, first, batches, each) in [
        ("30 on a Latin hypercube", 30, 0, 0),
        ("45 on a Latin hypercube", 45, 0, 0),
        ("10, then 20 suggested at once", 10, 1, 20),
        ("10, then 20 suggested in fives", 10, 4, 5),
        ("10, then 20 suggested one by one", 10, 20, 1),
    ] {
        let mut mean = 0.0;
        for seed in 0..STARTS {
            let mut points = simulator.hypercube(first, seed);
            let mut model = settings.fit(&simulator.runs(points.clone()))?;
            for _ in 0..batches {
                points.extend(model.suggest(each, &Sampler::new())?);
                model = settings.fit(&simulator.runs(points.clone()))?;
            }
            mean += error(&model, &new)? / STARTS as f64;
        }
        report.add(Table::Suggestions, &[design.to_owned(), rounded(mean, 2)]);
    }
    Ok(())
}
