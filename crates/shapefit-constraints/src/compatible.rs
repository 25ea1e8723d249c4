//! Which shapes a basis can carry, and which contradict each other whatever the data.

use crate::hessians::{MAX_JOINT_INPUTS, joined_axes};
use crate::integral::extents;
use crate::{Constraint, Error, Quantity};
use shapefit_basis::{Block, Space};

/// A bound times a volume may pass an integral by this share, which is their rounding.
const ROUNDING: f64 = 1e-12;

/// What a constraint needs and lacks on this space.
pub(crate) fn obstacle(constraint: &Constraint, space: &Space) -> Option<&'static str> {
    let bounds = [constraint.lower(), constraint.upper()];
    let is_unbounded = bounds.iter().all(|bound| bound.is_infinite());
    let mut blocks = space.blocks().iter();
    match constraint.quantity() {
        Quantity::JointCurvature(_)
            if ![[0.0, f64::INFINITY], [f64::NEG_INFINITY, 0.0]].contains(&bounds) =>
        {
            Some("0 as its only bound")
        }
        Quantity::JointCurvature(_) => blocks.find_map(|block| {
            let places = joined_axes(block, constraint);
            let has_polygon = places.iter().any(|&k| block.tensor().axes()[k].degree() == 1);
            if places.len() > MAX_JOINT_INPUTS {
                Some("blocks of at most four of its inputs")
            } else {
                (places.len() > 1 && has_polygon).then_some("degree 2 or 3")
            }
        }),
        Quantity::Periodic | Quantity::Peak | Quantity::Valley | Quantity::Course(_)
            if !is_unbounded =>
        {
            Some("no bounds")
        }
        Quantity::Peak | Quantity::Valley => {
            let is_surface = |block: &Block| {
                block.inputs().len() > 1
                    && block.inputs().iter().any(|&input| constraint.acts_on(input))
            };
            blocks
                .any(is_surface)
                .then_some("a curve, or an additive term of its own for each of its inputs")
        }
        Quantity::Course(points) => {
            let is_ordered = points.is_sorted_by(|a, b| a[0] < b[0])
                && points.iter().flatten().all(|x| x.is_finite());
            (space.inputs() > 1 || points.is_empty() || !is_ordered)
                .then_some("a curve that interpolates its data")
        }
        _ => None,
    }
}

/// Fails at the first pair that no function can have, or none but a constant or a line.
pub(crate) fn check_pairs(space: &Space, constraints: &[Constraint]) -> Result<(), Error> {
    use Quantity::{Integral, JointCurvature, Peak, Periodic, Valley};
    let all = || constraints.iter().enumerate();
    let is_checked = |c: &Constraint| {
        matches!(c.quantity(), Integral | JointCurvature(_) | Peak | Periodic | Valley)
    };
    for (first, own) in all().filter(|(_, c)| is_checked(c)) {
        if let Some((second, _)) = all().find(|(_, other)| excludes(space, own, other)) {
            return Err(Error::Contradiction {
                first: first.min(second),
                second: first.max(second),
            });
        }
    }
    Ok(())
}

/// 1 if the bounds keep a quantity at or over 0, −1 if at or under, and 0 if neither or both.
fn sign(constraint: &Constraint) -> i8 {
    i8::from(constraint.lower() >= 0.0) - i8::from(constraint.upper() <= 0.0)
}

fn curvature_sign(constraint: &Constraint) -> i8 {
    let is_curvature =
        matches!(constraint.quantity(), Quantity::Curvature | Quantity::JointCurvature(_));
    i8::from(is_curvature) * sign(constraint)
}

fn excludes(space: &Space, own: &Constraint, other: &Constraint) -> bool {
    if *own.quantity() == Quantity::Integral {
        return rules_out_integral(space, own, other);
    }
    let mut shared =
        (0..space.inputs()).filter(|&input| own.acts_on(input) && other.acts_on(input));
    shared.any(|input| {
        let (knots, [start, end]) = (space.axis(input).knots(), other.extent(input));
        let is_whole = start <= knots.start() && end >= knots.end();
        let is_monotone = *other.quantity() == Quantity::Slope && sign(other) != 0;
        let bend = curvature_sign(other);
        match (own.quantity(), other.quantity()) {
            (Quantity::JointCurvature(_), _) => bend == -sign(own),
            (Quantity::Peak, Quantity::Valley) => true,
            (Quantity::Peak, _) => is_whole && (is_monotone || bend > 0),
            (Quantity::Valley, _) => is_whole && (is_monotone || bend < 0),
            _ => is_whole && (is_monotone || bend != 0),
        }
    })
}

/// The least and the greatest integral that another constraint allows, if it limits them at all.
fn room(space: &Space, integral: &Constraint, other: &Constraint) -> Option<[f64; 2]> {
    if !matches!(other.quantity(), Quantity::Value | Quantity::Integral) {
        return None;
    }
    let (own, others) = (extents(space, integral), extents(space, other));
    let covers =
        own.iter().zip(&others).all(|(own, other)| other[0] <= own[0] && own[1] <= other[1]);
    let factor = match other.quantity() {
        Quantity::Value if covers => own.iter().map(|[start, end]| end - start).product(),
        _ if own == others => 1.0,
        _ => return None,
    };
    Some([factor * other.lower(), factor * other.upper()])
}

fn passes(low: f64, high: f64) -> bool {
    low - high > ROUNDING * low.abs().min(high.abs())
}

fn rules_out_integral(space: &Space, integral: &Constraint, other: &Constraint) -> bool {
    room(space, integral, other).is_some_and(|[least, most]| {
        passes(least, integral.upper()) || passes(integral.lower(), most)
    })
}

/// If only a function that lies on a bound has this integral, as in an empty bin, the constraint
/// that says so. A solver takes that better than inequalities with no room between them.
pub(crate) fn on_bound(
    space: &Space,
    integral: &Constraint,
    all: &[Constraint],
) -> Option<Constraint> {
    let level = all.iter().filter(|c| *c.quantity() == Quantity::Value).find_map(|bound| {
        let [least, most] = room(space, integral, bound)?;
        let lower =
            (least.is_finite() && !passes(integral.upper(), least)).then_some(bound.lower());
        lower.or((most.is_finite() && !passes(most, integral.lower())).then_some(bound.upper()))
    })?;
    let within =
        |all: Constraint, (input, [start, end]): (usize, [f64; 2])| all.within(input, start..=end);
    Some(integral.region().fold(Constraint::bounded(level..=level), within))
}
