//! From a design to a fit.

use crate::grid::{self, Cut, emulator};
use crate::prepare::prepared;
use crate::{Error, Fitted, bins, family, quantiles, refine, response, table};
use shapefit_common::{Data, Setting};
use shapefit_engine::{Design, FamilyFit, Fit, YScale, accuracy, review};

/// Chooses what the design leaves open, and fits the mean.
pub fn fit(design: &Design, given: &Data) -> Result<Fitted, Error> {
    let (design, data) = prepared(design, given)?;
    if design.interpolates() && data.is_censored() {
        return family::censored::as_bounds(&design, &data, fit);
    } else if design.interpolates() && data.bins().is_some() {
        return Ok(Fitted::Plain(bins::exact::fit(&design, given, &data)?));
    } else if design.family.parameter().is_some() {
        return family::parameter::fit(&design, &data, |known| fit_values(known, &data));
    }
    response::fit(&design, &data)
}

/// A curve for each of these quantiles, which must rise from over 0 to under 1. No two curves cross.
pub fn fit_quantiles(design: &Design, levels: &[f64], data: &Data) -> Result<Vec<Fitted>, Error> {
    data.check_plain("quantiles")?;
    let (design, data) = prepared(design, data)?;
    Setting::Correlation.require(design.correlation.is_none(), "does not go with quantiles")?;
    if design.y_scale != YScale::Log {
        return quantiles::fit(&design, levels, &data, None);
    }
    let (inner, logarithms) = response::logarithms(&design, &data)?;
    let curves = quantiles::fit(&inner, levels, &logarithms, None)?.into_iter();
    Ok(curves.map(|curve| response::exponential(&design, curve, &data)).collect())
}

/// A fit of the values as they are given.
pub(crate) fn fit_values(design: &Design, data: &Data) -> Result<Fitted, Error> {
    let uncut = match grid::fit_cut_off(design, data)? {
        Cut::Fitted(fit) => return Ok(Fitted::Linked(fit).ranked(data)),
        Cut::Needless => None,
        Cut::Failed(warning) => Some(warning),
    };
    let mut fitted = match table::fit(design, data, true)? {
        Some(sum) => sum,
        None if design.family.is_gaussian() && data.is_plain() => {
            Fitted::Plain(refine::fit(design, data)?)
        }
        None => Fitted::Linked(family::fit(design, data)?),
    };
    if let Fitted::Plain(fit) = &mut fitted {
        review::of_squares(fit, data, design.response())?;
        fit.warnings.extend(uncut);
    }
    if design.family.is_gaussian()
        && !data.is_plain()
        && let Fitted::Linked(FamilyFit { spline, .. }) = fitted
    {
        return Ok(Fitted::Plain(spline).ranked(data));
    }
    let fitted = emulated(design, data, fitted.spline())?.map_or(fitted, Fitted::Plain);
    Ok(fitted.ranked(data))
}

/// The emulator of some noisy rows, if it predicts them better than the usual fit.
fn emulated(design: &Design, data: &Data, usual: &Fit) -> Result<Option<Fit>, Error> {
    if design.correlation.is_some() {
        return Ok(None);
    }
    let emulator = emulator::in_place_of(usual, design, data)?;
    emulator.map(|fit| accuracy::as_asked(design, fit, data)).transpose()
}

/// The same by least squares on the design's own knots and terms, with no link and no cutoff.
pub fn fit_plain(design: &Design, data: &Data) -> Result<Fit, shapefit_common::Error> {
    if !data.is_plain() {
        return match fit(&Design { y_scale: YScale::Linear, ..design.clone() }, data) {
            Ok(Fitted::Plain(fit)) => Ok(fit),
            Err(Error::Fit(failure)) => Err(failure),
            _ => Err(data
                .check_plain("this kind of fit")
                .err()
                .unwrap_or(shapefit_common::Error::NoData)),
        };
    }
    let (design, data) = prepared(design, data)?;
    let mut fit = match table::fit(&design, &data, false) {
        Ok(Some(Fitted::Plain(fit))) => fit,
        Err(Error::Fit(failure)) => return Err(failure),
        _ => grid::fit(&design, &data)?,
    };
    // With every parameter given, a fit is the bare problem, which callers solve many times over.
    if fit.record.estimated.any() || fit.serial().is_some() {
        review::of_squares(&mut fit, &data, design.response())?;
    }
    match emulated(&design, &data, &fit) {
        Err(Error::Fit(failure)) => Err(failure),
        other => Ok(other.ok().flatten().unwrap_or(fit)),
    }
}
