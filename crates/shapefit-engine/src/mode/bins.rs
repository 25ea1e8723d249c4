//! Steps towards the mode of a loss over bins.

use super::Source;
use crate::loss::Loss;
use crate::problem::bins::{levels, row_of};
use crate::problem::observations::{BasisRow, KeptData};
use crate::problem::sum::values_at;
use shapefit_basis::Spline;
use shapefit_common::{Bins, Data, Error};

/// Bins under a loss, and the place that steps have reached. Under a log link, a bin's mean is that of the
/// exponential (Thompson and Baker 1981), and `rows` have a tilt.
pub(super) struct InBins<'a> {
    pub rows: &'a Data,
    pub at: Spline,
}

impl Source for InBins<'_> {
    fn move_to(&mut self, spline: Spline, loss: Loss) -> Result<f64, Error> {
        self.at = spline;
        Ok(loss.deviance(self.rows, &values_at(&self.at, self.rows)))
    }

    fn working(&mut self, loss: Loss) -> Result<KeptData, Error> {
        let Some(bins) = self.rows.bins().filter(|own| own.tilt.is_some()) else {
            return loss.working(self.rows, &values_at(&self.at, self.rows)).map(KeptData::Points);
        };
        let (bins, linked) =
            (Bins { tilt: Some(self.at.clone()), ..bins.clone() }, levels(&self.at, bins));
        let working = self.rows.with_rows(|row| {
            let (value, weight) = loss.working_row(self.rows, row, linked[row]);
            let tangent = BasisRow { entries: row_of(self.at.space(), &bins, row), value, weight };
            (value - linked[row] + tangent.apply(self.at.coefficients()), weight)
        })?;
        Ok(KeptData::Points(working.with_bins(Some(bins))))
    }
}
