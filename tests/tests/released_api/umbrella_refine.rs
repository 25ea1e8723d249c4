//! The released items of `shapefit::refine`.

use crate::{Portable, Unwinding};
use shapefit::refine::{Change, Error, MaxMod, Refined, Selection, Step, Stop};
use std::fmt::{Debug, Display};

fn change() {
    let _: Change = Change::Start;
    let _: fn(usize, f64) -> Change = |input, at| Change::Knot { input, at };
    let _: fn(usize) -> Change = Change::Activate;
    let _: fn(usize) -> Change = Change::Deactivate;
    implements!(Change: Debug + Clone + Copy + PartialEq + Portable + Unwinding);
}

fn error() {
    let _: fn(f64) -> Error = Error::Tolerance;
    let _: fn(&'static str, f64) -> Error = |setting, value| Error::Share { setting, value };
    let _: fn(usize) -> Error = |input| Error::Support { input };
    let _: fn(&'static str, usize) -> Error = |what, budget| Error::Budget { what, budget };
    let _: Error = Error::CoefficientRows;
    let _: fn(f64, f64, usize) -> Error =
        |tolerance, reached, coefficients| Error::OutOfReach { tolerance, reached, coefficients };
    let _: fn(shapefit::Error) -> Error = Error::Fit;
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display);
    implements!(Error: From<shapefit::Error> + From<shapefit::basis::Error> + Portable + Unwinding);
}

fn max_mod() {
    let _: fn(shapefit::Smoother) -> MaxMod = MaxMod::new;
    let _: fn(MaxMod, usize) -> MaxMod = MaxMod::max_knots;
    let _: fn(MaxMod, usize) -> MaxMod = MaxMod::max_coefficients;
    let _: fn(MaxMod, f64) -> MaxMod = MaxMod::tolerance;
    let _: fn(MaxMod, f64) -> MaxMod = MaxMod::relevance;
    let _: fn(MaxMod, f64) -> MaxMod = MaxMod::reward;
    let _: fn(MaxMod, usize, shapefit::basis::Support) -> MaxMod = MaxMod::support;
    let _: fn(MaxMod) -> MaxMod = MaxMod::tensor;
    let _: fn(MaxMod) -> MaxMod = MaxMod::exhaustive;
    let _: fn(&MaxMod, &shapefit::Data) -> Result<Selection, Error> = MaxMod::fit;
    implements!(MaxMod: Debug + Clone + Portable);
}

fn refined() {
    let _: fn(Refined) -> shapefit::Fit = |this| this.fit;
    let _: fn(Refined) -> f64 = |this| this.error;
    implements!(Refined: Debug + Clone + Portable);
}

fn selection() {
    let _: fn(Selection) -> shapefit::Fit = |this| this.fit;
    let _: fn(Selection) -> Vec<Step> = |this| this.history;
    let _: fn(Selection) -> Stop = |this| this.stop;
    let _: fn(&Selection) -> Vec<usize> = Selection::active_inputs;
    implements!(Selection: Debug + Clone + Portable);
}

fn step() {
    let _: fn(Step) -> Change = |this| this.change;
    let _: fn(Step) -> f64 = |this| this.gain;
    let _: fn(Step) -> usize = |this| this.knots;
    let _: fn(Step) -> shapefit::basis::Spline = |this| this.spline;
    let _: fn(Step) -> bool = |this| this.is_relaxed;
    implements!(Step: Debug + Clone + Portable + Unwinding);
}

fn stop() {
    let _: Stop = Stop::Converged;
    let _: Stop = Stop::Budget;
    let _: Stop = Stop::Exhausted;
    implements!(Stop: Debug + Clone + Copy + PartialEq + Eq + Portable + Unwinding);
}
