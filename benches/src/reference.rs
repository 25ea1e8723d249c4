//! Cases of `tests/reference`, with any number of knots.

use serde::Serialize;
use shapefit::{Data, KernelKind, Smoother, Trend};
use std::path::{Path, PathBuf};

/// An increasing fit of degree 1 and variance 1, as its `case.json` states it.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Case {
    /// Its folder.
    pub name: &'static str,
    /// As for `--kernel`.
    pub kernel: &'static str,
    /// One for each input, or none for the cubic kernel.
    pub length_scales: &'static [f64],
    /// The noise variance.
    pub noise: f64,
    /// The range of every input.
    pub domain: [f64; 2],
    /// On the values.
    pub bounds: [Option<f64>; 2],
    /// The knots on each input for which the exact answer is stored.
    pub exact_knots: &'static [usize],
}

/// Monotone interpolation where the Gram matrix is singular.
pub const GAUSSIAN: Case = Case {
    name: "grid-gaussian-increasing",
    kernel: "gaussian",
    length_scales: &[0.18],
    noise: 0.0,
    domain: [0.0, 1.0],
    bounds: [None, None],
    exact_knots: &[501],
};

/// Noisy data, bounded and monotone.
pub const SMOOTH: Case = Case {
    name: "grid-smooth-bounded-increasing",
    kernel: "matern:2.5",
    length_scales: &[0.4],
    noise: 0.05,
    domain: [0.0, 1.0],
    bounds: [Some(0.0), Some(1.0)],
    exact_knots: &[251],
};

/// A monotone surface with a floor.
pub const SURFACE: Case = Case {
    name: "grid-2d-smooth",
    length_scales: &[0.4, 0.6],
    noise: 0.0025,
    bounds: [Some(-0.3), None],
    exact_knots: &[21, 15],
    ..SMOOTH
};

/// The monotone cubic spline through data with ties.
pub const AKIMA: Case = Case {
    name: "grid-cubic-akima",
    kernel: "cubic",
    length_scales: &[],
    domain: [0.0, 15.0],
    exact_knots: &[301],
    ..GAUSSIAN
};

/// The same through data with a near-vertical rise.
pub const FRITSCH_CARLSON: Case =
    Case { name: "grid-cubic-fritsch-carlson", domain: [7.99, 20.0], exact_knots: &[501], ..AKIMA };

/// The folder of a case in three inputs, which has no peer.
pub const VOLUME: &str = "grid-3d-mixed";

impl Case {
    /// Where the case of this name is kept.
    pub fn folder(name: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/reference").join(name)
    }

    /// The case's settings, on this many even knots.
    pub fn smoother(&self, knots: &[usize]) -> Smoother {
        let kernel: KernelKind = self.kernel.parse().expect("the cases name real kernels");
        let [start, end] = self.domain;
        let mut smoother = Smoother::new().kernel(kernel).noise(self.noise).variances([1.0]);
        if !self.length_scales.is_empty() {
            smoother = smoother.length_scales(self.length_scales).trend(Trend::Zero);
        }
        if let [Some(lower), upper] = self.bounds {
            smoother = smoother.bounded(lower..=upper.unwrap_or(f64::INFINITY));
        }
        smoother.increasing().degree(1).domain([start..=end]).even_knots(knots)
    }

    /// What is fitted.
    pub fn data(&self) -> Data {
        self.table("data.csv")
    }

    /// The exact answer on [`exact_knots`](Self::exact_knots), at some points.
    pub fn exact(&self) -> Data {
        self.table("expected.csv")
    }

    fn table(&self, file: &str) -> Data {
        let reader = csv::Reader::from_path(Self::folder(self.name).join(file));
        let (mut points, mut values) = (Vec::new(), Vec::new());
        for row in reader.expect("the case is committed").into_deserialize::<Vec<f64>>() {
            let mut row = row.expect("the case holds numbers");
            values.extend(row.pop());
            points.extend(row);
        }
        Data::from_flat(self.exact_knots.len(), points, values).expect("the case is well formed")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use shapefit::Outside;

    #[test]
    fn the_settings_are_those_of_the_stored_answers() {
        for case in [GAUSSIAN, SMOOTH, SURFACE, AKIMA, FRITSCH_CARLSON] {
            let fit = case.smoother(case.exact_knots).fit_data(&case.data()).unwrap();
            let exact = case.exact();
            let values = fit.predict(exact.points(), Outside::Clamp).unwrap().values;
            let misses = values.iter().zip(exact.values()).map(|(a, b)| (a - b).abs());
            assert!(misses.fold(0.0, f64::max) < 1e-5, "{}", case.name);
        }
    }
}
