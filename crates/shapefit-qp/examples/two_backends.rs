//! The flattest increasing sequence through three observations, by two backends.

use nalgebra::DMatrix;
use shapefit_qp::{ActiveSet, Auto, Error, Problem, Rows, Solver};

fn main() -> Result<(), Error> {
    let size = 11;
    let covariance =
        DMatrix::from_fn(size, size, |i, j| (-(i.abs_diff(j).pow(2) as f64) / 8.0).exp());
    let mut rows = Rows::new(size);
    for (index, value) in [(0, 0.0), (3, 0.9), (10, 1.0)] {
        rows.observe([(index, 1.0)], value, 1e-4);
    }
    for index in 1..size {
        rows.bound([(index - 1, -1.0), (index, 1.0)], 0.0, f64::INFINITY);
    }
    let problem =
        Problem::new(&covariance, rows)?.with_trend(DMatrix::from_element(size, 1, 1.0))?;
    for solver in [&Auto as &dyn Solver, &ActiveSet] {
        let solution = problem.solve(solver)?;
        println!(
            "{:10} energy {:.4}, values {:.3?}",
            solver.name(),
            solution.energy,
            solution.values
        );
    }
    Ok(())
}
