use crate::{Error, Plain, Problem, Solution, Solver};
use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus, ZeroConeT,
};
use nalgebra::DVector;

/// Clarabel's default of 1e-8 leaves values off by 1e-4 where a constraint is barely active.
const TOLERANCE: f64 = 1e-11;
/// What Clarabel adds to its pivots, and refines away. The first keeps the most digits, and the
/// others get past the tiny pivots of a free trend.
const REGULARISATIONS: [f64; 3] = [1e-12, 1e-10, 1e-8];
/// A bound this many times the size of the answer swamps Clarabel's residuals, and it stalls. Such
/// bounds are left out, and brought in only if the answer breaks one.
const FAR_BOUND: f64 = 1e6;

/// The Clarabel interior-point solver, on the [`Plain`] view. It is a second opinion for small
/// problems: that view is dense, so its time grows with the cube of the unknowns.
#[derive(Debug, Clone, Copy, Default)]
pub struct Clarabel;

impl Solver for Clarabel {
    fn name(&self) -> &str {
        "clarabel"
    }

    fn check_size(&self, unknowns: usize) -> Result<(), Error> {
        crate::plain::check_entries(unknowns.saturating_mul(unknowns))
    }

    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        solve_near_first(problem, FAR_BOUND)
    }
}

fn solve_near_first(problem: &Problem, far: f64) -> Result<Solution, Error> {
    let plain = Plain::new(problem)?;
    let mut found = solve_within(problem, &plain, far)?;
    if !meets_far_bounds(&plain, &found.primal, far) {
        found = solve_within(problem, &plain, f64::MAX)?;
    }
    plain.solution(&found.primal, &found.duals, found.iterations)
}

/// An answer to the plain problem.
struct Found {
    primal: Vec<f64>,
    duals: Vec<f64>,
    iterations: usize,
}

fn meets_far_bounds(plain: &Plain, primal: &[f64], far: f64) -> bool {
    let values = &plain.matrix * DVector::from_column_slice(primal);
    let holds = |value: f64, bound: f64| bound <= far || value <= bound;
    (values.iter().enumerate())
        .all(|(row, &value)| holds(value, plain.upper[row]) && holds(-value, -plain.lower[row]))
}

/// Solves without the bounds that 0 meets with more than `reach` to spare.
fn solve_within(problem: &Problem, plain: &Plain, reach: f64) -> Result<Found, Error> {
    let mut iterations = 0;
    for regularisation in REGULARISATIONS {
        // Clarabel's own callback cannot borrow the observer, so it is asked between attempts.
        problem.report(iterations)?;
        match attempt(plain, reach, regularisation) {
            Err(Error::Stalled(count)) => iterations = count,
            ended => return ended,
        }
    }
    problem.report(iterations)?;
    Err(Error::Stalled(iterations))
}

fn attempt(plain: &Plain, reach: f64, regularisation: f64) -> Result<Found, Error> {
    // Clarabel takes Ax + s = b with s in cones: the equalities first, then one row a side.
    let (equal, ranged): (Vec<usize>, Vec<usize>) =
        (0..plain.lower.len()).partition(|&row| plain.lower[row] == plain.upper[row]);
    let mut sides: Vec<(usize, f64, f64)> =
        equal.iter().map(|&row| (row, 1.0, plain.upper[row])).collect();
    let both = |&row: &usize| [(row, 1.0, plain.upper[row]), (row, -1.0, -plain.lower[row])];
    sides.extend(ranged.iter().flat_map(both).filter(|side| side.2 <= reach));

    let (size, by_row) = (plain.linear.len(), nalgebra_sparse::CsrMatrix::from(&plain.matrix));
    let (mut rows, mut columns, mut entries) = (Vec::new(), Vec::new(), Vec::new());
    for (index, &(row, sign, _)) in sides.iter().enumerate() {
        let row = by_row.row(row);
        rows.resize(rows.len() + row.nnz(), index);
        columns.extend(row.col_indices());
        entries.extend(row.values().iter().map(|entry| sign * entry));
    }
    let matrix = CscMatrix::new_from_triplets(sides.len(), size, rows, columns, entries);
    let (offsets, indices, diagonal) = plain.quadratic.csc_data();
    let quadratic =
        CscMatrix::new(size, size, offsets.to_vec(), indices.to_vec(), diagonal.to_vec());
    let bounds: Vec<f64> = sides.iter().map(|side| side.2).collect();
    let cones = [ZeroConeT(equal.len()), NonnegativeConeT(sides.len() - equal.len())];
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: TOLERANCE,
        tol_gap_rel: TOLERANCE,
        tol_feas: TOLERANCE,
        reduced_tol_gap_abs: 1e3 * TOLERANCE,
        reduced_tol_gap_rel: 1e3 * TOLERANCE,
        reduced_tol_feas: 1e3 * TOLERANCE,
        static_regularization_constant: regularisation,
        ..Default::default()
    };
    let mut solver =
        DefaultSolver::new(&quadratic, plain.linear.as_slice(), &matrix, &bounds, &cones, settings)
            .map_err(|_| Error::Unsupported("data that Clarabel accepts"))?;
    solver.solve();

    let (found, iterations) = (&solver.solution, solver.solution.iterations as usize);
    match found.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => {}
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => {
            return Err(Error::Infeasible);
        }
        _ => return Err(Error::Stalled(iterations)),
    }
    let mut duals = vec![0.0; plain.lower.len()];
    sides.iter().zip(&found.z).for_each(|(&(row, sign, _), dual)| duals[row] += sign * dual);
    Ok(Found { primal: found.x.clone(), duals, iterations })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rows;

    #[test]
    fn a_bound_that_was_left_out_is_brought_in_if_it_binds() {
        let covariance = nalgebra::DMatrix::from_row_slice(2, 2, &[1.0, 0.9, 0.9, 1.0]);
        for sign in [1.0, -1.0] {
            let mut rows = Rows::new(2);
            rows.observe([(0, 1.0)], sign, 0.0);
            rows.bound([(1, 1.0)], -0.5, 0.5);
            let problem = Problem::new(&covariance, rows).unwrap();
            assert!((solve_near_first(&problem, 0.1).unwrap().values[1] - 0.5 * sign).abs() < 1e-8);
        }
    }
}
