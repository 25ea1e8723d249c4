//! Pilot flights, which leave the mode's corner and choose the stiffness and the travel time.

use std::f64::consts::{FRAC_PI_2, TAU};

use rand::Rng;

use crate::error::SamplingError;
use crate::flight::{Particle, fly};
use crate::frame::Frame;
use crate::progress::Monitor;

/// Flights in a pilot. The first third is not measured.
const PILOT_FLIGHTS: usize = 36;
/// The most changes of stiffness.
const MAX_ROUNDS: usize = 16;
/// A flight should be able to cross a thin direction this many times. Fewer would turn the chain
/// into a random walk, and more would waste bounces.
const CROSSINGS: f64 = 3.0;
/// A stiffness that changes by more in one round would make the factorisation lose digits.
const MAX_CHANGE: f64 = 1e3;
/// A stiffness that is no longer called for falls by this factor: the pilot may have missed the row
/// by chance.
const RELAXATION: f64 = 3.0;
/// A row with stiffness × slack over this holds the chain back, and calls for another round.
const TOO_STIFF: f64 = 1.5;
/// Fewer hits in a pilot that was cut short say nothing of a row: it may only have started close.
const TELLING_HITS: usize = 8;

/// What the chains need from the pilots.
pub(crate) struct Tuning {
    pub particle: Particle,
    /// The mean travel time.
    pub time: f64,
    /// The bounces that a flight of that time should stay under.
    pub bounces: usize,
}

struct Pilot {
    time: f64,
    cut_short: bool,
    hits: Vec<usize>,
    bounces: usize,
    slacks: Vec<f64>,
}

/// Adapts the frame. Nothing is adapted once draws are kept, so they follow the target exactly.
pub(crate) fn tune(
    frame: &mut Frame,
    monitor: &Monitor,
    rng: &mut impl Rng,
) -> Result<Tuning, SamplingError> {
    let width = frame.pull.len();
    // Under this many bounces a flight, a new factorisation would cost more than it saves.
    let cheap = (50 + 2 * width) as f64;
    let budget = 5_000 + 20 * width;
    let mut particle = Particle::new(frame, vec![0.0; width]);
    let mut previous = f64::INFINITY;
    let mut round = 0;
    loop {
        let pilot = Pilot::run(frame, &mut particle, budget, monitor, rng)?;
        let bounces = pilot.bounces as f64 / pilot.time * FRAC_PI_2;
        let too_stiff = frame.stiffness.iter().zip(&pilot.slacks).any(|(b, s)| b * s > TOO_STIFF);
        let improving = bounces > cheap && bounces < previous / 2.0;
        let settled = !(pilot.cut_short || too_stiff || improving);
        if settled
            || round == MAX_ROUNDS
            || !frame.stiffen(pilot.stiffness(frame), &mut particle.position)
        {
            let time = FRAC_PI_2 * (budget as f64 / bounces).min(1.0);
            return Ok(Tuning { particle, time, bounces: budget });
        }
        particle = Particle::new(frame, particle.position);
        previous = bounces;
        round += 1;
    }
}

impl Pilot {
    fn run(
        frame: &Frame,
        particle: &mut Particle,
        budget: usize,
        monitor: &Monitor,
        rng: &mut impl Rng,
    ) -> Result<Self, SamplingError> {
        let count = frame.rows.len();
        let mut pilot = Self {
            time: 0.0,
            cut_short: false,
            hits: vec![0; count],
            bounces: 0,
            slacks: vec![0.0; count],
        };
        let unmeasured = PILOT_FLIGHTS / 3;
        for number in 0..PILOT_FLIGHTS {
            monitor.advance(0)?;
            let flight = fly(frame, particle, FRAC_PI_2, budget, rng);
            let end = frame.point(&flight.end.displacement);
            if frame.rows.iter().all(|row| row.slack(&end) > 0.0)
                && frame.envelopes.iter().all(|envelope| envelope.contains(&end))
            {
                *particle = flight.end;
            }
            if number >= unmeasured {
                pilot.time += flight.time;
                pilot.bounces += flight.bounces;
                pilot.cut_short |= flight.cut_short;
                let point = frame.point(&particle.displacement);
                for (j, row) in frame.rows.iter().enumerate() {
                    pilot.hits[j] += flight.hits[j];
                    pilot.slacks[j] += row.slack(&point) / (PILOT_FLIGHTS - unmeasured) as f64;
                }
            }
        }
        Ok(pilot)
    }

    /// b = √share/(CROSSINGS·slack). A row's share is its density at the wall times its mean slack:
    /// about 1 for a lone wall, and split among walls that stand in for each other. The density is
    /// √(2π)·(hits for each unit of time)/deviation.
    fn stiffness(&self, frame: &Frame) -> Vec<f64> {
        let choose = |j: usize| {
            let (old, slack, deviation) = (frame.stiffness[j], self.slacks[j], frame.deviations[j]);
            let density = TAU.sqrt() * self.hits[j] as f64 / self.time / deviation;
            let wanted = (density * slack).min(1.0).sqrt() / (CROSSINGS * slack);
            let new = if self.cut_short && self.hits[j] < TELLING_HITS {
                old.min(1.0 / (CROSSINGS * slack))
            } else if self.hits[j] == 0 {
                (old / RELAXATION).min(1.0 / (CROSSINGS * slack))
            } else {
                wanted
            };
            new.min(MAX_CHANGE / deviation).max(old / MAX_CHANGE)
        };
        (0..frame.rows.len()).map(choose).collect()
    }
}
