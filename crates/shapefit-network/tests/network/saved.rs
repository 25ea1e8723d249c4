//! Saving and loading.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use shapefit_network::{Network, Outside, Shape};

use crate::support::*;

/// Every release must read this.
fn version_1() -> Value {
    json!({
        "version": 1, "shape": "convex",
        "points": [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], "values": [0.0, 1.0, 1.0],
        "gradients": [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]], "slacks": [0.0, 0.0, 0.0],
        "rows": [0, 1, 2], "triangles": [[0, 1, 2]], "newton_steps": 0, "safeguard_sweeps": 0
    })
}

#[test]
fn the_saved_form_is_stable() {
    let network: Network = serde_json::from_value(version_1()).unwrap();
    assert_close(at(&network, [0.25, 0.5]).value, 0.3125, 1e-15);
    assert_eq!(serde_json::to_value(&network).unwrap(), version_1());
}

#[test]
fn a_loaded_network_is_the_same() {
    let flat = fit(Shape::Concave, &turned(&grid(12)), |[x, y]| 0.1 * x - y);
    for network in both_networks(100).into_iter().chain([flat]) {
        let loaded: Network =
            serde_json::from_str(&serde_json::to_string(&network).unwrap()).unwrap();
        let points = scattered(500, 1);
        assert_eq!(
            loaded.evaluate_many(&points, Outside::Linear),
            network.evaluate_many(&points, Outside::Linear)
        );
        assert_eq!(loaded.energy(), network.energy());
    }
}

#[test]
fn damage_is_named() {
    for (path, value, message) in [
        ("/version", json!(3), "version is 3"),
        ("/version", json!(2), "its units"),
        ("/shape", json!("concave"), "stated shape"),
        ("/values", json!([0.0]), "1 values"),
        ("/gradients", json!([]), "0 gradients"),
        ("/gradients/1/0", json!(1e300), "vertex 1"),
        ("/slacks/2", json!(-1.0), "vertex 2"),
        ("/triangles/0/2", json!(3), "row 3"),
        ("/triangles", json!([]), "no triangle"),
        ("/points/2", json!([2.0, 0.0]), "no area"),
    ] {
        let mut saved = version_1();
        *saved.pointer_mut(path).unwrap() = value;
        let error = serde_json::from_value::<Network>(saved).unwrap_err().to_string();
        assert!(error.contains(message), "{path}: {error}");
    }
}

#[test]
fn random_damage_is_refused_or_leaves_a_usable_network() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let points = scattered(20, 2);
    for network in both_networks(9) {
        let intact = serde_json::to_value(&network).unwrap();
        let mut refused = 0;
        for _ in 0..2000 {
            let mut saved = intact.clone();
            let field = ["points", "values", "gradients", "triangles"][rng.random_range(0..4)];
            let list = saved[field].as_array_mut().unwrap();
            let [index, other] = [(); 2].map(|()| rng.random_range(0..list.len()));
            let number =
                [json!(rng.random_range(0..10)), json!(1e-300), json!(-1e55), json!(1e308)]
                    [rng.random_range(0..4)]
                .clone();
            match (rng.random_range(0..4), list[index].is_array()) {
                (0, _) => drop(list.remove(index)),
                (1, _) => list[index] = list[other].clone(),
                (_, true) => list[index][other % 2] = number,
                (_, false) => list[index] = number,
            }
            match serde_json::from_value::<Network>(saved) {
                Ok(loaded) => {
                    let batch = loaded.evaluate_many(&points, Outside::Linear).unwrap();
                    assert!(batch.values.iter().all(|value| value.is_finite()));
                }
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 1000, "{refused}");
    }
}
