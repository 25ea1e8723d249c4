//! Numbers that carry their gradient through arithmetic.
//!
//! num-dual carries a gradient only through nalgebra, which would add 15 crates to a build of 24
//! for the sake of these five operations.

use std::ops::{Add, Div, Mul, Sub};

use crate::plane::{Point, advance, times};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual {
    pub value: f64,
    pub gradient: Point,
}

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self { value, gradient: [0.0; 2] }
    }
}

impl Add for Dual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            gradient: advance(self.gradient, 1.0, other.gradient),
        }
    }
}

impl Sub for Dual {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Dual {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: times(factor, self.gradient) }
    }
}

impl Mul for Dual {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let gradient = advance(times(other.value, self.gradient), self.value, other.gradient);
        Self { value: self.value * other.value, gradient }
    }
}

impl Div for Dual {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self {
            value,
            gradient: times(1.0 / other.value, advance(self.gradient, -value, other.gradient)),
        }
    }
}
