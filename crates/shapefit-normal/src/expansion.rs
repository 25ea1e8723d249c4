//! The parts of a spline: a sum Σ cⱼLⱼφ(x, ·) over its functionals, and a trend.

use crate::Error;
use crate::functional::Functional;
use crate::metric::{Metric, Probe, Probes};
use shapefit_common::Parameters;
use shapefit_qp::dense::{dot, vectorised};

/// Terms that are summed at a time, so that their kernel values stay in the fastest cache.
const TILE: usize = 512;

/// A functional Lⱼ and its coefficient cⱼ, in the data's units.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct Term {
    pub functional: Functional,
    pub coefficient: f64,
    /// Of a value with noise.
    pub weight: Option<f64>,
}

/// A trend: its value at a centre, and its slope along each input. Its fields are saved by name.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[doc(hidden)]
pub struct Plane {
    pub centre: Vec<f64>,
    pub height: f64,
    pub slopes: Vec<f64>,
}

#[doc(hidden)]
impl Plane {
    pub fn value(&self, point: &[f64]) -> f64 {
        let rise = |k: usize| self.slopes[k] * (point[k] - self.centre[k]);
        self.height + (0..point.len()).map(rise).sum::<f64>()
    }
}

/// The sum of some terms, laid out for evaluation.
#[derive(Debug, Clone)]
pub(crate) struct Expansion {
    pub metric: Metric,
    probes: Probes,
    coefficients: Vec<f64>,
}

impl Expansion {
    pub fn new(
        parameters: &Parameters,
        centre: &[f64],
        domain: &[[f64; 2]],
        terms: &[Term],
    ) -> Result<Self, Error> {
        let metric = Metric::new(parameters, centre, domain)?;
        let probes = metric.probes(terms.iter().map(|term| &term.functional));
        if !probes.derivatives.is_empty() {
            metric.require_derivatives()?;
        }
        let coefficients = terms.iter().zip(&probes.each).map(|(t, p)| t.coefficient * p.gain);
        Ok(Self { coefficients: coefficients.collect(), metric, probes })
    }

    /// A probe applied to the sum.
    pub fn apply(&self, probe: &Probe) -> f64 {
        let (mut buffer, mut sum) = ([0.0; TILE], 0.0);
        for (tile, coefficients) in self.coefficients.chunks(TILE).enumerate() {
            let column = &mut buffer[..coefficients.len()];
            self.metric.column(probe, &self.probes, tile * TILE, column);
            sum += vectorised(
                #[inline(always)]
                || dot(column, coefficients),
            );
        }
        sum
    }

    /// The gradient in the data's units. The kernel must be differentiable.
    pub fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let mut probe = self.metric.value_probe(point);
        let mut forces = vec![0.0; self.probes.len()];
        self.probes.squares(&probe.point, 0, &mut forces);
        self.metric.slopes_from_squares(&mut forces);
        forces.iter_mut().zip(&self.coefficients).for_each(|(force, factor)| *force *= factor);
        self.probes.derivatives.iter().for_each(|&index| forces[index] = 0.0);
        let mut differences = vec![0.0; forces.len()];
        let slope = |input: usize| {
            let (x, column) = (probe.point[input], &self.probes.columns[input]);
            differences.iter_mut().zip(column).for_each(|(difference, s)| *difference = x - s);
            probe.direction = Some((0..point.len()).map(|k| f64::from(k == input)).collect());
            let derivatives = self.probes.derivatives.iter().map(|&index| {
                self.coefficients[index] * self.metric.covariance(&probe, &self.probes.each[index])
            });
            (dot(&forces, &differences) + derivatives.sum::<f64>())
                / self.metric.length_at(input, point[input])
        };
        (0..point.len()).map(slope).collect()
    }
}
