//! The minimiser of ‖u‖² + deviance/τ, by reweighted least squares with step halving.

use super::working::Loss;
use crate::common::{Data, Error, Warning};
use crate::problem::grid::observations::KeptData;
use crate::problem::grid::{Ensemble, Fit, GridProblem, Shape, Solved};
use crate::settings::Settings;
use shapefit_basis::Spline;
use shapefit_qp::dense::{dot, largest};

/// Steps end once none moves a coefficient by this share of the spline's size,
const CONVERGED: f64 = 1e-8;
/// or once the objective falls by less than this share, which is the solver's own error.
const ROUNDING: f64 = 1e-12;
const MAX_STEPS: usize = 200;
const MAX_HALVINGS: usize = 20;

/// A spline, with the force Γ⁻¹c that holds it. The force has no part along the trend, so its
/// product with any spline's coefficients is the inner product of the two.
struct Iterate {
    coefficients: Vec<f64>,
    force: Vec<f64>,
    energy: f64,
    /// At each row.
    linked: Vec<f64>,
    deviance: f64,
}

/// The fit on the basis and with the parameters of `first`, and its deviance.
pub(super) fn find(
    settings: &Settings,
    loss: Loss,
    data: &Data,
    first: Fit,
) -> Result<(Fit, f64), Error> {
    let (space, parameters) = (first.space(), first.parameters());
    let evaluate = |coefficients: Vec<f64>, force, energy| {
        let mut linked = vec![0.0; data.values().len()];
        Spline::new(space.clone(), coefficients.clone())?.values(data.points(), &mut linked);
        Ok::<_, Error>(Iterate {
            deviance: loss.deviance(data, &linked),
            coefficients,
            force,
            energy,
            linked,
        })
    };
    let objective = |at: &Iterate| at.energy + at.deviance / parameters.noise;
    // The first fit may be an average, whose force is not known, so any step from it is taken.
    let mut current = evaluate(first.coefficients().to_vec(), Vec::new(), f64::INFINITY)?;
    let mut problem: Option<GridProblem> = None;
    for step in 1.. {
        let (kept, observations) =
            KeptData::take(&loss.working(data, &current.linked)?, space, parameters.trend, false)?;
        let shape = problem
            .take()
            .map_or_else(|| Shape::new(space, first.constraints(), 0.0), |last| Ok(last.shape))?;
        let problem =
            problem.insert(GridProblem::on(shape.about(observations.offset), observations));
        let solved =
            problem.solve_one_of_many(parameters, settings.backend(), settings.observer())?;
        let Solved { coefficients, force, solution, .. } = &solved;
        let whole = evaluate(coefficients.clone(), force.clone(), solution.energy)?;
        let moves = coefficients.iter().zip(&current.coefficients).map(|(new, old)| new - old);
        let size = largest(coefficients.iter().map(|c| c - coefficients[0]))
            .max(f64::from(loss.link() != Default::default()));
        let is_near = largest(moves) <= CONVERGED * size;

        let cross = dot(force, &current.coefficients);
        let part = |share: f64| {
            let mix = |old: &[f64], new: &[f64]| {
                old.iter().zip(new).map(|(old, new)| old + share * (new - old)).collect()
            };
            let energy = (1.0 - share).powi(2) * current.energy
                + 2.0 * share * (1.0 - share) * cross
                + share * share * whole.energy;
            evaluate(mix(&current.coefficients, coefficients), mix(&current.force, force), energy)
        };
        let (before, deviance) = (objective(&current), whole.deviance);
        let is_settled = (objective(&whole) - before).abs() <= ROUNDING * objective(&whole);
        let shorter = if is_near || is_settled || step == 1 || objective(&whole) < before {
            None
        } else {
            let shares = (1..=MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings as i32));
            Some(shares.filter_map(|share| part(share).ok()).find(|next| objective(next) < before))
        };
        let is_stuck = matches!(shorter, Some(None));
        if is_near || is_settled || is_stuck || step == MAX_STEPS {
            let ensemble = Ensemble { blend: Vec::new(), ..first.ensemble.clone() };
            let mut fit = Fit::new(
                space,
                (parameters.clone(), ensemble),
                first.constraints(),
                kept,
                solved,
                first.record.clone(),
            )?;
            // With nothing to gain along the step, it is the minimiser if the step is as good.
            let is_minimum =
                is_near || (objective(&whole) - before).abs() <= CONVERGED.sqrt() * before;
            if !is_minimum {
                return Err(shapefit_qp::Error::Stalled(step).into());
            }
            let is_lasting =
                |w: &&Warning| matches!(w, Warning::NotConverged | Warning::Pattern { .. });
            fit.warnings.extend(first.warnings().iter().filter(is_lasting).cloned());
            return Ok((fit, deviance));
        }
        current = shorter.flatten().unwrap_or(whole);
    }
    unreachable!("the last step returns")
}
