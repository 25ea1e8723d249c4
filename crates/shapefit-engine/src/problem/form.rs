//! One least-squares problem under a shape, in the form that suits its prior.

use super::observations::{KeptData, Observations};
use super::sum::{SumProblem, has_precision};
use super::{Fit, GridProblem, Solved};
use shapefit_basis::Space;
use shapefit_common::{Constraint, Data, Error, Observer, Parameters};
use shapefit_qp::Solver;

/// It keeps its shape and its binding rows from one solve to the next. Both forms give one answer.
pub enum Program {
    /// It needs no inverse of the prior, and runs along a chain where there is one.
    Covariance(Box<GridProblem>),
    /// For a sum, whose terms each have a safe inverse.
    Precision(Box<SumProblem>),
}

impl Program {
    pub fn new(
        space: &Space,
        constraints: &[Constraint],
        parameters: &Parameters,
    ) -> Result<Self, Error> {
        Ok(if has_precision(parameters) {
            Self::Precision(Box::new(SumProblem::new(space, constraints)?))
        } else {
            Self::Covariance(Box::new(GridProblem::new(
                space,
                constraints,
                Observations::default(),
            )?))
        })
    }

    /// With the basis and the shape of a fit, and a start from the rows that bound in it.
    pub fn after(first: &Fit) -> Result<Self, Error> {
        let mut program = Self::new(first.space(), first.constraints(), first.parameters())?;
        if let Self::Covariance(problem) = &mut program {
            problem.prior_mean.clone_from(&first.ensemble.centre);
            problem.binding.clone_from(&first.outcome.binding);
            problem.binding.retain(|&row| row < problem.shape.system.rows());
        }
        Ok(program)
    }

    /// What a fit keeps of these rows: their statistics, if those are smaller.
    pub fn kept(&mut self, rows: KeptData, parameters: &Parameters) -> Result<KeptData, Error> {
        let KeptData::Points(data) = &rows else { return Ok(rows) };
        Ok(match self {
            Self::Precision(problem) => problem.take(data, parameters)?.0,
            Self::Covariance(problem) => {
                KeptData::take(data, &problem.shape.space, parameters.trend, false)?.0
            }
        })
    }

    /// [`solve`](Self::solve), for rows or for their statistics.
    pub(crate) fn solve_any(
        &mut self,
        rows: KeptData,
        parameters: &Parameters,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<(KeptData, Solved), Error> {
        let solved = match (&rows, &mut *self) {
            (KeptData::Points(data), _) => return self.solve(data, parameters, solver, observer),
            (KeptData::Statistics(own), Self::Precision(problem)) => {
                let equations = problem.take_statistics(own, parameters)?;
                problem.solve(equations, parameters, solver, observer)
            }
            (KeptData::Statistics(own), Self::Covariance(problem)) => {
                problem.observe(Observations::of_statistics(own, parameters.trend)?);
                problem.solve_one_of_many(parameters, solver, observer)
            }
        };
        Ok((rows, solved?))
    }

    /// The minimiser for these noisy rows, none of weight 0, and what a fit keeps of them.
    pub fn solve(
        &mut self,
        rows: &Data,
        parameters: &Parameters,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<(KeptData, Solved), Error> {
        match self {
            Self::Precision(problem) => {
                let (kept, equations) = problem.take(rows, parameters)?;
                Ok((kept, problem.solve(equations, parameters, solver, observer)?))
            }
            Self::Covariance(problem) => {
                let (kept, observations) =
                    KeptData::take(rows, &problem.shape.space, parameters.trend, false)?;
                problem.observe(observations);
                Ok((kept, problem.solve_one_of_many(parameters, solver, observer)?))
            }
        }
    }
}
