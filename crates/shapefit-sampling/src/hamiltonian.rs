//! A chain of exact Hamiltonian flights.

use rand::{Rng, RngExt};

use crate::error::SamplingError;
use crate::flight::{Particle, fly};
use crate::frame::Frame;
use crate::progress::Monitor;
use crate::sampler::Condition;
use crate::target::TruncatedGaussian;
use crate::tuning::Tuning;

/// Travel times vary by this share, so that no orbit is periodic.
const JITTER: f64 = 0.25;
/// A flight with this many times the expected bounces is abandoned. Its reverse would be too, so
/// the target is kept.
const BOUNCE_HEADROOM: usize = 10;
/// So many flights in a row lost to rounding or to endless bounces mean that the chain is stuck.
const MAX_FAILURES: usize = 50;
/// Warm-up aims for this share of flights to end where the extra condition holds.
const ACCEPTANCE: f64 = 0.4;
/// How fast warm-up changes the logarithm of the travel time.
const ADAPTATION: f64 = 0.25;
/// Warm-up stops shortening flights here, or a start just outside the condition would never get in.
const SHORTEST_SHARE: f64 = 1e-4;

/// What the chains share.
pub(crate) struct Hamiltonian<'a> {
    pub target: &'a TruncatedGaussian,
    pub frame: Frame<'a>,
    pub tuning: Tuning,
    pub condition: Condition<'a>,
    pub warm_up: usize,
}

struct Chain {
    particle: Particle,
    /// x, once the chain is somewhere that it may be.
    point: Option<Vec<f64>>,
    failures: usize,
}

impl Hamiltonian<'_> {
    /// Warms up, then fills `output` with draws.
    pub fn run(
        &self,
        output: &mut [f64],
        monitor: &Monitor,
        rng: &mut impl Rng,
    ) -> Result<(), SamplingError> {
        let mut chain = self.start();
        let mut share: f64 = 1.0;
        for _ in 0..self.warm_up {
            let moved = self.step(&mut chain, share, rng)?;
            share *= (ADAPTATION * (f64::from(moved) - ACCEPTANCE)).exp();
            share = share.clamp(SHORTEST_SHARE, 1.0);
            monitor.advance(1)?;
        }
        let (draws, mut moves) = (output.len() / self.target.dimension(), 0);
        for draw in output.chunks_mut(self.target.dimension()) {
            moves += usize::from(self.step(&mut chain, share, rng)?);
            draw.copy_from_slice(chain.point.as_ref().ok_or(SamplingError::ConditionNeverMet)?);
            monitor.advance(1)?;
        }
        // Chains that never left their shared start would pass for a point mass.
        if moves == 0 && draws >= MAX_FAILURES {
            return Err(SamplingError::Stuck { moves: draws });
        }
        Ok(())
    }

    /// Where the pilots ended, or else the origin, since they ignore the extra condition.
    fn start(&self) -> Chain {
        let at = |particle: Particle| {
            let point = Some(self.frame.point(&particle.displacement))
                .filter(|x| self.target.contains(x) && (self.condition)(x));
            Chain { particle, point, failures: 0 }
        };
        match at(self.tuning.particle.clone()) {
            Chain { point: None, .. } => {
                at(Particle::new(&self.frame, vec![0.0; self.frame.pull.len()]))
            }
            chain => chain,
        }
    }

    /// Flies for a share of the tuned time, and says whether the chain moved.
    fn step(
        &self,
        chain: &mut Chain,
        share: f64,
        rng: &mut impl Rng,
    ) -> Result<bool, SamplingError> {
        let time = share * self.tuning.time * rng.random_range(1.0 - JITTER..1.0 + JITTER);
        let max_bounces = BOUNCE_HEADROOM * self.tuning.bounces;
        let flight = fly(&self.frame, &chain.particle, time, max_bounces, rng);
        let point = self.frame.point(&flight.end.displacement);
        if flight.cut_short || !self.target.contains(&point) {
            chain.failures += 1;
            if chain.failures == MAX_FAILURES {
                return Err(SamplingError::Stuck { moves: MAX_FAILURES });
            }
            return Ok(false);
        }
        chain.failures = 0;
        let allowed = (self.condition)(&point);
        if allowed {
            (chain.particle, chain.point) = (flight.end, Some(point));
        }
        Ok(allowed)
    }
}
