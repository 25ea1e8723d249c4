//! Figures 4 and 5: under bounds at three points, the grid fit tends to the exact spline of
//! Dubrule and Kostov (1986).

use crate::Outcome;
use crate::reproduce::curves::{Curve, data_chart, gridless, largest_gap, piecewise_linear};
use crate::reproduce::report::Report;
use crate::reproduce::table::{Column, Table, row};
use shapefit::{Constraint, KernelKind};
use shapefit_picture::{Colour, Figure, Layer};

const LENGTH_SCALE: f64 = 0.3;
const X: [f64; 6] = [0.02, 0.23, 0.42, 0.58, 0.79, 0.98];
const Y: [f64; 6] = [0.1, 0.6, 0.5, 0.1, 0.4, 0.9];
/// Each bound's place and value.
const LOWER: [[f64; 2]; 2] = [[0.12, 0.55], [0.88, 0.45]];
const UPPER: [[f64; 2]; 1] = [[0.68, 0.05]];
const DRAWN: [usize; 2] = [10, 40];

pub fn run() -> Outcome<Report> {
    let lower = LOWER.map(|[x, bound]| Constraint::at([x], bound..));
    let upper = UPPER.map(|[x, bound]| Constraint::at([x], ..=bound));
    let bounds = [&lower[..], &upper].concat();
    let mut table = Table::new(
        "pointwise",
        [
            Column::exact("kernel"),
            Column::exact("intervals"),
            Column::decimals("squared_norm", 2),
            Column::digits("distance_to_exact", 2),
        ],
    );
    let mut panels = Vec::new();
    for (figure, name, kernel) in
        [(4, "Matérn 3/2", KernelKind::Matern(1.5)), (5, "Gaussian", KernelKind::Gaussian)]
    {
        let spline = gridless(kernel.clone(), LENGTH_SCALE).constraints(bounds.clone());
        let spline = spline.fit(&X, &Y)?;
        let exact = Curve::on_unit_interval(|x| spline.value(x));
        let smoother = piecewise_linear(kernel, LENGTH_SCALE).constraints(bounds.clone());
        for intervals in [10, 40, 160, 640] {
            let fit = smoother.clone().interpolate().even_knots([intervals + 1]).fit(&X, &Y)?;
            let curve = Curve::on_unit_interval(|x| fit.value(x));
            table.push(row![name, intervals, fit.energy(), largest_gap(&curve.y, &exact.y)]);
            if DRAWN.contains(&intervals) {
                let chart =
                    data_chart(&format!("Figure {figure}: {name}, N = {intervals}"), &X, &Y)
                        .with(marks(&LOWER).label("lower bound").colour(Colour::series(5)))
                        .with(marks(&UPPER).label("upper bound").colour(Colour::series(3)))
                        .with(exact.line("Dubrule–Kostov").colour(Colour::BLACK).width(1.2))
                        .with(curve.line("grid fit").colour(Colour::series(1)).dashed());
                panels.push(chart);
            }
        }
        table.push(row![name, "exact", spline.energy(), None::<f64>]);
    }
    Ok(Report::default().table(table).figure("pointwise", Figure::grid(panels)))
}

fn marks(bounds: &[[f64; 2]]) -> Layer {
    let (x, y): (Vec<f64>, Vec<f64>) = bounds.iter().map(|&[x, y]| (x, y)).unzip();
    Layer::points(x, y)
}
