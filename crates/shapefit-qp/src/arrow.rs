//! The nearest point that meets some rows, under a precision in the form of an arrow.
//!
//! Each row touches one of the arrow's blocks at most, so the Newton matrices of an interior-point
//! method (Mehrotra 1992) are arrows too, and a step costs the same for each block.

use crate::dense::{Arrow, ArrowFactor, add_scaled, dot, largest};
use crate::{Error, Rows, Solution};
use std::ops::ControlFlow;

const MAX_STEPS: usize = 200;
/// A step stops this share of the way to the boundary.
const REACH: f64 = 0.995;
/// A side's weight in Newton's matrix stays under this many times the matrix's own entries. Dependent
/// rows and equalities then leave it a factor, and as the limit damps steps alone, the answer is exact.
const MAX_WEIGHT: f64 = 1e9;
/// The steps aim at this miss of a row over the scale, and this gap over the objective.
const AIM: [f64; 2] = [1e-11, 1e-13];
/// If rounding stops them first, these will do.
const ACCEPTED: [f64; 2] = [1e-8, 1e-8];
/// Steps that gain nothing before they are given up, far from the answer.
const PATIENCE: usize = 30;

/// One finite bound of a row: sign·(row·c) ≥ least.
struct Side {
    row: usize,
    sign: f64,
    least: f64,
    /// The sum of the weights' sizes.
    norm: f64,
    /// The inverse of the side's greatest weight.
    give: f64,
}

#[derive(Clone)]
struct Point {
    values: Vec<f64>,
    slacks: Vec<f64>,
    multipliers: Vec<f64>,
}

struct Path<'a> {
    precision: &'a Arrow,
    rows: &'a Rows,
    sides: Vec<Side>,
}

/// The c that minimises cᵀAc and meets the rows. Tolerances are relative to `scale`, and `observer`
/// hears the count of steps.
pub fn nearest_in_arrow(
    precision: &Arrow,
    rows: &Rows,
    scale: f64,
    observer: &dyn Fn(usize) -> ControlFlow<()>,
) -> Result<Solution, Error> {
    let path = Path::new(precision, rows);
    let mut point = path.start(scale);
    // Pc − Gᵀλ, which each step shrinks as it does the rows' misses.
    let mut imbalance = path.force(point.multipliers.iter().map(|own| -own));
    let (mut best, mut left) = ((f64::INFINITY, 0, None), 1.0);
    for step in 0..MAX_STEPS {
        if observer(step).is_break() {
            return Err(Error::Cancelled);
        }
        let misses = path.misses(&point);
        let objective = 1.0 + path.energy(&point).abs();
        let miss = largest(misses.iter().zip(&path.sides).map(|(miss, side)| miss / side.norm));
        let errors = [(miss / scale).max(left), dot(&point.slacks, &point.multipliers) / objective];
        let against = |limits: [f64; 2]| (errors[0] / limits[0]).max(errors[1] / limits[1]);
        if against(AIM) < best.0 {
            best = (against(AIM), step, (against(ACCEPTED) <= 1.0).then(|| point.clone()));
        }
        if best.0 <= 1.0 || step > best.1 + if best.2.is_some() { 1 } else { PATIENCE } {
            break;
        }
        let Some(length) = path.advance(&mut point, &misses, &imbalance) else { break };
        imbalance.iter_mut().for_each(|own| *own *= 1.0 - length);
        left *= 1.0 - length;
    }
    let (_, steps, point) = best;
    Ok(path.solution(point.ok_or(Error::Stalled(steps))?, steps))
}

impl<'a> Path<'a> {
    fn new(precision: &'a Arrow, rows: &'a Rows) -> Self {
        let sides = (0..rows.len()).flat_map(|row| {
            let ([lower, upper], norm) = (rows.bounds(row), rows.norm(row));
            let shares =
                rows.entries(row).map(|(k, weight)| weight * weight / precision.diagonal(k));
            let give = shares.sum::<f64>() / MAX_WEIGHT;
            let both = [(1.0, lower), (-1.0, -upper)].into_iter();
            (both.filter(move |side| side.1.is_finite() && norm > 0.0))
                .map(move |(sign, least)| Side { row, sign, least, norm, give })
        });
        Self { precision, rows, sides: sides.collect() }
    }

    /// Every side gets room for the worst miss, and all are equally far from complementary.
    fn start(&self, scale: f64) -> Point {
        let missed = self.sides.iter().map(|side| side.least.max(0.0) / side.norm);
        let room = largest(missed).max(f64::EPSILON * scale);
        let slacks = Vec::from_iter(self.sides.iter().map(|s| (-s.least).max(room * s.norm)));
        let cost = |side: &Side| side.least.max(0.0).powi(2) / (side.give * MAX_WEIGHT);
        let product = (self.sides.iter().map(cost).sum::<f64>() / slacks.len() as f64).max(1.0);
        let multipliers = slacks.iter().map(|slack| product / slack).collect();
        Point { values: vec![0.0; self.precision.size()], slacks, multipliers }
    }

    /// Gᵀv.
    fn force(&self, factors: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut force = vec![0.0; self.precision.size()];
        for (side, factor) in self.sides.iter().zip(factors) {
            self.rows.spread(side.row, side.sign * factor, &mut force);
        }
        force
    }

    /// Gc − least − slack.
    fn misses(&self, point: &Point) -> Vec<f64> {
        let miss = |(side, slack): (&Side, &f64)| {
            side.sign * self.rows.apply(side.row, &point.values) - side.least - slack
        };
        self.sides.iter().zip(&point.slacks).map(miss).collect()
    }

    /// cᵀAc, once the forces balance.
    fn energy(&self, point: &Point) -> f64 {
        let sides = self.sides.iter().zip(&point.slacks).zip(&point.multipliers);
        sides.map(|((side, slack), multiplier)| multiplier * (side.least + slack)).sum()
    }

    /// One step, and its length. `None` if rounding leaves Newton's matrix no factor.
    fn advance(&self, point: &mut Point, misses: &[f64], imbalance: &[f64]) -> Option<f64> {
        let Point { slacks, multipliers, .. } = &*point;
        let weight = |k: usize| multipliers[k] / (slacks[k] + self.sides[k].give * multipliers[k]);
        let weights = Vec::from_iter((0..slacks.len()).map(weight));
        let (mut matrix, mut entries) = (self.precision.clone(), Vec::new());
        for (side, &weight) in self.sides.iter().zip(&weights) {
            entries.clear();
            entries.extend(self.rows.entries(side.row));
            matrix.add_square(&entries, weight);
        }
        let factor = matrix.factor()?;
        let towards = |target: &dyn Fn(usize) -> f64| {
            self.direction(point, (&factor, &weights), misses, imbalance, target)
        };
        let affine = towards(&|_| 0.0);
        let (length, gap) = (point.longest(&affine).min(1.0), dot(slacks, multipliers));
        let product = |k: usize| {
            (slacks[k] + length * affine.slacks[k])
                * (multipliers[k] + length * affine.multipliers[k])
        };
        let shrinkage = ((0..slacks.len()).map(product).sum::<f64>() / gap).powi(3);
        let centre = shrinkage * gap / slacks.len() as f64;
        let change = towards(&|k| centre - length * affine.slacks[k] * affine.multipliers[k]);
        let length = (REACH * point.longest(&change)).min(1.0);
        add_scaled(&mut point.values, length, &change.values);
        add_scaled(&mut point.slacks, length, &change.slacks);
        add_scaled(&mut point.multipliers, length, &change.multipliers);
        Some(length)
    }

    /// Newton's step to where each side's slack times its multiplier is `target`.
    fn direction(
        &self,
        point: &Point,
        (factor, weights): (&ArrowFactor, &[f64]),
        misses: &[f64],
        imbalance: &[f64],
        target: &dyn Fn(usize) -> f64,
    ) -> Point {
        let sides = 0..self.sides.len();
        let lack = |k: usize| target(k) / point.multipliers[k] - point.slacks[k];
        let mut right = self.force(sides.clone().map(|k| weights[k] * (lack(k) - misses[k])));
        add_scaled(&mut right, -1.0, imbalance);
        let values = factor.solve(right);
        let of_side = |k: usize| {
            let moved = self.sides[k].sign * self.rows.apply(self.sides[k].row, &values);
            let multiplier = weights[k] * (lack(k) - misses[k] - moved);
            (lack(k) - point.slacks[k] / point.multipliers[k] * multiplier, multiplier)
        };
        let (slacks, multipliers) = sides.map(of_side).unzip();
        Point { values, slacks, multipliers }
    }

    /// A side keeps its multiplier if that would move it further than it lies from its bound.
    fn solution(&self, point: Point, steps: usize) -> Solution {
        let mut multipliers = vec![0.0; self.rows.len()];
        for ((side, slack), own) in self.sides.iter().zip(&point.slacks).zip(&point.multipliers) {
            if own * side.give * MAX_WEIGHT > *slack {
                multipliers[side.row] += side.sign * own;
            }
        }
        let energy = self.energy(&point).max(0.0);
        let mut solution = Solution::new(point.values, multipliers, energy, steps);
        "interior-point".clone_into(&mut solution.solver);
        solution
    }
}

impl Point {
    /// How far along a change the slacks and multipliers stay positive.
    fn longest(&self, change: &Self) -> f64 {
        let own = self.slacks.iter().chain(&self.multipliers);
        let pairs = own.zip(change.slacks.iter().chain(&change.multipliers));
        pairs.fold(0.0, |most: f64, (own, change)| most.max(-change / own)).recip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ActiveSet, Problem};

    #[test]
    fn it_finds_the_point_of_the_active_set_with_equalities_and_repeated_rows() {
        let (shared, width, count) = (4, 2, 30);
        let mut precision = Arrow::zeros(shared, width, count);
        precision.corner.fill_diagonal(0.1);
        precision.add_to_blocks(1.0);
        let (size, mut rows) = (precision.size(), Rows::new(precision.size()));
        for k in 0..4 * count {
            let own = shared + k % count * width;
            let entry = |index: usize| (index, ((3 * k + 5 * index) as f64).sin());
            precision.add_square(&[k % shared, own, own + 1].map(entry), 50.0);
            let row = [(k % 3, 1.0), (own, 1.0), (own + 1, (k / (2 * count)) as f64)];
            rows.bound(row, (k as f64).cos(), if k % 2 == 0 { 1.5 } else { f64::INFINITY });
        }
        rows.bound([(3, 1.0), (shared, 1.0)], 0.25, 0.25);

        let found = nearest_in_arrow(&precision, &rows, 1.0, &|_| ControlFlow::Continue(()));
        let covariance = precision.factor().unwrap().inverse_among(&Vec::from_iter(0..size));
        let expected = Problem::new(&covariance, rows).unwrap().solve(&ActiveSet).unwrap();
        let found = found.unwrap();
        assert!(largest(found.values.iter().zip(expected.values).map(|(a, b)| a - b)) < 1e-7);
        assert!((found.energy / expected.energy - 1.0).abs() < 1e-7);
    }
}
