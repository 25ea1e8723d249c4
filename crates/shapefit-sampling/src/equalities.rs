//! Conditions the Gaussian on the rows that are known to be pinned.

use crate::error::SamplingError;
use crate::gaussian::Gaussian;
use crate::linear::norm;
use crate::span::Span;
use crate::walls::Row;

/// A row is pinned when its deviation or its width is under this many resolutions. With less, both
/// sides of a row could not move inwards by one.
const PINNED: f64 = 4.0;

pub(crate) struct Equalities<'a> {
    gaussian: &'a Gaussian,
    rows: &'a [Row],
    /// The value that each row must take, if any.
    values: Vec<Option<f64>>,
}

/// The conditioned Gaussian, and the places of the rows with and without variance left.
pub(crate) struct Reduced {
    pub gaussian: Gaussian,
    pub free: Vec<usize>,
    pub pinned: Vec<usize>,
}

impl<'a> Equalities<'a> {
    /// Starts with the rows whose bounds meet.
    pub fn new(gaussian: &'a Gaussian, rows: &'a [Row]) -> Self {
        let value = |row: &Row| {
            let narrow = row.upper - row.lower <= PINNED * gaussian.resolution;
            narrow.then(|| row.lower.midpoint(row.upper))
        };
        Self { gaussian, rows, values: rows.iter().map(value).collect() }
    }

    pub fn add(&mut self, place: usize, value: f64) {
        self.values[place] = Some(value);
    }

    /// Conditions on all equalities, and checks the rows that they leave without variance.
    ///
    /// A row that depends only faintly on the others magnifies their rounding, and may seem broken.
    /// So a broken row first joins the equalities, and only a broken equality is a conflict.
    pub fn reduce(&mut self) -> Result<Reduced, SamplingError> {
        loop {
            let gaussian = self.condition();
            let (free, pinned): (Vec<usize>, Vec<usize>) = (0..self.rows.len()).partition(|&j| {
                self.values[j].is_none()
                    && norm(&self.rows[j].normal(&gaussian.loadings)) > PINNED * gaussian.resolution
            });
            let violation = |j: usize| -self.rows[j].slack(&gaussian.mean);
            let broken = pinned.iter().copied().filter(|&j| violation(j) > gaussian.tolerance());
            let (conflicts, joining): (Vec<_>, Vec<_>) =
                broken.partition(|&j| self.values[j].is_some());
            if joining.is_empty() {
                let Some(&j) = conflicts.first() else {
                    return Ok(Reduced { gaussian, free, pinned });
                };
                let Row { index, size, .. } = self.rows[j];
                return Err(SamplingError::Infeasible {
                    row: index,
                    violation: violation(j) * size,
                });
            }
            for j in joining {
                let row = &self.rows[j];
                self.add(j, row.value(&gaussian.mean).clamp(row.lower, row.upper));
            }
        }
    }

    /// All equalities are solved together, so that pivoting leaves their inconsistency in the row
    /// where it is smallest.
    fn condition(&self) -> Gaussian {
        let mut gaussian = self.gaussian.clone();
        let (normals, gaps): (Vec<_>, Vec<_>) = (self.rows.iter().zip(&self.values))
            .filter_map(|(row, &value)| Some((row, value?)))
            .map(|(row, value)| (row.normal(&gaussian.loadings), value - row.value(&gaussian.mean)))
            .unzip();
        if !normals.is_empty() {
            let span = Span::new(normals, gaussian.width(), PINNED * gaussian.resolution);
            gaussian.mean = gaussian.point(&span.solve(&gaps));
            span.remove_from(&mut gaussian.loadings);
        }
        gaussian
    }
}
