//! A grid model as flat lists, which a short program in any language can evaluate.

use crate::fitted::Model;
use crate::front::{Stack, for_each_quantile, missing_code};
use shapefit_basis::Axis;
use shapefit_columns::Column;
use shapefit_common::{Columns, Link, MISSING};
use shapefit_engine::plan::periods::is_periodic;
use shapefit_engine::problem::global_bounds;

/// A column that the program reads.
pub struct Input {
    pub column: Column,
    pub labels: Vec<String>,
    /// The place of a label that is not among those, if it has a result.
    pub stranger: Option<usize>,
    /// The place of an empty cell, if it is a level.
    pub empty: Option<usize>,
}

/// The basis of one input in one group.
#[derive(PartialEq)]
pub struct Basis<'a> {
    pub group: usize,
    pub input: usize,
    pub axis: &'a Axis,
    pub is_periodic: bool,
}

/// A product of bases, whose coefficients run fastest along the last.
pub struct Term {
    pub output: usize,
    pub first: usize,
    pub bases: Vec<usize>,
}

/// One result of one group: the sum of its terms, through the link, between two bounds.
pub struct Output {
    pub group: usize,
    /// Its place among the results.
    pub result: usize,
    pub link: Link,
    pub bounds: [f64; 2],
}

pub struct Recipe<'a> {
    /// Those of the splines, and then the columns of groups.
    pub inputs: Vec<Input>,
    pub own_inputs: usize,
    /// As `predict` names them.
    pub results: Vec<String>,
    /// The first response's result that is nearest the median.
    pub main: usize,
    /// Each group's place among the labels of each column of groups. Without any, there is one group.
    pub groups: Vec<Vec<usize>>,
    pub outputs: Vec<Output>,
    pub terms: Vec<Term>,
    pub bases: Vec<Basis<'a>>,
    pub coefficients: Vec<f64>,
}

/// The columns of groups, each group's places in them, and the responses that stand side by side.
fn grouping(model: &Model, columns: &Columns) -> (Vec<Input>, Vec<Vec<usize>>, Vec<String>) {
    let input = |column: &Column, labels: &[String]| Input {
        column: column.clone(),
        labels: labels.to_vec(),
        stranger: None,
        empty: None,
    };
    let Some(last) = columns.x.get(model.own_inputs()) else {
        return (Vec::new(), vec![Vec::new()], Vec::new());
    };
    let groups = 0..columns.labels(last).len();
    let Some(stack) = Stack::of(columns) else {
        return (
            vec![input(last, columns.labels(last))],
            groups.map(|own| vec![own]).collect(),
            Vec::new(),
        );
    };
    let by = stack.columns(false);
    let places = |group| stack.unfold(group, &by).map(|own| own as usize).collect();
    (
        by.iter().map(|own| input(&own.0, own.1.names())).collect(),
        groups.step_by(stack.each()).map(places).collect(),
        stack.responses().to_vec(),
    )
}

impl<'a> Recipe<'a> {
    pub fn of(model: &'a Model, columns: &Columns) -> Self {
        let (by, groups, responses) = grouping(model, columns);
        let own = |(input, column): (usize, &Column)| Input {
            column: column.clone(),
            labels: columns.labels(column).to_vec(),
            stranger: model.levels(input).filter(|_| !model.is_ordered(input)),
            empty: missing_code(model, columns, input)
                .filter(|&own| own != MISSING)
                .map(|own| own as usize),
        };
        let (own_inputs, levels) = (model.own_inputs(), model.quantiles());
        let names = for_each_quantile(model, &["fit"]);
        let of_response = |response| names.iter().map(move |name| format!("{name}_{response}"));
        let from_median = |place: usize| (levels[place] - 0.5).abs();
        let mut all = Self {
            inputs: columns.x[..own_inputs].iter().enumerate().map(own).chain(by).collect(),
            own_inputs,
            results: match responses.is_empty() {
                true => names.clone(),
                false => responses.iter().flat_map(of_response).collect(),
            },
            main: (0..levels.len())
                .min_by(|&a, &b| from_median(a).total_cmp(&from_median(b)))
                .unwrap_or(0),
            groups,
            outputs: Vec::new(),
            terms: Vec::new(),
            bases: Vec::new(),
            coefficients: Vec::new(),
        };
        for (place, part) in model.parts().into_iter().enumerate() {
            let (group, each) = (part.group.unwrap_or(0), responses.len().max(1));
            all.add(part.model, group / each, group % each * names.len() + place % names.len());
        }
        all
    }

    fn add(&mut self, model: &'a Model, group: usize, result: usize) {
        let Some(own) = model.linked_spline() else { return };
        for block in own.fit.space().blocks() {
            let mut place = |(axis, &input): (&'a Axis, &usize)| {
                let basis = Basis {
                    group,
                    input,
                    axis,
                    is_periodic: is_periodic(own.fit.constraints(), input),
                };
                let known = self
                    .bases
                    .iter()
                    .enumerate()
                    .rev()
                    .take_while(|own| own.1.group == group)
                    .find(|own| *own.1 == basis);
                known.map(|own| own.0).unwrap_or_else(|| {
                    self.bases.push(basis);
                    self.bases.len() - 1
                })
            };
            let bases = block.tensor().axes().iter().zip(block.inputs()).map(&mut place).collect();
            let first = self.coefficients.len() + block.range().start;
            self.terms.push(Term { output: self.outputs.len(), first, bases });
        }
        self.coefficients.extend(own.fit.coefficients());
        let bounds =
            global_bounds(model.constraints()).map(|end| end.clamp(own.cutoff[0], own.cutoff[1]));
        self.outputs.push(Output { group, result, link: own.link, bounds });
    }
}
