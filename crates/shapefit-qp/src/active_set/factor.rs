//! The Cholesky factor RᵀR of the active rows' covariance, as rows come and go.

use crate::dense::{add_scaled, dot, vectorised};

#[derive(Default)]
pub(super) struct Factor {
    /// Row i of R, from its diagonal on.
    upper: Vec<Vec<f64>>,
    /// Row i of R⁻ᵀ times the covariance of the active rows with the candidates; in the root form,
    /// times their vectors, which makes an orthonormal basis.
    cross: Vec<Vec<f64>>,
}

#[inline(always)]
fn rotate(first: &mut [f64], second: &mut [f64], cosine: f64, sine: f64) {
    for (a, b) in first.iter_mut().zip(second) {
        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
    }
}

impl Factor {
    /// Takes on new candidates, from each active row's covariance with them.
    pub(super) fn set_candidates(&mut self, mut cross: Vec<Vec<f64>>) {
        vectorised(
            #[inline(always)]
            || {
                for (i, upper) in self.upper.iter().enumerate() {
                    let (done, rest) = cross.split_at_mut(i + 1);
                    done[i].iter_mut().for_each(|entry| *entry /= upper[0]);
                    for (later, &entry) in rest.iter_mut().zip(&upper[1..]) {
                        add_scaled(later, -entry, &done[i]);
                    }
                }
            },
        );
        self.cross = cross;
    }

    /// R⁻ᵀ times the active rows' covariance with one candidate.
    pub(super) fn column(&self, candidate: usize) -> Vec<f64> {
        self.cross.iter().map(|row| row[candidate]).collect()
    }

    /// The part of each candidate's variance that the active rows explain.
    pub(super) fn explained(&self, candidates: usize) -> Vec<f64> {
        let mut sums = vec![0.0; candidates];
        vectorised(
            #[inline(always)]
            || {
                for row in &self.cross {
                    sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry * entry);
                }
            },
        );
        sums
    }

    /// Removes from a candidate's covariance with all the candidates what the active rows explain.
    pub(super) fn condition(&self, column: &[f64], covariances: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (row, &entry) in self.cross.iter().zip(column) {
                    add_scaled(covariances, -entry, row);
                }
            },
        );
    }

    /// A vector's coordinates in the orthonormal basis, and the rest of it. The second pass
    /// removes what cancellation left of the first.
    pub(super) fn orthogonalise(&self, mut vector: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        let mut column = vec![0.0; self.cross.len()];
        vectorised(
            #[inline(always)]
            || {
                for index in (0..column.len()).chain(0..column.len()) {
                    let share = dot(&self.cross[index], &vector);
                    add_scaled(&mut vector, -share, &self.cross[index]);
                    column[index] += share;
                }
            },
        );
        (column, vector)
    }

    /// R⁻ᵀb.
    pub(super) fn forward(&self, mut right: Vec<f64>) -> Vec<f64> {
        for (i, upper) in self.upper.iter().enumerate() {
            right[i] /= upper[0];
            let known = right[i];
            add_scaled(&mut right[i + 1..], -known, &upper[1..]);
        }
        right
    }

    /// R⁻¹b.
    pub(super) fn backward(&self, mut right: Vec<f64>) -> Vec<f64> {
        vectorised(
            #[inline(always)]
            || {
                for (i, upper) in self.upper.iter().enumerate().rev() {
                    right[i] = (right[i] - dot(&upper[1..], &right[i + 1..])) / upper[0];
                }
            },
        );
        right
    }

    /// Makes a candidate active, from its [`column`](Self::column), and its variance and
    /// covariances given the active rows.
    pub(super) fn push(&mut self, column: &[f64], variance: f64, covariances: &[f64]) {
        self.upper.iter_mut().zip(column).for_each(|(upper, &entry)| upper.push(entry));
        let pivot = variance.sqrt();
        self.upper.push(vec![pivot]);
        self.cross.push(covariances.iter().map(|entry| entry / pivot).collect());
    }

    /// Deletes an active row's column, and rotates the rest back to a triangle.
    pub(super) fn remove(&mut self, index: usize) {
        for (i, upper) in self.upper[..=index].iter_mut().enumerate() {
            upper.remove(index - i);
        }
        vectorised(
            #[inline(always)]
            || {
                for i in index + 1..self.upper.len() {
                    let (above, below) = self.upper.split_at_mut(i);
                    let (first, second) = (&mut above[i - 1], &mut below[0]);
                    let length = (first[0] * first[0] + second[0] * second[0]).sqrt();
                    let (cosine, sine) = (first[0] / length, second[0] / length);
                    rotate(first, second, cosine, sine);
                    second.remove(0);
                    let (above, below) = self.cross.split_at_mut(i);
                    rotate(&mut above[i - 1], &mut below[0], cosine, sine);
                }
            },
        );
        self.upper.pop();
        self.cross.pop();
    }
}
