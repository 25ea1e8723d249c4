//! A grid fit in the form that other libraries take a B-spline.

use super::failure::{Failure, refuse};
use crate::common::Link;
use crate::fitted::Model;
use shapefit_basis::{Axis, Block};

/// A sum's tensor grows as a power of its inputs. This many coefficients take 128 MB.
const MAX_COEFFICIENTS: usize = 1 << 24;

/// One tensor product over all the inputs.
#[derive(Debug, Clone, PartialEq)]
pub struct BSpline {
    /// Each input's knots, with the ends repeated to one more than its degree.
    pub knots: Vec<Vec<f64>>,
    pub degrees: Vec<usize>,
    /// They run fastest along the last input.
    pub coefficients: Vec<f64>,
    /// The lowest and the highest value, if the spline is cut off.
    pub cutoff: Option<[f64; 2]>,
    /// Whether the spline is the logarithm of the fit.
    pub is_logarithm: bool,
}

/// An axis's knots, with the ends repeated to one more than its degree.
pub(super) fn padded(axis: &Axis) -> Vec<f64> {
    let (knots, degree) = (axis.knots(), axis.degree());
    [&vec![knots.start(); degree], knots.as_slice(), &vec![knots.end(); degree]].concat()
}

impl BSpline {
    /// B-splines sum to 1, so a term of a sum is the tensor that repeats its coefficients along the
    /// inputs that it lacks.
    pub fn of(model: &Model) -> Result<Self, Failure> {
        let fit = match model {
            Model::Grid(fit) => fit,
            Model::Family(fit) if fit.link() == Link::Identity || fit.is_of_logarithms() => {
                fit.linked()
            }
            Model::Family(fit) => {
                refuse!("this model is a B-spline only on the {} scale", fit.link())
            }
            Model::Grouped(_) | Model::Quantiles(_) => {
                refuse!("this model holds several B-splines; export it to get them all")
            }
            _ => refuse!("this model is no B-spline; one from --method grid is"),
        };
        let (space, sizes) = (fit.space(), Vec::from_iter(fit.space().axes().map(Axis::size)));
        let has_one_basis = |input: usize| {
            space
                .places(input)
                .all(|(block, axis)| block.tensor().axes()[axis] == *space.axis(input))
        };
        if !(0..space.inputs()).all(has_one_basis) {
            refuse!("the terms of this sum have different knots; export it to get each B-spline");
        }
        let size = sizes.iter().try_fold(1, |size: usize, &along| size.checked_mul(along));
        let Some(size) = size.filter(|&size| size <= MAX_COEFFICIENTS) else {
            refuse!("as one B-spline, this sum has over {MAX_COEFFICIENTS} coefficients");
        };
        let mut position = vec![0; sizes.len()];
        let coefficient = |mut index: usize| {
            for (position, size) in position.iter_mut().zip(&sizes).rev() {
                (*position, index) = (index % size, index / size);
            }
            let of_block = |block: &Block| {
                let own = block.inputs().iter().fold(0, |own, &i| own * sizes[i] + position[i]);
                fit.coefficients()[block.range().start + own]
            };
            space.blocks().iter().map(of_block).sum()
        };
        Ok(Self {
            knots: space.axes().map(padded).collect(),
            degrees: space.axes().map(Axis::degree).collect(),
            coefficients: (0..size).map(coefficient).collect(),
            cutoff: model.cutoff().levels().map(|_| model.cutoff().0),
            is_logarithm: model.is_of_logarithms(),
        })
    }
}
