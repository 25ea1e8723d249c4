//! Errors that follow each other.

use super::{even, field_of, increasing, normals, uniform, values, warnings_of};
use shapefit::model::{FitError, Saved};
use shapefit::nalgebra::{DMatrix, DVector};
use shapefit::posterior::Sampler;
use shapefit::{Correlation, Data, Error, Factor, FamilyKind, Model, Settings, Smoother, Trend};

/// Of variance 1, at increasing places.
fn errors(places: &[f64], range: f64, seed: u64) -> Vec<f64> {
    let mut all = normals(places.len(), seed);
    for k in 1..all.len() {
        let kept = (-(places[k] - places[k - 1]) / range).exp();
        all[k] = kept * all[k - 1] + (1.0 - kept * kept).sqrt() * all[k];
    }
    all
}

fn uneven(count: usize) -> Vec<f64> {
    let mut places = uniform::<1>(count, 1).into_flattened();
    places.sort_by(f64::total_cmp);
    places
}

fn series(x: &[f64], truth: impl Fn(f64) -> f64, size: f64, range: f64, seed: u64) -> Data {
    let y = Vec::from_iter(x.iter().zip(errors(x, range, seed)).map(|(&x, e)| truth(x) + size * e));
    Data::new(x, &y).unwrap()
}

fn correlated(mut settings: Settings) -> Settings {
    settings.correlation = Some(Correlation::Ar1(0));
    settings
}

fn range_of(model: &Model) -> f64 {
    field_of(model, "correlation")["range"].as_f64().unwrap()
}

#[track_caller]
fn assert_near(found: f64, truth: f64, factor: f64) {
    assert!(found < truth * factor && found > truth / factor, "{found} is not near {truth}");
}

#[test]
fn the_fit_and_its_likelihood_are_those_of_generalised_least_squares() {
    for rows in [12, 150] {
        let x = uneven(rows);
        let weights = Vec::from_iter((0..rows).map(|k| 1.0 + (k % 3) as f64));
        let data = series(&x, f64::exp, 0.1, 0.03, 2).with_weights(weights.clone()).unwrap();
        let plain = Smoother::new().even_knots([16]).length_scales([0.5]).variances([2.0]);
        let plain = plain.noise(0.01).trend(Trend::Zero);
        let fit = plain.clone().correlation(Correlation::Ar1(0)).fit_data(&data).unwrap();
        let model = Model::from(fit.clone());
        let range = range_of(&model);
        let covariance = DMatrix::from_fn(rows, rows, |i, j| {
            0.01 * (-(x[i] - x[j]).abs() / range).exp() / (weights[i] * weights[j]).sqrt()
        });
        let residuals = DVector::from_fn(rows, |k, _| data.values()[k] - fit.value(x[k]));
        let pulls = covariance.clone().try_inverse().unwrap() * &residuals;
        let misfit = residuals.dot(&pulls);
        assert!((fit.objective() - fit.energy() - misfit).abs() < 1e-6 * misfit);

        // Independent rows that pull on the fit as these do have the same minimiser.
        let y = Vec::from_iter((0..rows).map(|k| fit.value(x[k]) + 0.01 * pulls[k]));
        let same = plain.fit(&x, &y).unwrap();
        assert!(x.iter().all(|&x| (same.value(x) - fit.value(x)).abs() < 1e-7));

        let determinant: f64 =
            covariance.cholesky().unwrap().l().diagonal().map(|own| 2.0 * own.ln()).sum();
        let expected = -0.5 * (misfit + determinant + rows as f64 * std::f64::consts::TAU.ln());
        assert!((field_of(&model, "log_likelihood").as_f64().unwrap() - expected).abs() < 1e-6);
    }
}

#[test]
fn the_range_is_found_at_any_spacing_and_in_any_order() {
    for x in [even(1500), uneven(1500), even(20_000)] {
        let data = series(&x, f64::exp, 0.1, 3.0 / x.len() as f64, 3);
        let model = correlated(increasing()).fit(&data).unwrap();
        assert_near(range_of(&model) * x.len() as f64, 3.0, 1.3);
        assert_near(field_of(&model, "noise").as_f64().unwrap(), 0.01, 1.3);
        assert_eq!(warnings_of(&model), [""; 0]);

        let [x, y] =
            [data.points(), data.values()].map(|own| Vec::from_iter(own.iter().rev().copied()));
        let turned = correlated(increasing()).fit(&Data::new(&x, &y).unwrap()).unwrap();
        assert!((values(&turned, &[0.5])[0] - values(&model, &[0.5])[0]).abs() < 1e-6);
    }
}

#[test]
fn independent_errors_get_no_range_and_wiggles_are_no_errors() {
    let x = uneven(800);
    let white = correlated(increasing()).fit(&series(&x, f64::exp, 0.1, 1e-12, 4)).unwrap();
    assert!(field_of(&white, "correlation")["effective_rows"].as_f64().unwrap() > 760.0);

    let wave = |x: f64| (100.0 * x).sin();
    let model = correlated(Settings::new()).fit(&series(&x, wave, 0.05, 0.003, 5)).unwrap();
    assert_near(range_of(&model), 0.003, 2.0);
    assert!((values(&model, &[0.3])[0] - wave(0.3)).abs() < 0.15);
}

#[test]
fn a_steep_rise_between_the_sampled_runs_of_a_long_series_is_no_error() {
    let data = series(&even(200_000), |x| (100.0 * (x - 0.5)).tanh(), 0.03, 1.5e-5, 11);
    assert_near(range_of(&correlated(increasing()).fit(&data).unwrap()), 1.5e-5, 1.3);
}

#[test]
fn bands_hold_the_trend_only_with_the_option_which_a_warning_names() {
    let (x, places, mut held) = (even(300), [0.2, 0.4, 0.6, 0.8], [0; 2]);
    for seed in 0..25 {
        let data = series(&x, f64::exp, 0.1, 0.01, seed);
        for (count, settings) in held.iter_mut().zip([increasing(), correlated(increasing())]) {
            let model = settings.fit(&data).unwrap();
            let is_told = warnings_of(&model).iter().any(|own| own.contains("--correlation ar1=x"));
            assert!(seed > 0 || is_told == settings.correlation.is_none());
            let band = model.intervals(&Sampler::new()).unwrap().band(&places, 0.9, None).unwrap();
            *count += (0..4)
                .filter(|&k| (band.lower[k]..band.upper[k]).contains(&places[k].exp()))
                .count();
        }
    }
    assert!(held[0] < 75 && held[1] > 83, "{held:?}");
}

#[test]
fn each_level_is_a_series_of_its_own() {
    let (days, mut points, mut y) =
        (Vec::from_iter((0..25).map(f64::from)), Vec::new(), Vec::new());
    for (subject, size) in (0..40).zip(normals(40, 6)) {
        for (&day, error) in days.iter().zip(errors(&days, 3.0, 100 + subject)) {
            points.push([day, subject as f64]);
            y.push(day.sqrt() * (1.0 + 0.2 * size) + 0.1 * error);
        }
    }
    let data = Data::new(&points, &y).unwrap();
    let mut settings = correlated(Settings::new());
    let tie = Error::SamePlace { rows: [0, 25], input: 0 };
    assert_eq!(settings.fit(&data).unwrap_err(), FitError::Common(tie));

    settings.factors.insert(1, Factor::Plain);
    let model = settings.fit(&data).unwrap();
    assert_near(range_of(&model), 3.0, 1.5);
    let check = model.check(&data, &Sampler::new()).unwrap();
    assert!(check.own_rows && check.autocorrelation.unwrap().1[0].abs() < 0.15);
}

#[test]
fn surfaces_tables_and_families_take_it() {
    let (time, others) = (even(500), uniform::<3>(500, 7));
    let noise = errors(&time, 0.006, 8);
    for (inputs, family) in [
        (2, FamilyKind::Gaussian),
        (4, FamilyKind::Gaussian),
        (1, FamilyKind::Gamma),
        (4, FamilyKind::Gamma),
    ] {
        let point = |k: usize| [&[time[k]], &others[k][..inputs - 1]].concat();
        let linked = |k: usize| point(k).iter().map(|x| x * x).sum::<f64>() + 0.1 * noise[k];
        let link = if matches!(family, FamilyKind::Gamma) { f64::exp } else { |own| own };
        let data = Data::new(
            &Vec::from_iter((0..500).map(point)),
            &Vec::from_iter((0..500).map(linked).map(link)),
        );
        let mut settings = correlated(increasing());
        settings.family = family;
        let model = settings.fit(&data.unwrap()).unwrap();
        assert_near(range_of(&model), 0.006, 1.6);
        assert!(field_of(&model, "edf").as_f64().unwrap() < 30.0);
    }
}

#[test]
fn a_saved_model_has_the_same_band() {
    let model = correlated(increasing()).fit(&series(&even(200), f64::exp, 0.1, 0.02, 9)).unwrap();
    let band =
        |model: &Model| model.intervals(&Sampler::new()).unwrap().band(&[0.5], 0.9, None).unwrap();
    let mut json = Vec::new();
    Saved::new(model.clone(), ()).write_json(&mut json).unwrap();
    assert_eq!(band(&Saved::<()>::from_json(&json).unwrap().model), band(&model));
}

#[test]
fn what_it_cannot_honour_is_refused() {
    let data = series(&even(30), f64::exp, 0.1, 0.1, 10);
    let changes: [fn(&mut Settings); 6] = [
        |own| own.noise = Some(0.0),
        |own| own.quantiles = vec![0.5],
        |own| own.family = FamilyKind::Robust,
        |own| own.tolerance = Some(0.1),
        |own| own.method = shapefit::Method::Normal,
        |own| own.correlation = Some(Correlation::Ar1(1)),
    ];
    for change in changes {
        let mut settings = correlated(Settings::new());
        change(&mut settings);
        assert!(settings.fit(&data).unwrap_err().to_string().contains("correlation"));
    }
}
