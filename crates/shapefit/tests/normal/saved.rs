use super::support::{assert_same, given, sample};
use serde_json::{Value, json};
use shapefit::Trend;
use shapefit::normal::NormalFit;

fn example() -> NormalFit {
    let (points, values) = sample(5, 0.1, 1);
    let settings = given(0.01).trend(Trend::Linear).derivative([0.5, 0.5], [1.0, 2.0], 1.0);
    settings.fit(&points, &values).unwrap()
}

#[test]
fn a_loaded_fit_predicts_the_same_bits() {
    let fit = example();
    let loaded: NormalFit = serde_json::from_str(&serde_json::to_string(&fit).unwrap()).unwrap();
    assert_same(&fit, &loaded, 0.0);
    assert_eq!(fit.gradient([0.2, 0.7]), loaded.gradient([0.2, 0.7]));
    assert_eq!(fit.predict_variances(&[0.2, 0.7]), loaded.predict_variances(&[0.2, 0.7]));
}

#[test]
fn the_saved_form_keeps_its_meaning() {
    let saved = json!({
        "parameters": {"kernel": "gaussian", "length_scales": [2.0], "variances": [1.0],
                       "noise": 0.0, "trend": "linear", "nugget": 0.0},
        "constraints": [], "domain": [[0.0, 1.0]], "nodes": 2, "bounds": 0,
        "trend": {"centre": [0.5], "height": 1.0, "slopes": [2.0]},
        "terms": [{"point": [0.0], "coefficient": 3.0},
                  {"point": [1.0], "direction": [1.0], "coefficient": 4.0}],
        "report": {"objective": 1.0, "energy": 1.0, "condition": 1.0, "digits": 15.0,
                   "active": [], "solver": "cholesky", "iterations": 0, "warnings": []}
    });
    let fit: NormalFit = serde_json::from_value(saved).unwrap();
    let expected = 4.0 + 3.0 * (-0.5_f64).exp() + (-0.125_f64).exp();
    assert!((fit.value(2.0) - expected).abs() < 1e-14);
}

/// The JSON pointer of every part of a value.
fn pointers(value: &Value, at: &str, found: &mut Vec<String>) {
    found.push(at.to_owned());
    let items = value.as_array().into_iter().flatten().enumerate().map(|(i, v)| (i.to_string(), v));
    let fields = value.as_object().into_iter().flatten().map(|(key, v)| (key.clone(), v));
    items.chain(fields).for_each(|(key, part)| pointers(part, &format!("{at}/{key}"), found));
}

#[test]
fn a_damaged_fit_is_refused_or_still_predicts() {
    let (saved, mut parts) = (serde_json::to_value(example()).unwrap(), Vec::new());
    pointers(&saved, "", &mut parts);
    let faults = json!([null, 0, -1, 1e308, 1e-320, u64::MAX, [], [1.0], "matern:0.5", "custom"]);
    for part in parts {
        for fault in faults.as_array().unwrap() {
            let mut damaged = saved.clone();
            *damaged.pointer_mut(&part).unwrap() = fault.clone();
            let Ok(fit) = serde_json::from_value::<NormalFit>(damaged) else { continue };
            assert!(!(part.ends_with("point") || part.ends_with("kernel")), "{part} {fault}");
            assert_eq!(fit.predict_gradients(&[0.2, 0.7], None).unwrap().values.len(), 2);
            assert!(fit.predict_variances(&[0.2, 0.7]).map_or(true, |v| v.values.len() == 1));
        }
    }
}
