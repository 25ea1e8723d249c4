//! Curves from totals or means over bins.
//!
//! Each bin is a linear row, so the problem is the usual one. Its prior is chosen on values at the bins' middles,
//! from which each later round takes what the last fit says that the averaging did.

mod exact;

use crate::Fitted;
use crate::family::{self, Scatter};
use shapefit_basis::{Axis, Space, Spline};
use shapefit_common::{Bins, Data, Error, FamilyKind, Link, Record, extent};
use shapefit_engine::loss::Loss;
use shapefit_engine::mode::InBins;
use shapefit_engine::plan::knots::{region_ends, spread, thinned};
use shapefit_engine::problem::sum::values_at;
use shapefit_engine::problem::{Cutoff, FamilyFit, Fit, through_link};
use shapefit_engine::review::RowLaw;
use shapefit_engine::{Design, KnotChoice, NoiseModel, YScale, mode, review};

/// Later rounds would hardly change the choices.
const ROUNDS: usize = 3;
/// A smoothing fit has knots at so many edges at most, and the second number of intervals at least.
const KNOTS: [usize; 2] = [100, 48];

/// Finds every fault while rows still count as the caller counts them.
fn check(design: &Design, data: &Data, bins: &Bins) -> Result<(), Error> {
    let refused = [
        (data.inputs() > 1 || design.has_labels(), "another input, a factor or special values"),
        (
            !matches!(design.family, FamilyKind::Gaussian | FamilyKind::Poisson),
            "a family other than gaussian or poisson",
        ),
        (data.is_censored(), "censored values"),
        (design.y_scale == YScale::Log, "a log y scale"),
        (design.correlation.is_some(), "correlated errors"),
        (design.noise_model == NoiseModel::Proportional, "proportional noise"),
        (
            design.maxmod.is_some() || design.tolerance.is_some() || design.estimate_error,
            "refining the knots",
        ),
    ];
    if let Some((_, what)) = refused.into_iter().find(|own| own.0) {
        return Err(Error::Binned { what });
    }
    mode::check_values(design, data)?;
    let domain @ [start, end] = design.resolve_domain(1, Some(data))?[0];
    let outside =
        |row: usize| Some((row, bins.edges[row].into_iter().find(|x| !(start..=end).contains(x))?));
    data.used()
        .find_map(outside)
        .map_or(Ok(()), |(row, value)| Err(Error::OutsideDomain { row, input: 0, value, domain }))
}

/// Each bin's mean, with the weight that it has as one. Unless that was given, a wider bin tells more.
fn means(design: &Design, data: &Data, bins: &Bins) -> Result<Data, Error> {
    let width = |row: usize| bins.edges[row][1] - bins.edges[row][0];
    let typical = data.used().map(width).sum::<f64>() / data.used().count() as f64;
    let means = data.with_rows(|row| {
        let over = if bins.are_totals { width(row) } else { 1.0 };
        let factor = match data.weights() {
            _ if !design.family.is_gaussian() => over,
            Some(_) => over * over,
            None => width(row) / typical,
        };
        (data.values()[row] / over, data.weight(row) * factor)
    })?;
    Ok(means.with_bins(Some(Bins { are_totals: false, ..bins.clone() })))
}

/// The stated knots, or else so many intervals between each two of these edges.
fn basis(design: &Design, edges: &[f64], parts: usize) -> Result<Space, Error> {
    let frame = design.frame(1, None)?;
    if let Some(space) = design.fixed_space(&frame)? {
        return Ok(space);
    }
    let sites = edges.iter().copied().chain(region_ends(&design.constraints, 0));
    let knots = thinned(frame.axis(0).knots(), sites)?.subdivided(parts)?;
    Ok(frame.with_axes(&[Axis::new(knots, design.spline_degree())?])?)
}

fn edges_of(bins: &Bins) -> Vec<f64> {
    let mut all = bins.edges.concat();
    all.sort_by(f64::total_cmp);
    all.dedup();
    all
}

pub(crate) fn fit(asked: &Design, original: &Data, bins: &Bins) -> Result<Fitted, Error> {
    original.used().next().ok_or(Error::NoData)?;
    let mut design = asked.clone();
    if !design.has_domain() {
        let points = design.constraints.iter().filter_map(|own| own.point()?.first().copied());
        design.domain =
            Some(vec![extent(original.used().flat_map(|row| bins.edges[row]).chain(points))]);
    }
    check(&design, original, bins)?;
    let means = means(&design, original, bins)?;
    let mut fitted = match design.interpolates() {
        true => Fitted::Plain(exact::fit(&design, original, &means)?),
        false => smooth(&design, &*means.effective(false)?)?,
    };
    let record = &mut fitted.spline_mut().record;
    record.rows = Record::of_rows(original).rows;
    (record.chosen.domain, record.chosen.knots) =
        (!asked.has_domain(), asked.knots == KnotChoice::Automatic);
    Ok(fitted)
}

fn smooth(design: &Design, rows: &Data) -> Result<Fitted, Error> {
    let (scatter, bins) = (Scatter::of(design, rows), rows.bins().ok_or(Error::NoData)?);
    let (loss, edges) = (scatter.loss(), spread(&edges_of(bins), KNOTS[0]));
    let space = basis(design, &edges, KNOTS[1].div_ceil(edges.len() - 1).max(2))?;
    let mut inner = Design {
        family: FamilyKind::Gaussian,
        noise_model: NoiseModel::Constant,
        constraints: through_link(&design.constraints, loss.link())?,
        ..design.clone()
    };
    inner.hooks.is_draft = true;
    let on_knots = |fit: &Fit| {
        Spline::new(space.clone(), space.blocks()[0].tensor().project(|x| fit.value(x)))
    };
    let mut linked = loss.first_guess(rows)?;
    let (mut middles, mut last) = (linked.clone(), None);
    for _ in 0..ROUNDS {
        let working = rows.clone().with_bins(None).with_rows(|row| {
            let (value, weight) = loss.working_row(rows, row, linked[row]);
            (value + middles[row] - linked[row], weight)
        })?;
        let mut first = family::choose(&inner, &working, &scatter)?.0;
        (first.spline, first.warnings) = (on_knots(&first)?, Vec::new());
        first.outcome.binding.clear();
        let tilt = (loss.link() == Link::Log).then(|| first.spline.clone());
        let rows = rows.clone().with_bins(Some(Bins { tilt, ..bins.clone() }));
        let (fit, deviance) =
            mode::find(design, loss, &mut InBins { rows: &rows, at: first.spline.clone() }, first)?;
        (linked, middles) = (values_at(fit.spline(), &rows), values_at(fit.spline(), &working));
        last = Some((fit, deviance, rows));
    }
    let (mut spline, deviance, rows) = last.ok_or(Error::NoData)?;
    let family = design.family.to_string();
    review::of_rows(&mut spline, (loss, RowLaw::named(&family)), &rows, Link::Identity)?;
    if let Loss::Squares = loss {
        // That of the means is no likelihood of totals.
        spline.record.log_likelihood = None;
        return Ok(Fitted::Plain(spline));
    }
    let constraints = design.constraints.clone();
    Ok(Fitted::Linked(FamilyFit {
        spline,
        family,
        link: loss.link(),
        constraints,
        deviance,
        cutoff: Cutoff::NONE,
    }))
}
