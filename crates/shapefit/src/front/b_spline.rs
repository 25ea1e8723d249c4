//! A grid fit in the form that other libraries take a B-spline.

use super::failure::{Failure, refuse};
use crate::fitted::Model;
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Block, Knots, Spline};
use shapefit_common::Link;
use shapefit_engine::curves::lifting;

/// A sum's tensor grows as a power of its inputs. This many coefficients take 128 MB.
const MAX_COEFFICIENTS: usize = 1 << 24;

/// Knots within this share of the domain are one.
const SAME_KNOT: f64 = 1e-13;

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

/// The same sum with all of an input's knots in each term that has it. `None` if their degrees differ.
fn on_one_basis(spline: &Spline) -> Option<Spline> {
    let space = spline.space();
    let united = |input: usize| {
        let (first, own) = (space.axis(input), space.places(input));
        let axes = Vec::from_iter(own.map(|(block, place)| &block.tensor().axes()[place]));
        let mut knots =
            Vec::from_iter(axes.iter().flat_map(|axis| axis.knots().as_slice()).copied());
        knots.sort_by(f64::total_cmp);
        // Knots that two terms place alike may differ by rounding.
        knots.dedup_by(|next, kept| *next - *kept <= SAME_KNOT * first.knots().span());
        axes.iter().all(|axis| axis.degree() == first.degree()).then_some(())?;
        match axes.iter().all(|axis| *axis == first) {
            true => Some(first.clone()),
            false => Axis::new(Knots::new(knots).ok()?, first.degree()).ok(),
        }
    };
    let axes: Vec<Axis> = (0..space.inputs()).map(united).collect::<Option<_>>()?;
    let mut coefficients = Vec::new();
    for block in space.blocks() {
        let (mut own, mut after) =
            (spline.coefficients()[block.range()].to_vec(), block.tensor().size());
        for (coarse, &input) in block.tensor().axes().iter().zip(block.inputs()) {
            after /= coarse.size();
            if *coarse != axes[input] {
                let map = lifting(coarse, &axes[input])?.transpose();
                let lifted =
                    |line: &[f64]| DMatrix::from_column_slice(after, coarse.size(), line) * &map;
                own = own
                    .chunks(after * coarse.size())
                    .flat_map(|line| Vec::from(lifted(line).data))
                    .collect();
            }
        }
        coefficients.extend(own);
    }
    Spline::new(space.with_axes(&axes).ok()?, coefficients).ok()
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
        if fit.space().axes().any(|axis| !axis.codes().is_empty()) {
            refuse!(
                "a B-spline has no place for missing inputs or special values; export the model to get them"
            );
        }
        let Some(spline) = on_one_basis(fit.spline()) else {
            refuse!("the terms of this sum have different degrees; export it to get each B-spline");
        };
        let (space, sizes) =
            (spline.space(), Vec::from_iter(spline.space().axes().map(Axis::size)));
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
                spline.coefficients()[block.range().start + own]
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
