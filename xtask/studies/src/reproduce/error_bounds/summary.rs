//! Medians, rates and box plots over the replicates.

use super::cases::{Case, Scheme};
use super::refinement::Measurement;
use crate::numbers::median;
use crate::reproduce::curves::trace;
use crate::reproduce::report::Report;
use crate::reproduce::table::{Cell, Column, Table, row};
use shapefit_picture::{Axis, Chart, Figure, Layer};

/// The paper's claim is that the median error ends under this.
const CLAIMED_ERROR: f64 = 1e-3;

type Measure = fn(&Measurement) -> f64;
const KNOTS: Measure = |measurement| measurement.knots as f64;
const GRID_SIZE: Measure = |measurement| measurement.grid_size;
const ERROR: Measure = |measurement| measurement.error;
const ERROR_AS_IN_PAPER: Measure = |measurement| measurement.error_as_in_paper;

pub struct Summary {
    pub case: Case,
    /// For each replicate, a measurement at each checkpoint.
    pub runs: Vec<Vec<Measurement>>,
}

impl Summary {
    /// For each checkpoint, a value for each replicate.
    fn samples(&self, measure: Measure) -> Vec<Vec<f64>> {
        let at = |checkpoint| self.runs.iter().map(|run| measure(&run[checkpoint])).collect();
        (0..self.case.scheme.checkpoints().len()).map(at).collect()
    }

    fn medians(&self, measure: Measure) -> Vec<f64> {
        self.samples(measure).into_iter().map(median).collect()
    }

    /// The power of one measure's median that best fits another's.
    fn power(&self, of: Measure, fitting: Measure) -> f64 {
        fitted_power(&self.medians(of), &self.medians(fitting))
    }

    fn boxes(&self, title: String) -> Chart {
        let checkpoints = self.case.scheme.checkpoints();
        let places: Vec<f64> = (0..checkpoints.len()).map(|place| place as f64).collect();
        Chart::new(Axis::new("knots N").categories(checkpoints), error_axis("error and δ"))
            .title(title)
            .with(Layer::boxes(places.clone(), self.samples(ERROR)).label("error"))
            .with(Layer::boxes(places, self.samples(GRID_SIZE)).label("grid size δ"))
            .with(Layer::level(CLAIMED_ERROR).label("10⁻³"))
    }
}

/// The same range in every panel, so that they can be compared.
fn error_axis(label: &str) -> Axis {
    Axis::new(label).log().range(1e-6, 1.0)
}

/// The least-squares slope of ln y against ln x.
fn fitted_power(x: &[f64], y: &[f64]) -> f64 {
    let centre = x.iter().map(|x| x.ln()).sum::<f64>() / x.len() as f64;
    let moment =
        |of: &[f64]| x.iter().zip(of).map(|(x, v)| (x.ln() - centre) * v.ln()).sum::<f64>();
    moment(y) / moment(x)
}

fn table(name: &str, columns: impl IntoIterator<Item = Column>) -> Table {
    Table::new(name, ["process", "knots_by"].map(Column::exact).into_iter().chain(columns))
}

pub fn report(shapes: &[Summary], orders: &[Summary]) -> Report {
    let measures = ["grid_size", "error", "error_as_in_paper"].map(|name| Column::digits(name, 2));
    let mut medians =
        table("error-bounds-medians", [Column::exact("knots")].into_iter().chain(measures));
    let powers = ["power_of_grid_size", "power_of_knots", "power_of_knots_as_in_paper"]
        .map(|name| Column::decimals(name, 2));
    let mut rates =
        table("error-bounds-rates", [Column::exact("beta_over_4")].into_iter().chain(powers));
    for summary in shapes.iter().chain(orders) {
        let [process, scheme] = summary.case.labels();
        let columns = [GRID_SIZE, ERROR, ERROR_AS_IN_PAPER].map(|measure| summary.medians(measure));
        for (index, &knots) in summary.case.scheme.checkpoints().iter().enumerate() {
            let values = columns.iter().map(|column| Cell::from(column[index]));
            medians.push(row![process, scheme, knots].into_iter().chain(values));
        }
        rates.push(row![
            process,
            scheme,
            summary.case.process.proven_rate(),
            summary.power(GRID_SIZE, ERROR),
            summary.power(KNOTS, ERROR),
            summary.power(KNOTS, ERROR_AS_IN_PAPER),
        ]);
    }

    let figure_2 = shapes.iter().map(|summary| summary.boxes(summary.case.labels().join(", ")));
    let figure_2 = Figure::grid(figure_2).columns(2).panel_size(420, 230).title("Figure 2");
    let (dense, even): (Vec<_>, Vec<_>) =
        orders.iter().partition(|summary| summary.case.scheme == Scheme::Dense);
    let figure_3 = dense.iter().map(|summary| summary.boxes(summary.case.process.name.into()));
    let figure_3 = Figure::grid(figure_3).panel_size(330, 230).title("Figure 3, right");
    let comparison = [median_errors("Knots by MaxMod", &dense), median_errors("Even knots", &even)];
    Report::default()
        .table(medians)
        .table(rates)
        .figure("error-bounds-shapes", figure_2)
        .figure("error-bounds-orders", figure_3)
        .figure("error-bounds-medians", Figure::grid(comparison))
}

fn median_errors(title: &str, orders: &[&Summary]) -> Chart {
    let chart = Chart::new(Axis::new("knots N").log(), error_axis("median error"));
    orders.iter().fold(chart.title(title), |chart, summary| {
        let pairs = summary.medians(KNOTS).into_iter().zip(summary.medians(ERROR));
        chart.with(trace(pairs).label(summary.case.process.name))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_gives_its_exponent() {
        let x = [10.0, 20.0, 250.0];
        assert!((fitted_power(&x, &x.map(|x| 3.0 * x.powf(-1.5))) + 1.5).abs() < 1e-12);
    }
}
