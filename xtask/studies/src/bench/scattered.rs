//! Evaluation, networks and normal splines beside SciPy.

use super::measure::{relative_error, timed};
use super::peers::{Answer, Peers, table};
use super::report::{Report, Rival, Side};
use crate::Outcome;
use serde_json::json;
use shapefit::network::{self, Interpolator};
use shapefit::normal::NormalSpline;
use shapefit::{Outside, Smoother};
use shapefit_benches::{Scattered, hills, noisy_rise, scattered_spline, uniform};

const SCRIPT: &str = "interpolators.py";

pub fn run(peers: &Peers, report: &mut Report) -> Outcome {
    evaluation(peers, report)?;
    network(100_000, "10⁵", peers, report)?;
    network(1_000_000, "10⁶", peers, report)?;
    normal_spline(peers, report)?;
    patches(peers, report)
}

/// Points away from the edges of the unit cube, where every hull reaches.
fn inner_points(count: usize, inputs: usize) -> Vec<f64> {
    uniform(count * inputs, 3).iter().map(|x| 0.1 + 0.8 * x).collect()
}

fn race(report: &mut Report, work: &str, ours: (f64, &[f64]), peer: &Answer, truth: &[f64]) {
    let side = |(seconds, values)| Side { seconds, error: Some(relative_error(values, truth)) };
    let gap = Some(relative_error(&peer.values, ours.1));
    let theirs = Rival { side: side((peer.seconds, &peer.values)), gap };
    report.race(work, &side(ours), &format!("`{}`", peer.name), Some(theirs));
}

fn evaluation(peers: &Peers, report: &mut Report) -> Outcome {
    let smoother = Smoother::new().increasing().domain([0.0..=1.0]);
    let (fit, probes) = (smoother.fit_data(&noisy_rise(1_000).data())?, uniform(10_000_000, 3));
    let (seconds, ours) = timed(|| Ok(fit.predict(&probes, Outside::Clamp)?.values))?;
    let knots = fit.space().axis(0).knots().as_slice();
    let arrays = [("knots", knots), ("coefficients", fit.coefficients()), ("probes", &probes)];
    let peer = &peers.run(SCRIPT, json!({ "work": "spline" }), &arrays)??[0];
    let work = format!("A default cubic fit, {} knots, at 10⁷ unsorted points", knots.len());
    let gap = Some(relative_error(&peer.values, &ours));
    let [ours, side] = [seconds, peer.seconds].map(|seconds| Side { seconds, error: None });
    report.race(&work, &ours, "`BSpline`", Some(Rival { side, gap }));
    Ok(())
}

fn network(count: usize, size: &str, peers: &Peers, report: &mut Report) -> Outcome {
    let (data, probes) = (Scattered::new(count, 2, hills).data(), inner_points(1_000, 2));
    let truth: Vec<f64> = probes.chunks(2).map(hills).collect();
    let (seconds, network) =
        timed(|| Ok(Interpolator::new().fit(data.points().as_chunks().0, data.values())?))?;
    let ours = network.evaluate_many(probes.as_chunks().0, network::Outside::Clamp)?.values;
    let peer = &peers.run(SCRIPT, json!({ "work": "triangles" }), &table(&data, &probes))??[0];
    race(report, &format!("A network on {size} random points"), (seconds, &ours), peer, &truth);
    Ok(())
}

fn normal_spline(peers: &Peers, report: &mut Report) -> Outcome {
    const LENGTH_SCALE: f64 = 0.08;
    let (data, probes) = (Scattered::new(4_000, 3, hills).data(), inner_points(20_000, 3));
    let truth: Vec<f64> = probes.chunks(3).map(hills).collect();
    let (fitting, fit) = timed(|| Ok(scattered_spline(LENGTH_SCALE).fit_data(&data)?))?;
    let (evaluating, ours) = timed(|| Ok(fit.predict(&probes, None)?.values))?;
    let settings = json!({ "work": "radial", "length_scale": LENGTH_SCALE });
    let answers = peers.run(SCRIPT, settings, &table(&data, &probes))??;
    let work = "A normal spline on 4,000 points in three inputs";
    race(report, work, (fitting, &ours), &answers[0], &truth);
    race(report, "Its values at 20,000 points", (evaluating, &ours), &answers[1], &truth);
    Ok(())
}

fn patches(peers: &Peers, report: &mut Report) -> Outcome {
    let (data, probes) = (Scattered::new(200_000, 3, hills).data(), uniform(3 * 20_000, 3));
    let truth: Vec<f64> = probes.chunks(3).map(hills).collect();
    let spline = NormalSpline::new().interpolate();
    let (seconds, ours) = timed(|| Ok(spline.fit_data(&data)?.predict(&probes, None)?.values))?;
    let peer = &peers.run(SCRIPT, json!({ "work": "neighbours" }), &table(&data, &probes))??[0];
    let work = "A default normal spline on 200,000 such points, and 20,000 values";
    race(report, work, (seconds, &ours), peer, &truth);
    Ok(())
}
