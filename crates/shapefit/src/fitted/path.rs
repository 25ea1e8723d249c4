//! From settings to a model.

use super::{FitError, Groups, Model, Quantiles};
use crate::settings::{Method, OptionError, Settings, first_given};
use shapefit_common::{Data, Error};
use shapefit_engine::problem::Accumulator;
use shapefit_engine::{BlockChoice, NoiseModel, YScale};
use shapefit_network::Interpolator;
use shapefit_select::Fitted;

impl Settings {
    /// Checks the settings against the data, chooses what they leave out, and solves.
    pub fn fit(&self, data: &Data) -> Result<Model, FitError> {
        if self.grouped {
            return Groups::fit(self, data).map(Model::Grouped);
        }
        self.check(data.inputs(), data.weights().is_some())?;
        Ok(match self.method {
            Method::Grid if self.quantiles.is_empty() => {
                self.model_of(vec![shapefit_select::fit(&self.design(), data)?])
            }
            Method::Grid => self.model_of(shapefit_select::fit_quantiles(
                &self.design(),
                &self.quantiles,
                data,
            )?),
            _ if data.values().is_empty() => return Err(Error::NoData.into()),
            Method::Normal => self.normal_spline().fit_data(data)?.into(),
            Method::Network => {
                data.check_plain("a network")?;
                self.interpolator()?.fit(data.points().as_chunks().0, data.values())?.into()
            }
        })
    }

    /// From the fit of the mean, or that of each quantile.
    pub(super) fn model_of(&self, fits: Vec<Fitted>) -> Model {
        let mut curves = Vec::from_iter(fits.into_iter().map(|fitted| match fitted {
            Fitted::Plain(fit) => Model::Grid(fit),
            Fitted::Linked(fit) => Model::Family(fit),
        }));
        match &self.quantiles[..] {
            [] => curves.remove(0),
            levels => Model::Quantiles(Quantiles { levels: levels.to_vec(), curves }),
        }
    }

    /// An empty accumulator, for data that come in pieces. It fails for settings that need to see
    /// the rows: the knots and the domain must be given. Families, factors and quantiles need
    /// [several passes](Self::fit_in_passes).
    pub fn accumulator(&self, inputs: usize) -> Result<Accumulator, FitError> {
        self.check_for_one_pass(inputs)?;
        Ok(shapefit_select::accumulator(&self.design(), inputs)?)
    }

    /// Smooths accumulated data. The basis is the accumulator's, whatever these settings say.
    pub fn fit_accumulated(&self, accumulator: &Accumulator) -> Result<Model, FitError> {
        self.check_for_one_pass(accumulator.space().inputs())?;
        Ok(shapefit_select::fit_accumulated(&self.design(), accumulator)?.into())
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
            (self.option_of_codes(), !self.special.is_empty()),
            ("blocks", self.blocks == BlockChoice::Searched),
            ("knots", self.maxmod.is_some()),
            ("noise-model", self.noise_model == NoiseModel::Proportional),
            ("correlation", self.correlation.is_some()),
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
