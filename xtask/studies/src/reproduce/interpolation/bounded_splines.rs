//! Figure 9: the cubic splines of Tables 1 and 2, within bounds and without.

use crate::Outcome;
use crate::reproduce::baselines::Baseline;
use crate::reproduce::curves::{Curve, data_chart, least_bending, with_bounds};
use crate::reproduce::report::Report;
use crate::reproduce::table::{Column, Table, row};
use shapefit::Fit;
use shapefit_picture::{Colour, Figure};

/// The first grid is drawn, and the last stands for the limit.
const INTERVALS: [usize; 2] = [500, 10_000];
/// A knot's value this near a bound touches it: an interior-point solver stops just short.
const CONTACT: f64 = 1e-6;

struct Example {
    name: &'static str,
    title: &'static str,
    bounds: [f64; 2],
    x: [f64; 5],
    y: [f64; 5],
}

const EXAMPLES: [Example; 2] = [
    Example {
        name: "Table 1",
        title: "Figure 9a: within [−1.2, 1]",
        bounds: [-1.2, 1.0],
        x: [0.1, 0.15, 0.5, 0.7, 0.95],
        y: [-0.1, 0.8, -1.0, 0.9, 0.1],
    },
    Example {
        name: "Table 2",
        title: "Figure 9b: non-negative",
        bounds: [0.0, f64::INFINITY],
        x: [0.06, 0.12, 0.5, 0.6, 0.95],
        y: [0.1, 0.8, 1.0, 0.4, 0.02],
    },
];

pub fn run() -> Outcome<Report> {
    let mut table = Table::new(
        "bounded-splines",
        [
            Column::exact("data"),
            Column::exact("method"),
            Column::decimals("energy", 1),
            Column::decimals("lowest", 3),
            Column::decimals("highest", 3),
            Column::exact("contacts"),
        ],
    );
    let mut panels = Vec::new();
    for Example { name, title, bounds, x, y } in EXAMPLES {
        let mut record = |method: &str, energy: f64, curve: &Curve, contacts: &str| {
            let [lowest, highest] = curve.extremes();
            table.push(row![name, method, energy, lowest, highest, contacts]);
        };
        let natural = Baseline::Natural.interpolate(&x, &y);
        let curve = Curve::on_unit_interval(|x| natural.value(x));
        record(Baseline::Natural.name(), natural.energy(), &curve, "");
        let mut chart = with_bounds(data_chart(title, &x, &y), bounds)
            .with(curve.line(Baseline::Natural.name()).colour(Colour::series(1)).dashed());

        let smoother = least_bending().domain([0.0..=1.0]).bounded(bounds[0]..=bounds[1]);
        for intervals in INTERVALS {
            let fit = smoother.clone().even_knots([intervals + 1]).fit(&x, &y)?;
            let curve = Curve::on_unit_interval(|x| fit.value(x));
            record(&format!("N = {intervals}"), fit.energy(), &curve, &contacts(&fit, bounds));
            if intervals == INTERVALS[0] {
                chart = chart.with(curve.line("shapefit"));
            }
        }
        panels.push(chart);
    }
    Ok(Report::default().table(table).figure("bounded-splines", Figure::grid(panels)))
}

/// Each run of knots on a bound.
fn contacts(fit: &Fit, bounds: [f64; 2]) -> String {
    let touched = |value: &f64| bounds.into_iter().find(|bound| (value - bound).abs() < CONTACT);
    let knots = fit.space().axis(0).knots().as_slice();
    let marked: Vec<_> = knots.iter().zip(fit.coefficients().iter().map(touched)).collect();
    let describe = |run: &[(&f64, Option<f64>)]| {
        let [start, end] = [0, run.len() - 1].map(|index| format!("{:.2}", run[index].0));
        let place = if start == end { start } else { format!("{start} to {end}") };
        Some(format!("f = {} at {place}", run[0].1?))
    };
    marked.chunk_by(|a, b| a.1 == b.1).filter_map(describe).collect::<Vec<_>>().join("; ")
}
