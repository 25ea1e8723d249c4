//! The options that ask for a shape, and the constraints that they stand for.

use std::path::PathBuf;

use clap::Args;
use shapefit::Constraint;
use shapefit::constraints::Quantity;

use crate::command::failure::{Failure, refuse};
use crate::command::schema::{Schema, split_names};
use crate::table::{CellProblem, Kind};

#[derive(Args)]
#[group(skip)]
#[command(next_help_heading = "Shape (they combine, and may be repeated)")]
pub struct Options {
    /// Never falling along these inputs, or along all
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    increasing: Vec<String>,
    /// Never rising
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    decreasing: Vec<String>,
    /// Convex along each of these inputs, or of all; a network, along its edges
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    pub convex: Vec<String>,
    /// Concave
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    pub concave: Vec<String>,
    /// A lower bound on the values
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = bound)]
    min: Vec<String>,
    /// An upper bound on the values
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = bound)]
    max: Vec<String>,
    /// A lower bound on the first derivative along these inputs, or along all
    #[arg(long, value_name = "[A,B=]V", allow_hyphen_values = true, value_parser = bound)]
    min_slope: Vec<String>,
    /// An upper bound on the first derivative
    #[arg(long, value_name = "[A,B=]V", allow_hyphen_values = true, value_parser = bound)]
    max_slope: Vec<String>,
    /// A lower bound on the second derivative
    #[arg(long, value_name = "[A,B=]V", allow_hyphen_values = true, value_parser = bound)]
    min_curvature: Vec<String>,
    /// An upper bound on the second derivative
    #[arg(long, value_name = "[A,B=]V", allow_hyphen_values = true, value_parser = bound)]
    max_curvature: Vec<String>,
    /// Bounds at points: a table of the inputs, lower and upper. An empty cell is no bound
    #[arg(long, value_name = "FILE")]
    pub bounds: Option<PathBuf>,
    /// Derivatives at points: a table of the inputs, dir_<input> for each, and value (or lower
    /// and upper)
    #[arg(long, value_name = "FILE")]
    pub derivatives: Option<PathBuf>,
}

/// A bound may start with a minus, so the next option would otherwise pass for one.
fn bound(text: &str) -> Result<String, &'static str> {
    if text.starts_with("--") { Err("the bound is missing") } else { Ok(text.to_owned()) }
}

/// One option, with each text that it was given.
pub struct Flag<'a> {
    pub name: &'static str,
    pub texts: &'a [String],
    quantity: Quantity,
    is_lower: bool,
    /// Whether the text gives the bound, which is otherwise 0.
    has_bound: bool,
}

/// Constraints, each with the option or line that asked for it.
#[derive(Default)]
pub struct Shape {
    pub constraints: Vec<Constraint>,
    pub sources: Vec<String>,
}

impl Shape {
    pub fn push(&mut self, constraint: Constraint, source: String) {
        self.constraints.push(constraint);
        self.sources.push(source);
    }

    /// Refuses a lower bound above the upper bound on the same thing, which is a slip of the hand.
    fn check_order(&self) -> Result<(), Failure> {
        let is_bound = |source: &str| source.starts_with("--min") || source.starts_with("--max");
        let all = || self.constraints.iter().zip(&self.sources).filter(|pair| is_bound(pair.1));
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
}

impl Options {
    pub fn flags(&self) -> [Flag<'_>; 10] {
        use Quantity::{Curvature, Slope, Value};
        let flag = |name, texts, quantity, is_lower, has_bound| Flag {
            name,
            texts,
            quantity,
            is_lower,
            has_bound,
        };
        [
            flag("--increasing", &self.increasing, Slope, true, false),
            flag("--decreasing", &self.decreasing, Slope, false, false),
            flag("--convex", &self.convex, Curvature, true, false),
            flag("--concave", &self.concave, Curvature, false, false),
            flag("--min", &self.min, Value, true, true),
            flag("--max", &self.max, Value, false, true),
            flag("--min-slope", &self.min_slope, Slope, true, true),
            flag("--max-slope", &self.max_slope, Slope, false, true),
            flag("--min-curvature", &self.min_curvature, Curvature, true, true),
            flag("--max-curvature", &self.max_curvature, Curvature, false, true),
        ]
    }

    /// The constraints on the whole domain or on regions of it.
    pub fn resolve(&self, schema: &Schema) -> Result<Shape, Failure> {
        let mut shape = Shape::default();
        for flag in self.flags() {
            flag.texts.iter().try_for_each(|text| flag.read(text, schema, &mut shape))?;
        }
        shape.check_order()?;
        Ok(shape)
    }
}

impl Flag<'_> {
    /// Reads `[INPUTS][=][BOUND][@REGION]`.
    fn read(&self, text: &str, schema: &Schema, shape: &mut Shape) -> Result<(), Failure> {
        let (option, is_value) = (self.name, self.quantity == Quantity::Value);
        // A name may hold an @ of its own.
        let is_within_name = |at: usize| {
            let holds = |name: &str| {
                text.match_indices(name).any(|(i, _)| (i..i + name.len()).contains(&at))
            };
            schema.x.iter().any(|x| x.name.contains('@') && holds(&x.name))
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
        let kind = if is_value { schema.y.kind } else { Kind::Number };
        let bound = kind.parse(bound).map_err(|problem| unreadable(option, bound, problem))?;
        let inputs =
            if names.is_empty() { Vec::new() } else { schema.inputs(option, names, ',')? };

        let range = if self.is_lower { bound..=f64::INFINITY } else { f64::NEG_INFINITY..=bound };
        let mut constraint = Constraint::new(self.quantity.clone(), range);
        let only = if let [input] = inputs[..] { Some(input) } else { None };
        for (input, [start, end]) in
            region.map_or(Ok(Vec::new()), |r| ranges(option, r, only, schema))?
        {
            constraint = constraint.within(input, start..=end);
        }
        let source = if text.is_empty() { option.to_owned() } else { format!("{option}={text}") };
        if inputs.is_empty() {
            shape.push(constraint.clone(), source.clone());
        }
        for input in inputs {
            shape.push(constraint.clone().along(input), source.clone());
        }
        Ok(())
    }
}

/// Reads `[INPUT=]A:B,…`. A range without a name is on the only input, or on `default`.
pub fn ranges(
    option: &str,
    text: &str,
    default: Option<usize>,
    schema: &Schema,
) -> Result<Vec<(usize, [f64; 2])>, Failure> {
    let default = default.or((schema.x.len() == 1).then_some(0));
    let is_whole = |part: &str| match part.rsplit_once('=') {
        Some((name, _)) => schema.find(name).is_some(),
        None => part.contains(':') || part.contains(".."),
    };
    let read = |part: &str| {
        let (input, ends) = match (part.rsplit_once('='), default) {
            (Some((name, ends)), _) => (schema.input(option, name)?, ends),
            (None, Some(input)) => (input, part),
            (None, None) => refuse!(
                "{option}: say which input the range {part:?} is on, as in {}={part}",
                schema.x[0].name
            ),
        };
        Ok((input, range(option, ends, schema.x[input].kind)?))
    };
    split_names(text, ',', is_whole).into_iter().map(read).collect()
}

/// Reads `A:B` or `A..B`. An end that is left out is infinite.
pub fn range(option: &str, text: &str, kind: Kind) -> Result<[f64; 2], Failure> {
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
