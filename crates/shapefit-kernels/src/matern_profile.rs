//! m_ν(x) = 2^(1−ν) x^ν K_ν(x) / Γ(ν), which falls from 1 at x = 0.

use crate::exp::{UNDERFLOW, decay};
use crate::table::Table;
use num_complex::Complex64;
use std::sync::Arc;

/// The polynomial's coefficients stay far from underflow up to this degree.
const HIGHEST_CLOSED_FORM: f64 = 40.0;
/// From this order up, Debye's expansion is exact to rounding and the recurrence is long.
const DEBYE_ORDER: f64 = 400.0;
/// The Bessel routine overflows near 0; under this the two leading terms are exact.
const NEAR_ZERO: f64 = 1e-100;

#[derive(Debug, Clone)]
pub(crate) enum Profile {
    /// e⁻ˣ times a polynomial, lowest power first: the orders ν = r + 1/2.
    Closed(Vec<f64>),
    /// The order, and tables of the one or two orders up to 2 from which it is reached.
    Bessel(f64, Arc<[Table; 2]>),
    Debye(f64),
}

impl Profile {
    pub(crate) fn new(order: f64) -> Self {
        let degree = order - 0.5;
        if order.fract() == 0.5 && degree <= HIGHEST_CLOSED_FORM {
            // a₀ = 1 and aₖ₊₁ = aₖ · 2(r − k) / ((2r − k)(k + 1)).
            let mut coefficients = vec![1.0];
            for index in 0..degree as usize {
                let k = index as f64;
                let ratio = 2.0 * (degree - k) / ((2.0 * degree - k) * (k + 1.0));
                coefficients.push(coefficients[index] * ratio);
            }
            Self::Closed(coefficients)
        } else if order < DEBYE_ORDER {
            Self::Bessel(order, Arc::new([Table::new(), Table::new()]))
        } else {
            Self::Debye(order)
        }
    }

    pub(crate) fn at(&self, x: f64) -> f64 {
        match self {
            Self::Closed(coefficients) => closed(coefficients, x),
            Self::Bessel(order, tables) => by_recurrence(*order, x, |slot, order| {
                // Without its exponential decay the function is nearly a power, and easy to table.
                decay(x) * tables[slot].at(x, |x| undamped(order, x))
            }),
            Self::Debye(order) => debye(*order, x),
        }
    }
}

#[inline(always)]
pub(crate) fn closed(coefficients: &[f64], x: f64) -> f64 {
    let bounded = if x > UNDERFLOW { UNDERFLOW } else { x };
    coefficients.iter().rev().fold(0.0, |sum, term| sum * bounded + term) * decay(x)
}

/// m_(ν+1) = m_ν + x² m_(ν−1) / (4ν(ν − 1)): all terms are positive, and x^ν is never formed.
/// `base` gives an order up to 2, told which of the two starting orders it is.
fn by_recurrence(order: f64, x: f64, base: impl Fn(usize, f64) -> f64) -> f64 {
    if x > UNDERFLOW {
        return 0.0;
    } else if order <= 2.0 {
        return base(0, order);
    }
    let steps = order.ceil() - 2.0;
    let mut reached = order - steps;
    let (mut below, mut current) = (base(0, reached - 1.0), base(1, reached));
    for _ in 0..steps as usize {
        let above = current + x * x * below / (4.0 * reached * (reached - 1.0));
        (below, current) = (current, above);
        reached += 1.0;
    }
    current
}

/// eˣ m_ν(x).
fn undamped(order: f64, x: f64) -> f64 {
    if x < NEAR_ZERO {
        return if order < 1.0 { 1.0 - cusp(order) * x.powf(2.0 * order) } else { 1.0 };
    }
    let factor = 2.0 * (0.5 * x).powf(order) / libm::tgamma(order);
    complex_bessel::besselk_scaled(order, Complex64::new(x, 0.0))
        .map_or(f64::NAN, |k| factor * k.re)
}

/// The limit of (1 − m_ν(x)) / x^(2ν) at 0, for ν < 1.
pub(crate) fn cusp(order: f64) -> f64 {
    libm::tgamma(1.0 - order) / libm::tgamma(1.0 + order) * 0.25_f64.powf(order)
}

/// With s = √(1 + x²/ν²): m_ν = exp(ν(1 − s + ln((1 + s)/2))) · U(1/s) / (√s · U(1)), where
/// U(p) = Σ (−1)ᵏ uₖ(p)/νᵏ holds Debye's polynomials.
fn debye(order: f64, x: f64) -> f64 {
    let series = |p: f64| {
        let q = p * p;
        let u1 = (3.0 - 5.0 * q) / 24.0;
        let u2 = (81.0 + q * (-462.0 + 385.0 * q)) / 1152.0;
        let u3 = (30_375.0 + q * (-369_603.0 + q * (765_765.0 - 425_425.0 * q))) / 414_720.0;
        let tail = 349_922_430.0 + q * (-446_185_740.0 + 185_910_725.0 * q);
        let u4 = (4_465_125.0 + q * (-94_121_676.0 + q * tail)) / 39_813_120.0;
        let step = -p / order;
        1.0 + step * (u1 + step * (u2 + step * (u3 + step * u4)))
    };
    let z = x / order;
    let s = z.hypot(1.0);
    let excess = z * (z / (1.0 + s));
    (order * ((0.5 * excess).ln_1p() - excess)).exp() * series(1.0 / s) / (s.sqrt() * series(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn direct(order: f64, x: f64) -> f64 {
        by_recurrence(order, x, |_, order| decay(x) * undamped(order, x))
    }

    #[test]
    fn tables_match_the_bessel_function() {
        for order in [0.05, 0.375, 1.0, 2.0, 3.3] {
            let profile = Profile::new(order);
            for x in (-300..66).map(|step| 1.1_f64.powi(step)) {
                assert!((profile.at(x) / direct(order, x) - 1.0).abs() < 2e-14, "{order} at {x}");
            }
        }
    }

    #[test]
    fn the_three_forms_agree_where_they_meet() {
        for distance in [0.0, 1e-120, 1e-6, 0.3, 1.0, 4.0] {
            for order in [0.5, 1.5, 2.5, 7.5, 40.5] {
                let x = f64::sqrt(2.0 * order) * distance;
                assert!((Profile::new(order).at(x) - direct(order, x)).abs() < 1e-13);
            }
            let x = f64::sqrt(2.0 * DEBYE_ORDER) * distance;
            assert!((debye(DEBYE_ORDER, x) - direct(DEBYE_ORDER, x)).abs() < 1e-13);
        }
    }
}
