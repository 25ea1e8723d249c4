//! The form in which a network is saved, and the checks on loading it.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use thiserror::Error;

use crate::plane::{Extent, Point, dot_magnitude, minus};
use crate::sites::{Sites, check};
use crate::solve::Solution;
use crate::surface::gaps;
use crate::triangulation::{height_resolution, validated};
use crate::units::UNITS;
use crate::{FitError, Network, Shape, TriangulationError};

/// Version 2 added the units, and only a network that has them is saved in it.
const VERSION: u32 = 2;
/// A tangent plane or slack that climbs further than this along an edge would overflow the energy.
const HIGHEST_CLIMB: f64 = 1e140;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Network")]
struct Saved<'a> {
    version: u32,
    shape: Shape,
    points: Cow<'a, [Point]>,
    values: Cow<'a, [f64]>,
    gradients: Cow<'a, [Point]>,
    slacks: Cow<'a, [f64]>,
    rows: Cow<'a, [usize]>,
    triangles: Cow<'a, [[u32; 3]]>,
    newton_steps: usize,
    safeguard_sweeps: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    units: Option<Point>,
}

#[derive(Debug, Error)]
enum Damage {
    #[error("its version is {0}, and this release reads up to version {VERSION}")]
    Version(u32),
    #[error("its units are out of range, or do not go with its version")]
    Units,
    #[error("it has {found} {field} where {expected} belong")]
    Length { field: &'static str, found: usize, expected: usize },
    #[error("the gradient or slack of vertex {0} is out of range")]
    Vertex(usize),
    #[error("the edge between vertices {0:?} has no length")]
    ShortEdge([u32; 2]),
    #[error("the edge between vertices {0:?} does not have the stated shape")]
    Shape([u32; 2]),
    #[error(transparent)]
    Data(#[from] FitError),
    #[error(transparent)]
    Triangulation(#[from] TriangulationError),
}

impl Serialize for Network {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let units = self.rescaling.as_ref().map(|rescaling| rescaling.units);
        let saved = Saved {
            version: if units.is_some() { VERSION } else { 1 },
            units,
            shape: self.shape,
            points: self.sites.points.as_slice().into(),
            values: self.values().into(),
            gradients: self.solution.gradients.as_slice().into(),
            slacks: self.solution.slacks.as_slice().into(),
            rows: self.rows().into(),
            triangles: self.mesh.triangles.as_slice().into(),
            newton_steps: self.newton_steps(),
            safeguard_sweeps: self.safeguard_sweeps(),
        };
        saved.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Network {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Saved::deserialize(deserializer)?.restore().map_err(|damage| {
            serde::de::Error::custom(format_args!("the saved network is not valid: {damage}"))
        })
    }
}

impl Saved<'_> {
    fn restore(self) -> Result<Network, Damage> {
        if !(1..=VERSION).contains(&self.version) {
            return Err(Damage::Version(self.version));
        }
        let are_in_range = self.units.iter().flatten().all(|unit| UNITS.contains(unit));
        if !are_in_range || self.units.is_some() != (self.version == VERSION) {
            return Err(Damage::Units);
        }
        check(&self.points, &self.values)?;
        let count = self.points.len();
        if count < 3 {
            return Err(FitError::TooFewPoints { distinct: count }.into());
        }
        for (field, found, expected) in [
            ("gradients", self.gradients.len(), count),
            ("rows", self.rows.len(), count),
            ("slacks", self.slacks.len(), self.shape.sign().map_or(0, |_| count)),
        ] {
            if found != expected {
                return Err(Damage::Length { field, found, expected });
            }
        }
        let sites = Sites {
            extent: Extent::of(&self.points),
            points: self.points.into_owned(),
            values: self.values.into_owned(),
            rows: self.rows.into_owned(),
        };
        let mesh = validated(&sites, self.triangles.into_owned())?;
        let solution = Solution {
            gradients: self.gradients.into_owned(),
            slacks: self.slacks.into_owned(),
            newton_steps: self.newton_steps,
            sweeps: self.safeguard_sweeps,
        };
        for ends in mesh.edges() {
            check_edge(&sites, &solution, self.shape, ends)?;
        }
        Ok(self
            .units
            .into_iter()
            .fold(Network::new(self.shape, sites, mesh, solution), Network::in_units))
    }
}

fn check_edge(
    sites: &Sites,
    solution: &Solution,
    shape: Shape,
    ends: [u32; 2],
) -> Result<(), Damage> {
    let step = minus(sites.point(ends[1]), sites.point(ends[0]));
    if !dot_magnitude(step, step).is_normal() {
        return Err(Damage::ShortEdge(ends));
    }
    let mut allowance = 0.0;
    for vertex in ends.map(|end| end as usize) {
        let gradient = solution.gradients[vertex];
        let slack = solution.slacks.get(vertex).copied().unwrap_or(0.0);
        if ![dot_magnitude(gradient, step), slack].iter().all(|x| (0.0..=HIGHEST_CLIMB).contains(x))
        {
            return Err(Damage::Vertex(vertex));
        }
        // A format that does not read floats back exactly must not make a model invalid.
        allowance += slack + height_resolution(sites, sites.values[vertex], gradient);
    }
    let gaps = gaps(sites, &solution.gradients, ends);
    match shape.sign() {
        Some(sign) if gaps.iter().any(|gap| sign * gap < -allowance) => Err(Damage::Shape(ends)),
        _ => Ok(()),
    }
}
