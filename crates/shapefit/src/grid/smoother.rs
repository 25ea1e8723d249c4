use super::driver;
use crate::progress::Observer;
use crate::{Accumulator, Constraint, Data, Error, Fit, KernelKind, Point, Progress, Trend};
use shapefit_basis::Space;
use shapefit_qp::{Auto, Solver};
use std::ops::{ControlFlow, RangeBounds, RangeInclusive};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) enum KnotChoice {
    Automatic,
    Even(Vec<usize>),
    Given(Vec<Vec<f64>>),
}

#[derive(Debug, Clone)]
pub(crate) enum BlockChoice {
    Automatic,
    Additive,
    Given(Vec<Vec<usize>>),
}

/// The settings of a fit on a grid of knots, which smooths or interpolates. They are checked when
/// you fit. Where a setting takes a list, one value stands for all.
///
/// | setting | default | range |
/// |---|---|---|
/// | [`noise`](Self::noise) | estimated | 0 or more |
/// | [`kernel`](Self::kernel) | Matérn 5/2; cubic to interpolate one input | |
/// | [`length_scales`](Self::length_scales), [`variances`](Self::variances) | estimated | over 0 |
/// | [`trend`](Self::trend) | constant; linear for the cubic kernel | |
/// | [`domain`](Self::domain) | the range of the data and of constraints at points | holds the data |
/// | [`even_knots`](Self::even_knots), [`knots`](Self::knots) | chosen from the data | 2 or more |
/// | [`degree`](Self::degree) | 3 | 1 to 3 |
/// | [`blocks`](Self::blocks) | one up to three inputs, one for each beyond | |
/// | [`solver`](Self::solver) | [`Auto`] | |
/// | [`nugget`](Self::nugget) | 0 | 0 or more |
#[derive(Debug, Clone)]
#[must_use]
pub struct Smoother {
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) noise: Option<f64>,
    pub(crate) kernel: Option<KernelKind>,
    pub(crate) length_scales: Option<Vec<f64>>,
    pub(crate) variances: Option<Vec<f64>>,
    pub(crate) trend: Option<Trend>,
    pub(crate) domain: Option<Vec<[f64; 2]>>,
    pub(crate) knots: KnotChoice,
    pub(crate) degree: usize,
    pub(crate) blocks: BlockChoice,
    pub(crate) solver: Arc<dyn Solver>,
    pub(crate) nugget: f64,
    pub(crate) observer: Observer,
    /// The basis and the binding rows of an earlier fit.
    pub(crate) earlier: Option<(Space, Vec<usize>)>,
}

impl Default for Smoother {
    fn default() -> Self {
        Self {
            constraints: Vec::new(),
            noise: None,
            kernel: None,
            length_scales: None,
            variances: None,
            trend: None,
            domain: None,
            knots: KnotChoice::Automatic,
            degree: 3,
            blocks: BlockChoice::Automatic,
            solver: Arc::new(Auto),
            nugget: 0.0,
            observer: Observer::default(),
            earlier: None,
        }
    }
}

impl Smoother {
    /// The defaults, with no shape.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a constraint. All constraints hold together.
    pub fn constraint(mut self, constraint: Constraint) -> Self {
        self.constraints.push(constraint);
        self
    }

    /// Adds several constraints.
    pub fn constraints(mut self, constraints: impl IntoIterator<Item = Constraint>) -> Self {
        self.constraints.extend(constraints);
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
        self.noise = Some(variance);
        self
    }

    /// Passes through the data: noise 0.
    pub fn interpolate(self) -> Self {
        self.noise(0.0)
    }

    /// The kernel of each input.
    pub fn kernel(mut self, kernel: KernelKind) -> Self {
        self.kernel = Some(kernel);
        self
    }

    /// The length scale of each input.
    pub fn length_scales(mut self, lengths: impl Into<Vec<f64>>) -> Self {
        self.length_scales = Some(lengths.into());
        self
    }

    /// The kernel's variance in each block.
    pub fn variances(mut self, variances: impl Into<Vec<f64>>) -> Self {
        self.variances = Some(variances.into());
        self
    }

    /// The part that carries no penalty.
    pub fn trend(mut self, trend: Trend) -> Self {
        self.trend = Some(trend);
        self
    }

    /// The range of each input on which the shape is imposed.
    pub fn domain(mut self, ranges: impl IntoIterator<Item = RangeInclusive<f64>>) -> Self {
        self.domain =
            Some(ranges.into_iter().map(|range| [*range.start(), *range.end()]).collect());
        self
    }

    /// This many evenly spaced knots on each input, ends included.
    pub fn even_knots(mut self, counts: impl Into<Vec<usize>>) -> Self {
        self.knots = KnotChoice::Even(counts.into());
        self
    }

    /// The knots of each input, in increasing order. They set the domain.
    pub fn knots(mut self, knots: impl Into<Vec<Vec<f64>>>) -> Self {
        self.knots = KnotChoice::Given(knots.into());
        self
    }

    /// The degree of the splines: 1 is piecewise linear, and 3 has a continuous curvature.
    pub fn degree(mut self, degree: usize) -> Self {
        self.degree = degree;
        self
    }

    /// A sum of one term for each input.
    pub fn additive(mut self) -> Self {
        self.blocks = BlockChoice::Additive;
        self
    }

    /// A sum of terms on these groups of inputs. An input in no group is a term of its own.
    pub fn blocks(mut self, blocks: impl Into<Vec<Vec<usize>>>) -> Self {
        self.blocks = BlockChoice::Given(blocks.into());
        self
    }

    /// The backend for the quadratic program.
    pub fn solver(mut self, solver: impl Solver + 'static) -> Self {
        self.solver = Arc::new(solver);
        self
    }

    /// Adds this variance to the diagonal of the Gram matrix. It changes the answer, but lets
    /// the Gaussian kernel interpolate what it otherwise cannot.
    pub fn nugget(mut self, variance: f64) -> Self {
        self.nugget = variance;
        self
    }

    /// Tries first the rows that bind in an earlier fit, with the same knots and constraints. On
    /// similar data that saves the active-set backend steps; it never changes the answer. A fit
    /// that was loaded from a file has no such rows.
    pub fn warm_start(mut self, earlier: &Fit) -> Self {
        self.earlier = Some((earlier.space().clone(), earlier.binding.clone()));
        self
    }

    /// A callback for long work. When it breaks, the fit ends in [`Error::Cancelled`].
    pub fn progress(
        mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.observer = Observer::new(callback);
        self
    }

    /// Fits a value at each point.
    pub fn fit<P: Point>(&self, points: &[P], values: &[f64]) -> Result<Fit, Error> {
        self.fit_data(&Data::new(points, values)?)
    }

    /// Fits data, which may have weights.
    pub fn fit_data(&self, data: &Data) -> Result<Fit, Error> {
        driver::fit_data(self, data)
    }

    /// An empty accumulator for data with this many inputs. The knots must not depend on the
    /// data: give [`knots`](Self::knots), or [`even_knots`](Self::even_knots) and a domain.
    pub fn accumulator(&self, inputs: usize) -> Result<Accumulator, Error> {
        driver::accumulator(self, inputs)
    }

    /// Smooths accumulated data. The basis is the accumulator's, whatever these settings say.
    pub fn fit_accumulated(&self, accumulator: &Accumulator) -> Result<Fit, Error> {
        driver::fit_accumulated(self, accumulator)
    }
}
