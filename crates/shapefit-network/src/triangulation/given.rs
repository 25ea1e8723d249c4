//! Checks on triangles that come from outside.

use std::f64::consts::PI;

use super::Mesh;
use crate::TriangulationError;
use crate::plane::{cross, dot, minus, orientation};
use crate::sites::Sites;

/// A dent in the outline may be this many slivers deep, as removing slivers leaves such dents.
const DENT_SLIVERS: f64 = 4.0;

/// The mesh of triangles in either orientation, if they tile the convex hull of the sites.
///
/// Counter-clockwise triangles cover a point as often as their outline winds around it. So they
/// tile the hull exactly when the outline is one convex loop that turns once.
pub(crate) fn validated(
    sites: &Sites,
    mut triangles: Vec<[u32; 3]>,
) -> Result<Mesh, TriangulationError> {
    let mut used = vec![false; sites.points.len()];
    for (triangle, vertices) in triangles.iter_mut().enumerate() {
        for row in vertices.map(|vertex| vertex as usize) {
            *used.get_mut(row).ok_or(TriangulationError::UnknownRow { triangle, row })? = true;
        }
        let [a, b, c] = sites.corners(*vertices);
        let area = orientation(a, b, c);
        if area == 0.0 {
            return Err(TriangulationError::Degenerate { triangle });
        }
        if area < 0.0 {
            vertices.swap(1, 2);
        }
    }
    if let Some(vertex) = used.iter().position(|&used| !used) {
        return Err(TriangulationError::UnusedRow { row: sites.rows[vertex] });
    }
    let mesh = Mesh::link(sites, triangles)?;
    match fault_in_outline(sites, &mesh) {
        Some(vertex) => Err(TriangulationError::NotTheHull { row: sites.row(vertex) }),
        None => Ok(mesh),
    }
}

fn fault_in_outline(sites: &Sites, mesh: &Mesh) -> Option<u32> {
    // Each convex loop turns by a positive multiple of 2π, so the sum exposes a second one too.
    let mut turning = 0.0;
    mesh.boundary().find_map(|half| {
        let [before, vertex] = mesh.ends(half);
        let [_, after] = mesh.ends(mesh.next_on_boundary(half));
        let corners @ [a, b, c] = sites.corners([before, vertex, after]);
        let area = orientation(a, b, c);
        let (arriving, leaving) = (minus(b, a), minus(c, b));
        let onward = dot(arriving, leaving);
        let dent = area < -DENT_SLIVERS * sites.extent.straightness(corners);
        let slit = area <= 0.0 && onward < 0.0;
        turning += cross(arriving, leaving).abs().copysign(area).atan2(onward);
        (dent || slit || turning > 3.0 * PI).then_some(vertex)
    })
}
