//! What a fit tells its user: a summary to read, or one JSON object.

use serde::Serialize;
use serde_json::{Map, Value};
use shapefit::{Constraint, KernelKind, Parameters};

use super::Options;
use crate::command::schema::Schema;
use crate::command::words::{counted, joined, rounded};

#[derive(Default)]
pub struct Report {
    lines: Vec<(&'static str, String)>,
    fields: Map<String, Value>,
}

/// Says where a setting came from, unless it was given.
pub fn unless(is_given: bool, how: &str) -> String {
    if is_given { String::new() } else { format!(" ({how})") }
}

impl Report {
    /// Adds a line to the summary.
    pub fn line(&mut self, label: &'static str, text: impl ToString) {
        self.lines.push((label, text.to_string()));
    }

    /// Adds a field to the JSON.
    pub fn field(&mut self, name: &str, value: impl Serialize) {
        self.fields.insert(name.to_owned(), serde_json::to_value(value).unwrap_or_default());
    }

    pub fn columns(&mut self, schema: &Schema) {
        let names = schema.x.iter().map(|x| match x.kind.unit() {
            Some(unit) => format!("{} (in {unit})", x.name),
            None => x.name.clone(),
        });
        self.line("x", joined(names, ", "));
        self.line("y", &schema.y.name);
        self.field("x", schema.names());
        self.field("y", &schema.y.name);
    }

    pub fn rows(&mut self, rows: usize, note: &str) {
        self.line("rows", format!("{rows}{note}"));
        self.field("rows", rows);
    }

    pub fn shape(&mut self, constraints: &[Constraint], schema: &Schema) {
        let shapes = constraints.iter().filter(|constraint| constraint.point().is_none());
        let mut parts: Vec<_> = shapes.map(|constraint| schema.constraint(constraint)).collect();
        let at_points = constraints.len() - parts.len();
        if at_points > 0 {
            parts.push(counted(at_points, "pointwise constraint"));
        }
        self.line("shape", if parts.is_empty() { "none".to_owned() } else { joined(&parts, "; ") });
        self.field("shape", parts);
    }

    pub fn parameters(&mut self, parameters: &Parameters, options: &Options) {
        let Parameters { kernel, length_scales, variances, noise, trend, nugget, .. } = parameters;
        let mut estimated = Vec::new();
        let mut note = |name, is_given: bool| {
            estimated.extend((!is_given).then_some(name));
            unless(is_given, "estimated")
        };
        let list = |values: &[f64]| joined(values.iter().copied().map(rounded), ", ");
        self.line(
            "kernel",
            format!("{kernel}, with a {} mean", format!("{trend:?}").to_lowercase()),
        );
        if !matches!(kernel, KernelKind::Cubic) {
            let note = note("length_scale", !options.length_scale.is_empty());
            self.line("length scale", list(length_scales) + &note);
        }
        self.line("variance", list(variances) + &note("variance", !options.variance.is_empty()));
        let text = match noise.sqrt() {
            0.0 => "0: the fit passes through the data".to_owned(),
            deviation => format!("variance {}, deviation {}", rounded(*noise), rounded(deviation)),
        };
        self.line("noise", text + &note("noise", options.noise().is_some()));
        if *nugget > 0.0 {
            self.line("nugget", rounded(*nugget));
        }
        self.field("kernel", kernel);
        self.field("length_scale", length_scales);
        self.field("variance", variances);
        self.field("noise", noise);
        self.field("mean", trend);
        self.field("nugget", nugget);
        self.field("estimated", estimated);
    }

    /// The constraints that bind.
    pub fn active<'a>(&mut self, active: impl Iterator<Item = &'a Constraint>, schema: &Schema) {
        self.field("active", active.map(|c| schema.constraint(c)).collect::<Vec<_>>());
    }

    /// The misfit, from objective − energy = Σ wᵢ(u(xᵢ) − yᵢ)²/τ, with no pass over the data.
    pub fn residual(&mut self, misfit: f64, noise: f64, total_weight: f64) {
        let rmse = (misfit.max(0.0) * noise / total_weight).sqrt();
        if noise > 0.0 {
            self.line("residual", format!("{} (root mean square)", rounded(rmse)));
        }
        self.field("rmse", rmse);
    }

    pub fn outcome(&mut self, objective: f64, energy: f64, solver: &str, seconds: f64) {
        self.line("objective", format!("{} (energy {})", rounded(objective), rounded(energy)));
        self.line("solver", format!("{solver}, {seconds:.3} s"));
        self.field("objective", objective);
        self.field("energy", energy);
        self.field("solver", solver);
        self.field("seconds", seconds);
    }

    pub fn summary(&self) -> String {
        self.lines.iter().map(|(label, text)| format!("{label:<14}{text}\n")).collect()
    }

    pub fn json(self) -> String {
        format!("{:#}\n", Value::Object(self.fields))
    }
}
