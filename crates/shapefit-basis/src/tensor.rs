use crate::Axis;
use crate::error::{Error, check_size};
use serde::{Deserialize, Serialize};

/// The product of the bases of several inputs. Coefficients run fastest along the last axis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Axis>")]
pub struct Tensor(Vec<Axis>);

impl Tensor {
    /// The product of these axes.
    pub fn new(axes: Vec<Axis>) -> Result<Self, Error> {
        if axes.is_empty() {
            return Err(Error::NoInputs);
        }
        check_size(axes.iter().map(|axis| axis.size() as f64).product())?;
        Ok(Self(axes))
    }

    /// The axes.
    pub fn axes(&self) -> &[Axis] {
        &self.0
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.0.iter().map(Axis::size).product()
    }

    /// The distance between the indices of neighbours along an axis.
    pub fn stride(&self, axis: usize) -> usize {
        self.0.iter().skip(axis + 1).map(Axis::size).product()
    }

    /// A coefficient's position along an axis.
    pub fn position(&self, coefficient: usize, axis: usize) -> usize {
        coefficient / self.stride(axis) % self.0[axis].size()
    }

    /// The coefficients of π_N(f): f at each node. With hats, π_N(f) interpolates f at the knots.
    pub fn project(&self, mut function: impl FnMut(&[f64]) -> f64) -> Vec<f64> {
        let nodes: Vec<Vec<f64>> = self.0.iter().map(Axis::nodes).collect();
        let mut point = vec![0.0; self.0.len()];
        let at_node = |coefficient| {
            for (k, axis) in self.0.iter().enumerate() {
                let offset = nodes[k][self.position(coefficient, k)];
                point[k] = (axis.knots().start() + offset).min(axis.knots().end());
            }
            function(&point)
        };
        (0..self.size()).map(at_node).collect()
    }
}

impl TryFrom<Vec<Axis>> for Tensor {
    type Error = Error;

    fn try_from(axes: Vec<Axis>) -> Result<Self, Error> {
        Self::new(axes)
    }
}
