//! The surface through a network, and its evaluation inside and outside the hull.

mod blend;
mod curve;
mod dual;
mod locate;

pub(crate) use curve::{Curve, gaps};
pub(crate) use locate::Locator;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::plane::{Point, advance, dot, dot_magnitude, left_of, minus, times};
use crate::units::{Rescaling, over};
use crate::{EvaluateError, Network};
use locate::Location;

/// The orientation test squares coordinates, and would overflow beyond this.
const FARTHEST: f64 = 1e150;
/// Fewer points than this are not worth handing to another thread.
const POINTS_PER_TASK: usize = 512;

/// What the surface does outside the convex hull of the data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outside {
    /// It takes its value at the nearest point of the hull.
    #[default]
    Clamp,
    /// It follows its tangent plane at the nearest point of the hull.
    Linear,
    /// It is not defined.
    Error,
}

/// The surface at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The value.
    pub value: f64,
    /// The gradient. Outside the hull, it is that of the extension chosen.
    pub gradient: [f64; 2],
    /// Whether the point is outside the hull by more than 1e-9 of the inputs' spans.
    pub outside: bool,
}

/// The surface at many points, in their order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// The values.
    pub values: Vec<f64>,
    /// The gradients.
    pub gradients: Vec<[f64; 2]>,
    /// How many points are outside the hull by more than 1e-9 of the inputs' spans.
    pub outside: usize,
}

impl Network {
    /// The value and gradient at a point.
    pub fn evaluate(&self, point: [f64; 2], outside: Outside) -> Result<Sample, EvaluateError> {
        check_points(&[point], self.units())?;
        let sample = self.sample(point, outside);
        count_outside(&[point], &[sample], outside)?;
        Ok(sample)
    }

    /// The values and gradients at many points, in parallel. Each is what
    /// [`evaluate`](Self::evaluate) gives.
    pub fn evaluate_many(
        &self,
        points: &[[f64; 2]],
        outside: Outside,
    ) -> Result<Batch, EvaluateError> {
        check_points(points, self.units())?;
        let samples: Vec<Sample> = points
            .par_iter()
            .with_min_len(POINTS_PER_TASK)
            .map(|&point| self.sample(point, outside))
            .collect();
        let outside = count_outside(points, &samples, outside)?;
        let (values, gradients) =
            samples.iter().map(|sample| (sample.value, sample.gradient)).unzip();
        Ok(Batch { values, gradients, outside })
    }

    fn sample(&self, point: Point, rule: Outside) -> Sample {
        let Some(Rescaling { units, .. }) = self.rescaling else {
            return self.among_sites(point, rule);
        };
        let sample = self.among_sites(over(point, units), rule);
        Sample { gradient: over(sample.gradient, units), ..sample }
    }

    fn among_sites(&self, point: Point, rule: Outside) -> Sample {
        match self.locator.locate(&self.sites, &self.mesh, point) {
            Location::Inside { triangle, coordinates } => {
                let surface = self.blend(triangle, coordinates);
                Sample { value: surface.value, gradient: surface.gradient, outside: false }
            }
            Location::Beyond { ends, t } => self.extend(point, ends, t, rule),
        }
    }

    /// The surface at a point whose nearest point of the hull is a share `t` along an edge.
    fn extend(&self, point: Point, ends: [u32; 2], t: f64, rule: Outside) -> Sample {
        let (foot, surface) = self.along_edge(ends, t);
        let [from, to] = ends.map(|end| self.sites.point(end));
        let step = minus(to, from);
        // The gradient of t: the foot slides along an edge, but stays put at a corner.
        let slides = 0.0 < t && t < 1.0;
        let slide = times(if slides { 1.0 / dot(step, step) } else { 0.0 }, step);
        let (margin, normal) = (self.sites.extent.margin(), left_of(step));
        let (away, touches) = if slides {
            let depth = dot(minus(point, from), normal);
            (times(depth / dot(step, step), normal), depth.abs() <= dot_magnitude(normal, margin))
        } else {
            let away = minus(point, foot);
            (away, (0..2).all(|axis| away[axis].abs() <= margin[axis]))
        };
        let (value, gradient) = if touches || rule == Outside::Linear {
            let twist = dot(minus(self.gradient(ends[1]), self.gradient(ends[0])), away);
            (surface.value + dot(surface.gradient, away), advance(surface.gradient, twist, slide))
        } else {
            (surface.value, times(dot(surface.gradient, step), slide))
        };
        Sample { value, gradient, outside: !touches }
    }
}

fn check_points(points: &[Point], units: Point) -> Result<(), EvaluateError> {
    match points.iter().position(|&point| !over(point, units).iter().all(|x| x.abs() <= FARTHEST)) {
        Some(index) => Err(EvaluateError::InvalidPoint { index, point: points[index] }),
        None => Ok(()),
    }
}

fn count_outside(
    points: &[Point],
    samples: &[Sample],
    rule: Outside,
) -> Result<usize, EvaluateError> {
    let count = samples.iter().filter(|sample| sample.outside).count();
    match samples.iter().position(|sample| sample.outside) {
        Some(index) if rule == Outside::Error => {
            Err(EvaluateError::OutsideHull { index, point: points[index], count })
        }
        _ => Ok(count),
    }
}
