//! The sum that fits a table: a curve for each input, and surfaces where inputs act together.
//!
//! Each term has a resolution and a prior of its own. They are chosen by the marginal likelihood of
//! the sum without its shape, and the shape then holds in every term.

mod growth;
mod layout;
mod levels;
mod ruler;
mod screen;
mod shaped;
mod solver;
mod spread;
mod sum;
mod term;

use crate::Fitted;
use crate::family::Scatter;
use growth::Growth;
use layout::Layout;
use ruler::Ruler;
use shapefit_basis::Space;
use shapefit_common::{
    Chosen, Constraint, Data, Error, Factor, FamilyKind, Link, Multiplicative, Record, Setting,
    Trend, Unknowns, Warning, extent,
};
use shapefit_constraints::{Quantity, System};
use shapefit_engine::loss::Loss;
use shapefit_engine::plan::MAX_TENSOR_INPUTS;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::observations::Observations;
use shapefit_engine::problem::{Ensemble, through_link};
use shapefit_engine::{BlockChoice, Design, KnotChoice, NoiseModel, YScale};
use solver::Solver;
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

/// Whether these settings leave the terms of a sum to be laid out here.
fn applies(design: &Design, data: &Data) -> Result<bool, Error> {
    let (inputs, rows) = (data.inputs(), data.used().count());
    // Given knots or variances belong to blocks that are known beforehand.
    let is_laid_out = design.knots != KnotChoice::Automatic || design.variances.is_some();
    Ok(design.has_labels()
        || design.shape_for_one_grid().is_none()
            && design.option_for_one_grid().is_none()
            && !is_laid_out
            && match &design.blocks {
                BlockChoice::Automatic => {
                    let least = if inputs == MAX_TENSOR_INPUTS { GRID_ROWS } else { LEAST_ROWS };
                    (MAX_TENSOR_INPUTS..=MAX_INPUTS).contains(&inputs) && rows >= least
                }
                BlockChoice::Given(_) => design.resolve_blocks(inputs)?.concat().len() > inputs,
                _ => false,
            })
}

fn check_factors(design: &Design, data: &Data) -> Result<(), Error> {
    for (&input, factor) in &design.factors {
        Setting::Factors.require(input < data.inputs(), "name an input that does not exist")?;
        let levels = match *factor {
            Factor::Ordered(levels) => {
                let is_code = |row: usize| design.codes(input).contains(&data.point(row)[input]);
                let without =
                    || data.reweighted(|row| if is_code(row) { f64::INFINITY } else { 1.0 });
                let rows = (!design.codes(input).is_empty()).then(without);
                rows.as_ref().unwrap_or(data).levels(input, levels).map(|_| levels)?
            }
            _ => data.groups(input)?,
        };
        Setting::Factors
            .require(levels > 1 || *factor == Factor::Plain, "in order need two levels or more")?;
    }
    Ok(())
}

/// `None` if the settings ask for another kind of fit, or one kernel for all the inputs would serve better.
/// `may_link` lets the Gaussian family take a logarithm as its link.
pub(crate) fn fit(
    design: &Design,
    original: &Data,
    may_link: bool,
) -> Result<Option<Fitted>, crate::Error> {
    if !applies(design, original)? {
        return Ok(None);
    }
    let (frame, scatter) = (checked_frame(design, original)?, Scatter::of(design, original));
    let data = &*scatter.rows(original)?;
    let sample = sample(design, data);
    let rows = sample.as_ref().unwrap_or(data);
    let (given, unknowns) = design.given_parameters(&frame)?;
    let rulers = Ruler::of_all(design, rows, &frame, &given)?;
    let blocks = match design.blocks {
        BlockChoice::Given(_) => design.resolve_blocks(data.inputs())?,
        _ => (0..data.inputs()).map(|input| vec![input]).collect(),
    };
    let is_searched = matches!(design.blocks, BlockChoice::Automatic | BlockChoice::Searched)
        && unknowns.variances;
    let has_grid = !design.has_labels() && frame.blocks().len() == 1;
    // Terms of one degree add up to one tensor spline, which callers may ask of so few inputs.
    let degree = design.degree.or(has_grid.then_some(design.spline_degree()));
    let growth = Growth { design, rulers: &rulers, data: rows, degree };

    let may_link = may_link && is_searched && !has_grid && may_multiply(design, data);
    let (mut sum, multiplies) = start(&growth, &blocks, scatter, may_link)?;
    if is_searched {
        growth.grow(&mut sum)?;
        growth.allow_variation(&mut sum)?;
    }
    if has_grid && sum.unexplained() < NEARLY_EXACT {
        return Ok(None);
    }
    let ensemble = spread::weigh(&growth, &mut sum)?;
    if is_searched && ensemble.weighs() {
        growth.reconsider(&mut sum)?;
    }
    sum.settle_range(design.observer())?;
    let data = &*data.under(sum.serial().as_ref());
    let layout = |sum: &Sum| Layout::of(sum, &rulers, &blocks, given.clone());
    let constraints = through_link(&design.constraints, sum.scatter.loss().link())?;
    shaped::follow(&growth, &mut sum, &constraints, layout)?;

    let scales = rulers.iter().any(Ruler::is_open);
    let record = Record {
        estimated: Unknowns { noise: sum.scatter.is_estimated, ..unknowns },
        chosen: Chosen { blocks: is_searched, scales, ..design.left_to_choose() },
        factors: design.factors.clone(),
        ..Record::of_rows(original)
    };
    let Layout { space, parameters, plausible } = layout(&sum)?.trimmed(&sum);
    let ensemble =
        Ensemble { plausible: if unknowns.variances { plausible } else { Vec::new() }, ..ensemble };
    let solver = Solver { design, space, parameters, ensemble, constraints, record };
    let loss = sum.scatter.loss();
    let working = match sample {
        None => sum.working()?,
        Some(_) => loss.working(data, &sum.scatter.clone().first_guess(data)?)?,
    };
    if matches!(loss, Loss::Squares) {
        let fit = solver.least_squares(working, (data, sample.is_some()), original)?;
        // Choices that the shape overturns are better made with a kernel for all, on finer knots.
        let is_raised = fit.warnings().iter().any(|own| matches!(own, Warning::NoiseRaised { .. }));
        let has_other = !design.has_labels() && !fit.space().shares_inputs();
        return Ok((!(is_raised && has_other)).then_some(Fitted::Plain(fit)));
    }
    let name = if multiplies { Multiplicative::NAME.to_owned() } else { design.family.to_string() };
    Ok(Some(Fitted::Linked(solver.of_family(name, sum.scatter, &working, data)?)))
}

/// Finds every fault before the search.
fn checked_frame(design: &Design, data: &Data) -> Result<Space, crate::Error> {
    check_factors(design, data)?;
    design.tolerance.map(shapefit_engine::accuracy::check_tolerance).transpose()?;
    design.check_noise_model()?;
    shapefit_engine::mode::check_values(design, data)?;
    let frame = design.frame_around(data)?;
    System::validate(&frame, &design.constraints).map_err(Error::from)?;
    if !matches!(design.family, FamilyKind::Robust) {
        Observations::check_magnitude(data.value_range(), Trend::Constant)?;
    }
    through_link(&design.constraints, Scatter::of(design, data).loss().link())?;
    Ok(frame)
}

/// The sum of the first blocks, and whether its terms are those of a logarithm, if that may be tried.
fn start<'a>(
    growth: &Growth<'a>,
    blocks: &[Vec<usize>],
    scatter: Scatter<'a>,
    may_link: bool,
) -> Result<(Sum<'a>, bool), Error> {
    let multiplied = may_link.then(|| Scatter::under(&Multiplicative));
    let (sum, multiplied) = rayon::join(
        || growth.start(blocks, scatter),
        || multiplied.map(|scatter| growth.start(blocks, scatter)).transpose(),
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
    Ok(multiplied.map_or((sum, false), |other| (other, true)))
}

/// Whether the values and the shape keep their meaning under a logarithm, and no noise is stated.
fn may_multiply(design: &Design, data: &Data) -> bool {
    let is_curvature = |constraint: &Constraint| *constraint.quantity() == Quantity::Curvature;
    design.family.is_gaussian()
        && !data.is_censored()
        && design.y_scale == YScale::Auto
        && design.noise.is_none()
        && design.trend.is_none()
        && design.degree.is_none()
        && design.noise_model == NoiseModel::Auto
        && data.value_range()[0] > 0.0
        && !design.constraints.iter().any(is_curvature)
        && through_link(&design.constraints, Link::Log).is_ok()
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
fn sample(design: &Design, data: &Data) -> Option<Data> {
    let count = Some(data.values().len()).filter(|&count| count > MAX_CHOOSING_ROWS)?;
    let taken = |number: &dyn Fn(usize) -> f64| {
        Vec::from_iter((0..count).filter(|&row| is_sampled(number(row), count as u64)))
    };
    let plain = design.factors.iter().filter(|factor| *factor.1 == Factor::Plain);
    let levels = plain.map(|(&input, _)| (extent(data.column(input))[1] as usize, input)).max();
    let whole = levels.filter(|own| own.0 * LEAST_ROWS > MAX_CHOOSING_ROWS);
    let whole = whole.map(|(_, input)| taken(&|row| data.point(row)[input]));
    let rows = whole.filter(|rows| 2 * rows.len() > MAX_CHOOSING_ROWS);
    Some(data.part(&rows.unwrap_or_else(|| taken(&|row| row as f64)), data.inputs()))
}
