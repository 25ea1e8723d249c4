//! Checking a shape, and removing the last violations that a solver leaves.

use crate::family::Family;
use crate::{Error, System};

/// A shape cannot be met more closely than this share of its block's largest coefficient, as a
/// point on a chord is rounded a few times.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// An eigenvalue of a Hessian's matrix sums many more terms, and so this many times the rounding.
const HESSIAN_GAIN: f64 = 8.0;
/// One round mends monotonicity, bounds and one convex input. Hulls along several inputs disturb
/// each other, by less each round.
const MAX_ROUNDS: usize = 200;
/// A blend goes this much further than it must, so that its own rounding undoes nothing.
const OVERSHOOT: f64 = 1.5;

/// A row's value, from differences, and its error for an error of 1 in each coefficient.
fn evaluate(family: &Family, start: usize, coefficients: &[f64]) -> (f64, f64) {
    let at = |k: usize| coefficients[family.offset + start + k * family.stride];
    match *family.weights(start) {
        [_, weight] => (weight * (at(1) - at(0)), weight),
        [before, middle, after] => {
            (after * (at(2) - at(1)) - before * (at(1) - at(0)), -2.0 * middle)
        }
        _ => (at(0), 0.0),
    }
}

/// The rounding in each coefficient of a family's block.
fn rounding(family: &Family, coefficients: &[f64]) -> f64 {
    rounding_of(&coefficients[family.offset..][..family.limits.len()])
}

fn rounding_of(coefficients: &[f64]) -> f64 {
    ROUNDING * coefficients.iter().fold(0.0, |most: f64, c| most.max(c.abs()))
}

impl System {
    /// Whether the coefficients have the shapes: bounds on one block exactly, the rest to
    /// rounding. Constraints at points, integrals and linear rows are not shapes, and are not checked.
    pub fn holds(&self, coefficients: &[f64]) -> bool {
        let is_on_hull = |family: &Family| {
            let mut furthest: f64 = 0.0;
            family.off_hull(coefficients, |index, hull| {
                furthest = furthest.max((coefficients[index] - hull).abs())
            });
            furthest <= rounding(family, coefficients)
        };
        let overall = rounding_of(coefficients);
        self.check_length(coefficients).is_ok()
            && self.ties.iter().all(|tie| tie.miss(coefficients).abs() <= overall)
            && self.turns.iter().all(|turn| turn.hill(coefficients, overall) == turn.span)
            && self.slacks(coefficients).all(|(slack, rounding)| slack >= -rounding)
            && self.families.iter().all(is_on_hull)
    }

    /// Makes [`holds`](Self::holds) true, and returns the greatest change of a coefficient. If
    /// that would pass `limit`, it changes nothing and fails.
    ///
    /// Where corrections pull against each other, it moves a little towards a point that has the
    /// shapes with room to spare. Pass `interior` if its own guess at one fails.
    pub fn restore(
        &self,
        coefficients: &mut [f64],
        limit: f64,
        interior: Option<&[f64]>,
    ) -> Result<f64, Error> {
        self.check_length(coefficients)?;
        interior.map_or(Ok(()), |point| self.check_length(point))?;
        if self.has_open_turns() {
            return self.pinned(coefficients)?.restore(coefficients, limit, interior);
        }
        // Mending first leaves less to blend, unless it sets rows against each other.
        for rounds in [MAX_ROUNDS, 0] {
            let mut trial = coefficients.to_vec();
            let holds = self.mend(&mut trial, rounds) || {
                let guess = || self.quadratic_interior(coefficients, limit);
                self.blend(&mut trial, &interior.map_or_else(guess, <[f64]>::to_vec));
                self.mend(&mut trial, MAX_ROUNDS)
            };
            let changes = trial.iter().zip(&*coefficients).map(|(new, old)| (new - old).abs());
            if holds && changes.clone().all(|change| change <= limit) {
                let change = changes.fold(0.0, f64::max);
                coefficients.copy_from_slice(&trial);
                return Ok(change);
            }
        }
        Err(Error::Unrestorable { limit })
    }

    /// Corrects locally until the shapes hold, or a round changes nothing.
    fn mend(&self, coefficients: &mut [f64], rounds: usize) -> bool {
        for _ in 0..rounds {
            let before = coefficients.to_vec();
            self.ties.iter().for_each(|tie| tie.mend(coefficients));
            self.sweep(coefficients);
            for family in self.families.iter().filter(|family| family.order == 2) {
                let (heights, rounding) = (coefficients.to_vec(), rounding(family, coefficients));
                let mut furthest: f64 = 0.0;
                family.off_hull(&heights, |index, hull| {
                    furthest = furthest.max((heights[index] - hull).abs())
                });
                if furthest > 0.5 * rounding {
                    family.off_hull(&heights, |index, hull| coefficients[index] = hull);
                }
            }
            let holds = self.holds(coefficients);
            if holds || before == coefficients {
                return holds;
            }
        }
        false
    }

    /// The slack of each side of each shape, and the rounding in it.
    fn slacks(&self, coefficients: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let rows = self.families.iter().flat_map(move |family| {
            let (rows, rounding) =
                (family.limits.iter().enumerate(), rounding(family, coefficients));
            let bounded = rows.filter(|(_, limits)| limits.iter().any(|l| l.value.is_finite()));
            bounded.flat_map(move |(start, [lower, upper])| {
                let (value, gain) = evaluate(family, start, coefficients);
                [(value - lower.value, gain * rounding), (upper.value - value, gain * rounding)]
            })
        });
        let matrices = self.hessians.iter().flat_map(move |hessians| {
            let rounding = HESSIAN_GAIN * rounding_of(&coefficients[hessians.range.clone()]);
            hessians.least_eigenvalues(coefficients).into_iter().map(move |least| (least, rounding))
        });
        rows.chain(matrices).chain(self.sums.iter().map(|sum| {
            let worst = sum.worst(coefficients);
            let size: f64 = worst.iter().map(|&index| coefficients[index].abs()).sum();
            (sum.slack(&worst, coefficients), ROUNDING * size)
        }))
    }

    /// Moves each coefficient in turn to meet the rows that end at it. For monotonicity this is
    /// a running maximum, which is exact.
    fn sweep(&self, coefficients: &mut [f64]) {
        for range in self.space.blocks().iter().map(|block| block.range()) {
            let own = self.families.iter().filter(|family| family.offset == range.start);
            let families: Vec<(&Family, f64)> =
                own.map(|family| (family, rounding(family, coefficients))).collect();
            for last in range.clone() {
                for &(family, rounding) in &families {
                    if let Some(start) =
                        (last - range.start).checked_sub(family.order * family.stride)
                    {
                        meet(family, start, rounding, coefficients);
                    }
                }
            }
        }
    }

    /// Takes a short step towards `interior` that mends every broken side.
    fn blend(&self, coefficients: &mut [f64], interior: &[f64]) {
        let sides = self.slacks(coefficients).zip(self.slacks(interior));
        let step = sides
            .filter(|&((slack, rounding), (room, _))| slack < -rounding && room > 0.0)
            .map(|((slack, _), (room, _))| OVERSHOOT * -slack / (room - slack))
            .fold(0.0, f64::max);
        for (coefficient, target) in coefficients.iter_mut().zip(interior) {
            *coefficient += step * (target - *coefficient);
        }
    }
}

/// Moves the last coefficient of one row to within the row's limits. A curvature's sign is left
/// to the hull, and its rounding is left alone, or each correction would cause the next.
fn meet(family: &Family, start: usize, rounding: f64, coefficients: &mut [f64]) {
    let [lower, upper] = family.limits[start].map(|limit| limit.value);
    if !lower.is_finite() && !upper.is_finite() {
        return;
    }
    let (value, gain) = evaluate(family, start, coefficients);
    let target = value.clamp(lower, upper);
    if target == value
        || (family.order == 2 && (target == 0.0 || (value - target).abs() <= gain * rounding))
    {
        return;
    }
    let last = family.offset + start + family.order * family.stride;
    let back = |k: usize| coefficients[last - k * family.stride];
    coefficients[last] = match *family.weights(start) {
        [_, weight] => back(1) + target / weight,
        [before, _, after] => back(1) + (target + before * (back(1) - back(2))) / after,
        _ => target,
    };
}
