//! The integral of a curve, from the start of its domain.

use super::{Cubic, Tail};
use crate::plan::periods::into_period;
use shapefit_common::Link;

/// The positive nodes of the ten-point Gauss–Legendre rule on −1 to 1, each with its weight.
const GAUSS: [(f64, f64); 5] = [
    (0.148_874_338_981_631_22, 0.295_524_224_714_752_87),
    (0.433_395_394_129_247_2, 0.269_266_719_309_996_35),
    (0.679_409_568_299_024_4, 0.219_086_362_515_982_04),
    (0.865_063_366_688_984_5, 0.149_451_349_150_580_6),
    (0.973_906_528_517_171_7, 0.066_671_344_308_688_14),
];
/// That rule is exact to rounding where the spline under a link moves by no more than this.
const PANEL_SWING: f64 = 0.5;
/// This far below its greatest value on the link's scale, a mean is lost in rounding. So is the
/// distance of a share from 1, this far above 0.
const NEGLIGIBLE: f64 = 40.0;
/// The exponential overflows or vanishes beyond this.
const EXPONENT_LIMIT: f64 = 746.0;

#[derive(Debug)]
pub struct Antiderivative {
    pieces: Vec<Cubic>,
    /// The integral up to each piece, and then the whole.
    before: Vec<f64>,
    link: Link,
    /// Before the start and after the end; `None` for a periodic curve.
    tails: Option<[Tail; 2]>,
}

impl Antiderivative {
    pub fn new(pieces: Vec<Cubic>, link: Link, tails: Option<[Tail; 2]>) -> Self {
        let mut before = vec![0.0];
        for piece in &pieces {
            before.push(before[before.len() - 1] + piece.width() * mean(piece, link));
        }
        Self { pieces, before, link, tails }
    }

    pub fn at(&self, x: f64) -> f64 {
        let (start, end) = (self.pieces[0].start, self.pieces[self.pieces.len() - 1].end);
        if self.tails.is_none() && !(start..=end).contains(&x) {
            let within = into_period(x, [start, end]);
            let periods = ((x - within) / (end - start)).round();
            return periods * self.before[self.pieces.len()] + self.at(within);
        }
        let index = self.pieces[1..].partition_point(|piece| piece.start <= x);
        let piece = &self.pieces[index];
        let beyond = |level: f64| -> f64 {
            let Some(tails) = &self.tails else { return 0.0 };
            let pieces = tails[usize::from(x > end)].pieces(level, (x - x.clamp(start, end)).abs());
            pieces.map(|piece| piece.width() * mean(&piece, self.link)).sum()
        };
        if x < piece.start {
            -beyond(piece.value(0.0))
        } else if x > piece.end {
            self.before[index + 1] + beyond(piece.value(1.0))
        } else {
            let part = piece.part(0.0, (x - piece.start) / piece.width());
            self.before[index] + (x - piece.start) * mean(&part, self.link)
        }
    }
}

/// The average over a piece of the mean that it stands for.
fn mean(piece: &Cubic, link: Link) -> f64 {
    let [a, b, c, d] = piece.powers;
    let top = piece.value(0.0).max(piece.value(1.0));
    match link {
        Link::Log => by_panels(piece, link, [top - NEGLIGIBLE, EXPONENT_LIMIT]),
        Link::Logit => by_panels(piece, link, [top.min(0.0) - NEGLIGIBLE, NEGLIGIBLE]),
        _ => piece.base + (a + b / 2.0 + c / 3.0 + d / 4.0),
    }
}

/// Halves the piece until each panel moves little, or lies outside the levels that matter.
fn by_panels(piece: &Cubic, link: Link, [low, high]: [f64; 2]) -> f64 {
    let (start, swing) = (piece.value(0.0), piece.powers[1..].iter().map(|p| p.abs()).sum::<f64>());
    let matters = start + swing > low.max(-EXPONENT_LIMIT) && start - swing < high;
    if matters && swing > PANEL_SWING && swing.is_finite() {
        let half = |from: f64| by_panels(&piece.part(from, from + 0.5), link, [low, high]);
        return 0.5 * (half(0.0) + half(0.5));
    }
    let at = |node: f64| link.mean(piece.value(0.5 + 0.5 * node));
    GAUSS.iter().map(|&(node, weight)| 0.5 * weight * (at(-node) + at(node))).sum()
}
