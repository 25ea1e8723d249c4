//! Figure 1 and the left of Figure 3: draws from the constrained processes.
//!
//! A sampler's path magnifies rounding, so a seed repeats its draws only on one kind of processor.
//! The fits therefore start from the committed draws, and can be checked anywhere.

use super::cases::{NOISE_VARIANCE, ORDERS, Process, REPLICATES, SHAPES, sites};
use crate::Outcome;
use crate::numbers::even;
use crate::reproduce::committed;
use crate::reproduce::curves::with_bounds;
use crate::reproduce::report::Report;
use crate::reproduce::table::{Cell, Column, Table, row};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::basis::Spline;
use shapefit::posterior::Sampler;
use shapefit_picture::{Axis, Chart, Figure, Layer};

const KNOTS: usize = 200;
/// One draw in this many is kept, so that the replicates are all but independent.
const THINNING: usize = 50;
/// Two draws can differ by as much as the widest bounds allow.
const DRAW_TOLERANCE: f64 = 1.0;
/// So it is their moments that show a change of law. This is several times their sampling error.
const MOMENT_TOLERANCE: f64 = 0.03;

/// A row for each replicate, with its values at the sites.
fn empty_table() -> Table {
    let value = |x: f64| Column::decimals(&format!("f({x})"), 4).within(DRAW_TOLERANCE);
    let labels = ["process", "replicate"].map(Column::exact);
    Table::new("replicates", labels.into_iter().chain(sites().into_iter().map(value)))
}

pub fn run() -> Outcome<Report> {
    let moments =
        ["mean", "deviation"].map(|name| Column::decimals(name, 3).within(MOMENT_TOLERANCE));
    let columns = ["process", "draws"].map(Column::exact).into_iter().chain(moments);
    let (mut table, mut moments) = (empty_table(), Table::new("replicates-moments", columns));
    let mut panels = Vec::new();
    for (seed, process) in (0..).zip(SHAPES.iter().chain(&ORDERS)) {
        let draws = draw(process, seed)?;
        let [mean, deviation] = mean_and_deviation(&draws);
        moments.push(row![process.name, draws.len(), mean, deviation]);

        let shown = if panels.len() < SHAPES.len() { REPLICATES } else { 3 };
        let mut chart = Chart::new(Axis::new("x"), Axis::new("y")).title(process.name);
        for (replicate, path) in (1..).zip(draws.iter().step_by(THINNING)) {
            let values = sites().into_iter().map(|x| Cell::from(path.value(&[x])));
            table.push(row![process.name, replicate].into_iter().chain(values));
            if replicate <= shown {
                let line = Layer::line(even(0.0, 1.0, KNOTS - 1), path.coefficients());
                chart = chart.with(line.width(1.0));
            }
        }
        panels.push(with_bounds(chart, [0.0, process.ceiling]));
    }
    let orders = Figure::grid(panels.split_off(SHAPES.len())).panel_size(280, 200);
    Ok(Report::default()
        .table(table)
        .table(moments)
        .figure("replicates-shapes", Figure::grid(panels).title("Figure 1: the twenty replicates"))
        .figure("replicates-orders", orders.title("Figure 3, left: three replicates of twenty")))
}

fn draw(process: &Process, seed: u64) -> Outcome<Vec<Spline>> {
    let sampler = Sampler::new().draws(REPLICATES * THINNING).seed(seed);
    let draws = process.smoother().even_knots([KNOTS]).prior(1)?.sample(&sampler)?;
    if draws.diagnostics().is_poor() {
        return Err(format!("{} mixes poorly: {:?}", process.name, draws.diagnostics()).into());
    }
    draws.coefficients().map(|path| Ok(Spline::new(draws.space().clone(), path)?)).collect()
}

/// Of the values at all knots together.
fn mean_and_deviation(draws: &[Spline]) -> [f64; 2] {
    let [mean, square] = [1, 2].map(|power| {
        let powers = draws.iter().flat_map(Spline::coefficients).map(|value| value.powi(power));
        powers.sum::<f64>() / (draws.len() * KNOTS) as f64
    });
    [mean, (square - mean * mean).sqrt()]
}

/// The committed replicates.
pub struct Replicates(Vec<Vec<String>>);

impl Replicates {
    pub fn read() -> Outcome<Self> {
        Ok(Self(empty_table().saved_rows(&committed())?))
    }

    /// One replicate's values at the sites with noise, and the generator that goes on from there.
    /// The replicates count from 1.
    pub fn observe(&self, process: &Process, replicate: usize) -> Outcome<(Vec<f64>, ChaCha8Rng)> {
        let labels = [process.name, &replicate.to_string()];
        let index = (self.0.iter().position(|row| row[..2] == labels))
            .ok_or_else(|| format!("replicates.csv lacks {labels:?}; run `replicates` first"))?;
        let mut rng = ChaCha8Rng::seed_from_u64(index as u64);
        let observe = |value: &String| {
            Ok(value.parse::<f64>()? + NOISE_VARIANCE.sqrt() * rng.sample::<f64, _>(StandardNormal))
        };
        Ok((self.0[index][2..].iter().map(observe).collect::<Outcome<_>>()?, rng))
    }
}
