//! What some shapes need done to the settings and the rows before a fit.

use crate::grid::bars;
use shapefit_common::{Constraint, Correlation, Data, Error, Factor, FamilyKind, Setting};
use shapefit_constraints::Quantity;
use shapefit_engine::Design;
use shapefit_engine::plan::periods;
use std::borrow::Cow;

/// The settings with the course of the data filled in, and the rows moved into the range of each
/// periodic input, or each bin's total as a mean.
pub(crate) fn prepared<'a>(
    design: &'a Design,
    data: &'a Data,
) -> Result<(Cow<'a, Design>, Cow<'a, Data>), Error> {
    if data.values().is_empty() && !bars::are_all(design, data) {
        return Err(Error::NoData);
    }
    if let Some(own) = data.bins() {
        return Ok((Cow::Borrowed(design), Cow::Owned(crate::bins::means(design, data, own)?)));
    }
    check_correlation(design, data)?;
    check_codes(design, data)?;
    crate::family::censored::check(design, data)?;
    let data = wrapped(design, data)?;
    let mut filled = Cow::Borrowed(design);
    // Where there is no curve through exact data, the constraint's own check says so.
    if design.interpolates() && data.inputs() == 1 {
        for (index, constraint) in design.constraints.iter().enumerate() {
            if *constraint == Constraint::following_data() {
                filled.to_mut().constraints[index] =
                    Constraint::new(Quantity::Course(course(&data)?), ..);
            }
        }
    }
    Ok((filled, data))
}

/// Finds every fault while rows still count as the caller counts them.
fn check_correlation(design: &Design, data: &Data) -> Result<(), Error> {
    let Some(input) = design.correlation.map(Correlation::input) else { return Ok(()) };
    let require = |is_sound, problem| Setting::Correlation.require(is_sound, problem);
    require(input < data.inputs(), "names an input that does not exist")?;
    let is_robust = matches!(design.family, FamilyKind::Robust);
    require(
        !is_robust,
        "does not go with the robust family, as a bad row would drag its neighbours",
    )?;
    require(!design.interpolates(), "is one of errors, and exact data have none")?;
    require(design.factors.get(&input) != Some(&Factor::Plain), "needs an input with an order")?;
    require(
        !periods::is_periodic(&design.constraints, input),
        "needs an input that is not periodic",
    )?;
    let refines = design.maxmod.is_some() || design.tolerance.is_some() || design.estimate_error;
    require(!refines, "does not go with MaxMod, a tolerance or an estimate of the knots' error")?;
    let Some(series) = design.series(data) else { return Ok(()) };
    series.check_ties()?;
    require(series.gaps.iter().any(|gap| gap.is_finite()), "needs two rows or more in one series")
}

fn check_codes(design: &Design, data: &Data) -> Result<(), Error> {
    for (&input, _) in design.special.iter().filter(|own| !own.1.is_empty()) {
        let require = |is_sound, problem| Setting::Special.require(is_sound, problem);
        require(input < data.inputs(), "values name an input that does not exist")?;
        require(
            design.factors.get(&input) != Some(&Factor::Plain),
            "values of a factor are levels of it",
        )?;
        require(
            design.correlation.is_none_or(|own| own.input() != input),
            "values and missing ones have no place in the order of correlated errors",
        )?;
        require(
            design.shape_for_one_grid().is_none() && design.option_for_one_grid().is_none(),
            "values go only with the options that factors go with",
        )?;
        require(
            design.tolerance.is_none() && !design.estimate_error,
            "values and missing ones do not go with a tolerance or an estimate of the knots' error",
        )?;
    }
    Ok(())
}

fn wrapped<'a>(design: &Design, data: &'a Data) -> Result<Cow<'a, Data>, Error> {
    if !design.constraints.iter().any(|c| *c.quantity() == Quantity::Periodic) {
        return Ok(Cow::Borrowed(data));
    }
    let frame = design.frame(data.inputs(), Some(data))?;
    let Cow::Owned(points) = periods::wrapped(&frame, &design.constraints, data.points()) else {
        return Ok(Cow::Borrowed(data));
    };
    Ok(Cow::Owned(data.at(data.inputs(), points)))
}

/// The first and the last row, and those at which the values change direction.
fn course(data: &Data) -> Result<Vec<[f64; 2]>, Error> {
    let rows = data.distinct()?;
    let direction = |k: usize| data.values()[rows[k]].partial_cmp(&data.values()[rows[k - 1]]);
    let is_corner = |&k: &usize| k == 0 || k + 1 == rows.len() || direction(k) != direction(k + 1);
    Ok((0..rows.len())
        .filter(is_corner)
        .map(|k| [data.points()[rows[k]], data.values()[rows[k]]])
        .collect())
}
