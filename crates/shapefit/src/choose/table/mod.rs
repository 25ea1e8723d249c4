//! The sum that fits a table: a curve for each input, and surfaces where inputs act together.
//!
//! Each term has a resolution and a prior of its own. They are chosen by the marginal likelihood of
//! the sum without its shape, and the shape then holds in every term.

mod growth;
mod layout;
mod levels;
mod ruler;
mod screen;
mod spread;
mod sum;
mod term;

use super::adapt::proportional;
use super::family::{self, Loss, Scatter};
use super::grid::residuals;
use super::{refine, review};
use crate::common::{
    Constraint, Data, Error, FamilyKind, Link, Multiplicative, Setting, Trend, Unknowns, extent,
};
use crate::plan::MAX_TENSOR_INPUTS;
use crate::problem::grid::diagnose::is_numerical;
use crate::problem::grid::observations::Observations;
use crate::problem::grid::sum::values_at;
use crate::problem::grid::{Ensemble, Fit, Program, Shape};
use crate::problem::{Chosen, FamilyFit, Record, through_link};
use crate::settings::{BlockChoice, Factor, KnotChoice, NoiseModel, Settings, YScale};
use growth::Growth;
use ruler::Ruler;
use shapefit_basis::Spline;
use shapefit_constraints::{Quantity, System};
use shapefit_qp::dense::largest;
use sum::Sum;

/// The most inputs that a full grid can take get it if the rows are fewer than this, as it is then quick,
const GRID_ROWS: usize = 300;
/// or if a sum leaves under this share of the values' variance, as that may be its own error.
const NEARLY_EXACT: f64 = 0.003;
/// With more inputs, the curves alone use up the coefficients.
const MAX_INPUTS: usize = 300;
/// Fewer rows cannot show an interaction.
const LEAST_ROWS: usize = 30;
/// The terms are chosen on this many rows at most, and then fitted to all.
const MAX_CHOOSING_ROWS: usize = 50_000;
/// Effects are taken to multiply if that leaves under this share of the curves' squared error,
const LOG_LINK_ERROR: f64 = 0.7;
/// and if noise that grows with the mean lowers −2 ln L by this much. A logarithm can also stand in
/// for one interaction, but the noise then stays level.
const GROWING_NOISE: f64 = 10.0;

/// Weights that follow the level are taken this many times, each from the fit under the last.
const WEIGHINGS: usize = 2;

/// Averaging levels moves their shape by less than this share of the coefficients.
const ROUNDING: f64 = 1e-9;

/// A table's fit, which has a link if its family does or if its effects multiply.
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(crate) enum Table {
    Plain(Fit),
    Linked(FamilyFit),
}

/// Whether these settings leave the terms of a sum to be laid out here.
fn applies(settings: &Settings, data: &Data) -> Result<bool, Error> {
    let (inputs, rows) = (data.inputs(), data.used().count());
    // Given knots or variances belong to blocks that are known beforehand.
    let is_laid_out = settings.knots != KnotChoice::Automatic || settings.variances.is_some();
    Ok(!settings.factors.is_empty()
        || settings.needs_one_grid().is_none()
            && !is_laid_out
            && match &settings.blocks {
                BlockChoice::Automatic => {
                    let least = if inputs == MAX_TENSOR_INPUTS { GRID_ROWS } else { LEAST_ROWS };
                    (MAX_TENSOR_INPUTS..=MAX_INPUTS).contains(&inputs) && rows >= least
                }
                BlockChoice::Given(_) => settings.resolve_blocks(inputs)?.concat().len() > inputs,
                _ => false,
            })
}

fn check_factors(settings: &Settings, data: &Data) -> Result<(), Error> {
    for (&input, factor) in &settings.factors {
        Setting::Factors.require(input < data.inputs(), "name an input that does not exist")?;
        let levels = match *factor {
            Factor::Plain => data.groups(input)?,
            Factor::Ordered(levels) => data.levels(input, levels).map(|_| levels)?,
        };
        Setting::Factors
            .require(levels > 1 || *factor == Factor::Plain, "in order need two levels or more")?;
    }
    Ok(())
}

/// `None` if the settings ask for another kind of fit, or a full grid would serve better.
/// `may_link` lets the Gaussian family take a logarithm as its link.
pub(crate) fn fit(
    settings: &Settings,
    original: &Data,
    may_link: bool,
) -> Result<Option<Table>, refine::Error> {
    if !applies(settings, original)? {
        return Ok(None);
    }
    check_factors(settings, original)?;
    settings.tolerance.map(refine::accuracy::check_tolerance).transpose()?;
    settings.check_noise_model()?;
    family::check(settings, original)?;
    let frame = settings.frame_around(original)?;
    System::validate(&frame, &settings.constraints).map_err(Error::from)?;
    if !matches!(settings.family, FamilyKind::Robust) {
        Observations::check_magnitude(original.value_range(), Trend::Constant)?;
    }
    let scatter = Scatter::of(settings);
    // A shape that the link cannot carry is refused before the search.
    through_link(&settings.constraints, scatter.loss().link())?;
    let data = &*scatter.rows(original)?;
    let sample = sample(settings, data);
    let rows = sample.as_ref().unwrap_or(data);
    let (given, unknowns) = settings.given_parameters(&frame)?;
    let rulers = Ruler::of_all(settings, rows, &frame, &given)?;

    let blocks = match settings.blocks {
        BlockChoice::Given(_) => settings.resolve_blocks(data.inputs())?,
        _ => (0..data.inputs()).map(|input| vec![input]).collect(),
    };
    let has_grid =
        settings.factors.is_empty() && settings.resolve_blocks(data.inputs())?.len() == 1;
    // Terms of one degree add up to one tensor spline, which callers may ask of so few inputs.
    let degree = settings.degree.or(has_grid.then_some(settings.spline_degree()));
    let growth = Growth { settings, rulers: &rulers, data: rows, degree };
    let is_searched = matches!(settings.blocks, BlockChoice::Automatic | BlockChoice::Searched)
        && unknowns.variances;
    let multiplied = (may_link && is_searched && !has_grid && may_multiply(settings, data))
        .then(|| Scatter::under(&Multiplicative));
    let (sum, multiplied) = rayon::join(
        || growth.start(&blocks, scatter),
        || multiplied.map(|scatter| growth.start(&blocks, scatter)).transpose(),
    );
    let sum = sum?;
    let multiplied = match multiplied {
        // Values over too many decades for a logarithm are evidence against one.
        Err(failure) if is_numerical(&failure) => None,
        other => other?,
    };
    let multiplied = multiplied.filter(|other| {
        other.error() < LOG_LINK_ERROR * sum.error()
            && other.gain_of_growing_noise() > GROWING_NOISE
    });
    let (multiplies, mut sum) = (multiplied.is_some(), multiplied.unwrap_or(sum));
    if is_searched {
        growth.grow(&mut sum)?;
    }
    if has_grid && sum.unexplained() < NEARLY_EXACT {
        return Ok(None);
    }
    let mut ensemble = uneven_noise(&growth, &mut sum)?;
    if is_searched && ensemble.weighs() {
        growth.reconsider(&mut sum)?;
    }
    let layout = |sum: &Sum| layout::of(sum, &rulers, &blocks, given.clone());
    let constraints = through_link(&settings.constraints, sum.scatter.loss().link())?;
    growth.follow_shape(&mut sum, &constraints, layout)?;
    let mut laid_out = layout(&sum)?;
    layout::trim(&sum, &mut laid_out);
    let (space, parameters, plausible) = laid_out;
    ensemble.plausible = if unknowns.variances { plausible } else { Vec::new() };
    let record = Record {
        estimated: Unknowns { noise: sum.scatter.is_estimated, ..unknowns },
        chosen: Chosen {
            blocks: is_searched,
            scales: rulers.iter().any(Ruler::is_open),
            ..Chosen::left_out_of(settings)
        },
        factors: settings.factors.clone(),
        ..Record::of_rows(original)
    };

    let (loss, mut program) =
        (sum.scatter.loss(), Program::new(&space, &constraints, &parameters)?);
    let mut solve = |working: &Data| {
        let (kept, solved) =
            program.solve(working, &parameters, settings.backend(), settings.observer())?;
        let record = Record { total_weight: working.total_weight(), ..record.clone() };
        Fit::new(&space, (parameters.clone(), ensemble.clone()), &constraints, kept, solved, record)
    };
    let mut working = match sample {
        None => sum.working()?,
        Some(_) => loss.working(data, &sum.scatter.clone().first_guess(data)?)?,
    };
    let mut fit = solve(&working)?;
    let is_plain = settings.family.is_gaussian() && !multiplies;
    if let Some(weighted) =
        (is_plain && sample.is_some()).then(|| review::under_law(&fit, data)).flatten()
    {
        (fit, working) = (solve(&weighted)?, weighted);
    }
    if is_plain {
        finish(&mut fit, &working)?;
        let residual = |fit: &Fit| {
            Loss::Squares.typical_error(data, &values_at(fit.spline(), data), Link::Identity)
        };
        fit.record.residual = fit.ensemble.weighs().then(|| residual(&fit));
    }
    if multiplies {
        // A refit weighs its rows itself.
        working = loss.working(data, &values_at(fit.spline(), data))?;
    }
    let mut fit =
        refine::accuracy::as_asked(settings, fit, if is_plain { original } else { &working })?;
    if is_plain {
        let warnings = residuals::warnings(&fit, &working, Some(original));
        fit.warnings.extend(warnings);
        return Ok(Some(Table::Plain(fit)));
    }
    let name =
        if multiplies { Multiplicative::NAME.to_owned() } else { settings.family.to_string() };
    fit.record.total_weight = data.total_weight();
    Ok(Some(Table::Linked(family::finish(settings, name, loss, data, fit)?)))
}

/// Finds how the noise of Gaussian values differs from row to row, if that is left to the data, and
/// weighs the rows by it.
fn uneven_noise(growth: &Growth, sum: &mut Sum) -> Result<Ensemble, Error> {
    let mut ensemble = Ensemble::default();
    if !growth.settings.family.is_gaussian() || !sum.scatter.is_noise_free() {
        return Ok(ensemble);
    }
    match growth.settings.noise_model {
        NoiseModel::Constant => {}
        NoiseModel::Auto => {
            ensemble.spread = spread::find(growth, sum)?;
            if let Some(spread) = &mut ensemble.spread {
                spread.weighs =
                    sum.try_weights(|point, level| spread.relative_variance(point, level))?;
            }
        }
        NoiseModel::Proportional => {
            for _ in 0..WEIGHINGS {
                let levels = Vec::from_iter(sum.linked.iter().map(|&level| (level, 1.0)));
                let law = proportional(&levels, 0.0, growth.data.values());
                sum.weigh(|_, level| law.relative_variance(level))?;
                sum.settle(1.0, growth.settings.observer())?;
                ensemble.law = Some(law);
            }
        }
    }
    Ok(ensemble)
}

/// Completes a sum's fit of these rows by least squares.
pub(crate) fn finish(fit: &mut Fit, rows: &Data) -> Result<(), Error> {
    fill_empty_levels(fit)?;
    let squares = Loss::Squares.deviance(rows, &values_at(fit.spline(), rows));
    fit.outcome.objective = fit.energy() + squares / fit.parameters().noise;
    Ok(())
}

/// Whether the values and the shape keep their meaning under a logarithm, and no noise is stated.
fn may_multiply(settings: &Settings, data: &Data) -> bool {
    let is_curvature = |constraint: &Constraint| *constraint.quantity() == Quantity::Curvature;
    settings.family.is_gaussian()
        && settings.y_scale == YScale::Auto
        && settings.noise.is_none()
        && settings.trend.is_none()
        && settings.degree.is_none()
        && settings.noise_model == NoiseModel::Auto
        && data.value_range()[0] > 0.0
        && !settings.constraints.iter().any(is_curvature)
        && through_link(&settings.constraints, Link::Log).is_ok()
}

/// Whether the sample of a table with so many rows has the row, or the level, of this number. It is
/// spread over the table in step with no period that it may have, and a little short of the limit.
pub(crate) fn is_sampled(number: f64, rows: u64) -> bool {
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    rows <= MAX_CHOOSING_ROWS as u64
        || (number * GOLDEN).fract() * (rows as f64) < 0.999 * MAX_CHOOSING_ROWS as f64
}

/// The sample of a long table. If that would leave a factor's levels too few rows each to show how
/// they differ, whole levels are taken.
fn sample(settings: &Settings, data: &Data) -> Option<Data> {
    let count = Some(data.values().len()).filter(|&count| count > MAX_CHOOSING_ROWS)?;
    let taken = |number: &dyn Fn(usize) -> f64| {
        Vec::from_iter((0..count).filter(|&row| is_sampled(number(row), count as u64)))
    };
    let plain = settings.factors.iter().filter(|factor| *factor.1 == Factor::Plain);
    let levels = plain.map(|(&input, _)| (extent(data.column(input))[1] as usize, input)).max();
    let whole = levels.filter(|own| own.0 * LEAST_ROWS > MAX_CHOOSING_ROWS);
    let whole = whole.map(|(_, input)| taken(&|row| data.point(row)[input]));
    let rows = whole.filter(|rows| 2 * rows.len() > MAX_CHOOSING_ROWS);
    Some(data.part(&rows.unwrap_or_else(|| taken(&|row| row as f64)), data.inputs()))
}

/// Gives each level of a plain factor that has no rows the average of those that have. An average
/// keeps every shape that they share.
pub(crate) fn fill_empty_levels(fit: &mut Fit) -> Result<(), Error> {
    let (space, mut coefficients) = (fit.space(), fit.coefficients().to_vec());
    for (&input, _) in fit.record.factors.iter().filter(|factor| *factor.1 == Factor::Plain) {
        let mut is_seen = fit.kept.seen_levels(space, input);
        let stated = fit.constraints().iter().filter_map(|c| Some(c.point()?[input]));
        stated.for_each(|level| is_seen[level as usize] = true);
        let (seen, empty): (Vec<usize>, Vec<usize>) =
            (0..is_seen.len()).partition(|&level| is_seen[level]);
        for (block, place) in space.places(input) {
            let (own, stride) = (&mut coefficients[block.range()], block.tensor().stride(place));
            for first in (0..own.len()).filter(|&index| block.tensor().position(index, place) == 0)
            {
                let mean = seen.iter().map(|level| own[first + level * stride]).sum::<f64>()
                    / seen.len() as f64;
                empty.iter().for_each(|level| own[first + level * stride] = mean);
            }
        }
    }
    if !fit.record.factors.is_empty() {
        let size = largest(coefficients.iter().copied());
        Shape::new(space, fit.constraints(), 0.0)?.restore(
            &mut coefficients,
            ROUNDING * size,
            size,
        )?;
        fit.spline = Spline::new(space.clone(), coefficients)?;
    }
    Ok(())
}
