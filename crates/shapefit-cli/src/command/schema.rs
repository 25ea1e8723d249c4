//! The columns of a fit, and things said in their names and units.

use serde::{Deserialize, Serialize};
use shapefit::Constraint;
use shapefit::constraints::Quantity;

use super::failure::{Failure, refuse};
use super::words::joined;
use crate::table::{Column, Kind, fold, list};

/// What a saved model keeps of its table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Schema {
    pub x: Vec<Column>,
    pub y: Column,
}

impl Schema {
    pub fn names(&self) -> Vec<String> {
        self.x.iter().map(|column| column.name.clone()).collect()
    }

    /// The input of this name: spelled exactly, or else in another case or spacing.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.x.iter().position(|column| column.name == name).or_else(|| {
            let folded = fold(name);
            let mut alike = (0..self.x.len()).filter(|&input| fold(&self.x[input].name) == folded);
            alike.next().filter(|_| alike.next().is_none())
        })
    }

    /// The input that an option names.
    pub fn input(&self, option: &str, name: &str) -> Result<usize, Failure> {
        match self.find(name) {
            Some(input) => Ok(input),
            None => refuse!(
                "{option}: {name:?} is not an input; the inputs are {}, and --x chooses others",
                list(&self.names())
            ),
        }
    }

    /// The inputs in a list of names, any of which may hold the separator.
    pub fn inputs(&self, option: &str, names: &str, between: char) -> Result<Vec<usize>, Failure> {
        let names = split_names(names, between, |name| self.find(name).is_some());
        names.into_iter().map(|name| self.input(option, name)).collect()
    }

    /// One item for each input, from a list of that many or of one.
    pub fn each<T: Clone>(&self, option: &str, items: &[T]) -> Result<Vec<T>, Failure> {
        match items {
            [item] => Ok(vec![item.clone(); self.x.len()]),
            _ if items.len() == self.x.len() => Ok(items.to_vec()),
            _ => refuse!(
                "{option} has {} values; give one, or one for each input: {}",
                items.len(),
                list(&self.names())
            ),
        }
    }

    /// A term of a sum, as `--blocks` spells it.
    pub fn term(&self, inputs: &[usize]) -> String {
        inputs.iter().map(|&input| &*self.x[input].name).collect::<Vec<_>>().join("+")
    }

    pub fn point(&self, point: &[f64]) -> String {
        let coordinate =
            |(x, &value): (&Column, _)| format!("{} = {}", x.name, x.kind.format(value));
        joined(self.x.iter().zip(point).map(coordinate), ", ")
    }

    pub fn range(&self, input: usize, [start, end]: [f64; 2]) -> String {
        let kind = self.x[input].kind;
        format!("{} to {}", kind.format(start), kind.format(end))
    }

    /// A constraint in words.
    pub fn constraint(&self, constraint: &Constraint) -> String {
        let (lower, upper) = (constraint.lower(), constraint.upper());
        let value = || format!("{} {}", self.y.name, between(self.y.kind, lower, upper));
        let mut text = match constraint.quantity() {
            Quantity::Value => value(),
            Quantity::ValueAt(point) => format!("{} at {}", value(), self.point(point)),
            Quantity::DerivativeAt { point, .. } => {
                let range = between(Kind::Number, lower, upper);
                format!("derivative {range} at {}", self.point(point))
            }
            quantity => Constraint::new(quantity.clone(), lower..=upper).to_string(),
        };
        if let Some(input) = constraint.input() {
            text += &format!(" in {}", self.x[input].name);
        }
        for (place, (input, [start, end])) in constraint.region().enumerate() {
            let (Column { name, kind }, word) = (&self.x[input], ["where", "and"][place.min(1)]);
            text += &format!(" {word} {name} is {}", between(*kind, start, end));
        }
        text
    }
}

fn between(kind: Kind, lower: f64, upper: f64) -> String {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) if lower == upper => format!("equal to {}", kind.format(lower)),
        (true, true) => format!("between {} and {}", kind.format(lower), kind.format(upper)),
        (true, false) => format!("at least {}", kind.format(lower)),
        (false, true) => format!("at most {}", kind.format(upper)),
        (false, false) => "anything".to_owned(),
    }
}

/// Splits a list at its separators, except those within a name that is known.
pub fn split_names(mut text: &str, separator: char, is_known: impl Fn(&str) -> bool) -> Vec<&str> {
    /// Looking further would make a list of a thousand names slow.
    const MOST_PARTS: usize = 4;
    let mut names = Vec::new();
    loop {
        let ends = text.match_indices(separator).map(|(at, _)| at).chain([text.len()]);
        let ends: Vec<usize> = ends.take(MOST_PARTS).collect();
        let end = ends.iter().copied().find(|&end| is_known(&text[..end])).unwrap_or(ends[0]);
        names.push(&text[..end]);
        match text.get(end + 1..) {
            Some(rest) => text = rest,
            None => return names,
        }
    }
}
