//! Draws of any model that has them, groups included.

use super::{Groups, Model, PredictError};
use shapefit_common::{Outside, Predictions};
use shapefit_engine::bands::{Draws, Sampler};

/// Functions drawn from a model. Unlike [`Draws`] they need not share a basis, so a model of groups
/// has them too. It draws each group anew when its points are asked for, with the same result.
#[derive(Debug, Clone)]
pub struct Samples<'a> {
    /// For groups, those of the first.
    draws: Draws,
    groups: Option<(&'a Groups, Sampler)>,
    is_prior: bool,
}

fn draw(model: &Model, sampler: &Sampler, is_prior: bool) -> Result<Draws, PredictError> {
    if is_prior { model.prior_draws(sampler) } else { model.draws(sampler) }
}

impl<'a> Samples<'a> {
    /// The [draws](Model::draws) of a model, or those of its [prior](Model::prior_draws).
    pub fn new(model: &'a Model, sampler: &Sampler, is_prior: bool) -> Result<Self, PredictError> {
        let Model::Grouped(groups) = model else {
            return Ok(Self { draws: draw(model, sampler, is_prior)?, groups: None, is_prior });
        };
        let draws = draw(groups.first(), sampler, is_prior)?;
        let sampler = sampler.clone().draws(draws.count());
        Ok(Self { draws, groups: Some((groups, sampler)), is_prior })
    }

    /// The draws of the model or of its first group, which tell their count and how they mix.
    pub fn first(&self) -> &Draws {
        &self.draws
    }

    /// Every draw's value at the first point, then at the second, and so on.
    pub fn values(&self, points: &[f64], outside: Outside) -> Result<Predictions, PredictError> {
        let Some((groups, sampler)) = &self.groups else {
            return Ok(self.draws.values(points, outside)?);
        };
        groups.route(points, self.draws.count(), |group, model, points, _| {
            Ok(draw(model, &sampler.of_group(group), self.is_prior)?.values(points, outside)?)
        })
    }
}
