//! A surface through scattered heights, level at its summit and above water at a ford.

use shapefit::Constraint;
use shapefit::normal::{Error, NormalSpline};

fn main() -> Result<(), Error> {
    let places = [[0.0, 0.0], [9.0, 1.0], [5.0, 5.0], [1.0, 8.0], [10.0, 10.0], [7.0, 3.0]];
    let heights = [1.0, -2.0, 12.0, 3.0, 2.0, 5.0];
    let (summit, ford) = (places[2], [8.5, 0.5]);

    let fit = NormalSpline::new()
        .interpolate()
        .derivative(summit, [1.0, 0.0], 0.0)
        .derivative(summit, [0.0, 1.0], 0.0)
        .constraint(Constraint::at(ford, 0.0..))
        .fit(&places, &heights)?;

    println!("length scales {:.2?}", fit.parameters().length_scales);
    println!("condition {:.0e}, {:.0} digits at the nodes", fit.condition(), fit.digits());
    println!("height at the ford {:.3}", fit.value(ford));
    println!("gradient at (4, 4) {:.3?}", fit.gradient([4.0, 4.0]));
    Ok(())
}
