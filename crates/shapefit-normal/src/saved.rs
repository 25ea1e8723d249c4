//! The saved form of a normal spline, under the rules of [`shapefit_common::saved`].

use crate::expansion::{self, Plane};
use crate::fit::{Outcome, Parts};
use crate::functional::Functional;
use crate::patches::{self, Cloud, Patch};
use crate::{Error, MAX_NODES, NormalFit};
use serde::{Deserialize, Serialize};
use shapefit_common::saved::{Parameters, Record, Unsavable};
use shapefit_common::{Constraint, serialise_as};

serialise_as!(NormalFit, Normal);

#[derive(Serialize, Deserialize)]
pub struct Normal {
    parameters: Parameters,
    constraints: Vec<Constraint>,
    domain: Vec<[f64; 2]>,
    trend: Plane,
    terms: Vec<Term>,
    nodes: usize,
    bounds: usize,
    report: Outcome,
    #[serde(default)]
    record: Option<Record>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    logarithms: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    patchwork: Option<Patchwork>,
}

#[derive(Serialize, Deserialize)]
struct Patchwork {
    nodes: usize,
    layers: Vec<Layer>,
}

/// Its kernel, scales and noise are those of the coarse spline.
#[derive(Serialize, Deserialize)]
struct Layer {
    length_scales: Vec<f64>,
    variance: f64,
    points: Vec<f64>,
    weights: Vec<f64>,
    patches: Vec<Patch>,
}

impl Layer {
    fn store(patches::Layer { cloud, patches, .. }: patches::Layer) -> Self {
        let Cloud { parameters, points, weights, .. } = cloud;
        let (variance, length_scales) = (parameters.variances[0], parameters.length_scales);
        Self { length_scales, variance, points, weights, patches }
    }

    fn load(self, whole: &Parts) -> Result<patches::Layer, Error> {
        let Self { length_scales, variance, points, weights, patches } = self;
        let (inputs, mut parameters) = (whole.domain.len(), whole.parameters.clone());
        (parameters.length_scales, parameters.variances) = (length_scales, vec![variance]);
        parameters.validate(inputs, 1)?;
        let count = points.len() / inputs;
        let is_sound = |own: &Patch| {
            own.core.len() == inputs
                && own.core.iter().all(|[low, high]| low <= high)
                && [own.fade, own.length].iter().all(|&own| own > 0.0 && own.powi(3).is_normal())
                && own.variance >= 0.0
                && !own.nodes.is_empty()
                && own.nodes.len() == own.coefficients.len()
                && own.nodes.len() <= MAX_NODES
                && own.nodes.iter().all(|&node| (node as usize) < count)
        };
        let has_weights = weights.len() == count * usize::from(parameters.noise > 0.0);
        if !(points.len() == count * inputs
            && has_weights
            && weights.iter().all(|&own| own > 0.0)
            && patches.iter().all(is_sound))
        {
            return Err(shapefit_common::Error::Damaged("a layer of patches is malformed").into());
        }
        let cloud = Cloud::new(parameters, (&whole.trend.centre, &whole.domain), points, weights)?;
        Ok(patches::Layer::new(cloud, patches))
    }
}

#[derive(Serialize, Deserialize)]
struct Term {
    point: Vec<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    direction: Option<Vec<f64>>,
    coefficient: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    weight: Option<f64>,
}

impl Normal {
    pub fn store(fit: &NormalFit) -> Result<Self, Unsavable> {
        // It would load as another function.
        if fit.prototype.is_some() {
            return Err("a fit with a prototype cannot be saved");
        }
        let Parts {
            parameters,
            constraints,
            domain,
            trend,
            terms,
            nodes,
            bounds,
            outcome,
            record,
            is_of_logarithms,
            patchwork,
        } = fit.parts.clone();
        let term = |expansion::Term { functional, coefficient, weight }| Term {
            point: functional.point,
            direction: functional.direction,
            coefficient,
            weight,
        };
        let (parameters, record) = (Parameters::store(&parameters), Some(Record::store(&record)));
        let terms = terms.into_iter().map(term).collect();
        Ok(Self {
            parameters,
            constraints,
            domain,
            trend,
            terms,
            nodes,
            bounds,
            report: outcome,
            record,
            logarithms: is_of_logarithms,
            patchwork: patchwork.map(|patches::Patchwork { nodes, layers }| Patchwork {
                nodes,
                layers: layers.into_iter().map(Layer::store).collect(),
            }),
        })
    }

    pub fn load(self) -> Result<NormalFit, Error> {
        let Self {
            parameters,
            constraints,
            domain,
            trend,
            terms,
            nodes,
            bounds,
            report,
            record,
            logarithms,
            patchwork,
        } = self;
        // Version 1 kept only the distinct points.
        let of_nodes = || {
            let values = terms.iter().take(nodes).filter(|term| term.direction.is_none());
            let total_weight = values.clone().map(|term| term.weight.unwrap_or(1.0)).sum();
            shapefit_common::Record {
                rows: values.count() as u64,
                total_weight,
                ..Default::default()
            }
        };
        let (parameters, record) = (parameters.load()?, record.map_or_else(of_nodes, Record::load));
        let term = |Term { point, direction, coefficient, weight }| expansion::Term {
            functional: Functional { point, direction },
            coefficient,
            weight,
        };
        let terms = terms.into_iter().map(term).collect();
        let mut fit = NormalFit::load(Parts {
            parameters,
            constraints,
            domain,
            trend,
            terms,
            nodes,
            bounds,
            outcome: report,
            record,
            is_of_logarithms: logarithms,
            patchwork: None,
        })?;
        if let Some(Patchwork { nodes, layers }) = patchwork {
            let layers =
                layers.into_iter().map(|own| own.load(&fit.parts)).collect::<Result<_, _>>()?;
            fit.parts.patchwork = Some(patches::Patchwork { nodes, layers });
        }
        Ok(fit)
    }
}
