//! The Delaunay triangulation, from spade.

use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::{Groups, Mesh, NO_TWIN};
use crate::FitError;
use crate::plane::{Point, dot, dot_magnitude, minus};
use crate::sites::Sites;

/// The cells of a grid are cut as nearly in this direction as they can be. No usual grid has an
/// axis along it, which would leave the choice to rounding.
const DIAGONAL: Point = [1.0, 0.618];

struct Vertex {
    position: Point2<f64>,
    index: u32,
}

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

/// Triangulates the sites. Those that differ by rounding alone show up as short edges, and are
/// merged: the slope between them would be noise.
pub(crate) fn delaunay(sites: &mut Sites, vertex_of_row: &mut [u32]) -> Result<Mesh, FitError> {
    loop {
        let triangles = triangulate(sites)?;
        let repeats: Vec<[u32; 2]> = (triangles.iter())
            .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
            .filter(|&[a, b]| sites.extent.coincide(sites.point(a), sites.point(b)))
            .collect();
        if !repeats.is_empty() {
            sites.merge(&repeats, vertex_of_row)?;
        } else if triangles.iter().any(|&triangle| sites.extent.has_area(sites.corners(triangle))) {
            let mut mesh = Mesh::link(sites, triangles)?.without_slivers(sites)?;
            align_diagonals(sites, &mut mesh);
            return Ok(mesh);
        } else {
            return Err(sites.collinear());
        }
    }
}

/// The triangles in the order of their first vertices, so that neighbours share cache lines.
fn triangulate(sites: &Sites) -> Result<Vec<[u32; 3]>, FitError> {
    // A power of two moves the points into spade's range without rounding them.
    let magnitude = sites.extent.magnitude();
    let scale = 2f64.powi(-(magnitude.log2() as i32));
    let vertices = (sites.points.iter().zip(0..))
        .map(|(&[x, y], index)| Vertex { position: Point2::new(x * scale, y * scale), index })
        .collect();
    let triangulation = DelaunayTriangulation::<Vertex>::bulk_load(vertices)
        .map_err(|_| FitError::OutOfRange { row: sites.rows[0], magnitude })?;
    let triangles: Vec<[u32; 3]> = (triangulation.inner_faces())
        .map(|face| face.vertices().map(|vertex| vertex.data().index))
        .collect();
    let first_vertices = triangles.iter().map(|&[a, b, c]| a.min(b).min(c));
    let order = Groups::new(sites.points.len(), first_vertices).members;
    Ok(order.into_iter().map(|triangle| triangles[triangle as usize]).collect())
}

/// Both diagonals of a rectangle are Delaunay. Cutting all cells of a grid the same way makes
/// the network independent of rounding, and more accurate.
fn align_diagonals(sites: &Sites, mesh: &mut Mesh) {
    let extent = &sites.extent;
    for half in 0..mesh.twins.len() as u32 {
        let twin = mesh.twin(half);
        if twin == NO_TWIN || twin < half {
            continue;
        }
        let [from, to] = mesh.ends(half);
        let [a, b, c, d] = [from, to, mesh.apex(half), mesh.apex(twin)].map(|v| sites.point(v));
        let (side, other_side, diagonal) = (minus(a, c), minus(b, c), minus(b, a));
        let skew = dot(side, other_side).abs();
        let is_rectangle = extent.coincide(side, minus(d, b))
            && skew <= dot_magnitude(diagonal, extent.resolution)
            && skew < dot(side, diagonal).abs().min(dot(other_side, diagonal).abs());
        if is_rectangle
            && dot(side, DIAGONAL) * dot(other_side, DIAGONAL) > 0.0
            && extent.has_area([a, d, c])
            && extent.has_area([b, c, d])
        {
            mesh.flip(half);
        }
    }
}
