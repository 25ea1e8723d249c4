//! One replicate's fits on more and more knots, and their distance from the limit û_F.

use super::cases::{Case, Scheme, sites};
use super::replicates::Replicates;
use crate::Outcome;
use crate::numbers::even;
use crate::reproduce::curves::polygon_distance;
use rand::{Rng, RngExt};
use shapefit::Data;
use shapefit::basis::{Spline, Support};
use shapefit::refine::MaxMod;

/// The paper takes the fit on this many even knots for the limit.
const PAPER_LIMIT_KNOTS: usize = 1000;
/// Ours has this many even intervals, which put a knot at every site.
const LIMIT_INTERVALS: usize = 2000;
/// A rough limit has a cusp at each site, so the intervals beside one are halved this often.
const CUSP_HALVINGS: i32 = 8;
/// Knots closer than this are one knot, reached by two roundings.
const SAME_KNOT: f64 = 1e-12;

pub struct Measurement {
    pub knots: usize,
    /// δ_N.
    pub grid_size: f64,
    /// ‖û_N − û_F‖∞.
    pub error: f64,
    /// The same, with the paper's stand-in for û_F.
    pub error_as_in_paper: f64,
}

pub fn measure(case: Case, replicate: usize, from: &Replicates) -> Outcome<Vec<Measurement>> {
    let Case { process, scheme } = case;
    let (values, mut rng) = from.observe(&process, replicate)?;
    let (data, support) = (Data::new(&sites(), &values)?, Support::new(scheme.intervals())?);
    let fit_on = |knots: Vec<f64>| -> Outcome<Spline> {
        Ok(process.smoother().knots([sorted(knots)]).fit_data(&data)?.spline().clone())
    };
    let limit_on = |mut knots: Vec<f64>| {
        knots.retain(|&x| support.contains(x));
        fit_on([knots, scheme.intervals().concat()].concat())
    };
    let paper_limit = limit_on(even(0.0, 1.0, PAPER_LIMIT_KNOTS - 1))?;
    let limit = limit_on(limit_knots(process.order))?;

    let checkpoints = scheme.checkpoints();
    let budget = checkpoints[checkpoints.len() - 1];
    let fits: Outcome<Vec<Spline>> = match scheme {
        Scheme::Even => {
            checkpoints.iter().map(|&count| fit_on(even(0.0, 1.0, count - 1))).collect()
        }
        Scheme::HoledRandom => {
            let knots = random_knots(budget, &support, &mut rng);
            checkpoints.iter().map(|&count| fit_on(knots[..count].to_vec())).collect()
        }
        Scheme::Dense | Scheme::Holed => {
            let search = MaxMod::new(process.smoother()).support(0, support.clone());
            let history =
                search.max_knots(budget).tolerance(0.0).relevance(0.0).fit(&data)?.history;
            let at = |&count: &usize| {
                let step = history.iter().find(|step| step.knots == count);
                Ok(step.ok_or(format!("MaxMod never had {count} knots"))?.spline.clone())
            };
            checkpoints.iter().map(at).collect()
        }
    };
    let measure = |(fit, &knots): (&Spline, &usize)| Measurement {
        knots,
        grid_size: support.grid_size(fit.space().axis(0).knots()),
        error: polygon_distance(fit, &limit),
        error_as_in_paper: polygon_distance(fit, &paper_limit),
    };
    Ok(fits?.iter().zip(checkpoints).map(measure).collect())
}

fn sorted(mut knots: Vec<f64>) -> Vec<f64> {
    knots.sort_by(f64::total_cmp);
    knots.dedup_by(|next, kept| *next - *kept < SAME_KNOT);
    knots
}

fn limit_knots(order: f64) -> Vec<f64> {
    let mut knots = even(0.0, 1.0, LIMIT_INTERVALS);
    if order < 1.0 {
        for halvings in 1..=CUSP_HALVINGS {
            let offset = 0.5f64.powi(halvings) / LIMIT_INTERVALS as f64;
            knots.extend(sites().into_iter().flat_map(|x| [x - offset, x + offset]));
        }
    }
    knots
}

/// The ends of the domain, then uniform draws that fall in the support, in their order.
fn random_knots(count: usize, support: &Support, rng: &mut impl Rng) -> Vec<f64> {
    let draws = std::iter::repeat_with(|| rng.random()).filter(|&x| support.contains(x));
    [0.0, 1.0].into_iter().chain(draws).take(count).collect()
}
