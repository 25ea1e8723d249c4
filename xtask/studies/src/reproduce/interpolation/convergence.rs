//! Figures 2 and 3: bounded and monotone interpolants converge as the grid is refined.

use crate::Outcome;
use crate::reproduce::curves::{Curve, data_chart, gridless, piecewise_linear};
use crate::reproduce::curves::{largest_gap, with_bounds};
use crate::reproduce::report::Report;
use crate::reproduce::table::{Column, Table, row};
use shapefit::{Constraint, KernelKind};
use shapefit_picture::{Chart, Colour, Figure};

const LENGTH_SCALE: f64 = 0.18;
/// The paper takes the fit on this many intervals for the limit.
const FINEST: usize = 500;

struct Example {
    name: &'static str,
    figure: usize,
    shape: Constraint,
    /// Those to draw.
    bounds: [f64; 2],
    x: [f64; 6],
    y: [f64; 6],
    /// The paper's two coarse grids.
    coarse: [usize; 2],
}

pub fn run() -> Outcome<Report> {
    let bounded = Example {
        name: "bounded",
        figure: 2,
        shape: Constraint::bounded(0.0..=1.0),
        bounds: [0.0, 1.0],
        x: [0.05, 0.2, 0.35, 0.55, 0.75, 0.95],
        y: [0.1, 0.95, 0.9, 0.05, 0.1, 0.9],
        coarse: [10, 50],
    };
    let increasing = Example {
        name: "increasing",
        figure: 3,
        shape: Constraint::increasing(),
        bounds: [f64::NEG_INFINITY, f64::INFINITY],
        x: [0.0, 0.2, 0.4, 0.6, 0.8, 1.0],
        y: [0.0, 0.05, 0.15, 0.8, 0.9, 1.0],
        coarse: [5, 20],
    };
    let mut table = Table::new(
        "convergence",
        [
            Column::exact("shape"),
            Column::exact("intervals"),
            Column::decimals("squared_norm", 2),
            Column::digits("distance_to_finest", 2),
        ],
    );
    let panels = [bounded.study(&mut table)?, increasing.study(&mut table)?];
    Ok(Report::default().table(table).figure("convergence", Figure::grid(panels.concat())))
}

impl Example {
    fn study(&self, table: &mut Table) -> Outcome<[Chart; 2]> {
        let Self { name, figure, x, y, coarse, .. } = *self;
        let smoother = piecewise_linear(KernelKind::Gaussian, LENGTH_SCALE).interpolate();
        let smoother = smoother.constraint(self.shape.clone());
        let solve = |intervals: usize| -> Outcome<(f64, Curve)> {
            let fit = smoother.clone().even_knots([intervals + 1]).fit(&x, &y)?;
            Ok((fit.energy(), Curve::on_unit_interval(|x| fit.value(x))))
        };
        let (finest_norm, finest) = solve(FINEST)?;
        let free = gridless(KernelKind::Gaussian, LENGTH_SCALE).fit(&x, &y)?;
        let free = Curve::on_unit_interval(|x| free.value(x));

        let chart = |title: String| {
            let chart = with_bounds(data_chart(&title, &x, &y), self.bounds);
            chart.with(finest.line(&format!("N = {FINEST}")))
        };
        let mut refining = chart(format!("Figure {figure}b: coarser grids"));
        for intervals in [5, 10, 20, 50, 100, 250].into_iter().filter(|&n| n >= coarse[0]) {
            let (norm, curve) = solve(intervals)?;
            table.push(row![name, intervals, norm, largest_gap(&curve.y, &finest.y)]);
            if coarse.contains(&intervals) {
                let line = curve.line(&format!("N = {intervals}"));
                let is_coarsest = intervals == coarse[0];
                let line = if is_coarsest {
                    line.colour(Colour::BLACK).width(1.2)
                } else {
                    line.colour(Colour::series(3)).dashed()
                };
                refining = refining.with(line);
            }
        }
        table.push(row![name, FINEST, finest_norm, None::<f64>]);
        let free = free.line("no shape").colour(Colour::series(1)).dashed();
        Ok([chart(format!("Figure {figure}a: {name}")).with(free), refining])
    }
}
