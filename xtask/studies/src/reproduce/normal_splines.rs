//! Normal splines trade accuracy against conditioning through their scaling parameter ε.

use super::curves::{gridless, trace};
use super::report::Report;
use super::table::{Column, Table, row};
use crate::Outcome;
use crate::numbers::even;
use shapefit::KernelKind;
use shapefit::normal::{Error, NormalFit};
use shapefit_picture::{Axis, Chart, Colour, Figure};
use std::ops::RangeInclusive;

const NODES: usize = 100;
/// ε runs over these powers of two.
const EXPONENTS: RangeInclusive<i32> = -5..=5;
const TEST_INTERVALS: usize = 40;
/// Beyond this condition number the digits depend on the processor, so a fit is only drawn.
const REPEATABLE_CONDITION: f64 = 1e12;

/// Franke's test function, with its gradient.
fn franke([x, y]: [f64; 2]) -> (f64, [f64; 2]) {
    let (u, v) = (9.0 * x, 9.0 * y);
    let bump = |height: f64, [a, b]: [f64; 2], spread: f64| {
        let value = height * (-((u - a).powi(2) + (v - b).powi(2)) / spread).exp();
        (value, [a - u, b - v].map(|offset| 18.0 * offset / spread * value))
    };
    let ridge = 0.75 * (-(u + 1.0).powi(2) / 49.0 - (v + 1.0) / 10.0).exp();
    let terms = [
        bump(0.75, [2.0, 2.0], 4.0),
        (ridge, [-18.0 * (u + 1.0) / 49.0 * ridge, -0.9 * ridge]),
        bump(0.5, [7.0, 3.0], 4.0),
        bump(-0.2, [4.0, 7.0], 1.0),
    ];
    (terms.iter().map(|term| term.0).sum(), [0, 1].map(|k| terms.iter().map(|t| t.1[k]).sum()))
}

/// A point of Halton's sequence: the digits of the index, mirrored behind the point.
fn halton(index: usize) -> [f64; 2] {
    fn mirrored(index: usize, base: usize) -> f64 {
        if index == 0 {
            return 0.0;
        }
        ((index % base) as f64 + mirrored(index / base, base)) / base as f64
    }
    [2, 3].map(|base| mirrored(index, base))
}

/// The kernel of smoothness r is Matérn's of order ν = r + 1/2, with ℓ = √(2ν)/ε.
fn interpolate(smoothness: usize, epsilon: f64, has_gradients: bool) -> Result<NormalFit, Error> {
    let order = smoothness as f64 + 0.5;
    let mut spline = gridless(KernelKind::Matern(order), (2.0 * order).sqrt() / epsilon);
    let nodes: Vec<[f64; 2]> = (1..=NODES).map(halton).collect();
    if has_gradients {
        for &node in &nodes {
            let [along_x, along_y] = franke(node).1;
            spline = spline.derivative(node, [1., 0.], along_x).derivative(node, [0., 1.], along_y);
        }
    }
    spline.fit(&nodes, &Vec::from_iter(nodes.iter().map(|&node| franke(node).0)))
}

fn root_mean_square_error(fit: &NormalFit) -> f64 {
    let grid = even(0.0, 1.0, TEST_INTERVALS);
    let points = grid.iter().flat_map(|&x| grid.iter().map(move |&y| [x, y]));
    let squares = points.map(|point| (fit.value(point) - franke(point).0).powi(2));
    squares.sum::<f64>().sqrt() / grid.len() as f64
}

pub fn run() -> Outcome<Report> {
    let labels = ["kernel", "data", "epsilon"].map(Column::exact);
    let measures = ["rms_error", "condition"].map(|name| Column::digits(name, 2));
    let mut table = Table::new("normal-splines", labels.into_iter().chain(measures));
    let mut charts = [("Accuracy", "root mean square error"), ("Conditioning", "condition number")]
        .map(|(title, label)| {
            Chart::new(Axis::new("ε").log(), Axis::new(label).log()).title(title)
        });
    // The roughest kernel has no derivatives.
    for (smoothness, has_gradients) in [(0, false), (1, false), (1, true), (2, false), (2, true)] {
        let kernel = ["C⁰", "C¹", "C²"][smoothness];
        let data = if has_gradients { "with gradients" } else { "values" };
        let mut results = Vec::new();
        for epsilon in EXPONENTS.map(|exponent| 2f64.powi(exponent)) {
            let fit = match interpolate(smoothness, epsilon, has_gradients) {
                Err(Error::Singular { .. }) => continue,
                outcome => outcome?,
            };
            let (error, condition) = (root_mean_square_error(&fit), fit.condition());
            if condition <= REPEATABLE_CONDITION {
                table.push(row![kernel, data, epsilon, error, condition]);
            }
            results.push((epsilon, [error, condition]));
        }
        for (measure, chart) in charts.iter_mut().enumerate() {
            let line = trace(results.iter().map(|(epsilon, values)| (*epsilon, values[measure])));
            let line = line.label(format!("{kernel} {data}"));
            let line =
                line.colour([Colour::BLACK, Colour::series(0), Colour::series(1)][smoothness]);
            *chart = chart.clone().with(if has_gradients { line.dashed() } else { line });
        }
    }
    Ok(Report::default().table(table).figure("normal-splines", Figure::grid(charts)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frankes_gradient_matches_its_differences() {
        const STEP: f64 = 1e-6;
        const TRUNCATION: f64 = 1e-4;
        for [x, y] in (1..=20).map(halton) {
            let (value, gradient) = franke([x, y]);
            for (moved, slope) in [[x + STEP, y], [x, y + STEP]].into_iter().zip(gradient) {
                assert!(((franke(moved).0 - value) / STEP - slope).abs() < TRUNCATION);
            }
        }
    }
}
