//! Fits of the values' logarithms, and when a default fit takes them.

use crate::grid::emulator;
use crate::path::fit_values;
use crate::{Error, Fitted};
use shapefit_common::Error::{Cancelled, NoData};
use shapefit_common::{Constraint, Data, FamilyKind, KernelKind, Link, Warning};
use shapefit_constraints::Quantity;
use shapefit_engine::loss::Loss;
use shapefit_engine::plan::knots::spread;
use shapefit_engine::problem::sum::values_at;
use shapefit_engine::problem::{Cutoff, through_link};
use shapefit_engine::{Design, FamilyFit, KnotChoice, NoiseModel, YScale};

/// Within a smaller ratio, a miss that is small beside the values' range is small beside each of them.
const DECADES: f64 = 100.0;
/// Data are nearly exact up to this relative noise. Their median is then their mean to 1 in 2,000.
const NEARLY_EXACT: f64 = 0.03;
/// The scales are tried on at most this many rows, and no fewer than the second number can tell.
const TRIED_ROWS: [usize; 2] = [160, 4];
/// The logarithm is clearly better if its errors are typically under this share of the others,
const CLEARLY: f64 = 0.5;
/// and worth a spline that is no plain one if one of those is over this share of its row's value.
const MATTERS: f64 = 0.01;
/// Relative errors under this are all rounding.
const LEAST_ERROR: f64 = 1e-12;

/// A fit on the scale of the values that is stated, or that suits them.
pub(crate) fn fit(design: &Design, data: &Data) -> Result<Fitted, Error> {
    let of_logarithms = || {
        let (inner, logarithms) = logarithms(design, data)?;
        Ok(exponential(design, fit_values(&inner, &logarithms)?, data))
    };
    if design.y_scale == YScale::Log {
        return of_logarithms();
    } else if !may_take_logarithms(design, data) {
        return fit_values(design, data);
    }
    let is_exact = emulator::applies(design, data.inputs());
    let plain = (!is_exact && data.inputs() > 1).then(|| fit_values(design, data));
    let [low, high] = data.value_range();
    let is_better = if is_exact
        || (plain.iter().flatten().filter_map(|own| own.spline().record.left_out))
            .any(|own| emulator::is_nearly_exact(design, data, own.error))
    {
        let (inner, logarithms) = logarithms(design, data)?;
        emulator::prefers_logarithms((design, data), (&inner, &logarithms))?
    } else {
        high > DECADES * low && are_logarithms_better(design, data)?
    };
    if is_better {
        match of_logarithms() {
            Ok(Fitted::Linked(mut fit)) if suits(&fit) => {
                fit.spline.record.chosen.response = true;
                return Ok(Fitted::Linked(fit));
            }
            Err(Error::Fit(Cancelled)) => return Err(Cancelled.into()),
            // A convex logarithm is more than was asked for, and the data may not have it.
            _ => {}
        }
    }
    plain.unwrap_or_else(|| fit_values(design, data))
}

/// The design and the rows for a fit of the values' logarithms.
pub(crate) fn logarithms(design: &Design, data: &Data) -> Result<(Design, Data), Error> {
    let (logarithms, largest) = (data.logarithms()?, data.value_range()[1]);
    let relative = |own: f64| if own > 0.0 { (own / largest).ln_1p() } else { own };
    let inner = Design {
        y_scale: YScale::Log,
        constraints: through_link(&design.constraints, Link::Log)?,
        noise_model: NoiseModel::Constant,
        tolerance: design.tolerance.map(relative),
        ..design.clone()
    };
    logarithms.used().next().ok_or(NoData)?;
    Ok((inner, logarithms))
}

/// Such a fit as one of the values themselves.
pub(crate) fn exponential(design: &Design, fitted: Fitted, data: &Data) -> Fitted {
    let (mut spline, family, deviance) = match fitted {
        Fitted::Plain(mut fit) => {
            let squares = (fit.objective() - fit.energy()) * fit.parameters().noise;
            let fitted = Vec::from_iter(values_at(fit.spline(), data).into_iter().map(f64::exp));
            let residual = Loss::Squares.typical_error(data, &fitted, Link::Identity);
            fit.record.residual = Some(residual).filter(|_| !design.interpolates());
            (fit, FamilyKind::Gaussian.to_string(), squares)
        }
        Fitted::Linked(fit) => (fit.spline, fit.family, fit.deviance),
    };
    if let Some(error) = &mut spline.record.discretisation_error {
        *error = data.value_range()[1] * error.exp_m1();
    }
    let (link, constraints) = (Link::Log, design.constraints.clone());
    Fitted::Linked(FamilyFit { spline, family, link, constraints, deviance, cutoff: Cutoff::NONE })
}

/// Whether the values are positive, and nothing that is stated would change its meaning.
fn may_take_logarithms(design: &Design, data: &Data) -> bool {
    let is_kept = |c: &Constraint| match c.quantity() {
        Quantity::Curvature | Quantity::JointCurvature(_) => c.upper().is_infinite(),
        Quantity::Coefficients(_) => false,
        _ => true,
    };
    let is_open = design.y_scale == YScale::Auto
        && design.family.is_gaussian()
        && design.correlation.is_none()
        && design.noise.is_none_or(|noise| noise == 0.0)
        && design.noise_model != NoiseModel::Constant
        && !matches!(design.kernel, Some(KernelKind::Cubic))
        && (design.variances.is_none() && design.trend.is_none() && design.nugget.is_none())
        && (design.degree.is_none() && design.tolerance.is_none() && design.maxmod.is_none())
        && design.knots == KnotChoice::Automatic
        && design.constraints.iter().all(is_kept)
        && through_link(&design.constraints, Link::Log).is_ok();
    is_open && data.is_plain() && data.value_range()[0] > 0.0
}

/// Fits every other row without the shape, on both scales, and predicts the rest; and then the
/// other way round. The errors' geometric mean is the same whether they are relative or not.
fn are_logarithms_better(design: &Design, data: &Data) -> Result<bool, Error> {
    let mut rows = Vec::from_iter(data.used());
    let key = |&row: &usize| (data.point(row), data.values()[row]);
    rows.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
    rows.dedup_by(|a, b| key(a) == key(b));
    let rows = spread(&rows, TRIED_ROWS[0]);
    if rows.len() < TRIED_ROWS[1] {
        return Ok(false);
    }
    let errors = |y_scale: YScale| {
        let trial =
            Design { y_scale, constraints: Vec::new(), estimate_error: false, ..design.clone() };
        let mut errors = Vec::new();
        for half in 0..2 {
            let is_tested = |k: &usize| k % 2 == half && (1..rows.len() - 1).contains(k);
            let (tested, kept): (Vec<usize>, Vec<usize>) = (0..rows.len()).partition(is_tested);
            let [tested, kept] = [tested, kept]
                .map(|own| data.part(&Vec::from_iter(own.iter().map(|&k| rows[k])), data.inputs()));
            let predicted = match fit(&trial, &kept) {
                Ok(fit) => fit.predict(tested.points()).ok(),
                Err(Error::Fit(Cancelled)) => return Err(Cancelled),
                Err(_) => None,
            };
            let Some(predicted) = predicted else { return Ok(None) };
            let pairs = predicted.iter().zip(tested.values());
            errors.extend(pairs.map(|(own, value)| (own / value - 1.0).abs().max(LEAST_ERROR)));
            // Noise that is far over the limit shows in the first half, which saves the rest.
            if y_scale == YScale::Log
                && !design.interpolates()
                && typical(&errors) > 3.0 * NEARLY_EXACT
            {
                return Ok(None);
            }
        }
        Ok(Some(errors))
    };
    let Some(relative) = errors(YScale::Log)? else { return Ok(false) };
    Ok(errors(YScale::Linear)?.is_none_or(|plain| {
        typical(&relative) < CLEARLY * typical(&plain) && plain.iter().any(|&own| own > MATTERS)
    }))
}

fn typical(errors: &[f64]) -> f64 {
    (errors.iter().map(|error| error.ln()).sum::<f64>() / errors.len() as f64).exp()
}

/// Whether a fit of logarithms found the data nearly exact, and with the shape.
fn suits(FamilyFit { spline: fit, .. }: &FamilyFit) -> bool {
    let weight = fit.record.total_weight / fit.record.rows as f64;
    fit.parameters().noise <= weight * NEARLY_EXACT * NEARLY_EXACT
        && !fit.warnings().iter().any(|warning| matches!(warning, Warning::Contradicted { .. }))
}
