//! Theorem 5.2: the constrained smoother is the posterior's mode. It is not the posterior's mean,
//! as it is without a shape.

use super::{BOUNDS, observations, shaped, shapeless};
use crate::Outcome;
use crate::numbers::even;
use crate::reproduce::curves::{Curve, data_chart, largest_gap, with_bounds};
use crate::reproduce::report::Report;
use crate::reproduce::table::{Column, Table, row};
use shapefit::posterior::{Band, Distribution, Draws, Sampler};
use shapefit::{Fit, Outside};
use shapefit_picture::{Axis, Chart, Colour, Figure, Layer};

const KNOTS: usize = 33;
const DRAWS: usize = 4000;
/// The fit is moved this share of the way to each draw, in search of a higher density.
const NUDGE: f64 = 0.01;
/// Another processor makes other draws. These are several times the sampling error.
const MEAN_TOLERANCE: f64 = 0.01;
const LOG_DENSITY_TOLERANCE: f64 = 0.4;

struct Study {
    fit: Fit,
    posterior: Distribution,
    draws: Draws,
    /// At the knots, where the values are the coefficients.
    band: Band,
}

impl Study {
    fn new(fit: Fit) -> Outcome<Self> {
        let posterior = fit.posterior()?;
        let draws = posterior.sample(&Sampler::new().draws(DRAWS).seed(1))?;
        let band = draws.band(&knots(), 0.9, Outside::Clamp)?;
        Ok(Self { fit, posterior, draws, band })
    }

    /// The log density a share of the way from the fit to a target, less that at the fit.
    fn gain_towards(&self, target: &[f64], share: f64) -> Outcome<f64> {
        let start = self.fit.coefficients();
        let moved: Vec<f64> = start.iter().zip(target).map(|(a, b)| a + share * (b - a)).collect();
        Ok(self.posterior.log_density(&moved)? - self.posterior.log_density(start)?)
    }

    fn profile(&self, target: &[f64]) -> Outcome<Layer> {
        let shares = even(0.0, 1.0, 40);
        let gains = shares.iter().map(|&share| self.gain_towards(target, share));
        Ok(Layer::line(shares.clone(), gains.collect::<Outcome<Vec<f64>>>()?))
    }
}

fn knots() -> Vec<f64> {
    even(0.0, 1.0, KNOTS - 1)
}

pub fn run() -> Outcome<Report> {
    let (x, y) = observations();
    let free = Study::new(shapeless(KNOTS).fit(&x, &y)?)?;
    let study = Study::new(shaped(KNOTS).fit(&x, &y)?)?;
    let mut table = Table::new(
        "mode-and-mean",
        [
            Column::exact("shape"),
            Column::exact("draws"),
            Column::exact("directions_of_higher_density"),
            Column::decimals("distance_from_fit_to_mean", 3).within(MEAN_TOLERANCE),
            Column::decimals("log_density_of_mean_less_fit", 1).within(LOG_DENSITY_TOLERANCE),
        ],
    );
    for (shape, study) in [("none", &free), ("increasing and bounded", &study)] {
        let mut higher = 0;
        for draw in study.draws.coefficients() {
            higher += usize::from(study.gain_towards(&draw, NUDGE)? > 0.0);
        }
        let mean = &study.band.mean;
        let distance = largest_gap(mean, study.fit.coefficients());
        table.push(row![shape, DRAWS, higher, distance, study.gain_towards(mean, 1.0)?]);
    }

    let Band { mean, lower, upper, .. } = study.band.clone();
    let curves = with_bounds(data_chart("The mode is not the mean", &x, &y), BOUNDS)
        .with(Curve::on_unit_interval(|x| study.fit.value(x)).line("fit"))
        .with(Layer::line(knots(), mean.clone()).label("mean").dashed())
        .with(Layer::band(knots(), lower, upper).label("90% band"));
    let mut profiles =
        Chart::new(Axis::new("share of the way from the fit"), Axis::new("change in log density"))
            .title("The density peaks at the fit");
    for draw in study.draws.coefficients().step_by(DRAWS / 12) {
        let line = study.profile(&draw)?.label("towards a draw");
        profiles = profiles.with(line.colour(Colour::GREY).width(1.0));
    }
    let to_mean = study.profile(&mean)?.label("towards the mean").colour(Colour::series(1));
    let figure = Figure::grid([curves, profiles.with(to_mean.dashed())]);
    Ok(Report::default().table(table).figure("mode-and-mean", figure))
}
