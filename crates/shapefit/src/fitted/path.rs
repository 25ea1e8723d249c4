//! From settings to a model.

use super::{FitError, Groups, Model, Quantiles};
use crate::choose::grid::Cut;
use crate::choose::prepare::prepared;
use crate::choose::table::{self, Table};
use crate::choose::{family, grid, normal, quantiles, refine, review};
use crate::common::Data;
use crate::problem::FamilyFit;
use crate::problem::grid::Accumulator;
use crate::settings::{
    BlockChoice, Method, NoiseModel, OptionError, Settings, YScale, first_given,
};
use shapefit_network::Interpolator;

impl Settings {
    /// Checks the settings against the data, chooses what they leave out, and solves.
    pub fn fit(&self, data: &Data) -> Result<Model, FitError> {
        if self.grouped {
            return Groups::fit(self, data).map(Model::Grouped);
        }
        self.check(data.inputs(), data.weights().is_some())?;
        let (settings, data) = prepared(self, data)?;
        settings.fit_by_method(&data)
    }

    fn fit_by_method(&self, data: &Data) -> Result<Model, FitError> {
        Ok(match self.method {
            Method::Grid => self.fit_on_y_scale(data)?,
            Method::Normal => normal::fit(self, None, data)?.into(),
            Method::Network => {
                self.interpolator()?.fit(data.points().as_chunks().0, data.values())?.into()
            }
        })
    }

    /// A grid fit of the values as they are.
    pub(super) fn fit_grid(&self, data: &Data) -> Result<Model, FitError> {
        if self.quantiles.is_empty() {
            return Ok(ranked(self.fit_mean(data)?, data));
        }
        let curves =
            quantiles::fit(self, data, None)?.into_iter().map(|fit| ranked(fit.into(), data));
        Ok(Model::Quantiles(Quantiles { levels: self.quantiles.clone(), curves: curves.collect() }))
    }

    fn fit_mean(&self, data: &Data) -> Result<Model, FitError> {
        let uncut = match grid::fit_cut_off(self, data)? {
            Cut::Fitted(fit) => return Ok(fit.into()),
            Cut::Needless => None,
            Cut::Failed(warning) => Some(warning),
        };
        let mut fit = match table::fit(self, data, true)? {
            Some(Table::Plain(fit)) => fit,
            Some(Table::Linked(fit)) => return Ok(fit.into()),
            None if self.family.is_gaussian() => refine::fit(self, data)?,
            None => return Ok(family::fit(self, data)?.into()),
        };
        review::of_squares(&mut fit, data, self.response())?;
        fit.warnings.extend(uncut);
        Ok(fit.into())
    }

    /// An empty accumulator, for data that come in pieces. It fails for settings that need to see
    /// the rows: the knots and the domain must be given. Families, factors and quantiles need
    /// [several passes](Self::fit_in_passes).
    pub fn accumulator(&self, inputs: usize) -> Result<Accumulator, FitError> {
        self.check_for_one_pass(inputs)?;
        Ok(grid::accumulator(self, inputs)?)
    }

    /// Smooths accumulated data. The basis is the accumulator's, whatever these settings say.
    pub fn fit_accumulated(&self, accumulator: &Accumulator) -> Result<Model, FitError> {
        self.check_for_one_pass(accumulator.space().inputs())?;
        Ok(grid::fit_accumulated(self, accumulator)?.into())
    }

    fn check_for_one_pass(&self, inputs: usize) -> Result<(), FitError> {
        let needs_more = [
            ("family", !self.family.is_gaussian()),
            ("quantiles", !self.quantiles.is_empty()),
            ("factors", !self.factors.is_empty()),
        ];
        first_given(needs_more).map_or_else(
            || self.check_for_pieces(inputs),
            |own| Err(OptionError::NeedsRows(own).into()),
        )
    }

    pub(super) fn check_for_pieces(&self, inputs: usize) -> Result<(), FitError> {
        let needs_rows = [
            ("method", self.method != Method::Grid),
            ("y-scale", self.y_scale == YScale::Log),
            ("by", self.grouped),
            ("blocks", self.blocks == BlockChoice::Searched),
            ("knots", self.maxmod.is_some()),
            ("noise-model", self.noise_model == NoiseModel::Proportional),
            ("tolerance", self.tolerance.is_some()),
            ("estimate-error", self.estimate_error),
        ];
        match first_given(needs_rows) {
            Some(option) => Err(OptionError::NeedsRows(option).into()),
            None => Ok(self.check(inputs, false)?),
        }
    }

    fn interpolator(&self) -> Result<Interpolator, OptionError> {
        let shaped = Interpolator::new().shape(self.network_shape()?).rescale(self.rescale);
        let tolerant = self.rounding.into_iter().fold(shaped, Interpolator::tolerance);
        Ok(self.triangles.clone().into_iter().fold(tolerant, Interpolator::triangles))
    }
}

/// Notes how much each term of a sum varies over the rows.
pub(super) fn ranked(mut model: Model, data: &Data) -> Model {
    /// With more terms than this, ranking them would take longer than their fit.
    const MAX_TERMS: usize = 400;
    if let Model::Grid(fit) | Model::Family(FamilyFit { spline: fit, .. }) = &mut model
        && (2..=MAX_TERMS).contains(&fit.space().blocks().len())
        && fit.record.estimated.any()
    {
        fit.record.term_sizes = fit.term_sizes(data).unwrap_or_default();
    }
    model
}
