//! Everything that the data say of a curve's prior and noise.

use super::digest::Digest;
use super::filter::Order;
use super::noise;
use super::profile::{Curve, Node, Noise, pooled, probability};
use super::scales::{self, Candidate, best_first};
use crate::common::{Data, KernelKind, NoiseLaw, Parameters, Scale, normal_quantile};
use crate::plan::{GridPlan, domain_of};
use crate::problem::grid::Ensemble;
use crate::settings::NoiseModel;

/// Weights and levels are found in turn this often, by when they agree.
const LAW_ROUNDS: usize = 2;
/// With fewer distinct inputs, nothing tells one scale from another.
const LEAST_POINTS: usize = 4;
/// Exact data leave the linear scale only for one that is better by this much, in −2 ln L.
const EXACT_MARGIN: f64 = 6.0;
/// A fit averages at most this many scales, and none with under this share of the best one's weight.
const MAX_BLENDED: usize = 8;
const LEAST_SHARE: f64 = 0.05;
/// A shape smooths too, which the likelihood does not see. So the signal is raised by this much.
const SIGNAL_UNDER_SHAPE: f64 = 0.4;
/// The scales that were tried are few of those that would do, which makes the best look surer than
/// it is. Bands are drawn from the posterior raised to this power.
const TEMPERING: f64 = 0.6;
/// The sets of parameters over which a band is drawn.
const PLAUSIBLE_SETS: usize = 20;

#[derive(Clone)]
pub(crate) struct CurveSurvey {
    digest: Digest,
    /// In the digest's units, as are the levels that it is applied to, one for each point.
    law: Option<NoiseLaw>,
    levels: Vec<f64>,
    /// The best first.
    candidates: Vec<Candidate>,
}

impl CurveSurvey {
    /// For a plan of one input; `None` if the data are too few to show anything.
    pub(crate) fn of_plan(plan: &GridPlan, data: &Data) -> Option<Self> {
        let digest = Digest::new(data, 0, data.values(), domain_of(&plan.frame)[0]);
        let noise = match plan.settings.noise {
            None => Noise::Unknown,
            Some(0.0) => Noise::Absent,
            Some(noise) => Noise::Known(noise / (digest.typical_weight * digest.range.powi(2))),
        };
        let scale = (!plan.open_scales[0]).then(|| plan.given.scale(0));
        let least = if plan.noise_model == NoiseModel::Proportional { 2 } else { LEAST_POINTS };
        (digest.points.len() >= least).then(|| {
            Self::new(
                digest,
                noise,
                scale,
                plan.noise_model,
                !plan.settings.hooks.is_pilot_of_maxmod,
            )
        })?
    }

    /// The scale that suits these values along one input of several.
    pub(super) fn scale_for(digest: Digest) -> Scale {
        let survey = (digest.points.len() >= LEAST_POINTS)
            .then(|| Self::new(digest, Noise::Unknown, None, NoiseModel::Constant, true));
        survey.flatten().map(|survey| survey.scale().clone()).unwrap_or_default()
    }

    fn new(
        digest: Digest,
        noise: Noise,
        scale: Option<&Scale>,
        model: NoiseModel,
        may_stretch: bool,
    ) -> Option<Self> {
        let levels = digest.points.iter().map(|point| point.value).collect();
        let start = Self { digest, law: None, levels, candidates: Vec::new() };
        let law = (model == NoiseModel::Proportional).then(|| start.proportional());
        let plain = start.under(law, noise, scale)?;
        let stretched = |survey: Self| {
            if may_stretch && scale.is_none() && noise != Noise::Absent {
                survey.stretched(noise)
            } else {
                survey
            }
        };
        // A stretch can pass uneven noise off as signal, so the law is sought first.
        let mut varying = plain.clone();
        for _ in 0..LAW_ROUNDS {
            let law = match model {
                NoiseModel::Proportional => Some(varying.proportional()),
                NoiseModel::Auto if plain.digest.rows >= noise::LEAST_ROWS => {
                    varying.likeliest_law(noise)
                }
                _ => None,
            };
            match law.and_then(|law| varying.under(Some(law), noise, scale)) {
                Some(next) => varying = next,
                None => break,
            }
        }
        if varying.law.is_none() || model == NoiseModel::Proportional {
            return Some(stretched(varying));
        }
        let (plain, varying) = rayon::join(|| stretched(plain), || stretched(varying));
        Some(if varying.cost() + noise::LAW_COST < plain.cost() { varying } else { plain })
    }

    /// The survey of the linear and logarithmic scales, or of the one that is given, under a law
    /// that is applied to this survey's levels.
    fn under(&self, law: Option<NoiseLaw>, noise: Noise, scale: Option<&Scale>) -> Option<Self> {
        let order = if noise == Noise::Absent { Order::ThreeHalves } else { Order::FiveHalves };
        let curve = self.curve_under(law.as_ref(), noise);
        let mut candidates = match scale {
            Some(scale) => {
                vec![Candidate { profile: curve.profile(scale.clone(), order, None), prior: 0.0 }]
            }
            None => scales::logarithms(&curve, order),
        };
        let margin = |c: &Candidate| {
            if noise == Noise::Absent && c.profile.scale.is_linear() { EXACT_MARGIN } else { 0.0 }
        };
        candidates.iter_mut().for_each(|c| c.prior -= margin(c));
        let candidates = best_first(candidates);
        candidates[0].profile.likeliest()?;
        Some(Self {
            digest: self.digest.clone(),
            law,
            levels: curve.smooth(&candidates[0].profile),
            candidates,
        })
    }

    fn stretched(mut self, noise: Noise) -> Self {
        let curve = self.curve(noise);
        // The levels have moved since the candidates were scored, and with them the weights.
        let scored = match self.law {
            Some(_) => scales::renewed(&curve, &self.candidates),
            None => self.candidates.clone(),
        };
        let candidates = scales::with_stretches(&curve, scored);
        (self.levels, self.candidates) = (curve.smooth(&candidates[0].profile), candidates);
        self
    }

    /// −2 ln of the evidence, over all the scales.
    fn cost(&self) -> f64 {
        pooled(self.candidates.iter().map(Candidate::cost))
    }

    fn curve(&self, noise: Noise) -> Curve<'_> {
        self.curve_under(self.law.as_ref(), noise)
    }

    fn curve_under(&self, law: Option<&NoiseLaw>, noise: Noise) -> Curve<'_> {
        Curve::new(&self.digest, noise, |point| {
            law.map_or(1.0, |law| law.relative_variance(self.levels[point]))
        })
    }

    /// Each point's level, with the rows that it stands for.
    fn counted_levels(&self) -> Vec<(f64, f64)> {
        self.levels
            .iter()
            .zip(&self.digest.points)
            .map(|(&level, point)| (level, point.rows))
            .collect()
    }

    fn proportional(&self) -> NoiseLaw {
        let Digest { points, middle, range, .. } = &self.digest;
        let values: Vec<f64> = points.iter().map(|point| point.value).collect();
        noise::proportional(&self.counted_levels(), -middle / range, &values)
    }

    /// Laws are compared on the best scale. Under the wrong law its length scale may be far too
    /// short, so the plainest scale with a long one is tried as well.
    fn likeliest_law(&self, noise: Noise) -> Option<NoiseLaw> {
        let plainest = self.candidates.iter().min_by(|a, b| a.prior.total_cmp(&b.prior))?;
        let best = (&self.candidates[0], self.candidates[0].profile.likeliest()?);
        let long = (
            plainest,
            *plainest.profile.nodes.iter().max_by(|a, b| a.log_length.total_cmp(&b.log_length))?,
        );
        let trials = [best, long]
            .map(|(candidate, node)| (candidate.prior, candidate.profile.filter(node), node));
        noise::likeliest(&self.counted_levels(), |law| {
            let curve = self.curve_under(law, noise);
            trials
                .iter()
                .map(|(prior, filter, near)| prior + curve.cost_at(filter, *near))
                .fold(f64::INFINITY, f64::min)
        })
    }

    /// The survey of the same scales, had the noise variance been given.
    pub(crate) fn with_noise(&self, variance: f64) -> Option<Self> {
        let curve = self.curve(Noise::Known(
            variance / (self.digest.typical_weight * self.digest.range.powi(2)),
        ));
        let candidates = scales::renewed(&curve, &self.candidates);
        candidates[0].profile.likeliest()?;
        Some(Self {
            digest: self.digest.clone(),
            law: self.law,
            levels: self.levels.clone(),
            candidates,
        })
    }

    pub(crate) fn scale(&self) -> &Scale {
        &self.candidates[0].profile.scale
    }

    /// The law of the noise, in the data's units.
    pub(crate) fn law(&self) -> Option<NoiseLaw> {
        let Digest { middle, range, .. } = self.digest;
        self.law.map(|law| NoiseLaw {
            origin: middle + range * law.origin,
            power: law.power,
            reference: range * law.reference,
            floor: range * law.floor,
        })
    }

    /// A first fit, without the shape, at an offset from the start of the domain.
    pub(crate) fn level(&self, offset: f64) -> f64 {
        self.digest.middle + self.digest.range * self.digest.interpolate(&self.levels, offset)
    }

    /// The offsets at which that fit has its corners.
    pub(crate) fn corners(&self) -> impl Iterator<Item = f64> {
        self.digest.points.iter().map(|point| point.offset)
    }

    /// The range of the values, and the mean weight of a row.
    pub(crate) fn sizes(&self) -> [f64; 2] {
        [self.digest.range, self.digest.typical_weight]
    }

    fn parameters(
        &self,
        given: &Parameters,
        known_noise: Option<f64>,
        candidate: &Candidate,
        node: Node,
    ) -> Parameters {
        let Digest { span, range, typical_weight, .. } = self.digest;
        let noise = known_noise.unwrap_or(node.log_noise[0].exp() * range * range * typical_weight);
        let scale = &candidate.profile.scale;
        Parameters {
            kernel: KernelKind::Matern(candidate.profile.order.value()),
            length_scales: vec![node.log_length.exp() * scale.at(span)],
            variances: vec![noise / typical_weight * node.signal.exp()],
            noise,
            scales: if scale.is_linear() { Vec::new() } else { vec![scale.clone()] },
            ..given.clone()
        }
    }

    /// The best scale's parameters, and the others that the data allow.
    pub(crate) fn estimate(
        &self,
        given: &Parameters,
        known_noise: Option<f64>,
        has_shape: bool,
    ) -> (Parameters, Ensemble) {
        let share =
            |candidate: &Candidate| probability(candidate.cost() - self.candidates[0].cost());
        // Each weight falls to 0 as it nears the cut, so that the fit does not jump there.
        let cut = self.candidates.get(MAX_BLENDED).map_or(0.0, share).clamp(LEAST_SHARE, 0.9);
        let kept = || self.candidates.iter().take(MAX_BLENDED).filter(|c| share(c) > cut);
        let total: f64 = kept().map(|c| share(c) - cut).sum();
        let part = |candidate: &Candidate| {
            let mut node = candidate.profile.mean();
            node.signal += if has_shape { SIGNAL_UNDER_SHAPE } else { 0.0 };
            ((share(candidate) - cut) / total, self.parameters(given, known_noise, candidate, node))
        };
        let blend: Vec<(f64, Parameters)> = kept().map(part).collect();
        let best = blend[0].1.clone();
        let blend = if blend.len() > 1 { blend } else { Vec::new() };
        (best, Ensemble { blend, plausible: self.plausible(given, known_noise), law: self.law() })
    }

    /// A systematic sample of the posterior of scale, length scale and signal.
    fn plausible(&self, given: &Parameters, known_noise: Option<f64>) -> Vec<Parameters> {
        let nodes = || {
            self.candidates.iter().flat_map(|c| c.profile.nodes.iter().map(move |&node| (c, node)))
        };
        let cost =
            |(candidate, node): &(&Candidate, Node)| (candidate.prior + node.cost) * TEMPERING;
        let (total, mut reached) = (pooled(nodes().map(|pair| cost(&pair))), 0.0);
        let mut sets = Vec::with_capacity(PLAUSIBLE_SETS);
        for pair in nodes() {
            reached += probability(cost(&pair) - total) * PLAUSIBLE_SETS as f64;
            while (sets.len() as f64 + 0.5) < reached.min(PLAUSIBLE_SETS as f64) {
                // A stride that shares no factor with the count visits each quantile once.
                let quantile =
                    ((7 * sets.len() % PLAUSIBLE_SETS) as f64 + 0.5) / PLAUSIBLE_SETS as f64;
                let (candidate, node) = pair;
                let shift = node.signal_deviation * normal_quantile(quantile);
                let log_noise = [node.log_noise[0] + node.log_noise[1] * shift, 0.0];
                sets.push(self.parameters(
                    given,
                    known_noise,
                    candidate,
                    Node { signal: node.signal + shift, log_noise, ..node },
                ));
            }
        }
        sets
    }
}
