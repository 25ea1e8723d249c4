//! Figures 6 to 8: surfaces that increase along both inputs, or along the second alone.

use crate::Outcome;
use crate::numbers::{even, extremes};
use crate::reproduce::curves::piecewise_linear;
use crate::reproduce::report::Report;
use crate::reproduce::table::{Column, Table, row};
use shapefit::{Constraint, Fit, KernelKind};
use shapefit_picture::{Axis, Chart, Colour, Contours, Figure, Layer, Panel, Perspective};

const LENGTH_SCALE: f64 = 0.4;
const INTERVALS: usize = 20;
/// Figure 6 shows a coarser grid than the fits have.
const SKETCHED_INTERVALS: usize = 7;
const POINTS: [[f64; 2]; 4] = [[0.1, 0.4], [0.9, 0.3], [0.5, 0.6], [0.8, 0.9]];
const VALUES: [f64; 4] = [5.0, 12.0, 13.0, 25.0];

pub fn run() -> Outcome<Report> {
    let smoother = piecewise_linear(KernelKind::Gaussian, LENGTH_SCALE).interpolate();
    let smoother = smoother.even_knots([INTERVALS + 1]);
    let free = smoother.fit(&POINTS, &VALUES)?;
    let both = smoother.clone().increasing().fit(&POINTS, &VALUES)?;
    let second = smoother.constraint(Constraint::increasing().along(1)).fit(&POINTS, &VALUES)?;

    let mut table = Table::new(
        "surfaces",
        [
            Column::exact("increasing_along"),
            Column::decimals("squared_norm", 1),
            Column::decimals("least_slope_x1", 2),
            Column::decimals("least_slope_x2", 2),
        ],
    );
    for (name, fit) in [("neither", &free), ("x2", &second), ("both", &both)] {
        table.push(row![name, fit.energy(), least_slope(fit, 0), least_slope(fit, 1)]);
    }
    let figure = Figure::grid([
        design().into(),
        wireframe(&both, "Figure 7a: increasing in both")?,
        contours(&both, "Figure 7b"),
        contours(&free, "No shape"),
        wireframe(&second, "Figure 8a: increasing in x₂")?,
        contours(&second, "Figure 8b"),
    ]);
    Ok(Report::default().table(table).figure("surfaces", figure.panel_size(340, 290)))
}

fn knots() -> Vec<f64> {
    even(0.0, 1.0, INTERVALS)
}

/// The pairs of positions, with the second running fastest.
fn grid(positions: &[f64]) -> impl Iterator<Item = [f64; 2]> {
    positions.iter().flat_map(|&x1| positions.iter().map(move |&x2| [x1, x2]))
}

/// Over the whole square: a bilinear piece has its least slope on a side.
fn least_slope(fit: &Fit, input: usize) -> f64 {
    let (knots, step) = (knots(), 1.0 / INTERVALS as f64);
    let slopes = grid(&knots).filter(|knot| knot[input] < 1.0).map(|knot| {
        let mut next = knot;
        next[input] += step;
        (fit.value(next) - fit.value(knot)) / step
    });
    extremes(slopes)[0]
}

fn axes() -> [Axis; 3] {
    ["x₁", "x₂", "y"].map(Axis::new)
}

fn heights(fit: &Fit) -> Vec<f64> {
    grid(&knots()).map(|knot| fit.value(knot)).collect()
}

fn design() -> Chart {
    let positions = even(0.0, 1.0, SKETCHED_INTERVALS);
    let (x1, x2): (Vec<f64>, Vec<f64>) = grid(&positions).map(|[x1, x2]| (x1, x2)).unzip();
    let [across, up, _] = axes();
    Chart::new(across, up)
        .title(format!("Figure 6: the grid for N = {SKETCHED_INTERVALS}"))
        .with(Layer::points(x1, x2).label("knots").colour(Colour::series(5)))
        .with(Layer::points(POINTS.map(|p| p[0]), POINTS.map(|p| p[1])).label("data"))
}

fn wireframe(fit: &Fit, title: &str) -> Outcome<Panel> {
    let data = POINTS.iter().zip(VALUES).map(|(&[x1, x2], y)| [x1, x2, y]).collect();
    let surface = Perspective::wireframe(axes(), &knots(), &knots(), &heights(fit))?;
    Ok(surface.points(data).title(title).into())
}

fn contours(fit: &Fit, title: &str) -> Panel {
    let map = Contours::new(axes(), knots(), knots(), heights(fit));
    map.points(POINTS.map(|p| p[0]), POINTS.map(|p| p[1])).title(title).into()
}
