//! Figure 1 and the left of Figure 3: draws from the constrained processes.
//!
//! A sampler's path magnifies rounding, so a seed repeats its draws only on one kind of processor.
//! The fits therefore start from the committed draws, and can be checked anywhere.

use super::cases::{NOISE_VARIANCE, ORDERS, Process, REPLICATES, SHAPES, sites};
use crate::Outcome;
use crate::reproduce::curves::{even, with_bounds};
use crate::reproduce::report::Report;
use crate::reproduce::table::{Cell, Column, Table, row};
use crate::reproduce::{Effort, committed};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::basis::Spline;
use shapefit::posterior::Sampler;
use shapefit_cli::picture::{Axis, Chart, Figure, Layer};

const KNOTS: usize = 200;
/// One draw in this many is kept, so that the replicates are all but independent.
const THINNING: usize = 50;
/// Two draws can differ by as much as the widest bounds allow.
const DRAW_TOLERANCE: f64 = 1.0;

/// A row for each replicate, with its values at the sites.
fn empty_table() -> Table {
    let value = |x: f64| Column::decimals(&format!("f({x})"), 4).within(DRAW_TOLERANCE);
    let labels = ["process", "replicate"].map(Column::exact);
    Table::new("replicates", labels.into_iter().chain(sites().into_iter().map(value)))
}

pub fn run(effort: Effort) -> Outcome<Report> {
    let thinning = if effort == Effort::Quick { 1 } else { THINNING };
    let mut table = empty_table();
    let mut draw = |process: &Process, drawn: usize| -> Outcome<Chart> {
        let seed = table.rows().len() as u64;
        let sampler = Sampler::new().draws(REPLICATES * thinning).seed(seed);
        let draws = process.smoother().even_knots([KNOTS]).prior(1)?.sample(&sampler)?;
        eprintln!("{} {:?}", process.name, draws.diagnostics());
        let knots = even(0.0, 1.0, KNOTS - 1);
        let mut chart = Chart::new(Axis::new("x"), Axis::new("y")).title(process.name);
        for (replicate, path) in (1..).zip(draws.coefficients().step_by(thinning)) {
            let spline = Spline::new(draws.space().clone(), path.clone())?;
            let values = sites().into_iter().map(|x| Cell::from(spline.value(&[x])));
            table.push(row![process.name, replicate].into_iter().chain(values));
            if replicate <= drawn {
                chart = chart.with(Layer::line(knots.clone(), path).width(1.2));
            }
        }
        Ok(with_bounds(chart, [0.0, process.ceiling]))
    };
    let shapes = SHAPES.iter().map(|process| draw(process, REPLICATES));
    let shapes = Figure::grid(shapes.collect::<Outcome<Vec<_>>>()?);
    let orders = ORDERS.iter().map(|process| draw(process, 3));
    let orders = Figure::grid(orders.collect::<Outcome<Vec<_>>>()?).panel_size(290, 200);
    Ok(Report::default()
        .table(table)
        .figure("replicates-shapes", shapes.title("Figure 1: the twenty replicates"))
        .figure("replicates-orders", orders.title("Figure 3, left: three replicates of twenty")))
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
