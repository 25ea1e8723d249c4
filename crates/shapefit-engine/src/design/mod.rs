//! The one description of a model on a grid.

mod choices;

pub use choices::{BlockChoice, KnotChoice, MaxModSettings, NoiseModel};
pub use shapefit_common::{XScale, YScale};

use serde::{Deserialize, Serialize};
use shapefit_basis::Space;
use shapefit_common::{
    Chosen, Constraint, Correlation, Data, Factor, FamilyKind, KernelKind, Link, Observer, Series,
    Trend, Unknowns,
};
use shapefit_constraints::Quantity;
use shapefit_qp::{Auto, Solver};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A model: terms with their Gaussian priors, a loss for each row, a shape, and the scale of the values.
/// What is left at its default is open, for `shapefit-select` to choose. Inputs count from 0, and in a
/// list one value stands for all.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Design {
    /// The terms: groups of inputs whose functions are added up.
    pub blocks: BlockChoice,
    /// The inputs whose values are the numbers of levels.
    pub factors: BTreeMap<usize, Factor>,
    /// The codes of some inputs, each of which has an effect of its own, outside the input's shape.
    pub special: BTreeMap<usize, Vec<f64>>,
    /// The range of each input on which the shape holds.
    pub domain: Option<Vec<[f64; 2]>>,
    /// The knots of each input.
    pub knots: KnotChoice,
    /// The degree of the splines, which is 3 unless it is given.
    pub degree: Option<usize>,
    /// Adds knots and inputs one at a time.
    pub maxmod: Option<MaxModSettings>,
    /// Adds knots until the estimated discretisation error is at most this.
    pub tolerance: Option<f64>,
    /// Estimates that error.
    pub estimate_error: bool,

    /// The prior's kernel.
    pub kernel: Option<KernelKind>,
    /// The scale on which it sees each input.
    pub x_scales: Vec<XScale>,
    /// Its length scale along each input.
    pub length_scales: Option<Vec<f64>>,
    /// Its variance in each term.
    pub variances: Option<Vec<f64>>,
    /// A variance that each coefficient has on its own.
    pub nugget: Option<f64>,
    /// The part that carries no penalty.
    pub trend: Option<Trend>,

    /// The loss, and the link between the spline and the mean.
    pub family: FamilyKind,
    /// The noise variance, or a family's dispersion; 0 interpolates.
    pub noise: Option<f64>,
    /// How the noise differs from row to row.
    pub noise_model: NoiseModel,
    /// How the errors depend on each other, if they do.
    pub correlation: Option<Correlation>,
    /// The scale of the values.
    pub y_scale: YScale,

    /// The shape, on the scale of the values.
    pub constraints: Vec<Constraint>,

    /// The backend, which is [`Auto`] unless it is given. It is not serialised.
    #[serde(skip)]
    pub solver: Option<Arc<dyn Solver>>,
    #[doc(hidden)]
    #[serde(skip)]
    pub hooks: Hooks,
}

/// The working state of a fit, which is no part of the model.
#[derive(Debug, Clone, Default)]
#[doc(hidden)]
pub struct Hooks {
    pub observer: Observer,
    /// The basis and the binding rows of an earlier fit.
    pub warm_start: Option<(Space, Vec<usize>)>,
    /// MaxMod follows steps with its knots, so the fit that gives it its parameters stretches no scale.
    pub is_pilot_of_maxmod: bool,
    /// The domain of all the rows, levels included, if only a sample of them is fitted.
    pub domain: Option<Vec<[f64; 2]>>,
    /// The fit only leads to another, which will be checked in its place.
    pub is_draft: bool,
    /// The noise was not stated, but found by an earlier step.
    pub is_noise_found: bool,
}

#[doc(hidden)]
impl Design {
    pub fn backend(&self) -> &dyn Solver {
        self.solver.as_deref().unwrap_or(&Auto)
    }

    pub fn observer(&self) -> &Observer {
        &self.hooks.observer
    }

    pub fn codes(&self, input: usize) -> &[f64] {
        self.special.get(&input).map_or(&[], Vec::as_slice)
    }

    /// Whether some inputs have levels or codes, which only the terms of a table can hold.
    pub fn has_labels(&self) -> bool {
        !self.factors.is_empty() || self.special.values().any(|codes| !codes.is_empty())
    }

    pub fn spline_degree(&self) -> usize {
        self.degree.unwrap_or(3)
    }

    /// The parameters that are not given.
    pub fn left_out(&self) -> Unknowns {
        Unknowns {
            length_scales: self.length_scales.is_none(),
            variances: self.variances.is_none(),
            noise: self.noise.is_none(),
        }
    }

    /// The parts of the layout that are not given.
    pub fn left_to_choose(&self) -> Chosen {
        Chosen {
            domain: !self.has_domain(),
            knots: self.knots == KnotChoice::Automatic,
            blocks: self.blocks == BlockChoice::Automatic,
            ..Chosen::default()
        }
    }

    pub fn has_domain(&self) -> bool {
        self.domain.is_some() || matches!(self.knots, KnotChoice::Given(_))
    }

    /// The scale on which the steps of a fit get the values.
    pub fn response(&self) -> Link {
        if self.y_scale == YScale::Log { Link::Log } else { Link::Identity }
    }

    /// The order of the rows, if their errors are correlated.
    pub fn series(&self, data: &Data) -> Option<Arc<Series>> {
        let input = self.correlation?.input();
        Some(Arc::new(Series::new(
            data,
            data.used().collect(),
            input,
            self.factors.keys().copied(),
        )))
    }

    pub fn interpolates(&self) -> bool {
        self.noise == Some(0.0)
    }

    /// A constraint that has no meaning for a sum whose terms share inputs, or for levels.
    pub fn shape_for_one_grid(&self) -> Option<&Constraint> {
        use Quantity::{Curvature, DerivativeAt, Periodic, Slope, Value, ValueAt};
        self.constraints.iter().find(|own| {
            !matches!(
                own.quantity(),
                Value | Slope | Curvature | Periodic | ValueAt(_) | DerivativeAt { .. }
            )
        })
    }

    /// The option behind any other such part.
    pub fn option_for_one_grid(&self) -> Option<&'static str> {
        let options = [
            ("interpolate", self.interpolates()),
            ("mean", self.trend.is_some_and(|trend| trend != Trend::Constant)),
            ("knots maxmod", self.maxmod.is_some()),
        ];
        options.into_iter().find(|option| option.1).map(|option| option.0)
    }
}
