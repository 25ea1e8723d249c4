//! The likelihood of a curve with a Markov kernel, in linear time.

use shapefit_basis::Space;
use shapefit_common::Parameters;
use shapefit_common::search::Parts;
use shapefit_engine::problem::observations::Observations;
use shapefit_engine::problem::prior;
use shapefit_qp::{Chain, Problem};

pub(crate) fn parts(
    space: &Space,
    observations: &Observations,
    parameters: &Parameters,
) -> Option<Parts> {
    let covariance = prior::covariance(space, parameters).ok()?;
    let problem =
        Problem::new(&*covariance, observations.for_solver(space.size(), parameters.noise)).ok()?;
    let evidence =
        Chain.evidence(&problem.with_trend(prior::trend(space, parameters)).ok()?).ok()?;
    Some(Parts { log_determinant: evidence.log_determinant, quadratic: evidence.quadratic })
}
