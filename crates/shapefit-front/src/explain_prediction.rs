//! Failures to predict or to draw, in the user's terms.

use crate::{Context, Failure};
use shapefit::model::{PredictError, Report};
use shapefit::network::EvaluateError;
use shapefit::posterior::Draws;
use shapefit::sampling::SamplingError;
use shapefit::{Error, Method, normal, posterior};

impl Context<'_> {
    /// Explains a failure to solve for an input at the rows of [`Self::origin`].
    pub fn explain_inversion(&self, error: PredictError, input: usize) -> Failure {
        match error {
            PredictError::Reading(error) => crate::explain_reading(error, self.columns, input),
            PredictError::Points(Error::OutsideDomain { row, input, value, domain }) => {
                Failure::input(format!(
                    "{}; leave the row out, or fit with a wider --domain",
                    self.outside(row, input, value, domain)
                ))
            }
            other => self.explain_prediction(other),
        }
    }

    /// Explains a failure to check a model on those rows.
    pub fn explain_check(&self, error: PredictError) -> Failure {
        match error {
            PredictError::Points(Error::NoData) => Failure::input(format!(
                "{}: no row has both a weight over 0 and a fit to be set beside",
                self.origin.file()
            )),
            other => self.explain_prediction(other),
        }
    }

    /// Explains a failure to predict at the rows of [`Self::origin`].
    pub fn explain_prediction(&self, error: PredictError) -> Failure {
        let place = match error {
            PredictError::Points(Error::OutsideDomain { row, input, value, domain }) => {
                self.outside(row, input, value, domain)
            }
            PredictError::Network(EvaluateError::OutsideHull { index, point, .. }) => format!(
                "{}: {} is outside the convex hull of the data",
                self.origin.place(index),
                self.columns.point(&point)
            ),
            PredictError::Network(EvaluateError::InvalidPoint { index, .. }) => {
                return Failure::input(format!(
                    "{}: the point is too far out",
                    self.origin.place(index)
                ));
            }
            PredictError::Points(Error::TooLarge { what, found, limit })
                if what.contains("simultaneous") =>
            {
                return Failure::input(format!(
                    "--simultaneous takes {limit} points with so many draws, not {found}; give fewer points or --draws"
                ));
            }
            PredictError::Points(error) => return self.explain(error),
            PredictError::Normal(normal::Error::Common(error)) => {
                return self.explain_prediction(error.into());
            }
            PredictError::Normal(error) => return self.explain_normal(error),
            PredictError::Draws(error) => return draws(error),
            PredictError::Reading(error) => return crate::explain_reading(error, self.columns, 0),
            PredictError::NoIntervals(method) => return lacking("--interval", method),
            PredictError::NoDraws(method) => return lacking("sample", method),
            PredictError::NoObservations => {
                return Failure::input(
                    "--observation has no meaning for quantiles, nor for reading counts, shares or tweedie backwards; leave it out for the band of the fit",
                );
            }
            PredictError::NoCentiles => {
                return Failure::input(
                    "--centile needs a fit with noise, or two --quantiles or more",
                );
            }
            PredictError::SeveralFits => {
                return Failure::input(
                    "sample does not work on --quantiles; --interval gives each one's band",
                );
            }
            PredictError::IdleDraws => {
                return Failure::input(
                    "a normal spline's interval is exact, so leave out --draws and --seed",
                );
            }
            PredictError::IntervalOnTangent => {
                return Failure::input("a normal spline has no --interval with --outside linear");
            }
            other => return Failure::input(other),
        };
        Failure::input(format!("{place}; --outside clamp or --outside linear gives it a value"))
    }
}

fn lacking(what: &str, method: Method) -> Failure {
    let model = if method == Method::Network { "a network" } else { "a normal spline" };
    Failure::input(format!("{what} does not work on {model}; fit with --method grid"))
}

fn draws(error: posterior::Error) -> Failure {
    use posterior::Error::{Level, NoTerm, Sampling, TooManyCoefficients, TooManyValues};
    match error {
        TooManyCoefficients { found, limit } => Failure::input(format!(
            "the model has {found} coefficients, and draws take at most {limit}; \
             fit again with fewer --knots, or for a curve or many levels give --band calibrated"
        )),
        TooManyValues { .. } | Sampling(SamplingError::TooManyDraws { .. }) => {
            Failure::input(format!("--draws: {error}"))
        }
        posterior::Error::NotLinear => {
            Failure::input(format!("{error}; leave out --band and --prior"))
        }
        Level(_) | NoTerm { .. } => Failure::input(error),
        other => Failure::failed(other),
    }
}

/// The warnings in the report of a check.
pub fn check_warnings(report: &Report) -> Vec<String> {
    let all = report.get("warnings").and_then(|own| own.as_array()).into_iter().flatten();
    all.filter_map(|own| Some(own.as_str()?.to_owned())).collect()
}

/// What to say of draws that are too few, or too alike, to make a band of.
pub fn mixing_warning(draws: &Draws) -> Option<String> {
    let mixing = draws.diagnostics();
    if mixing.r_hat.is_nan() {
        return Some(
            "the draws are too few to tell whether they mix; give more --draws".to_owned(),
        );
    }
    if draws.are_calibrated() {
        return mixing
            .is_poor()
            .then(|| format!("{} draws make a rough band; give more --draws", draws.count()));
    }
    mixing.is_poor().then(|| {
        let (count, worth, r_hat) = (draws.count(), mixing.effective_sample_size, mixing.r_hat);
        format!("{count} draws are worth only {worth:.0} independent ones (R-hat {r_hat:.2}); give more --draws")
    })
}
