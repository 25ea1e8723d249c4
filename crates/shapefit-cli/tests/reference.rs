//! Every case of `tests/reference`, through the binary.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde::Deserialize;
use serde_json::Value;

/// Rounding in evaluation, as a share of the curve's range.
const MONOTONE_SLACK: f64 = 1e-12;
const CONVEX_SLACK: f64 = 1e-10;
const SPAN_STEPS: u32 = 4000;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Case {
    fit: Vec<String>,
    predict: Vec<String>,
    objective: Option<f64>,
    objective_tolerance: f64,
    tolerance: f64,
    holds: Option<Holds>,
    exit: i32,
    mentions: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Holds {
    span: [f64; 2],
    increasing: bool,
    decreasing: bool,
    convex: bool,
    min: Option<f64>,
    max: Option<f64>,
}

fn columns(text: &[u8]) -> BTreeMap<String, Vec<f64>> {
    let mut columns = BTreeMap::<_, Vec<_>>::new();
    for row in csv::Reader::from_reader(text).deserialize::<BTreeMap<String, f64>>() {
        row.unwrap().into_iter().for_each(|(name, x)| columns.entry(name).or_default().push(x));
    }
    columns
}

fn run(command: &mut Command, code: i32) -> Output {
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

fn check(folder: &Path) {
    let case: Case = serde_json::from_slice(&fs::read(folder.join("case.json")).unwrap()).unwrap();
    let scratch = tempfile::tempdir().unwrap();
    let model = scratch.path().join("model.json");
    let shapefit = || Command::new(env!("CARGO_BIN_EXE_shapefit"));
    let fit = run(
        shapefit()
            .current_dir(folder)
            .arg("fit")
            .args(&case.fit)
            .args(["--json", "-o"])
            .arg(&model),
        case.exit,
    );
    if case.exit != 0 {
        let message = String::from_utf8(fit.stderr).unwrap();
        assert!(case.mentions.iter().all(|word| message.contains(word)), "{message}");
        return assert!(!model.exists());
    }
    if let Some(expected) = case.objective {
        let report: Value = serde_json::from_slice(&fit.stdout).unwrap();
        let found = report["objective"].as_f64().unwrap();
        assert!((found - expected).abs() <= case.objective_tolerance * expected.abs(), "{found}");
    }
    let predict = |at: &Path| {
        let mut command = shapefit();
        columns(
            &run(command.arg("predict").arg(&model).arg("--at").arg(at).args(&case.predict), 0)
                .stdout,
        )
    };
    let expected = folder.join("expected.csv");
    if expected.exists() {
        let found = predict(&expected);
        for (name, values) in columns(&fs::read(&expected).unwrap()) {
            let Some(name) = name.strip_prefix("expected_") else { continue };
            assert_eq!(found[name].len(), values.len());
            for (found, expected) in found[name].iter().zip(values) {
                assert!(
                    (found - expected).abs() <= case.tolerance,
                    "{name}: {found}, not {expected}"
                );
            }
        }
    }
    if let Some(holds) = &case.holds {
        let ([start, end], steps) = (holds.span, f64::from(SPAN_STEPS));
        let x: Vec<_> =
            (0..=SPAN_STEPS).map(|i| start + (end - start) * f64::from(i) / steps).collect();
        let span = scratch.path().join("span.csv");
        fs::write(&span, x.iter().fold("x\n".to_owned(), |text, x| text + &format!("{x:?}\n")))
            .unwrap();
        check_shape(&x, &predict(&span)["fit"], holds);
    }
}

fn check_shape(x: &[f64], f: &[f64], holds: &Holds) {
    assert!(f.len() == x.len() && f.iter().all(|value| value.is_finite()));
    let [low, high] = [f64::min, f64::max].map(|pick| f.iter().copied().reduce(pick).unwrap());
    assert!(holds.min.is_none_or(|min| low >= min) && holds.max.is_none_or(|max| high <= max));
    for i in 1..f.len() {
        let (rise, slack) = (f[i] - f[i - 1], MONOTONE_SLACK * (high - low));
        assert!(!holds.increasing || rise >= -slack, "falls at {}", x[i]);
        assert!(!holds.decreasing || rise <= slack, "rises at {}", x[i]);
        if holds.convex && i + 1 < f.len() {
            let chord = (f[i + 1] - f[i - 1]) * (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1]);
            assert!(rise <= chord + CONVEX_SLACK * (high - low), "bends down at {}", x[i]);
        }
    }
}

#[test]
fn every_reference_case_holds() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/reference");
    let folders = fs::read_dir(cases).unwrap().map(|entry| entry.unwrap().path());
    let folders: Vec<_> = folders.filter(|path| path.is_dir()).collect();
    let fails = |folder: &&std::path::PathBuf| std::panic::catch_unwind(|| check(folder)).is_err();
    let failed: Vec<_> = folders.iter().filter(fails).map(|path| path.file_name()).collect();
    assert!(!folders.is_empty() && failed.is_empty(), "these cases fail: {failed:?}");
}
