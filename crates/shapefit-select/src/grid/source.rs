//! The data of a grid fit: rows, or statistics of them.

use shapefit_basis::Space;
use shapefit_common::{Data, Error, Record, Trend, without_copies};
use shapefit_engine::plan::GridPlan;
use shapefit_engine::problem::Accumulator;
use shapefit_engine::problem::diagnose::ExactConditions;
use shapefit_engine::problem::observations::{KeptData, Observations};
use std::borrow::Cow;

pub(super) enum Source<'a> {
    Rows {
        /// The [effective](Data::effective) rows, without copies, under the law of the noise.
        data: Cow<'a, Data>,
        /// The caller's rows, by which errors count.
        original: &'a Data,
        /// When interpolating, the place of each effective row among those.
        exact_rows: Option<Vec<usize>>,
    },
    Statistics(&'a Accumulator),
}

impl<'a> Source<'a> {
    pub(super) fn of_rows(plan: &GridPlan, original: &'a Data) -> Result<Self, Error> {
        let interpolates = plan.design.interpolates();
        let exact_rows = interpolates.then(|| original.distinct()).transpose()?;
        let data = original.effective(interpolates)?;
        // With the noise given, a copy counts as the papers count it: as one more row.
        let merged = plan.unknowns.noise.then(|| without_copies(&data)).flatten();
        Ok(Self::Rows { data: merged.map_or(data, Cow::Owned), original, exact_rows })
    }

    pub(super) fn rows(&self) -> Option<&Data> {
        if let Self::Rows { data, .. } = self { Some(data) } else { None }
    }

    /// The same rows under other weights, if there are any.
    pub(super) fn under<'b>(&'b self, weighted: Option<&'b Data>) -> Source<'b> {
        match self {
            Self::Rows { data, original, exact_rows } => Source::Rows {
                data: Cow::Borrowed(weighted.unwrap_or(data)),
                original,
                exact_rows: exact_rows.clone(),
            },
            Self::Statistics(statistics) => Source::Statistics(statistics),
        }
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
        ExactConditions { data, constraints: &plan.design.constraints }
    }

    /// A record that holds the count and the weight of the rows.
    pub(super) fn record(&self) -> Record {
        match self {
            Self::Rows { original, exact_rows: Some(_), .. } => Record::of_rows(original),
            Self::Rows { original, data, .. } => {
                Record { total_weight: data.total_weight(), ..Record::of_rows(original) }
            }
            Self::Statistics(all) => all.record(),
        }
    }
}
