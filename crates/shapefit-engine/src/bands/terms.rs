//! The terms of a sum, each with one meaning.
//!
//! A constant can pass from one block to another without changing the sum, and so can the effect of
//! an input that two blocks share. So a block's average over some of its inputs goes to the term of
//! the others, if there is one, and each term is shown less its average over the data.

use super::Error;
use super::functions::Functions;
use crate::problem::Fit;
use crate::problem::observations::{BasisRow, KeptData, Observations};
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Block, Row, Space, Tensor};
use shapefit_common::{Data, Outside, Predictions, Setting};
use shapefit_qp::dense::add_scaled;

/// The terms are ranked on this many rows at most.
const RANKING_ROWS: usize = 2000;

impl Fit {
    /// One term of a sum, less its weighted average over the data. A point has a coordinate for
    /// each of that block's inputs only, in the block's order. Where blocks share inputs, a
    /// surface is without its inputs' own effects, which are in their curves.
    pub fn centred_term(
        &self,
        term: usize,
        points: &[f64],
        outside: Outside,
    ) -> Result<Predictions, Error> {
        let curve = centred(&Functions::of(self), &self.averages(), term, outside)?;
        let strays = curve.check(points, outside)?;
        let values =
            points.chunks_exact(curve.space.inputs()).map(|point| value(&curve, point, outside));
        Ok(Predictions::new(values.collect(), strays))
    }

    /// The standard deviation of each term over these rows.
    #[doc(hidden)]
    pub fn term_sizes(&self, data: &Data) -> Result<Vec<f64>, Error> {
        let rows = Vec::from_iter(data.used().step_by(data.values().len().div_ceil(RANKING_ROWS)));
        let (functions, averages) = (Functions::of(self), self.averages());
        let size = |(term, block): (usize, &Block)| {
            let (curve, mut point) =
                (centred(&functions, &averages, term, Outside::Clamp)?, Vec::new());
            let [squares, total] = rows.iter().fold([0.0; 2], |[squares, total], &row| {
                point.clear();
                point.extend(block.inputs().iter().map(|&input| data.point(row)[input]));
                let weight = data.weight(row);
                [squares + weight * value(&curve, &point, Outside::Clamp).powi(2), total + weight]
            });
            Ok((squares / total).sqrt())
        };
        self.space().blocks().iter().enumerate().map(size).collect()
    }

    /// The same as [`averages`](Self::averages), from the fit's observations if those tell them.
    pub(super) fn averages_of(&self, observations: &Observations) -> Vec<f64> {
        if observations.runs.is_some() || observations.rows.is_empty() || self.serial().is_some() {
            return self.averages();
        }
        data_averages(self.space(), &observations.rows)
    }

    /// Each basis function's weighted average over the data.
    pub(super) fn averages(&self) -> Vec<f64> {
        let data = match &self.kept {
            KeptData::Statistics(accumulator) => return accumulator.averages(),
            KeptData::Points(data) => data,
        };
        let (mut sums, mut entries, total) =
            (vec![0.0; self.space().size()], Row::new(), data.total_weight());
        for row in data.used() {
            self.space().value_row(data.point(row), &mut entries);
            entries
                .iter()
                .for_each(|&(index, entry)| sums[index] += data.weight(row) / total * entry);
        }
        sums
    }
}

fn value(curve: &Functions, point: &[f64], outside: Outside) -> f64 {
    let mut value = [0.0];
    curve.evaluate(point, outside, &mut value);
    value[0]
}

/// One term of each function, less its average, on that term's inputs alone.
pub fn centred(
    functions: &Functions,
    averages: &[f64],
    term: usize,
    outside: Outside,
) -> Result<Functions, Error> {
    let (space, count) = (&functions.space, functions.count());
    let own =
        space.blocks().get(term).ok_or(Error::NoTerm { term, terms: space.blocks().len() })?;
    let is_within = |inner: &Block, outer: &Block| {
        inner.inputs().iter().all(|input| outer.inputs().contains(input))
    };
    let whole = |block| Piece::of(block, functions, averages);
    let mut first = whole(own);
    let mut pieces = Vec::new();
    for other in
        space.blocks().iter().filter(|other| space.shares_inputs() && other.range() != own.range())
    {
        if is_within(other, own) {
            let part = whole(own).effect_of(other.inputs(), false);
            add_scaled(&mut first.cells, -1.0, &part.cells);
        } else if is_within(own, other) {
            pieces.push(whole(other).effect_of(own.inputs(), true));
        }
    }
    pieces.insert(0, first);
    let mut levels = vec![0.0; count];
    for piece in &pieces {
        piece
            .cells
            .chunks_exact(count)
            .zip(&piece.averages)
            .for_each(|(own, &average)| add_scaled(&mut levels, average, own));
    }
    pieces[0].cells.chunks_exact_mut(count).for_each(|own| add_scaled(own, -1.0, &levels));
    let place = |input: &usize| own.inputs().iter().position(|known| known == input);
    let block = |piece: &Piece| {
        Ok((piece.inputs.iter().filter_map(place).collect(), Tensor::new(piece.axes.clone())?))
    };
    let space = pieces.iter().map(block).collect::<Result<_, _>>().and_then(Space::overlapping);
    let space = space.map_err(shapefit_common::Error::from)?;
    let cells = Vec::from_iter(pieces.into_iter().flat_map(|piece| piece.cells));
    let coefficients = DMatrix::from_vec(count, space.size(), cells);
    if !functions.space.shares_inputs() {
        return Ok(functions.term(term, coefficients, outside));
    }
    let problem =
        "share inputs, so their terms have no shape of their own to keep outside the domain";
    Setting::Blocks.require(outside != Outside::Shape, problem)?;
    Ok(Functions::new(space, coefficients, &[]))
}

/// A tensor's coefficients in several functions, and the averages of its basis over the data.
struct Piece {
    inputs: Vec<usize>,
    axes: Vec<Axis>,
    /// One coefficient of every function, then the next.
    cells: Vec<f64>,
    averages: Vec<f64>,
}

/// Σ weight·slice over the places along one axis of an array, each place `stride` cells long.
fn summed(cells: &[f64], weights: &[f64], stride: usize) -> Vec<f64> {
    let mut sums = vec![0.0; cells.len() / weights.len()];
    for (sums, line) in
        sums.chunks_exact_mut(stride).zip(cells.chunks_exact(stride * weights.len()))
    {
        line.chunks_exact(stride)
            .zip(weights)
            .for_each(|(own, &weight)| add_scaled(sums, weight, own));
    }
    sums
}

impl Piece {
    fn of(block: &Block, functions: &Functions, averages: &[f64]) -> Self {
        Self {
            inputs: block.inputs().to_vec(),
            axes: block.tensor().axes().to_vec(),
            cells: block.range().flat_map(|index| functions.coefficient(index)).copied().collect(),
            averages: averages[block.range()].to_vec(),
        }
    }

    /// The part that depends on just these inputs: averaged over the others, and less its average
    /// over each of these. With `is_narrowed`, the other axes are dropped.
    fn effect_of(mut self, inputs: &[usize], is_narrowed: bool) -> Self {
        let count = self.cells.len() / self.averages.len();
        for axis in (0..self.axes.len()).rev() {
            let (size, stride) = (
                self.axes[axis].size(),
                self.axes[axis + 1..].iter().map(Axis::size).product::<usize>(),
            );
            let mut shares = vec![0.0; size];
            self.averages
                .iter()
                .enumerate()
                .for_each(|(index, share)| shares[index / stride % size] += share);
            let (means, is_kept) =
                (summed(&self.cells, &shares, stride * count), inputs.contains(&self.inputs[axis]));
            if is_narrowed && !is_kept {
                (self.cells, self.averages) =
                    (means, summed(&self.averages, &vec![1.0; size], stride));
                self.inputs.remove(axis);
                self.axes.remove(axis);
                continue;
            }
            for (index, own) in self.cells.chunks_exact_mut(stride * count).enumerate() {
                let means = &means[index / size * stride * count..];
                own.iter_mut()
                    .zip(means)
                    .for_each(|(own, mean)| *own = if is_kept { *own - mean } else { *mean });
            }
        }
        self
    }
}

/// Each basis function's weighted average over the data. That is ΦᵀWΦ times the coefficients of
/// the constant 1, scaled, so observations that only summarise the data give it too.
pub(super) fn data_averages(space: &Space, observations: &[BasisRow]) -> Vec<f64> {
    let first = space.blocks()[0].range();
    let mut sums = vec![0.0; space.size()];
    for row in observations {
        let share = row.weight * row.on_constant(space);
        row.entries.iter().for_each(|&(index, entry)| sums[index] += share * entry);
    }
    let total: f64 = sums[first].iter().sum();
    sums.into_iter().map(|sum| sum / total).collect()
}

/// Each basis function's average over the domain: (tᵢ₊ₚ₊₁ − tᵢ)/(p + 1) over the span, on each axis.
pub(super) fn domain_averages(space: &Space) -> Vec<f64> {
    let along = |axis: &Axis, position: usize| {
        let [start, end] = axis.control(0, position).map_or([0.0; 2], |control| control.1);
        (end - start) / ((axis.degree() + 1) as f64 * axis.knots().span())
    };
    let average = |block: &Block, local: usize| {
        let axes = block.tensor().axes().iter().enumerate();
        axes.map(|(k, axis)| along(axis, block.tensor().position(local, k))).product()
    };
    (space.blocks().iter())
        .flat_map(|block| (0..block.tensor().size()).map(move |local| average(block, local)))
        .collect()
}
