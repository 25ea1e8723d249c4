//! The saved form of a whole model, under the rules of [`shapefit_common::saved`].

use crate::fitted::{self, Groups, Quantiles, Unfitted};
use serde::{Deserialize, Serialize};
use shapefit_common::saved::Unsavable;
use shapefit_common::{Error, serialise_as};
use shapefit_engine::FamilyFit;
use shapefit_engine::saved::{Family, Grid};
use shapefit_normal::{self as normal, saved::Normal};
use std::borrow::Cow;

serialise_as!(fitted::Model, Model);

/// The keys under which [`Model`]'s variants are saved.
pub(super) const KINDS: [&str; 6] = ["grid", "normal", "network", "family", "quantiles", "groups"];

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Model<'a> {
    Grid(Grid),
    Normal(Normal),
    Network(Cow<'a, shapefit_network::Network>),
    Family(Family),
    /// Each level with its curve.
    Quantiles(Vec<(f64, Family)>),
    Groups(Vec<Group<'a>>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Group<'a> {
    Fitted(Box<Model<'a>>),
    /// The reason.
    Failed(String),
}

impl<'a> Model<'a> {
    pub(super) fn store(model: &'a fitted::Model) -> Result<Self, Unsavable> {
        Ok(match model {
            fitted::Model::Grid(fit) => Self::Grid(Grid::store(fit)?),
            fitted::Model::Normal(fit) => Self::Normal(Normal::store(fit)?),
            fitted::Model::Family(fit) => Self::Family(Family::store(fit)?),
            fitted::Model::Network(network) => Self::Network(Cow::Borrowed(network)),
            fitted::Model::Quantiles(all) => {
                let curve = |(&level, curve): (&f64, &fitted::Model)| match curve {
                    fitted::Model::Family(fit) => Some(Family::store(fit).map(|own| (level, own))),
                    _ => None,
                };
                Self::Quantiles(
                    all.levels
                        .iter()
                        .zip(&all.curves)
                        .filter_map(curve)
                        .collect::<Result<_, _>>()?,
                )
            }
            fitted::Model::Grouped(groups) => {
                let group = |member: &'a Result<fitted::Model, Unfitted>| match member {
                    Ok(model) => Ok(Group::Fitted(Box::new(Self::store(model)?))),
                    Err(unfitted) => Ok(Group::Failed(unfitted.reason.clone())),
                };
                Self::Groups(groups.members.iter().map(group).collect::<Result<_, _>>()?)
            }
        })
    }

    pub(super) fn load(self) -> Result<fitted::Model, normal::Error> {
        Ok(match self {
            Self::Grid(grid) => grid.load()?.into(),
            Self::Normal(normal) => normal.load()?.into(),
            Self::Family(family) => family.load()?.into(),
            Self::Network(network) => network.into_owned().into(),
            Self::Quantiles(curves) => fitted::Model::Quantiles(quantiles(curves)?),
            Self::Groups(members) => fitted::Model::Grouped(groups(members)?),
        })
    }
}

fn quantiles(saved: Vec<(f64, Family)>) -> Result<Quantiles, Error> {
    let levels = Vec::from_iter(saved.iter().map(|curve| curve.0));
    let fits: Vec<FamilyFit> =
        saved.into_iter().map(|curve| curve.1.load()).collect::<Result<_, _>>()?;
    let is_sound = !levels.is_empty()
        && levels.is_sorted_by(|a, b| 0.0 < *a && a < b && *b < 1.0)
        && fits.iter().all(|fit| fit.spline.space() == fits[0].spline.space());
    is_sound.then_some(()).ok_or(Error::Damaged("the quantiles do not belong together"))?;
    Ok(Quantiles { levels, curves: fits.into_iter().map(fitted::Model::from).collect() })
}

fn groups(saved: Vec<Group>) -> Result<Groups, normal::Error> {
    let member = |group| match group {
        Group::Fitted(model) => model.load().map(Ok),
        Group::Failed(reason) => Ok(Err(Unfitted { reason, error: None })),
    };
    let groups = Groups { members: saved.into_iter().map(member).collect::<Result<_, _>>()? };
    let is_alike = |first: &fitted::Model| {
        groups.fitted().all(|(_, own)| {
            !matches!(own, fitted::Model::Grouped(_) | fitted::Model::Network(_))
                && (own.inputs(), own.quantiles(), own.method())
                    == (first.inputs(), first.quantiles(), first.method())
        })
    };
    let is_sound = groups.fitted().next().is_some_and(|(_, first)| is_alike(first));
    is_sound.then_some(groups).ok_or(Error::Damaged("the groups do not belong together").into())
}
