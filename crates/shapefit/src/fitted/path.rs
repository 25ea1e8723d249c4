//! From settings to a model.

use super::{FitError, Groups, Model, Quantiles};
use crate::choose::prepare::prepared;
use crate::choose::table::{self, Table};
use crate::choose::{family, grid, normal, quantiles, refine, review};
use crate::common::Data;
use crate::problem::FamilyFit;
use crate::problem::grid::{Accumulator, Fit};
use crate::settings::{BlockChoice, Method, NoiseModel, OptionError, Settings, first_given};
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
            Method::Grid if self.quantiles.is_empty() => ranked(self.fit_mean(data)?, data),
            Method::Grid => {
                let curves =
                    quantiles::fit(self, data)?.into_iter().map(|fit| ranked(fit.into(), data));
                Model::Quantiles(Quantiles {
                    levels: self.quantiles.clone(),
                    curves: curves.collect(),
                })
            }
            Method::Normal => normal::fit(self, None, data)?.into(),
            Method::Network => {
                self.interpolator()?.fit(data.points().as_chunks().0, data.values())?.into()
            }
        })
    }

    fn fit_mean(&self, data: &Data) -> Result<Model, FitError> {
        if let Some(fit) = grid::fit_cut_off(self, data)? {
            return Ok(fit.into());
        }
        Ok(match table::fit(self, data, true)? {
            Some(Table::Plain(fit)) => self.reviewed(fit, data)?,
            Some(Table::Linked(fit)) => fit.into(),
            None if self.family.is_gaussian() => self.reviewed(refine::fit(self, data)?, data)?,
            None => family::fit(self, data)?.into(),
        })
    }

    fn reviewed(&self, mut fit: Fit, data: &Data) -> Result<Model, FitError> {
        review::of_squares(&mut fit, data)?;
        if self.interpolates() && !fit.is_through_bars() {
            review::check_small_rows(&mut fit, data);
        }
        Ok(fit.into())
    }

    /// An empty accumulator, for data that come in pieces. It fails for settings that need to see
    /// the rows: the knots and the domain must be given.
    pub fn accumulator(&self, inputs: usize) -> Result<Accumulator, FitError> {
        self.check_for_pieces(inputs)?;
        Ok(grid::accumulator(self, inputs)?)
    }

    /// Smooths accumulated data. The basis is the accumulator's, whatever these settings say.
    pub fn fit_accumulated(&self, accumulator: &Accumulator) -> Result<Model, FitError> {
        self.check_for_pieces(accumulator.space().inputs())?;
        Ok(grid::fit_accumulated(self, accumulator)?.into())
    }

    fn check_for_pieces(&self, inputs: usize) -> Result<(), FitError> {
        let needs_rows = [
            ("method", self.method != Method::Grid),
            ("family", !self.family.is_gaussian()),
            ("quantiles", !self.quantiles.is_empty()),
            ("factors", !self.factors.is_empty()),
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
fn ranked(mut model: Model, data: &Data) -> Model {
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
