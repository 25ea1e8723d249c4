//! Rejection from the mode (Maatouk and Bay 2016).

use rand::{Rng, RngExt};

use crate::error::SamplingError;
use crate::flight::standard_normals;
use crate::linear::{add_scaled, dot};
use crate::progress::Monitor;
use crate::sampler::Condition;
use crate::target::TruncatedGaussian;

/// Multiplications spent on one draw before giving up: a few seconds' worth.
const MAX_WORK: usize = 4_000_000_000;
/// The cost of a proposal beside its product with the root, in multiplications.
const OVERHEAD: usize = 1_000;
/// Proposals between two chances to cancel.
const POLL: usize = 1_024;

/// Fills `output` with independent draws.
///
/// Proposals are z = m + ξ, for the mode m and a standard normal ξ. The ratio of the target's density
/// to theirs is proportional to exp(−m·ξ), and m·ξ is at least minus the margin inside the polytope.
pub(crate) fn run(
    target: &TruncatedGaussian,
    condition: Condition,
    output: &mut [f64],
    monitor: &Monitor,
    rng: &mut impl Rng,
) -> Result<(), SamplingError> {
    let mode = &target.mode;
    let proposals = POLL.max(MAX_WORK / (target.gaussian.loadings.len() + OVERHEAD));
    'draws: for draw in output.chunks_mut(target.dimension()) {
        for proposal in 1..=proposals {
            if proposal % POLL == 0 {
                monitor.advance(0)?;
            }
            let mut whitened = standard_normals(mode.whitened.len(), rng);
            let excess = dot(&mode.whitened, &whitened) + mode.margin;
            if rng.random::<f64>() >= (-excess).exp() {
                continue;
            }
            add_scaled(&mut whitened, 1.0, &mode.whitened);
            let point = target.gaussian.point(&whitened);
            if target.contains(&point) && condition(&point) {
                draw.copy_from_slice(&point);
                monitor.advance(1)?;
                continue 'draws;
            }
        }
        return Err(SamplingError::TooManyRejections { proposals });
    }
    Ok(())
}
