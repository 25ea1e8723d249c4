//! The search for the range of a correlation.

use shapefit_common::{Error, Series};

/// At this share of the least gap, neighbours are all but independent.
const SHORTEST: f64 = 0.2;
/// The search starts at this many gaps. From a short range, it would take the errors for signal and stay.
const FIRST: f64 = 4.0;
/// Its first step in the logarithm of the range. Later ones are longer.
const STEP: f64 = 0.4;
/// Ranges whose logarithms are this near give the same fit.
pub(crate) const SAME_RANGE: f64 = 0.1;

/// The logarithms of the ranges that some rows can tell apart.
#[derive(Clone, Copy)]
pub(crate) struct Ranges {
    pub first: f64,
    ends: [f64; 2],
}

impl Ranges {
    pub(crate) fn of(series: &Series) -> Self {
        let gap = series.usual_gap().unwrap_or(1.0);
        let ends =
            [SHORTEST * series.gaps.iter().copied().fold(gap, f64::min), series.span().max(gap)];
        Self { first: (FIRST * gap).min(ends[1]), ends: ends.map(f64::ln) }
    }

    /// The range of least cost, downhill from one. It ends at the vertex of a parabola.
    pub(crate) fn best(
        self,
        from: f64,
        mut cost: impl FnMut(f64) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let mut at = |place: f64| {
            let place = place.clamp(self.ends[0], self.ends[1]);
            cost(place.exp()).map(|own| (place, own))
        };
        let centre = from.ln().clamp(self.ends[0] + STEP, self.ends[1] - STEP);
        let (mut behind, mut middle) = (at(centre + STEP)?, at(centre)?);
        if behind.1 < middle.1 {
            std::mem::swap(&mut behind, &mut middle);
        }
        let mut step = middle.0 - behind.0;
        loop {
            let ahead = at(middle.0 + step)?;
            if ahead.0 == middle.0 {
                return Ok(middle.0.exp());
            } else if ahead.1 < middle.1 {
                (behind, middle, step) = (middle, ahead, 1.3 * step);
                continue;
            }
            let [(a, p), (b, q)] = [behind, ahead].map(|own| (own.0 - middle.0, own.1 - middle.1));
            let shift = 0.5 * (a * a * q - b * b * p) / (a * q - b * p);
            return Ok((middle.0 + if shift.is_finite() { shift } else { 0.0 }).exp());
        }
    }
}
