//! The columns that a saved model names.

use crate::Failure;
use serde_json::Value;
use shapefit::columns::Kind;
use shapefit::{Columns, Model};

/// Columns as a model's file holds them.
pub trait SavedColumns: Sized {
    /// Reads a model's metadata, and checks them against it. A program that used the library need
    /// not have named the columns, nor the levels, whose labels are then their numbers.
    fn of_model(metadata: Value, model: &Model) -> Result<Self, Failure>;
}

impl SavedColumns for Columns {
    fn of_model(metadata: Value, model: &Model) -> Result<Self, Failure> {
        const DAMAGED: &str = "the model is damaged";
        let inputs = model.inputs();
        let mut columns = match ["x", "y"].iter().all(|key| metadata.get(key).is_none()) {
            true => Self::unnamed(inputs),
            false => serde_json::from_value(metadata)
                .or_else(|error| refuse!("{DAMAGED}: in its columns, {error}"))?,
        };
        if columns.x.len() != inputs {
            refuse!("{DAMAGED}: it names {} of {inputs} inputs", columns.x.len());
        }
        for input in 0..inputs {
            let (x, named) = (&columns.x[input], columns.labels(&columns.x[input]).len());
            match (model.levels(input), x.kind == Kind::Label) {
                (None, false) => {}
                (Some(levels), true) if named >= levels => {}
                (Some(levels), false) => {
                    let numbers = Vec::from_iter((0..levels).map(|level| level.to_string()));
                    columns.levels.insert(x.name.clone(), numbers.into());
                    columns.x[input].kind = Kind::Label;
                }
                _ => refuse!("{DAMAGED}: the labels of {:?} are not those of its fit", x.name),
            }
        }
        if let Some(stack) = crate::Stack::of(&columns) {
            let ((group, levels), last) = (stack.group(), &columns.x[inputs - 1]);
            if !matches!(model, Model::Grouped(_))
                || group != *last
                || levels.names() != columns.labels(last)
            {
                refuse!("{DAMAGED}: its groups are not those of its columns and responses");
            }
        }
        Ok(columns)
    }
}
