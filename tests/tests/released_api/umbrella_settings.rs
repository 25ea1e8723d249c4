//! The released items of `shapefit::Settings`.

use crate::{Portable, Unwinding};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::model::FitError;
use shapefit::{
    Accumulator, Backend, BlockChoice, Constraint, Data, Factor, FamilyKind, KernelKind,
    KnotChoice, MaxModSettings, Method, Model, NoiseModel, Progress, Settings, Smoother, Trend,
    XScale,
};
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::ops::ControlFlow;

/// What every choice has.
trait Choice: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Portable + Unwinding {}
impl<T> Choice for T where
    T: Debug + Clone + PartialEq + Serialize + DeserializeOwned + Portable + Unwinding
{
}

fn fields(this: Settings) {
    let _: Method = this.method;
    let _: Vec<Constraint> = this.constraints;
    let _: FamilyKind = this.family;
    let _: [Option<f64>; 4] = [this.noise, this.nugget, this.tolerance, this.rounding];
    let _: NoiseModel = this.noise_model;
    let _: Vec<XScale> = this.x_scales;
    let _: Option<KernelKind> = this.kernel;
    let _: [Option<Vec<f64>>; 2] = [this.length_scales, this.variances];
    let _: Option<Trend> = this.trend;
    let _: Option<Vec<[f64; 2]>> = this.domain;
    let _: KnotChoice = this.knots;
    let _: Option<MaxModSettings> = this.maxmod;
    let _: [bool; 3] = [this.estimate_error, this.grouped, this.rescale];
    let _: Option<usize> = this.degree;
    let _: BlockChoice = this.blocks;
    let _: BTreeMap<usize, Factor> = this.factors;
    let _: Vec<f64> = this.quantiles;
    let _: Backend = this.solver;
    let _: Option<Vec<[usize; 3]>> = this.triangles;
}

fn settings() {
    let _: fn() -> Settings = Settings::new;
    let _: fn(&Settings, &Data) -> Result<Model, FitError> = Settings::fit;
    let _: fn(&Settings, usize) -> Result<Accumulator, FitError> = Settings::accumulator;
    let _: fn(&Settings, &Accumulator) -> Result<Model, FitError> = Settings::fit_accumulated;
    implements!(Settings: Debug + Clone + Default + Serialize + DeserializeOwned);
    implements!(Settings: From<Smoother> + Portable);
    fn progress(
        this: Settings,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Settings {
        Settings::progress(this, callback)
    }
}

fn maxmod(this: MaxModSettings) {
    let _: [Option<usize>; 2] = [this.max_knots, this.max_coefficients];
    let _: Option<f64> = this.tolerance;
    let _: [f64; 2] = [this.relevance, this.reward];
    let _: BTreeMap<usize, Vec<[f64; 2]>> = this.supports;
    let _: [bool; 2] = [this.tensor, this.exhaustive];
    implements!(MaxModSettings: Choice + Default);
}

/// `spellings` names the variants that hold nothing.
fn choices() {
    let _: fn(Vec<usize>) -> KnotChoice = KnotChoice::Even;
    let _: fn(Vec<Vec<f64>>) -> KnotChoice = KnotChoice::Given;
    let _: fn(Vec<Vec<usize>>) -> BlockChoice = BlockChoice::Given;
    let _: fn(usize) -> Factor = Factor::Ordered;
    implements!(Backend: Choice + Copy + Default + Eq);
    implements!(BlockChoice: Choice + Default + Eq);
    implements!(Factor: Choice + Copy + Eq);
    implements!(KnotChoice: Choice + Default);
    implements!(Method: Choice + Copy + Default + Eq + Display);
    implements!(NoiseModel: Choice + Copy + Default + Eq);
    implements!(XScale: Choice + Copy + Default + Eq);
}
