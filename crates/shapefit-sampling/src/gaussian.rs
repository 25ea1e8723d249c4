//! The Gaussian before truncation.

use nalgebra::{DMatrix, DVector};
use shapefit_dense::pivoted_root_in_units;

use crate::error::{SamplingError, check_finite, check_size};
use crate::linear::{add_scaled, column, dot_columns, norm};
use crate::span::Span;

/// Differences under this share of the spread of x are taken for rounding. Otherwise the noise in
/// a root would pass for room between rows that are pinned.
const RESOLUTION: f64 = 1e-10;
/// The same for the size of x, which decides when x has a large offset.
const OFFSET_RESOLUTION: f64 = 1e-14;
/// The same for a root taken from a covariance, which holds half as many digits.
const COVARIANCE_RESOLUTION: f64 = 1e-9;
/// Resolutions by which a pinned row may be off, as the mean that fixes it was itself computed.
const ALLOWANCE: f64 = 100.0;
/// Pivots under this share of the largest variance are noise, which dividing by them would amplify.
const SMALLEST_PIVOT: f64 = 1e-14;
/// What the root may leave unexplained, as a share of the largest variance. More than this means
/// that the matrix was no covariance.
const COVARIANCE_MISMATCH: f64 = 1e-7;

/// The law of x = mean + root·z, with z standard normal.
///
/// The coordinates of x should share a scale: differences under 1e-10 of the spread of x (the range
/// of the mean plus the largest standard deviation) are taken for rounding.
#[derive(Clone, Debug)]
pub struct Gaussian {
    pub(crate) mean: Vec<f64>,
    /// The transposed root: column k says how xₖ depends on z.
    pub(crate) loadings: DMatrix<f64>,
    /// The smallest difference in a coordinate that is not rounding.
    pub(crate) resolution: f64,
}

impl Gaussian {
    /// Takes a root of any width and rank. The covariance is root·rootᵀ.
    pub fn from_root(mean: DVector<f64>, root: DMatrix<f64>) -> Result<Self, SamplingError> {
        Self::new(mean, root, RESOLUTION)
    }

    /// Takes a covariance, which may be singular. Nothing is added to its diagonal.
    ///
    /// A covariance holds half the digits of a root, so prefer [`Self::from_root`] when both are
    /// at hand.
    pub fn from_covariance(
        mean: DVector<f64>,
        covariance: &DMatrix<f64>,
    ) -> Result<Self, SamplingError> {
        check_size("rows in the covariance", mean.len(), covariance.nrows())?;
        check_size("columns in the covariance", mean.len(), covariance.ncols())?;
        check_finite("covariance", covariance.as_slice(), mean.len())?;
        let largest = covariance.amax();
        let (diagonal, units) = (covariance.diagonal(), vec![largest; mean.len()]);
        let entries = |pivot| column(covariance, pivot).to_vec();
        let root = pivoted_root_in_units(diagonal.as_slice(), &units, entries, SMALLEST_PIVOT).1;
        let mismatch = covariance - &root * root.transpose();
        if let Some(at) = mismatch.iter().position(|m| m.abs() > COVARIANCE_MISMATCH * largest) {
            let (row, column) = (at % mean.len(), at / mean.len());
            return Err(SamplingError::NotCovariance { row, column });
        }
        Self::new(mean, root, COVARIANCE_RESOLUTION)
    }

    /// Says how far draws will spread, when the walls confine them to much less than the Gaussian's
    /// own spread. Differences are then resolved to 1e-10 of `scale`, as far as rounding allows.
    #[must_use]
    pub fn confined_to(mut self, scale: f64) -> Self {
        let size =
            self.mean.iter().enumerate().map(|(k, m)| m.abs() + norm(column(&self.loadings, k)));
        let rounding = OFFSET_RESOLUTION * size.fold(0.0, f64::max);
        self.resolution = self.resolution.min(RESOLUTION * scale.abs() + rounding);
        self
    }

    /// The length of x.
    pub fn dimension(&self) -> usize {
        self.mean.len()
    }

    fn new(mean: DVector<f64>, root: DMatrix<f64>, share: f64) -> Result<Self, SamplingError> {
        check_size("or more values in the mean", mean.len().max(1), mean.len())?;
        check_size("rows in the root", mean.len(), root.nrows())?;
        check_finite("mean", mean.as_slice(), mean.len())?;
        check_finite("root", root.as_slice(), mean.len())?;
        let loadings = root.transpose();
        let deviations: Vec<f64> = (0..mean.len()).map(|k| norm(column(&loadings, k))).collect();
        check_finite("root", &deviations, mean.len())?;
        let spread = mean.max() - mean.min() + deviations.into_iter().fold(0.0, f64::max);
        let resolution = share * spread + OFFSET_RESOLUTION * mean.amax();
        Ok(Self { mean: mean.data.into(), loadings, resolution })
    }

    /// The length of z.
    pub(crate) fn width(&self) -> usize {
        self.loadings.nrows()
    }

    /// How far x may be outside a pinned row.
    pub(crate) fn tolerance(&self) -> f64 {
        ALLOWANCE * self.resolution
    }

    /// mean + root·z
    pub(crate) fn point(&self, whitened: &[f64]) -> Vec<f64> {
        let mut point = dot_columns(&self.loadings, whitened);
        add_scaled(&mut point, 1.0, &self.mean);
        point
    }

    /// Factors the root for [`Self::whiten`], without the directions that move x under `cutoff`.
    pub(crate) fn span(&self, cutoff: f64) -> Span {
        let normals = (0..self.dimension()).map(|k| column(&self.loadings, k).to_vec());
        Span::new(normals.collect(), self.width(), cutoff)
    }

    /// The shortest z that gives `point`.
    pub(crate) fn whiten(&self, span: &Span, point: &[f64]) -> Vec<f64> {
        let mut centred = point.to_vec();
        add_scaled(&mut centred, -1.0, &self.mean);
        span.solve(&centred)
    }
}
