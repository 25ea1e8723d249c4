//! Quantile curves that have the shape and never cross.
//!
//! A fit of the mean gives the basis, and its left-out errors the scatter at each row. The quantile that
//! is nearest the median is fitted first. Each other one keeps its coefficients beyond those of its
//! inner neighbour (Wu and Liu 2009), and so lies beyond it everywhere.

mod implied;

use crate::passes::Passes;
use crate::{Fitted, grid, refine, table};
use serde::{Deserialize, Serialize};
use shapefit_basis::{Block, Spline};
use shapefit_common::{
    Constraint, Data, Error, Link, Parameters, Record, Task, extent, normal_quantile,
};
use shapefit_constraints::{Quantity, System};
use shapefit_engine::loss::{Check, Loss};
use shapefit_engine::mode::InMemory;
use shapefit_engine::problem::sum::{Coordinates, values_at};
use shapefit_engine::problem::{Cutoff, Ensemble, FamilyFit, Fit};
use shapefit_engine::{BlockChoice, Design, NoiseModel, mode, review};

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
    design: &'a Design,
    data: Data,
    mean: Fit,
    levels: Vec<f64>,
    scatter: Scales,
    scales: Vec<f64>,
    /// Each residual over its scale, with its row's weight, in increasing order.
    residuals: Vec<(f64, f64)>,
    /// If the curves borrow their shape, the location and each row's skewness.
    borrowed: Option<(Fit, Vec<f64>)>,
}

/// The deviation at any point: a factor times the square of a spline, over a floor.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Scales {
    roots: Spline,
    least: f64,
    factor: f64,
    /// Rows count with their weight over this.
    pub mean_weight: f64,
}

impl Scales {
    pub(crate) fn at(&self, rows: &Data) -> Vec<f64> {
        let scale = |root: f64| self.factor * root.max(0.0).powi(2).max(self.least);
        values_at(&self.roots, rows).into_iter().map(scale).collect()
    }
}

/// With `passes`, the rows are only a sample of those.
pub(crate) fn fit(
    design: &Design,
    levels: &[f64],
    original: &Data,
    mut passes: Option<&mut Passes>,
) -> Result<Vec<Fitted>, crate::Error> {
    let mean = match table::fit(design, original, false)? {
        Some(Fitted::Plain(fit)) => fit,
        _ => refine::fit(design, original)?,
    };
    let common = Common::new(design, original, mean, passes.as_deref())?;
    let from_median = |level: f64| (level - 0.5).abs();
    let nearest =
        |&a: &usize, &b: &usize| from_median(levels[a]).total_cmp(&from_median(levels[b]));
    let middle = (0..levels.len()).min_by(nearest).ok_or(Error::NoData)?;
    let centre = common.quantile(levels[middle], None, passes.as_deref_mut())?;
    let outwards = |sign: f64, mut passes: Option<&mut Passes>| {
        let mut fits: Vec<FamilyFit> = Vec::new();
        let (below, above) = (levels[..middle].iter().rev(), levels[middle + 1..].iter());
        for level in if sign < 0.0 { Vec::from_iter(below) } else { above.collect() } {
            let inner = Some((&fits.last().unwrap_or(&centre).spline, sign));
            fits.push(common.quantile(*level, inner, passes.as_deref_mut())?);
        }
        Ok::<_, Error>(fits)
    };
    let (lower, upper) = match passes {
        Some(passes) => (outwards(-1.0, Some(passes)), outwards(1.0, Some(passes))),
        None => rayon::join(|| outwards(-1.0, None), || outwards(1.0, None)),
    };
    let curves = lower?.into_iter().rev().chain([centre]).chain(upper?);
    Ok(curves.map(|curve| Fitted::Linked(curve).ranked(original)).collect())
}

impl<'a> Common<'a> {
    fn new(
        design: &'a Design,
        original: &Data,
        mean: Fit,
        passes: Option<&Passes>,
    ) -> Result<Self, crate::Error> {
        let effective = original.effective(false)?;
        let rows = effective.values().len();
        let mean_weight =
            passes.map_or(effective.total_weight() / rows as f64, Passes::mean_weight);
        let data = effective.reweighted(|_| mean_weight);
        // A row that the mean ran after would seem to have no scatter.
        let predicted = review::predictions(&mean, &effective)?;
        let misses = Vec::from_iter(data.values().iter().zip(predicted).map(|(y, own)| y - own));
        let scatter = Scales { mean_weight, ..scales(design, &data, &misses)? };
        let scales = scatter.at(&data);
        let standard = |row: usize| (misses[row] / scales[row], data.weight(row));
        let mut residuals = Vec::from_iter((0..rows).map(standard));
        let borrows = mean.parameters.axes.is_empty()
            && mean.parameters.correction.is_none()
            && design.variances.is_none()
            && mean.space().blocks().len() == 1;
        let unsorted = Vec::from_iter(residuals.iter().map(|own| own.0));
        let skewness =
            borrows.then(|| implied::skewness(design, &mean, &data, &unsorted)).transpose()?;
        let location =
            borrows.then(|| implied::location(design, &mean, &data, &scales)).transpose()?;
        let levels = values_at(location.as_ref().unwrap_or(&mean).spline(), &data);
        residuals.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self {
            design,
            data,
            mean,
            levels,
            scatter,
            scales,
            residuals,
            borrowed: location.zip(skewness),
        })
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
    fn quantile(
        &self,
        level: f64,
        inner: Option<(&Fit, f64)>,
        mut passes: Option<&mut Passes>,
    ) -> Result<FamilyFit, Error> {
        let Self { design, data, mean, scales, .. } = self;
        design.observer().report(Task::Estimating, 0, None)?;
        let root = (scales.len() as f64).cbrt();
        let reach = (REACH / root).min(0.9 * level.min(1.0 - level));
        let rise = self.residual_at(level + reach) - self.residual_at(level - reach);
        let density = (2.0 * reach / rise).clamp(DENSITY[0], DENSITY[1]);
        let root = passes.as_ref().map_or(root, |own| (own.rows() as f64).cbrt());
        let width = (WIDTH[0] / root).min(WIDTH[1]);
        let loss = Loss::Check(Check::new(level, scales, width, density));
        let shift = self.residual_at(level);
        let bend = normal_quantile(level).powi(2) - 1.0;
        let skew = |row: usize| self.borrowed.as_ref().map_or(0.0, |own| bend * own.1[row]);
        let start = Vec::from_iter(
            (0..scales.len()).map(|row| self.levels[row] + (shift + skew(row)) * scales[row]),
        );

        let (parameters, ensemble) = if data.inputs() == 1 && !design.has_labels() {
            let known = Design { noise: Some(1.0), ..(*design).clone() };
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
        let own = (first.parameters.clone(), first.ensemble.clone());
        if let Some((location, _)) = &self.borrowed {
            first.ensemble = Ensemble {
                centre: Some(implied::centre(design, [mean, location], data, &start)?),
                ..Ensemble::default()
            };
            let working = loss.averaged().working(data, &start)?;
            let left = working
                .with_rows(|row| (working.values()[row] - start[row], working.weight(row)))?;
            let known = Design {
                kernel: design.kernel.clone(),
                length_scales: design.length_scales.clone(),
                trend: design.trend,
                ..implied::free(design, mean, Some(1.0))
            };
            first.parameters = grid::fit(&known, &left)?.parameters;
        }
        let (mut spline, mut deviance) =
            mode::find(design, loss, &mut InMemory(data, start), first)?;
        if self.borrowed.is_some() {
            (spline, deviance) = implied::tempered(design, loss, data, (spline, deviance))?;
        }
        let is_sample = passes.is_some();
        let mut again = |fit: Fit| match passes.as_deref_mut() {
            Some(passes) => passes.optimum(design, (loss, Some(&self.scatter)), fit),
            None => {
                mode::find(design, loss, &mut InMemory(data, values_at(fit.spline(), data)), fit)
            }
        };
        if is_sample {
            (spline, deviance) = again(spline)?;
        }
        if let Some(order) =
            inner.map(|(inner, sign)| beyond(&spline, inner, sign)).transpose()?.flatten()
        {
            let stated = spline.constraints.len();
            spline.constraints.extend(order.iter().cloned());
            spline.outcome.binding.clear();
            (spline, deviance) = again(spline)?;
            spline.constraints.truncate(stated);
            spline.outcome.active.retain(|active| active.constraint < stated);
            close_gaps(&mut spline, &order)?;
        }
        // Bands and left-out errors take the prior of a curve that borrows nothing, which holds the doubt in what
        // this one did borrow.
        spline.parameters = own.0;
        spline.ensemble = Ensemble { blend: Vec::new(), centre: spline.ensemble.centre, ..own.1 };
        review::of_rows(&mut spline, (loss, None), data, design.response())?;
        let (family, constraints) = (format!("quantile {level}"), design.constraints.clone());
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

/// The deviations, from a fit of the roots of the residuals' sizes, which scatter almost
/// as Gaussian noise does.
fn scales(design: &Design, data: &Data, misses: &[f64]) -> Result<Scales, crate::Error> {
    let rows = misses.len() as f64;
    let size = data.value_size();
    let roots = data.with_rows(|row| ((misses[row].abs() / size).sqrt(), data.weight(row)))?;
    let plain = Design {
        blocks: BlockChoice::Additive,
        noise_model: NoiseModel::Constant,
        factors: design.factors.clone(),
        special: design.special.clone(),
        domain: Some(shapefit_engine::plan::domain_of(&design.frame_around(data)?)),
        hooks: design.hooks.clone(),
        ..Design::default()
    };
    let fit = match table::fit(&plain, &roots, false)? {
        Some(Fitted::Plain(fit)) => fit,
        _ => grid::fit(&plain, &roots)?,
    };
    let mut scales = Scales { roots: fit.spline, least: 0.0, factor: 1.0, mean_weight: 1.0 };
    scales.least =
        (LEAST_SCALE[0] * scales.at(data).iter().sum::<f64>() / rows).max(LEAST_SCALE[1]);
    let standard =
        misses.iter().zip(scales.at(data)).map(|(miss, scale)| miss.abs() / (scale * size));
    scales.factor = size * (standard.sum::<f64>() / rows / MEAN_MISS).max(LEAST_SCALE[0]);
    Ok(scales)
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
