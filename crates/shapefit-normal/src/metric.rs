//! Covariances of values and derivatives, with distances measured in length scales.

use crate::Error;
use crate::functional::{Functional, rescaled};
use nalgebra::DMatrix;
use shapefit_common::{KernelKind, Parameters, Scale, Setting};
use shapefit_kernels::{Gaussian, Matern, Radial};
use shapefit_qp::dense::{dot, vectorised};
use std::sync::Arc;

/// Coordinates stop here, so that their squares stay finite. Every kernel is 0 long before.
const FARTHEST: f64 = 1e150;

/// A radial kernel φ of variance 1, on coordinates (x − centre)/ℓ, or w(x)/ℓ for an input with a scale w.
#[derive(Debug, Clone)]
pub(crate) struct Metric {
    kernel: Arc<dyn Radial>,
    /// A kernel ψ and a factor s with φ′(r)/r = −s·ψ(√s·r), if φ is differentiable. It lets
    /// slopes use the vectorised path. s is also the variance of a derivative.
    slope: Option<(Arc<dyn Radial>, f64)>,
    /// ν; infinite for the Gaussian.
    order: f64,
    centre: Vec<f64>,
    pub lengths: Vec<f64>,
    scales: Vec<Scale>,
    /// Beyond it a scale follows its tangent, and so never meets its pole.
    domain: Vec<[f64; 2]>,
}

/// A functional in the metric's coordinates, divided by its `gain` so that its variance is 1.
#[derive(Debug, Clone)]
pub(crate) struct Probe {
    pub point: Vec<f64>,
    pub direction: Option<Vec<f64>>,
    pub gain: f64,
}

/// Many probes, with their coordinates also stored by input for vectorised loops.
#[derive(Debug, Clone)]
pub(crate) struct Probes {
    pub each: Vec<Probe>,
    pub columns: Vec<Vec<f64>>,
    /// The indices of the derivatives.
    pub derivatives: Vec<usize>,
}

impl Probes {
    pub fn new(inputs: usize, each: Vec<Probe>) -> Self {
        Self {
            columns: (0..inputs).map(|k| each.iter().map(|p| p.point[k]).collect()).collect(),
            derivatives: (0..each.len()).filter(|&i| each[i].direction.is_some()).collect(),
            each,
        }
    }

    pub fn len(&self) -> usize {
        self.each.len()
    }

    /// The squared distances from a point to the probes from `start` on, as many as `out` holds.
    pub fn squares(&self, point: &[f64], start: usize, out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                out.fill(0.0);
                for (column, &x) in self.columns.iter().zip(point) {
                    for (square, s) in out.iter_mut().zip(&column[start..]) {
                        *square += (x - s) * (x - s);
                    }
                }
            },
        );
    }
}

impl Metric {
    pub fn new(
        parameters: &Parameters,
        centre: &[f64],
        domain: &[[f64; 2]],
    ) -> Result<Self, Error> {
        let matern = |order| -> Result<Arc<dyn Radial>, shapefit_common::Error> {
            Ok(Arc::new(Matern::new(order)?))
        };
        let gaussian = || -> Arc<dyn Radial> { Arc::new(Gaussian) };
        let (kernel, slope, order) = match parameters.kernel {
            KernelKind::Gaussian => (gaussian(), Some((gaussian(), 1.0)), f64::INFINITY),
            KernelKind::Matern(order) if order > 1.0 => {
                (matern(order)?, Some((matern(order - 1.0)?, order / (order - 1.0))), order)
            }
            KernelKind::Matern(order) => (matern(order)?, None, order),
            _ => {
                let problem = "of a normal spline must be gaussian or matern:NU";
                return Err(
                    shapefit_common::Error::Setting { setting: Setting::Kernel, problem }.into()
                );
            }
        };
        let (lengths, scales) = (parameters.length_scales.clone(), parameters.scales.clone());
        let (centre, domain) = (centre.to_vec(), domain.to_vec());
        Ok(Self { kernel, slope, order, centre, lengths, scales, domain })
    }

    /// The same with an input's scale [bent](Scale::bent) further. Its length scale keeps its share of it.
    pub fn bent(&self, input: usize, step: f64) -> Self {
        let (mut other, [start, end]) = (self.clone(), self.domain[input]);
        other.scales.resize(self.lengths.len(), Scale::default());
        let (span, scale) = (end - start, &mut other.scales[input]);
        let share = self.lengths[input] / scale.at(span);
        *scale = Scale::bent(scale.bend(span) + step, span);
        other.lengths[input] = share * scale.at(span);
        other
    }

    /// The pole of an input's scale, and the offset of the nearest place in the domain.
    fn curve(&self, input: usize, x: f64) -> Option<(f64, f64)> {
        let (pole, [start, end]) = (self.scales.get(input)?.pole?, self.domain[input]);
        Some((pole, x.clamp(start, end) - start))
    }

    /// The length scale at a place along an input, in the input's own units.
    pub fn length_at(&self, input: usize, x: f64) -> f64 {
        self.lengths[input]
            * self.curve(input, x).map_or(1.0, |(pole, offset)| (offset - pole).abs())
    }

    pub fn coordinate(&self, input: usize, x: f64) -> f64 {
        let place = self.curve(input, x).map_or(x - self.centre[input], |(pole, offset)| {
            let beyond = x - self.domain[input][0] - offset;
            self.scales[input].at(offset) + beyond / (offset - pole).abs()
        });
        (place / self.lengths[input]).clamp(-FARTHEST, FARTHEST)
    }

    pub fn require_derivatives(&self) -> Result<(), Error> {
        self.slope.as_ref().map(|_| ()).ok_or(Error::NotDifferentiable { order: self.order })
    }

    /// The standard deviation of a derivative along a unit vector.
    fn steepness(&self) -> f64 {
        self.slope.as_ref().map_or(f64::NAN, |(_, variance)| variance.sqrt())
    }

    pub fn value_probe(&self, point: &[f64]) -> Probe {
        let point = (0..point.len()).map(|k| self.coordinate(k, point[k])).collect();
        Probe { point, direction: None, gain: 1.0 }
    }

    pub fn probe(&self, functional: &Functional) -> Probe {
        let mut probe = self.value_probe(&functional.point);
        if let Some(direction) = &functional.direction {
            let lengths = functional.point.iter().enumerate().map(|(k, &x)| self.length_at(k, x));
            let (unit, length) = rescaled(direction, &Vec::from_iter(lengths));
            probe.direction = Some(unit.iter().map(|entry| entry / self.steepness()).collect());
            probe.gain = length * self.steepness();
        }
        probe
    }

    pub fn probes<'a>(&self, functionals: impl Iterator<Item = &'a Functional>) -> Probes {
        Probes::new(self.lengths.len(), functionals.map(|f| self.probe(f)).collect())
    }

    /// With d = x − s, r = |d| and g = φ′(r)/r, a derivative along u at x has the covariance
    /// g·(d·u) with the value at s, and −g·(u·v) − (φ″ − g)(d·u)(d·v)/r² with the derivative
    /// along v there.
    pub fn covariance(&self, left: &Probe, right: &Probe) -> f64 {
        let difference = || left.point.iter().zip(&right.point).map(|(x, s)| x - s);
        let along =
            |direction: &[f64]| difference().zip(direction).map(|(d, u)| d * u).sum::<f64>();
        let square: f64 = difference().map(|d| d * d).sum();
        let distance = square.sqrt();
        match (&left.direction, &right.direction) {
            (None, None) => self.kernel.value(distance),
            (Some(u), None) => self.kernel.slope_ratio(distance) * along(u),
            (None, Some(v)) => -self.kernel.slope_ratio(distance) * along(v),
            (Some(u), Some(v)) => {
                let aligned = if square > 0.0 { along(u) * along(v) / square } else { 0.0 };
                -self.kernel.slope_ratio(distance) * dot(u, v)
                    - self.kernel.bend(distance) * aligned
            }
        }
    }

    /// The covariances of a probe with the probes from `start` on, as many as `out` holds.
    pub fn column(&self, probe: &Probe, others: &Probes, start: usize, out: &mut [f64]) {
        if probe.direction.is_some() {
            for (entry, other) in out.iter_mut().zip(&others.each[start..]) {
                *entry = self.covariance(probe, other);
            }
            return;
        }
        others.squares(&probe.point, start, out);
        self.kernel.values_from_squares(out);
        let end = start + out.len();
        let first = others.derivatives.partition_point(|&index| index < start);
        for &index in others.derivatives[first..].iter().take_while(|&&index| index < end) {
            out[index - start] = self.covariance(probe, &others.each[index]);
        }
    }

    /// The covariances of the rows from `start` on with some probes, a column for each.
    pub fn matrix(&self, rows: &Probes, start: usize, columns: &[Probe]) -> DMatrix<f64> {
        let height = rows.len() - start;
        let mut entries = vec![0.0; height * columns.len()];
        for (out, probe) in entries.chunks_exact_mut(height.max(1)).zip(columns) {
            self.column(probe, rows, start, out);
        }
        DMatrix::from_vec(height, columns.len(), entries)
    }

    /// Replaces each r² by φ(r).
    pub fn values_from_squares(&self, squares: &mut [f64]) {
        self.kernel.values_from_squares(squares);
    }

    /// Replaces each r² by φ′(r)/r, or by 0 at the cusp of a kernel that has one.
    pub fn slopes_from_squares(&self, squares: &mut [f64]) {
        if let Some((kernel, factor)) = &self.slope {
            squares.iter_mut().for_each(|square| *square *= factor);
            kernel.values_from_squares(squares);
            squares.iter_mut().for_each(|value| *value *= -factor);
        } else {
            for square in squares.iter_mut().filter(|square| **square > 0.0) {
                *square = self.kernel.slope_ratio(square.sqrt());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_finite_differences() {
        const STEP: f64 = 1e-5;
        let along = |point: [f64; 2], direction: [f64; 2]| Functional {
            point: point.to_vec(),
            direction: Some(direction.to_vec()),
        };
        let (left, right) = (along([0.3, 1.1], [0.6, -0.8]), along([0.7, 0.2], [0.28, 0.96]));
        let orders = [1.2, 1.5, 2.0, 2.5, 3.5, 6.5].map(KernelKind::Matern);
        for kind in orders.into_iter().chain([KernelKind::Gaussian]) {
            let parameters = Parameters::of_one_kernel(kind.clone(), vec![0.7, 2.0], vec![1.0]);
            // The second input is on a logarithmic scale, and the left point lies beyond its domain.
            let metric =
                Metric::new(&parameters, &[0.5; 2], &[[0.0, 1.0]; 2]).unwrap().bent(1, 1.5);
            let exact = |a: &Functional, b: &Functional| {
                let (a, b) = (metric.probe(a), metric.probe(b));
                metric.covariance(&a, &b) * a.gain * b.gain
            };
            let moved = |step: f64| {
                let direction = left.direction.as_ref().unwrap();
                Functional::value_at(&[0, 1].map(|k| left.point[k] + step * direction[k]))
            };
            for other in [Functional::value_at(&right.point), right.clone()] {
                let rise = exact(&moved(STEP), &other) - exact(&moved(-STEP), &other);
                assert!((exact(&left, &other) - rise / (2.0 * STEP)).abs() < 1e-8, "{kind}");
                assert!((exact(&left, &other) - exact(&other, &left)).abs() < 1e-14, "{kind}");
            }
            let probe = metric.probe(&left);
            assert!((metric.covariance(&probe, &probe) - 1.0).abs() < 1e-14, "{kind}");
        }
    }
}
