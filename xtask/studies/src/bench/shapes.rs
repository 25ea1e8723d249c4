//! A jointly convex fit beside convex least squares, and the cost of a peak and of many rows.

use super::measure::{root_mean_square_error, timed};
use super::peers::{Peers, table};
use super::report::{Report, Table, duration, rounded};
use crate::Outcome;
use serde_json::json;
use shapefit::{Constraint, Data, Fit, Outside, Smoother};
use shapefit_benches::{Scattered, rise, uniform};

const DEVIATION: f64 = 0.1;

/// Convex, with valleys that run across the axes.
fn cost(point: &[f64]) -> f64 {
    ((3.0 * point[0] - point[1]).exp() + (2.0 * point[1] - point[0]).exp() + 1.0).ln()
}

fn hill(point: &[f64]) -> f64 {
    2.0 * (-(6.0 * (point[0] - 0.4)).powi(2)).exp()
}

fn noisy(rows: usize, inputs: usize, function: fn(&[f64]) -> f64) -> Data {
    Scattered::new(rows, inputs, function).with_noise(DEVIATION).data()
}

fn fit(shape: Constraint, data: &Data) -> Outcome<(f64, Fit)> {
    let smoother = Smoother::new().constraint(shape);
    timed(|| Ok(smoother.fit_data(data)?))
}

/// Each side is its name and its time.
fn compare(report: &mut Report, ours: (&str, f64), other: (&str, f64), errors: Option<[f64; 2]>) {
    let [own, others] =
        errors.map_or_else(Default::default, |both| both.map(|error| rounded(error, 2)));
    let ratio = rounded(ours.1 / other.1, 2);
    report.add(
        Table::Shapes,
        &[
            ours.0.to_owned(),
            duration(ours.1),
            other.0.to_owned(),
            duration(other.1),
            ratio,
            own,
            others,
        ],
    );
}

pub fn run(peers: &Peers, report: &mut Report) -> Outcome {
    // Within the data's hull, as the peer's planes can be arbitrarily steep outside it.
    let probes: Vec<f64> = uniform(2_000, 3).iter().map(|x| 0.1 + 0.8 * x).collect();
    let (data, truth) = (noisy(300, 2, cost), Vec::from_iter(probes.chunks(2).map(cost)));
    let (seconds, surface) = fit(Constraint::jointly_convex(), &data)?;
    let peer = &peers.run("convex_regression.py", json!({}), &table(&data, &probes))??[0];
    let values = [&surface.predict(&probes, Outside::Clamp)?.values, &peer.values];
    let errors = values.map(|values| root_mean_square_error(values, &truth));
    let theirs = ("Convex least squares by Clarabel", peer.seconds);
    compare(report, ("Jointly convex, 300 rows in two inputs", seconds), theirs, Some(errors));

    let on_rows =
        |rows| fit(Constraint::jointly_convex(), &noisy(rows, 2, cost)).map(|timed| timed.0);
    compare(
        report,
        ("The same on 10⁵ rows", on_rows(100_000)?),
        ("on 10³ rows", on_rows(1_000)?),
        None,
    );

    for (rows, name) in [(100, "One peak, 100 rows"), (10_000, "One peak, 10⁴ rows")] {
        let peaked = fit(Constraint::unimodal(), &noisy(rows, 1, hill))?.0;
        let monotone = fit(Constraint::increasing(), &noisy(rows, 1, rise))?.0;
        compare(report, (name, peaked), ("A monotone curve", monotone), None);
    }
    Ok(())
}
