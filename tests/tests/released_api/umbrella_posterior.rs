//! The released items of `shapefit::posterior`.

use crate::{Portable, Unwinding};
use shapefit::posterior::{Band, Distribution, Draws, Error, MAX_COEFFICIENTS, Sampler};
use std::fmt::{Debug, Display};
use std::ops::ControlFlow;

const _: fn(shapefit::posterior::Diagnostics) -> shapefit::sampling::Diagnostics = |same| same;
const _: usize = shapefit::posterior::MAX_VALUES;
const _: fn(shapefit::posterior::Method) -> shapefit::sampling::Method = |same| same;

fn band() {
    let _: fn(Band) -> Vec<f64> = |this| this.mean;
    let _: fn(Band) -> Vec<f64> = |this| this.lower;
    let _: fn(Band) -> Vec<f64> = |this| this.upper;
    let _: fn(Band) -> usize = |this| this.outside;
    implements!(Band: Debug + Clone + PartialEq + Portable + Unwinding);
}

fn distribution() {
    let _: fn(&Distribution) -> &shapefit::basis::Space = Distribution::space;
    let _: fn(&Distribution, &Sampler) -> Result<Draws, Error> = Distribution::sample;
    let _: fn(&Distribution, &[f64]) -> Result<f64, Error> = Distribution::log_density;
    implements!(Distribution: Debug + Clone + Portable + Unwinding);
}

fn draws() {
    let _: fn(&Draws) -> usize = Draws::count;
    let _: fn(&Draws) -> &shapefit::basis::Space = Draws::space;
    let _: fn(&Draws) -> shapefit::sampling::Diagnostics = Draws::diagnostics;
    let _: fn(&Draws, &[f64], shapefit::Outside) -> Result<shapefit::Predictions, Error> =
        Draws::values;
    let _: fn(&Draws, &[f64], f64, shapefit::Outside) -> Result<Band, Error> = Draws::band;
    let _: fn(&Draws, usize, &[f64], f64, shapefit::Outside) -> Result<Band, Error> =
        Draws::term_band;
    implements!(Draws: Debug + Clone + PartialEq + Portable + Unwinding);
    fn coefficients(this: &Draws) -> impl ExactSizeIterator<Item = Vec<f64>> {
        Draws::coefficients(this)
    }
}

fn error() {
    let _: fn(f64) -> Error = Error::Level;
    let _: fn(usize, usize) -> Error = |term, terms| Error::NoTerm { term, terms };
    let _: fn(usize, usize) -> Error = |found, limit| Error::TooManyCoefficients { found, limit };
    let _: fn(usize, usize, usize) -> Error =
        |draws, points, limit| Error::TooManyValues { draws, points, limit };
    let _: fn(f64) -> Error = Error::Precision;
    let _: fn(usize, f64) -> Error = |draw, limit| Error::Shape { draw, limit };
    let _: Error = Error::Cancelled;
    let _: fn(shapefit::Error) -> Error = Error::Fit;
    let _: fn(shapefit::sampling::SamplingError) -> Error = Error::Sampling;
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display);
    implements!(Error: From<shapefit::Error> + From<shapefit::sampling::SamplingError> + Portable);
    implements!(Error: Unwinding);
}

const _: usize = MAX_COEFFICIENTS;

fn sampler() {
    let _: fn() -> Sampler = Sampler::new;
    let _: fn(Sampler, usize) -> Sampler = Sampler::draws;
    let _: fn(Sampler, u64) -> Sampler = Sampler::seed;
    let _: fn(Sampler, shapefit::sampling::Method) -> Sampler = Sampler::method;
    implements!(Sampler: Debug + Clone + Default + Portable);
    fn progress(
        this: Sampler,
        callback: impl Fn(shapefit::Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Sampler {
        Sampler::progress(this, callback)
    }
}
