//! Theorem 4.3: the smoother on N knots tends uniformly to the constrained smoother û.

use super::{BOUNDS, observations, shaped};
use crate::Outcome;
use crate::reproduce::curves::{Curve, data_chart, polygon_distance, trace, with_bounds};
use crate::reproduce::report::Report;
use crate::reproduce::table::{Column, Table, row};
use shapefit_picture::{Axis, Chart, Colour, Figure};

/// Each grid holds the one before, as the theorem assumes.
const KNOTS: [usize; 8] = [5, 9, 17, 33, 65, 129, 257, 513];
/// The fit on this many knots stands for û.
const LIMIT_KNOTS: usize = 8193;

pub fn run() -> Outcome<Report> {
    let (x, y) = observations();
    let limit = shaped(LIMIT_KNOTS).fit(&x, &y)?;
    let mut table = Table::new(
        "smoothing-limit",
        [Column::exact("knots"), Column::decimals("objective", 3), Column::digits("error", 2)],
    );
    let mut curves = with_bounds(data_chart("Increasing, within [0, 1]", &x, &y), BOUNDS)
        .with(Curve::on_unit_interval(|x| limit.value(x)).line("û"));
    let mut errors = Vec::new();
    for knots in KNOTS {
        let fit = shaped(knots).fit(&x, &y)?;
        let error = polygon_distance(fit.spline(), limit.spline());
        table.push(row![knots, fit.objective(), error]);
        errors.push((knots as f64, error));
        let line = Curve::on_unit_interval(|x| fit.value(x)).line(&format!("N = {knots}"));
        if knots == KNOTS[0] {
            curves = curves.with(line.colour(Colour::BLACK).width(1.2));
        } else if knots == KNOTS[1] {
            curves = curves.with(line.colour(Colour::series(3)).dashed());
        }
    }
    table.push(row![LIMIT_KNOTS, limit.objective(), None::<f64>]);

    let (first_knots, first_error) = errors[0];
    let quadratic = KNOTS
        .map(|knots| knots as f64)
        .map(|knots| (knots, first_error * ((first_knots - 1.0) / (knots - 1.0)).powi(2)));
    let decay = Chart::new(Axis::new("knots N").log(), Axis::new("largest distance to û").log())
        .title("The error falls as knots are added")
        .with(trace(errors).label("measured"))
        .with(trace(quadratic).label("spacing²").colour(Colour::GREY).dashed().width(1.2));
    Ok(Report::default().table(table).figure("smoothing-limit", Figure::grid([curves, decay])))
}
