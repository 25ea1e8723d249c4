//! Problems that were solved in 512-bit arithmetic.

use super::support::assert_close;
use shapefit::normal::NormalSpline;
use shapefit::{Constraint, Trend};
use std::path::Path;

/// The rows of a table, with NaN for an empty cell; none if there is no such file.
fn table(path: &Path) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    text.lines().skip(1).map(row).collect()
}

#[test]
fn every_case_holds() {
    for name in ["c0-2d", "c1-hermite-2d", "c2-hermite-3d", "pointwise-1d", "pointwise-2d"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/normal/cases").join(name);
        let case: serde_json::Value =
            serde_json::from_slice(&std::fs::read(folder.join("case.json")).unwrap()).unwrap();
        let option = |flag: &str| {
            let mut words = case["fit"].as_array().unwrap().iter();
            words.find(|word| *word == flag).and(words.next()).unwrap().as_str().unwrap()
        };
        let number = |flag: &str| option(flag).parse::<f64>().unwrap();
        let mut settings = NormalSpline::new()
            .kernel(option("--kernel").parse().unwrap())
            .length_scales([number("--length-scale")])
            .variance(number("--variance"))
            .noise(number("--noise"))
            .trend(Trend::Zero);
        let data = table(&folder.join("data.csv"));
        let inputs = data[0].len() - 1;
        for row in table(&folder.join("derivatives.csv")) {
            settings =
                settings.derivative(&row[..inputs], &row[inputs..2 * inputs], row[2 * inputs]);
        }
        for row in table(&folder.join("bounds.csv")) {
            let range = row[inputs].max(f64::NEG_INFINITY)..=row[inputs + 1].min(f64::INFINITY);
            settings = settings.constraint(Constraint::at(&row[..inputs], range));
        }
        let (points, values): (Vec<&[f64]>, Vec<f64>) =
            data.iter().map(|row| (&row[..inputs], row[inputs])).unzip();
        let fit = settings.fit(&points, &values).unwrap();

        let stated = |key: &str| case[key].as_f64().unwrap();
        assert_close(fit.objective() / stated("objective"), 1.0, stated("objective_tolerance"));
        let expected = table(&folder.join("expected.csv"));
        assert_eq!(expected.len(), 25);
        for row in expected {
            let (point, expected) = row.split_at(inputs);
            let found = [fit.value(point)].into_iter().chain(fit.gradient(point));
            found.zip(expected).for_each(|(f, &e)| assert_close(f, e, stated("tolerance")));
        }
    }
}
