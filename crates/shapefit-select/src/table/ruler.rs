//! The scale of one input of a table, and knots that are even on it.

use rayon::prelude::*;
use shapefit_basis::{Axis, Knots, Space};
use shapefit_common::{Constraint, Data, Error, Factor, KernelKind, Parameters, Scale};
use shapefit_constraints::Quantity;
use shapefit_engine::curves::through;
use shapefit_engine::plan::knots::{region_ends, thinned};
use shapefit_engine::{Design, XScale};

/// The share of the values at each end whose distance from the rest counts only by its logarithm.
const TAIL: f64 = 0.01;
/// Coefficients stand at least this share of their even spacing apart, which keeps their
/// correlation invertible.
const LEAST_GAP: f64 = 0.15;
/// The scales on which a kernel may see an input: each a share of the ranks, beside the values, and
/// how far that is then bent to spread out its start, or for a negative number its end.
const SCALES: [(f64, f64); 5] = [(0.5, 0.0), (1.0, 0.0), (0.0, 0.0), (0.5, 10.0), (0.5, -10.0)];
/// A polynomial follows a curve in the logarithm only while the distance from the start grows by less than
/// this factor. It is just over the half decade of doses such as 1, 3 and 10.
const MOST_GROWTH: f64 = 3.4;
/// So many domains from the amounts and from each other, codes are independent under any length scale.
const CODES_APART: f64 = 1e9;
/// Rows are sorted into this many bins of the scale. Every coarser count divides it.
pub(super) const BINS: usize = 72;

/// An increasing map of the domain onto 0 to 1, halfway between the values and their ranks. So a
/// skewed input gets detail where its rows are, and its far values still lie apart.
#[derive(Clone)]
pub(super) struct Ruler {
    factor: Option<Factor>,
    /// Whether a slope or a curvature is bounded along it.
    pub is_shaped: bool,
    /// 1 if it must rise everywhere, −1 if it must fall, and otherwise 0.
    pub direction: f64,
    /// The distinct values with the domain's ends, and the place of each.
    values: Vec<f64>,
    places: Vec<f64>,
    /// Each one's place by its rank, less that by its value.
    leads: Vec<f64>,
    ends: Knots,
    codes: Vec<f64>,
    /// Where a shape starts or ends.
    sites: Vec<f64>,
    /// What the caller stated: the scale on which the kernel sees the input, in place of this one,
    pub scale: Option<Scale>,
    pub kernel: Option<KernelKind>,
    /// its length scale, as a share of the domain there,
    pub length: Option<f64>,
    pub knots: Option<Knots>,
}

/// A logarithm that keeps 0 and 1, and is 1 + |bend| times as steep at one end as at the other.
fn bent(place: f64, bend: f64) -> f64 {
    match bend {
        0.0 => place,
        0.0.. => (bend * place).ln_1p() / bend.ln_1p(),
        _ => 1.0 - bent(1.0 - place, -bend),
    }
}

impl Ruler {
    /// One for each input of the frame, with what the settings state of it.
    pub(super) fn of_all(
        design: &Design,
        data: &Data,
        frame: &Space,
        given: &Parameters,
    ) -> Result<Vec<Self>, Error> {
        let (scales, fixed) = (design.x_scales_of(frame.inputs())?, design.fixed_space(frame)?);
        let has_lengths = design.length_scales.is_some();
        let ruler = |input: usize| {
            let factor = design.factors.get(&input).copied();
            let mut own = Self::new(data, input, frame.axis(input), factor, &design.constraints);
            own.kernel = (has_lengths || design.kernel.is_some()).then(|| given.kernel.clone());
            if factor.is_none() {
                let is_stated = has_lengths || scales[input] != XScale::Auto;
                own.scale = is_stated.then(|| given.scale(input).clone());
                own.knots = fixed.as_ref().map(|space| space.axis(input).knots().clone());
            }
            own.length = has_lengths.then(|| given.length_scales[input] / own.span());
            own
        };
        Ok((0..frame.inputs()).into_par_iter().map(ruler).collect())
    }

    pub(super) fn new(
        data: &Data,
        input: usize,
        whole: &Axis,
        factor: Option<Factor>,
        constraints: &[Constraint],
    ) -> Self {
        let (ends, codes) = (whole.knots(), whole.codes().to_vec());
        let (end, sites) = (ends.end(), region_ends(constraints, input).collect());
        let is_along = |c: &&Constraint| {
            matches!(c.quantity(), Quantity::Slope | Quantity::Curvature)
                && c.input().is_none_or(|own| own == input)
        };
        let is_shaped = constraints.iter().any(|c| is_along(&c));
        let direction = shapefit_engine::plan::direction(constraints, input);
        let (values, (places, leads)) = match factor {
            Some(_) => (0..=end as usize).map(|k| (k as f64, (k as f64 / end, 0.0))).unzip(),
            None => Self::places(data.column(input).filter(|x| !codes.contains(x)), ends),
        };
        let (ends, (scale, kernel, length, knots)) = (ends.clone(), Default::default());
        Self {
            factor,
            is_shaped,
            direction,
            values,
            places,
            leads,
            ends,
            codes,
            sites,
            scale,
            kernel,
            length,
            knots,
        }
    }

    fn places(
        amounts: impl Iterator<Item = f64>,
        ends: &Knots,
    ) -> (Vec<f64>, (Vec<f64>, Vec<f64>)) {
        let (start, end) = (ends.start(), ends.end());
        let mut sorted: Vec<f64> = amounts.chain([start, end]).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let tail = (TAIL * sorted.len() as f64) as usize;
        let (low, high) = (sorted[tail], sorted[sorted.len() - 1 - tail]);
        let width = if high - low > f64::EPSILON * ends.span() { high - low } else { ends.span() };
        let (mut values, mut ranks, mut passed) = (Vec::new(), Vec::new(), 0.0);
        for equals in sorted.chunk_by(|a, b| a == b) {
            values.push(equals[0]);
            ranks.push(passed + equals.len() as f64 / 2.0);
            passed += equals.len() as f64;
        }
        let distances = Vec::from_iter(values.iter().map(|x| ((x - low) / width - 0.5).asinh()));
        let share = |all: &[f64], k: usize| (all[k] - all[0]) / (all[all.len() - 1] - all[0]);
        let both = (0..values.len()).map(|k| [share(&ranks, k), share(&distances, k)]);
        let places = both.map(|[rank, value]| (rank.midpoint(value), rank - value)).unzip();
        (values, places)
    }

    /// The same without a shape, and with nothing stated.
    pub(super) fn plain(&self) -> Self {
        let (is_shaped, direction, sites, scale, kernel, length, knots) = Default::default();
        Self { is_shaped, direction, sites, scale, kernel, length, knots, ..self.clone() }
    }

    /// The length of the domain on the kernel's scale.
    pub(super) fn span(&self) -> f64 {
        self.scale.as_ref().map_or(self.ends.span(), |scale| scale.at(self.ends.span()))
    }

    /// Whether its scale is left to the data.
    pub(super) fn is_open(&self) -> bool {
        self.factor.is_none() && self.scale.is_none()
    }

    pub(super) fn is_plain_factor(&self) -> bool {
        self.factor == Some(Factor::Plain)
    }

    /// Whether an axis of this resolution has a knot at every value, so that none can be finer.
    pub(super) fn is_resolved(&self, resolution: usize) -> bool {
        self.factor.is_some() || self.values.len() <= resolution
    }

    /// A basis of about `resolution` coefficients. Levels get one each, and a number that takes two
    /// values gets a line.
    pub(super) fn axis(&self, resolution: usize, degree: usize) -> Result<Axis, Error> {
        if let Some(knots) = &self.knots {
            return Ok(Axis::new(knots.clone(), degree)?.with_codes(&self.codes)?);
        }
        let is_line = self.factor.is_some() || (self.values.len() == 2 && self.sites.is_empty());
        let degree = if is_line { 1 } else { degree };
        let intervals = resolution.saturating_sub(degree).max(1);
        let even = |k: usize| through(&self.places, &self.values, k as f64 / intervals as f64);
        let inner = if self.is_resolved(resolution) {
            self.values.clone()
        } else {
            (1..intervals).map(even).collect()
        };
        let knots = thinned(&self.ends, inner.into_iter().chain(self.sites.iter().copied()))?;
        Ok(Axis::new(knots, degree)?.with_codes(&self.codes)?)
    }

    /// The same for a curve, with more knots where those of a dilution series or a skewed input lie far
    /// apart on a logarithmic scale.
    pub(super) fn graded_axis(&self, resolution: usize, degree: usize) -> Result<Axis, Error> {
        let axis = self.axis(resolution, degree)?;
        if self.knots.is_some() || axis.degree() < 2 {
            return Ok(axis);
        }
        let (start, knots) = (self.ends.start(), axis.knots().as_slice());
        let within = |pair: &[f64]| {
            let (first, ratio) = (pair[0] - start, (pair[1] - start) / (pair[0] - start));
            let parts = (ratio.log(MOST_GROWTH) - 1e-6).ceil();
            (1..parts as usize).map(move |k| start + first * ratio.powf(k as f64 / parts))
        };
        let all = knots[1..].windows(2).flat_map(within).chain(knots.iter().copied());
        Ok(Axis::new(thinned(&self.ends, all)?, degree)?.with_codes(&self.codes)?)
    }

    /// The place of each of an axis's coefficients, on each scale that the kernel may take.
    pub(super) fn nodes(&self, axis: &Axis) -> Vec<Vec<f64>> {
        let offsets = &axis.nodes()[..axis.splines()];
        let codes = || (1..=self.codes.len()).map(|code| code as f64 * CODES_APART);
        if let Some(scale) = &self.scale {
            return vec![
                offsets
                    .iter()
                    .map(|&offset| scale.at(offset) / self.span())
                    .chain(codes())
                    .collect(),
            ];
        }
        let on_scale = |&(ranks, bend): &(f64, f64)| {
            let (least, mut last) = (LEAST_GAP / offsets.len() as f64, f64::NEG_INFINITY);
            let place = |offset: &f64| {
                let [place, lead] = [&self.places, &self.leads]
                    .map(|own| through(&self.values, own, self.ends.start() + offset));
                last = bent(place + (ranks - 0.5) * lead, bend).max(last + least);
                last
            };
            offsets.iter().map(place).chain(codes()).collect()
        };
        SCALES[..if self.is_resolved(2) { 1 } else { SCALES.len() }].iter().map(on_scale).collect()
    }

    /// The bin of a value: its own if the values are few, and otherwise one of [`BINS`]. Those of
    /// codes follow.
    pub(super) fn bin(&self, value: f64) -> u16 {
        if let Some(code) = self.codes.iter().position(|&code| code == value) {
            (code + if self.is_resolved(BINS) { self.values.len() } else { BINS }) as u16
        } else if self.is_resolved(BINS) {
            self.values.partition_point(|&known| known < value) as u16
        } else {
            Self::among(through(&self.values, &self.places, value), BINS) as u16
        }
    }

    /// For each bin, the one of about `count` coarser ones that holds it.
    pub(super) fn coarser(&self, count: usize) -> Vec<usize> {
        let mut all: Vec<usize> = if self.is_resolved(count) {
            (0..self.values.len()).collect()
        } else if self.is_resolved(BINS) {
            self.places.iter().map(|&place| Self::among(place, count)).collect()
        } else {
            (0..BINS).map(|bin| bin * count / BINS).collect()
        };
        all.extend((all[all.len() - 1] + 1..).take(self.codes.len()));
        all
    }

    fn among(place: f64, count: usize) -> usize {
        ((place * count as f64) as usize).min(count - 1)
    }
}
