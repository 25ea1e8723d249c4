//! What the search needs of a method: its restricted marginal likelihood, without the shape.

use crate::Parameters;

/// In a dense factorisation, noise under this share of the variance is lost in rounding.
pub const DENSE_NOISE_FLOOR: f64 = 1e-10;

/// −2 ln L = log_determinant + quadratic, up to a constant. Multiplying all variances and the
/// noise by s adds (rows − trend terms)·ln s to the first and divides the second by s.
#[derive(Debug, Clone, Copy)]
pub struct Parts {
    pub log_determinant: f64,
    pub quadratic: f64,
}

/// The sizes that make a search the same in any units.
#[derive(Clone)]
pub struct Sizes {
    /// The width of the domain along each input.
    pub spans: Vec<f64>,
    /// The variance and the noise at which the kernel, or the noise, is as large as the values.
    pub variance: f64,
    pub noise: f64,
    /// The noise that rounding alone amounts to, for each unit of variance.
    pub noise_floor: f64,
    /// The rows less the trend's terms.
    pub freedom: f64,
    /// `Some` for the prior of an emulator, whose length scales may be far longer than the domain.
    pub emulator: Option<Emulator>,
}

/// What the prior of an emulator leaves to the data, beside the kernel's own parameters.
#[derive(Debug, Clone, Default)]
pub struct Emulator {
    /// The inputs whose scales may [bend](crate::Scale::bent). Their given scales are linear.
    pub bent: Vec<usize>,
    /// Whether the inputs' [interaction](Parameters::interaction) is estimated.
    pub has_interaction: bool,
}

pub trait Likelihood {
    fn sizes(&self, given: &Parameters, noise_is_unknown: bool) -> Sizes;

    /// `None` where it cannot be computed.
    fn parts(&self, parameters: &Parameters) -> Option<Parts>;

    /// The gradient of log_determinant + quadratic/scale in the logarithms of the length scales,
    /// the variances and the noise; `None` where differences must do. An emulator's goes on with the bend
    /// of each input's scale, at a fixed share of it for the length scale, and ends with the interaction.
    fn gradient(&self, parameters: &Parameters, scale: f64) -> Option<Vec<f64>>;
}
