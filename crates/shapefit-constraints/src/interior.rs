//! A quadratic that has the usual combinations of shapes with room to spare.

use crate::System;
use shapefit_basis::Block;

/// The value nearest `wanted` that stays `margin` inside the range, or else its middle.
fn inside([lower, upper]: [f64; 2], wanted: f64, margin: f64) -> f64 {
    if upper - lower > 2.0 * margin {
        wanted.max(lower + margin).min(upper - margin)
    } else {
        lower.midpoint(upper)
    }
}

impl System {
    /// What all the rows of a derivative allow in a block, whatever their regions.
    fn common_range(&self, block: &Block, order: usize, input: usize) -> [f64; 2] {
        let wanted = (block.range().start, order, input);
        let families = self.families.iter().filter(|f| (f.offset, f.order, f.input) == wanted);
        let rows =
            families.flat_map(|family| &family.limits).map(|row| row.map(|limit| limit.value));
        let sums = self.sums.iter().filter(|_| order == 0).map(|sum| {
            if sum.sign > 0.0 { [sum.bound, f64::INFINITY] } else { [f64::NEG_INFINITY, sum.bound] }
        });
        let joint = self
            .hessians
            .iter()
            .filter(|h| order == 2 && self.constraints[h.source].acts_on(input));
        let joint =
            joint.map(|h| [self.constraints[h.source].lower(), self.constraints[h.source].upper()]);
        rows.chain(sums)
            .chain(joint)
            .fold([f64::NEG_INFINITY, f64::INFINITY], |[lower, upper], row| {
                [lower.max(row[0]), upper.min(row[1])]
            })
    }

    /// level + Σ (slope·u + curvature·u²/2) at the nodes, with each u from −1/2 to 1/2, and about
    /// as large as `near`. Regions with opposite shapes defeat it; the caller checks.
    pub(crate) fn quadratic_interior(&self, near: &[f64], least_size: f64) -> Vec<f64> {
        let first = &near[self.space.blocks()[0].range()];
        let (low, high) = near.iter().fold((first[0], first[0]), |(a, b), &c| (a.min(c), b.max(c)));
        let size = (high - low).max(least_size);
        let values = self.common_range(&self.space.blocks()[0], 0, 0);
        let axes: usize = self.space.blocks().iter().map(|block| block.inputs().len()).sum();
        let amplitude = size.min(0.5 * (values[1] - values[0])) / axes as f64;
        let mut level = inside(values, first[0], size);
        let mut coefficients = Vec::with_capacity(near.len());
        for block in self.space.blocks() {
            let term = |&input: &usize| {
                let [slope, curvature] = [1, 2]
                    .map(|order| inside(self.common_range(block, order, input), 0.0, amplitude));
                (self.space.axis(input).knots(), slope, curvature)
            };
            let terms: Vec<_> = block.inputs().iter().map(term).collect();
            coefficients.extend(block.tensor().project(|point| {
                terms.iter().zip(point).fold(level, |sum, ((knots, slope, curvature), x)| {
                    let u = (x - knots.start()) / knots.span() - 0.5;
                    sum + u * (slope + 0.5 * curvature * u)
                })
            }));
            level = 0.0;
        }
        coefficients
    }
}
