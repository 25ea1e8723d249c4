//! The released items of `shapefit::model` that read a model.

use crate::{Portable, Unwinding};
use serde::Serialize;
use shapefit::model::{
    Groups, Intervals, Polynomial, PredictError, Quantiles, Report, Samples, Slice,
};
use shapefit::posterior::{Band, BandKind, Draws, Sampler};
use shapefit::{Columns, Constraint, Method, Model, Outside, Predictions};
use std::fmt::{Debug, Display};

type Read<T> = Result<T, PredictError>;

const _: fn(Model) -> shapefit::model::Model = |same| same;

fn model() {
    let _: fn(Quantiles) -> Model = Model::Quantiles;
    let _: fn(Groups) -> Model = Model::Grouped;
    let _: fn(&Model) -> Method = Model::method;
    let _: fn(&Model) -> &[Constraint] = Model::constraints;
    let _: fn(&Model) -> &[f64] = Model::quantiles;
    let _: fn(&Model) -> usize = Model::outputs;
    let _: fn(&Model, usize) -> Option<usize> = Model::levels;
    let _: fn(&Model, usize) -> bool = Model::is_ordered;
    let _: fn(&Model) -> Vec<Vec<usize>> = Model::terms;
    let _: fn(&Model, usize, &[f64], Option<Outside>) -> Read<Predictions> = Model::predict_term;
    let _: fn(&Model, &[f64], Option<Outside>) -> Read<Predictions> = Model::predict_curvatures;
    let _: fn(&Model, &[f64], Option<Outside>) -> Read<Predictions> = Model::predict_integrals;
    let _: fn(&Model, &[f64]) -> Read<Predictions> = Model::invert;
    let _: fn(&Model) -> Read<Vec<Polynomial>> = Model::polynomials;
    let _: fn(&Model, &Sampler) -> Read<Draws> = Model::draws;
    let _: fn(&Model, &Sampler) -> Read<Draws> = Model::prior_draws;
    let _: for<'a> fn(&'a Model, &Sampler) -> Read<Intervals<'a>> = Model::intervals;
    let _: fn(&Model, usize) -> Read<(Vec<Slice>, usize)> = Model::slices;
    let _: fn(&Model, usize) -> Option<f64> = Model::log_axis;
    let _: fn(&Model, &Columns) -> Result<Report, shapefit::Error> = Model::report;
    let _: fn(&Model, &Columns) -> Vec<String> = Model::warnings;
}

fn groups() {
    let _: fn(&Groups) -> usize = Groups::count;
    let _: fn(&Groups, usize) -> Option<&Model> = Groups::get;
    implements!(Groups: Debug + Clone + Portable);
    fn fitted(this: &Groups) -> impl Iterator<Item = (usize, &Model)> {
        Groups::fitted(this)
    }
    fn failures(this: &Groups) -> impl Iterator<Item = (usize, &str)> {
        Groups::failures(this)
    }
}

fn intervals<'a>(_: &'a Model) {
    type Sigmas<'s> = Option<&'s [f64]>;
    let _: fn(&Intervals<'a>, usize) -> Option<Read<Intervals<'a>>> = Intervals::part;
    let _: for<'s> fn(&'s Intervals<'a>) -> Option<&'s Draws> = Intervals::draws;
    let _: fn(&Intervals<'a>) -> BandKind = Intervals::kind;
    let _: [fn(&Intervals<'a>, &[f64], f64, Option<Outside>) -> Read<Band>; 4] = [
        Intervals::band,
        Intervals::gradient_band,
        Intervals::curvature_band,
        Intervals::integral_band,
    ];
    let _: fn(&Intervals<'a>, &[f64], Sigmas, f64, Option<Outside>) -> Read<Band> =
        Intervals::observation_band;
    let _: fn(&Intervals<'a>, usize, &[f64], f64, Option<Outside>) -> Read<Band> =
        Intervals::term_band;
    let _: fn(&Intervals<'a>, &[f64], f64) -> Read<Band> = Intervals::inverse_band;
    let _: fn(&Intervals<'a>, &[f64], Sigmas, f64) -> Read<Band> =
        Intervals::observation_inverse_band;
    implements!(Intervals<'static>: Debug + Clone + Portable);
}

fn polynomial() {
    let _: fn(Polynomial) -> [f64; 2] = |this| [this.start, this.end];
    let _: fn(Polynomial) -> [f64; 4] = |this| this.coefficients;
    implements!(Polynomial: Debug + Copy + PartialEq + Portable + Unwinding);
}

fn quantiles() {
    let _: fn(&Quantiles) -> &[f64] = Quantiles::levels;
    let _: fn(&Quantiles) -> &[Model] = Quantiles::curves;
    implements!(Quantiles: Debug + Clone + Portable);
}

fn report(this: &mut Report, name: &str, value: impl Serialize, text: impl ToString) {
    let _: for<'a> fn(&'a Report, &str) -> Option<&'a serde_json::Value> = Report::get;
    let (): () = Report::field(this, name, value);
    let (): () = Report::line(this, "label", text);
    implements!(Report: Debug + Clone + Default + PartialEq + Serialize + Display);
    implements!(Report: Portable + Unwinding);
}

fn samples<'a>(_: &'a Model) {
    let _: fn(&'a Model, &Sampler, bool) -> Read<Samples<'a>> = Samples::new;
    let _: for<'s> fn(&'s Samples<'a>) -> &'s Draws = Samples::first;
    let _: fn(&Samples<'a>, &[f64], Outside) -> Read<Predictions> = Samples::values;
    implements!(Samples<'static>: Debug + Clone + Portable);
}

fn slice() {
    let _: fn(Slice) -> (Option<usize>, Vec<usize>) = |this| (this.term, this.along);
    let _: fn(Slice) -> (Vec<Vec<f64>>, Vec<(usize, f64)>) = |this| (this.axes, this.held);
    let _: fn(&Slice, &Model) -> Read<Vec<f64>> = Slice::values;
    let _: fn(&Slice, &Intervals, f64) -> Read<Band> = Slice::band;
    implements!(Slice: Debug + Clone + PartialEq + Portable + Unwinding);
}
