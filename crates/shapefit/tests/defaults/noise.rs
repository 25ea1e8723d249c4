use super::{even, noisy, normals, reported, uniform, worst_error};
use shapefit::{Data, Error, NoiseModel, Setting, Smoother};

#[test]
fn noise_that_grows_with_the_level_is_found_and_constant_noise_is_left_alone() {
    let (x, level) = (even(300), |x: f64| 0.02 + x * x);
    let y: Vec<f64> =
        x.iter().zip(normals(300, 1)).map(|(&x, e)| level(x) * (1.0 + 0.1 * e)).collect();
    for model in [NoiseModel::Auto, NoiseModel::Proportional] {
        let fit = Smoother::new().increasing().noise_model(model).fit(&x, &y).unwrap();
        let power = reported(&fit, "noise_law")["power"].as_f64().unwrap();
        assert!(
            (0.8..=1.0).contains(&power) && worst_error(&fit, &x[..60], level) < 0.002,
            "{model:?}"
        );
    }
    let has_law = |seed: &u64| {
        let fit = Smoother::new().increasing().fit(&x, &noisy(&x, level, 0.05, *seed)).unwrap();
        reported(&fit, "noise_model") != "constant"
    };
    assert!((0..20).filter(has_law).count() <= 1);
    let refused = Smoother::new().noise(0.1).noise_model(NoiseModel::Proportional).fit(&x, &y);
    assert!(matches!(refused, Err(Error::Setting { setting: Setting::NoiseModel, .. })));
}

#[test]
fn a_sum_has_a_law_of_noise_too() {
    let points = uniform::<4>(500, 2);
    let level = |point: &[f64; 4]| 0.1 + point.iter().map(|x| x.powi(3)).sum::<f64>();
    let y: Vec<f64> =
        points.iter().zip(normals(500, 3)).map(|(p, e)| level(p) * (1.0 + 0.1 * e)).collect();
    let fit = Smoother::new().increasing().additive().fit(&points, &y).unwrap();
    assert!(reported(&fit, "noise_law")["power"].as_f64().unwrap() > 0.7);
    let fit = Smoother::new().increasing().fit(&points, &y).unwrap();
    assert_eq!(reported(&fit, "noise_follows"), serde_json::json!(["y"]));
}

#[test]
fn a_table_pasted_twice_or_resampled_keeps_its_noise() {
    let (x, wave) = (even(50), |x: f64| (5.0 * x).sin());
    let y = noisy(&x, wave, 0.1, 4);
    let once = Smoother::new().fit(&x, &y).unwrap();
    let twice = Smoother::new().fit(&x.repeat(2), &y.repeat(2)).unwrap();
    assert!(worst_error(&twice, &x, |x| once.value(x)) < 1e-8);
    assert_eq!(reported(&twice, "rows"), 100);

    let picks = uniform::<1>(50, 5).into_iter().map(|[share]| (50.0 * share) as usize);
    let (x, y): (Vec<f64>, Vec<f64>) = picks.map(|row| (x[row], y[row])).unzip();
    let deviation = Smoother::new().fit(&x, &y).unwrap().parameters().noise.sqrt();
    assert!((0.06..0.15).contains(&deviation), "{deviation}");
}

#[test]
fn deviations_are_weights_and_must_be_positive() {
    let data = Data::new(&[0.0, 1.0], &[0.0, 1.0]).unwrap();
    assert_eq!(
        data.clone().with_deviations(&[0.5, 2.0]),
        data.clone().with_weights(vec![4.0, 0.25])
    );
    for deviation in [0.0, -1.0, 1e-200] {
        assert_eq!(
            data.clone().with_deviations(&[1.0, deviation]),
            Err(Error::Deviation { row: 1, deviation })
        );
    }
}
