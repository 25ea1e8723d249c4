use crate::error::{Error, check_length};
use crate::pieces::Pieces;
use crate::{Block, Local, Space};
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

/// A function of a [`Space`]. Outside the domain it takes the value at the nearest point.
///
/// Methods that take a point need a coordinate for each input, and panic on fewer.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Spline {
    space: Space,
    coefficients: Vec<f64>,
    #[serde(skip)]
    pieces: OnceLock<Pieces>,
}

#[derive(Deserialize)]
struct Unchecked {
    space: Space,
    coefficients: Vec<f64>,
}

impl TryFrom<Unchecked> for Spline {
    type Error = Error;

    fn try_from(spline: Unchecked) -> Result<Self, Error> {
        Self::new(spline.space, spline.coefficients)
    }
}

impl Spline {
    /// The combination of the space's functions with these coefficients.
    pub fn new(space: Space, coefficients: Vec<f64>) -> Result<Self, Error> {
        check_length(space.size(), coefficients.len())?;
        match coefficients.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(Error::Coefficient(index)),
            None => Ok(Self { space, coefficients, pieces: OnceLock::new() }),
        }
    }

    /// The space.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The coefficients.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The value at a point.
    pub fn value(&self, point: &[f64]) -> f64 {
        let mut value = [0.0];
        self.values(&point[..self.space.inputs()], &mut value);
        value[0]
    }

    /// Writes the value at each point; the points' coordinates follow one another.
    pub fn values(&self, points: &[f64], out: &mut [f64]) {
        if self.space.inputs() == 1 && self.space.axis(0).codes().is_empty() {
            let build = || Pieces::new(self.space.axis(0), &self.coefficients);
            return self.pieces.get_or_init(build).evaluate(points, out);
        }
        let mut locals = Vec::new();
        for (value, point) in out.iter_mut().zip(points.chunks_exact(self.space.inputs())) {
            let (mut level, mut rise) = (0.0, 0.0);
            for block in self.space.blocks() {
                let (base, above) = self.split(block, point, None, &mut locals);
                (level, rise) = (level + base, rise + above);
            }
            *value = level + rise;
        }
    }

    /// The gradient at a point, or at the nearest point of the domain.
    pub fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let mut locals = Vec::new();
        let partial = |input| {
            let places = self.space.places(input);
            places.map(|(block, axis)| self.split(block, point, Some(axis), &mut locals).1).sum()
        };
        (0..self.space.inputs()).map(partial).collect()
    }

    /// Each block's part of the value at a point.
    pub fn terms(&self, point: &[f64]) -> Vec<f64> {
        let mut locals = Vec::new();
        let parts =
            self.space.blocks().iter().map(|block| self.split(block, point, None, &mut locals));
        parts.map(|(base, above)| base + above).collect()
    }

    /// A nearby coefficient, and the weighted sum of the differences from it. Summing differences
    /// keeps a flat stretch exactly flat, whatever its level.
    fn split(
        &self,
        block: &Block,
        point: &[f64],
        along: Option<usize>,
        locals: &mut Vec<(Local, usize)>,
    ) -> (f64, f64) {
        let (mut first, mut stride) = (block.range().start, 1);
        locals.clear();
        for (k, (axis, &input)) in
            block.tensor().axes().iter().zip(block.inputs()).enumerate().rev()
        {
            let local = axis.derivatives(point[input], usize::from(along == Some(k)));
            locals.push((local, stride));
            (first, stride) = (first + local.first() * stride, stride * axis.size());
        }
        let base = self.coefficients[first];
        (base, contract(locals, &self.coefficients[first..], base))
    }
}

/// Σ weights · (coefficient − base), one axis at a time. Each axis has its stride, and the fastest is first.
fn contract(locals: &[(Local, usize)], coefficients: &[f64], base: f64) -> f64 {
    let along_fastest = |local: &Local, start: usize| {
        let terms = local.weights().iter().zip(&coefficients[start..]);
        terms.map(|(weight, own)| weight * (own - base)).sum::<f64>()
    };
    match locals {
        [] => 0.0,
        [(local, _)] => along_fastest(local, 0),
        [inner @ .., (local, stride)] => {
            let part = |k: usize| match inner {
                [(fastest, _)] => along_fastest(fastest, k * stride),
                _ => contract(inner, &coefficients[k * stride..], base),
            };
            local.weights().iter().enumerate().map(|(k, weight)| weight * part(k)).sum()
        }
    }
}
