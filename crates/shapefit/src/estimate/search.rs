//! The search for the parameters, in units that make it the same for any scale of the data.
//!
//! The variables are ln(ℓ/span), ln(σ²/size²) and ln(τ/size²), where size is the data's range.
//! Each has a wide Gaussian penalty, which decides only when the data cannot.

use super::minimise::{Objective, minimise};
use super::{Evidence, Unknowns};
use crate::grid::prior::sloped_inputs;
use crate::progress::Observer;
use crate::{Error, Parameters, Trend};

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
/// The noise is at least this share of the variance: under it a dense factorisation is rounding.
const DENSE_NOISE_FLOOR: f64 = 1e-10;
const CHAIN_NOISE_FLOOR: f64 = 1e-16;
/// When interpolating along a chain, it only has to hide the rounding of close data.
const CHAIN_JITTER: f64 = 1e-22;
/// Data that the trend fits exactly would have variance 0; they get this share of size².
const LEAST_VARIANCE: f64 = 1e-12;
/// The likelihood can have a short and a long optimum; the search starts from the best of these.
const FIRST_LENGTHS: [f64; 4] = [-4.5, -3.0, -1.5, 0.0];
const FIRST_VARIANCES: [f64; 3] = [-5.0, 0.0, 6.0];
const DIFFERENCE_STEP: f64 = 1e-4;

struct Search<'a> {
    evidence: &'a Evidence,
    /// Without the nugget, which is no part of the model of the data.
    given: Parameters,
    /// The free variables, as indices into lengths, variances and noise in a row.
    free: Vec<usize>,
    /// Whether a common factor of variances and noise is found in closed form.
    is_profiled: bool,
    noise_floor: f64,
    /// The unit of each variable.
    units: Vec<f64>,
    freedom: f64,
}

/// The estimate, and its penalised −2 ln L.
pub(super) fn estimate(
    evidence: &Evidence,
    given: &Parameters,
    unknowns: Unknowns,
    observer: &Observer,
) -> Result<(Parameters, f64), Error> {
    let search = Search::new(evidence, given, unknowns);
    let lengths = given.length_scales.len();
    let starts = FIRST_LENGTHS
        .iter()
        .skip(usize::from(lengths > 1))
        .flat_map(|&length| FIRST_VARIANCES.map(|variance| (length, variance)));
    let mut starts: Vec<Vec<f64>> = starts
        .map(|(length, variance)| {
            let shared = variance - (given.variances.len() as f64).ln();
            let start = |&index: &usize| {
                if index < lengths {
                    length
                } else if index + 1 < search.units.len() {
                    shared
                } else {
                    NOISE.centre
                }
            };
            search.free.iter().map(start).collect()
        })
        .collect();
    starts.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    starts.dedup();
    let scored = starts.into_iter().map(|start| (search.value(&start), start));
    let (_, start) = scored.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let ranges: Vec<[f64; 2]> =
        search.free.iter().map(|&index| search.belief(index).range).collect();
    let (point, value) = minimise(&search, start, &ranges, observer)?;

    let mut found = search.parameters(&point);
    let scale = search.profile(&found).map_or(1.0, |(_, scale)| scale);
    found.variances.iter_mut().for_each(|variance| *variance *= scale);
    found.noise = if unknowns.noise { found.noise * scale } else { given.noise };
    Ok((Parameters { nugget: given.nugget, ..found }, value))
}

impl<'a> Search<'a> {
    fn new(evidence: &'a Evidence, given: &Parameters, unknowns: Unknowns) -> Self {
        let (space, square) = (&evidence.space, evidence.observations.scale.powi(2));
        let (lengths, blocks) = (given.length_scales.len(), given.variances.len());
        let per_variance =
            if given.kernel.is_cubic() { space.axis(0).knots().span().powi(-3) } else { 1.0 };
        let spans = space.axes().map(|axis| axis.knots().span()).take(lengths);
        let units = spans
            .chain(vec![square * per_variance; blocks])
            .chain([square * evidence.typical_weight])
            .collect();
        let is_profiled = unknowns.variances && (unknowns.noise || given.noise == 0.0);
        let is_free = |&index: &usize| match index {
            _ if index < lengths => unknowns.length_scales,
            _ if index < lengths + blocks => unknowns.variances,
            _ => unknowns.noise && !is_profiled,
        };
        let floor = match (&evidence.design, unknowns.noise) {
            (Some(_), _) => DENSE_NOISE_FLOOR,
            (None, true) => CHAIN_NOISE_FLOOR,
            (None, false) => CHAIN_JITTER,
        };
        let noise = if unknowns.noise {
            NOISE.centre.exp() * square * evidence.typical_weight
        } else {
            given.noise
        };
        let trend_terms =
            usize::from(given.trend != Trend::Zero) + sloped_inputs(space, given.trend).count();
        Self {
            evidence,
            given: Parameters { nugget: 0.0, noise, ..given.clone() },
            free: (0..=lengths + blocks).filter(is_free).collect(),
            is_profiled,
            noise_floor: floor * evidence.typical_weight / per_variance,
            units,
            freedom: evidence.observations.count as f64 - trend_terms as f64,
        }
    }

    fn belief(&self, index: usize) -> Belief {
        match index {
            _ if index < self.given.length_scales.len() => LENGTH,
            _ if index + 1 < self.units.len() => VARIANCE,
            _ => NOISE,
        }
    }

    fn parameters(&self, point: &[f64]) -> Parameters {
        let mut parameters = self.given.clone();
        let Parameters { length_scales, variances, noise, .. } = &mut parameters;
        let mut slots: Vec<&mut f64> =
            length_scales.iter_mut().chain(variances).chain([noise]).collect();
        self.free
            .iter()
            .zip(point)
            .for_each(|(&index, log)| *slots[index] = self.units[index] * log.exp());
        parameters.noise += self.noise_floor * parameters.variances.iter().sum::<f64>();
        parameters
    }

    /// −2 ln L at the best common factor, and that factor.
    fn profile(&self, parameters: &Parameters) -> Option<(f64, f64)> {
        let parts = self.evidence.parts(parameters)?;
        let least = LEAST_VARIANCE * self.units[parameters.length_scales.len()]
            / parameters.variances.iter().sum::<f64>();
        let scale = if self.is_profiled && self.freedom > 0.0 {
            (parts.quadratic / self.freedom).max(least)
        } else {
            1.0
        };
        Some((parts.log_determinant + self.freedom * scale.ln() + parts.quadratic / scale, scale))
    }
}

impl Objective for Search<'_> {
    fn value(&self, point: &[f64]) -> f64 {
        let penalty = |(&index, log): (&usize, &f64)| {
            ((log - self.belief(index).centre) / self.belief(index).deviation).powi(2)
        };
        let likelihood = self
            .profile(&self.parameters(point))
            .map(|(value, _)| value)
            .filter(|value| value.is_finite());
        likelihood.unwrap_or(f64::INFINITY) + self.free.iter().zip(point).map(penalty).sum::<f64>()
    }

    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let parameters = self.parameters(point);
        let exact = self
            .evidence
            .design
            .as_ref()
            .and_then(|_| self.evidence.gradient(&parameters, self.profile(&parameters)?.1));
        let Some(mut exact) = exact else {
            let shifted = |k: usize, step: f64| {
                let mut point = point.to_vec();
                point[k] += step;
                self.value(&point)
            };
            return (0..point.len())
                .map(|k| {
                    (shifted(k, DIFFERENCE_STEP) - shifted(k, -DIFFERENCE_STEP))
                        / (2.0 * DIFFERENCE_STEP)
                })
                .collect();
        };
        // The floor makes a share of the noise follow each variance.
        let (lengths, last) = (parameters.length_scales.len(), exact.len() - 1);
        let on_noise = exact[last];
        for (block, variance) in parameters.variances.iter().enumerate() {
            let share = on_noise * self.noise_floor * variance / parameters.noise;
            exact[lengths + block] += share;
            exact[last] -= share;
        }
        let with_penalty = |(&index, log): (&usize, &f64)| {
            let Belief { centre, deviation, .. } = self.belief(index);
            exact[index] + 2.0 * (log - centre) / (deviation * deviation)
        };
        self.free.iter().zip(point).map(with_penalty).collect()
    }
}
