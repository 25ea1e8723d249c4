//! A curve as one polynomial on each interval, for evaluating many points.

use crate::{Axis, Locator};

#[derive(Debug, Clone, Copy)]
struct Piece {
    start: f64,
    inverse_width: f64,
    /// Added last, so that a flat stretch stays exactly flat.
    base: f64,
    /// The rest, in powers of the position within the interval, from 0 to 1.
    powers: [f64; 4],
}

#[derive(Debug, Clone)]
pub(crate) struct Pieces {
    /// One for each interval, then a constant one at the last knot.
    pieces: Vec<Piece>,
    locator: Locator,
}

impl Pieces {
    pub(crate) fn new(axis: &Axis, coefficients: &[f64]) -> Self {
        let knots = axis.knots();
        let piece = |(index, pair): (usize, &[f64])| {
            let (base, powers) = axis.polynomial(index, &coefficients[index..]);
            Piece { start: pair[0], inverse_width: 1.0 / (pair[1] - pair[0]), base, powers }
        };
        let mut pieces: Vec<Piece> = knots.as_slice().windows(2).enumerate().map(piece).collect();
        let base = coefficients[coefficients.len() - 1];
        pieces.push(Piece { start: knots.end(), inverse_width: 0.0, base, powers: [0.0; 4] });
        Self { pieces, locator: Locator::new(knots.as_slice()) }
    }

    pub(crate) fn evaluate(&self, points: &[f64], out: &mut [f64]) {
        let (start, end) = (self.pieces[0].start, self.pieces[self.pieces.len() - 1].start);
        for (value, x) in out.iter_mut().zip(points) {
            let x = x.clamp(start, end);
            let Piece { start, inverse_width, base, powers } = self.pieces[self.locator.locate(x)];
            let t = (x - start) * inverse_width;
            *value = base + (powers[0] + t * (powers[1] + t * (powers[2] + t * powers[3])));
        }
    }
}
