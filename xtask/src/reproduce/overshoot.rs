//! The README's picture: two interpolants of the same rising shares.

use super::baselines::Baseline;
use super::curves::{Curve, with_bounds};
use super::report::Report;
use super::table::{Column, Table, row};
use crate::Outcome;
use shapefit::posterior::Sampler;
use shapefit::{Outside, Smoother};
use shapefit_cli::picture::{Axis, Chart, Colour, Figure, Layer};

const DOSE: [f64; 7] = [0.0, 2.0, 3.8, 4.4, 5.0, 7.5, 10.0];
const RESPONSE: [f64; 7] = [0.01, 0.06, 0.14, 0.5, 0.84, 0.93, 0.99];
const DRAWS: usize = 2000;

pub fn run() -> Outcome<Report> {
    let domain = [DOSE[0], DOSE[DOSE.len() - 1]];
    let natural = Baseline::Natural.interpolate(&DOSE, &RESPONSE);
    let natural = Curve::on(domain, |x| natural.value(x));
    let fit =
        Smoother::new().interpolate().increasing().bounded(0.0..=1.0).fit(&DOSE, &RESPONSE)?;
    let ours = Curve::on(domain, |x| fit.value(x));
    let draws = fit.posterior()?.sample(&Sampler::new().draws(DRAWS).seed(1))?;
    let band = draws.band(&ours.x, 0.9, Outside::Clamp)?;

    let measures = ["lowest", "highest", "largest_fall"].map(|name| Column::decimals(name, 3));
    let mut table = Table::new("overshoot", [Column::exact("method")].into_iter().chain(measures));
    for (method, curve) in [(Baseline::Natural.name(), &natural), ("shapefit", &ours)] {
        let [lowest, highest] = curve.extremes();
        table.push(row![method, lowest, highest, curve.largest_fall()]);
    }

    let chart = |title: &str| {
        let chart = Chart::new(Axis::new("dose"), Axis::new("response").range(-0.15, 1.2));
        let data = Layer::points(DOSE, RESPONSE).label("data");
        with_bounds(chart.title(title).with(data), [0.0, 1.0])
    };
    let figure = Figure::grid([
        chart("An ordinary spline overshoots")
            .with(natural.line("natural cubic spline").colour(Colour::series(1))),
        chart("shapefit: increasing, within [0, 1]")
            .with(ours.line("fit"))
            .with(Layer::band(ours.x, band.lower, band.upper).label("90% band")),
    ]);
    Ok(Report::default().table(table).figure("overshoot", figure))
}
