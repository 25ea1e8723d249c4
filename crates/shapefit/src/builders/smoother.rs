use super::settings::shared_methods;
use crate::settings::Settings;
use shapefit_common::{Constraint, Correlation, Data, Error, KernelKind, Point, Progress, Trend};
use shapefit_engine::accuracy::Refined;
use shapefit_engine::bands::Distribution;
use shapefit_engine::problem::{Accumulator, Fit};
use shapefit_engine::{BlockChoice, KnotChoice, NoiseModel, XScale, accuracy, bands};
use shapefit_qp::Solver;
use std::ops::{ControlFlow, RangeBounds, RangeInclusive};
use std::sync::Arc;

/// The settings of a fit on a grid of knots, which smooths or interpolates. They are checked when
/// you fit. Where a setting takes a list, one value stands for all.
///
/// It gives the fit that the same [`Settings`] give, wherever that is a plain [`Fit`]. Three choices
/// of those give a [`Model::Family`](crate::Model::Family), and so are never made here: the
/// logarithm of the values, terms that multiply, and a cutoff at the plateaus of exact data.
///
/// | setting | default | range |
/// |---|---|---|
/// | [`noise`](Self::noise) | estimated | 0 or more |
/// | [`noise_model`](Self::noise_model), [`x_scales`](Self::x_scales) | chosen from the data | |
/// | [`kernel`](Self::kernel) | Matérn 5/2; cubic to interpolate one input | |
/// | [`length_scales`](Self::length_scales), [`variances`](Self::variances) | estimated | over 0 |
/// | [`trend`](Self::trend) | constant; linear for the cubic kernel | |
/// | [`domain`](Self::domain) | the range of the data and of constraints at points | holds the data |
/// | [`even_knots`](Self::even_knots), [`knots`](Self::knots) | chosen from the data | 2 or more |
/// | [`degree`](Self::degree) | 3 | 1 to 3 |
/// | [`blocks`](Self::blocks) | [chosen from the data](BlockChoice::Automatic) | |
/// | [`solver`](Self::solver) | [`Auto`](crate::qp::Auto) | |
/// | [`nugget`](Self::nugget) | 0 | 0 or more |
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Smoother {
    pub(super) settings: Settings,
}

impl From<Smoother> for Settings {
    fn from(smoother: Smoother) -> Self {
        smoother.settings
    }
}

impl Smoother {
    /// The defaults, with no shape.
    pub fn new() -> Self {
        Self::default()
    }

    shared_methods!();

    fn settings_mut(&mut self) -> &mut Settings {
        &mut self.settings
    }

    /// Takes the errors to depend on each other. The fit then keeps all its rows.
    pub fn correlation(mut self, correlation: Correlation) -> Self {
        self.settings.correlation = Some(correlation);
        self
    }

    /// Tries first the rows that bind in an earlier fit, with the same knots and constraints. On
    /// similar data that saves the active-set backend steps; it never changes the answer. A fit
    /// that was loaded from a file has no such rows.
    pub fn warm_start(mut self, earlier: &Fit) -> Self {
        self.settings.hooks.warm_start =
            Some((earlier.space().clone(), earlier.outcome.binding.clone()));
        self
    }

    /// A callback for long work. When it breaks, the fit ends in [`Error::Cancelled`].
    pub fn progress(
        mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.settings = self.settings.progress(callback);
        self
    }

    /// Fits a value at each point.
    pub fn fit<P: Point>(&self, points: &[P], values: &[f64]) -> Result<Fit, Error> {
        self.fit_data(&Data::new(points, values)?)
    }

    /// Fits data, which may have weights.
    pub fn fit_data(&self, data: &Data) -> Result<Fit, Error> {
        shapefit_select::fit_plain(&self.settings.design(), data)
    }

    /// An empty accumulator for data with this many inputs. The knots must not depend on the
    /// data: give [`knots`](Self::knots), or [`even_knots`](Self::even_knots) and a domain.
    ///
    /// ```
    /// use shapefit::{Data, Smoother};
    ///
    /// let smoother = Smoother::new().increasing().domain([0.0..=1.0]).even_knots([20]);
    /// let (mut here, mut there) = (smoother.accumulator(1)?, smoother.accumulator(1)?);
    /// here.add(&Data::new(&[0.0, 0.4, 0.8], &[0.1, 0.5, 0.8])?)?;
    /// there.add(&Data::new(&[0.2, 0.6, 1.0], &[0.3, 0.5, 1.1])?)?;
    /// here.merge(&there)?;
    /// let fit = smoother.fit_accumulated(&here)?;
    /// assert!(fit.value(0.1) < fit.value(0.9));
    /// # Ok::<(), shapefit::Error>(())
    /// ```
    pub fn accumulator(&self, inputs: usize) -> Result<Accumulator, Error> {
        shapefit_select::accumulator(&self.settings.design(), inputs)
    }

    /// Smooths accumulated data. The basis is the accumulator's, whatever these settings say.
    pub fn fit_accumulated(&self, accumulator: &Accumulator) -> Result<Fit, Error> {
        shapefit_select::fit_accumulated(&self.settings.design(), accumulator)
    }

    /// Groups of inputs that interact, to be given to [`blocks`](Self::blocks). From one block for
    /// each input, it merges two at a time for as long as the marginal likelihood clearly rises.
    ///
    /// The settings' own blocks and knots play no part, nor does the shape. A block has at most
    /// four inputs.
    pub fn choose_blocks(&self, data: &Data) -> Result<Vec<Vec<usize>>, Error> {
        shapefit_select::choose_blocks(&self.settings.design(), data)
    }

    /// Fits, and adds knots until the [estimated error](Fit::discretisation_error) is at most
    /// `tolerance`. Ends in [`OutOfReach`](accuracy::Error::OutOfReach) if size or precision do not allow that.
    pub fn fit_within(&self, data: &Data, tolerance: f64) -> Result<Refined, accuracy::Error> {
        accuracy::check_tolerance(tolerance)?;
        self.refine_within(&self.fit_data(data)?, data, tolerance)
    }

    /// The same from a fit of `data` that exists, such as MaxMod's. It keeps its parameters, shape
    /// and knots; these settings give only the solver and the callback.
    pub fn refine_within(
        &self,
        fit: &Fit,
        data: &Data,
        tolerance: f64,
    ) -> Result<Refined, accuracy::Error> {
        accuracy::refine(&self.settings.design(), fit, data, tolerance)
    }

    /// The prior of these settings on this many inputs. With no data to choose them, the knots,
    /// domain, length scales and variances must be given. A free trend has no proper prior, so it
    /// is held at zero.
    pub fn prior(&self, inputs: usize) -> Result<Distribution, bands::Error> {
        Distribution::prior_of(&self.settings.design(), inputs)
    }
}
