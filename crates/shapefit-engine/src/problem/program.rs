//! The quadratic program of a grid fit. It is assembled once, and can be solved again and again.

use super::diagnose::is_numerical;
use super::observations::Observations;
use super::shape::{Active, CUT, Shape};
use super::unknowns::Unknowns;
use shapefit_basis::{Axis, Block, Space};
use shapefit_common::{Constraint, Error, Observer, Parameters, Task, check_limit};
use shapefit_qp::dense::{add_scaled, largest};
use shapefit_qp::{ActiveSet, Auto, Cones, Pressure, Problem, Rows, Solution, Solver};

/// A row within this share of the scale from its bound is active.
const ACTIVE: f64 = 1e-8;
/// Up to this many observations and active rows, a warm active set beats a chain.
const FEW_ROWS: usize = 200;
/// The share of its objective by which a jointly convex fit may be too high,
const FIT_GAP: f64 = 1e-9;
/// and one of its draws, whose objective is about the count of rows.
const DRAW_GAP: f64 = 1e-3;

/// Each step towards a jointly convex fit factors a dense matrix of the order of its coefficients.
pub const MAX_JOINT_COEFFICIENTS: usize = 3000;

pub fn check_joint_size(space: &Space) -> Result<(), Error> {
    check_limit(
        "coefficients of a jointly convex or concave fit",
        space.size(),
        MAX_JOINT_COEFFICIENTS,
    )
}

/// The data and the shape on one basis. Between solves the prior may change, and so may the
/// observations' values and weights. Each solve starts from the rows that bound in the last, and
/// keeps the rows that it added. The first finds the place of any peak or valley, which then stays,
/// so that an average of answers has the shape too.
#[derive(Clone)]
pub struct GridProblem {
    pub observations: Observations,
    pub shape: Shape,
    /// The coefficients from which the norm is measured, less the offset; 0 if `None`.
    pub prior_mean: Option<Vec<f64>>,
    /// The shape's rows that are likely to bind. They change the time taken, not the answer.
    pub binding: Vec<usize>,
}

pub struct Solved {
    /// In the data's units, with the shape restored.
    pub coefficients: Vec<f64>,
    /// The backend's answer: less the offset, with the observations' multipliers first.
    pub solution: Solution,
    /// Aᵀλ.
    pub force: Vec<f64>,
    /// Σ w (fit − y)²/τ over all the data.
    pub misfit: f64,
    pub active: Vec<Active>,
    /// The shape's rows that have multipliers.
    pub binding: Vec<usize>,
    /// Those of them that touch their bound.
    pub held: Rows,
    /// The size to which the solver's tolerances were relative.
    pub scale: f64,
}

impl GridProblem {
    pub fn new(
        space: &Space,
        constraints: &[Constraint],
        observations: Observations,
    ) -> Result<Self, Error> {
        Ok(Self::on(Shape::new(space, constraints, observations.offset)?, observations))
    }

    pub fn on(shape: Shape, observations: Observations) -> Self {
        Self { observations, shape, prior_mean: None, binding: Vec::new() }
    }

    /// Puts other observations in the place of these.
    pub fn observe(&mut self, observations: Observations) {
        (self.shape.offset, self.observations) = (observations.offset, observations);
    }

    /// The minimiser under the prior and the noise of these parameters.
    pub fn solve(
        &mut self,
        parameters: &Parameters,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Solved, Error> {
        if let Some(correction) = parameters.correction {
            return self.solve_corrected(parameters, correction, solver, observer);
        }
        let solve = |problem: &mut Self| problem.minimise(parameters, solver, observer);
        let mut solved = if self.shape.system.has_open_turns() {
            self.search_turns(parameters.noise == 0.0, solve)?
        } else {
            solve(self)?
        };
        self.shape.restore_answer(&mut solved.coefficients, solved.scale)?;
        Ok(solved)
    }

    /// A draw: the minimiser about the prior's mean as it now is, with a peak of its own.
    pub(crate) fn solve_draw(&mut self, parameters: &Parameters) -> Result<Solved, Error> {
        let quiet = Observer::default();
        if self.shape.system.is_linear() {
            return self.solve(parameters, &Auto, &quiet);
        }
        self.shape.reopen_turns()?;
        self.solve_one_of_many(parameters, &Auto, &quiet)
    }

    /// The minimiser under the shape's rows and matrices, as a solver leaves it.
    fn minimise(
        &mut self,
        parameters: &Parameters,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Solved, Error> {
        let Self { observations, shape, prior_mean, binding } = self;
        let (unknowns, size) =
            (Unknowns::new(&shape.space, parameters, observations)?, shape.space.size());
        let covariance = unknowns.covariance();
        let tell = |iterations| observer.tell(Task::Solving, iterations, None);
        let spend = |operations| observer.spend(operations);
        let (first, mut tried) = (observations.rows.len(), shape.system.rows());
        let hessians = shape.system.hessians().to_vec();
        let origin = prior_mean.clone().filter(|_| !hessians.is_empty());
        if !hessians.is_empty() {
            check_joint_size(&shape.space)?;
        }
        let sizes = |block: &Block| Vec::from_iter(block.tensor().axes().iter().map(Axis::size));
        let blocks = Vec::from_iter(shape.space.blocks().iter().map(sizes));
        let ((problem, mut solution), coefficients) = shape.solve_with_cuts(|shape, _| {
            let mut rows = observations.for_solver(covariance.size(), parameters.noise);
            let mut scale = observations.scale.max(shape.append_to(&mut rows));
            if let Some(mean) = prior_mean {
                (rows, scale) = (
                    measured_from(&observations.unknowns(mean), &rows),
                    scale.max(largest(mean.iter().copied())),
                );
            }
            let likely = binding.iter().copied().chain(tried..shape.system.rows());
            let problem = Problem::new(covariance, rows)?.with_scale(scale)?;
            let problem = problem.with_trend(unknowns.trend(&shape.space, parameters))?;
            let problem = problem.with_hint(likely.map(|row| first + row)).with_observer(&tell);
            let problem = problem.with_meter(&spend);
            let gap = if prior_mean.is_some() { DRAW_GAP } else { FIT_GAP };
            let (hessians, blocks) = (&hessians[..], blocks.clone());
            let cones = Cones {
                hessians,
                blocks,
                nugget: parameters.nugget,
                origin: origin.as_deref(),
                gap,
            };
            let problem = problem.with_cones(cones);
            let solution = problem.solve(solver)?;
            tried = shape.system.rows();
            *binding = (0..tried).filter(|row| solution.multipliers[first + row] != 0.0).collect();
            let mut coefficients = shape.with_offset(solution.values[..size].to_vec());
            prior_mean.iter().for_each(|mean| add_scaled(&mut coefficients, 1.0, mean));
            Ok::<_, Error>(((problem, solution), coefficients, CUT * scale))
        })?;
        let Pressure { mut force, pressing } = std::mem::take(&mut solution.pressure);
        force.resize(solution.values.len(), 0.0);
        add_force(problem.rows(), &solution, &mut force);
        let touching = self.touching(&problem, &solution);
        let misfit =
            problem.misfit(&solution.values) + self.observations.unexplained(parameters.noise);
        solution.values.truncate(size);
        Ok(Solved {
            coefficients,
            force: unknowns.folded(force),
            scale: problem.scale(),
            misfit,
            held: self.shape.held(touching.iter().map(|side| side.0)),
            active: self.shape.active(touching.into_iter(), pressing),
            binding: self.binding.clone(),
            solution,
        })
    }

    /// The same where time counts, as among many candidates: in place of `Auto`, a small problem
    /// tries the active set first.
    pub fn solve_one_of_many(
        &mut self,
        parameters: &Parameters,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Solved, Error> {
        if solver.is_automatic()
            && self.shape.system.hessians().is_empty()
            && self.observations.rows.len() + self.binding.len() <= FEW_ROWS
        {
            match self.solve(parameters, &ActiveSet, observer) {
                Err(failure) if is_numerical(&failure) => {}
                outcome => return outcome,
            }
        }
        self.solve(parameters, solver, observer)
    }

    /// The shape's rows that have a multiplier and touch their bound, each with the side that it touches.
    fn touching(&self, problem: &Problem, solution: &Solution) -> Vec<(usize, usize)> {
        let rows = problem.rows();
        let touching = |&own: &usize| {
            let row = self.observations.rows.len() + own;
            let side = usize::from(solution.multipliers[row] < 0.0);
            let slack = (rows.apply(row, &solution.values) - rows.bounds(row)[side]).abs();
            let rounding: f64 = rows.entries(row).map(|entry| entry.1.abs() * f64::EPSILON).sum();
            (slack <= (ACTIVE + rounding) * problem.scale()).then_some((own, side))
        };
        self.binding.iter().filter_map(touching).collect()
    }
}

impl Solved {
    pub fn objective(&self) -> f64 {
        self.solution.energy + self.misfit
    }
}

/// The same rows for the unknowns less `origin`.
fn measured_from(origin: &[f64], rows: &Rows) -> Rows {
    let mut moved = Rows::new(rows.unknowns());
    for row in 0..rows.len() {
        let [lower, upper] = rows.bounds(row).map(|bound| bound - rows.apply(row, origin));
        match rows.noise(row) {
            0.0 => moved.bound(rows.entries(row), lower, upper),
            noise => moved.observe(rows.entries(row), lower, noise),
        }
    }
    moved
}

fn add_force(rows: &Rows, solution: &Solution, force: &mut [f64]) {
    for (row, &multiplier) in solution.multipliers.iter().enumerate().filter(|e| *e.1 != 0.0) {
        rows.entries(row).for_each(|(column, weight)| force[column] += multiplier * weight);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::GridPlan;
    use crate::{Design, KnotChoice};
    use shapefit_common::Data;

    #[test]
    fn solving_again_gives_the_answer_of_a_fresh_problem_in_fewer_steps() {
        let x: Vec<f64> = (0..40).map(f64::from).collect();
        let data =
            Data::new(&x, &Vec::from_iter(x.iter().map(|x| (x / 4.0).sin() + x / 20.0))).unwrap();
        let design = Design {
            constraints: vec![Constraint::increasing()],
            knots: KnotChoice::Even(vec![60]),
            length_scales: Some(vec![5.0]),
            noise: Some(0.01),
            ..Design::default()
        };
        let GridPlan { fixed, given, .. } = GridPlan::for_rows(&design, &data).unwrap();
        let space = fixed.unwrap();
        let observations = Observations::of_points(&data, &space, given.trend).unwrap();
        let new =
            |observations| GridProblem::new(&space, &design.constraints, observations).unwrap();
        let solve =
            |p: &mut GridProblem| p.solve(&given, &ActiveSet, &Observer::default()).unwrap();

        let mut problem = new(observations);
        let first = solve(&mut problem);
        for row in problem.observations.rows.iter_mut().step_by(3) {
            (row.value, row.weight) = (row.value + 0.01, 1.5);
        }
        let (again, fresh) = (solve(&mut problem), solve(&mut new(problem.observations.clone())));
        let gap = |a: &Solved, b: &Solved| {
            largest(a.coefficients.iter().zip(&b.coefficients).map(|(a, b)| a - b))
        };
        assert!(gap(&again, &fresh) < 1e-8 && gap(&again, &first) > 1e-3);
        assert!(again.solution.iterations < fresh.solution.iterations);
    }
}
