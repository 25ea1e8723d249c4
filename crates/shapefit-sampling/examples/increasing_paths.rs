//! Prints the mean and a 90% band of a smooth random curve that rises from 0 to 1.

use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use shapefit_sampling::{Gaussian, Sampler, SamplingError, TruncatedGaussian};

const POINTS: usize = 21;
const DRAWS: usize = 4_000;

fn main() -> Result<(), SamplingError> {
    let place = |k: usize| k as f64 / (POINTS - 1) as f64;
    // This covariance is singular to rounding, and needs no nugget.
    let kernel = |i, j| (-8.0 * (place(i) - place(j)).powi(2)).exp();
    let covariance = DMatrix::from_fn(POINTS, POINTS, kernel);
    let gaussian = Gaussian::from_covariance(DVector::zeros(POINTS), &covariance)?;

    // Every step is upwards, and two equalities fix the ends.
    let mut rows = CooMatrix::new(POINTS + 1, POINTS);
    let (mut lower, mut upper) = (vec![0.0; POINTS - 1], vec![f64::INFINITY; POINTS - 1]);
    for k in 0..POINTS - 1 {
        rows.push(k, k, -1.0);
        rows.push(k, k + 1, 1.0);
    }
    for k in [0, POINTS - 1] {
        rows.push(lower.len(), k, 1.0);
        lower.push(place(k));
        upper.push(place(k));
    }
    let target = TruncatedGaussian::new(gaussian, &CsrMatrix::from(&rows), &lower, &upper)?;
    let draws = Sampler::new().draws(DRAWS).seed(1).sample(&target)?;

    println!("x,mean,lower,upper");
    for (k, row) in draws.matrix().row_iter().enumerate() {
        let mut values: Vec<f64> = row.iter().copied().collect();
        values.sort_by(f64::total_cmp);
        let (low, high) = (values[DRAWS / 20], values[DRAWS - DRAWS / 20]);
        println!("{:.2},{:.3},{low:.3},{high:.3}", place(k), row.mean());
    }
    eprintln!("{:?}", draws.diagnostics());
    Ok(())
}
