//! Points that fill a model's domain evenly.

use super::{Model, ReadingError};

/// The dimensions that one Sobol sequence has. Further ones come from sequences with other seeds.
const DIMENSIONS: u32 = sobol_burley::NUM_DIMENSIONS;
/// Its length.
pub(super) const MAX_POINTS: usize = 1 << 16;

/// A coordinate, from 0 to under 1, of a point of a scrambled Sobol sequence (Burley 2020).
pub(super) fn share(point: usize, dimension: usize, seed: u32) -> f64 {
    let (lap, dimension) = (dimension as u32 / DIMENSIONS, dimension as u32 % DIMENSIONS);
    sobol_burley::sample(point as u32, dimension, seed.wrapping_add(lap << 16)).into()
}

/// The values that an input takes.
#[derive(Clone, Copy)]
pub(super) enum Range {
    Numbers([f64; 2]),
    /// The logarithms of the ends.
    Decades([f64; 2]),
    Levels(usize),
}

impl Range {
    /// The value that lies a share of the way through.
    pub fn at(self, share: f64) -> f64 {
        match self {
            Self::Numbers([start, end]) => (start + share * (end - start)).min(end),
            Self::Decades(ends) => Self::Numbers(ends).at(share).exp(),
            Self::Levels(count) => (share * count as f64).floor().min(count as f64 - 1.0),
        }
    }
}

impl Model {
    /// The range of each input of a single function on a box.
    pub(super) fn ranges(&self) -> Result<Vec<Range>, ReadingError> {
        let range = |(input, ends)| self.levels(input).map_or(Range::Numbers(ends), Range::Levels);
        match self {
            Self::Quantiles(_) | Self::Grouped(_) => Err(ReadingError::NotOneFunction),
            Self::Network(_) => Err(ReadingError::NotOnABox),
            _ => Ok(self.domain().into_iter().enumerate().map(range).collect()),
        }
    }
}
