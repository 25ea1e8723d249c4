//! The released items of `shapefit` for families.

use crate::{Portable, Unwinding};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::{Family, FamilyFit, FamilyKind, Fit, Link, Model};
use std::fmt::{Debug, Display};
use std::sync::Arc;

/// Poisson's law with a free dispersion. It has only the methods that the release requires.
#[derive(Debug)]
pub struct Counts;

impl Family for Counts {
    fn link(&self) -> Link {
        Link::Log
    }
    fn admits(&self, value: f64) -> bool {
        value > 0.0
    }
    fn variance(&self, mean: f64) -> f64 {
        mean
    }
    fn deviance(&self, value: f64, mean: f64) -> f64 {
        2.0 * (value * (value / mean).ln() - (value - mean))
    }
}

fn family<T: Family>(this: T) -> impl Debug + Send + Sync {
    let _: fn(&T) -> Link = T::link;
    let _: fn(&T, f64) -> bool = T::admits;
    let _: fn(&T, f64) -> f64 = T::variance;
    let _: fn(&T, f64, f64) -> f64 = T::deviance;
    let _: fn(&T) -> bool = T::has_unit_dispersion;
    this
}

fn family_fit() {
    let _: fn(&FamilyFit) -> [f64; 2] = FamilyFit::cutoff;
    let _: fn(&FamilyFit) -> &Fit = FamilyFit::linked;
    let _: fn(&FamilyFit) -> Link = FamilyFit::link;
    let _: fn(&FamilyFit) -> f64 = FamilyFit::deviance;
    let _: fn(FamilyFit) -> Model = Model::Family;
    implements!(Model: From<FamilyFit>);
    implements!(FamilyFit: Debug + Clone + Portable);
}

fn family_kind() {
    use FamilyKind::{Binomial, Custom, Gamma, Gaussian, Poisson, Robust};
    let _ = [Gaussian, Robust, Binomial, Poisson, Gamma];
    let _: fn(Arc<dyn Family>) -> FamilyKind = Custom;
    implements!(FamilyKind: Debug + Clone + Default + Display + Serialize + DeserializeOwned);
    implements!(FamilyKind: Portable);
}

fn link() {
    let _ = [Link::Identity, Link::Log, Link::Logit];
    implements!(Link: Debug + Copy + Default + Eq + Display + Portable + Unwinding);
}
