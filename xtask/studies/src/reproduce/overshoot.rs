//! The README's picture: two interpolants of the same shares, which must lie between 0 and 1.

use super::baselines::Baseline;
use super::curves::{Curve, with_bounds};
use super::report::Report;
use super::table::{Column, Table, row};
use crate::Outcome;
use shapefit::posterior::Sampler;
use shapefit::{Outside, Smoother};
use shapefit_picture::{Axis, Chart, Colour, Figure, Layer};

const TIME: [f64; 8] = [0.0, 2.0, 3.6, 4.4, 6.4, 7.6, 8.2, 10.0];
const SHARE: [f64; 8] = [0.04, 0.06, 0.12, 0.88, 0.92, 0.3, 0.06, 0.05];
const DRAWS: usize = 2000;

pub fn run() -> Outcome<Report> {
    let domain = [TIME[0], TIME[TIME.len() - 1]];
    let natural = Baseline::Natural.interpolate(&TIME, &SHARE);
    let natural = Curve::on(domain, |x| natural.value(x));
    let fit = Smoother::new().interpolate().bounded(0.0..=1.0).fit(&TIME, &SHARE)?;
    let ours = Curve::on(domain, |x| fit.value(x));
    let draws = fit.posterior()?.sample(&Sampler::new().draws(DRAWS).seed(1))?;
    let band = draws.band(&ours.x, 0.9, Outside::Clamp)?;

    let measures = ["lowest", "highest"].map(|name| Column::decimals(name, 3));
    let mut table = Table::new("overshoot", [Column::exact("method")].into_iter().chain(measures));
    for (method, curve) in [(Baseline::Natural.name(), &natural), ("shapefit", &ours)] {
        let [lowest, highest] = curve.extremes();
        table.push(row![method, lowest, highest]);
    }

    let chart = |title: &str| {
        let chart = Chart::new(Axis::new("time"), Axis::new("share").range(-0.2, 1.3));
        let data = Layer::points(TIME, SHARE).label("data");
        with_bounds(chart.title(title).with(data), [0.0, 1.0])
    };
    let figure = Figure::grid([
        chart("An ordinary spline overshoots")
            .with(natural.line("natural cubic spline").colour(Colour::series(1))),
        chart("shapefit stays between 0 and 1")
            .with(ours.line("fit"))
            .with(Layer::band(ours.x, band.lower, band.upper).label("90% band")),
    ]);
    Ok(Report::default().table(table).figure("overshoot", figure))
}
