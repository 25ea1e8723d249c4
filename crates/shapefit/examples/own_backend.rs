//! A backend from outside `shapefit-qp`: Hildreth's coordinate ascent on the plain view.

use nalgebra::{DMatrix, DVector};
use shapefit::qp::{Error, Plain, Problem, Solution, Solver};
use shapefit::{KernelKind, Smoother, Trend};

const MAX_SWEEPS: usize = 100_000;

#[derive(Debug)]
struct Hildreth;

impl Solver for Hildreth {
    fn name(&self) -> &str {
        "hildreth"
    }

    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        // Without a trend P = I and q = 0, so x = −Aᵀy.
        if problem.trend().ncols() > 0 {
            return Err(Error::Unsupported("a problem without a trend"));
        }
        let plain = Plain::new(problem)?;
        let rows = DMatrix::from(&plain.matrix).transpose();
        let (mut primal, mut duals) = (DVector::zeros(rows.nrows()), vec![0.0; rows.ncols()]);
        for sweep in 0..MAX_SWEEPS {
            let mut largest_change: f64 = 0.0;
            for (index, row) in rows.column_iter().enumerate() {
                let unforced = row.dot(&primal) + duals[index] * row.norm_squared();
                let allowed = unforced.clamp(plain.lower[index], plain.upper[index]);
                let change = (unforced - allowed) / row.norm_squared() - duals[index];
                duals[index] = (unforced - allowed) / row.norm_squared();
                primal -= row * change;
                largest_change = largest_change.max(change.abs());
            }
            if largest_change < 1e-12 {
                return plain.solution(primal.as_slice(), &duals, sweep);
            }
        }
        Err(Error::Stalled(MAX_SWEEPS))
    }
}

fn main() -> Result<(), shapefit::Error> {
    let (x, y) = ([0.0, 0.3, 0.5, 0.7, 1.0], [0.0, 0.7, 0.6, 0.9, 0.8]);
    let smoother = Smoother::new().increasing().kernel(KernelKind::Matern(1.5)).trend(Trend::Zero);
    let smoother = smoother.length_scales([0.4]).variances([1.0]).noise(0.01).even_knots([12]);
    let (usual, own) = (smoother.fit(&x, &y)?, smoother.solver(Hildreth).fit(&x, &y)?);
    for fit in [&usual, &own] {
        println!(
            "{:9} objective {:.8} in {} steps",
            fit.solver(),
            fit.objective(),
            fit.iterations()
        );
    }
    assert!((usual.objective() - own.objective()).abs() < 1e-6);
    Ok(())
}
