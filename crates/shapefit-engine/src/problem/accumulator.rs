use crate::plan::check_inside;
use rayon::prelude::*;
use shapefit_basis::{Row, Space};
use shapefit_common::{Data, Error, Record, check_length, check_limit};
use std::ops::Range;

/// With several inputs the statistics are one dense triangle, of this order at most.
pub(crate) const MAX_DENSE_COEFFICIENTS: usize = 5000;
/// Rows that one thread takes at a time. It is fixed, so that sums do not depend on the threads.
const CHUNK_ROWS: usize = 1 << 17;
/// Chunks in flight, each with statistics of its own.
const CHUNKS: usize = 8;

/// Data reduced, in one pass, to statistics whose size depends on the basis alone.
///
/// Feed it in pieces, merge the accumulators of partitions, send it through serde, and fit once.
#[derive(Debug, Clone, PartialEq)]
pub struct Accumulator {
    space: Space,
    rows: u64,
    /// The least and greatest value; zeros while there are no rows.
    range: [f64; 2],
    /// A cell for each interval of a curve, and otherwise one for all. Each is a level y₀, then
    /// the lower triangle, row by row, of Σ w vvᵀ with v = (basis functions, y − y₀). The level is
    /// a value from the cell, which keeps the squares small and the residual sum accurate.
    cells: Vec<f64>,
}

/// The index of the entry in row i and column j ≤ i of a cell's triangle.
#[inline]
pub fn entry(i: usize, j: usize) -> usize {
    1 + i * (i + 1) / 2 + j
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub cells: usize,
    /// The basis functions in a cell. Those of cell k start at coefficient k.
    pub width: usize,
    /// The first this many of them sum to 1.
    pub unity: usize,
}

impl Layout {
    pub fn of(space: &Space) -> Result<Self, Error> {
        if space.inputs() == 1 {
            let (cells, width) =
                (space.size() - space.axis(0).degree(), space.axis(0).degree() + 1);
            return Ok(Self { cells, width, unity: width });
        }
        check_limit(
            "coefficients for long data in several inputs",
            space.size(),
            MAX_DENSE_COEFFICIENTS,
        )?;
        Ok(Self { cells: 1, width: space.size(), unity: space.blocks()[0].range().end })
    }

    pub fn length(&self) -> usize {
        entry(self.width + 1, 0)
    }

    /// The sum of the cell's weights against basis function `i`, or against the values.
    fn against_one(&self, cell: &[f64], i: usize) -> f64 {
        (0..self.unity).map(|j| cell[entry(i.max(j), i.min(j))]).sum()
    }

    fn is_empty(&self, cell: &[f64]) -> bool {
        (0..self.unity).all(|i| cell[entry(i, i)] == 0.0)
    }

    /// Adds `other` to `cell`, moving it to that cell's level.
    pub(super) fn merge(&self, cell: &mut [f64], other: &[f64]) {
        if self.is_empty(cell) {
            return cell.copy_from_slice(other);
        }
        let (rise, last) = (other[0] - cell[0], self.width);
        cell[1..].iter_mut().zip(&other[1..]).for_each(|(own, added)| *own += added);
        let mut weight = 0.0;
        for i in 0..last {
            let sum = self.against_one(other, i);
            cell[entry(last, i)] += rise * sum;
            weight += if i < self.unity { sum } else { 0.0 };
        }
        cell[entry(last, last)] += rise * (2.0 * self.against_one(other, last) + rise * weight);
    }
}

impl Accumulator {
    #[doc(hidden)]
    pub fn new(space: Space) -> Result<Self, Error> {
        let layout = Layout::of(&space)?;
        Ok(Self {
            space,
            rows: 0,
            range: [0.0; 2],
            cells: vec![0.0; layout.cells * layout.length()],
        })
    }

    /// From saved parts, which it checks.
    #[doc(hidden)]
    pub fn from_parts(
        space: Space,
        rows: u64,
        range: [f64; 2],
        cells: Vec<f64>,
    ) -> Result<Self, Error> {
        let layout = Layout::of(&space)?;
        check_length("statistics", layout.cells * layout.length(), cells.len())?;
        if range[0] <= range[1] && cells.iter().chain(&range).all(|entry| entry.is_finite()) {
            Ok(Self { space, rows, range, cells })
        } else {
            Err(Error::Damaged("the statistics are not finite"))
        }
    }

    /// The basis.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The number of rows so far, without those of weight 0.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Takes in more data. If a row lies outside the domain, it takes none.
    pub fn add(&mut self, data: &Data) -> Result<(), Error> {
        data.check_plain("data that come in pieces")?;
        check_length("inputs", self.space.inputs(), data.inputs())?;
        check_inside(&self.space, data.points(), data.used())?;
        let (layout, count) = (Layout::of(&self.space)?, data.values().len());
        // Separate statistics pay only while they are small beside a chunk.
        if count <= CHUNK_ROWS || self.cells.len() > CHUNK_ROWS {
            fill(&self.space, layout, &mut self.cells, data, 0..count);
        } else {
            let starts: Vec<usize> = (0..count).step_by(CHUNK_ROWS).collect();
            for starts in starts.chunks(CHUNKS) {
                let reduce = |&start: &usize| {
                    let mut cells = vec![0.0; self.cells.len()];
                    fill(
                        &self.space,
                        layout,
                        &mut cells,
                        data,
                        start..count.min(start + CHUNK_ROWS),
                    );
                    cells
                };
                let parts: Vec<Vec<f64>> = starts.par_iter().map(reduce).collect();
                parts.iter().for_each(|part| self.merge_cells(layout, part));
            }
        }
        self.count(data.used().count() as u64, data.value_range());
        Ok(())
    }

    /// Takes in the data of another accumulator on the same basis.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        if self.space != other.space {
            return Err(Error::DifferentBases);
        }
        self.merge_cells(Layout::of(&self.space)?, &other.cells);
        self.count(other.rows, other.range);
        Ok(())
    }

    /// A record that holds only the count and the weight of the rows.
    #[doc(hidden)]
    pub fn record(&self) -> Record {
        let of_cell = |layout: Layout, cell| {
            (0..layout.unity).map(|i| layout.against_one(cell, i)).sum::<f64>()
        };
        let sum = |layout: Layout| {
            self.cells.chunks_exact(layout.length()).map(|cell| of_cell(layout, cell)).sum()
        };
        Record {
            rows: self.rows,
            total_weight: Layout::of(&self.space).map_or(0.0, sum),
            ..Record::default()
        }
    }

    /// Each basis function's weighted average over the data.
    pub(crate) fn averages(&self) -> Vec<f64> {
        let (mut sums, total) = (vec![0.0; self.space.size()], self.record().total_weight);
        if let Ok(layout) = Layout::of(&self.space) {
            for (first, cell) in self.cells.chunks_exact(layout.length()).enumerate() {
                (0..layout.width)
                    .for_each(|i| sums[first + i] += layout.against_one(cell, i) / total);
            }
        }
        sums
    }

    /// About the share of the weight that lies under a value of an input.
    pub(crate) fn share_under(&self, input: usize, value: f64) -> f64 {
        let Ok(layout) = Layout::of(&self.space) else { return 0.0 };
        let ((block, place), axis) = (self.space.place(input), self.space.axis(input));
        let (nodes, mut sum) = (axis.nodes(), 0.0);
        for (first, cell) in self.cells.chunks_exact(layout.length()).enumerate() {
            let own = (0..layout.width).filter(|i| block.range().contains(&(first + i)));
            let is_under = |i: &usize| {
                axis.knots().start()
                    + nodes[block.tensor().position(first + i - block.range().start, place)]
                    < value
            };
            sum += own.filter(is_under).map(|i| layout.against_one(cell, i)).sum::<f64>();
        }
        sum / self.record().total_weight
    }

    /// An entry in the lower triangle of ΦᵀWΦ.
    #[doc(hidden)]
    pub fn product(&self, i: usize, j: usize) -> f64 {
        let Ok(layout) = Layout::of(&self.space) else { return 0.0 };
        let cells = (i + 1).saturating_sub(layout.width)..=j.min(layout.cells - 1);
        cells.map(|cell| self.cells[cell * layout.length() + entry(i - cell, j - cell)]).sum()
    }

    /// ΦᵀW(y − offset).
    #[doc(hidden)]
    pub fn pulls(&self, offset: f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.space.size()];
        let Ok(layout) = Layout::of(&self.space) else { return sums };
        for (first, cell) in self.cells.chunks_exact(layout.length()).enumerate() {
            for (i, sum) in sums[first..first + layout.width].iter_mut().enumerate() {
                *sum +=
                    cell[entry(layout.width, i)] + (cell[0] - offset) * layout.against_one(cell, i);
            }
        }
        sums
    }

    /// The weighted mean of the values.
    #[doc(hidden)]
    pub fn mean(&self) -> f64 {
        let first = self.space.blocks()[0].range();
        self.pulls(0.0)[first].iter().sum::<f64>() / self.record().total_weight
    }

    #[doc(hidden)]
    pub fn value_range(&self) -> [f64; 2] {
        self.range
    }

    #[doc(hidden)]
    pub fn cells(&self) -> &[f64] {
        &self.cells
    }

    fn merge_cells(&mut self, layout: Layout, other: &[f64]) {
        let pairs =
            self.cells.chunks_exact_mut(layout.length()).zip(other.chunks_exact(layout.length()));
        pairs.for_each(|(cell, other)| layout.merge(cell, other));
    }

    fn count(&mut self, rows: u64, [low, high]: [f64; 2]) {
        if rows > 0 {
            self.range = if self.rows == 0 {
                [low, high]
            } else {
                [low.min(self.range[0]), high.max(self.range[1])]
            };
            self.rows = self.rows.saturating_add(rows);
        }
    }
}

fn fill(space: &Space, layout: Layout, cells: &mut [f64], data: &Data, rows: Range<usize>) {
    if space.inputs() == 1 && super::long_curve::suits(space.axis(0), rows.len()) {
        return super::long_curve::fill(space.axis(0), layout, cells, data, rows);
    }
    let rows = rows.filter(|&row| data.weight(row) > 0.0);
    match (space.inputs(), layout.width) {
        (1, 2) => fill_curve::<3>(space, layout, cells, data, rows),
        (1, 3) => fill_curve::<4>(space, layout, cells, data, rows),
        (1, 4) => fill_curve::<5>(space, layout, cells, data, rows),
        _ => {
            let (mut vector, mut is_empty) = (Row::new(), layout.is_empty(cells));
            for row in rows {
                if std::mem::take(&mut is_empty) {
                    cells[0] = data.values()[row];
                }
                space.value_row(data.point(row), &mut vector);
                vector.push((layout.width, data.values()[row] - cells[0]));
                for (k, &(i, left)) in vector.iter().enumerate() {
                    let (line, weighted) = (&mut cells[entry(i, 0)..], data.weight(row) * left);
                    vector[..=k].iter().for_each(|&(j, right)| line[j] += weighted * right);
                }
            }
        }
    }
}

/// `LENGTH` is that of v; fixing it unrolls the loop.
fn fill_curve<const LENGTH: usize>(
    space: &Space,
    layout: Layout,
    cells: &mut [f64],
    data: &Data,
    rows: impl Iterator<Item = usize>,
) {
    let (axis, length) = (space.axis(0), entry(LENGTH, 0));
    for row in rows {
        let (local, value, weight) =
            (axis.values(data.points()[row]), data.values()[row], data.weight(row));
        let cell = &mut cells[local.first() * length..][..length];
        if layout.is_empty(cell) {
            cell[0] = value;
        }
        let mut vector = [value - cell[0]; LENGTH];
        vector[..LENGTH - 1].copy_from_slice(local.weights());
        for i in 0..LENGTH {
            (0..=i).for_each(|j| cell[entry(i, j)] += weight * vector[i] * vector[j]);
        }
    }
}
