//! Random functions on [0, 1], with values in [0, 1], that have a shape.

use rand::{Rng, RngExt};
use shapefit::Constraint;

/// The shape along one input, as the signs of the slope and the curvature; 0 is free.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shape {
    /// 1 for increasing, −1 for decreasing.
    pub slope: i8,
    /// 1 for convex, −1 for concave.
    pub curvature: i8,
}

impl Shape {
    pub(crate) fn random(rng: &mut impl Rng) -> Self {
        let mut sign =
            |chance: f64| i8::from(rng.random_bool(chance)) * if rng.random() { 1 } else { -1 };
        Self { slope: sign(0.7), curvature: sign(0.35) }
    }

    pub(crate) fn constraints(self, input: usize) -> impl Iterator<Item = Constraint> {
        let slope = [(1, Constraint::increasing()), (-1, Constraint::decreasing())];
        let curvature = [(1, Constraint::convex()), (-1, Constraint::concave())];
        let chosen = slope.into_iter().filter(move |entry| entry.0 == self.slope);
        let chosen =
            chosen.chain(curvature.into_iter().filter(move |entry| entry.0 == self.curvature));
        chosen.map(move |entry| entry.1.along(input))
    }
}

/// A mean of ramps that are exactly flat on either side, so that data have ties and sit on bounds.
#[derive(Debug, Clone)]
pub(crate) struct Truth {
    shape: Shape,
    /// The start and width of each ramp.
    ramps: Vec<[f64; 2]>,
}

impl Truth {
    pub(crate) fn random(shape: Shape, rng: &mut impl Rng) -> Self {
        let count = rng.random_range(1..=3);
        let ramp = |_| [rng.random_range(-0.3..0.7), 10f64.powf(rng.random_range(-1.3..0.2))];
        Self { shape, ramps: (0..count).map(ramp).collect() }
    }

    pub(crate) fn at(&self, u: f64) -> f64 {
        let Shape { slope, curvature } = self.shape;
        // Everything is built rising and convex, then mirrored.
        let is_flipped = if curvature == 0 { slope < 0 } else { curvature < 0 };
        let u = if slope * curvature < 0 { 1.0 - u } else { u };
        let term = |&[start, width]: &[f64; 2]| match (slope, curvature) {
            (0, 0) => (0.5 + 0.7 * ((u - start) / (0.2 * width).max(0.05)).sin()).clamp(0.0, 1.0),
            (_, 0) => {
                let t = ((u - start) / width).clamp(0.0, 1.0);
                t * t * (3.0 - 2.0 * t)
            }
            (0, _) => bend((u - 0.4 - 0.5 * start).abs(), width),
            _ => bend(u - start, width) / 1.3,
        };
        let mean = self.ramps.iter().map(term).sum::<f64>() / self.ramps.len() as f64;
        if is_flipped { 1.0 - mean } else { mean }
    }
}

/// Flat up to 0, then a parabola of this width, then a line of slope 1.
fn bend(u: f64, width: f64) -> f64 {
    let t = u.clamp(0.0, width);
    0.5 * t * t / width + (u - width).max(0.0)
}
