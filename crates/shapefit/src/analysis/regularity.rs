//! How regular a function or a kernel is (§2).

use super::Error;
use shapefit_basis::Support;
use shapefit_kernels::{Holder, Product};

/// A function's values on a finite set S, for which M_f and Ψ_f are exact. As S fills a support,
/// they rise to those of the function on that support. Each costs up to |S|² steps.
#[derive(Debug, Clone, PartialEq)]
pub struct Sampled {
    /// Pairs (s, f(s)), by increasing s.
    pairs: Vec<(f64, f64)>,
}

impl Sampled {
    /// The function at these points, in any order.
    pub fn new(
        function: impl Fn(f64) -> f64,
        points: impl IntoIterator<Item = f64>,
    ) -> Result<Self, Error> {
        let mut pairs: Vec<(f64, f64)> = points.into_iter().map(|x| (x, function(x))).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        match pairs.iter().find(|(x, value)| !x.is_finite() || !value.is_finite()) {
            Some(&(x, _)) => Err(Error::NotFinite(x)),
            None => Ok(Self { pairs }),
        }
    }

    /// The function at about `count` points, evenly spread over a support, with all its edges.
    pub fn on(
        function: impl Fn(f64) -> f64,
        support: &Support,
        count: usize,
    ) -> Result<Self, Error> {
        let length: f64 = support.intervals().iter().map(|[start, end]| end - start).sum();
        let fill = |&[start, end]: &[f64; 2]| {
            evenly([start, end], (count as f64 * (end - start) / length).ceil() as usize)
        };
        Self::new(function, support.intervals().iter().flat_map(fill))
    }

    /// The modulus of continuity M_f(δ) = sup |f(s) − f(t)| over |s − t| ≤ δ; equation (3).
    pub fn modulus(&self, delta: f64) -> f64 {
        self.largest(delta, |_| 1.0)
    }

    /// Ψ_f(δ) = sup M_f(tδ)/t over t ≥ 1; equation (4). Each pair of points counts most at the
    /// least t that admits it, so this is sup |f(s) − f(t)| · min(1, δ/|s − t|).
    pub fn psi(&self, delta: f64) -> f64 {
        self.largest(
            f64::INFINITY,
            |distance| if distance <= delta { 1.0 } else { delta / distance },
        )
    }

    fn largest(&self, reach: f64, weight: impl Fn(f64) -> f64) -> f64 {
        let from = |(index, &(s, at_s)): (usize, &(f64, f64))| {
            let near = self.pairs[index + 1..].iter().take_while(|(t, _)| t - s <= reach);
            near.map(|(t, at_t)| (at_t - at_s).abs() * weight(t - s)).fold(0.0, f64::max)
        };
        self.pairs.iter().enumerate().map(from).fold(0.0, f64::max)
    }
}

/// The ends of `parts` equal parts of an interval.
pub(super) fn evenly([start, end]: [f64; 2], parts: usize) -> impl Iterator<Item = f64> {
    (0..parts).map(move |k| start + (end - start) * k as f64 / parts as f64).chain([end])
}

/// β and c_K of Condition 2.1 for σ²K(s/ℓ, t/ℓ): the constant of K, times σ²/ℓ^β.
pub fn holder(kernel: &Product) -> Result<Holder, Error> {
    let &[length] = kernel.length_scales() else { return Err(Error::Assumption("one input")) };
    let Holder { exponent, constant } =
        kernel.kernel().holder().ok_or(Error::Assumption("a kernel with a known Hölder bound"))?;
    Ok(Holder { exponent, constant: constant * kernel.variance() / length.powf(exponent) })
}
