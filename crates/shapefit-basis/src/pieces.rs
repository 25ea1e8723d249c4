//! A curve as one polynomial on each interval, for evaluating many points.

use crate::Axis;

/// With this many even buckets for each interval, most buckets hold no knot.
const BUCKETS_PER_INTERVAL: usize = 8;
/// Keeps the table of buckets near the size of a processor's cache.
const MAX_BUCKETS: usize = 1 << 20;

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
    /// For each bucket, the last piece that starts in an earlier one.
    first_piece: Vec<u32>,
    buckets_per_unit: f64,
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

        let buckets = (BUCKETS_PER_INTERVAL * knots.intervals()).min(MAX_BUCKETS);
        let buckets_per_unit = buckets as f64 / knots.span();
        let mut first_piece = vec![0; buckets + 2];
        for piece in &pieces[1..] {
            let bucket = ((piece.start - knots.start()) * buckets_per_unit) as usize;
            first_piece[bucket.min(buckets) + 1] += 1;
        }
        for bucket in 1..first_piece.len() {
            first_piece[bucket] += first_piece[bucket - 1];
        }
        Self { pieces, first_piece, buckets_per_unit }
    }

    pub(crate) fn evaluate(&self, points: &[f64], out: &mut [f64]) {
        let (start, end) = (self.pieces[0].start, self.pieces[self.pieces.len() - 1].start);
        let last_bucket = self.first_piece.len() - 2;
        for (value, x) in out.iter_mut().zip(points) {
            let x = x.clamp(start, end);
            let bucket = (((x - start) * self.buckets_per_unit) as usize).min(last_bucket);
            let (low, high) =
                (self.first_piece[bucket] as usize, self.first_piece[bucket + 1] as usize);
            let index = if high - low <= 1 {
                std::hint::select_unpredictable(self.pieces[high].start <= x, high, low)
            } else {
                low + self.pieces[low + 1..=high].partition_point(|piece| piece.start <= x)
            };
            let Piece { start, inverse_width, base, powers } = self.pieces[index];
            let t = (x - start) * inverse_width;
            *value = base + (powers[0] + t * (powers[1] + t * (powers[2] + t * powers[3])));
        }
    }
}
