use crate::check::check;
use crate::dense::{largest, pivoted_root_of, product, view};
use crate::error::{Error, check_size};
use crate::{Cones, Covariance, Rows, Solution, Solver};
use nalgebra::DMatrix;
use std::ops::ControlFlow;

/// A trend term that the observations tell from the others by less than this share of its
/// square would take its coefficient from rounding.
const TREND_TOLERANCE: f64 = 1e-13;
/// Enough unknowns to sample, when looking at all would cost as much as the solve.
const PROBES: usize = 12;

/// Minimise gᵀΓ⁻¹g + Σ (aᵢ·c − yᵢ)²/τᵢ over c = g + Tβ, subject to the rows without noise.
pub struct Problem<'a> {
    covariance: &'a dyn Covariance,
    rows: Rows,
    trend: DMatrix<f64>,
    scale: f64,
    variance: f64,
    hint: Vec<usize>,
    pub(crate) cones: Option<Cones<'a>>,
    observer: &'a (dyn Fn(usize) -> ControlFlow<()> + Sync),
    meter: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync),
}

impl<'a> Problem<'a> {
    /// The problem without a trend.
    pub fn new(covariance: &'a dyn Covariance, rows: Rows) -> Result<Self, Error> {
        rows.validate_for(covariance.size())?;
        check_size(rows.unknowns(), covariance.size())?;
        let diagonal =
            probes(rows.unknowns(), 0).into_iter().map(|i| covariance.submatrix(&[i], &[i])[0]);
        let variance = largest(diagonal);
        // The size of what the rows ask for; bounds that 0 meets ask for nothing.
        let demands =
            (0..rows.len()).map(|row| rows.bounds(row)).map(|[low, high]| 0f64.clamp(low, high));
        let scale = Some(largest(demands)).filter(|&scale| scale > 0.0).unwrap_or(variance.sqrt());
        if !(variance > 0.0 && variance.is_finite()) {
            return Err(Error::Scale(variance));
        }
        let trend = DMatrix::zeros(rows.unknowns(), 0);
        Ok(Self {
            covariance,
            rows,
            trend,
            scale,
            variance,
            hint: Vec::new(),
            cones: None,
            observer: &|_| ControlFlow::Continue(()),
            meter: &|_| ControlFlow::Continue(()),
        })
    }

    /// Sets the free trend T, a column for each term. The observations must determine it.
    pub fn with_trend(mut self, trend: DMatrix<f64>) -> Result<Self, Error> {
        check_size(self.rows.unknowns(), trend.nrows())?;
        let observed = self.rows.times(&self.rows.observations(), &trend);
        let gram = product(view(&observed).transpose(), view(&observed));
        if pivoted_root_of(&gram, TREND_TOLERANCE).0.len() < trend.ncols() {
            return Err(Error::UndeterminedTrend);
        }
        self.trend = trend;
        Ok(self)
    }

    /// Sets the size of the answer, to which tolerances are relative. The default is the
    /// largest value that a row demands.
    pub fn with_scale(mut self, scale: f64) -> Result<Self, Error> {
        self.scale = scale;
        if scale > 0.0 && scale.is_finite() { Ok(self) } else { Err(Error::Scale(scale)) }
    }

    /// Names rows that are likely to be active, such as those of a similar problem's solution.
    /// This is the warm start: it changes the time taken, not the answer.
    pub fn with_hint(mut self, rows: impl IntoIterator<Item = usize>) -> Self {
        let is_range = |&row: &usize| row < self.rows.len() && !self.rows.is_observation(row);
        self.hint = rows.into_iter().filter(is_range).collect();
        self.hint.sort_unstable();
        self.hint.dedup();
        self
    }

    /// Sets a callback that gets the count of iterations so far, and can cancel the solve.
    pub fn with_observer(
        mut self,
        observer: &'a (dyn Fn(usize) -> ControlFlow<()> + Sync),
    ) -> Self {
        self.observer = observer;
        self
    }

    /// Sets a callback that gets the operations of each step of a dense method, and can cancel the solve.
    #[doc(hidden)]
    pub fn with_meter(mut self, meter: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync)) -> Self {
        self.meter = meter;
        self
    }

    /// Adds matrices that must have no negative eigenvalue, if there are any.
    #[doc(hidden)]
    pub fn with_cones(mut self, cones: Cones<'a>) -> Self {
        self.cones = Some(cones).filter(|own| !own.hessians.is_empty());
        self
    }

    /// Whether small matrices of the unknowns must have no negative eigenvalue, beside the rows.
    pub fn has_cones(&self) -> bool {
        self.cones.is_some()
    }

    pub(crate) fn spend(&self, operations: f64) -> Result<(), Error> {
        if (self.meter)(operations).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// For backends: tells the observer of progress, and fails if it asks to stop.
    pub fn report(&self, iterations: usize) -> Result<(), Error> {
        if (self.observer)(iterations).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Γ.
    pub fn covariance(&self) -> &'a dyn Covariance {
        self.covariance
    }

    /// The observations and constraints.
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// T.
    pub fn trend(&self) -> &DMatrix<f64> {
        &self.trend
    }

    /// The size to which tolerances are relative.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The rows given to [`with_hint`](Self::with_hint).
    pub fn hint(&self) -> &[usize] {
        &self.hint
    }

    /// Runs a backend and checks its answer against the optimality conditions.
    pub fn solve(&self, solver: &dyn Solver) -> Result<Solution, Error> {
        if self.has_cones() && !solver.takes_cones() {
            return Err(Error::Unsupported("linear shapes, which joint convexity is not"));
        }
        let mut solution = solver.solve(self)?;
        check(self, &solution)?;
        if solution.solver.is_empty() {
            solution.solver = solver.name().to_owned();
        }
        Ok(solution)
    }

    /// Σ (aᵢ·c − yᵢ)²/τᵢ over the rows with noise.
    pub fn misfit(&self, values: &[f64]) -> f64 {
        let rows = &self.rows;
        let square =
            |row| (rows.apply(row, values) - rows.bounds(row)[0]).powi(2) / rows.noise(row);
        (0..rows.len()).filter(|&row| rows.noise(row) > 0.0).map(square).sum()
    }

    /// About the largest diagonal entry of Γ.
    pub(crate) fn variance(&self) -> f64 {
        self.variance
    }
}

/// Increasing indices spread over `size`, ends included: a few more than `extra`, or all.
pub(crate) fn probes(size: usize, extra: usize) -> Vec<usize> {
    let count = (PROBES + extra).min(size);
    (0..count).map(|k| k * (size - 1) / (count - 1).max(1)).collect()
}
