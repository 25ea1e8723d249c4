//! A surface through four values, with a known slope at one of them.

use shapefit_normal::{Error, NormalSpline};

fn main() -> Result<(), Error> {
    let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    let spline = NormalSpline::new().interpolate().derivative([0.0, 0.0], [1.0, 0.0], 2.0);
    let fit = spline.fit(&corners, &[0.0, 1.0, 1.0, 2.0])?;
    println!("in the middle: {:.3}", fit.value([0.5, 0.5]));
    println!("the gradient at the corner: {:.3?}", fit.gradient([0.0, 0.0]));
    Ok(())
}
