use crate::{Error, Knots};
use serde::{Deserialize, Serialize};

/// Clamped B-splines of degree 1, 2 or 3 on one input. Degree 1 is the hat basis.
///
/// Each coefficient sits at a [node](Self::nodes). The polygon through those points passes its
/// bounds, monotonicity and convexity on to the spline.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Axis {
    knots: Knots,
    degree: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    codes: Vec<f64>,
}

#[derive(Deserialize)]
struct Unchecked {
    knots: Knots,
    degree: usize,
    #[serde(default)]
    codes: Vec<f64>,
}

impl TryFrom<Unchecked> for Axis {
    type Error = Error;

    fn try_from(axis: Unchecked) -> Result<Self, Error> {
        match (axis.degree, axis.knots.as_slice()) {
            (0, &[start, end]) => Self::constant(start, end),
            _ => Self::new(axis.knots, axis.degree),
        }?
        .with_codes(&axis.codes)
    }
}

/// Weights on a few consecutive coefficients.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Local {
    first: usize,
    count: usize,
    weights: [f64; 4],
}

impl Local {
    /// The index of the first coefficient.
    #[inline]
    pub fn first(&self) -> usize {
        self.first
    }

    /// The weight of that coefficient and of those after it.
    #[inline]
    pub fn weights(&self) -> &[f64] {
        &self.weights[..self.count]
    }
}

impl Axis {
    /// The basis of this degree on these knots.
    pub fn new(knots: Knots, degree: usize) -> Result<Self, Error> {
        if (1..=3).contains(&degree) {
            Ok(Self { knots, degree, codes: Vec::new() })
        } else {
            Err(Error::Degree(degree))
        }
    }

    /// The constants alone, of degree 0: the basis of an input that does not matter.
    pub fn constant(start: f64, end: f64) -> Result<Self, Error> {
        Ok(Self { knots: Knots::new(vec![start, end])?, degree: 0, codes: Vec::new() })
    }

    /// The same with *codes*: values that stand for something other than an amount, such as "never". Each has
    /// one coefficient of its own, after those of the splines and in increasing order, and no slope.
    pub fn with_codes(self, codes: &[f64]) -> Result<Self, Error> {
        let mut codes = codes.to_vec();
        codes.sort_by(f64::total_cmp);
        codes.dedup();
        match codes.iter().find(|code| !code.is_finite() || self.degree == 0) {
            Some(&code) => Err(Error::Code(code)),
            None => Ok(Self { codes, ..self }),
        }
    }

    /// Its [codes](Self::with_codes).
    pub fn codes(&self) -> &[f64] {
        &self.codes
    }

    /// Whether a value lies in the domain, or is a code.
    #[inline]
    pub fn contains(&self, x: f64) -> bool {
        (self.knots.start()..=self.knots.end()).contains(&x) || self.codes.contains(&x)
    }

    /// How far a value lies past the domain: under 0 before its start, and 0 for a code.
    #[doc(hidden)]
    pub fn excess(&self, x: f64) -> f64 {
        if self.codes.contains(&x) {
            0.0
        } else {
            x - x.clamp(self.knots.start(), self.knots.end())
        }
    }

    /// The knots.
    pub fn knots(&self) -> &Knots {
        &self.knots
    }

    /// The degree p.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.splines() + self.codes.len()
    }

    /// The number of those that belong to no code.
    #[doc(hidden)]
    pub fn splines(&self) -> usize {
        self.knots.intervals() + self.degree
    }

    /// tᵢ of the knot sequence whose ends are repeated p + 1 times.
    #[inline]
    fn padded(&self, index: usize) -> f64 {
        self.knots.as_slice()[index.saturating_sub(self.degree).min(self.knots.intervals())]
    }

    /// The Greville points ξᵢ = (tᵢ₊₁ + … + tᵢ₊ₚ)/p, as distances from the first knot, so that a
    /// large offset costs no digits. For hats they are the knots. A code has the last.
    pub fn nodes(&self) -> Vec<f64> {
        let node = |i: usize| {
            let offsets = (1..=self.degree).map(|k| self.padded(i + k) - self.knots.start());
            offsets.sum::<f64>() / self.degree.max(1) as f64
        };
        (0..self.size()).map(node).collect()
    }

    /// ξᵢ₊₁ − ξᵢ, without the cancellation of subtracting nodes.
    #[inline]
    pub fn gap(&self, index: usize) -> f64 {
        (self.padded(index + self.degree + 1) - self.padded(index + 1)) / self.degree as f64
    }

    /// The basis functions at `x`, or at the nearest point of the domain.
    #[inline(always)]
    pub fn values(&self, x: f64) -> Local {
        self.derivatives(x, 0)
    }

    /// Their derivatives of an order there, from the right at a knot. Order 0 gives the values.
    #[inline(always)]
    pub fn derivatives(&self, x: f64, order: usize) -> Local {
        let Some(code) = self.codes.iter().position(|&code| code == x) else {
            return self.of_splines(x, order);
        };
        // It is as wide as any other, which tensors and statistics count on.
        let mut weights = [0.0; 4];
        weights[self.degree] = f64::from(order == 0);
        Local { first: self.knots.intervals() + code, count: self.degree + 1, weights }
    }

    /// The same where a code counts as its amount.
    #[inline(always)]
    #[doc(hidden)]
    pub fn of_splines(&self, x: f64, order: usize) -> Local {
        match self.degree {
            0 => self.recur::<0>(x, order),
            1 => self.recur::<1>(x, order),
            2 => self.recur::<2>(x, order),
            _ => self.recur::<3>(x, order),
        }
    }

    /// The recurrence of Cox and de Boor, differentiated in its last `order` rounds. A fixed
    /// degree unrolls it.
    #[inline(always)]
    fn recur<const DEGREE: usize>(&self, x: f64, order: usize) -> Local {
        let (knots, last) = (self.knots.as_slice(), self.knots.intervals());
        let x = x.clamp(knots[0], knots[last]);
        let first = self.knots.locate(x);
        let mut weights = [if order > DEGREE { 0.0 } else { 1.0 }, 0.0, 0.0, 0.0];
        for round in 1..DEGREE + 1 {
            let mut carried = 0.0;
            for k in 0..round {
                let (low, high) = (
                    knots[(first + 1 + k).saturating_sub(round)],
                    knots[(first + 1 + k).min(last)],
                );
                let (falling, rising) = if round + order > DEGREE {
                    (-(round as f64), round as f64)
                } else {
                    (high - x, x - low)
                };
                let width = high - low;
                (weights[k], carried) =
                    (carried + falling / width * weights[k], rising / width * weights[k]);
            }
            weights[round] = carried;
        }
        Local { first, count: DEGREE + 1, weights }
    }

    /// A spline on one interval, from the coefficients that act there: the first of them, and the
    /// rest in powers of the position within the interval, from 0 to 1. Adding that first one last
    /// keeps a flat stretch exactly flat.
    #[doc(hidden)]
    pub fn polynomial(&self, interval: usize, local: &[f64]) -> (f64, [f64; 4]) {
        let knots = &self.knots.as_slice()[interval..];
        let powers = std::array::from_fn(|order| {
            let weights = self.of_splines(knots[0], order);
            let terms = weights.weights().iter().zip(local);
            let derivative: f64 = terms.map(|(weight, c)| weight * (c - local[0])).sum();
            (1..=order).fold(derivative, |term, k| term * (knots[1] - knots[0]) / k as f64)
        });
        (local[0], powers)
    }

    /// The same for each function that acts on an interval: `[power][function]`.
    #[doc(hidden)]
    pub fn basis_polynomials(&self, interval: usize) -> [[f64; 4]; 4] {
        let knots = &self.knots.as_slice()[interval..];
        std::array::from_fn(|order| {
            let scaled =
                |own: f64| (1..=order).fold(own, |term, k| term * (knots[1] - knots[0]) / k as f64);
            self.of_splines(knots[0], order).weights.map(scaled)
        })
    }

    /// Coefficient `index` of the derivative of order 0, 1 or 2, as weights on the spline's own
    /// coefficients, with the interval on which it acts. Bounds on those bound the derivative.
    ///
    /// A polygon has no second derivative: for hats, order 2 is the second divided difference
    /// times two, which acts at one knot. `None` past the last coefficient or for higher orders.
    pub fn control(&self, order: usize, index: usize) -> Option<(Local, [f64; 2])> {
        if order > 2 || index + order >= if order == 0 { self.size() } else { self.splines() } {
            return None;
        }
        let reach = [self.padded(index + order), self.padded(index + self.degree + 1)];
        let weights = match order {
            0 => [1.0, 0.0, 0.0, 0.0],
            1 => [-1.0 / self.gap(index), 1.0 / self.gap(index), 0.0, 0.0],
            _ => {
                let (left, right) = (self.gap(index), self.gap(index + 1));
                let width = match self.degree {
                    1 => 0.5 * (left + right),
                    degree => (reach[1] - reach[0]) / (degree - 1) as f64,
                };
                let (before, after) = (1.0 / (left * width), 1.0 / (right * width));
                [before, -(before + after), after, 0.0]
            }
        };
        Some((Local { first: index, count: order + 1, weights }, reach))
    }
}
