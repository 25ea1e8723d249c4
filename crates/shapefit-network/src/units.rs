//! The units in which a rescaled network measures its inputs.

use crate::Network;
use crate::plane::Point;
use std::ops::RangeInclusive;

/// Within these, neither a point nor a gradient overflows on its way to the other units.
pub(crate) const UNITS: RangeInclusive<f64> = 1e-100..=1e100;

/// The sites of a rescaled network are the data's points over `units`.
#[derive(Clone, Debug)]
pub(crate) struct Rescaling {
    pub units: Point,
    /// The vertices and their gradients in the inputs' own units.
    pub points: Vec<Point>,
    pub gradients: Vec<Point>,
}

pub(crate) fn over(point: Point, units: Point) -> Point {
    [point[0] / units[0], point[1] / units[1]]
}

impl Network {
    pub(crate) fn in_units(self, units: Point) -> Self {
        let points = self.sites.points.iter().map(|&[x, y]| [x * units[0], y * units[1]]).collect();
        let gradients = self.solution.gradients.iter().map(|&slopes| over(slopes, units)).collect();
        Self { rescaling: Some(Rescaling { units, points, gradients }), ..self }
    }

    /// The length that counts as 1 along each input: its range if the network is
    /// [rescaled](crate::Interpolator::rescale), and otherwise 1.
    pub fn units(&self) -> [f64; 2] {
        self.rescaling.as_ref().map_or([1.0; 2], |rescaling| rescaling.units)
    }

    /// A point among the sites, with its value, in the inputs' own units.
    pub(crate) fn in_own_units(&self, [x, y]: Point, value: f64) -> [f64; 3] {
        let units = self.units();
        [x * units[0], y * units[1], value]
    }
}
