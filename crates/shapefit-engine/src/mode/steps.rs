//! Reweighted least squares with step halving, for any loss and wherever the rows lie.

use super::bins::InBins;
use crate::Design;
use crate::loss::Loss;
use crate::problem::observations::KeptData;
use crate::problem::sum::values_at;
use crate::problem::{Ensemble, Fit, Program, Solved};
use shapefit_basis::Spline;
use shapefit_common::{Data, Error, Record, Setting, Warning};
use shapefit_qp::dense::{dot, largest};

/// Steps end once none moves a coefficient by this share of the spline's size,
const CONVERGED: f64 = 1e-8;
/// or once the objective falls by less than this share, which is the solver's own error.
const ROUNDING: f64 = 1e-12;
/// A move of one standard error changes the objective by 1, and after a step that gains this little, less is left.
pub const IMMATERIAL: f64 = 0.1;
/// The next step is never taken to be under this share of the last.
const FASTEST: f64 = 1e-4;
const MAX_STEPS: usize = 200;
/// Past this many steps they are creeping, and each whole one lets the next be longer by a factor.
const USUAL_STEPS: usize = 12;
const HASTE: f64 = 2.0;
const MAX_HALVINGS: usize = 20;

/// A spline, with the program's unknowns that give it. The product of those with another answer's
/// force is the inner product of the two, as a force has no part along the trend.
struct Iterate {
    coefficients: Vec<f64>,
    unknowns: Vec<f64>,
    energy: f64,
    deviance: f64,
}

/// The rows, wherever they lie, and the place that the steps have reached.
pub trait Source {
    /// Returns the deviance there.
    fn move_to(&mut self, spline: Spline, loss: Loss) -> Result<f64, Error>;

    /// The working values and weights about that place.
    fn working(&mut self, loss: Loss) -> Result<KeptData, Error>;
}

/// Rows in memory, with the fit at each on the scale of the link.
pub struct InMemory<'a>(pub &'a Data, pub Vec<f64>);

impl Source for InMemory<'_> {
    fn move_to(&mut self, spline: Spline, loss: Loss) -> Result<f64, Error> {
        self.1 = values_at(&spline, self.0);
        Ok(loss.deviance(self.0, &self.1))
    }

    fn working(&mut self, loss: Loss) -> Result<KeptData, Error> {
        loss.working(self.0, &self.1).map(KeptData::Points)
    }
}

/// Rows in memory, where steps start from a fit.
pub fn about<'a>(rows: &'a Data, fit: &Fit) -> Box<dyn Source + 'a> {
    match rows.bins() {
        Some(_) => Box::new(InBins { rows, at: fit.spline().clone() }),
        None => Box::new(InMemory(rows, values_at(fit.spline(), rows))),
    }
}

/// The fit with the basis, the parameters and the constraints of `first`, and its deviance. The
/// steps start where the source stands.
pub fn find(
    design: &Design,
    loss: Loss,
    source: &mut dyn Source,
    first: Fit,
) -> Result<(Fit, f64), Error> {
    descend(design, loss, source, first, 0.0)
}

/// The same to within a small part of a standard error, which is enough for a choice.
pub fn approach(
    design: &Design,
    loss: Loss,
    source: &mut dyn Source,
    first: Fit,
) -> Result<(Fit, f64), Error> {
    descend(design, loss, source, first, IMMATERIAL)
}

/// The first of those steps alone.
pub fn step(
    design: &Design,
    loss: Loss,
    source: &mut dyn Source,
    first: Fit,
) -> Result<Fit, Error> {
    Ok(descend(design, loss, source, first, f64::INFINITY)?.0)
}

/// Steps end early once one changes the objective by at most `enough`.
fn descend(
    design: &Design,
    loss: Loss,
    source: &mut dyn Source,
    first: Fit,
    enough: f64,
) -> Result<(Fit, f64), Error> {
    let (space, parameters) = (first.space(), first.parameters());
    let evaluate = |source: &mut dyn Source, loss, coefficients: Vec<f64>, unknowns, energy| {
        let deviance = source.move_to(Spline::new(space.clone(), coefficients.clone())?, loss)?;
        Ok::<_, Error>(Iterate { coefficients, unknowns, energy, deviance })
    };
    let objective = |at: &Iterate| at.energy + at.deviance / parameters.noise;
    // The first fit may be an average, whose energy is not known, so any step from it is taken.
    let (coefficients, energy) = (first.coefficients().to_vec(), f64::INFINITY);
    let mut current = Iterate { coefficients, unknowns: Vec::new(), energy, deviance: 0.0 };
    let (mut steps, mut last_length) = (Program::after(&first)?, 0.0_f64);
    let mut paced = loss;
    for step in 1.. {
        let careful = if step == 1 { loss.averaged() } else { paced };
        let (kept, solved) = steps.solve_any(
            source.working(careful)?,
            parameters,
            design.backend(),
            design.observer(),
        )?;
        let Solved { coefficients, force, solution, .. } = &solved;
        let whole = evaluate(
            source,
            paced,
            coefficients.clone(),
            solution.values.clone(),
            solution.energy,
        )?;
        let moves = coefficients.iter().zip(&current.coefficients).map(|(new, old)| new - old);
        let size = largest(coefficients.iter().map(|c| c - coefficients[0]))
            .max(f64::from(loss.link() != Default::default()));
        // Steps that shrink fast leave an error of about the next one.
        let length = largest(moves);
        let is_near = matches!(loss, Loss::Squares)
            || step > 1
                && length * (length / last_length.max(f64::MIN_POSITIVE)).clamp(FASTEST, 1.0)
                    <= CONVERGED * size;
        last_length = length;

        let cross = if step > 1 { dot(force, &current.unknowns) } else { 0.0 };
        let mut part = |share: f64| {
            let mix = |old: &[f64], new: &[f64]| {
                old.iter().zip(new).map(|(old, new)| old + share * (new - old)).collect()
            };
            let energy = (1.0 - share).powi(2) * current.energy
                + 2.0 * share * (1.0 - share) * cross
                + share * share * whole.energy;
            evaluate(
                source,
                paced,
                mix(&current.coefficients, coefficients),
                mix(&current.unknowns, &solution.values),
                energy,
            )
        };
        let (before, deviance) = (objective(&current), whole.deviance);
        let is_settled =
            (objective(&whole) - before).abs() <= enough.max(ROUNDING * objective(&whole));
        // Correlated rows of a family have equations to meet, but no objective (Liang and Zeger 1986).
        let is_taken = step == 1 || first.serial().is_some() || objective(&whole) < before;
        let shorter = if is_near || is_settled || is_taken {
            None
        } else {
            let shares = (1..=MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings as i32));
            Some(shares.filter_map(|share| part(share).ok()).find(|next| objective(next) < before))
        };
        let is_stuck = matches!(shorter, Some(None));
        if is_near || is_settled || is_stuck || step == MAX_STEPS {
            let kept = match loss {
                Loss::Check(_) => steps.kept(source.working(loss.averaged())?, parameters)?,
                _ => kept,
            };
            let ensemble = Ensemble { blend: Vec::new(), ..first.ensemble.clone() };
            let mut fit = Fit::new(
                space,
                (parameters.clone(), ensemble),
                first.constraints(),
                kept,
                solved,
                Record { left_out: None, ..first.record.clone() },
            )?;
            // With nothing to gain along the step, it is the minimiser if the step is as good.
            let is_minimum = is_near
                || (objective(&whole) - before).abs() <= enough.max(CONVERGED.sqrt() * before);
            let problem =
                "leaves the family with no stable fit, as few outcomes that an input separates do";
            Setting::Correlation.require(is_minimum || first.serial().is_none(), problem)?;
            if !is_minimum {
                return Err(shapefit_qp::Error::Stalled(step).into());
            }
            let is_lasting =
                |w: &&Warning| matches!(w, Warning::NotConverged | Warning::Pattern { .. });
            fit.warnings.extend(first.warnings().iter().filter(is_lasting).cloned());
            super::levels::fill_empty_levels(&mut fit)?;
            return Ok((fit, deviance));
        }
        if step >= USUAL_STEPS {
            paced = paced.hastened(if shorter.is_none() { HASTE } else { HASTE.recip() });
        }
        current = shorter.flatten().unwrap_or(whole);
    }
    unreachable!("the last step returns")
}
