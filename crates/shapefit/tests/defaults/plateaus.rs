//! Exact data whose plateaus run across three or more inputs.

use super::uniform;
use serde_json::{Value, json};
use shapefit::front::Export;
use shapefit::model::Saved;
use shapefit::posterior::{BandKind, Sampler};
use shapefit::{Columns, Constraint, Data, Model, Outside, Settings};

fn ramp(point: [f64; 5]) -> f64 {
    (point.iter().sum::<f64>() + point[0] * point[1] - 2.3).clamp(0.0, 1.0)
}

fn hinge(point: [f64; 3]) -> f64 {
    (point[0] * point[1] + point[2] - 0.6).max(0.0)
}

fn settings(constraints: &[Constraint]) -> Settings {
    let mut settings = Settings::new();
    (settings.noise, settings.domain) = (Some(0.0), Some(vec![[0.0, 1.0]]));
    settings.constraints = constraints.to_vec();
    settings
}

fn fitted<const N: usize>(
    settings: &Settings,
    rows: usize,
    function: fn([f64; N]) -> f64,
) -> Model {
    let points = uniform::<N>(rows, 1);
    let values = Vec::from_iter(points.iter().map(|&point| function(point)));
    let model = settings.fit(&Data::new(&points, &values).unwrap()).unwrap();
    assert!(worst(&model, &points, function) < 1e-7);
    model
}

fn worst<const N: usize>(model: &Model, points: &[[f64; N]], function: fn([f64; N]) -> f64) -> f64 {
    let values = model.predict(points.as_flattened(), None).unwrap().values;
    values.iter().zip(points).map(|(fit, &x)| (fit - function(x)).abs()).fold(0.0, f64::max)
}

fn cutoff(model: &Model) -> Option<[f64; 2]> {
    if let Model::Family(fit) = model { Some(fit.cutoff()) } else { None }
}

#[test]
fn a_ramp_in_five_inputs_is_cut_off_at_both_plateaus() {
    let model = fitted(&settings(&[Constraint::increasing()]), 100, ramp);
    assert_eq!(cutoff(&model), Some([0.0, 1.0]));
    let error = worst(&model, &uniform(1000, 2), ramp);
    assert!(error < 0.2, "{error}");
    let report = model.report(&Columns::unnamed(5)).unwrap();
    assert_eq!(
        (report.get("cutoff"), report.get("rows")),
        (Some(&json!([0.0, 1.0])), Some(&json!(100)))
    );
    assert_eq!(report.get("shape"), Some(&json!(["increasing"])));
}

#[test]
fn a_plateau_has_no_slope_and_no_band() {
    let model =
        fitted(&settings(&[Constraint::increasing(), Constraint::bounded(0.0..)]), 60, hinge);
    let (points, intervals) =
        ([0.1, 0.1, 0.1, 0.7, 0.7, 0.7], model.intervals(&Sampler::new().draws(50)).unwrap());
    for outside in [None, Some(Outside::Linear), Some(Outside::Shape)] {
        assert_eq!(model.predict(&points, outside).unwrap().values[0], 0.0);
    }
    let slopes = model.predict_gradients(&points, None).unwrap().values;
    assert!(slopes[..3] == [0.0; 3] && (slopes[5] - 1.0).abs() < 0.02, "{slopes:?}");
    assert_eq!(model.predict_curvatures(&points, None).unwrap().values[..3], [0.0; 3]);
    let band = intervals.observation_band(&points, None, 0.9, None).unwrap();
    assert!(
        [band.lower[0], band.upper[0]] == [0.0; 2] && band.lower[1] < band.upper[1],
        "{band:?}"
    );
    assert_eq!(intervals.gradient_band(&points, 0.9, None).unwrap().upper[..3], [0.0; 3]);
}

#[test]
fn a_convex_fit_is_cut_off_below_only() {
    let tilted = |point: [f64; 3]| (point.iter().sum::<f64>() - 1.3).max(0.0);
    let convex = fitted(&settings(&[Constraint::increasing(), Constraint::convex()]), 40, tilted);
    assert_eq!(cutoff(&convex), Some([0.0, f64::INFINITY]));
    // A top that is cut off would be a concave corner.
    let mut points = uniform::<3>(12, 5);
    points.extend([[0.0; 3], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0; 3]]);
    let bowl = |point: &[f64; 3]| point.iter().map(|x| (2.0 * x - 1.0).powi(2)).sum::<f64>();
    let values = Vec::from_iter(points.iter().map(bowl));
    let shape = settings(&[Constraint::convex(), Constraint::bounded(..=3.0)]);
    assert_eq!(cutoff(&shape.fit(&Data::new(&points, &values).unwrap()).unwrap()), None);
}

#[test]
fn a_stated_degree_gives_a_plain_spline() {
    let mut plain = settings(&[Constraint::increasing()]);
    plain.degree = Some(1);
    assert!(matches!(fitted(&plain, 25, hinge), Model::Grid(_)));
}

#[test]
fn rows_out_of_order_are_named_as_the_caller_counts_them() {
    let mut points = uniform::<3>(60, 1);
    points.extend([[0.9; 3], [0.91; 3]]);
    let mut values = Vec::from_iter(points.iter().map(|&point| hinge(point)));
    values.swap(60, 61);
    let failure = settings(&[Constraint::increasing()]).fit(&Data::new(&points, &values).unwrap());
    let message = failure.unwrap_err().to_string();
    assert!(message.contains("row 60 ") && message.contains("row 61 "), "{message}");
}

#[test]
fn the_cutoff_is_saved_checked_and_exported() {
    let model = fitted(&settings(&[Constraint::bounded(0.0..)]), 60, hinge);
    let mut exported = Vec::new();
    Export::new((&model, &Columns::unnamed(3)), None, None, None)
        .unwrap()
        .write(&mut exported)
        .unwrap();
    let spline = &serde_json::from_slice::<Value>(&exported).unwrap()["splines"][0];
    assert_eq!([&spline["link"], &spline["cutoff"]], [&json!("cutoff"), &json!([0.0, null])]);

    let mut text = Vec::new();
    Saved::new(model, Value::Null).write_json(&mut text).unwrap();
    let loaded = Saved::<Value>::from_json(&text).unwrap().model;
    assert_eq!(cutoff(&loaded), Some([0.0, f64::INFINITY]));
    // Under a lower cutoff the fit would leave its bound.
    for damaged in [json!([-1.0, null]), json!([null, null]), json!([0.0, 0.0])] {
        let mut tree: Value = serde_json::from_slice(&text).unwrap();
        tree["model"]["family"]["cutoff"] = damaged;
        assert!(Saved::<Value>::from_json(tree.to_string().as_bytes()).is_err());
    }
}

#[test]
fn a_jointly_convex_surface_can_have_a_round_flat_bottom() {
    let dish = |[a, b]: [f64; 2]| ((a - 0.4).powi(2) + (b - 0.4).powi(2) - 0.1).max(0.0);
    let model = fitted(&settings(&[Constraint::jointly_convex()]), 60, dish);
    assert_eq!(cutoff(&model), Some([0.0, f64::INFINITY]));
    let error = worst(&model, &uniform(1000, 2), dish);
    assert!(error < 0.01, "{error}");
}

/// The grid's own prior is far too sure of itself between the rows.
#[test]
fn bands_between_exact_rows_widen_to_cover_left_out_ones() {
    let harvest = |point: [f64; 3]| (point.iter().product::<f64>() + 0.01).cbrt();
    let model = fitted(&settings(&[Constraint::increasing()]), 100, harvest);
    let points = uniform::<3>(400, 2);
    let covered = |kind: BandKind| {
        let intervals = model.intervals(&Sampler::new().draws(100).band(kind)).unwrap();
        let band = intervals.band(points.as_flattened(), 0.9, None).unwrap();
        let holds = |&k: &usize| (band.lower[k]..=band.upper[k]).contains(&harvest(points[k]));
        (0..points.len()).filter(holds).count()
    };
    let [widened, plain] = [BandKind::Calibrated, BandKind::Posterior].map(covered);
    assert!(widened > plain && (320..395).contains(&widened), "{widened} and {plain}");
}
