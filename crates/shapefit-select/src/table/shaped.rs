//! Letting the levels' variances allow for the shape.
//!
//! A level that is shifted, to first order, runs past a plateau. It takes detail to bring it back,
//! which a fit without the shape never shows. So the variances take a few more steps, each from the
//! deviations of the fit with its shape.

use super::growth::Growth;
use super::layout::Layout;
use super::sum::Sum;
use shapefit_basis::Spline;
use shapefit_common::{Constraint, Error};
use shapefit_engine::problem::Program;
use shapefit_engine::problem::sum::{Coordinates, has_precision, values_at};
use shapefit_qp::Auto;

/// Each step is a whole fit, so a sum with more unknowns takes none.
const MAX_UNKNOWNS: usize = 500;
const MAX_STEPS: usize = 10;
/// They end once one moves the fit by under this much in −2 ln L.
const SETTLED: f64 = 0.02;

pub(super) fn follow(
    growth: &Growth,
    sum: &mut Sum,
    constraints: &[Constraint],
    layout: impl Fn(&Sum) -> Result<Layout, Error>,
) -> Result<(), Error> {
    let varying =
        sum.levels.as_ref().filter(|own| !own.variations.is_empty() && !constraints.is_empty());
    if varying.is_none_or(|own| sum.size() + own.width() * own.count > MAX_UNKNOWNS) {
        return Ok(());
    }
    let (working, mut before) = (sum.working()?, None::<Vec<f64>>);
    for _ in 0..MAX_STEPS {
        let Layout { space, parameters, .. } = layout(sum)?;
        if !has_precision(&parameters) {
            break;
        }
        // It is a choice, which the caller's solver must not change.
        let mut program = Program::new(&space, constraints, &parameters)?;
        let (_, solved) = program.solve(&working, &parameters, &Auto, growth.design.observer())?;
        let unit = Coordinates::new(&space, parameters.levels.as_ref())?.unit;
        let values = values_at(&Spline::new(space, solved.coefficients)?, growth.data);
        let moved = |before: &Vec<f64>| {
            (0..values.len())
                .map(|row| working.weight(row) * (values[row] - before[row]).powi(2))
                .sum::<f64>()
        };
        if solved.binding.is_empty()
            || before.as_ref().is_some_and(|own| moved(own) < SETTLED * parameters.noise)
        {
            break;
        }
        let deviations = solved.solution.values[1 + sum.size()..].iter().map(|own| own / unit);
        sum.follow_shape(&Vec::from_iter(deviations))?;
        before = Some(values);
    }
    Ok(())
}
