//! Where rows rank among those that a model expects at their points.

use super::{Model, PredictError};
use shapefit_common::{
    Data, Error, Link, Outside, Predictions, Setting, check_length, normal_quantile, normal_share,
};
use shapefit_engine::check::score;
use shapefit_engine::review::{Outcome, RowLaw};

/// What [`Model::centiles`] found. A row of weight 0, or of a group with no fit, has NaN.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Centiles {
    /// The share of the values at each row's point that lie under its own, with half of those that equal it.
    pub centiles: Vec<f64>,
    /// The standard Gaussian values with those centiles.
    pub scores: Vec<f64>,
    /// How many of the rows lie outside the domain.
    pub outside: usize,
}

impl Model {
    /// Ranks each row by the law of the noise about the fit, or among the curves of two quantiles or more.
    /// The rows need their deviations, trials or exposure, if the fit had any.
    ///
    /// ```
    /// use shapefit::{Data, Settings};
    ///
    /// let age = Vec::from_iter((0..200).map(|k| f64::from(k) / 20.0));
    /// let height = Vec::from_iter(age.iter().map(|age| 50.0 + 9.0 * age + 4.0 * (1e3 * age * age).sin()));
    /// let chart = Settings::new().increasing().fit(&Data::new(&age, &height)?)?;
    /// let child = chart.centiles(&Data::new(&[5.0], &[91.0])?, None)?;
    /// assert!(child.centiles[0] < 0.2 && child.scores[0] < -0.8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn centiles(
        &self,
        data: &Data,
        outside: Option<Outside>,
    ) -> Result<Centiles, PredictError> {
        check_length("inputs", self.inputs(), data.inputs())?;
        self.check_unbinned(data, "centiles")?;
        let Predictions { values: scores, outside, .. } = match self {
            Self::Grouped(groups) => groups.route(data.points(), 1, |_, model, _, rows| {
                model.scores(&data.part(rows, model.inputs()), outside)
            }),
            _ => self.scores(data, outside),
        }?;
        Ok(Centiles {
            centiles: scores.iter().map(|&own| normal_share(own)).collect(),
            scores,
            outside,
        })
    }

    fn law_of_noise(&self) -> Result<(RowLaw, f64), PredictError> {
        let noise = match (self, self.spline_fit()) {
            (Self::Normal(fit), _) => fit.parameters().noise,
            (_, fit) => {
                fit.filter(|own| !own.is_through_bars()).map_or(0.0, |own| own.parameters().noise)
            }
        };
        Ok((self.law().filter(|_| noise > 0.0).ok_or(PredictError::NoCentiles)?, noise))
    }

    fn outcome(&self, (law, noise): (RowLaw, f64), rows: &Data, row: usize, mean: f64) -> Outcome {
        let linked = law.loss(noise).link().of(mean);
        let relative = self
            .spline_fit()
            .map_or(1.0, |fit| fit.ensemble.relative_variance(rows.point(row), linked));
        Outcome { value: rows.values()[row], mean, weight: rows.weight(row) / relative, noise }
    }

    /// The value at each of some centiles, by the law of the noise. Each row has as many, one row after another.
    #[doc(hidden)]
    pub fn values_at_centiles(
        &self,
        data: &Data,
        centiles: &[f64],
    ) -> Result<Vec<f64>, PredictError> {
        check_length("inputs", self.inputs(), data.inputs())?;
        self.check_unbinned(data, "new values")?;
        let each = centiles.len() / data.values().len().max(1);
        let of_row = |row: usize| &centiles[row * each..][..each];
        if let Self::Grouped(groups) = self {
            let found = groups.route(data.points(), each, |_, model, _, rows| {
                let own = Vec::from_iter(rows.iter().flat_map(|&row| of_row(row)).copied());
                Ok(Predictions::new(
                    model.values_at_centiles(&data.part(rows, model.inputs()), &own)?,
                    0,
                ))
            });
            return Ok(found?.values);
        }
        let is_independent = self.spline_fit().is_none_or(|own| own.serial().is_none());
        Setting::Correlation
            .require(is_independent, "does not go with new values, which are drawn one by one")?;
        let (law, scale) = (
            self.law_of_noise()?,
            if self.is_of_logarithms() { Link::Log } else { Link::Identity },
        );
        let rows = &if scale == Link::Log { data.logarithms()? } else { data.clone() };
        let (fitted, mut values) =
            (self.predict(data.points(), None)?.values, vec![f64::NAN; centiles.len()]);
        for row in rows.used() {
            let outcome = self.outcome(law, rows, row, scale.of(fitted[row]));
            for (value, &share) in values[row * each..].iter_mut().zip(of_row(row)) {
                *value = scale.mean(law.0.value_at(outcome, share));
            }
        }
        Ok(values)
    }

    fn scores(&self, data: &Data, outside: Option<Outside>) -> Result<Predictions, PredictError> {
        let (mut fitted, logarithms) =
            (self.predict(data.points(), outside)?, self.is_of_logarithms());
        let rows = &if logarithms { data.logarithms()? } else { data.clone() };
        if logarithms {
            fitted.values.iter_mut().for_each(|own| *own = own.ln());
        }
        let mut scores = vec![f64::NAN; rows.values().len()];
        if !matches!(self.law(), Some(RowLaw::Gaussian | RowLaw::Robust)) {
            rows.check_plain("this model")?;
        }
        if let levels @ [_, _, ..] = self.quantiles() {
            let levels = Vec::from_iter(levels.iter().map(|&level| normal_quantile(level)));
            for row in rows.used() {
                let curves = &fitted.values[row * levels.len()..][..levels.len()];
                scores[row] = among(curves, &levels, rows.values()[row]);
            }
            return Ok(Predictions::new(scores, fitted.outside));
        }
        let (law, noise) = self.law_of_noise()?;
        let family = law.family();
        for row in rows.used() {
            let (value, mean) = (rows.values()[row], fitted.values[row]);
            if family.law().is_some_and(|own| !own.admits(value)) {
                return Err(Error::NotAdmitted { row, value, wanted: family.requirement() }.into());
            }
            let outcome = self.outcome((law, noise), rows, row, mean);
            scores[row] = match law {
                _ if let Some(ends) = rows.ends(row) => {
                    score(law.shares_between(ends, outcome), 0.5)
                }
                RowLaw::Gaussian => law.root(outcome),
                _ => score(law.shares(outcome), 0.5),
            };
        }
        Ok(Predictions::new(scores, fitted.outside))
    }
}

/// The score of a value among rising `curves` whose own are `scores`: a monotone cubic through those (Fritsch
/// and Butland 1984), which goes on as a line beyond them.
fn among(curves: &[f64], scores: &[f64], value: f64) -> f64 {
    let [under, up_to] =
        [curves.partition_point(|&own| own < value), curves.partition_point(|&own| own <= value)];
    if under < up_to {
        return scores[under].midpoint(scores[up_to - 1]);
    }
    let last = curves.len() - 1;
    let secant = |k: usize| (scores[k + 1] - scores[k]) / (curves[k + 1] - curves[k]);
    let slope = |k: usize| {
        let (left, right) = (k.saturating_sub(1), k.min(last - 1));
        if left == right {
            // At an end the slope goes on changing as it did, by at most a half.
            let inner = if k == 0 { 1.min(last - 1) } else { left.saturating_sub(1) };
            return secant(left) * (2.0 / (1.0 + secant(inner) / secant(left))).clamp(0.5, 1.5);
        }
        2.0 / (secant(left).recip() + secant(right).recip())
    };
    if under == 0 || under > last {
        let end = under.min(last);
        // Curves that meet give no slope, and the next that differ do.
        let whole = (scores[last] - scores[0]) / (curves[last] - curves[0]);
        let reach =
            [slope(end), whole].into_iter().find(|own| own.is_finite()).unwrap_or(f64::INFINITY);
        return (scores[end] + reach * (value - curves[end])).clamp(-FURTHEST, FURTHEST);
    }
    let (k, width) = (under - 1, curves[under] - curves[under - 1]);
    let (t, rise) = ((value - curves[k]) / width, scores[under] - scores[k]);
    let [first, second] = [k, under].map(|end| slope(end) * width - rise);
    scores[k] + t * (rise + (1.0 - t) * ((1.0 - t) * first - t * second))
}

/// Past this score, a centile is 0 or 1 to rounding.
const FURTHEST: f64 = 8.0;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_quantiles_of_a_skewed_law_give_the_scores_between_them() {
        let scores = [-1.645, 0.0, 1.645];
        let curves = scores.map(|z: f64| (0.2 * z).exp());
        for z in (-20..=20).map(|k| f64::from(k) / 10.0) {
            assert!((among(&curves, &scores, (0.2 * z).exp()) - z).abs() < 0.03, "{z}");
        }
    }

    #[test]
    fn curves_that_meet_keep_the_scores_finite_and_in_order() {
        for curves in [[0.0, 0.0, 1.0, 3.0], [0.0, 1.0, 1.0, 1.0], [1.0; 4], [0.0, 1.0, 1.0, 2.0]] {
            let all = Vec::from_iter(
                (-8..40).map(|k| among(&curves, &[-2.0, -1.0, 0.5, 2.0], f64::from(k) / 8.0)),
            );
            assert!(all.is_sorted() && all.iter().all(|own| own.is_finite()), "{all:?}");
        }
    }
}
