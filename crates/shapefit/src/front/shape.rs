//! The options that ask for a shape, and the constraints that they stand for.

use super::failure::{Failure, refuse};
use super::{Request, split_names};
use crate::common::{Columns, Constraint};
use shapefit_columns::{CellProblem, Kind};
use shapefit_constraints::Quantity::{self, Curvature, Slope, Value};

/// An option that asks for a shape.
pub(super) struct ShapeOption {
    pub name: &'static str,
    quantity: Quantity,
    is_lower: bool,
    /// Whether its text gives the bound, which is otherwise 0.
    pub has_bound: bool,
}

const fn option(
    name: &'static str,
    quantity: Quantity,
    is_lower: bool,
    has_bound: bool,
) -> ShapeOption {
    ShapeOption { name, quantity, is_lower, has_bound }
}

pub(super) static SHAPES: [ShapeOption; 10] = [
    option("increasing", Slope, true, false),
    option("decreasing", Slope, false, false),
    option("convex", Curvature, true, false),
    option("concave", Curvature, false, false),
    option("min", Value, true, true),
    option("max", Value, false, true),
    option("min_slope", Slope, true, true),
    option("max_slope", Slope, false, true),
    option("min_curvature", Curvature, true, true),
    option("max_curvature", Curvature, false, true),
];

/// An option's name as the command spells it.
pub(super) fn flag(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

/// Refuses a lower bound above the upper bound on the same thing, which is a slip of the hand.
pub(super) fn check_order(request: &Request) -> Result<(), Failure> {
    let is_bound = |source: &str| source.starts_with("--min") || source.starts_with("--max");
    let all = || {
        request.settings.constraints.iter().zip(&request.sources).filter(|pair| is_bound(pair.1))
    };
    for ((low, first), (high, second)) in all().flat_map(|a| all().map(move |b| (a, b))) {
        if low.lower() > high.upper()
            && (low.quantity(), low.input()) == (high.quantity(), high.input())
            && low.region().eq(high.region())
        {
            refuse!("the bounds are reversed: {first} is above {second}");
        }
    }
    Ok(())
}

impl ShapeOption {
    /// Reads `[INPUTS][=][BOUND][@REGION]`.
    pub(super) fn read(
        &self,
        text: &str,
        columns: &Columns,
        request: &mut Request,
    ) -> Result<(), Failure> {
        let (option, is_value) = (&flag(self.name), self.quantity == Quantity::Value);
        // A name may hold an @ of its own.
        let is_within_name = |at: usize| {
            let holds = |name: &str| {
                text.match_indices(name).any(|(i, _)| (i..i + name.len()).contains(&at))
            };
            columns.x.iter().any(|x| x.name.contains('@') && holds(&x.name))
        };
        let (head, region) = match text.match_indices('@').find(|(at, _)| !is_within_name(*at)) {
            Some((at, _)) => (&text[..at], Some(&text[at + 1..])),
            None => (text, None),
        };
        let (names, bound) = match (self.has_bound, is_value) {
            (false, _) => (head, "0"),
            (true, true) => ("", head),
            (true, false) => head.rsplit_once('=').unwrap_or(("", head)),
        };
        let kind = if is_value { columns.y.kind } else { Kind::Number };
        let bound = kind.parse(bound).map_err(|problem| unreadable(option, bound, problem))?;
        let inputs =
            if names.is_empty() { Vec::new() } else { columns.inputs(option, names, ',')? };

        let range = if self.is_lower { bound..=f64::INFINITY } else { f64::NEG_INFINITY..=bound };
        let mut constraint = Constraint::new(self.quantity.clone(), range);
        let only = if let [input] = inputs[..] { Some(input) } else { None };
        for (input, [start, end]) in
            region.map_or(Ok(Vec::new()), |r| ranges(option, r, only, columns))?
        {
            constraint = constraint.within(input, start..=end);
        }
        let source = if text.is_empty() { option.to_owned() } else { format!("{option}={text}") };
        if inputs.is_empty() {
            request.constrain(constraint.clone(), source.clone());
        }
        for input in inputs {
            request.constrain(constraint.clone().along(input), source.clone());
        }
        Ok(())
    }
}

/// Reads `[INPUT=]A:B,…`. A range without a name is on the only input, or on `default`.
pub(super) fn ranges(
    option: &str,
    text: &str,
    default: Option<usize>,
    columns: &Columns,
) -> Result<Vec<(usize, [f64; 2])>, Failure> {
    let default = default.or((columns.x.len() == 1).then_some(0));
    let is_whole = |part: &str| match part.rsplit_once('=') {
        Some((name, _)) => columns.find(name).is_some(),
        None => part.contains(':') || part.contains(".."),
    };
    let read = |part: &str| {
        let (input, ends) = match (part.rsplit_once('='), default) {
            (Some((name, ends)), _) => (columns.input(option, name)?, ends),
            (None, Some(input)) => (input, part),
            (None, None) => refuse!(
                "{option}: say which input the range {part:?} is on, as in {}={part}",
                columns.x[0].name
            ),
        };
        Ok((input, range(option, ends, columns.x[input].kind)?))
    };
    split_names(text, ',', is_whole).into_iter().map(read).collect()
}

/// Reads `A:B` or `A..B`. An end that is left out is infinite.
pub(super) fn range(option: &str, text: &str, kind: Kind) -> Result<[f64; 2], Failure> {
    let text = text.trim();
    let ends = if let Some(end) = text.strip_prefix(':').or(text.strip_prefix("..")) {
        kind.parse(end).map(|end| (f64::NEG_INFINITY, end))
    } else if let Some(start) = text.strip_suffix(':').or(text.strip_suffix("..")) {
        kind.parse(start).map(|start| (start, f64::INFINITY))
    } else {
        kind.parse_range(text)
    };
    let (start, end) = ends.map_err(|problem| unreadable(option, text, problem))?;
    if start >= end {
        refuse!("{option}: the range {text:?} is empty or reversed; give the lower end first");
    }
    Ok([start, end])
}

/// The table reader's advice is about cells, so it is replaced where it would mislead.
fn unreadable(option: &str, text: &str, problem: CellProblem) -> Failure {
    use CellProblem::{AmbiguousDate, Infinite, NotANumber, OtherDateOrder, OtherMark};
    let problem = match problem {
        NotANumber | Infinite | OtherMark => "needs finite numbers, such as 2.5 or -1e3".to_owned(),
        AmbiguousDate | OtherDateOrder => "needs dates written as 2024-01-31".to_owned(),
        other => other.to_string(),
    };
    Failure::input(format!("{option}: {text:?} {problem}"))
}
