//! The parameter that some families have beside their mean. It and the fit are found in turn.

use crate::Fitted;
use nalgebra::DMatrix;
use shapefit_common::search::{Objective, minimise};
use shapefit_common::{Data, Error, FamilyKind, Link, NegativeBinomial, Tweedie};
use shapefit_engine::Design;
use shapefit_engine::plan::knots::sample;
use shapefit_engine::problem::sum::values_at;
use shapefit_engine::review::{Outcome, RowLaw};

/// A new value is worth another fit if it lowers −2 ln L by this much, which is half a standard error.
const WORTH: f64 = 0.25;
const MAX_FITS: usize = 5;
/// So many rows give θ, or the power, to about a hundredth. The power's density is a long sum.
const ROWS: [usize; 2] = [50_000, 4000];
/// θ is searched from the first number to the second times the largest count, where counts are Poisson's.
const THETAS: [f64; 2] = [1e-3, 1e3];
/// Nearer to 1, the density has a spike at each whole number of terms.
const POWERS: [f64; 2] = [1.05, 1.99];
/// The power's variable is this multiple of it, which makes it about as sharp as the others.
const POWER_UNIT: f64 = 5.0;

/// −2 ln L of some rows about their fit, with an allowance for its freedom (Cox and Reid 1987). The variables
/// are ln θ, or else the power and the logarithm of a typical row's relative variance.
struct Evidence {
    rows: Vec<Outcome>,
    /// The fit's degrees of freedom for each row.
    freedom: f64,
    typical: f64,
}

impl Evidence {
    fn law(&self, point: &[f64]) -> (RowLaw, f64) {
        match *point {
            [power, spread] => {
                let power = power / POWER_UNIT;
                (
                    RowLaw::Tweedie(Tweedie::new(power)),
                    spread.exp() * self.typical.powf(2.0 - power),
                )
            }
            _ => (RowLaw::NegativeBinomial(NegativeBinomial::new(point[0].exp())), 1.0),
        }
    }
}

impl Objective for Evidence {
    fn value(&self, point: &[f64]) -> f64 {
        let (law, noise) = self.law(point);
        let cost = |row: &Outcome| {
            let row = Outcome { noise, ..*row };
            -2.0 * law.log_density(row) - self.freedom * law.variance(row).ln()
        };
        self.rows.iter().map(cost).sum()
    }

    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        const STEP: f64 = 1e-3;
        let moved = |k: usize, step: f64| {
            let mut own = point.to_vec();
            own[k] += step;
            self.value(&own)
        };
        (0..point.len()).map(|k| (moved(k, STEP) - moved(k, -STEP)) / (2.0 * STEP)).collect()
    }
}

/// The family that a fit points to, unless that is as good as its own.
fn better(design: &Design, data: &Data, fitted: &Fitted) -> Result<Option<FamilyKind>, Error> {
    let (fit, data) = (fitted.spline(), data.effective(false)?);
    let (count, noise) = (data.values().len(), fit.parameters().noise);
    let most = ROWS[usize::from(matches!(design.family, FamilyKind::Tweedie(_)))];
    let rows = data.part(&sample(count, most), data.inputs());
    let linked = values_at(fit.spline(), &rows.tilted(Link::Log, fit.spline()));
    let outcome = |(row, linked): (usize, &f64)| Outcome {
        value: rows.values()[row],
        mean: linked.exp(),
        weight: rows.weight(row),
        noise,
    };
    let evidence = Evidence {
        rows: linked.iter().enumerate().map(outcome).collect(),
        freedom: fit.record.left_out.map_or(0.0, |own| own.freedom) / count as f64,
        typical: (linked.iter().sum::<f64>() / linked.len() as f64).exp(),
    };
    let (start, ranges) = match design.family {
        FamilyKind::Tweedie(own) => {
            let spread = (noise * evidence.typical.powf(own.exponent() - 2.0)).ln();
            let ranges = vec![POWERS.map(|own| POWER_UNIT * own), [spread - 20.0, spread + 20.0]];
            (vec![POWER_UNIT * own.exponent(), spread], ranges)
        }
        FamilyKind::NegativeBinomial(own) => {
            let largest = evidence.rows.iter().map(|own| own.weight * own.mean).fold(1.0, f64::max);
            let ends = [THETAS[0], THETAS[1] * largest];
            (vec![own.size().min(ends[1]).ln()], vec![ends.map(f64::ln)])
        }
        _ => return Ok(None),
    };
    let inverse = DMatrix::identity(start.len(), start.len()) / linked.len() as f64;
    let best = minimise(&evidence, (start.clone(), inverse), &ranges, design.observer())?;
    let held = [&start[..1], &best.point[1..]].concat();
    // Three digits are what the report shows, and so what a user can state to get the same fit.
    let rounded = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
    Ok((evidence.value(&held) - best.value > WORTH).then(|| match evidence.law(&best.point).0 {
        RowLaw::Tweedie(own) => FamilyKind::Tweedie(Tweedie::new(rounded(own.exponent()))),
        _ => FamilyKind::NegativeBinomial(NegativeBinomial::new(rounded(best.point[0].exp()))),
    }))
}

/// `fit_known` gets designs whose family leaves nothing open.
pub(crate) fn fit(
    design: &Design,
    data: &Data,
    fit_known: impl Fn(&Design) -> Result<Fitted, crate::Error>,
) -> Result<Fitted, crate::Error> {
    let mut known = Design { family: design.family.started(), ..design.clone() };
    if matches!(design.family, FamilyKind::NegativeBinomial(_)) {
        // θ takes the place of a dispersion.
        known.noise.get_or_insert(1.0);
    }
    let mut fitted = fit_known(&known)?;
    for _ in (1..MAX_FITS).filter(|_| design.family.is_open()) {
        let is_new = |own: &FamilyKind| own.parameter() != known.family.parameter();
        let Some(family) = better(&known, data, &fitted)?.filter(is_new) else { break };
        known.family = family;
        fitted = fit_known(&known)?;
    }
    fitted.spline_mut().record.chosen.family = design.family.is_open();
    Ok(fitted)
}
