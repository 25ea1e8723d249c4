//! The steps of Goldfarb and Idnani (1983), on the active rows and a pool of candidates.

use super::factor::Factor;
use nalgebra::DMatrix;

/// A row at one of its bounds, or a candidate for that.
#[derive(Debug, Clone, Copy)]
pub(super) struct Side {
    pub row: usize,
    /// 1 for the lower bound and −1 for the upper: the sign of its multiplier.
    pub sign: f64,
    pub bound: f64,
    /// Σ|weights|.
    pub norm: f64,
    /// Its column among the active rows and the pool, as they were when the round began.
    pub slot: usize,
}

pub(super) struct Candidate {
    pub side: Side,
    /// The bound less the row's value.
    pub lacking: f64,
    pub tolerance: f64,
}

#[derive(Default)]
pub(super) struct WorkingSet {
    pub sides: Vec<Side>,
    pub factor: Factor,
    pub steps: usize,
}

impl WorkingSet {
    /// Brings in the pool's violated rows, worst first, updating the rows' `multipliers`.
    /// `rounding` is the error in a covariance of two unknowns.
    pub(super) fn absorb(
        &mut self,
        pool: &mut [Candidate],
        covariances: &DMatrix<f64>,
        rounding: f64,
        multipliers: &mut [f64],
    ) {
        let mut open: Vec<usize> = (0..pool.len()).collect();
        loop {
            let violation = |at: usize| pool[open[at]].side.sign * pool[open[at]].lacking;
            let violated = (0..open.len()).filter(|&at| violation(at) > pool[open[at]].tolerance);
            let Some(worst) = violated.max_by(|&a, &b| violation(a).total_cmp(&violation(b)))
            else {
                return;
            };
            let entering = open.swap_remove(worst);
            while !self.step(entering, pool, covariances, rounding, multipliers) {}
        }
    }

    /// Raises the entering row's multiplier until the row holds, and returns true, or until an
    /// active row's multiplier reaches zero, and drops that row.
    fn step(
        &mut self,
        entering: usize,
        pool: &mut [Candidate],
        covariances: &DMatrix<f64>,
        rounding: f64,
        multipliers: &mut [f64],
    ) -> bool {
        self.steps += 1;
        let side = pool[entering].side;
        let column = self.factor.column(entering);
        let mut response = covariances.column(entering).as_slice().to_vec();
        self.factor.condition(&column, &mut response);
        let relief = self.factor.backward(column.clone());

        // A variance under its own rounding belongs to a dependent row. Raising it to that level
        // makes the full step so long that a dual step comes first, if there is one.
        let spread: f64 = self.sides.iter().zip(&relief).map(|(s, r)| (s.norm * r).powi(2)).sum();
        response[entering] = response[entering].max(rounding * (side.norm * side.norm + spread));
        let variance = response[entering];

        let mut length = (side.sign * pool[entering].lacking / variance).max(0.0);
        let mut leaving = None;
        for (index, (active, relief)) in self.sides.iter().zip(&relief).enumerate() {
            let (held, rate) =
                (active.sign * multipliers[active.row], active.sign * side.sign * relief);
            if rate > 0.0 && held < length * rate {
                (length, leaving) = (held.max(0.0) / rate, Some(index));
            }
        }
        let change = side.sign * length;
        multipliers[side.row] += change;
        self.sides
            .iter()
            .zip(&relief)
            .for_each(|(s, relief)| multipliers[s.row] -= change * relief);
        pool.iter_mut().zip(&response).for_each(|(c, response)| c.lacking -= change * response);
        match leaving {
            Some(index) => self.release(index, multipliers),
            None => {
                self.factor.push(&column, variance, response);
                self.sides.push(side);
            }
        }
        leaving.is_none()
    }

    pub(super) fn release(&mut self, index: usize, multipliers: &mut [f64]) {
        multipliers[self.sides.remove(index).row] = 0.0;
        self.factor.remove(index);
    }
}
