//! Censored values, codes and bins.

use super::{even, field_of, increasing, noisy, uniform, values, warnings_of};
use serde_json::json;
use shapefit::model::{FitError, Saved};
use shapefit::posterior::Sampler;
use shapefit::{Columns, Constraint, Data, Error, FamilyKind, MISSING, Model, Settings, YScale};

const OPEN: f64 = f64::INFINITY;

#[track_caller]
fn assert_near<const N: usize>(model: &Model, points: &[f64], expected: [f64; N], tolerance: f64) {
    let found = values(model, points);
    assert!(
        found.len() == N && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance),
        "{found:?}"
    );
}

fn deviation(model: &Model) -> f64 {
    field_of(model, "noise").as_f64().unwrap().sqrt()
}

fn refusal(settings: &Settings, data: &Data) -> Error {
    match settings.fit(data) {
        Err(FitError::Common(error)) => error,
        other => panic!("{:?}", other.err()),
    }
}

#[test]
fn values_past_limits_bias_neither_the_curve_nor_the_noise() {
    let x = even(1500);
    let ends = |y: f64| {
        if y < 0.3 {
            [-OPEN, 0.3]
        } else if y > 0.8 {
            [0.8, OPEN]
        } else {
            [y; 2]
        }
    };
    let ends = Vec::from_iter(noisy(&x, |x| x, 0.2, 1).into_iter().map(ends));
    // The scale of Student's t that best fits a Gaussian is 0.84 of its deviation.
    for (family, scale) in [(FamilyKind::Gaussian, 0.2), (FamilyKind::Robust, 0.168)] {
        let model = increasing().family(family).fit(&Data::between(&x, &ends).unwrap()).unwrap();
        assert_near(&model, &[0.15, 0.5, 0.9], [0.15, 0.5, 0.9], 0.045);
        assert!((deviation(&model) - scale).abs() < 0.012, "{}", deviation(&model));
    }
}

#[test]
fn a_long_censored_table_keeps_detail_that_a_sample_of_it_lacks() {
    // Every fourth row is at one of only ten places.
    let x = Vec::from_iter(
        even(8000)
            .into_iter()
            .enumerate()
            .map(|(k, x)| if k % 4 == 0 { (9.0 * x).round() / 9.0 } else { x }),
    );
    let truth = |x: f64| x + 0.2 * (9.0 * std::f64::consts::TAU * x).sin();
    let ends = Vec::from_iter(
        noisy(&x, truth, 0.02, 8).into_iter().map(|y| if y < 0.2 { [-OPEN, 0.2] } else { [y; 2] }),
    );
    let model = Settings::new().fit(&Data::between(&x, &ends).unwrap()).unwrap();
    assert_near(&model, &[0.47, 0.53, 0.8], [0.47, 0.53, 0.8].map(truth), 0.01);
}

#[test]
fn a_fit_of_positive_readings_that_passes_zero_under_a_limit_says_so() {
    let x = even(200);
    let ends = noisy(&x, |x| 10.0 * x - 1.0, 0.1, 9).into_iter();
    let ends = Vec::from_iter(ends.map(|y| if y < 1.0 { [-OPEN, 1.0] } else { [y; 2] }));
    let warnings = warnings_of(&increasing().fit(&Data::between(&x, &ends).unwrap()).unwrap());
    assert!(warnings.len() == 1 && warnings[0].contains("under 1,"), "{warnings:?}");
}

#[test]
fn a_fit_that_runs_far_past_a_limit_says_so_unless_a_bound_holds_it() {
    let x = even(200);
    let ends = Vec::from_iter(
        noisy(&x, |x| 4.0 * x - 3.0, 0.02, 9)
            .into_iter()
            .map(|y| if y < 0.1 { [-OPEN, 0.1] } else { [y; 2] }),
    );
    let [free, held] = [increasing(), increasing().bounded(0.0..)]
        .map(|own| warnings_of(&own.fit(&Data::between(&x, &ends).unwrap()).unwrap()));
    assert!(
        free.len() == 1 && free[0].contains("under 0.1") && held.is_empty(),
        "{free:?} {held:?}"
    );
}

#[test]
fn rounding_to_steps_adds_nothing_to_the_noise() {
    let x = even(2000);
    let step = |y: f64| [0.0, 1.0].map(|side| 0.4 * ((y / 0.4).floor() + side));
    let ends = Vec::from_iter(noisy(&x, |x| 2.0 * x, 0.15, 2).into_iter().map(step));
    let model = increasing().fit(&Data::between(&x, &ends).unwrap()).unwrap();
    // The middles of the steps scatter by 0.19.
    assert!((deviation(&model) - 0.15).abs() < 0.01, "{}", deviation(&model));
    assert_eq!(field_of(&model, "censored"), json!({"under": 0, "over": 0, "between": 2000}));
}

#[test]
fn lifetimes_that_outlast_the_test_give_the_median_life() {
    let x = even(600);
    let ends = |life: f64| if life > 3.0 { [3f64.exp(), OPEN] } else { [life.exp(); 2] };
    let ends = Vec::from_iter(noisy(&x, |x| 3.5 - 2.5 * x, 0.5, 3).into_iter().map(ends));
    let model = Settings::new()
        .decreasing()
        .y_scale(YScale::Log)
        .fit(&Data::between(&x, &ends).unwrap())
        .unwrap();
    for (found, x) in values(&model, &[0.1, 0.5, 0.9]).into_iter().zip([0.1, 0.5, 0.9]) {
        assert!((found.ln() - 3.5 + 2.5 * x).abs() < 0.12, "{found} at {x}");
    }
}

#[test]
fn without_noise_a_limit_is_a_bound_and_a_conflict_names_its_row() {
    let (x, exact) = ([0.0, 1.0, 2.0, 3.0], increasing().interpolate());
    let with = |own| Data::between(&x, &[[0.0; 2], own, [2.0; 2], [3.0; 2]]).unwrap();
    assert_near(&exact.fit(&with([-OPEN, 0.25])).unwrap(), &x, [0.0, 0.25, 2.0, 3.0], 1e-6);
    let Error::Infeasible(conflict) = refusal(&exact, &with([2.5, OPEN])) else { panic!() };
    assert_eq!(Vec::from_iter(conflict.observations.iter().map(|own| own.row)), [1, 2]);
}

#[test]
fn rows_that_are_all_past_a_limit_have_no_fit() {
    let data = Data::between(&even(5), &[[-OPEN, 1.0]; 5]).unwrap();
    assert_eq!(refusal(&increasing(), &data), Error::AllCensored { under: true });
}

#[test]
fn codes_have_their_own_effects_outside_the_shape_and_are_saved() {
    let code = |k: usize, x: f64| [MISSING, -7.0].get(k % 8).copied().unwrap_or(x);
    let x = Vec::from_iter(even(800).into_iter().enumerate().map(|(k, x)| code(k, x)));
    let y = noisy(
        &x,
        |x| {
            if x == MISSING {
                -0.5
            } else if x < 0.0 {
                2.0
            } else {
                x * x
            }
        },
        0.1,
        4,
    );
    let model = increasing().special(0, [-7.0, MISSING]).fit(&Data::new(&x, &y).unwrap()).unwrap();
    let probes = [MISSING, -7.0, 0.1, 0.9];
    assert_near(&model, &probes, [-0.5, 2.0, 0.01, 0.81], 0.04);
    assert!(model.domain()[0][0] > 0.0 && model.special(0) == [-7.0, MISSING]);
    let band = model.intervals(&Sampler::new()).unwrap().band(&[-7.0], 0.9, None).unwrap();
    // A hundred rows give their mean to 0.01.
    assert!(((band.upper[0] - band.lower[0]) / (2.0 * 1.645 * 0.01) - 1.0).abs() < 0.2, "{band:?}");
    let mut json = Vec::new();
    Saved::new(model.clone(), Columns::unnamed(1)).write_json(&mut json).unwrap();
    assert_eq!(
        values(&Saved::<Columns>::from_json(&json).unwrap().model, &probes),
        values(&model, &probes)
    );
}

#[test]
fn a_missing_input_can_change_the_slope_of_another_which_keeps_its_shape() {
    let points = Vec::from_iter(
        uniform::<3>(1500, 5).into_iter().map(|[a, b, c]| [if c < 0.3 { MISSING } else { a }, b]),
    );
    let y = noisy(&points, |[a, b]| if a == MISSING { 3.0 * b } else { a + b }, 0.1, 6);
    let model = increasing().special(0, [MISSING]).fit(&Data::new(&points, &y).unwrap()).unwrap();
    assert_near(
        &model,
        &[MISSING, 0.1, MISSING, 0.9, 0.5, 0.1, 0.5, 0.9],
        [0.3, 2.7, 0.6, 1.4],
        0.06,
    );
    assert!(
        values(&model, &Vec::from_iter(even(200).into_iter().flat_map(|b| [MISSING, b])))
            .is_sorted()
    );
}

const EDGES: [f64; 9] = [0.0, 0.05, 0.2, 0.3, 0.5, 0.55, 0.7, 0.9, 1.0];

fn bins() -> Vec<[f64; 2]> {
    EDGES.windows(2).map(|own| [own[0], own[1]]).collect()
}

fn totals_of(model: &Model) -> Vec<f64> {
    model
        .predict_integrals(&EDGES, None)
        .unwrap()
        .values
        .windows(2)
        .map(|own| own[1] - own[0])
        .collect()
}

#[test]
fn exact_bins_are_kept_under_a_shape_and_give_back_a_smooth_curve() {
    let exact = Settings::new().interpolate().bounded(0.0..);
    let smooth =
        Vec::from_iter(bins().iter().map(|[a, b]| ((3.0 * a).cos() - (3.0 * b).cos()) / 3.0));
    for totals in [&smooth[..], &[0.0, 0.0, 5.0, 0.1, 3.0, 0.0, 0.2, 0.1]] {
        let model = exact.fit(&Data::bin_totals(&bins(), totals).unwrap()).unwrap();
        assert!(
            totals_of(&model).iter().zip(totals).all(|(a, b)| (a - b).abs() < 1e-6),
            "{:?}",
            totals_of(&model)
        );
    }
    let means = Vec::from_iter(smooth.iter().zip(bins()).map(|(total, [a, b])| total / (b - a)));
    let model = exact.fit(&Data::bin_means(&bins(), &means).unwrap()).unwrap();
    assert_near(&model, &[0.2, 0.5, 0.8], [0.6f64, 1.5, 2.4].map(f64::sin), 2e-3);
}

#[test]
fn smoothed_bins_do_not_flatten_a_peak_as_their_middles_would() {
    let bins = Vec::from_iter(
        (0..200).map(|k| f64::from(k % 40) / 50.0).map(|start| [start, start + 0.2]),
    );
    let means = noisy(&bins, |[a, b]| ((9.0 * a).cos() - (9.0 * b).cos()) / 1.8, 0.02, 7);
    let model = Settings::new().fit(&Data::bin_means(&bins, &means).unwrap()).unwrap();
    // Over such a bin, the trough's mean is −0.87.
    assert_near(&model, &[1.5 * std::f64::consts::PI / 9.0], [-1.0], 0.03);
}

#[test]
fn counts_in_bins_give_the_rate_whose_integrals_they_are() {
    let counts = Vec::from_iter(
        bins().iter().map(|[a, b]| (2e3 * ((6.0 * b).exp() - (6.0 * a).exp())).round()),
    );
    for family in ["poisson", "negative-binomial", "gamma", "tweedie"] {
        let settings = increasing().family(family.parse::<FamilyKind>().unwrap());
        let model = settings.fit(&Data::bin_totals(&bins(), &counts).unwrap()).unwrap();
        // At the middle of a bin of 0.2, its mean is 6% too high.
        assert!(
            (values(&model, &[0.8])[0] / (1.2e4 * 4.8f64.exp()) - 1.0).abs() < 0.01,
            "{family}"
        );
    }
}

#[test]
fn a_robust_fit_passes_over_a_bin_that_was_mistyped() {
    let bins = Vec::from_iter((0..40).map(|k| [k, k + 1].map(|end| f64::from(end) / 40.0)));
    let mut means = noisy(&bins, |[a, b]| a + b, 0.02, 7);
    means[20] *= 10.0;
    let model =
        Settings::new().family(FamilyKind::Robust).fit(&Data::bin_means(&bins, &means).unwrap());
    assert_near(&model.unwrap(), &[0.51], [1.02], 0.02);
}

#[test]
fn bins_that_contradict_each_other_or_the_shape_are_named() {
    let bins = [[0.0, 1.0], [2.0, 3.0], [1.0, 2.0], [0.0, 2.0]];
    let rows = |settings: Settings, totals: [f64; 4]| match refusal(
        &settings.interpolate(),
        &Data::bin_totals(&bins, &totals).unwrap(),
    ) {
        Error::Infeasible(conflict) => {
            Vec::from_iter(conflict.observations.iter().map(|own| own.row))
        }
        other => panic!("{other}"),
    };
    assert_eq!(rows(Settings::new(), [1.0, 5.0, 2.0, 3.5]), [0, 2, 3]);
    assert_eq!(
        rows(Settings::new().constraint(Constraint::bounded(..=4.0)), [1.0, 5.0, 2.0, 3.0]),
        [1]
    );
    let dip = Data::bin_totals(&bins[..3], &[3.0, 5.0, 2.0]).unwrap();
    let peaked = Settings::new().interpolate().constraint(Constraint::unimodal());
    assert!(
        matches!(refusal(&peaked, &dip), Error::Infeasible(own) if own.observations.len() == 3)
    );
    assert_eq!(
        Data::bin_means(&[[2.0, 1.0]], &[0.0]),
        Err(Error::EmptyBin { row: 0, edges: [2.0, 1.0] })
    );
}
