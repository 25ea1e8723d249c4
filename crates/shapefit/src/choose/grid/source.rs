//! The data of a grid fit: rows, or statistics of them.

use crate::common::{Data, Error, Trend};
use crate::plan::GridPlan;
use crate::problem::Record;
use crate::problem::grid::Accumulator;
use crate::problem::grid::diagnose::ExactConditions;
use crate::problem::grid::observations::{KeptData, Observations};
use shapefit_basis::Space;
use std::borrow::Cow;

pub(super) enum Source<'a> {
    Rows {
        /// The [effective](Data::effective) rows.
        data: Cow<'a, Data>,
        /// The caller's rows, by which errors count.
        original: &'a Data,
        /// When interpolating, the place of each effective row among those.
        exact_rows: Option<Vec<usize>>,
    },
    Statistics(&'a Accumulator),
}

impl<'a> Source<'a> {
    pub(super) fn of_rows(original: &'a Data, interpolates: bool) -> Result<Self, Error> {
        let exact_rows = interpolates.then(|| original.distinct()).transpose()?;
        Ok(Self::Rows { data: original.effective(interpolates)?, original, exact_rows })
    }

    /// What a fit on this basis keeps of the data, and their observations of its coefficients.
    pub(super) fn on_basis(
        &self,
        space: &Space,
        trend: Trend,
    ) -> Result<(KeptData, Observations), Error> {
        match self {
            Self::Rows { data, exact_rows, .. } => {
                KeptData::take(data, space, trend, exact_rows.is_some())
            }
            Self::Statistics(statistics) => {
                let observations = Observations::of_statistics(statistics, trend)?;
                Ok((KeptData::Statistics((*statistics).clone()), observations))
            }
        }
    }

    pub(super) fn exact_conditions<'b>(&'b self, plan: &'b GridPlan) -> ExactConditions<'b> {
        let data = match self {
            Self::Rows { original, exact_rows: Some(rows), .. } => Some((*original, &rows[..])),
            _ => None,
        };
        ExactConditions { data, constraints: &plan.settings.constraints }
    }

    /// A record that holds the count and the weight of the rows.
    pub(super) fn record(&self) -> Record {
        match self {
            Self::Rows { original, .. } => Record::of_rows(original),
            Self::Statistics(all) => all.record(),
        }
    }
}
