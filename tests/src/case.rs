use crate::sense::Known;
use crate::truth::{Shape, Truth};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::model::FitError;
use shapefit::{Data, Fit, KernelKind, Model, Settings, Smoother, Trend};

/// A feasible problem. Its data lie in the unit cube until [`in_units`](Self::in_units) moves them.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "each field is the setting or the data of that name")]
pub struct Case {
    pub shapes: Vec<Shape>,
    pub is_bounded: bool,
    pub kernel: KernelKind,
    pub degree: usize,
    pub trend: Option<Trend>,
    /// `None` estimates it.
    pub noise: Option<f64>,
    /// Length scale and variance; `None` estimates them.
    pub parameters: Option<[f64; 2]>,
    pub knots: Option<usize>,
    /// The offset and scale of each input.
    pub input_units: Vec<[f64; 2]>,
    pub value_unit: [f64; 2],
    pub points: Vec<Vec<f64>>,
    pub values: Vec<f64>,
    pub(crate) known: Known,
}

fn decades(rng: &mut impl Rng, from: f64, to: f64) -> f64 {
    10f64.powf(rng.random_range(from..to))
}

/// Positions from 0 to 1: even, uniform, over five decades, in tight clusters, or on a few levels.
fn positions(rng: &mut impl Rng, count: usize) -> Vec<f64> {
    let layout = rng.random_range(0..5);
    let centres: [f64; 4] = rng.random();
    let mut all: Vec<f64> = (0..count)
        .map(|i| match layout {
            0 => i as f64 / (count - 1) as f64,
            1 => rng.random(),
            2 => decades(rng, -5.0, 0.0),
            3 => 0.99 * centres[i % 4] + 0.01 * rng.random::<f64>(),
            _ => f64::from(rng.random_range(0..=8)) / 8.0,
        })
        .collect();
    (all[0], all[count - 1]) = (0.0, 1.0);
    let turn = rng.random_range(0..count);
    all.rotate_left(turn);
    all
}

impl Case {
    /// The problem of this seed, on the unit cube.
    pub fn random(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let inputs = *[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 4].choose(rng).unwrap();
        let shapes: Vec<Shape> = (0..inputs).map(|_| Shape::random(rng)).collect();
        let truths: Vec<Truth> = shapes.iter().map(|&shape| Truth::random(shape, rng)).collect();
        let interpolates = rng.random_bool(0.4);
        let count = (inputs + 2) + decades(rng, 0.0, if interpolates { 1.5 } else { 2.7 }) as usize;
        let columns: Vec<Vec<f64>> = (0..inputs).map(|_| positions(rng, count)).collect();
        let points: Vec<Vec<f64>> =
            (0..count).map(|i| columns.iter().map(|column| column[i]).collect()).collect();
        let deviation = if interpolates { 0.0 } else { decades(rng, -3.0, -0.5) };
        let truth = |point: &[f64]| {
            truths.iter().zip(point).map(|(truth, &u)| truth.at(u)).sum::<f64>() / inputs as f64
        };
        let value =
            |point: &Vec<f64>| truth(point) + deviation * rng.sample::<f64, _>(StandardNormal);
        let values = Vec::from_iter(points.iter().map(value));
        let kernel = match rng.random_range(0..10) {
            0 => KernelKind::Gaussian,
            1 | 2 if inputs == 1 => KernelKind::Cubic,
            3 => KernelKind::Matern(*[0.25, 0.75, 1.0, 2.0].choose(rng).unwrap()),
            4 => KernelKind::Matern(0.5),
            5 | 6 => KernelKind::Matern(1.5),
            _ => KernelKind::Matern(2.5),
        };
        // A linear trend in several inputs needs points in general position, which levels are not.
        let trends = [None, None, Some(Trend::Zero), Some(Trend::Linear)];
        let trend = trends[..if inputs == 1 { 4 } else { 3 }].choose(rng).copied().flatten();
        let most_knots = [2.7, 1.5, 1.1, 1.5][inputs - 1];
        Self {
            shapes,
            is_bounded: rng.random_bool(0.5),
            trend: trend.filter(|_| !matches!(kernel, KernelKind::Cubic)),
            kernel,
            degree: rng.random_range(1..=3),
            noise: (interpolates || rng.random()).then_some(deviation * deviation),
            parameters: rng
                .random::<bool>()
                .then(|| [decades(rng, -1.2, 0.3), decades(rng, -1.0, 1.0)]),
            knots: (!interpolates && rng.random()).then(|| decades(rng, 0.5, most_knots) as usize),
            input_units: vec![[0.0, 1.0]; inputs],
            value_unit: [0.0, 1.0],
            known: Known::about(&points, &values, truth),
            points,
            values,
        }
    }

    /// The same problem with scales from 1e-9 to 1e9, and offsets of up to a thousand ranges.
    pub fn in_units(mut self, seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(!seed);
        let mut unit = |may_shift: bool| {
            let scale = decades(rng, -9.0, 9.0);
            [if may_shift && rng.random() { scale * decades(rng, -1.0, 3.0) } else { 0.0 }, scale]
        };
        self.input_units = self.shapes.iter().map(|_| unit(true)).collect();
        self.value_unit = unit(self.trend != Some(Trend::Zero));
        self
    }

    /// A point of the unit cube in the problem's units.
    pub fn point(&self, unit_point: &[f64]) -> Vec<f64> {
        unit_point
            .iter()
            .zip(&self.input_units)
            .map(|(u, [offset, scale])| offset + scale * u)
            .collect()
    }

    /// A value in the problem's units.
    pub fn value(&self, unit_value: f64) -> f64 {
        self.value_unit[0] + self.value_unit[1] * unit_value
    }

    /// The data in the problem's units.
    pub fn data(&self) -> Data {
        let points: Vec<Vec<f64>> = self.points.iter().map(|point| self.point(point)).collect();
        Data::new(&points, &Vec::from_iter(self.values.iter().map(|&value| self.value(value))))
            .unwrap()
    }

    /// The settings in the problem's units.
    pub fn smoother(&self) -> Smoother {
        let square = self.value_unit[1].powi(2);
        let shapes =
            self.shapes.iter().enumerate().flat_map(|(input, shape)| shape.constraints(input));
        let mut smoother =
            Smoother::new().constraints(shapes).kernel(self.kernel.clone()).degree(self.degree);
        if self.is_bounded {
            smoother = smoother.bounded(self.value(0.0)..=self.value(1.0));
        }
        if let Some(trend) = self.trend {
            smoother = smoother.trend(trend);
        }
        if let Some(noise) = self.noise {
            smoother = smoother.noise(noise * square);
        }
        if let Some(count) = self.knots {
            smoother = smoother.even_knots([count]);
        }
        match (self.parameters, &self.kernel) {
            (None, _) => smoother,
            (Some([length, variance]), KernelKind::Cubic) => {
                smoother.variances([variance * square / (length * self.input_units[0][1]).powi(3)])
            }
            (Some([length, variance]), _) => {
                let lengths = self.input_units.iter().map(|unit| length * unit[1]);
                smoother.variances([variance * square]).length_scales(Vec::from_iter(lengths))
            }
        }
    }

    /// The fit, made as the front ends make it.
    pub fn fit(&self) -> Result<Fit, FitError> {
        spline_of(Settings::from(self.smoother()).fit(&self.data()))
    }

    /// Why a fit is silly.
    pub fn silliness(&self, fit: &Fit) -> Option<String> {
        let [offset, scale] = self.value_unit;
        let at = |place: &[f64]| (fit.value(self.point(place)) - offset) / scale;
        self.known.silliness(at, 1.0, self.parameters.is_none() && self.knots.is_none())
    }
}

/// A stated kernel and degree leave nothing but a spline to come out.
pub fn spline_of(model: Result<Model, FitError>) -> Result<Fit, FitError> {
    match model? {
        Model::Grid(fit) => Ok(fit),
        _ => panic!("the settings of a spline gave another kind of model"),
    }
}
