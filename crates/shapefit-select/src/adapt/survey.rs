//! Everything that the data say of a curve's prior and noise.

use super::digest::Digest;
use super::filter::Order;
use super::profile::{Curve, Node, Noise, pooled, probability};
use super::scales::{Candidate, best_first};
use super::{Ties, noise, scales};
use shapefit_common::{Data, KernelKind, NoiseLaw, Parameters, Scale, normal_quantile};
use shapefit_engine::NoiseModel;
use shapefit_engine::plan::{GridPlan, direction, domain_of};
use shapefit_engine::problem::Ensemble;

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
    /// The levels keep to this direction of the shape. A row that they ran after would otherwise get
    /// the noise of its own value, and with little noise would hold them there.
    direction: f64,
    /// The best first.
    candidates: Vec<Candidate>,
}

impl CurveSurvey {
    /// For a plan of one input: the survey that adapts most, and then each plainer one. There are
    /// none if the data are too few to show anything.
    pub(crate) fn of_plan(plan: &GridPlan, data: &Data) -> Vec<Self> {
        let (design, model) = (plan.design, plan.noise_model);
        let digest = Digest::new(data, 0, data.values(), domain_of(&plan.frame)[0]);
        let noise = match design.noise {
            None => Noise::Unknown,
            Some(0.0) => Noise::Absent,
            Some(noise) => Noise::Known(noise / (digest.typical_weight * digest.range.powi(2))),
        };
        let scale = (!plan.open_scales[0]).then(|| plan.given.scale(0));
        let least = if model == NoiseModel::Proportional { 2 } else { LEAST_POINTS };
        if digest.points.len() < least {
            return Vec::new();
        }
        let start = Self::new(digest, direction(&design.constraints, 0));
        let stated = (model == NoiseModel::Proportional).then(|| start.proportional());
        let Some(first) = start.under(stated, noise, scale) else { return Vec::new() };
        let may_stretch =
            scale.is_none() && noise != Noise::Absent && !design.hooks.is_pilot_of_maxmod;
        let stretched = |survey: Self| if may_stretch { survey.stretched(noise) } else { survey };

        // A stretch can pass uneven noise off as signal, so the law is sought first.
        let mut all = match first.with_law(model, data, noise, scale) {
            None => vec![stretched(first)],
            Some(varying) if stated.is_some() => vec![stretched(varying)],
            Some(varying) => {
                let (even, varying) = rayon::join(|| stretched(first), || stretched(varying));
                let is_better = varying.cost() + noise::LAW_COST < even.cost();
                Vec::from_iter(is_better.then_some(varying).into_iter().chain([even]))
            }
        };
        if scale.is_none() && noise != Noise::Absent {
            all.extend(all.last().and_then(|last| last.on_linear_scale(noise)));
        }
        all
    }

    /// The scale that suits these values along one input of several.
    pub(super) fn scale_for(digest: Digest) -> Scale {
        let start = (digest.points.len() >= LEAST_POINTS).then(|| Self::new(digest, 0.0));
        let survey = start.and_then(|start| start.under(None, Noise::Unknown, None));
        survey.map(|survey| survey.stretched(Noise::Unknown).scale().clone()).unwrap_or_default()
    }

    /// Before any scale is tried, with the values as the levels.
    fn new(digest: Digest, direction: f64) -> Self {
        let levels = digest.points.iter().map(|point| point.value).collect();
        Self { digest, law: None, levels, direction, candidates: Vec::new() }
    }

    /// The survey under the law that the model of the noise states or the data show, if any.
    fn with_law(
        &self,
        model: NoiseModel,
        data: &Data,
        noise: Noise,
        scale: Option<&Scale>,
    ) -> Option<Self> {
        let is_sought = model == NoiseModel::Auto && self.digest.rows >= noise::LEAST_ROWS;
        let level = |row: usize| self.level(data.points()[row] - self.digest.start);
        let least =
            is_sought.then(|| Ties::of(data)).flatten().map(|ties| ties.least_shares(level));
        let mut found = None;
        for _ in 0..LAW_ROUNDS {
            let last = found.as_ref().unwrap_or(self);
            let law = match model {
                NoiseModel::Proportional => Some(last.proportional()),
                _ if is_sought => last.likeliest_law(noise, least.unwrap_or_default()),
                _ => None,
            };
            let Some(next) = law.and_then(|law| last.under(Some(law), noise, scale)) else { break };
            found = Some(next);
        }
        found
    }

    /// The same with the linear scale alone; `None` if no other scale counts as it is.
    fn on_linear_scale(&self, noise: Noise) -> Option<Self> {
        let linear = self.candidates.iter().find(|c| c.profile.scale.is_linear())?;
        linear.profile.likeliest()?;
        self.blended().find(|(candidate, _)| !candidate.profile.scale.is_linear())?;
        Some(self.of_candidates(&self.curve(noise), self.law, vec![linear.clone()]))
    }

    /// With the levels that the best of these candidates gives the curve.
    fn of_candidates(
        &self,
        curve: &Curve,
        law: Option<NoiseLaw>,
        candidates: Vec<Candidate>,
    ) -> Self {
        let levels = self.digest.in_order(curve.smooth(&candidates[0].profile), self.direction);
        Self { digest: self.digest.clone(), law, levels, direction: self.direction, candidates }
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
        Some(self.of_candidates(&curve, law, candidates))
    }

    fn stretched(self, noise: Noise) -> Self {
        let curve = self.curve(noise);
        // The levels have moved since the candidates were scored, and with them the weights.
        let scored = match self.law {
            Some(_) => scales::renewed(&curve, &self.candidates),
            None => self.candidates.clone(),
        };
        self.of_candidates(&curve, self.law, scales::with_stretches(&curve, scored))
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
    fn likeliest_law(&self, noise: Noise, least_shares: [f64; 2]) -> Option<NoiseLaw> {
        let plainest = self.candidates.iter().min_by(|a, b| a.prior.total_cmp(&b.prior))?;
        let best = (&self.candidates[0], self.candidates[0].profile.likeliest()?);
        let long = (
            plainest,
            *plainest.profile.nodes.iter().max_by(|a, b| a.log_length.total_cmp(&b.log_length))?,
        );
        let trials = [best, long]
            .map(|(candidate, node)| (candidate.prior, candidate.profile.filter(node), node));
        noise::likeliest(&self.counted_levels(), least_shares, |law| {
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
        Some(Self { candidates, ..self.clone() })
    }

    pub(crate) fn has_several_scales(&self) -> bool {
        self.candidates.len() > 1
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

    /// A first fit, with no shape but its direction, at an offset from the start of the domain.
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

    /// The candidates that a fit averages, each with its weight.
    fn blended(&self) -> impl Iterator<Item = (&Candidate, f64)> {
        let share =
            |candidate: &Candidate| probability(candidate.cost() - self.candidates[0].cost());
        // Each weight falls to 0 as it nears the cut, so that the fit does not jump there.
        let cut = self.candidates.get(MAX_BLENDED).map_or(0.0, share).clamp(LEAST_SHARE, 0.9);
        let weighed =
            self.candidates.iter().map(move |candidate| (candidate, share(candidate) - cut));
        weighed.take(MAX_BLENDED).filter(|pair| pair.1 > 0.0)
    }

    /// The parameters of the fit on one scale.
    fn central(
        &self,
        given: &Parameters,
        known_noise: Option<f64>,
        has_shape: bool,
        candidate: &Candidate,
    ) -> Parameters {
        let mut node = candidate.profile.mean();
        node.signal += if has_shape { SIGNAL_UNDER_SHAPE } else { 0.0 };
        self.parameters(given, known_noise, candidate, node)
    }

    /// The survey given the shape too. `strains_of` says by how much the shape raises the objective
    /// under each of some parameters, which is −2 ln of its probability there, to the first order.
    ///
    /// It is asked of the scales that would be averaged, and of the plainer ones that could then
    /// overtake them. The others are taken to suit the shape as ill as the worst of those.
    pub(crate) fn under_shape<E>(
        &self,
        given: &Parameters,
        known_noise: Option<f64>,
        mut strains_of: impl FnMut(Vec<Parameters>) -> Result<Vec<Option<f64>>, E>,
    ) -> Result<Self, E> {
        let first = |is_it: fn(&Scale) -> bool| {
            self.candidates.iter().position(|c| is_it(&c.profile.scale))
        };
        let plainer = [first(|scale| scale.stretches.is_empty()), first(Scale::is_linear)];
        let (mut strains, mut least) = (vec![None; self.candidates.len()], f64::INFINITY);
        let mut plainer = Vec::from_iter(plainer.into_iter().flatten());
        let blended = self.blended().count();
        plainer.retain(|&index| index >= blended);
        plainer.dedup();
        for mut batch in [vec![0], Vec::from_iter(1..blended), plainer] {
            let cost = |index: usize| self.candidates[index].cost();
            batch.retain(|&index| probability(cost(index) - least) > LEAST_SHARE);
            let central =
                |&index: &usize| self.central(given, known_noise, true, &self.candidates[index]);
            for (&index, own) in batch.iter().zip(strains_of(batch.iter().map(central).collect())?)
            {
                strains[index] = own;
                least = own.map_or(least, |own| least.min(cost(index) + own));
            }
        }
        let worst = strains.iter().flatten().copied().fold(0.0, f64::max);
        let mut candidates = self.candidates.clone();
        candidates.iter_mut().zip(strains).for_each(|(c, own)| c.prior += own.unwrap_or(worst));
        Ok(Self { candidates: best_first(candidates), ..self.clone() })
    }

    /// The best scale's parameters, and the others that the data allow.
    pub(crate) fn estimate(
        &self,
        given: &Parameters,
        known_noise: Option<f64>,
        has_shape: bool,
    ) -> (Parameters, Ensemble) {
        let total: f64 = self.blended().map(|pair| pair.1).sum();
        let part = |(candidate, weight): (&Candidate, f64)| {
            (weight / total, self.central(given, known_noise, has_shape, candidate))
        };
        let blend: Vec<(f64, Parameters)> = self.blended().map(part).collect();
        let best = blend[0].1.clone();
        let blend = if blend.len() > 1 { blend } else { Vec::new() };
        (
            best,
            Ensemble {
                blend,
                plausible: self.plausible(given, known_noise),
                law: self.law(),
                ..Ensemble::default()
            },
        )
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
