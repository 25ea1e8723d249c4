//! Andersson, Elfving, Iliev and Vlachkova (1995): their examples, and their basis as a slow
//! reference.

use std::f64::consts::TAU;
use std::fs;

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use shapefit_network::{Interpolator, Network, Shape};

use crate::support::*;

fn read(case: &str, file: &str) -> String {
    fs::read_to_string(format!("{}/tests/cases/{case}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn table(case: &str, file: &str) -> (Vec<Point>, Vec<f64>) {
    let row = |line: &str| {
        let cells: Vec<f64> = line.split(',').map(|cell| cell.trim().parse().unwrap()).collect();
        ([cells[0], cells[1]], cells[2])
    };
    read(case, file).lines().skip(1).map(row).unzip()
}

fn fit_case(case: &str, shape: Shape) -> Network {
    let (points, values) = table(case, "data.csv");
    Interpolator::new().shape(shape).fit(&points, &values).unwrap()
}

#[test]
fn reference_cases_hold() {
    for case in
        ["convex-anisotropic", "delaunay", "pyramid", "pyramid-convex", "table-3.1", "table-3.2"]
    {
        let spec: serde_json::Value = serde_json::from_str(&read(case, "case.json")).unwrap();
        let number = |key: &str| spec[key].as_f64().unwrap();
        let convex = spec["fit"].as_array().unwrap().contains(&"--convex".into());
        let network = fit_case(case, if convex { Shape::Convex } else { Shape::Free });
        assert_close(network.energy() / number("objective"), 1.0, number("objective_tolerance"));
        let (points, expected) = table(case, "expected.csv");
        for (point, expected) in points.into_iter().zip(expected) {
            assert_close(at(&network, point).value, expected, number("tolerance"));
        }
    }
}

fn assert_pyramid(shape: Shape, rim: impl Fn(f64) -> f64, spoke: impl Fn(f64) -> f64) {
    let (points, _) = table("pyramid", "data.csv");
    let network = fit_case("pyramid", shape);
    for corner in 0..6 {
        for t in (0..=20).map(|step| f64::from(step) / 20.0) {
            let on_rim = between(points[corner], points[(corner + 1) % 6], t);
            assert_close(at(&network, on_rim).value, rim(t), 1e-12);
            assert_close(
                at(&network, between(points[6], points[corner], t)).value,
                spoke(t),
                1e-12,
            );
        }
    }
}

#[test]
fn pyramid_has_its_closed_form() {
    assert_pyramid(
        Shape::Free,
        |t| 6.0 * t * (t - 1.0),
        |t| -8.0 * t.powi(3) + 18.0 * t * t - 10.0,
    );
}

/// The paper prints these two coefficients swapped.
#[test]
fn convex_pyramid_has_its_closed_form() {
    let root = 3f64.sqrt();
    let (on_rim, at_apex) = (30.0 * (root + 4.0) / 13.0, 30.0 * (7.0 + 5.0 * root) / 13.0);
    let window = root - 1.0;
    assert_pyramid(
        Shape::Convex,
        |t| 0.5 * on_rim * t * (t - 1.0),
        |t| at_apex / (6.0 * window) * (window - t).max(0.0).powi(3) - on_rim * (1.0 - t),
    );
}

#[test]
fn newton_takes_the_papers_steps() {
    for (case, steps) in [("table-3.1", 6), ("table-3.2", 3)] {
        let network = fit_case(case, Shape::Convex);
        assert_eq!((network.newton_steps(), network.safeguard_sweeps()), (steps, 0), "{case}");
    }
}

#[test]
fn table_3_1_has_the_papers_triangles() {
    let network = fit_case("table-3.1", Shape::Convex);
    let label = |triangle: [usize; 3]| {
        let mut rows = triangle.map(|vertex| network.rows()[vertex] + 1);
        rows.sort_unstable();
        100 * rows[0] + 10 * rows[1] + rows[2]
    };
    let mut labels: Vec<usize> = network.triangles().map(label).collect();
    labels.sort_unstable();
    assert_eq!(labels, [126, 127, 236, 237, 346, 347, 456, 457]);
}

/// The basic networks B of (2.6) on a network's edges, and the divided differences d of (2.10).
struct Basis {
    /// Row 2e + side holds the value of each B at that end of edge e.
    ends: DMatrix<f64>,
    differences: DVector<f64>,
    lengths: Vec<f64>,
}

impl Basis {
    fn new(network: &Network) -> Self {
        let (points, values) = (network.points(), network.values());
        let mut stars = vec![Vec::new(); points.len()];
        let mut lengths = Vec::new();
        for [a, b] in network.edges() {
            let [dx, dy] = [0, 1].map(|axis| points[b][axis] - points[a][axis]);
            let (length, end) = (dx.hypot(dy), 2 * lengths.len());
            let slope = (values[b] - values[a]) / length;
            stars[a].push((dy.atan2(dx), slope, end));
            stars[b].push(((-dy).atan2(-dx), -slope, end + 1));
            lengths.push(length);
        }
        let (mut columns, mut differences) = (Vec::new(), Vec::new());
        for star in &mut stars {
            star.sort_by(|a, b| a.0.total_cmp(&b.0));
            // By (2.5), the order at a boundary vertex starts after the widest angle.
            let angle =
                |k: usize| (star[k].0 - star[(k + star.len() - 1) % star.len()].0).rem_euclid(TAU);
            let first = (0..star.len()).max_by(|&a, &b| angle(a).total_cmp(&angle(b))).unwrap();
            star.rotate_left(first);
            for three in star.windows(3) {
                let system =
                    Matrix3::from_fn(|row, k| [three[k].0.cos(), three[k].0.sin(), 1.0][row]);
                let weights = system.lu().solve(&Vector3::z()).unwrap().normalize();
                let mut column = DVector::zeros(2 * lengths.len());
                (0..3).for_each(|k| column[three[k].2] = weights[k]);
                columns.push(column);
                differences.push((0..3).map(|k| weights[k] * three[k].1).sum());
            }
        }
        Self { ends: DMatrix::from_columns(&columns), differences: differences.into(), lengths }
    }

    /// Solves (3.2), integrating over a window of each edge, and returns the coefficients.
    fn solve(&self, window: impl Fn(usize) -> [f64; 2]) -> DVector<f64> {
        let mut gram = DMatrix::zeros(self.ends.ncols(), self.ends.ncols());
        for (edge, length) in self.lengths.iter().enumerate() {
            let [from, to] = window(edge);
            // Simpson's rule is exact for a product of two linear functions.
            for (t, weight) in [(from, 1.0), (0.5 * (from + to), 4.0), (to, 1.0)] {
                let row = (self.ends.row(2 * edge) * (1.0 - t) + self.ends.row(2 * edge + 1) * t)
                    .transpose();
                gram.ger(weight * length * (to - from) / 6.0, &row, &row, 1.0);
            }
        }
        gram.cholesky().unwrap().solve(&self.differences)
    }
}

#[test]
fn gradients_as_unknowns_agree_with_the_papers_basis() {
    for points in [scattered(40, 1), grid(5)] {
        let network = fit(Shape::Free, &points, wave);
        let basis = Basis::new(&network);
        let coefficients = basis.solve(|_| [0.0, 1.0]);
        assert_close(network.energy() / coefficients.dot(&basis.differences), 1.0, 1e-10);
        let curvatures = &basis.ends * coefficients;
        for (edge, curve) in network.edge_curves(3).enumerate() {
            // A cubic's second difference is exact.
            let bend = curve.points[0][2] - 2.0 * curve.points[1][2] + curve.points[2][2];
            let expected = (2.0 * curvatures[2 * edge] + curvatures[2 * edge + 1]) / 3.0;
            assert_close(bend, expected * (basis.lengths[edge] / 3.0).powi(2), 1e-9);
        }
    }
}

#[test]
fn safeguard_agrees_with_newton_in_the_papers_basis() {
    let network = fit(Shape::Convex, &scattered(30, 2), valley);
    assert!(network.safeguard_sweeps() > 0);
    let basis = Basis::new(&network);
    let mut coefficients = basis.solve(|_| [0.0, 1.0]);
    for _ in 0..40 {
        let linear = &basis.ends * &coefficients;
        coefficients = basis.solve(|edge| {
            let (start, end) = (linear[2 * edge], linear[2 * edge + 1]);
            let root = start / (start - end);
            match (start >= 0.0, end >= 0.0) {
                (true, true) => [0.0, 1.0],
                (true, false) => [0.0, root],
                (false, true) => [root, 1.0],
                (false, false) => [0.0, 0.0],
            }
        });
    }
    assert_close(network.energy() / coefficients.dot(&basis.differences), 1.0, 1e-9);
}
