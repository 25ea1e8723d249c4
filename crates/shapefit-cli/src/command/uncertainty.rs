//! Draws and intervals: their options, and which models have them.

use clap::Args;
use shapefit::model::Model;
use shapefit::normal::NormalFit;
use shapefit::posterior::{self, Distribution, Draws, Sampler};
use shapefit::sampling::SamplingError;
use shapefit::{Fit, Outside};

use super::console::Console;
use super::explain::Context;
use super::failure::{Failure, refuse};

/// Enough that the ends of a 90% interval are right to a twentieth of a deviation or so.
const BAND_DRAWS: usize = 2000;

#[derive(Args)]
#[group(skip)]
pub struct Options {
    /// Add the posterior interval of the function, without noise, at a level such as 0.9 or 90%
    #[arg(long, value_name = "LEVEL", value_parser = level)]
    pub interval: Option<f64>,
    /// The draws from which the interval is taken [default: 2000]
    #[arg(long, value_name = "K", requires = "interval", value_parser = count)]
    draws: Option<usize>,
    /// The seed of the draws [default: 0]
    #[arg(long, value_name = "S", requires = "interval")]
    seed: Option<u64>,
}

fn level(text: &str) -> Result<f64, &'static str> {
    let (digits, whole) = text.strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
    let level = digits.parse::<f64>().ok().map(|level| level / whole);
    level
        .filter(|&level| 0.0 < level && level < 1.0)
        .ok_or("give a level between 0 and 1, or a percentage such as 90%")
}

pub fn count(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("give a whole number of 1 or more")
}

/// The source of a model's intervals.
pub struct Intervals<'a> {
    pub level: f64,
    source: Source<'a>,
}

enum Source<'a> {
    Draws(Box<Draws>),
    /// A normal spline's posterior is Gaussian, so it needs no draws.
    Exact(&'a NormalFit),
}

/// The mean, the lower end and the upper end at each point.
pub type Band = [Vec<f64>; 3];

impl Options {
    /// The intervals, if they were asked for.
    pub fn prepare<'a>(
        &self,
        model: &'a Model,
        context: &Context,
        console: &Console,
    ) -> Result<Option<Intervals<'a>>, Failure> {
        let Some(level) = self.interval else { return Ok(None) };
        let source = match model {
            Model::Normal(_) if self.draws.is_some() || self.seed.is_some() => {
                refuse!("a normal spline's interval is exact, so leave out --draws and --seed")
            }
            Model::Normal(fit) => Source::Exact(fit),
            _ => {
                let posterior = grid_fit(model, "--interval")?.posterior();
                let (count, seed) = (self.draws.unwrap_or(BAND_DRAWS), self.seed.unwrap_or(0));
                let draws = draw(posterior, count, seed, context, console)?;
                warn_if_poor(&draws, console);
                Source::Draws(Box::new(draws))
            }
        };
        Ok(Some(Intervals { level, source }))
    }
}

impl Intervals<'_> {
    /// The band of the whole model, or of one term at points on that term's inputs.
    pub fn band(
        &self,
        term: Option<usize>,
        points: &[f64],
        outside: Option<Outside>,
        context: &Context,
    ) -> Result<Band, Failure> {
        let draws = match &self.source {
            Source::Draws(draws) => draws,
            Source::Exact(fit) => return self.exact(fit, points, outside, context),
        };
        let band = match term {
            Some(term) => draws.term_band(term, points, self.level, outside.unwrap_or_default()),
            None => draws.band(points, self.level, outside.unwrap_or_default()),
        };
        let band = band.map_err(|error| explain(error, context))?;
        Ok([band.mean, band.lower, band.upper])
    }

    fn exact(
        &self,
        fit: &NormalFit,
        points: &[f64],
        outside: Option<Outside>,
        context: &Context,
    ) -> Result<Band, Failure> {
        let mut points = points.to_vec();
        match outside {
            Some(Outside::Linear) => {
                refuse!("a normal spline has no --interval with --outside linear")
            }
            Some(_) => (points.iter_mut().zip(fit.domain().iter().cycle()))
                .for_each(|(x, &[start, end])| *x = x.clamp(start, end)),
            None => {}
        }
        let explain = |error| context.explain_normal(error);
        let variances = fit.predict_variances(&points).map_err(explain)?.values;
        let mean = fit.predict(&points, None).map_err(explain)?.values;
        let reach = deviations(self.level);
        let [lower, upper] = [-reach, reach].map(|reach| {
            mean.iter().zip(&variances).map(|(m, v)| m + reach * v.max(0.0).sqrt()).collect()
        });
        Ok([mean, lower, upper])
    }
}

/// The z with P(|Z| ≤ z) = level for a standard normal Z, by bisection on erfc(z/√2) = 1 − level.
fn deviations(level: f64) -> f64 {
    let halve = |[low, high]: [f64; 2], _| match low.midpoint(high) {
        z if libm::erfc(z / std::f64::consts::SQRT_2) > 1.0 - level => [z, high],
        z => [low, z],
    };
    (0..64).fold([0.0, 10.0], halve)[0]
}

/// The model, if it is one that `what` works on.
pub fn grid_fit<'a>(model: &'a Model, what: &str) -> Result<&'a Fit, Failure> {
    match model {
        Model::Grid(fit) => Ok(fit),
        Model::Network(_) => refuse!("{what} does not work on a network; fit with --method grid"),
        _ => refuse!("{what} does not work on a normal spline; fit with --method grid"),
    }
}

pub fn draw(
    distribution: Result<Distribution, posterior::Error>,
    count: usize,
    seed: u64,
    context: &Context,
    console: &Console,
) -> Result<Draws, Failure> {
    let sampler = Sampler::new().draws(count).seed(seed).progress(console.progress());
    let draws = distribution.and_then(|distribution| distribution.sample(&sampler));
    console.clear();
    draws.map_err(|error| explain(error, context))
}

pub fn warn_if_poor(draws: &Draws, console: &Console) {
    let mixing = draws.diagnostics();
    if mixing.r_hat.is_nan() {
        console.warn("the draws are too few to tell whether they mix; give more --draws");
    } else if mixing.is_poor() {
        console.warn(format!(
            "{} draws are worth only {:.0} independent ones (R-hat {:.2}); give more --draws",
            draws.count(),
            mixing.effective_sample_size,
            mixing.r_hat
        ));
    }
}

pub fn explain(error: posterior::Error, context: &Context) -> Failure {
    use posterior::Error::{Fit, Sampling, TooManyCoefficients, TooManyValues};
    match error {
        Fit(error) => context.explain_prediction(error.into()),
        TooManyCoefficients { found, limit } => Failure::input(format!(
            "the model has {found} coefficients, and draws take at most {limit}; \
             fit again with fewer --knots"
        )),
        TooManyValues { .. } | Sampling(SamplingError::TooManyDraws { .. }) => {
            Failure::input(format!("--draws: {error}"))
        }
        other => Failure::failed(other),
    }
}
