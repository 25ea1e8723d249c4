//! Totals or means over bins, each of which is a linear row as a value is.

pub(crate) mod exact;

use shapefit_common::{Bins, Data, Error, FamilyKind, Link};
use shapefit_engine::{Design, NoiseModel, YScale, mode};

/// Finds every fault while rows still count as the caller counts them.
fn check(design: &Design, data: &Data, bins: &Bins) -> Result<(), Error> {
    let refused = [
        (data.inputs() > 1 || design.has_labels(), "another input, a factor or special values"),
        (design.family.law().is_some_and(|own| own.link() == Link::Logit), "the binomial family"),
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
    data.used().next().ok_or(Error::NoData)?;
    mode::check_values(design, data)?;
    let domain @ [start, end] = design.resolve_domain(1, Some(data))?[0];
    let outside =
        |row: usize| Some((row, bins.edges[row].into_iter().find(|x| !(start..=end).contains(x))?));
    data.used()
        .find_map(outside)
        .map_or(Ok(()), |(row, value)| Err(Error::OutsideDomain { row, input: 0, value, domain }))
}

/// Each bin's mean, with the weight that it has as one. Unless that was given, a wider bin tells more.
pub(crate) fn means(design: &Design, data: &Data, bins: &Bins) -> Result<Data, Error> {
    check(design, data, bins)?;
    let width = |row: usize| bins.edges[row][1] - bins.edges[row][0];
    let typical = data.used().map(width).sum::<f64>() / data.used().count() as f64;
    let means = data.with_rows(|row| {
        let over = if bins.are_totals { width(row) } else { 1.0 };
        let factor = match (&design.family, data.weights()) {
            (FamilyKind::Gaussian | FamilyKind::Robust | FamilyKind::Gamma, None) => {
                width(row) / typical
            }
            (FamilyKind::Gaussian | FamilyKind::Robust, Some(_)) => over * over,
            (FamilyKind::Gamma, Some(_)) => 1.0,
            // To counts and their sums, the width is an exposure.
            _ => over,
        };
        (data.values()[row] / over, data.weight(row) * factor)
    })?;
    Ok(means.with_bins(Some(Bins { are_totals: false, ..bins.clone() })))
}
