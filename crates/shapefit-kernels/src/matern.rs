use crate::error::{Error, positive};
use crate::exp::map_in_place;
use crate::matern_profile::{Profile, closed, cusp};
use crate::{Holder, Kernel, Markov, Radial};
use std::fmt;

/// The Matérn kernel of order ν, with argument √(2ν)·r.
///
/// The orders r + 1/2 have closed forms and are the Bessel-potential kernels of normal splines.
/// Orders 1/2, 3/2 and 5/2 also have a [Markov form](Kernel::markov). Other orders fill a table
/// of the Bessel function as they are used, which clones share.
#[derive(Clone)]
pub struct Matern {
    order: f64,
    rate: f64,
    profile: Profile,
    /// Order ν − 1 if that is positive, else ν + 1: derivatives are written with it.
    neighbour: Profile,
}

impl Matern {
    /// The kernel of order ν > 0.
    pub fn new(order: f64) -> Result<Self, Error> {
        positive(order, Error::Order)?;
        Ok(Self {
            order,
            rate: positive((2.0 * order).sqrt(), Error::Order)?,
            profile: Profile::new(order),
            neighbour: Profile::new(if order > 1.0 { order - 1.0 } else { order + 1.0 }),
        })
    }

    /// ν.
    pub fn order(&self) -> f64 {
        self.order
    }

    /// Replaces each value v by φ(distance(v)). A fixed degree lets the loop vectorise.
    #[inline(always)]
    fn map(&self, values: &mut [f64], distance: impl Fn(f64) -> f64 + Copy) {
        macro_rules! with_terms {
            ($terms:expr) => {{
                let (terms, rate) = ($terms, self.rate);
                map_in_place(
                    values,
                    #[inline(always)]
                    move |v| closed(&terms, rate * distance(v)),
                )
            }};
        }
        let terms = if let Profile::Closed(terms) = &self.profile { &terms[..] } else { &[] };
        match *terms {
            [a] => with_terms!([a]),
            [a, b] => with_terms!([a, b]),
            [a, b, c] => with_terms!([a, b, c]),
            [a, b, c, d] => with_terms!([a, b, c, d]),
            _ => values.iter_mut().for_each(|v| *v = self.value(distance(*v))),
        }
    }

    /// max |φ′|, by ternary search: |φ′| has one peak, before r = 2.
    fn steepest_slope(&self) -> f64 {
        let slope = |r: f64| -self.slope_ratio(r) * r;
        let (mut low, mut high) = (0.0, 2.0);
        for _ in 0..50 {
            let third = (high - low) / 3.0;
            if slope(low + third) < slope(high - third) { low += third } else { high -= third }
        }
        slope(high)
    }
}

impl fmt::Debug for Matern {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Matern").field(&self.order).finish()
    }
}

impl Kernel for Matern {
    fn covariance(&self, s: f64, t: f64) -> f64 {
        self.value((s - t).abs())
    }

    fn column(&self, s: f64, positions: &[f64], out: &mut [f64]) {
        out.copy_from_slice(positions);
        self.map(out, move |t| (s - t).abs());
    }

    fn holder(&self) -> Option<Holder> {
        let exponent = (2.0 * self.order).min(1.0);
        // Up to ν = 1/2 the kernel is convex, so the bound is tightest at distance 0.
        let constant = if self.order <= 0.5 {
            cusp(self.order) * self.rate.powf(exponent)
        } else {
            self.steepest_slope()
        };
        Some(Holder { exponent, constant })
    }

    fn markov(&self) -> Option<Markov> {
        let index = [0.5, 1.5, 2.5].iter().position(|&order| order == self.order)?;
        Some(Markov::matern(index + 1, self.rate))
    }
}

impl Radial for Matern {
    fn value(&self, distance: f64) -> f64 {
        self.profile.at(self.rate * distance)
    }

    /// −ν m_(ν−1)/(ν − 1) above order 1, and 2ν(m_ν − m_(ν+1))/r² up to it.
    fn slope_ratio(&self, distance: f64) -> f64 {
        let neighbour = self.neighbour.at(self.rate * distance);
        if self.is_differentiable() {
            -self.order / (self.order - 1.0) * neighbour
        } else {
            2.0 * self.order * (self.value(distance) - neighbour) / (distance * distance)
        }
    }

    /// 2ν(m_ν − m_(ν−1)).
    fn bend(&self, distance: f64) -> f64 {
        if !self.is_differentiable() {
            return f64::NAN;
        }
        2.0 * self.order * (self.value(distance) - self.neighbour.at(self.rate * distance))
    }

    fn is_differentiable(&self) -> bool {
        self.order > 1.0
    }

    fn values_from_squares(&self, squares: &mut [f64]) {
        self.map(squares, f64::sqrt);
    }
}
