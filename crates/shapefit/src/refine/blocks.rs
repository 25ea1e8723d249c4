//! The blocks of a sum, by greedy merging under the marginal likelihood.

use crate::estimate::{Evidence, Unknowns};
use crate::grid::knots::{for_several, on_knots};
use crate::grid::plan::check_inside;
use crate::grid::smoother::KnotChoice;
use crate::progress::Observer;
use crate::{Data, Error, Parameters, Smoother, Task};
use rayon::prelude::*;

/// A block of more inputs would have a single interval on each.
const MAX_WIDTH: usize = 4;
/// A merger must lower −2 ln L by this much, which chance seldom does.
const LEAST_GAIN: f64 = 6.0;
/// The most promising mergers of a round, whose parameters are estimated afresh.
const FINALISTS: usize = 2;
/// Only this many blocks, those with the largest variances, are paired in a round.
const MAX_PAIRED: usize = 12;
const FIXED: Unknowns = Unknowns { length_scales: false, variances: false, noise: false };

type Blocks = Vec<Vec<usize>>;

struct Model {
    blocks: Blocks,
    parameters: Parameters,
    /// −2 ln L.
    score: f64,
}

impl Smoother {
    /// Groups of inputs that interact, to be given to [`blocks`](Self::blocks). From one block for
    /// each input, it merges two at a time for as long as the marginal likelihood clearly rises.
    ///
    /// The settings' own blocks and knots play no part, nor does the shape. A block has at most
    /// four inputs.
    pub fn choose_blocks(&self, data: &Data) -> Result<Vec<Vec<usize>>, Error> {
        data.used().next().ok_or(Error::NoData)?;
        let apart = self.clone().additive().frame(data.inputs(), Some(data))?;
        check_inside(&apart, data.points(), data.used())?;
        let singles: Blocks = (0..data.inputs()).map(|input| vec![input]).collect();
        if data.inputs() == 1 {
            return Ok(singles);
        }
        let domain = apart.axes().map(|axis| axis.knots().start()..=axis.knots().end());
        let smoother = Self { knots: KnotChoice::Automatic, ..self.clone() }.domain(domain);
        let distinct = (self.noise == Some(0.0)).then(|| data.distinct()).transpose()?;
        let merged = distinct.map(|rows| data.select(&rows));
        let data = merged.as_ref().unwrap_or(data);

        let mut best = smoother.model(data, singles, None)?;
        for round in 0..data.inputs() - 1 {
            self.observer.report(Task::Refining, round, Some(data.inputs() - 1))?;
            let screen = |(blocks, inherited)| smoother.model(data, blocks, Some(inherited));
            let finalists = ranked(best.mergers().into_par_iter().map(screen).collect())?;
            let estimate = |model: Model| smoother.model(data, model.blocks, None);
            let finals = ranked(finalists.into_par_iter().take(FINALISTS).map(estimate).collect())?;
            match finals.into_iter().next() {
                Some(winner) if winner.score < best.score - LEAST_GAIN => best = winner,
                _ => break,
            }
        }
        best.blocks.sort_unstable();
        Ok(best.blocks)
    }

    /// These blocks, with parameters that are inherited or else estimated.
    fn model(
        &self,
        data: &Data,
        blocks: Blocks,
        inherited: Option<Parameters>,
    ) -> Result<Model, Error> {
        let (settings, quiet) = (self.clone().blocks(blocks.clone()), Observer::default());
        let frame = settings.frame(data.inputs(), Some(data))?;
        let (given, unknowns) = settings.given_parameters(&frame)?;
        let knots = for_several(&frame, data, &[], false)?;
        let evidence = Evidence::of_data(&on_knots(&frame, knots, self.degree)?, &given, data)?;
        let parameters = match inherited {
            Some(inherited) if unknowns.variances => inherited,
            Some(inherited) => Parameters { variances: given.variances, ..inherited },
            None => evidence.estimate(&given, unknowns, &quiet)?,
        };
        // Each basis scales its reduced rows in its own way; Σ ln w undoes that in the determinant.
        let scaling: f64 = evidence.observations.lines.iter().map(|line| line.weight.ln()).sum();
        let score = evidence.score(&parameters, FIXED, &quiet)? + scaling;
        Ok(Model { blocks, parameters, score })
    }
}

/// The best first, or the first failure.
fn ranked(models: Vec<Result<Model, Error>>) -> Result<Vec<Model>, Error> {
    let mut models = models.into_iter().collect::<Result<Vec<_>, _>>()?;
    models.sort_by(|a, b| a.score.total_cmp(&b.score));
    Ok(models)
}

impl Model {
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
