//! An interior-point method that factors a matrix of the unknowns in each step, so that its time
//! does not depend on how many rows bind, or on whether they repeat each other.

mod banded;
mod misses;
mod newton;
mod path;
mod profile;
mod root;
mod whitened;

pub use misses::misses;

use crate::active_set::left_out_of_root;
use crate::check::check;
use crate::dense::largest;
use crate::error::check_limit;
use crate::{Error, Problem, Solution, Solver};
use path::{Path, ROUNDED_MISS};
use whitened::Whitened;

/// The most unknowns of [`InteriorPoint`]. At this size a solve takes a minute, and 600 MB.
pub const MAX_INTERIOR_UNKNOWNS: usize = 8192;

/// The first duality gap, relative to the objective without the constraints.
const FIRST_GAP: f64 = 1e6;
/// The duality gap at the end, relative to the objective.
const GAP: f64 = 1e-10;
/// The same when the steps have become dear.
const STIFF_GAP: f64 = 1e-6;
/// When rounding stops further progress, an answer may have the first gap, or as a blurred one the second.
const STALLED_GAPS: [f64; 2] = [1e-6, 1e-4];
/// How far a row may be past its bound at the end, in the margins by which bounds are moved out.
const VIOLATION: f64 = 2.0;
/// Rows conflict if only unknowns of this many times the present size could meet them.
const CONFLICT_SIZE: f64 = 100.0;
const MAX_STEPS: usize = 100;
/// After this many steps that fail to halve the distance from an acceptable answer's end, none will.
const PATIENCE: usize = 3;
/// Nor will observations be met if so many dear steps leave over this share of their miss.
const CREEP: (usize, f64) = (10, 0.8);
/// Multipliers that together move the unknowns by less than this share of the scale are dropped.
const NEGLIGIBLE: f64 = 1e-7;
/// A step that factors its matrix twice costs as much as this many others.
const STIFF_COST: f64 = 4.0;
/// A solve takes about this many steps.
const USUAL_STEPS: f64 = 25.0;

/// A primal-dual interior-point method on a root of Γ, for any [`Covariance`](crate::Covariance).
///
/// Its cost grows with the cube of the unknowns, and hardly with the rows. So it suits problems in
/// which thousands of rows bind, as on the plateaus of a surface.
#[derive(Debug, Clone, Copy, Default)]
pub struct InteriorPoint;

impl InteriorPoint {
    /// About the operations of a solve; `None` if the problem is too large.
    pub(crate) fn work(problem: &Problem) -> Option<f64> {
        (problem.rows().unknowns() <= MAX_INTERIOR_UNKNOWNS)
            .then(|| USUAL_STEPS * Whitened::work(problem))
    }
}

impl Solver for InteriorPoint {
    fn name(&self) -> &str {
        "interior-point"
    }

    fn takes_cones(&self) -> bool {
        true
    }

    fn check_size(&self, unknowns: usize) -> Result<(), Error> {
        check_limit("unknowns", unknowns, MAX_INTERIOR_UNKNOWNS)
    }

    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        if let Some(cones) = &problem.cones {
            return cones.solve(problem);
        }
        self.check_size(problem.rows().unknowns())?;
        let coordinates = Whitened::new(problem);
        let path = Path::new(
            &coordinates,
            problem.rows(),
            problem.scale(),
            problem.variance(),
            FIRST_GAP,
        )?;
        let mut solution = follow(problem, path)?;
        solution.is_blurred |= left_out_of_root(problem, coordinates.root.rank, solution.energy)?;
        drop_negligible(problem, &mut solution.multipliers);
        Ok(solution)
    }
}

/// Steps until the end, or until no step brings an acceptable answer nearer to it.
fn follow(problem: &Problem, mut path: Path) -> Result<Solution, Error> {
    let (scale, mut best, mut idle) = (problem.scale(), None::<(f64, Solution)>, 0);
    let (mut record, mut misses, work) = (f64::INFINITY, Vec::new(), Whitened::work(problem));
    for steps in 0..MAX_STEPS {
        problem.report(steps)?;
        let (gap, miss, violation) =
            (path.gap().max(path.unsettled), path.miss(), path.violation());
        let aimed_gap = if path.is_stiff() { STIFF_GAP } else { GAP };
        let distance = largest([gap / aimed_gap, miss / path.aimed_miss(), violation / VIOLATION]);
        let is_near = gap <= STALLED_GAPS[1] && miss <= ROUNDED_MISS && violation <= VIOLATION;
        idle = if is_near && distance > 0.5 * record { idle + 1 } else { 0 };
        if is_near {
            record = record.min(distance);
            let found =
                Solution::new(path.values.clone(), path.multipliers.clone(), path.energy(), steps);
            // The last steps may gain in the gap only what they lose in the multipliers.
            if best.as_ref().is_none_or(|best| distance < best.0) && check(problem, &found).is_ok()
            {
                best = Some((distance, Solution { is_blurred: gap > STALLED_GAPS[0], ..found }));
            }
        }
        if (distance <= 1.0 && best.is_some()) || idle > PATIENCE || !distance.is_finite() {
            break;
        }
        misses.extend((path.is_stiff() && miss > ROUNDED_MISS).then_some(miss));
        if best.is_none()
            && misses.iter().nth_back(CREEP.0).is_some_and(|then| miss > CREEP.1 * then)
        {
            break;
        }
        let size = CONFLICT_SIZE * largest(path.values.iter().copied()).max(scale);
        if best.is_none() && path.proves_conflict(size, ROUNDED_MISS * scale) {
            return Err(Error::Infeasible);
        }
        problem.spend(if path.is_stiff() { STIFF_COST * work } else { work })?;
        let softness = path.softness();
        if path.step().is_err() {
            break;
        } else if path.softness() < softness {
            record = f64::INFINITY;
        }
    }
    best.map(|best| best.1).ok_or(Error::Precision)
}

/// The method leaves a multiplier on every row. Without the smallest, the rest name the binding rows.
fn drop_negligible(problem: &Problem, multipliers: &mut [f64]) {
    let rows = problem.rows();
    let effect = |row: usize| (multipliers[row].abs() * rows.norm(row) * problem.variance(), row);
    let mut effects: Vec<_> =
        (0..rows.len()).filter(|&row| !rows.is_observation(row)).map(effect).collect();
    effects.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut allowed = NEGLIGIBLE * problem.scale();
    for (effect, row) in effects {
        allowed -= effect;
        if allowed >= 0.0 {
            multipliers[row] = 0.0;
        }
    }
}
