//! The search for the place of a peak or a valley, by branch and bound.
//!
//! A solve in which the top may be anywhere in a span is at least as good as any with the top in
//! there. If its answer has one top, that is the span's best. Otherwise the span is split about the
//! highest hill, and the parts that might still win are solved in turn. So the place is the best of
//! all, and a clear peak takes about four solves.

use super::diagnose::is_numerical;
use super::observations::Observations;
use super::{GridProblem, Solved};
use shapefit_common::{Error, extent};
use shapefit_qp::Error as SolverError;
use std::ops::Range;

/// A dip under this share of the scale is a solver's error, which restoring the shape removes.
const DIP: f64 = 1e-9;
/// A span that could lower the objective by no more than this share is not worth a solve.
const LEAST_GAIN: f64 = 1e-9;

impl GridProblem {
    /// The best of what `solve` gives for every place of the turns. It leaves them at that place.
    pub(super) fn search_turns(
        &mut self,
        interpolates: bool,
        mut solve: impl FnMut(&mut Self) -> Result<Solved, Error>,
    ) -> Result<Solved, Error> {
        let is_exact_curve = interpolates && self.shape.space.inputs() == 1;
        let span = |sign| around_top(&self.observations, self.shape.space.size(), sign);
        let first = self.shape.system.reopened(|sign| is_exact_curve.then(|| span(sign)))?;
        let (mut open, mut best, mut first_failure) =
            (vec![(f64::NEG_INFINITY, first)], None, None);
        // The second is the least objective that a span may have which rounding kept from being solved.
        let (mut to_beat, mut unsolved) = (f64::INFINITY, f64::INFINITY);
        while let Some((bound, system)) = open.pop() {
            if bound >= to_beat {
                continue;
            }
            self.shape.replace(system);
            self.binding.clear();
            let solved = match solve(self) {
                // Exact conditions rule some places out.
                Err(failure) if is_numerical(&failure) => {
                    if !interpolates && failure != SolverError::Infeasible.into() {
                        unsolved = unsolved.min(bound);
                    }
                    first_failure.get_or_insert(failure);
                    continue;
                }
                solved => solved?,
            };
            let objective = solved.objective();
            match self.shape.system.branches(&solved.coefficients, DIP * solved.scale) {
                _ if objective >= to_beat => {}
                Some(branches) => {
                    open.extend(branches.into_iter().map(|system| (objective, system)))
                }
                None => {
                    let pinned = self.shape.system.pinned(&solved.coefficients)?;
                    (to_beat, best) = ((1.0 - LEAST_GAIN) * objective, Some((solved, pinned)));
                }
            }
        }
        self.binding.clear();
        let Some((mut solved, pinned)) = best else {
            self.shape.reopen_turns()?;
            return Err(first_failure.unwrap_or(SolverError::Infeasible.into()));
        };
        self.shape.replace(pinned);
        solved.solution.is_blurred |= unsolved < to_beat;
        Ok(solved)
    }
}

/// The coefficients among which exact rows of a curve put its top: between the neighbours of the
/// highest rows. Three or more of those are a plateau, which stays level if the top is within it.
fn around_top(observations: &Observations, size: usize, sign: f64) -> Range<usize> {
    let rows = &observations.rows;
    let highest = extent(rows.iter().map(|row| sign * row.value))[1];
    let tops: Vec<usize> = (0..rows.len()).filter(|&k| sign * rows[k].value == highest).collect();
    if tops.len() > 2 {
        let first = rows[tops[tops.len() / 2]].entries[0].0;
        return first..first + 1;
    }
    let (before, after) =
        (tops.first().and_then(|top| top.checked_sub(1)), tops.last().map(|top| top + 1));
    let entries = |row: Option<usize>| Some(&rows.get(row?)?.entries);
    let start = entries(before).and_then(|all| all.first()).map_or(0, |entry| entry.0);
    start..entries(after).and_then(|all| all.last()).map_or(size, |entry| entry.0 + 1)
}
