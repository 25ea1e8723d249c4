//! From settings to a model.

use super::{FitError, Model};
use crate::choose::prepare::prepared;
use crate::choose::{family, grid, normal, refine};
use crate::common::Data;
use crate::problem::grid::Accumulator;
use crate::settings::{BlockChoice, Method, NoiseModel, OptionError, Settings};
use shapefit_network::Interpolator;

impl Settings {
    /// Checks the settings against the data, chooses what they leave out, and solves.
    pub fn fit(&self, data: &Data) -> Result<Model, FitError> {
        self.check(data.inputs(), data.weights().is_some())?;
        let (settings, data) = prepared(self, data)?;
        settings.fit_by_method(&data)
    }

    fn fit_by_method(&self, data: &Data) -> Result<Model, FitError> {
        Ok(match self.method {
            Method::Grid if !self.family.is_gaussian() => family::fit(self, data)?.into(),
            Method::Grid => refine::fit(self, data)?.into(),
            Method::Normal => normal::fit(self, None, data)?.into(),
            Method::Network => {
                self.interpolator()?.fit(data.points().as_chunks().0, data.values())?.into()
            }
        })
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
            ("blocks", self.blocks == BlockChoice::Searched),
            ("knots", self.maxmod.is_some()),
            ("noise-model", self.noise_model == NoiseModel::Proportional),
            ("tolerance", self.tolerance.is_some()),
            ("estimate-error", self.estimate_error),
        ];
        match needs_rows.into_iter().find(|option| option.1) {
            Some((option, _)) => Err(OptionError::NeedsRows(option).into()),
            None => Ok(self.check(inputs, false)?),
        }
    }

    fn interpolator(&self) -> Result<Interpolator, OptionError> {
        let shaped = Interpolator::new().shape(self.network_shape()?).rescale(self.rescale);
        let tolerant = self.rounding.into_iter().fold(shaped, Interpolator::tolerance);
        Ok(self.triangles.clone().into_iter().fold(tolerant, Interpolator::triangles))
    }
}
