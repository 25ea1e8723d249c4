//! What to say of points outside a model's domain.

use super::reading::short;
use crate::common::words::{counted, joined};
use crate::common::{Columns, Outside};
use crate::curves::applies_beyond;
use crate::fitted::Model;

/// A count of the points that a model was asked about.
pub struct Strays<'a> {
    model: &'a Model,
    columns: &'a Columns,
    rule: Option<Outside>,
    total: usize,
    outside: usize,
    /// The least and greatest of each input.
    reach: Vec<[f64; 2]>,
}

impl<'a> Strays<'a> {
    pub fn new(model: &'a Model, columns: &'a Columns, rule: Option<Outside>) -> Self {
        Self { model, columns, rule, total: 0, outside: 0, reach: model.domain() }
    }

    /// Counts some points, of which `outside` are outside. Each has `width` numbers, and starts
    /// with its coordinates.
    pub fn add(&mut self, points: &[f64], width: usize, outside: usize) {
        (self.total, self.outside) = (self.total + points.len() / width, self.outside + outside);
        if outside > 0 && self.rule == Some(Outside::Shape) {
            for point in points.chunks_exact(width) {
                for ([low, high], &x) in self.reach.iter_mut().zip(point) {
                    (*low, *high) = (low.min(x), high.max(x));
                }
            }
        }
    }

    /// How many are outside, and what the fit does there.
    pub fn warning(&self) -> Option<String> {
        let Self { model, columns, outside, .. } = *self;
        if outside == 0 {
            return None;
        }
        let ranges = model.domain().into_iter().enumerate();
        let ranges = joined(ranges.map(|(input, ends)| columns.range(input, ends)), ", ");
        let place = match model {
            Model::Network(_) => "the convex hull of the data".to_owned(),
            _ => format!("the domain ({ranges})"),
        };
        let rule = match (self.rule, model) {
            (Some(Outside::Linear), _) => "follows its tangent, and may leave its bounds",
            (None | Some(Outside::Shape), Model::Normal(_)) => "returns to its trend",
            (Some(Outside::Shape), _) => "goes on as its shape allows",
            _ => "keeps its value at the nearest point",
        };
        let advice = if self.rule.is_none() { "; --outside chooses another rule" } else { "" };
        let (total, verb) = (counted(self.total, "point"), if outside == 1 { "is" } else { "are" });
        Some(format!("{outside} of {total} {verb} outside {place}, where the fit {rule}{advice}"))
    }

    /// What [`Outside::Shape`] could not keep as far out as the points go.
    pub fn losses(&self) -> Vec<String> {
        let rule = self.rule.filter(|_| self.outside > 0).unwrap_or_default();
        let fit = self.model.spline_fit();
        let Some((fit, tails)) = fit.and_then(|fit| Some((fit, fit.tails(rule)?))) else {
            return Vec::new();
        };
        let mut warnings = Vec::new();
        for (input, range) in self.model.domain().into_iter().enumerate() {
            for (side, word) in ["below", "above"].into_iter().enumerate() {
                let (tail, excess) = tails.at(input, self.reach[input][side]);
                let passed = tail.losses.iter().filter(|loss| loss.1 < excess.abs());
                let Some(first) = passed.clone().map(|loss| loss.1).reduce(f64::min) else {
                    continue;
                };
                let lost = fit.constraints().iter().filter(|constraint| {
                    passed
                        .clone()
                        .any(|loss| applies_beyond(constraint, &loss.0, (input, range), side))
                });
                let (column, x) = (&self.columns.x[input], range[side] + first.copysign(excess));
                warnings.push(format!(
                    "{word} {} = {} the fit cannot keep all of its shape, and gives up some of: {}",
                    column.name,
                    short(column, x),
                    joined(lost.map(|constraint| self.columns.constraint(constraint)), "; ")
                ));
            }
        }
        warnings
    }
}
