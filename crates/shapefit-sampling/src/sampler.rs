//! The settings, and the run of parallel chains.

use std::fmt;
use std::ops::ControlFlow;

use nalgebra::DMatrix;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use crate::diagnostics::Diagnostics;
use crate::draws::Draws;
use crate::error::SamplingError;
use crate::frame::Frame;
use crate::hamiltonian::Hamiltonian;
use crate::progress::{Callback, Monitor, Progress};
use crate::rejection;
use crate::target::TruncatedGaussian;
use crate::tuning::tune;

/// The number of chains. It is fixed, so that draws do not depend on the number of threads.
pub const CHAINS: usize = 4;
/// The most that draws × dimension may be (2 GB). It is checked before anything is allocated.
pub const MAX_VALUES: usize = 250_000_000;

/// Moves that each chain discards, to forget the start that they share.
const WARM_UP: usize = 30;
/// The same with an extra condition, when warm-up must also find the travel time.
const CONDITIONED_WARM_UP: usize = 500;

pub(crate) type Condition<'a> = &'a (dyn Fn(&[f64]) -> bool + Sync);

/// How draws are made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Exact Hamiltonian Monte Carlo (Pakman and Paninski 2014), rescaled where the polytope is thin.
    #[default]
    Hamiltonian,
    /// Independent draws by rejection from the mode (Maatouk and Bay 2016). It is practical only
    /// when few rows bind.
    RejectionFromMode,
}

/// Settings for drawing from a [`TruncatedGaussian`].
///
/// | setting | default | range |
/// |---|---|---|
/// | [`draws`](Self::draws) | 1,000 | 1 to [`MAX_VALUES`] / dimension |
/// | [`seed`](Self::seed) | 0 | any |
/// | [`method`](Self::method) | Hamiltonian | see [`Method`] |
/// | [`warm_up`](Self::warm_up) | 30, or 500 with a condition | any |
#[derive(Clone, Copy)]
#[must_use]
pub struct Sampler<'a> {
    draws: usize,
    seed: u64,
    method: Method,
    warm_up: Option<usize>,
    condition: Option<Condition<'a>>,
    start: Option<&'a [f64]>,
    callback: Option<Callback<'a>>,
}

impl Default for Sampler<'_> {
    fn default() -> Self {
        Self {
            draws: 1_000,
            seed: 0,
            method: Method::default(),
            warm_up: None,
            condition: None,
            start: None,
            callback: None,
        }
    }
}

impl fmt::Debug for Sampler<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Sampler"))
            .field("draws", &self.draws)
            .field("seed", &self.seed)
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}

impl<'a> Sampler<'a> {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of draws, over all chains.
    pub fn draws(self, draws: usize) -> Self {
        Self { draws, ..self }
    }

    /// The same seed gives the same draws on one machine, with any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How draws are made.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The moves that each Hamiltonian chain discards, after the pilot flights that tune it.
    pub fn warm_up(self, moves: usize) -> Self {
        Self { warm_up: Some(moves), ..self }
    }

    /// Truncates further, to a convex set with too many walls to list. Moves that end where
    /// `condition` is false are rejected, which is exact, but slow when it cuts off most of the mass.
    /// It helps to list the walls that bind hardest among the rows as well.
    pub fn within(self, condition: &'a (dyn Fn(&[f64]) -> bool + Sync)) -> Self {
        Self { condition: Some(condition), ..self }
    }

    /// A point that meets the condition of [`Self::within`], best with room to spare. It is used
    /// when the polytope's own mode does not, and may lie on the rows or slightly outside them.
    pub fn start(self, x: &'a [f64]) -> Self {
        Self { start: Some(x), ..self }
    }

    /// Calls `callback` after every move, from one thread at a time. `Break` cancels the run.
    pub fn on_progress(self, callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync)) -> Self {
        Self { callback: Some(callback), ..self }
    }

    /// Runs the chains.
    pub fn sample(&self, target: &TruncatedGaussian) -> Result<Draws, SamplingError> {
        let (draws, dimension) = (self.draws, target.dimension());
        if draws == 0 {
            return Err(SamplingError::NoDraws);
        }
        if draws > MAX_VALUES / dimension {
            return Err(SamplingError::TooManyDraws { draws, dimension, limit: MAX_VALUES });
        }
        self.start.map_or(Ok(()), |x| target.check_point(x))?;
        let condition = self.condition.unwrap_or(&|_| true);
        let per_chain = draws.div_ceil(CHAINS);
        let values = match self.method {
            Method::Hamiltonian => {
                let usual = if self.condition.is_some() { CONDITIONED_WARM_UP } else { WARM_UP };
                let warm_up = self.warm_up.unwrap_or(usual);
                let discarded = warm_up.saturating_mul(draws.div_ceil(per_chain));
                let monitor = Monitor::new(self.callback, draws.saturating_add(discarded));
                let origin = (self.start.filter(|_| !condition(&target.mode())))
                    .and_then(|x| target.interior_near(x))
                    .unwrap_or_else(|| target.mode.whitened.clone());
                let mut frame = Frame::new(target, origin);
                let tuning = tune(&mut frame, &monitor, &mut self.generator(CHAINS))?;
                let shared = Hamiltonian { target, frame, tuning, condition, warm_up };
                self.run_chains(dimension, |output, rng| shared.run(output, &monitor, rng))
            }
            Method::RejectionFromMode => {
                let monitor = Monitor::new(self.callback, draws);
                self.run_chains(dimension, |output, rng| {
                    rejection::run(target, condition, output, &monitor, rng)
                })
            }
        }?;
        let diagnostics = Diagnostics::new(&values, per_chain, target.tolerance());
        Ok(Draws { values, diagnostics })
    }

    fn generator(&self, stream: usize) -> ChaCha8Rng {
        let mut generator = ChaCha8Rng::seed_from_u64(self.seed);
        generator.set_stream(stream as u64);
        generator
    }

    fn run_chains(
        &self,
        dimension: usize,
        chain: impl Fn(&mut [f64], &mut ChaCha8Rng) -> Result<(), SamplingError> + Sync,
    ) -> Result<DMatrix<f64>, SamplingError> {
        let mut values = DMatrix::zeros(dimension, self.draws);
        let outputs = values.as_mut_slice().par_chunks_mut(self.draws.div_ceil(CHAINS) * dimension);
        // All endings are collected, so that the error too is the same on any threads.
        let endings: Vec<_> = (outputs.enumerate())
            .map(|(number, output)| chain(output, &mut self.generator(number)))
            .collect();
        endings.into_iter().collect::<Result<(), _>>()?;
        Ok(values)
    }
}
