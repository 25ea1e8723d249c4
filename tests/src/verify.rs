use crate::Case;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use shapefit::Fit;

const PROBES: usize = 300;
/// Rounding in evaluation, relative to the size of the values.
const ROUNDING: f64 = 1e-14;
/// How far an interpolant may be from its data, relative to their unit.
const INTERPOLATION: f64 = 2e-6;

impl Case {
    /// What is wrong with a fit, judged by its values alone, on random chords long and short.
    pub fn fault(&self, fit: &Fit) -> Option<String> {
        let rng = &mut ChaCha8Rng::seed_from_u64(0);
        let coefficient = fit.coefficients().iter().fold(0.0, |most: f64, c| most.max(c.abs()));
        let slack = ROUNDING * self.shapes.len() as f64 * coefficient;
        for probe in 0..PROBES {
            let input = probe % self.shapes.len();
            let mut unit_point: Vec<f64> = self
                .shapes
                .iter()
                .map(|_| rng.random::<f64>().powi(1 + probe as i32 % 5))
                .collect();
            let (start, width) = (unit_point[input], 10f64.powf(rng.random_range(-5.0..0.0)));
            let [(x0, f0), (x1, f1), (x2, f2)] = [0.0, 0.4, 1.0].map(|share| {
                unit_point[input] = start + share * width * (1.0 - start);
                let point = self.point(&unit_point);
                (point[input], fit.value(&point))
            });
            let (shape, chord) = (self.shapes[input], f0 + (f2 - f0) * (x1 - x0) / (x2 - x0));
            if !(f0.is_finite() && f1.is_finite() && f2.is_finite()) {
                return Some(format!("no finite value at {x0}"));
            } else if f64::from(shape.slope) * (f2 - f0) < -slack {
                return Some(format!("not monotone at {x0}: {f0} and {f2}"));
            } else if f64::from(shape.curvature) * (chord - f1) < -slack {
                return Some(format!("the wrong curvature at {x0}: {f1} against {chord}"));
            } else if self.is_bounded && !(self.value(0.0)..=self.value(1.0)).contains(&f0) {
                return Some(format!("{f0} is out of bounds at {x0}"));
            }
        }
        let exact = self.points.iter().zip(&self.values).filter(|_| self.noise == Some(0.0));
        let misses =
            exact.map(|(point, &value)| (fit.value(self.point(point)) - self.value(value)).abs());
        let miss = misses.fold(0.0, f64::max) / self.value_unit[1];
        (miss > INTERPOLATION).then(|| format!("misses a datum by {miss:.1e}"))
    }
}
