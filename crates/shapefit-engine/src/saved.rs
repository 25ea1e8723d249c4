//! The saved form of fits on a grid, under the rules of [`shapefit_common::saved`]. A loaded fit gets the
//! checks of a new one.

use crate::problem::observations::KeptData;
use crate::problem::{self, Active, Cutoff, Ensemble, FamilyFit, Fit, Outcome, through_link};
use serde::{Deserialize, Serialize};
use shapefit_basis::{Space, Spline};
use shapefit_common::saved::{FORMAT_VERSION, Parameters, Record, Unsavable};
use shapefit_common::{Constraint, Data, Error, Link, NoiseLaw, Spread, Warning, serialise_as};
use shapefit_constraints::System;
use shapefit_qp::Rows;

serialise_as!(Fit, Grid);
serialise_as!(problem::Accumulator, Accumulator);

#[derive(Serialize, Deserialize)]
pub struct Grid {
    spline: Spline,
    parameters: Parameters,
    constraints: Vec<Constraint>,
    sample: Sample,
    objective: f64,
    energy: f64,
    active: Vec<Active>,
    solver: String,
    iterations: usize,
    warnings: Vec<Warning>,
    /// The share and the parameters of each minimiser that the spline averages.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    blend: Vec<(f64, Parameters)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    plausible: Vec<Parameters>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    noise_law: Option<NoiseLaw>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    spread: Option<Spread>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    centre: Option<Vec<f64>>,
    #[serde(default)]
    record: Option<Record>,
}

#[derive(Serialize, Deserialize)]
pub struct Family {
    name: String,
    link: Link,
    /// On the scale of the values.
    constraints: Vec<Constraint>,
    deviance: f64,
    /// The lowest and the highest value, if the spline is cut off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cutoff: Option<[Option<f64>; 2]>,
    /// On the scale of the link.
    grid: Grid,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Sample {
    Points(Data),
    Statistics(Accumulator),
}

#[derive(Serialize, Deserialize)]
struct Accumulator {
    space: Space,
    rows: u64,
    range: [f64; 2],
    cells: Vec<f64>,
    /// For one that is saved on its own, since version 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    version: Option<u64>,
}

impl Grid {
    pub fn store(fit: &Fit) -> Result<Self, Unsavable> {
        let Ensemble { blend, plausible, law, spread, centre } = &fit.ensemble;
        Ok(Self {
            spline: fit.spline.clone(),
            parameters: Parameters::store(&fit.parameters),
            constraints: fit.constraints.clone(),
            sample: match &fit.kept {
                KeptData::Points(data) => Sample::Points(data.clone()),
                KeptData::Statistics(own) => {
                    Sample::Statistics(Accumulator { version: None, ..Accumulator::store(own)? })
                }
            },
            objective: fit.objective(),
            energy: fit.energy(),
            active: fit.active_constraints().to_vec(),
            solver: fit.solver().to_owned(),
            iterations: fit.iterations(),
            warnings: fit.warnings.clone(),
            blend: blend.iter().map(|(share, own)| (*share, Parameters::store(own))).collect(),
            plausible: plausible.iter().map(Parameters::store).collect(),
            noise_law: *law,
            spread: spread.clone(),
            centre: centre.clone(),
            record: Some(Record::store(&fit.record)),
        })
    }

    pub fn load(self) -> Result<Fit, Error> {
        let Self { objective, energy, active, solver, iterations, .. } = self;
        let kept = match self.sample {
            Sample::Points(data) => KeptData::Points(data),
            Sample::Statistics(own) => KeptData::Statistics(own.load()?),
        };
        let part = |(share, own): (f64, Parameters)| Ok((share, own.load()?));
        let (binding, held) = (Vec::new(), Rows::new(0));
        let fit = Fit {
            ensemble: Ensemble {
                blend: self.blend.into_iter().map(part).collect::<Result<_, Error>>()?,
                plausible: self
                    .plausible
                    .into_iter()
                    .map(Parameters::load)
                    .collect::<Result<_, _>>()?,
                law: self.noise_law,
                spread: self.spread,
                centre: self.centre,
            },
            spline: self.spline,
            parameters: self.parameters.load()?,
            constraints: self.constraints,
            outcome: Outcome { objective, energy, active, solver, iterations, binding, held },
            warnings: self.warnings,
            record: self.record.map_or_else(|| kept.record(), Record::load),
            kept,
        };
        fit.validate().map(|()| fit)
    }
}

impl Family {
    pub fn store(fit: &FamilyFit) -> Result<Self, Unsavable> {
        Ok(Self {
            name: fit.family.clone(),
            link: fit.link,
            constraints: fit.constraints.clone(),
            deviance: fit.deviance,
            cutoff: fit.cutoff.levels(),
            grid: Grid::store(&fit.spline)?,
        })
    }

    pub fn load(self) -> Result<FamilyFit, Error> {
        let (spline, link, constraints) = (self.grid.load()?, self.link, self.constraints);
        if let Some(levels) = self.cutoff {
            let cutoff = Cutoff([0, 1].map(|side| levels[side].unwrap_or(Cutoff::NONE.0[side])));
            let is_sound = link == Link::Identity
                && cutoff != Cutoff::NONE
                && cutoff.0[0] < cutoff.0[1]
                && spline.space().inputs() > 1
                && spline.parameters().noise == 0.0
                && System::new(spline.space(), &constraints).is_ok()
                && spline.constraints().starts_with(&Vec::from_iter(cutoff.before(&constraints)));
            is_sound
                .then_some(())
                .ok_or(Error::Damaged("the cutoff does not belong to its spline"))?;
            return Ok(FamilyFit::cut_off(spline, constraints, cutoff));
        }
        let linked = through_link(&constraints, link)?;
        let is_sound = linked.len() == spline.constraints().len()
            && (spline.parameters().noise > 0.0 || link == Link::Log)
            && System::new(spline.space(), &linked).is_ok();
        is_sound.then_some(()).ok_or(Error::Damaged("the family does not belong to its spline"))?;
        Ok(FamilyFit {
            spline,
            family: self.name,
            link,
            constraints,
            deviance: self.deviance,
            cutoff: Cutoff::NONE,
        })
    }
}

impl Accumulator {
    fn store(own: &problem::Accumulator) -> Result<Self, Unsavable> {
        let (space, cells) = (own.space().clone(), own.cells().to_vec());
        Ok(Self {
            space,
            rows: own.rows(),
            range: own.value_range(),
            cells,
            version: Some(FORMAT_VERSION),
        })
    }

    fn load(self) -> Result<problem::Accumulator, Error> {
        if self.version.is_some_and(|version| version > FORMAT_VERSION) {
            return Err(Error::Damaged("the accumulator is from a newer shapefit"));
        }
        problem::Accumulator::from_parts(self.space, self.rows, self.range, self.cells)
    }
}
