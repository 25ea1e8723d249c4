//! From the working types to the latest version of the format.

use super::v3::FromData;
use super::{FORMAT_VERSION, v1, v3};
use crate::common::{AxisPrior, Constraint, Link, NoiseLaw, Parameters, Scale, Trend, Warning};
use crate::fitted::{Model, Unfitted};
use crate::problem::grid::observations::KeptData;
use crate::problem::grid::{Accumulator, Fit};
use crate::problem::normal::{self, NormalFit};
use crate::problem::{Change, FamilyFit, MaxModRecord, Record, Stop};
use crate::settings::Factor;
use shapefit_basis::{Axis, Block, Space};
use shapefit_constraints::Quantity;
use std::borrow::Cow;

/// Why a model cannot be saved.
#[derive(Debug, thiserror::Error)]
pub(super) enum Unsavable {
    #[error("a fit with a prototype cannot be saved")]
    Prototype,
    #[error("the format has no place for the constraint \"{0}\"")]
    Constraint(Constraint),
}

impl<'a> v3::Model<'a> {
    pub(super) fn store(model: &'a Model) -> Result<Self, Unsavable> {
        Ok(match model {
            Model::Grid(fit) => Self::Grid(v3::Grid::store(fit)?),
            Model::Normal(fit) => Self::Normal(v3::Normal::store(fit)?),
            Model::Family(fit) => Self::Family(v3::Family::store(fit)?),
            Model::Network(network) => Self::Network(Cow::Borrowed(network)),
            Model::Quantiles(all) => {
                let curve = |(&level, curve): (&f64, &Model)| match curve {
                    Model::Family(fit) => Some(v3::Family::store(fit).map(|own| (level, own))),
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
            Model::Grouped(groups) => {
                let group = |member: &'a Result<Model, Unfitted>| match member {
                    Ok(model) => Ok(v3::Group::Fitted(Box::new(Self::store(model)?))),
                    Err(unfitted) => Ok(v3::Group::Failed(unfitted.reason.clone())),
                };
                Self::Groups(groups.members.iter().map(group).collect::<Result<_, _>>()?)
            }
        })
    }
}

impl v3::Family {
    fn store(fit: &FamilyFit) -> Result<Self, Unsavable> {
        Ok(Self {
            name: fit.family.clone(),
            link: match fit.link {
                Link::Identity => v3::Link::Identity,
                Link::Log => v3::Link::Log,
                Link::Logit => v3::Link::Logit,
            },
            constraints: constraints(&fit.constraints)?,
            deviance: fit.deviance,
            cutoff: fit.cutoff.levels(),
            grid: v3::Grid::store(&fit.spline)?,
        })
    }
}

impl v3::Grid {
    pub(super) fn store(fit: &Fit) -> Result<Self, Unsavable> {
        let active = fit.active_constraints().iter().cloned();
        Ok(Self {
            spline: v1::Spline {
                space: space(fit.space()),
                coefficients: fit.coefficients().to_vec(),
            },
            parameters: parameters(fit.parameters()),
            constraints: constraints(fit.constraints())?,
            sample: sample(&fit.kept),
            objective: fit.objective(),
            energy: fit.energy(),
            active: active
                .map(|a| v1::Active { constraint: a.constraint, coefficients: a.coefficients })
                .collect(),
            solver: fit.solver().to_owned(),
            iterations: fit.iterations(),
            warnings: fit.warnings().iter().cloned().map(grid_warning).collect(),
            blend: fit
                .ensemble
                .blend
                .iter()
                .map(|(share, own)| (*share, parameters(own)))
                .collect(),
            plausible: fit.ensemble.plausible.iter().map(parameters).collect(),
            noise_law: fit.ensemble.law.map(|NoiseLaw { origin, power, reference, floor }| {
                v3::NoiseLaw { origin, power, reference, floor }
            }),
            spread: fit.ensemble.spread.as_ref().map(|own| v3::Spread {
                inputs: own.inputs.clone(),
                spline: v1::Spline {
                    space: space(own.spline.space()),
                    coefficients: own.spline.coefficients().to_vec(),
                },
                weighs: own.weighs,
            }),
            record: Some(record(&fit.record)),
        })
    }
}

impl v3::Normal {
    pub(super) fn store(fit: &NormalFit) -> Result<Self, Unsavable> {
        // It would load as another function.
        if fit.prototype.is_some() {
            return Err(Unsavable::Prototype);
        }
        let (parts, plane) = (&fit.parts, fit.parts.trend.clone());
        let term = |term: &normal::expansion::Term| v1::Term {
            point: term.functional.point.clone(),
            direction: term.functional.direction.clone(),
            coefficient: term.coefficient,
            weight: term.weight,
        };
        let warning = |warning: &normal::Warning| match *warning {
            normal::Warning::IllConditioned { condition, digits } => {
                v3::NormalWarning::IllConditioned { condition, digits }
            }
            normal::Warning::Shortened { factor } => v3::NormalWarning::Shortened { factor },
            normal::Warning::NotConverged => v3::NormalWarning::NotConverged,
        };
        Ok(Self {
            parameters: parameters(fit.parameters()),
            constraints: constraints(fit.constraints())?,
            domain: fit.domain().to_vec(),
            trend: v1::Plane { centre: plane.centre, height: plane.height, slopes: plane.slopes },
            terms: parts.terms.iter().map(term).collect(),
            nodes: parts.nodes,
            bounds: parts.bounds,
            report: v1::NormalReport {
                objective: fit.objective(),
                energy: fit.energy(),
                condition: fit.condition(),
                digits: fit.digits(),
                active: fit.active_constraints().to_vec(),
                solver: fit.solver().to_owned(),
                iterations: fit.iterations(),
                warnings: fit.warnings().iter().map(warning).collect(),
            },
            record: Some(record(&parts.record)),
        })
    }
}

impl v3::Accumulator {
    pub(super) fn store(accumulator: &Accumulator) -> Result<Self, Unsavable> {
        let v1::Statistics { space, rows, range, cells } = statistics(accumulator);
        Ok(Self { space, rows, range, cells, version: Some(FORMAT_VERSION) })
    }
}

fn space(space: &Space) -> v1::Space {
    let axis =
        |axis: &Axis| v1::Axis { knots: axis.knots().as_slice().to_vec(), degree: axis.degree() };
    let block =
        |block: &Block| (block.inputs().to_vec(), block.tensor().axes().iter().map(axis).collect());
    space.blocks().iter().map(block).collect()
}

fn parameters(parameters: &Parameters) -> v3::Parameters {
    let scale = |scale: &Scale| v3::Scale {
        pole: scale.pole,
        far_pole: scale.far_pole,
        stretches: scale.stretches.iter().map(|s| [s.centre, s.width, s.height]).collect(),
    };
    let axis = |prior: &AxisPrior| (prior.order, prior.positions.clone());
    v3::Parameters {
        kernel: parameters.kernel.to_string(),
        length_scales: parameters.length_scales.clone(),
        variances: parameters.variances.clone(),
        noise: parameters.noise,
        trend: match parameters.trend {
            Trend::Zero => v1::Trend::Zero,
            Trend::Constant => v1::Trend::Constant,
            Trend::Linear => v1::Trend::Linear,
        },
        nugget: parameters.nugget,
        scales: parameters.scales.iter().map(scale).collect(),
        axes: parameters.axes.iter().map(|block| block.iter().map(axis).collect()).collect(),
        levels: parameters.levels.clone().map(|own| (own.input, own.loadings)),
    }
}

fn constraints(constraints: &[Constraint]) -> Result<Vec<v1::Constraint>, Unsavable> {
    let end = |value: f64| value.is_finite().then_some(value);
    let store = |constraint: &Constraint| {
        let quantity = match constraint.quantity().clone() {
            Quantity::Value => v1::Quantity::Value,
            Quantity::Slope => v1::Quantity::Slope,
            Quantity::Curvature => v1::Quantity::Curvature,
            Quantity::ValueAt(point) => v1::Quantity::ValueAt(point),
            Quantity::DerivativeAt { point, direction } => {
                v1::Quantity::DerivativeAt { point, direction }
            }
            Quantity::Coefficients(row) => v1::Quantity::Coefficients(row),
            Quantity::JointCurvature(inputs) => v1::Quantity::JointCurvature(inputs),
            Quantity::Integral => v1::Quantity::Integral,
            Quantity::Periodic => v1::Quantity::Periodic,
            Quantity::Peak => v1::Quantity::Peak,
            Quantity::Valley => v1::Quantity::Valley,
            Quantity::Course(points) => v1::Quantity::Course(points),
            _ => return Err(Unsavable::Constraint(constraint.clone())),
        };
        Ok(v1::Constraint {
            quantity,
            lower: end(constraint.lower()),
            upper: end(constraint.upper()),
            input: constraint.input(),
            region: constraint.region().map(|(input, [a, b])| (input, end(a), end(b))).collect(),
        })
    };
    constraints.iter().map(store).collect()
}

fn sample(kept: &KeptData) -> v1::Sample {
    match kept {
        KeptData::Statistics(accumulator) => v1::Sample::Statistics(statistics(accumulator)),
        KeptData::Points(data) => v1::Sample::Points(v1::Points {
            inputs: data.inputs(),
            points: data.points().to_vec(),
            values: data.values().to_vec(),
            weights: data.weights().map(<[f64]>::to_vec),
        }),
    }
}

fn statistics(accumulator: &Accumulator) -> v1::Statistics {
    v1::Statistics {
        space: space(accumulator.space()),
        rows: accumulator.rows(),
        range: accumulator.value_range(),
        cells: accumulator.cells().to_vec(),
    }
}

fn grid_warning(warning: Warning) -> v3::GridWarning {
    match warning {
        Warning::SolverAbandoned { solver, reason } => {
            v3::GridWarning::SolverAbandoned { solver, reason }
        }
        Warning::Outlier { row, residual } => v3::GridWarning::Outlier { row, residual },
        Warning::Contradicted { input, order, sign, between } => {
            v3::GridWarning::Contradicted { input, order, sign, between }
        }
        Warning::Overdispersed { dispersion } => v3::GridWarning::Overdispersed { dispersion },
        Warning::MissesSmallRow { row, value, fit } => {
            v3::GridWarning::MissesSmallRow { row, value, fit }
        }
        Warning::AllAtLimit { limit } => v3::GridWarning::AllAtLimit { limit },
        Warning::NoCutoff { reason } => v3::GridWarning::NoCutoff { reason },
        Warning::DigitsLost => v3::GridWarning::DigitsLost,
        Warning::SumInPlaceOfGrid => v3::GridWarning::SumInPlaceOfGrid,
        Warning::NoiseRaised { from, to } => v3::GridWarning::NoiseRaised { from, to },
        Warning::NotConverged => v3::GridWarning::NotConverged,
        Warning::Pattern { input, size } => v3::GridWarning::Pattern { input, size },
        Warning::MissesCleanData { miss } => v3::GridWarning::MissesCleanData { miss },
    }
}

fn record(record: &Record) -> v3::Record {
    let Record { estimated, chosen, .. } = record;
    let from_data = [
        estimated.length_scales.then_some(FromData::LengthScales),
        estimated.variances.then_some(FromData::Variances),
        estimated.noise.then_some(FromData::Noise),
        chosen.domain.then_some(FromData::Domain),
        chosen.knots.then_some(FromData::Knots),
        chosen.blocks.then_some(FromData::Blocks),
        chosen.scales.then_some(FromData::Scales),
        chosen.response.then_some(FromData::Response),
        chosen.plain.then_some(FromData::Plain),
    ];
    let factor = |(&input, factor): (&usize, &Factor)| match *factor {
        Factor::Plain => (input, None),
        Factor::Ordered(levels) => (input, Some(levels)),
    };
    v3::Record {
        rows: record.rows,
        total_weight: record.total_weight,
        from_data: from_data.into_iter().flatten().collect(),
        maxmod: record.maxmod.as_ref().map(maxmod),
        discretisation_error: record.discretisation_error,
        factors: record.factors.iter().map(factor).collect(),
        term_sizes: record.term_sizes.clone(),
        // JSON has no number for an error that overflowed.
        left_out: record.left_out.map(|own| [own.freedom, own.error.min(f64::MAX)]),
        residual: record.residual.map(|own| own.min(f64::MAX)),
    }
}

fn maxmod(search: &MaxModRecord) -> v3::MaxMod {
    let change = |change| match change {
        Change::Start => v3::Change::Start,
        Change::Knot { input, at } => v3::Change::Knot { input, at },
        Change::Activate(input) => v3::Change::Activate(input),
        Change::Deactivate(input) => v3::Change::Deactivate(input),
    };
    v3::MaxMod {
        steps: search
            .steps
            .iter()
            .map(|&(step, gain, knots)| (change(step), gain, knots))
            .collect(),
        stop: match search.stop {
            Stop::Converged => v3::Stop::Converged,
            Stop::Budget => v3::Stop::Budget,
            Stop::Exhausted => v3::Stop::Exhausted,
        },
    }
}
