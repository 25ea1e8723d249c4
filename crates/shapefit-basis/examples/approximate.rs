//! π_N of a sine on knots that are refined again and again.

use shapefit_basis::{Axis, Error, Knots, Spline, Support, Tensor};

fn main() -> Result<(), Error> {
    let domain = Support::new(vec![[0.0, 3.0]])?;
    let mut knots = Knots::new(vec![0.0, 0.5, 3.0])?;
    println!("grid size  error at 1");
    for _ in 0..5 {
        let hats = Tensor::new(vec![Axis::new(knots.clone(), 1)?])?;
        let coefficients = hats.project(|x| x[0].sin());
        let error = Spline::new(hats.into(), coefficients)?.value(&[1.0]) - f64::sin(1.0);
        println!("{:9.4}  {:.2e}", domain.grid_size(&knots), error.abs());
        knots = knots.subdivided(2)?;
    }
    Ok(())
}
