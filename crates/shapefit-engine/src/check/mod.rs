//! A smoothing fit beside some rows, which need not be its own: their residuals, and whether they
//! contradict its shape.

mod shape_test;

pub use shape_test::{ShapeTest, Trial};

use crate::plan::periods::wrapped;
use crate::problem::Fit;
use crate::problem::sum::values_at;
use crate::review::{self, Outcome, RowLaw};
use shapefit_common::{Data, Error, Link, mixed, normal_quantile};

/// No probability is nearer to 0 or 1, so that the furthest row has a score of about 8.
const LEAST_SHARE: f64 = 1e-15;

/// What a fit is of.
#[derive(Debug, Clone, Copy)]
pub enum Target {
    Mean(RowLaw),
    Quantile(f64),
}

/// A fit, and rows as it sees them.
pub struct Beside<'a> {
    fit: &'a Fit,
    target: Target,
    /// The scale on which the rows hold their values.
    response: Link,
    rows: Data,
}

/// A number from 0 to 1 that follows nothing, but is always the same for a row.
pub fn jitter(data: &Data, row: usize) -> f64 {
    let numbers = data.point(row).iter().chain([&data.values()[row]]);
    let bits = numbers.fold(mixed(1, row as u64), |bits, x| mixed(bits, x.to_bits()));
    ((mixed(mixed(bits, 1), 1) >> 11) as f64 + 0.5) / (1u64 << 53) as f64
}

/// The Gaussian score of a probability that lies between these two (Dunn and Smyth 1996).
pub fn score([low, high]: [f64; 2], jitter: f64) -> f64 {
    normal_quantile((low + jitter * (high - low)).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE))
}

impl<'a> Beside<'a> {
    /// No row may have weight 0.
    pub fn new(fit: &'a Fit, target: Target, response: Link, data: &Data) -> Result<Self, Error> {
        let rows = if response == Link::Log { data.logarithms()? } else { data.clone() };
        if let Target::Mean(law) = target
            && let family = law.family()
            && let Some(own) = family.law()
            && let Some(row) = rows.values().iter().position(|&value| !own.admits(value))
        {
            let (value, wanted) = (rows.values()[row], family.requirement());
            return Err(Error::NotAdmitted { row, value, wanted });
        }
        if fit.serial().is_some()
            || !matches!(target, Target::Mean(RowLaw::Gaussian | RowLaw::Robust))
        {
            rows.check_plain("this model")?;
        }
        let rows = rows.with_serial(fit.serial().cloned());
        rows.series().map_or(Ok(()), |own| own.0.check_ties())?;
        Ok(Self { fit, target, response, rows })
    }

    /// The same rows within each period.
    fn wrapped(&self, rows: &Data) -> Data {
        let points = wrapped(self.fit.space(), self.fit.constraints(), rows.points()).into_owned();
        rows.at(rows.inputs(), points).with_serial(rows.serial().cloned())
    }

    /// The rows as a fit of them would count them.
    fn counted(&self) -> Result<Data, Error> {
        Ok(self.wrapped(&*review::rows_of(self.fit, &self.rows)?))
    }

    pub fn log_likelihood(&self) -> Result<Option<f64>, Error> {
        let (Target::Mean(law), rows) = (self.target, self.counted()?) else { return Ok(None) };
        Ok(law.log_likelihood(self.fit, &rows, &values_at(self.fit.spline(), &rows), self.response))
    }

    /// Each row's residual, on a scale on which they are all independent and standard Gaussian if the
    /// model is right. A quantile has none.
    pub fn scores(&self) -> Result<Option<Vec<f64>>, Error> {
        let (Target::Mean(law), rows) = (self.target, self.wrapped(&self.rows)) else {
            return Ok(None);
        };
        let (linked, noise) = (values_at(self.fit.spline(), &rows), self.fit.parameters().noise);
        let (rows, loss) = (review::under_law(self.fit, &rows).unwrap_or(rows), law.loss(noise));
        let of_row = |row: usize| {
            let (value, weight) = (rows.values()[row], rows.weight(row));
            let outcome = Outcome { value, mean: loss.link().mean(linked[row]), weight, noise };
            // Spreading a count at random would dilute the correlation that is taken out below.
            let count = value * weight;
            let is_whole = !law.has_counts() || (count - count.round()).abs() <= 1e-6;
            if let Some(ends) = rows.ends(row) {
                score(law.shares_between(ends, outcome), jitter(&rows, row))
            } else if law != RowLaw::Gaussian && rows.serial().is_none() && is_whole {
                score(law.shares(outcome), jitter(&rows, row))
            } else {
                law.root(outcome)
            }
        };
        let mut scores = Vec::from_iter((0..linked.len()).map(of_row));
        if let Some((series, range)) = rows.series() {
            let plain = scores.clone();
            for own in series.innovations(range, |_| 1.0) {
                scores[own.row] = own.weight.sqrt() * own.of(|row| plain[row]);
            }
        }
        Ok(Some(scores))
    }
}
