//! Bounds at points as a quadratic program, whose unknowns are the functionals' own values
//! (Dubrule and Kostov 1986).

use crate::NormalSpline;
use crate::metric::{Metric, Probe, Probes};
use nalgebra::DMatrix;
use shapefit_common::Task;
use shapefit_qp::dense::add_scaled;
use shapefit_qp::{Covariance, Error, Problem, Rows, Solution};

/// The Gram matrix of some probes, which is never stored.
pub(crate) struct Gram<'a> {
    pub metric: &'a Metric,
    pub probes: &'a Probes,
}

impl Covariance for Gram<'_> {
    fn size(&self) -> usize {
        self.probes.len()
    }

    fn submatrix(&self, rows: &[usize], columns: &[usize]) -> DMatrix<f64> {
        let pick = |indices: &[usize]| -> Vec<Probe> {
            indices.iter().map(|&index| self.probes.each[index].clone()).collect()
        };
        self.metric.matrix(&Probes::new(self.metric.lengths.len(), pick(rows)), 0, &pick(columns))
    }

    fn add_product(&self, vector: &[f64], out: &mut [f64]) {
        let mut column = vec![0.0; self.size()];
        for (probe, &factor) in self.probes.each.iter().zip(vector).filter(|term| *term.1 != 0.0) {
            self.metric.column(probe, self.probes, 0, &mut column);
            add_scaled(out, factor, &column);
        }
    }
}

/// Solves for a row on each probe. The rows are known to be feasible.
pub(crate) fn solve(
    gram: &Gram,
    rows: Rows,
    trend: DMatrix<f64>,
    scale: f64,
    settings: &NormalSpline,
) -> Result<Solution, shapefit_common::Error> {
    let observer = |done| settings.observer.tell(Task::Solving, done, None);
    let problem = Problem::new(gram, rows)?.with_trend(trend)?.with_scale(scale)?;
    let outcome = problem
        .with_observer(&observer)
        .solve(settings.solver.as_deref().unwrap_or(&shapefit_qp::Auto));
    Ok(outcome
        .map_err(|error| if error == Error::Infeasible { Error::Precision } else { error })?)
}
