//! The basis functions of a sum's blocks at many rows.
//!
//! A row touches a few coefficients of each block. The products of two blocks are summed over all
//! rows at once, so that their small corner of the matrix stays in the cache.

use nalgebra::DMatrix;
use shapefit_basis::{Axis, Local};
use shapefit_common::Data;
use shapefit_qp::dense::{add_scaled, vectorised};
use std::ops::Range;

/// Neighbouring coefficients that are handled as one vector: those of a cubic's interval.
const LANES: usize = 4;

type Run = [f64; LANES];

/// One block's functions at some rows. At each row they are runs of neighbouring coefficients.
pub struct Functions {
    pub size: usize,
    /// The first coefficient that each row touches.
    firsts: Vec<u32>,
    /// Where each run starts, from that one.
    starts: Vec<usize>,
    /// The lanes of a run that are used.
    width: usize,
    runs: Vec<Run>,
}

/// An axis's first coefficient and weights at each value, and how many weights there are. Levels
/// lie on the knots of a polygon, and have one.
fn along(axis: &Axis, values: impl Iterator<Item = f64>) -> (Vec<(usize, Run)>, usize) {
    let locals: Vec<Local> = values.map(|x| axis.values(x)).collect();
    if axis.degree() == 1 && locals.iter().all(|local| local.weights().contains(&0.0)) {
        let knot = |local: &Local| local.first() + usize::from(local.weights()[0] == 0.0);
        return (locals.iter().map(|local| (knot(local), [1.0, 0.0, 0.0, 0.0])).collect(), 1);
    }
    let padded = |local: &Local| {
        (local.first(), std::array::from_fn(|k| local.weights().get(k).copied().unwrap_or(0.0)))
    };
    (locals.iter().map(padded).collect(), axis.degree() + 1)
}

impl Functions {
    /// The constant 1, at so many rows.
    #[doc(hidden)]
    pub fn constant(rows: usize) -> Self {
        let (firsts, runs) = (vec![0; rows], vec![[1.0, 0.0, 0.0, 0.0]; rows]);
        Self { size: 1, firsts, starts: vec![0], width: 1, runs }
    }

    /// For a block with these inputs and axes.
    #[doc(hidden)]
    pub fn new(inputs: &[usize], axes: &[Axis], data: &Data, rows: Range<usize>) -> Self {
        inputs.iter().zip(axes).fold(Self::constant(rows.len()), |left, (&input, axis)| {
            let (locals, width) = along(axis, rows.clone().map(|row| data.point(row)[input]));
            let starts = Vec::from_iter(left.offsets().map(|offset| offset * axis.size()));
            let mut runs = Vec::with_capacity(rows.len() * starts.len());
            let mut firsts = Vec::with_capacity(rows.len());
            for ((first, own), (next, weights)) in left.rows().zip(&locals) {
                firsts.push((first * axis.size() + next) as u32);
                for run in own {
                    runs.extend(run[..left.width].iter().map(|factor| weights.map(|w| factor * w)));
                }
            }
            Self { size: left.size * axis.size(), firsts, starts, width, runs }
        })
    }

    /// The same functions at these of their rows.
    pub(super) fn at(&self, rows: &[usize]) -> Self {
        let count = self.starts.len();
        let runs =
            rows.iter().flat_map(|row| &self.runs[row * count..][..count]).copied().collect();
        let firsts = rows.iter().map(|&row| self.firsts[row]).collect();
        Self { firsts, runs, starts: self.starts.clone(), ..*self }
    }

    fn offsets(&self) -> impl Iterator<Item = usize> {
        self.starts.iter().flat_map(|&start| start..start + self.width)
    }

    #[inline(always)]
    fn rows(&self) -> impl Iterator<Item = (usize, &[Run])> {
        let firsts = self.firsts.iter().map(|&first| first as usize);
        firsts.zip(self.runs.chunks_exact(self.starts.len()))
    }

    /// Adds Σ φ·vector for one row, from a vector of the same length for each coefficient.
    #[inline(always)]
    pub(super) fn add_combined(&self, row: usize, vectors: &[f64], out: &mut [f64]) {
        let (first, runs) = (self.firsts[row] as usize, &self.runs[row * self.starts.len()..]);
        for (start, run) in self.starts.iter().zip(runs) {
            let vectors = vectors[(first + start) * out.len()..].chunks_exact(out.len());
            for (vector, &entry) in vectors.zip(&run[..self.width]) {
                add_scaled(out, entry, vector);
            }
        }
    }

    /// Adds factor·φ·vector for one row, to sums that have the vector's length for each coefficient.
    #[inline(always)]
    pub(super) fn add_outer(&self, row: usize, factor: f64, vector: &[f64], sums: &mut [f64]) {
        let (first, runs) = (self.firsts[row] as usize, &self.runs[row * self.starts.len()..]);
        for (start, run) in self.starts.iter().zip(runs) {
            let sums = sums[(first + start) * vector.len()..].chunks_exact_mut(vector.len());
            for (sums, entry) in sums.zip(&run[..self.width]) {
                add_scaled(sums, factor * entry, vector);
            }
        }
    }

    /// Adds the function with these coefficients to the value of each row.
    #[doc(hidden)]
    pub fn add_values(&self, coefficients: &[f64], values: &mut [f64]) {
        let padded = [coefficients, &[0.0; LANES]].concat();
        for ((first, runs), value) in self.rows().zip(values) {
            for (start, run) in self.starts.iter().zip(runs) {
                let own = &padded[first + start..][..LANES];
                *value += (run[0] * own[0] + run[1] * own[1]) + (run[2] * own[2] + run[3] * own[3]);
            }
        }
    }

    /// Σ φ·factor over the rows.
    #[doc(hidden)]
    pub fn sums(&self, factors: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.size + LANES];
        for (row, &factor) in self.rows().zip(factors) {
            add_row(&mut sums[row.0..], &self.starts, row.1, factor);
        }
        sums.truncate(self.size);
        sums
    }

    /// Σ w φψᵀ over the rows, with φ these functions and ψ those of `other`.
    #[doc(hidden)]
    pub fn products(&self, other: &Self, weights: &[f64]) -> DMatrix<f64> {
        if self.starts.len() * other.width * other.starts.len()
            > other.starts.len() * self.width * self.starts.len()
        {
            // The lanes are fuller the other way round.
            return other.products(self, weights).transpose();
        }
        let mut sums = vec![0.0; self.size * other.size + LANES];
        vectorised(
            #[inline(always)]
            || match self.starts[..] {
                [a] => self.add_products(&[a], other, weights, &mut sums),
                [a, b, c] => self.add_products(&[a, b, c], other, weights, &mut sums),
                _ => self.add_products(&self.starts, other, weights, &mut sums),
            },
        );
        sums.truncate(self.size * other.size);
        DMatrix::from_vec(self.size, other.size, sums)
    }

    /// `starts` are this functions's own; where their count is known, its loop unrolls.
    #[inline(always)]
    fn add_products(&self, starts: &[usize], other: &Self, weights: &[f64], sums: &mut [f64]) {
        for (((first, runs), (column, others)), weight) in
            self.rows().zip(other.rows()).zip(weights)
        {
            let runs = &runs[..starts.len()];
            for (start, run) in other.starts.iter().zip(others) {
                for (lane, factor) in run[..other.width].iter().enumerate() {
                    let at = (column + start + lane) * self.size + first;
                    add_row(&mut sums[at..], starts, runs, weight * factor);
                }
            }
        }
    }
}

/// Unused lanes add 0, so they may reach into the next column.
#[inline(always)]
fn add_row(sums: &mut [f64], starts: &[usize], runs: &[Run], factor: f64) {
    for (&start, run) in starts.iter().zip(runs) {
        let own = &mut sums[start..start + LANES];
        let old: Run = std::array::from_fn(|lane| own[lane]);
        own.copy_from_slice(&std::array::from_fn::<_, LANES, _>(|lane| {
            old[lane] + factor * run[lane]
        }));
    }
}
