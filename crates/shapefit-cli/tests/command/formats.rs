//! Models that releases saved. The files in `tests/formats` are never rewritten.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use shapefit::model::{FORMAT_VERSION, Model, Saved};

use crate::{Folder, Run, assert_close};

fn models(version: u64) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/formats/{version}"));
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().unwrap() == "json").collect()
}

fn load(path: &Path) -> Saved<Value> {
    Saved::from_json(&fs::read(path).unwrap()).unwrap()
}

#[test]
fn every_version_predicts_what_it_did() {
    for path in (1..=FORMAT_VERSION).flat_map(models) {
        let (folder, out) =
            (Folder::new(), fs::read_to_string(path.with_extension("csv")).unwrap());
        folder.write("m.json", &fs::read_to_string(&path).unwrap()).write("then.csv", &out);
        let then = Run { code: 0, out, err: String::new() };
        let now = folder.predict("--at then.csv --gradient");
        assert_eq!(now.header(), then.header(), "{path:?}");
        for name in then.header().split(',') {
            if name == "fit" || name.starts_with("d_") || name.starts_with("q0.") {
                assert_close(&now.column(name), &then.column(name), 1e-9);
            } else {
                assert_eq!(now.cells(name), then.cells(name), "{path:?}");
            }
        }
    }
}

#[test]
fn every_grid_still_has_the_posterior_whose_mode_it_is() {
    for path in (1..=FORMAT_VERSION).flat_map(models) {
        let Model::Grid(fit) = load(&path).model else { continue };
        let posterior = match fit.posterior() {
            Err(shapefit::posterior::Error::NotLinear) => continue,
            other => other.unwrap(),
        };
        let peak = posterior.log_density(fit.coefficients()).unwrap();
        let draws = posterior.sample(&shapefit::posterior::Sampler::new().draws(20)).unwrap();
        let is_lower = |draw: Vec<f64>| posterior.log_density(&draw).unwrap() <= peak;
        assert!(peak.is_finite() && draws.coefficients().all(is_lower), "{path:?}");
    }
}

#[test]
fn the_current_version_has_every_kind_and_loses_no_field() {
    let mut kinds = BTreeSet::new();
    for path in models(FORMAT_VERSION) {
        let mut written = Vec::new();
        load(&path).write_json(&mut written).unwrap();
        let [then, now] = [fs::read(&path).unwrap(), written]
            .map(|json| serde_json::from_slice::<Value>(&json).unwrap());
        assert_eq!(now, then, "{path:?}");
        kinds.extend(then["model"].as_object().unwrap().keys().cloned());
    }
    assert_eq!(
        Vec::from_iter(kinds),
        ["family", "grid", "groups", "network", "normal", "quantiles"]
    );
}
