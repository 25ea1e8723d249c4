//! Contrasts, bands for whole curves, inverses in general, and the seeds of separate fits.

use super::{even, increasing, noisy, uniform, values};
use shapefit::model::{Contrast, Inversion, Measure, PredictError, Query, ReadingError, Side};
use shapefit::posterior::Sampler;
use shapefit::{Constraint, Data, Error, Factor, Model, Outside, Settings};

const B_TO_A: Option<Contrast> = Some(Contrast { input: 1, levels: [1, 0] });

fn curve(truth: impl Fn(f64) -> f64, settings: &Settings, seed: u64) -> Model {
    settings.fit(&Data::new(&even(80), &noisy(&even(80), truth, 0.05, seed)).unwrap()).unwrap()
}

/// Hill curves with an ED50 of 2 and of `ratio` times that, as groups and as levels.
fn compounds(ratio: f64, seed: u64) -> [Model; 2] {
    let doses = [0.0, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0].repeat(3);
    let points =
        Vec::from_iter([0.0, 1.0].iter().flat_map(|&own| doses.iter().map(move |&x| [x, own])));
    let y = noisy(
        &points,
        |[x, own]| 5.0 + 1.0 / (1.0 + (x / (2.0 * ratio.powf(own))).powf(1.3)),
        0.02,
        seed,
    );
    [true, false].map(|grouped| {
        let mut settings = Settings::new().constraint(Constraint::decreasing().along(0));
        settings.grouped = grouped;
        settings.factors.extend((!grouped).then_some((1, Factor::Plain)));
        settings.fit(&Data::new(&points, &y).unwrap()).unwrap()
    })
}

fn changed<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut own = T::default();
    change(&mut own);
    own
}

#[test]
fn a_potency_is_near_the_truth_and_its_interval_never_a_point() {
    let potency = changed::<Inversion>(|own| (own.relative, own.contrast) = (true, B_TO_A));
    for ratio in [1.0, 4.0] {
        for model in compounds(ratio, 1) {
            let found = model.solve(&potency, &[0.5, 0.0]).unwrap().values[0];
            let band = model
                .intervals(&Sampler::new())
                .unwrap()
                .solve(&potency, &[0.5, 0.0], None, 0.99)
                .unwrap();
            assert!((found / ratio).ln().abs() < 0.2, "{found}");
            assert!(
                band.lower[0] < ratio
                    && ratio < band.upper[0]
                    && band.upper[0] > 1.1 * band.lower[0]
            );
        }
    }
}

#[test]
fn a_relative_value_lies_between_the_curves_own_ends() {
    for model in compounds(4.0, 2) {
        let doses = model
            .solve(&changed(|own: &mut Inversion| own.relative = true), &[0.25, 1.0, 1.5, 1.0])
            .unwrap();
        let found = values(&model, &[0.0, 1.0, doses.values[0], 1.0, 1000.0, 1.0]);
        assert!((found[1] - (0.75 * found[0] + 0.25 * found[2])).abs() < 1e-9);
        assert!(doses.values[1].is_nan() && doses.outside == 1);
    }
}

#[test]
fn a_contrast_is_a_difference_and_groups_add_their_variances() {
    for model in compounds(4.0, 3) {
        let (query, intervals) = (
            changed(|own: &mut Query| own.contrast = B_TO_A),
            model.intervals(&Sampler::new()).unwrap(),
        );
        let (each, both) = (values(&model, &[3.0, 1.0, 3.0, 0.0]), [3.0, 1.0, 3.0, 0.0]);
        assert_eq!(model.read(&query, &[3.0, 0.0]).unwrap().values, [each[0] - each[1]]);
        let (band, own) = (
            intervals.read(&query, &[3.0, 0.0], 0.9).unwrap(),
            intervals.band(&both, 0.9, None).unwrap(),
        );
        let ratio = (band.upper[0] - band.lower[0])
            / (own.upper[0] - own.lower[0]).hypot(own.upper[1] - own.lower[1]);
        assert!(band.lower[0] > 0.2 && (0.8..1.2).contains(&ratio), "{ratio}");

        let lacking =
            changed(|own: &mut Query| own.contrast = Some(Contrast { input: 1, levels: [0, 2] }));
        assert_eq!(
            model.read(&lacking, &both).unwrap_err(),
            ReadingError::NoLevel { input: 1, level: 2 }.into()
        );
    }
}

#[test]
fn each_level_has_its_integral() {
    let [_, model] = compounds(4.0, 4);
    for (level, outside) in [(0.0, Outside::Linear), (1.0, Outside::Shape)] {
        let points =
            Vec::from_iter((0..200_000).flat_map(|k| [(f64::from(k) + 0.5) * 0.006, level]));
        let sum = model.predict(&points, Some(outside)).unwrap().values.iter().sum::<f64>() * 0.006;
        assert!(
            (model.predict_integrals(&[1200.0, level], Some(outside)).unwrap().values[0] - sum)
                .abs()
                < 1e-4
        );
    }
}

#[test]
fn a_simultaneous_band_holds_whole_new_draws_and_keeps_the_shape() {
    let (model, x) =
        (curve(|x| (6.0 * x - 2.0).tanh().max(0.0), &increasing().bounded(0.0..), 5), even(40));
    let intervals = model.intervals(&Sampler::new().seed(1)).unwrap();
    let whole = |measure| {
        intervals
            .read(
                &changed(|own: &mut Query| (own.measure, own.simultaneous) = (measure, true)),
                &x,
                0.9,
            )
            .unwrap()
    };
    let band = whole(Measure::Value);
    let draws =
        model.draws(&Sampler::new().seed(2)).unwrap().values(&x, Outside::Clamp).unwrap().values;
    let is_held = |draw: &usize| {
        (0..40).all(|k| {
            (band.lower[k] - 1e-9..=band.upper[k] + 1e-9).contains(&draws[1000 * k + draw])
        })
    };
    assert!((860..=940).contains(&(0..1000).filter(is_held).count()));
    assert!(band.lower.iter().chain(&whole(Measure::Gradient).lower).all(|&own| own > -1e-8));
}

#[test]
fn a_side_settles_a_value_that_is_taken_twice() {
    let model = curve(
        |x| 1.0 - 4.0 * (x - 0.3).powi(2),
        &Settings::new().constraint(Constraint::unimodal()),
        6,
    );
    let twice = model.invert(&[0.8]);
    assert!(matches!(twice, Err(PredictError::Reading(ReadingError::NotMonotone { .. }))));
    assert!((model.invert(&[0.0]).unwrap().values[0] - 0.8).abs() < 0.02);
    let intervals = model.intervals(&Sampler::new()).unwrap();
    for (side, truth) in
        [(Side::Rising, 0.3 - 0.05_f64.sqrt()), (Side::Falling, 0.3 + 0.05_f64.sqrt())]
    {
        let inversion = changed(|own: &mut Inversion| own.side = Some(side));
        let band = intervals.solve(&inversion, &[0.8], None, 0.99).unwrap();
        assert!(
            band.lower[0] < truth && truth < band.upper[0] && band.upper[0] - band.lower[0] < 0.15
        );
    }
    let wave = curve(|x| (12.0 * x).sin(), &Settings::new(), 7);
    let again = wave.solve(&changed(|own: &mut Inversion| own.side = Some(Side::Rising)), &[0.5]);
    assert!(matches!(again, Err(PredictError::Reading(ReadingError::SeveralTurns { .. }))));
}

#[test]
fn one_input_of_a_table_is_solved_for_exactly() {
    let points = uniform::<4>(400, 8);
    let y = noisy(&points, |[a, b, c, _]| a + 3.0 * b * (a + 0.2) + c, 0.05, 9);
    let model = increasing().fit(&Data::new(&points, &y).unwrap()).unwrap();
    assert!(model.terms().iter().any(|term| term.len() > 1));
    let (inversion, mut asked) =
        (changed(|own: &mut Inversion| own.input = Some(1)), points[..20].concat());
    for point in asked.chunks_exact_mut(4) {
        point[1] = values(&model, point)[0];
    }
    let found = model.solve(&inversion, &asked).unwrap().values;
    assert!(found.iter().zip(&points).all(|(found, point)| (found - point[1]).abs() < 1e-8));
    let band =
        model.intervals(&Sampler::new()).unwrap().solve(&inversion, &asked, None, 0.9).unwrap();
    assert!((0..20).all(|k| band.lower[k] <= found[k] && band.upper[k] - band.lower[k] < 0.2));

    assert_eq!(model.invert(&asked).unwrap_err(), ReadingError::NotACurve(4).into());
    let beyond = model.solve(&inversion, &[0.5, 2.0, 7.0, 0.5]);
    assert!(matches!(beyond, Err(PredictError::Points(Error::OutsideDomain { input: 2, .. }))));
}

#[test]
fn more_readings_narrow_an_interval_towards_that_of_an_exact_value() {
    let model = curve(|x| x, &increasing(), 10);
    let intervals = model.intervals(&Sampler::new()).unwrap();
    let [exact, one, four] = [0, 1, 4].map(|readings| {
        let band = intervals
            .solve(&changed(|own: &mut Inversion| own.readings = readings), &[0.5], None, 0.9)
            .unwrap();
        (band.upper[0] - band.lower[0]).powi(2)
    });
    assert!(((one - exact) / (four - exact) - 4.0).abs() < 0.8);
}

#[test]
fn separate_fits_have_independent_draws_unless_they_share_a_seed() {
    let models = [11, 12].map(|seed| curve(|x| x, &increasing(), seed));
    let correlation = |sampler: &Sampler| {
        let [a, b] = models.each_ref().map(|own| {
            let draws = own.draws(sampler).unwrap().values(&[0.5], Outside::Clamp).unwrap().values;
            shapefit::nalgebra::DVector::from(draws.clone())
                .add_scalar(-draws.iter().sum::<f64>() / 1000.0)
                .normalize()
        });
        a.dot(&b)
    };
    assert!(correlation(&Sampler::new()).abs() < 0.15);
    assert!(correlation(&Sampler::new().seed(0)) > 0.3);
    assert_eq!(
        models[0].draws(&Sampler::new()).unwrap(),
        models[0].draws(&Sampler::new()).unwrap()
    );
}
