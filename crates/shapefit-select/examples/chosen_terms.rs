//! The terms that the data show, in a table of four inputs of which two act together.

use shapefit_select::engine::Design;
use shapefit_select::engine::common::{Constraint, Data};

fn main() -> Result<(), shapefit_select::Error> {
    let point = |row: u32| [2.0_f64, 3.0, 5.0, 7.0].map(|p| (f64::from(row) * p.sqrt()).fract());
    let points = Vec::from_iter((1..=400).map(point));
    let noise = |row: usize| 0.05 * ((row * row) as f64).sin();
    let value =
        |(row, [a, b, c, d]): (usize, &[f64; 4])| 3.0 * a * b + c * c + d - 1.0 + noise(row);
    let values = Vec::from_iter(points.iter().enumerate().map(value));

    let design = Design { constraints: vec![Constraint::increasing()], ..Design::default() };
    let fit = shapefit_select::fit(&design, &Data::new(&points, &values)?)?;
    for block in fit.spline().space().blocks() {
        println!("a term in the inputs {:?}", block.inputs());
    }
    Ok(())
}
