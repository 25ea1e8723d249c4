//! BFGS within a box, for an objective that is infinite where a factorisation fails. The
//! derivative-free optimisers need thousands of evaluations for the parameters of a sum.

use crate::{Error, Observer, Task};
use nalgebra::{DMatrix, DVector};

const MAX_STEPS: usize = 200;
/// No variable moves further in one step: the likelihood is flat far out, and a leap stays there.
const MAX_MOVE: f64 = 2.0;
/// A predicted gain under this, in units of −2 ln L, ends the search. It is far below what
/// matters statistically, so that data in other units reach the same parameters.
const ENOUGH: f64 = 1e-9;
/// With many variables that takes long, and they only shift among terms that hardly matter.
const ENOUGH_FOR_MANY: f64 = 1e-4;
const FEW_VARIABLES: usize = 4;
const MAX_HALVINGS: usize = 12;
/// A search that stops with more than this still to gain has not converged. Less is within the
/// likelihood's own uncertainty, and rounding often ends the last steps early.
const UNFINISHED: f64 = 1.0;
/// Rounding blurs the value of an ill-conditioned likelihood by up to this, long before it blurs the
/// gradient. So many last steps follow the gradient all the same, which suffice for as many variables.
const BLUR: f64 = 1e-2;
pub(super) const POLISHING_STEPS: usize = 8;

pub trait Objective {
    fn value(&self, point: &[f64]) -> f64;
    fn gradient(&self, point: &[f64]) -> Vec<f64>;
}

/// Where a search ended.
#[derive(Clone)]
pub struct Minimum {
    pub point: Vec<f64>,
    pub value: f64,
    /// What the search learnt of the inverse of the Hessian there.
    pub inverse: DMatrix<f64>,
    /// False if it ran out of steps, or could not go on, well short of a minimum.
    pub is_converged: bool,
}

/// When a descent ends, and by how much one of its steps may seem to rise.
struct Rule {
    enough: f64,
    steps: usize,
    blur: f64,
}

/// A local minimum near `start`, from a guess at the inverse of the Hessian.
pub fn minimise(
    objective: &impl Objective,
    start: (Vec<f64>, DMatrix<f64>),
    ranges: &[[f64; 2]],
    observer: &Observer,
) -> Result<Minimum, Error> {
    let enough = if start.0.len() <= FEW_VARIABLES { ENOUGH } else { ENOUGH_FOR_MANY };
    descend(objective, start, ranges, Rule { enough, steps: MAX_STEPS, blur: 0.0 }, observer)
}

/// The same minimum to more digits than its value can tell.
pub(super) fn polish(
    objective: &impl Objective,
    Minimum { point, inverse, .. }: Minimum,
    ranges: &[[f64; 2]],
    observer: &Observer,
) -> Result<Minimum, Error> {
    let rule = Rule { enough: ENOUGH, steps: POLISHING_STEPS, blur: BLUR };
    descend(objective, (point, inverse), ranges, rule, observer)
}

fn descend(
    objective: &impl Objective,
    (start, mut inverse): (Vec<f64>, DMatrix<f64>),
    ranges: &[[f64; 2]],
    Rule { enough, steps, blur }: Rule,
    observer: &Observer,
) -> Result<Minimum, Error> {
    let size = start.len();
    let mut value = objective.value(&start);
    let mut gradient = DVector::from(objective.gradient(&start));
    let mut point = DVector::from(start);
    let (mut held, mut gain) =
        (Vec::from_iter(inverse.diagonal().iter().map(|&entry| entry == 0.0)), 0.0);
    for step in 0..steps {
        observer.report(Task::Estimating, step, None)?;
        // A variable pressed against the box sits out, and its curvature is forgotten.
        for k in 0..size {
            let is_held = point[k] == ranges[k][usize::from(gradient[k] < 0.0)];
            if is_held || held[k] {
                inverse.row_mut(k).fill(0.0);
                inverse.column_mut(k).fill(0.0);
                inverse[(k, k)] = if is_held { 0.0 } else { 1.0 };
            }
            held[k] = is_held;
        }
        let direction = -&inverse * &gradient;
        gain = -direction.dot(&gradient);
        if !gain.is_finite() || gain < enough {
            break;
        }
        let longest = (MAX_MOVE / direction.amax()).min(1.0);
        let lower = (0..MAX_HALVINGS).find_map(|halvings| {
            let length = longest * 0.4_f64.powi(halvings as i32);
            let trial = DVector::from_fn(size, |k, _| {
                (point[k] + length * direction[k]).clamp(ranges[k][0], ranges[k][1])
            });
            let reached = objective.value(trial.as_slice());
            (reached < value + blur + 1e-4 * gradient.dot(&(&trial - &point)).min(0.0))
                .then_some((trial, reached))
        });
        let Some((next, reached)) = lower else { break };
        let next_gradient = DVector::from(objective.gradient(next.as_slice()));
        let moved = &next - &point;
        let turned =
            DVector::from_fn(
                size,
                |k, _| if held[k] { 0.0 } else { next_gradient[k] - gradient[k] },
            );
        let curvature = moved.dot(&turned);
        if curvature > 0.0 {
            let mapped = &inverse * &turned;
            inverse.ger(
                (curvature + turned.dot(&mapped)) / (curvature * curvature),
                &moved,
                &moved,
                1.0,
            );
            inverse.ger(-1.0 / curvature, &mapped, &moved, 1.0);
            inverse.ger(-1.0 / curvature, &moved, &mapped, 1.0);
        }
        (point, value, gradient) = (next, reached, next_gradient);
    }
    Ok(Minimum {
        point: point.data.into(),
        value,
        inverse,
        is_converged: value.is_finite() && gain < UNFINISHED,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Function(fn(&[f64]) -> f64, fn(&[f64]) -> Vec<f64>);

    impl Objective for Function {
        fn value(&self, point: &[f64]) -> f64 {
            self.0(point)
        }

        fn gradient(&self, point: &[f64]) -> Vec<f64> {
            self.1(point)
        }
    }

    fn from_origin(function: Function, range: [f64; 2]) -> Minimum {
        minimise(
            &function,
            (vec![0.0; 2], DMatrix::identity(2, 2)),
            &[range; 2],
            &Observer::default(),
        )
        .unwrap()
    }

    #[test]
    fn it_finds_a_minimum_inside_the_box_or_on_its_side() {
        let bowl = || {
            Function(
                |p| (p[0] - 1.0).powi(2) + 9.0 * (p[1] - 3.0).powi(2),
                |p| vec![2.0 * (p[0] - 1.0), 18.0 * (p[1] - 3.0)],
            )
        };
        for (end, expected) in [(5.0, 3.0), (2.0, 2.0)] {
            let Minimum { point, is_converged, .. } = from_origin(bowl(), [-5.0, end]);
            assert!(is_converged && (point[0] - 1.0).abs() + (point[1] - expected).abs() < 1e-4);
        }
    }

    #[test]
    fn it_says_when_it_did_not_converge() {
        let endless = Function(|p| -5.0 * p[0], |_| vec![-5.0, 0.0]);
        let walled =
            Function(|p| if p[0] > 0.0 { f64::INFINITY } else { -5.0 * p[0] }, |_| vec![-5.0, 0.0]);
        let nowhere = Function(|_| f64::INFINITY, |_| vec![0.0; 2]);
        for function in [endless, walled, nowhere] {
            assert!(!from_origin(function, [-1e6, 1e6]).is_converged);
        }
    }
}
