//! A spline along one input, with the others held.

use super::Cubic;
use shapefit_basis::{Axis, Space};

/// What one block adds along the input.
#[derive(Debug)]
struct Part<'a> {
    /// `None` if the block lacks the input.
    axis: Option<&'a Axis>,
    /// A coefficient of the curve, one of the spline, and the weight of that in the first.
    entries: Vec<(usize, usize, f64)>,
}

/// The way from any spline of a space to its curve along one line.
#[derive(Debug)]
pub struct Section<'a> {
    parts: Vec<Part<'a>>,
    /// The knots of all the blocks.
    knots: Vec<f64>,
}

impl<'a> Section<'a> {
    /// The line goes through `point`, whose own coordinate along it plays no part.
    pub fn new(space: &'a Space, input: usize, point: &[f64]) -> Self {
        let mut parts = Vec::new();
        for block in space.blocks() {
            let mut part = Part { axis: None, entries: vec![(0, block.range().start, 1.0)] };
            for (k, (axis, &own)) in block.tensor().axes().iter().zip(block.inputs()).enumerate() {
                let steps = if own == input {
                    part.axis = Some(axis);
                    Vec::from_iter((0..axis.size()).map(|place| (place, place, 1.0)))
                } else {
                    let local = axis.values(point[own]);
                    let weights =
                        (local.first()..).zip(local.weights()).filter(|own| *own.1 != 0.0);
                    weights.map(|(place, &weight)| (0, place, weight)).collect()
                };
                let stride = block.tensor().stride(k);
                let widened = |&(place, index, weight): &(usize, usize, f64)| {
                    steps
                        .iter()
                        .map(move |own| (place + own.0, index + stride * own.1, weight * own.2))
                };
                part.entries = part.entries.iter().flat_map(widened).collect();
            }
            parts.push(part);
        }
        let axes = parts.iter().filter_map(|part| part.axis);
        let mut knots = Vec::from_iter(axes.flat_map(|axis| axis.knots().as_slice()).copied());
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        Self { parts, knots }
    }

    /// The curve of the spline with these coefficients.
    pub fn pieces(&self, coefficient: impl Fn(usize) -> f64) -> Vec<Cubic> {
        let empty =
            |ends: &[f64]| Cubic { start: ends[0], end: ends[1], base: 0.0, powers: [0.0; 4] };
        let mut all = Vec::from_iter(self.knots.windows(2).map(empty));
        for Part { axis, entries } in &self.parts {
            let mut own = vec![0.0; axis.map_or(1, Axis::size)];
            entries
                .iter()
                .for_each(|&(place, index, weight)| own[place] += weight * coefficient(index));
            let Some(axis) = axis else {
                all.iter_mut().for_each(|sum| sum.base += own[0]);
                continue;
            };
            let mut sums = all.iter_mut().peekable();
            for piece in Cubic::all(axis, &own) {
                while let Some(sum) = sums.next_if(|sum| sum.end <= piece.end) {
                    let [from, to] =
                        [sum.start, sum.end].map(|x| (x - piece.start) / piece.width());
                    sum.base += piece.base;
                    sum.powers
                        .iter_mut()
                        .zip(piece.part(from, to).powers)
                        .for_each(|(a, b)| *a += b);
                }
            }
        }
        all
    }
}
