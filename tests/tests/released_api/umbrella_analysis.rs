//! The released items of `shapefit::analysis`.

use crate::{Portable, Unwinding};
use shapefit::analysis::{Error, ErrorBound, Sampled, holder, interpolation_error, kernel_error};
use std::fmt::{Debug, Display};

fn error() {
    let _: fn(&'static str) -> Error = Error::Assumption;
    let _: fn(f64) -> Error = Error::StrayKnot;
    let _: fn(f64) -> Error = Error::StraySupport;
    let _: fn(f64) -> Error = Error::NotFinite;
    let _: fn(shapefit::Error) -> Error = Error::Fit;
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display);
    implements!(Error: From<shapefit::Error> + Portable + Unwinding);
}

fn error_bound() {
    let _: fn(ErrorBound) -> shapefit::kernels::Holder = |this| this.holder;
    let _: fn(ErrorBound) -> f64 = |this| this.grid_size;
    let _: fn(ErrorBound) -> f64 = |this| this.embedding;
    let _: fn(ErrorBound) -> f64 = |this| this.limit_norm;
    let _: fn(ErrorBound) -> f64 = |this| this.alpha;
    let _: fn(ErrorBound) -> f64 = |this| this.d1;
    let _: fn(ErrorBound) -> f64 = |this| this.d2;
    let _: fn(ErrorBound) -> f64 = |this| this.d3;
    let _: fn(ErrorBound) -> f64 = |this| this.d4;
    let _: fn(ErrorBound) -> f64 = |this| this.d5;
    let _: fn(ErrorBound) -> f64 = |this| this.d8;
    let _: fn(
        &shapefit::Fit,
        &shapefit::Data,
        Option<&shapefit::basis::Support>,
    ) -> Result<ErrorBound, Error> = ErrorBound::new;
    let _: fn(&ErrorBound) -> f64 = ErrorBound::theorem_5_1;
    let _: fn(&ErrorBound) -> f64 = ErrorBound::theorem_5_2;
    implements!(ErrorBound: Debug + Clone + Copy + PartialEq + Portable + Unwinding);
}

fn sampled() {
    let _: fn(&Sampled, f64) -> f64 = Sampled::modulus;
    let _: fn(&Sampled, f64) -> f64 = Sampled::psi;
    implements!(Sampled: Debug + Clone + PartialEq + Portable + Unwinding);
    fn new(
        function: impl Fn(f64) -> f64,
        points: impl IntoIterator<Item = f64>,
    ) -> Result<Sampled, Error> {
        Sampled::new(function, points)
    }
    fn on(
        function: impl Fn(f64) -> f64,
        support: &shapefit::basis::Support,
        count: usize,
    ) -> Result<Sampled, Error> {
        Sampled::on(function, support, count)
    }
}

fn holder_function() {
    let _: fn(&shapefit::kernels::Product) -> Result<shapefit::kernels::Holder, Error> = holder;
}

fn interpolation_error_function() {
    fn call(
        function: impl Fn(f64) -> f64,
        knots: &shapefit::basis::Knots,
        support: &shapefit::basis::Support,
    ) -> Result<f64, Error> {
        interpolation_error(function, knots, support)
    }
}

fn kernel_error_function() {
    let _: fn(
        &shapefit::kernels::Product,
        &shapefit::basis::Knots,
        &shapefit::basis::Support,
    ) -> Result<f64, Error> = kernel_error;
}
