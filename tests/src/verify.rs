use crate::Case;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use shapefit::Fit;
use shapefit::basis::Spline;

const PROBES: usize = 300;
/// Rounding in evaluation, relative to the size of the values.
const ROUNDING: f64 = 1e-14;
/// How far an interpolant may be from its data, relative to their unit.
const INTERPOLATION: f64 = 2e-6;

impl Case {
    /// What is wrong with a fit, judged by its values alone, on random chords long and short.
    pub fn fault(&self, fit: &Fit) -> Option<String> {
        // `Fit::value` clamps to the bounds, and so would hide a spline that leaves them.
        self.fault_of_spline(fit.spline())
    }

    fn fault_of_spline(&self, spline: &Spline) -> Option<String> {
        let rng = &mut ChaCha8Rng::seed_from_u64(0);
        let coefficient = spline.coefficients().iter().fold(0.0, |most: f64, c| most.max(c.abs()));
        let slack = ROUNDING * self.shapes.len() as f64 * coefficient;
        let bounds = self.value(0.0) - slack..=self.value(1.0) + slack;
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
                (point[input], spline.value(&point))
            });
            let (shape, chord) = (self.shapes[input], f0 + (f2 - f0) * (x1 - x0) / (x2 - x0));
            if !(f0.is_finite() && f1.is_finite() && f2.is_finite()) {
                return Some(format!("no finite value at {x0}"));
            } else if f64::from(shape.slope) * (f2 - f0) < -slack {
                return Some(format!("not monotone at {x0}: {f0} and {f2}"));
            } else if f64::from(shape.curvature) * (chord - f1) < -slack {
                return Some(format!("the wrong curvature at {x0}: {f1} against {chord}"));
            } else if self.is_bounded && ![f0, f1, f2].iter().all(|f| bounds.contains(f)) {
                return Some(format!("out of bounds at {x0}: {f0}, {f1} and {f2}"));
            }
        }
        let exact = self.points.iter().zip(&self.values).filter(|_| self.noise == Some(0.0));
        let misses = exact
            .map(|(point, &value)| (spline.value(&self.point(point)) - self.value(value)).abs());
        let miss = misses.fold(0.0, f64::max) / self.value_unit[1];
        (miss > INTERPOLATION).then(|| format!("misses a datum by {miss:.1e}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spline_just_outside_its_bounds_is_a_fault() {
        let is_suitable = |case: &Case| case.is_bounded && case.noise != Some(0.0);
        let case = (0..).map(Case::random).find(is_suitable).unwrap();
        let space = case.fit().unwrap().space().clone();
        let terms = space.blocks().len() as f64;
        for (level, is_outside) in [(0.5, false), (1.0 + 1e-9, true), (-1e-9, true)] {
            let coefficients = vec![case.value(level) / terms; space.size()];
            let fault = case.fault_of_spline(&Spline::new(space.clone(), coefficients).unwrap());
            assert_eq!(fault.is_some_and(|fault| fault.contains("out of bounds")), is_outside);
        }
    }
}
