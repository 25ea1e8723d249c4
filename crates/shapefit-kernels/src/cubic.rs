use crate::{Holder, Kernel, Markov};

/// The kernel of the norm ∫f″² on functions with f(0) = f′(0) = 0, for positions from 0 up.
///
/// With a free linear trend added, its minimisers are the cubic splines (Bay, Grammont and
/// Maatouk 2017, §4.1).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cubic;

impl Kernel for Cubic {
    /// s²(3t − s)/6 for s ≤ t.
    fn covariance(&self, s: f64, t: f64) -> f64 {
        let (near, far) = if s <= t { (s, t) } else { (t, s) };
        near * near * (3.0 * far - near) / 6.0
    }

    /// The bound holds on [0, 1].
    fn holder(&self) -> Option<Holder> {
        Some(Holder { exponent: 1.0, constant: 0.5 })
    }

    fn markov(&self) -> Option<Markov> {
        Some(Markov::integrated_wiener())
    }
}
