//! What to say of points outside a model's domain.

use super::reading::{in_group, short};
use crate::fitted::{Model, Part};
use crate::settings::Method;
use shapefit_common::words::{counted, joined};
use shapefit_common::{Columns, Outside};
use shapefit_engine::curves::applies_beyond;
use std::collections::BTreeMap;

/// More losses than this, as of many groups, are only counted.
const SHOWN_LOSSES: usize = 4;

/// A count of the points that a model was asked about.
pub struct Strays<'a> {
    model: &'a Model,
    columns: &'a Columns,
    rule: Option<Outside>,
    total: usize,
    outside: usize,
    /// The least and greatest of each input, for each group.
    reach: BTreeMap<Option<usize>, Vec<[f64; 2]>>,
}

impl<'a> Strays<'a> {
    pub fn new(model: &'a Model, columns: &'a Columns, rule: Option<Outside>) -> Self {
        Self { model, columns, rule, total: 0, outside: 0, reach: BTreeMap::new() }
    }

    /// Counts some points, of which `outside` are outside. Each has `width` numbers, and starts
    /// with its coordinates.
    pub fn add(&mut self, points: &[f64], width: usize, outside: usize) {
        (self.total, self.outside) = (self.total + points.len() / width, self.outside + outside);
        if outside > 0 && self.rule == Some(Outside::Shape) {
            for point in points.chunks_exact(width) {
                let inputs = self.model.own_inputs();
                let group = (inputs < self.model.inputs()).then(|| point[inputs] as usize);
                let none = || vec![[f64::INFINITY, f64::NEG_INFINITY]; inputs];
                let reach = self.reach.entry(group).or_insert_with(none);
                for (input, ([low, high], &x)) in reach.iter_mut().zip(point).enumerate() {
                    if !self.model.special(input).contains(&x) {
                        (*low, *high) = (low.min(x), high.max(x));
                    }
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
            Model::Grouped(_) => "the domain of the group".to_owned(),
            _ => format!("the domain ({ranges})"),
        };
        let rule = match (self.rule, model.method()) {
            (Some(Outside::Linear), _) => "follows its tangent, and may leave its bounds",
            (None | Some(Outside::Shape), Method::Normal) => "returns to its trend",
            (Some(Outside::Shape), _) => "goes on as its shape allows",
            _ => "keeps its value at the nearest point",
        };
        let advice = if self.rule.is_none() { "; --outside chooses another rule" } else { "" };
        let (total, verb) = (counted(self.total, "point"), if outside == 1 { "is" } else { "are" });
        Some(format!("{outside} of {total} {verb} outside {place}, where the fit {rule}{advice}"))
    }

    /// What [`Outside::Shape`] could not keep as far out as the points go.
    pub fn losses(&self) -> Vec<String> {
        let mut all =
            Vec::from_iter(self.model.parts().iter().flat_map(|part| self.losses_of(part)));
        if let more @ 1.. = all.len().saturating_sub(SHOWN_LOSSES) {
            all.truncate(SHOWN_LOSSES);
            all[SHOWN_LOSSES - 1] += &format!(" (and {more} more like this)");
        }
        all
    }

    fn losses_of(&self, part: &Part) -> Vec<String> {
        let Some((fit, reach)) = part.model.spline_fit().zip(self.reach.get(&part.group)) else {
            return Vec::new();
        };
        let Some(tails) = fit.tails(Outside::Shape) else { return Vec::new() };
        let what =
            part.quantile.map_or_else(|| "fit".to_owned(), |level| format!("{level} quantile"));
        let mut warnings = Vec::new();
        for (input, range) in part.model.domain().into_iter().enumerate() {
            for (side, word) in ["below", "above"].into_iter().enumerate() {
                let furthest = [reach[input][0].min(range[0]), reach[input][1].max(range[1])];
                let (tail, excess) = tails.at(input, furthest[side]);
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
                    "{}{word} {} = {} the {what} cannot keep all of its shape; what gives way is: {}",
                    in_group(self.columns, part.group),
                    column.name,
                    short(column, x),
                    joined(lost.map(|constraint| self.columns.constraint(constraint)), "; ")
                ));
            }
        }
        warnings
    }
}
