//! Mehrotra's predictor-corrector method, with each Newton step as weighted least squares.
//!
//! A side a·c − b = s ≥ 0 has a dual z ≥ 0. The step that aims at s·z = p minimises the objective
//! plus Σ w (a·Δc − t)², with w = 1/(s/z + δ) and t = p/z + δz − (a·c − b − s). Its multipliers
//! are the new duals. An exact observation is the same with s = p = 0. The proximal term δ keeps
//! the duals bounded when rows are dependent, as under ties; it does not move the answer.

use crate::dense::largest;
use crate::{Error, Problem, Rows, Solution};

/// The duality gap at the end, relative to the objective. Values err by about its square root.
const GAP: f64 = 1e-13;
/// A gap that is accepted when rounding stops further progress.
const STALLED_GAP: f64 = 1e-9;
/// What a row may lack at the end, relative to the scale.
const RESIDUAL: f64 = 1e-11;
/// δ times the largest dual, relative to the scale: a few roundings of a row.
const PROXIMITY: f64 = 1e-14;
/// The rounding in a row's value, relative to its terms.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The first duality gap, relative to the objective without constraints. Starting high costs a
/// step or two; starting low costs many short ones.
const FIRST_GAP: f64 = 10.0;
/// The share of the way to the boundary that a step takes.
const DAMPING: f64 = 0.995;
const MAX_ITERATIONS: usize = 300;
/// After this many steps that fail to halve the gap or the residuals, none will.
const PATIENCE: usize = 30;

/// One observation, or one side of a row: sign · row ≥ bound.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub row: usize,
    pub sign: f64,
    pub bound: f64,
}

pub(crate) fn terms(rows: &Rows) -> Vec<Term> {
    let sides = |row: usize| {
        let [lower, upper] = rows.bounds(row);
        let both = [Term { row, sign: 1.0, bound: lower }, Term { row, sign: -1.0, bound: -upper }];
        both.into_iter()
            .take(if lower == upper { 1 } else { 2 })
            .filter(|term| term.bound.is_finite())
    };
    (0..rows.len()).flat_map(sides).collect()
}

/// Holds a point c, at first 0, and minimises energy(c + Δc) + Σ w (a·Δc − t)² over the terms.
pub(crate) trait LeastSquares {
    /// Sets the weights w.
    fn factor(&mut self, weights: &[f64]);
    /// Finds the step for the targets t, and writes its multipliers w (t − a·Δc).
    fn solve(&mut self, targets: &[f64], multipliers: &mut [f64]);
    /// Moves along the latest step and returns the energy. Writes each term's value, with the sum
    /// of the magnitudes that were added to get it.
    fn advance(&mut self, length: f64, reached: &mut [(f64, f64)]) -> f64;
    /// The unknowns.
    fn values(&self) -> Vec<f64>;
}

struct Observation {
    term: usize,
    value: f64,
    noise: f64,
    dual: f64,
    /// a·c − y.
    residual: f64,
}

struct Side {
    term: usize,
    bound: f64,
    slack: f64,
    dual: f64,
    /// a·c − b − s.
    residual: f64,
    /// p/z.
    aim: f64,
    slack_step: f64,
    dual_step: f64,
}

struct Iterate<'a> {
    system: &'a mut dyn LeastSquares,
    scale: f64,
    /// The objective of an answer of ordinary size: a floor for relative tests when it is 0.
    unit: f64,
    observations: Vec<Observation>,
    sides: Vec<Side>,
    energy: f64,
    targets: Vec<f64>,
    multipliers: Vec<f64>,
    reached: Vec<(f64, f64)>,
}

pub(crate) fn solve(
    problem: &Problem,
    terms: &[Term],
    system: &mut dyn LeastSquares,
) -> Result<Solution, Error> {
    let rows = problem.rows();
    let (observed, bounded): (Vec<usize>, Vec<usize>) =
        (0..terms.len()).partition(|&term| rows.is_observation(terms[term].row));
    let observation = |term: usize| {
        let Term { row, bound, .. } = terms[term];
        Observation { term, value: bound, noise: rows.noise(row), dual: 0.0, residual: -bound }
    };
    let mut iterate = Iterate {
        system,
        scale: problem.scale(),
        unit: problem.scale().powi(2) / problem.variance(),
        observations: observed.into_iter().map(observation).collect(),
        sides: Vec::new(),
        energy: 0.0,
        targets: vec![0.0; terms.len()],
        multipliers: vec![0.0; terms.len()],
        reached: vec![(0.0, 0.0); terms.len()],
    };
    let mut iterations = iterate.meet_observations()?;
    if iterate.start(&bounded, terms) {
        iterations += iterate.follow_path(problem)?;
    }
    let mut multipliers = vec![0.0; rows.len()];
    let duals = iterate.observations.iter().map(|o| (o.term, o.dual));
    for (term, dual) in duals.chain(iterate.sides.iter().map(|side| (side.term, side.dual))) {
        multipliers[terms[term].row] += terms[term].sign * dual;
    }
    Ok(Solution::new(iterate.system.values(), multipliers, iterate.energy, iterations))
}

impl Iterate<'_> {
    fn objective(&self) -> f64 {
        let noisy = self.observations.iter().filter(|o| o.noise > 0.0);
        self.energy + noisy.map(|o| o.residual * o.residual / o.noise).sum::<f64>()
    }

    fn exact(&self) -> impl Iterator<Item = &Observation> {
        self.observations.iter().filter(|o| o.noise == 0.0)
    }

    fn residual(&self) -> f64 {
        largest(self.exact().map(|o| o.residual).chain(self.sides.iter().map(|s| s.residual)))
            / self.scale
    }

    /// Solves without the sides.
    fn meet_observations(&mut self) -> Result<usize, Error> {
        for iteration in 1..=PATIENCE {
            let proximity = self.factor();
            self.direct(proximity);
            self.advance(1.0);
            if self.residual() <= RESIDUAL && iteration > 1 {
                return Ok(iteration);
            }
        }
        Err(Error::Precision)
    }

    /// Centres the sides, unless they all hold already.
    fn start(&mut self, bounded: &[usize], terms: &[Term]) -> bool {
        let slack = |term: usize| self.reached[term].0 - terms[term].bound;
        let violation = bounded.iter().map(|&term| -slack(term)).fold(0.0, f64::max);
        if violation <= RESIDUAL * self.scale {
            return false;
        }
        let mean = bounded.iter().map(|&term| slack(term).abs().min(violation)).sum::<f64>()
            / bounded.len() as f64;
        let product = FIRST_GAP * (self.objective() + self.unit) / bounded.len() as f64;
        let side = |&term: &usize| {
            let centred = slack(term).abs() + mean;
            let (bound, residual) = (terms[term].bound, slack(term) - centred);
            Side {
                term,
                bound,
                slack: centred,
                dual: product / centred,
                residual,
                aim: 0.0,
                slack_step: 0.0,
                dual_step: 0.0,
            }
        };
        self.sides = bounded.iter().map(side).collect();
        true
    }

    fn follow_path(&mut self, problem: &Problem) -> Result<usize, Error> {
        // The share of the first dual residual that is left.
        let mut unsettled = 1.0;
        let (mut best, mut best_at) = ([f64::INFINITY; 2], 0);
        for iteration in 0..MAX_ITERATIONS {
            problem.report(iteration)?;
            let gap = self.gap_after(0.0);
            let relative = (gap / (self.objective() + STALLED_GAP * self.unit)).max(0.1 * GAP);
            let lacking = (self.residual() / RESIDUAL).max(unsettled / STALLED_GAP).max(0.1);
            if relative < 0.5 * best[0] || lacking < 0.5 * best[1] {
                (best, best_at) = ([relative.min(best[0]), lacking.min(best[1])], iteration);
            }
            let enough = if iteration > best_at + 2 { STALLED_GAP } else { GAP };
            if relative <= enough && lacking <= 1.0 {
                return Ok(iteration);
            }
            if iteration > best_at + PATIENCE || !gap.is_finite() {
                return Err(Error::Stalled(iteration));
            }
            let proximity = self.factor();
            self.sides.iter_mut().for_each(|side| side.aim = 0.0);
            let predicted = self.direct(proximity).min(1.0);
            let centring = (self.gap_after(predicted) / gap).powi(3).min(1.0);
            let product = centring * gap / self.sides.len() as f64;
            for side in &mut self.sides {
                side.aim = (product - side.slack_step * side.dual_step) / side.dual;
            }
            let length = (DAMPING * self.direct(proximity)).min(1.0);
            self.advance(length);
            unsettled *= 1.0 - length;
            if std::env::var_os("TRACE").is_some() {
                eprintln!(
                    "{iteration} gap {relative:.1e} res {:.1e} uns {unsettled:.1e} pred {predicted:.3} len {length:.3} prox {proximity:.1e} obj {:.10e}",
                    self.residual(),
                    self.objective()
                );
            }
        }
        Err(Error::Stalled(MAX_ITERATIONS))
    }

    fn gap_after(&self, length: f64) -> f64 {
        self.sides
            .iter()
            .map(|s| (s.slack + length * s.slack_step) * (s.dual + length * s.dual_step))
            .sum()
    }

    /// Factors for the current weights, and returns δ.
    fn factor(&mut self) -> f64 {
        let duals =
            largest(self.exact().map(|o| o.dual).chain(self.sides.iter().map(|side| side.dual)));
        let proximity = PROXIMITY * self.scale / duals.max(self.unit / self.scale);
        let weights = &mut self.multipliers;
        for o in &self.observations {
            weights[o.term] = 1.0 / if o.noise > 0.0 { o.noise } else { proximity };
        }
        for side in &self.sides {
            weights[side.term] = side.dual / (side.slack + proximity * side.dual);
        }
        self.system.factor(weights);
        proximity
    }

    /// Finds the step towards the sides' aims, and returns its distance to the boundary.
    fn direct(&mut self, proximity: f64) -> f64 {
        for o in &self.observations {
            self.targets[o.term] =
                if o.noise > 0.0 { 0.0 } else { proximity * o.dual } - o.residual;
        }
        for side in &self.sides {
            self.targets[side.term] = side.aim + proximity * side.dual - side.residual;
        }
        self.system.solve(&self.targets, &mut self.multipliers);
        let mut steepest: f64 = 0.0;
        for side in &mut self.sides {
            let dual = self.multipliers[side.term];
            let ratio = dual / side.dual;
            (side.dual_step, side.slack_step) = (dual - side.dual, side.aim - ratio * side.slack);
            steepest = steepest.max(1.0 - ratio).max(ratio - side.aim / side.slack);
        }
        1.0 / steepest
    }

    fn advance(&mut self, length: f64) {
        self.energy = self.system.advance(length, &mut self.reached);
        // Residuals shrink by the step's length. Measuring them afresh each time would feed their
        // rounding to the duals, multiplied by huge weights; so only real drift is taken in.
        let follow = |expected: f64, measured: f64, size: f64| {
            let noise = 0.1 * RESIDUAL * self.scale + ROUNDING * size;
            if (measured - expected).abs() <= noise { expected } else { measured }
        };
        for o in &mut self.observations {
            let (value, size) = self.reached[o.term];
            o.dual += length * (self.multipliers[o.term] - o.dual);
            o.residual = if o.noise > 0.0 {
                value - o.value
            } else {
                follow((1.0 - length) * o.residual, value - o.value, size)
            };
        }
        for side in &mut self.sides {
            let (value, size) = self.reached[side.term];
            side.slack += length * side.slack_step;
            side.dual += length * side.dual_step;
            side.residual = follow(
                (1.0 - length) * side.residual,
                value - side.bound - side.slack,
                size + side.slack,
            );
        }
    }
}
