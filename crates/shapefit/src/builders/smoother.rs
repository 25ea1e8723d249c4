use crate::bands::{self, Distribution};
use crate::choose::prepare::prepared;
use crate::choose::refine::{self, Refined, accuracy, blocks};
use crate::choose::{grid, review};
use crate::common::{Constraint, Data, Error, KernelKind, Point, Progress, Trend};
use crate::problem::grid::{Accumulator, Fit};
use crate::settings::{BlockChoice, KnotChoice, NoiseModel, Settings, XScale};
use shapefit_qp::Solver;
use std::ops::{ControlFlow, RangeBounds, RangeInclusive};
use std::sync::Arc;

/// The settings of a fit on a grid of knots, which smooths or interpolates. They are checked when
/// you fit. Where a setting takes a list, one value stands for all.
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
/// | [`blocks`](Self::blocks) | one up to three inputs, one for each beyond | |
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

    /// Adds a constraint. All constraints hold together.
    pub fn constraint(mut self, constraint: Constraint) -> Self {
        self.settings.constraints.push(constraint);
        self
    }

    /// Adds several constraints.
    pub fn constraints(mut self, constraints: impl IntoIterator<Item = Constraint>) -> Self {
        self.settings.constraints.extend(constraints);
        self
    }

    /// Never falling, along every input.
    pub fn increasing(self) -> Self {
        self.constraint(Constraint::increasing())
    }

    /// Never rising, along every input.
    pub fn decreasing(self) -> Self {
        self.constraint(Constraint::decreasing())
    }

    /// Convex along each input.
    pub fn convex(self) -> Self {
        self.constraint(Constraint::convex())
    }

    /// Concave along each input.
    pub fn concave(self) -> Self {
        self.constraint(Constraint::concave())
    }

    /// Within a range, everywhere.
    pub fn bounded(self, range: impl RangeBounds<f64>) -> Self {
        self.constraint(Constraint::bounded(range))
    }

    /// The noise variance τ.
    pub fn noise(mut self, variance: f64) -> Self {
        self.settings.noise = Some(variance);
        self
    }

    /// Passes through the data: noise 0.
    pub fn interpolate(self) -> Self {
        self.noise(0.0)
    }

    /// How the noise depends on the level of the function.
    pub fn noise_model(mut self, model: NoiseModel) -> Self {
        self.settings.noise_model = model;
        self
    }

    /// The scale on which the kernel sees each input.
    pub fn x_scales(mut self, scales: impl Into<Vec<XScale>>) -> Self {
        self.settings.x_scales = scales.into();
        self
    }

    /// The kernel of each input.
    pub fn kernel(mut self, kernel: KernelKind) -> Self {
        self.settings.kernel = Some(kernel);
        self
    }

    /// The length scale of each input.
    pub fn length_scales(mut self, lengths: impl Into<Vec<f64>>) -> Self {
        self.settings.length_scales = Some(lengths.into());
        self
    }

    /// The kernel's variance in each block.
    pub fn variances(mut self, variances: impl Into<Vec<f64>>) -> Self {
        self.settings.variances = Some(variances.into());
        self
    }

    /// The part that carries no penalty.
    pub fn trend(mut self, trend: Trend) -> Self {
        self.settings.trend = Some(trend);
        self
    }

    /// The range of each input on which the shape is imposed.
    pub fn domain(mut self, ranges: impl IntoIterator<Item = RangeInclusive<f64>>) -> Self {
        self.settings.domain =
            Some(ranges.into_iter().map(|range| [*range.start(), *range.end()]).collect());
        self
    }

    /// This many evenly spaced knots on each input, ends included.
    pub fn even_knots(mut self, counts: impl Into<Vec<usize>>) -> Self {
        self.settings.knots = KnotChoice::Even(counts.into());
        self
    }

    /// The knots of each input, in increasing order. They set the domain.
    pub fn knots(mut self, knots: impl Into<Vec<Vec<f64>>>) -> Self {
        self.settings.knots = KnotChoice::Given(knots.into());
        self
    }

    /// The degree of the splines: 1 is piecewise linear, and 3 has a continuous curvature.
    pub fn degree(mut self, degree: usize) -> Self {
        self.settings.degree = Some(degree);
        self
    }

    /// A sum of one term for each input.
    pub fn additive(mut self) -> Self {
        self.settings.blocks = BlockChoice::Additive;
        self
    }

    /// A sum of terms on these groups of inputs. An input in no group is a term of its own.
    pub fn blocks(mut self, blocks: impl Into<Vec<Vec<usize>>>) -> Self {
        self.settings.blocks = BlockChoice::Given(blocks.into());
        self
    }

    /// The backend for the quadratic program.
    pub fn solver(mut self, solver: impl Solver + 'static) -> Self {
        self.settings.hooks.own_solver = Some(Arc::new(solver));
        self
    }

    /// Adds this variance to the diagonal of the Gram matrix. It changes the answer, but lets
    /// the Gaussian kernel interpolate what it otherwise cannot.
    pub fn nugget(mut self, variance: f64) -> Self {
        self.settings.nugget = Some(variance);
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
        let (settings, data) = prepared(&self.settings, data)?;
        let mut fit = grid::fit(&settings, &data)?;
        // With every parameter given, a fit is the bare problem, which callers solve many times over.
        if fit.record.estimated.any() {
            review::of_squares(&mut fit, &data, settings.response())?;
        }
        Ok(fit)
    }

    /// An empty accumulator for data with this many inputs. The knots must not depend on the
    /// data: give [`knots`](Self::knots), or [`even_knots`](Self::even_knots) and a domain.
    pub fn accumulator(&self, inputs: usize) -> Result<Accumulator, Error> {
        grid::accumulator(&self.settings, inputs)
    }

    /// Smooths accumulated data. The basis is the accumulator's, whatever these settings say.
    pub fn fit_accumulated(&self, accumulator: &Accumulator) -> Result<Fit, Error> {
        grid::fit_accumulated(&self.settings, accumulator)
    }

    /// Groups of inputs that interact, to be given to [`blocks`](Self::blocks). From one block for
    /// each input, it merges two at a time for as long as the marginal likelihood clearly rises.
    ///
    /// The settings' own blocks and knots play no part, nor does the shape. A block has at most
    /// four inputs.
    pub fn choose_blocks(&self, data: &Data) -> Result<Vec<Vec<usize>>, Error> {
        blocks::choose(&self.settings, data)
    }

    /// Fits, and adds knots until the [estimated error](Fit::discretisation_error) is at most
    /// `tolerance`. Ends in [`refine::Error::OutOfReach`] if size or precision do not allow that.
    pub fn fit_within(&self, data: &Data, tolerance: f64) -> Result<Refined, refine::Error> {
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
    ) -> Result<Refined, refine::Error> {
        accuracy::refine(&self.settings, fit, data, tolerance)
    }

    /// The prior of these settings on this many inputs. With no data to choose them, the knots,
    /// domain, length scales and variances must be given. A free trend has no proper prior, so it
    /// is held at zero.
    pub fn prior(&self, inputs: usize) -> Result<Distribution, bands::Error> {
        Distribution::prior_of(&self.settings, inputs)
    }
}
