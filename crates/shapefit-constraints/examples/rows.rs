//! The rows that make a cubic spline convex, and increasing on the right half.

use shapefit_basis::{Axis, Knots, Space, Tensor};
use shapefit_constraints::{Constraint, System};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let space = Space::from(Tensor::new(vec![Axis::new(Knots::even(0.0, 1.0, 5)?, 3)?])?);
    let shapes = [Constraint::convex(), Constraint::increasing().within(0, 0.5..)];
    let system = System::new(&space, &shapes)?;
    for (index, row) in system.matrix().row_iter().enumerate() {
        let [lower, upper] = system.bounds(index);
        println!("{lower} ≤ {:.0?} · c{:?} ≤ {upper}", row.values(), row.col_indices());
    }
    Ok(())
}
