//! How the levels of a plain factor differ from what they share.
//!
//! Each level has a height. In a curve that *varies*, it also adds a multiple of the curve and of its
//! slope, which to first order are a change of size and a shift. All these multiples
//! have one covariance, so that a subject who starts high may also grow fast. What they leave is
//! detail, in the principal components of a plain prior.

use super::term::Term;
use nalgebra::{DMatrix, DVector};
use shapefit_common::{Data, Error};
use shapefit_engine::problem::sum::{Functions, LevelRows};
use shapefit_qp::dense::dot;
use std::ops::Range;
use std::sync::Arc;

/// One update changes a variance by at most this factor.
pub(super) const MAX_CHANGE: f64 = 10.0;
/// Each variance is credited with this much freedom beyond what the data show. Few levels then
/// seldom end at a variance of 0 or a correlation of 1, whose bands would be too narrow (Chung et al. 2015).
const CREDIT: f64 = 0.25;
/// A deviation that uses less freedom in each level changes no fit, and only costs time.
const UNUSED: f64 = 1e-3;
/// Under this much freedom, or this share of a direction, the rest is rounding.
const NEGLIGIBLE: f64 = 1e-8;
/// With no more levels than this for each multiple, the multiples are taken to be independent.
const LEVELS_PER_MULTIPLE: usize = 2;
/// Before the data, the tilt of a detail's spectrum has about this variance.
const TILT_VARIANCE: f64 = 8.0;
/// A level's detail has a component for each of its rows. In one term it has at least the first of
/// these numbers, and in all together about the second at most, as a step takes their square.
const DETAILS: [usize; 2] = [3, 24];

#[derive(Clone)]
pub(super) struct Levels {
    pub input: usize,
    /// Each row's level, counted among those that have rows.
    pub of_row: Arc<[u32]>,
    pub count: usize,
    /// The number of each of those among all the levels.
    pub present: Arc<[u32]>,
    pub variations: Vec<Variation>,
    /// The freedom that each deviation used in the last fit, over all levels.
    used: Vec<f64>,
    /// A root of the covariance of the height, and then of each variation's multiples.
    root: DMatrix<f64>,
    /// Whether the caller gave the variances.
    is_fixed: bool,
}

/// A term that varies.
#[derive(Clone)]
pub(super) struct Variation {
    pub inputs: Vec<usize>,
    /// What its multiples multiply, and the components of its detail. They are held while the
    /// variances settle, as steps that moved both would go round in circles.
    directions: DMatrix<f64>,
    modes: DMatrix<f64>,
    /// The variance of its detail, in units of that prior, is this in the first component,
    detail: f64,
    /// and grows with this power of a component's number.
    tilt: f64,
}

/// For each coefficient of each term that varies, what each of a level's deviations adds to it.
pub(super) type Loadings = Vec<Vec<f64>>;

impl Levels {
    /// With heights of this variance.
    pub(super) fn new(data: &Data, input: usize, variance: f64) -> Self {
        let mut present = Vec::from_iter(data.column(input).map(|level| level as u32));
        let mut of_row = present.clone();
        present.sort_unstable();
        present.dedup();
        of_row.iter_mut().for_each(|own| *own = present.partition_point(|k| k < own) as u32);
        let (count, root) = (present.len(), DMatrix::from_element(1, 1, variance.sqrt()));
        Self {
            input,
            of_row: of_row.into(),
            count,
            present: present.into(),
            variations: Vec::new(),
            used: Vec::new(),
            root,
            is_fixed: false,
        }
    }

    pub(super) fn varies(&self, inputs: &[usize]) -> bool {
        self.variations.iter().any(|own| own.inputs == inputs)
    }

    /// Lets a term vary, by about this variance in all.
    pub(super) fn vary(&mut self, term: &Term, variance: f64) -> Result<(), Error> {
        let (directions, modes) = (directions(term), term.modes()?);
        let (first, multiples) = (self.root.nrows(), directions.ncols());
        let share = variance / (multiples + 1) as f64;
        self.root.resize_mut(first + multiples, first + multiples, 0.0);
        (first..first + multiples).for_each(|k| self.root[(k, k)] = share.sqrt());
        let inputs = term.inputs.clone();
        self.variations.push(Variation { inputs, directions, modes, detail: share, tilt: 0.0 });
        Ok(())
    }

    /// Keeps the variations of the terms with some inputs.
    pub(super) fn retain(&mut self, is_kept: impl Fn(&[usize]) -> bool) {
        let own = self
            .variations
            .iter()
            .flat_map(|own| vec![is_kept(&own.inputs); own.directions.ncols()]);
        let kept =
            Vec::from_iter([true].into_iter().chain(own).zip(0..).filter(|k| k.0).map(|k| k.1));
        self.root = self.root.select_rows(&kept).transpose().qr().r().transpose();
        self.variations.retain(|own| is_kept(&own.inputs));
    }

    /// The terms that vary, in the order of the variations.
    pub(super) fn terms<'t>(&self, terms: &'t [Term]) -> impl Iterator<Item = &'t Term> {
        self.variations.iter().filter_map(|own| terms.iter().find(|term| term.inputs == own.inputs))
    }

    /// The count of the components of detail, in a term with so many coefficients. Those of a second
    /// factor are all alike, so it cannot do without the later ones.
    pub(super) fn details(&self, size: usize, is_smooth: bool) -> usize {
        let most = (DETAILS[1] / self.variations.len().max(1)).min(self.of_row.len() / self.count);
        if is_smooth { most.max(DETAILS[0]).min(size - 1) } else { size - 1 }
    }

    /// Where each variation's details lie among a level's deviations. The multiples come before them.
    fn places(&self) -> Vec<Range<usize>> {
        let counts = self
            .variations
            .iter()
            .map(|own| self.details(own.modes.nrows(), own.directions.ncols() > 1));
        let next = |end: &mut usize, count: usize| Some(std::mem::replace(end, *end + count)..*end);
        counts.scan(self.root.ncols(), next).collect()
    }

    /// The count of each level's deviations.
    pub(super) fn width(&self) -> usize {
        self.places().last().map_or(self.root.ncols(), |own| own.end)
    }

    /// The deviations that the last fit used at all. The height's stays in any case.
    pub(super) fn in_use(&self) -> Vec<bool> {
        let is_used =
            |k: usize| self.used.get(k).is_none_or(|&own| own > UNUSED * self.count as f64);
        (0..self.width()).map(|k| k == 0 || self.is_fixed || is_used(k)).collect()
    }

    /// The parts of the deviations that each have a variance, and the freedom that each uses.
    pub(super) fn parts(&self) -> Vec<(Range<usize>, f64)> {
        let all = (0..self.root.ncols()).map(|k| k..k + 1).chain(self.places());
        all.map(|own| (own.clone(), self.used.get(own).map_or(0.0, |own| own.iter().sum())))
            .collect()
    }

    /// The freedom that all the deviations use.
    pub(super) fn freedom(&self) -> f64 {
        self.used.iter().sum()
    }

    pub(super) fn height_variance(&self) -> f64 {
        self.root.row(0).norm_squared()
    }

    /// The greatest variance of a height, a multiple or a detail.
    pub(super) fn largest_variance(&self) -> f64 {
        let own = self.root.row_iter().map(|row| row.norm_squared());
        own.chain(self.variations.iter().map(|own| own.detail)).fold(0.0, f64::max)
    }

    /// Sets the variance of the heights and of each detail, and lets nothing else vary.
    pub(super) fn fix(&mut self, variance: impl Fn(&[usize]) -> f64) {
        self.is_fixed = true;
        self.root.fill(0.0);
        self.root[0] = variance(&[]).sqrt();
        self.variations.iter_mut().for_each(|own| own.detail = variance(&own.inputs));
    }

    pub(super) fn loadings(&self) -> Loadings {
        let (mut all, mut multiple) = (Loadings::new(), 1);
        let padded = |own: &DMatrix<f64>, k: usize| {
            Vec::from_iter(
                own.row(k).iter().copied().chain(std::iter::repeat(0.0)).take(self.width()),
            )
        };
        for (variation, places) in self.variations.iter().zip(self.places()) {
            let Variation { directions, modes, .. } = variation;
            let mut own = directions * self.root.rows(multiple, directions.ncols());
            if all.is_empty() {
                own.row_iter_mut().for_each(|mut row| row += self.root.row(0));
            }
            for coefficient in 0..modes.nrows() {
                let mut row = padded(&own, coefficient);
                for (k, own) in row[places.clone()].iter_mut().enumerate() {
                    *own = modes[(coefficient, k)] * variation.variance(k).sqrt();
                }
                all.push(row);
            }
            multiple += directions.ncols();
        }
        if all.is_empty() { vec![padded(&self.root, 0)] } else { all }
    }

    pub(super) fn rows(
        &self,
        terms: &[Term],
        constant: &Functions,
        loadings: &Loadings,
    ) -> LevelRows<'_> {
        let functions = self.terms(terms).map(|term| &term.functions);
        let functions = functions.chain(self.variations.is_empty().then_some(constant));
        LevelRows::new(&self.of_row, functions, loadings)
    }

    /// Moves the covariances towards what the posterior shows, as Wood and Fasiolo (2017) move one
    /// variance. It has these `means` of the deviations, whose covariances add up to `left`.
    ///
    /// The directions come from the same rows, so deviations that all levels share would explain a
    /// term at no cost. Only those from the average count.
    pub(super) fn update(&mut self, means: &[f64], left: DMatrix<f64>) {
        let (width, common) = (left.nrows(), self.root.ncols());
        let means = DMatrix::from_column_slice(width, self.count, means);
        let average = means.column_mean();
        let squares =
            &means * means.transpose() - &average * average.transpose() * self.count as f64;
        let used = DMatrix::identity(width, width) * self.count as f64 - left;
        self.used = used.diagonal().iter().map(|own| own.max(0.0)).collect();
        if self.is_fixed {
            return;
        }
        let shows_correlations = self.count > LEVELS_PER_MULTIPLE * common;
        let corner = |matrix: &DMatrix<f64>| {
            DMatrix::from_fn(common, common, |i, j| {
                f64::from(shows_correlations || i == j) * matrix[(i, j)]
            })
        };
        if !shows_correlations {
            self.root =
                DMatrix::from_diagonal(&self.root.map(|own| own * own).column_sum().map(f64::sqrt));
        }
        let shrink = mapped(corner(&used), |own| (own.max(0.0) + NEGLIGIBLE).sqrt().recip());
        let found = corner(&squares) + mapped(corner(&used), credit);
        self.root *= mapped(&shrink * found * &shrink, |own| limited(own).sqrt());
        for (places, variation) in self.places().into_iter().zip(&mut self.variations) {
            variation.update(&squares.diagonal().as_slice()[places.clone()], &self.used[places]);
        }
    }
}

impl Variation {
    fn variance(&self, component: usize) -> f64 {
        self.detail * ((component + 1) as f64).powf(self.tilt)
    }

    /// From each component's squared deviations, and the freedom that they use.
    fn update(&mut self, squares: &[f64], used: &[f64]) {
        let (total, freedom) =
            (squares.iter().sum::<f64>().max(0.0), used.iter().sum::<f64>().max(0.0));
        self.detail *= limited((total + credit(freedom)) / (freedom + NEGLIGIBLE));
        // The tilt turns about the middle of the freedom, towards where the squares lie.
        let middle = |weights: &[f64]| {
            let places = weights.iter().zip(1..).map(|(own, k)| own.max(0.0) * f64::from(k).ln());
            places.sum::<f64>() / (weights.iter().sum::<f64>() + NEGLIGIBLE)
        };
        let pull = freedom * (middle(squares) - middle(used)) - self.tilt / TILT_VARIANCE;
        let turn = (pull / (0.5 * freedom + TILT_VARIANCE.recip())).clamp(-1.0, 1.0);
        self.detail *= (-turn * middle(used)).exp();
        self.tilt += turn;
    }
}

fn credit(freedom: f64) -> f64 {
    CREDIT * freedom.max(0.0) / (freedom.max(0.0) + CREDIT) + NEGLIGIBLE
}

fn limited(change: f64) -> f64 {
    change.clamp(MAX_CHANGE.recip(), MAX_CHANGE)
}

/// A function of a symmetric matrix.
fn mapped(matrix: DMatrix<f64>, function: impl Fn(f64) -> f64) -> DMatrix<f64> {
    let mut eigen = matrix.symmetric_eigen();
    eigen.eigenvalues.apply(|own| *own = function(*own));
    eigen.recompose()
}

/// A term and its slopes, made orthogonal to the constant and to each other, with a
/// mean square of 1. One that the others span is 0.
fn directions(term: &Term) -> DMatrix<f64> {
    let size = term.functions.size;
    let mut all = vec![DVector::from_element(size, 1.0)];
    for next in [term.mean.clone()].into_iter().chain(term.slopes()) {
        let (whole, next) = (dot(&next, &next), DVector::from_vec(next));
        let next = all
            .iter()
            .fold(next, |next, earlier| &next - earlier * (earlier.dot(&next) / size as f64));
        let left = next.norm_squared();
        all.push(
            next * if left > NEGLIGIBLE.powi(2) * whole {
                (size as f64 / left).sqrt()
            } else {
                0.0
            },
        );
    }
    DMatrix::from_columns(&all[1..])
}
