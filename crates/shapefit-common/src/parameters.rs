use crate::scale::{LINEAR, Scale};
use crate::{Error, Setting};
use serde::{Deserialize, Serialize};
use shapefit_kernels::{Cubic, Gaussian, Kernel, Matern};
use std::cell::Cell;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

/// The kernel, which sets what "smooth" means. As text: `gaussian`, `matern:2.5` or `cubic`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum KernelKind {
    /// exp(−d²/2ℓ²).
    Gaussian,
    /// Matérn of this order ν, with argument √(2ν)·d/ℓ.
    Matern(f64),
    /// The norm ∫f″² over the variance, for one input, with a free linear trend.
    Cubic,
    /// Your own. It is not saved with a fit: see [`Unsaved`](Self::Unsaved).
    Custom(Arc<dyn Kernel>),
    /// What a custom kernel becomes in a loaded fit, which predicts but has no posterior.
    Unsaved,
}

/// The kernel of this order. A thread keeps the last one, as a search builds it for every trial
/// and its table of the Bessel function takes a millisecond to fill.
fn matern(order: f64) -> Result<Matern, Error> {
    thread_local!(static LAST: Cell<Option<Matern>> = const { Cell::new(None) });
    let kernel =
        LAST.take().filter(|last| last.order() == order).map_or_else(|| Matern::new(order), Ok)?;
    LAST.set(Some(kernel.clone()));
    Ok(kernel)
}

impl KernelKind {
    #[doc(hidden)]
    pub fn build(&self) -> Result<Arc<dyn Kernel>, Error> {
        match self {
            Self::Gaussian => Ok(Arc::new(Gaussian)),
            Self::Matern(order) => Ok(Arc::new(matern(*order)?)),
            Self::Cubic => Ok(Arc::new(Cubic)),
            Self::Custom(kernel) => Ok(kernel.clone()),
            Self::Unsaved => Err(Error::Setting {
                setting: Setting::Kernel,
                problem: "was a custom one, which is not saved",
            }),
        }
    }

    #[doc(hidden)]
    pub fn is_cubic(&self) -> bool {
        matches!(self, Self::Cubic)
    }
}

impl fmt::Display for KernelKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gaussian => formatter.write_str("gaussian"),
            Self::Matern(order) => write!(formatter, "matern:{order}"),
            Self::Cubic => formatter.write_str("cubic"),
            Self::Custom(_) | Self::Unsaved => formatter.write_str("custom"),
        }
    }
}

impl FromStr for KernelKind {
    type Err = Error;

    /// The order may be a fraction, as in `matern:5/2`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let fraction = |text: &str| {
            let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
            Some(top.parse::<f64>().ok()? / bottom.parse::<f64>().ok()?)
        };
        let kind = match text.to_lowercase().replace('é', "e").as_str() {
            "gaussian" => Some(Self::Gaussian),
            "cubic" => Some(Self::Cubic),
            other => other.strip_prefix("matern:").and_then(fraction).map(Self::Matern),
        };
        let problem = "must be gaussian, cubic, or matern:NU with a number for NU";
        let kind = kind.ok_or(Error::Setting { setting: Setting::Kernel, problem })?;
        kind.build().map(|_| kind)
    }
}

impl Serialize for KernelKind {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for KernelKind {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        if text == "custom" {
            Ok(Self::Unsaved)
        } else {
            text.parse().map_err(serde::de::Error::custom)
        }
    }
}

/// The part of a fit that carries no penalty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Trend {
    /// None: far from the data the fit returns to 0.
    Zero,
    /// A level.
    Constant,
    /// A level, and a slope along each input.
    Linear,
}

/// The parameters of a fit, given or estimated, in the data's units.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Parameters {
    /// The kernel.
    pub kernel: KernelKind,
    /// ℓ for each input, measured on that input's scale; none for the cubic kernel.
    pub length_scales: Vec<f64>,
    /// K(x, x) for each block. For the cubic kernel, the norm is ∫f″² over this.
    pub variances: Vec<f64>,
    /// The noise variance τ; 0 when interpolating.
    pub noise: f64,
    /// The free trend.
    pub trend: Trend,
    /// The variance added to each coefficient on its own; 0 unless it was asked for.
    pub nugget: f64,
    /// θ, from over 0 to 1. A grid's kernel is the product of 1 − θ + θK along its inputs, so they act
    /// together the less, the smaller it is.
    #[doc(hidden)]
    #[serde(default = "full", skip_serializing_if = "is_full")]
    pub interaction: f64,
    /// How an emulator gets its shape.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub correction: Option<Correction>,
    /// The scale of each input; none if all are linear.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub scales: Vec<Scale>,
    /// In a table's sum, the prior along each axis of each block. It takes the place of the kernel,
    /// the length scales and the scales, which then only describe the curves.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub axes: Vec<Vec<AxisPrior>>,
    /// It takes the place of `axes` in every block that has its factor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub levels: Option<LevelPrior>,
}

/// An emulator's process predicts without the shape. The fit is the nearest function that has the shape and
/// meets exact rows. Its fields are saved by name.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Correction {
    /// The length scales that measure nearness are this many times shorter.
    pub shortening: f64,
    /// The share of the variance that the knots cannot hold. The process leaves that much of the rows unmet.
    pub lost: f64,
}

pub(crate) fn full() -> f64 {
    1.0
}

pub(crate) fn is_full(interaction: &f64) -> bool {
    *interaction == 1.0
}

/// 1 − θ + θK.
#[derive(Debug)]
struct Diluted(Arc<dyn Kernel>, f64);

impl Kernel for Diluted {
    fn covariance(&self, s: f64, t: f64) -> f64 {
        1.0 + self.1 * (self.0.covariance(s, t) - 1.0)
    }

    fn column(&self, s: f64, positions: &[f64], out: &mut [f64]) {
        self.0.column(s, positions, out);
        out.iter_mut().for_each(|entry| *entry = 1.0 + self.1 * (*entry - 1.0));
    }
}

/// How the levels of a plain factor differ from what they share. Each has a few independent standard
/// normal deviations of its own.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[doc(hidden)]
pub struct LevelPrior {
    pub input: usize,
    /// For each coefficient of each term that varies, what each deviation adds to it. If no term
    /// varies, there is one such list, for the level's height.
    pub loadings: Vec<Vec<f64>>,
}

#[doc(hidden)]
impl LevelPrior {
    pub fn width(&self) -> usize {
        self.loadings.first().map_or(0, Vec::len)
    }
}

/// The kernel along one axis of one block.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[doc(hidden)]
pub struct AxisPrior {
    /// That of a Matérn kernel, or `None` for the parameters' own kernel.
    pub order: Option<f64>,
    /// Where the kernel sees each coefficient, in length scales.
    pub positions: Vec<f64>,
}

#[doc(hidden)]
impl AxisPrior {
    /// `stated` is the parameters' own.
    pub fn kernel(&self, stated: &KernelKind) -> Result<Arc<dyn Kernel>, Error> {
        self.order.map_or_else(|| stated.build(), |order| KernelKind::Matern(order).build())
    }
}

impl Parameters {
    /// With a constant trend, a noise of 1 and no nugget.
    #[doc(hidden)]
    pub fn of_one_kernel(kernel: KernelKind, length_scales: Vec<f64>, variances: Vec<f64>) -> Self {
        let (scales, axes, levels) = (Vec::new(), Vec::new(), None);
        let (noise, trend, nugget, interaction) = (1.0, Trend::Constant, 0.0, 1.0);
        Self {
            kernel,
            length_scales,
            variances,
            noise,
            trend,
            nugget,
            interaction,
            correction: None,
            scales,
            axes,
            levels,
        }
    }

    /// The kernel along each input of a grid.
    #[doc(hidden)]
    pub fn axis_kernel(&self) -> Result<Arc<dyn Kernel>, Error> {
        let kernel = self.kernel.build()?;
        Ok(if is_full(&self.interaction) {
            kernel
        } else {
            Arc::new(Diluted(kernel, self.interaction))
        })
    }

    #[doc(hidden)]
    pub fn scale(&self, input: usize) -> &Scale {
        self.scales.get(input).unwrap_or(&LINEAR)
    }

    #[doc(hidden)]
    pub fn with_scales(&self, mut scales: Vec<Scale>) -> Self {
        scales.truncate(if scales.iter().all(Scale::is_linear) { 0 } else { scales.len() });
        Self { scales, ..self.clone() }
    }

    #[doc(hidden)]
    pub fn validate(&self, inputs: usize, blocks: usize) -> Result<(), Error> {
        let are_positive =
            |values: &[f64]| values.iter().all(|&value| value > 0.0 && value.is_finite());
        let is_cubic = self.kernel.is_cubic();
        Setting::Kernel.require(!is_cubic || inputs == 1, "cubic takes one input only")?;
        Setting::Trend.require(
            !is_cubic || self.trend == Trend::Linear,
            "of the cubic kernel is always linear",
        )?;
        Setting::LengthScale.require(
            !is_cubic || self.length_scales.is_empty(),
            "has no meaning for the cubic kernel",
        )?;
        Setting::LengthScale.require(
            is_cubic || self.length_scales.len() == inputs,
            "needs one value, or one for each input",
        )?;
        Setting::LengthScale
            .require(are_positive(&self.length_scales), "must be positive and finite")?;
        Setting::Variance
            .require(self.variances.len() == blocks, "needs one value, or one for each block")?;
        Setting::Variance.require(are_positive(&self.variances), "must be positive and finite")?;
        let is_share = self.interaction > 0.0 && self.interaction <= 1.0;
        Setting::Kernel.require(is_share, "needs an interaction from over 0 to 1")?;
        let is_sound = |own: Correction| are_positive(&[own.shortening, own.lost]);
        Setting::Kernel
            .require(self.correction.is_none_or(is_sound), "has a malformed correction")?;
        Setting::Noise.require(
            (0.0..f64::INFINITY).contains(&self.noise),
            "must be finite and not negative",
        )?;
        Setting::Nugget
            .require((0.0..f64::INFINITY).contains(&self.nugget), "must be finite and not negative")
    }
}

/// A list of one value stands for that value `count` times.
pub fn broadcast<T: Clone>(values: &[T], count: usize) -> Vec<T> {
    if let [value] = values { vec![value.clone(); count] } else { values.to_vec() }
}

/// A range for each input, from one for all or one for each.
pub fn stated_domain(ranges: &[[f64; 2]], inputs: usize) -> Result<Vec<[f64; 2]>, Error> {
    let domain = broadcast(ranges, inputs);
    Setting::Domain.require(domain.len() == inputs, "needs one range, or one for each input")?;
    let is_sound = |[start, end]: &[f64; 2]| start < end && (end - start).is_finite();
    Setting::Domain
        .require(domain.iter().all(is_sound), "needs finite ends, the lower one first")?;
    Ok(domain)
}

/// Which parameters are to be estimated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Unknowns {
    pub length_scales: bool,
    pub variances: bool,
    pub noise: bool,
}

#[doc(hidden)]
impl Unknowns {
    pub fn any(&self) -> bool {
        self.length_scales || self.variances || self.noise
    }
}
