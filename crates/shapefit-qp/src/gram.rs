//! A_left Γ A_rightᵀ, without forming Γ.

use crate::dense::{add_scaled, vectorised};
use crate::{Covariance, Rows};
use nalgebra::DMatrix;
use rayon::prelude::*;

/// Right rows taken together: enough to vectorise over, few enough to stay in cache.
const BATCH: usize = 32;
/// Under this many multiplications, waking a thread costs more than it saves.
const PARALLEL_WORK: usize = 500_000;
/// A product with all of Γ costs about as much as looking up this many entries for each unknown.
const ENTRIES_PER_PRODUCT: usize = 8;

/// The columns that these rows touch, in order.
fn support(rows: &Rows, chosen: &[usize]) -> Vec<usize> {
    let entries = chosen.iter().flat_map(|&row| rows.entries(row)).map(|entry| entry.0);
    let mut columns: Vec<usize> = if entries.clone().nth(rows.unknowns()).is_some() {
        let mut is_touched = vec![false; rows.unknowns()];
        entries.for_each(|column| is_touched[column] = true);
        (0..rows.unknowns()).filter(|&column| is_touched[column]).collect()
    } else {
        entries.collect()
    };
    columns.sort_unstable();
    columns.dedup();
    columns
}

pub(crate) fn gram(
    covariance: &dyn Covariance,
    rows: &Rows,
    left: &[usize],
    right: &[usize],
) -> DMatrix<f64> {
    let mut out = DMatrix::zeros(left.len(), right.len());
    if out.is_empty() {
        return out;
    }
    let touched = support(rows, left);
    let mut place = vec![0; rows.unknowns()];
    touched.iter().enumerate().for_each(|(at, &column)| place[column] = at);
    let fill = |(out, batch): (&mut [f64], &[usize])| {
        let products = products(covariance, rows, &touched, batch);
        vectorised(
            #[inline(always)]
            || {
                for (i, &row) in left.iter().enumerate() {
                    let mut sums = [0.0; BATCH];
                    for (column, weight) in rows.entries(row) {
                        add_scaled(&mut sums, weight, &products[place[column]]);
                    }
                    (0..batch.len()).for_each(|j| out[j * left.len() + i] = sums[j]);
                }
            },
        );
    };
    let (entries, width) = (out.as_mut_slice(), BATCH * left.len());
    if touched.len() * right.len() < PARALLEL_WORK {
        entries.chunks_mut(width).zip(right.chunks(BATCH)).for_each(fill);
    } else {
        entries.par_chunks_mut(width).zip(right.par_chunks(BATCH)).for_each(fill);
    }
    out
}

/// Γa for each row a of the batch, at the touched unknowns.
fn products(
    covariance: &dyn Covariance,
    rows: &Rows,
    touched: &[usize],
    batch: &[usize],
) -> Vec<[f64; BATCH]> {
    let mut out = vec![[0.0; BATCH]; touched.len()];
    let columns = support(rows, batch);
    let size = rows.unknowns();
    if touched.len() * columns.len() <= ENTRIES_PER_PRODUCT * size * batch.len() {
        let part = covariance.submatrix(touched, &columns);
        for (j, &row) in batch.iter().enumerate() {
            for (column, weight) in rows.entries(row) {
                let entries = part.column(columns.partition_point(|&other| other < column));
                out.iter_mut()
                    .zip(entries.as_slice())
                    .for_each(|(out, entry)| out[j] += weight * entry);
            }
        }
    } else {
        for (j, &row) in batch.iter().enumerate() {
            let (mut vector, mut product) = (vec![0.0; size], vec![0.0; size]);
            rows.spread(row, 1.0, &mut vector);
            covariance.add_product(&vector, &mut product);
            out.iter_mut().zip(touched).for_each(|(out, &column)| out[j] = product[column]);
        }
    }
    out
}
