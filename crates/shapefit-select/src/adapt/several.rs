//! Scales and a law of noise for a surface or a sum, from a first fit without the shape.

use super::digest::Digest;
use super::{CurveSurvey, Ties, noise};
use rayon::prelude::*;
use shapefit_basis::{Spline, Tensor};
use shapefit_common::{Data, NoiseLaw, Scale};
use shapefit_engine::NoiseModel;
use shapefit_engine::plan::{GridPlan, domain_of};

/// Residuals understate the noise unevenly unless there are many more than a fit has freedom.
const LEAST_ROWS: usize = 60;
/// For the same reason, a law must gain this much more, in −2 ln L, than it must for a curve.
const LAW_MARGIN: f64 = 6.0;

/// A first fit, and its value at each row.
pub(crate) struct Pilot<'a> {
    data: &'a Data,
    spline: Spline,
    pub levels: Vec<f64>,
}

impl<'a> Pilot<'a> {
    pub(crate) fn new(data: &'a Data, spline: Spline) -> Self {
        let mut levels = vec![0.0; data.values().len()];
        spline.values(data.points(), &mut levels);
        Self { data, spline, levels }
    }

    /// For each input, the scale that suits its partial residuals: the residuals, plus the fit's
    /// average over the other inputs. `weighted` are the same rows under the law of the noise.
    pub(crate) fn scales(&self, plan: &GridPlan, weighted: &Data) -> Vec<Scale> {
        let (data, domain) = (self.data, domain_of(&plan.frame));
        let scale = |input: usize| {
            let Some(effect) = self.main_effect(input).filter(|_| plan.open_scales[input]) else {
                return plan.given.scale(input).clone();
            };
            let mut partial = vec![0.0; self.levels.len()];
            effect.values(&Vec::from_iter(data.column(input)), &mut partial);
            (0..partial.len())
                .for_each(|row| partial[row] += data.values()[row] - self.levels[row]);
            CurveSurvey::scale_for(Digest::new(weighted, input, &partial, domain[input]))
        };
        (0..data.inputs()).into_par_iter().map(scale).collect()
    }

    fn main_effect(&self, input: usize) -> Option<Spline> {
        let space = self.spline.space();
        let ((block, place), axis) = (space.place(input), space.axis(input));
        let (mut means, share) =
            (vec![0.0; axis.size()], axis.size() as f64 / block.tensor().size() as f64);
        for (local, coefficient) in self.spline.coefficients()[block.range()].iter().enumerate() {
            means[block.tensor().position(local, place)] += share * coefficient;
        }
        Spline::new(Tensor::new(vec![axis.clone()]).ok()?.into(), means).ok()
    }

    pub(crate) fn law(&self, model: NoiseModel) -> Option<NoiseLaw> {
        let (data, rows) = (self.data, self.levels.len());
        let square =
            |row: usize| data.weight(row) * (data.values()[row] - self.levels[row]).powi(2);
        let levels: Vec<(f64, f64)> = self.levels.iter().map(|&level| (level, 1.0)).collect();
        // The laws are centred, so the logarithms of their variances add up to 0.
        let cost = |law: Option<&NoiseLaw>| {
            let variance =
                |row: usize| law.map_or(1.0, |law| law.relative_variance(self.levels[row]));
            let sum: f64 = (0..rows).map(|row| square(row) / variance(row)).sum();
            rows as f64 * sum.ln() + law.map_or(0.0, |_| LAW_MARGIN)
        };
        match model {
            NoiseModel::Proportional => Some(noise::proportional(&levels, 0.0, data.values())),
            NoiseModel::Auto if rows >= LEAST_ROWS => {
                let least = Ties::of(data).map(|ties| ties.least_shares(|row| self.levels[row]));
                noise::likeliest(&levels, least.unwrap_or_default(), cost)
            }
            _ => None,
        }
    }
}
