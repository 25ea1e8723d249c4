//! The released items of `shapefit_constraints`.

use crate::{Portable, Unwinding};
use nalgebra_sparse::CsrMatrix;
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::constraints::{Constraint, Error, Quantity, System};
use std::fmt::{Debug, Display};
use std::ops::RangeBounds;

fn constraint() {
    let _: fn() -> Constraint = Constraint::increasing;
    let _: fn() -> Constraint = Constraint::decreasing;
    let _: fn() -> Constraint = Constraint::convex;
    let _: fn() -> Constraint = Constraint::concave;
    let _: fn(Constraint, usize) -> Constraint = Constraint::along;
    let _: fn(&Constraint) -> &Quantity = Constraint::quantity;
    let _: fn(&Constraint) -> f64 = Constraint::lower;
    let _: fn(&Constraint) -> f64 = Constraint::upper;
    let _: fn(&Constraint) -> Option<usize> = Constraint::input;
    let _: fn(&Constraint) -> Option<&[f64]> = Constraint::point;
    implements!(Constraint: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Display);
    implements!(Constraint: Portable + Unwinding);
    fn new(quantity: Quantity, range: impl RangeBounds<f64>) -> Constraint {
        Constraint::new(quantity, range)
    }
    fn bounded(range: impl RangeBounds<f64>) -> Constraint {
        Constraint::bounded(range)
    }
    fn slope(range: impl RangeBounds<f64>) -> Constraint {
        Constraint::slope(range)
    }
    fn curvature(range: impl RangeBounds<f64>) -> Constraint {
        Constraint::curvature(range)
    }
    fn at(point: impl Into<Vec<f64>>, range: impl RangeBounds<f64>) -> Constraint {
        Constraint::at(point, range)
    }
    fn derivative_at(
        point: impl Into<Vec<f64>>,
        direction: impl Into<Vec<f64>>,
        range: impl RangeBounds<f64>,
    ) -> Constraint {
        Constraint::derivative_at(point, direction, range)
    }
    fn linear(row: shapefit::basis::Row, range: impl RangeBounds<f64>) -> Constraint {
        Constraint::linear(row, range)
    }
    fn within(this: Constraint, input: usize, range: impl RangeBounds<f64>) -> Constraint {
        Constraint::within(this, input, range)
    }
    fn region(this: &Constraint) -> impl ExactSizeIterator<Item = (usize, [f64; 2])> {
        Constraint::region(this)
    }
    fn describe(this: &Constraint, name: impl Fn(usize) -> String) -> String {
        Constraint::describe(this, name)
    }
}

fn error() {
    let _: fn(usize, f64, f64) -> Error =
        |constraint, lower, upper| Error::Bounds { constraint, lower, upper };
    let _: fn(usize, usize, usize) -> Error =
        |constraint, input, last| Error::Input { constraint, input, last };
    let _: fn(usize, f64, f64) -> Error =
        |constraint, start, end| Error::Region { constraint, start, end };
    let _: fn(usize, Vec<f64>) -> Error = |constraint, point| Error::Point { constraint, point };
    let _: fn(usize, Vec<f64>) -> Error =
        |constraint, direction| Error::Direction { constraint, direction };
    let _: fn(usize, usize) -> Error = |constraint, size| Error::Row { constraint, size };
    let _: fn(usize) -> Error = |constraint| Error::NotAShape { constraint };
    let _: fn(usize, usize) -> Error = |constraint, input| Error::Vanishing { constraint, input };
    let _: fn(usize, usize) -> Error = |first, second| Error::Contradiction { first, second };
    let _: fn(usize, usize) -> Error = |expected, found| Error::Length { expected, found };
    let _: fn(f64) -> Error = |limit| Error::Unrestorable { limit };
    let _: fn(&Error) -> Option<usize> = Error::constraint;
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display + Portable);
    implements!(Error: Unwinding);
}

fn quantity() {
    let _: Quantity = Quantity::Value;
    let _: Quantity = Quantity::Slope;
    let _: Quantity = Quantity::Curvature;
    let _: fn(Vec<f64>) -> Quantity = Quantity::ValueAt;
    let _: fn(Vec<f64>, Vec<f64>) -> Quantity =
        |point, direction| Quantity::DerivativeAt { point, direction };
    let _: fn(shapefit::basis::Row) -> Quantity = Quantity::Coefficients;
    implements!(Quantity: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Portable);
    implements!(Quantity: Unwinding);
}

fn system() {
    let _: fn(&System, &[f64]) -> bool = System::holds;
    let _: fn(&System, &mut [f64], f64, Option<&[f64]>) -> Result<f64, Error> = System::restore;
    let _: fn(&shapefit::basis::Space, &[Constraint]) -> Result<System, Error> = System::new;
    let _: fn(&shapefit::basis::Space, &[Constraint]) -> Result<(), Error> = System::validate;
    let _: fn(&System) -> CsrMatrix<f64> = System::matrix;
    let _: fn(&System) -> usize = System::rows;
    let _: fn(&System, usize) -> [f64; 2] = System::bounds;
    let _: fn(&System, usize) -> [Option<usize>; 2] = System::sources;
    let _: fn(&System) -> bool = System::is_complete;
    let _: fn(&mut System, &[f64], f64) -> Result<usize, Error> = System::cut;
    implements!(System: Debug + Clone + Portable + Unwinding);
}
