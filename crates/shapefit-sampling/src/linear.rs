//! Vector arithmetic, with instructions chosen at run time.

use nalgebra::DMatrix;
use pulp::{Arch, Simd, WithSimd};

struct Dot<'a>(&'a [f64], &'a [f64]);

impl WithSimd for Dot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (left, left_tail) = S::as_simd_f64s(self.0);
        let (right, right_tail) = S::as_simd_f64s(self.1);
        // Four sums hide the latency of the addition.
        let mut sums = [simd.splat_f64s(0.0); 4];
        for (&a, &b) in left.iter().zip(right) {
            sums = [sums[1], sums[2], sums[3], simd.mul_add_e_f64s(a, b, sums[0])];
        }
        let sums = (simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
        let tail: f64 = left_tail.iter().zip(right_tail).map(|(a, b)| a * b).sum();
        simd.reduce_sum_f64s(simd.add_f64s(sums.0, sums.1)) + tail
    }
}

struct AddScaled<'a>(&'a mut [f64], f64, &'a [f64]);

impl WithSimd for AddScaled<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for (sum, term) in self.0.iter_mut().zip(self.2) {
            *sum += self.1 * term;
        }
    }
}

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    Arch::new().dispatch(Dot(left, right))
}

pub(crate) fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// sum += factor·term
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    Arch::new().dispatch(AddScaled(sum, factor, term));
}

pub(crate) fn scale(vector: &mut [f64], factor: f64) {
    vector.iter_mut().for_each(|value| *value *= factor);
}

pub(crate) fn column(matrix: &DMatrix<f64>, index: usize) -> &[f64] {
    &matrix.as_slice()[index * matrix.nrows()..][..matrix.nrows()]
}

/// matrixᵀ·vector
pub(crate) fn dot_columns(matrix: &DMatrix<f64>, vector: &[f64]) -> Vec<f64> {
    (0..matrix.ncols()).map(|index| dot(column(matrix, index), vector)).collect()
}

/// sum += matrix·weights
pub(crate) fn add_columns(sum: &mut [f64], matrix: &DMatrix<f64>, weights: &[f64]) {
    for (index, &weight) in weights.iter().enumerate() {
        if weight != 0.0 {
            add_scaled(sum, weight, column(matrix, index));
        }
    }
}

/// Removes from `vector` its parts along an orthonormal basis, and returns their sizes. The second
/// pass keeps the remainder orthogonal when it is tiny.
pub(crate) fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut parts = vec![0.0; basis.len()];
    for _ in 0..2 {
        for (total, direction) in parts.iter_mut().zip(basis) {
            let part = dot(direction, vector);
            add_scaled(vector, -part, direction);
            *total += part;
        }
    }
    parts
}

/// (first, second) ← (cos·first + sin·second, cos·second − sin·first)
#[inline(always)]
pub(crate) fn rotate(first: &mut [f64], second: &mut [f64], cos: f64, sin: f64) {
    for (a, b) in first.iter_mut().zip(second) {
        (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
    }
}
