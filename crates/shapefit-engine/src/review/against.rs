//! Whether the data go against a stated slope or curvature.
//!
//! Take the rows of a stretch of one input, and a polynomial in it of order 1 or 2 that is orthogonal
//! to those of lower order. Its product with any rising, or any convex, function is not negative. So
//! a clearly negative product with the values contradicts that shape, whatever the truth is.

use crate::loss::Loss;
use crate::plan::knots::sample;
use crate::problem::Fit;
use shapefit_common::{Constraint, Data, Warning};
use shapefit_constraints::Quantity;
use statrs::function::beta::checked_beta_reg;

/// A contradiction that matters shows in this many rows.
const MAX_ROWS: usize = 8000;
/// Data that have their shapes get a warning at most about this often.
const CHANCE: f64 = 1e-3;
/// Beside the whole range, its halves and quarters are tested, each overlapping the next by half.
const PARTS: [usize; 2] = [2, 4];
/// A contrary course under this share of the values' deviation is too small to matter.
const LEAST_SIZE: f64 = 0.03;

/// One shape along one input.
struct Claim<'a> {
    constraint: &'a Constraint,
    input: usize,
    order: usize,
    /// The sign that the derivative is said to have.
    sign: f64,
}

struct Evidence<'a> {
    fit: &'a Fit,
    loss: Loss<'a>,
    rows: &'a Data,
    working: &'a Data,
    linked: &'a [f64],
    /// The deviation of the working values.
    deviation: f64,
    /// The factor by which correlated errors raise the variance of a contrast.
    inflation: f64,
}

/// `working` stands for the rows under the loss near the fit, whose values there are `linked`.
pub(super) fn contradictions(
    fit: &Fit,
    loss: Loss,
    [rows, working]: [&Data; 2],
    linked: &[f64],
) -> Vec<Warning> {
    let mut claims = Vec::new();
    for active in fit.active_constraints() {
        let constraint = &fit.constraints()[active.constraint];
        let order = match constraint.quantity() {
            Quantity::Slope => 1,
            Quantity::Curvature | Quantity::JointCurvature(_) => 2,
            _ => continue,
        };
        let sign = f64::from(constraint.lower() >= 0.0) - f64::from(constraint.upper() <= 0.0);
        let inputs =
            (0..working.inputs()).filter(|&input| sign != 0.0 && constraint.acts_on(input));
        claims.extend(inputs.map(|input| Claim { constraint, input, order, sign }));
    }
    if claims.is_empty() {
        return Vec::new();
    }
    let count = linked.len();
    let sample = sample(count, MAX_ROWS);
    let weights = Vec::from_iter(sample.iter().map(|&row| working.weight(row)));
    let mut values = Vec::from_iter(sample.iter().map(|&row| working.values()[row]));
    remove(&mut values, &vec![1.0; sample.len()], &weights);
    let deviation = (product(&values, &values, &weights) / weights.iter().sum::<f64>()).sqrt();
    let evidence =
        Evidence { fit, loss, rows, working, linked, deviation, inflation: fit.kept.inflation() };
    let chance = CHANCE / claims.len() as f64;
    claims.iter().filter_map(|claim| evidence.against(claim, &sample, chance)).collect()
}

impl Evidence<'_> {
    fn against(&self, claim: &Claim, rows: &[usize], chance: f64) -> Option<Warning> {
        let Claim { constraint, input, order, sign } = *claim;
        let point = |row: usize| self.working.point(row);
        let is_within = |&row: &usize| {
            let is_amount =
                |own: usize| !self.fit.space().axis(own).codes().contains(&point(row)[own]);
            let holds = |(own, [start, end]): (usize, [f64; 2])| {
                is_amount(own) && (start..=end).contains(&point(row)[own])
            };
            is_amount(input) && constraint.region().all(holds)
        };
        let placed = rows.iter().copied().filter(is_within).map(|row| (point(row)[input], row));
        let mut sorted = Vec::from_iter(placed);
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let warning = |between| Warning::Contradicted { input, order, sign: -sign, between };
        if self.probability(claim, &sorted, chance / 2.0).is_some() {
            return Some(warning(None));
        }
        let stretch = |parts: usize, k: usize| {
            // Rows at one place stay together, as their order is arbitrary.
            let [start, end] = [k, k + 2].map(|k| sorted[k * (sorted.len() - 1) / (2 * parts)].0);
            &sorted[sorted.partition_point(|row| row.0 < start)
                ..sorted.partition_point(|row| row.0 <= end)]
        };
        sorted.first()?;
        let stretches = PARTS.iter().flat_map(|&parts| (0..2 * parts - 1).map(move |k| (parts, k)));
        let share = chance / (2 * stretches.clone().count()) as f64;
        let tested = stretches.map(|(parts, k)| stretch(parts, k));
        let tested = tested.filter_map(|own| Some((self.probability(claim, own, share)?, own)));
        let (_, worst) = tested.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(warning(Some([worst[0].0, worst[worst.len() - 1].0])))
    }

    /// The probability that rows with the shape go as far against it as these do, if that is under
    /// `chance`. Each row comes after its place, in the order of those.
    fn probability(&self, claim: &Claim, sorted: &[(f64, usize)], chance: f64) -> Option<f64> {
        let Self { fit, loss, rows, working, linked, deviation, inflation } = *self;
        let freedom = sorted.len().checked_sub(claim.order + 1).filter(|&left| left > 1)? as f64;
        let test = |of_row: &dyn Fn(usize) -> (f64, f64)| {
            let (mut values, weights): (Vec<f64>, Vec<f64>) =
                sorted.iter().map(|row| of_row(row.1)).unzip();
            let polynomials = polynomials(sorted, claim.order, &weights)?;
            let (contrast, norm) =
                polynomials.last().map(|own| (own, product(own, own, &weights)))?;
            let against = -claim.sign * product(&values, contrast, &weights);
            let size = against / (norm * weights.iter().sum::<f64>()).sqrt();
            (size > LEAST_SIZE * deviation).then_some(())?;
            polynomials.iter().for_each(|own| remove(&mut values, own, &weights));
            let known = if fit.record.estimated.noise { 0.0 } else { fit.parameters().noise };
            let even = norm * known.max(product(&values, &values, &weights) / freedom);
            // This one holds for uneven noise too (White 1980).
            let uneven = (0..values.len()).map(|k| (weights[k] * contrast[k] * values[k]).powi(2));
            // Rows that are sampled from a long series lie further apart, and only err on the safe side.
            let variance = freedom * inflation * even.max(uneven.sum());
            let tail =
                checked_beta_reg(freedom / 2.0, 0.5, variance / (variance + against * against));
            Some(tail.ok()? / 2.0).filter(|&probability| probability < chance)
        };
        // Residuals go against a shape wherever the data do, but also beside a step that is smoothed.
        test(&|row| (working.values()[row] - linked[row], working.weight(row)))?;
        test(&|row| {
            // The fit with this input held takes out what the others do.
            let mut point = working.point(row).to_vec();
            point[claim.input] = sorted[sorted.len() / 2].0;
            let held = fit.spline().value(&point);
            // Working values keep the order of the values only if they are taken about one level.
            let (value, weight) = match loss {
                Loss::Law(_) if claim.order == 1 => loss.working_row(rows, row, held),
                _ => (working.values()[row], working.weight(row)),
            };
            (value - held, weight)
        })
    }
}

/// Orthogonal polynomials up to an order, at each row: in the ranks for a slope, so that no far row
/// decides alone, and in the input itself for a curvature. `None` if the places are too few.
fn polynomials(sorted: &[(f64, usize)], order: usize, weights: &[f64]) -> Option<Vec<Vec<f64>>> {
    let runs = || sorted.chunk_by(|a, b| a.0 == b.0);
    runs().nth(order)?;
    let (start, span) = (sorted[0].0, sorted[sorted.len() - 1].0 - sorted[0].0);
    let mut places = Vec::with_capacity(sorted.len());
    for run in runs() {
        let rank = places.len() as f64 + run.len() as f64 / 2.0;
        let place = if order == 1 { rank } else { (run[0].0 - start) / span };
        places.resize(places.len() + run.len(), place);
    }
    let mut all = vec![vec![1.0; sorted.len()]];
    for power in 0..order {
        let mut next = Vec::from_iter(all[power].iter().zip(&places).map(|(own, x)| own * x));
        all.iter().for_each(|lower| remove(&mut next, lower, weights));
        all.push(next);
    }
    Some(all)
}

fn product(left: &[f64], right: &[f64], weights: &[f64]) -> f64 {
    left.iter().zip(right).zip(weights).map(|((left, right), weight)| weight * left * right).sum()
}

/// Takes from the values their part along a direction.
fn remove(values: &mut [f64], direction: &[f64], weights: &[f64]) {
    let along = product(values, direction, weights) / product(direction, direction, weights);
    shapefit_qp::dense::add_scaled(values, -along, direction);
}
