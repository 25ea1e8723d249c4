use crate::common::Observer;
use crate::common::Progress;
use shapefit_sampling::Method;
use std::ops::ControlFlow;

/// The settings of [`Distribution::sample`](super::Distribution::sample), and of a
/// [`Model`](crate::Model)'s draws and intervals.
///
/// | setting | default | range |
/// |---|---|---|
/// | [`draws`](Self::draws) | 1,000 | 1 to [`MAX_VALUES`](crate::posterior::MAX_VALUES) / coefficients |
/// | [`seed`](Self::seed) | 0 | any |
/// | [`method`](Self::method) | Hamiltonian | see [`Method`] |
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Sampler {
    pub(super) chains: shapefit_sampling::Sampler<'static>,
    pub(super) observer: Observer,
    /// What the caller gave, as the defaults depend on the use.
    pub(crate) draws: Option<usize>,
    pub(crate) seed: Option<u64>,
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
        Self { chains: self.chains.seed(seed), seed: Some(seed), ..self }
    }

    /// How draws are made.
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
