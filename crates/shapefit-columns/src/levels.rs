//! The labels of a column whose values are not numbers.

use std::cmp::Ordering;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};

/// Distinct labels. Each stands for its place in the list, from 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub struct Levels {
    names: Vec<String>,
    places: HashMap<String, usize>,
    /// The first label that spells each number, by its bits.
    numbers: HashMap<u64, usize>,
}

/// Programs write one label as `1` or `1.0`, and another as `True` or `TRUE`.
fn number(label: &str) -> Option<f64> {
    let truth = ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(label));
    let value = truth.map(|truth| truth as f64).or_else(|| label.parse().ok());
    value.filter(|value| value.is_finite()).map(|value| value + 0.0)
}

impl Levels {
    /// The labels, in order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The place of a label: spelled exactly, or else as another spelling of the same number.
    pub fn find(&self, label: &str) -> Option<usize> {
        self.places.get(label).or_else(|| self.numbers.get(&number(label)?.to_bits())).copied()
    }

    /// The place of a label with exactly this spelling, which is added if it is new.
    pub fn insert(&mut self, label: &str) -> usize {
        if let Some(&place) = self.places.get(label) {
            return place;
        }
        let place = self.names.len();
        self.names.push(label.to_owned());
        self.places.insert(label.to_owned(), place);
        if let Some(value) = number(label) {
            self.numbers.entry(value.to_bits()).or_insert(place);
        }
        place
    }

    /// These labels with numbers first, by value, and then text in the order of the alphabet.
    pub fn sorted(mut names: Vec<String>) -> Self {
        names.sort_by(|a, b| {
            let by_value = match (number(a), number(b)) {
                (Some(a), Some(b)) => a.total_cmp(&b),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (None, None) => {
                    let lower = char::to_lowercase;
                    a.chars().flat_map(lower).cmp(b.chars().flat_map(lower))
                }
            };
            by_value.then_with(|| a.cmp(b))
        });
        names.into()
    }
}

impl From<Vec<String>> for Levels {
    fn from(names: Vec<String>) -> Self {
        let mut levels = Self::default();
        for name in &names {
            levels.insert(name);
        }
        levels
    }
}

impl From<Levels> for Vec<String> {
    fn from(levels: Levels) -> Self {
        levels.names
    }
}

#[cfg(test)]
mod tests {
    use super::Levels;

    #[test]
    fn numbers_sort_by_value_and_match_in_any_spelling() {
        let levels = Levels::sorted(["b", "10", "A", "9", "1.10", "1.1"].map(String::from).into());
        assert_eq!(levels.names(), ["1.1", "1.10", "9", "10", "A", "b"]);
        let found = ["1.10", "9.0", "a", "11"].map(|label| levels.find(label));
        assert_eq!(found, [Some(1), Some(2), None, None]);
    }
}
