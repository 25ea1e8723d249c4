//! Scales and laws of noise are chosen by a likelihood that knows little of the shape. So the fit that
//! they give must predict left-out rows about as well as each plainer one does.

use super::choices::Choices;
use rayon::prelude::*;
use shapefit_common::{Data, Error, LeftOut, Link};
use shapefit_engine::loss::Loss;
use shapefit_engine::problem::Fit;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::sum::values_at;
use shapefit_engine::review;
use shapefit_engine::review::left_out_values;

/// A fit is clearly worse than another if its loss is higher by this many standard errors,
const CLEARLY: f64 = 2.0;
/// or by one if it is this many times the other's, as when it misses a few far rows by much.
const GROSSLY: f64 = 2.0;

struct Judged {
    fit: Fit,
    /// Each row's squared left-out error, under the caller's weights, which no law can lighten. There
    /// are none if they cannot be computed.
    losses: Vec<f64>,
}

impl Judged {
    fn new(mut fit: Fit, rows: &Data, solved_on: &Data, response: Link) -> Result<Self, Error> {
        let Some(influence) = fit.influence(Some(solved_on))? else {
            return Ok(Self { fit, losses: Vec::new() });
        };
        let mut losses = left_out_values(&fit, &influence, rows, &values_at(fit.spline(), rows));
        let error = Loss::Squares.typical_error(rows, &losses, response);
        fit.record.left_out = Some(LeftOut { freedom: influence.freedom, error });
        for (row, loss) in losses.iter_mut().enumerate() {
            *loss = rows.weight(row) * (rows.values()[row] - *loss).powi(2);
        }
        Ok(Self { fit, losses })
    }

    fn is_clearly_worse_than(&self, other: &Self) -> bool {
        let excesses = || self.losses.iter().zip(&other.losses).map(|(own, other)| own - other);
        let (total, count) = (excesses().sum::<f64>(), excesses().count() as f64);
        let squares: f64 = excesses().map(|excess| (excess - total / count).powi(2)).sum();
        let is_gross = total > (GROSSLY - 1.0) * other.losses.iter().sum::<f64>();
        total > if is_gross { 1.0 } else { CLEARLY } * squares.sqrt()
    }
}

/// The fit under the first of the choices that no later one clearly beats. One that double precision
/// cannot solve is beaten by any.
pub(super) fn first_sound(
    all: &[Choices],
    rows: &Data,
    response: Link,
    solve: impl Fn(&Choices) -> Result<Fit, Error> + Sync,
) -> Result<Fit, Error> {
    let size = all.iter().map(|choices| choices.space.size()).max().unwrap_or(0);
    let sample = review::judged(rows, size);
    let judge = |choices: &Choices| {
        Judged::new(solve(choices)?, &sample, choices.weighted.as_ref().unwrap_or(rows), response)
    };
    let mut judged: Vec<Result<Judged, Error>> = all.par_iter().map(judge).collect();
    if judged.iter().any(|own| matches!(own, Err(Error::Cancelled))) {
        return Err(Error::Cancelled);
    }
    let stands = |&place: &usize| match &judged[place] {
        Ok(own) => {
            !judged[place + 1..].iter().flatten().any(|other| own.is_clearly_worse_than(other))
        }
        Err(failure) => place == 0 && !is_numerical(failure),
    };
    let place = (0..judged.len()).find(stands).unwrap_or(0);
    let mut fit = judged.swap_remove(place)?.fit;
    fit.record.chosen.plain = place > 0;
    Ok(fit)
}
