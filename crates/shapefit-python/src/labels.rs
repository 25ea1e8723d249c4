//! The order and the matching of labels, which are the command's.

use pyo3::prelude::*;
use shapefit::columns::Levels;

#[pyfunction]
pub fn sorted_levels(labels: Vec<String>) -> Vec<String> {
    Levels::sorted(labels).into()
}

/// The place of each label among some levels, if it has one.
#[pyfunction]
pub fn find_levels(levels: Vec<String>, labels: Vec<String>) -> Vec<Option<usize>> {
    let levels = Levels::from(levels);
    labels.iter().map(|label| levels.find(label)).collect()
}
