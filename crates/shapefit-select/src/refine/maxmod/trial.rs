//! The fit on one candidate's knots, started from the rows that are active in the present one.

use shapefit_basis::{Space, Spline};
use shapefit_common::{Error, Observer};
use shapefit_constraints::System;
use shapefit_engine::accuracy::refit::Refit;
use shapefit_engine::problem::Solved;
use shapefit_qp::Solver;

pub(super) struct Trial {
    pub spline: Spline,
    pub solved: Solved,
    system: System,
}

impl Trial {
    pub(super) fn solve(
        refit: &Refit,
        space: Space,
        solver: &dyn Solver,
        warm: Option<&Warm>,
    ) -> Result<Self, Error> {
        let mut problem = refit.problem(&space)?;
        problem.binding =
            warm.map_or_else(Vec::new, |warm| warm.rows(&space, &problem.shape.system));
        let solved = problem.solve_one_of_many(&refit.parameters, solver, &Observer::default())?;
        Ok(Self {
            spline: Spline::new(space, solved.coefficients.clone())?,
            solved,
            system: problem.shape.system,
        })
    }

    /// ‖u‖² + Σ w (u − y)²/τ.
    pub(super) fn objective(&self) -> f64 {
        self.solved.solution.energy + self.solved.misfit
    }

    pub(super) fn space(&self) -> &Space {
        self.spline.space()
    }
}

/// A fit's active rows, each known by its first coefficient and its reach from there in steps.
pub(super) struct Warm<'a> {
    space: &'a Space,
    active: Vec<Key>,
}

/// A row's first coefficient, the input along which it runs, and its number of entries.
type Key = (usize, Option<usize>, usize);

fn key(space: &Space, columns: &[usize]) -> Option<Key> {
    let first = *columns.first()?;
    let block = &space.blocks()[space.blocks().partition_point(|b| b.range().end <= first)];
    let runs_along = |k: &usize| {
        let tensor = block.tensor();
        tensor.axes()[*k].size() > 1 && columns.get(1) == Some(&(first + tensor.stride(*k)))
    };
    Some((first, (0..block.inputs().len()).find(runs_along), columns.len()))
}

impl<'a> Warm<'a> {
    pub(super) fn of(trial: &'a Trial) -> Self {
        let (space, matrix) = (trial.space(), trial.system.matrix());
        let binding = trial.solved.binding.iter();
        let mut active: Vec<Key> =
            binding.filter_map(|&row| key(space, matrix.row(row).col_indices())).collect();
        active.sort_unstable();
        Self { space, active }
    }

    /// The rows on another space that stand where these do.
    fn rows(&self, space: &Space, system: &System) -> Vec<usize> {
        if self.active.is_empty() {
            return Vec::new();
        }
        let origins = self.origins(space);
        let was_active = |(first, along, entries): Key| {
            self.active.binary_search(&(origins[first], along, entries)).is_ok()
        };
        let matrix = system.matrix();
        let is_hinted =
            |&row: &usize| key(space, matrix.row(row).col_indices()).is_some_and(was_active);
        (0..matrix.nrows()).filter(is_hinted).collect()
    }

    /// For each coefficient of another space, this one's at the same node or just before.
    fn origins(&self, space: &Space) -> Vec<usize> {
        let mut origins = Vec::with_capacity(space.size());
        for (old, new) in self.space.blocks().iter().zip(space.blocks()) {
            let mut indices = vec![0];
            for (old, new) in old.tensor().axes().iter().zip(new.tensor().axes()) {
                let nodes = old.nodes();
                let before = |&x: &f64| nodes.partition_point(|&node| node <= x).saturating_sub(1);
                let positions: Vec<usize> = new.nodes().iter().map(before).collect();
                let extend = |outer: usize| positions.iter().map(move |p| outer * old.size() + p);
                indices = indices.into_iter().flat_map(extend).collect();
            }
            origins.extend(indices.iter().map(|index| old.range().start + index));
        }
        origins
    }
}
