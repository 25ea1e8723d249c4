//! The order of rows and columns, units, and rows of weight 0 change no fit.

use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use shapefit::{Constraint, Data, Method, Settings};

/// As a share of the fit's range.
const TOLERANCE: f64 = 1e-6;
const PROBES: usize = 50;

#[derive(Clone)]
struct Table {
    /// A point, a value and a weight.
    rows: Vec<(Vec<f64>, f64, f64)>,
    probes: Vec<Vec<f64>>,
}

impl Table {
    /// Random points, or with `side` a lattice, under a function that rises along each input.
    fn new(
        inputs: u32,
        rows: usize,
        side: Option<usize>,
        noise: f64,
        random: &mut ChaCha8Rng,
    ) -> Self {
        let bends: Vec<f64> = (0..inputs).map(|_| random.random_range(0.5..6.0)).collect();
        let mut row = |index: usize| {
            let coordinate = |k| match side {
                Some(side) => (index / side.pow(k) % side) as f64 / (side - 1) as f64,
                None => random.random(),
            };
            let point: Vec<f64> = (0..inputs).map(coordinate).collect();
            let sum: f64 = point.iter().zip(&bends).map(|(x, bend)| (bend * x).ln_1p()).sum();
            let error = noise * (1.0 + sum) * random.random_range(-1.0..1.0);
            (point, sum + 0.1 * sum * sum + error, 1.0)
        };
        let rows = (0..rows).map(&mut row).collect();
        let probe = |_| (0..inputs).map(|_| random.random_range(0.2..0.8)).collect();
        Self { rows, probes: (0..PROBES).map(probe).collect() }
    }

    fn predictions(&self, settings: &Settings) -> Vec<f64> {
        let points = Vec::from_iter(self.rows.iter().map(|row| &row.0));
        let mut data =
            Data::new(&points, &Vec::from_iter(self.rows.iter().map(|row| row.1))).unwrap();
        if settings.method != Method::Network {
            data = data.with_weights(self.rows.iter().map(|row| row.2).collect()).unwrap();
        }
        settings.fit(&data).unwrap().predict(&self.probes.concat(), None).unwrap().values
    }

    fn with_points(&self, change: impl Fn(&mut Vec<f64>)) -> Self {
        let mut table = self.clone();
        table.rows.iter_mut().map(|row| &mut row.0).chain(&mut table.probes).for_each(change);
        table
    }
}

fn assert_invariant(method: Method, inputs: u32, rows: usize, side: Option<usize>, noise: f64) {
    let random = &mut ChaCha8Rng::seed_from_u64(rows as u64 + u64::from(inputs));
    let (table, mut settings) = (Table::new(inputs, rows, side, noise, random), Settings::new());
    (settings.method, settings.noise) = (method, (noise == 0.0).then_some(0.0));
    settings.constraints.extend((method == Method::Grid).then(Constraint::increasing));
    let expected = table.predictions(&settings);
    let range = expected.iter().fold(f64::MIN, |a, &b| a.max(b))
        - expected.iter().fold(f64::MAX, |a, &b| a.min(b));
    let compare = |change: &str, found: Vec<f64>| {
        let miss =
            found.iter().zip(&expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / range;
        assert!(
            miss <= TOLERANCE,
            "{change} moves {method} on {rows} x {inputs}, noise {noise}, by {miss:e}"
        );
    };

    let mut shuffled = table.clone();
    shuffled.rows.shuffle(random);
    compare("row order", shuffled.predictions(&settings));
    compare("column order", table.with_points(|point| point.rotate_left(1)).predictions(&settings));

    // A network is not meant to allow another unit on each input.
    let unit =
        |k: usize| if method == Method::Network { 37.0 } else { 37.0 * 1e-3_f64.powi(k as i32) };
    let mut moved = table.with_points(|point| (0..point.len()).for_each(|k| point[k] *= unit(k)));
    moved.rows.iter_mut().for_each(|row| row.1 = 273.15 + 1800.0 * row.1);
    compare("units", moved.predictions(&settings).iter().map(|y| (y - 273.15) / 1800.0).collect());

    if method != Method::Network {
        let mut padded = table.clone();
        for _ in 0..500 {
            let point = (0..inputs).map(|_| random.random_range(-5.0..5.0)).collect();
            padded
                .rows
                .insert(random.random_range(0..rows), (point, 1e6 * random.random::<f64>(), 0.0));
        }
        compare("rows of weight 0", padded.predictions(&settings));
    }
}

#[test]
fn curves() {
    for rows in [8, 13, 30, 70, 150, 600, 3000] {
        for noise in [0.0, 0.003, 0.1] {
            assert_invariant(Method::Grid, 1, rows, None, noise);
        }
        assert_invariant(Method::Grid, 1, rows, Some(7), 0.05);
    }
}

#[test]
fn smoothing_surfaces_and_sums() {
    for (inputs, rows) in [(2, 60), (2, 350), (2, 700), (3, 90), (4, 120), (5, 500)] {
        assert_invariant(Method::Grid, inputs, rows, None, 0.05);
    }
}

#[test]
fn interpolating_surfaces() {
    for rows in [27, 28, 30, 35, 38] {
        assert_invariant(Method::Grid, 2, rows, None, 0.0);
    }
    assert_invariant(Method::Grid, 2, 16 * 16, Some(16), 0.0);
}

#[test]
fn normal_splines_and_networks() {
    assert_invariant(Method::Normal, 2, 80, None, 0.05);
    assert_invariant(Method::Normal, 2, 22 * 22, Some(22), 0.05);
    assert_invariant(Method::Normal, 3, 450, None, 0.05);
    assert_invariant(Method::Normal, 2, 25, None, 0.0);
    assert_invariant(Method::Network, 2, 200, None, 0.0);
}
