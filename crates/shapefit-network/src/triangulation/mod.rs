//! Triangulations of the convex hull: Delaunay's, the user's, and the lower hull.

mod delaunay;
mod given;
mod lower_hull;
mod mesh;

pub(crate) use delaunay::delaunay;
pub(crate) use given::validated;
pub(crate) use lower_hull::{flip_to_lower_hull, height_resolution};
pub(crate) use mesh::{Groups, Mesh, NO_TWIN, next};
