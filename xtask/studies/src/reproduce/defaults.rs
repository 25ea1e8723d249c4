//! The error of default fits and the coverage of their bands, on functions that are known.

use super::Effort;
use super::report::Report;
use super::table::{Column, Table, row};
use crate::Outcome;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::posterior::{Band, BandKind, Sampler};
use shapefit::{Model, NoiseModel, Smoother, XScale};
use shapefit_picture::{Axis, Chart, Colour, Figure, Layer};

const ROWS: [usize; 2] = [30, 300];
const REPLICATES: u64 = 20;
const LEVEL: f64 = 0.9;
const DRAWS: usize = 400;
const PLACES: usize = 101;

/// An increasing function on 0 to 1, and the deviation of its noise at each level.
struct Truth {
    name: &'static str,
    function: fn(f64) -> f64,
    deviation: fn(f64) -> f64,
}

const TRUTHS: [Truth; 9] = [
    Truth { name: "gentle bend", function: |x| (1.5 * x).sin(), deviation: |_| 0.08 },
    Truth { name: "steep start", function: |x| (60.0 * x).ln_1p() / 4.1, deviation: |_| 0.05 },
    Truth { name: "steep end", function: |x| 0.08 / (1.08 - x), deviation: |_| 0.05 },
    Truth { name: "sigmoid", function: |x| x.powi(4) / (x.powi(4) + 0.01), deviation: |_| 0.08 },
    Truth {
        name: "sharp step",
        function: |x| 0.5 + 0.5 * (50.0 * (x - 0.65)).tanh(),
        deviation: |_| 0.08,
    },
    Truth { name: "ceiling", function: |x| (2.5 * x).min(1.0), deviation: |_| 0.08 },
    Truth { name: "terraces", function: |x| x + (12.0 * x).sin() / 12.0, deviation: |_| 0.05 },
    Truth { name: "faint slope", function: |x| 0.4 + 0.15 * x, deviation: |_| 0.08 },
    Truth {
        name: "growing noise",
        function: |x| 0.05 + x.powf(1.5),
        deviation: |level| 0.15 * level,
    },
];

/// Sums over replicates and places.
#[derive(Default)]
struct Tally {
    squares: f64,
    covered: f64,
    count: f64,
}

impl Tally {
    fn add(&mut self, truth: &[f64], fit: &[f64], band: &Band) {
        for (place, truth) in truth.iter().enumerate() {
            self.squares += (fit[place] - truth).powi(2);
            self.covered += f64::from((band.lower[place]..=band.upper[place]).contains(truth));
            self.count += 1.0;
        }
    }

    fn error_and_coverage(&self) -> [f64; 2] {
        [(self.squares / self.count).sqrt(), self.covered / self.count]
    }
}

impl Truth {
    fn sample(&self, rows: usize, seed: u64) -> (Vec<f64>, Vec<f64>) {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        let row = |index: usize| {
            let x = if index < 2 { index as f64 } else { generator.random() };
            let level = (self.function)(x);
            (x, level + (self.deviation)(level) * generator.sample::<f64, _>(StandardNormal))
        };
        (0..rows).map(row).unzip()
    }
}

fn fit_and_band(
    smoother: &Smoother,
    kind: BandKind,
    (x, y): &(Vec<f64>, Vec<f64>),
    places: &[f64],
) -> Outcome<(Vec<f64>, Band)> {
    let model = Model::from(smoother.fit(x, y)?);
    let intervals = model.intervals(&Sampler::new().band(kind).draws(DRAWS))?;
    Ok((model.predict(places, None)?.values, intervals.band(places, LEVEL, None)?))
}

/// The quick run only draws the picture.
pub fn run(effort: Effort) -> Outcome<Report> {
    let places: Vec<f64> = (0..PLACES).map(|k| (k as f64 + 0.5) / PLACES as f64).collect();
    let default = Smoother::new().increasing();
    let plain = default.clone().x_scales([XScale::Linear]).noise_model(NoiseModel::Constant);
    let sides = [(&default, BandKind::Calibrated), (&plain, BandKind::Posterior)];
    let errors = ["error", "plain_error"].map(|name| Column::decimals(name, 4));
    let coverages =
        ["coverage", "plain_coverage"].map(|name| Column::decimals(name, 2).within(0.03));
    let columns = [Column::exact("function"), Column::exact("rows")]
        .into_iter()
        .chain(errors)
        .chain(coverages);
    let (mut table, mut charts) = (Table::new("defaults", columns), Vec::new());
    for (index, truth) in (0..).zip(&TRUTHS) {
        let heights: Vec<f64> = places.iter().map(|&x| (truth.function)(x)).collect();
        for rows in ROWS.into_iter().filter(|_| effort == Effort::Full) {
            let mut tallies = [Tally::default(), Tally::default()];
            for replicate in 0..REPLICATES {
                let data = truth.sample(rows, 1000 * index + replicate);
                for (tally, (smoother, kind)) in tallies.iter_mut().zip(sides) {
                    let (fit, band) = fit_and_band(smoother, kind, &data, &places)?;
                    tally.add(&heights, &fit, &band);
                }
            }
            let [[error, coverage], [plain_error, plain_coverage]] =
                tallies.map(|t| t.error_and_coverage());
            table.push(row![truth.name, rows, error, plain_error, coverage, plain_coverage]);
        }
        let data = truth.sample(2 * ROWS[0], index);
        let (fit, band) = fit_and_band(&default, BandKind::Calibrated, &data, &places)?;
        let layers = [
            Layer::line(places.clone(), fit).label("fit"),
            Layer::band(places.clone(), band.lower, band.upper).label("90% band"),
            Layer::line(places.clone(), heights).dashed().colour(Colour::series(1)).label("truth"),
            Layer::points(data.0, data.1).label("data"),
        ];
        let chart = Chart::new(Axis::new("x"), Axis::new("y")).title(truth.name);
        charts.push(layers.into_iter().fold(chart, Chart::with));
    }
    let report = Report::default().figure("defaults", Figure::grid(charts));
    Ok(if effort == Effort::Full { report.table(table) } else { report })
}
