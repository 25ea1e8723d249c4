//! The released items of `shapefit_sampling`.

use crate::{Portable, Unwinding};
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::CsrMatrix;
use shapefit::sampling::{
    CHAINS, Diagnostics, Draws, Gaussian, MAX_VALUES, Method, Progress, Sampler, SamplingError,
    TruncatedGaussian,
};
use std::fmt::{Debug, Display};
use std::ops::ControlFlow;

const _: usize = CHAINS;

fn diagnostics() {
    let _: fn(Diagnostics) -> f64 = |this| this.effective_sample_size;
    let _: fn(Diagnostics) -> f64 = |this| this.r_hat;
    let _: fn(&Diagnostics) -> bool = Diagnostics::is_poor;
    implements!(Diagnostics: Clone + Copy + Debug + PartialEq + Portable + Unwinding);
}

fn draws() {
    let _: fn(&Draws) -> &DMatrix<f64> = Draws::matrix;
    let _: fn(Draws) -> DMatrix<f64> = Draws::into_matrix;
    let _: fn(&Draws) -> DVector<f64> = Draws::mean;
    let _: fn(&Draws) -> Diagnostics = Draws::diagnostics;
    implements!(Draws: Clone + Debug + PartialEq + Portable + Unwinding);
    fn iter(this: &Draws) -> impl ExactSizeIterator<Item = &[f64]> {
        Draws::iter(this)
    }
}

fn gaussian() {
    let _: fn(DVector<f64>, DMatrix<f64>) -> Result<Gaussian, SamplingError> = Gaussian::from_root;
    let _: fn(DVector<f64>, &DMatrix<f64>) -> Result<Gaussian, SamplingError> =
        Gaussian::from_covariance;
    let _: fn(Gaussian, f64) -> Gaussian = Gaussian::confined_to;
    let _: fn(&Gaussian) -> usize = Gaussian::dimension;
    implements!(Gaussian: Clone + Debug + Portable + Unwinding);
}

const _: usize = MAX_VALUES;

fn method() {
    let _: Method = Method::Hamiltonian;
    let _: Method = Method::RejectionFromMode;
    implements!(Method: Clone + Copy + Debug + Default + PartialEq + Eq + Portable + Unwinding);
}

fn progress() {
    let _: fn(Progress) -> usize = |this| this.done;
    let _: fn(Progress) -> usize = |this| this.total;
    implements!(Progress: Clone + Copy + Debug + PartialEq + Eq + Portable + Unwinding);
}

fn sampler() {
    implements!(Sampler<'static>: Clone + Copy + Default + Debug + Portable);
    fn new<'a>() -> Sampler<'a> {
        Sampler::new()
    }
    fn draws<'a>(this: Sampler<'a>, draws: usize) -> Sampler<'a> {
        Sampler::draws(this, draws)
    }
    fn seed<'a>(this: Sampler<'a>, seed: u64) -> Sampler<'a> {
        Sampler::seed(this, seed)
    }
    fn method<'a>(this: Sampler<'a>, method: Method) -> Sampler<'a> {
        Sampler::method(this, method)
    }
    fn warm_up<'a>(this: Sampler<'a>, moves: usize) -> Sampler<'a> {
        Sampler::warm_up(this, moves)
    }
    fn within<'a>(
        this: Sampler<'a>,
        condition: &'a (dyn Fn(&[f64]) -> bool + Sync),
    ) -> Sampler<'a> {
        Sampler::within(this, condition)
    }
    fn start<'a>(this: Sampler<'a>, x: &'a [f64]) -> Sampler<'a> {
        Sampler::start(this, x)
    }
    fn on_progress<'a>(
        this: Sampler<'a>,
        callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
    ) -> Sampler<'a> {
        Sampler::on_progress(this, callback)
    }
    fn sample<'a>(this: &Sampler<'a>, target: &TruncatedGaussian) -> Result<Draws, SamplingError> {
        Sampler::sample(this, target)
    }
}

fn sampling_error() {
    let _: fn(&'static str, usize, usize) -> SamplingError =
        |what, expected, found| SamplingError::SizeMismatch { what, expected, found };
    let _: fn(&'static str, usize) -> SamplingError =
        |what, row| SamplingError::NotFinite { what, row };
    let _: fn(usize, usize) -> SamplingError =
        |row, column| SamplingError::NotCovariance { row, column };
    let _: fn(usize, f64, f64) -> SamplingError =
        |row, lower, upper| SamplingError::EmptyBounds { row, lower, upper };
    let _: fn(usize, f64) -> SamplingError =
        |row, violation| SamplingError::Infeasible { row, violation };
    let _: fn(usize) -> SamplingError = |steps| SamplingError::NoInterior { steps };
    let _: fn(usize) -> SamplingError = |group| SamplingError::Group { group };
    let _: fn(f64) -> SamplingError = |violation| SamplingError::SumAtMode { violation };
    let _: SamplingError = SamplingError::NoDraws;
    let _: fn(usize, usize, usize) -> SamplingError =
        |draws, dimension, limit| SamplingError::TooManyDraws { draws, dimension, limit };
    let _: fn(usize) -> SamplingError = |moves| SamplingError::Stuck { moves };
    let _: SamplingError = SamplingError::ConditionNeverMet;
    let _: fn(usize) -> SamplingError = |proposals| SamplingError::TooManyRejections { proposals };
    let _: SamplingError = SamplingError::Cancelled;
    implements!(SamplingError: Clone + Debug + PartialEq + std::error::Error + Display + Portable);
    implements!(SamplingError: Unwinding);
}

fn truncated_gaussian() {
    let _: fn(
        Gaussian,
        &CsrMatrix<f64>,
        &[f64],
        &[f64],
    ) -> Result<TruncatedGaussian, SamplingError> = TruncatedGaussian::new;
    let _: fn(
        TruncatedGaussian,
        &[Vec<usize>],
        f64,
        f64,
    ) -> Result<TruncatedGaussian, SamplingError> = TruncatedGaussian::with_bounded_sum;
    let _: fn(&TruncatedGaussian) -> usize = TruncatedGaussian::dimension;
    let _: fn(&TruncatedGaussian) -> Vec<f64> = TruncatedGaussian::mode;
    let _: fn(&TruncatedGaussian) -> Vec<usize> = TruncatedGaussian::pinned_rows;
    let _: fn(&TruncatedGaussian) -> f64 = TruncatedGaussian::tolerance;
    let _: fn(&TruncatedGaussian, &[f64]) -> Result<f64, SamplingError> =
        TruncatedGaussian::log_density;
    implements!(TruncatedGaussian: Clone + Debug + Portable + Unwinding);
}
