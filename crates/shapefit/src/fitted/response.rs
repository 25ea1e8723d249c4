//! Fits of the values' logarithms, and when a default fit takes them.

use super::{FitError, Model};
use crate::choose::family::Loss;
use crate::common::{Constraint, Data, Error, FamilyKind, KernelKind, Link, Warning};
use crate::plan::knots::spread;
use crate::problem::grid::sum::values_at;
use crate::problem::{Cutoff, FamilyFit, through_link};
use crate::settings::{KnotChoice, NoiseModel, Settings, YScale};
use shapefit_constraints::Quantity;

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

impl Settings {
    /// A grid fit on the scale of the values that is stated, or that suits them.
    pub(super) fn fit_on_y_scale(&self, data: &Data) -> Result<Model, FitError> {
        if self.y_scale == YScale::Log {
            return self.fit_logarithms(data);
        } else if self.may_take_logarithms(data) && self.are_logarithms_better(data)? {
            match self.fit_logarithms(data) {
                Ok(Model::Family(mut fit)) if suits(&fit) => {
                    fit.spline.record.chosen.response = true;
                    return Ok(fit.into());
                }
                Err(FitError::Common(Error::Cancelled)) => return Err(Error::Cancelled.into()),
                // A convex logarithm is more than was asked for, and the data may not have it.
                _ => {}
            }
        }
        self.fit_grid(data)
    }

    fn fit_logarithms(&self, data: &Data) -> Result<Model, FitError> {
        let (logarithms, largest) = (data.logarithms()?, data.value_range()[1]);
        let inner = Settings {
            y_scale: YScale::Log,
            constraints: through_link(&self.constraints, Link::Log)?,
            noise_model: NoiseModel::Constant,
            tolerance: self
                .tolerance
                .map(|own| if own > 0.0 { (own / largest).ln_1p() } else { own }),
            ..self.clone()
        };
        logarithms.used().next().ok_or(Error::NoData)?;
        Ok(self.exponential_of(inner.fit_grid(&logarithms)?, data))
    }

    fn exponential_of(&self, model: Model, data: &Data) -> Model {
        let (mut spline, family, deviance) = match model {
            Model::Grid(mut fit) => {
                let squares = (fit.objective() - fit.energy()) * fit.parameters().noise;
                let fitted =
                    Vec::from_iter(values_at(fit.spline(), data).into_iter().map(f64::exp));
                let residual = Loss::Squares.typical_error(data, &fitted, Link::Identity);
                fit.record.residual = Some(residual).filter(|_| !self.interpolates());
                (fit, FamilyKind::Gaussian.to_string(), squares)
            }
            Model::Family(fit) => (fit.spline, fit.family, fit.deviance),
            Model::Quantiles(mut all) => {
                all.curves =
                    all.curves.into_iter().map(|own| self.exponential_of(own, data)).collect();
                return Model::Quantiles(all);
            }
            other => return other,
        };
        if let Some(error) = &mut spline.record.discretisation_error {
            *error = data.value_range()[1] * error.exp_m1();
        }
        let constraints = self.constraints.clone();
        FamilyFit { spline, family, link: Link::Log, constraints, deviance, cutoff: Cutoff::NONE }
            .into()
    }

    /// Whether the values span decades, and nothing that is stated would change its meaning.
    fn may_take_logarithms(&self, data: &Data) -> bool {
        let is_kept = |c: &Constraint| match c.quantity() {
            Quantity::Curvature | Quantity::JointCurvature(_) => c.upper().is_infinite(),
            Quantity::Coefficients(_) => false,
            _ => true,
        };
        let is_open = self.y_scale == YScale::Auto
            && self.family.is_gaussian()
            && self.quantiles.is_empty()
            && self.noise.is_none_or(|noise| noise == 0.0)
            && self.noise_model != NoiseModel::Constant
            && !matches!(self.kernel, Some(KernelKind::Cubic))
            && (self.variances.is_none() && self.trend.is_none() && self.nugget.is_none())
            && (self.degree.is_none() && self.tolerance.is_none() && self.maxmod.is_none())
            && self.knots == KnotChoice::Automatic
            && self.constraints.iter().all(is_kept)
            && through_link(&self.constraints, Link::Log).is_ok();
        is_open && matches!(data.value_range(), [low, high] if low > 0.0 && high > DECADES * low)
    }

    /// Fits every other row without the shape, on both scales, and predicts the rest; and then the
    /// other way round. The errors' geometric mean is the same whether they are relative or not.
    fn are_logarithms_better(&self, data: &Data) -> Result<bool, FitError> {
        let mut rows = Vec::from_iter(data.used());
        let key = |&row: &usize| (data.point(row), data.values()[row]);
        rows.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        rows.dedup_by(|a, b| key(a) == key(b));
        let rows = spread(&rows, TRIED_ROWS[0]);
        if rows.len() < TRIED_ROWS[1] {
            return Ok(false);
        }
        let errors = |y_scale: YScale| {
            let trial = Settings {
                y_scale,
                constraints: Vec::new(),
                estimate_error: false,
                ..self.clone()
            };
            let mut errors = Vec::new();
            for half in 0..2 {
                let is_tested = |k: &usize| k % 2 == half && (1..rows.len() - 1).contains(k);
                let (tested, kept): (Vec<usize>, Vec<usize>) = (0..rows.len()).partition(is_tested);
                let [tested, kept] = [tested, kept].map(|own| {
                    data.part(&Vec::from_iter(own.iter().map(|&k| rows[k])), data.inputs())
                });
                let predicted = match trial.fit_on_y_scale(&kept) {
                    Ok(model) => model.predict(tested.points(), None).ok(),
                    Err(FitError::Common(Error::Cancelled)) => return Err(Error::Cancelled),
                    Err(_) => None,
                };
                let Some(predicted) = predicted else { return Ok(None) };
                let pairs = predicted.values.iter().zip(tested.values());
                errors.extend(pairs.map(|(own, value)| (own / value - 1.0).abs().max(LEAST_ERROR)));
                // Noise that is far over the limit shows in the first half, which saves the rest.
                if y_scale == YScale::Log
                    && !self.interpolates()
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
