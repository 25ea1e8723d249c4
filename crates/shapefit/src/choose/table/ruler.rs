//! The scale of one input of a table, and knots that are even on it.

use crate::common::{Constraint, Data, Error};
use crate::plan::knots::{region_ends, thinned};
use crate::settings::Factor;
use shapefit_basis::{Axis, Knots};
use shapefit_constraints::Quantity;

/// The share of the values at each end whose distance from the rest counts only by its logarithm.
const TAIL: f64 = 0.01;
/// Coefficients stand at least this share of their even spacing apart, which keeps their
/// correlation invertible.
const LEAST_GAP: f64 = 0.15;
/// Rows are sorted into this many bins of the scale. Every coarser count divides it.
pub(super) const BINS: usize = 72;

/// An increasing map of the domain onto 0 to 1, halfway between the values and their ranks. So a
/// skewed input gets detail where its rows are, and its far values still lie apart.
pub(super) struct Ruler {
    factor: Option<Factor>,
    /// Whether a slope or a curvature is bounded along it.
    pub is_shaped: bool,
    /// 1 if it must rise everywhere, −1 if it must fall, and otherwise 0.
    pub direction: f64,
    /// The distinct values with the domain's ends, and the place of each.
    values: Vec<f64>,
    places: Vec<f64>,
    ends: Knots,
    /// Where a shape starts or ends.
    sites: Vec<f64>,
}

/// The polygon through (from, to) at a value.
fn through(from: &[f64], to: &[f64], value: f64) -> f64 {
    let right = from.partition_point(|&known| known < value).clamp(1, from.len() - 1);
    let share = (value - from[right - 1]) / (from[right] - from[right - 1]);
    to[right - 1] + if share > 0.0 { share.min(1.0) * (to[right] - to[right - 1]) } else { 0.0 }
}

impl Ruler {
    pub(super) fn new(
        data: &Data,
        input: usize,
        ends: &Knots,
        factor: Option<Factor>,
        constraints: &[Constraint],
    ) -> Self {
        let (start, end, sites) =
            (ends.start(), ends.end(), region_ends(constraints, input).collect());
        let is_along = |c: &&Constraint| {
            matches!(c.quantity(), Quantity::Slope | Quantity::Curvature)
                && c.input().is_none_or(|own| own == input)
        };
        let is_shaped = constraints.iter().any(|c| is_along(&c));
        let direction = crate::plan::direction(constraints, input);
        if factor.is_some() {
            let values = Vec::from_iter((0..=end as usize).map(|level| level as f64));
            let places = values.iter().map(|level| level / end).collect();
            return Self {
                factor,
                is_shaped,
                direction,
                values,
                places,
                ends: ends.clone(),
                sites,
            };
        }
        let mut sorted: Vec<f64> = data.column(input).chain([start, end]).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let tail = (TAIL * sorted.len() as f64) as usize;
        let (low, high) = (sorted[tail], sorted[sorted.len() - 1 - tail]);
        let width = if high - low > f64::EPSILON * ends.span() { high - low } else { ends.span() };
        let (mut values, mut ranks, mut passed) = (Vec::new(), Vec::new(), 0.0);
        for equals in sorted.chunk_by(|a, b| a == b) {
            values.push(equals[0]);
            ranks.push(passed + equals.len() as f64 / 2.0);
            passed += equals.len() as f64;
        }
        let distances = Vec::from_iter(values.iter().map(|x| ((x - low) / width - 0.5).asinh()));
        let share = |all: &[f64], k: usize| (all[k] - all[0]) / (all[all.len() - 1] - all[0]);
        let places = (0..values.len()).map(|k| share(&ranks, k).midpoint(share(&distances, k)));
        Self {
            factor,
            is_shaped,
            direction,
            places: places.collect(),
            values,
            ends: ends.clone(),
            sites,
        }
    }

    pub(super) fn is_plain_factor(&self) -> bool {
        self.factor == Some(Factor::Plain)
    }

    /// Whether an axis of this resolution has a knot at every value, so that none can be finer.
    pub(super) fn is_resolved(&self, resolution: usize) -> bool {
        self.factor.is_some() || self.values.len() <= resolution
    }

    /// A basis of about `resolution` coefficients. Levels get one each, and a number that takes two
    /// values gets a line.
    pub(super) fn axis(&self, resolution: usize, degree: usize) -> Result<Axis, Error> {
        let is_line = self.factor.is_some() || (self.values.len() == 2 && self.sites.is_empty());
        let degree = if is_line { 1 } else { degree };
        let intervals = resolution.saturating_sub(degree).max(1);
        let even = |k: usize| through(&self.places, &self.values, k as f64 / intervals as f64);
        let inner = if self.is_resolved(resolution) {
            self.values.clone()
        } else {
            (1..intervals).map(even).collect()
        };
        let knots = thinned(&self.ends, inner.into_iter().chain(self.sites.iter().copied()))?;
        Ok(Axis::new(knots, degree)?)
    }

    /// The place of each of an axis's coefficients.
    pub(super) fn nodes(&self, axis: &Axis) -> Vec<f64> {
        let (least, mut last) = (LEAST_GAP / axis.size() as f64, f64::NEG_INFINITY);
        let place = |offset: f64| {
            last =
                through(&self.values, &self.places, self.ends.start() + offset).max(last + least);
            last
        };
        axis.nodes().into_iter().map(place).collect()
    }

    /// The bin of a value: its own if the values are few, and otherwise one of [`BINS`].
    pub(super) fn bin(&self, value: f64) -> u16 {
        if self.is_resolved(BINS) {
            self.values.partition_point(|&known| known < value) as u16
        } else {
            Self::among(through(&self.values, &self.places, value), BINS) as u16
        }
    }

    /// For each bin, the one of about `count` coarser ones that holds it.
    pub(super) fn coarser(&self, count: usize) -> Vec<usize> {
        if self.is_resolved(count) {
            (0..self.values.len()).collect()
        } else if self.is_resolved(BINS) {
            self.places.iter().map(|&place| Self::among(place, count)).collect()
        } else {
            (0..BINS).map(|bin| bin * count / BINS).collect()
        }
    }

    fn among(place: f64, count: usize) -> usize {
        ((place * count as f64) as usize).min(count - 1)
    }
}
