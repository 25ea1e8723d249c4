//! Checking a shape, and removing the last violations that a solver leaves.

use crate::family::Family;
use crate::{Error, System};

/// A row cannot be met more closely than its terms are rounded. Chasing less would let the
/// rounding of one correction cause the next, along the whole curve.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// A row's value, and the rounding in it.
fn evaluate(family: &Family, start: usize, coefficients: &[f64]) -> (f64, f64) {
    let at = |k: usize| coefficients[family.offset + start + k * family.stride];
    match *family.weights(start) {
        [_, weight] => (weight * (at(1) - at(0)), ROUNDING * weight * (at(0).abs() + at(1).abs())),
        [before, middle, after] => (
            after * (at(2) - at(1)) - before * (at(1) - at(0)),
            ROUNDING * (before * at(0).abs() - middle * at(1).abs() + after * at(2).abs()),
        ),
        _ => (at(0), 0.0),
    }
}

impl System {
    /// Whether the coefficients have the shapes: bounds on one block exactly, the rest to
    /// rounding. Constraints at points and linear rows are not shapes, and are not checked.
    pub fn holds(&self, coefficients: &[f64]) -> bool {
        self.check_length(coefficients).is_ok()
            && self.slacks(coefficients).all(|(slack, rounding)| slack >= -rounding)
    }

    /// Makes [`holds`](Self::holds) true, and returns the greatest change of a coefficient. If
    /// that would pass `limit`, it changes nothing and fails.
    ///
    /// Where local corrections pull against each other, it moves a little towards a point that
    /// has the shapes with room to spare. Pass `interior` if its own guess at one fails.
    pub fn restore(
        &self,
        coefficients: &mut [f64],
        limit: f64,
        interior: Option<&[f64]>,
    ) -> Result<f64, Error> {
        self.check_length(coefficients)?;
        interior.map_or(Ok(()), |point| self.check_length(point))?;
        // Sweeping fewer orders leaves more for the blend, but cannot set orders against each other.
        for lowest_order in 0..=3 {
            let mut trial = coefficients.to_vec();
            self.sweep(&mut trial, lowest_order);
            if !self.holds(&trial) {
                let guess = || self.quadratic_interior(coefficients, limit);
                self.blend(&mut trial, &interior.map_or_else(guess, <[f64]>::to_vec));
                self.sweep(&mut trial, 0);
            }
            let changes = trial.iter().zip(&*coefficients).map(|(new, old)| (new - old).abs());
            if changes.clone().all(|change| change <= limit) && self.holds(&trial) {
                let change = changes.fold(0.0, f64::max);
                coefficients.copy_from_slice(&trial);
                return Ok(change);
            }
        }
        Err(Error::Unrestorable { limit })
    }

    /// The slack of each side of each shape, and the rounding in it.
    fn slacks(&self, coefficients: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let rows = self.families.iter().flat_map(move |family| {
            let bounded = family.limits.iter().enumerate();
            let bounded = bounded.filter(|(_, limits)| limits.iter().any(|l| l.value.is_finite()));
            bounded.flat_map(move |(start, [lower, upper])| {
                let (value, rounding) = evaluate(family, start, coefficients);
                [(value - lower.value, rounding), (upper.value - value, rounding)]
            })
        });
        rows.chain(self.sums.iter().map(|sum| {
            let worst = sum.worst(coefficients);
            let size: f64 = worst.iter().map(|&index| coefficients[index].abs()).sum();
            (sum.slack(&worst, coefficients), ROUNDING * size)
        }))
    }

    /// Moves each coefficient in turn to meet the rows that end at it. For monotonicity this is
    /// a running maximum, which is exact.
    fn sweep(&self, coefficients: &mut [f64], lowest_order: usize) {
        for range in self.space.blocks().iter().map(|block| block.range()) {
            let is_swept = |f: &&Family| f.offset == range.start && f.order >= lowest_order;
            let families: Vec<&Family> = self.families.iter().filter(is_swept).collect();
            for last in range.clone() {
                for family in &families {
                    if let Some(start) =
                        (last - range.start).checked_sub(family.order * family.stride)
                    {
                        meet(family, start, last, coefficients);
                    }
                }
            }
        }
    }

    /// Takes the shortest step towards `interior` that mends every broken side.
    fn blend(&self, coefficients: &mut [f64], interior: &[f64]) {
        let sides = self.slacks(coefficients).zip(self.slacks(interior));
        let step = sides
            .filter(|&((slack, rounding), (room, _))| slack < -rounding && room > 0.0)
            .map(|((slack, _), (room, _))| -slack / (room - slack))
            .fold(0.0, f64::max);
        for (coefficient, target) in coefficients.iter_mut().zip(interior) {
            *coefficient += step * (target - *coefficient);
        }
    }
}

/// Moves the last coefficient of one row to within the row's limits.
fn meet(family: &Family, start: usize, last: usize, coefficients: &mut [f64]) {
    let [lower, upper] = family.limits[start].map(|limit| limit.value);
    if !lower.is_finite() && !upper.is_finite() {
        return;
    }
    let (value, rounding) = evaluate(family, start, coefficients);
    let target = value.clamp(lower, upper);
    if (value - target).abs() <= if family.order == 2 { rounding } else { 0.0 } {
        return;
    }
    let back = |k: usize| coefficients[last - k * family.stride];
    coefficients[last] = match *family.weights(start) {
        [_, weight] => back(1) + target / weight,
        [before, _, after] => back(1) + (target + before * (back(1) - back(2))) / after,
        _ => target,
    };
}
