//! One term of a table's sum: its basis, its prior, and what the data say of that prior.

use super::levels::MAX_CHANGE;
use super::ruler::Ruler;
use nalgebra::DMatrix;
use shapefit_basis::Axis;
use shapefit_common::{AxisPrior, Data, Error, KernelKind};
use shapefit_engine::problem::prior::correlation;
use shapefit_engine::problem::sum::{Functions, MAX_PRECISION, precision};
use shapefit_qp::dense::{Cholesky, dot, product, view};

/// Matérn orders and length scales on a ruler, from the smoothest to the roughest.
const LADDER: [(f64, f64); 8] = [
    (2.5, 2.0),
    (1.5, 2.0),
    (1.5, 1.0),
    (1.5, 0.4),
    (1.5, 0.15),
    (0.5, 0.5),
    (0.5, 0.12),
    (0.5, 0.02),
];
/// The length scales that take their place under a stated kernel.
const LENGTHS: [f64; LADDER.len()] = [4.0, 2.0, 1.0, 0.4, 0.2, 0.1, 0.05, 0.02];
/// Curves and coarse surfaces start at this place on the ladder, and the levels' detail has it.
const PLAIN_RUNG: usize = 2;
/// Along a shaped input, a term of up to this resolution
pub(super) const SMOOTH: usize = 8;
/// is no rougher than this place on the ladder.
const SHAPED_RUNG: usize = 3;
/// Under this length scale, the levels of a plain factor are independent to the last digit.
const APART: f64 = 1e-6;
/// A curve that uses less freedom is about a line or a parabola. Its evidence cannot tell the places
/// apart, and it takes the smoothest.
const SIMPLE: f64 = 3.0;
/// A curve's trials are cheap, so one step may pass over so many places.
const CURVE_REACH: usize = 3;
/// A step along the ladder must lower −2 ln L by this much,
const STEP_GAIN: f64 = 2.0;
/// and is tried only for a term that itself lowers it by this much,
const CLEAR_GAIN: f64 = 10.0;
/// and that has at most this many coefficients, as each trial takes their cube.
const MAX_SEARCHED: usize = 150;
/// A larger term takes a step if the data's pull along it is this many times that along its prior.
const STEP_PULL: f64 = 1.05;

pub(super) struct Term {
    pub inputs: Vec<usize>,
    pub resolution: usize,
    pub axes: Vec<Axis>,
    pub functions: Functions,
    pub variance: f64,
    /// The coefficients' worth of freedom that it uses.
    pub freedom: f64,
    /// By how much it lowers −2 ln L.
    pub gain: f64,
    /// Whether the caller gave the variance.
    pub is_fixed: bool,
    /// Its coefficients in the last fit; none before the first.
    pub mean: Vec<f64>,
    /// What chance gives the best of the table's curves on another scale, in −2 ln L.
    chance: f64,
    kernel: Option<KernelKind>,
    /// For each axis, the length scale on its ruler if that was given.
    lengths: Vec<Option<f64>>,
    /// The last place on the ladder that each axis may take.
    roughest: Vec<usize>,
    /// For each axis, on each scale that it may take. A plain factor has none.
    nodes: Vec<Vec<Vec<f64>>>,
    prior: Prior,
}

/// A correlation of the coefficients.
struct Prior {
    /// The place of each axis on the ladder.
    rungs: Vec<usize>,
    /// The scale that each takes.
    scales: Vec<usize>,
    precision: DMatrix<f64>,
    log_determinant: f64,
}

/// What the data and all the other terms say of a term's coefficients c: exp(hᵀc − cᵀQc/2).
struct Evidence {
    quadratic: DMatrix<f64>,
    linear: DMatrix<f64>,
}

fn quadratic(matrix: &DMatrix<f64>, vector: &DMatrix<f64>) -> f64 {
    dot(vector.as_slice(), product(view(matrix), view(vector)).as_slice())
}

impl Prior {
    /// The freedom that a posterior uses, and the variance that it points to (Wood and Fasiolo 2017).
    fn judge(&self, variance: f64, mean: &DMatrix<f64>, covariance: &DMatrix<f64>) -> (f64, f64) {
        let left = dot(self.precision.as_slice(), covariance.as_slice()) / variance;
        let freedom = (mean.len() as f64 - left).max(f64::EPSILON);
        let factor = quadratic(&self.precision, mean) / variance / freedom;
        (freedom, variance * factor.clamp(1.0 / MAX_CHANGE, MAX_CHANGE))
    }

    /// ln det Γ⁻¹.
    fn scaled_log_determinant(&self, variance: f64) -> f64 {
        self.log_determinant - self.precision.nrows() as f64 * variance.ln()
    }

    /// The gain under this evidence and the variance that gives it, after one update of that.
    fn best(&self, evidence: &Evidence, variance: f64) -> Option<(f64, f64)> {
        let factor =
            |variance: f64| Cholesky::new(&evidence.quadratic + &self.precision / variance);
        let covariance = factor(variance)?.inverse();
        let mean = product(view(&covariance), view(&evidence.linear));
        let variance = self.judge(variance, &mean, &covariance).1;
        let root = factor(variance)?;
        let explained = root.forward(evidence.linear.clone()).norm_squared();
        Some((explained - root.log_determinant() + self.scaled_log_determinant(variance), variance))
    }
}

impl Term {
    /// The axes of a term. Curves are cubic and surfaces quadratic, unless a degree is given.
    pub(super) fn axes(
        rulers: &[Ruler],
        inputs: &[usize],
        resolution: usize,
        degree: Option<usize>,
    ) -> Result<Vec<Axis>, Error> {
        if let [input] = *inputs {
            return Ok(vec![rulers[input].graded_axis(resolution, degree.unwrap_or(3))?]);
        }
        inputs.iter().map(|&input| rulers[input].axis(resolution, degree.unwrap_or(2))).collect()
    }

    pub(super) fn new(
        rulers: &[Ruler],
        data: &Data,
        (inputs, resolution, axes): (Vec<usize>, usize, Vec<Axis>),
        variance: f64,
    ) -> Result<Self, Error> {
        let nodes = |(&input, axis): (&usize, &Axis)| {
            if rulers[input].is_plain_factor() { Vec::new() } else { rulers[input].nodes(axis) }
        };
        let nodes = Vec::from_iter(inputs.iter().zip(&axes).map(nodes));
        // A surface is made fine only where the data show detail.
        let first = match resolution {
            _ if inputs.len() == 1 => PLAIN_RUNG,
            0..=8 => PLAIN_RUNG,
            9..=14 => 3,
            _ => 6,
        };
        let roughest = |&input: &usize| {
            let is_held = rulers[input].is_shaped && resolution <= SMOOTH;
            if is_held { SHAPED_RUNG } else { LADDER.len() - 1 }
        };
        let roughest = Vec::from_iter(inputs.iter().map(roughest));
        let functions = Functions::new(&inputs, &axes, data, 0..data.values().len());
        let (rungs, scales, precision, log_determinant) = Default::default();
        let prior = Prior { rungs, scales, precision, log_determinant };
        let (freedom, gain, mean) = Default::default();
        let mut term = Self {
            is_fixed: false,
            chance: 2.0
                * (rulers.iter().filter(|own| !own.is_plain_factor()).count().max(1) as f64).ln(),
            kernel: rulers[inputs[0]].kernel.clone(),
            lengths: inputs.iter().map(|&input| rulers[input].length).collect(),
            inputs,
            resolution,
            axes,
            functions,
            variance,
            freedom,
            gain,
            mean,
            nodes,
            roughest,
            prior,
        };
        let wanted = term.roughest.iter().map(|&most| first.min(most)).collect();
        let rougher = (first + 1..LADDER.len()).map(|rung| vec![rung; term.axes.len()]);
        let scales = vec![0; term.axes.len()];
        let prior =
            [wanted].into_iter().chain(rougher).find_map(|own| term.prior_on(own, scales.clone()));
        term.prior = prior.ok_or(shapefit_qp::Error::Precision)?;
        Ok(term)
    }

    /// The same term on other axes, with the prior that it has reached as far as they allow it.
    pub(super) fn inheriting(mut self, old: &Self) -> Self {
        let rungs = old.prior.rungs.iter().zip(&self.roughest).map(|(&rung, &most)| rung.min(most));
        if let Some(prior) = self.prior_on(rungs.collect(), old.prior.scales.clone()) {
            self.prior = prior;
        }
        Self { is_fixed: old.is_fixed, ..self }
    }

    /// Which of its ruler's scales a curve has taken.
    pub(super) fn scale(&self) -> usize {
        self.prior.scales[0]
    }

    /// The share of a curve's rises and falls that go against a direction.
    pub(super) fn contrary_share(&self, direction: f64) -> f64 {
        let amounts = &self.mean[..self.mean.len().min(self.axes[0].splines())];
        let steps = || amounts.windows(2).map(|pair| direction * (pair[1] - pair[0]));
        steps().map(|step| (-step).max(0.0)).sum::<f64>() / steps().map(f64::abs).sum::<f64>()
    }

    /// What some coefficients add to −2 ln L: their energy, and ln det Γ.
    pub(super) fn complexity(&self, coefficients: &[f64]) -> f64 {
        let own = DMatrix::from_column_slice(coefficients.len(), 1, coefficients);
        quadratic(&self.prior.precision, &own) / self.variance
            - self.prior.scaled_log_determinant(self.variance)
    }

    /// The slope at each of a curve's coefficients, on its scale. A plain factor has none.
    pub(super) fn slopes(&self) -> Option<Vec<f64>> {
        let nodes = self.nodes[0].get(self.scale())?;
        let last = self.axes[0].splines() - 1;
        let slope = |own: usize| {
            let [low, high] = [own.saturating_sub(1), (own + 1).min(last)];
            if own > last {
                return 0.0;
            }
            (self.mean[high] - self.mean[low]) / (nodes[high] - nodes[low])
        };
        Some((0..nodes.len()).map(slope).collect())
    }

    /// The principal components of a plain prior on a curve's scale, without the constant and the
    /// largest first. Their squares add up to 1 for the average coefficient.
    pub(super) fn modes(&self) -> Result<DMatrix<f64>, Error> {
        let (size, priors) =
            (self.functions.size, self.priors_on(&[PLAIN_RUNG], &self.prior.scales));
        let centring = DMatrix::identity(size, size).add_scalar(-1.0 / size as f64);
        let centred = &centring * correlation(&priors[0], self.kernel())? * &centring;
        let eigen = (&centred * (size as f64 / centred.trace())).symmetric_eigen();
        let mut order = Vec::from_iter(0..size);
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let mode = |k: usize| eigen.eigenvectors.column(k) * eigen.eigenvalues[k].max(0.0).sqrt();
        Ok(DMatrix::from_columns(&Vec::from_iter(order.into_iter().map(mode))))
    }

    /// The Matérn order, unless the kernel was stated, and the length scale of an axis on a rung.
    fn kernel_on(&self, axis: usize, rung: usize) -> (Option<f64>, f64) {
        match (self.nodes[axis].first(), &self.kernel) {
            (None, _) => (Some(0.5), APART),
            (_, Some(_)) => (None, self.lengths[axis].unwrap_or(LENGTHS[rung])),
            (_, None) => (Some(LADDER[rung].0), LADDER[rung].1),
        }
    }

    fn priors_on(&self, rungs: &[usize], scales: &[usize]) -> Vec<AxisPrior> {
        let prior = |(axis, &rung): (usize, &usize)| {
            let (order, length) = self.kernel_on(axis, rung);
            let node =
                |k: usize| self.nodes[axis].get(scales[axis]).map_or(k as f64, |nodes| nodes[k]);
            AxisPrior {
                order,
                positions: (0..self.axes[axis].size()).map(|k| node(k) / length).collect(),
            }
        };
        rungs.iter().enumerate().map(prior).collect()
    }

    fn kernel(&self) -> &KernelKind {
        self.kernel.as_ref().unwrap_or(&KernelKind::Matern(LADDER[0].0))
    }

    /// A stated kernel may be too smooth to invert. It is then chosen among with a floor on its
    /// spectrum, which the fit itself does not get.
    fn prior_on(&self, rungs: Vec<usize>, scales: Vec<usize>) -> Option<Prior> {
        let floor = self
            .kernel
            .as_ref()
            .map_or(0.0, |_| (0.5 * MAX_PRECISION).powf(-1.0 / rungs.len() as f64));
        let (precision, log_determinant) =
            precision(&self.priors_on(&rungs, &scales), self.kernel(), floor).ok()?;
        (precision.diagonal().max() <= MAX_PRECISION).then_some(Prior {
            rungs,
            scales,
            precision,
            log_determinant,
        })
    }

    pub(super) fn priors(&self) -> Vec<AxisPrior> {
        self.priors_on(&self.prior.rungs, &self.prior.scales)
    }

    /// The length scale along one of its inputs, on that one's ruler.
    pub(super) fn length_scale(&self, input: usize) -> f64 {
        let axis = self.inputs.iter().position(|&own| own == input).unwrap_or(0);
        self.kernel_on(axis, self.prior.rungs[axis]).1
    }

    /// Γ⁻¹ at a variance of 1.
    pub(super) fn precision(&self) -> &DMatrix<f64> {
        &self.prior.precision
    }

    /// Steps along the ladder on every axis, if the likelihood rises faster with a neighbouring
    /// correlation than with its own. That slope needs no factorisation.
    fn follow_pull(&mut self, mean: &DMatrix<f64>, covariance: &DMatrix<f64>, variance: f64) {
        let own = self.priors();
        // For Γ′: the squares of the force Γ⁻¹c under it, and what chance would make them.
        let pull = |rungs: &[usize]| {
            let (mut sandwich, mut trace) = (DMatrix::from_element(1, 1, 1.0), 1.0);
            for (own, other) in own.iter().zip(self.priors_on(rungs, &self.prior.scales)) {
                let inverse = Cholesky::new(correlation(own, self.kernel()).ok()?)?.inverse();
                let half = &inverse * correlation(&other, self.kernel()).ok()?;
                (trace, sandwich) = (trace * half.trace(), sandwich.kronecker(&(half * inverse)));
            }
            let expected = trace - dot(sandwich.as_slice(), covariance.as_slice()) / variance;
            Some([quadratic(&sandwich, mean) / variance, expected])
        };
        let mut best = (STEP_PULL * self.variance / variance, None);
        for step in [-1, 1] {
            let moved =
                |(&rung, &most): (&usize, &usize)| rung.saturating_add_signed(step).min(most);
            let rungs = Vec::from_iter(self.prior.rungs.iter().zip(&self.roughest).map(moved));
            if let Some([found, expected]) = pull(&rungs).filter(|pull| pull[1] > 0.0)
                && found / expected > best.0
            {
                best = (found / expected, Some((rungs, self.freedom / expected)));
            }
        }
        if let (factor, Some((rungs, matched))) = best
            && let Some(prior) = self.prior_on(rungs, self.prior.scales.clone())
        {
            (self.prior, self.variance) =
                (prior, variance * (factor * matched).clamp(1.0 / MAX_CHANGE, MAX_CHANGE));
        }
    }

    /// The priors that differ by one step along the ladder on one axis, or by a curve's scale.
    fn neighbours(&self) -> impl Iterator<Item = Prior> {
        let Prior { rungs, scales, .. } = &self.prior;
        let reach = if rungs.len() == 1 { CURVE_REACH } else { 1 };
        let is_open = |&axis: &usize| !self.nodes[axis].is_empty() && self.lengths[axis].is_none();
        let steps = (0..rungs.len()).filter(is_open).flat_map(move |axis| {
            let is_near = move |&rung: &usize| (1..=reach).contains(&rung.abs_diff(rungs[axis]));
            (0..=self.roughest[axis]).filter(is_near).map(move |rung| {
                ([&rungs[..axis], &[rung], &rungs[axis + 1..]].concat(), scales.clone())
            })
        });
        let others =
            (0..self.nodes[0].len()).filter(|&scale| *scales != [scale] && scales.len() == 1);
        let all = steps.chain(others.map(|scale| (rungs.clone(), vec![scale])));
        all.filter_map(|(rungs, scales)| self.prior_on(rungs, scales))
    }

    /// Moves the prior towards what the posterior of the coefficients shows. With `may_step`, one
    /// axis may also take a step along the ladder. The variance stays over `least`.
    pub(super) fn update(
        &mut self,
        mean: &[f64],
        covariance: DMatrix<f64>,
        may_step: bool,
        least: f64,
    ) {
        let old = self.variance;
        self.mean = mean.to_vec();
        self.follow(mean, covariance, may_step);
        self.variance = if self.is_fixed { old } else { self.variance.max(least) };
    }

    fn follow(&mut self, mean: &[f64], covariance: DMatrix<f64>, may_step: bool) {
        let (mean, old) = (DMatrix::from_column_slice(mean.len(), 1, mean), self.variance);
        (self.freedom, self.variance) = self.prior.judge(old, &mean, &covariance);
        let Some(root) = Cholesky::new(covariance.clone()) else { return };
        // The ratio of the prior's density to the posterior's, where the term is 0.
        self.gain = root.forward(mean.clone()).norm_squared()
            + root.log_determinant()
            + self.prior.scaled_log_determinant(old);
        if mean.len() > MAX_SEARCHED {
            return self.follow_pull(&mean, &covariance, old);
        } else if may_step
            && self.freedom < SIMPLE
            && let [rung @ (1..)] = self.prior.rungs[..]
            && let Some(prior) = self.prior_on(vec![0], self.prior.scales.clone())
        {
            // Its slope keeps about the variance that it had.
            let stretch = self.kernel_on(0, 0).1 / self.kernel_on(0, rung).1;
            (self.prior, self.variance) = (prior, self.variance * stretch.powi(2).min(MAX_CHANGE));
            return;
        } else if !may_step || self.gain < CLEAR_GAIN {
            return;
        }
        let evidence = Evidence {
            quadratic: root.inverse() - &self.prior.precision / old,
            linear: root.solve(mean.clone()),
        };
        let Some((mut gain, variance)) = self.prior.best(&evidence, self.variance) else { return };
        gain += STEP_GAIN;
        let mut stepped = None;
        for prior in self.neighbours() {
            let spread = dot(prior.precision.as_slice(), covariance.as_slice());
            let matched = (quadratic(&prior.precision, &mean) + spread) / mean.len() as f64;
            let fee = if prior.scales == self.prior.scales { 0.0 } else { self.chance };
            match prior.best(&evidence, (matched * variance).sqrt()) {
                Some(found) if found.0 - fee > gain => {
                    (gain, stepped) = (found.0 - fee, Some((prior, found.1)))
                }
                _ => {}
            }
        }
        if let Some(stepped) = stepped {
            (self.prior, self.variance) = stepped;
        }
    }
}
