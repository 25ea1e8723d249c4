//! Rows with correlated errors as independent observations: each less what it carries over from the one
//! before.

use super::accumulator::{Accumulator, Layout, entry};
use super::observations::{BasisRow, Observations};
use super::reduce::reduce;
use shapefit_basis::{Row, Space};
use shapefit_common::{Data, Error, Innovation, Trend};

/// The weights on the coefficients at each row in turn, and at the one before.
struct Walk<'a> {
    space: &'a Space,
    data: &'a Data,
    own: Row,
    earlier: Row,
}

impl Walk<'_> {
    /// Rows must come in the order of their series.
    fn entries(&mut self, innovation: Innovation, entries: &mut Row) {
        std::mem::swap(&mut self.own, &mut self.earlier);
        self.space.value_row(self.data.point(innovation.row), &mut self.own);
        entries.clone_from(&self.own);
        let carried = self.earlier.iter().map(|&(k, weight)| (k, -innovation.carry * weight));
        if self.own.iter().map(|own| own.0).eq(self.earlier.iter().map(|own| own.0)) {
            return entries.iter_mut().zip(carried).for_each(|(own, more)| own.1 += more.1);
        }
        entries.extend(carried);
        entries.retain(|own| own.1 != 0.0);
        entries.sort_by_key(|own| own.0);
        entries.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
    }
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
        let layout = is_long.then(|| Layout::of(space)).transpose()?;
        let mut cells = vec![0.0; layout.map_or(0, |own| own.cells * own.length())];
        let mut is_used = vec![false; layout.map_or(0, |own| own.cells)];
        let (own, earlier, mut entries) = Default::default();
        let mut walk = Walk { space, data, own, earlier };
        for innovation in innovations {
            walk.entries(innovation, &mut entries);
            let (value, weight) =
                (|level: f64| innovation.of(|row| data.values()[row] - level), innovation.weight);
            let place = layout.and_then(|own| {
                let first = entries.first()?.0.min(own.cells - 1);
                (entries.last()?.0 < first + own.width).then_some((own, first))
            });
            let Some((layout, first)) = place else {
                all.rows.push(BasisRow {
                    entries: entries.clone(),
                    value: value(all.offset),
                    weight,
                });
                continue;
            };
            let cell = &mut cells[first * layout.length()..][..layout.length()];
            if !std::mem::replace(&mut is_used[first], true) {
                cell[0] = data.values()[innovation.row];
            }
            entries.push((first + layout.width, value(cell[0])));
            for (k, &(i, left)) in entries.iter().enumerate() {
                let (line, weighted) = (&mut cell[entry(i - first, 0)..], weight * left);
                entries[..=k].iter().for_each(|&(j, right)| line[j - first] += weighted * right);
            }
        }
        if is_long {
            let sums =
                Accumulator::from_parts(space.clone(), all.count, data.value_range(), cells)?;
            let (rows, residual) = reduce(&sums, all.offset)?;
            all.rows.extend(rows);
            all.residual = residual;
        }
        Ok(all)
    }
}
