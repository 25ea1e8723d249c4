//! The settings of a fit.

use serde::{Deserialize, Serialize};

use crate::plane::{Extent, Point, times};
use crate::sites::{Sites, check};
use crate::solve::{edge_convex, unconstrained};
use crate::triangulation::{Mesh, delaunay, validated};
use crate::units::{UNITS, over};
use crate::{FitError, Network, TriangulationError};

/// The shape of the curves on the edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// Any shape: Nielson's minimum norm network.
    #[default]
    Free,
    /// Every edge curve is convex.
    Convex,
    /// Every edge curve is concave.
    Concave,
}

impl Shape {
    /// The sign of f″, if it is constrained.
    pub(crate) fn sign(self) -> Option<f64> {
        match self {
            Self::Free => None,
            Self::Convex => Some(1.0),
            Self::Concave => Some(-1.0),
        }
    }
}

/// Fits a [`Network`] through values at scattered points.
///
/// | setting | default |
/// |---|---|
/// | [`shape`](Self::shape) | [`Shape::Free`] |
/// | [`triangles`](Self::triangles) | Delaunay's; with a shape, those on which the data have it |
/// | [`tolerance`](Self::tolerance) | 1e-9 of the range of the values |
/// | [`rescale`](Self::rescale) | no: distances are in the inputs' own units |
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Interpolator {
    shape: Shape,
    triangles: Option<Vec<[usize; 3]>>,
    tolerance: Option<f64>,
    rescale: bool,
}

impl Interpolator {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the shape of the edge curves.
    pub fn shape(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    /// Makes every edge curve convex.
    pub fn convex(self) -> Self {
        self.shape(Shape::Convex)
    }

    /// Makes every edge curve concave.
    pub fn concave(self) -> Self {
        self.shape(Shape::Concave)
    }

    /// Uses these triangles, each three rows of the data in either orientation. They must cover
    /// the convex hull once, and have every point as a corner.
    pub fn triangles(self, triangles: impl Into<Vec<[usize; 3]>>) -> Self {
        Self { triangles: Some(triangles.into()), ..self }
    }

    /// How far, in the units of the values, a point may lie on the wrong side of its neighbours
    /// before the data are refused a shape. For rounded values, give the unit of the last digit.
    /// The values are still interpolated, and the edge curves miss the shape by
    /// [`Network::shape_defect`] at most.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Measures each input in units of its range, for the triangles and for the energy. The
    /// network still takes points and gives gradients in the inputs' own units.
    pub fn rescale(self, rescale: bool) -> Self {
        Self { rescale, ..self }
    }

    /// Fits the network. Repeated points are merged if their values agree.
    pub fn fit(&self, points: &[[f64; 2]], values: &[f64]) -> Result<Network, FitError> {
        if !self.rescale {
            return self.fit_as_given(points, values);
        }
        check(points, values)?;
        // An input without a range leaves the points on a line, which the fit reports.
        let units = Extent::of(points).spans.map(|span| span.width());
        let units = units.map(|unit| if UNITS.contains(&unit) { unit } else { 1.0 });
        let scaled: Vec<Point> = points.iter().map(|&point| over(point, units)).collect();
        Ok(self.fit_as_given(&scaled, values)?.in_units(units))
    }

    fn fit_as_given(&self, points: &[Point], values: &[f64]) -> Result<Network, FitError> {
        if let Some(tolerance) = self.tolerance.filter(|t| !(t.is_finite() && *t >= 0.0)) {
            return Err(FitError::InvalidTolerance { tolerance });
        }
        let (mut sites, mut vertex_of_row) = Sites::new(points, values)?;
        let delaunay = delaunay(&mut sites, &mut vertex_of_row)?;
        let given = (self.triangles.as_deref())
            .map(|triangles| given_mesh(&sites, &vertex_of_row, triangles))
            .transpose()?;
        let Some(sign) = self.shape.sign() else {
            let mesh = given.unwrap_or(delaunay);
            let solution = unconstrained(&sites, &mesh)?;
            return Ok(Network::new(self.shape, sites, mesh, solution));
        };
        let values = sites.values.iter().map(|value| sign * value).collect();
        let convex = Sites { values, ..sites.clone() };
        let (mesh, mut solution) = edge_convex(&convex, delaunay, given, self.tolerance)?;
        for gradient in &mut solution.gradients {
            *gradient = times(sign, *gradient);
        }
        Ok(Network::new(self.shape, sites, mesh, solution))
    }
}

fn given_mesh(
    sites: &Sites,
    vertex_of_row: &[u32],
    triangles: &[[usize; 3]],
) -> Result<Mesh, TriangulationError> {
    let mut vertices = Vec::with_capacity(triangles.len());
    for (triangle, rows) in triangles.iter().enumerate() {
        if let Some(&row) = rows.iter().find(|&&row| row >= vertex_of_row.len()) {
            return Err(TriangulationError::UnknownRow { triangle, row });
        }
        vertices.push(rows.map(|row| vertex_of_row[row]));
    }
    validated(sites, vertices)?.without_slivers(sites)
}
