//! Fits of the values' logarithms.

use super::{even, field_of, increasing, normals, values, warnings_of};
use shapefit::model::Saved;
use shapefit::posterior::Sampler;
use shapefit::{Columns, Constraint, Data, FamilyKind, Model, Settings, XScale, YScale};

/// It spans 26 decades from 150 to 600.
fn pressure(kelvin: f64) -> f64 {
    (25.0 - 12_000.0 / kelvin).exp()
}

fn kelvins(count: usize) -> Vec<f64> {
    even(count).iter().map(|u| 150.0 + 450.0 * u).collect()
}

fn table(x: &[f64], function: impl Fn(f64) -> f64) -> Data {
    Data::new(x, &Vec::from_iter(x.iter().map(|&x| function(x)))).unwrap()
}

fn on(y_scale: YScale, noise: Option<f64>) -> Settings {
    let mut settings = increasing();
    (settings.y_scale, settings.noise) = (y_scale, noise);
    settings
}

fn worst_share(model: &Model, x: &[f64], function: impl Fn(f64) -> f64) -> f64 {
    let pairs = values(model, x).into_iter().zip(x);
    pairs.map(|(own, &x)| (own / function(x) - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn an_exact_table_over_many_decades_is_met_at_every_row_and_between_them() {
    for noise in [Some(0.0), None] {
        let model = on(YScale::Auto, noise).fit(&table(&kelvins(19), pressure)).unwrap();
        assert_eq!(field_of(&model, "y_scale"), "log");
        assert!(worst_share(&model, &kelvins(19), pressure) < noise.map_or(0.01, |_| 1e-8));
        assert!(worst_share(&model, &kelvins(200), pressure) < 0.1);
    }
}

#[test]
fn on_the_linear_scale_a_missed_small_row_is_named() {
    let model = on(YScale::Linear, Some(0.0)).fit(&table(&kelvins(19), pressure)).unwrap();
    assert!(warnings_of(&model).iter().any(|text| text.contains("--y-scale log")));
    let mut free = Settings::new();
    free.noise = Some(0.0);
    let wave = free.fit(&table(&even(21), |x| (std::f64::consts::TAU * x).sin())).unwrap();
    assert_eq!(warnings_of(&wave), [""; 0]);
}

#[test]
fn log_log_interpolation_follows_a_power_law() {
    let decades = |count| Vec::from_iter(even(count).iter().map(|u| 10f64.powf(14.0 * u - 7.0)));
    let mut settings = on(YScale::Log, Some(0.0));
    settings.x_scales = vec![XScale::Log];
    let model = settings.fit(&table(&decades(15), |x| 3.0 * x.powf(1.5))).unwrap();
    assert!(worst_share(&model, &decades(500), |x| 3.0 * x.powf(1.5)) < 0.01);
    let slope = model.predict_gradients(&[4.0], None).unwrap().values[0];
    assert!((slope / 9.0 - 1.0).abs() < 0.01, "{slope}");
}

#[test]
fn the_default_keeps_the_linear_scale_where_the_logarithm_would_change_a_meaning() {
    let (x, shocks) = (even(60), normals(60, 1));
    let scattered = Vec::from_iter(x.iter().zip(shocks).map(|(x, e)| (9.0 * x + 0.3 * e).exp()));
    let mut concave = on(YScale::Auto, Some(0.0));
    concave.constraints.push(Constraint::concave());
    for (settings, data) in [
        (increasing(), Data::new(&x, &scattered).unwrap()),
        (concave, table(&x, |x| (x + 1e-8).sqrt())),
        (on(YScale::Auto, Some(1e-4)), table(&x, |x| (9.0 * x).exp())),
        (on(YScale::Auto, Some(0.0)), table(&x, |x| x + 1e-4)),
    ] {
        assert!(matches!(settings.fit(&data).unwrap(), Model::Grid(_)), "{settings:?}");
    }
}

#[test]
fn bands_deviations_and_quantiles_are_in_the_units_of_the_values() {
    let (x, truth) = (even(400), |x: f64| (8.0 * x).exp());
    let y = Vec::from_iter(x.iter().zip(normals(400, 2)).map(|(&x, e)| truth(x) * (0.2 * e).exp()));
    let data = Data::new(&x, &y).unwrap();
    let errors = Vec::from_iter(y.iter().map(|y| 0.2 * y));
    let known = on(YScale::Log, Some(1.0)).fit(&data.clone().with_deviations(&errors).unwrap());
    let estimated = on(YScale::Log, None).fit(&data).unwrap();
    assert!(worst_share(&known.unwrap(), &x, truth) < 0.08);
    assert!(worst_share(&estimated, &x, truth) < 0.08);

    let intervals = estimated.intervals(&Sampler::new()).unwrap();
    let band = intervals.observation_band(&x, None, 0.9, None).unwrap();
    let held = (0..400).filter(|&k| (band.lower[k]..band.upper[k]).contains(&y[k])).count();
    assert!((345..=378).contains(&held), "{held}");

    let mut upper = on(YScale::Log, None);
    upper.quantiles = vec![0.9];
    let expected = |x: f64| truth(x) * (0.2 * 1.2816f64).exp();
    assert!(worst_share(&upper.fit(&data).unwrap(), &x, expected) < 0.15);
}

#[test]
fn a_saved_fit_keeps_its_scale_and_its_report() {
    let model = on(YScale::Auto, None).fit(&table(&kelvins(19), pressure)).unwrap();
    let (mut json, columns) = (Vec::new(), Columns::unnamed(1));
    Saved::new(model.clone(), columns.clone()).write_json(&mut json).unwrap();
    let loaded = Saved::<Columns>::from_json(&json).unwrap().model;
    assert_eq!(values(&loaded, &kelvins(50)), values(&model, &kelvins(50)));
    let [then, now] = [&model, &loaded].map(|own| own.report(&columns).unwrap().to_string());
    assert_eq!(then, now);
}

#[test]
fn a_value_of_zero_and_a_family_with_a_link_are_refused() {
    let failure = on(YScale::Log, None).fit(&table(&even(9), |x| x)).unwrap_err().to_string();
    assert!(failure.contains("over 0"), "{failure}");
    let mut counts = on(YScale::Log, None);
    counts.family = FamilyKind::Poisson;
    let failure = counts.fit(&table(&even(9), |x| 1.0 + 8.0 * x)).unwrap_err().to_string();
    assert!(failure.contains("y-scale"), "{failure}");
}
