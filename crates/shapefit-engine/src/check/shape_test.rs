//! Whether rows contradict a shape.
//!
//! The statistic is by how much the shape raises the objective. Its law comes from fitting rows that are
//! simulated from the fit with the shape. Simulation ends early once the p-value is known to be large
//! (Besag and Clifford 1991).

use super::{Beside, Target};
use crate::bands::noise_freedom;
use crate::problem::sum::values_at;
use crate::problem::{Fit, Program};
use crate::review::{self, RowLaw};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, ChiSquared, Poisson, StandardNormal};
use rayon::prelude::*;
use shapefit_basis::Spline;
use shapefit_common::{Constraint, Data, Error, Observer, Series, Task};
use shapefit_qp::Auto;
use shapefit_qp::dense::add_scaled;
use std::sync::Arc;

/// So many simulations give a p-value down to 0.002.
const SIMULATIONS: usize = 499;
/// With this many statistics over the rows' own, a p-value is known to a fifth of itself.
const ENOUGH: usize = 25;
/// The simulations between two looks at that, and those of them that share their warm starts.
const BATCH: [usize; 2] = [50, 25];
/// The centre is pressed so often, each time by so many times the mean of so many simulations. With less,
/// truths with a plateau are rejected too often; with more, small faults are missed.
const PRESSINGS: usize = 3;
const PRESSURE: f64 = 50.0;
const PILOTS: usize = 10;
/// A rise of the objective under this is the solvers' own error.
const LEAST_RISE: f64 = 1e-5;

/// How simulated rows scatter about the fit.
enum Scatter {
    /// Gaussian on the scale of the link: the deviation at weight 1, and the freedom with which it is known.
    Gaussian { deviation: f64, freedom: Option<f64>, series: Option<(Arc<Series>, f64)> },
    /// By the family's own law, as a few counts are far from Gaussian. The rows give the trials or exposure.
    Counts(RowLaw, Data),
    /// A quantile's rows only tell on which side they lie. Each lies so far times its level, less 1 if under.
    Sides { level: f64, step: f64 },
}

/// One fit's part in the test.
pub struct Trial<'a> {
    fit: &'a Fit,
    /// Values and weights whose least squares stand for the fit's loss.
    working: Data,
    /// The fit at each row, about which those were taken, and the fit of them with the shape.
    linked: Vec<f64>,
    centre: Vec<f64>,
    scatter: Scatter,
    /// Trials on the same rows share their random numbers.
    stream: u64,
}

/// The p-values of all the shapes together, and of each by its place among the constraints.
#[derive(Debug, Clone, PartialEq)]
pub struct ShapeTest {
    pub all: f64,
    pub each: Vec<(usize, f64)>,
}

/// A fit's problem under some of its constraints.
struct Problem<'a>(&'a Fit, Program);

impl<'a> Problem<'a> {
    fn without(fit: &'a Fit, dropped: &[usize]) -> Result<Self, Error> {
        let kept = fit.constraints().iter().enumerate().filter(|own| !dropped.contains(&own.0));
        let kept: Vec<Constraint> = kept.map(|own| own.1.clone()).collect();
        Ok(Self(fit, Program::new(fit.space(), &kept, fit.parameters())?))
    }

    /// The least objective, and the minimiser at each row.
    fn solve(&mut self, rows: &Data) -> Result<(f64, Vec<f64>), Error> {
        let Self(fit, program) = self;
        if let Program::Covariance(problem) = program {
            problem.shape.reopen_turns()?;
        }
        let solved = program.solve(rows, fit.parameters(), &Auto, &Observer::default())?.1;
        let values = values_at(&Spline::new(fit.space().clone(), solved.coefficients)?, rows);
        let squares = rows.squares(|row| rows.values()[row] - values[row]);
        Ok((solved.solution.energy + squares / fit.parameters().noise, values))
    }
}

fn shapes(fit: &Fit) -> Vec<usize> {
    (0..fit.constraints().len()).filter(|&k| fit.constraints()[k].point().is_none()).collect()
}

impl<'a> Beside<'a> {
    /// `None` if there is no shape, or if no two rows lie in the domain, where it holds.
    pub fn trial(&self, stream: u64, observer: &Observer) -> Result<Option<Trial<'a>>, Error> {
        let (fit, all, noise) = (self.fit, self.counted()?, self.fit.parameters().noise);
        let inside = Vec::from_iter(all.used().filter(|&row| fit.space().contains(all.point(row))));
        if inside.len() < 2 || shapes(fit).is_empty() {
            return Ok(None);
        }
        let rows = all.part(&inside, all.inputs());
        let rows = review::judged(&rows, fit.space().size()).into_owned();
        let (linked, count) = (values_at(fit.spline(), &rows), rows.values().len() as f64);
        let rows = review::under_law(fit, &rows).unwrap_or(rows);
        let (working, scatter) = match self.target {
            Target::Quantile(level) => {
                let weight = fit.kept.record().total_weight / fit.kept.rows() as f64;
                let step = (noise / (weight * level * (1.0 - level))).sqrt();
                let side = |row: usize| level - f64::from(rows.values()[row] < linked[row]);
                (
                    rows.with_rows(|row| (linked[row] + step * side(row), weight))?,
                    Scatter::Sides { level, step },
                )
            }
            Target::Mean(law) => {
                let working = law.loss(noise).for_rows(&rows, noise).working(&rows, &linked)?;
                let is_whole = |row| law == RowLaw::Poisson || rows.weight(row).fract() == 0.0;
                let has_counts = matches!(law, RowLaw::Poisson | RowLaw::Binomial)
                    && noise == 1.0
                    && rows.serial().is_none()
                    && rows.used().all(is_whole);
                let scatter = if has_counts {
                    Scatter::Counts(law, rows)
                } else {
                    // The fit's own noise has grown by whatever its shape could not follow. Censored rows hide
                    // by how much.
                    let is_open = fit.record.estimated.noise && !rows.is_censored();
                    let free =
                        is_open.then(|| Problem::without(fit, &shapes(fit))?.solve(&working));
                    let factor = free.transpose()?.map_or(1.0, |own| own.0 / (count - 1.0));
                    let freedom = is_open.then(|| noise_freedom(fit, count - 1.0));
                    Scatter::Gaussian {
                        deviation: (factor * noise).sqrt(),
                        freedom,
                        series: rows.series(),
                    }
                };
                (working, scatter)
            }
        };
        let centre = Problem::without(fit, &[])?.solve(&working)?.1;
        Trial { fit, working, linked, centre, scatter, stream }.pressed(observer).map(Some)
    }
}

impl Trial<'_> {
    /// Where the truth lies on the edge of the shape, as on a plateau, noise moves its fit inside. Rows
    /// simulated from there would go against the shape too seldom. So the centre is pressed back, by some
    /// times what the shape adds to the fits of such rows. That is nothing where the shape has room.
    fn pressed(mut self, observer: &Observer) -> Result<Self, Error> {
        let (mut shaped, mut free) =
            (Problem::without(self.fit, &[])?, Problem::without(self.fit, &shapes(self.fit))?);
        let mut values = self.working.values().to_vec();
        for round in 0..PRESSINGS {
            for index in 0..PILOTS {
                observer.report(Task::Estimating, round * PILOTS + index, None)?;
                let rows = self.simulated(0, SIMULATIONS + round * PILOTS + index)?;
                for (problem, sign) in [(&mut shaped, -1.0), (&mut free, 1.0)] {
                    add_scaled(
                        &mut values,
                        sign * PRESSURE / PILOTS as f64,
                        &problem.solve(&rows)?.1,
                    );
                }
            }
            let rows = self.working.with_rows(|row| (values[row], self.working.weight(row)))?;
            self.centre = shaped.solve(&rows)?.1;
        }
        Ok(self)
    }

    fn simulated(&self, seed: u64, index: usize) -> Result<Data, Error> {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(self.stream << 32 | index as u64);
        let (Self { working, linked, centre, .. }, rows) = (self, 0..self.centre.len());
        let errors: Vec<f64> = match &self.scatter {
            Scatter::Gaussian { deviation, freedom, series } => {
                let doubt =
                    |own: f64| Some((own / generator.sample(ChiSquared::new(own).ok()?)).sqrt());
                let deviation = deviation * freedom.and_then(doubt).unwrap_or(1.0);
                let mut shock = |weight: f64| {
                    deviation * generator.sample::<f64, _>(StandardNormal) / weight.sqrt()
                };
                let mut errors = vec![0.0; rows.len()];
                match series {
                    Some((series, range)) => {
                        for own in series.innovations(*range, |row| working.weight(row)) {
                            errors[own.row] = own.carry * errors[own.before] + shock(own.weight);
                        }
                    }
                    None => rows.for_each(|row| errors[row] = shock(working.weight(row))),
                }
                errors
            }
            Scatter::Sides { level, step } => rows
                .map(|_| step * (level - f64::from(generator.random::<f64>() < *level)))
                .collect(),
            Scatter::Counts(law, amounts) => {
                let loss = law.loss(1.0);
                let count = |row: usize| {
                    let (mean, amount) = (loss.link().mean(linked[row]), amounts.weight(row));
                    let count = match law {
                        RowLaw::Poisson => {
                            Poisson::new(mean * amount).ok().map(|own| generator.sample(own))
                        }
                        _ => Binomial::new(amount as u64, mean)
                            .ok()
                            .map(|own| generator.sample(own) as f64),
                    };
                    count.map_or(mean, |own| own / amount)
                };
                let values = Vec::from_iter(rows.map(count));
                let drawn = amounts.with_rows(|row| (values[row], amounts.weight(row)))?;
                return drawn.with_rows(|row| {
                    let (value, weight) = loss.working_row(&drawn, row, linked[row]);
                    (centre[row] + value - linked[row], weight)
                });
            }
        };
        working.with_rows(|row| (centre[row] + errors[row], working.weight(row)))
    }

    /// For some sets of rows in turn, the rise of the objective that each of the `claims` causes.
    fn rises(
        &self,
        claims: &[&[usize]],
        sets: impl Iterator<Item = Result<Data, Error>>,
    ) -> Result<Vec<f64>, Error> {
        let mut shaped = Problem::without(self.fit, &[])?;
        let others = claims.iter().map(|claim| Problem::without(self.fit, claim));
        let (mut others, mut rises) = (others.collect::<Result<Vec<_>, _>>()?, Vec::new());
        for rows in sets {
            let rows = rows?;
            let objective = shaped.solve(&rows)?.0;
            for other in &mut others {
                rises.push((objective - other.solve(&rows)?.0).max(0.0));
            }
        }
        Ok(rises)
    }
}

/// The sums over the trials of what `rises` gives for each.
fn summed(
    trials: &[Trial],
    rises: impl Fn(&Trial) -> Result<Vec<f64>, Error> + Sync + Send,
) -> Result<Vec<f64>, Error> {
    let each: Vec<Vec<f64>> = trials.par_iter().map(rises).collect::<Result<_, _>>()?;
    Ok((0..each[0].len()).map(|k| each.iter().map(|own| own[k]).sum()).collect())
}

impl ShapeTest {
    /// Of fits that have the same constraints, of which there is at least one.
    pub fn of(trials: &[Trial], seed: u64, observer: &Observer) -> Result<Self, Error> {
        let shapes = shapes(trials[0].fit);
        let singles = shapes.chunks(1).filter(|_| shapes.len() > 1);
        let claims = Vec::from_iter([&shapes[..]].into_iter().chain(singles));
        let own =
            summed(trials, |trial| trial.rises(&claims, [Ok(trial.working.clone())].into_iter()))?;
        let mut values = Vec::from_iter(own.iter().map(|&rise| (rise < LEAST_RISE).then_some(1.0)));
        let mut over = vec![0; claims.len()];
        for first in (0..SIMULATIONS).step_by(BATCH[0]) {
            observer.report(Task::Sampling, first, Some(SIMULATIONS))?;
            let open = Vec::from_iter((0..claims.len()).filter(|&claim| values[claim].is_none()));
            if open.is_empty() {
                break;
            }
            let tried = Vec::from_iter(open.iter().map(|&claim| claims[claim]));
            let batch = Vec::from_iter(first..SIMULATIONS.min(first + BATCH[0]));
            let of_run = |run: &[usize]| {
                summed(trials, |trial| {
                    trial.rises(&tried, run.iter().map(|&k| trial.simulated(seed, k)))
                })
            };
            let rises: Vec<Vec<f64>> =
                batch.par_chunks(BATCH[1]).map(of_run).collect::<Result<_, _>>()?;
            for (rises, done) in rises.concat().chunks_exact(open.len()).zip(first + 1..) {
                for (&claim, &rise) in open.iter().zip(rises) {
                    over[claim] += usize::from(rise >= own[claim]);
                    if over[claim] == ENOUGH {
                        values[claim].get_or_insert(ENOUGH as f64 / done as f64);
                    }
                }
            }
        }
        let value = |claim: usize| {
            values[claim].unwrap_or((over[claim] + 1) as f64 / (SIMULATIONS + 1) as f64)
        };
        let each = shapes
            .iter()
            .enumerate()
            .map(|(k, &shape)| (shape, value((k + 1).min(claims.len() - 1))));
        Ok(Self { all: value(0), each: each.collect() })
    }
}
