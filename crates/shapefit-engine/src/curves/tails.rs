//! A spline beyond its domain: its value at the nearest point, plus a tail for each input that is
//! out of its range.

use super::tail::{Allowed, Tail};
use crate::plan::periods::is_periodic;
use shapefit_basis::{Axis, Block, Space};
use shapefit_common::{Constraint, Outside, extent};
use shapefit_constraints::Quantity;

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

#[derive(Debug, Clone, PartialEq)]
pub struct Tails {
    domain: Vec<[f64; 2]>,
    codes: Vec<Vec<f64>>,
    /// Before the start and after the end of each input.
    ends: Vec<[Tail; 2]>,
}

/// Bounds on the values and the outward slopes where one input is at one of its ends.
#[derive(Clone, Copy, Default)]
struct Face {
    values: [f64; 2],
    slopes: [f64; 2],
}

fn sum(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
    [one[0] + other[0], one[1] + other[1]]
}

impl Face {
    /// A spline lies within its coefficients, and its slope within their divided differences.
    fn of(block: &Block, along: usize, side: usize, coefficients: &[f64]) -> Self {
        let (axis, stride) = (&block.tensor().axes()[along], block.tensor().stride(along));
        let last = axis.splines() - 1;
        let (edge, inner) = [(0, last.min(1)), (last, last.saturating_sub(1))][side];
        let gap = if last == 0 { 1.0 } else { axis.gap(edge.min(inner)) };
        let pairs = coefficients[block.range()]
            .chunks_exact(stride * axis.size())
            .flat_map(|slab| slab[edge * stride..][..stride].iter().zip(&slab[inner * stride..]));
        Self {
            values: extent(pairs.clone().map(|pair| *pair.0)),
            slopes: extent(pairs.map(|(edge, inner)| (edge - inner) / gap)),
        }
    }

    fn all(space: &Space, coefficients: &[f64]) -> Vec<[Self; 2]> {
        let range = |block: &Block| extent(coefficients[block.range()].iter().copied());
        let values = space.blocks().iter().map(range).fold([0.0; 2], sum);
        let mut faces = vec![[Self { values, slopes: [0.0; 2] }; 2]; space.inputs()];
        for block in space.blocks() {
            let without = range(block).map(|value| -value);
            for (along, &input) in block.inputs().iter().enumerate() {
                for (side, face) in faces[input].iter_mut().enumerate() {
                    let own = Self::of(block, along, side, coefficients);
                    face.values = sum(sum(face.values, without), own.values);
                    face.slopes = sum(face.slopes, own.slopes);
                }
            }
        }
        faces
    }
}

/// Whether a constraint bounds this quantity along an input, past the start (side 0) or the end
/// (side 1) of its range.
pub fn applies_beyond(
    constraint: &Constraint,
    quantity: &Quantity,
    (input, range): (usize, [f64; 2]),
    side: usize,
) -> bool {
    let reaches = |[start, end]: [f64; 2]| [start < range[0], end > range[1]][side];
    let is_joint = matches!(constraint.quantity(), Quantity::JointCurvature(_));
    (constraint.quantity() == quantity || (is_joint && *quantity == Quantity::Curvature))
        && (*quantity == Quantity::Value || constraint.acts_on(input))
        && constraint.region().all(|(own, region)| own != input || reaches(region))
}

impl Tails {
    /// With [`Outside::Linear`], they are right only for a curve.
    pub fn new(
        space: &Space,
        coefficients: &[f64],
        constraints: &[Constraint],
        outside: Outside,
    ) -> Self {
        let ends_of = |axis: &Axis| [axis.knots().start(), axis.knots().end()];
        let domain: Vec<[f64; 2]> = space.axes().map(ends_of).collect();
        let keeping = |input: usize, side: usize, face: Face| {
            let bounds = |quantity: Quantity| {
                (constraints.iter())
                    .filter(|c| applies_beyond(c, &quantity, (input, domain[input]), side))
                    .fold(UNBOUNDED, |[low, high], c| [low.max(c.lower()), high.min(c.upper())])
            };
            let ([lower, upper], [least, most]) =
                (bounds(Quantity::Value), bounds(Quantity::Slope));
            // All the inputs can be outside at once, so they share the room up to the bounds.
            let room = [(lower - face.values[0]).min(0.0), (upper - face.values[1]).max(0.0)];
            // Past a peak the curve falls outwards at both ends, and past a valley it rises.
            let has = |turn| constraints.iter().any(|c| *c.quantity() == turn && c.acts_on(input));
            let [least, most] = [[-most, -least], [least, most]][side];
            let allowed = Allowed {
                rise: room.map(|room| room / space.inputs() as f64),
                slope: [
                    if has(Quantity::Valley) { least.max(0.0) } else { least },
                    if has(Quantity::Peak) { most.min(0.0) } else { most },
                ],
                curvature: bounds(Quantity::Curvature),
            };
            Tail::keeping(face.slopes, allowed)
        };
        let both = |(input, faces): (usize, [Face; 2])| {
            [0, 1].map(|side| match outside {
                _ if is_periodic(constraints, input) => Tail::default(),
                Outside::Shape => keeping(input, side, faces[side]),
                Outside::Linear => Tail::line(faces[side].slopes[0]),
                _ => Tail::default(),
            })
        };
        let ends = Face::all(space, coefficients).into_iter().enumerate().map(both).collect();
        Self { domain, codes: space.axes().map(|axis| axis.codes().to_vec()).collect(), ends }
    }

    /// The tails of these inputs alone.
    pub(crate) fn of_inputs(&self, inputs: &[usize]) -> Self {
        let own = inputs.iter().map(|&input| (self.domain[input], self.ends[input].clone()));
        let (domain, ends) = own.unzip();
        Self {
            domain,
            codes: inputs.iter().map(|&input| self.codes[input].clone()).collect(),
            ends,
        }
    }

    /// The tail on the side of `x`, and how far past the range that is: under 0 before its start.
    pub fn at(&self, input: usize, x: f64) -> (&Tail, f64) {
        let [start, end] = self.domain[input];
        let x = if self.codes[input].contains(&x) { start } else { x };
        (&self.ends[input][usize::from(x > end)], x - x.clamp(start, end))
    }

    /// What they add to the value at the nearest point of the domain.
    pub fn rise(&self, point: &[f64]) -> f64 {
        let rises = point.iter().enumerate().map(|(input, &x)| self.at(input, x));
        rises.map(|(tail, excess)| tail.at(excess.abs())[0]).sum()
    }

    /// The slope and the curvature along an input that is out of its range.
    pub fn derivatives(&self, input: usize, x: f64) -> [f64; 2] {
        let (tail, excess) = self.at(input, x);
        let [_, slope, curvature] = tail.at(excess.abs());
        // Adding 0 turns −0 into 0.
        [slope * excess.signum() + 0.0, curvature]
    }
}
