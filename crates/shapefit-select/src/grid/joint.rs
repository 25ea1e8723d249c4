//! The knots of a jointly convex or concave fit.
//!
//! Its solver factors a dense matrix in each step, and a convex function bends too simply to need
//! many knots. So it starts on fewer than other fits, and gets more only if exact data need them.

use super::choices::Choices;
use super::knots::with_regions;
use super::source::Source;
use shapefit_basis::{Block, Knots, Space};
use shapefit_common::{Constraint, Error, KernelKind};
use shapefit_constraints::Quantity;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::problem::diagnose::{ExactConditions, is_numerical};
use shapefit_engine::problem::{Fit, MAX_JOINT_COEFFICIENTS, diagnose};

/// The first intervals on each input of a block with 2, 3, 4 and more inputs.
const INTERVALS: [f64; 4] = [12.0, 5.0, 2.0, 1.0];
/// Exact data start with at least this many coefficients for each row.
const COEFFICIENTS_PER_DATUM: f64 = 3.0;
/// Each further attempt has about this many times the coefficients of the last.
const GROWTH: f64 = 2.0;
/// Tiny cells cost an exact fit more digits than it has. So its knots move this share of the way to
/// even ones at first, and less as data turn out to need more of them.
const EVEN_SHARE: f64 = 0.1;

pub(super) fn is_joint(constraint: &Constraint) -> bool {
    matches!(constraint.quantity(), Quantity::JointCurvature(_))
}

fn has_hessians(plan: &GridPlan, block: &Block) -> bool {
    let joins =
        |c: &Constraint| block.inputs().iter().filter(|&&input| c.acts_on(input)).count() > 1;
    plan.design.constraints.iter().any(|c| is_joint(c) && joins(c))
}

/// Whether some block is jointly convex or concave in several inputs.
pub(super) fn applies(plan: &GridPlan) -> bool {
    plan.frame.blocks().iter().any(|block| has_hessians(plan, block))
}

/// `usual` is the basis that the fit would have without the shape, which says where knots belong.
pub(super) fn fit(
    plan: &GridPlan,
    choices: &Choices,
    source: &Source,
    usual: &Space,
) -> Result<Fit, Error> {
    let exact = source.exact_conditions(plan);
    let rows = exact.data.map_or(0, |(_, rows)| rows.len()) as f64;
    let basis =
        |growth: f64| plan.fixed.clone().map_or_else(|| respaced(plan, usual, rows, growth), Ok);
    let (mut space, mut growth) = (basis(1.0)?, 1.0);
    loop {
        let failure = match super::solve_once(plan, choices, source, &space) {
            Ok(fit) => return Ok(fit),
            Err(failure) if is_numerical(&failure) => failure,
            Err(failure) => return Err(failure),
        };
        // The other shapes, with a free one in each place of a joint one.
        let loosened = |c: &Constraint| if is_joint(c) { Constraint::slope(..) } else { c.clone() };
        let constraints: Vec<Constraint> = exact.constraints.iter().map(loosened).collect();
        let others = ExactConditions { constraints: &constraints, ..exact };
        if !others.can_conflict() {
            return Err(failure);
        } else if growth == 1.0
            && let Some(conflict) = diagnose::conflict(&space, others, &failure)?
        {
            return Err(conflict);
        } else if plan.fixed.is_some() {
            return Err(Error::TooFewKnots);
        } else if growth > 1.0
            && matches!(plan.given.kernel, KernelKind::Gaussian)
            && plan.given.nugget == 0.0
        {
            return Err(Error::TooSmooth);
        }
        growth *= GROWTH;
        space = basis(growth)?;
        if space.size() > MAX_JOINT_COEFFICIENTS {
            return Err(Error::NeedsCrease);
        }
    }
}

/// The usual basis, with as many knots on the inputs of joint blocks as suits them.
fn respaced(plan: &GridPlan, usual: &Space, rows: f64, growth: f64) -> Result<Space, Error> {
    let for_input = |input: usize| {
        let knots = usual.axis(input).knots();
        let joint = usual
            .blocks()
            .iter()
            .filter(|block| block.inputs().contains(&input) && has_hessians(plan, block));
        let Some(width) = joint.map(|block| block.inputs().len()).max() else {
            return Ok(knots.clone());
        };
        let (degree, power) = (plan.design.spline_degree() as f64, width as i32);
        let first = (INTERVALS[width.min(INTERVALS.len() + 1) - 2] + degree).powi(power);
        let wanted = first
            .max((COEFFICIENTS_PER_DATUM * rows).min(MAX_JOINT_COEFFICIENTS as f64 / GROWTH))
            * growth;
        let intervals = (wanted.powf(1.0 / width as f64) - degree).round() as usize;
        let share = if rows > 0.0 { EVEN_SHARE / growth.powi(2) } else { 0.0 };
        let even = |k: usize| knots.start() + knots.span() * k as f64 / intervals as f64;
        let moved =
            by_rank(knots, intervals).into_iter().zip(1..).map(|(x, k)| x + share * (even(k) - x));
        with_regions(knots, moved.collect(), &plan.design.constraints, input)
    };
    plan.on_knots((0..usual.inputs()).map(for_input).collect::<Result<_, _>>()?)
}

/// The inner ends of this many intervals, which are dense where these knots are.
fn by_rank(knots: &Knots, intervals: usize) -> Vec<f64> {
    let at = |k: usize| {
        let (whole, part) = (k * knots.intervals() / intervals, k * knots.intervals() % intervals);
        let ends = &knots.as_slice()[whole..];
        ends[0] + (ends[1] - ends[0]) * part as f64 / intervals as f64
    };
    (1..intervals).map(at).collect()
}
