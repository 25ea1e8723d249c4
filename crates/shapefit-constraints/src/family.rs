//! The rows of one derivative along one input of a block, each with its tightest bounds.

use crate::envelope::compensated_nodes;
use crate::{Constraint, Error};
use shapefit_basis::Block;

/// A bound, and the index of the constraint that set it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limit {
    pub value: f64,
    pub source: usize,
}

pub(crate) const UNBOUNDED: [Limit; 2] =
    [Limit { value: f64::NEG_INFINITY, source: 0 }, Limit { value: f64::INFINITY, source: 0 }];

#[derive(Debug, Clone)]
pub(crate) struct Family {
    pub order: usize,
    pub input: usize,
    /// The index of the block's first coefficient.
    pub offset: usize,
    pub stride: usize,
    /// Rows are per unit of the domain's length, so that they compare with values.
    unit: f64,
    /// The weights of the row at each position along the input.
    stencils: Vec<[f64; 3]>,
    /// The nodes of a family of curvatures, for its hulls.
    pub nodes: Vec<[f64; 2]>,
    /// The lower and upper limits of the row that starts at each of the block's coefficients.
    pub limits: Vec<[Limit; 2]>,
}

impl Family {
    /// For the derivative along axis `place` of a block.
    pub(crate) fn new(block: &Block, place: usize, order: usize) -> Self {
        let (input, axis) = (block.inputs()[place], &block.tensor().axes()[place]);
        let unit = axis.knots().span().powi(order as i32);
        let stencil = |index| {
            let weights = axis.control(order, index).map(|(local, _)| local);
            let weight = |k| weights.as_ref().and_then(|local| local.weights().get(k).copied());
            std::array::from_fn(|k| unit * weight(k).unwrap_or(0.0))
        };
        Self {
            order,
            input,
            offset: block.range().start,
            stride: block.tensor().stride(place),
            unit,
            stencils: (0..axis.size()).map(stencil).collect(),
            nodes: compensated_nodes(
                (0..axis.size() - 1).filter(|_| order == 2).map(|index| axis.gap(index)),
            ),
            limits: vec![UNBOUNDED; block.tensor().size()],
        }
    }

    /// The weights of the row that starts at this coefficient of the block, `stride` apart.
    pub(crate) fn weights(&self, start: usize) -> &[f64] {
        &self.stencils[start / self.stride % self.stencils.len()][..=self.order]
    }

    /// Tightens the rows that reach into the constraint's region, to a share of its bounds.
    pub(crate) fn impose(
        &mut self,
        (block, place): (&Block, usize),
        constraint: &Constraint,
        share: f64,
        source: usize,
    ) -> Result<(), Error> {
        let [lower, upper] =
            [constraint.lower(), constraint.upper()].map(|bound| bound * self.unit * share);
        let starts = reaching(block, constraint, place, self.order);
        starts.into_iter().try_for_each(|start| self.tighten(start, [lower, upper], source))
    }

    /// Narrows the limits of the row that starts at this coefficient of the block.
    pub(crate) fn tighten(
        &mut self,
        start: usize,
        [lower, upper]: [f64; 2],
        source: usize,
    ) -> Result<(), Error> {
        let [low, high] = &mut self.limits[start];
        if lower > low.value {
            *low = Limit { value: lower, source };
        }
        if upper < high.value {
            *high = Limit { value: upper, source };
        }
        if low.value > high.value {
            return Err(Error::Contradiction { first: low.source, second: high.source });
        }
        Ok(())
    }

    /// 1 if every row is at least 0, −1 if every row is at most 0, and 0 otherwise or if both.
    pub(crate) fn sign(&self) -> i8 {
        let mut rows = (0..self.limits.len()).filter(|&start| self.weights(start)[0] != 0.0);
        let rising = rows.clone().all(|start| self.limits[start][0].value >= 0.0);
        let falling = rows.all(|start| self.limits[start][1].value <= 0.0);
        i8::from(rising) - i8::from(falling)
    }
}

/// The first coefficient, within the block, of each row of a derivative along axis `place` that
/// acts somewhere inside the constraint's region.
pub(crate) fn reaching(
    block: &Block,
    constraint: &Constraint,
    place: usize,
    order: usize,
) -> Vec<usize> {
    let mut starts = vec![0];
    for (k, (axis, &input)) in block.tensor().axes().iter().zip(block.inputs()).enumerate() {
        let [start, end] = constraint.extent(input);
        let reaches = |&position: &usize| {
            let control = axis.control(if k == place { order } else { 0 }, position);
            // A code lies in no stretch of its input.
            let is_apart = position >= axis.splines() && (start.is_finite() || end.is_finite());
            !is_apart && control.is_some_and(|(_, [from, to])| from < end && to > start)
        };
        let positions: Vec<usize> = (0..axis.size()).filter(reaches).collect();
        let extend = |outer: &usize| {
            let base = outer * axis.size();
            positions.iter().map(move |position| base + position)
        };
        starts = starts.iter().flat_map(extend).collect();
    }
    starts
}
