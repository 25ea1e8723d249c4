//! Weighted least squares on the chain: a square-root Riccati recursion.
//!
//! From the last stage back, Givens rotations without square roots (Gentleman 1973) fold each
//! stage's rows into a triangle. They stay accurate when weights differ by thirty orders of
//! magnitude, as they do near the end of an interior-point method. The rotations are kept: played
//! forwards they solve for new targets, and played backwards they give the multipliers, which
//! weight × residual would lose to cancellation.

use super::stages::{Pair, Stages};
use crate::interior_point::LeastSquares;

/// Under this a pivot's reciprocal would overflow, and the row carries no information anyway.
const NEGLIGIBLE: f64 = 1e-280;

/// A row without noise weighs this many times the heaviest other, in units of its own length.
const EXACT_WEIGHT: f64 = 1e14;

/// How many stages ahead the rotations are fetched.
const AHEAD: usize = 12;

/// Asks for an item to be brought into the cache. The passes are chains of dependent operations,
/// behind which the processor does not look far enough on its own.
#[inline(always)]
fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let start = items.as_ptr().wrapping_add(index).cast::<i8>();
        for offset in (0..size_of::<T>()).step_by(64) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(start.wrapping_add(offset));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// Maps a pivot's target θ and a row's target y to (keep·θ + take·y, y − entry·θ).
#[derive(Clone, Copy)]
struct Rotation {
    entry: f64,
    keep: f64,
    take: f64,
}

impl Rotation {
    const IDENTITY: Self = Self { entry: 0.0, keep: 1.0, take: 0.0 };

    /// Folds a row's leading entry into a pivot, and lightens the row.
    #[inline(always)]
    fn new(entry: f64, pivot: &mut f64, weight: &mut f64) -> Self {
        let weighted = *weight * entry;
        let total = *pivot + weighted * entry;
        if total < NEGLIGIBLE {
            return Self::IDENTITY;
        }
        let inverse = 1.0 / total;
        let keep = *pivot * inverse;
        (*pivot, *weight) = (total, *weight * keep);
        Self { entry, keep, take: weighted * inverse }
    }

    #[inline(always)]
    fn apply(self, pivot: &mut f64, row: &mut f64) {
        (*pivot, *row) = (self.keep * *pivot + self.take * *row, *row - self.entry * *pivot);
    }

    #[inline(always)]
    fn apply_transposed(self, pivot: &mut f64, row: &mut f64) {
        (*pivot, *row) = (self.keep * *pivot - self.entry * *row, *row + self.take * *pivot);
    }
}

/// The rotations that folded one row in.
#[derive(Clone, Copy)]
struct Fold<const S: usize, const N: usize> {
    shock: [Rotation; S],
    state: [Rotation; N],
    /// The weight of what was left of the row.
    weight: f64,
}

impl<const S: usize, const N: usize> Fold<S, N> {
    const NONE: Self =
        Self { shock: [Rotation::IDENTITY; S], state: [Rotation::IDENTITY; N], weight: 0.0 };

    /// Rotates a target in, leaves the weighted rest in its place, and returns its part of the minimum.
    #[inline(always)]
    fn carry(&self, slot: &mut f64, pivots: &mut Pair<S, N>) -> f64 {
        let mut target = *slot;
        (0..S).for_each(|k| self.shock[k].apply(&mut pivots.shock[k], &mut target));
        (0..N).for_each(|k| self.state[k].apply(&mut pivots.state[k], &mut target));
        *slot = self.weight * target;
        *slot * target
    }

    /// The row's multiplier, from its weighted rest and the multipliers of the pivots.
    #[inline(always)]
    fn uncarry(&self, mut multiplier: f64, pivots: &mut Pair<S, N>) -> f64 {
        (0..N)
            .rev()
            .for_each(|k| self.state[k].apply_transposed(&mut pivots.state[k], &mut multiplier));
        (0..S)
            .rev()
            .for_each(|k| self.shock[k].apply_transposed(&mut pivots.shock[k], &mut multiplier));
        multiplier
    }
}

/// Unit upper triangular rows with weights: first on the shock, then on the state alone.
#[derive(Clone, Copy)]
struct Triangle<const S: usize, const N: usize> {
    weights: Pair<S, N>,
    shock_rows: [Pair<S, N>; S],
    state_rows: [[f64; N]; N],
}

impl<const S: usize, const N: usize> Triangle<S, N> {
    /// The shock's own prior, |u|².
    const PRIOR: Self = Self {
        weights: Pair { shock: [1.0; S], state: [0.0; N] },
        shock_rows: [Pair::ZERO; S],
        state_rows: [[0.0; N]; N],
    };

    #[inline(always)]
    fn fold(&mut self, mut row: Pair<S, N>, mut weight: f64, fold: &mut Fold<S, N>) {
        for i in 0..S {
            let rotation = Rotation::new(row.shock[i], &mut self.weights.shock[i], &mut weight);
            (i + 1..S)
                .for_each(|k| rotation.apply(&mut self.shock_rows[i].shock[k], &mut row.shock[k]));
            (0..N)
                .for_each(|k| rotation.apply(&mut self.shock_rows[i].state[k], &mut row.state[k]));
            fold.shock[i] = rotation;
        }
        for i in 0..N {
            let rotation = Rotation::new(row.state[i], &mut self.weights.state[i], &mut weight);
            (i + 1..N).for_each(|k| rotation.apply(&mut self.state_rows[i][k], &mut row.state[k]));
            fold.state[i] = rotation;
        }
        fold.weight = weight;
    }
}

/// Long chains are limited by memory traffic, so each pass has arrays that hold only what it needs.
pub(super) struct Sweep<'a, const S: usize, const N: usize> {
    stages: Stages<'a, S, N>,
    /// For each stage, the folds of the rows that the next stage handed back,
    handed: Vec<[Fold<S, N>; N]>,
    /// and what was left of their latest targets.
    handed_left: Vec<[f64; N]>,
    /// The fold of each term.
    folds: Vec<Fold<S, N>>,
    shock_rows: Vec<[Pair<S, N>; S]>,
    /// The targets of those rows, which `advance` turns into the step.
    shock_targets: Vec<[f64; S]>,
    /// The triangle on the state before stage 0, whose free entries it determines, and its targets.
    first: (Triangle<S, N>, [f64; N]),
    point: Vec<Pair<S, N>>,
}

impl<'a, const S: usize, const N: usize> Sweep<'a, S, N> {
    pub(super) fn new(stages: Stages<'a, S, N>) -> Self {
        let count = stages.stages.len();
        Self {
            handed: vec![[Fold::NONE; N]; count],
            handed_left: vec![[0.0; N]; count],
            folds: vec![Fold::NONE; stages.terms.len()],
            shock_rows: vec![[Pair::ZERO; S]; count],
            shock_targets: vec![[0.0; S]; count],
            first: (Triangle::PRIOR, [0.0; N]),
            point: vec![Pair::ZERO; count],
            stages,
        }
    }

    /// The log determinant of the normal equations, and the minimum.
    pub(super) fn evidence(&mut self, weights: &[f64], targets: &mut [f64]) -> (f64, f64) {
        let mut sum = 0.0;
        let minimum =
            self.triangulate(weights, targets, |pivots| sum += pivots.iter().product::<f64>().ln());
        let free = self.first.0.weights.state.iter().filter(|&&weight| weight > 0.0);
        (sum + free.map(|weight| weight.ln()).sum::<f64>(), minimum)
    }

    /// Each term's variance given all of them, which have these noise variances. A root of the
    /// state's covariance is carried forwards, with a column for each source of chance.
    pub(super) fn variances(&mut self, noises: &[f64]) -> Vec<f64> {
        let least = noises.iter().copied().filter(|&noise| noise > 0.0).fold(f64::MAX, f64::min);
        let weight = |(term, &noise): (&Pair<S, N>, &f64)| match noise {
            0.0 => EXACT_WEIGHT / least / term.state.iter().map(|w| w * w).sum::<f64>().max(1e-100),
            noise => 1.0 / noise,
        };
        let weights = Vec::from_iter(self.stages.terms.iter().zip(noises).map(weight));
        let (mut variances, mut pivots) = (vec![0.0; noises.len()], Vec::new());
        self.triangulate(&weights, &mut variances, |own| pivots.push(*own));

        let first = &self.first.0;
        let mut columns = vec![Pair::<S, N>::ZERO; N + S];
        for (source, Pair { state, .. }) in columns[..N].iter_mut().enumerate() {
            let weight = first.weights.state[source];
            state[source] = if weight > 0.0 { weight.sqrt().recip() } else { 0.0 };
            for i in (0..source).rev() {
                state[i] = -(i + 1..N).map(|k| first.state_rows[i][k] * state[k]).sum::<f64>();
            }
        }
        for (j, pivots) in pivots.iter().rev().enumerate() {
            for (source, column) in columns.iter_mut().enumerate() {
                column.shock = [0.0; S];
                for i in (0..S).rev() {
                    let own = if source == N + i { pivots[i].sqrt().recip() } else { 0.0 };
                    column.shock[i] = own - self.shock_rows[j][i].dot(column).0;
                }
            }
            for term in self.stages.terms_of(j) {
                let square = |column| self.stages.terms[term].dot(column).0.powi(2);
                variances[term] = columns.iter().map(square).sum();
            }
            for column in &mut columns {
                column.state = self.stages.advance(&self.stages.stages[j], column);
            }
            gather(&mut columns);
        }
        variances
    }

    /// Factors, and carries the first targets along. Returns their minimum.
    fn triangulate(
        &mut self,
        weights: &[f64],
        targets: &mut [f64],
        mut report: impl FnMut(&[f64; S]),
    ) -> f64 {
        let (mut next, mut next_targets, mut minimum) = (Triangle::<S, N>::PRIOR, [0.0; N], 0.0);
        for j in (0..self.point.len()).rev() {
            prefetch(&self.stages.stages, j.wrapping_sub(AHEAD));
            let mut triangle = Triangle::PRIOR;
            for i in 0..N {
                next.state_rows[i][i] = 1.0;
                let row = self.stages.pull_back(&self.stages.stages[j], &next.state_rows[i]);
                triangle.fold(row, next.weights.state[i], &mut self.handed[j][i]);
            }
            for term in self.stages.terms_of(j) {
                triangle.fold(self.stages.terms[term], weights[term], &mut self.folds[term]);
            }
            minimum += self.carry(j, &mut next_targets, targets);
            report(&triangle.weights.shock);
            self.shock_rows[j] = triangle.shock_rows;
            next = triangle;
        }
        self.first = (next, next_targets);
        minimum
    }

    /// Rotates a stage's targets into its triangle, and returns their part of the minimum.
    #[inline(always)]
    fn carry(&mut self, j: usize, next: &mut [f64; N], targets: &mut [f64]) -> f64 {
        let mut pivots = Pair { shock: self.point[j].shock.map(|shock| -shock), state: [0.0; N] };
        let mut minimum = 0.0;
        prefetch(&self.handed, j.wrapping_sub(AHEAD));
        for i in 0..N {
            minimum += self.handed[j][i].carry(&mut next[i], &mut pivots);
        }
        for term in self.stages.terms_of(j) {
            prefetch(&self.folds, term.wrapping_sub(AHEAD));
            minimum += self.folds[term].carry(&mut targets[term], &mut pivots);
        }
        (self.handed_left[j], self.shock_targets[j], *next) = (*next, pivots.shock, pivots.state);
        minimum
    }
}

/// Rotates the columns of a root of the state's covariance, so that all but the first N are 0.
fn gather<const S: usize, const N: usize>(columns: &mut [Pair<S, N>]) {
    for i in 0..N {
        let Some((Pair { state: pivot, .. }, later)) = columns[i..].split_first_mut() else {
            return;
        };
        for Pair { state, .. } in later.iter_mut().filter(|column| column.state[i] != 0.0) {
            let length = (pivot[i] * pivot[i] + state[i] * state[i]).sqrt();
            if length > 0.0 {
                let (cosine, sine) = (pivot[i] / length, state[i] / length);
                for (a, b) in pivot.iter_mut().zip(state.iter_mut()).skip(i) {
                    (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
                }
            }
            state[i] = 0.0;
        }
    }
}

impl<const S: usize, const N: usize> LeastSquares for Sweep<'_, S, N> {
    fn solve(&mut self, weights: Option<&[f64]>, targets: &mut [f64]) {
        if let Some(weights) = weights {
            self.triangulate(weights, targets, |_| {});
        } else {
            let mut next = [0.0; N];
            for j in (0..self.point.len()).rev() {
                self.carry(j, &mut next, targets);
            }
            self.first.1 = next;
        }
        let mut state = [0.0; N];
        for j in 0..self.point.len() {
            let mut pivots = Pair { shock: [0.0; S], state };
            for term in self.stages.terms_of(j).rev() {
                prefetch(&self.folds, term + AHEAD);
                targets[term] = self.folds[term].uncarry(targets[term], &mut pivots);
            }
            prefetch(&self.handed, j + AHEAD);
            for i in (0..N).rev() {
                state[i] = self.handed[j][i].uncarry(self.handed_left[j][i], &mut pivots);
            }
        }
    }

    fn advance(&mut self, length: f64, reached: &mut [(f64, f64)]) -> f64 {
        let mut step = Pair { shock: [0.0; S], state: self.first.1 };
        for i in (0..N).rev() {
            step.state[i] -=
                (i + 1..N).map(|k| self.first.0.state_rows[i][k] * step.state[k]).sum::<f64>();
        }
        let mut energy = 0.0;
        for j in 0..self.point.len() {
            prefetch(&self.stages.stages, j + AHEAD);
            prefetch(&self.shock_rows, j + AHEAD);
            step.shock = [0.0; S];
            for i in (0..S).rev() {
                step.shock[i] = self.shock_targets[j][i] - self.shock_rows[j][i].dot(&step).0;
            }
            let mut point = self.point[j];
            (0..S).for_each(|k| point.shock[k] += length * step.shock[k]);
            (0..N).for_each(|k| point.state[k] += length * step.state[k]);
            energy += point.shock.iter().map(|shock| shock * shock).sum::<f64>();
            for term in self.stages.terms_of(j) {
                reached[term] = self.stages.terms[term].dot(&point);
            }
            self.point[j] = point;
            step.state = self.stages.advance(&self.stages.stages[j], &step);
        }
        energy
    }

    fn values(&self) -> Vec<f64> {
        self.point[1..]
            .iter()
            .enumerate()
            .map(|(index, at)| self.stages.unknown(index, &at.state))
            .collect()
    }
}
