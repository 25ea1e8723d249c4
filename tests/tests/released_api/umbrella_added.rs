//! What the first release's types in `shapefit` gained later, but for errors and warnings.

use crate::{Portable, Unwinding};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::posterior::{BandKind, Sampler};
use shapefit::{Data, Error, NoiseModel, Outside, Smoother, XScale};
use std::fmt::Debug;

const _: Outside = Outside::Shape;

fn data() {
    let _: fn(usize) -> Data = Data::empty;
    let _: fn(Data, &[f64]) -> Result<Data, Error> = Data::with_deviations;
    let _: fn(Data, Vec<f64>) -> Result<Data, Error> = Data::per;
}

fn sampler() {
    let _: fn(Sampler, BandKind) -> Sampler = Sampler::band;
    let _ = [BandKind::Calibrated, BandKind::Posterior];
    implements!(BandKind: Debug + Copy + Eq + Serialize + DeserializeOwned + Portable + Unwinding);
}

fn smoother(this: Smoother, scales: impl Into<Vec<XScale>>) -> Smoother {
    let _: fn(Smoother, NoiseModel) -> Smoother = Smoother::noise_model;
    Smoother::x_scales(this, scales)
}
