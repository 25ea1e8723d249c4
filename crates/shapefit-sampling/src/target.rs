//! The truncated Gaussian, with its pinned rows turned into equalities.

use std::sync::OnceLock;

use nalgebra_sparse::CsrMatrix;

use crate::error::{SamplingError, check_finite, check_size};
use crate::gaussian::Gaussian;
use crate::interior::{Mode, Outcome, search};
use crate::linear::{dot, norm};
use crate::span::Span;
use crate::walls::{Row, read_rows};

/// A row is pinned when its deviation or its width is under this many resolutions. With less, both
/// sides of a row could not move inwards by one.
const PINNED: f64 = 4.0;
/// Resolutions by which a pinned row may be off, as the mean that fixes it was itself computed.
const ALLOWANCE: f64 = 100.0;
/// Allowances by which a point may miss the Gaussian's span, as whitening drops directions that
/// move x by up to one allowance for each unit of z.
const OFF_SPAN: f64 = 100.0;

/// A Gaussian given lower ≤ A x ≤ upper.
///
/// A row is *pinned* when it has no room: its variance is zero, its bounds are equal, or other rows
/// force it onto a bound. The Gaussian is conditioned on such rows as equalities, which draws meet
/// to within [`Self::tolerance`]. Draws lie strictly inside all other rows.
#[derive(Clone, Debug)]
pub struct TruncatedGaussian {
    original: Gaussian,
    original_span: OnceLock<Span>,
    /// The Gaussian given the pinned rows.
    pub(crate) gaussian: Gaussian,
    /// The rows with room, the two-sided ones first.
    pub(crate) rows: Vec<Row>,
    pinned: Vec<Row>,
    pub(crate) mode: Mode,
}

impl TruncatedGaussian {
    /// Finds the pinned rows and the mode. Bounds may be infinite or equal.
    pub fn new(
        gaussian: Gaussian,
        rows: &CsrMatrix<f64>,
        lower: &[f64],
        upper: &[f64],
    ) -> Result<Self, SamplingError> {
        check_size("columns in the constraints", gaussian.dimension(), rows.ncols())?;
        let mut target = Self {
            original: gaussian.clone(),
            original_span: OnceLock::new(),
            rows: read_rows(rows, lower, upper)?,
            pinned: Vec::new(),
            mode: Mode { whitened: vec![0.0; gaussian.width()], margin: 0.0 },
            gaussian,
        };
        let narrow = PINNED * target.gaussian.resolution;
        let mut equalities: Vec<_> = (target.rows.iter().enumerate())
            .filter(|(_, row)| row.upper - row.lower <= narrow)
            .map(|(place, row)| (place, row.lower.midpoint(row.upper)))
            .collect();
        // Each round after the first takes at least one row away.
        loop {
            target.pin(&equalities)?;
            match search(&target.gaussian, &target.rows, target.mode.whitened.clone())? {
                Outcome::Interior(mode) => return Ok(Self { mode, ..target }),
                Outcome::Pinned(walls) => {
                    equalities = walls.iter().map(|wall| (wall.row, wall.bound)).collect();
                }
            }
        }
    }

    /// The length of x.
    pub fn dimension(&self) -> usize {
        self.gaussian.dimension()
    }

    /// The most probable point, moved just inside the rows that have room.
    pub fn mode(&self) -> Vec<f64> {
        self.gaussian.point(&self.mode.whitened)
    }

    /// The rows whose value is the same in every draw, in increasing order.
    pub fn pinned_rows(&self) -> Vec<usize> {
        let mut indices: Vec<usize> = self.pinned.iter().map(|row| row.index).collect();
        indices.sort_unstable();
        indices
    }

    /// How far a draw may be outside a pinned row a, for each unit of Σ|aₖ|. It is 1e-8 of the
    /// spread of x, or up to 1e-7 when the Gaussian came from a covariance.
    pub fn tolerance(&self) -> f64 {
        ALLOWANCE * self.gaussian.resolution
    }

    /// The log density up to a constant: −|z|²/2 for the shortest z with x = mean + root·z.
    ///
    /// It is −∞ when x is outside a row by more than [`Self::tolerance`], or off the span of the
    /// root. Directions that move x by less than that tolerance cannot be read from x, and are left
    /// out. The first call factors the root.
    pub fn log_density(&self, x: &[f64]) -> Result<f64, SamplingError> {
        self.check_point(x)?;
        let tolerance = self.tolerance();
        if self.rows.iter().chain(&self.pinned).any(|row| row.slack(x) < -tolerance) {
            return Ok(f64::NEG_INFINITY);
        }
        let span = self.original_span.get_or_init(|| self.original.span(tolerance));
        let whitened = self.original.whiten(span, x);
        let nearest = self.original.point(&whitened);
        if nearest.iter().zip(x).any(|(a, b)| (a - b).abs() > OFF_SPAN * tolerance) {
            return Ok(f64::NEG_INFINITY);
        }
        Ok(-dot(&whitened, &whitened) / 2.0)
    }

    pub(crate) fn check_point(&self, x: &[f64]) -> Result<(), SamplingError> {
        check_size("values in the point", self.dimension(), x.len())?;
        check_finite("point", x, x.len())
    }

    /// The test that every draw passes.
    pub(crate) fn contains(&self, x: &[f64]) -> bool {
        self.rows.iter().all(|row| row.slack(x) > 0.0)
            && self.pinned.iter().all(|row| row.slack(x) >= -self.tolerance())
    }

    /// The whitened interior point nearest to x, unless the search runs into rounding.
    pub(crate) fn interior_near(&self, x: &[f64]) -> Option<Vec<f64>> {
        let whitened = self.gaussian.whiten(&self.gaussian.span(self.tolerance()), x);
        match search(&self.gaussian, &self.rows, whitened) {
            Ok(Outcome::Interior(nearest)) => Some(nearest.whitened),
            _ => None,
        }
    }

    /// Conditions on rows taking the given values, then sets aside all rows left without variance.
    fn pin(&mut self, equalities: &[(usize, f64)]) -> Result<(), SamplingError> {
        let tolerance = self.tolerance();
        let gaussian = &mut self.gaussian;
        let cutoff = PINNED * gaussian.resolution;
        let mut is_equality = vec![false; self.rows.len()];
        if !equalities.is_empty() {
            let (mut normals, mut gaps) = (Vec::new(), Vec::new());
            for &(place, value) in equalities {
                is_equality[place] = true;
                normals.push(self.rows[place].normal(&gaussian.loadings));
                gaps.push(value - self.rows[place].value(&gaussian.mean));
            }
            let span = Span::new(normals, gaussian.width(), cutoff);
            gaussian.mean = gaussian.point(&span.solve(&gaps));
            span.remove_from(&mut gaussian.loadings);
        }
        for (row, is_equality) in std::mem::take(&mut self.rows).into_iter().zip(is_equality) {
            let has_room = !is_equality && norm(&row.normal(&gaussian.loadings)) > cutoff;
            if has_room { &mut self.rows } else { &mut self.pinned }.push(row);
        }
        match self.pinned.iter().find(|row| row.slack(&gaussian.mean) < -tolerance) {
            Some(row) => Err(SamplingError::Infeasible {
                row: row.index,
                violation: -row.slack(&gaussian.mean) * row.size,
            }),
            None => Ok(()),
        }
    }
}
