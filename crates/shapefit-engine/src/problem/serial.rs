//! Rows with correlated errors as independent observations: each less what it carries over from the one
//! before.

use super::accumulator::{Accumulator, Layout, entry};
use super::observations::{BasisRow, Observations};
use super::reduce::reduce;
use shapefit_basis::{Row, Space};
use shapefit_common::{Data, Error, Innovation, Trend};

/// The basis functions of a cubic's interval.
const CUBIC: usize = 4;

/// The statistics of some innovations, laid out as an [`Accumulator`]'s.
struct Sums {
    layout: Layout,
    cells: Vec<f64>,
    is_used: Vec<bool>,
}

impl Sums {
    /// The cell that starts at this coefficient, and an innovation's value less its level.
    fn cell(&mut self, first: usize, innovation: Innovation, values: &[f64]) -> (&mut [f64], f64) {
        let cell = &mut self.cells[first * self.layout.length()..][..self.layout.length()];
        if !std::mem::replace(&mut self.is_used[first], true) {
            cell[0] = values[innovation.row];
        }
        let value = innovation.of(|row| values[row] - cell[0]);
        (cell, value)
    }

    /// Whether one cell holds all the entries, in which case they are added.
    fn add(&mut self, entries: &[(usize, f64)], innovation: Innovation, values: &[f64]) -> bool {
        let (Layout { cells, width, .. }, Some((start, end))) =
            (self.layout, entries.first().zip(entries.last()))
        else {
            return false;
        };
        let first = start.0.min(cells - 1);
        if end.0 >= first + width {
            return false;
        }
        let (cell, value) = self.cell(first, innovation, values);
        for (k, &(i, left)) in entries.iter().chain([&(first + width, value)]).enumerate() {
            let (line, weighted) = (&mut cell[entry(i - first, 0)..], innovation.weight * left);
            entries[..k].iter().for_each(|&(j, right)| line[j - first] += weighted * right);
            line[i - first] += weighted * left;
        }
        true
    }

    /// The same for two rows in one interval of a cubic curve, where long data spend their time.
    fn add_cubic(
        &mut self,
        first: usize,
        [own, earlier]: [&[f64]; 2],
        innovation: Innovation,
        values: &[f64],
    ) {
        let (cell, value) = self.cell(first, innovation, values);
        let vector: [f64; CUBIC + 1] = std::array::from_fn(|k| {
            if k < CUBIC { own[k] - innovation.carry * earlier[k] } else { value }
        });
        let cell = &mut cell[..entry(CUBIC + 1, 0)];
        for i in 0..=CUBIC {
            (0..=i).for_each(|j| cell[entry(i, j)] += innovation.weight * vector[i] * vector[j]);
        }
    }
}

/// An innovation's weights on the coefficients.
fn entries_of(
    space: &Space,
    data: &Data,
    innovation: Innovation,
    [entries, earlier]: &mut [Row; 2],
) {
    space.value_row(data.point(innovation.row), entries);
    space.value_row(data.point(innovation.before), earlier);
    entries.extend(earlier.iter().map(|&(k, weight)| (k, -innovation.carry * weight)));
    entries.retain(|own| own.1 != 0.0);
    entries.sort_by_key(|own| own.0);
    entries.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
        next.0 == kept.0
    });
}

impl Observations {
    /// With `is_long`, rows are reduced to their statistics, but for those that reach across a curve's knot.
    pub(super) fn of_innovations(
        data: &Data,
        innovations: impl Iterator<Item = Innovation>,
        (space, trend): (&Space, Trend),
        is_long: bool,
    ) -> Result<Self, Error> {
        let mut all = Self::none(data.value_range(), trend, data.used().count() as u64)?;
        let mut sums = is_long.then(|| Layout::of(space)).transpose()?.map(|layout| Sums {
            cells: vec![0.0; layout.cells * layout.length()],
            is_used: vec![false; layout.cells],
            layout,
        });
        let cubic =
            Some(space.axis(0)).filter(|axis| space.inputs() == 1 && axis.degree() + 1 == CUBIC);
        let (mut rows, mut last, values) = (Default::default(), None, data.values());
        for innovation in innovations {
            let own = cubic.map(|axis| axis.values(data.points()[innovation.row]));
            if let (Some(sums), Some(own), Some(earlier)) =
                (&mut sums, own, std::mem::replace(&mut last, own))
                && own.first() == earlier.first()
            {
                sums.add_cubic(own.first(), [own.weights(), earlier.weights()], innovation, values);
                continue;
            }
            entries_of(space, data, innovation, &mut rows);
            if !sums.as_mut().is_some_and(|sums| sums.add(&rows[0], innovation, values)) {
                let value = innovation.of(|row| values[row] - all.offset);
                all.rows.push(BasisRow {
                    entries: rows[0].clone(),
                    value,
                    weight: innovation.weight,
                });
            }
        }
        if let Some(Sums { cells, .. }) = sums {
            let sums =
                Accumulator::from_parts(space.clone(), all.count, data.value_range(), cells)?;
            let (rows, residual) = reduce(&sums, all.offset)?;
            all.rows.extend(rows);
            all.residual = residual;
        }
        Ok(all)
    }
}
