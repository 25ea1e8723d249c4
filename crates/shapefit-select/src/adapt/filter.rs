//! The likelihood of a curve by a Kalman filter, for several levels of noise at once.
//!
//! The process is Matérn 3/2 or 5/2 with variance 1, plus a free constant. With D the derivative
//! in units of ℓ/√(2ν), its state is (f, (D + 1)f, (D + 1)²f), in which a step of length x is
//! e⁻ˣ·[[1, x, x²/2], [0, 1, x], [0, 0, 1]]. The filter subtracts covariances, so it has fewer
//! digits than the solver's chain, but enough to choose by and it is fifty times as fast.

use super::lanes::{LANES, Lanes, Number};
use shapefit_common::search::Parts;
use shapefit_qp::dense::{can_fuse, vectorised};
use std::array::from_fn;
use std::ops::Range;

/// The product of this many variances stays within the floats, so only it needs a logarithm.
const FACTORS_PER_LOGARITHM: usize = 12;

/// The entries 00, 01, 02, 11, 12 and 22 of a symmetric matrix.
type Symmetric<T> = [T; 6];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Order {
    ThreeHalves,
    FiveHalves,
}

impl Order {
    pub(super) fn value(self) -> f64 {
        if self == Self::ThreeHalves { 1.5 } else { 2.5 }
    }

    fn stationary(self) -> Symmetric<f64> {
        match self {
            Self::ThreeHalves => [1.0, 1.0, 0.0, 2.0, 0.0, 0.0],
            Self::FiveHalves => [1.0, 1.0, 2.0 / 3.0, 4.0 / 3.0, 4.0 / 3.0, 8.0 / 3.0],
        }
    }
}

/// The three diagonals of a step's matrix F.
#[derive(Clone, Copy)]
struct Step([f64; 3]);

impl Step {
    #[inline(always)]
    fn of<const FUSED: bool, T: Number>(self, [s0, s1, s2]: [T; 3]) -> [T; 3] {
        let (a, b, c) = (T::from(self.0[0]), T::from(self.0[1]), T::from(self.0[2]));
        [
            a.times_plus::<FUSED>(s0, b.times_plus::<FUSED>(s1, c * s2)),
            a.times_plus::<FUSED>(s1, b * s2),
            a * s2,
        ]
    }

    fn transposed_of(self, [s0, s1, s2]: [f64; 3]) -> [f64; 3] {
        let [a, b, c] = self.0;
        [a * s0, b * s0 + a * s1, c * s0 + b * s1 + a * s2]
    }

    /// FPFᵀ.
    #[inline(always)]
    fn around<const FUSED: bool, T: Number>(
        self,
        [p00, p01, p02, p11, p12, p22]: Symmetric<T>,
    ) -> Symmetric<T> {
        let (u, v, w) = (
            self.of::<FUSED, T>([p00, p01, p02]),
            self.of::<FUSED, T>([p01, p11, p12]),
            self.of::<FUSED, T>([p02, p12, p22]),
        );
        let (first, second) =
            (self.of::<FUSED, T>([u[0], v[0], w[0]]), self.of::<FUSED, T>([u[1], v[1], w[1]]));
        [first[0], first[1], first[2], second[1], second[2], T::from(self.0[0]) * w[2]]
    }
}

/// The filter's state for a level of noise in each lane. It runs on the values and on the constant 1.
#[derive(Clone, Copy, Default)]
struct State<T> {
    /// The state's covariance less the stationary one.
    change: Symmetric<T>,
    means: [[T; 3]; 2],
}

/// What one observation told.
#[derive(Clone, Copy)]
struct Innovation<T> {
    variance: T,
    precision: T,
    /// The errors of predicting the value, and the constant.
    errors: [T; 2],
    /// The state's covariance with the observation.
    cross: [T; 3],
}

impl<T: Number> State<T> {
    #[inline(always)]
    fn observe<const FUSED: bool>(
        &mut self,
        step: Step,
        stationary: &Symmetric<f64>,
        value: f64,
        noise: T,
    ) -> Innovation<T> {
        let (d, m, k) = (
            step.around::<FUSED, T>(self.change),
            step.of::<FUSED, T>(self.means[0]),
            step.of::<FUSED, T>(self.means[1]),
        );
        let cross =
            [d[0] + stationary[0].into(), d[1] + stationary[1].into(), d[2] + stationary[2].into()];
        let (variance, errors) = (cross[0] + noise, [T::from(value) - m[0], T::from(1.0) - k[0]]);
        let precision = T::from(1.0) / variance;
        let ([c0, c1, c2], [e, f]) = (cross, errors);
        let [g0, g1, g2] = [c0 * precision, c1 * precision, c2 * precision];
        let [h0, h1, h2] = [T::default() - g0, T::default() - g1, T::default() - g2];
        let plus = T::times_plus::<FUSED>;
        self.change = [
            plus(h0, c0, d[0]),
            plus(h0, c1, d[1]),
            plus(h0, c2, d[2]),
            plus(h1, c1, d[3]),
            plus(h1, c2, d[4]),
            plus(h2, c2, d[5]),
        ];
        self.means = [
            [plus(g0, e, m[0]), plus(g1, e, m[1]), plus(g2, e, m[2])],
            [plus(g0, f, k[0]), plus(g1, f, k[1]), plus(g2, f, k[2])],
        ];
        Innovation { variance, precision, errors, cross }
    }
}

/// Values at places along a curve, each with a noise variance up to a common factor.
#[derive(Clone, Copy)]
pub(super) struct Series<'a> {
    pub values: &'a [f64],
    pub noises: &'a [f64],
}

/// The process on some places, for one length scale.
pub(super) struct Filter {
    steps: Vec<Step>,
    stationary: Symmetric<f64>,
}

impl Filter {
    /// `gaps` holds each place's distance from the one before, in the units of `length`.
    pub(super) fn new(order: Order, gaps: &[f64], length: f64) -> Self {
        let rate = (2.0 * order.value()).sqrt() / length;
        let step = |gap: &f64| {
            let (x, decay) = (rate * gap, (-rate * gap).exp());
            Step([decay, decay * x, decay * x * x / 2.0])
        };
        Self { steps: gaps.iter().map(step).collect(), stationary: order.stationary() }
    }

    /// The restricted likelihood for each factor of the noise. NaN where rounding took over.
    pub(super) fn likelihoods(&self, series: Series, factors: [f64; LANES]) -> [Parts; LANES] {
        let (mut state, mut sums, mut logarithms) =
            (State::default(), [Lanes::default(); 3], [0.0; LANES]);
        for first in (0..self.steps.len()).step_by(FACTORS_PER_LOGARITHM) {
            let places = first..self.steps.len().min(first + FACTORS_PER_LOGARITHM);
            let product = match can_fuse() {
                true => vectorised(
                    #[inline(always)]
                    || self.run::<true>(series, places, Lanes(factors), &mut state, &mut sums),
                ),
                false => self.run::<false>(series, places, Lanes(factors), &mut state, &mut sums),
            };
            (0..LANES).for_each(|lane| logarithms[lane] += product.0[lane].ln());
        }
        let [Lanes(squares), Lanes(products), Lanes(ones)] = sums;
        from_fn(|lane| Parts {
            log_determinant: logarithms[lane] + ones[lane].ln(),
            quadratic: squares[lane] - products[lane].powi(2) / ones[lane],
        })
    }

    /// Filters some places, adds up the weighted products of their errors, and returns the product
    /// of their variances.
    #[inline(always)]
    fn run<const FUSED: bool>(
        &self,
        series: Series,
        places: Range<usize>,
        factors: Lanes,
        state: &mut State<Lanes>,
        sums: &mut [Lanes; 3],
    ) -> Lanes {
        let mut product = Lanes::from(1.0);
        for at in places {
            let noise = factors * series.noises[at].into();
            let Innovation { variance, precision, errors: [e, f], .. } =
                state.observe::<FUSED>(self.steps[at], &self.stationary, series.values[at], noise);
            product = product * variance;
            *sums = [
                e.times_plus::<FUSED>(e * precision, sums[0]),
                f.times_plus::<FUSED>(e * precision, sums[1]),
                f.times_plus::<FUSED>(f * precision, sums[2]),
            ];
        }
        product
    }

    /// The posterior mean at each place, by the backward pass of de Jong (1989).
    pub(super) fn smooth(&self, series: Series, factor: f64) -> Vec<f64> {
        let mut state = State::default();
        let observe = |at: usize| {
            state.observe::<false>(
                self.steps[at],
                &self.stationary,
                series.values[at],
                factor * series.noises[at],
            )
        };
        let innovations: Vec<Innovation<f64>> = (0..self.steps.len()).map(observe).collect();
        let against = |k: usize| {
            innovations.iter().map(|i| i.errors[k] * i.errors[1] * i.precision).sum::<f64>()
        };
        let (level, mut pull, mut fitted) =
            (against(0) / against(1), [0.0; 3], series.values.to_vec());
        for (at, Innovation { precision, errors, cross, .. }) in
            innovations.iter().enumerate().rev()
        {
            let later: f64 = (0..3).map(|k| cross[k] * pull[k]).sum();
            let force = (errors[0] - level * errors[1] - later) * precision;
            fitted[at] -= factor * series.noises[at] * force;
            pull[0] += force;
            pull = self.steps[at].transposed_of(pull);
        }
        fitted
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};
    use shapefit_kernels::{Kernel, Matern};

    #[test]
    fn the_filter_agrees_with_dense_algebra() {
        let places: Vec<f64> = (0..21).map(|i| (f64::from(i) / 20.0).powi(2)).collect();
        let gaps: Vec<f64> =
            (0..21usize).map(|i| places[i] - places[i.saturating_sub(1)]).collect();
        let values: Vec<f64> =
            places.iter().map(|x| (9.0 * x).sin() + 0.1 * (900.0 * x).cos()).collect();
        let noises: Vec<f64> = places.iter().map(|x| 1.0 + x).collect();
        let (series, factors) =
            (Series { values: &values, noises: &noises }, from_fn(|k| 0.2_f64.powi(k as i32)));
        for order in [Order::ThreeHalves, Order::FiveHalves] {
            let (filter, kernel) =
                (Filter::new(order, &gaps, 0.4), Matern::new(order.value()).unwrap());
            for (parts, factor) in filter.likelihoods(series, factors).into_iter().zip(factors) {
                let noise = DMatrix::from_diagonal(&DVector::from(noises.clone())) * factor;
                let all = DMatrix::from_fn(21, 21, |i, j| {
                    kernel.covariance(places[i] / 0.4, places[j] / 0.4)
                }) + &noise;
                let (inverse, y) =
                    (all.clone().try_inverse().unwrap(), DVector::from(values.clone()));
                let rest = y.add_scalar(-(&inverse * &y).sum() / inverse.sum());
                assert!(
                    (parts.log_determinant - (all.determinant() * inverse.sum()).ln()).abs() < 1e-7
                );
                assert!((parts.quadratic / rest.dot(&(&inverse * &rest)) - 1.0).abs() < 1e-7);
                let fitted = DVector::from(filter.smooth(series, factor));
                assert!((fitted - (y - noise * inverse * rest)).amax() < 1e-7);
            }
        }
    }
}
