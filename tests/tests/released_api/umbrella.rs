//! The released items of `shapefit`.

use crate::{Portable, Unwinding, never};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::{
    Accumulator, Active, Conflict, Data, Error, Fit, KernelInterpolant, KernelKind, Observation,
    Outside, Parameters, Point, Predictions, Progress, Setting, Smoother, Task, Trend, Warning,
};
use std::fmt::{Debug, Display};
use std::ops::{ControlFlow, RangeBounds, RangeInclusive};
use std::str::FromStr;
use std::sync::Arc;

const _: fn(shapefit::Constraint) -> shapefit::constraints::Constraint = |same| same;

fn accumulator() {
    let _: fn(&Accumulator) -> &shapefit::basis::Space = Accumulator::space;
    let _: fn(&Accumulator) -> u64 = Accumulator::rows;
    let _: fn(&mut Accumulator, &Data) -> Result<(), Error> = Accumulator::add;
    let _: fn(&mut Accumulator, &Accumulator) -> Result<(), Error> = Accumulator::merge;
    implements!(Accumulator: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Portable);
    implements!(Accumulator: Unwinding);
}

fn active() {
    let _: fn(Active) -> usize = |this| this.constraint;
    let _: fn(Active) -> Vec<usize> = |this| this.coefficients;
    implements!(Active: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Portable);
    implements!(Active: Unwinding);
}

fn conflict() {
    let _: fn(Conflict) -> Vec<Observation> = |this| this.observations;
    let _: fn(Conflict) -> Vec<(usize, shapefit::constraints::Constraint)> =
        |this| this.constraints;
    let _: fn(Conflict) -> bool = |this| this.is_sum;
    implements!(Conflict: Debug + Clone + PartialEq + Display + Portable + Unwinding);
}

fn data() {
    let _: fn(usize, Vec<f64>, Vec<f64>) -> Result<Data, Error> = Data::from_flat;
    let _: fn(Data, Vec<f64>) -> Result<Data, Error> = Data::with_weights;
    let _: fn(&Data) -> usize = Data::inputs;
    let _: fn(&Data) -> &[f64] = Data::points;
    let _: fn(&Data) -> &[f64] = Data::values;
    implements!(Data: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Portable);
    implements!(Data: Unwinding);
    fn new<P: Point>(points: &[P], values: &[f64]) -> Result<Data, Error> {
        Data::new(points, values)
    }
}

fn error() {
    let _: Error = Error::NoData;
    let _: fn(&'static str, usize, usize) -> Error =
        |what, expected, found| Error::Length { what, expected, found };
    let _: fn(usize, usize, usize) -> Error =
        |row, expected, found| Error::Ragged { row, expected, found };
    let _: fn(usize, Option<usize>) -> Error = |row, input| Error::NotFinite { row, input };
    let _: fn(usize, f64) -> Error = |row, weight| Error::Weight { row, weight };
    let _: fn(Box<[Observation; 2]>) -> Error = Error::Repeated;
    let _: fn(usize, f64) -> Error = |input, value| Error::ConstantInput { input, value };
    let _: fn(usize, usize, f64, [f64; 2]) -> Error =
        |row, input, value, domain| Error::OutsideDomain { row, input, value, domain };
    let _: fn(f64) -> Error = Error::Magnitude;
    let _: fn(Setting, &'static str) -> Error =
        |setting, problem| Error::Setting { setting, problem };
    let _: fn(&'static str, usize, usize) -> Error =
        |what, found, limit| Error::TooLarge { what, found, limit };
    let _: Error = Error::DifferentBases;
    let _: fn(&'static str) -> Error = Error::Damaged;
    let _: fn(Box<Conflict>) -> Error = Error::Infeasible;
    let _: Error = Error::TooFewKnots;
    let _: Error = Error::NeedsCorner;
    let _: Error = Error::TooSmooth;
    let _: Error = Error::Cancelled;
    let _: fn(shapefit::kernels::Error) -> Error = Error::Kernel;
    let _: fn(shapefit::basis::Error) -> Error = Error::Basis;
    let _: fn(shapefit::constraints::Error) -> Error = Error::Constraint;
    let _: fn(shapefit::qp::Error) -> Error = Error::Solver;
    implements!(shapefit::analysis::Error: From<Error>);
    implements!(shapefit::model::PredictError: From<Error>);
    implements!(shapefit::normal::Error: From<Error>);
    implements!(shapefit::posterior::Error: From<Error>);
    implements!(shapefit::refine::Error: From<Error>);
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display);
    implements!(Error: From<shapefit::kernels::Error> + From<shapefit::basis::Error>);
    implements!(Error: From<shapefit::constraints::Error> + From<shapefit::qp::Error> + Portable);
    implements!(Error: Unwinding);
}

fn fit() {
    let _: fn(&Fit) -> Result<shapefit::posterior::Distribution, shapefit::posterior::Error> =
        Fit::posterior;
    let _: fn(&Fit) -> Result<shapefit::posterior::Distribution, shapefit::posterior::Error> =
        Fit::prior;
    let _: fn(&Fit, usize, &[f64], Outside) -> Result<Predictions, shapefit::posterior::Error> =
        Fit::centred_term;
    let _: fn(&Fit, &Data) -> Result<f64, shapefit::refine::Error> = Fit::discretisation_error;
    let _: fn(&Fit, &[f64], Outside) -> Result<Predictions, Error> = Fit::predict;
    let _: fn(&Fit, &[f64], Outside) -> Result<Predictions, Error> = Fit::predict_gradients;
    let _: fn(&Fit) -> &shapefit::basis::Spline = Fit::spline;
    let _: fn(&Fit) -> &shapefit::basis::Space = Fit::space;
    let _: fn(&Fit) -> &[f64] = Fit::coefficients;
    let _: fn(&Fit) -> &Parameters = Fit::parameters;
    let _: fn(&Fit) -> &[shapefit::constraints::Constraint] = Fit::constraints;
    let _: fn(&Fit) -> f64 = Fit::objective;
    let _: fn(&Fit) -> f64 = Fit::energy;
    let _: fn(&Fit) -> &[Active] = Fit::active_constraints;
    let _: fn(&Fit) -> &str = Fit::solver;
    let _: fn(&Fit) -> usize = Fit::iterations;
    let _: fn(&Fit) -> &[Warning] = Fit::warnings;
    let _: fn(&Fit) -> Result<KernelInterpolant, Error> = Fit::kernel_interpolant;
    implements!(shapefit::model::Model: From<Fit>);
    implements!(Fit: Debug + Clone + Serialize + DeserializeOwned + Portable);
    fn value(this: &Fit, point: impl Point) -> f64 {
        Fit::value(this, point)
    }
    fn gradient(this: &Fit, point: impl Point) -> Vec<f64> {
        Fit::gradient(this, point)
    }
}

fn kernel_interpolant() {
    let _: fn(&KernelInterpolant) -> &[f64] = KernelInterpolant::weights;
    implements!(KernelInterpolant: Debug + Clone + Portable);
    fn value(this: &KernelInterpolant, point: impl Point) -> f64 {
        KernelInterpolant::value(this, point)
    }
}

fn kernel_kind() {
    let _: KernelKind = KernelKind::Gaussian;
    let _: fn(f64) -> KernelKind = KernelKind::Matern;
    let _: KernelKind = KernelKind::Cubic;
    let _: fn(Arc<dyn shapefit::kernels::Kernel>) -> KernelKind = KernelKind::Custom;
    let _: KernelKind = KernelKind::Unsaved;
    implements!(KernelKind: Debug + Clone + Display + FromStr<Err = Error> + Serialize);
    implements!(KernelKind: DeserializeOwned + Portable);
}

fn observation() {
    let _: fn(Observation) -> usize = |this| this.row;
    let _: fn(Observation) -> Vec<f64> = |this| this.point;
    let _: fn(Observation) -> f64 = |this| this.value;
    implements!(Observation: Debug + Clone + PartialEq + Display + Portable + Unwinding);
}

fn outside() {
    let _: Outside = Outside::Clamp;
    let _: Outside = Outside::Linear;
    let _: Outside = Outside::Error;
    implements!(Outside: Debug + Clone + Copy + Default + PartialEq + Eq + Portable + Unwinding);
}

fn parameters() {
    let _: fn(Parameters) -> KernelKind = |this| this.kernel;
    let _: fn(Parameters) -> Vec<f64> = |this| this.length_scales;
    let _: fn(Parameters) -> Vec<f64> = |this| this.variances;
    let _: fn(Parameters) -> f64 = |this| this.noise;
    let _: fn(Parameters) -> Trend = |this| this.trend;
    let _: fn(Parameters) -> f64 = |this| this.nugget;
    implements!(Parameters: Debug + Clone + Serialize + DeserializeOwned + Portable);
}

fn point() {
    let _: &dyn Point;
    #[derive(Debug)]
    struct Outside;
    impl Point for Outside {
        fn coordinates(&self) -> &[f64] {
            never()
        }
    }
    implements!(f64: Point);
    implements!([f64]: Point);
    const _: () = {
        fn check<const N: usize>(this: [f64; N]) -> impl Point {
            this
        }
    };
    implements!(Vec<f64>: Point);
    const _: () = {
        fn check<P: Point + ?Sized>(this: &P) -> impl Point {
            this
        }
    };
    fn coordinates<T: Point>(this: &T) -> &[f64] {
        T::coordinates(this)
    }
}

fn predictions() {
    let _: fn(Predictions) -> Vec<f64> = |this| this.values;
    let _: fn(Predictions) -> usize = |this| this.outside;
    implements!(Predictions: Debug + Clone + PartialEq + Portable + Unwinding);
}

fn progress() {
    let _: fn(Progress) -> Task = |this| this.task;
    let _: fn(Progress) -> usize = |this| this.done;
    let _: fn(Progress) -> Option<usize> = |this| this.total;
    implements!(Progress: Debug + Clone + Copy + PartialEq + Eq + Portable + Unwinding);
}

fn setting() {
    let _: Setting = Setting::Kernel;
    let _: Setting = Setting::LengthScale;
    let _: Setting = Setting::Variance;
    let _: Setting = Setting::Noise;
    let _: Setting = Setting::Nugget;
    let _: Setting = Setting::Trend;
    let _: Setting = Setting::Domain;
    let _: Setting = Setting::Knots;
    let _: Setting = Setting::Degree;
    let _: Setting = Setting::Blocks;
    implements!(Setting: Debug + Clone + Copy + PartialEq + Eq + Display + Portable + Unwinding);
}

fn smoother() {
    let _: fn(
        &Smoother,
        usize,
    ) -> Result<shapefit::posterior::Distribution, shapefit::posterior::Error> = Smoother::prior;
    let _: fn(&Smoother, &Data, f64) -> Result<shapefit::refine::Refined, shapefit::refine::Error> =
        Smoother::fit_within;
    let _: fn(
        &Smoother,
        &Fit,
        &Data,
        f64,
    ) -> Result<shapefit::refine::Refined, shapefit::refine::Error> = Smoother::refine_within;
    let _: fn(&Smoother, &Data) -> Result<Vec<Vec<usize>>, Error> = Smoother::choose_blocks;
    let _: fn() -> Smoother = Smoother::new;
    let _: fn(Smoother, shapefit::constraints::Constraint) -> Smoother = Smoother::constraint;
    let _: fn(Smoother) -> Smoother = Smoother::increasing;
    let _: fn(Smoother) -> Smoother = Smoother::decreasing;
    let _: fn(Smoother) -> Smoother = Smoother::convex;
    let _: fn(Smoother) -> Smoother = Smoother::concave;
    let _: fn(Smoother, f64) -> Smoother = Smoother::noise;
    let _: fn(Smoother) -> Smoother = Smoother::interpolate;
    let _: fn(Smoother, KernelKind) -> Smoother = Smoother::kernel;
    let _: fn(Smoother, Trend) -> Smoother = Smoother::trend;
    let _: fn(Smoother, usize) -> Smoother = Smoother::degree;
    let _: fn(Smoother) -> Smoother = Smoother::additive;
    let _: fn(Smoother, f64) -> Smoother = Smoother::nugget;
    let _: fn(Smoother, &Fit) -> Smoother = Smoother::warm_start;
    let _: fn(&Smoother, &Data) -> Result<Fit, Error> = Smoother::fit_data;
    let _: fn(&Smoother, usize) -> Result<Accumulator, Error> = Smoother::accumulator;
    let _: fn(&Smoother, &Accumulator) -> Result<Fit, Error> = Smoother::fit_accumulated;
    implements!(Smoother: Debug + Clone + Default + Portable);
    fn constraints(
        this: Smoother,
        constraints: impl IntoIterator<Item = shapefit::constraints::Constraint>,
    ) -> Smoother {
        Smoother::constraints(this, constraints)
    }
    fn bounded(this: Smoother, range: impl RangeBounds<f64>) -> Smoother {
        Smoother::bounded(this, range)
    }
    fn length_scales(this: Smoother, lengths: impl Into<Vec<f64>>) -> Smoother {
        Smoother::length_scales(this, lengths)
    }
    fn variances(this: Smoother, variances: impl Into<Vec<f64>>) -> Smoother {
        Smoother::variances(this, variances)
    }
    fn domain(this: Smoother, ranges: impl IntoIterator<Item = RangeInclusive<f64>>) -> Smoother {
        Smoother::domain(this, ranges)
    }
    fn even_knots(this: Smoother, counts: impl Into<Vec<usize>>) -> Smoother {
        Smoother::even_knots(this, counts)
    }
    fn knots(this: Smoother, knots: impl Into<Vec<Vec<f64>>>) -> Smoother {
        Smoother::knots(this, knots)
    }
    fn blocks(this: Smoother, blocks: impl Into<Vec<Vec<usize>>>) -> Smoother {
        Smoother::blocks(this, blocks)
    }
    fn solver(this: Smoother, solver: impl shapefit::qp::Solver + 'static) -> Smoother {
        Smoother::solver(this, solver)
    }
    fn progress(
        this: Smoother,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Smoother {
        Smoother::progress(this, callback)
    }
    fn fit<P: Point>(this: &Smoother, points: &[P], values: &[f64]) -> Result<Fit, Error> {
        Smoother::fit(this, points, values)
    }
}

fn task() {
    let _: Task = Task::Estimating;
    let _: Task = Task::Solving;
    let _: Task = Task::Refining;
    let _: Task = Task::Sampling;
    implements!(Task: Debug + Clone + Copy + PartialEq + Eq + Portable + Unwinding);
}

fn trend() {
    let _: Trend = Trend::Zero;
    let _: Trend = Trend::Constant;
    let _: Trend = Trend::Linear;
    implements!(Trend: Debug + Clone + Copy + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(Trend: Portable + Unwinding);
}

fn warning() {
    let _: fn(String, String) -> Warning =
        |solver, reason| Warning::SolverAbandoned { solver, reason };
    let _: Warning = Warning::DigitsLost;
    let _: fn(f64, f64) -> Warning = |from, to| Warning::NoiseRaised { from, to };
    implements!(Warning: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Display);
    implements!(Warning: Portable + Unwinding);
}
