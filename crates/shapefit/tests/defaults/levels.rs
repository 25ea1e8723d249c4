//! The levels of a factor, which share a curve.

use super::{normals, uniform};
use shapefit::constraints::System;
use shapefit::model::Saved;
use shapefit::posterior::Sampler;
use shapefit::qp::dense::largest;
use shapefit::qp::{ActiveSet, InteriorPoint};
use shapefit::{Constraint, Data, Factor, Model, Settings};

fn rising() -> Settings {
    Settings::new().constraint(Constraint::increasing().along(0)).factor(1, Factor::Plain)
}

/// Subjects who start near 1, grow by very different amounts, and level off.
fn growth(subjects: usize) -> impl Fn([f64; 2]) -> f64 {
    let own = normals(2 * subjects, 11);
    move |[x, level]| {
        let own = &own[2 * level as usize..];
        1.0 + 0.1 * own[0] + (0.5 * own[1]).exp() * (4.0 * x).tanh()
    }
}

fn visits(subjects: std::ops::Range<usize>) -> Vec<[f64; 2]> {
    subjects.flat_map(|level| (0..8).map(move |k| [f64::from(k) / 7.0, level as f64])).collect()
}

fn measured(points: &[[f64; 2]], truth: impl Fn([f64; 2]) -> f64) -> Data {
    Data::new(points, &super::noisy(points, truth, 0.05, 3)).unwrap()
}

fn values(model: &Model, points: &[[f64; 2]]) -> Vec<f64> {
    model.predict(points.as_flattened(), None).unwrap().values
}

fn error(model: &Model, points: &[[f64; 2]], truth: impl Fn([f64; 2]) -> f64) -> f64 {
    let squares =
        values(model, points).into_iter().zip(points).map(|(own, &x)| (own - truth(x)).powi(2));
    (squares.sum::<f64>() / points.len() as f64).sqrt()
}

#[test]
fn subjects_that_differ_in_size_borrow_their_curve_from_each_other() {
    let (points, truth) = (visits(0..30), growth(30));
    let data = measured(&points, &truth);
    let shared = rising().fit(&data).unwrap();
    let apart = Settings::new().increasing().grouped().fit(&data).unwrap();
    assert_eq!(shared.terms(), [vec![0], vec![1], vec![0, 1]]);
    let [shared, apart] = [shared, apart].map(|model| error(&model, &points, &truth));
    assert!(shared < 0.03 && shared < 0.8 * apart, "{shared} {apart}");
}

#[test]
fn the_shape_is_that_of_a_whole_level_which_may_rise_less_than_the_average() {
    let truth = |[x, level]: [f64; 2]| if level == 0.0 { 0.0 } else { x * level };
    let points = visits(0..6);
    let model = rising().fit(&measured(&points, truth)).unwrap();
    assert!(error(&model, &points, truth) < 0.04);
    for level in 0..8 {
        let curve = Vec::from_iter((0..200).map(|k| [f64::from(k) / 199.0, f64::from(level)]));
        assert!(values(&model, &curve).windows(2).all(|pair| pair[1] >= pair[0] - 1e-14));
    }
}

#[test]
fn ten_clean_rows_show_two_slopes() {
    let truth = |[x, level]: [f64; 2]| 1.0 + x * (1.0 + 4.0 * level);
    let points = Vec::from_iter((0..10).map(|k| [f64::from(k % 5) / 4.0, f64::from(k / 5)]));
    assert!(error(&rising().fit(&measured(&points, truth)).unwrap(), &points, truth) < 0.06);
}

#[test]
fn two_factors_may_interact_in_every_cell() {
    let cells = normals(30 * 40, 8);
    let truth = |[first, second]: [f64; 2]| cells[(40.0 * first + second) as usize];
    let points = Vec::from_iter((0..3600).map(|k| [f64::from(k % 30), f64::from(k / 30 % 40)]));
    let settings = Settings::new().factor(0, Factor::Plain).factor(1, Factor::Plain);
    assert!(error(&settings.fit(&measured(&points, truth)).unwrap(), &points, truth) < 0.05);
}

#[test]
fn shifted_levels_are_fitted_as_well_as_groups_are() {
    let truth = |[dose, level]: [f64; 2]| dose / (dose + 3.0 * 2.5_f64.powf(level));
    let doses = [0.0, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0];
    let points = Vec::from_iter((0..12).flat_map(|k| doses.map(|dose| [dose, f64::from(k % 4)])));
    let mean_error = |settings: Settings| {
        let data = |seed| Data::new(&points, &super::noisy(&points, truth, 0.05, seed)).unwrap();
        (0..10)
            .map(|seed| error(&settings.fit(&data(seed)).unwrap(), &points, truth) / 10.0)
            .sum::<f64>()
    };
    let [shared, apart] = [rising(), Settings::new().increasing().grouped()].map(mean_error);
    assert!(shared < apart, "{shared} {apart}");
}

/// Few subjects are drawn together, and many one by one.
#[test]
fn the_band_of_an_unseen_level_is_that_of_a_new_subject() {
    for subjects in [40, 400] {
        let truth = growth(subjects + 300);
        let model = rising().fit(&measured(&visits(0..subjects), &truth)).unwrap();
        let (new, old) = (visits(subjects..subjects + 300), visits(0..subjects));
        let intervals = model.intervals(&Sampler::new().draws(400)).unwrap();
        for points in [new, old] {
            let band = intervals.band(points.as_flattened(), 0.9, None).unwrap();
            for visit in [0, 7] {
                let rows = (visit..points.len()).step_by(8);
                let held = rows
                    .clone()
                    .filter(|&k| (band.lower[k]..band.upper[k]).contains(&truth(points[k])));
                let share = held.count() as f64 / rows.count() as f64;
                assert!((0.8..=1.0).contains(&share), "{subjects}, {visit}: {share}");
            }
            assert!(band.upper[0] - band.lower[0] < 0.6);
        }
        let (fit, draws) = (model.linked_spline().unwrap().fit, intervals.draws().unwrap());
        let system = System::new(fit.space(), fit.constraints()).unwrap();
        assert!(draws.coefficients().all(|own| system.holds(&own)));
    }
}

#[test]
fn many_levels_get_the_fit_of_the_dense_backends_with_bounds_too() {
    let (points, truth) = (visits(0..120), growth(120));
    let data = measured(&points, |x| truth(x).min(2.5));
    for settings in [rising(), rising().bounded(..=2.5)] {
        let own = settings.fit(&data).unwrap();
        assert_eq!(own.linked_spline().unwrap().fit.solver(), "interior-point");
        for other in [settings.clone().solver(ActiveSet), settings.clone().solver(InteriorPoint)] {
            let other = values(&other.fit(&data).unwrap(), &points);
            assert!(largest(values(&own, &points).iter().zip(other).map(|(a, b)| a - b)) < 1e-5);
        }
    }
}

#[test]
fn twenty_thousand_levels_are_fitted_saved_and_drawn() {
    let (count, heights) = (20_000, normals(20_000, 5));
    let truth = |[x, level]: [f64; 2]| x * x + heights[level as usize];
    let point = |(row, [x]): (usize, [f64; 1])| [x, (row % count) as f64];
    let points = Vec::from_iter(uniform::<1>(3 * count, 6).into_iter().enumerate().map(point));
    let model = rising().fit(&measured(&points, truth)).unwrap();
    assert!(error(&model, &points, truth) < 0.032);

    let mut json = Vec::new();
    Saved::new(model.clone(), ()).write_json(&mut json).unwrap();
    let loaded = Saved::<()>::from_json(&json).unwrap().model;
    let band = |own: &Model| {
        own.intervals(&Sampler::new()).unwrap().band(&[0.5, 7.0, 0.5, 2e4], 0.9, None).unwrap()
    };
    let widths =
        Vec::from_iter(band(&loaded).upper.iter().zip(band(&model).lower).map(|(a, b)| a - b));
    assert!((0.08..0.13).contains(&widths[0]) && (3.0..4.3).contains(&widths[1]), "{widths:?}");
}

#[test]
fn the_picture_of_an_input_and_a_factor_is_each_whole_curve() {
    let model = rising().fit(&measured(&visits(0..5), growth(5))).unwrap();
    let (slices, left_out) = model.slices(10).unwrap();
    assert_eq!(
        (slices.len(), left_out, slices[0].term, &slices[0].along[..]),
        (1, 0, None, &[0, 1][..])
    );
    assert_eq!(
        slices[0].values(&model).unwrap()[..5],
        values(&model, &[0.0, 1.0, 2.0, 3.0, 4.0].map(|k| [0.0, k]))
    );
}
