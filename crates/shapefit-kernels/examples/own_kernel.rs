//! A kernel of your own needs one method.

use shapefit_kernels::{Kernel, Matern};

#[derive(Debug)]
struct Cauchy;

impl Kernel for Cauchy {
    fn covariance(&self, s: f64, t: f64) -> f64 {
        1.0 / (1.0 + (s - t).powi(2))
    }
}

fn main() -> Result<(), shapefit_kernels::Error> {
    let matern = Matern::new(0.75)?;
    println!("distance  Cauchy  Matérn 3/4");
    for distance in [0.0, 0.5, 1.0, 2.0, 4.0] {
        let (own, built_in) = (Cauchy.covariance(0.0, distance), matern.covariance(0.0, distance));
        println!("{distance:8.1}  {own:.4}  {built_in:.4}");
    }
    Ok(())
}
