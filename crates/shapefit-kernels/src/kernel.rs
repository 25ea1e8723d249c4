use crate::Markov;
use std::fmt::Debug;

/// A symmetric, positive semi-definite function of two positions on a line.
///
/// Positions are measured in length scales from the start of the domain. Only
/// [`covariance`](Self::covariance) is required; the rest make a kernel faster or better known.
pub trait Kernel: Debug + Send + Sync {
    /// K(s, t).
    fn covariance(&self, s: f64, t: f64) -> f64;

    /// Writes K(s, t) for each t of `positions`.
    fn column(&self, s: f64, positions: &[f64], out: &mut [f64]) {
        for (value, &t) in out.iter_mut().zip(positions) {
            *value = self.covariance(s, t);
        }
    }

    /// The kernel's regularity, which error bounds need.
    fn holder(&self) -> Option<Holder> {
        None
    }

    /// The state-space form, with which a fit takes time linear in the knots.
    fn markov(&self) -> Option<Markov> {
        None
    }
}

/// A bound |K(u, s) − K(u, t)| ≤ c_K |s − t|^β (Grammont, Bachoc and López-Lopera 2024).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Holder {
    /// β, in (0, 1].
    pub exponent: f64,
    /// c_K.
    pub constant: f64,
}

/// A kernel φ(r) of the distance r alone, valid in any dimension.
///
/// With d the difference of two points and r = |d|, the gradient of φ in d is `slope_ratio(r)`·d
/// and its Hessian is `slope_ratio(r)`·I + `bend(r)`·ddᵀ/r².
pub trait Radial: Debug + Send + Sync {
    /// φ(r).
    fn value(&self, distance: f64) -> f64;

    /// φ′(r)/r. It is finite at 0 only if the kernel [is differentiable](Self::is_differentiable).
    fn slope_ratio(&self, distance: f64) -> f64;

    /// φ″(r) − φ′(r)/r, which is 0 at 0. Only for differentiable kernels; NaN for others.
    fn bend(&self, distance: f64) -> f64;

    /// Whether the functions of the kernel's space have a derivative everywhere.
    fn is_differentiable(&self) -> bool;

    /// Replaces each r² by φ(r).
    fn values_from_squares(&self, squares: &mut [f64]) {
        for square in squares {
            *square = self.value(square.sqrt());
        }
    }
}
