//! The laws of new rows: their parameters, their centiles and their intervals.

use super::{even, field_of, increasing, normals, values};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Gamma, Poisson, StandardNormal};
use shapefit::posterior::Sampler;
use shapefit::{Data, Model};

/// The trials or the exposure of each row.
const AMOUNT: f64 = 20.0;

/// θ is 3 for the negative binomial, and Tweedie's power is 4/3.
fn rows(family: &str, count: usize, seed: u64) -> Data {
    let (x, rng) = (even(count), &mut ChaCha8Rng::seed_from_u64(seed));
    let mut value = |mean: f64| match family {
        "gaussian" => mean + 0.1 * rng.sample::<f64, _>(StandardNormal),
        "gamma" => rng.sample(Gamma::new(5.0, mean / 5.0).unwrap()),
        "binomial" => rng.sample(Binomial::new(AMOUNT as u64, mean).unwrap()) as f64,
        "poisson" => rng.sample(Poisson::new(AMOUNT * mean).unwrap()),
        "negative-binomial" => {
            let own = rng.sample(Gamma::new(3.0, AMOUNT * mean / 3.0).unwrap());
            rng.sample(Poisson::new(own).unwrap())
        }
        _ => {
            let claims: f64 =
                rng.sample(Poisson::new(0.2 * AMOUNT * mean.powf(2.0 / 3.0)).unwrap());
            Gamma::new(2.0 * claims, 2.5 * mean.cbrt()).map_or(0.0, |own| rng.sample(own))
        }
    };
    let data = Data::new(&x, &Vec::from_iter(x.iter().map(|&x| value(truth(x))))).unwrap();
    if has_amounts(family) { data.per(vec![AMOUNT; count]).unwrap() } else { data }
}

fn truth(x: f64) -> f64 {
    0.2 + 0.6 * x * x
}

fn has_amounts(family: &str) -> bool {
    !family.starts_with("ga")
}

fn fitted(family: &str) -> Model {
    increasing().family(family.parse().unwrap()).fit(&rows(family, 3000, 1)).unwrap()
}

#[test]
fn clumped_families_find_their_parameter_and_their_mean() {
    for (family, field, expected, tolerance) in
        [("negative-binomial", "theta", 3.0, 0.3), ("tweedie", "power", 4.0 / 3.0, 0.04)]
    {
        let model = fitted(family);
        let found = field_of(&model, field).as_f64().unwrap();
        assert!((found - expected).abs() < tolerance, "{family}: {found}");
        assert!((values(&model, &[0.5])[0] / truth(0.5) - 1.0).abs() < 0.08, "{family}");
    }
}

#[test]
fn new_rows_of_every_family_have_standard_scores_and_lie_in_their_intervals() {
    for family in ["gaussian", "gamma", "binomial", "poisson", "negative-binomial", "tweedie"] {
        let (model, new) = (fitted(family), rows(family, 2000, 2));
        let scores = model.centiles(&new, None).unwrap().scores;
        let [mean, square] =
            [1, 2].map(|power| scores.iter().map(|z| z.powi(power)).sum::<f64>() / 2000.0);
        // Equal counts share a score, which takes a little of the spread.
        assert!(mean.abs() < 0.08 && (0.85..1.1).contains(&square), "{family}: {mean}, {square}");
        let amounts = has_amounts(family).then(|| vec![AMOUNT; 2000]);
        let intervals = model.intervals(&Sampler::new().draws(100)).unwrap();
        let band = intervals.observation_band(new.points(), amounts.as_deref(), 0.9, None).unwrap();
        let held = (0..2000)
            .filter(|&k| (band.lower[k]..=band.upper[k]).contains(&new.values()[k]))
            .count();
        assert!((1760..1930).contains(&held), "{family}: {held}");
    }
}

#[test]
fn outer_quantiles_of_a_skewed_law_are_steady_and_rank_new_rows() {
    let (x, probes) = (even(500), [0.1, 0.3, 0.5, 0.7, 0.9]);
    let at = |x: f64, z: f64| (3.0 + 8.0 * x.sqrt()) * (0.15 * z).exp();
    let mut squares = 0.0;
    for seed in 0..10 {
        let y = Vec::from_iter(x.iter().zip(normals(500, seed)).map(|(&x, z)| at(x, z)));
        let model =
            increasing().quantiles([0.02, 0.5, 0.98]).fit(&Data::new(&x, &y).unwrap()).unwrap();
        for (found, x) in values(&model, &probes).chunks(3).zip(probes) {
            squares +=
                (found[0] / at(x, -2.054)).ln().powi(2) + (found[2] / at(x, 2.054)).ln().powi(2);
        }
        let score =
            model.centiles(&Data::new(&[0.5], &[at(0.5, 1.0)]).unwrap(), None).unwrap().scores[0];
        assert!((score - 1.0).abs() < 0.3, "{score}");
    }
    // A quantile of one fifth of the rows is off by 0.043.
    assert!((squares / 100.0).sqrt() < 0.03, "{}", (squares / 100.0).sqrt());
}

#[test]
fn a_few_rows_that_pass_an_outer_quantile_together_make_no_wide_bump() {
    let (x, probes) = (even(4000), even(41));
    let mut y = Vec::from_iter(x.iter().zip(normals(4000, 5)).map(|(x, z)| 30.0 * x + z));
    (1000..1006).step_by(2).for_each(|row| y[row] = 30.0 * x[row] + 3.2);
    let model = increasing().quantiles([0.5, 0.996]).fit(&Data::new(&x, &y).unwrap()).unwrap();
    for (found, x) in values(&model, &probes).chunks(2).zip(probes) {
        assert!((found[1] - 30.0 * x - 2.652).abs() < 0.6, "{found:?} at {x}");
    }
}

#[test]
fn a_median_does_not_follow_the_mean_past_two_close_rows_that_disagree() {
    let x = [&[0.0; 6][..], &[0.5, 1.0, 1.8, 2.0, 2.3, 2.7, 4.0, 4.03, 10.0, 11.0]].concat();
    let y = Vec::from_iter(x.iter().zip(normals(16, 3)).map(|(&x, e)| {
        0.03 * e
            + if x < 4.01 {
                x * x / 16.0
            } else if x < 5.0 {
                1.7
            } else {
                0.0
            }
    }));
    let settings =
        shapefit::Settings::new().constraint(shapefit::Constraint::unimodal()).quantiles([0.5]);
    let model = settings.fit(&Data::new(&x, &y).unwrap()).unwrap();
    let top = values(&model, &Vec::from_iter(even(2000).iter().map(|x| 11.0 * x)))
        .into_iter()
        .fold(0.0, f64::max);
    assert!((0.7..1.8).contains(&top), "{top}");
}
