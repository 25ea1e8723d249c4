//! The released items of `shapefit::normal`.

use crate::{Portable, Unwinding};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::normal::{Error, Factored, MAX_NODES, NormalFit, NormalSpline, Warning};
use std::fmt::{Debug, Display};
use std::ops::ControlFlow;

fn error() {
    let _: fn(shapefit::Error) -> Error = Error::Common;
    let _: fn(usize) -> Error = |constraint| Error::NotAtPoint { constraint };
    let _: fn(usize, Vec<f64>) -> Error = |constraint, point| Error::Point { constraint, point };
    let _: fn(Vec<usize>, Vec<f64>) -> Error =
        |constraints, point| Error::DependentDirections { constraints, point };
    let _: fn(f64) -> Error = |order| Error::NotDifferentiable { order };
    let _: fn([Vec<f64>; 2]) -> Error = |closest| Error::Singular { closest };
    let _: fn(usize, f64) -> Error = |input, value| Error::NoRange { input, value };
    let _: Error = Error::UndeterminedTrend;
    let _: fn(Vec<f64>) -> Error = |point| Error::Prototype { point };
    let _: Error = Error::DifferentNodes;
    let _: Error = Error::VarianceUnderBounds;
    implements!(shapefit::model::PredictError: From<Error>);
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display);
    implements!(Error: From<shapefit::Error> + Portable + Unwinding);
}

fn factored() {
    let _: fn(&Factored, &[f64]) -> Result<NormalFit, Error> = Factored::solve;
    let _: fn(&Factored, &[f64], &[shapefit::constraints::Constraint]) -> Result<NormalFit, Error> =
        Factored::solve_with;
    let _: fn(&Factored) -> &shapefit::Parameters = Factored::parameters;
    let _: fn(&Factored) -> f64 = Factored::condition;
    implements!(Factored: Debug + Clone + Portable);
}

const _: usize = MAX_NODES;

fn normal_fit() {
    let _: fn(&NormalFit) -> usize = NormalFit::inputs;
    let _: fn(&NormalFit) -> &[[f64; 2]] = NormalFit::domain;
    let _: fn(&NormalFit) -> usize = NormalFit::nodes;
    let _: fn(&NormalFit) -> &shapefit::Parameters = NormalFit::parameters;
    let _: fn(&NormalFit) -> &[shapefit::constraints::Constraint] = NormalFit::constraints;
    let _: fn(&NormalFit) -> &[usize] = NormalFit::active_constraints;
    let _: fn(&NormalFit) -> f64 = NormalFit::objective;
    let _: fn(&NormalFit) -> f64 = NormalFit::energy;
    let _: fn(&NormalFit) -> f64 = NormalFit::condition;
    let _: fn(&NormalFit) -> f64 = NormalFit::digits;
    let _: fn(&NormalFit) -> &str = NormalFit::solver;
    let _: fn(&NormalFit) -> usize = NormalFit::iterations;
    let _: fn(&NormalFit) -> &[Warning] = NormalFit::warnings;
    let _: fn(
        &NormalFit,
        &[f64],
        Option<shapefit::Outside>,
    ) -> Result<shapefit::Predictions, Error> = NormalFit::predict;
    let _: fn(
        &NormalFit,
        &[f64],
        Option<shapefit::Outside>,
    ) -> Result<shapefit::Predictions, Error> = NormalFit::predict_gradients;
    let _: fn(&NormalFit, &[f64]) -> Result<shapefit::Predictions, Error> =
        NormalFit::predict_variances;
    implements!(shapefit::model::Model: From<NormalFit>);
    implements!(NormalFit: Debug + Clone + Serialize + DeserializeOwned + Portable);
    fn value(this: &NormalFit, point: impl shapefit::Point) -> f64 {
        NormalFit::value(this, point)
    }
    fn gradient(this: &NormalFit, point: impl shapefit::Point) -> Vec<f64> {
        NormalFit::gradient(this, point)
    }
}

fn normal_spline() {
    let _: fn() -> NormalSpline = NormalSpline::new;
    let _: fn(NormalSpline, shapefit::constraints::Constraint) -> NormalSpline =
        NormalSpline::constraint;
    let _: fn(NormalSpline, f64) -> NormalSpline = NormalSpline::noise;
    let _: fn(NormalSpline) -> NormalSpline = NormalSpline::interpolate;
    let _: fn(NormalSpline, shapefit::KernelKind) -> NormalSpline = NormalSpline::kernel;
    let _: fn(NormalSpline, f64) -> NormalSpline = NormalSpline::variance;
    let _: fn(NormalSpline, shapefit::Trend) -> NormalSpline = NormalSpline::trend;
    let _: fn(NormalSpline, f64) -> NormalSpline = NormalSpline::nugget;
    let _: fn(&NormalSpline, &shapefit::Data) -> Result<NormalFit, Error> = NormalSpline::fit_data;
    let _: fn(&NormalSpline, &shapefit::Data) -> Result<Factored, Error> = NormalSpline::factor;
    implements!(NormalSpline: Debug + Clone + Default + Portable);
    fn constraints(
        this: NormalSpline,
        constraints: impl IntoIterator<Item = shapefit::constraints::Constraint>,
    ) -> NormalSpline {
        NormalSpline::constraints(this, constraints)
    }
    fn derivative(
        this: NormalSpline,
        point: impl shapefit::Point,
        direction: impl shapefit::Point,
        value: f64,
    ) -> NormalSpline {
        NormalSpline::derivative(this, point, direction, value)
    }
    fn length_scales(this: NormalSpline, lengths: impl Into<Vec<f64>>) -> NormalSpline {
        NormalSpline::length_scales(this, lengths)
    }
    fn prototype(
        this: NormalSpline,
        value: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        gradient: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static,
    ) -> NormalSpline {
        NormalSpline::prototype(this, value, gradient)
    }
    fn solver(this: NormalSpline, solver: impl shapefit::qp::Solver + 'static) -> NormalSpline {
        NormalSpline::solver(this, solver)
    }
    fn progress(
        this: NormalSpline,
        callback: impl Fn(shapefit::Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> NormalSpline {
        NormalSpline::progress(this, callback)
    }
    fn fit<P: shapefit::Point>(
        this: &NormalSpline,
        points: &[P],
        values: &[f64],
    ) -> Result<NormalFit, Error> {
        NormalSpline::fit(this, points, values)
    }
}

fn warning() {
    let _: fn(f64, f64) -> Warning =
        |condition, digits| Warning::IllConditioned { condition, digits };
    let _: fn(f64) -> Warning = |factor| Warning::Shortened { factor };
    implements!(Warning: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Display);
    implements!(Warning: Portable + Unwinding);
}
