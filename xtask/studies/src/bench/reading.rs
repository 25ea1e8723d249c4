//! A curve read backwards, beside the same curve read forwards; and how often IC50 intervals hold.

use super::measure::timed;
use super::report::{Report, Table, duration, rounded};
use crate::Outcome;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::posterior::Sampler;
use shapefit::{Model, Smoother};
use shapefit_benches::{noisy_rise, uniform};

const VALUES: usize = 1_000_000;
const EXPERIMENTS: usize = 1000;

pub fn run(report: &mut Report) -> Outcome {
    let (data, rising) = (noisy_rise(1000).data(), Smoother::new().increasing());
    for smoother in [rising.clone(), rising.even_knots([1000])] {
        let fit = smoother.fit_data(&data)?;
        let (knots, model) = (fit.space().axis(0).knots().clone(), Model::from(fit));
        let points =
            Vec::from_iter(uniform(VALUES, 3).iter().map(|x| knots.start() + knots.span() * x));
        let (forwards, values) = timed(|| Ok(model.predict(&points, None)?.values))?;
        let (backwards, _) = timed(|| Ok(model.invert(&values)?))?;
        let (knots, ratio) = (knots.as_slice().len().to_string(), rounded(backwards / forwards, 2));
        report.add(Table::Inverse, &[knots, duration(forwards), duration(backwards), ratio]);
    }
    for (doses, copies, noise) in [(8, 3, 0.05), (10, 1, 0.05), (12, 2, 0.1), (24, 4, 0.05)] {
        let held = rounded(coverage(doses, copies, noise)?, 3);
        report.add(Table::Ic50, &[doses.to_string(), copies.to_string(), noise.to_string(), held]);
    }
    Ok(())
}

/// The share of 90% intervals that hold the IC50 of a random Hill curve, measured at doses from
/// 0.01 to 100.
fn coverage(doses: u32, copies: u32, noise: f64) -> Outcome<f64> {
    let dose = |row: u32| 10f64.powf(4.0 * f64::from(row / copies) / f64::from(doses - 1) - 2.0);
    let x = Vec::from_iter((0..doses * copies).map(dose));
    let (mut generator, mut held) = (ChaCha8Rng::seed_from_u64(4), 0);
    for _ in 0..EXPERIMENTS {
        let (half, slope) =
            (10f64.powf(generator.random_range(-1.0..1.0)), generator.random_range(0.7..3.0));
        let mut measure = |x: &f64| {
            1.0 / (1.0 + (x / half).powf(slope))
                + noise * generator.sample::<f64, _>(StandardNormal)
        };
        let y = Vec::from_iter(x.iter().map(&mut measure));
        let model = Model::from(Smoother::new().decreasing().bounded(0.0..=1.0).fit(&x, &y)?);
        let band = model.intervals(&Sampler::new())?.inverse_band(&[0.5], 0.9)?;
        held += usize::from((band.lower[0]..=band.upper[0]).contains(&half));
    }
    Ok(held as f64 / EXPERIMENTS as f64)
}
