//! Noise that differs from row to row: a sum of smooth terms for the logarithm of its deviation.
//!
//! The sizes of the residuals are fitted as the gamma family's values are, by the same steps as the
//! mean. Sizes, unlike squares, are not ruled by a few far rows.

use super::growth::Growth;
use super::ruler::Ruler;
use super::screen::Screen;
use super::sum::Sum;
use super::term::Term;
use crate::adapt::proportional;
use crate::family::Scatter;
use shapefit_basis::{Axis, Knots, Space, Spline, Tensor};
use shapefit_common::{Data, Error, FamilyKind, Spread, extent};
use shapefit_engine::problem::Ensemble;
use shapefit_engine::{Design, NoiseModel};

/// Each input's curve has this many coefficients, and is screened in as many bins.
const RESOLUTION: usize = 6;
/// A curve must lower −2 ln L by this much more than chance gives the best of them.
const LEAST_GAIN: f64 = 6.0;
/// Every size is raised by this share of their mean, so that noise vanishes nowhere.
const FLOOR: f64 = 0.05;
/// A factor with more levels has too few rows in each to show their own noise.
const MAX_LEVELS: f64 = 100.0;
/// Weights that follow a stated law are taken this many times, each from the fit under the last.
const WEIGHINGS: usize = 2;
/// So many rows fix a few coarse curves well.
const MAX_ROWS: usize = 5000;

/// Finds how the noise of Gaussian values differs from row to row, if that is left to the data, and
/// weighs the rows by it.
pub(super) fn weigh(growth: &Growth, sum: &mut Sum) -> Result<Ensemble, Error> {
    let mut ensemble = Ensemble::default();
    if !growth.design.family.is_gaussian()
        || growth.data.is_censored()
        || !sum.scatter.is_noise_free()
    {
        return Ok(ensemble);
    }
    match growth.design.noise_model {
        NoiseModel::Auto => {
            ensemble.spread = find(growth, sum)?;
            if let Some(spread) = &mut ensemble.spread {
                let variance = |point: &[f64], level| spread.relative_variance(point, level);
                spread.weighs = sum.try_weights(growth.doubts_surfaces(sum), variance)?;
            }
        }
        NoiseModel::Proportional => {
            for _ in 0..WEIGHINGS {
                let levels = Vec::from_iter(sum.linked.iter().map(|&level| (level, 1.0)));
                let law = proportional(&levels, 0.0, growth.data.values());
                sum.weigh(|_, level| law.relative_variance(level))?;
                sum.settle(1.0, growth.design.observer())?;
                ensemble.law = Some(law);
            }
        }
        _ => {}
    }
    Ok(ensemble)
}

/// `None` if the residuals of this sum are of one size.
fn find(growth: &Growth, mean: &Sum) -> Result<Option<Spread>, Error> {
    let (inputs, residuals) = (growth.rulers.len(), mean.residuals());
    let rows = shapefit_engine::plan::knots::sample(residuals.len(), MAX_ROWS);
    let size = |&row: &usize| residuals[row].abs() * mean.weights[row].sqrt();
    let typical = rows.iter().map(size).sum::<f64>() / rows.len() as f64;
    let ends = Knots::new(extent(mean.linked.iter().copied()).to_vec());
    let (Ok(ends), true) = (ends, typical > 0.0) else { return Ok(None) };
    let points =
        rows.iter().flat_map(|&row| growth.data.point(row).iter().chain([&mean.linked[row]]));
    let sizes = Vec::from_iter(rows.iter().map(|row| size(row) / typical + FLOOR));
    let data = Data::from_flat(inputs + 1, points.copied().collect(), sizes)?;
    let level = Ruler::new(&data, inputs, &Axis::new(ends, 1)?, None, &[]);
    let rulers = Vec::from_iter(growth.rulers.iter().map(Ruler::plain).chain([level]));

    let design = Design { family: FamilyKind::Gamma, ..Design::default() };
    let mut sum = Sum::new(&data, Scatter::of(&design, &data))?;
    let is_open = |ruler: &Ruler| !ruler.is_plain_factor() || ruler.span() <= MAX_LEVELS;
    let screen = Screen::new(&rulers, &data, rulers.iter().map(is_open).collect());
    let pulls = Vec::from_iter(data.values().iter().map(|size| [size - 1.0 - FLOOR, 1.0]));
    let noise = pulls.iter().map(|own| own[0] * own[0]).sum::<f64>() / pulls.len() as f64;
    let least = LEAST_GAIN + 2.0 * (rulers.len() as f64).ln();
    for input in (0..rulers.len()).filter(|&input| is_open(&rulers[input])) {
        // Bins miss some of a smooth trend, so half of the gain is enough to try it.
        let screened = screen.score(&[input], RESOLUTION, &pulls, noise);
        if let Some((_, variance)) = screened.filter(|own| 2.0 * own.0 > least) {
            let axes = Term::axes(&rulers, &[input], RESOLUTION, Some(2))?;
            sum.terms.push(Term::new(&rulers, &data, (vec![input], RESOLUTION, axes), variance)?);
        }
    }
    // Inputs stand in for each other and for the level, so the weakest goes first.
    loop {
        if sum.terms.is_empty() {
            return Ok(None);
        }
        sum.settle(1.0, growth.design.observer())?;
        let weakest = sum.terms.iter().map(|term| term.gain).fold(f64::INFINITY, f64::min);
        if weakest >= least {
            break;
        }
        sum.terms.retain(|term| term.gain > weakest.max(0.0));
    }
    let block = |(place, term): (usize, &Term)| Ok((vec![place], Tensor::new(term.axes.clone())?));
    let space = Space::new(sum.terms.iter().enumerate().map(block).collect::<Result<_, Error>>()?)?;
    let coefficients = sum.terms.iter().flat_map(|term| term.mean.clone()).collect();
    let inputs = sum.terms.iter().map(|term| term.inputs[0]).collect();
    let spread = Spread { inputs, spline: Spline::new(space, coefficients)?, weighs: false };

    // The fit's noise is the mean square, and the spread must give the same.
    let squares = rows.iter().map(|row| size(row).powi(2));
    let relative =
        rows.iter().map(|&row| spread.relative_variance(growth.data.point(row), mean.linked[row]));
    let standard = squares.clone().zip(relative).map(|(square, own)| square / own).sum::<f64>();
    spread.times(standard / squares.sum::<f64>()).map(Some)
}
