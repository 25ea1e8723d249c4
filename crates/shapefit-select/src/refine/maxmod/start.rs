//! The parameters that MaxMod uses, and the knots from which it starts.

use super::MaxModPlan;
use crate::grid;
use crate::likelihood::GridLikelihood;
use shapefit_basis::{Axis, Knots, Space, Tensor};
use shapefit_common::search::estimate;
use shapefit_common::{Chosen, Constraint, Data, Parameters, Record, Unknowns};
use shapefit_constraints::{Quantity, System};
use shapefit_engine::accuracy::Error;
use shapefit_engine::accuracy::refit::{Refit, check_portable};
use shapefit_engine::plan::domain_of;
use shapefit_engine::plan::knots::{region_ends, sites, thinned};
use shapefit_engine::problem::diagnose::ExactConditions;
use shapefit_engine::{BlockChoice, Design, Hooks, KnotChoice};

/// A tensor of more inputs has no grid fine enough to estimate parameters on.
const MAX_PILOT_WIDTH: usize = 3;
/// When the shape has no room on the first knots, they are halved up to this often.
const MAX_HALVINGS: usize = 4;

pub(super) struct Start<'a> {
    design: &'a MaxModPlan<'a>,
    /// The blocks, with every input inactive.
    frame: Space,
    /// The knots that each input gets when it becomes active.
    pub first_axes: Vec<Axis>,
    /// Whether each input is active throughout.
    pub is_required: Vec<bool>,
}

impl<'a> Start<'a> {
    pub(super) fn new(design: &'a MaxModPlan<'a>, data: &Data) -> Result<Self, Error> {
        let (fit, inputs) = (design.fit, data.inputs());
        data.used().next().ok_or(shapefit_common::Error::NoData)?;
        check_portable(&fit.constraints)?;
        // The full tensor of many inputs is past every limit, so it is never formed.
        let apart = Design { blocks: BlockChoice::Additive, ..fit.clone() }.frame_around(data)?;
        System::validate(&apart, &fit.constraints).map_err(shapefit_common::Error::from)?;
        let all = Vec::from_iter(0..inputs);
        let is_whole = matches!(&fit.blocks, BlockChoice::Given(b) if *b == [all.clone()]);
        let blocks: Vec<Vec<usize>> = if design.own.tensor || is_whole {
            vec![all]
        } else {
            let frame = fit.frame(inputs, Some(data))?;
            frame.blocks().iter().map(|block| block.inputs().to_vec()).collect()
        };
        let term = |block: Vec<usize>| {
            let axes = block.iter().map(|&input| inactive(apart.axis(input)));
            let tensor = Tensor::new(axes.collect::<Result<_, _>>()?)?;
            Ok((block, tensor))
        };
        let frame = Space::new(blocks.into_iter().map(term).collect::<Result<_, Error>>()?)?;

        let given = fit.fixed_space(&apart)?;
        let mut start = Self { design, frame, first_axes: Vec::new(), is_required: Vec::new() };
        let can_conflict =
            ExactConditions { data: None, constraints: &fit.constraints }.can_conflict();
        for input in 0..inputs {
            let ends = apart.axis(input).knots();
            // A curve through n points needs about n knots, and none serve better than theirs.
            let exact = data.column(input).filter(|_| inputs == 1 && fit.interpolates());
            let wanted = region_ends(&fit.constraints, input).chain(exact);
            start.first_axes.push(match &given {
                Some(space) => space.axis(input).clone(),
                None => start.axis(input, ends, wanted)?,
            });
            let is_needed = can_conflict && fit.constraints.iter().any(|c| needs(c, input));
            start.is_required.push(inputs == 1 || is_needed);
        }
        for (&input, support) in &design.supports {
            let holds = |axis: &Axis| axis.knots().as_slice().iter().all(|&x| support.contains(x));
            if !start.first_axes.get(input).is_some_and(holds) {
                return Err(Error::Support { input });
            }
        }
        Ok(start)
    }

    /// The ends of `knots`, and those of the positions that the support allows.
    fn axis(
        &self,
        input: usize,
        knots: &Knots,
        positions: impl Iterator<Item = f64>,
    ) -> Result<Axis, Error> {
        let support = self.design.supports.get(&input);
        let allowed = positions.filter(|&x| support.is_none_or(|support| support.contains(x)));
        Ok(Axis::new(thinned(knots, allowed)?, self.design.fit.spline_degree())?)
    }

    /// Ever richer spaces, of which the first with room for the shape is the start.
    pub(super) fn spaces(&self) -> impl Iterator<Item = Result<Space, Error>> {
        (0..MAX_HALVINGS + 2).map(|attempt| {
            let axis = |(input, first): (usize, &Axis)| {
                if !self.is_required[input] {
                    return Ok(self.frame.axis(input).clone());
                } else if attempt == 0 {
                    return Ok(first.clone());
                }
                let points = sites(&self.frame, input, None, &self.design.fit.constraints)?;
                let all = points.with(first.knots().as_slice().iter().copied())?;
                let finer = all.subdivided(1 << (attempt - 1))?;
                self.axis(input, &finer, finer.as_slice().iter().copied())
            };
            let axes: Result<Vec<Axis>, Error> =
                self.first_axes.iter().enumerate().map(axis).collect();
            Ok(self.frame.with_axes(&axes?)?)
        })
    }

    /// The settings of an ordinary fit with these blocks on this domain, if it has a usable grid.
    pub(super) fn pilot(&self) -> Option<Design> {
        let blocks: Vec<_> = self.frame.blocks().iter().map(|b| b.inputs().to_vec()).collect();
        let is_narrow = blocks.iter().all(|block| block.len() <= MAX_PILOT_WIDTH);
        is_narrow.then(|| Design {
            knots: KnotChoice::Automatic,
            domain: Some(domain_of(&self.frame)),
            blocks: BlockChoice::Given(blocks),
            hooks: Hooks { is_pilot_of_maxmod: true, ..self.design.fit.hooks.clone() },
            ..self.design.fit.clone()
        })
    }

    /// The problem that each candidate solves. Its parameters are those of an ordinary fit, which
    /// also finds data and shapes in conflict.
    pub(super) fn problem(&self, data: &'a Data) -> Result<Refit<'a>, Error> {
        let (design, constraints) = (self.design.fit, &self.design.fit.constraints);
        let (given, unknowns) = design.given_parameters(&self.frame)?;
        let record = Record::of_rows(data);
        let mut refit = match self.pilot() {
            _ if !unknowns.any() => Refit::new(data, given, constraints, record)?,
            Some(pilot) => Refit::of(&grid::fit(&pilot, data)?, constraints, data)?,
            None => {
                Refit::new(data, self.without_grid(data, given, unknowns)?, constraints, record)?
            }
        };
        refit.record.estimated = unknowns;
        refit.record.chosen =
            Chosen { knots: true, scales: refit.record.chosen.scales, ..design.left_to_choose() };
        // Each candidate is solved for many times, so only the likeliest scale is kept.
        refit.ensemble.blend.clear();
        Ok(refit)
    }

    /// The likelihood of an interpolant is that of the exact process on some of the rows, which
    /// needs no grid. It has no weights, so the noise is that of a row of mean weight.
    fn without_grid(
        &self,
        data: &Data,
        given: Parameters,
        unknowns: Unknowns,
    ) -> Result<Parameters, shapefit_common::Error> {
        let mut rows: Vec<usize> = data.used().collect();
        let key = |&row: &usize| (data.point(row), data.values()[row]);
        rows.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let exact = Parameters { noise: 0.0, ..given.clone() };
        let likelihood = GridLikelihood::of_data(&self.frame, &exact, &data.select(&rows))?;
        let likelihood = if given.noise > 0.0 { likelihood.with_noise() } else { likelihood };
        let weight = data.total_weight() / rows.len() as f64;
        let unweighted = Parameters { noise: given.noise / weight, ..exact };
        let found =
            estimate(&likelihood, &unweighted, unknowns, self.design.fit.observer())?.parameters;
        let noise = if unknowns.noise { found.noise * weight } else { given.noise };
        Ok(Parameters { noise, ..found })
    }
}

pub(super) fn inactive(axis: &Axis) -> Result<Axis, shapefit_basis::Error> {
    Axis::constant(axis.knots().start(), axis.knots().end())
}

/// Whether a constraint may be out of reach for a function that ignores an input.
fn needs(constraint: &Constraint, input: usize) -> bool {
    let excludes_zero = constraint.lower() > 0.0 || constraint.upper() < 0.0;
    let is_own = match constraint.quantity() {
        Quantity::Value => false,
        Quantity::ValueAt(_) => true,
        Quantity::DerivativeAt { direction, .. } => excludes_zero && direction[input] != 0.0,
        _ => excludes_zero && constraint.input().is_none_or(|own| own == input),
    };
    is_own || constraint.region().any(|range| range.0 == input)
}
