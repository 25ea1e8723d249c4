//! Draws follow the right distribution.

use super::support::{assert_close, data, draw, generator, given, normal};
use shapefit::constraints::System;
use shapefit::{Constraint, Outside, Smoother, Trend};

fn column(table: &str, index: usize) -> Vec<f64> {
    table.lines().skip(1).map(|line| line.split(',').nth(index).unwrap().parse().unwrap()).collect()
}

/// The expected tables come from a million draws by plain rejection.
fn check_case(smoother: Smoother, data: &str, expected: &str, tolerance: f64) {
    let fit = smoother.fit(&column(data, 0), &column(data, 1)).unwrap();
    let draws = draw(&fit.posterior().unwrap(), 100_000);
    let band = draws.band(&column(expected, 0), 0.9, Outside::Error).unwrap();
    let expected = [1, 2, 3].map(|index| column(expected, index)).concat();
    assert_close(&[band.mean, band.lower, band.upper].concat(), &expected, tolerance);
}

#[test]
fn an_increasing_smoother_matches_its_reference() {
    let data = include_str!("cases/increasing/data.csv");
    let expected = include_str!("cases/increasing/expected.csv");
    check_case(given(9, 0.6).noise(0.05).increasing(), data, expected, 0.011);
}

#[test]
fn a_bounded_interpolant_matches_its_reference() {
    let data = include_str!("cases/bounded-interpolation/data.csv");
    let expected = include_str!("cases/bounded-interpolation/expected.csv");
    check_case(given(11, 0.4).interpolate().bounded(0.0..=1.0), data, expected, 0.014);
}

#[test]
fn a_bounded_sum_agrees_with_plain_rejection() {
    let data = data(3, 12, 0.2, |x| 0.2 + 0.6 * x[0]);
    let free = given(4, 0.4).variances([0.05]).trend(Trend::Constant).additive().noise(0.04);
    let shape = [
        Constraint::bounded(..=1.0),
        Constraint::bounded(0.1..).within(1, 0.4..),
        Constraint::increasing().along(0),
    ];
    let fit = free.clone().constraints(shape.clone()).fit_data(&data).unwrap();
    let system = System::new(fit.space(), &shape).unwrap();
    let proposals = draw(&free.fit_data(&data).unwrap().posterior().unwrap(), 1_000_000);
    let kept: Vec<Vec<f64>> = proposals.coefficients().filter(|c| system.holds(c)).collect();
    assert!((5_000..100_000).contains(&kept.len()), "{} kept", kept.len());

    let draws: Vec<Vec<f64>> = draw(&fit.posterior().unwrap(), 20_000).coefficients().collect();
    // The means and deviations of the sum, at knots that run through each term.
    let moments = |draws: &[Vec<f64>]| -> Vec<f64> {
        let at = |k: usize| {
            let values = draws.iter().map(|c| c[k % 4] + c[4 + k / 4] + c[8 + (k + k / 4) % 4]);
            let mean = values.clone().sum::<f64>() / draws.len() as f64;
            [mean, (values.map(|v| (v - mean).powi(2)).sum::<f64>() / draws.len() as f64).sqrt()]
        };
        (0..16).flat_map(at).collect()
    };
    assert_close(&moments(&draws), &moments(&kept), 0.006);
}

#[test]
fn bands_cover_functions_from_the_prior() {
    let smoother = given(10, 0.4).degree(3).noise(0.01).increasing().bounded(-1.0..=1.0);
    let (sites, checks) = ([0.1, 0.3, 0.35, 0.6, 0.9], [0.0, 0.2, 0.5, 0.75, 1.0]);
    let truths = draw(&smoother.prior(1).unwrap(), 300);
    let [at_sites, at_checks] =
        [sites, checks].map(|points| truths.values(&points, Outside::Error).unwrap().values);
    let (mut rng, mut covered) = (generator(2), 0);
    for truth in 0..300 {
        let values = [0, 1, 2, 3, 4].map(|k| at_sites[300 * k + truth] + 0.1 * normal(&mut rng));
        let posterior = smoother.fit(&sites, &values).unwrap().posterior().unwrap();
        let band = draw(&posterior, 300).band(&checks, 0.9, Outside::Error).unwrap();
        let covers =
            |&k: &usize| (band.lower[k]..=band.upper[k]).contains(&at_checks[300 * k + truth]);
        covered += (0..5).filter(covers).count();
    }
    assert_close(&[covered as f64 / 1500.0], &[0.9], 0.03);
}

#[test]
fn the_density_falls_as_the_objective_rises() {
    let data = data(1, 30, 0.1, |x| 5.0 + (4.0 * x[0]).sin());
    let free = given(12, 0.5).trend(Trend::Linear).noise(0.01);
    let [mode, other] = [free.clone(), free.increasing()].map(|s| s.fit_data(&data).unwrap());
    let posterior = mode.posterior().unwrap();
    let [high, low] = [&mode, &other].map(|fit| posterior.log_density(fit.coefficients()).unwrap());
    assert_close(&[2.0 * (high - low) / (other.objective() - mode.objective())], &[1.0], 1e-6);
    let lacking = other.posterior().unwrap().log_density(mode.coefficients());
    assert_eq!(lacking, Ok(f64::NEG_INFINITY));
}

#[test]
fn the_prior_of_a_fit_holds_the_trend() {
    let data = data(1, 20, 0.0, |x| 100.0 + 30.0 * x[0]);
    let fit = given(8, 0.3).trend(Trend::Linear).noise(0.01).fit_data(&data).unwrap();
    let band = draw(&fit.prior().unwrap(), 20_000).band(&[0.0, 1.0], 0.9, Outside::Error).unwrap();
    assert_close(&band.lower, &[100.0 - 1.645, 130.0 - 1.645], 0.06);
    assert_close(&band.upper, &[100.0 + 1.645, 130.0 + 1.645], 0.06);
}
