//! The classical cubic interpolants with which Bay, Grammont and Maatouk (2017) compare theirs.

mod hermite;
mod slopes;

pub use hermite::Hermite;
use slopes::Chords;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Baseline {
    Natural,
    Akima,
    FritschCarlson,
    FritschButland,
    Hyman,
}

impl Baseline {
    pub const ALL: [Self; 5] =
        [Self::Natural, Self::Akima, Self::FritschCarlson, Self::FritschButland, Self::Hyman];

    pub fn name(self) -> &'static str {
        match self {
            Self::Natural => "natural spline",
            Self::Akima => "Akima",
            Self::FritschCarlson => "Fritsch–Carlson",
            Self::FritschButland => "Fritsch–Butland",
            Self::Hyman => "Hyman",
        }
    }

    /// The interpolant of at least four points in increasing order of `x`. The last three methods
    /// are for values that never fall.
    pub fn interpolate(self, x: &[f64], y: &[f64]) -> Hermite {
        let chords = Chords::new(x, y);
        let slopes = match self {
            Self::Natural => chords.natural(),
            Self::Akima => chords.akima(),
            Self::FritschCarlson => chords.fritsch_carlson(),
            Self::FritschButland => chords.fritsch_butland(),
            Self::Hyman => chords.hyman(),
        };
        Hermite { x: x.to_vec(), y: y.to_vec(), slopes }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numbers::even;
    use crate::reproduce::curves::Curve;

    const X: [f64; 7] = [0.0, 0.5, 2.0, 2.3, 4.0, 5.0, 7.5];
    const STEP: [f64; 7] = [0.0, 0.0, 0.1, 2.0, 2.1, 2.1, 2.4];
    const ROUNDING: f64 = 1e-10;

    fn assert_close(found: f64, expected: f64) {
        assert!((found - expected).abs() < ROUNDING, "{found} is not {expected}");
    }

    #[test]
    fn each_meets_its_data_and_reproduces_a_line() {
        for baseline in Baseline::ALL {
            let spline = baseline.interpolate(&X, &STEP);
            X.iter().zip(STEP).for_each(|(&x, y)| assert_close(spline.value(x), y));
            let line = baseline.interpolate(&X, &X.map(|x| 1.0 + 2.0 * x));
            [-1.0, 3.1, 9.0].iter().for_each(|&x| assert_close(line.value(x), 1.0 + 2.0 * x));
            assert_close(line.energy(), 0.0);
        }
    }

    #[test]
    fn the_monotone_methods_never_fall_where_the_natural_spline_does() {
        let fall = |baseline: Baseline| {
            let spline = baseline.interpolate(&X, &STEP);
            Curve::on([X[0], X[6]], |x| spline.value(x)).largest_fall()
        };
        assert!(fall(Baseline::Natural) > 0.1);
        for baseline in [Baseline::FritschCarlson, Baseline::FritschButland, Baseline::Hyman] {
            assert_close(fall(baseline), 0.0);
        }
    }

    #[test]
    fn any_other_slope_raises_the_natural_splines_energy() {
        let least = Baseline::Natural.interpolate(&X, &STEP).energy();
        for (node, change) in (0..X.len()).flat_map(|node| [(node, -1e-4), (node, 1e-4)]) {
            let mut spline = Baseline::Natural.interpolate(&X, &STEP);
            spline.slopes[node] += change;
            assert!(spline.energy() > least);
        }
    }

    #[test]
    fn hyman_reproduces_a_gentle_cubic_with_its_exact_energy() {
        let cubic = |x: f64| x.powi(3) + 20.0 * x;
        let spline = Baseline::Hyman.interpolate(&X, &X.map(cubic));
        assert_close(spline.value(3.1), cubic(3.1));
        assert_close(spline.curvature(3.1), 6.0 * 3.1);
        assert_close(spline.energy(), 12.0 * X[6].powi(3));
    }

    #[test]
    fn akima_reproduces_a_parabola_on_even_points_and_keeps_a_plateau_flat() {
        let x = even(0.0, 5.0, 5);
        let squares: Vec<f64> = x.iter().map(|x| x * x).collect();
        assert_close(Baseline::Akima.interpolate(&x, &squares).value(0.4), 0.16);
        let ramp = [0.0, 0.0, 0.0, 1.0, 3.0, 4.0];
        assert_close(Baseline::Akima.interpolate(&x, &ramp).value(1.5), 0.0);
    }

    #[test]
    fn fritsch_butland_takes_the_harmonic_mean_on_even_points() {
        let spline = Baseline::FritschButland.interpolate(&even(0.0, 3.0, 3), &[0., 1., 4., 5.]);
        assert_close(spline.slopes[1], 1.5);
    }
}
