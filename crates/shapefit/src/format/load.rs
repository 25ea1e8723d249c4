//! From the latest version of the format to the working types, with the checks of a new model.

use super::v3::FromData;
use super::{FORMAT_VERSION, v1, v3};
use crate::common::{
    AxisPrior, Constraint, Data, Error, KernelKind, LevelPrior, Link, NoiseLaw, Parameters, Scale,
    Spread, Stretch, Trend, Unknowns, Warning,
};
use crate::fitted::{Groups, Model, Quantiles, Unfitted};
use crate::problem::grid::observations::KeptData;
use crate::problem::grid::{Accumulator, Active, Ensemble, Fit, Outcome};
use crate::problem::normal::expansion::{Plane, Term};
use crate::problem::normal::functional::Functional;
use crate::problem::normal::{self, NormalFit};
use crate::problem::{
    Change, Chosen, Cutoff, FamilyFit, LeftOut, MaxModRecord, Record, Stop, through_link,
};
use crate::settings::Factor;
use shapefit_basis::{Axis, Knots, Space, Spline, Tensor};
use shapefit_constraints::{Quantity, System};
use shapefit_qp::Rows;

impl v3::Model<'_> {
    pub(super) fn load(self) -> Result<Model, normal::Error> {
        Ok(match self {
            Self::Grid(grid) => grid.load()?.into(),
            Self::Normal(normal) => normal.load()?.into(),
            Self::Family(family) => family.load()?.into(),
            Self::Network(network) => network.into_owned().into(),
            Self::Quantiles(curves) => Model::Quantiles(quantiles(curves)?),
            Self::Groups(members) => Model::Grouped(groups(members)?),
        })
    }
}

fn quantiles(saved: Vec<(f64, v3::Family)>) -> Result<Quantiles, Error> {
    let levels = Vec::from_iter(saved.iter().map(|curve| curve.0));
    let fits: Vec<FamilyFit> =
        saved.into_iter().map(|curve| curve.1.load()).collect::<Result<_, _>>()?;
    let is_sound = !levels.is_empty()
        && levels.is_sorted_by(|a, b| 0.0 < *a && a < b && *b < 1.0)
        && fits.iter().all(|fit| fit.spline.space() == fits[0].spline.space());
    is_sound.then_some(()).ok_or(Error::Damaged("the quantiles do not belong together"))?;
    Ok(Quantiles { levels, curves: fits.into_iter().map(Model::from).collect() })
}

fn groups(saved: Vec<v3::Group>) -> Result<Groups, normal::Error> {
    let member = |group| match group {
        v3::Group::Fitted(model) => model.load().map(Ok),
        v3::Group::Failed(reason) => Ok(Err(Unfitted { reason, error: None })),
    };
    let groups = Groups { members: saved.into_iter().map(member).collect::<Result<_, _>>()? };
    let is_alike = |first: &Model| {
        groups.fitted().all(|(_, own)| {
            !matches!(own, Model::Grouped(_) | Model::Network(_))
                && (own.inputs(), own.quantiles(), own.method())
                    == (first.inputs(), first.quantiles(), first.method())
        })
    };
    let is_sound = groups.fitted().next().is_some_and(|(_, first)| is_alike(first));
    is_sound.then_some(groups).ok_or(Error::Damaged("the groups do not belong together").into())
}

impl v3::Grid {
    pub(super) fn load(self) -> Result<Fit, Error> {
        let Self { objective, energy, solver, iterations, .. } = self;
        let active = self
            .active
            .into_iter()
            .map(|a| Active { constraint: a.constraint, coefficients: a.coefficients });
        let kept = sample(self.sample)?;
        let part = |(share, saved)| Ok((share, parameters(saved)?));
        let spread = |v3::Spread { inputs, spline, weighs }| {
            Ok::<_, Error>(Spread {
                inputs,
                spline: Spline::new(space(spline.space)?, spline.coefficients)?,
                weighs,
            })
        };
        let ensemble =
            Ensemble {
                spread: self.spread.map(spread).transpose()?,
                blend: self.blend.into_iter().map(part).collect::<Result<_, Error>>()?,
                plausible: self.plausible.into_iter().map(parameters).collect::<Result<_, _>>()?,
                law: self.noise_law.map(|v3::NoiseLaw { origin, power, reference, floor }| {
                    NoiseLaw { origin, power, reference, floor }
                }),
            };
        let fit = Fit {
            ensemble,
            spline: Spline::new(space(self.spline.space)?, self.spline.coefficients)?,
            parameters: parameters(self.parameters)?,
            constraints: self.constraints.into_iter().map(constraint).collect(),
            outcome: Outcome {
                objective,
                energy,
                active: active.collect(),
                solver,
                iterations,
                binding: Vec::new(),
                held: Rows::new(0),
            },
            warnings: self.warnings.into_iter().map(grid_warning).collect(),
            record: self.record.map_or_else(|| kept.record(), record),
            kept,
        };
        fit.validate().map(|()| fit)
    }
}

impl v3::Family {
    fn load(self) -> Result<FamilyFit, Error> {
        let link = match self.link {
            v3::Link::Identity => Link::Identity,
            v3::Link::Log => Link::Log,
            v3::Link::Logit => Link::Logit,
        };
        let (spline, constraints) =
            (self.grid.load()?, Vec::from_iter(self.constraints.into_iter().map(constraint)));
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

impl v3::Normal {
    pub(super) fn load(self) -> Result<NormalFit, normal::Error> {
        let v1::NormalReport {
            objective,
            energy,
            condition,
            digits,
            active,
            solver,
            iterations,
            warnings,
        } = self.report;
        let warning = |warning| match warning {
            v3::NormalWarning::IllConditioned { condition, digits } => {
                normal::Warning::IllConditioned { condition, digits }
            }
            v3::NormalWarning::Shortened { factor } => normal::Warning::Shortened { factor },
            v3::NormalWarning::NotConverged => normal::Warning::NotConverged,
        };
        let warnings = warnings.into_iter().map(warning).collect();
        // Version 1 kept only the distinct points.
        let of_nodes = || {
            let values = self.terms.iter().take(self.nodes).filter(|term| term.direction.is_none());
            let total_weight = values.clone().map(|term| term.weight.unwrap_or(1.0)).sum();
            Record { rows: values.count() as u64, total_weight, ..Record::default() }
        };
        let record = self.record.map_or_else(of_nodes, record);
        let term = |v1::Term { point, direction, coefficient, weight }| Term {
            functional: Functional { point, direction },
            coefficient,
            weight,
        };
        let v1::Plane { centre, height, slopes } = self.trend;
        NormalFit::load(normal::fit::Parts {
            parameters: parameters(self.parameters)?,
            constraints: self.constraints.into_iter().map(constraint).collect(),
            domain: self.domain,
            trend: Plane { centre, height, slopes },
            terms: self.terms.into_iter().map(term).collect(),
            nodes: self.nodes,
            bounds: self.bounds,
            outcome: normal::fit::Outcome {
                objective,
                energy,
                condition,
                digits,
                active,
                solver,
                iterations,
                warnings,
            },
            record,
        })
    }
}

impl v3::Accumulator {
    pub(super) fn load(self) -> Result<Accumulator, Error> {
        if self.version.is_some_and(|version| version > FORMAT_VERSION) {
            return Err(Error::Damaged("the accumulator is from a newer shapefit"));
        }
        Accumulator::from_parts(space(self.space)?, self.rows, self.range, self.cells)
    }
}

fn space(blocks: v1::Space) -> Result<Space, shapefit_basis::Error> {
    let axis = |axis: v1::Axis| match (axis.degree, &axis.knots[..]) {
        (0, &[start, end]) => Axis::constant(start, end),
        _ => Axis::new(Knots::new(axis.knots)?, axis.degree),
    };
    let block = |(inputs, axes): (Vec<usize>, Vec<v1::Axis>)| {
        Ok((inputs, Tensor::new(axes.into_iter().map(axis).collect::<Result<_, _>>()?)?))
    };
    Space::overlapping(blocks.into_iter().map(block).collect::<Result<_, shapefit_basis::Error>>()?)
}

fn parameters(saved: v3::Parameters) -> Result<Parameters, Error> {
    let stretch = |[centre, width, height]: [f64; 3]| Stretch { centre, width, height };
    let scale = |saved: v3::Scale| Scale {
        pole: saved.pole,
        far_pole: saved.far_pole,
        stretches: saved.stretches.into_iter().map(stretch).collect(),
    };
    let axis = |(order, positions)| AxisPrior { order, positions };
    Ok(Parameters {
        kernel: if saved.kernel == "custom" {
            KernelKind::Unsaved
        } else {
            saved.kernel.parse()?
        },
        length_scales: saved.length_scales,
        variances: saved.variances,
        noise: saved.noise,
        trend: match saved.trend {
            v1::Trend::Zero => Trend::Zero,
            v1::Trend::Constant => Trend::Constant,
            v1::Trend::Linear => Trend::Linear,
        },
        nugget: saved.nugget,
        scales: saved.scales.into_iter().map(scale).collect(),
        axes: saved.axes.into_iter().map(|block| block.into_iter().map(axis).collect()).collect(),
        levels: saved.levels.map(|(input, loadings)| LevelPrior { input, loadings }),
    })
}

fn constraint(saved: v1::Constraint) -> Constraint {
    let range = |a: Option<f64>, b: Option<f64>| {
        a.unwrap_or(f64::NEG_INFINITY)..=b.unwrap_or(f64::INFINITY)
    };
    let quantity = match saved.quantity {
        v1::Quantity::Value => Quantity::Value,
        v1::Quantity::Slope => Quantity::Slope,
        v1::Quantity::Curvature => Quantity::Curvature,
        v1::Quantity::ValueAt(point) => Quantity::ValueAt(point),
        v1::Quantity::DerivativeAt { point, direction } => {
            Quantity::DerivativeAt { point, direction }
        }
        v1::Quantity::Coefficients(row) => Quantity::Coefficients(row),
        v1::Quantity::JointCurvature(inputs) => Quantity::JointCurvature(inputs),
        v1::Quantity::Integral => Quantity::Integral,
        v1::Quantity::Periodic => Quantity::Periodic,
        v1::Quantity::Peak => Quantity::Peak,
        v1::Quantity::Valley => Quantity::Valley,
        v1::Quantity::Course(points) => Quantity::Course(points),
    };
    let bounded = Constraint::new(quantity, range(saved.lower, saved.upper));
    let along = saved.input.into_iter().fold(bounded, Constraint::along);
    saved.region.into_iter().fold(along, |all, (input, a, b)| all.within(input, range(a, b)))
}

fn sample(saved: v1::Sample) -> Result<KeptData, Error> {
    Ok(match saved {
        v1::Sample::Points(v1::Points { inputs, points, values, weights }) => {
            let data = Data::from_flat(inputs, points, values)?;
            KeptData::Points(weights.into_iter().try_fold(data, Data::with_weights)?)
        }
        v1::Sample::Statistics(all) => KeptData::Statistics(Accumulator::from_parts(
            space(all.space)?,
            all.rows,
            all.range,
            all.cells,
        )?),
    })
}

fn grid_warning(saved: v3::GridWarning) -> Warning {
    match saved {
        v3::GridWarning::SolverAbandoned { solver, reason } => {
            Warning::SolverAbandoned { solver, reason }
        }
        v3::GridWarning::Outlier { row, residual } => Warning::Outlier { row, residual },
        v3::GridWarning::Contradicted { input, order, sign, between } => {
            Warning::Contradicted { input, order, sign, between }
        }
        v3::GridWarning::Overdispersed { dispersion } => Warning::Overdispersed { dispersion },
        v3::GridWarning::MissesSmallRow { row, value, fit } => {
            Warning::MissesSmallRow { row, value, fit }
        }
        v3::GridWarning::AllAtLimit { limit } => Warning::AllAtLimit { limit },
        v3::GridWarning::NoCutoff { reason } => Warning::NoCutoff { reason },
        v3::GridWarning::DigitsLost => Warning::DigitsLost,
        v3::GridWarning::SumInPlaceOfGrid => Warning::SumInPlaceOfGrid,
        v3::GridWarning::NoiseRaised { from, to } => Warning::NoiseRaised { from, to },
        v3::GridWarning::NotConverged => Warning::NotConverged,
        v3::GridWarning::Pattern { input, size } => Warning::Pattern { input, size },
        v3::GridWarning::MissesCleanData { miss } => Warning::MissesCleanData { miss },
    }
}

fn record(saved: v3::Record) -> Record {
    let has = |item| saved.from_data.contains(&item);
    let factor =
        |(input, levels): (_, Option<_>)| (input, levels.map_or(Factor::Plain, Factor::Ordered));
    Record {
        rows: saved.rows,
        total_weight: saved.total_weight,
        estimated: Unknowns {
            length_scales: has(FromData::LengthScales),
            variances: has(FromData::Variances),
            noise: has(FromData::Noise),
        },
        chosen: Chosen {
            domain: has(FromData::Domain),
            knots: has(FromData::Knots),
            blocks: has(FromData::Blocks),
            scales: has(FromData::Scales),
            response: has(FromData::Response),
            plain: has(FromData::Plain),
        },
        maxmod: saved.maxmod.map(maxmod),
        discretisation_error: saved.discretisation_error,
        factors: saved.factors.into_iter().map(factor).collect(),
        term_sizes: saved.term_sizes,
        residual: saved.residual,
        left_out: saved.left_out.map(|[freedom, error]| LeftOut { freedom, error }),
    }
}

fn maxmod(saved: v3::MaxMod) -> MaxModRecord {
    let change = |change| match change {
        v3::Change::Start => Change::Start,
        v3::Change::Knot { input, at } => Change::Knot { input, at },
        v3::Change::Activate(input) => Change::Activate(input),
        v3::Change::Deactivate(input) => Change::Deactivate(input),
    };
    MaxModRecord {
        steps: saved
            .steps
            .into_iter()
            .map(|(step, gain, knots)| (change(step), gain, knots))
            .collect(),
        stop: match saved.stop {
            v3::Stop::Converged => Stop::Converged,
            v3::Stop::Budget => Stop::Budget,
            v3::Stop::Exhausted => Stop::Exhausted,
        },
    }
}
