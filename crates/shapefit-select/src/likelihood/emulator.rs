//! The likelihood of a few rows in several inputs, under the prior of an emulator.

use super::dense::Dense;
use super::grid::representative_rows;
use super::rows::PointRows;
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Space};
use shapefit_common::search::{Emulator, Likelihood, Parts, Sizes};
use shapefit_common::{Data, Error, Parameters, Trend};
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::subdivided;
use shapefit_engine::problem::observations::Observations;
use shapefit_engine::problem::prior::sloped_inputs;

/// The most rows that the parameters are estimated from. Each step takes their cube.
pub(crate) const MAX_ROWS: usize = 400;
/// Noise under this share of the variance is lost in the rounding of so many rows.
pub(crate) const NOISE_FLOOR: f64 = 1e-12;
/// Slopes need a basis. With this many intervals on each input, it stands for the function itself.
const FINE_INTERVALS: usize = 24;

/// The rows that count, and the sizes that make a search the same in any units.
pub(crate) struct Sample<'a> {
    frame: &'a Space,
    rows: PointRows,
    /// The rows that are values.
    data: Data,
    size: f64,
    emulator: Emulator,
    is_corrected: bool,
}

pub(crate) struct EmulatorLikelihood {
    dense: Dense,
    sizes: Sizes,
}

/// Whether a fit reaches its shape and its exact rows by a correction. A prior that is stated has none.
pub(crate) fn is_corrected(plan: &GridPlan) -> bool {
    plan.unknowns.length_scales && plan.unknowns.variances && plan.design.nugget.is_none()
}

impl<'a> Sample<'a> {
    /// So many rows at most, slopes included. No row of `data` may have weight 0.
    pub(crate) fn new(plan: &'a GridPlan, data: &Data, most: usize) -> Result<Self, Error> {
        let (frame, is_exact) = (&plan.frame, plan.design.interpolates());
        let data = data.part(&representative_rows(data, most), data.inputs());
        let Observations { offset, scale, .. } =
            Observations::none(data.value_range(), plan.given.trend, 0)?;
        let mut rows = PointRows::new(&data, offset);
        if is_exact {
            rows.add_slopes(
                frame,
                &plan.design.constraints,
                most.saturating_sub(data.values().len()),
            );
        }
        let is_open = plan.unknowns.length_scales && plan.unknowns.variances;
        let emulator = Emulator {
            bent: (0..frame.inputs()).filter(|&input| plan.open_scales[input]).collect(),
            has_interaction: is_open
                && frame.blocks().len() == 1
                && plan.given.trend != Trend::Zero,
        };
        Ok(Self { frame, rows, data, size: scale, emulator, is_corrected: is_corrected(plan) })
    }

    pub(crate) fn count(&self) -> usize {
        self.rows.values.len()
    }

    /// On the coefficients of a space, which loses a share of the variance; or else on the function itself.
    pub(crate) fn likelihood(
        &self,
        given: &Parameters,
        space: Option<(&Space, f64)>,
    ) -> Result<EmulatorLikelihood, Error> {
        let (frame, inputs) = (self.frame, 0..self.frame.inputs());
        let fine = |input: usize| {
            Axis::new(subdivided(frame.axis(input).knots(), given.scale(input), FINE_INTERVALS)?, 3)
        };
        let axes = match space {
            Some((space, _)) => Some(Vec::from_iter(space.axes().cloned())),
            None if self.rows.has_slopes() => {
                Some(inputs.clone().map(fine).collect::<Result<_, _>>()?)
            }
            None => None,
        };
        let weight = self.rows.weights.iter().sum::<f64>() / self.count() as f64;
        let terms =
            usize::from(given.trend != Trend::Zero) + sloped_inputs(frame, given.trend).count();
        let sizes = Sizes {
            spans: inputs
                .map(|input| given.scale(input).at(frame.axis(input).knots().span()))
                .collect(),
            variance: self.size.powi(2),
            noise: self.size.powi(2) * weight,
            noise_floor: space.map_or(NOISE_FLOOR, |own| own.1.max(NOISE_FLOOR)) * weight,
            freedom: self.count() as f64 - terms as f64,
            emulator: Some(self.emulator.clone()),
        };
        Ok(EmulatorLikelihood {
            dense: Dense::of_points(frame, axes.as_deref(), &self.rows, given)
                .priced_if(!self.is_corrected),
            sizes,
        })
    }

    /// The process itself, given these rows.
    pub(crate) fn process(
        self,
        given: &Parameters,
        parameters: &Parameters,
    ) -> Result<Process, Error> {
        let EmulatorLikelihood { dense, sizes } = self.likelihood(given, None)?;
        let floor = sizes.noise_floor * parameters.variances.iter().sum::<f64>();
        let parameters = Parameters { noise: parameters.noise.max(floor), ..parameters.clone() };
        Ok(Process { dense, parameters, data: self.data })
    }
}

pub(crate) struct Process {
    dense: Dense,
    parameters: Parameters,
    /// The rows that are values.
    pub data: Data,
}

impl Process {
    /// Each value less its prediction from all the other rows.
    pub(crate) fn left_out(&self) -> Option<Vec<f64>> {
        let mut errors = self.dense.left_out(&self.parameters)?;
        errors.truncate(self.data.values().len());
        errors.iter().all(|error| error.is_finite()).then_some(errors)
    }

    /// On one grid, its prediction at some offsets along an input: a column for the line through each row.
    pub(crate) fn lines(&self, input: usize, offsets: &[f64]) -> Option<DMatrix<f64>> {
        self.dense.lines(&self.parameters, input, offsets, self.data.values().len())
    }
}

impl Likelihood for EmulatorLikelihood {
    fn sizes(&self, _: &Parameters, _: bool) -> Sizes {
        self.sizes.clone()
    }

    fn parts(&self, parameters: &Parameters) -> Option<Parts> {
        self.dense.parts(parameters)
    }

    fn gradient(&self, parameters: &Parameters, scale: f64) -> Option<Vec<f64>> {
        self.dense.gradient(parameters, scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use shapefit_common::search::gradient_error;
    use shapefit_common::{Constraint, KernelKind};
    use shapefit_engine::{BlockChoice, Design, KnotChoice};

    #[test]
    fn the_gradient_matches_differences() {
        let points = Vec::from_iter(
            (0..24).map(f64::from).map(|i| [i.sin(), 5.0 * (i * i).cos(), (3.0 * i).sin()]),
        );
        let values = Vec::from_iter(points.iter().map(|[a, b, c]| a * b + c));
        let data = Data::new(&points, &values).unwrap();
        let slope = Constraint::derivative_at([0.1, 0.2, 0.3], [0.0, -2.0, 0.0], -0.1..=-0.1);
        let kernels =
            [0.5, 1.25, 1.5, 3.5].map(KernelKind::Matern).into_iter().chain([KernelKind::Gaussian]);
        for (kernel, noise) in kernels.flat_map(|own| [(own.clone(), None), (own, Some(0.0))]) {
            for blocks in [BlockChoice::Automatic, BlockChoice::Given(vec![vec![0, 2]])] {
                let (kernel, knots) = (Some(kernel.clone()), KnotChoice::Even(vec![12]));
                let design = Design {
                    kernel,
                    noise,
                    blocks,
                    knots,
                    constraints: vec![slope.clone()],
                    ..Design::default()
                };
                let plan = GridPlan::for_rows(&design, &data).unwrap();
                let sample = Sample::new(&plan, &data, MAX_ROWS).unwrap();
                for space in [None, plan.fixed.as_ref().map(|own| (own, 0.0))] {
                    let error = gradient_error(
                        &sample.likelihood(&plan.given, space).unwrap(),
                        &plan.given,
                    );
                    assert!(error < 1e-4, "{error}: {design:?}");
                }
            }
        }
    }
}
