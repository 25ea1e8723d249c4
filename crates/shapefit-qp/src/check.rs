//! The optimality conditions, checked outside the backends.

use crate::dense::{Cholesky, add_scaled, dot, largest, product, view};
use crate::error::{Error, check_size};
use crate::problem::probes;
use crate::{Problem, Solution};
use nalgebra::DMatrix;

/// How far, in the unknowns and relative to the scale, an answer may be from meeting a row.
/// Backends aim a thousand times closer; this catches one that stopped early.
const FEASIBLE: f64 = 1e-6;
/// The same for c = ΓAᵀλ + Tβ, and for the duality gap relative to the objective.
const OPTIMAL: f64 = 1e-5;
/// The relative error allowed in each multiplier. Large multipliers cancel in ΓAᵀλ, so without
/// this a right answer would fail by their rounding.
const MULTIPLIER_ERROR: f64 = 1e-11;
/// Past this many entries of Γ, stationarity is checked on the probes alone.
const FULL_CHECK_ENTRIES: usize = 10_000;

fn require(condition: &'static str, miss: f64, allowed: f64, unit: f64) -> Result<(), Error> {
    if miss <= allowed { Ok(()) } else { Err(Error::Rejected { condition, miss: miss / unit }) }
}

pub(crate) fn check(problem: &Problem, solution: &Solution) -> Result<(), Error> {
    let (rows, scale) = (problem.rows(), problem.scale());
    check_size(rows.unknowns(), solution.values.len())?;
    check_size(rows.len(), solution.multipliers.len())?;
    require("a finite value", largest(solution.values.iter().copied()), f64::MAX, 1.0)?;

    let mut force = vec![0.0; rows.unknowns()];
    let (mut gap, mut work, mut total_force) = (0.0, 0.0, 0.0);
    for (row, &multiplier) in solution.multipliers.iter().enumerate() {
        let (value, norm) = (rows.apply(row, &solution.values), rows.norm(row));
        let ([lower, upper], noise) = (rows.bounds(row), rows.noise(row));
        let reached = value + noise * multiplier;
        let allowed = FEASIBLE * scale * norm + OPTIMAL * (noise * multiplier).abs();
        require("a row", (reached - reached.clamp(lower, upper)).abs(), allowed, scale * norm)?;
        if multiplier != 0.0 {
            let bound = if multiplier > 0.0 { lower } else { upper };
            gap += (multiplier * (reached - bound)).max(0.0);
            work += multiplier * (bound - noise * multiplier);
            total_force += multiplier.abs() * norm;
            rows.spread(row, multiplier, &mut force);
        }
    }
    let mut optimal = OPTIMAL;
    if let Some(cones) = &problem.cones {
        check_size(force.len(), solution.pressure.force.len())?;
        let (own, [negative, slack, allowed]) = (&solution.pressure.force, cones.misses(solution));
        require("a cone", negative, FEASIBLE * scale, scale)?;
        if solution.is_blurred {
            // It has the shape, and says itself that it is not proved to be the minimum.
            return Ok(());
        }
        add_scaled(&mut force, 1.0, own);
        (gap, work, optimal) =
            (gap + slack, work + dot(own, &solution.values), allowed.max(OPTIMAL));
        total_force += own.iter().map(|own| own.abs()).sum::<f64>();
    }
    let drift = MULTIPLIER_ERROR * total_force * problem.variance();
    let objective =
        solution.energy + problem.misfit(&solution.values) + scale * scale / problem.variance();
    let allowed = optimal * objective
        + total_force * drift.max(MULTIPLIER_ERROR * scale).min(FEASIBLE * scale);
    require("complementarity", gap, allowed, objective)?;
    require("its energy", (work - solution.energy).abs(), allowed, objective)?;
    for term in problem.trend().column_iter() {
        let size = largest(term.iter().copied());
        let allowed = size * (optimal * objective / scale + MULTIPLIER_ERROR * total_force);
        require(
            "a free trend",
            dot(term.as_slice(), &force).abs(),
            allowed,
            size * objective / scale,
        )?;
    }
    require(
        "stationarity",
        stationarity(problem, &solution.values, &force),
        optimal * scale + drift,
        scale,
    )
}

/// The largest part of c − ΓAᵀλ that no trend explains, on a sample of the unknowns.
fn stationarity(problem: &Problem, values: &[f64], force: &[f64]) -> f64 {
    let loaded: Vec<usize> = (0..force.len()).filter(|&i| force[i] != 0.0).collect();
    let extra = (FULL_CHECK_ENTRIES / loaded.len().max(1)).min(100) + 4 * problem.trend().ncols();
    let probes = probes(values.len(), extra);
    let mut rest = DMatrix::from_fn(probes.len(), 1, |i, _| values[probes[i]]);
    for columns in loaded.chunks(1024) {
        let loads = DMatrix::from_fn(columns.len(), 1, |j, _| force[columns[j]]);
        rest -= problem.covariance().submatrix(&probes, columns) * loads;
    }
    let trend = problem.trend().select_rows(&probes);
    // The probes may miss a term altogether; the ridge lets that term rest at 0.
    let mut gram = product(view(&trend).transpose(), view(&trend));
    for i in 0..gram.nrows() {
        gram[(i, i)] += 1e-14 * gram[(i, i)] + f64::MIN_POSITIVE;
    }
    let Some(factor) = Cholesky::new(gram) else { return f64::NAN };
    let explained = &trend * factor.solve(trend.tr_mul(&rest));
    largest((rest - explained).iter().copied())
}
