//! The sum that fits a table: a curve for each input, and surfaces where inputs act together.
//!
//! Each term has a resolution and a prior of its own. They are chosen by the marginal likelihood of
//! the sum without its shape, and the shape then holds in every term.

mod growth;
mod ruler;
mod screen;
mod sum;
mod term;

use super::family::{self, Scatter};
use super::grid::residuals;
use crate::common::{
    Constraint, Data, Error, FamilyKind, KernelKind, Link, Multiplicative, Parameters, Setting,
    Trend, Unknowns,
};
use crate::plan::MAX_TENSOR_INPUTS;
use crate::problem::grid::diagnose::is_numerical;
use crate::problem::grid::observations::Observations;
use crate::problem::grid::table::{TableProblem, values_at};
use crate::problem::grid::{Ensemble, Fit, Shape};
use crate::problem::{Chosen, FamilyFit, Record, through_link};
use crate::settings::{Backend, BlockChoice, Factor, NoiseModel, Settings, YScale};
use growth::Growth;
use rayon::prelude::*;
use ruler::Ruler;
use shapefit_basis::{Space, Spline};
use shapefit_constraints::{Quantity, System};
use shapefit_qp::dense::largest;
use sum::Sum;

/// With more inputs, the curves alone use up the coefficients.
const MAX_INPUTS: usize = 300;
/// Fewer rows cannot show an interaction.
const LEAST_ROWS: usize = 30;
/// The terms are chosen on this many rows at most, and then fitted to all.
const MAX_CHOOSING_ROWS: usize = 50_000;
/// A plain factor has at most this many levels.
const MAX_LEVELS: usize = 3000;
/// Effects are taken to multiply if that leaves under this share of the curves' squared error,
const LOG_LINK_ERROR: f64 = 0.7;
/// and if noise that grows with the mean lowers −2 ln L by this much. A logarithm can also stand in
/// for one interaction, but the noise then stays level.
const GROWING_NOISE: f64 = 10.0;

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
    Ok(!settings.factors.is_empty()
        || settings.stated_prior().is_none()
            && match &settings.blocks {
                BlockChoice::Automatic => {
                    (MAX_TENSOR_INPUTS + 1..=MAX_INPUTS).contains(&inputs)
                        && rows >= LEAST_ROWS
                        && settings.solver == Backend::Auto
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
        crate::common::check_limit("levels of a factor", levels, MAX_LEVELS)?;
        Setting::Factors
            .require(levels > 1 || *factor == Factor::Plain, "in order need two levels or more")?;
    }
    Ok(())
}

/// `None` if the settings ask for another kind of fit, or the data are a plain sum of curves.
/// `may_link` lets the Gaussian family take a logarithm as its link.
pub(crate) fn fit(
    settings: &Settings,
    original: &Data,
    may_link: bool,
) -> Result<Option<Table>, Error> {
    if !applies(settings, original)? {
        return Ok(None);
    }
    check_factors(settings, original)?;
    family::check(settings, original)?;
    let frame = settings.frame_around(original)?;
    System::validate(&frame, &settings.constraints)?;
    if !matches!(settings.family, FamilyKind::Robust) {
        Observations::check_magnitude(original.value_range(), Trend::Constant)?;
    }
    let scatter = Scatter::of(settings);
    // A shape that the link cannot carry is refused before the search.
    through_link(&settings.constraints, scatter.loss().link())?;
    let data = &*scatter.rows(original)?;
    let sample = sample(data);
    let rows = sample.as_ref().unwrap_or(data);
    let ruler = |input: usize| {
        let factor = settings.factors.get(&input).copied();
        Ruler::new(rows, input, frame.axis(input).knots(), factor, &settings.constraints)
    };
    let rulers: Vec<Ruler> = (0..data.inputs()).into_par_iter().map(ruler).collect();
    let growth = Growth { settings, rulers: &rulers, data: rows };

    let blocks = settings.resolve_blocks(data.inputs())?;
    let is_searched = matches!(settings.blocks, BlockChoice::Automatic | BlockChoice::Searched);
    let multiplied = (may_link && is_searched && may_multiply(settings, data))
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
    if sum.terms.len() == data.inputs() && settings.factors.is_empty() && !multiplies {
        return Ok(None);
    }
    let (space, parameters) = laid_out(&sum, data.inputs())?;
    let record = Record {
        estimated: Unknowns {
            length_scales: true,
            variances: true,
            noise: sum.scatter.is_estimated,
        },
        chosen: Chosen { blocks: is_searched, scales: true, ..Chosen::left_out_of(settings) },
        factors: settings.factors.clone(),
        total_weight: data.total_weight(),
        ..Record::of_rows(original)
    };
    let (loss, is_whole) = (sum.scatter.loss(), sample.is_none());
    let linked =
        if is_whole { std::mem::take(&mut sum.linked) } else { sum.scatter.first_guess(data)? };
    let working = loss.working(data, &linked)?;
    let constraints = through_link(&settings.constraints, loss.link())?;
    let (kept, solved) = TableProblem::new(&space, &constraints)?.solve(
        &working,
        &parameters,
        settings.backend(),
        settings.observer(),
    )?;
    let mut fit =
        Fit::new(&space, (parameters, Ensemble::default()), &constraints, kept, solved, record)?;
    if settings.family.is_gaussian() && !multiplies {
        fill_empty_levels(&mut fit, data)?;
        let squares = loss.deviance(data, &values_at(fit.spline(), data));
        fit.outcome.objective += squares / fit.parameters().noise;
        let warnings = residuals::warnings(&fit, data, Some(original));
        fit.warnings.extend(warnings);
        return Ok(Some(Table::Plain(fit)));
    }
    let name =
        if multiplies { Multiplicative::NAME.to_owned() } else { settings.family.to_string() };
    Ok(Some(Table::Linked(family::finish(settings, name, loss, data, fit)?)))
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

/// Rows spread over a long table, in step with no period that it may have.
fn sample(data: &Data) -> Option<Data> {
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    let count = Some(data.values().len()).filter(|&count| count > MAX_CHOOSING_ROWS)?;
    let share = MAX_CHOOSING_ROWS as f64 / count as f64;
    let rows = Vec::from_iter((0..count).filter(|&row| (row as f64 * GOLDEN).fract() < share));
    Some(data.part(&rows, data.inputs()))
}

fn laid_out(sum: &Sum, inputs: usize) -> Result<(Space, Parameters), Error> {
    let mut terms = Vec::from_iter(&sum.terms);
    terms.sort_by_key(|term| term.inputs.len());
    let space =
        Space::overlapping(terms.iter().map(|term| term.block()).collect::<Result<_, _>>()?)?;
    let length = |input: usize| {
        terms
            .iter()
            .find(|term| term.inputs.contains(&input))
            .map_or(1.0, |term| term.length_scale())
    };
    let parameters = Parameters {
        kernel: KernelKind::Matern(1.5),
        length_scales: (0..inputs).map(length).collect(),
        variances: terms.iter().map(|term| term.variance).collect(),
        noise: sum.scatter.noise,
        trend: Trend::Constant,
        nugget: 0.0,
        scales: Vec::new(),
        axes: terms.iter().map(|term| term.priors()).collect(),
    };
    Ok((space, parameters))
}

/// Gives each level of a plain factor that has no rows the average of those that have. An average
/// keeps every shape that they share.
pub(crate) fn fill_empty_levels(fit: &mut Fit, data: &Data) -> Result<(), Error> {
    let (space, mut coefficients) = (fit.space(), fit.coefficients().to_vec());
    for (&input, _) in fit.record.factors.iter().filter(|factor| *factor.1 == Factor::Plain) {
        let mut is_seen = vec![false; space.axis(input).size()];
        let stated = fit.constraints().iter().filter_map(|c| Some(c.point()?[input]));
        data.column(input).chain(stated).for_each(|level| is_seen[level as usize] = true);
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
