//! Mehrotra's predictor-corrector method, with each Newton step as weighted least squares.
//!
//! A side a·c − b = s ≥ 0 has a dual z ≥ 0. The step that aims at s·z = p minimises the objective
//! plus Σ (z/s)(a·Δc − t)², with t = p/z − (a·c − b − s), and its multipliers are the new duals.
//!
//! An exact observation gets the weight 1/δ, with δ so small that it is missed by a few roundings.
//! An infinite weight would make the duals diverge on data that break a tie in their last digit.

use crate::dense::largest;
use crate::{Error, Problem, Rows, Solution};

/// The duality gap at the end, relative to the objective. Values err by about its square root.
const GAP: f64 = 1e-14;
/// A gap that is accepted when rounding stops further progress.
const STALLED_GAP: f64 = 1e-9;
/// What a row may lack at the end, relative to the scale.
const RESIDUAL: f64 = 1e-11;
/// What an exact observation is meant to lack: δ times the largest dual, relative to the scale.
const AIMED_MISS: f64 = 1e-14;
/// What it may lack when the data themselves break the shape by their rounding.
const ROUNDED_MISS: f64 = 1e-8;
/// The rounding in a row's value, relative to its terms.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The first duality gap, relative to the objective without constraints. Starting high costs a
/// step or two; starting low costs many short ones.
const FIRST_GAP: f64 = 10.0;
/// The share of the way to the boundary that a step takes.
const DAMPING: f64 = 0.995;
const MAX_ITERATIONS: usize = 400;
/// After this many steps that fail to halve the gap or the residuals, none will.
const PATIENCE: usize = 60;
/// Each tightening of δ starts the path again; the second is nearly always the last.
const MAX_TIGHTENINGS: usize = 4;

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
    /// Finds the step for the targets t, and replaces them by its multipliers w (t − a·Δc).
    /// Without weights it keeps the last ones, which is faster.
    fn solve(&mut self, weights: Option<&[f64]>, targets: &mut [f64]);
    /// Moves along the latest step and returns the energy. Writes each term's value, with the sum
    /// of the magnitudes that were added to get it.
    fn advance(&mut self, length: f64, reached: &mut [(f64, f64)]) -> f64;
    /// The unknowns.
    fn values(&self) -> Vec<f64>;
}

struct Observation {
    term: usize,
    noise: f64,
    dual: f64,
    /// a·c − y.
    residual: f64,
}

#[derive(Default)]
struct Side {
    term: usize,
    bound: f64,
    slack: f64,
    dual: f64,
    /// a·c − b − s.
    residual: f64,
    slack_step: f64,
    dual_step: f64,
}

struct Iterate<'a> {
    problem: &'a Problem<'a>,
    terms: &'a [Term],
    system: &'a mut dyn LeastSquares,
    /// The objective of an answer of ordinary size: a floor for relative tests when it is 0.
    unit: f64,
    /// δ.
    softness: f64,
    observations: Vec<Observation>,
    sides: Vec<Side>,
    energy: f64,
    iterations: usize,
    weights: Vec<f64>,
    /// A number for each term: in turn its target and its multiplier.
    work: Vec<f64>,
    reached: Vec<(f64, f64)>,
}

pub(crate) fn solve(
    problem: &Problem,
    terms: &[Term],
    system: &mut dyn LeastSquares,
) -> Result<Solution, Error> {
    let rows = problem.rows();
    let observed = terms.iter().enumerate().filter(|(_, term)| rows.is_observation(term.row));
    let observation = |(term, &Term { row, bound, .. })| Observation {
        term,
        noise: rows.noise(row),
        dual: 0.0,
        residual: -bound,
    };
    let mut iterate = Iterate {
        problem,
        terms,
        system,
        unit: problem.scale().powi(2) / problem.variance(),
        softness: AIMED_MISS * problem.variance(),
        observations: observed.map(observation).collect(),
        sides: Vec::new(),
        energy: 0.0,
        iterations: 0,
        weights: vec![0.0; terms.len()],
        work: vec![0.0; terms.len()],
        reached: vec![(0.0, 0.0); terms.len()],
    };
    iterate.meet_observations();
    if iterate.miss() > AIMED_MISS {
        iterate.softness *= (AIMED_MISS / iterate.miss()).max(1e-4);
    }
    let mut best: Option<(f64, Solution)> = None;
    for _ in 0..MAX_TIGHTENINGS {
        match iterate.follow_path() {
            Err(Error::Stalled(_)) if best.is_some() => break,
            outcome => outcome?,
        }
        let miss = iterate.miss();
        // A miss that tightening does not mend is a conflict among the rows.
        if best.as_ref().is_some_and(|(before, _)| miss > 0.5 * before) {
            break;
        }
        best = Some((miss, iterate.solution()));
        if miss <= RESIDUAL {
            break;
        }
        iterate.softness *= 0.01 * RESIDUAL / miss;
    }
    best.filter(|(miss, _)| *miss <= ROUNDED_MISS)
        .map(|(_, solution)| solution)
        .ok_or(Error::Infeasible)
}

impl Iterate<'_> {
    fn solution(&self) -> Solution {
        let mut multipliers = vec![0.0; self.problem.rows().len()];
        let duals = self.observations.iter().map(|o| (o.term, o.dual));
        for (term, dual) in duals.chain(self.sides.iter().map(|side| (side.term, side.dual))) {
            multipliers[self.terms[term].row] += self.terms[term].sign * dual;
        }
        Solution::new(self.system.values(), multipliers, self.energy, self.iterations)
    }

    fn noise(&self, observation: &Observation) -> f64 {
        if observation.noise > 0.0 { observation.noise } else { self.softness }
    }

    fn objective(&self) -> f64 {
        self.energy
            + self.observations.iter().map(|o| o.residual * o.residual / self.noise(o)).sum::<f64>()
    }

    /// What the exact observations lack, relative to the scale.
    fn miss(&self) -> f64 {
        largest(self.observations.iter().filter(|o| o.noise == 0.0).map(|o| o.residual))
            / self.problem.scale()
    }

    /// Solves without the sides.
    fn meet_observations(&mut self) {
        self.sides.clear();
        self.weights.fill(0.0);
        self.work.fill(0.0);
        self.direct(None);
        self.advance(1.0);
    }

    /// Centres the sides, unless they all hold already.
    fn start(&mut self) {
        let ranged = (0..self.terms.len())
            .filter(|&term| !self.problem.rows().is_observation(self.terms[term].row));
        let slack = |term: usize| self.reached[term].0 - self.terms[term].bound;
        let violation = ranged.clone().map(|term| -slack(term)).fold(0.0, f64::max);
        if violation <= RESIDUAL * self.problem.scale() {
            return;
        }
        let count = ranged.clone().count() as f64;
        let mean = ranged.clone().map(|term| slack(term).abs().min(violation)).sum::<f64>() / count;
        let product = FIRST_GAP * (self.objective() + self.unit) / count;
        let side = |term: usize| {
            let centred = slack(term).abs() + mean;
            let (bound, residual) = (self.terms[term].bound, slack(term) - centred);
            Side {
                term,
                bound,
                slack: centred,
                dual: product / centred,
                residual,
                ..Side::default()
            }
        };
        self.sides = ranged.map(side).collect();
    }

    fn follow_path(&mut self) -> Result<(), Error> {
        self.meet_observations();
        self.start();
        // The share of the first dual residual that is left.
        let mut unsettled = if self.sides.is_empty() { 0.0 } else { 1.0 };
        let (mut best, mut best_at) = ([f64::INFINITY; 2], 0);
        for iteration in 0..MAX_ITERATIONS {
            self.problem.report(self.iterations)?;
            let (gap, residual) = (self.sides.iter())
                .fold((0.0, 0.0), |(gap, most): (f64, f64), s| {
                    (gap + s.slack * s.dual, most.max(s.residual.abs()))
                });
            let relative = (gap / (self.objective() + STALLED_GAP * self.unit)).max(0.1 * GAP);
            let lacking = (residual / (RESIDUAL * self.problem.scale()))
                .max(unsettled / STALLED_GAP)
                .max(0.1);
            if relative < 0.5 * best[0] || lacking < 0.5 * best[1] {
                (best, best_at) = ([relative.min(best[0]), lacking.min(best[1])], iteration);
            }
            if iteration > best_at + PATIENCE || !(gap + self.energy).is_finite() {
                break;
            }
            if relative <= if iteration > best_at + 2 { STALLED_GAP } else { GAP } && lacking <= 1.0
            {
                return Ok(());
            }
            let predicted = self.direct(None).min(1.0);
            let products = self
                .sides
                .iter()
                .map(|s| (s.slack + predicted * s.slack_step) * (s.dual + predicted * s.dual_step));
            let centring = (products.sum::<f64>() / gap).powi(3).min(1.0);
            let length =
                (DAMPING * self.direct(Some(centring * gap / self.sides.len() as f64))).min(1.0);
            self.advance(length);
            unsettled *= 1.0 - length;
            self.iterations += 1;
        }
        Err(Error::Stalled(self.iterations))
    }

    /// Finds a step, and returns its distance to the boundary. The predictor aims at s·z = 0, and
    /// the corrector at `product`, less the predictor's second-order term.
    fn direct(&mut self, product: Option<f64>) -> f64 {
        for o in &self.observations {
            (self.weights[o.term], self.work[o.term]) = (1.0 / self.noise(o), -o.residual);
        }
        for side in &mut self.sides {
            side.slack_step = match product {
                Some(product) => (product - side.slack_step * side.dual_step) / side.dual,
                None => {
                    self.weights[side.term] = side.dual / side.slack;
                    0.0
                }
            };
            self.work[side.term] = side.slack_step - side.residual;
        }
        self.system.solve(product.is_none().then_some(&self.weights), &mut self.work);
        let mut steepest: f64 = 0.0;
        for side in &mut self.sides {
            let ratio = self.work[side.term] / side.dual;
            side.dual_step = self.work[side.term] - side.dual;
            side.slack_step -= ratio * side.slack;
            steepest = steepest.max(1.0 - ratio).max(-side.slack_step / side.slack);
        }
        1.0 / steepest
    }

    fn advance(&mut self, length: f64) {
        self.energy = self.system.advance(length, &mut self.reached);
        // The step says what each residual becomes. Measuring them afresh each time would feed
        // their rounding to the duals, multiplied by huge weights; so only real drift is taken in.
        let (rows, scale) = (self.problem.rows(), self.problem.scale());
        let follow = |term: usize, expected: f64, measured: f64, size: f64| {
            let drift = (measured - expected).abs() - RESIDUAL * scale - ROUNDING * size;
            let is_real = drift > 0.0 && drift > ROUNDING * scale * rows.norm(self.terms[term].row);
            if is_real { measured } else { expected }
        };
        for o in &mut self.observations {
            let ((value, size), dual) = (self.reached[o.term], self.work[o.term]);
            let noise = if o.noise > 0.0 { o.noise } else { self.softness };
            o.dual += length * (dual - o.dual);
            o.residual = follow(
                o.term,
                (1.0 - length) * o.residual - length * noise * dual,
                value - self.terms[o.term].bound,
                size,
            );
        }
        for side in &mut self.sides {
            let (value, size) = self.reached[side.term];
            side.slack += length * side.slack_step;
            side.dual += length * side.dual_step;
            let expected = (1.0 - length) * side.residual;
            side.residual =
                follow(side.term, expected, value - side.bound - side.slack, size + side.slack);
            // A row far from its bound has a dual near 0, which foretells its slack poorly. There
            // the slack is what is wrong.
            if (side.residual - expected).abs() < 0.5 * side.slack {
                side.slack += side.residual - expected;
                side.residual = expected;
            }
        }
    }
}
