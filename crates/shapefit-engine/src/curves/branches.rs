//! The stretches on which a curve only rises or only falls.

use super::{Cubic, Inverse};

/// One such stretch.
#[derive(Debug)]
pub struct Branch {
    /// 1 if it rises, and −1 if it falls.
    pub sign: f64,
    pub ends: [f64; 2],
    pub inverse: Inverse,
}

fn monotone(pieces: &[Cubic]) -> Vec<Cubic> {
    pieces.iter().flat_map(|piece| piece.monotone_parts()).collect()
}

/// The value at the start of a part, or at the end of the last.
fn height(parts: &[Cubic], place: usize) -> f64 {
    parts.get(place).map_or_else(|| parts[place - 1].value(1.0), |part| part.value(0.0))
}

impl Branch {
    fn new(pieces: &[Cubic], sign: f64) -> Self {
        let ends = [pieces[0].start, pieces[pieces.len() - 1].end];
        Self { sign, ends, inverse: Inverse::new(pieces, sign) }
    }

    /// Those of a curve, in order. `sign` is its direction on the whole.
    pub fn all(pieces: &[Cubic], sign: f64) -> Vec<Self> {
        let whole = Self::new(pieces, sign);
        if whole.inverse.reversal().is_none() {
            return vec![whole];
        }
        let (parts, tolerance) = (monotone(pieces), whole.inverse.tolerance);
        let rise = |from: usize, to: usize| height(&parts, to) - height(&parts, from);
        let first = (1..=parts.len()).map(|k| rise(0, k)).find(|own| own.abs() > tolerance);
        let (mut all, mut sign) = (Vec::new(), first.map_or(sign, f64::signum));
        let (mut start, mut furthest) = (0, 0);
        for place in 1..=parts.len() {
            if sign * rise(furthest, place) > 0.0 {
                furthest = place;
            } else if sign * rise(place, furthest) > tolerance && furthest > start {
                all.push(Self::new(&parts[start..furthest], sign));
                (start, furthest, sign) = (furthest, place, -sign);
            }
        }
        all.push(Self::new(&parts[start..], sign));
        all
    }

    /// The stretch of a like curve that stands for one of `all`. It turns where that curve does, between the
    /// middles of the neighbours.
    pub fn of_like(all: &[Self], index: usize, pieces: &[Cubic]) -> Self {
        let own = &all[index];
        if all.len() == 1 {
            return Self::new(pieces, own.sign);
        }
        let parts = monotone(pieces);
        let place = |x: f64| parts.partition_point(|part| part.start < x);
        // A neighbour at an end of the domain may be missing from the other curve.
        let reach = |k: usize, side: usize| match &all[k] {
            other if k == side * (all.len() - 1) => place(other.ends[side]),
            other => place(other.ends[0].midpoint(other.ends[1])),
        };
        let by_height = |a: &usize, b: &usize| {
            (own.sign * height(&parts, *a)).total_cmp(&(own.sign * height(&parts, *b)))
        };
        let from = reach(index.saturating_sub(1), 0).min(parts.len() - 1);
        let to = reach((index + 1).min(all.len() - 1), 1).max(from + 1);
        let tops = place(own.ends[0].midpoint(own.ends[1])).clamp(from + 1, to)..=to;
        let end = if index + 1 < all.len() { tops.max_by(by_height) } else { None }.unwrap_or(to);
        let start = if index > 0 { (from..end).min_by(by_height) } else { None }.unwrap_or(from);
        Self::new(&parts[start..end], own.sign)
    }
}
