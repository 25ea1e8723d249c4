//! A model beside rows, and the figures that compare models.

use super::{even, field_of, increasing, noisy, normals, uniform, values};
use shapefit::model::Check;
use shapefit::posterior::Sampler;
use shapefit::{Constraint, Data, FamilyKind, Model, Settings, YScale};

fn rows(truth: impl Fn(f64) -> f64, count: usize, seed: u64) -> Data {
    Data::new(&even(count), &noisy(&even(count), truth, 0.1, seed)).unwrap()
}

fn checked(settings: &Settings, data: &Data) -> Check {
    settings.fit(data).unwrap().check(data, &Sampler::new()).unwrap()
}

fn number(model: &Model, field: &str) -> f64 {
    field_of(model, field).as_f64().unwrap()
}

#[test]
fn a_dip_is_found_and_a_plateau_is_no_fault() {
    let dip = |x: f64| x - 0.45 * (-((x - 0.5) / 0.1).powi(2)).exp();
    assert!(checked(&increasing(), &rows(dip, 200, 0)).shape_p < Some(0.02));
    let truths: [fn(f64) -> f64; 2] = [|_| 0.0, |x| 3.0 * (x - 0.6).max(0.0)];
    for truth in truths {
        let alarms = (0..40)
            .filter(|&seed| checked(&increasing(), &rows(truth, 100, seed)).shape_p < Some(0.05));
        assert!(alarms.count() <= 5);
    }
}

#[test]
fn each_shape_has_its_own_p_value() {
    let mut settings = increasing();
    settings.constraints.push(Constraint::convex());
    let check = checked(&settings, &rows(|x| (8.0 * x - 4.0).tanh(), 150, 1));
    let [(0, rising), (1, convex)] = check.shapes[..] else { panic!("{:?}", check.shapes) };
    assert!(rising > 0.1 && convex < 0.01 && check.shape_p < Some(0.01));
    assert_eq!(checked(&Settings::new(), &rows(f64::exp, 50, 1)).shape_p, None);
}

#[test]
fn one_falling_group_or_quantile_is_enough() {
    let points = Vec::from_iter(
        (0..3).flat_map(|group| even(60).into_iter().map(move |x| [x, f64::from(group)])),
    );
    let y = noisy(&points, |[x, group]| if group == 2.0 { -0.3 * x } else { x }, 0.1, 2);
    let mut settings = increasing();
    settings.grouped = true;
    assert!(checked(&settings, &Data::new(&points, &y).unwrap()).shape_p < Some(0.01));

    let mut settings = increasing();
    settings.quantiles = vec![0.1, 0.9];
    let x = even(400);
    let fanning = Vec::from_iter(x.iter().zip(normals(400, 3)).map(|(x, e)| (0.1 + x) * e));
    let check = checked(&settings, &Data::new(&x, &fanning).unwrap());
    assert!(check.own_rows && check.shape_p < Some(0.02));
}

#[test]
fn new_rows_are_told_from_the_models_own() {
    let (own, new) = (rows(f64::exp, 80, 4), rows(f64::exp, 80, 5));
    let model = increasing().fit(&own).unwrap();
    let [first, second] = [&own, &new].map(|data| model.check(data, &Sampler::new()).unwrap());
    assert!(first.own_rows && !second.own_rows);
    assert!((first.left_out_error.unwrap() - number(&model, "left_out_error")).abs() < 1e-12);
    let misses =
        values(&model, new.points()).into_iter().zip(new.values()).map(|(a, b)| (a - b).powi(2));
    assert!((second.left_out_error.unwrap() - (misses.sum::<f64>() / 80.0).sqrt()).abs() < 1e-12);
}

#[test]
fn an_emulator_leaves_out_its_runs() {
    let [runs, new] = [6, 7].map(|seed| {
        let points = uniform::<2>(40, seed);
        Data::new(&points, &noisy(&points, |[a, b]| (3.0 * a).sin() + a * b, 0.0, 0)).unwrap()
    });
    let model = Settings::new().interpolate().domain([0.0..=1.0, 0.0..=1.0]).fit(&runs).unwrap();
    let [own, other] = [&runs, &new].map(|data| model.check(data, &Sampler::new()).unwrap());
    let ratio = own.left_out_error.unwrap() / other.left_out_error.unwrap();
    assert!(own.own_rows && own.shape_p.is_none() && (0.05..20.0).contains(&ratio), "{ratio}");
}

#[test]
fn residuals_of_outcomes_are_standard_gaussian() {
    let (x, chances) = (even(3000), uniform::<1>(3000, 8));
    let y = Vec::from_iter(x.iter().zip(chances).map(|(x, [own])| f64::from(own < 0.1 + 0.8 * x)));
    let mut settings = Settings::new();
    settings.family = FamilyKind::Binomial;
    let residuals = checked(&settings, &Data::new(&x, &y).unwrap()).residuals;
    let moment = |power| residuals.iter().map(|own| own.powi(power)).sum::<f64>() / 3000.0;
    assert!(
        moment(1).abs() < 0.06 && (moment(2) - 1.0).abs() < 0.1 && (moment(4) - 3.0).abs() < 0.6
    );
}

#[test]
fn values_without_scatter_are_the_models_own_in_any_family() {
    for family in [FamilyKind::Gaussian, FamilyKind::Gamma] {
        let mut settings = increasing();
        settings.family = family;
        let check = checked(&settings, &Data::new(&even(9), &[1.0; 9]).unwrap());
        assert!(check.own_rows && check.shape_p == Some(1.0));
    }
}

#[test]
fn the_likelihood_is_that_of_the_values_on_either_scale_and_at_any_length() {
    for count in [200, 120_000] {
        let x = even(count);
        let y = Vec::from_iter(noisy(&x, |x| 2.0 * x, 0.3, 9).into_iter().map(f64::exp));
        let likelihoods = [YScale::Linear, YScale::Log].map(|scale| {
            let mut settings = increasing().noise_model(shapefit::NoiseModel::Constant);
            settings.y_scale = scale;
            let model = settings.fit(&Data::new(&x, &y).unwrap()).unwrap();
            let on = |own: f64| if scale == YScale::Log { own.ln() } else { own };
            let squares: f64 =
                values(&model, &x).iter().zip(&y).map(|(&a, &b)| (on(a) - on(b)).powi(2)).sum();
            let jacobian: f64 =
                y.iter().map(|&own| if scale == YScale::Log { own.ln() } else { 0.0 }).sum();
            let rows = count as f64;
            let expected =
                -0.5 * rows * ((std::f64::consts::TAU * squares / rows).ln() + 1.0) - jacobian;
            assert!((number(&model, "log_likelihood") / expected - 1.0).abs() < 1e-7);
            expected
        });
        assert!(likelihoods[1] > likelihoods[0]);
    }
}
