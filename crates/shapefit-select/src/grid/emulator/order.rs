//! The order that monotone inputs give the rows, and the pairs of rows that need knots between them.

use shapefit_basis::Space;
use shapefit_common::{Constraint, Data};
use shapefit_constraints::Quantity;
use shapefit_engine::problem::global_bounds;

/// Values within this share of their range are equal, as far as a solver can tell.
const TIED: f64 = 1e-9;
/// Knots go only on inputs along which a pair is at least this share as far apart as along any.
/// In a narrower gap they would make a wall.
const WIDE_ENOUGH: f64 = 0.4;
/// Knots for a flat row lie within this share of the way to the other row, so that the function has
/// room to climb.
const NEAR_SHARE: f64 = 0.7;
/// The most pairs that are looked at. Each flat row keeps its nearest partners,
const MAX_PAIRS: usize = 200_000;
/// and at least this many.
const LEAST_PARTNERS: usize = 20;

/// The stretches between two rows in which knots would set their values free of each other: an
/// input, and the range on it.
pub(super) type Gaps = Vec<(usize, [f64; 2])>;

pub(super) struct Order<'a> {
    data: &'a Data,
    /// For each input, 1 if the function never falls along it, −1 if it never rises, and 0 if not known.
    signs: Vec<f64>,
    spans: Vec<f64>,
    bounds: [f64; 2],
}

impl<'a> Order<'a> {
    pub(super) fn new(frame: &Space, data: &'a Data, constraints: &[Constraint]) -> Self {
        let sign = |input: usize| {
            let slopes = constraints.iter().filter(|c| {
                *c.quantity() == Quantity::Slope
                    && c.region().len() == 0
                    && c.input().is_none_or(|own| own == input)
            });
            f64::from(slopes.clone().any(|c| c.lower() >= 0.0))
                - f64::from(slopes.clone().any(|c| c.upper() <= 0.0))
        };
        Self {
            data,
            signs: (0..data.inputs()).map(sign).collect(),
            spans: frame.axes().map(|axis| axis.knots().span()).collect(),
            bounds: global_bounds(constraints),
        }
    }

    /// For each input, the share of the domain over which the function may climb from one row to another.
    fn climbs(&self, from: usize, to: usize) -> impl Iterator<Item = f64> {
        let steps = self.data.point(from).iter().zip(self.data.point(to)).zip(&self.spans);
        steps.zip(&self.signs).map(|(((from, to), span), &sign)| {
            if sign == 0.0 { (to - from).abs() / span } else { sign * (to - from) / span }
        })
    }

    /// The longest of those. It is 0 or less if the function cannot climb at all.
    pub(super) fn distance(&self, from: usize, to: usize) -> f64 {
        self.climbs(from, to).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Where knots let the function climb from one row to another. `shares` are the part of the way to use.
    pub(super) fn gaps(&self, from: usize, to: usize, shares: [f64; 2]) -> Gaps {
        let least = WIDE_ENOUGH * self.distance(from, to);
        let gap = |(input, _): (usize, f64)| {
            let (start, end) = (self.data.point(from)[input], self.data.point(to)[input]);
            let [a, b] =
                shares.map(|share| if share < 1.0 { start + share * (end - start) } else { end });
            (input, [a.min(b), a.max(b)])
        };
        self.climbs(from, to)
            .enumerate()
            .filter(|climb| climb.1 > 0.0 && climb.1 >= least)
            .map(gap)
            .collect()
    }

    fn tie_test(&self) -> impl Fn(f64, f64) -> bool {
        let [low, high] = self.data.value_range();
        move |a, b| (a - b).abs() <= TIED * (high - low)
    }

    /// The *flat* rows: those that lie on a bound, or tie with a row above or below them. A spline is
    /// constant in the cells around such a row.
    pub(super) fn flat_rows(&self) -> Vec<usize> {
        let (values, is_tied) = (self.data.values(), self.tie_test());
        let is_flat = |&row: &usize| {
            let is_ordered =
                |other: usize| self.distance(row, other).min(self.distance(other, row)) <= 0.0;
            self.bounds.iter().any(|&bound| is_tied(values[row], bound))
                || (0..values.len())
                    .any(|k| k != row && is_tied(values[k], values[row]) && is_ordered(k))
        };
        (0..values.len()).filter(is_flat).collect()
    }

    /// The gaps from each flat row to the rows of other values.
    pub(super) fn around_flat_rows(&self) -> Vec<Gaps> {
        let (values, is_tied, flat) = (self.data.values(), self.tie_test(), self.flat_rows());
        let around = |&row: &usize| {
            let rising = |other: usize| {
                if values[other] > values[row] { (row, other) } else { (other, row) }
            };
            let others = (0..values.len()).filter(|&other| !is_tied(values[other], values[row]));
            let mut pairs: Vec<_> =
                others.map(rising).map(|(a, b)| (self.distance(a, b), a, b)).collect();
            let kept = (MAX_PAIRS / flat.len()).max(LEAST_PARTNERS);
            if kept < pairs.len() {
                pairs.select_nth_unstable_by(kept, |a, b| a.0.total_cmp(&b.0));
                pairs.truncate(kept);
            }
            let near =
                |from: usize| if from == row { [0.0, NEAR_SHARE] } else { [1.0 - NEAR_SHARE, 1.0] };
            pairs
                .into_iter()
                .map(|(_, from, to)| self.gaps(from, to, near(from)))
                .collect::<Vec<_>>()
        };
        flat.iter().flat_map(around).collect()
    }
}
