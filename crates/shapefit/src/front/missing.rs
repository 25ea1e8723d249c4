//! Empty cells that have an effect of their own.

use crate::fitted::Model;
use shapefit_common::{Columns, MISSING};

/// The level that the empty cells of a plain factor get.
pub const EMPTY_LEVEL: &str = "(missing)";

/// What stands for an empty cell of an input, if a model has an effect for those.
pub fn missing_code(model: &Model, columns: &Columns, input: usize) -> Option<f64> {
    let level = columns.levels.get(&columns.x[input].name).and_then(|own| own.find(EMPTY_LEVEL));
    level.map(|own| own as f64).or(model.special(input).contains(&MISSING).then_some(MISSING))
}
