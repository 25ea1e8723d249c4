use crate::exp::{decay, map_in_place};
use crate::{Holder, Kernel, Radial};

/// exp(−r²/2). Its functions are analytic, so none is flat on a stretch and rises elsewhere.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Gaussian;

impl Kernel for Gaussian {
    fn covariance(&self, s: f64, t: f64) -> f64 {
        self.value(s - t)
    }

    fn column(&self, s: f64, positions: &[f64], out: &mut [f64]) {
        out.copy_from_slice(positions);
        map_in_place(
            out,
            #[inline(always)]
            move |t| decay(0.5 * ((s - t) * (s - t))),
        );
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder { exponent: 1.0, constant: decay(0.5) })
    }
}

impl Radial for Gaussian {
    fn value(&self, distance: f64) -> f64 {
        decay(0.5 * (distance * distance))
    }

    fn slope_ratio(&self, distance: f64) -> f64 {
        -self.value(distance)
    }

    fn bend(&self, distance: f64) -> f64 {
        distance * (distance * self.value(distance))
    }

    fn is_differentiable(&self) -> bool {
        true
    }

    fn values_from_squares(&self, squares: &mut [f64]) {
        map_in_place(
            squares,
            #[inline(always)]
            |square| decay(0.5 * square),
        );
    }
}
