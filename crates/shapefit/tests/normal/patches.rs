//! More nodes than one system holds.

use super::support::{assert_close, assert_same, error, sample, scatter, wave};
use shapefit::normal::{MAX_NODES, NormalFit, NormalSpline};

#[test]
fn exact_nodes_are_met_and_saved() {
    let (points, values) = sample(MAX_NODES + 1, 0.0, 1);
    let fit = NormalSpline::new().interpolate().fit(&points, &values).unwrap();
    points.iter().for_each(|point| assert_close(fit.value(point), wave(point), 1e-9));
    assert!(error(&fit) < 1e-6 && fit.nodes() == points.len(), "{}", error(&fit));

    let mut saved = serde_json::to_value(&fit).unwrap();
    assert_same(&fit, &serde_json::from_value(saved.clone()).unwrap(), 0.0);
    saved["patchwork"]["layers"][0]["patches"][0]["nodes"][0] = u32::MAX.into();
    assert!(serde_json::from_value::<NormalFit>(saved).is_err());
}

/// Random values make neighbouring patches disagree as much as they can, so any seam would show.
#[test]
fn the_slopes_add_up_to_the_values_across_the_seams() {
    let (points, values) = sample(MAX_NODES + 1, 0.1, 2);
    let settings = NormalSpline::new().interpolate().length_scales([0.01]).variance(1.0);
    let fit = settings.fit(&points, &values).unwrap();
    let (steps, width) = (20_000, 1.2);
    let at = |step: f64| [-0.1 + width * step / f64::from(steps), 0.4];
    for step in (0..steps).map(f64::from) {
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| fit.gradient(at(step + share))[0]);
        let rise = (start + 4.0 * middle + end) / 6.0 * width / f64::from(steps);
        assert_close(fit.value(at(step + 1.0)) - fit.value(at(step)), rise, 1e-5);
    }
}

#[test]
fn noise_is_found_and_averaged_away() {
    let (points, values) = sample(30_000, 0.1, 3);
    let fit = NormalSpline::new().fit(&points, &values).unwrap();
    assert_close(fit.parameters().noise.sqrt(), 0.1, 0.01);
    assert!(error(&fit) < 0.008, "{}", error(&fit));
    let new = scatter::<2>(500, 99);
    let variances = fit.predict_variances(new.as_flattened()).unwrap().values;
    let holds = |(x, own): &(&[f64; 2], f64)| (fit.value(*x) - wave(x)).powi(2) < 4.0 * own;
    assert!(new.iter().zip(variances).filter(holds).count() > 400);
}
