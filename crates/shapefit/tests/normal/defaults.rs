use super::support::{assert_close, error, sample, scatter};
use shapefit::KernelKind;
use shapefit::normal::{Error, NormalSpline, Warning};

#[test]
fn noise_is_recovered_from_few_nodes_and_from_many() {
    for (count, allowed) in [(150, 0.06), (2000, 0.02)] {
        let (points, values) = sample(count, 0.1, 1);
        let fit = NormalSpline::new().fit(&points, &values).unwrap();
        assert_close(fit.parameters().noise.sqrt(), 0.1, 0.015);
        assert!(error(&fit) < allowed, "{}", error(&fit));
    }
}

#[test]
fn chosen_length_scales_are_accurate_and_well_conditioned() {
    for kernel in [KernelKind::Matern(2.5), KernelKind::Matern(5.5), KernelKind::Gaussian] {
        for count in [100, 600] {
            let (points, values) = sample(count, 0.0, 2);
            let settings = NormalSpline::new().interpolate().kernel(kernel.clone());
            let fit = settings.fit(&points, &values).unwrap();
            assert!(fit.digits() >= 7.0 && fit.condition() <= 1e14, "{kernel} {count}");
            assert!(error(&fit) < 5e-3, "{kernel} {count}: {}", error(&fit));
        }
    }
}

#[test]
fn two_close_nodes_do_not_spoil_the_rest_unannounced() {
    for gap in [1e-5, 1e-6, 1e-7, 1e-8, 1e-9] {
        let mut points: Vec<f64> = (0..=40).map(|i| f64::from(i) / 40.0).collect();
        points.push(0.5 + gap);
        let values: Vec<f64> = points.iter().map(|x| (8.0 * x).sin()).collect();
        match NormalSpline::new().interpolate().fit(&points, &values) {
            Ok(fit) => {
                let is_warned =
                    fit.warnings().iter().any(|w| matches!(w, Warning::Shortened { .. }));
                assert_close(fit.value(0.21), 1.68_f64.sin(), if is_warned { 1e-2 } else { 1e-5 });
            }
            Err(error) => assert!(gap < 1e-7 && matches!(error, Error::Singular { .. })),
        }
    }
}

#[test]
fn units_and_offsets_do_not_matter() {
    for (count, deviation) in [(60, 0.0), (60, 0.1), (500, 0.1)] {
        let (points, values) = sample(count, deviation, 3);
        let settings = NormalSpline::new();
        let settings = if deviation == 0.0 { settings.interpolate() } else { settings };
        let plain = settings.clone().derivative([0.5, 0.5], [1.0, 0.0], -3.5);
        let plain = plain.fit(&points, &values).unwrap();
        let convert = |p: [f64; 2]| [1e9 + 1e6 * p[0], 1e-7 * p[1]];
        let points: Vec<_> = points.into_iter().map(convert).collect();
        let values: Vec<_> = values.iter().map(|value| 1e-9 * (value + 1e3)).collect();
        let other = settings.derivative(convert([0.5, 0.5]), [1.0, 0.0], -3.5e-15);
        let other = other.fit(&points, &values).unwrap();
        for point in scatter(30, 4) {
            assert_close(other.value(convert(point)) * 1e9 - 1e3, plain.value(point), 1e-6);
        }
    }
}

#[test]
fn flat_and_tiny_data_need_no_settings() {
    for settings in [NormalSpline::new(), NormalSpline::new().interpolate()] {
        for level in [0.0, 7.0] {
            assert_eq!(settings.fit(&[0.0, 1.0, 3.0], &[level; 3]).unwrap().value(2.0), level);
        }
        assert_close(settings.fit(&[0.0, 1.0], &[0.0, 2.0]).unwrap().value(0.5), 1.0, 1e-9);
        let single = settings.length_scales([1.0]).derivative(0.0, 1.0, 2.0);
        assert_close(single.fit(&[0.0], &[1.0]).unwrap().gradient(0.0)[0], 2.0, 1e-12);
    }
}
