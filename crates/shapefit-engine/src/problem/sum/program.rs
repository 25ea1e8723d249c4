//! The quadratic program of a sum.

use super::nearest::Nearest;
use super::{Coordinates, Equations};
use crate::problem::accumulator::MAX_DENSE_COEFFICIENTS;
use crate::problem::observations::KeptData;
use crate::problem::shape::CUT;
use crate::problem::{Accumulator, Shape, Solved, prior};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_basis::{Row, Space, Spline};
use shapefit_common::{AxisPrior, Constraint, Data, Error, KernelKind, Observer, Parameters};
use shapefit_qp::dense::{Cholesky, dot, largest};
use shapefit_qp::{Rows, Solver};

/// Rows that one thread evaluates at a time.
const CHUNK_ROWS: usize = 1 << 11;

/// A larger entry in the inverse of a correlation would leave too few digits.
pub const MAX_PRECISION: f64 = 1e10;

/// The shape on one basis. Each solve starts from the rows that bound in the last.
pub struct SumProblem {
    shape: Shape,
    binding: Vec<usize>,
}

/// The inverse of a block's correlation, and the logarithm of its determinant. `floor` is added to
/// the diagonal on each axis.
pub fn precision(
    axes: &[AxisPrior],
    kernel: &KernelKind,
    floor: f64,
) -> Result<(DMatrix<f64>, f64), Error> {
    let along = |(left, logarithm): (DMatrix<f64>, f64), axis: &AxisPrior| {
        let (mut own, size) = (prior::correlation(axis, kernel)?, axis.positions.len());
        (0..size).for_each(|k| own[(k, k)] += floor);
        let root = Cholesky::new(own).ok_or(shapefit_qp::Error::Precision)?;
        let logarithm = logarithm * size as f64 - root.log_determinant() * left.nrows() as f64;
        Ok::<_, Error>((left.kronecker(&root.inverse()), logarithm))
    };
    axes.iter().try_fold((DMatrix::from_element(1, 1, 1.0), 0.0), along)
}

/// Whether these priors are a sum's, and have inverses that leave its equations enough digits.
pub fn has_precision(parameters: &Parameters) -> bool {
    // The roughest kernel's inverse is always tame, and it may be that of thousands of levels.
    let largest = |axis: &AxisPrior| match axis.order {
        Some(0.5) => 1.0,
        _ => precision(std::slice::from_ref(axis), &parameters.kernel, 0.0)
            .map_or(f64::INFINITY, |own| own.0.diagonal().max()),
    };
    let is_safe =
        |axes: &Vec<AxisPrior>| axes.iter().map(largest).product::<f64>() <= MAX_PRECISION;
    !parameters.axes.is_empty() && parameters.nugget == 0.0 && parameters.axes.iter().all(is_safe)
}

/// Turns the rows' equations into the posterior's, and returns Γ⁻¹ for each shared block.
pub(crate) fn add_priors(
    equations: &mut Equations,
    coordinates: &Coordinates,
    parameters: &Parameters,
) -> Result<Vec<DMatrix<f64>>, Error> {
    let of_block = |&(block, _): &(usize, usize)| {
        Ok(precision(&parameters.axes[block], &parameters.kernel, 0.0)?.0
            / parameters.variances[block])
    };
    let blocks = &coordinates.shared_blocks;
    let all: Vec<DMatrix<f64>> = blocks.par_iter().map(of_block).collect::<Result<_, Error>>()?;
    equations.under_noise(parameters.noise, coordinates.unit);
    blocks.iter().zip(&all).for_each(|(block, own)| equations.add_prior(block.1, own, 1.0));
    Ok(all)
}

/// A spline's value at each row.
pub fn values_at(spline: &Spline, data: &Data) -> Vec<f64> {
    if let Some(bins) = data.bins() {
        return crate::problem::bins::levels(spline, bins);
    }
    let mut values = vec![0.0; data.values().len()];
    let points = data.points().par_chunks(CHUNK_ROWS * data.inputs());
    points.zip(values.par_chunks_mut(CHUNK_ROWS)).for_each(|(at, out)| spline.values(at, out));
    values
}

impl SumProblem {
    pub fn new(space: &Space, constraints: &[Constraint]) -> Result<Self, Error> {
        Ok(Self { shape: Shape::new(space, constraints, 0.0)?, binding: Vec::new() })
    }

    /// What a fit keeps of these rows, which is their statistics if those are smaller, and their
    /// equations about their mean.
    pub fn take(
        &mut self,
        data: &Data,
        parameters: &Parameters,
    ) -> Result<(KeptData, Equations), Error> {
        let pulls = data.values().iter().enumerate().map(|(row, y)| data.weight(row) * y);
        self.shape.offset = pulls.sum::<f64>() / data.total_weight();
        let Shape { ref space, offset, .. } = self.shape;
        let coordinates = Coordinates::new(space, parameters.levels.as_ref())?;
        let (size, rows) = (space.size(), data.values().len());
        if size > MAX_DENSE_COEFFICIENTS
            || rows * (data.inputs() + 1) <= size * size / 2
            || rows <= size
            || data.inputs() == 1
            || data.serial().is_some()
        {
            let equations = Equations::of_rows(&coordinates, data, offset)?;
            return Ok((KeptData::Points(data.clone()), equations));
        }
        let plain = Equations::of_rows(&Coordinates::new(space, None)?, data, offset)?;
        let (product, right) = (|i, j| plain.matrix.corner[(i + 1, j + 1)], &plain.right[1..]);
        let squares = (0..rows).map(|row| data.weight(row) * (data.values()[row] - offset).powi(2));
        let triangle = (0..size).flat_map(|i| (0..=i).map(move |j| product(i, j)));
        let cells = [offset].into_iter().chain(triangle).chain(right.iter().copied());
        let cells = cells.chain([squares.sum()]).collect();
        let kept = Accumulator::from_parts(space.clone(), rows as u64, data.value_range(), cells)?;
        let equations = match coordinates.factor() {
            Some(_) => Equations::of_products(&coordinates, product, right)?,
            None => plain,
        };
        Ok((KeptData::Statistics(kept), equations))
    }

    /// The equations of rows that were reduced already, about their mean.
    pub(crate) fn take_statistics(
        &mut self,
        rows: &Accumulator,
        parameters: &Parameters,
    ) -> Result<Equations, Error> {
        self.shape.offset = rows.mean();
        let coordinates = Coordinates::new(&self.shape.space, parameters.levels.as_ref())?;
        Equations::of_statistics(&coordinates, rows, self.shape.offset)
    }

    /// The minimiser for the rows that were taken last. Its solution and its force are in the sum's
    /// [`Coordinates`]. Its misfit is left at 0, as it takes a pass over the rows that a family's
    /// steps make anyway.
    pub fn solve(
        &mut self,
        mut equations: Equations,
        parameters: &Parameters,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Solved, Error> {
        let space = self.shape.space.clone();
        let coordinates = Coordinates::new(&space, parameters.levels.as_ref())?;
        let penalties = add_priors(&mut equations, &coordinates, parameters)?;
        let mut nearest = Nearest::new(equations.matrix, equations.right, solver, observer)?;
        let sizes =
            [largest(coordinates.coefficients(&nearest.free)), self.shape.offset.abs(), 1.0];
        let scale = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);

        let (binding, mut sides) = (&mut self.binding, Vec::new());
        let ((mut solution, scale), mut coefficients) =
            self.shape.solve_with_cuts(|shape, _| {
                let mut rows = Rows::new(space.size());
                let scale = scale.max(shape.append_to(&mut rows));
                let (rows, listed) = translated(&coordinates, &rows, CUT * scale)?;
                let hint = binding.iter().filter_map(|row| listed.binary_search(row).ok());
                let solution = nearest.find(&rows, &Vec::from_iter(hint), scale)?;
                let pressed = listed.iter().zip(&solution.multipliers).filter(|own| *own.1 != 0.0);
                sides = pressed.map(|(&row, &own)| (row, usize::from(own < 0.0))).collect();
                *binding = sides.iter().map(|side| side.0).collect();
                let coefficients = shape.with_offset(coordinates.coefficients(&solution.values));
                Ok::<_, Error>(((solution, scale), coefficients, CUT * scale))
            })?;
        self.shape.restore_answer(&mut coefficients, scale)?;

        let mut force = vec![0.0];
        for (&(_, start), penalty) in coordinates.shared_blocks.iter().zip(&penalties) {
            let own = &solution.values[start..start + penalty.nrows()];
            force.extend(penalty.as_slice().chunks_exact(own.len()).map(|line| dot(line, own)));
        }
        force.extend(
            solution.values[coordinates.shared..].iter().map(|own| own / coordinates.unit.powi(2)),
        );
        solution.energy = dot(&force, &solution.values).max(0.0);
        let binding = self.binding.clone();
        let active = self.shape.active(sides.into_iter(), Vec::new());
        let held = self.shape.held(binding.iter().copied());
        Ok(Solved { coefficients, solution, force, misfit: 0.0, active, binding, held, scale })
    }
}

/// Rows on the unknowns, and the number that each had. Those on which no unknown acts are left out,
/// and must hold to a tolerance.
fn translated(
    coordinates: &Coordinates,
    rows: &Rows,
    tolerance: f64,
) -> Result<(Rows, Vec<usize>), Error> {
    let (mut all, mut listed, mut entries) =
        (Rows::new(coordinates.size()), Vec::new(), Row::new());
    for row in 0..rows.len() {
        let [lower, upper] = rows.bounds(row);
        coordinates.translate(rows.entries(row), &mut entries);
        if !entries.is_empty() {
            all.bound(entries.iter().copied(), lower, upper);
            listed.push(row);
        } else if lower > tolerance || upper < -tolerance {
            return Err(shapefit_qp::Error::Infeasible.into());
        }
    }
    Ok((all, listed))
}
