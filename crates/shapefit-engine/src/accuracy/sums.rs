//! Finer knots for a sum whose terms each have a prior of their own.

use super::refit::Refit;
use crate::curves::{lifting, through};
use crate::problem::sum::Coordinates;
use crate::problem::{Ensemble, Fit, Program};
use shapefit_basis::{Axis, Block, Space, Tensor};
use shapefit_common::{Error, Observer, Parameters, check_limit, extent};
use shapefit_qp::dense::largest;
use shapefit_qp::{MAX_DENSE_ROWS, Solver};

/// Terms that share inputs have their extremes at different places, so the sums are compared at this
/// many points that are spread over the domain, and at as many rows.
const PROBES: usize = 4096;

/// The fit with each interval halved in these blocks. A factor keeps its levels.
pub fn halved(
    fit: &Fit,
    refit: &Refit,
    is_marked: &[bool],
    solver: &dyn Solver,
    observer: &Observer,
) -> Result<Fit, Error> {
    let (old, factors) = (fit.space().blocks(), &fit.record.factors);
    let coordinates = Coordinates::new(fit.space(), fit.parameters().levels.as_ref())?;
    let factor = coordinates.factor();
    let others = |block: &Block| {
        Vec::from_iter(block.inputs().iter().copied().filter(|&own| Some(own) != factor))
    };
    // A term that varies by level has the same knots in both of its blocks.
    let splits = |block: &Block| {
        old.iter().zip(is_marked).any(|(own, &marked)| marked && others(own) == others(block))
    };
    let term = |block: &Block| {
        let finer =
            |(input, axis): (&usize, &Axis)| match splits(block) && !factors.contains_key(input) {
                true => Axis::new(axis.knots().subdivided(2)?, axis.degree()),
                false => Ok(axis.clone()),
            };
        let axes = block.inputs().iter().zip(block.tensor().axes()).map(finer);
        Ok((block.inputs().to_vec(), Tensor::new(axes.collect::<Result<_, _>>()?)?))
    };
    let space = Space::overlapping(old.iter().map(term).collect::<Result<_, Error>>()?)?;

    let shared = coordinates.shared_blocks.iter().map(|own| space.blocks()[own.0].tensor().size());
    check_limit("coefficients of a sum on finer knots", shared.sum(), MAX_DENSE_ROWS)?;

    let axes =
        |block: usize| old[block].tensor().axes().iter().zip(space.blocks()[block].tensor().axes());
    let moved = |parameters: &Parameters| {
        let mut own = parameters.clone();
        for (block, priors) in own.axes.iter_mut().enumerate() {
            for (prior, (coarse, fine)) in
                priors.iter_mut().zip(axes(block)).filter(|own| own.1.0 != own.1.1)
            {
                let nodes = coarse.nodes();
                prior.positions =
                    fine.nodes().iter().map(|&x| through(&nodes, &prior.positions, x)).collect();
            }
        }
        if let Some(levels) = own.levels.as_mut().filter(|_| !coordinates.varying.is_empty()) {
            let (width, mut rest) = (levels.width(), std::mem::take(&mut levels.loadings));
            for (coarse, fine) in coordinates.varying.iter().flat_map(|&block| axes(block)) {
                let own = nalgebra::DMatrix::from_row_iterator(
                    coarse.size(),
                    width,
                    rest.drain(..coarse.size()).flatten(),
                );
                let lifted = lifting(coarse, fine).ok_or(shapefit_qp::Error::Precision)? * own;
                levels
                    .loadings
                    .extend(lifted.row_iter().map(|row| Vec::from_iter(row.iter().copied())));
            }
        }
        Ok::<_, Error>(own)
    };
    let parameters = moved(fit.parameters())?;
    let plausible = fit.ensemble.plausible.iter().map(moved).collect::<Result<_, _>>()?;
    let mut program = Program::new(&space, fit.constraints(), &parameters)?;
    let (kept, solved) = program.solve(&refit.data, &parameters, solver, observer)?;
    let ensemble = Ensemble { plausible, ..fit.ensemble.clone() };
    let mut finer = Fit::new(
        &space,
        (parameters, ensemble),
        fit.constraints(),
        kept,
        solved,
        refit.record.clone(),
    )?;
    crate::mode::finish_sum(&mut finer, &refit.data)?;
    Ok(finer)
}

/// The greatest distance between two such fits, and the range of that between each pair of their blocks.
pub fn gaps(coarse: &Fit, fine: &Fit, refit: &Refit) -> (f64, Vec<f64>) {
    let (space, data) = (coarse.space(), &*refit.data);
    let rows = crate::plan::knots::sample(data.values().len(), PROBES);
    // The roots of different primes are in step with nothing.
    let primes = (2..).filter(|&k: &usize| (2..=k.isqrt()).all(|divisor| k % divisor != 0));
    let steps = Vec::from_iter(primes.take(space.inputs()).map(|prime| (prime as f64).sqrt()));
    let spread = |probe: usize| {
        let along = |(input, axis): (usize, &Axis)| match coarse.record.factors.contains_key(&input)
        {
            true => data.point(rows[probe % rows.len()])[input],
            false => {
                axis.knots().start() + (probe as f64 * steps[input]).fract() * axis.knots().span()
            }
        };
        Vec::from_iter(space.axes().enumerate().map(along))
    };
    let points = rows.iter().map(|&row| data.point(row).to_vec()).chain((0..PROBES).map(spread));
    let differences = Vec::from_iter(points.map(|point| {
        let [coarse, fine] = [coarse, fine].map(|fit| fit.spline().terms(&point));
        Vec::from_iter(coarse.iter().zip(fine).map(|(coarse, fine)| coarse - fine))
    }));
    let range = |block: usize| {
        let [low, high] = extent(differences.iter().map(|own| own[block]));
        high - low
    };
    let whole = largest(differences.iter().map(|own| own.iter().sum::<f64>()));
    (whole, (0..space.blocks().len()).map(range).collect())
}
