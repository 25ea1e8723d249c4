//! Inverses, derivatives and integrals, against what the fit's own values say.

use super::{even, noisy, uniform};
use shapefit::model::{PredictError, ReadingError};
use shapefit::posterior::Sampler;
use shapefit::{Constraint, Data, FamilyKind, Model, Outside, Settings, Smoother};

fn hill(x: f64) -> f64 {
    0.05 + 0.9 * x * x / (0.1 + x * x)
}

fn values(model: &Model, points: &[f64], outside: Outside) -> Vec<f64> {
    model.predict(points, Some(outside)).unwrap().values
}

/// Rising and falling curves of every degree and link.
fn curves() -> Vec<Model> {
    let (x, mut all) = (even(60), Vec::new());
    for (seed, degree) in (0..6).zip([1, 2, 3].into_iter().cycle()) {
        let sign = if seed < 3 { 1.0 } else { -1e6 };
        let y = noisy(&x, |x| sign * (hill(x) + 3.0), 0.02 * sign, seed);
        let shape = if sign > 0.0 { Constraint::increasing() } else { Constraint::decreasing() };
        let smoother = Smoother::new().constraint(shape).degree(degree);
        all.push(smoother.fit(&x, &y).unwrap().into());
    }
    for (family, size) in [(FamilyKind::Binomial, 1.0), (FamilyKind::Gamma, 500.0)] {
        let y = noisy(&x, |x| hill(x).ln(), 0.02, 7).into_iter().map(|y| size * y.exp().min(1.0));
        let data =
            Data::from_flat(1, x.clone(), y.collect()).unwrap().with_weights(vec![200.0; 60]);
        let mut settings = Settings::default();
        (settings.family, settings.constraints) = (family, vec![Constraint::increasing()]);
        all.push(settings.fit(&data.unwrap()).unwrap());
    }
    all
}

#[test]
fn inverting_a_value_gives_back_its_input() {
    let points = [uniform::<1>(3000, 1).concat(), vec![0.0, 1.0]].concat();
    for model in curves() {
        let taken = values(&model, &points, Outside::Error);
        let slopes = model.predict_gradients(&points, None).unwrap().values;
        let inputs = model.invert(&taken).unwrap();
        let again = values(&model, &inputs.values, Outside::Error);
        let size = taken.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        for k in 0..points.len() {
            assert!((again[k] - taken[k]).abs() < 1e-9 * size);
            // Rounding in a value moves its input by that over the slope.
            let miss = (inputs.values[k] - points[k]).abs() * slopes[k].abs();
            assert!(miss < 1e-14 * size || slopes[k].abs() < 1e-4 * size, "{miss}");
        }
        let beyond = model.invert(&[2.0 * size, -2.0 * size, taken[0]]).unwrap();
        assert!(beyond.outside == 2 && beyond.values[..2].iter().all(|x| x.is_nan()));
    }
}

#[test]
fn a_flat_stretch_gives_its_middle_and_its_interval_spans_it() {
    let x = [0.0, 1.0, 2.0, 4.0, 5.0, 6.0, 8.0];
    for (level, size) in [(0.0, 1.0), (1e6, 1.0), (0.0, 1e-9)] {
        let y = [0.0, 0.1, 0.3, 0.3, 0.7, 0.9, 0.9].map(|y| level + size * y);
        let model = Model::from(Smoother::new().increasing().interpolate().fit(&x, &y).unwrap());
        let wanted = [y[0], y[1], y[2], y[6]];
        let inputs = model.invert(&wanted).unwrap().values;
        for (found, expected) in inputs.iter().zip([0.0, 1.0, 3.0, 7.0]) {
            assert!((found - expected).abs() < 1e-6, "{inputs:?}");
        }
        let intervals = model.intervals(&Sampler::new().draws(100)).unwrap();
        let band = intervals.inverse_band(&wanted, 0.9).unwrap();
        assert!(band.lower[2] <= 2.0 && band.upper[2] >= 4.0 && band.upper[2] < 5.0, "{band:?}");
        assert_eq!((band.upper[3], band.outside), (8.0, 2));
    }
}

#[test]
fn a_value_that_is_taken_twice_is_refused_with_the_place_of_the_turn() {
    let x = even(40);
    let y = Vec::from_iter(x.iter().map(|x| (x - 0.7f64).powi(2)));
    let model = Model::from(Smoother::new().interpolate().fit(&x, &y).unwrap());
    let Err(PredictError::Reading(ReadingError::NotMonotone { rises: false, between, .. })) =
        model.invert(&[0.04])
    else {
        panic!("it was inverted");
    };
    assert!((between[0] - 0.7).abs() < 1e-3 && between[1] == 1.0, "{between:?}");
    assert!((model.invert(&[0.16]).unwrap().values[0] - 0.3).abs() < 1e-6);
}

#[test]
fn integrals_agree_with_quadrature_under_every_rule() {
    const STEPS: usize = 40_000;
    for model in curves() {
        for outside in [Outside::Clamp, Outside::Linear, Outside::Shape] {
            for end in [-0.8, 0.37, 1.0, 2.5] {
                let middles =
                    Vec::from_iter((0..STEPS).map(|k| end * (k as f64 + 0.5) / STEPS as f64));
                let heights = values(&model, &middles, outside);
                let expected = heights.iter().sum::<f64>() * end / STEPS as f64;
                let found = model.predict_integrals(&[end], Some(outside)).unwrap().values[0];
                assert!((found / expected - 1.0).abs() < 1e-8, "{found} is not {expected}");
            }
        }
    }
}

#[test]
fn a_decay_has_its_whole_area_however_far_the_integral_goes() {
    let x = even(30);
    let data = Data::from_flat(1, x.clone(), x.iter().map(|x| (-3.0 * x).exp()).collect()).unwrap();
    let mut settings = Settings::default();
    settings.family = FamilyKind::Gamma;
    let model = settings.fit(&data).unwrap();
    let rule = Some(Outside::Linear);
    let (end, slope) =
        (values(&model, &[1.0], Outside::Error)[0], model.predict_gradients(&[1.0], None));
    let rest = -end * end / slope.unwrap().values[0];
    let areas = model.predict_integrals(&[1.0, 1e3, 1e12, 1e300], rule).unwrap().values;
    assert!(
        areas[1..].iter().all(|area| ((area - areas[0]) / rest - 1.0).abs() < 1e-12),
        "{areas:?}"
    );
}

#[test]
fn curvatures_are_the_slopes_of_the_gradients() {
    let places = uniform::<3>(150, 2);
    let y = noisy(&places, |[a, b, c]| a * a * b + (3.0 * c).sin(), 0.01, 3);
    let sum =
        Smoother::new().blocks([vec![0, 1], vec![2]]).degree(3).even_knots([5]).fit(&places, &y);
    for model in curves().into_iter().chain([sum.unwrap().into()]) {
        let (inputs, step) = (model.inputs(), 1e-7);
        let points = Vec::from_iter(uniform::<3>(20, 4).concat().iter().map(|x| 1.4 * x - 0.2));
        let rule = Some(Outside::Shape);
        let curvatures = model.predict_curvatures(&points, rule).unwrap().values;
        let size = values(&model, &points, Outside::Clamp)[0].abs() + 1.0;
        for (cell, curvature) in curvatures.into_iter().enumerate() {
            let [before, after] = [-step, step].map(|step| {
                let mut moved = points.clone();
                moved[cell] += step;
                let value = values(&model, &moved, Outside::Shape)[cell / inputs];
                (value, model.predict_gradients(&moved, rule).unwrap().values[cell])
            });
            assert!(((after.0 - before.0) / (2.0 * step) - after.1).abs() < 1e-4 * size);
            assert!(((after.1 - before.1) / (2.0 * step) - curvature).abs() < 1e-5 * size);
        }
    }
}

#[test]
fn bands_of_slopes_and_integrals_are_those_of_the_draws() {
    for model in curves().into_iter().skip(5) {
        let intervals = model.intervals(&Sampler::new().draws(101)).unwrap();
        let (draws, step) = (intervals.draws().unwrap(), 1e-4);
        let at = |x: f64| draws.values(&[x], Outside::Error).unwrap().values;
        let (before, here, after) = (at(0.4 - step), at(0.4), at(0.4 + step));
        let heights = Vec::from_iter((0..400).map(|k| at((f64::from(k) + 0.5) / 1000.0)));
        let slope = |k: usize| (after[k] - before[k]) / (2.0 * step);
        let curvature = |k: usize| (after[k] - 2.0 * here[k] + before[k]) / (step * step);
        let integral = |k: usize| heights.iter().map(|all| all[k]).sum::<f64>() / 1000.0;
        let pairs: [(_, &dyn Fn(usize) -> f64); 3] = [
            (intervals.gradient_band(&[0.4], 0.9, None), &slope),
            (intervals.curvature_band(&[0.4], 0.9, None), &curvature),
            (intervals.integral_band(&[0.4], 0.9, None), &integral),
        ];
        for (band, of_draw) in pairs {
            let (band, mut all) = (band.unwrap(), Vec::from_iter((0..101).map(of_draw)));
            all.sort_by(f64::total_cmp);
            let miss = (band.lower[0] - all[5]).abs() + (band.upper[0] - all[95]).abs();
            assert!(miss < 1e-2 * (all[95] - all[5]), "{band:?} is not {} to {}", all[5], all[95]);
        }
    }
}

#[test]
fn the_band_of_an_inverse_ends_where_the_band_of_the_values_crosses() {
    for model in curves() {
        let intervals = model.intervals(&Sampler::new().draws(101)).unwrap();
        let taken = values(&model, &[0.3], Outside::Error);
        let inverse = intervals.inverse_band(&taken, 0.9).unwrap();
        let band = intervals.band(&[inverse.lower[0], inverse.upper[0]], 0.9, None).unwrap();
        for k in 0..2 {
            let miss = (band.lower[k] - taken[0]).abs().min((band.upper[k] - taken[0]).abs());
            assert!(miss < 1e-12 * taken[0].abs() && inverse.lower[0] < inverse.upper[0]);
        }
    }
}
