//! The saved form of a normal spline, under the rules of [`shapefit_common::saved`].

use crate::expansion::{self, Plane};
use crate::fit::{Outcome, Parts};
use crate::functional::Functional;
use crate::{Error, NormalFit};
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
        let Parts { parameters, constraints, domain, trend, terms, nodes, bounds, outcome, record } =
            fit.parts.clone();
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
        })
    }

    pub fn load(self) -> Result<NormalFit, Error> {
        let Self { parameters, constraints, domain, trend, terms, nodes, bounds, report, record } =
            self;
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
        NormalFit::load(Parts {
            parameters,
            constraints,
            domain,
            trend,
            terms,
            nodes,
            bounds,
            outcome: report,
            record,
        })
    }
}
