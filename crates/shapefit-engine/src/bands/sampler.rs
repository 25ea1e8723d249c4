use serde::{Deserialize, Serialize};
use shapefit_common::{Observer, Progress};
use shapefit_sampling::Method;
use std::ops::ControlFlow;

/// What a `Model`'s draws and intervals stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BandKind {
    /// Allows for all that was estimated, and holds the fit. It is the default if anything was.
    Calibrated,
    /// The Gaussian posterior truncated to the shape, with the parameters taken as known.
    Posterior,
}

/// The settings of [`Distribution::sample`](super::Distribution::sample), and of a
/// `Model`'s draws and intervals.
///
/// | setting | default | range |
/// |---|---|---|
/// | [`draws`](Self::draws) | 1,000 | 1 to [`MAX_VALUES`](shapefit_sampling::MAX_VALUES) / coefficients |
/// | [`seed`](Self::seed) | one of the fit's own, so that separate fits have independent draws | any |
/// | [`method`](Self::method) | Hamiltonian | see [`Method`] |
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Sampler {
    pub(super) chains: shapefit_sampling::Sampler<'static>,
    #[doc(hidden)]
    pub observer: Observer,
    /// What the caller gave, as the defaults depend on the use.
    #[doc(hidden)]
    pub draws: Option<usize>,
    #[doc(hidden)]
    pub seed: Option<u64>,
    #[doc(hidden)]
    pub band: Option<BandKind>,
    group: u64,
}

impl Sampler {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of draws.
    pub fn draws(self, draws: usize) -> Self {
        Self { chains: self.chains.draws(draws), draws: Some(draws), ..self }
    }

    /// One seed gives the same draws on one machine, with any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// What a model's draws stand for. A [`Distribution`](super::Distribution) is always its own.
    pub fn band(self, kind: BandKind) -> Self {
        Self { band: Some(kind), ..self }
    }

    /// The same with random numbers of one group's own.
    #[doc(hidden)]
    pub fn of_group(&self, group: usize) -> Self {
        Self { group: group as u64, ..self.clone() }
    }

    /// The seed for a fit with this [digest](crate::Fit::digest).
    #[doc(hidden)]
    pub fn seed_for(&self, digest: u64) -> u64 {
        const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;
        self.seed.unwrap_or(digest).wrapping_add(STRIDE.wrapping_mul(self.group))
    }

    /// How draws from a posterior or a prior are made.
    pub fn method(self, method: Method) -> Self {
        Self { chains: self.chains.method(method), ..self }
    }

    /// Hears of each draw, those of the warm-up included. When it breaks, sampling ends in
    /// [`Error::Cancelled`](super::Error::Cancelled).
    pub fn progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { observer: Observer::new(callback), ..self }
    }
}
