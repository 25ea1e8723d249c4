//! An integral as one row.

use crate::Constraint;
use shapefit_basis::{Axis, Row, Space};

/// Gauss's two points lie this share of an interval from its middle, and are exact for cubics.
const GAUSS_OFFSET: f64 = 0.288_675_134_594_812_87;

/// The stretch of each input that lies both in the domain and in the constraint's region.
pub(crate) fn extents(space: &Space, constraint: &Constraint) -> Vec<[f64; 2]> {
    let within = |(input, axis): (usize, &Axis)| {
        let [start, end] = constraint.extent(input);
        [start.max(axis.knots().start()), end.min(axis.knots().end())]
    };
    space.axes().enumerate().map(within).collect()
}

/// The function's average over the constraint's region, and that region's volume.
pub(crate) fn average_row(space: &Space, constraint: &Constraint) -> (Row, f64) {
    let (extents, mut row) = (extents(space, constraint), Row::new());
    for block in space.blocks() {
        let mut weights = vec![1.0];
        for (axis, &input) in block.tensor().axes().iter().zip(block.inputs()) {
            let along = averages(axis, extents[input]);
            weights =
                weights.iter().flat_map(|outer| along.iter().map(move |w| outer * w)).collect();
        }
        row.extend(block.range().zip(weights));
    }
    (row, extents.iter().map(|[start, end]| end - start).product())
}

/// Each basis function's average over a stretch.
fn averages(axis: &Axis, [start, end]: [f64; 2]) -> Vec<f64> {
    let mut sums = vec![0.0; axis.size()];
    for (first, cell) in axis.knots().as_slice().windows(2).enumerate() {
        let (from, to) = (cell[0].max(start), cell[1].min(end));
        if from >= to {
            continue;
        }
        // Gauss's points are taken as steps from `from`, so that a large offset costs no digits.
        let steps = [0.5 - GAUSS_OFFSET, 0.5 + GAUSS_OFFSET].map(|share| share * (to - from));
        let mut terms = [0.5 * (to - from) / (end - start); 2];
        for order in 0..=axis.degree() {
            for (sum, weight) in
                sums[first..].iter_mut().zip(axis.derivatives(from, order).weights())
            {
                *sum += weight * (terms[0] + terms[1]);
            }
            terms = [0, 1].map(|k| terms[k] * steps[k] / (order + 1) as f64);
        }
    }
    sums
}
