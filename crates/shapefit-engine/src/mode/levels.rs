//! Levels that have no rows.

use crate::problem::{Fit, Shape};
use shapefit_basis::Spline;
use shapefit_common::{Error, Factor};
use shapefit_qp::dense::largest;

/// Averaging levels moves their shape by less than this share of the coefficients.
const ROUNDING: f64 = 1e-9;

/// Gives each level of a plain factor that has no rows the average of those that have. An average
/// keeps every shape that they share.
pub(super) fn fill_empty_levels(fit: &mut Fit) -> Result<(), Error> {
    let (space, mut coefficients) = (fit.space(), fit.coefficients().to_vec());
    for (&input, _) in fit.record.factors.iter().filter(|factor| *factor.1 == Factor::Plain) {
        let mut is_seen = fit.kept.seen_levels(space, input);
        let stated = fit.constraints().iter().filter_map(|c| Some(c.point()?[input]));
        stated.for_each(|level| is_seen[level as usize] = true);
        let (seen, empty): (Vec<usize>, Vec<usize>) =
            (0..is_seen.len()).partition(|&level| is_seen[level]);
        for (block, place) in space.places(input) {
            let (own, stride) = (&mut coefficients[block.range()], block.tensor().stride(place));
            for first in (0..own.len()).filter(|&index| block.tensor().position(index, place) == 0)
            {
                let mean = seen.iter().map(|level| own[first + level * stride]).sum::<f64>()
                    / seen.len() as f64;
                empty.iter().for_each(|level| own[first + level * stride] = mean);
            }
        }
    }
    if !fit.record.factors.is_empty() {
        let size = largest(coefficients.iter().copied());
        Shape::new(space, fit.constraints(), 0.0)?.restore(
            &mut coefficients,
            ROUNDING * size,
            size,
        )?;
        fit.spline = Spline::new(space.clone(), coefficients)?;
    }
    Ok(())
}
