//! Noise that follows the inputs, or the level of the function.

use crate::Error;
use serde::{Deserialize, Serialize};
use shapefit_basis::Spline;

/// Its fields are saved by name.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Spread {
    /// The fit's input that each of the spline's is. One past the last stands for the fit's value.
    pub inputs: Vec<usize>,
    /// The logarithm of the noise's deviation over √τ.
    pub spline: Spline,
    /// Whether the rows were weighted by it. Otherwise it serves only for new observations.
    pub weighs: bool,
}

#[doc(hidden)]
impl Spread {
    /// The noise variance over τ, at a point where the fit has this level.
    pub fn relative_variance(&self, point: &[f64], level: f64) -> f64 {
        let own = self.inputs.iter().map(|&input| point.get(input).copied().unwrap_or(level));
        (2.0 * self.spline.value(&Vec::from_iter(own))).exp()
    }

    /// The same with every variance multiplied.
    pub fn times(self, factor: f64) -> Result<Self, Error> {
        let (space, mut coefficients) = (self.spline.space(), self.spline.coefficients().to_vec());
        coefficients[space.blocks()[0].range()]
            .iter_mut()
            .for_each(|own| *own += factor.ln() / 2.0);
        Ok(Self { spline: Spline::new(space.clone(), coefficients)?, ..self })
    }

    pub fn suits(&self, inputs: usize) -> bool {
        self.inputs.len() == self.spline.space().inputs()
            && self.inputs.iter().all(|&own| own <= inputs)
    }
}
