//! What a fit tells its user: a summary to read, and the same facts as JSON.

use serde::Serialize;
use serde_json::{Map, Value};
use std::fmt;

/// The facts of a fit. Printed, it is a summary of one line for each; serialised, it is one object.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Report {
    #[serde(skip)]
    lines: Vec<(&'static str, String)>,
    fields: Map<String, Value>,
}

impl Report {
    /// A field of the serialised form.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.fields.get(name)
    }

    /// Sets a field, such as one that only the caller knows.
    pub fn field(&mut self, name: &str, value: impl Serialize) {
        self.fields.insert(name.to_owned(), serde_json::to_value(value).unwrap_or_default());
    }

    /// Adds text to the summary: to the line with this label, or else as a new line.
    pub fn line(&mut self, label: &'static str, text: impl ToString) {
        match self.lines.iter_mut().find(|line| line.0 == label) {
            Some(line) => line.1 += &text.to_string(),
            None => self.lines.push((label, text.to_string())),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines.iter().try_for_each(|(label, text)| writeln!(formatter, "{label:<14}{text}"))
    }
}
