//! What Dask's workers do: reduce a partition to statistics, and merge those. Each travels as JSON,
//! in which every float reads back to itself.

use crate::errors::{from_json, to_json};
use crate::request::{Rows, copied};
use crate::work;
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::{Accumulator, Columns, Data, Error};
use shapefit_front::{Answer, Context, Failure, InputSummary, Positions, Question};

#[pyfunction]
pub fn summarise(py: Python, rows: Rows, columns: String, name: String) -> PyResult<String> {
    let arrays = copied(&rows)?;
    work::owning(py, &None, move |_| {
        let columns: Columns = from_json(columns)?;
        let (data, _) = arrays.into_data(&columns, Positions::of(name))?;
        to_json(&data.as_ref().map_or(InputSummary::empty(columns.x.len()), InputSummary::of))
    })
}

/// The accumulator with these rows in it, and how many were left out for a missing value.
#[pyfunction]
pub fn accumulate(
    py: Python,
    rows: Rows,
    columns: String,
    name: String,
    empty: String,
) -> PyResult<(String, usize)> {
    let arrays = copied(&rows)?;
    work::owning(py, &None, move |_| {
        let (columns, mut sums): (Columns, Accumulator) = (from_json(columns)?, from_json(empty)?);
        let (data, origin) = arrays.into_data(&columns, Positions::of(name))?;
        let context = Context { columns: &columns, origin: &origin, sources: &[] };
        data.iter().try_for_each(|data| sums.add(data)).map_err(|error| context.explain(error))?;
        Ok((to_json(&sums)?, origin.missing().len()))
    })
}

/// The answer of the partition with this number, and how many of its rows have a missing value.
#[pyfunction]
pub fn answer(
    py: Python,
    rows: Rows,
    columns: String,
    partition: usize,
    question: String,
) -> PyResult<(String, usize)> {
    let arrays = copied(&rows)?;
    work::owning(py, &None, move |_| {
        let (columns, question): (Columns, Question) = (from_json(columns)?, from_json(question)?);
        let (data, origin) =
            arrays.into_data(&columns, Positions::of(format!("partition {partition}")))?;
        let context = Context { columns: &columns, origin: &origin, sources: &[] };
        let answer =
            question.answer(partition, &data.unwrap_or_else(|| Data::empty(columns.x.len())));
        Ok((to_json(&answer.map_err(|error| context.explain(error))?)?, origin.missing().len()))
    })
}

#[pyfunction]
pub fn merge_answers(py: Python, parts: Vec<String>) -> PyResult<String> {
    merge(py, parts, Answer::merge)
}

#[pyfunction]
pub fn merge_summaries(py: Python, parts: Vec<String>) -> PyResult<String> {
    merge(py, parts, InputSummary::merge)
}

#[pyfunction]
pub fn merge_accumulators(py: Python, parts: Vec<String>) -> PyResult<String> {
    merge(py, parts, Accumulator::merge)
}

fn merge<T: Serialize + DeserializeOwned + 'static>(
    py: Python,
    parts: Vec<String>,
    add: fn(&mut T, &T) -> Result<(), Error>,
) -> PyResult<String> {
    work::owning(py, &None, move |_| {
        let mut parts = parts.iter().map(from_json::<T>);
        let mut whole = parts.next().ok_or_else(|| Failure::input(Error::NoData))??;
        for part in parts {
            add(&mut whole, &part?).map_err(Failure::input)?;
        }
        to_json(&whole)
    })
}
