//! The least-squares problem that stands for a family near a fit.

mod censored;
pub mod robust;

pub use censored::Censored;

use rayon::prelude::*;
use shapefit_common::{Data, Error, Family, FamilyKind, Link};

/// Past this on the scale of a link, a share is 0 or 1 to rounding.
const MAX_LOGIT: f64 = 30.0;
/// A working value lies at most this far from the fit. Its weight is raised to make up for that,
/// which slows its row's steps but does not move the optimum.
const MAX_STEP: f64 = 1e3;
/// No round moves the spline further than this on the scale of a link, as the working values are
/// good only near the fit that gave them.
const MAX_MOVE: f64 = 4.0;
/// Far from a quantile its loss is straight. Steps give it a share of the average curvature, which
/// does not move the optimum. The share starts at the top of this range.
const LEAST_CURVATURE: [f64; 2] = [1e-6, 0.05];

/// A thread takes so many rows at a time.
const CHUNK_ROWS: usize = 1 << 13;

/// Over the rows and the fit at each, in an order that no count of threads changes.
fn sum_over(linked: &[f64], of_row: impl Fn(usize, f64) -> f64 + Sync) -> f64 {
    let of_chunk = |(chunk, own): (usize, &[f64])| {
        (chunk * CHUNK_ROWS..).zip(own).map(|(row, &at)| of_row(row, at)).sum::<f64>()
    };
    linked.par_chunks(CHUNK_ROWS).enumerate().map(of_chunk).collect::<Vec<_>>().into_iter().sum()
}

/// The loss of one row.
#[derive(Clone, Copy)]
pub enum Loss<'a> {
    Squares,
    Law(&'a dyn Family),
    /// Student's t, with the square of its scale.
    Robust(f64),
    Check(Check<'a>),
    Censored(Censored),
}

/// A quantile's check loss with its corner rounded (Fasiolo et al. 2021). It is scaled so that its
/// slope has the variance that a likelihood's would, with a dispersion of 1.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    pub level: f64,
    /// The scatter at each row. The width and the density are in that unit.
    pub scales: &'a [f64],
    pub width: f64,
    /// The density of the values at the quantile.
    pub density: f64,
    /// If working values take each row's own curvature, which gives fast steps, the least share of
    /// the average that they take. With the average one they scatter as noise does, which choices
    /// and bands need.
    pub least_curvature: Option<f64>,
}

impl<'a> Check<'a> {
    pub fn new(level: f64, scales: &'a [f64], width: f64, density: f64) -> Self {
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

impl<'a> Loss<'a> {
    /// `noise` is the square of the robust family's scale.
    pub fn of(family: &'a FamilyKind, noise: f64) -> Self {
        match family {
            FamilyKind::Robust => Self::Robust(noise),
            family => family.law().map_or(Self::Squares, Self::Law),
        }
    }

    /// The same for these rows, of which some may be censored.
    pub fn for_rows(self, data: &Data, noise: f64) -> Self {
        match self {
            Self::Squares | Self::Robust(_) if data.is_censored() => Self::Censored(Censored {
                square: noise,
                is_robust: matches!(self, Self::Robust(_)),
            }),
            other => other,
        }
    }

    /// The same under another noise, on which some losses depend.
    pub fn under(self, square: f64) -> Self {
        match self {
            Self::Robust(_) => Self::Robust(square),
            Self::Censored(own) => Self::Censored(Censored { square, ..own }),
            other => other,
        }
    }

    /// The loss of the rows that are not censored.
    pub fn of_exact(self) -> Self {
        match self {
            Self::Censored(Censored { square, is_robust: true }) => Self::Robust(square),
            Self::Censored(_) => Self::Squares,
            other => other,
        }
    }

    /// The fit at each row from which steps start, on the scale of the link.
    pub fn first_guess(self, data: &Data) -> Result<Vec<f64>, Error> {
        match self.of_exact() {
            Self::Law(law) => first_guess(law, data),
            Self::Robust(_) => Ok(robust::first_guess(data).0),
            _ => Ok(data.values().to_vec()),
        }
    }

    pub fn link(self) -> Link {
        if let Self::Law(family) = self { family.link() } else { Link::Identity }
    }

    /// That of a row's value, up to τ over its weight.
    pub fn variance(self, mean: f64, weight: f64) -> f64 {
        let Self::Law(family) = self else { return 1.0 };
        let unit = family.unit(weight);
        family.variance(unit * mean) / unit
    }

    /// The same loss, with working values that scatter as noise does.
    pub fn averaged(self) -> Self {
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
    pub fn move_towards(self, linked: &mut [f64], new: Vec<f64>) {
        let most = if self.link() == Link::Identity { f64::INFINITY } else { MAX_MOVE };
        for (old, new) in linked.iter_mut().zip(new) {
            *old = new.clamp(*old - most, *old + most);
        }
    }

    /// Σ w·deviance, for a fit with these values on the scale of the link.
    pub fn deviance(self, data: &Data, linked: &[f64]) -> f64 {
        if matches!(self, Self::Squares) && data.serial().is_some() {
            return data.squares(|row| data.values()[row] - linked[row]);
        }
        let of_row = |row: usize, linked: f64| {
            let value = data.values()[row];
            let (weight, miss) = (data.weight(row), value - linked);
            if let Self::Censored(own) = self
                && let Some(chance) = own.chance(data, row, linked)
            {
                return -2.0 * own.square * chance.log;
            }
            match self.of_exact() {
                Self::Squares | Self::Censored(_) => weight * miss * miss,
                Self::Law(family) => {
                    deviance(family, value, self.link().mean(self.held(linked)), weight)
                }
                Self::Robust(square) => robust::deviance(miss, weight, square),
                Self::Check(check) => weight * check.deviance(row, miss),
            }
        };
        sum_over(linked, of_row)
    }

    /// How far predictions on the scale of the link miss the values, in the units of those: the
    /// root mean square, but the median size for the robust family and the mean check loss for a
    /// quantile. A censored row is missed by the way to its nearer end. `response` is the scale on which the
    /// data hold the values.
    pub fn typical_error(self, data: &Data, linked: &[f64], response: Link) -> f64 {
        let miss = |row: usize| {
            let fit = self.link().mean(linked[row]);
            response.mean(data.nearest(row, fit)) - response.mean(fit)
        };
        match self.of_exact() {
            Self::Robust(_) => {
                robust::median((0..linked.len()).map(|row| miss(row).abs()).collect())
            }
            Self::Check(Check { level, .. }) => {
                let loss = |miss: f64| (level * miss).max((level - 1.0) * miss);
                sum_over(linked, |row, _| data.weight(row) * loss(miss(row))) / data.total_weight()
            }
            _ => (sum_over(linked, |row, _| data.weight(row) * miss(row).powi(2))
                / data.total_weight())
            .sqrt(),
        }
    }

    /// Values and weights whose sum of squares has the deviance's gradient there.
    pub fn working(self, data: &Data, linked: &[f64]) -> Result<Data, Error> {
        let rows = linked.par_iter().enumerate().with_min_len(CHUNK_ROWS);
        let working: Vec<(f64, f64)> =
            rows.map(|(row, &at)| self.working_row(data, row, at)).collect();
        data.with_rows(|row| working[row])
    }

    pub fn working_row(self, data: &Data, row: usize, linked: f64) -> (f64, f64) {
        let (value, weight, at) = (data.values()[row], data.weight(row), self.held(linked));
        if let Self::Censored(own) = self
            && let Some(working) = own.working(data, row, at)
        {
            return working;
        }
        match self.of_exact() {
            Self::Squares | Self::Censored(_) => (value, weight),
            Self::Robust(square) => robust::working(value, at, weight, square),
            Self::Law(_) => {
                let (mean, slope) = (self.link().mean(at), self.link().slope(at));
                let (step, precision) = (
                    (value - mean) / slope,
                    weight * slope * (slope / self.variance(mean, weight)),
                );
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

/// What one row adds to a family's deviance.
pub fn deviance(family: &dyn Family, value: f64, mean: f64, weight: f64) -> f64 {
    let unit = family.unit(weight);
    weight / unit * family.deviance(unit * value, unit * mean)
}

/// Where the steps start: each value, drawn towards the mean of all the more, the less it weighs. That mean
/// would swamp small sizes, so they start as they are, or if some are 0, halfway to those next above.
fn first_guess(family: &dyn Family, data: &Data) -> Result<Vec<f64>, Error> {
    let (rows, link) = (data.values().iter().enumerate(), family.link());
    let mean = rows.clone().map(|(row, value)| data.weight(row) * value).sum::<f64>()
        / data.total_weight();
    if !link.of(mean).is_finite() {
        return Err(Error::AllAtLimit(mean));
    }
    let (slope, are_sizes) = (link.slope(link.of(mean)), !family.has_unit_dispersion());
    let zeros = rows.clone().filter(|own| *own.1 == 0.0).count();
    let low = (are_sizes && link == Link::Log && zeros > 0).then(|| {
        let mut sorted = data.values().to_vec();
        let place = (2 * zeros).min(sorted.len() - 1);
        sorted.select_nth_unstable_by(place, f64::total_cmp).1.min(mean)
    });
    let guess = |(row, &value): (usize, &f64)| {
        let own = link.of(low.map_or(value, |low| low.midpoint(value)));
        if are_sizes && own.is_finite() {
            return own;
        }
        let weight = data.weight(row);
        let own = weight * (slope.powi(2) / Loss::Law(family).variance(mean, weight));
        link.of((own * value + mean) / (own + 1.0))
    };
    Ok(rows.map(guess).collect())
}
