//! The posterior of a curve's length scale and signal, on one scale of its input.
//!
//! The *signal* is ln(σ²/τ). For each length scale of a grid, the lanes of the filter bracket the
//! best signal, and a parabola gives its place and its spread. Lengths are shares of the domain.

use super::NOISE_FLOOR;
use super::digest::Digest;
use super::filter::{Filter, Order, Series};
use super::lanes::LANES;
use shapefit_common::Scale;
use std::array::from_fn;

/// The grid of ln ℓ: where it starts, its step, and its ends.
const FIRST_LENGTH: f64 = -0.5;
const LENGTH_STEP: f64 = 0.7;
const LENGTHS: std::ops::RangeInclusive<f64> = -7.0..=2.4;
/// The mean and deviation of the priors of ln ℓ and of the signal.
const LENGTH_PRIOR: [f64; 2] = [0.0, 1.5];
const SIGNAL_PRIOR: [f64; 2] = [6.0, 8.0];
/// The same for ln τ, with the range of the values as the unit. Without it, a few rows that happen
/// to lie on a smooth curve would be taken for exact.
const NOISE_PRIOR: [f64; 2] = [-6.0, 3.5];
const LEAST_SIGNAL: f64 = -16.0;
/// The distances between the lanes' signals: to find the best one, to bracket it, and to measure
/// a narrow peak.
const SPACINGS: [f64; 3] = [5.0, 1.5, 0.4];
/// The best signal rises with ln ℓ at about this rate, which says where to look next.
const RIDGE: f64 = 3.0;
/// The grid ends where −2 ln of the posterior is this far above its least.
const HOPELESS: f64 = 7.0;
const MAX_RECENTRINGS: usize = 6;

/// What is known of the noise variance, in the digest's units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Noise {
    Unknown,
    Known(f64),
    /// The data are exact.
    Absent,
}

/// A digest under one law of noise.
pub(super) struct Curve<'a> {
    pub digest: &'a Digest,
    pub noise: Noise,
    values: Vec<f64>,
    /// The noise variance of each point, over τ.
    noises: Vec<f64>,
    /// What the rows that the digest folded away add to the two parts of the likelihood.
    folded: [f64; 2],
}

/// One length scale, with the posterior of the signal there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub log_length: f64,
    pub signal: f64,
    pub signal_deviation: f64,
    /// ln τ at that signal, and its slope in the signal.
    pub log_noise: [f64; 2],
    /// −2 ln of its probability, up to a constant.
    pub cost: f64,
}

/// All that the data say on one scale.
#[derive(Debug, Clone)]
pub(super) struct Profile {
    pub scale: Scale,
    pub order: Order,
    pub nodes: Vec<Node>,
    /// −2 ln of the evidence, summed over the nodes.
    pub cost: f64,
    gaps: Vec<f64>,
}

/// −2 ln Σ exp(−cost/2).
pub(super) fn pooled(costs: impl Iterator<Item = f64> + Clone) -> f64 {
    let least = costs.clone().fold(f64::INFINITY, f64::min);
    if least.is_finite() {
        least - 2.0 * costs.map(|cost| probability(cost - least)).sum::<f64>().ln()
    } else {
        least
    }
}

pub(super) fn probability(cost: f64) -> f64 {
    (-0.5 * cost).exp()
}

impl<'a> Curve<'a> {
    /// `variance` gives the noise variance of each point's rows, over τ.
    pub(super) fn new(digest: &'a Digest, noise: Noise, variance: impl Fn(usize) -> f64) -> Self {
        let (mut noises, mut folded) = (Vec::with_capacity(digest.points.len()), [0.0; 2]);
        for (index, point) in digest.points.iter().enumerate() {
            let variance = variance(index);
            noises.push(variance / point.weight);
            folded[0] += if point.rows > 1.0 { (point.rows - 1.0) * variance.ln() } else { 0.0 };
            folded[1] += point.scatter / variance;
        }
        Self {
            digest,
            noise,
            values: digest.points.iter().map(|p| p.value).collect(),
            noises,
            folded,
        }
    }

    fn series(&self) -> Series<'_> {
        Series { values: &self.values, noises: &self.noises }
    }

    /// The posterior on a scale. `near` is a node of a like scale, from which the search starts.
    pub(super) fn profile(&self, scale: Scale, order: Order, near: Option<Node>) -> Profile {
        let (width, mut before) = (scale.at(self.digest.span), 0.0);
        let gap = |offset: f64| {
            let place = scale.at(offset) / width;
            (place - std::mem::replace(&mut before, place)).max(0.0)
        };
        let gaps: Vec<f64> = self.digest.points.iter().map(|point| point.offset).map(gap).collect();
        let node = |log_length: f64, guess| {
            self.node(&Filter::new(order, &gaps, log_length.exp()), log_length, guess)
        };
        let first = node(near.map_or(FIRST_LENGTH, |near| near.log_length), None);
        let (mut nodes, mut least) = (vec![first], first.cost);
        for step in [LENGTH_STEP, -LENGTH_STEP] {
            let mut last = first;
            while LENGTHS.contains(&(last.log_length + step)) && last.cost <= least + HOPELESS {
                last = node(last.log_length + step, Some(last.signal + RIDGE * step));
                least = least.min(last.cost);
                nodes.push(last);
            }
        }
        nodes.retain(|node| node.cost.is_finite());
        Profile { cost: pooled(nodes.iter().map(|node| node.cost)), scale, order, nodes, gaps }
    }

    /// The cost of the best signal at a profile's likeliest length scale.
    pub(super) fn cost_at(&self, filter: &Filter, near: Node) -> f64 {
        self.node(filter, near.log_length, Some(near.signal)).cost
    }

    /// The fit without the shape at each point, in the digest's units.
    pub(super) fn smooth(&self, profile: &Profile) -> Vec<f64> {
        let centre = profile.mean();
        profile.filter(centre).smooth(self.series(), (-centre.signal).exp())
    }

    /// The cost of each signal, and ln τ there.
    fn costs(&self, filter: &Filter, signals: [f64; LANES]) -> [(f64, f64); LANES] {
        let ratios = signals.map(|signal| (-signal).exp());
        let (parts, freedom) = (filter.likelihoods(self.series(), ratios), self.digest.rows - 1.0);
        let folded_rows = self.digest.rows - self.values.len() as f64;
        from_fn(|lane| {
            let (signal, ratio) = (signals[lane], ratios[lane]);
            let quadratic =
                (parts[lane].quadratic + self.folded[1] / ratio).max(freedom * NOISE_FLOOR);
            let variance = if let Noise::Known(noise) = self.noise {
                noise / ratio
            } else {
                quadratic / freedom
            };
            let log_variance = variance.ln();
            let away =
                |value: f64, [mean, deviation]: [f64; 2]| ((value - mean) / deviation).powi(2);
            let prior = match self.noise {
                Noise::Absent => 0.0,
                Noise::Known(_) => away(signal, SIGNAL_PRIOR),
                Noise::Unknown => {
                    away(signal, SIGNAL_PRIOR) + away(log_variance - signal, NOISE_PRIOR)
                }
            };
            let determinant = parts[lane].log_determinant + self.folded[0] - folded_rows * signal;
            let cost = determinant + freedom * log_variance + quadratic / variance + prior;
            (if cost.is_finite() { cost } else { f64::INFINITY }, log_variance - signal)
        })
    }

    fn node(&self, filter: &Filter, log_length: f64, guess: Option<f64>) -> Node {
        let on_length = ((log_length - LENGTH_PRIOR[0]) / LENGTH_PRIOR[1]).powi(2);
        let most = -NOISE_FLOOR.ln();
        if self.noise == Noise::Absent {
            let (cost, log_noise) = self.costs(filter, [most; LANES])[0];
            return Node {
                log_length,
                signal: most,
                signal_deviation: 0.0,
                log_noise: [log_noise, 0.0],
                cost: cost + on_length,
            };
        }
        let around = |centre: f64, spacing: f64| {
            let first = (centre - 3.5 * spacing).clamp(LEAST_SIGNAL, most - 7.0 * spacing);
            let signals: [f64; LANES] = from_fn(|lane| first + spacing * lane as f64);
            let costs = self.costs(filter, signals);
            let best = (0..LANES).min_by(|&a, &b| costs[a].0.total_cmp(&costs[b].0)).unwrap_or(0);
            (signals, costs, best)
        };
        let bracket = |mut centre: f64, spacing: f64| {
            let mut found = around(centre, spacing);
            for _ in 0..MAX_RECENTRINGS {
                let (signal, is_on_edge) = (found.0[found.2], found.2 % (LANES - 1) == 0);
                if !is_on_edge || (signal - centre).abs() < 0.1 * spacing {
                    break;
                }
                (centre, found) = (signal, around(signal, spacing));
            }
            let (signals, costs, best) = found;
            let middle = best.clamp(1, LANES - 2);
            let [before, at, after] = [middle - 1, middle, middle + 1].map(|lane| costs[lane].0);
            let bend = (before - 2.0 * at + after).max(2.0 * (spacing / SIGNAL_PRIOR[1]).powi(2));
            // Beside a limit, or beside a signal that rounding has spoilt, there is no parabola.
            let shift = if middle == best && bend.is_finite() {
                (before - after) / (2.0 * bend)
            } else {
                0.0
            };
            let (deviation, gain) = if bend.is_finite() {
                (spacing * (2.0 / bend).sqrt(), 0.5 * bend * shift * shift)
            } else {
                (spacing, 0.0)
            };
            let slope = Some((costs[middle + 1].1 - costs[middle - 1].1) / (2.0 * spacing))
                .filter(|slope| slope.is_finite())
                .unwrap_or(0.0);
            Node {
                log_length,
                signal: signals[best] + shift * spacing,
                signal_deviation: deviation,
                log_noise: [costs[best].1 + slope * shift * spacing, slope],
                cost: costs[best].0 - gain - 2.0 * deviation.ln() + on_length,
            }
        };
        let widely = || {
            let (signals, _, best) = around(most, SPACINGS[0]);
            signals[best]
        };
        let node = bracket(guess.unwrap_or_else(widely), SPACINGS[1]);
        if node.signal_deviation < SPACINGS[2] { bracket(node.signal, SPACINGS[2]) } else { node }
    }
}

impl Profile {
    pub(super) fn filter(&self, at: Node) -> Filter {
        Filter::new(self.order, &self.gaps, at.log_length.exp())
    }

    pub(super) fn likeliest(&self) -> Option<Node> {
        self.nodes.iter().copied().min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// The posterior means.
    pub(super) fn mean(&self) -> Node {
        let mean = |of: fn(&Node) -> f64| {
            self.nodes.iter().map(|node| probability(node.cost - self.cost) * of(node)).sum()
        };
        Node {
            log_length: mean(|node| node.log_length),
            signal: mean(|node| node.signal),
            signal_deviation: mean(|node| node.signal_deviation),
            log_noise: [mean(|node| node.log_noise[0]), mean(|node| node.log_noise[1])],
            cost: self.cost,
        }
    }
}
