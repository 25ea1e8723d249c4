use super::{distance, given, sample, wave};
use shapefit::refine::{Error, MaxMod};
use shapefit::{Data, Fit, Smoother};

/// Without a shape the limit is the process's mean, which hats with knots at the data give exactly.
fn limit(settings: &Smoother, data: &Data) -> impl Fn(&[f64]) -> f64 + use<> {
    let knots = |input: usize| {
        let mut knots: Vec<f64> = data.points().chunks(data.inputs()).map(|x| x[input]).collect();
        knots.extend([0.0, 1.0]);
        knots.sort_by(f64::total_cmp);
        knots
    };
    let exact = settings.clone().degree(1).knots(Vec::from_iter((0..data.inputs()).map(knots)));
    let interpolant = exact.fit_data(data).unwrap().kernel_interpolant().unwrap();
    move |x| interpolant.value(x)
}

/// The largest difference at the data, where a rough limit has its cusps, and elsewhere.
fn true_error(fit: &Fit, data: &Data, limit: impl Fn(&[f64]) -> f64) -> f64 {
    let others = sample(0, [3000, data.inputs()], 0.0, |_| 0.0);
    let points = data.points().chunks(data.inputs()).chain(others.points().chunks(data.inputs()));
    points.map(|x| (fit.value(x) - limit(x)).abs()).fold(0.0, f64::max)
}

fn assert_within_three(estimate: f64, truth: f64) {
    println!("estimate over truth: {:.2}", estimate / truth);
    assert!(truth / 3.0 < estimate && estimate < 3.0 * truth, "{estimate:e} against {truth:e}");
}

fn hill(x: &[f64]) -> f64 {
    wave(x) * (1.0 + x[1] * x[1])
}

#[test]
fn the_estimate_is_near_the_true_error() {
    for (inputs, counts) in [(1, [4, 20, 90]), (2, [4, 9, 24])] {
        let data = sample(1, [30, inputs], 0.2, if inputs == 1 { wave } else { hill });
        for order in [0.25, 0.5, 1.5, 2.5] {
            let limit = limit(&given(order, 1), &data);
            for (degree, count) in [1, 3].into_iter().flat_map(|d| counts.map(|count| (d, count))) {
                let fit = given(order, degree).even_knots([count]).fit_data(&data).unwrap();
                let estimate = fit.discretisation_error(&data).unwrap();
                assert_within_three(estimate, true_error(&fit, &data, &limit));
            }
        }
    }
}

#[test]
fn the_estimate_holds_for_a_sum_and_under_a_shape() {
    let data = sample(2, [40, 2], 0.1, hill);
    let fit = given(2.5, 3).additive().even_knots([6]).fit_data(&data).unwrap();
    let truth = true_error(&fit, &data, limit(&given(2.5, 3).additive(), &data));
    assert_within_three(fit.discretisation_error(&data).unwrap(), truth);

    let data = sample(2, [40, 1], 0.1, wave);
    for (order, degree) in [(0.5, 1), (0.5, 3), (2.5, 1), (2.5, 3)] {
        let settings = given(order, degree).increasing().bounded(0.0..=0.6);
        let [fit, limit] =
            [15, 8193].map(|n| settings.clone().even_knots([n]).fit_data(&data).unwrap());
        let truth = distance(|x| fit.value(x), |x| limit.value(x));
        assert_within_three(fit.discretisation_error(&data).unwrap(), truth);
    }
}

#[test]
fn refinement_meets_the_tolerance() {
    for (inputs, order, degree, tolerance) in
        [(1, 2.5, 3, 1e-5), (1, 0.5, 1, 1e-3), (1, 0.75, 3, 1e-3), (2, 2.5, 1, 1e-2)]
    {
        let data = sample(3, [30, inputs], 0.1, if inputs == 1 { wave } else { hill });
        let settings = given(order, degree).even_knots([4]);
        let refined = settings.fit_within(&data, tolerance).unwrap();
        assert!(refined.error <= tolerance);
        assert_within_three(
            refined.error,
            true_error(&refined.fit, &data, limit(&settings, &data)),
        );
    }
}

#[test]
fn refinement_keeps_inactive_inputs_out() {
    let (data, settings) = (sample(4, [80, 2], 0.01, wave), Smoother::new());
    let chosen = MaxMod::new(settings.clone()).max_knots(8).fit(&data).unwrap();
    let refined = settings.refine_within(&chosen.fit, &data, 2e-3).unwrap().fit;
    assert!(refined.space().axis(0).size() > chosen.fit.space().axis(0).size());
    assert_eq!(refined.space().axis(1).size(), 1);
}

#[test]
fn what_cannot_be_met_is_an_error() {
    let (data, settings) = (sample(5, [20, 2], 0.1, hill), given(0.5, 1).even_knots([5]));
    let failure = settings.fit_within(&data, 1e-9).unwrap_err();
    assert!(matches!(failure, Error::OutOfReach { reached, .. } if reached > 1e-9));
    assert_eq!(settings.fit_within(&data, 0.0).unwrap_err(), Error::Tolerance(0.0));
    let other =
        settings.fit_data(&data).unwrap().discretisation_error(&sample(5, [9, 2], 0.1, hill));
    assert!(matches!(other, Err(Error::Fit(shapefit::Error::Length { .. }))));
}
