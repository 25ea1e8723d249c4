use crate::{Constraint, Error, Link};
use shapefit_constraints::Quantity;

/// The constraints on the spline that give the mean these. Bounds and the signs of slopes pass
/// through any link. The sign of a curvature is imposed on the spline as it is.
pub fn through_link(constraints: &[Constraint], link: Link) -> Result<Vec<Constraint>, Error> {
    let [least, most] = link.range();
    let linked = |(index, constraint): (usize, &Constraint)| {
        let (lower, upper) = (constraint.lower(), constraint.upper());
        let refuse = |problem| Err(Error::NotLinkable { constraint: index, link, problem });
        match constraint.quantity() {
            _ if link == Link::Identity => Ok(constraint.clone()),
            quantity @ (Quantity::Value | Quantity::ValueAt(_)) => {
                let is_within = |bound: f64| bound.is_infinite() || (least..=most).contains(&bound);
                if !is_within(lower) || !is_within(upper) || lower >= most || upper <= least {
                    return refuse(if link == Link::Log {
                        "the mean is over 0"
                    } else {
                        "the mean lies between 0 and 1"
                    });
                }
                let bounded = Constraint::new(
                    quantity.clone(),
                    link.of(lower.max(least))..=link.of(upper.min(most)),
                );
                Ok(constraint
                    .region()
                    .fold(bounded, |all, (input, [start, end])| all.within(input, start..=end)))
            }
            Quantity::Integral => refuse("the integral of the mean is not that of its spline"),
            Quantity::Course(points) => {
                let linked = points.iter().map(|&[x, y]| [x, link.of(y)]);
                Ok(Constraint::new(Quantity::Course(linked.collect()), ..))
            }
            Quantity::Coefficients(_) => Ok(constraint.clone()),
            _ if [lower, upper].iter().all(|&bound| bound == 0.0 || bound.is_infinite()) => {
                Ok(constraint.clone())
            }
            _ => refuse("only the sign of a derivative can be given"),
        }
    };
    constraints.iter().enumerate().map(linked).collect()
}
