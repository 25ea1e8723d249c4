//! Several numbers that go through the same arithmetic side by side.

use std::ops::{Add, Div, Mul, Sub};

/// Two registers' worth with AVX2, so that one can work while the other waits for a division.
pub(super) const LANES: usize = 8;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Lanes(pub [f64; LANES]);

/// A plain number, or [`Lanes`].
pub(super) trait Number:
    Copy
    + Default
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    /// self · factor + term, with one rounding if `FUSED`.
    fn times_plus<const FUSED: bool>(self, factor: Self, term: Self) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn times_plus<const FUSED: bool>(self, factor: Self, term: Self) -> Self {
        if FUSED { self.mul_add(factor, term) } else { self * factor + term }
    }
}

impl Number for Lanes {
    #[inline(always)]
    fn times_plus<const FUSED: bool>(self, Self(b): Self, Self(c): Self) -> Self {
        macro_rules! each {
            ($($k:literal)*) => { Self([$(self.0[$k].times_plus::<FUSED>(b[$k], c[$k])),*]) };
        }
        each!(0 1 2 3 4 5 6 7)
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; LANES])
    }
}

macro_rules! lane_by_lane {
    ($($operation:ident $method:ident),*) => {$(
        impl $operation for Lanes {
            type Output = Self;

            // Written out, as a loop here is not always turned into vector instructions.
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (a, b) = (self.0, other.0);
                Self([
                    a[0].$method(b[0]), a[1].$method(b[1]), a[2].$method(b[2]), a[3].$method(b[3]),
                    a[4].$method(b[4]), a[5].$method(b[5]), a[6].$method(b[6]), a[7].$method(b[7]),
                ])
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);
