//! What a fit allows for beside its own parameters.

use super::{GridProblem, Solved, diagnose};
use shapefit_common::{Error, NoiseLaw, Observer, Parameters, Spread};
use shapefit_qp::Solver;

/// The average of fits that each have the shape has it too, but for rounding of this share.
const MAX_RESTORATION: f64 = 1e-6;

#[derive(Debug, Clone, Default)]
pub struct Ensemble {
    /// If the fit is an average of minimisers, the share and the parameters of each. The fit's own
    /// parameters come first.
    pub blend: Vec<(f64, Parameters)>,
    /// Equally likely sets of parameters, over which bands are drawn.
    pub plausible: Vec<Parameters>,
    /// The law by which the rows were weighted.
    pub law: Option<NoiseLaw>,
    /// How a sum's noise differs from row to row.
    pub spread: Option<Spread>,
    /// The coefficients from which the norm is measured, if a quantile borrows its shape. Only a prior of one
    /// kernel has any.
    pub centre: Option<Vec<f64>>,
}

impl Ensemble {
    /// Whether the rows were weighted by their noise.
    pub fn weighs(&self) -> bool {
        self.law.is_some() || self.spread.as_ref().is_some_and(|own| own.weighs)
    }

    /// The noise variance over τ, at a point where the fit has this level.
    pub fn relative_variance(&self, point: &[f64], level: f64) -> f64 {
        self.law.map_or(1.0, |law| law.relative_variance(level))
            * self.spread.as_ref().map_or(1.0, |own| own.relative_variance(point, level))
    }

    /// The minimiser under `own` parameters, or the average that the blend asks for. A lesser part
    /// that double precision cannot solve leaves the blend. `known` holds this problem's answers
    /// on some of the blend's scales.
    pub fn solve(
        &mut self,
        problem: &mut GridProblem,
        own: &Parameters,
        mut known: Vec<(Parameters, Solved)>,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Solved, Error> {
        let mut recall = |parameters: &Parameters| {
            let place = known.iter().position(|answer| answer.0.scales == parameters.scales)?;
            Some(Ok(known.swap_remove(place).1))
        };
        let mut solved = recall(own).unwrap_or_else(|| problem.solve(own, solver, observer))?;
        if self.blend.is_empty() {
            return Ok(solved);
        }
        // An interior-point method leaves a multiplier on every row, which is no use as a hint.
        problem.binding.clear();
        let (mut kept, mut total) = (vec![self.blend[0].clone()], self.blend[0].0);
        for part in &self.blend[1..] {
            let fresh = || problem.solve_one_of_many(&part.1, solver, observer);
            let other = match recall(&part.1).unwrap_or_else(fresh) {
                Err(failure) if diagnose::is_numerical(&failure) => continue,
                other => other?,
            };
            total += part.0;
            let towards = |own: &mut f64, other: f64| *own += part.0 / total * (other - *own);
            solved
                .coefficients
                .iter_mut()
                .zip(other.coefficients)
                .for_each(|(own, other)| towards(own, other));
            solved
                .solution
                .values
                .iter_mut()
                .zip(other.solution.values)
                .for_each(|(own, other)| towards(own, other));
            towards(&mut solved.solution.energy, other.solution.energy);
            kept.push(part.clone());
        }
        let scale = problem.observations.scale;
        let size = shapefit_qp::dense::largest(solved.coefficients.iter().copied());
        problem.shape.restore(
            &mut solved.coefficients,
            MAX_RESTORATION * scale.max(size),
            scale,
        )?;
        solved.misfit = problem.observations.misfit(&solved.solution.values, own.noise);
        self.blend =
            kept.into_iter().map(|(share, parameters)| (share / total, parameters)).collect();
        Ok(solved)
    }
}
