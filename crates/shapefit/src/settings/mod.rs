//! What the caller asks of a fit, as plain data.

mod check;
mod choices;

pub use check::OptionError;
pub(crate) use check::first_given;
pub use choices::{Backend, Method};

use serde::{Deserialize, Serialize};
use shapefit_common::{
    Constraint, Correlation, Factor, FamilyKind, KernelKind, Observer, Progress, Trend,
};
use shapefit_engine::{
    BlockChoice, Design, Hooks, KnotChoice, MaxModSettings, NoiseModel, XScale, YScale,
};
use shapefit_normal::NormalSpline;
use shapefit_qp::Solver;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

/// Everything that can be asked of a fit by any method. What is left at its default is estimated
/// or chosen from the data. Inputs count from 0, and in a list one value stands for all.
///
/// ```
/// use shapefit::{Constraint, Data, Settings};
///
/// let mut settings: Settings = serde_json::from_str(r#"{"noise": 0.01}"#)?;
/// settings.constraints.push(Constraint::increasing());
/// let model = settings.fit(&Data::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 0.8, 1.0, 0.9])?)?;
/// let ends = model.predict(&[2.0, 3.0], None)?.values;
/// assert!(ends[0] <= ends[1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The kind of function.
    pub method: Method,
    /// The shape, and conditions at points. All hold together.
    pub constraints: Vec<Constraint>,
    /// How the values scatter about the function. Constraints are on the scale of the values;
    /// the kernel's variance and the trend are on that of the link.
    pub family: FamilyKind,
    /// The noise variance τ, which for a family with a link is the dispersion; 0 interpolates.
    pub noise: Option<f64>,
    /// How the noise depends on the level.
    pub noise_model: NoiseModel,
    /// How the errors depend on each other. The default is not at all.
    pub correlation: Option<Correlation>,
    /// The scale of each input. An empty list leaves all to the data.
    pub x_scales: Vec<XScale>,
    /// The scale of the values. Constraints and deviations stay in the values' own units, but for
    /// the sign of a curvature; the noise, the kernel's variance and the trend are on this scale.
    pub y_scale: YScale,
    /// The kernel. The default is Matérn 5/2, or the cubic one to interpolate one input on a grid.
    pub kernel: Option<KernelKind>,
    /// The kernel's length scale along each input.
    pub length_scales: Option<Vec<f64>>,
    /// The kernel's variance in each block.
    pub variances: Option<Vec<f64>>,
    /// The part that carries no penalty. The default is a constant, or a line for the cubic kernel.
    pub trend: Option<Trend>,
    /// A variance to add to the diagonal of the Gram matrix. It plays no part in the estimates.
    pub nugget: Option<f64>,
    /// The range of each input on which the shape holds. The default is the range of the data and
    /// of the constraints at points.
    pub domain: Option<Vec<[f64; 2]>>,
    /// The knots; with [`maxmod`](Self::maxmod), the first ones.
    pub knots: KnotChoice,
    /// Adds knots and inputs one at a time.
    pub maxmod: Option<MaxModSettings>,
    /// Adds knots until the estimated discretisation error is at most this.
    pub tolerance: Option<f64>,
    /// Puts an estimate of the discretisation error in the report.
    pub estimate_error: bool,
    /// The degree of the splines, from 1 to 3. The default is 3.
    pub degree: Option<usize>,
    /// The groups of inputs whose functions are added up.
    pub blocks: BlockChoice,
    /// The inputs whose values are the numbers of levels, from 0, and not amounts.
    pub factors: BTreeMap<usize, Factor>,
    /// The codes of some inputs, such as −7 for "never" or [`MISSING`](crate::MISSING). Each has an effect of its
    /// own, outside the input's domain and its shape.
    pub special: BTreeMap<usize, Vec<f64>>,
    /// Fits a curve for each of these quantiles, in increasing order, in place of the mean.
    pub quantiles: Vec<f64>,
    /// Fits each group of rows on its own. A point's last coordinate is then the number of its
    /// group, from 0, and the other settings speak of the inputs before it.
    pub grouped: bool,
    /// The backend for the quadratic program.
    pub solver: Backend,
    /// A network's triangles, each three rows of the data.
    pub triangles: Option<Vec<[usize; 3]>>,
    /// How far rounded values may miss a network's shape.
    pub rounding: Option<f64>,
    /// Whether a network measures each input in units of its range.
    pub rescale: bool,
    #[serde(skip)]
    pub(crate) own_solver: Option<Arc<dyn Solver>>,
    #[serde(skip)]
    pub(crate) hooks: Hooks,
}

impl Settings {
    /// The defaults: a grid fit with no shape.
    pub fn new() -> Self {
        Self::default()
    }

    /// Attaches a callback for long work. When it breaks, the fit ends in
    /// [`Error::Cancelled`](crate::Error::Cancelled). It is not serialised.
    #[must_use]
    pub fn progress(
        mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.hooks.observer = Observer::new(callback);
        self
    }

    /// The model that a grid fit has under these settings.
    pub(crate) fn design(&self) -> Design {
        Design {
            blocks: self.blocks.clone(),
            factors: self.factors.clone(),
            special: self.special.clone(),
            domain: self.domain.clone(),
            knots: self.knots.clone(),
            degree: self.degree,
            maxmod: self.maxmod.clone(),
            tolerance: self.tolerance,
            estimate_error: self.estimate_error,
            kernel: self.kernel.clone(),
            x_scales: self.x_scales.clone(),
            length_scales: self.length_scales.clone(),
            variances: self.variances.clone(),
            nugget: self.nugget,
            trend: self.trend,
            family: self.family.clone(),
            noise: self.noise,
            noise_model: self.noise_model,
            correlation: self.correlation,
            y_scale: self.y_scale,
            constraints: self.constraints.clone(),
            solver: Some(self.backend()),
            hooks: self.hooks.clone(),
        }
    }

    /// The same for a normal spline.
    pub(crate) fn normal_spline(&self) -> NormalSpline {
        let mut spline = NormalSpline::new().constraints(self.constraints.iter().cloned());
        spline = self.noise.into_iter().fold(spline, NormalSpline::noise);
        spline = self.kernel.clone().into_iter().fold(spline, NormalSpline::kernel);
        spline = self.length_scales.clone().into_iter().fold(spline, NormalSpline::length_scales);
        spline = self.variances.iter().flatten().copied().fold(spline, NormalSpline::variance);
        spline = self.trend.into_iter().fold(spline, NormalSpline::trend);
        spline = self.nugget.into_iter().fold(spline, NormalSpline::nugget);
        spline = self.domain.clone().into_iter().fold(spline, NormalSpline::domain);
        spline = spline.x_scales(self.x_scales.clone()).y_scale(self.y_scale);
        (spline.solver, spline.observer) = (Some(self.backend()), self.observer().clone());
        spline
    }

    fn backend(&self) -> Arc<dyn Solver> {
        self.own_solver.clone().unwrap_or_else(|| self.solver.solver())
    }

    pub(crate) fn observer(&self) -> &Observer {
        &self.hooks.observer
    }

    pub(crate) fn interpolates(&self) -> bool {
        self.noise == Some(0.0)
    }
}
