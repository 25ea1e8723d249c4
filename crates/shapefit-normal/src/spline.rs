use crate::choose::Factored;
use crate::functional::Prototype;
use crate::{Error, NormalFit, choose};
use shapefit_common::{
    Constraint, Data, KernelKind, Observer, Point, Progress, Trend, Unknowns, XScale, YScale,
};
use shapefit_qp::Solver;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The settings of a normal spline, which smooths or interpolates. They are checked when you fit.
///
/// | setting | default | range |
/// |---|---|---|
/// | [`noise`](Self::noise) | estimated | 0 or more |
/// | [`kernel`](Self::kernel) | Matérn 5/2, or the Gaussian if few rows favour it | Matérn or Gaussian |
/// | [`length_scales`](Self::length_scales), [`variance`](Self::variance) | estimated | over 0 |
/// | [`trend`](Self::trend) | constant | |
/// | [`x_scales`](Self::x_scales), [`y_scale`](Self::y_scale) | linear, or logarithmic if few rows favour it | |
/// | [`domain`](Self::domain) | the range of the nodes | |
/// | [`prototype`](Self::prototype) | 0 | |
/// | [`solver`](Self::solver) | [`Auto`](shapefit_qp::Auto) | |
/// | [`nugget`](Self::nugget) | 0 | 0 or more |
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct NormalSpline {
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) noise: Option<f64>,
    pub(crate) kernel: Option<KernelKind>,
    pub(crate) length_scales: Option<Vec<f64>>,
    pub(crate) variance: Option<f64>,
    pub(crate) trend: Option<Trend>,
    pub(crate) nugget: Option<f64>,
    pub(crate) domain: Option<Vec<[f64; 2]>>,
    pub(crate) x_scales: Vec<XScale>,
    pub(crate) y_scale: YScale,
    pub(crate) prototype: Option<Prototype>,
    #[doc(hidden)]
    pub solver: Option<Arc<dyn Solver>>,
    #[doc(hidden)]
    pub observer: Observer,
}

impl NormalSpline {
    /// The defaults, with no constraint.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a [`Constraint::at`] or a [`Constraint::derivative_at`]. With equal ends it is an
    /// exact datum.
    pub fn constraint(self, constraint: Constraint) -> Self {
        self.constraints([constraint])
    }

    /// Adds several constraints.
    pub fn constraints(mut self, constraints: impl IntoIterator<Item = Constraint>) -> Self {
        self.constraints.extend(constraints);
        self
    }

    /// Adds an exact derivative, as a constraint. The direction is scaled to unit length.
    pub fn derivative(self, point: impl Point, direction: impl Point, value: f64) -> Self {
        let (point, direction) = (point.coordinates(), direction.coordinates());
        self.constraint(Constraint::derivative_at(point, direction, value..=value))
    }

    /// The noise variance τ of the values.
    pub fn noise(mut self, variance: f64) -> Self {
        self.noise = Some(variance);
        self
    }

    /// Passes through the data: noise 0.
    pub fn interpolate(self) -> Self {
        self.noise(0.0)
    }

    /// The radial kernel. The Bessel-potential kernel of order r is Matérn r + 1/2.
    pub fn kernel(mut self, kernel: KernelKind) -> Self {
        self.kernel = Some(kernel);
        self
    }

    /// The length scale ℓ of each input, or one for all. The scaling parameter ε is √(2ν)/ℓ.
    pub fn length_scales(mut self, lengths: impl Into<Vec<f64>>) -> Self {
        self.length_scales = Some(lengths.into());
        self
    }

    /// The kernel's variance K(x, x).
    pub fn variance(mut self, variance: f64) -> Self {
        self.variance = Some(variance);
        self
    }

    /// The part that carries no penalty.
    pub fn trend(mut self, trend: Trend) -> Self {
        self.trend = Some(trend);
        self
    }

    /// The range of each input, or one for all. It must hold the rows. Pictures, grids and suggestions
    /// span it, and a point is outside if it lies beyond it.
    pub fn domain(mut self, ranges: impl Into<Vec<[f64; 2]>>) -> Self {
        self.domain = Some(ranges.into());
        self
    }

    /// The scale on which the kernel and its length scale see each input, or one for all.
    pub fn x_scales(mut self, scales: impl Into<Vec<XScale>>) -> Self {
        self.x_scales = scales.into();
        self
    }

    /// The scale of the values. Constraints stay in their own units; the noise, the variance, the trend
    /// and a prototype are on this scale.
    pub fn y_scale(mut self, scale: YScale) -> Self {
        self.y_scale = scale;
        self
    }

    /// A function z and its gradient: the spline minimises ‖u − z‖. Such a fit cannot be saved.
    pub fn prototype(
        mut self,
        value: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        gradient: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        self.prototype = Some(Prototype { value: Arc::new(value), gradient: Arc::new(gradient) });
        self
    }

    /// The backend for bounds at points.
    pub fn solver(mut self, solver: impl Solver + 'static) -> Self {
        self.solver = Some(Arc::new(solver));
        self
    }

    /// Adds this variance to the diagonal of the Gram matrix, and the same share of its variance
    /// to each exact derivative. The spline then misses its nodes a little.
    pub fn nugget(mut self, variance: f64) -> Self {
        self.nugget = Some(variance);
        self
    }

    /// A callback for long work. When it breaks, the fit ends in [`shapefit_common::Error::Cancelled`].
    pub fn progress(
        mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.observer = Observer::new(callback);
        self
    }

    /// The parameters that are not given.
    pub(crate) fn left_out(&self) -> Unknowns {
        Unknowns {
            length_scales: self.length_scales.is_none(),
            variances: self.variance.is_none(),
            noise: self.noise.is_none(),
        }
    }

    /// Fits a value at each point.
    pub fn fit<P: Point>(&self, points: &[P], values: &[f64]) -> Result<NormalFit, Error> {
        self.fit_data(&Data::new(points, values)?)
    }

    /// Fits data, which may have weights.
    pub fn fit_data(&self, data: &Data) -> Result<NormalFit, Error> {
        data.check_plain("a normal spline")?;
        choose::fit(self, data)
    }

    /// Factors the Gram matrix once, for many sets of values at the data's points. Parameters
    /// that are left out are estimated from these data, and then held.
    pub fn factor(&self, data: &Data) -> Result<Factored, Error> {
        data.check_plain("a normal spline")?;
        Factored::new(self, data)
    }
}
