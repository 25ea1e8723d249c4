//! Data that are ordinary to their owners, and hard on a default fit.

use super::{even, field_of, increasing, noisy, normals, uniform, values, warnings_of};
use shapefit::posterior::Sampler;
use shapefit::{Constraint, Data, FamilyKind, Model, Settings};

fn of_family(family: FamilyKind) -> Settings {
    let mut settings = increasing();
    settings.family = family;
    settings
}

fn largest_miss(model: &Model, x: &[f64], truth: impl Fn(f64) -> f64) -> f64 {
    let pairs = values(model, x).into_iter().zip(x);
    pairs.map(|(own, &x)| (own - truth(x)).abs()).fold(0.0, f64::max)
}

#[test]
fn the_noise_of_rounded_values_never_falls_under_their_step() {
    let x = even(300);
    for seed in 0..20 {
        let raw = noisy(&x, |x| 6.0 - 5.0 * (-6.0 * x).exp(), 0.5, seed);
        let ratings = Vec::from_iter(raw.iter().map(|own| own.round().clamp(1.0, 5.0)));
        let model = increasing().fit(&Data::new(&x, &ratings).unwrap()).unwrap();
        let intervals = model.intervals(&Sampler::new().draws(100)).unwrap();
        let band = intervals.observation_band(&[0.9], None, 0.9, None).unwrap();
        let deviation = (band.upper[0] - band.lower[0]) / 3.29;
        let overall = field_of(&model, "left_out_error").as_f64().unwrap();
        assert!(deviation > 0.8 * overall.min(12f64.sqrt().recip()), "{seed}: {deviation}");
    }
}

#[test]
fn an_input_that_crowds_against_both_ends_gets_a_logit() {
    let x = Vec::from_iter(even(80).iter().map(|u| 1.0 / (1.0 + (10.0 - 20.0 * u).exp())));
    let truth = |x: f64| (x / (1.0 - x)).ln();
    let model = increasing().fit(&Data::new(&x, &noisy(&x, truth, 0.2, 1)).unwrap()).unwrap();
    assert_eq!(field_of(&model, "x_scale")[0]["kind"], "logit");
    assert!(largest_miss(&model, &x, truth) < 0.5);
}

#[test]
fn rising_values_on_inputs_over_twenty_decades_are_interpolated() {
    let x = Vec::from_iter((-12..=8).map(|power| 10f64.powi(power)));
    let mut settings = increasing();
    settings.noise = Some(0.0);
    let truth = |x: f64| (x.log10() / 5.0).tanh();
    let model = settings.fit(&Data::new(&x, &noisy(&x, truth, 0.0, 0)).unwrap()).unwrap();
    let between = Vec::from_iter(x[1..].iter().map(|x| x / 3.0));
    assert!(largest_miss(&model, &x, truth) < 1e-8 && largest_miss(&model, &between, truth) < 0.01);
}

#[test]
fn a_robust_fit_does_not_depend_on_how_far_off_its_bad_rows_are() {
    let (x, truth) = (even(60), |x: f64| 11.0 + x.sqrt());
    for code in [99.0, -9999.0, 9.9e37, -1e300] {
        let mut y = noisy(&x, truth, 0.02, 2);
        for row in [0, 20, 21, 22, 59] {
            y[row] = code;
        }
        let model = of_family(FamilyKind::Robust).fit(&Data::new(&x, &y).unwrap()).unwrap();
        assert!(largest_miss(&model, &x[1..], truth) < 0.06, "{code}");
    }
}

#[test]
fn sizes_over_many_decades_are_followed_at_their_small_end() {
    let x = even(80);
    let sizes = x.iter().zip(normals(80, 3)).map(|(x, e)| (40.0 * x).exp() * (1.0 + 0.1 * e));
    let data = Data::new(&x, &Vec::from_iter(sizes)).unwrap();
    let fitted = values(&of_family(FamilyKind::Gamma).fit(&data).unwrap(), &x);
    assert!(fitted.iter().zip(&x).all(|(own, x)| (own.ln() - 40.0 * x).abs() < 0.15));
}

#[test]
fn the_band_of_a_long_run_of_zero_counts_stays_low() {
    let x = even(40);
    let counts = Vec::from_iter(x.iter().map(|x| (60.0 * (x - 0.9)).exp().floor()));
    let mut settings = Settings::new();
    settings.family = FamilyKind::Poisson;
    let model = settings.fit(&Data::new(&x, &counts).unwrap()).unwrap();
    let band = model.intervals(&Sampler::new()).unwrap().band(&x[..30], 0.95, None).unwrap();
    assert!(band.upper.iter().all(|&upper| upper < 6.0), "{:?}", band.upper);
}

#[test]
fn inputs_that_differ_only_by_rounding_are_ties() {
    let level = |[a, b]: [f64; 2]| [(4.0 * a).floor() * 0.1 * (1.0 + 1e-9 * b), b];
    let points = Vec::from_iter(uniform::<2>(60, 4).into_iter().map(level));
    let truth = |[a, b]: [f64; 2]| 3.0 * a + b;
    let model = increasing().fit(&Data::new(&points, &noisy(&points, truth, 0.05, 5)).unwrap());
    let pairs = values(&model.unwrap(), points.as_flattened()).into_iter().zip(&points);
    assert!(pairs.into_iter().all(|(own, &point)| (own - truth(point)).abs() < 0.1));
}

#[test]
fn a_value_that_its_level_alone_sets_is_fitted() {
    let points = Vec::from_iter(uniform::<2>(60, 6).iter().map(|[a, b]| [*a, (3.0 * b).floor()]));
    let truth = |[_, level]: [f64; 2]| [4.0, 1.0, 7.5][level as usize];
    let mut settings = Settings::new();
    settings.factors.insert(1, shapefit::Factor::Plain);
    settings.constraints.push(Constraint::increasing().along(0));
    let model = settings.fit(&Data::new(&points, &noisy(&points, truth, 0.0, 0)).unwrap());
    let pairs = values(&model.unwrap(), points.as_flattened()).into_iter().zip(&points);
    assert!(pairs.into_iter().all(|(own, &point)| (own - truth(point)).abs() < 1e-3));
}

#[test]
fn a_group_of_zeros_and_one_outside_a_region_are_fitted() {
    let rows = |x: f64| [([x, 0.0], (9.0 * x).round()), ([x / 3.0, 1.0], 0.0)];
    let (points, counts): (Vec<_>, Vec<_>) = even(20).into_iter().flat_map(rows).unzip();
    let mut settings = Settings::new();
    (settings.family, settings.grouped) = (FamilyKind::Poisson, true);
    settings.constraints.push(Constraint::increasing().within(0, 0.5..));
    let model = settings.fit(&Data::new(&points, &counts).unwrap()).unwrap();
    assert!((values(&model, &[0.2, 1.0])[0] - 0.5 / 20.0).abs() < 1e-6);
    assert!(matches!(&warnings_of(&model)[..], [text] if text.contains("half an event")));
}

#[test]
fn a_few_rows_of_noise_in_many_inputs_are_not_interpolated() {
    let mut freedom = 0.0;
    for seed in 0..20 {
        let data = Data::new(&uniform::<8>(6, seed), &normals(6, seed + 20)).unwrap();
        freedom += field_of(&Settings::new().fit(&data).unwrap(), "edf").as_f64().unwrap() / 20.0;
    }
    assert!(freedom < 4.5, "{freedom}");
}

#[test]
fn three_rows_on_a_line_are_followed() {
    let (x, truth) = ([0.0, 0.3, 1.0], |x: f64| 2.0 * x);
    let model = increasing().fit(&Data::new(&x, &noisy(&x, truth, 0.02, 7)).unwrap()).unwrap();
    assert!(largest_miss(&model, &x, truth) < 0.1);
}
