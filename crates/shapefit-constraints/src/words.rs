//! Constraints in words.

use crate::{Constraint, Quantity};
use std::fmt;

impl Constraint {
    /// The constraint in words, with `name` giving the name of each input.
    pub fn describe(&self, name: impl Fn(usize) -> String) -> String {
        let [lower, upper] = [self.lower(), self.upper()].map(|end| end.is_finite().then_some(end));
        let range = match (lower, upper) {
            (Some(lower), Some(upper)) if lower == upper => format!("equal to {lower}"),
            (Some(lower), Some(upper)) => format!("between {lower} and {upper}"),
            (Some(lower), None) => format!("at least {lower}"),
            (None, Some(upper)) => format!("at most {upper}"),
            (None, None) => "free".to_owned(),
        };
        let mut text = match (self.quantity(), lower, upper) {
            (Quantity::Slope, Some(0.0), None) => "increasing".to_owned(),
            (Quantity::Slope, None, Some(0.0)) => "decreasing".to_owned(),
            (Quantity::Curvature, Some(0.0), None) => "convex".to_owned(),
            (Quantity::Curvature, None, Some(0.0)) => "concave".to_owned(),
            (Quantity::Value, ..) => range,
            (Quantity::Slope, ..) => format!("slope {range}"),
            (Quantity::Curvature, ..) => format!("curvature {range}"),
            (Quantity::ValueAt(point), ..) => format!("{range} at {point:?}"),
            (Quantity::DerivativeAt { point, .. }, ..) => {
                format!("derivative {range} at {point:?}")
            }
            (Quantity::Coefficients(_), ..) => format!("linear row {range}"),
            (Quantity::JointCurvature(inputs), ..) => {
                let shape = if lower.is_some() { "jointly convex" } else { "jointly concave" };
                let names: Vec<String> = inputs.iter().map(|&input| name(input)).collect();
                format!("{shape}{}{}", if names.is_empty() { "" } else { " in " }, names.join(", "))
            }
            (Quantity::Integral, ..) => format!("integral {range}"),
            (Quantity::Periodic, ..) => "periodic".to_owned(),
            (Quantity::Peak, ..) => "one peak".to_owned(),
            (Quantity::Valley, ..) => "one valley".to_owned(),
            (Quantity::Course(_), ..) => "monotone between neighbouring rows".to_owned(),
        };
        if let Some(input) = self.input() {
            text += &format!(" in {}", name(input));
        }
        for (input, [start, end]) in self.region() {
            text += &format!(" where {start} ≤ {} ≤ {end}", name(input));
        }
        text
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(|input| format!("input {input}")))
    }
}
