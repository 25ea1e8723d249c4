//! Rows on a tensor basis as products of one short vector for each axis, so that their cost does not
//! follow the size of the grid.

use super::prior;
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Block, Space};
use shapefit_common::{Error, Parameters};
use shapefit_qp::dense::{add_product, add_scaled, dot, product, view};
use shapefit_qp::{Covariance, Kronecker};

/// The values of a spline at some points, or one of its derivatives there.
#[derive(Debug, Clone)]
pub struct Runs {
    count: usize,
    /// For each axis of each block, its functions at each point, which has a column.
    blocks: Vec<Vec<DMatrix<f64>>>,
}

/// An axis's functions at some values, or their derivatives of an order: a column for each value.
pub fn on_axis(axis: &Axis, places: impl ExactSizeIterator<Item = (f64, usize)>) -> DMatrix<f64> {
    let mut out = DMatrix::zeros(axis.size(), places.len());
    for (column, (x, order)) in out.as_mut_slice().chunks_exact_mut(axis.size()).zip(places) {
        let local = axis.derivatives(x, order);
        column[local.first()..][..local.weights().len()].copy_from_slice(local.weights());
    }
    out
}

impl Runs {
    /// At points whose coordinates follow one another. A derivative is an input and an order.
    pub fn new(space: &Space, points: &[f64], derivative: Option<[usize; 2]>) -> Self {
        let of_block = |block: &Block| {
            let along = |(&input, axis): (&usize, &Axis)| {
                let order = derivative.filter(|own| own[0] == input).map_or(0, |own| own[1]);
                on_axis(
                    axis,
                    points.chunks_exact(space.inputs()).map(|point| (point[input], order)),
                )
            };
            let mut axes =
                Vec::from_iter(block.inputs().iter().zip(block.tensor().axes()).map(along));
            if derivative.is_some_and(|own| !block.inputs().contains(&own[0])) {
                axes[0].fill(0.0);
            }
            axes
        };
        Self {
            count: points.len() / space.inputs(),
            blocks: space.blocks().iter().map(of_block).collect(),
        }
    }

    /// The same rows times Γ, from its [factors](prior::factors).
    pub fn times(&self, factors: &[Vec<DMatrix<f64>>]) -> Self {
        let of_block = |(axes, factors): (&Vec<DMatrix<f64>>, &Vec<DMatrix<f64>>)| {
            axes.iter().zip(factors).map(|(own, factor)| product(view(factor), view(own))).collect()
        };
        Self { count: self.count, blocks: self.blocks.iter().zip(factors).map(of_block).collect() }
    }

    /// The inner product of each of these rows with each of the others.
    pub fn against(&self, others: &Self) -> DMatrix<f64> {
        let mut sum = DMatrix::zeros(self.count, others.count);
        for (own, other) in self.blocks.iter().zip(&others.blocks) {
            let along = own.iter().zip(other).map(|(a, b)| product(view(a).transpose(), view(b)));
            let times = |mut all: DMatrix<f64>, next: DMatrix<f64>| {
                all.component_mul_assign(&next);
                all
            };
            sum += along.reduce(times).unwrap_or_default();
        }
        sum
    }

    /// The inner product of each of these rows with its own among the others.
    pub fn pairwise(&self, others: &Self) -> Vec<f64> {
        let of_row = |row: usize| {
            let along = |(a, b): (&DMatrix<f64>, &DMatrix<f64>)| a.column(row).dot(&b.column(row));
            let blocks = self.blocks.iter().zip(&others.blocks);
            blocks.map(|(own, other)| own.iter().zip(other).map(along).product::<f64>()).sum()
        };
        (0..self.count).map(of_row).collect()
    }

    /// On one grid, each row as the product of two vectors of about equal length: one for the slow
    /// axes and one for the fast.
    pub(crate) fn halves(&self) -> [DMatrix<f64>; 2] {
        let axes = &self.blocks[0];
        let size = |axes: &[DMatrix<f64>]| axes.iter().map(DMatrix::nrows).product::<usize>();
        let middle =
            (0..axes.len()).min_by_key(|&k| size(&axes[..k]) + size(&axes[k..])).unwrap_or(0);
        [&axes[..middle], &axes[middle..]].map(|axes| {
            axes.iter().fold(DMatrix::from_element(1, self.count, 1.0), |all, next| {
                let entry = |i: usize, j| all[(i / next.nrows(), j)] * next[(i % next.nrows(), j)];
                DMatrix::from_fn(all.nrows() * next.nrows(), self.count, entry)
            })
        })
    }
}

/// Some coefficients, and then their values at the runs that have these [halves](Runs::halves).
pub(crate) fn extended([slow, fast]: &[DMatrix<f64>; 2], coefficients: &[f64]) -> Vec<f64> {
    let grid = DMatrix::from_column_slice(fast.nrows(), slow.nrows(), coefficients);
    let partial = product(view(&grid).transpose(), view(fast));
    let columns = partial.column_iter().zip(slow.column_iter());
    let values = columns.map(|(partial, slow)| dot(partial.as_slice(), slow.as_slice()));
    coefficients.iter().copied().chain(values).collect()
}

/// The covariance of one grid's coefficients c, followed by its values Dc at some runs. As unknowns of
/// their own, those make each datum a row with one entry.
pub(crate) struct WithRuns {
    grid: Kronecker,
    nugget: f64,
    halves: [DMatrix<f64>; 2],
    /// The factors of ΓDᵀ, and of Dᵀ for the nugget.
    crossed: [Runs; 2],
    /// DΓDᵀ.
    among: DMatrix<f64>,
}

impl WithRuns {
    pub(crate) fn new(space: &Space, parameters: &Parameters, runs: &Runs) -> Result<Self, Error> {
        let mut factors = prior::factors(space, parameters)?;
        let (crossed, nugget) = (runs.times(&factors), parameters.nugget);
        let among = runs.against(&crossed) + runs.against(runs) * nugget;
        let grid =
            Kronecker::new(factors.remove(0).into_iter().map(|own| Box::new(own) as _).collect())?;
        Ok(Self { grid, nugget, halves: runs.halves(), crossed: [crossed, runs.clone()], among })
    }

    /// Appends Dc to some coefficients c.
    pub(crate) fn extended(&self, coefficients: &[f64]) -> Vec<f64> {
        extended(&self.halves, coefficients)
    }

    /// A force on all the unknowns, as one on the coefficients alone.
    pub(crate) fn folded(&self, force: &[f64]) -> Vec<f64> {
        let ([slow, fast], (own, on_runs)) = (&self.halves, force.split_at(self.grid.size()));
        let mut grid = DMatrix::from_column_slice(fast.nrows(), slow.nrows(), own);
        if on_runs.iter().any(|&force| force != 0.0) {
            let weighted =
                DMatrix::from_fn(slow.nrows(), slow.ncols(), |i, j| slow[(i, j)] * on_runs[j]);
            add_product(&mut grid, 1.0, view(fast), view(&weighted).transpose());
        }
        grid.data.into()
    }

    /// The covariance of some runs, which have a row each, with some coefficients.
    fn across(&self, runs: &[usize], coefficients: &[usize]) -> DMatrix<f64> {
        let of = |crossed: &Runs, factor: f64| {
            let (mut out, mut stride) =
                (DMatrix::from_element(runs.len(), coefficients.len(), factor), 1);
            for axis in crossed.blocks[0].iter().rev() {
                let picked = axis.select_columns(runs).transpose();
                for (mut column, index) in out.column_iter_mut().zip(coefficients) {
                    column.component_mul_assign(&picked.column(index / stride % axis.nrows()));
                }
                stride *= axis.nrows();
            }
            out
        };
        let out = of(&self.crossed[0], 1.0);
        if self.nugget > 0.0 { out + of(&self.crossed[1], self.nugget) } else { out }
    }
}

impl Covariance for WithRuns {
    fn size(&self) -> usize {
        self.grid.size() + self.among.nrows()
    }

    fn submatrix(&self, rows: &[usize], columns: &[usize]) -> DMatrix<f64> {
        let size = self.grid.size();
        let [(top, bottom), (left, right)] = [rows, columns].map(|all| {
            let (own, runs) = all.split_at(all.partition_point(|&index| index < size));
            (own, Vec::from_iter(runs.iter().map(|index| index - size)))
        });
        let mut out = DMatrix::zeros(rows.len(), columns.len());
        let mut put =
            |corner, part: DMatrix<f64>| out.view_mut(corner, part.shape()).copy_from(&part);
        put((0, 0), self.grid.submatrix(top, left));
        put((top.len(), 0), self.across(&bottom, left));
        put((0, left.len()), self.across(&right, top).transpose());
        put((top.len(), left.len()), self.among.submatrix(&bottom, &right));
        for (j, column) in left.iter().enumerate() {
            top.binary_search(column).into_iter().for_each(|i| out[(i, j)] += self.nugget);
        }
        out
    }

    /// The values at the runs are taken from the coefficients, so a solver sees their true misses.
    fn add_product(&self, vector: &[f64], out: &mut [f64]) {
        let force = self.folded(vector);
        let mut moves = Vec::from_iter(force.iter().map(|own| self.nugget * own));
        self.grid.add_product(&force, &mut moves);
        add_scaled(out, 1.0, &self.extended(&moves));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Design, KnotChoice};
    use shapefit_basis::Row;

    #[test]
    fn it_is_the_covariance_of_the_coefficients_and_their_values() {
        let knots =
            KnotChoice::Given(vec![vec![0.0, 0.3, 1.0], vec![0.0, 1.0], vec![0.0, 0.5, 0.6, 1.0]]);
        let design = Design { knots, degree: Some(2), nugget: Some(0.1), ..Design::default() };
        let frame = design.frame(3, None).unwrap();
        let space = design.fixed_space(&frame).unwrap().unwrap();
        let parameters =
            Parameters { interaction: 0.4, ..design.given_parameters(&frame).unwrap().0 };
        let points = Vec::from_iter((0..15).map(|k| f64::from(k * k).sin().abs()));
        let (size, mut row) = (space.size(), Row::new());
        let mut map = DMatrix::identity(size + 5, size);
        for (run, point) in points.chunks(3).enumerate() {
            space.value_row(point, &mut row);
            row.iter().for_each(|&(index, weight)| map[(size + run, index)] = weight);
        }
        let all = Vec::from_iter(0..size + 5);
        let plain = prior::covariance(&space, &parameters).unwrap();
        let expected = &map * plain.submatrix(&all[..size], &all[..size]) * map.transpose();

        let joint = WithRuns::new(&space, &parameters, &Runs::new(&space, &points, None)).unwrap();
        assert!((joint.submatrix(&all, &all) - &expected).amax() < 1e-13);
        let (vector, mut found) =
            (Vec::from_iter(all.iter().map(|&k| (k as f64).cos())), vec![0.0; size + 5]);
        joint.add_product(&vector, &mut found);
        let misses = expected * DMatrix::from_vec(size + 5, 1, vector)
            - DMatrix::from_vec(size + 5, 1, found);
        assert!(misses.amax() < 1e-12);
    }
}
