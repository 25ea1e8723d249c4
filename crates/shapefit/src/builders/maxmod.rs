use super::Smoother;
use shapefit_basis::Support;
use shapefit_common::Data;
use shapefit_engine::MaxModSettings;
use shapefit_engine::accuracy::Error;
use shapefit_select::Selection;

/// Adds, one at a time, the knot or the input that modifies the fit most.
///
/// A change's *gain* is ∫(f_new − f_old)² over ∫(f − mean)², so no setting depends on units or
/// offsets. Parameters that the [`Smoother`] leaves out are estimated once, with all inputs. Knots
/// that it gives are the first ones. An input that does not matter keeps
/// [a constant basis](shapefit_basis::Axis::constant).
///
/// | setting | default |
/// |---|---|
/// | [`max_knots`](Self::max_knots) | 250 more than at the start, plus the rows to interpolate |
/// | [`max_coefficients`](Self::max_coefficients) | 2,000 more, or 8 for each row to interpolate |
/// | [`tolerance`](Self::tolerance) | 10⁻⁴, or less for data that can show less |
/// | [`relevance`](Self::relevance) | 10⁻⁴ |
/// | [`reward`](Self::reward) | 10⁻⁹ |
/// | [`support`](Self::support) | the domain |
#[derive(Debug, Clone)]
#[must_use]
pub struct MaxMod {
    smoother: Smoother,
    own: MaxModSettings,
}

impl MaxMod {
    /// For fits with these settings.
    pub fn new(smoother: Smoother) -> Self {
        Self { smoother, own: MaxModSettings::default() }
    }

    /// The most knots, summed over the active inputs, ends included.
    pub fn max_knots(mut self, count: usize) -> Self {
        self.own.max_knots = Some(count);
        self
    }

    /// The most coefficients.
    pub fn max_coefficients(mut self, count: usize) -> Self {
        self.own.max_coefficients = Some(count);
        self
    }

    /// Stops when no knot gains this much. With 0, only the budget stops the search.
    pub fn tolerance(mut self, gain: f64) -> Self {
        self.own.tolerance = Some(gain);
        self
    }

    /// An input matters if it gains this much, and more than noise would. With 0, any input may
    /// be activated.
    pub fn relevance(mut self, gain: f64) -> Self {
        self.own.relevance = gain;
        self
    }

    /// Adds this, times a knot's distance from the nearest one as a share of the domain, to its
    /// gain when choosing. It makes the knots dense in the end.
    pub fn reward(mut self, gain: f64) -> Self {
        self.own.reward = gain;
        self
    }

    /// Keeps the knots of an input to a set, which must hold the ends of the domain.
    pub fn support(mut self, input: usize, support: Support) -> Self {
        self.own.supports.insert(input, support.intervals().to_vec());
        self
    }

    /// One tensor of all the active inputs, in place of the smoother's blocks.
    pub fn tensor(mut self) -> Self {
        self.own.tensor = true;
        self
    }

    /// Solves for every candidate at every step, not only for those that promise most.
    pub fn exhaustive(mut self) -> Self {
        self.own.exhaustive = true;
        self
    }

    /// Chooses the knots, and fits on them.
    pub fn fit(&self, data: &Data) -> Result<Selection, Error> {
        shapefit_select::maxmod(&self.smoother.settings.design(), &self.own, data)
    }
}
