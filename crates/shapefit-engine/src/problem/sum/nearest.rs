//! The unknowns that meet some rows and are nearest to the fit without them.

use nalgebra::DMatrix;
use shapefit_common::{Error, Observer, Task};
use shapefit_qp::dense::{Arrow, ArrowFactor, add_scaled};
use shapefit_qp::{MAX_DENSE_ROWS, Problem, Rows, Solution, Solver, nearest_in_arrow};

/// Up to this many deviations, or as many as there are shared unknowns, a dense covariance costs
/// less than the steps of an interior-point method.
const FEW_DEVIATIONS: usize = 300;

pub(super) struct Nearest<'a> {
    /// The fit without the rows.
    pub free: Vec<f64>,
    factor: ArrowFactor,
    /// The precision, if rows on the levels are to be met in its own form.
    precision: Option<Arrow>,
    /// The unknowns that the rows touched last time, and their covariance.
    known: Option<(Vec<usize>, DMatrix<f64>)>,
    solver: &'a dyn Solver,
    observer: &'a Observer,
}

impl<'a> Nearest<'a> {
    pub fn new(
        precision: Arrow,
        right: Vec<f64>,
        solver: &'a dyn Solver,
        observer: &'a Observer,
    ) -> Result<Self, Error> {
        let (shared, deviations) = precision.edges.shape();
        let are_many = deviations > FEW_DEVIATIONS.max(shared);
        let kept = (are_many && solver.is_automatic()).then(|| precision.clone());
        let factor = precision.factor().ok_or(shapefit_qp::Error::Precision)?;
        Ok(Self {
            free: factor.solve(right),
            factor,
            precision: kept,
            known: None,
            solver,
            observer,
        })
    }

    /// The rows in `hint` are likely to bind.
    pub fn find(&mut self, rows: &Rows, hint: &[usize], scale: f64) -> Result<Solution, Error> {
        let gaps = Vec::from_iter(
            (0..rows.len())
                .map(|row| rows.bounds(row).map(|own| own - rows.apply(row, &self.free))),
        );
        if gaps.iter().all(|&[lower, upper]| lower <= 0.0 && upper >= 0.0) {
            let mut solution = Solution::new(self.free.clone(), vec![0.0; rows.len()], 0.0, 0);
            "cholesky".clone_into(&mut solution.solver);
            return Ok(solution);
        }
        let mut is_touched = vec![false; self.free.len()];
        (0..rows.len()).flat_map(|row| rows.entries(row)).for_each(|own| is_touched[own.0] = true);
        let touched = Vec::from_iter((0..is_touched.len()).filter(|&unknown| is_touched[unknown]));
        let moves = |count: usize, place: &dyn Fn(usize) -> usize| {
            let mut moves = Rows::new(count);
            for (row, &[lower, upper]) in gaps.iter().enumerate() {
                moves.bound(rows.entries(row).map(|(k, weight)| (place(k), weight)), lower, upper);
            }
            moves
        };
        let tell = |iterations| self.observer.tell(Task::Solving, iterations, None);
        let shared = self.factor.shared();
        let mut abandoned = Vec::new();
        if let Some(precision) = &self.precision
            && touched.iter().filter(|&&unknown| unknown >= shared).count() > FEW_DEVIATIONS
            && (0..rows.len())
                .all(|row| precision.keeps_to_one_block(rows.entries(row).map(|e| e.0)))
        {
            match nearest_in_arrow(precision, &moves(self.free.len(), &|k| k), scale, &tell) {
                Ok(mut solution) => {
                    add_scaled(&mut solution.values, 1.0, &self.free);
                    return Ok(solution);
                }
                // Only a backend can tell rows that conflict from rows that are hard.
                Err(stall @ shapefit_qp::Error::Stalled(_)) if touched.len() <= MAX_DENSE_ROWS => {
                    abandoned.push(("interior-point".to_owned(), stall));
                }
                Err(failure) => return Err(failure.into()),
            }
        }
        let (touched, covariance) = Self::covariance(&mut self.known, &self.factor, touched)?;
        let moves = moves(touched.len(), &|k| touched.partition_point(|&own| own < k));
        let problem = Problem::new(covariance, moves)?.with_scale(scale)?;
        let problem = problem.with_hint(hint.iter().copied()).with_observer(&tell);
        let mut solution = problem.solve(self.solver)?;
        let mut force = vec![0.0; self.free.len()];
        for (row, multiplier) in solution.multipliers.iter().enumerate() {
            rows.entries(row).for_each(|(column, weight)| force[column] += multiplier * weight);
        }
        let mut values = self.factor.solve(force);
        touched.iter().zip(&solution.values).for_each(|(&column, &own)| values[column] = own);
        add_scaled(&mut values, 1.0, &self.free);
        solution.values = values;
        solution.abandoned.splice(0..0, abandoned);
        Ok(solution)
    }

    /// The covariance of these unknowns, or of more.
    fn covariance<'k>(
        known: &'k mut Option<(Vec<usize>, DMatrix<f64>)>,
        factor: &ArrowFactor,
        mut touched: Vec<usize>,
    ) -> Result<&'k (Vec<usize>, DMatrix<f64>), Error> {
        let lacks =
            |(old, _): &mut (Vec<usize>, _)| touched.iter().any(|k| old.binary_search(k).is_err());
        if known.take_if(lacks).is_some() {
            // Rows that are added later may touch any shared unknown, so this time takes them all.
            touched.splice(..touched.partition_point(|&k| k < factor.shared()), 0..factor.shared());
        }
        let what = "coefficients under the shape, for a solver that was named,";
        shapefit_common::check_limit(what, touched.len(), MAX_DENSE_ROWS)?;
        Ok(known.get_or_insert_with(|| {
            let covariance = factor.inverse_among(&touched);
            (touched, covariance)
        }))
    }
}
