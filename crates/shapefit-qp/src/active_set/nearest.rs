//! The nearest point that meets some rows, for many points under one small dense covariance.

use super::working::{Direction, Side, WorkingSet};
use crate::dense::{add_scaled, dot, vectorised};
use crate::{Error, Rows};
use nalgebra::DMatrix;

/// Each round takes all the rows that are worse than their neighbours, so a few dozen do.
const MAX_ROUNDS: usize = 200;
/// A row enters and leaves a few times at most, unless rounding makes it cycle.
const STEPS_PER_ROW: usize = 20;

/// The c that minimises (c − start)ᵀC⁻¹(c − start) and meets the rows to within `tolerance`.
///
/// It is the [`ActiveSet`](crate::ActiveSet) method without observations, trend, refinement or
/// final check, which on a small problem take most of that backend's time.
pub fn nearest(
    covariance: &DMatrix<f64>,
    rows: &Rows,
    start: &[f64],
    tolerance: f64,
) -> Result<Vec<f64>, Error> {
    let size = start.len();
    let column = |index: usize| &covariance.as_slice()[index * size..][..size];
    let rounding = f64::EPSILON * (0..size).map(|index| column(index)[index]).fold(0.0, f64::max);
    let between = |a: usize, b: usize| {
        rows.entries(a).map(|(index, weight)| weight * rows.apply(b, column(index))).sum::<f64>()
    };
    let (mut working, mut values) = (WorkingSet::new(rows), start.to_vec());
    let mut waiting = rows.observations();
    for _ in 0..MAX_ROUNDS {
        waiting.extend(working.violated(rows, &values, |_| tolerance, usize::MAX));
        if waiting.is_empty() {
            return Ok(values);
        }
        for row in waiting.drain(..) {
            let (side, own) =
                (Side::nearest(rows, row, rows.apply(row, &values)), between(row, row));
            loop {
                let cross: Vec<f64> =
                    working.sides.iter().map(|active| between(row, active.row)).collect();
                let pulls = working
                    .sides
                    .iter()
                    .zip(&cross)
                    .map(|(active, c)| c * working.multipliers[active.row]);
                let lacking = side.bound
                    - rows.apply(row, start)
                    - pulls.sum::<f64>()
                    - own * working.multipliers[row];
                if side.sign != 0.0
                    && side.sign * lacking <= 0.5 * tolerance
                    && working.multipliers[row] == 0.0
                {
                    break;
                }
                let column = working.factor.forward(cross);
                let direction = Direction {
                    variance: own - dot(&column, &column),
                    column,
                    response: Vec::new(),
                };
                if working.step(side, lacking, &direction, rounding).1 {
                    break;
                }
            }
            if working.steps > STEPS_PER_ROW * rows.len() {
                return Err(Error::Stalled(working.steps));
            }
        }
        let mut force = vec![0.0; size];
        working
            .sides
            .iter()
            .for_each(|side| rows.spread(side.row, working.multipliers[side.row], &mut force));
        values.copy_from_slice(start);
        vectorised(
            #[inline(always)]
            || {
                for (index, &force) in force.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                    add_scaled(&mut values, force, column(index));
                }
            },
        );
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::Precision);
        }
    }
    Err(Error::Stalled(working.steps))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ActiveSet, Problem};

    #[test]
    fn it_agrees_with_the_backend() {
        let covariance = DMatrix::from_fn(30, 30, |i, j| (-(i.abs_diff(j) as f64) / 4.0).exp());
        let start: Vec<f64> =
            (0..30).map(|i| (0.7 * f64::from(i)).sin() + 0.05 * f64::from(i)).collect();
        let rows_about = |origin: &[f64]| {
            let mut rows = Rows::new(30);
            for i in 0..29 {
                let rise = origin[i + 1] - origin[i];
                rows.bound([(i, -1.0), (i + 1, 1.0)], -rise, 0.2 - rise);
            }
            rows.bound([(9, 1.0)], 0.3 - origin[9], 0.3 - origin[9]);
            rows
        };
        let found = nearest(&covariance, &rows_about(&[0.0; 30]), &start, 1e-12).unwrap();
        let moves =
            Problem::new(&covariance, rows_about(&start)).unwrap().solve(&ActiveSet).unwrap();
        assert!((0..30).all(|i| (found[i] - start[i] - moves.values[i]).abs() < 1e-9));
    }
}
