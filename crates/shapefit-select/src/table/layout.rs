//! From a sum that was chosen to the basis and the parameters of its fit.

use super::levels::Levels;
use super::ruler::Ruler;
use super::sum::Sum;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use shapefit_basis::{Axis, Space, Tensor};
use shapefit_common::{AxisPrior, Error, KernelKind, LevelPrior, Parameters};
use shapefit_qp::dense::dot;
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// Bands are drawn under this many sets of variances.
const PLAUSIBLE_SETS: usize = 8;

struct Block {
    inputs: Vec<usize>,
    axes: Vec<Axis>,
    variance: f64,
    freedom: Option<f64>,
    priors: Vec<AxisPrior>,
    /// Those of a term that varies by level.
    loadings: Vec<Vec<f64>>,
}

pub(super) struct Layout {
    pub space: Space,
    pub parameters: Parameters,
    /// Other sets of them that the data allow.
    pub plausible: Vec<Parameters>,
}

impl Layout {
    /// Curves come first, and blocks that were `stated` keep their order and that of their inputs.
    pub(super) fn of(
        sum: &Sum,
        rulers: &[Ruler],
        stated: &[Vec<usize>],
        given: Parameters,
    ) -> Result<Self, Error> {
        let shared = sum.terms.iter().map(|term| Block {
            inputs: term.inputs.clone(),
            axes: term.axes.clone(),
            variance: term.variance,
            freedom: Some(term.freedom),
            priors: term.priors(),
            loadings: Vec::new(),
        });
        let mut blocks = Vec::from_iter(shared);
        blocks.extend(of_levels(sum, rulers, stated)?);
        let place = |block: &Block| stated.iter().position(|own| *own == block.inputs);
        blocks.sort_by_key(|block| (block.inputs.len(), place(block).unwrap_or(usize::MAX)));

        let term = |block: &Block| Ok((block.inputs.clone(), Tensor::new(block.axes.clone())?));
        let space = Space::overlapping(blocks.iter().map(term).collect::<Result<_, Error>>()?)?;
        let length = |(input, ruler): (usize, &Ruler)| {
            let own = sum.terms.iter().filter(|term| term.inputs.contains(&input));
            let length =
                own.min_by_key(|term| term.inputs.len()).map(|term| term.length_scale(input));
            length.map_or(1.0, |length| length * ruler.span())
        };
        let loadings = blocks.iter().flat_map(|block| block.loadings.clone()).collect();
        let parameters = Parameters {
            kernel: rulers[0].kernel.clone().unwrap_or(KernelKind::Matern(1.5)),
            length_scales: rulers.iter().enumerate().map(length).collect(),
            variances: blocks.iter().map(|block| block.variance).collect(),
            noise: sum.scatter.noise,
            levels: sum.levels.as_ref().map(|own| LevelPrior { input: own.input, loadings }),
            axes: blocks.iter().map(|block| block.priors.clone()).collect(),
            ..given
        };
        let parts = sum.levels.as_ref().map_or_else(Vec::new, Levels::parts);
        let plausible = |set: usize| {
            let (mut own, mut parameter) = (parameters.clone(), 0..);
            let mut factor = |freedom: f64| ratio(freedom, set, parameter.next().unwrap_or(0));
            for (variance, block) in own.variances.iter_mut().zip(&blocks) {
                *variance *= block.freedom.map_or(1.0, &mut factor);
            }
            for (places, freedom) in &parts {
                let (factor, loadings) = (
                    factor(*freedom).sqrt(),
                    own.levels.iter_mut().flat_map(|own| &mut own.loadings),
                );
                loadings.flat_map(|own| &mut own[places.clone()]).for_each(|own| *own *= factor);
            }
            own
        };
        let plausible = (0..PLAUSIBLE_SETS).map(plausible).collect();
        Ok(Self { space, parameters, plausible })
    }

    /// Without the deviations that no level used.
    pub(super) fn trimmed(mut self, sum: &Sum) -> Self {
        let is_used = sum.levels.as_ref().map_or_else(Vec::new, Levels::in_use);
        let priors =
            self.plausible.iter_mut().chain([&mut self.parameters]).flat_map(|own| &mut own.levels);
        for loadings in priors.flat_map(|own| &mut own.loadings) {
            *loadings =
                loadings.iter().zip(&is_used).filter(|own| *own.1).map(|own| *own.0).collect();
        }
        self
    }
}

/// A variance over its estimate from so much freedom, which is that freedom over a χ². Each parameter
/// goes through the even quantiles, in an order of its own.
fn ratio(freedom: f64, set: usize, parameter: usize) -> f64 {
    let mut order = Vec::from_iter(0..PLAUSIBLE_SETS);
    order.shuffle(&mut ChaCha8Rng::seed_from_u64(parameter as u64));
    let (freedom, share) = (freedom.max(1.0), (order[set] as f64 + 0.5) / PLAUSIBLE_SETS as f64);
    ChiSquared::new(freedom).map_or(1.0, |law| freedom / law.inverse_cdf(share))
}

/// The factor's own block, and one for each term that varies.
fn of_levels(sum: &Sum, rulers: &[Ruler], stated: &[Vec<usize>]) -> Result<Vec<Block>, Error> {
    let Some(levels) = &sum.levels else { return Ok(Vec::new()) };
    let (factor, axis) = (levels.input, rulers[levels.input].axis(0, 1)?);
    let mut loadings = levels.loadings();
    let mut blocks = Vec::new();
    for term in levels.terms(&sum.terms) {
        let is_it = |own: &&Vec<usize>| {
            own.len() == 2 && own.iter().filter(|&&k| k != factor).eq(&term.inputs)
        };
        let place = stated.iter().find(is_it).and_then(|own| own.iter().position(|&k| k == factor));
        let place = place.unwrap_or(term.inputs.partition_point(|&input| input < factor));
        let (mut inputs, mut axes) = (term.inputs.clone(), term.axes.clone());
        inputs.insert(place, factor);
        axes.insert(place, axis.clone());
        let loadings = Vec::from_iter(loadings.drain(..term.functions.size));
        let variance =
            loadings.iter().map(|own| dot(own, own)).sum::<f64>() / loadings.len() as f64;
        blocks.push(Block { inputs, axes, variance, freedom: None, priors: Vec::new(), loadings });
    }
    let (inputs, axes, variance) = (vec![factor], vec![axis], levels.height_variance());
    blocks.push(Block { inputs, axes, variance, freedom: None, priors: Vec::new(), loadings });
    Ok(blocks)
}
