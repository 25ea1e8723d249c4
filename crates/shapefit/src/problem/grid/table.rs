//! The quadratic program of a table's sum, solved through its normal equations.
//!
//! It is the problem of [`GridProblem`](super::GridProblem). Each block's prior here has a safe
//! inverse, so one factorisation takes in all the data, and the backend sees only the shape's rows
//! under the covariance that the data leave.

use super::design::normal_equations;
use super::observations::KeptData;
use super::shape::CUT;
use super::{Accumulator, Shape, Solved, prior};
use crate::common::{AxisPrior, Constraint, Data, Error, Observer, Parameters, Task};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_basis::{Space, Spline};
use shapefit_constraints::Quantity;
use shapefit_qp::dense::{Cholesky, dot, largest};
use shapefit_qp::{Problem, Rows, Solution, Solver};

/// Rows that one thread evaluates at a time.
const CHUNK_ROWS: usize = 1 << 11;

/// The shape on one basis. Each solve starts from the rows that bound in the last.
pub(crate) struct TableProblem {
    are_levels_held: bool,
    shape: Shape,
    binding: Vec<usize>,
}

/// The inverse of a block's correlation, and the logarithm of its determinant.
pub(crate) fn precision(axes: &[AxisPrior]) -> Result<(DMatrix<f64>, f64), Error> {
    axes.iter().try_fold((DMatrix::from_element(1, 1, 1.0), 0.0), |(left, logarithm), axis| {
        let root = Cholesky::new(prior::correlation(axis)?).ok_or(shapefit_qp::Error::Precision)?;
        let logarithm =
            logarithm * axis.positions.len() as f64 - root.log_determinant() * left.nrows() as f64;
        Ok((left.kronecker(&root.inverse()), logarithm))
    })
}

/// Γ⁻¹ for each block. The weakest has none along the constant, which is the free trend: in a
/// stiff one, the rounding of taking that out would drown the others. Rows on single coefficients
/// fix each block's level, and then it must be the first, which holds the offset.
fn penalties(parameters: &Parameters, are_levels_held: bool) -> Result<Vec<DMatrix<f64>>, Error> {
    let of_block = |(axes, variance): (&Vec<AxisPrior>, &f64)| Ok(precision(axes)?.0 / *variance);
    let blocks = parameters.axes.par_iter().zip(&parameters.variances);
    let mut all: Vec<DMatrix<f64>> = blocks.map(of_block).collect::<Result<_, Error>>()?;
    let open = all.iter_mut().take(if are_levels_held { 1 } else { usize::MAX });
    if let Some(weakest) = open.min_by(|a, b| a.amax().total_cmp(&b.amax())) {
        let sums = weakest.column_sum();
        *weakest -= &sums * sums.transpose() / sums.sum();
    }
    Ok(all)
}

/// The factor of ΦᵀWΦ/τ + Γ⁻¹ from the lower triangle of ΦᵀWΦ, and each block's Γ⁻¹.
pub(super) fn factored(
    space: &Space,
    mut matrix: DMatrix<f64>,
    parameters: &Parameters,
    are_levels_held: bool,
) -> Result<(Cholesky, Vec<DMatrix<f64>>), Error> {
    let penalties = penalties(parameters, are_levels_held)?;
    matrix /= parameters.noise;
    for (block, penalty) in space.blocks().iter().zip(&penalties) {
        let mut own = matrix.view_mut((block.range().start, block.range().start), penalty.shape());
        own += penalty;
    }
    Ok((Cholesky::in_parallel(matrix).ok_or(shapefit_qp::Error::Precision)?, penalties))
}

/// A spline's value at each row.
pub(crate) fn values_at(spline: &Spline, data: &Data) -> Vec<f64> {
    let mut values = vec![0.0; data.values().len()];
    let points = data.points().par_chunks(CHUNK_ROWS * data.inputs());
    points.zip(values.par_chunks_mut(CHUNK_ROWS)).for_each(|(at, out)| spline.values(at, out));
    values
}

impl TableProblem {
    pub(crate) fn new(space: &Space, constraints: &[Constraint]) -> Result<Self, Error> {
        let are_levels_held =
            constraints.iter().any(|own| matches!(own.quantity(), Quantity::Coefficients(_)));
        Ok(Self {
            are_levels_held,
            shape: Shape::new(space, constraints, 0.0)?,
            binding: Vec::new(),
        })
    }

    /// What a fit keeps of these rows, and their normal equations about their mean.
    pub(crate) fn take(
        &mut self,
        data: &Data,
    ) -> Result<(KeptData, DMatrix<f64>, Vec<f64>), Error> {
        let pulls = data.values().iter().enumerate().map(|(row, y)| data.weight(row) * y);
        self.shape.offset = pulls.sum::<f64>() / data.total_weight();
        let Shape { space, offset, .. } = &self.shape;
        let (matrix, right) = normal_equations(space, data, *offset);
        Ok((kept(space, data, (&matrix, &right), *offset)?, matrix, right))
    }

    /// The minimiser for these rows, none of weight 0, and what a fit keeps of them. Its misfit is
    /// left at 0, as it takes a pass over the rows that a family's steps make anyway.
    pub(crate) fn solve(
        &mut self,
        data: &Data,
        parameters: &Parameters,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<(KeptData, Solved), Error> {
        let (space, noise) = (self.shape.space.clone(), parameters.noise);
        let (kept, matrix, right) = self.take(data)?;
        let (factor, penalties) = factored(&space, matrix, parameters, self.are_levels_held)?;
        let free = factor.solve(DMatrix::from_vec(space.size(), 1, right) / noise);
        let sizes = [largest(free.iter().copied()), self.shape.offset.abs(), 1.0];
        let scale = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);

        let (binding, mut covariance) = (&mut self.binding, None);
        let ((mut solution, scale), mut coefficients) =
            self.shape.solve_with_cuts(|shape, _| {
                let mut rows = Rows::new(space.size());
                let scale = scale.max(shape.append_to(&mut rows));
                let nearest =
                    Nearest { factor: &factor, free: free.as_slice(), rows: &rows, scale };
                let solution = nearest.find(&mut covariance, binding, solver, observer)?;
                *binding =
                    (0..rows.len()).filter(|&row| solution.multipliers[row] != 0.0).collect();
                let coefficients = shape.with_offset(solution.values.clone());
                Ok::<_, Error>(((solution, scale), coefficients, CUT * scale))
            })?;
        self.shape.restore_answer(&mut coefficients, scale)?;

        let mut force = Vec::with_capacity(space.size());
        for (block, penalty) in space.blocks().iter().zip(&penalties) {
            let own = &solution.values[block.range()];
            force.extend(penalty.as_slice().chunks_exact(own.len()).map(|line| dot(line, own)));
        }
        solution.energy = dot(&force, &solution.values).max(0.0);
        let binding = self.binding.clone();
        let sides = binding.iter().map(|&row| (row, usize::from(solution.multipliers[row] < 0.0)));
        let active = self.shape.active(sides, Vec::new());
        let held = self.shape.held(binding.iter().copied());
        Ok((
            kept,
            Solved { coefficients, solution, force, misfit: 0.0, active, binding, held, scale },
        ))
    }
}

/// The rows, or their statistics if those are smaller.
fn kept(
    space: &Space,
    data: &Data,
    (matrix, right): (&DMatrix<f64>, &[f64]),
    level: f64,
) -> Result<KeptData, Error> {
    let (size, rows) = (space.size(), data.values().len());
    if rows * (data.inputs() + 1) <= size * size / 2 || rows <= size || data.inputs() == 1 {
        return Ok(KeptData::Points(data.clone()));
    }
    let squares = (0..rows).map(|row| data.weight(row) * (data.values()[row] - level).powi(2));
    let triangle = (0..size).flat_map(|i| (0..=i).map(move |j| matrix[(i, j)]));
    let cells = [level].into_iter().chain(triangle).chain(right.iter().copied());
    let cells = cells.chain([squares.sum()]).collect();
    Accumulator::from_parts(space.clone(), rows as u64, data.value_range(), cells)
        .map(KeptData::Statistics)
}

/// The point that meets some rows and is nearest to the fit without them.
struct Nearest<'a> {
    factor: &'a Cholesky,
    free: &'a [f64],
    rows: &'a Rows,
    scale: f64,
}

impl Nearest<'_> {
    /// `known` holds the coefficients that the rows touched last time, and their covariance.
    fn find(
        &self,
        known: &mut Option<(Vec<usize>, DMatrix<f64>)>,
        hint: &[usize],
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Solution, Error> {
        let Self { factor, free, rows, scale } = *self;
        let gaps = |row: usize| rows.bounds(row).map(|bound| bound - rows.apply(row, free));
        if (0..rows.len()).map(gaps).all(|[lower, upper]| lower <= 0.0 && upper >= 0.0) {
            let mut solution = Solution::new(free.to_vec(), vec![0.0; rows.len()], 0.0, 0);
            "cholesky".clone_into(&mut solution.solver);
            return Ok(solution);
        }
        let entries = (0..rows.len()).flat_map(|row| rows.entries(row));
        let mut touched: Vec<usize> = entries.map(|entry| entry.0).collect();
        touched.sort_unstable();
        touched.dedup();
        // Rows that are added later may touch any coefficient, so the second time takes them all.
        known
            .take_if(|(old, _)| old.len() < free.len() && *old != touched)
            .inspect(|_| touched = (0..free.len()).collect());
        let (touched, covariance) = known.get_or_insert_with(|| {
            let covariance = factor.inverse_among(&touched);
            (touched, covariance)
        });
        let mut moves = Rows::new(touched.len());
        for row in 0..rows.len() {
            let place = |(column, weight)| (touched.partition_point(|&own| own < column), weight);
            let [lower, upper] = gaps(row);
            moves.bound(rows.entries(row).map(place), lower, upper);
        }
        let tell = |iterations| observer.tell(Task::Solving, iterations, None);
        let problem = Problem::new(&*covariance, moves)?.with_scale(scale)?;
        let mut solution =
            problem.with_hint(hint.iter().copied()).with_observer(&tell).solve(solver)?;
        let mut force = DMatrix::zeros(free.len(), 1);
        for (row, multiplier) in solution.multipliers.iter().enumerate() {
            rows.entries(row).for_each(|(column, weight)| force[column] += multiplier * weight);
        }
        let mut step = factor.solve(force);
        touched.iter().zip(&solution.values).for_each(|(&column, &own)| step[column] = own);
        solution.values = free.iter().zip(step.iter()).map(|(free, step)| free + step).collect();
        Ok(solution)
    }
}
