//! The steps of the interior-point method, and when they end. All is in units of the scale.

use super::Pressure;
use super::basis::Basis;
use super::cones::{Cones, of_order};
use super::maps::HessianMap;
use super::newton::{Factors, Quadratic, Step};
use crate::dense::Hessians;
use crate::dense::largest;
use crate::{Error, Problem, Rows, Solution};
use nalgebra::DMatrix;

/// How far a matrix may be from its slack at the end. Restoring the shape removes that much.
const RESIDUAL: f64 = 1e-13;
/// What an exact observation may lack at the end.
const MISS: f64 = 1e-11;
/// When rounding stops further progress, an answer may be this many times further from the end.
pub(super) const STALLED: f64 = 1e4;
/// If it has the shape, its gap may even be this share of the objective, with a warning.
const BLURRED_GAP: f64 = 1e-3;
/// The last step may lower the objective by this many times the gap at which it aims.
const LAST_FALL: f64 = 30.0;
/// The first duality gap, over the objective without the shape,
const FIRST_GAP: f64 = 10.0;
/// or over that of a constant if that is more: data far from the shape need a high start.
const FIRST_SHARE_OF_CONSTANT: f64 = 0.01;
/// An objective under this share of that of a function of ordinary size counts as 0.
const NEGLIGIBLE: f64 = 1e-6;
/// The share of the way to the boundary that a short step takes, and a whole one (Toh, Todd and
/// Tütüncü 1999). Going further after a short step would make the next shorter still.
const DAMPING: [f64; 2] = [0.9, 0.99];
const MAX_STEPS: usize = 150;
/// After this many steps that halve neither the gap nor a residual, none will. An answer that would
/// do without a warning gets the second count.
const PATIENCE: [usize; 2] = [15, 3];
/// A dual binds if it is this share of the objective for each eigenvalue. Others are about the gap.
const PRESSING: f64 = 1e-4;

struct Path<'a> {
    problem: &'a Problem<'a>,
    hessians: &'a [Hessians],
    quadratic: Quadratic<'a>,
    /// Those of each of the Hessians, and last the sides of the rows.
    cones: Vec<Box<dyn Cones + 'a>>,
    /// Each side's row, and the factor that makes it a lower bound of length 1.
    sides: Vec<(usize, f64)>,
}

pub(super) fn follow(
    problem: &Problem,
    basis: &Basis,
    hessians: &[Hessians],
    origin: Option<&[f64]>,
    tolerance: f64,
) -> Result<Solution, Error> {
    let mut path = Path::new(problem, basis, hessians, origin);
    let of_constant = path.quadratic.objective();
    let free = path.minimise_without_shape()?;
    if path.quadratic.miss() <= MISS && path.cones.iter().all(|cones| cones.hold(&free, RESIDUAL)) {
        return Ok(path.answer(0));
    }
    let (unit, degree) = (1.0 / basis.variance(), path.degree());
    let first_gap = (FIRST_GAP * (path.quadratic.objective() + unit))
        .max(FIRST_SHARE_OF_CONSTANT * of_constant);
    path.cones.iter_mut().for_each(|cones| cones.start(&free, first_gap / degree));

    let (mut best, mut records, mut last_record) = (None, [f64::INFINITY; 3], 0);
    let (mut least_distance, mut last_objective) = (f64::INFINITY, 0.0);
    // The share of the first dual residual that is left.
    let (mut unsettled, mut failure) = (1.0, Error::Stalled(MAX_STEPS));
    for steps in 0..MAX_STEPS {
        problem.report(steps)?;
        let coefficients = path.quadratic.coefficients();
        let residual = largest(path.cones.iter_mut().map(|cones| cones.measure(&coefficients)));
        let objective = path.quadratic.objective();
        let aimed_gap = tolerance * (objective + NEGLIGIBLE * unit);
        // Rounding can shorten a step unseen, but then the objective is still on its way down.
        let fall = (std::mem::replace(&mut last_objective, objective) - objective).max(0.0);
        let lacking = largest([residual / RESIDUAL, path.quadratic.miss() / MISS]);
        let distances = [
            path.gap(0.0) / aimed_gap,
            lacking,
            (unsettled / tolerance).max(fall / (LAST_FALL * aimed_gap)),
        ];
        let distance = largest(distances);
        let gaps = largest([distances[0], distances[2]]);
        let would_do = lacking <= STALLED && gaps <= (BLURRED_GAP / tolerance).max(1.0);
        if would_do && distance < least_distance {
            let mut answer = path.answer(steps);
            answer.is_blurred = gaps > STALLED;
            (best, least_distance) = (Some(answer), distance);
        }
        for (record, distance) in records.iter_mut().zip(distances) {
            if *record > 1.0 && distance < 0.5 * *record {
                (*record, last_record) = (distance, steps);
            }
        }
        if distance <= 1.0
            || !distance.is_finite()
            || steps >= last_record + PATIENCE[usize::from(least_distance <= STALLED)]
        {
            failure = Error::Stalled(steps);
            break;
        }
        match path.step(0.5 * aimed_gap) {
            Ok(length) => unsettled *= 1.0 - length,
            Err(error) => {
                failure = error;
                break;
            }
        }
    }
    best.ok_or(failure)
}

impl<'a> Path<'a> {
    fn new(
        problem: &'a Problem,
        basis: &'a Basis,
        hessians: &'a [Hessians],
        origin: Option<&[f64]>,
    ) -> Self {
        let (rows, scale) = (problem.rows(), problem.scale());
        let origin = origin
            .map_or_else(|| vec![0.0; basis.size()], |all| all.iter().map(|c| c / scale).collect());
        let of_block = |own: &'a Hessians| {
            of_order(own.order(), Box::new(HessianMap::new(own)), &|place| {
                own.entry(place, &origin)
            })
        };
        let mut cones: Vec<_> = hessians.iter().map(of_block).collect();

        let (mut sides, mut scaled, mut offsets) =
            (Vec::new(), Rows::new(basis.size()), Vec::new());
        for row in (0..rows.len()).filter(|&row| !rows.is_observation(row)) {
            let length: f64 =
                rows.entries(row).map(|entry| entry.1.abs()).sum::<f64>().max(f64::MIN_POSITIVE);
            for (bound, factor) in rows.bounds(row).into_iter().zip([1.0 / length, -1.0 / length]) {
                if bound.is_finite() {
                    sides.push((row, factor));
                    scaled.bound(
                        rows.entries(row).map(|(k, w)| (k, factor * w)),
                        0.0,
                        f64::INFINITY,
                    );
                    offsets.push(-factor * bound / scale);
                }
            }
        }
        cones.push(of_order(1, Box::new(scaled), &|_| offsets.clone()));
        Self { problem, hessians, quadratic: Quadratic::new(problem, basis), cones, sides }
    }

    fn no_force(&self) -> Vec<f64> {
        vec![0.0; self.problem.rows().unknowns()]
    }

    fn degree(&self) -> f64 {
        self.cones.iter().map(|cones| cones.degree() as f64).sum()
    }

    fn gap(&self, length: f64) -> f64 {
        self.cones.iter().map(|cones| cones.gap(length)).sum()
    }

    /// Returns the coefficients. The second step removes the rounding of the first.
    fn minimise_without_shape(&mut self) -> Result<Vec<f64>, Error> {
        let factors = self.quadratic.factor(None)?;
        for _ in 0..2 {
            let step = self.quadratic.step(&factors, self.no_force());
            self.quadratic.advance(&step, 1.0);
        }
        Ok(self.quadratic.coefficients())
    }

    /// Takes a step towards a gap of no less than `least_gap`, and returns its length. Steps that
    /// ask for no smaller gap are whole ones, which leave no residual.
    fn step(&mut self, least_gap: f64) -> Result<f64, Error> {
        let size = self.problem.rows().unknowns();
        let mut normal = DMatrix::zeros(size, size);
        self.cones.iter().for_each(|cones| cones.add_normal(&mut normal));
        let factors = self.quadratic.factor(Some(&normal))?;
        let (gap, predicted) = (self.gap(0.0), self.direct(&factors, None).1);
        let centring =
            (self.gap(predicted) / gap).powf((3.0 * predicted * predicted).max(1.0)).min(1.0);
        let (step, length) =
            self.direct(&factors, Some((centring * gap).max(least_gap) / self.degree()));
        self.quadratic.advance(&step, length);
        self.cones.iter_mut().for_each(|cones| cones.advance(length));
        Ok(length)
    }

    /// The step that aims at a product of slacks and duals, and the length to take of it.
    fn direct(&mut self, factors: &Factors, product: Option<f64>) -> (Step, f64) {
        let mut force = self.no_force();
        self.cones.iter_mut().for_each(|cones| cones.aim(product, &mut force));
        let step = self.quadratic.step(factors, force);
        let all = self.cones.iter_mut();
        let longest =
            all.fold(1.0 / DAMPING[1], |longest, cones| cones.direct(&step.coefficients, longest));
        (step, longest * (DAMPING[0] + (DAMPING[1] - DAMPING[0]) * longest.min(1.0)))
    }

    fn answer(&self, steps: usize) -> Solution {
        let (rows, scale) = (self.problem.rows(), self.problem.scale());
        let values: Vec<f64> = self.quadratic.coefficients().iter().map(|c| c * scale).collect();
        let of_noisy = |row| match rows.noise(row) {
            0.0 => 0.0,
            noise => (rows.bounds(row)[0] - rows.apply(row, &values)) / noise,
        };
        let mut multipliers: Vec<f64> = (0..rows.len()).map(of_noisy).collect();
        self.quadratic
            .multipliers()
            .for_each(|(row, multiplier)| multipliers[row] = multiplier / scale);
        let duals = self.cones[self.hessians.len()].finish(&mut self.no_force());
        for (&(row, factor), dual) in self.sides.iter().zip(duals) {
            multipliers[row] += factor * dual / scale;
        }
        let (mut force, mut pressing) = (self.no_force(), Vec::new());
        let least = PRESSING * self.quadratic.objective() / self.degree();
        for (hessians, cones) in self.hessians.iter().zip(&self.cones) {
            pressing.extend((largest(cones.finish(&mut force)) > least).then_some(hessians.source));
        }
        force.iter_mut().for_each(|force| *force /= scale);
        let mut solution = Solution::new(values, multipliers, self.quadratic.energy(), steps);
        solution.solver = "conic".to_owned();
        Solution { pressure: Pressure { force, pressing }, ..solution }
    }
}
