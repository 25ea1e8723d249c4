//! The truncated Gaussian, with its pinned rows turned into equalities.

use std::sync::OnceLock;

use nalgebra_sparse::CsrMatrix;

use crate::envelope::Envelope;
use crate::equalities::{Equalities, Reduced};
use crate::error::{SamplingError, check_finite, check_size};
use crate::gaussian::Gaussian;
use crate::interior::{Mode, Outcome, search};
use crate::linear::dot;
use crate::span::Span;
use crate::walls::{Row, read_rows};

/// Tolerances by which a point may miss the Gaussian's span, as whitening drops directions that
/// move x by up to one tolerance for each unit of z.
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
    pub(crate) envelopes: Vec<Envelope>,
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
        let rows = read_rows(rows, lower, upper)?;
        let mut equalities = Equalities::new(&gaussian, &rows);
        // Each round that does not end adds an equality.
        loop {
            let Reduced { gaussian: reduced, free, pinned } = equalities.reduce()?;
            let select = |places: &[usize]| places.iter().map(|&j| rows[j].clone()).collect();
            let free_rows: Vec<Row> = select(&free);
            match search(&reduced, &free_rows, vec![0.0; reduced.width()])? {
                Outcome::Interior(mode) => {
                    return Ok(Self {
                        original: gaussian,
                        original_span: OnceLock::new(),
                        gaussian: reduced,
                        rows: free_rows,
                        pinned: select(&pinned),
                        envelopes: Vec::new(),
                        mode,
                    });
                }
                Outcome::Pinned(walls) => {
                    walls.iter().for_each(|wall| equalities.add(free[wall.row], wall.bound));
                }
            }
        }
    }

    /// Also bounds every sum of one coordinate from each group, to within [`Self::tolerance`].
    /// Chains bounce off these walls exactly, however many there are. The walls that bind at the
    /// mode must be among the rows too.
    pub fn with_bounded_sum(
        mut self,
        groups: &[Vec<usize>],
        lower: f64,
        upper: f64,
    ) -> Result<Self, SamplingError> {
        let is_bad = |group: &Vec<usize>| group.iter().max().is_none_or(|&k| k >= self.dimension());
        if let Some(group) = groups.iter().position(is_bad) {
            return Err(SamplingError::Group { group });
        }
        let (mode, resolution) = (self.mode(), self.gaussian.resolution);
        for (sign, bound) in [(1.0, lower), (-1.0, -upper)] {
            // The allowance keeps walls that are pinned out of reach.
            let bound = bound - self.tolerance();
            let envelope = Envelope { groups: groups.to_vec(), sign, bound, resolution };
            if !envelope.contains(&mode) {
                return Err(SamplingError::SumAtMode { violation: -envelope.slack(|k| mode[k]) });
            }
            self.envelopes.extend(bound.is_finite().then_some(envelope));
        }
        Ok(self)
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
        self.gaussian.tolerance()
    }

    /// The log density up to a constant: −|z|²/2 for the shortest z with x = mean + root·z.
    ///
    /// It is −∞ when x is outside a row by more than [`Self::tolerance`], or off the span of the
    /// root. Directions that move x by less than that tolerance cannot be read from x, and are left
    /// out. The first call factors the root.
    pub fn log_density(&self, x: &[f64]) -> Result<f64, SamplingError> {
        self.check_point(x)?;
        let tolerance = self.tolerance();
        if self.rows.iter().chain(&self.pinned).any(|row| row.slack(x) < -tolerance)
            || !self.envelopes.iter().all(|envelope| envelope.contains(x))
        {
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
            && self.envelopes.iter().all(|envelope| envelope.contains(x))
    }

    /// The whitened interior point nearest to x, unless the search runs into rounding.
    pub(crate) fn interior_near(&self, x: &[f64]) -> Option<Vec<f64>> {
        let whitened = self.gaussian.whiten(&self.gaussian.span(self.tolerance()), x);
        match search(&self.gaussian, &self.rows, whitened) {
            Ok(Outcome::Interior(nearest)) => Some(nearest.whitened),
            _ => None,
        }
    }
}
