//! The inputs at which a curve takes given values.

use super::Cubic;
use shapefit_common::extent;

/// A solver meets data and bounds to about this share of the range. A value that near to an end's
/// or a flat stretch's counts as theirs, and a curve may turn back by as much.
const SOLVED: f64 = 1e-9;
/// A piece is flat if its slope is under this share of the curve's range over its span.
const FLAT_SLOPE: f64 = 1e-9;
/// What evaluation can lose, as a share of the level.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Values that are solved for side by side, so that none waits for its own last step.
const LANES: usize = 8;
/// From the chord, this many of Halley's steps settle any piece that is not nearly flat somewhere.
const HALLEY_STEPS: usize = 3;
/// Each step cubes the error, so a last one under this share of t leaves only rounding.
const SETTLED: f64 = 1e-6;

/// Which input to give, where a curve takes a value at several.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Crossing {
    First,
    /// Of a flat stretch. It is for monotone curves.
    Middle,
    Last,
}

#[derive(Debug, Clone, Copy)]
struct Flat {
    levels: [f64; 2],
    inputs: [f64; 2],
}

/// A curve, turned over if it falls, and indexed by its values.
#[derive(Debug)]
pub struct Inverse {
    sign: f64,
    /// Each is monotone.
    pieces: Vec<Cubic>,
    /// The greatest value up to each piece's end.
    highs: Vec<f64>,
    /// The least value from each piece's start on.
    lows: Vec<f64>,
    /// By rising level.
    flats: Vec<Flat>,
    pub(crate) tolerance: f64,
}

impl Inverse {
    /// `sign` is 1 for a curve that rises on the whole, and −1 for one that falls.
    pub fn new(pieces: &[Cubic], sign: f64) -> Self {
        let turned = pieces.iter().map(|piece| piece.times(sign));
        let pieces: Vec<Cubic> = turned.flat_map(Cubic::monotone_parts).collect();
        let running = |pick: fn(f64, f64) -> f64| {
            move |best: &mut f64, value: f64| {
                *best = pick(*best, value);
                Some(*best)
            }
        };
        let starts = pieces.iter().map(|piece| piece.value(0.0));
        let ends = pieces.iter().map(|piece| piece.value(1.0));
        let [low, high] = extent(starts.clone().chain(ends.clone()));
        let highs = ends.scan(f64::NEG_INFINITY, running(f64::max)).collect();
        let mut lows: Vec<f64> = starts.rev().scan(f64::INFINITY, running(f64::min)).collect();
        lows.reverse();

        let rounding = ROUNDING * low.abs().max(high.abs());
        let tolerance = SOLVED * (high - low) + rounding;
        let least_slope =
            FLAT_SLOPE * (high - low) / (pieces[pieces.len() - 1].end - pieces[0].start);
        let is_flat = |piece: &Cubic| {
            (piece.rise(1.0) - piece.rise(0.0)).abs() <= least_slope * piece.width() + rounding
        };
        let stretch = |run: &[Cubic]| {
            let [low, high] = extent(run.iter().flat_map(|p| [p.value(0.0), p.value(1.0)]));
            let inputs = [run[0].start, run[run.len() - 1].end];
            Flat { levels: [low - tolerance, high + tolerance], inputs }
        };
        let runs = pieces.chunk_by(|one, next| is_flat(one) == is_flat(next));
        let mut flats: Vec<Flat> = runs.filter(|run| is_flat(&run[0])).map(stretch).collect();
        flats.sort_by(|one, other| one.levels[0].total_cmp(&other.levels[0]));
        // Rounding can break one stretch into several.
        flats.dedup_by(|next, Flat { levels, inputs }| {
            let overlaps = next.levels[0] <= levels[1];
            if overlaps {
                levels[1] = levels[1].max(next.levels[1]);
                *inputs = [inputs[0].min(next.inputs[0]), inputs[1].max(next.inputs[1])];
            }
            overlaps
        });
        Self { sign, pieces, highs, lows, flats, tolerance }
    }

    /// The inputs between which it goes furthest against its direction, unless it is monotone.
    pub fn reversal(&self) -> Option<[f64; 2]> {
        let (mut peak, mut worst) = (&self.pieces[0], (self.tolerance, None));
        for piece in &self.pieces {
            if piece.value(0.0) >= peak.value(0.0) {
                peak = piece;
            }
            let fall = peak.value(0.0) - piece.value(1.0);
            if fall > worst.0 {
                worst = (fall, Some([peak.start, piece.end]));
            }
        }
        worst.1
    }

    /// Writes the input at each value. It is −∞ for a value that the curve has passed when the
    /// domain starts, and ∞ for one that it has not reached at the end.
    pub fn solve(&self, values: &[f64], crossing: Crossing, inputs: &mut [f64]) {
        let last = self.pieces.len() - 1;
        let [least, most] = match crossing {
            Crossing::First => [self.pieces[0].value(0.0), self.highs[last]],
            Crossing::Middle => [self.lows[0], self.highs[last]],
            Crossing::Last => [self.lows[0], self.pieces[last].value(1.0)],
        };
        let piece_of = |level: f64| match crossing {
            Crossing::Last => &self.pieces[self.lows[1..].partition_point(|&low| low <= level)],
            _ => &self.pieces[self.highs[..last].partition_point(|&high| high < level)],
        };
        for (values, inputs) in values.chunks(LANES).zip(inputs.chunks_mut(LANES)) {
            let levels: [f64; LANES] =
                std::array::from_fn(|lane| self.sign * values[lane.min(values.len() - 1)]);
            let pieces = levels.map(piece_of);
            let (roots, steps) = halley(&pieces, &levels);
            for (lane, input) in inputs.iter_mut().enumerate() {
                let (piece, level, t) = (pieces[lane], levels[lane], roots[lane]);
                let root = if level < least - self.tolerance {
                    f64::NEG_INFINITY
                } else if level > most + self.tolerance {
                    f64::INFINITY
                } else if steps[lane].abs() <= SETTLED * t && t <= 1.0 {
                    piece.input(t)
                } else {
                    piece.input(piece.root(level - piece.base))
                };
                *input = match (self.flat_at(level), crossing) {
                    (None, _) => root,
                    (Some([start, _]), Crossing::First) => root.min(start),
                    (Some([start, end]), Crossing::Middle) => start.midpoint(end),
                    (Some([_, end]), Crossing::Last) => root.max(end),
                };
            }
        }
    }

    /// The ends of the flat stretch at a level.
    #[inline]
    fn flat_at(&self, level: f64) -> Option<[f64; 2]> {
        let above = self.flats.partition_point(|flat| flat.levels[0] <= level);
        let flat = &self.flats[above.checked_sub(1)?];
        (level <= flat.levels[1]).then_some(flat.inputs)
    }
}

/// Each lane's t after Halley's steps, t −= ff′/(f′² − ff″/2), and the length of the last.
#[inline]
fn halley(pieces: &[&Cubic; LANES], levels: &[f64; LANES]) -> ([f64; LANES], [f64; LANES]) {
    // In units of the piece's rise, so that no product overflows.
    let unit = pieces.map(|piece| 1.0 / (piece.powers[1] + piece.powers[2] + piece.powers[3]));
    let power =
        |k: usize| -> [f64; LANES] { std::array::from_fn(|i| pieces[i].powers[k] * unit[i]) };
    let target: [f64; LANES] =
        std::array::from_fn(|i| (levels[i] - pieces[i].base - pieces[i].powers[0]) * unit[i]);
    let (b, c, d) = (power(1), power(2), power(3));
    let (mut roots, mut steps) = (target, [0.0; LANES]);
    for _ in 0..HALLEY_STEPS {
        for i in 0..LANES {
            let t = roots[i];
            let miss = t * (b[i] + t * (c[i] + t * d[i])) - target[i];
            let bend = c[i] + 3.0 * d[i] * t;
            let slope = b[i] + t * (c[i] + bend);
            roots[i] = t - miss * slope / (slope * slope - miss * bend);
            // Newton's step, unlike Halley's, is not also short where the slope vanishes.
            steps[i] = miss / slope;
        }
    }
    (roots, steps)
}
