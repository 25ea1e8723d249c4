//! The greedy search. A knot hardly changes what distant candidates would gain, so their old
//! gains rank them, and only the leaders are solved for again.

use super::candidates::{Candidate, Places};
use super::rules::{Rules, count_knots};
use super::start::{Start, inactive};
use super::trial::{Trial, Warm};
use super::{Change, MaxModPlan, Selection, Step, Stop};
use crate::grid;
use crate::refine::memo::remembering;
use rayon::prelude::*;
use shapefit_basis::{Axis, Space};
use shapefit_common::{Data, KernelKind, Parameters, Task};
use shapefit_engine::accuracy::Error;
use shapefit_engine::accuracy::refit::Refit;
use shapefit_engine::accuracy::tensors::{mean_square_change, moments};
use shapefit_engine::plan::knots::distinct;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::prior;

/// Stale leaders that are solved for at once. It is fixed so that threads cannot change the result.
const BATCH: usize = 2;
/// The most candidates that are solved for at once, which bounds the memory and the wait to cancel.
const MAX_HELD: usize = 64;
/// An old gain can be too low, so all are renewed whenever the steps have grown by this factor.
const RENEWAL: f64 = 1.5;
/// Until the knots can interpolate, the noise variance is this share of the values' size squared,
const RELAXED_NOISE: f64 = 1e-8;
/// or this share of the kernel's variance, under which rounding drowns a fit that misses its data.
const SOLVABLE_NOISE: f64 = 1e-9;
/// Scores this close are equal, and the first wins, so that rounding does not break a symmetry.
const TIE: f64 = 1e-6;

struct KnotSearch<'a> {
    design: &'a MaxModPlan<'a>,
    start: &'a Start<'a>,
    rules: Rules<'a>,
    places: Vec<Places<'a>>,
    /// The problem that candidates solve.
    refit: Refit<'a>,
    /// The interpolation, while `refit` only stands in for it.
    pending: Option<Refit<'a>>,
    current: Trial,
    /// ∫(f − mean)² of the current fit.
    variance: f64,
    candidates: Vec<Candidate>,
    history: Vec<Step>,
    next_renewal: usize,
}

pub(super) fn run(design: &MaxModPlan, data: &Data) -> Result<Selection, Error> {
    let start = Start::new(design, data)?;
    let wanted = start.problem(data)?;
    let outcome = KnotSearch::new(design, &start, &wanted).and_then(|mut search| {
        let stop = search.advance()?;
        Ok((search, stop))
    });
    let (KnotSearch { current, history, .. }, stop) = outcome.map_err(|failure| {
        // An ordinary fit tells whether more knots could have helped.
        let is_stuck = match &failure {
            Error::Fit(failure) => {
                is_numerical(failure) || *failure == shapefit_common::Error::TooFewKnots
            }
            other => matches!(other, Error::Budget { .. }),
        };
        let cause =
            start.pilot().filter(|_| is_stuck).and_then(|pilot| grid::fit(&pilot, data).err());
        cause.map_or(failure, Error::Fit)
    })?;
    let fit = wanted.finish(current.spline.space(), current.solved)?;
    Ok(Selection { fit, history, stop })
}

/// `None` for a failure that other knots may not have.
fn unless_numerical(
    outcome: Result<Trial, shapefit_common::Error>,
) -> Result<Option<Trial>, shapefit_common::Error> {
    match outcome {
        Err(failure) if is_numerical(&failure) => Ok(None),
        other => other.map(Some),
    }
}

impl<'a> KnotSearch<'a> {
    fn new(
        design: &'a MaxModPlan<'a>,
        start: &'a Start<'a>,
        wanted: &Refit<'a>,
    ) -> Result<Self, Error> {
        let mut refit = wanted.clone();
        refit.parameters.kernel = remembering(&refit.parameters.kernel);
        let mut spaces = start.spaces();
        let mut space = spaces.next().unwrap_or(Err(shapefit_common::Error::TooFewKnots.into()))?;
        let scale = refit.observe(&space)?.1.scale;
        let pending = (refit.parameters.noise == 0.0).then(|| refit.clone());
        if pending.is_some() {
            let kernels = prior::kernels(&space, &refit.parameters)?;
            let variance: f64 = kernels.iter().map(|kernel| kernel.variance()).sum();
            let noise = (RELAXED_NOISE * scale * scale).max(SOLVABLE_NOISE * variance);
            refit.parameters = Parameters { noise, ..refit.parameters };
        }
        let current = loop {
            match Trial::solve(&refit, space, design.fit.backend(), None) {
                Ok(trial) => break trial,
                Err(failure @ shapefit_common::Error::Constraint(_)) => {
                    space = spaces.next().ok_or(failure)??
                }
                Err(failure) if is_numerical(&failure) => {
                    space = spaces.next().ok_or(failure)??
                }
                Err(failure) => return Err(failure.into()),
            }
        };
        // Uneven knots roughen a smooth spline's coefficients, which pays only at a cusp.
        let seeks_data = design.fit.spline_degree() == 1
            || matches!(wanted.parameters.kernel, KernelKind::Matern(order) if order < 1.0);
        let places = (0..wanted.data.inputs()).map(|input| Places {
            input,
            support: design.supports.get(&input),
            data: if seeks_data { distinct(&wanted.data, input) } else { Vec::new() },
        });
        let mut search = Self {
            design,
            start,
            rules: Rules::new(design, wanted, current.space(), scale)?,
            places: places.collect(),
            refit,
            pending,
            current,
            variance: 0.0,
            candidates: Vec::new(),
            history: Vec::new(),
            next_renewal: 0,
        };
        (0..search.places.len()).for_each(|input| search.offer(input));
        search.record(Change::Start, 0.0)?;
        Ok(search)
    }

    fn advance(&mut self) -> Result<Stop, Error> {
        loop {
            let (change, trial) = match self.best()? {
                Some(best) => best,
                None if self.pending.is_some() => self.towards_feasibility()?,
                None => match self.needless_input()? {
                    Some(dropped) => dropped,
                    None => return Ok(self.reason()),
                },
            };
            let modification = self.modification(change, &trial);
            self.current = trial;
            self.update_candidates(change);
            self.record(change, modification)?;
        }
    }

    /// Notes a step, and turns to interpolation as soon as the knots allow it.
    fn record(&mut self, change: Change, modification: f64) -> Result<(), Error> {
        let space = self.current.space().clone();
        if let Some(exact) = self.pending.as_ref().filter(|e| e.data.values().len() <= space.size())
            && let Some(trial) = unless_numerical(self.solve(exact, space.clone(), None))?
        {
            (self.refit, self.current) = (exact.clone(), trial);
            (self.pending, self.next_renewal) = (None, 0);
        }
        let variance = moments(&space, self.current.spline.coefficients()).1;
        let before = std::mem::replace(&mut self.variance, variance.max(self.rules.least_variance));
        self.history.push(Step {
            change,
            gain: modification / before.max(self.variance),
            knots: count_knots(&space),
            spline: self.current.spline.clone(),
            is_relaxed: self.pending.is_some(),
        });
        Ok(())
    }

    fn solve(
        &self,
        refit: &Refit,
        on: Space,
        warm: Option<&Warm>,
    ) -> Result<Trial, shapefit_common::Error> {
        Trial::solve(refit, on, self.design.fit.backend(), warm)
    }

    fn attempt(
        &self,
        change: Change,
        warm: &Warm,
    ) -> Result<Option<Trial>, shapefit_common::Error> {
        let space = self.current.space();
        let mut axes: Vec<Axis> = space.axes().cloned().collect();
        match change {
            Change::Knot { input, at } => {
                axes[input] = Axis::new(axes[input].knots().with([at])?, axes[input].degree())?;
            }
            Change::Activate(input) => axes[input] = self.start.first_axes[input].clone(),
            Change::Deactivate(input) => axes[input] = inactive(&axes[input])?,
            _ => {}
        }
        unless_numerical(self.solve(&self.refit, space.with_axes(&axes)?, Some(warm)))
    }

    fn modification(&self, change: Change, trial: &Trial) -> f64 {
        match change {
            Change::Deactivate(_) => mean_square_change(&trial.spline, &self.current.spline),
            _ => mean_square_change(&self.current.spline, &trial.spline),
        }
    }

    fn afford(&self, change: Change) -> Result<(), Error> {
        let space = self.current.space();
        let (input, knots, layers) = match change {
            Change::Knot { input, .. } => (input, 1, 1),
            Change::Activate(input) => {
                let axis = &self.start.first_axes[input];
                (input, axis.knots().intervals() + 1, axis.size() - 1)
            }
            _ => return Ok(()),
        };
        let layer = space.place(input).0.tensor().size() / space.axis(input).size();
        self.rules.afford(count_knots(space) + knots, space.size() + layers * layer)
    }

    fn is_worthwhile(&self, candidate: &Candidate) -> bool {
        candidate.modification >= self.rules.threshold(candidate.change, self.variance)
    }

    /// The affordable change with the highest score among those that are worth making.
    fn best(&mut self) -> Result<Option<(Change, Trial)>, Error> {
        let open: Vec<usize> = (0..self.candidates.len())
            .filter(|&index| self.afford(self.candidates[index].change).is_ok())
            .collect();
        let mut renews = self.design.own.exhaustive || self.history.len() >= self.next_renewal;
        if renews {
            self.next_renewal = (RENEWAL * self.history.len() as f64) as usize;
        }
        let (warm, mut trials) = (Warm::of(&self.current), Vec::new());
        let (done, total) = (count_knots(self.current.space()), self.rules.max_knots);
        loop {
            self.design.fit.observer().report(Task::Refining, done, Some(total))?;
            let all = &self.candidates;
            let reward = self.design.own.reward * self.variance;
            let score = |index: usize| all[index].modification + reward * all[index].distance;
            let mut ranked = open.clone();
            ranked.retain(|&index| self.is_worthwhile(&all[index]));
            ranked.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
            // Only gains that are all fresh may end the search.
            renews |= ranked.is_empty();
            let mut due: Vec<usize> = if renews {
                open.iter().copied().filter(|&index| !all[index].is_fresh).collect()
            } else {
                let leaders = ranked.iter().copied().take_while(|&index| !all[index].is_fresh);
                let urgent =
                    leaders.enumerate().filter(|e| e.0 < BATCH || score(e.1).is_infinite());
                urgent.map(|(_, index)| index).collect()
            };
            // Only the fits that may win are kept, as a long curve has thousands of candidates.
            trials.retain(|entry: &(usize, Trial)| self.is_worthwhile(&all[entry.0]));
            let highest = trials.iter().map(|entry| score(entry.0)).fold(0.0, f64::max);
            trials.retain(|entry| score(entry.0) >= (1.0 - TIE) * highest);
            trials.sort_by_key(|entry| entry.0);
            trials.truncate(BATCH);
            if due.is_empty() {
                return Ok(trials.into_iter().next().map(|(index, fit)| (all[index].change, fit)));
            }
            due.truncate(MAX_HELD);
            let evaluate = |&index: &usize| {
                let trial = self.attempt(all[index].change, &warm)?;
                Ok(trial.map(|trial| (self.modification(all[index].change, &trial), trial)))
            };
            let outcomes: Vec<Result<_, shapefit_common::Error>> =
                due.par_iter().map(evaluate).collect();
            for (index, outcome) in due.into_iter().zip(outcomes) {
                let (outcome, candidate) = (outcome?, &mut self.candidates[index]);
                candidate.modification = outcome.as_ref().map_or(f64::NEG_INFINITY, |o| o.0);
                candidate.is_fresh = true;
                trials.extend(outcome.map(|(_, trial)| (index, trial)));
            }
        }
    }

    /// When the fit has settled but cannot interpolate yet: an input that tells data apart which
    /// the active ones cannot, or else the knot with the most room beside the largest misses.
    fn towards_feasibility(&self) -> Result<(Change, Trial), Error> {
        let (data, spline) = (&self.refit.data, &self.current.spline);
        let misses: Vec<f64> = data
            .used()
            .map(|row| (spline.value(data.point(row)) - data.values()[row]).abs())
            .collect();
        let urgency = |candidate: &Candidate| match candidate.change {
            Change::Knot { input, at } => {
                let axis = spline.space().axis(input);
                let interval = axis.knots().locate(at);
                let is_near = |x: f64| axis.knots().locate(x).abs_diff(interval) <= axis.degree();
                let near = data.column(input).zip(&misses).filter(|entry| is_near(entry.0));
                candidate.distance * near.fold(0.0, |worst, entry| entry.1.max(worst))
            }
            Change::Activate(input) if separates(data, spline.space(), input) => f64::INFINITY,
            _ => f64::NEG_INFINITY,
        };
        let mut ranked: Vec<_> = self.candidates.iter().map(|c| (urgency(c), c.change)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (warm, mut failure) =
            (Warm::of(&self.current), shapefit_common::Error::TooFewKnots.into());
        for (_, change) in ranked {
            if let Err(budget) = self.afford(change) {
                failure = budget;
            } else if let Some(trial) = self.attempt(change, &warm)? {
                return Ok((change, trial));
            }
        }
        Err(failure)
    }

    /// An input that only stood in for knots that came later.
    fn needless_input(&self) -> Result<Option<(Change, Trial)>, Error> {
        let (space, warm) = (self.current.space(), Warm::of(&self.current));
        let is_optional = |&i: &usize| space.axis(i).degree() > 0 && !self.start.is_required[i];
        for change in (0..space.inputs()).filter(is_optional).map(Change::Deactivate) {
            let Some(trial) = self.attempt(change, &warm)? else { continue };
            if self.modification(change, &trial) < self.rules.threshold(change, self.variance)
                || self.rules.is_chance(self.current.objective(), trial.objective())
            {
                return Ok(Some((change, trial)));
            }
        }
        Ok(None)
    }

    fn reason(&self) -> Stop {
        let is_open = |c: &&Candidate| !c.is_fresh || c.modification.is_finite();
        let mut open = self.candidates.iter().filter(is_open).peekable();
        if open.peek().is_none() {
            Stop::Exhausted
        } else if open.any(|c| self.afford(c.change).is_err() && self.is_worthwhile(c)) {
            Stop::Budget
        } else {
            Stop::Converged
        }
    }

    /// Adds all the candidates of an input.
    fn offer(&mut self, input: usize) {
        let axis = self.current.space().axis(input);
        if axis.degree() == 0 {
            return self.candidates.push(Candidate::new(Change::Activate(input), 1.0));
        }
        for interval in 0..axis.knots().intervals() {
            self.candidates.extend(self.places[input].between(axis.knots(), interval));
        }
    }

    fn update_candidates(&mut self, change: Change) {
        self.candidates.iter_mut().for_each(|candidate| candidate.is_fresh = false);
        match change {
            Change::Knot { input, at } => {
                let knots = self.current.space().axis(input).knots();
                let (index, last) = (knots.locate(at), knots.intervals());
                let around = |reach: usize| {
                    [index.saturating_sub(reach), last.min(index + reach)]
                        .map(|i| knots.as_slice()[i])
                };
                self.candidates.retain(|candidate| !candidate.lies_in(input, around(1)));
                for neighbour in self.candidates.iter_mut().filter(|c| c.lies_in(input, around(2)))
                {
                    neighbour.modification = f64::INFINITY;
                }
                for interval in [index - 1, index] {
                    self.candidates.extend(self.places[input].between(knots, interval));
                }
            }
            Change::Activate(input) => {
                self.candidates.retain(|candidate| candidate.change != change);
                self.offer(input);
                self.next_renewal = 0;
            }
            // It is not offered again, so the search cannot cycle.
            Change::Deactivate(input) => {
                self.candidates.retain(|c| !c.lies_in(input, [f64::NEG_INFINITY, f64::INFINITY]));
                self.next_renewal = 0;
            }
            _ => {}
        }
    }
}

/// Whether an input differs between two rows that agree in every active input but not in value.
fn separates(data: &Data, space: &Space, input: usize) -> bool {
    let active = |row: usize| {
        space.axes().zip(data.point(row)).filter(|entry| entry.0.degree() > 0).map(|entry| entry.1)
    };
    let mut rows: Vec<usize> = data.used().collect();
    rows.sort_by(|&a, &b| active(a).partial_cmp(active(b)).unwrap_or(std::cmp::Ordering::Equal));
    rows.windows(2).any(|pair| {
        active(pair[0]).eq(active(pair[1]))
            && data.values()[pair[0]] != data.values()[pair[1]]
            && data.point(pair[0])[input] != data.point(pair[1])[input]
    })
}
