//! Values that are totals or means of a curve over bins.

use crate::{Data, Error, Link, check_length};
use serde::{Deserialize, Serialize};
use shapefit_basis::Spline;
use std::borrow::Cow;

/// The stretch of the first input that each row covers.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Bins {
    pub edges: Vec<[f64; 2]>,
    /// Whether the values are integrals over those, and not means.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub are_totals: bool,
    /// Under a log link, the latest fit. A row is then a mean in which each place counts by its exponential.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tilt: Option<Spline>,
}

impl Data {
    /// The integral of a curve over each of some bins, from its start to its end, such as the people of each
    /// age group. Bins may be uneven, leave gaps and overlap. Every family but the binomial takes them.
    pub fn bin_totals(bins: &[[f64; 2]], totals: &[f64]) -> Result<Self, Error> {
        Self::new(&vec![0.0; bins.len()], totals)?.over_bins(bins.to_vec(), true)
    }

    /// The same with the curve's mean over each bin.
    pub fn bin_means(bins: &[[f64; 2]], means: &[f64]) -> Result<Self, Error> {
        Self::new(&vec![0.0; bins.len()], means)?.over_bins(bins.to_vec(), false)
    }

    /// The same rows over these bins, whose middles take the place of the first input.
    #[doc(hidden)]
    pub fn over_bins(mut self, edges: Vec<[f64; 2]>, are_totals: bool) -> Result<Self, Error> {
        check_length("bins", self.values.len(), edges.len())?;
        let inputs = self.inputs();
        for (row, &[start, end]) in edges.iter().enumerate() {
            if !(end - start).is_finite() {
                return Err(Error::NotFinite { row, input: Some(0) });
            } else if start >= end {
                return Err(Error::EmptyBin { row, edges: [start, end] });
            }
            self.points[row * inputs] = start.midpoint(end);
        }
        Ok(self.with_bins(Some(Bins { edges, are_totals, tilt: None })))
    }

    #[doc(hidden)]
    pub fn bins(&self) -> Option<&Bins> {
        self.bins.as_deref()
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_bins(mut self, bins: Option<Bins>) -> Self {
        self.bins = bins.map(Box::new);
        self
    }

    /// The same rows as a fit under a link sees them near a spline. Only bins under a logarithm change.
    #[doc(hidden)]
    pub fn tilted(&self, link: Link, near: &Spline) -> Cow<'_, Self> {
        match self.bins().filter(|_| link == Link::Log) {
            Some(bins) => Cow::Owned(
                self.clone().with_bins(Some(Bins { tilt: Some(near.clone()), ..bins.clone() })),
            ),
            None => Cow::Borrowed(self),
        }
    }

    /// Fails for bins, which `what` cannot take.
    #[doc(hidden)]
    pub fn check_unbinned(&self, what: &'static str) -> Result<(), Error> {
        self.bins().map_or(Ok(()), |_| Err(Error::Binned { what }))
    }
}
