//! Ranks the surfaces that a sum lacks, by its residuals in bins (Lou et al. 2013).

use super::levels::Levels;
use super::ruler::Ruler;
use super::sum::Sum;
use super::term::Term;
use rayon::prelude::*;
use shapefit_common::Data;
use shapefit_qp::dense::add_scaled;

/// The bins on each input at which a pair is screened, and the resolution that it would then get.
const PAIR_BINS: [(usize, usize); 7] =
    [(3, 6), (6, 8), (9, 11), (12, 14), (18, 20), (24, 26), (36, 38)];
const TRIPLE_BINS: (usize, usize) = (3, 4);
/// The rows that a cell needs, without and with a shaped input. Terms are chosen without the shape,
/// and chance detail along such an input would be lost to it.
const ROWS_PER_CELL: [usize; 2] = [2, 20];
/// The finest resolution with a shaped input, as each coefficient then adds a row to the program.
const MAX_SHAPED: usize = 20;
/// For the time that it takes, each cell must remove this share of the squared error.
const CELL_COST: f64 = 2.5e-5;
/// The prior weights that are tried for a cell's level, over the mean weight of a cell.
const SHRINKAGES: [f64; 6] = [0.01, 0.1, 0.3, 1.0, 3.0, 10.0];
/// The inputs that matter most are tried in pairs at every resolution, and in triples.
const LEADING: usize = 14;
/// Other pairs are tried at the coarsest, until so many rows have been passed over.
const MAX_VISITS: usize = 200_000_000;
/// A term's variation is screened along the term itself, and so many of its prior's components.
const SCREENED_MODES: usize = 4;
/// Only a second factor has more coefficients, whose components would take too long to find.
const MAX_VARYING: usize = 100;
/// No surface with more cells is affordable.
const MAX_CELLS: usize = 4000;

pub(super) struct Candidate {
    pub inputs: Vec<usize>,
    /// `None` for a term that is there already, and is to vary by level.
    pub resolution: Option<usize>,
    /// By how much independent levels in its cells would lower −2 ln L, less their cost.
    pub gain: f64,
    /// The variance of those levels.
    pub variance: f64,
}

/// The rows of a table, each sorted into a bin of each input.
pub(super) struct Screen<'a> {
    rulers: &'a [Ruler],
    bins: Vec<Vec<u16>>,
    /// Whether each input may be part of a surface.
    is_open: Vec<bool>,
}

impl<'a> Screen<'a> {
    pub(super) fn new(rulers: &'a [Ruler], data: &Data, is_open: Vec<bool>) -> Self {
        let bins = |(input, ruler): (usize, &Ruler)| {
            data.column(input).filter(|_| is_open[input]).map(|x| ruler.bin(x)).collect()
        };
        Self { rulers, bins: rulers.par_iter().enumerate().map(bins).collect(), is_open }
    }

    /// Pairs, triples and variations that `is_wanted` admits at their resolution, the most promising first.
    pub(super) fn candidates(
        &self,
        sum: &Sum,
        is_wanted: impl Fn(&[usize], Option<usize>) -> bool + Sync,
    ) -> Vec<Candidate> {
        let rows = sum.weights.len();
        let mut gains = vec![0.0; self.rulers.len()];
        for term in &sum.terms {
            term.inputs.iter().for_each(|&input| gains[input] += term.gain);
        }
        let mut order = Vec::from_iter((0..gains.len()).filter(|&input| self.is_open[input]));
        order.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
        let sorted = |places: &[usize]| {
            let mut inputs = Vec::from_iter(places.iter().map(|&place| order[place]));
            inputs.sort_unstable();
            inputs
        };
        let has = |places: &[usize]| sum.terms.iter().any(|term| term.inputs == sorted(places));
        let mut trials = Vec::new();
        let pairs = (0..order.len()).flat_map(|a| (a + 1..order.len()).map(move |b| (a, b)));
        for (a, b) in pairs.take((MAX_VISITS / rows).max(LEADING * order.len())) {
            let (inputs, is_leading) = (sorted(&[a, b]), b < LEADING);
            for (k, (bins, resolution)) in PAIR_BINS.into_iter().enumerate() {
                if k == 0 || (is_leading && self.can_refine(&inputs, k, rows)) {
                    trials.push((inputs.clone(), bins, resolution));
                }
            }
            for c in b + 1..order.len().min(LEADING) {
                if [[a, b], [a, c], [b, c]].iter().any(|pair| has(pair)) {
                    trials.push((sorted(&[a, b, c]), TRIPLE_BINS.0, TRIPLE_BINS.1));
                }
            }
        }
        trials.retain(|(inputs, _, resolution)| is_wanted(inputs, Some(*resolution)));
        let residuals = sum.residuals();
        let pulls = Vec::from_iter(residuals.iter().zip(&sum.weights).map(|(r, w)| [w * r, *w]));
        let noise =
            pulls.iter().zip(&residuals).map(|(pull, r)| pull[0] * r).sum::<f64>() / rows as f64;
        let scored = trials.into_par_iter().filter_map(|(inputs, bins, resolution)| {
            let (gain, variance) = self.score(&inputs, bins, &pulls, noise)?;
            Some(Candidate { inputs, resolution: Some(resolution), gain, variance })
        });
        let mut candidates: Vec<Candidate> = scored.collect();
        if let Some(levels) = &sum.levels {
            let is_open = |term: &&Term| {
                matches!(term.inputs[..], [input] if self.is_open[input] && term.functions.size <= MAX_VARYING)
                    && is_wanted(&term.inputs, None)
            };
            let terms = sum.terms.par_iter().filter(is_open);
            candidates.par_extend(terms.filter_map(|term| variation(term, levels, &pulls, noise)));
        }
        candidates.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        candidates
    }

    /// Whether a pair gains anything from this entry of [`PAIR_BINS`], and has the rows for it.
    fn can_refine(&self, inputs: &[usize], entry: usize, rows: usize) -> bool {
        let ((bins, resolution), mut rulers) =
            (PAIR_BINS[entry], inputs.iter().map(|&input| &self.rulers[input]));
        let has_rows = if rulers.clone().any(|ruler| ruler.is_shaped) {
            resolution <= MAX_SHAPED && ROWS_PER_CELL[1] * bins * bins < rows
        } else {
            ROWS_PER_CELL[0] * bins * bins < rows
        };
        has_rows && rulers.any(|ruler| !ruler.is_resolved(PAIR_BINS[entry - 1].1))
    }

    /// The gain and the variance, from each row's weighted residual and its weight.
    pub(super) fn score(
        &self,
        inputs: &[usize],
        bins: usize,
        pulls: &[[f64; 2]],
        noise: f64,
    ) -> Option<(f64, f64)> {
        let mut count = 1_usize;
        let strides = inputs.iter().map(|&input| {
            let coarse = self.rulers[input].coarser(bins);
            let stride = count;
            count = count.saturating_mul(coarse[coarse.len() - 1] + 1);
            (
                &self.bins[input][..pulls.len()],
                Vec::from_iter(coarse.into_iter().map(|bin| bin.saturating_mul(stride))),
            )
        });
        let axes: Vec<(&[u16], Vec<usize>)> = strides.collect();
        let mut cells = vec![[0.0; 2]; Some(count).filter(|&count| count <= MAX_CELLS)?];
        for (row, [pull, weight]) in pulls.iter().enumerate() {
            let cell =
                axes.iter().map(|(bins, places)| places[usize::from(bins[row])]).sum::<usize>();
            cells[cell] = [cells[cell][0] + pull, cells[cell][1] + weight];
        }
        let (gain, variance) = evidence(cells, noise)?;
        Some((gain - CELL_COST * (count * pulls.len()) as f64, variance))
    }
}

/// By how much an independent effect in each cell would lower −2 ln L, and the effects' variance.
/// A cell holds its rows' weighted residuals and their weights.
fn evidence(mut cells: Vec<[f64; 2]>, noise: f64) -> Option<(f64, f64)> {
    let typical = cells.iter().map(|cell| cell[1]).sum::<f64>() / cells.len() as f64;
    cells.retain(|cell| cell[1] > 0.0);
    let trial = |shrinkage: f64| {
        let prior = shrinkage * typical;
        let gain = |&[sum, weight]: &[f64; 2]| {
            sum * sum / (noise * (weight + prior)) - (weight / prior).ln_1p()
        };
        (cells.iter().map(gain).sum::<f64>(), noise / prior)
    };
    let finite = SHRINKAGES.map(trial).into_iter().filter(|found| found.0.is_finite());
    finite.max_by(|a, b| a.0.total_cmp(&b.0))
}

/// What the levels would gain from multiples of their own of a term, or of its prior's components.
fn variation(term: &Term, levels: &Levels, pulls: &[[f64; 2]], noise: f64) -> Option<Candidate> {
    let along = |coefficients: &[f64]| {
        let (mut values, mut sums) = (vec![0.0; pulls.len()], vec![[0.0; 5]; levels.count]);
        term.functions.add_values(coefficients, &mut values);
        for ((&level, &[pull, weight]), x) in levels.of_row.iter().zip(pulls).zip(values) {
            let added = [weight, weight * x, weight * x * x, pull, pull * x];
            add_scaled(&mut sums[level as usize], 1.0, &added);
        }
        // Each level's own height takes up the function's mean there.
        let cell = |&[weight, x, square, pull, product]: &[f64; 5]| {
            [product - pull * x / weight, square - x * x / weight]
        };
        let (gain, variance) = evidence(sums.iter().map(cell).collect(), noise)?;
        let square = sums.iter().map(|own| cell(own)[1]).sum::<f64>();
        Some((gain, variance * square / sums.iter().map(|own| own[0]).sum::<f64>()))
    };
    let modes = term.modes().ok()?;
    let modes = modes.as_slice().chunks_exact(term.functions.size);
    let modes = modes.take(SCREENED_MODES.min(term.functions.size - 1)).filter_map(along);
    let add = |sum: (f64, f64), own: (f64, f64)| (sum.0 + own.0, sum.1 + own.1);
    let detail = modes.filter(|own| own.0 > 0.0).fold((0.0, 0.0), add);
    let (gain, variance) = along(&term.mean).filter(|own| own.0 > detail.0).unwrap_or(detail);
    Some(Candidate { inputs: term.inputs.clone(), resolution: None, gain, variance })
}
