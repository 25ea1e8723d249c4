//! The triangulation on which convex data are convex: the lower hull of the lifted points.
//!
//! Lawson's flips lower the piecewise linear interpolant at each ridge. A ridge that cannot be
//! flipped has a vertex above the triangle of three others, which proves the data not convex.
//! Where the data are flat the flips leave Delaunay's well-shaped triangles alone.

use std::collections::VecDeque;

use super::{Mesh, NO_TWIN};
use crate::FitError;
use crate::plane::{Point, advance, dot_magnitude, left_of, minus, orientation, times};
use crate::sites::Sites;

/// Ulps of a value that are lost when it is printed with 15 digits. A ridge lower than that is noise.
const VALUE_ULPS: f64 = 32.0;

/// How much rounding the point and the value can move a site up or down, on a slope `gradient`.
pub(crate) fn height_resolution(sites: &Sites, value: f64, gradient: Point) -> f64 {
    VALUE_ULPS * f64::EPSILON * value.abs() + dot_magnitude(gradient, sites.extent.resolution)
}

/// An inner edge along which the interpolant is concave.
struct Ridge {
    ends: [u32; 2],
    /// The far corners of the triangles on the left and on the right.
    apexes: [u32; 2],
    /// How far the interpolant lies above the lower hull of the four sites.
    height: f64,
}

impl Ridge {
    fn at(sites: &Sites, mesh: &Mesh, half: u32, tolerance: f64) -> Option<Self> {
        let twin = mesh.twin(half);
        if twin == NO_TWIN {
            return None;
        }
        let (ends, apexes) = (mesh.ends(half), [mesh.apex(half), mesh.apex(twin)]);
        let vertices = [ends[0], ends[1], apexes[0], apexes[1]];
        let [a, b, c, d] = vertices.map(|vertex| sites.point(vertex));
        let values = vertices.map(|vertex| sites.value(vertex));
        let lift = |[x, y]: Point, z: f64| robust::Coord3D { x, y, z };
        // The exact sign makes each flip lower the interpolant, so the flips end.
        let volume = robust::orient3d(
            lift(a, values[0]),
            lift(b, values[1]),
            lift(c, values[2]),
            lift(d, values[3]),
        );
        if volume <= 0.0 {
            return None;
        }
        let area = orientation(a, b, c) + orientation(b, a, d);
        let height = volume / area.max(orientation(a, d, c)).max(orientation(b, c, d));
        // The mean gradient over the quadrilateral, by Green's formula.
        let moment =
            advance(times(values[2] - values[3], minus(b, a)), values[0] - values[1], minus(c, d));
        let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
        let noise = height_resolution(sites, largest, times(1.0 / area, left_of(moment)));
        (height > tolerance + noise).then_some(Self { ends, apexes, height })
    }

    /// The end that lies within the triangle of the other three sites, and those three.
    fn enclosed_end(&self, sites: &Sites) -> Option<(u32, [u32; 3])> {
        let ([a, b], [c, d]) = (self.ends, self.apexes);
        [(a, [b, d, c]), (b, [a, c, d])]
            .into_iter()
            .find(|&(end, [_, from, to])| !sites.extent.has_area(sites.corners([end, from, to])))
    }
}

/// Flips edges until no ridge is higher than `tolerance` and rounding.
pub(crate) fn flip_to_lower_hull(
    sites: &Sites,
    mesh: &mut Mesh,
    tolerance: f64,
) -> Result<(), FitError> {
    let mut pending: VecDeque<u32> = mesh.halves().collect();
    let mut offenders = Vec::new();
    while let Some(half) = pending.pop_front() {
        if let Some(ridge) = Ridge::at(sites, mesh, half, tolerance) {
            match ridge.enclosed_end(sites) {
                Some((vertex, around)) => offenders.push((ridge.height, vertex, around)),
                None => pending.extend(mesh.flip(half)),
            }
        }
    }
    offenders.sort_by(|a, b| b.0.total_cmp(&a.0));
    let Some(&(excess, worst, around)) = offenders.first() else {
        return Ok(());
    };
    let mut seen = vec![false; sites.points.len()];
    offenders.retain(|&(_, vertex, _)| !std::mem::replace(&mut seen[vertex as usize], true));
    let mut neighbours = around.map(|vertex| sites.row(vertex)).to_vec();
    neighbours.sort_unstable();
    Err(FitError::WrongShape {
        row: sites.row(worst),
        neighbours,
        excess,
        offenders: offenders.iter().map(|&(_, vertex, _)| sites.row(vertex)).collect(),
    })
}
