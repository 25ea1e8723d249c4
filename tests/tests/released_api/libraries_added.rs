//! What the numerical libraries gained after their first release.

use crate::{Portable, Unwinding};
use shapefit::basis::{self, Block, Space, Tensor};
use shapefit::constraints::{self, Constraint, Quantity, System};
use shapefit::network::{Interpolator, Network};
use shapefit::{qp, sampling};
use std::fmt::Debug;
use std::ops::RangeBounds;

fn reexports() {
    use shapefit::nalgebra::{DMatrix, DVector};
    use shapefit::nalgebra_sparse::CsrMatrix;
    let _: fn(constraints::CsrMatrix<f64>) -> CsrMatrix<f64> = |same| same;
    let _: fn(qp::CsrMatrix<f64>) -> CsrMatrix<f64> = |same| same;
    let _: fn(qp::DMatrix<f64>) -> DMatrix<f64> = |same| same;
    let _: fn(sampling::CsrMatrix<f64>) -> CsrMatrix<f64> = |same| same;
    let _: fn(sampling::DMatrix<f64>) -> DMatrix<f64> = |same| same;
    let _: fn(sampling::DVector<f64>) -> DVector<f64> = |same| same;
}

fn space() {
    let _: fn(Vec<(Vec<usize>, Tensor)>) -> Result<Space, basis::Error> = Space::overlapping;
    let _: fn(&Space) -> bool = Space::shares_inputs;
    fn places(this: &Space, input: usize) -> impl Iterator<Item = (&Block, usize)> {
        Space::places(this, input)
    }
}

fn constraint() {
    let _: fn() -> Constraint = Constraint::jointly_convex;
    let _: fn() -> Constraint = Constraint::jointly_concave;
    let _: fn() -> Constraint = Constraint::periodic;
    let _: fn() -> Constraint = Constraint::unimodal;
    let _: fn() -> Constraint = Constraint::valley;
    let _: fn() -> Constraint = Constraint::following_data;
    let _: fn(&Constraint, usize) -> bool = Constraint::acts_on;
    let _: fn(Vec<usize>) -> Quantity = Quantity::JointCurvature;
    let _: fn(Vec<[f64; 2]>) -> Quantity = Quantity::Course;
    let _ = [Quantity::Integral, Quantity::Periodic, Quantity::Peak, Quantity::Valley];
    let _: fn(usize, &'static str) -> constraints::Error =
        |constraint, need| constraints::Error::Unsupported { constraint, need };
    let _: fn(&System) -> bool = System::is_linear;
    fn integral(range: impl RangeBounds<f64>) -> Constraint {
        Constraint::integral(range)
    }
    fn among(this: Constraint, inputs: impl Into<Vec<usize>>) -> Constraint {
        Constraint::among(this, inputs)
    }
}

fn network() {
    let _: fn(Interpolator, bool) -> Interpolator = Interpolator::rescale;
    let _: fn(&Network) -> [f64; 2] = Network::units;
}

fn interior_point() {
    let _: qp::InteriorPoint = qp::InteriorPoint;
    implements!(qp::InteriorPoint: Debug + Copy + Default + qp::Solver + Portable + Unwinding);
}

fn diagnostics() {
    let _: fn(usize) -> sampling::Diagnostics = sampling::Diagnostics::of_independent;
}
