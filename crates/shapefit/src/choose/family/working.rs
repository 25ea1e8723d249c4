//! The least-squares problem that stands for a family near a fit.

use crate::common::{Data, Error, Family, Link};

/// The degrees of freedom of the robust family's t distribution.
const FREEDOM: f64 = 4.0;
/// Past this on the scale of a link, a share is 0 or 1 to rounding.
const MAX_LOGIT: f64 = 30.0;
/// A working value lies at most this far from the fit. Its weight is raised to make up for that,
/// which slows its row's steps but does not move the optimum.
const MAX_STEP: f64 = 1e3;
/// A Gaussian's deviation over its median absolute value.
const DEVIATIONS_PER_MEDIAN: f64 = 1.4826;

/// The loss of one row.
#[derive(Clone, Copy)]
pub(super) enum Loss<'a> {
    Law(&'a dyn Family),
    /// Student's t, with the square of its scale.
    Robust(f64),
}

impl Loss<'_> {
    pub(super) fn link(self) -> Link {
        if let Self::Law(family) = self { family.link() } else { Link::Identity }
    }

    fn held(self, linked: f64) -> f64 {
        if self.link() == Link::Logit { linked.clamp(-MAX_LOGIT, MAX_LOGIT) } else { linked }
    }

    /// Σ w·deviance, for a fit with these values on the scale of the link.
    pub(super) fn deviance(self, data: &Data, linked: &[f64]) -> f64 {
        let of_row = |(row, (&value, &linked)): (usize, (&f64, &f64))| match self {
            Self::Law(family) => {
                data.weight(row) * family.deviance(value, self.link().mean(self.held(linked)))
            }
            Self::Robust(square) => {
                square
                    * (FREEDOM + 1.0)
                    * (data.weight(row) * (value - linked).powi(2) / (FREEDOM * square)).ln_1p()
            }
        };
        data.values().iter().zip(linked).enumerate().map(of_row).sum()
    }

    /// Values and weights whose sum of squares has the deviance's gradient there.
    pub(super) fn working(self, data: &Data, linked: &[f64]) -> Result<Data, Error> {
        data.with_rows(|row| {
            let (value, weight, at) =
                (data.values()[row], data.weight(row), self.held(linked[row]));
            match self {
                Self::Robust(square) => (
                    value,
                    weight * (FREEDOM + 1.0) / (FREEDOM + weight * (value - at).powi(2) / square),
                ),
                Self::Law(family) => {
                    let (mean, slope) = (self.link().mean(at), self.link().slope(at));
                    let (step, precision) =
                        ((value - mean) / slope, weight * slope * (slope / family.variance(mean)));
                    let excess = if self.link() == Link::Identity {
                        1.0
                    } else {
                        (step.abs() / MAX_STEP).max(1.0)
                    };
                    (linked[row] + step / excess, precision * excess)
                }
            }
        })
    }
}

/// Where the steps start: each value, drawn towards the mean of all the more, the less it weighs.
pub(super) fn first_guess(family: &dyn Family, data: &Data) -> Result<Vec<f64>, Error> {
    let (rows, link) = (data.values().iter().enumerate(), family.link());
    let mean = rows.clone().map(|(row, value)| data.weight(row) * value).sum::<f64>()
        / data.total_weight();
    if !link.of(mean).is_finite() {
        return Err(Error::AllAtLimit(mean));
    }
    let precision = link.slope(link.of(mean)).powi(2) / family.variance(mean);
    let guess = |(row, value): (usize, &f64)| {
        let own = if family.has_unit_dispersion() { data.weight(row) * precision } else { 9.0 };
        link.of((own * value + mean) / (own + 1.0))
    };
    Ok(rows.map(guess).collect())
}

/// A guess at each value that a few bad rows do not move, and the squared scale of the misses. Along
/// one input it is the median of the nearest four rows, and otherwise that of all.
pub(super) fn robust_guess(data: &Data) -> (Vec<f64>, f64) {
    let median = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
    };
    let (values, count) = (data.values(), data.values().len());
    let mut guesses = vec![median(values.to_vec()); count];
    if data.inputs() == 1 && count > 4 {
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| {
            data.points()[a].total_cmp(&data.points()[b]).then(values[a].total_cmp(&values[b]))
        });
        for (place, &row) in order.iter().enumerate() {
            let near = &order[place.saturating_sub(2).min(count - 5)..][..5];
            guesses[row] = median(
                near.iter().filter(|&&other| other != row).map(|&other| values[other]).collect(),
            );
        }
    }
    let misses: Vec<f64> = (0..count)
        .map(|row| data.weight(row).sqrt() * (values[row] - guesses[row]).abs())
        .collect();
    let mean = misses.iter().sum::<f64>() / count as f64;
    let scale =
        [DEVIATIONS_PER_MEDIAN * median(misses), mean, 1.0].into_iter().find(|&scale| scale > 0.0);
    (guesses, scale.unwrap_or(1.0).powi(2))
}
