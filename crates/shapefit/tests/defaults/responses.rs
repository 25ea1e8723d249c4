//! Families, quantiles and groups.

use super::{even, increasing, noisy, normals, uniform, values};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Gamma, Poisson};
use shapefit::posterior::Sampler;
use shapefit::{Data, Family, FamilyKind, Link, Model};
use std::sync::Arc;

#[test]
fn bands_of_shares_and_counts_cover_as_they_claim() {
    let (x, probes) = (even(60), Vec::from_iter(even(19).iter().map(|x| 0.05 + 0.9 * x)));
    let truths: [fn(f64) -> f64; 3] =
        [|x| 4.0 * x - 2.0, |x| (8.0 * x - 4.0).tanh(), |x| 2.0 * x.sqrt() - 1.0];
    for family in [FamilyKind::Binomial, FamilyKind::Poisson] {
        let is_share = matches!(family, FamilyKind::Binomial);
        let (mut settings, mut held) = (increasing(), Vec::new());
        settings.family = family;
        for seed in 0..45 {
            let (rng, truth) = (&mut ChaCha8Rng::seed_from_u64(seed), truths[seed as usize % 3]);
            let mean =
                |x: f64| if is_share { 1.0 / (1.0 + (-truth(x)).exp()) } else { truth(x).exp() };
            let mut count = |x: f64| match is_share {
                true => rng.sample(Binomial::new(8, mean(x)).unwrap()) as f64,
                false => rng.sample(Poisson::new(8.0 * mean(x)).unwrap()),
            };
            let counts = Vec::from_iter(x.iter().map(|&x| count(x)));
            let model =
                settings.fit(&Data::new(&x, &counts).unwrap().per(vec![8.0; 60]).unwrap()).unwrap();
            let band = model
                .intervals(&Sampler::new().draws(200))
                .unwrap()
                .band(&probes, 0.9, None)
                .unwrap();
            held.extend(
                (0..probes.len())
                    .map(|k| (band.lower[k]..=band.upper[k]).contains(&mean(probes[k]))),
            );
        }
        let share = held.iter().filter(|&&held| held).count() as f64 / held.len() as f64;
        println!("{}: bands cover {share:.3}", settings.family);
        assert!((0.85..=0.95).contains(&share), "{}: {share}", settings.family);
    }
}

/// Sizes whose variance is the cube of their mean.
#[derive(Debug)]
struct InverseGaussian;

impl Family for InverseGaussian {
    fn link(&self) -> Link {
        Link::Log
    }

    fn admits(&self, value: f64) -> bool {
        value > 0.0
    }

    fn variance(&self, mean: f64) -> f64 {
        mean.powi(3)
    }

    fn deviance(&self, value: f64, mean: f64) -> f64 {
        (value - mean).powi(2) / (mean * mean * value)
    }
}

#[test]
fn a_family_of_ones_own_is_solved_to_its_optimum() {
    let x = even(50);
    let y = Vec::from_iter(noisy(&x, |x| x * x, 0.1, 3).into_iter().map(f64::exp));
    let mut settings = increasing();
    settings.family = FamilyKind::Custom(Arc::new(InverseGaussian));
    let fit = values(&settings.fit(&Data::new(&x, &y).unwrap()).unwrap(), &x);
    // The level is free, so the deviance has no slope along it.
    let slope: f64 = y.iter().zip(&fit).map(|(y, mean)| (y - mean) / (mean * mean)).sum();
    assert!(slope.abs() < 1e-5 && (fit[49] - 1f64.exp()).abs() < 0.3, "{slope} {}", fit[49]);
}

#[test]
fn new_sizes_fall_in_their_interval() {
    let (x, rng) = (even(1000), &mut ChaCha8Rng::seed_from_u64(1));
    let mut sizes = || {
        Vec::from_iter(
            x.iter().map(|x| rng.sample(Gamma::new(4.0, (2.0 * x).exp() / 4.0).unwrap())),
        )
    };
    let mut settings = increasing();
    settings.family = FamilyKind::Gamma;
    let (model, new) = (settings.fit(&Data::new(&x, &sizes()).unwrap()).unwrap(), sizes());
    let band =
        model.intervals(&Sampler::new()).unwrap().observation_band(&x, None, 0.9, None).unwrap();
    let under = (0..1000).filter(|&k| new[k] < band.lower[k]).count();
    let over = (0..1000).filter(|&k| new[k] > band.upper[k]).count();
    assert!((25..=75).contains(&under) && (25..=75).contains(&over), "{under} {over}");
}

#[test]
fn each_quantile_has_its_share_of_new_rows_and_none_cross() {
    let shocks: [fn(f64) -> f64; 2] = [|e| e, |e| (0.7 * e).exp()];
    for (seed, shock) in (0..).zip(shocks) {
        let sample = |count: usize, seed: u64| {
            let x = uniform::<1>(count, seed).concat();
            let value = |(x, e): (&f64, f64)| (5.0 * x).tanh() + (0.02 + 0.3 * x) * shock(e);
            let y = Vec::from_iter(x.iter().zip(normals(count, seed + 50)).map(value));
            (x, y)
        };
        let ((x, y), (new_x, new_y), mut settings) =
            (sample(2000, seed), sample(40_000, 9), increasing());
        settings.quantiles = vec![0.1, 0.5, 0.52, 0.9];
        let model = settings.fit(&Data::new(&x, &y).unwrap()).unwrap();
        let Model::Quantiles(all) = &model else { panic!("{model:?}") };
        for (level, curve) in all.levels().iter().zip(all.curves()) {
            let under = values(curve, &new_x).iter().zip(&new_y).filter(|(fit, y)| y < fit).count();
            println!("quantile {level}: {:.3} lie under it", under as f64 / 40_000.0);
            assert!((under as f64 / 40_000.0 - level).abs() < 0.02, "{level}: {under}");
        }
        let curves = Vec::from_iter(all.curves().iter().map(|curve| values(curve, &even(5000))));
        assert!(curves.iter().all(|curve| curve.is_sorted_by(|a, b| *a <= b + 1e-12)));
        assert!(
            curves.is_sorted_by(|under, over| under.iter().zip(over).all(|(a, b)| *a <= b + 1e-12))
        );
    }
}

#[test]
fn each_group_gets_its_own_fit_and_one_that_fails_loses_no_other() {
    let x = even(20);
    let of_group = |group: u64| noisy(&x, |x| (1 + group) as f64 * x * x, 0.05, group);
    let point = |k: usize| [x[k / 2], 2.0 * (k % 2) as f64];
    let mut points = Vec::from_iter((0..40).map(point));
    let mut y = Vec::from_iter((0..40).map(|k| of_group(2 * (k as u64 % 2))[k / 2]));
    points.push([0.5, 1.0]);
    y.push(0.0);
    let mut settings = increasing();
    settings.grouped = true;
    let model = settings.fit(&Data::new(&points, &y).unwrap()).unwrap();

    let found = values(&model, &[0.3, 2.0, 0.3, 1.0, 0.3, 0.0, 0.3, 7.0]);
    let alone = |group| {
        values(&increasing().fit(&Data::new(&x, &of_group(group)).unwrap()).unwrap(), &[0.3])[0]
    };
    assert_eq!([found[0], found[2]], [alone(2), alone(0)]);
    assert!(found[1].is_nan() && found[3].is_nan());
    let Model::Grouped(groups) = &model else { panic!("{model:?}") };
    assert_eq!(Vec::from_iter(groups.failures().map(|failure| failure.0)), [1]);
    assert!(model.predict(&[0.3, 0.5], None).is_err());
}
