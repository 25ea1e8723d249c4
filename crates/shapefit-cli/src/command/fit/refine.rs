//! Grid fits that choose their blocks or knots, or measure the error that the knots cause.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use shapefit::basis::Support;
use shapefit::refine::{Change, Error, MaxMod, Selection, Step, Stop};
use shapefit::{Data, Fit, Smoother};

use super::options::Knots;
use super::report::Report;
use super::shape::ranges;
use super::{Job, Options};
use crate::command::explain::Context;
use crate::command::failure::{Failure, refuse};
use crate::command::schema::Schema;
use crate::command::words::{counted, joined, rounded};

/// What was learnt beside the fit.
#[derive(Default)]
pub struct Findings {
    selection: Option<Selection>,
    error: Option<f64>,
}

/// Whether the options ask for more than one pass over the rows.
pub fn needs_rows(options: &Options) -> bool {
    options.chooses_blocks()
        || options.knots == Some(Knots::MaxMod)
        || options.tolerance.is_some()
        || options.estimate_error
}

pub fn fit(job: &mut Job, smoother: Smoother) -> Result<(Fit, Findings), Failure> {
    let (options, supports) = (job.options, supports(job)?);
    let (data, origin) = job.dataset.whole()?;
    let outcome = job.timed(|| run(options, smoother, supports, &data));
    outcome.map_err(|error| explain(error, &job.context(&origin)))
}

fn run(
    options: &Options,
    mut smoother: Smoother,
    supports: Vec<(usize, Support)>,
    data: &Data,
) -> Result<(Fit, Findings), Error> {
    if options.chooses_blocks() {
        let blocks = smoother.choose_blocks(data)?;
        smoother = smoother.blocks(blocks);
    }
    let mut findings = Findings::default();
    if options.knots == Some(Knots::MaxMod) {
        let mut search = MaxMod::new(smoother.clone());
        search = options.max_knots.into_iter().fold(search, MaxMod::max_knots);
        search = options.min_gain.into_iter().fold(search, MaxMod::tolerance);
        search =
            supports.into_iter().fold(search, |search, (input, set)| search.support(input, set));
        findings.selection = Some(search.fit(data)?);
    }
    let chosen = findings.selection.as_ref().map(|selection| &selection.fit);
    if let Some(tolerance) = options.tolerance {
        let refined = match chosen {
            Some(fit) => smoother.refine_within(fit, data, tolerance)?,
            None => smoother.fit_within(data, tolerance)?,
        };
        return Ok((refined.fit, Findings { error: Some(refined.error), ..findings }));
    }
    let fit = chosen.cloned().map_or_else(|| smoother.fit_data(data), Ok)?;
    findings.error = options.estimate_error.then(|| fit.discretisation_error(data)).transpose()?;
    Ok((fit, findings))
}

fn supports(job: &Job) -> Result<Vec<(usize, Support)>, Failure> {
    let mut sets = BTreeMap::<_, Vec<_>>::new();
    for text in &job.options.support {
        for (input, ends) in ranges("--support", text, None, job.schema())? {
            sets.entry(input).or_default().push(ends);
        }
    }
    let support = |(input, intervals)| match Support::new(intervals) {
        Ok(support) => Ok((input, support)),
        Err(error) => refuse!("--support: {error}"),
    };
    sets.into_iter().map(support).collect()
}

fn explain(error: Error, context: &Context) -> Failure {
    Failure::input(match error {
        Error::Fit(error) => return context.explain(error),
        Error::OutOfReach { .. } => {
            return Failure::failed(format!("{error}; give a larger --tolerance"));
        }
        Error::Support { input } => format!(
            "--support must hold both ends of the domain of {:?}, and the ends of its regions; \
             widen it, or give a --domain",
            context.schema.x[input].name
        ),
        Error::Budget { what: "knots", .. } => format!("{error}; raise --max-knots"),
        Error::Budget { .. } => format!("{error}; leave out --knots maxmod, or try --additive"),
        other => other.to_string(),
    })
}

impl Findings {
    pub fn report(&self, report: &mut Report, schema: &Schema) {
        if let Some(selection) = &self.selection {
            let (stop, reason) = match selection.stop {
                Stop::Converged => ("converged", "no further knot changed the fit enough"),
                Stop::Budget => ("budget", "it reached its budget"),
                _ => ("exhausted", "there was no room for another knot"),
            };
            let steps = counted(selection.history.len().saturating_sub(1), "step");
            report.line("maxmod", format!("{steps}, until {reason}"));
            let active = selection.active_inputs();
            let active: Vec<_> = active.iter().map(|&input| &schema.x[input].name).collect();
            if active.len() < schema.x.len() {
                let names =
                    if active.is_empty() { "none".to_owned() } else { joined(&active, ", ") };
                report.line("inputs used", names);
            }
            let history: Vec<_> = selection.history.iter().map(|s| step(s, schema)).collect();
            report.field(
                "maxmod",
                json!({"stop": stop, "active_inputs": active, "history": history}),
            );
        }
        if let Some(error) = self.error {
            report.line("knots' error", format!("about {} (estimated)", rounded(error)));
            report.field("discretisation_error", error);
        }
    }
}

fn step(step: &Step, schema: &Schema) -> Value {
    let (change, input, at) = match step.change {
        Change::Knot { input, at } => ("knot", Some(input), Some(at)),
        Change::Activate(input) => ("activate", Some(input), None),
        Change::Deactivate(input) => ("deactivate", Some(input), None),
        _ => ("start", None, None),
    };
    let input = input.map(|input| &schema.x[input].name);
    json!({"change": change, "input": input, "at": at, "gain": step.gain, "knots": step.knots})
}
