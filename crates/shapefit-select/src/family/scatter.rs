//! A family's loss together with its dispersion, as both are estimated.

use super::censored::scale_where;
use crate::adapt::Ties;
use shapefit_common::{Data, Error, Family, without_copies};
use shapefit_engine::Design;
use shapefit_engine::loss::{Censored, Loss, robust};
use std::borrow::Cow;
use std::convert::Infallible;

/// Data are overdispersed if a dispersion over 1 lowers −2 ln L by this much.
const OVERDISPERSION: f64 = 4.0;
/// Rows of a lower median weight are single trials or rare events, which cannot show that.
const LEAST_WEIGHT: f64 = 0.5;
/// The noise of censored rows stays over this share of their squared range, as their steps are lost in rounding
/// under it.
const LEAST_NOISE: f64 = 1e-10;

pub(super) fn can_show_dispersion(weights: &[f64]) -> bool {
    2 * weights.iter().filter(|&&weight| weight >= LEAST_WEIGHT).count() >= weights.len()
}

/// For an estimate with this many degrees of freedom.
pub(super) fn is_overdispersed(dispersion: f64, freedom: f64) -> bool {
    dispersion > 1.0 && freedom * (dispersion - 1.0 - dispersion.ln()) > OVERDISPERSION
}

#[derive(Clone, Copy)]
pub(crate) struct Scatter<'a> {
    loss: Loss<'a>,
    /// The noise variance or the dispersion.
    pub noise: f64,
    pub is_estimated: bool,
    /// An estimate stays over this, as the robust family's would otherwise shrink onto tied values.
    pub least: f64,
    is_given: bool,
}

impl<'a> Scatter<'a> {
    pub(crate) fn of(design: &'a Design, data: &Data) -> Self {
        let (noise, is_given) = (design.noise.unwrap_or(1.0), design.noise.is_some());
        let loss = Loss::of(&design.family, noise).for_rows(data, noise);
        Self { loss, noise, is_estimated: false, least: 0.0, is_given }
    }

    pub(crate) fn under(family: &'a dyn Family) -> Self {
        Self {
            loss: Loss::Law(family),
            noise: 1.0,
            is_estimated: false,
            least: 0.0,
            is_given: false,
        }
    }

    pub(crate) fn loss(&self) -> Loss<'a> {
        self.loss.under(self.noise)
    }

    /// Whether neither the caller nor the family's law says what the noise is.
    pub(crate) fn is_noise_free(&self) -> bool {
        !self.is_given && !matches!(self.loss, Loss::Law(law) if law.has_unit_dispersion())
    }

    /// The rows that count. Copies are merged if the noise is to be estimated from them.
    pub(crate) fn rows<'d>(&self, original: &'d Data) -> Result<Cow<'d, Data>, Error> {
        let effective = original.effective(false)?;
        let merged = self.is_noise_free().then(|| without_copies(&effective)).flatten();
        Ok(merged.map_or(effective, Cow::Owned))
    }

    /// The fit at each row from which steps start. The robust family's scale starts with it.
    pub(crate) fn first_guess(&mut self, data: &Data) -> Result<Vec<f64>, Error> {
        match self.loss {
            Loss::Robust(_) => {
                let (guesses, square) = robust::first_guess(data);
                self.least = Ties::of(data).map_or(0.0, |ties| ties.rounding());
                let square = square.max(self.least);
                self.noise = if self.is_given || self.is_estimated { self.noise } else { square };
                Ok(guesses)
            }
            Loss::Censored(_) => {
                let (size, square) = (data.value_size(), robust::first_guess(data).1);
                let exact = Vec::from_iter(data.used().filter(|&row| data.ends(row).is_none()));
                let exact = data.part(&exact, data.inputs());
                let ties = (!exact.values().is_empty()).then(|| Ties::of(&exact)).flatten();
                let weight = data.total_weight() / data.values().len() as f64;
                let is_robust = matches!(self.loss.of_exact(), Loss::Robust(_));
                let floor = LEAST_NOISE * if is_robust { square } else { weight * size * size };
                self.least = ties.map_or(0.0, |own| own.rounding()).max(floor);
                self.noise = if self.is_given || self.is_estimated {
                    self.noise
                } else {
                    square.max(self.least)
                };
                self.loss.first_guess(data)
            }
            other => other.first_guess(data),
        }
    }

    /// From the weighted squares of the working residuals, their freedom and their weights.
    pub(crate) fn estimate(&mut self, squares: f64, freedom: f64, weights: &[f64]) {
        let found = squares / freedom;
        if !self.is_given {
            self.is_estimated = self.is_noise_free()
                || (can_show_dispersion(weights) && is_overdispersed(found, freedom));
            self.noise = if self.is_estimated { found } else { 1.0 };
        }
    }

    /// For censored rows, from the fit at each and its degrees of freedom.
    pub(crate) fn estimate_about(&mut self, data: &Data, linked: &[f64], freedom: f64) {
        if let (Loss::Censored(loss), false) = (self.loss, self.is_given) {
            let slope = |square| {
                Ok::<_, Infallible>(Censored { square, ..loss }.stretch(data, linked) + freedom)
            };
            let Ok(square) = scale_where([self.noise, self.least], linked.len(), slope);
            (self.noise, self.is_estimated) = (square, true);
        }
    }

    /// Keeps a noise that is left to the data over a floor.
    pub(crate) fn raise_to(&mut self, least: f64) {
        if self.is_noise_free() {
            self.noise = self.noise.max(least).max(self.least);
        }
    }
}
