//! A sum of curves, for when one grid has a hard time with the data.
//!
//! Each knot of a grid is a whole line or plane of coefficients, so rows that lie close together under a
//! curvature can need more than it can hold. A sum has room for knots between all its rows.

use super::candidates::sum_over_grid;
use shapefit_common::{Data, Error, KernelKind, Warning};
use shapefit_engine::problem::Fit;
use shapefit_engine::{BlockChoice, Design};
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::{Mutex, PoisonError};

/// A grid may take the operations of this many factorisations at its usual size, or about two solves,
const FACTORISATIONS: f64 = 50.0;
/// and in any case this many, or a few seconds.
const LEAST_ALLOWANCE: f64 = 6e10;

pub(super) struct Reserve {
    design: Design,
    data: Data,
    /// One row for each point.
    distinct: Data,
    allowance: f64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The operations that grids have taken.
    spent: f64,
    /// The allowances that they may take: the worse a sum predicts, the more.
    patience: Option<f64>,
    /// What came of the sum, once it has been tried.
    outcome: Option<Result<Fit, Error>>,
}

impl Reserve {
    /// `size` is the usual count of coefficients for these data.
    pub(super) fn new(design: &Design, data: &Data, distinct: &Data, size: usize) -> Self {
        Self {
            design: design.clone(),
            data: data.clone(),
            distinct: distinct.clone(),
            allowance: LEAST_ALLOWANCE.max(FACTORISATIONS * (size as f64).powi(3) / 3.0),
            state: Mutex::default(),
        }
    }

    /// Counts a grid's work. When that has grown long it tries the sum, and stops the grid if that
    /// settles the matter. Otherwise the grid goes on from where it was.
    pub(super) fn spend(&self, operations: f64) -> ControlFlow<()> {
        let state = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.spent += operations;
        // A sum that predicts poorly may still meet the rows by wild swings, unless its kernel has none.
        let power = if matches!(self.design.kernel, Some(KernelKind::Gaussian)) { 1 } else { 3 };
        let patience =
            || sum_over_grid(&self.design, &self.distinct).unwrap_or(1.0).max(1.0).powi(power);
        if state.spent <= self.allowance
            || state.spent <= self.allowance * *state.patience.get_or_insert_with(patience)
        {
            return Continue(());
        }
        match state.outcome.get_or_insert_with(|| self.sum()) {
            // A kernel that is too smooth for curves has no better chance on a grid that struggles.
            Ok(_) | Err(Error::TooSmooth | Error::Cancelled) => Break(()),
            Err(_) => Continue(()),
        }
    }

    /// The fit, now that the grids have ended in `failure`.
    pub(super) fn after(&self, failure: Error) -> Result<Fit, Error> {
        let outcome = self.state.lock().unwrap_or_else(PoisonError::into_inner).outcome.take();
        let outcome = match (outcome, &failure) {
            (None, Error::Cancelled) => return Err(failure),
            (outcome, _) => outcome.unwrap_or_else(|| self.sum()),
        };
        outcome.map_err(|own| match own {
            Error::TooSmooth | Error::Cancelled => own,
            _ => failure,
        })
    }

    fn sum(&self) -> Result<Fit, Error> {
        let design = Design { blocks: BlockChoice::Additive, ..self.design.clone() };
        let mut fit = super::fit(&design, &self.data)?;
        fit.record.chosen.blocks = true;
        fit.warnings.push(Warning::SumInPlaceOfGrid);
        Ok(fit)
    }
}
