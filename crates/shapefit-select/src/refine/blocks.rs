//! The blocks of a sum, by greedy merging under the marginal likelihood.

use crate::grid::knots::for_several_inputs;
use crate::likelihood::GridLikelihood;
use rayon::prelude::*;
use shapefit_common::search::{deviance, estimate};
use shapefit_common::{Data, Error, Observer, Parameters, Task};
use shapefit_engine::plan::domain_of;
use shapefit_engine::plan::knots::on_knots;
use shapefit_engine::{BlockChoice, Design, KnotChoice};

/// A block of more inputs would have a single interval on each.
const MAX_WIDTH: usize = 4;
/// A merger must lower −2 ln L by this much, which chance seldom does.
const LEAST_GAIN: f64 = 6.0;
/// The most promising mergers of a round, whose parameters are estimated afresh.
const FINALISTS: usize = 2;
/// Only this many blocks, those with the largest variances, are paired in a round.
const MAX_PAIRED: usize = 12;

type Blocks = Vec<Vec<usize>>;

struct Grouping {
    blocks: Blocks,
    parameters: Parameters,
    /// −2 ln L.
    score: f64,
}

/// From one block for each input, merges two at a time for as long as the marginal likelihood
/// clearly rises.
pub fn choose(design: &Design, data: &Data) -> Result<Blocks, Error> {
    let problem = "needs the blocks given, or left at their default";
    shapefit_common::Setting::Correlation.require(design.correlation.is_none(), problem)?;
    let apart = Design { blocks: BlockChoice::Additive, ..design.clone() }.frame_around(data)?;
    let singles: Blocks = (0..data.inputs()).map(|input| vec![input]).collect();
    if data.inputs() == 1 {
        return Ok(singles);
    }
    let domain = Some(domain_of(&apart));
    let design = &Design { knots: KnotChoice::Automatic, domain, ..design.clone() };
    let data = &*data.effective(design.interpolates())?;

    let mut best = Grouping::new(design, data, singles, None)?;
    for round in 0..data.inputs() - 1 {
        design.observer().report(Task::Refining, round, Some(data.inputs() - 1))?;
        let screen = |(blocks, inherited)| Grouping::new(design, data, blocks, Some(inherited));
        let finalists = ranked(best.mergers().into_par_iter().map(screen).collect())?;
        let estimated = |grouping: Grouping| Grouping::new(design, data, grouping.blocks, None);
        let finals = ranked(finalists.into_par_iter().take(FINALISTS).map(estimated).collect())?;
        match finals.into_iter().next() {
            Some(winner) if winner.score < best.score - LEAST_GAIN => best = winner,
            _ => break,
        }
    }
    best.blocks.sort_unstable();
    Ok(best.blocks)
}

/// The best first, or the first failure.
fn ranked(groupings: Vec<Result<Grouping, Error>>) -> Result<Vec<Grouping>, Error> {
    let mut groupings = groupings.into_iter().collect::<Result<Vec<_>, _>>()?;
    groupings.sort_by(|a, b| a.score.total_cmp(&b.score));
    Ok(groupings)
}

impl Grouping {
    /// These blocks, with parameters that are inherited or else estimated.
    fn new(
        design: &Design,
        data: &Data,
        blocks: Blocks,
        inherited: Option<Parameters>,
    ) -> Result<Self, Error> {
        let design = Design { blocks: BlockChoice::Given(blocks.clone()), ..design.clone() };
        let frame = design.frame(data.inputs(), Some(data))?;
        let (given, unknowns) = design.given_parameters(&frame)?;
        let knots = for_several_inputs(&frame, &given, data, &[], false)?;
        let space = on_knots(&frame, knots, design.spline_degree())?;
        let likelihood = GridLikelihood::of_data(&space, &given, data)?;
        let parameters = match inherited {
            Some(inherited) if unknowns.variances => inherited,
            Some(inherited) => Parameters { variances: given.variances, ..inherited },
            None => estimate(&likelihood, &given, unknowns, &Observer::default())?.parameters,
        };
        Ok(Self {
            blocks,
            score: likelihood.comparable(deviance(&likelihood, &parameters)),
            parameters,
        })
    }

    /// Each way to merge two blocks, with their length scales kept and their variances added.
    fn mergers(&self) -> Vec<(Blocks, Parameters)> {
        let variances = &self.parameters.variances;
        let mut paired: Vec<usize> = (0..self.blocks.len()).collect();
        paired.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
        paired.truncate(MAX_PAIRED);
        let pairs = paired.iter().flat_map(|&a| paired.iter().map(move |&b| (a, b)));
        let is_allowed = |&(a, b): &(usize, usize)| {
            a < b && self.blocks[a].len() + self.blocks[b].len() <= MAX_WIDTH
        };
        let merge = |(kept, gone): (usize, usize)| {
            let (mut blocks, mut parameters) = (self.blocks.clone(), self.parameters.clone());
            let inputs = blocks.remove(gone);
            blocks[kept].extend(inputs);
            blocks[kept].sort_unstable();
            parameters.variances[kept] += parameters.variances.remove(gone);
            (blocks, parameters)
        };
        pairs.filter(is_allowed).map(merge).collect()
    }
}
