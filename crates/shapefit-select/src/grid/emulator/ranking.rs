//! The search among an emulator's candidates, which always takes the next step of the best so far.
//!
//! A candidate's cost is −2 ln L of the process itself, plus what its form loses on knots. The best is the
//! fit, unless it cannot meet the data. Each knot of a grid is a whole line or plane of coefficients, so
//! close rows under a curvature can need more than it holds, while a sum of curves has room for them all.

use super::attempt::{Ending, attempt, lay_out, next_sizes, reluctance};
use super::layout::Layout;
use super::survey::{Candidate, ladders};
use crate::grid::choices::Choices;
use crate::grid::limits;
use crate::grid::source::Source;
use rayon::prelude::*;
use shapefit_common::search::{CLEARLY, Estimate};
use shapefit_common::{Data, Error, Setting, Warning};
use shapefit_engine::plan::{GridPlan, MAX_TENSOR_INPUTS};
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::{Fit, contrary};
use shapefit_engine::{BlockChoice, Design};
use shapefit_qp::Error::Stalled;
use std::ops::Range;

/// Each turn of a form is this many times as long as its last.
const PATIENCE: u64 = 3;

#[allow(clippy::large_enum_variant, reason = "there are a few at a time")]
enum Stage {
    /// Its neighbours among the kernels are yet to be surveyed.
    Surveyed,
    /// It needs knots, for a number of coefficients in this range.
    Open(Range<usize>),
    /// It has them, and perhaps other sizes to try if they fail.
    LaidOut(Choices, Option<Range<usize>>),
}

struct Entry {
    form: usize,
    rung: usize,
    survey: Estimate,
    stage: Stage,
}

/// What is known of one form: the grid, or the sum.
#[derive(Clone, Default)]
struct Form {
    /// What its knots add to a candidate's cost.
    loss: f64,
    /// How often a solve has run out of its allowance.
    delays: u32,
}

impl Form {
    /// The forms take turns while they are slow. Each turn is longer, and asks for a clearer lead.
    fn patience(&self) -> u64 {
        PATIENCE.saturating_pow(self.delays)
    }

    fn cost(&self) -> f64 {
        self.loss + CLEARLY * (self.patience() - 1) as f64
    }
}

struct Search<'a> {
    design: &'a Design,
    source: &'a Source<'a>,
    rows: &'a Data,
    ladders: Vec<Vec<Candidate>>,
    forms: Vec<Form>,
    /// The form and the rung of every candidate that was surveyed.
    seen: Vec<(usize, usize)>,
    queue: Vec<Entry>,
    least_cost: f64,
    was_resized: bool,
    failure: Option<Error>,
}

/// The fit under the best of the candidates that can meet the data.
pub(crate) fn fit(design: &Design, data: &Data) -> Result<Fit, Error> {
    let plan = GridPlan::for_rows(design, data)?;
    let source = Source::of_rows(&plan, data)?;
    limits::check(&plan, &source)?;
    let exact = source.exact_conditions(&plan);
    if let Some(conflict) = exact.plain_conflict() {
        return Err(conflict);
    }
    let rows = source.rows().unwrap_or(data);
    let (ladders, first) = ladders(&plan, rows);
    // In few inputs the sum waits until the grid has had a hard time.
    let first_forms = if data.inputs() > MAX_TENSOR_INPUTS { ladders.len() } else { 1 };
    if let (Some((data, rows)), 1) = (exact.data, first_forms) {
        let frame = ladders[0][first].plan(data)?.frame;
        contrary::check(&frame, &design.constraints, data, rows, design.observer())?;
    }
    let mut search = Search {
        design,
        source: &source,
        rows,
        forms: vec![Form::default(); ladders.len()],
        ladders,
        seen: Vec::new(),
        queue: Vec::new(),
        least_cost: f64::INFINITY,
        was_resized: false,
        failure: None,
    };
    search.survey((0..first_forms).map(|form| (form, first)), None)?;
    while let Some(entry) = search.take_best() {
        let form = entry.form;
        match search.advance(entry, Layout::usual_sizes(&plan, rows)) {
            Ok(Some(fit)) => return Ok(fit),
            Ok(None) => {}
            Err(error) => search.recover(form, error)?,
        }
        if search.is_hard() {
            search.survey([(1, first)], None)?;
        }
    }
    let problem =
        "must be given: no sum of curves meets these data, and one grid cannot hold all the inputs";
    Err(search.failure.unwrap_or(Error::Setting { setting: Setting::Blocks, problem }))
}

impl Search<'_> {
    /// Queues those of some candidates that exist and are new.
    fn survey(
        &mut self,
        places: impl IntoIterator<Item = (usize, usize)>,
        from: Option<&Estimate>,
    ) -> Result<(), Error> {
        let is_new = |own: &(usize, usize)| {
            self.ladders.get(own.0).is_some_and(|all| own.1 < all.len()) && !self.seen.contains(own)
        };
        let new = Vec::from_iter(places.into_iter().filter(is_new));
        let entry = |&(form, rung): &(usize, usize)| {
            let survey = self.ladders[form][rung].survey(self.rows, from)?;
            Ok(Entry { form, rung, survey, stage: Stage::Surveyed })
        };
        let entries: Vec<_> = new.par_iter().map(entry).collect::<Result<_, Error>>()?;
        self.queue.extend(entries);
        self.seen.extend(new);
        Ok(())
    }

    fn take_best(&mut self) -> Option<Entry> {
        let cost = |&place: &usize| {
            let Entry { form, survey, .. } = &self.queue[place];
            survey.cost() + self.forms[*form].cost()
        };
        let best = (0..self.queue.len()).min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        self.least_cost = self.least_cost.min(self.queue[best].survey.cost());
        Some(self.queue.swap_remove(best))
    }

    /// Whether the first form has failed, or was slow.
    fn is_hard(&self) -> bool {
        self.failure.is_some() || self.forms[0].delays > 0
    }

    /// Takes a candidate's next step, and queues it again unless that gave the fit.
    fn advance(&mut self, mut entry: Entry, usual: Range<usize>) -> Result<Option<Fit>, Error> {
        let (form, rung) = (entry.form, entry.rung);
        let candidate = &self.ladders[form][rung];
        match &entry.stage {
            Stage::Surveyed => {
                let beside = [rung.wrapping_sub(1), rung + 1].map(|own| (form, own));
                self.survey(beside, Some(&entry.survey))?;
                entry.stage = Stage::Open(usual);
            }
            Stage::Open(sizes) => {
                let (loss, choices) =
                    lay_out(candidate, self.source, &entry.survey, sizes.clone())?;
                self.forms[form].loss = loss.unwrap_or(self.forms[form].loss);
                let next = next_sizes(candidate, self.rows, &choices.space, sizes)?;
                entry.stage = Stage::LaidOut(choices, next);
            }
            Stage::LaidOut(choices, next) => {
                // Noisy rows have their usual fit to return to. A sum that is far less likely than a
                // grid which failed has little hope.
                let is_unlikely = form > 0 && entry.survey.cost() > self.least_cost + CLEARLY;
                let may_give_up =
                    !self.design.interpolates() || is_unlikely && self.failure.is_some();
                let patience = self.patience(&entry, next.as_ref(), may_give_up);
                let is_hard = self.is_hard() || self.was_resized;
                match attempt(candidate, (self.source, choices), next.clone(), patience, is_hard)? {
                    Ending::Fitted(mut fit) => {
                        fit.record.chosen.blocks = self.design.blocks == BlockChoice::Automatic;
                        let is_second_best = self.is_hard() && form > 0;
                        fit.warnings.extend(is_second_best.then_some(Warning::SumInPlaceOfGrid));
                        return Ok(Some(fit));
                    }
                    Ending::Resize(sizes) => {
                        (self.was_resized, entry.stage) = (true, Stage::Open(sizes))
                    }
                    Ending::Slow if may_give_up => {
                        self.queue.retain(|own| own.form != form);
                        return Err(Stalled(0).into());
                    }
                    Ending::Slow => self.forms[form].delays += 1,
                }
            }
        }
        self.queue.push(entry);
        Ok(None)
    }

    /// The allowances of work for a solve; `None` if there is nothing else to turn to.
    fn patience(
        &self,
        entry: &Entry,
        next: Option<&Range<usize>>,
        may_give_up: bool,
    ) -> Option<u64> {
        let mut rivals = self.queue.iter().filter(|own| own.form != entry.form).peekable();
        let has_rival = rivals.peek().is_some()
            || self.forms.len() > 1 && self.seen.iter().all(|own| own.0 == 0);
        let is_close =
            rivals.any(|own| own.survey.cost() < entry.survey.cost() + PATIENCE as f64 * CLEARLY);
        match next {
            Some(sizes) if sizes.end == 0 && !is_close => Some(reluctance(self.design, self.rows)),
            Some(_) => Some(1),
            None => (may_give_up || has_rival).then(|| self.forms[entry.form].patience()),
        }
    }

    /// Notes a candidate's failure, or returns it if no other candidate could do better.
    fn recover(&mut self, form: usize, error: Error) -> Result<(), Error> {
        match error {
            Error::Infeasible(conflict)
                if conflict.is_sum && self.design.blocks == BlockChoice::Automatic =>
            {
                self.queue.retain(|own| own.form != form);
            }
            // Another kernel would have the same splines to choose from.
            Error::TooFewKnots | Error::TooLarge { .. } => {
                self.queue.retain(|own| own.form != form);
                let first = self.failure.take().filter(|own| matches!(own, Error::TooLarge { .. }));
                self.failure = first.or(Some(error));
            }
            _ if is_numerical(&error) || error == Error::TooSmooth => {
                self.failure.get_or_insert(error);
            }
            _ => return Err(error),
        }
        Ok(())
    }
}
