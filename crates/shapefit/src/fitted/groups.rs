//! A fit for each group of rows, as one model.

use super::{FitError, Model, PredictError, member};
use crate::settings::Settings;
use rayon::prelude::*;
use shapefit_common::{Data, Error, Predictions, Setting, Task, check_points};
use shapefit_engine::YScale;
use shapefit_normal as normal;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The fits of a [grouped](Settings::grouped) model, by the numbers of their groups.
///
/// The model's results are NaN at a point whose group has no fit.
#[derive(Debug, Clone)]
pub struct Groups {
    /// At least one has a fit.
    pub(crate) members: Vec<Result<Model, Unfitted>>,
}

/// Why a group has no fit.
#[derive(Debug, Clone)]
pub struct Unfitted {
    /// The error as text, which a saved model keeps.
    pub reason: String,
    /// It is not saved.
    pub error: Option<FitError>,
}

impl Groups {
    /// The number of groups, fitted or not.
    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// A group's model, which takes points without the group's number.
    pub fn get(&self, group: usize) -> Option<&Model> {
        self.members.get(group)?.as_ref().ok()
    }

    /// Each group that has a model, with its number.
    pub fn fitted(&self) -> impl Iterator<Item = (usize, &Model)> {
        (0..self.count()).filter_map(|group| Some((group, self.get(group)?)))
    }

    /// Each group that has none, with the reason.
    pub fn failures(&self) -> impl Iterator<Item = (usize, &str)> {
        let members = self.members.iter().enumerate();
        members.filter_map(|(group, member)| Some((group, &*member.as_ref().err()?.reason)))
    }

    /// It stands for all in what they share: the settings and the inputs.
    pub(crate) fn first(&self) -> &Model {
        self.fitted().next().expect("a model of groups has a fit").1
    }

    pub(super) fn fit(settings: &Settings, data: &Data) -> Result<Self, FitError> {
        let inputs = data.inputs() - 1;
        Setting::By.require(inputs > 0, "column needs an input beside it")?;
        let mut each = Settings { grouped: false, ..settings.clone() };
        settings.check(inputs, data.weights().is_some())?;
        // Bad values are the caller's to mend, and no fault of one group.
        shapefit_engine::mode::check_values(&each.design(), data)?;
        if each.y_scale == YScale::Log {
            data.check_positive()?;
        }
        let mut rows = vec![Vec::new(); data.groups(inputs)?];
        data.used().for_each(|row| rows[data.point(row)[inputs] as usize].push(row));

        let (observer, done, total) =
            (settings.observer().clone(), Arc::new(AtomicUsize::new(0)), rows.len());
        let count = done.clone();
        let tell =
            move || observer.tell(Task::Refining, count.load(Ordering::Relaxed), Some(total));
        each = each.progress(move |_| -> ControlFlow<()> { tell() });
        let whole = member::Whole::of(data, &each.design());
        let member = |rows: &Vec<usize>| {
            each.observer().report(Task::Refining, 0, None)?;
            let fitted = if rows.is_empty() {
                Err(Error::NoData.into())
            } else {
                member::fit(&each, &data.part(rows, inputs), &whole)
            };
            done.fetch_add(1, Ordering::Relaxed);
            match fitted {
                Ok(mut model) => {
                    model.renumber(&|row| rows[row]);
                    Ok(Ok(model))
                }
                Err(FitError::Common(Error::Cancelled)) => Err(Error::Cancelled),
                Err(FitError::Common(error)) => Ok(Err(FitError::Common(error.among(rows)))),
                Err(error) => Ok(Err(error)),
            }
        };
        let members: Vec<Result<Model, FitError>> =
            rows.par_iter().map(member).collect::<Result<_, Error>>()?;
        if members.iter().all(Result::is_err) {
            let first = rows.iter().position(|rows| !rows.is_empty()).ok_or(Error::NoData)?;
            members[first].clone()?;
        }
        let unfitted = |error: FitError| Unfitted { reason: error.to_string(), error: Some(error) };
        Ok(Self { members: members.into_iter().map(|member| member.map_err(unfitted)).collect() })
    }

    /// `width` results at each point, from its group's model. `evaluate` gets a group's number, its
    /// model, its points without the group, and their places among all the points.
    pub(crate) fn route(
        &self,
        points: &[f64],
        width: usize,
        evaluate: impl Fn(usize, &Model, &[f64], &[usize]) -> Result<Predictions, PredictError> + Sync,
    ) -> Result<Predictions, PredictError> {
        let inputs = self.first().inputs();
        let count = check_points(inputs + 1, points)?;
        let point = |row: usize| &points[row * (inputs + 1)..][..=inputs];
        let group = |row: usize| Some(point(row)[inputs]).filter(|g| *g >= 0.0 && g.fract() == 0.0);
        if let Some(row) = (0..count).find(|&row| group(row).is_none()) {
            return Err(Error::NotALevel { row, input: inputs, value: point(row)[inputs] }.into());
        }
        let number = |row: usize| point(row)[inputs] as usize;
        let mut order = Vec::from_iter(0..count);
        order.sort_by_key(|&row| number(row));
        let runs = Vec::from_iter(order.chunk_by(|&a, &b| number(a) == number(b)));
        let of_run = |rows: &&[usize]| {
            let own = Vec::from_iter(rows.iter().flat_map(|&row| &point(row)[..inputs]).copied());
            let group = number(rows[0]);
            self.get(group).map(|model| evaluate(group, model, &own, rows)).transpose()
        };
        let found: Vec<_> = runs.par_iter().map(of_run).collect();
        let mut all = Predictions::new(vec![f64::NAN; count * width], 0);
        for (rows, found) in runs.into_iter().zip(found) {
            let found = found.map_err(|error| match error {
                PredictError::Points(error)
                | PredictError::Normal(normal::Error::Common(error)) => error.among(rows).into(),
                other => other,
            })?;
            let Some(Predictions { values, outside, .. }) = found else { continue };
            all.outside += outside;
            for (&row, own) in rows.iter().zip(values.chunks_exact(width)) {
                all.values[row * width..][..width].copy_from_slice(own);
            }
        }
        Ok(all)
    }

    /// The box that holds every group's domain, and then the range of the groups' numbers.
    pub(super) fn domain(&self) -> Vec<[f64; 2]> {
        let mut all = self.first().domain();
        for (_, model) in self.fitted() {
            for (all, [start, end]) in all.iter_mut().zip(model.domain()) {
                *all = [all[0].min(start), all[1].max(end)];
            }
        }
        all.push([0.0, (self.count() - 1) as f64]);
        all
    }
}
