//! The released items of `shapefit_basis`.

use crate::{Portable, Unwinding};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::basis::{
    Axis, Block, Error, Knots, Local, MAX_COEFFICIENTS, Row, Space, Spline, Support, Tensor, extend,
};
use std::fmt::{Debug, Display};
use std::ops::Range;

fn axis() {
    let _: fn(Knots, usize) -> Result<Axis, Error> = Axis::new;
    let _: fn(f64, f64) -> Result<Axis, Error> = Axis::constant;
    let _: fn(&Axis) -> &Knots = Axis::knots;
    let _: fn(&Axis) -> usize = Axis::degree;
    let _: fn(&Axis) -> usize = Axis::size;
    let _: fn(&Axis) -> Vec<f64> = Axis::nodes;
    let _: fn(&Axis, usize) -> f64 = Axis::gap;
    let _: fn(&Axis, f64) -> Local = Axis::values;
    let _: fn(&Axis, f64, usize) -> Local = Axis::derivatives;
    let _: fn(&Axis, usize, usize) -> Option<(Local, [f64; 2])> = Axis::control;
    implements!(Axis: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Portable);
    implements!(Axis: Unwinding);
}

fn block() {
    let _: fn(&Block) -> &[usize] = Block::inputs;
    let _: fn(&Block) -> &Tensor = Block::tensor;
    let _: fn(&Block) -> Range<usize> = Block::range;
    implements!(Block: Debug + Clone + PartialEq + Portable + Unwinding);
}

fn error() {
    let _: fn(usize) -> Error = Error::TooFewKnots;
    let _: fn(usize, f64) -> Error = |index, value| Error::Knot { index, value };
    let _: fn(f64) -> Error = Error::Width;
    let _: fn(usize) -> Error = Error::Degree;
    let _: fn(f64) -> Error = Error::TooLarge;
    let _: fn(usize) -> Error = Error::Block;
    let _: Error = Error::NoInputs;
    let _: fn(usize, usize) -> Error = |expected, found| Error::Length { expected, found };
    let _: fn(usize) -> Error = Error::Coefficient;
    let _: fn(usize) -> Error = Error::Interval;
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display + Portable);
    implements!(Error: Unwinding);
}

fn knots() {
    let _: fn(Vec<f64>) -> Result<Knots, Error> = Knots::new;
    let _: fn(f64, f64, usize) -> Result<Knots, Error> = Knots::even;
    let _: fn(&Knots, usize) -> Result<Knots, Error> = Knots::subdivided;
    let _: fn(&Knots) -> &[f64] = Knots::as_slice;
    let _: fn(&Knots) -> usize = Knots::intervals;
    let _: fn(&Knots) -> f64 = Knots::start;
    let _: fn(&Knots) -> f64 = Knots::end;
    let _: fn(&Knots) -> f64 = Knots::span;
    let _: fn(&Knots, f64) -> usize = Knots::locate;
    implements!(Knots: Debug + Clone + PartialEq + Serialize + DeserializeOwned);
    implements!(Knots: TryFrom<Vec<f64>, Error = Error> + Portable + Unwinding);
    fn with(this: &Knots, positions: impl IntoIterator<Item = f64>) -> Result<Knots, Error> {
        Knots::with(this, positions)
    }
}

fn local() {
    let _: fn(&Local) -> usize = Local::first;
    let _: fn(&Local) -> &[f64] = Local::weights;
    implements!(Local: Debug + Clone + Copy + PartialEq + Portable + Unwinding);
}

const _: usize = MAX_COEFFICIENTS;

const _: fn(Row) -> Vec<(usize, f64)> = |same| same;

fn space() {
    let _: fn(Vec<(Vec<usize>, Tensor)>) -> Result<Space, Error> = Space::new;
    let _: fn(&Space, &[Axis]) -> Result<Space, Error> = Space::with_axes;
    let _: fn(&Space) -> &[Block] = Space::blocks;
    let _: fn(&Space) -> usize = Space::inputs;
    let _: fn(&Space) -> usize = Space::size;
    let _: fn(&Space, usize) -> (&Block, usize) = Space::place;
    let _: fn(&Space, usize) -> &Axis = Space::axis;
    let _: fn(&Space, &[f64]) -> bool = Space::contains;
    let _: fn(&Space, &[f64], &mut Row) = Space::value_row;
    let _: fn(&Space, &[f64], &[f64], &mut Row) = Space::derivative_row;
    implements!(Vec<(Vec<usize>, Tensor)>: From<Space>);
    implements!(Space: Debug + Clone + PartialEq + Serialize + DeserializeOwned + From<Tensor>);
    implements!(Space: TryFrom<Vec<(Vec<usize>, Tensor)>, Error = Error> + Portable + Unwinding);
    fn axes(this: &Space) -> impl ExactSizeIterator<Item = &Axis> {
        Space::axes(this)
    }
}

fn spline() {
    let _: fn(Space, Vec<f64>) -> Result<Spline, Error> = Spline::new;
    let _: fn(&Spline) -> &Space = Spline::space;
    let _: fn(&Spline) -> &[f64] = Spline::coefficients;
    let _: fn(&Spline, &[f64]) -> f64 = Spline::value;
    let _: fn(&Spline, &[f64], &mut [f64]) = Spline::values;
    let _: fn(&Spline, &[f64]) -> Vec<f64> = Spline::gradient;
    let _: fn(&Spline, &[f64]) -> Vec<f64> = Spline::terms;
    implements!(Spline: Debug + Clone + Serialize + DeserializeOwned + Portable + Unwinding);
}

fn support() {
    let _: fn(Vec<[f64; 2]>) -> Result<Support, Error> = Support::new;
    let _: fn(&Support) -> &[[f64; 2]] = Support::intervals;
    let _: fn(&Support, f64) -> bool = Support::contains;
    let _: fn(&Support, f64) -> [(f64, f64); 2] = Support::neighbours;
    let _: fn(&Support, &Knots) -> f64 = Support::grid_size;
    implements!(Support: Debug + Clone + PartialEq + Portable + Unwinding);
}

fn tensor() {
    let _: fn(Vec<Axis>) -> Result<Tensor, Error> = Tensor::new;
    let _: fn(&Tensor) -> &[Axis] = Tensor::axes;
    let _: fn(&Tensor) -> usize = Tensor::size;
    let _: fn(&Tensor, usize) -> usize = Tensor::stride;
    let _: fn(&Tensor, usize, usize) -> usize = Tensor::position;
    implements!(Space: From<Tensor>);
    implements!(Tensor: Debug + Clone + PartialEq + Serialize + DeserializeOwned);
    implements!(Tensor: TryFrom<Vec<Axis>, Error = Error> + Portable + Unwinding);
    fn project(this: &Tensor, function: impl FnMut(&[f64]) -> f64) -> Vec<f64> {
        Tensor::project(this, function)
    }
}

fn extend_function() {
    fn call(
        supports: &[Support],
        function: impl Fn(&[f64]) -> f64,
        point: &[f64],
    ) -> Result<f64, Error> {
        extend(supports, function, point)
    }
}
