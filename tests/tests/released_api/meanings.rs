//! What signatures cannot pin: the order of arguments of one type, and the layout of results.

use crate::umbrella_family::Counts;
use serde_json::{Value, json};
use shapefit::model::{PredictError, Samples};
use shapefit::posterior::{BandKind, Sampler};
use shapefit::{Columns, Data, FamilyKind, Link, Model, Outside, Predictions, Settings};
use std::sync::Arc;

const X: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
const NOISE: [f64; 8] = [0.2, -0.2, 0.1, -0.1, -0.2, 0.2, -0.1, 0.1];

/// 1 + 2x, with noise.
fn line() -> Vec<f64> {
    X.iter().zip(NOISE).map(|(x, noise)| 1.0 + 2.0 * x + noise).collect()
}

fn settings(stated: Value) -> Settings {
    serde_json::from_value(stated).unwrap()
}

#[track_caller]
fn assert_near(found: Result<Predictions, PredictError>, expected: &[f64], tolerance: f64) {
    let found = found.unwrap().values;
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn a_curve_is_read_in_the_units_of_its_data() {
    let stated = settings(json!({"noise": 0, "kernel": "cubic", "x_scales": ["linear"]}));
    let model = stated.fit(&Data::new(&X, &X.map(|x| 2.0 * x - 1.0)).unwrap()).unwrap();
    assert_near(model.predict_curvatures(&[2.5], None), &[0.0], 1e-6);
    assert_near(model.predict_integrals(&[3.0], None), &[6.0], 1e-6);
    assert_near(model.invert(&[4.0]), &[2.5], 1e-6);
    let last = model.polynomials().unwrap().pop().unwrap();
    let [height, slope, ..] = last.coefficients;
    assert!((height + 1.0 - 2.0 * last.start).abs() < 1e-6 && (slope - 2.0).abs() < 1e-6);
    let slice = &model.slices(1).unwrap().0[0];
    let along = model.predict(&slice.axes[0], None);
    assert_near(along, &slice.values(&model).unwrap(), 1e-9);
    assert_eq!(model.report(&Columns::unnamed(1)).unwrap().get("x"), Some(&json!(["x"])));
}

#[test]
fn bands_and_draws_lie_about_the_fit() {
    let stated = settings(json!({"noise": 0.04, "knots": {"even": [4]}}));
    let model = stated.fit(&Data::new(&X, &line()).unwrap()).unwrap();
    for kind in [BandKind::Calibrated, BandKind::Posterior] {
        let intervals = model.intervals(&Sampler::new().draws(200).band(kind)).unwrap();
        let band = intervals.band(&[3.0], 0.99, None).unwrap();
        let wider = intervals.observation_band(&[3.0], None, 0.99, None).unwrap();
        assert!(band.lower[0] < 7.0 && 7.0 < band.upper[0] && band.upper[0] < wider.upper[0]);
        assert_eq!(intervals.kind(), kind);
    }
    let samples = Samples::new(&model, &Sampler::new().draws(2), false).unwrap();
    assert_near(samples.values(&[1.0, 6.0], Outside::Clamp), &[3.0, 3.0, 13.0, 13.0], 2.0);
}

#[test]
fn an_own_family_is_fitted_on_its_link() {
    let mut stated = settings(json!({"knots": {"even": [4]}}));
    stated.family = FamilyKind::Custom(Arc::new(Counts));
    let counts = Vec::from_iter(line().iter().map(|rate| 10.0 * rate));
    let model = stated.fit(&Data::new(&X, &counts).unwrap().per(vec![10.0; 8]).unwrap()).unwrap();
    let Model::Family(fit) = &model else { panic!("{model:?}") };
    assert_eq!(fit.link(), Link::Log);
    assert_near(model.predict(&[3.0], None), &[fit.linked().value(3.0).exp()], 1e-9);
    assert_near(model.predict(&[3.0], None), &[7.0], 1.0);
}

#[test]
fn quantiles_run_fastest_in_the_results() {
    let stated = settings(json!({"quantiles": [0.25, 0.75], "knots": {"even": [3]}}));
    let model = stated.fit(&Data::new(&X, &line()).unwrap()).unwrap();
    let Model::Quantiles(all) = &model else { panic!("{model:?}") };
    assert_eq!((all.levels(), all.curves().len(), model.outputs()), (&[0.25, 0.75][..], 2, 2));
    assert_near(model.predict(&[1.0, 6.0], None), &[3.0, 3.0, 13.0, 13.0], 2.0);
}

#[test]
fn the_last_input_is_the_group() {
    let points = [X.map(|x| [x, 0.0]), X.map(|x| [x, 1.0])].concat();
    let data = Data::new(&points, &[X, X.map(|x| -x)].concat()).unwrap();
    let model = settings(json!({"grouped": true, "noise": 0})).fit(&data).unwrap();
    let Model::Grouped(groups) = &model else { panic!("{model:?}") };
    assert_eq!((groups.count(), groups.fitted().count(), groups.failures().count()), (2, 2, 0));
    assert_near(model.predict(&[3.0, 0.0, 3.0, 1.0], None), &[3.0, -3.0], 1e-6);
    assert_near(groups.get(1).unwrap().predict(&[3.0], None), &[-3.0], 1e-6);
}
