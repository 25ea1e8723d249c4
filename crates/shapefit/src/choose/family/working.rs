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
/// No round moves the spline further than this on the scale of a link, as the working values are
/// good only near the fit that gave them.
const MAX_MOVE: f64 = 4.0;
/// Far from a quantile its loss is straight. Steps give it a share of the average curvature, which
/// does not move the optimum. The share starts at the top of this range.
const LEAST_CURVATURE: [f64; 2] = [1e-6, 0.05];

/// The loss of one row.
#[derive(Clone, Copy)]
pub(crate) enum Loss<'a> {
    Squares,
    Law(&'a dyn Family),
    /// Student's t, with the square of its scale.
    Robust(f64),
    Check(Check<'a>),
}

/// A quantile's check loss with its corner rounded (Fasiolo et al. 2021). It is scaled so that its
/// slope has the variance that a likelihood's would, with a dispersion of 1.
#[derive(Clone, Copy)]
pub(crate) struct Check<'a> {
    level: f64,
    /// The scatter at each row. The width and the density are in that unit.
    scales: &'a [f64],
    width: f64,
    /// The density of the values at the quantile.
    density: f64,
    /// If working values take each row's own curvature, which gives fast steps, the least share of
    /// the average that they take. With the average one they scatter as noise does, which choices
    /// and bands need.
    least_curvature: Option<f64>,
}

impl<'a> Check<'a> {
    pub(crate) fn new(level: f64, scales: &'a [f64], width: f64, density: f64) -> Self {
        Self { level, scales, width, density, least_curvature: Some(LEAST_CURVATURE[1]) }
    }

    fn factor(self) -> f64 {
        self.density / (self.level * (1.0 - self.level))
    }

    fn deviance(self, row: usize, miss: f64) -> f64 {
        let miss = miss / self.scales[row];
        let rounding = self.width * (-miss.abs() / self.width).exp().ln_1p();
        2.0 * self.factor() * ((self.level * miss).max((self.level - 1.0) * miss) + rounding)
    }

    /// The step to the working value, and its weight.
    fn working(self, row: usize, miss: f64) -> (f64, f64) {
        let scale = self.scales[row];
        let under = Link::Logit.mean(-miss / (scale * self.width));
        let own = |least: f64| (under * (1.0 - under) / self.width).max(least * self.density);
        let curvature = self.least_curvature.map_or(self.density, own);
        (scale * (self.level - under) / curvature, self.factor() * curvature / (scale * scale))
    }
}

impl Loss<'_> {
    pub(crate) fn link(self) -> Link {
        if let Self::Law(family) = self { family.link() } else { Link::Identity }
    }

    /// The same loss, with working values that scatter as noise does.
    pub(crate) fn averaged(self) -> Self {
        if let Self::Check(check) = self {
            Self::Check(Check { least_curvature: None, ..check })
        } else {
            self
        }
    }

    /// The same loss, with steps along its straight parts this many times as long.
    pub(super) fn hastened(self, factor: f64) -> Self {
        let Self::Check(check) = self else { return self };
        let lowered = |least: f64| (least / factor).clamp(LEAST_CURVATURE[0], LEAST_CURVATURE[1]);
        Self::Check(Check { least_curvature: check.least_curvature.map(lowered), ..check })
    }

    fn held(self, linked: f64) -> f64 {
        if self.link() == Link::Logit { linked.clamp(-MAX_LOGIT, MAX_LOGIT) } else { linked }
    }

    /// Moves the fit at each row towards a new one, as far as working values can be trusted.
    pub(crate) fn move_towards(self, linked: &mut [f64], new: Vec<f64>) {
        let most = if self.link() == Link::Identity { f64::INFINITY } else { MAX_MOVE };
        for (old, new) in linked.iter_mut().zip(new) {
            *old = new.clamp(*old - most, *old + most);
        }
    }

    /// Σ w·deviance, for a fit with these values on the scale of the link.
    pub(crate) fn deviance(self, data: &Data, linked: &[f64]) -> f64 {
        let of_row = |(row, (&value, &linked)): (usize, (&f64, &f64))| {
            let (weight, miss) = (data.weight(row), value - linked);
            match self {
                Self::Squares => weight * miss * miss,
                Self::Law(family) => {
                    weight * family.deviance(value, self.link().mean(self.held(linked)))
                }
                Self::Robust(square) => {
                    square * (FREEDOM + 1.0) * (weight * miss * miss / (FREEDOM * square)).ln_1p()
                }
                Self::Check(check) => weight * check.deviance(row, miss),
            }
        };
        data.values().iter().zip(linked).enumerate().map(of_row).sum()
    }

    /// Values and weights whose sum of squares has the deviance's gradient there.
    pub(crate) fn working(self, data: &Data, linked: &[f64]) -> Result<Data, Error> {
        data.with_rows(|row| self.working_row(data, row, linked[row]))
    }

    pub(crate) fn working_row(self, data: &Data, row: usize, linked: f64) -> (f64, f64) {
        let (value, weight, at) = (data.values()[row], data.weight(row), self.held(linked));
        match self {
            Self::Squares => (value, weight),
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
                (linked + step / excess, precision * excess)
            }
            Self::Check(check) => {
                let (step, precision) = check.working(row, value - at);
                (at + step, weight * precision)
            }
        }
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
