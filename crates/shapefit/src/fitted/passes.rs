//! From settings to a model, for rows that come in pieces which can be read again.

use super::{FitError, Model};
use crate::settings::{OptionError, Settings};
use shapefit_common::{Data, Error};
use shapefit_constraints::Quantity;
use shapefit_select::{Answer, Question, fit_in_passes};
use std::borrow::Borrow;

impl Settings {
    /// Fits rows that need not fit in memory, in any family, with factors or for quantiles. Each call
    /// of `pieces` must give the same pieces, or the fit ends in [`Error::RowsChanged`].
    ///
    /// Up to 50,000 rows choose what the settings leave out, and each step towards the optimum for
    /// all of them is one pass. With more rows than that, a Gaussian fit's noise is constant, and its
    /// values keep their scale.
    ///
    /// ```
    /// use shapefit::model::FitError;
    /// use shapefit::{Data, FamilyKind, Settings};
    ///
    /// let piece = |k: u32| {
    ///     let x = Vec::from_iter((0..20).map(|row| f64::from(20 * k + row)));
    ///     let counts = Vec::from_iter(x.iter().map(|x| (x / 10.0).floor()));
    ///     Ok::<_, FitError>(Data::new(&x, &counts)?)
    /// };
    /// let settings = Settings::new().increasing().family(FamilyKind::Poisson);
    /// let model = settings.fit_in_passes(1, || (0..5).map(piece))?;
    /// assert!((model.predict(&[55.0], None)?.values[0] - 5.0).abs() < 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fit_in_passes<I, D, E>(
        &self,
        inputs: usize,
        mut pieces: impl FnMut() -> I,
    ) -> Result<Model, E>
    where
        I: IntoIterator<Item = Result<D, E>>,
        D: Borrow<Data>,
        E: From<FitError>,
    {
        let pass = |question: &Question| {
            let add = |mut all: Answer, (index, piece): (usize, Result<D, E>)| {
                let answer = question.answer(index, piece?.borrow());
                answer.and_then(|own| all.merge(&own)).map_err(FitError::from)?;
                Ok::<_, E>(all)
            };
            pieces().into_iter().enumerate().try_fold(Answer::default(), add)
        };
        self.fit_by_asking(inputs, pass)?.map_err(E::from)
    }

    /// Whether data in pieces need [several passes](Self::fit_in_passes), or an
    /// [accumulator](Self::accumulator) will do.
    #[doc(hidden)]
    pub fn needs_passes(&self) -> bool {
        !self.family.is_gaussian() || !self.factors.is_empty() || !self.quantiles.is_empty()
    }

    /// Fails for settings that no passes would serve.
    #[doc(hidden)]
    pub fn check_for_passes(&self, inputs: usize) -> Result<(), FitError> {
        if self.interpolates() {
            return Err(OptionError::NeedsRows("interpolate").into());
        } else if self.constraints.iter().any(|own| *own.quantity() == Quantity::Periodic) {
            return Err(OptionError::NeedsRows("periodic").into());
        }
        self.check_for_pieces(inputs)
    }

    /// The same where `pass` has the pieces answer a question, wherever they lie. Its own failure is
    /// the outer one.
    #[doc(hidden)]
    pub fn fit_by_asking<E>(
        &self,
        inputs: usize,
        mut pass: impl FnMut(&Question) -> Result<Answer, E>,
    ) -> Result<Result<Model, FitError>, E> {
        let mut failure = None;
        let mut ask = |question: &Question| {
            failure.is_none().then_some(()).ok_or(Error::Cancelled)?;
            pass(question).map_err(|own| {
                failure = Some(own);
                Error::Cancelled
            })
        };
        let fitted = self.check_for_passes(inputs).and_then(|()| {
            Ok(self.model_of(fit_in_passes(&self.design(), &self.quantiles, inputs, &mut ask)?))
        });
        failure.map_or(Ok(fitted), Err)
    }
}
