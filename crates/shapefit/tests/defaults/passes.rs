//! Rows that come in pieces, and are passed over for each step.

use super::{normals, uniform};
use shapefit::model::FitError;
use shapefit::qp::dense::largest;
use shapefit::{Constraint, Data, Error, Factor, FamilyKind, Model, NoiseModel, Settings, YScale};

/// More than choose the terms.
const ROWS: usize = 60_000;

/// Counts by an input and a factor, one of whose levels has a single row, the last.
fn rows() -> (Vec<[f64; 2]>, Vec<f64>) {
    let mut points = Vec::from_iter(
        uniform::<2>(ROWS, 1).into_iter().map(|[x, share]| [x, (4.0 * share).floor()]),
    );
    points[ROWS - 1][1] = 4.0;
    let count = |([x, level], shock): (&[f64; 2], f64)| {
        let mean = 20.0 * (x * (1.0 + 0.2 * level)).min(0.9).exp();
        (mean + mean.sqrt() * shock).round().max(0.0)
    };
    let counts = points.iter().zip(normals(ROWS, 2)).map(count).collect();
    (points, counts)
}

/// In memory, and in uneven pieces.
fn both(settings: &Settings) -> [Vec<f64>; 2] {
    let (points, counts) = rows();
    let pieces = Vec::from_iter(
        points.chunks(7001).zip(counts.chunks(7001)).map(|(x, y)| Data::new(x, y).unwrap()),
    );
    let whole = settings.fit(&Data::new(&points, &counts).unwrap()).unwrap();
    let passed = settings.fit_in_passes(2, || pieces.iter().map(Ok::<_, FitError>)).unwrap();
    assert_eq!(super::field_of(&passed, "rows"), ROWS);
    let probes = [&points[..500], &[[0.5, 4.0], [0.5, 5.0]]].concat();
    [whole, passed].map(|model: Model| model.predict(probes.as_flattened(), None).unwrap().values)
}

fn rising() -> Settings {
    Settings::new().constraint(Constraint::increasing().along(0)).factor(1, Factor::Plain)
}

#[test]
fn a_family_with_a_factor_gets_the_fit_that_it_gets_in_memory() {
    let plain = rising().noise_model(NoiseModel::Constant).y_scale(YScale::Linear);
    for settings in
        [rising().family(FamilyKind::Poisson), rising().family(FamilyKind::Robust), plain]
    {
        let [whole, passed] = both(&settings);
        let gap = largest(whole.iter().zip(passed).map(|(a, b)| a / b - 1.0));
        assert!(gap < 1e-6, "{}: {gap}", settings.family);
    }
}

#[test]
fn quantiles_are_in_order_and_near_those_in_memory() {
    let [whole, passed] = both(&rising().quantiles([0.1, 0.5, 0.9]));
    assert!(passed.chunks(3).all(<[f64]>::is_sorted));
    assert!(largest(whole.iter().zip(passed).take(1500).map(|(a, b)| a / b - 1.0)) < 0.02);
}

#[test]
fn a_stream_that_cannot_be_read_twice_is_an_error_that_says_so() {
    let mut once = Some(Data::new(&[0.0, 1.0, 2.0], &[1.0, 2.0, 4.0]).unwrap());
    let settings = Settings::new().family(FamilyKind::Poisson);
    let error = settings.fit_in_passes(1, || once.take().map(Ok::<_, FitError>)).unwrap_err();
    assert_eq!(error, Error::RowsChanged { first: 3, later: 0 }.into());
}
