//! The quantile curves that a location, a spread and a skewness imply. All the rows tell of those three, where
//! only a few tell of an outer quantile.

use crate::grid;
use shapefit_common::{Data, Error, Trend, normal_quantile};
use shapefit_engine::loss::Loss;
use shapefit_engine::mode::{self, InMemory};
use shapefit_engine::problem::sum::values_at;
use shapefit_engine::problem::{Ensemble, Fit, prior};
use shapefit_engine::{Design, NoiseModel};

/// Normal scores count as no further out than this, so that single rows make no skewness.
const FURTHEST: f64 = 2.5;

/// A design with nothing stated but the domain of a fit.
pub(super) fn free(design: &Design, fit: &Fit, noise: Option<f64>) -> Design {
    let domain = Some(shapefit_engine::plan::domain_of(fit.space()));
    let mut own = Design {
        domain,
        noise,
        noise_model: NoiseModel::Constant,
        hooks: design.hooks.clone(),
        ..Design::default()
    };
    own.hooks.is_draft = true;
    own
}

/// By how much each row's third Hermite moment exceeds that of all, from the normal scores of the residuals
/// over their scales. A quantile with the score z moves by z² − 1 times that (Cornish and Fisher 1938).
pub(super) fn skewness(
    design: &Design,
    mean: &Fit,
    data: &Data,
    standard: &[f64],
) -> Result<Vec<f64>, Error> {
    let mut order = Vec::from_iter(0..standard.len());
    order.sort_by(|&a, &b| standard[a].total_cmp(&standard[b]));
    let (mut scores, mut passed) = (vec![0.0; order.len()], 0.0);
    for ties in order.chunk_by(|&a, &b| standard[a] == standard[b]) {
        let score = normal_quantile((passed + 0.5 * ties.len() as f64) / order.len() as f64);
        ties.iter().for_each(|&row| scores[row] = score);
        passed += ties.len() as f64;
    }
    let cubic = |z: f64| z * (z * z - 3.0);
    let held = |z: f64| cubic(z.clamp(-FURTHEST, FURTHEST));
    let average =
        |of: &dyn Fn(f64) -> f64| scores.iter().map(|&z| of(z)).sum::<f64>() / scores.len() as f64;
    let along_scores = average(&|z| z * held(z)) / average(&|z| z * z);
    let response = average(&|z| cubic(z) * (held(z) - along_scores * z));
    if response.is_nan() || response < 1.0 {
        // So few rows, or so many ties, show no skewness.
        return Ok(vec![0.0; scores.len()]);
    }
    let signs = data.with_rows(|row| {
        ((held(scores[row]) - along_scores * scores[row]) / response, data.weight(row))
    })?;
    let found = values_at(grid::fit(&free(design, mean, None), &signs)?.spline(), data);
    let level = found.iter().sum::<f64>() / found.len() as f64;
    Ok(found.into_iter().map(|own| own - level).collect())
}

/// The mean again under its own prior, with each row weighed by its scale. Where rows scatter widely, it then follows
/// them no more closely than a quantile would.
pub(super) fn location(
    design: &Design,
    mean: &Fit,
    data: &Data,
    scales: &[f64],
) -> Result<Fit, Error> {
    let rows = data.reweighted(|row| scales[row].powi(2));
    let mut first = Fit { ensemble: Ensemble::default(), ..mean.clone() };
    first.parameters.noise = 1.0;
    Ok(mode::find(design, Loss::Squares, &mut InMemory(&rows, rows.values().to_vec()), first)?.0)
}

/// The coefficients, less their level, of the function with the mean's shape and basis that has these values at
/// the rows. It keeps all the location's detail, and smooths only what the values add to it.
pub(super) fn centre(
    design: &Design,
    [mean, location]: [&Fit; 2],
    data: &Data,
    values: &[f64],
) -> Result<Vec<f64>, Error> {
    let rows = data.with_rows(|row| (values[row], data.weight(row)))?;
    let mut first = mean.clone();
    first.ensemble = Ensemble { centre: Some(without_level(location)), ..Ensemble::default() };
    first.parameters.noise *= data.total_weight() / mean.kept.record().total_weight;
    Ok(without_level(
        &mode::find(design, Loss::Squares, &mut InMemory(&rows, values.to_vec()), first)?.0,
    ))
}

/// The fit with no more departure from the implied curve than the loss itself supports. Working values far from
/// the median are so skewed that a single row can pass for a bump. The evidence peaks where the departure's energy
/// equals its degrees of freedom (MacKay 1992), so the variance falls until it has less than one to spare.
pub(super) fn tempered(
    design: &Design,
    loss: Loss,
    data: &Data,
    (mut fit, mut deviance): (Fit, f64),
) -> Result<(Fit, f64), Error> {
    let unpenalised = prior::trend(fit.space(), fit.parameters()).ncols() as f64;
    while let Some(freedom) = (fit.influence(None)?.map(|own| own.freedom - unpenalised))
        .filter(|&own| own > fit.energy() + 1.0)
    {
        fit.parameters.variances[0] *= ((fit.energy() + 0.5) / freedom).min(0.5);
        let start = values_at(fit.spline(), data);
        (fit, deviance) = mode::find(design, loss, &mut InMemory(data, start), fit)?;
    }
    Ok((fit, deviance))
}

/// A trend takes up any level, which would only cost digits.
fn without_level(fit: &Fit) -> Vec<f64> {
    let mut coefficients = fit.coefficients().to_vec();
    if fit.parameters().trend != Trend::Zero {
        shapefit_engine::problem::add_level(fit.space(), &mut coefficients, -fit.coefficients()[0]);
    }
    coefficients
}
