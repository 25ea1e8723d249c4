//! Whether a fit has its [`Extra`] shape, judged by its values alone.

use crate::{Extra, Shaped};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use shapefit::Fit;

const CHORDS: usize = 1000;
/// Points on each interval between knots.
const STEPS: usize = 6;
/// Rounding in evaluation, relative to the size of the values.
const ROUNDING: f64 = 1e-14;
/// A chord across the axes has rounding in its points too, and their offsets are up to 1,000 ranges.
const CHORD_ROUNDING: f64 = 1e-11;
/// How far a fit may be from an integral or a bar, relative to the values' unit.
const CONDITION: f64 = 2e-6;

impl Shaped {
    /// What is wrong with a fit.
    pub fn fault(&self, fit: &Fit) -> Option<String> {
        let size = fit.coefficients().iter().fold(0.0, |most: f64, c| most.max(c.abs()));
        let (case, slack) = (&self.case, ROUNDING * size);
        let (x, allowed) = (|u: f64| case.point(&[u])[0], CONDITION * case.value_unit[1]);
        let holds = match &self.extra {
            Extra::None => true,
            Extra::Joint(sign) => self.is_under_chords(fit, *sign, CHORD_ROUNDING * size),
            Extra::Turn(sign) => {
                let heights = values_between(fit, [x(0.0), x(1.0)], *sign);
                let top = (0..heights.len()).max_by(|&a, &b| heights[a].total_cmp(&heights[b]))?;
                rises(heights[..=top].iter(), slack) && rises(heights[top..].iter().rev(), slack)
            }
            Extra::Periodic(inputs) => inputs.iter().all(|&input| self.joins(fit, input, slack)),
            Extra::Averages(bins) => bins.iter().all(|&(ends, wanted)| {
                (average(fit, ends.map(x)) - case.value(wanted)).abs() <= allowed
            }),
            Extra::FollowsData => {
                let mut rows: Vec<(f64, f64)> = case
                    .points
                    .iter()
                    .zip(&case.values)
                    .map(|(u, &y)| (x(u[0]), case.value(y)))
                    .collect();
                rows.sort_by(|a, b| a.0.total_cmp(&b.0));
                rows.windows(2).all(|pair| {
                    let mut directions = [1.0, -1.0]
                        .into_iter()
                        .filter(|sign| sign * (pair[1].1 - pair[0].1) >= 0.0);
                    directions.all(|sign| {
                        rises(values_between(fit, [pair[0].0, pair[1].0], sign).iter(), slack)
                    })
                })
            }
            Extra::Bars(bars) => bars.iter().all(|&(u, [lower, upper])| {
                (case.value(lower) - allowed..=case.value(upper) + allowed)
                    .contains(&fit.value(x(u)))
            }),
        };
        case.fault(fit)
            .or_else(|| (!holds).then(|| format!("lacks its shape: {}", self.extra.name())))
    }

    fn is_under_chords(&self, fit: &Fit, sign: f64, slack: f64) -> bool {
        let rng = &mut ChaCha8Rng::seed_from_u64(0);
        (0..CHORDS).all(|chord| {
            let mut point = || {
                Vec::from_iter(
                    self.case.shapes.iter().map(|_| rng.random::<f64>().powi(1 + chord as i32 % 5)),
                )
            };
            let (start, towards, length) =
                (point(), point(), 10f64.powf(rng.random_range(-3.0..0.0)));
            let [first, middle, last] = [0.0, 0.5, 1.0].map(|share| {
                let along = start.iter().zip(&towards).map(|(a, b)| a + share * length * (b - a));
                sign * fit.spline().value(&self.case.point(&Vec::from_iter(along)))
            });
            middle <= first.midpoint(last) + slack
        })
    }

    /// Whether the values agree at both ends of an input, and for a smooth spline the slopes.
    fn joins(&self, fit: &Fit, input: usize, slack: f64) -> bool {
        let knots = fit.space().axis(input).knots().as_slice();
        let narrowest = (knots[1] - knots[0]).min(knots[knots.len() - 1] - knots[knots.len() - 2]);
        (0..=10).all(|step| {
            let [first, last] = [0.0, 1.0].map(|end| {
                let mut point = vec![f64::from(step) / 10.0; self.case.shapes.len()];
                point[input] = end;
                self.case.point(&point)
            });
            let bend = (fit.gradient(&first)[input] - fit.gradient(&last)[input]).abs();
            (fit.value(&first) - fit.value(&last)).abs() <= slack
                && (self.case.degree == 1 || bend * narrowest <= 10.0 * slack)
        })
    }
}

/// The ends of a stretch of a curve, and the knots between them.
fn cuts(fit: &Fit, [start, end]: [f64; 2]) -> Vec<f64> {
    let knots = fit.space().axis(0).knots().as_slice().iter().copied();
    [start].into_iter().chain(knots.filter(|&x| x > start && x < end)).chain([end]).collect()
}

/// A curve's values along a stretch, times a sign.
fn values_between(fit: &Fit, ends: [f64; 2], sign: f64) -> Vec<f64> {
    let cuts = cuts(fit, ends);
    let within = |pair: &[f64]| -> [f64; STEPS] {
        std::array::from_fn(|k| pair[0] + (pair[1] - pair[0]) * k as f64 / STEPS as f64)
    };
    cuts.windows(2)
        .flat_map(within)
        .chain([ends[1]])
        .map(|x| sign * fit.spline().value(&[x]))
        .collect()
}

/// Whether no value is under the one before it by more than `slack`.
fn rises<'a>(values: impl Iterator<Item = &'a f64>, slack: f64) -> bool {
    values.is_sorted_by(|before, after| **after >= **before - slack)
}

/// By Simpson's rule between knots, which is exact for cubics.
fn average(fit: &Fit, ends: [f64; 2]) -> f64 {
    let piece = |pair: &[f64]| {
        let middle = fit.value(pair[0].midpoint(pair[1]));
        (pair[1] - pair[0]) * (fit.value(pair[0]) + 4.0 * middle + fit.value(pair[1])) / 6.0
    };
    cuts(fit, ends).windows(2).map(piece).sum::<f64>() / (ends[1] - ends[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use shapefit::Error;

    /// Surfaces in more inputs, and exact ones, take up to seconds, and are left to the soak run.
    fn quick(count: u64) -> impl Iterator<Item = (u64, Shaped)> {
        let is_quick = |Shaped { case, .. }: &Shaped| {
            case.shapes.len() == 1
                || (case.shapes.len() == 2 && case.noise != Some(0.0) && case.values.len() < 100)
        };
        (0..count)
            .map(|seed| (seed, Shaped::random(seed)))
            .filter(move |(_, problem)| is_quick(problem))
    }

    #[test]
    fn every_fit_has_its_extra_shape() {
        for (seed, problem) in quick(120) {
            match problem.smoother().fit_data(&problem.data()) {
                Ok(fit) => assert_eq!(problem.fault(&fit), None, "seed {seed}"),
                Err(error) => assert_eq!(error, Error::TooSmooth, "seed {seed}"),
            }
        }
    }

    #[test]
    fn a_fit_without_the_extra_shape_is_a_fault() {
        let mut unseen = vec!["joint", "peak or valley", "periodic", "integrals", "following"];
        for (_, problem) in quick(600) {
            let name = problem.extra.name();
            if unseen.contains(&name)
                && problem.case.fit().is_ok_and(|fit| problem.fault(&fit).is_some())
            {
                unseen.retain(|other| *other != name);
            }
        }
        assert!(unseen.is_empty(), "{unseen:?}");
    }
}
