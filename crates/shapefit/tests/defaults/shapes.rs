//! One peak or valley, periods, integrals, following the data, and error bars alone.

use super::{even, noisy, normals, reported, uniform, worst_error};
use shapefit::constraints::{Error as ShapeError, System};
use shapefit::posterior::Sampler;
use shapefit::{Constraint, Data, Error, FamilyKind, Fit, Model, Outside, Settings, Smoother};
use std::f64::consts::TAU;

fn with(shape: Constraint) -> Smoother {
    Smoother::new().constraint(shape)
}

fn conflicting_rows(outcome: Result<Fit, Error>) -> Vec<usize> {
    let Err(Error::Infeasible(conflict)) = outcome else { panic!("{outcome:?}") };
    conflict.observations.iter().map(|observation| observation.row).collect()
}

#[test]
fn the_peak_is_the_best_of_all_places() {
    let x = even(50);
    let stated = Smoother::new().even_knots([15]).length_scales([0.1]).variances([1.0]).noise(0.05);
    for seed in 0..6 {
        let y = noisy(&x, |x| (2.5 * TAU * x).sin() * f64::from(seed % 2 == 0), 0.4, seed);
        let found = stated.clone().constraint(Constraint::unimodal()).fit(&x, &y).unwrap();
        let size = found.space().size();
        let with_top = |top: usize| {
            let row = |k: usize| {
                let sign = if k < top { 1.0 } else { -1.0 };
                Constraint::linear(vec![(k, -sign), (k + 1, sign)], 0.0..)
            };
            stated.clone().constraints((0..size - 1).map(row)).fit(&x, &y).unwrap().objective()
        };
        let best = (0..size).map(with_top).fold(f64::INFINITY, f64::min);
        assert!((found.objective() / best - 1.0).abs() < 1e-7, "seed {seed}");
    }
}

#[test]
fn each_draw_has_one_valley_at_a_place_of_its_own() {
    let x = even(60);
    let fit = with(Constraint::valley())
        .fit(&x, &noisy(&x, |x| 4.0 * (x - 0.6).powi(2), 0.03, 1))
        .unwrap();
    assert!((reported(&fit, "valley")["x"].as_f64().unwrap() - 0.6).abs() < 0.05);
    let system = System::new(fit.space(), fit.constraints()).unwrap();
    let draws = Model::from(fit).draws(&Sampler::new().draws(50)).unwrap();
    assert!(draws.coefficients().all(|draw| system.holds(&draw)));
    let bottom = |draw: Vec<f64>| (0..draw.len()).min_by(|&a, &b| draw[a].total_cmp(&draw[b]));
    assert!(std::collections::BTreeSet::from_iter(draws.coefficients().map(bottom)).len() > 1);
}

#[test]
fn exact_data_keep_a_level_top_and_a_dip_is_named() {
    let peak = with(Constraint::unimodal()).interpolate();
    let fit = peak.fit(&even(7), &[0.0, 1.0, 2.0, 2.0, 2.0, 1.5, 0.0]).unwrap();
    assert!(even(200).iter().all(|&x| fit.value(x) < 2.0 + 1e-8));
    assert_eq!(conflicting_rows(peak.fit(&even(5), &[0.0, 2.0, 1.0, 1.5, 0.0])), [1, 2, 3]);
}

#[test]
fn a_term_of_a_sum_can_have_a_peak_and_another_a_period() {
    let points = uniform::<2>(150, 1);
    let values =
        noisy(&points, |[a, b]| (-20.0 * (a - 0.3).powi(2)).exp() + (TAU * b).cos(), 0.05, 2);
    let shaped = with(Constraint::unimodal().along(0)).constraint(Constraint::periodic().along(1));
    let fit = shaped.clone().domain([0.0..=1.0]).additive().fit(&points, &values).unwrap();
    assert!((reported(&fit, "peak")["x1"].as_f64().unwrap() - 0.3).abs() < 0.03);
    let term = fit.centred_term(1, &[0.25, 2.25], Outside::Error).unwrap().values;
    assert!((term[0] - term[1]).abs() < 1e-12);
    assert!(matches!(
        shaped.fit(&points, &values),
        Err(Error::Constraint(ShapeError::Unsupported { .. }))
    ));
}

#[test]
fn a_periodic_curve_wraps_its_rows_and_all_that_is_read_from_it() {
    let x = Vec::from_iter(even(80).iter().map(|x| 3.0 * x));
    let wave = |x: f64| 2.0 + (TAU * x + 1.0).sin();
    let fit = with(Constraint::periodic())
        .domain([0.0..=1.0])
        .fit(&x, &noisy(&x, wave, 0.02, 1))
        .unwrap();
    assert!(worst_error(&fit, &[-0.3, 0.0, 0.4, 7.9], wave) < 0.03);
    let (model, rule) = (Model::from(fit), Some(Outside::Error));
    let points = [0.0, 1.0, 0.3, -1.7];
    let band =
        model.intervals(&Sampler::new().draws(50)).unwrap().band(&points, 0.9, rule).unwrap();
    let slopes = model.predict_gradients(&points, rule).unwrap().values;
    for values in [band.lower, slopes, model.predict_curvatures(&points, rule).unwrap().values] {
        assert!((values[0] - values[1]).abs() + (values[2] - values[3]).abs() < 1e-9, "{values:?}");
    }
    let integrals = model.predict_integrals(&points, rule).unwrap().values;
    assert!((integrals[2] - integrals[3] - 2.0 * integrals[1]).abs() < 1e-12);
}

#[test]
fn a_surface_can_be_periodic_in_both_inputs() {
    let points = uniform::<2>(100, 1);
    let values = noisy(&points, |[a, b]| (TAU * a).sin() * (TAU * b).cos(), 0.05, 2);
    let torus = with(Constraint::periodic()).domain([0.0..=1.0]).even_knots([7]).bounded(-0.8..);
    let fit = torus.fit(&points, &values).unwrap();
    for u in even(9) {
        assert!((fit.value([0.0, u]) - fit.value([1.0, u])).abs() < 1e-14);
        assert!((fit.gradient([u, 0.0])[1] - fit.gradient([u, 1.0])[1]).abs() < 1e-12);
    }
}

#[test]
fn bins_keep_their_integrals_in_the_fit_and_its_band() {
    let (masses, edges) = ([0.0, 0.5, 0.3, 0.2], [0.0, 1.0, 2.0, 3.5, 6.0]);
    let bins = (0..4)
        .map(|k| Constraint::integral(masses[k]..=masses[k]).within(0, edges[k]..=edges[k + 1]));
    let middles = Vec::from_iter(edges.windows(2).map(|bin| bin[0].midpoint(bin[1])));
    let heights = Vec::from_iter((0..4).map(|k| masses[k] / (edges[k + 1] - edges[k])));
    let smoother = Smoother::new().constraints(bins).bounded(0.0..).domain([0.0..=6.0]);
    let model = Model::from(smoother.fit(&middles, &heights).unwrap());
    let intervals = model.intervals(&Sampler::new().draws(50)).unwrap();
    let band = intervals.integral_band(&edges, 0.9, None).unwrap();
    for ends in [band.lower, band.upper] {
        assert!(
            ends.iter().zip([0.0, 0.0, 0.5, 0.8, 1.0]).all(|(a, b)| (a - b).abs() < 1e-6),
            "{ends:?}"
        );
    }
}

#[test]
fn the_integral_of_a_sum_is_over_its_whole_volume() {
    let points = uniform::<2>(60, 1);
    let smoother = with(Constraint::integral(6.0..=6.0)).domain([0.0..=1.0, 0.0..=2.0]).additive();
    let fit = smoother.fit(&points, &noisy(&points, |[a, b]| a + b, 0.1, 2)).unwrap();
    let middles =
        |k: u32| [f64::from(k / 200) / 200.0 + 0.0025, f64::from(k % 200) / 100.0 + 0.005];
    assert!(
        ((0..40_000).map(|k| fit.value(middles(k))).sum::<f64>() / 20_000.0 - 6.0).abs() < 1e-3
    );
}

#[test]
fn a_curve_that_follows_its_data_turns_at_them_and_keeps_its_curvature() {
    let (x, wave) = (even(9), |x: f64| (TAU * x).sin());
    let following = with(Constraint::following_data()).interpolate();
    let fit = following.fit(&x, &Vec::from_iter(x.iter().copied().map(wave))).unwrap();
    assert!(worst_error(&fit, &even(100), wave) < 2e-3);
    let bend = Model::from(fit).predict_curvatures(&[0.25], None).unwrap().values[0];
    assert!((bend / -TAU.powi(2) - 1.0).abs() < 0.1);

    let y = normals(9, 3);
    for degree in 1..=3 {
        let fit = following.clone().degree(degree).fit(&x, &y).unwrap();
        for k in 0..8 {
            let values =
                even(40).into_iter().map(|u| (y[k + 1] - y[k]) * fit.value(x[k] + u / 8.0));
            assert!(values.is_sorted_by(|a, b| *a <= b + 1e-13), "degree {degree}");
        }
    }
}

#[test]
fn error_bars_alone_give_the_least_bending() {
    let through = |bars: &[(f64, f64, f64)]| {
        let bars = bars.iter().map(|&(x, lower, upper)| Constraint::at([x], lower..=upper));
        Smoother::new().constraints(bars).interpolate()
    };
    // It touches (0, 1), (1, 2) and (2, 1), and the natural spline through those has ∫f″² = 6.
    let arch = through(&[(0.0, -1.0, 1.0), (1.0, 2.0, 3.0), (2.0, -1.0, 1.0)])
        .fit_data(&Data::empty(1))
        .unwrap();
    assert!((reported(&arch, "bending_energy").as_f64().unwrap() - 6.0).abs() < 0.02);
    assert_eq!((reported(&arch, "rows"), reported(&arch, "noise")), (0.into(), 0.0.into()));

    let open = through(&[(1.0, 0.0, 3.0), (2.0, 1.0, 3.0), (3.0, 2.5, 3.5)]);
    let line = open.fit(&[0.0], &[0.0]).unwrap();
    assert!(worst_error(&line, &even(7), |x| x * line.value(1.0)) < 1e-5);
    assert_eq!(conflicting_rows(open.increasing().fit(&[0.0], &[4.0])), [0]);
    assert_eq!(Smoother::new().fit_data(&Data::empty(1)).unwrap_err(), Error::NoData);
}

#[test]
fn a_peak_and_a_period_pass_through_a_link_and_an_integral_does_not() {
    let x = even(40);
    let counts =
        noisy(&x, |x| 20.0 - 15.0 * (TAU * x).cos(), 2.0, 1).into_iter().map(|y| y.round().abs());
    let data = Data::new(&x, &Vec::from_iter(counts)).unwrap();
    let mut settings =
        Settings::from(with(Constraint::unimodal()).constraint(Constraint::periodic()));
    settings.family = FamilyKind::Poisson;
    let rates = settings.fit(&data).unwrap().predict(&[0.0, 0.5, 1.0, 1.5], None).unwrap().values;
    assert!((rates[0] - rates[2]).abs() < 1e-12 && (rates[3] - 35.0).abs() < 3.0);
    settings.constraints.push(Constraint::integral(0.0..));
    assert!(settings.fit(&data).unwrap_err().to_string().contains("constraint 2 does not pass"));
}
