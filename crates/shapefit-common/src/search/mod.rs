//! The search for the parameters, in units that make it the same for any scale of the data.
//!
//! The variables are ln(ℓ/span), ln(σ²/size²) and ln(τ/size²), where size is the data's range.
//! An emulator adds the bend of each input's scale, and the logit of the interaction.
//! Each has a wide Gaussian penalty, which decides only when the data cannot.

mod likelihood;
mod minimise;
pub mod subset;

pub use likelihood::{DENSE_NOISE_FLOOR, Emulator, Likelihood, Parts, Sizes};
pub use minimise::{Minimum, Objective, minimise};

use crate::{Error, Observer, Parameters, Scale, Unknowns};
use nalgebra::DMatrix;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit_qp::dense::pivoted_root_of;
use std::cell::RefCell;

/// A model that is less plain must lower −2 ln L by this much, which chance seldom does.
pub const CLEARLY: f64 = 6.0;

/// Centre and deviation of the penalty, and the range searched.
struct Belief {
    centre: f64,
    deviation: f64,
    range: [f64; 2],
}

/// Past ten domains, a longer length scale only trades against the variance and costs digits.
const LENGTH: Belief = Belief { centre: -0.7, deviation: 1.5, range: [-9.0, 2.3] };
const VARIANCE: Belief = Belief { centre: -2.0, deviation: 5.0, range: [-25.0, 35.0] };
const NOISE: Belief = Belief { centre: -6.0, deviation: 5.0, range: [-40.0, 10.0] };
/// A simulator is nearly linear in most of its inputs, and its noise is far under its signal.
const EMULATOR_LENGTH: Belief = Belief { centre: 0.5, deviation: 2.0, range: [-5.0, 7.0] };
const EMULATOR_VARIANCE: Belief = Belief { centre: 4.0, deviation: 8.0, range: [-25.0, 35.0] };
const BEND: Belief = Belief { centre: 0.0, deviation: 1.5, range: [-12.0, 12.0] };
const INTERACTION: Belief = Belief { centre: 0.0, deviation: 3.0, range: [-9.0, 9.0] };
/// The terms of a sum have variances that differ from their common one by about this, as logarithms.
/// Otherwise a few rows would be explained by whichever one input happens to order them.
const KINSHIP: f64 = 2.5;
/// Data that the trend fits exactly would have variance 0; they get this share of size².
const LEAST_VARIANCE: f64 = 1e-12;
/// The likelihood can have a short and a long optimum; the search starts from the best of these.
const FIRST_LENGTHS: [f64; 4] = [-4.5, -3.0, -1.5, 0.0];
const FIRST_VARIANCES: [f64; 3] = [-5.0, 0.0, 6.0];
/// Bands are drawn over this many pairs of sets of parameters, mirrored about the estimate.
const PLAUSIBLE_PAIRS: usize = 4;
const DIFFERENCE_STEP: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
enum Variable {
    Length(usize),
    Variance(usize),
    Noise,
    Bend(usize),
    Interaction,
}

struct ParameterSearch<'a> {
    likelihood: &'a dyn Likelihood,
    /// Without the nugget, which is a numerical aid and no part of the model of the data.
    given: Parameters,
    free: Vec<Variable>,
    is_emulator: bool,
    /// Whether a common factor of variances and noise is found in closed form.
    is_profiled: bool,
    noise_floor: f64,
    /// The units of the length scales, of the variances and of the noise.
    units: (Vec<f64>, f64, f64),
    freedom: f64,
    /// The last point that was evaluated, and its common factor, which its gradient needs.
    last: RefCell<(Vec<f64>, Option<f64>)>,
}

#[derive(Clone)]
pub struct Estimate {
    pub parameters: Parameters,
    pub is_converged: bool,
    /// `None` if there was nothing to estimate.
    minimum: Option<Minimum>,
}

/// The given parameters, with the unknown ones estimated.
pub fn estimate(
    likelihood: &dyn Likelihood,
    given: &Parameters,
    unknowns: Unknowns,
    observer: &Observer,
) -> Result<Estimate, Error> {
    Estimate::given(given).again(likelihood, given, unknowns, observer)
}

impl Estimate {
    pub fn given(parameters: &Parameters) -> Self {
        Self { parameters: parameters.clone(), is_converged: true, minimum: None }
    }

    /// The estimate of the same unknowns under another likelihood. It starts from this one, or from
    /// a fresh guess if that is better.
    pub fn again(
        &self,
        likelihood: &dyn Likelihood,
        given: &Parameters,
        unknowns: Unknowns,
        observer: &Observer,
    ) -> Result<Self, Error> {
        if !unknowns.any() {
            return Ok(Self::given(given));
        }
        let search = ParameterSearch::new(likelihood, given, unknowns);
        let (cost, guess) = search.start();
        let start = match &self.minimum {
            Some(earlier) if search.value(&earlier.point) < cost => {
                (earlier.point.clone(), earlier.inverse.clone())
            }
            _ => (guess, DMatrix::identity(search.free.len(), search.free.len())),
        };
        let mut minimum = minimise(&search, start, &search.ranges(), observer)?;
        if search.is_emulator
            && minimum.is_converged
            && search.free.len() <= minimise::POLISHING_STEPS
        {
            minimum = minimise::polish(&search, minimum, &search.ranges(), observer)?;
        }
        let parameters = search.found(&minimum.point, given, unknowns);
        Ok(Self { parameters, is_converged: minimum.is_converged, minimum: Some(minimum) })
    }

    /// Parameters that are all given, with their cost under a likelihood.
    pub fn weighed(parameters: &Parameters, likelihood: &dyn Likelihood) -> Self {
        let (value, inverse) = (deviance(likelihood, parameters), DMatrix::zeros(0, 0));
        let minimum = Minimum { point: Vec::new(), value, inverse, is_converged: true };
        Self { minimum: Some(minimum), ..Self::given(parameters) }
    }

    /// The penalised −2 ln L that it reached; 0 if there was nothing to estimate.
    pub fn cost(&self) -> f64 {
        self.minimum.as_ref().map_or(0.0, |minimum| minimum.value)
    }

    /// The same under another likelihood, of other rows.
    pub fn cost_under(
        &self,
        likelihood: &dyn Likelihood,
        given: &Parameters,
        unknowns: Unknowns,
    ) -> f64 {
        let search = ParameterSearch::new(likelihood, given, unknowns);
        self.minimum.as_ref().map_or(0.0, |minimum| search.value(&minimum.point))
    }

    /// Equally likely sets of parameters, from a Gaussian about this estimate of them. The search
    /// knows its covariance only roughly, so a set that is far too unlikely is drawn in.
    pub fn plausible(
        &self,
        likelihood: &dyn Likelihood,
        given: &Parameters,
        unknowns: Unknowns,
    ) -> Vec<Parameters> {
        let Some(Minimum { point, value, inverse, .. }) = &self.minimum else { return Vec::new() };
        let search = ParameterSearch::new(likelihood, given, unknowns);
        let (root, ranges) = (pivoted_root_of(&(2.0 * inverse), 1e-8).1, search.ranges());
        let (mut generator, mut sets) = (ChaCha8Rng::seed_from_u64(0), Vec::new());
        for _ in (0..PLAUSIBLE_PAIRS).filter(|_| root.ncols() > 0) {
            let normals = DMatrix::from_fn(root.ncols(), 1, |_, _| {
                generator.sample::<f64, _>(StandardNormal)
            });
            let (step, expected) = (&root * &normals, normals.norm_squared());
            for sign in [1.0, -1.0] {
                let moved = |share: f64| {
                    Vec::from_iter((0..point.len()).map(|k| {
                        (point[k] + sign * share * step[k]).clamp(ranges[k][0], ranges[k][1])
                    }))
                };
                let share =
                    (2.0 * expected / (search.value(&moved(1.0)) - value).max(0.0)).sqrt().min(1.0);
                sets.push(search.found(&moved(share), given, unknowns));
            }
        }
        sets
    }
}

/// How many times wider a band between some rows must be, if so many parameters were fitted to those very rows.
pub fn flattery(parameters: usize, rows: usize) -> f64 {
    (1.0 + parameters as f64 / rows as f64).powf(2.5)
}

fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

/// −2 ln L at these parameters, by which models of the same data compare.
pub fn deviance(likelihood: &dyn Likelihood, parameters: &Parameters) -> f64 {
    ParameterSearch::new(likelihood, parameters, Unknowns::default()).value(&[])
}

impl<'a> ParameterSearch<'a> {
    fn new(likelihood: &'a dyn Likelihood, given: &Parameters, unknowns: Unknowns) -> Self {
        let Sizes { spans, variance, noise, noise_floor, freedom, emulator } =
            likelihood.sizes(given, unknowns.noise);
        let (units, is_emulator) = ((spans, variance, noise), emulator.is_some());
        let is_profiled = unknowns.variances && (unknowns.noise || given.noise == 0.0);
        let Emulator { bent, has_interaction } =
            emulator.filter(|_| unknowns.any()).unwrap_or_default();
        let lengths = (0..given.length_scales.len()).filter(|_| unknowns.length_scales);
        let variances = (0..given.variances.len()).filter(|_| unknowns.variances);
        let free = (lengths.map(Variable::Length).chain(variances.map(Variable::Variance)))
            .chain((unknowns.noise && !is_profiled).then_some(Variable::Noise))
            .chain(bent.into_iter().map(Variable::Bend))
            .chain(has_interaction.then_some(Variable::Interaction));
        let noise = if unknowns.noise { NOISE.centre.exp() * noise } else { given.noise };
        Self {
            likelihood,
            given: Parameters { nugget: 0.0, noise, ..given.clone() },
            free: free.collect(),
            is_emulator,
            is_profiled,
            noise_floor,
            units,
            freedom,
            last: RefCell::default(),
        }
    }

    fn differences(&self, point: &[f64], step: f64) -> Vec<f64> {
        let shifted = |k: usize, step: f64| {
            let mut point = point.to_vec();
            point[k] += step;
            self.value(&point)
        };
        (0..point.len()).map(|k| (shifted(k, step) - shifted(k, -step)) / (2.0 * step)).collect()
    }

    fn ranges(&self) -> Vec<[f64; 2]> {
        self.free.iter().map(|&own| self.belief(own).range).collect()
    }

    /// The parameters at a point, with their common factor and with all that was given.
    fn found(&self, point: &[f64], given: &Parameters, unknowns: Unknowns) -> Parameters {
        let (mut found, scale) = (self.parameters(point), self.scale_at(point).unwrap_or(1.0));
        found.variances.iter_mut().for_each(|variance| *variance *= scale);
        found.noise = if unknowns.noise { found.noise * scale } else { given.noise };
        Parameters { nugget: given.nugget, ..found }
    }

    /// The best of a few guesses, after its value.
    fn start(&self) -> (f64, Vec<f64>) {
        let (lengths, blocks) = (self.given.length_scales.len(), self.given.variances.len());
        let shift = self.belief(Variable::Length(0)).centre - LENGTH.centre;
        let guess = |length: f64, variance: f64| {
            let variable = |&own: &Variable| match own {
                Variable::Length(_) => length + shift,
                Variable::Variance(_) => variance + 3.0 * shift - (blocks as f64).ln(),
                other => self.belief(other).centre,
            };
            let within = |own: &Variable| {
                let [least, most] = self.belief(*own).range;
                variable(own).clamp(least, most)
            };
            self.free.iter().map(within).collect()
        };
        let first_lengths = FIRST_LENGTHS.iter().skip(usize::from(lengths > 1));
        let mut starts: Vec<Vec<f64>> =
            first_lengths.flat_map(|&length| FIRST_VARIANCES.map(|v| guess(length, v))).collect();
        starts.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        starts.dedup();
        let scored = starts.into_iter().map(|start| (self.value(&start), start));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    fn scale_at(&self, point: &[f64]) -> Option<f64> {
        match &*self.last.borrow() {
            (last, scale @ Some(_)) if last == point => *scale,
            _ => Some(self.profile(&self.parameters(point))?.1),
        }
    }

    fn belief(&self, variable: Variable) -> Belief {
        match variable {
            Variable::Length(_) if self.is_emulator => EMULATOR_LENGTH,
            Variable::Length(_) => LENGTH,
            // The common factor takes up the one variance of exact rows. Left free, it would follow the
            // rounding of its gradient, and lead the other variables astray.
            Variable::Variance(_)
                if self.is_emulator
                    && self.given.noise == 0.0
                    && self.given.variances.len() == 1 =>
            {
                Belief { range: [EMULATOR_VARIANCE.centre; 2], ..EMULATOR_VARIANCE }
            }
            Variable::Variance(_) if self.is_emulator => EMULATOR_VARIANCE,
            Variable::Variance(_) => VARIANCE,
            Variable::Noise => NOISE,
            Variable::Bend(_) => BEND,
            Variable::Interaction => INTERACTION,
        }
    }

    /// The penalty at a point, and its gradient.
    ///
    /// The variances of a sum share one belief, which is in their total: one for each would be the
    /// surer of a strong signal the more terms there are. And the more variables there are beyond
    /// a curve's two, the likelier some choice of them explains a few rows by luck, so a signal far
    /// over the noise pays for that.
    fn penalty(&self, point: &[f64]) -> (f64, Vec<f64>) {
        let is_variance = |k: &usize| matches!(self.free[*k], Variable::Variance(_));
        let terms = self.given.variances.len() as f64;
        let mean = (0..point.len()).filter(is_variance).map(|k| point[k]).sum::<f64>() / terms;
        let is_noise_estimated = self.is_profiled && self.given.noise > 0.0;
        let spare = if is_noise_estimated { point.len().saturating_sub(2) } else { 0 };
        let luck = (spare as f64 / self.freedom.max(1.0)).min(1.0);
        let of_variable = |k: usize| {
            let Belief { centre, deviation, .. } = self.belief(self.free[k]);
            let distance = |level: f64| (level - centre) / deviation;
            if !is_variance(&k) {
                return (distance(point[k]).powi(2), 2.0 * distance(point[k]) / deviation);
            }
            let (total, apart) = (mean + terms.ln(), (point[k] - mean) / KINSHIP);
            let over_noise = (total - NOISE.centre).exp();
            let shared = distance(total).powi(2) + luck * over_noise.ln_1p();
            let slope = 2.0 * distance(total) / deviation + luck * over_noise / (1.0 + over_noise);
            (shared / terms + apart * apart, slope / terms + 2.0 * apart / KINSHIP)
        };
        let (values, slopes): (Vec<f64>, _) = (0..point.len()).map(of_variable).unzip();
        (values.iter().sum(), slopes)
    }

    fn parameters(&self, point: &[f64]) -> Parameters {
        let (mut parameters, (spans, variance, noise)) = (self.given.clone(), &self.units);
        for (&variable, &own) in self.free.iter().zip(point) {
            match variable {
                Variable::Length(k) => parameters.length_scales[k] = spans[k] * own.exp(),
                Variable::Variance(k) => parameters.variances[k] = variance * own.exp(),
                Variable::Noise => parameters.noise = noise * own.exp(),
                Variable::Bend(k) => {
                    parameters.scales.resize(spans.len(), Scale::default());
                    parameters.scales[k] = Scale::bent(own, spans[k]);
                    parameters.length_scales[k] *= parameters.scales[k].at(spans[k]) / spans[k];
                }
                Variable::Interaction => parameters.interaction = logistic(own),
            }
        }
        parameters.noise += self.noise_floor * parameters.variances.iter().sum::<f64>();
        parameters
    }

    /// −2 ln L at the best common factor, and that factor.
    fn profile(&self, parameters: &Parameters) -> Option<(f64, f64)> {
        let parts = self.likelihood.parts(parameters)?;
        let least = LEAST_VARIANCE * self.units.1 / parameters.variances.iter().sum::<f64>();
        let scale = if self.is_profiled && self.freedom > 0.0 {
            (parts.quadratic / self.freedom).max(least)
        } else {
            1.0
        };
        Some((parts.log_determinant + self.freedom * scale.ln() + parts.quadratic / scale, scale))
    }
}

impl Objective for ParameterSearch<'_> {
    fn value(&self, point: &[f64]) -> f64 {
        let profile = self.profile(&self.parameters(point));
        self.last.replace((point.to_vec(), profile.map(|(_, scale)| scale)));
        let likelihood = profile.map(|(value, _)| value).filter(|value| value.is_finite());
        likelihood.unwrap_or(f64::INFINITY) + self.penalty(point).0
    }

    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let parameters = self.parameters(point);
        let exact =
            self.scale_at(point).and_then(|scale| self.likelihood.gradient(&parameters, scale));
        let Some(mut exact) = exact else { return self.differences(point, DIFFERENCE_STEP) };
        // The floor makes a share of the noise follow each variance.
        let lengths = parameters.length_scales.len();
        let last = lengths + parameters.variances.len();
        let on_noise = exact[last];
        for (block, variance) in parameters.variances.iter().enumerate() {
            let share =
                on_noise * self.noise_floor * variance / parameters.noise.max(f64::MIN_POSITIVE);
            exact[lengths + block] += share;
            exact[last] -= share;
        }
        let slope = |variable: Variable| match variable {
            Variable::Length(k) => exact[k],
            Variable::Variance(k) => exact[lengths + k],
            Variable::Noise => exact[last],
            Variable::Bend(k) => exact[last + 1 + k],
            Variable::Interaction => {
                exact[last + 1 + lengths] * parameters.interaction * (1.0 - parameters.interaction)
            }
        };
        self.free
            .iter()
            .zip(self.penalty(point).1)
            .map(|(&own, penalty)| slope(own) + penalty)
            .collect()
    }
}

/// For tests of a likelihood: how far the gradient of the search misses differences of its value.
pub fn gradient_error(likelihood: &dyn Likelihood, given: &Parameters) -> f64 {
    let errors = [true, false].into_iter().flat_map(|variances| {
        let unknowns = Unknowns { length_scales: true, variances, noise: true };
        let search = ParameterSearch::new(likelihood, given, unknowns);
        let point = Vec::from_iter((0..search.free.len()).map(|k| -1.0 - 0.4 * k as f64));
        let both = search.gradient(&point).into_iter().zip(search.differences(&point, 1e-5));
        both.map(|(exact, near)| exact - near)
    });
    errors.map(f64::abs).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::KernelKind;

    const ALL: Unknowns = Unknowns { length_scales: true, variances: true, noise: true };

    /// A million independent values of variance 3, and a million more of variance 0.02.
    struct TwoSamples {
        is_computable: bool,
    }

    impl Likelihood for TwoSamples {
        fn sizes(&self, _: &Parameters, _: bool) -> Sizes {
            Sizes {
                spans: vec![2.0; 2],
                variance: 1.0,
                noise: 1.0,
                noise_floor: 0.0,
                freedom: 2e6,
                emulator: None,
            }
        }

        fn parts(&self, p: &Parameters) -> Option<Parts> {
            self.is_computable.then(|| Parts {
                log_determinant: 1e6 * (p.variances[0] * p.noise).ln(),
                quadratic: 1e6 * (3.0 / p.variances[0] + 0.02 / p.noise),
            })
        }

        fn gradient(&self, _: &Parameters, _: f64) -> Option<Vec<f64>> {
            None
        }
    }

    #[test]
    fn the_data_decide_where_they_can_and_the_penalty_elsewhere() {
        let plain = Parameters::of_one_kernel(KernelKind::Gaussian, vec![1.0; 2], vec![1.0]);
        let given = Parameters { nugget: 0.5, ..plain };
        let run = |is_computable| {
            estimate(&TwoSamples { is_computable }, &given, ALL, &Observer::default())
        };
        let Estimate { parameters: found, is_converged, .. } = run(true).unwrap();
        assert!(is_converged && found.nugget == 0.5);
        assert!((found.variances[0] / 3.0 - 1.0).abs() + (found.noise / 0.02 - 1.0).abs() < 1e-4);
        assert!((found.length_scales[0] / (2.0 * LENGTH.centre.exp()) - 1.0).abs() < 1e-2);
        assert!(!run(false).unwrap().is_converged);
    }
}
