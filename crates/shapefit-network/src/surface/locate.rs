//! Finding the triangle of a point, by a walk from a vertex nearby.

use crate::plane::{Point, dot, minus, orientation};
use crate::sites::Sites;
use crate::triangulation::{Mesh, NO_TWIN, next};

pub(crate) enum Location {
    Inside {
        triangle: [u32; 3],
        coordinates: [f64; 3],
    },
    /// The nearest point of the mesh lies a share `t` along this boundary edge.
    Beyond {
        ends: [u32; 2],
        t: f64,
    },
}

/// The vertices along Morton's curve, each with one of its triangles. Unlike a grid of cells,
/// this stays as fine as the data where they cluster.
#[derive(Clone, Debug)]
pub(crate) struct Locator {
    seeds: Vec<(u64, u32)>,
}

impl Locator {
    pub fn new(sites: &Sites, mesh: &Mesh) -> Self {
        let mut seeds: Vec<_> =
            sites.points.iter().map(|&point| (sites.extent.morton_key(point), 0)).collect();
        for (triangle, vertices) in (0..).zip(&mesh.triangles) {
            for &vertex in vertices {
                seeds[vertex as usize].1 = triangle;
            }
        }
        seeds.sort_by_key(|seed| seed.0);
        Self { seeds }
    }

    pub fn locate(&self, sites: &Sites, mesh: &Mesh, point: Point) -> Location {
        let key = sites.extent.morton_key(point);
        let after = self.seeds.partition_point(|seed| seed.0 < key).min(self.seeds.len() - 1);
        let (below, above) = (self.seeds[after.saturating_sub(1)], self.seeds[after]);
        let seed = if below.0 ^ key < above.0 ^ key { below.1 } else { above.1 };

        let search = Search { sites, mesh, point };
        search.walk(seed).unwrap_or_else(|exit| {
            let (half, t) = search.nearest_on_boundary(exit);
            // A boundary dented by rounding can stop the walk short of a point that is inside.
            let inside = (search.side(half) >= 0.0).then(|| search.walk(half / 3).ok()).flatten();
            inside.unwrap_or(Location::Beyond { ends: mesh.ends(half), t })
        })
    }
}

struct Search<'a> {
    sites: &'a Sites,
    mesh: &'a Mesh,
    point: Point,
}

impl Search<'_> {
    /// Negative if the point is beyond a half-edge, seen from its triangle.
    fn side(&self, half: u32) -> f64 {
        let [from, to] = self.mesh.ends(half).map(|end| self.sites.point(end));
        orientation(from, to, self.point)
    }

    /// The location in a triangle, or else an edge that the point is beyond, trying `first` first.
    /// A boundary edge comes last: a short one may point anywhere, for all that rounding says.
    fn test(&self, triangle: u32, first: u32) -> Result<Location, u32> {
        let mut areas = [0.0; 3];
        let mut exit = None;
        let start = 3 * triangle + first;
        for half in [start, next(start), next(next(start))] {
            let area = self.side(half);
            if area < 0.0 && self.mesh.twin(half) == NO_TWIN {
                exit = Some(half);
            } else if area < 0.0 {
                return Err(half);
            }
            areas[(half as usize + 2) % 3] = area;
        }
        if let Some(half) = exit {
            return Err(half);
        }
        let total: f64 = areas.iter().sum();
        Ok(Location::Inside {
            triangle: self.mesh.triangles[triangle as usize],
            coordinates: areas.map(|area| area / total),
        })
    }

    /// Walks to the point, or to a boundary half-edge that it is beyond.
    fn walk(&self, mut triangle: u32) -> Result<Location, u32> {
        let count = self.mesh.triangles.len() as u32;
        // A fixed order of the edges can circle in a mesh that is not Delaunay's.
        let mut shuffle = 1_u32;
        for _ in 0..count {
            shuffle = shuffle.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            match self.test(triangle, (shuffle >> 16) % 3) {
                Err(half) if self.mesh.twin(half) != NO_TWIN => triangle = self.mesh.twin(half) / 3,
                outcome => return outcome,
            }
        }
        (0..count).find_map(|triangle| self.test(triangle, 0).ok()).ok_or_else(|| {
            self.mesh.boundary().min_by(|&a, &b| self.side(a).total_cmp(&self.side(b))).unwrap_or(0)
        })
    }

    /// Follows the boundary from an edge that faces the point, for as long as it comes closer.
    fn nearest_on_boundary(&self, mut half: u32) -> (u32, f64) {
        let projection = |half: u32| {
            let [from, to] = self.mesh.ends(half).map(|end| self.sites.point(end));
            let step = minus(to, from);
            dot(minus(self.point, from), step) / dot(step, step)
        };
        let mut t = projection(half);
        let forward = t > 1.0;
        for _ in 0..self.sites.points.len() {
            half = match forward {
                true if t > 1.0 => self.mesh.next_on_boundary(half),
                false if t < 0.0 => self.mesh.previous_on_boundary(half),
                _ => break,
            };
            t = projection(half);
        }
        (half, t.clamp(0.0, 1.0))
    }
}
