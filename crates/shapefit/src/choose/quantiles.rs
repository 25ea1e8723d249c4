//! Quantile curves that have the shape and never cross.
//!
//! A fit of the mean gives the basis, and its left-out errors the scatter at each row. The quantile that
//! is nearest the median is fitted first. Each other one keeps its coefficients beyond those of its
//! inner neighbour (Wu and Liu 2009), and so lies beyond it everywhere.

use super::family::{Check, Loss, optimum};
use super::table::{self, Table};
use super::{grid, refine, review};
use crate::common::{Constraint, Data, Error, Link, Parameters, Task, extent};
use crate::problem::grid::sum::{Coordinates, values_at};
use crate::problem::grid::{Ensemble, Fit};
use crate::problem::{Cutoff, FamilyFit, Record};
use crate::settings::{BlockChoice, NoiseModel, Settings};
use shapefit_basis::{Block, Spline};
use shapefit_constraints::{Quantity, System};
use shapefit_qp::dense::largest;

/// The loss's corner is rounded over this many deviations, over the cube root of the rows, and over
/// at most the second number. Rounding moves a quantile outwards by about 1.6 times its square.
const WIDTH: [f64; 2] = [0.6, 0.2];
/// The density at a quantile is taken over so much probability to each side, over the same root.
const REACH: f64 = 0.7;
/// Ties make that density infinite, and gaps make it 0. In deviations, it is held between these.
const DENSITY: [f64; 2] = [0.01, 2.0];
/// No row scatters less than this share of the average, or of the values' size if all are exact.
const LEAST_SCALE: [f64; 2] = [0.02, 1e-6];
/// Working values are taken about the smooth fit of the mean, and so hide some of a quantile's own
/// detail. The variance that they show is raised by this factor.
const HIDDEN_SIGNAL: f64 = 2.5;
/// The mean size of a Gaussian residual, in deviations.
const MEAN_MISS: f64 = 0.8;

/// What all the quantiles share.
struct Common<'a> {
    settings: &'a Settings,
    data: Data,
    mean: Fit,
    levels: Vec<f64>,
    scales: Vec<f64>,
    /// Each residual over its scale, with its row's weight, in increasing order.
    residuals: Vec<(f64, f64)>,
}

pub(crate) fn fit(settings: &Settings, original: &Data) -> Result<Vec<FamilyFit>, refine::Error> {
    let of_mean = Settings { quantiles: Vec::new(), ..settings.clone() };
    let mean = match table::fit(&of_mean, original, false)? {
        Some(Table::Plain(fit)) => fit,
        _ => refine::fit(&of_mean, original)?,
    };
    let common = Common::new(&of_mean, original, mean)?;
    let (levels, from_median) = (&settings.quantiles, |level: f64| (level - 0.5).abs());
    let nearest =
        |&a: &usize, &b: &usize| from_median(levels[a]).total_cmp(&from_median(levels[b]));
    let middle = (0..levels.len()).min_by(nearest).ok_or(Error::NoData)?;
    let centre = common.quantile(levels[middle], None)?;
    let outwards = |levels: Vec<f64>, sign: f64| {
        levels.into_iter().try_fold(Vec::new(), |mut fits: Vec<FamilyFit>, level| {
            fits.push(
                common.quantile(level, Some((&fits.last().unwrap_or(&centre).spline, sign)))?,
            );
            Ok::<_, Error>(fits)
        })
    };
    let (lower, upper) = rayon::join(
        || outwards(levels[..middle].iter().rev().copied().collect(), -1.0),
        || outwards(levels[middle + 1..].to_vec(), 1.0),
    );
    Ok(lower?.into_iter().rev().chain([centre]).chain(upper?).collect())
}

impl<'a> Common<'a> {
    fn new(settings: &'a Settings, original: &Data, mean: Fit) -> Result<Self, refine::Error> {
        let effective = original.effective(false)?;
        let (rows, total) = (effective.values().len(), effective.total_weight());
        let data = effective.reweighted(|_| total / rows as f64);
        let levels = values_at(mean.spline(), &data);
        // A row that the mean ran after would seem to have no scatter.
        let predicted = review::predictions(&mean, &effective)?;
        let misses = Vec::from_iter(data.values().iter().zip(predicted).map(|(y, own)| y - own));
        let scales = scales(settings, &data, &misses)?;
        let standard = |row: usize| (misses[row] / scales[row], data.weight(row));
        let mut residuals = Vec::from_iter((0..rows).map(standard));
        residuals.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self { settings, data, mean, levels, scales, residuals })
    }

    /// The standard residual with this share of the weight under it.
    fn residual_at(&self, share: f64) -> f64 {
        let mut left = share * self.residuals.len() as f64;
        let found = self.residuals.iter().find(|(_, weight)| {
            left -= weight;
            left <= 0.0
        });
        found.or(self.residuals.last()).map_or(0.0, |residual| residual.0)
    }

    /// `inner` is the neighbour, with 1 if this quantile lies over it and −1 if under.
    fn quantile(&self, level: f64, inner: Option<(&Fit, f64)>) -> Result<FamilyFit, Error> {
        let Self { settings, data, mean, scales, .. } = self;
        settings.observer().report(Task::Estimating, 0, None)?;
        let root = (scales.len() as f64).cbrt();
        let reach = (REACH / root).min(0.9 * level.min(1.0 - level));
        let rise = self.residual_at(level + reach) - self.residual_at(level - reach);
        let density = (2.0 * reach / rise).clamp(DENSITY[0], DENSITY[1]);
        let width = (WIDTH[0] / root).min(WIDTH[1]);
        let loss = Loss::Check(Check::new(level, scales, width, density));
        let shift = self.residual_at(level);
        let start = Vec::from_iter(
            self.levels.iter().zip(scales).map(|(mean, scale)| mean + shift * scale),
        );

        let (parameters, ensemble) = if data.inputs() == 1 && settings.factors.is_empty() {
            let known = Settings { noise: Some(1.0), ..(*settings).clone() };
            let mut own = grid::fit(&known, &loss.averaged().working(data, &start)?)?;
            own.parameters.variances[0] *= HIDDEN_SIGNAL;
            (own.parameters, own.ensemble)
        } else {
            (Parameters { noise: 1.0, ..mean.parameters.clone() }, Ensemble::default())
        };
        let mut first = Fit { parameters, ensemble, warnings: Vec::new(), ..mean.clone() };
        first.outcome.binding.clear();
        first.record = Record { total_weight: data.total_weight(), ..first.record };
        first.record.estimated.noise = false;
        let (mut spline, mut deviance) = optimum::find(settings, loss, data, first, start)?;
        if let Some(order) =
            inner.map(|(inner, sign)| beyond(&spline, inner, sign)).transpose()?.flatten()
        {
            let (start, stated) = (values_at(spline.spline(), data), spline.constraints.len());
            spline.constraints.extend(order.iter().cloned());
            spline.outcome.binding.clear();
            (spline, deviance) = optimum::find(settings, loss, data, spline, start)?;
            spline.constraints.truncate(stated);
            spline.outcome.active.retain(|active| active.constraint < stated);
            close_gaps(&mut spline, &order)?;
        }
        table::fill_empty_levels(&mut spline, data)?;
        review::of_rows(&mut spline, loss, data, settings.response())?;
        let (family, constraints) = (format!("quantile {level}"), settings.constraints.clone());
        Ok(FamilyFit {
            spline,
            family,
            link: Link::Identity,
            constraints,
            deviance,
            cutoff: Cutoff::NONE,
        })
    }
}

/// The deviation at each row, from a fit of the roots of the residuals' sizes, which scatter almost
/// as Gaussian noise does.
fn scales(settings: &Settings, data: &Data, misses: &[f64]) -> Result<Vec<f64>, refine::Error> {
    let rows = misses.len() as f64;
    let [low, high] = data.value_range();
    let size =
        [high - low, largest([low, high]), 1.0].into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
    let roots = data.with_rows(|row| ((misses[row].abs() / size).sqrt(), data.weight(row)))?;
    let plain = Settings {
        blocks: BlockChoice::Additive,
        noise_model: NoiseModel::Constant,
        factors: settings.factors.clone(),
        domain: Some(crate::plan::domain_of(&settings.frame_around(data)?)),
        hooks: settings.hooks.clone(),
        ..Settings::default()
    };
    let fit = match table::fit(&plain, &roots, false)? {
        Some(Table::Plain(fit)) => fit,
        _ => grid::fit(&plain, &roots)?,
    };
    let mut scales =
        Vec::from_iter(values_at(fit.spline(), data).into_iter().map(|root| root.max(0.0).powi(2)));
    let least = (LEAST_SCALE[0] * scales.iter().sum::<f64>() / rows).max(LEAST_SCALE[1]);
    scales.iter_mut().for_each(|scale| *scale = scale.max(least) * size);
    let typical =
        misses.iter().zip(&scales).map(|(miss, scale)| miss.abs() / scale).sum::<f64>() / rows;
    let factor = (typical / MEAN_MISS).max(LEAST_SCALE[0]);
    Ok(scales.into_iter().map(|scale| scale * factor).collect())
}

/// The constraints that keep a fit beyond its neighbour, or `None` if it is so already. A constant
/// can pass between the terms of a sum, so each gets a margin, and the margins add up to 0.
fn beyond(fit: &Fit, inner: &Fit, sign: f64) -> Result<Option<Vec<Constraint>>, Error> {
    let (own, other) = (fit.coefficients(), inner.coefficients());
    let coordinates = Coordinates::new(fit.space(), fit.parameters().levels.as_ref())?;
    let moves = |own: &(usize, &Block)| own.0 == 0 || coordinates.is_free(own.0);
    let blocks =
        Vec::from_iter(fit.space().blocks().iter().enumerate().filter(moves).map(|own| own.1));
    let gaps = Vec::from_iter(
        blocks.iter().map(|block| extent(block.range().map(|i| sign * (own[i] - other[i])))),
    );
    let overlap = -gaps.iter().map(|gap| gap[0]).sum::<f64>();
    // The terms whose gaps vary most give way most.
    let spread = |gap: &[f64; 2]| gap[1] - gap[0] + overlap;
    let total: f64 = gaps.iter().map(spread).sum();
    let of_block = blocks.iter().zip(&gaps).flat_map(|(block, gap)| {
        let margin = if blocks.len() == 1 { 0.0 } else { gap[0] + overlap * spread(gap) / total };
        block.range().map(move |i| Constraint::linear(vec![(i, sign)], sign * other[i] + margin..))
    });
    Ok((overlap > 0.0).then(|| of_block.collect()))
}

/// A solver meets the order only to its tolerance. This removes the rest, by moving single
/// coefficients, or whole blocks, or those as far as the bounds allow, whichever keeps the shape.
fn close_gaps(fit: &mut Fit, order: &[Constraint]) -> Result<(), Error> {
    let (space, own) = (fit.space(), fit.coefficients());
    let mut single = vec![0.0; own.len()];
    for constraint in order {
        if let Quantity::Coefficients(row) = constraint.quantity()
            && let [(index, sign)] = row[..]
        {
            single[index] = sign * (constraint.lower() - sign * own[index]).max(0.0);
        }
    }
    let of_block = |block: &Block| {
        let [low, high] = extent(single[block.range()].iter().copied());
        block.range().map(move |_| if high > 0.0 { high } else { low })
    };
    let whole = Vec::from_iter(space.blocks().iter().flat_map(of_block));
    let [lower, upper] =
        if space.blocks().len() == 1 { fit.bounds() } else { [f64::NEG_INFINITY, f64::INFINITY] };
    let within = |(own, step): (&f64, &f64)| (own + step).clamp(lower, upper) - own;
    let stopped = Vec::from_iter(own.iter().zip(&whole).map(within));
    let system = System::new(space, fit.constraints())?;
    let moved = [single, whole, stopped]
        .map(|moves| Vec::from_iter(own.iter().zip(moves).map(|(c, step)| c + step)));
    if let Some(coefficients) = moved.into_iter().find(|moved| system.holds(moved)) {
        fit.spline = Spline::new(space.clone(), coefficients)?;
    }
    Ok(())
}
