//! Saved models: exact when whole, and refused or harmless when damaged.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use shapefit::model::{LoadError, Model, Saved};
use shapefit::network::Interpolator;
use shapefit::normal::NormalSpline;
use shapefit::{Constraint, Outside, Smoother};

const MUTANTS: usize = 2500;

fn models() -> Vec<Model> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let points: Vec<[f64; 2]> = (0..200).map(|_| [random.random(), random.random()]).collect();
    let values: Vec<f64> = points.iter().map(|[x, y]| x * x + y * y).collect();
    let (few, x): (_, Vec<f64>) = (&points[..8], points.iter().map(|point| point[0]).collect());
    let smoother = Smoother::new().increasing().bounded(0.0..).even_knots([3]).noise(0.01);
    let pinned = Smoother::new()
        .constraint(Constraint::convex().within(0, ..0.5))
        .constraint(Constraint::derivative_at([0.5], [1.0], 0.0..));
    let normal = NormalSpline::new().interpolate().derivative([0.5, 0.5], [1.0, 2.0], 1.0);
    let bounded = normal.clone().constraint(Constraint::at([0.1, 0.1], 0.5..));
    vec![
        smoother.fit(&x, &values).unwrap().into(),
        smoother.fit(few, &values[..8]).unwrap().into(),
        smoother.clone().additive().degree(1).fit(&points, &values).unwrap().into(),
        pinned
            .interpolate()
            .even_knots([5])
            .fit(&[0.0, 0.3, 1.0], &[0.0, 0.1, 1.0])
            .unwrap()
            .into(),
        normal.fit(few, &values[..8]).unwrap().into(),
        bounded.fit(few, &values[..8]).unwrap().into(),
        Interpolator::new().fit(few, &values[..8]).unwrap().into(),
        Interpolator::new().convex().fit(few, &values[..8]).unwrap().into(),
    ]
}

fn json_of(model: &Model) -> Vec<u8> {
    let mut json = Vec::new();
    Saved::new(model.clone(), [0.1 + 0.2, 5e-324]).write_json(&mut json).unwrap();
    json
}

fn load(json: &[u8]) -> Result<Model, LoadError> {
    Saved::<IgnoredAny>::from_json(json).map(|saved| saved.model)
}

/// Points inside and outside the unit cube.
fn probes(model: &Model) -> Vec<f64> {
    (0..12 * model.inputs()).map(|i| 1.4 * (i as f64 * 0.618).fract() - 0.2).collect()
}

#[test]
fn every_kind_reads_back_to_the_bit() {
    for model in models() {
        let json = json_of(&model);
        let saved = Saved::<[f64; 2]>::from_json(&json).unwrap();
        assert_eq!(saved.metadata, [0.1 + 0.2, 5e-324]);
        assert_eq!(json_of(&saved.model), json);
        let (loaded, points) = (saved.model, probes(&model));
        assert_eq!(loaded.predict(&points, None).unwrap(), model.predict(&points, None).unwrap());
        assert_eq!(loaded.predict_gradients(&points, None), model.predict_gradients(&points, None));
    }
}

#[test]
fn each_refusal_has_its_reason() {
    let json = json_of(&models()[0]);
    for other in [&b""[..], b"x,y\n1,2\n", b"[1]", b"{}", br#"{"format":"other","version":1}"#] {
        assert!(matches!(load(other), Err(LoadError::NotAModel)));
    }
    let newer = br#"{"model":{"unheard_of":1},"version":2,"format":"shapefit"}"#;
    assert!(matches!(load(newer), Err(LoadError::Newer(2))));
    assert!(matches!(load(&json[..json.len() - 9]), Err(LoadError::Truncated)));

    let mut file: Value = serde_json::from_slice(&json).unwrap();
    file["model"]["grid"]["spline"]["coefficients"][0] = json!(9.0);
    let refusal = load(file.to_string().as_bytes()).unwrap_err();
    assert!(matches!(refusal, LoadError::Damaged(_)) && refusal.to_string().contains("shape"));
}

/// Changes one value somewhere within `value`.
fn mutate(value: &mut Value, random: &mut ChaCha8Rng) {
    let mut children: Vec<&mut Value> = match value {
        Value::Array(items) => items.iter_mut().collect(),
        Value::Object(fields) => fields.values_mut().collect(),
        _ => Vec::new(),
    };
    if !children.is_empty() && random.random_bool(0.93) {
        let child = random.random_range(0..children.len());
        return mutate(children[child], random);
    }
    let awkward = json!([
        0,
        1,
        2,
        3,
        7,
        -1,
        0.5,
        1e-9,
        5e-324,
        1e-200,
        1e200,
        f64::MAX,
        f64::MIN,
        u32::MAX,
        u64::MAX,
        null,
        [],
        {},
        "cubic",
        "gaussian",
        "custom",
        "matern:1e300",
        "matern:1e-300",
        "matern:0.5",
        "linear",
        "zero",
        "curvature",
        "concave"
    ]);
    match value {
        Value::Array(items) if !items.is_empty() => {
            let [i, j] = [0; 2].map(|_| random.random_range(0..items.len()));
            match random.random_range(0..4) {
                0 => items.truncate(i),
                1 => items.insert(i, items[j].clone()),
                2 => items[i] = items[j].clone(),
                _ => items.swap(i, j),
            }
        }
        _ => *value = awkward[random.random_range(0..awkward.as_array().unwrap().len())].clone(),
    }
}

/// Whatever a loaded model is asked, it answers in full or refuses.
fn exercise(model: &Model) {
    let (points, inputs) = (probes(model), model.inputs());
    assert_eq!(model.domain().len(), inputs);
    for outside in [None, Some(Outside::Clamp), Some(Outside::Linear), Some(Outside::Error)] {
        assert!(model.predict(&points, outside).ok().is_none_or(|p| p.values.len() == 12));
        let gradients = model.predict_gradients(&points, outside);
        assert!(gradients.ok().is_none_or(|p| p.values.len() == 12 * inputs));
    }
    match model {
        Model::Grid(fit) => _ = fit.posterior(),
        Model::Normal(fit) => _ = fit.predict_variances(&points),
        _ => {}
    }
}

#[test]
fn mutated_files_never_panic() {
    let (mut random, mut loaded, mut panics) = (ChaCha8Rng::seed_from_u64(2), 0, Vec::new());
    let models = models();
    for model in &models {
        let original = json_of(model);
        let tree: Value = serde_json::from_slice(&original).unwrap();
        for mutant in 0..MUTANTS {
            let json = if mutant % 5 == 0 {
                let (mut bytes, symbols) = (original.clone(), b"0123456789-.e,[]{}\"\xff");
                bytes[random.random_range(0..original.len())] =
                    symbols[random.random_range(0..symbols.len())];
                bytes
            } else {
                let mut tree = tree.clone();
                (0..=mutant % 2).for_each(|_| mutate(&mut tree["model"], &mut random));
                tree.to_string().into_bytes()
            };
            match std::panic::catch_unwind(|| load(&json).inspect(exercise).is_ok()) {
                Ok(is_loaded) => loaded += usize::from(is_loaded),
                Err(_) => panics.push(String::from_utf8_lossy(&json).into_owned()),
            }
        }
    }
    assert!(panics.is_empty(), "{} files panic; the first is {}", panics.len(), panics[0]);
    // Many must load and many must not, or one half of this test is idle.
    let total = models.len() * MUTANTS;
    assert!((total / 20..total * 3 / 4).contains(&loaded), "{loaded} of {total} loaded");
}
