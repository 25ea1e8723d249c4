//! Andersson, Elfving, Iliev and Vlachkova (1995): curve networks, free and convex on every edge.

use super::curves::largest_gap;
use super::report::Report;
use super::table::{Column, Table, row};
use crate::Outcome;
use shapefit::network::{Interpolator, Network, Outside};
use shapefit_picture::{Axis, Figure, Perspective};
use std::f64::consts::FRAC_PI_3;

const SEGMENTS: u16 = 200;
/// A second difference under minus this is a real bend, and not the rounding of a straight part.
const ROUNDING: f64 = 1e-12;

const TABLE_3_1: [[f64; 3]; 7] = [
    [-2.0, 0.0, 0.0],
    [-1.6, 0.2, -2.0],
    [0.0, 0.4, -3.0],
    [1.6, 0.0, -2.5],
    [2.0, 0.0, 0.0],
    [-0.5, 2.3, -1.7],
    [0.5, -2.0, -1.9],
];
const TABLE_3_2_X: [f64; 25] = [
    0.21, 0.46, 0.83, 0.97, 0.67, 0.53, 0.28, 0.07, 0.06, 0.25, 0.49, 0.67, 0.77, 0.90, 0.66, 0.50,
    0.32, 0.25, 0.46, 0.57, 0.75, 0.94, 0.46, 0.18, 0.14,
];
const TABLE_3_2_Y: [f64; 25] = [
    0.88, 0.93, 0.89, 0.54, 0.71, 0.74, 0.77, 0.70, 0.43, 0.56, 0.61, 0.54, 0.45, 0.31, 0.35, 0.47,
    0.44, 0.31, 0.33, 0.20, 0.25, 0.05, 0.07, 0.19, 0.06,
];

fn pyramid() -> Vec<[f64; 3]> {
    let angles = (0..6).map(|corner| f64::from(corner) * FRAC_PI_3);
    angles.map(|angle| [angle.cos(), angle.sin(), 0.0]).chain([[0.0, 0.0, -10.0]]).collect()
}

fn table_3_2() -> Vec<[f64; 3]> {
    let bowl = |(x, y): (f64, f64)| [x, y, 5.0 * ((x - 0.5).powi(2) + (y - 0.5).powi(2)).exp()];
    TABLE_3_2_X.into_iter().zip(TABLE_3_2_Y).map(bowl).collect()
}

pub fn run() -> Outcome<Report> {
    let mut table = Table::new(
        "networks",
        [
            Column::exact("data"),
            Column::exact("shape"),
            Column::decimals("energy", 4),
            Column::exact("edges"),
            Column::exact("edges_not_convex"),
            Column::decimals("distance_to_free", 4),
            Column::exact("newton_steps"),
            Column::exact("printed_newton_steps"),
        ],
    );
    let mut report = Report::default();
    for (name, title, data, printed_steps) in [
        ("pyramid", "The pyramid", pyramid(), None),
        ("table-3.1", "Figure 3.1", TABLE_3_1.to_vec(), Some(6usize)),
        ("table-3.2", "Figure 3.2", table_3_2(), Some(3)),
    ] {
        let [free, convex] = free_and_convex(&data)?;
        let distance = edge_distance(&free, &convex)?;
        let mut panels = Vec::new();
        for (shape, network, distance, printed) in
            [("free", &free, None, None), ("convex", &convex, Some(distance), printed_steps)]
        {
            let curves = curves(network);
            let bent = curves.iter().filter(|curve| !concave_parts(curve).is_empty()).count();
            let (energy, steps) = (network.energy(), network.newton_steps());
            table.push(row![name, shape, energy, curves.len(), bent, distance, steps, printed]);
            let concave = curves.iter().flat_map(|curve| concave_parts(curve)).collect();
            let picture = Perspective::new(["x", "y", "z"].map(Axis::new), curves).view(14.0, 30.0);
            panels.push(picture.highlights(concave).points(data.clone()).title(shape));
        }
        let figure = Figure::grid(panels).title(format!("{title}, with concave parts in black"));
        report = report.figure(&format!("networks-{name}"), figure);
    }
    Ok(report.table(table).table(pyramid_coefficients()?))
}

/// Both on the triangulation that convexity needs, as in the paper.
fn free_and_convex(data: &[[f64; 3]]) -> Outcome<[Network; 2]> {
    let (points, values): (Vec<_>, Vec<_>) = data.iter().map(|&[x, y, z]| ([x, y], z)).unzip();
    let convex = Interpolator::new().convex().fit(&points, &values)?;
    let triangles = convex.triangles().map(|triangle| triangle.map(|vertex| convex.rows()[vertex]));
    let free = Interpolator::new().triangles(Vec::from_iter(triangles)).fit(&points, &values)?;
    Ok([free, convex])
}

fn curves(network: &Network) -> Vec<Vec<[f64; 3]>> {
    network.edge_curves(SEGMENTS).map(|curve| curve.points).collect()
}

/// Each three neighbouring samples that bend downwards.
fn concave_parts(curve: &[[f64; 3]]) -> Vec<Vec<[f64; 3]>> {
    let is_concave =
        |three: &&[[f64; 3]]| three[0][2] - 2.0 * three[1][2] + three[2][2] < -ROUNDING;
    curve.windows(3).filter(is_concave).map(<[_]>::to_vec).collect()
}

/// The largest difference between two networks along their edges.
fn edge_distance(first: &Network, second: &Network) -> Outcome<f64> {
    let samples = curves(first).concat();
    let (places, heights): (Vec<_>, Vec<_>) = samples.iter().map(|&[x, y, z]| ([x, y], z)).unzip();
    Ok(largest_gap(&heights, &second.evaluate_many(&places, Outside::Clamp)?.values))
}

/// The paper's α are f″ where an edge starts: α_i1 along the rim, and α_71 from the apex.
fn pyramid_coefficients() -> Outcome<Table> {
    const STEP: f64 = 0.1;
    let data = pyramid();
    let [_, convex] = free_and_convex(&data)?;
    // The edges have length 1, and this difference is exact for the cubic with which each starts.
    let starting_curvature = |from: usize, to: usize| -> Outcome<f64> {
        let along = |t: f64| [0, 1].map(|k| data[from][k] + t * (data[to][k] - data[from][k]));
        let places = [0.0, 1.0, 2.0, 3.0].map(|steps| along(steps * STEP));
        let f = convex.evaluate_many(&places, Outside::Clamp)?.values;
        Ok((2.0 * f[0] - 5.0 * f[1] + 4.0 * f[2] - f[3]) / (STEP * STEP))
    };
    let columns = [Column::decimals("computed", 6), Column::decimals("printed", 6)];
    let mut table =
        Table::new("networks-pyramid", [Column::exact("coefficient")].into_iter().chain(columns));
    let root = 3f64.sqrt();
    table.push(row!["alpha_i1", starting_curvature(0, 1)?, 30.0 * (7.0 + 5.0 * root) / 13.0]);
    table.push(row!["alpha_71", starting_curvature(6, 0)?, 30.0 * (root + 4.0) / 13.0]);
    Ok(table)
}
