//! The files that a network writes.

use std::collections::HashSet;
use std::str::FromStr;

use shapefit_network::Shape;

use crate::support::*;

fn records<T: FromStr<Err: std::fmt::Debug>>(text: &str, tag: &str) -> Vec<Vec<T>> {
    let fields = |line: &str| line.split(' ').map(|field| field.parse().unwrap()).collect();
    text.lines().filter_map(|line| line.strip_prefix(tag)).map(fields).collect()
}

#[test]
fn the_obj_mesh_is_one_sheet_on_the_surface() {
    let network = fit(Shape::Convex, &grid(4), valley);
    for segments in [0, 1, 2, 5] {
        let mut bytes = Vec::new();
        network.write_obj(&mut bytes, segments).unwrap();
        let text = String::from_utf8(bytes).unwrap();
        let (vertices, faces) = (records::<f64>(&text, "v "), records::<usize>(&text, "f "));
        for vertex in &vertices {
            assert_close(vertex[2], at(&network, [vertex[0], vertex[1]]).value, 1e-12);
        }
        let (mut area, mut edges) = (0.0, HashSet::new());
        for face in &faces {
            let [a, b, c] = [0, 1, 2].map(|k| &vertices[face[k] - 1]);
            let twice = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
            assert!(twice > 0.0);
            area += twice / 2.0;
            edges.extend(
                (0..3).map(|k| [face[k], face[(k + 1) % 3]]).map(|[i, j]| (i.min(j), i.max(j))),
            );
        }
        assert_close(area, 1.0, 1e-12);
        assert_eq!(faces.len(), 18 * usize::from(segments.max(1)).pow(2));
        assert_eq!(vertices.len() + faces.len(), edges.len() + 1, "Euler's formula for a disc");
    }
}

#[test]
fn the_csv_holds_every_edge_curve() {
    let network = fit(Shape::Free, &grid(3), wave);
    let mut bytes = Vec::new();
    network.write_edges_csv(&mut bytes, 4).unwrap();
    let text = String::from_utf8(bytes).unwrap().replace(',', " ");
    let rows = records::<f64>(text.strip_prefix("edge x y value\n").unwrap(), "");
    assert_eq!(rows.len(), 16 * 5);
    for (index, row) in rows.iter().enumerate() {
        assert_eq!(row[0], (index / 5) as f64);
        assert_close(row[3], at(&network, [row[1], row[2]]).value, 1e-14);
    }
}

#[test]
fn a_full_writer_is_an_error() {
    let network = fit(Shape::Free, &grid(3), wave);
    assert!(network.write_obj(&mut [0; 10][..], 2).is_err());
    assert!(network.write_edges_csv(&mut [0; 10][..], 2).is_err());
}
