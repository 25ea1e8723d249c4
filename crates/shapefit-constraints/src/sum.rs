//! Bounds on a sum of blocks. They hold when the blocks' extreme coefficients add up within them:
//! one row for each choice of a coefficient in every block, far too many to list.

use crate::Constraint;
use crate::family::reaching;
use shapefit_basis::Space;

/// sign · Σ_blocks c ≥ sign · bound.
#[derive(Debug, Clone)]
pub(crate) struct SumBound {
    pub sign: f64,
    pub bound: f64,
    pub source: usize,
    /// For each block, the coefficients that reach into the region.
    choices: Vec<Vec<usize>>,
    most_cuts: usize,
}

impl SumBound {
    /// One for each finite bound of the constraint.
    pub(crate) fn sides(space: &Space, constraint: &Constraint, source: usize) -> Vec<Self> {
        let choices: Vec<Vec<usize>> = (space.blocks().iter())
            .map(|block| {
                reaching(block, constraint, 0, 0).iter().map(|i| i + block.range().start).collect()
            })
            .collect();
        // Each level of a factor, which is a knot of a polygon, may need rows of its own.
        let knots = space.axes().filter(|axis| axis.degree() == 1).map(|axis| axis.size());
        let most_cuts = knots.fold(MAX_CUTS, |most, own| most.max(2 * own));
        [(1.0, constraint.lower()), (-1.0, constraint.upper())]
            .into_iter()
            .filter(|(_, bound)| bound.is_finite())
            .map(|(sign, bound)| Self { sign, bound, source, choices: choices.clone(), most_cuts })
            .collect()
    }

    /// The choice that comes closest to breaking the bound, or breaks it most.
    pub(crate) fn worst(&self, coefficients: &[f64]) -> Vec<usize> {
        let height = |index: usize| self.sign * coefficients[index];
        let lowest = |block: &Vec<usize>| {
            block.iter().copied().min_by(|&a, &b| height(a).total_cmp(&height(b)))
        };
        self.choices.iter().filter_map(lowest).collect()
    }

    pub(crate) fn slack(&self, choice: &[usize], coefficients: &[f64]) -> f64 {
        self.sign * (choice.iter().map(|&index| coefficients[index]).sum::<f64>() - self.bound)
    }

    /// The broken choices among the worst one and those that differ from it in one block. These
    /// span the rest, so a few rounds settle the bound.
    pub(crate) fn broken(&self, coefficients: &[f64], tolerance: f64) -> Vec<Vec<usize>> {
        let worst = self.worst(coefficients);
        let slack = self.slack(&worst, coefficients);
        let mut variants = vec![(slack, 0, worst[0])];
        for (block, indices) in self.choices.iter().enumerate() {
            for &index in indices.iter().filter(|&&index| index != worst[block]) {
                let rise = self.sign * (coefficients[index] - coefficients[worst[block]]);
                // A tie adds nothing to the worst choice, and a constant block is all ties.
                variants.extend((rise > 0.0).then_some((slack + rise, block, index)));
            }
        }
        variants.retain(|variant| variant.0 < -tolerance);
        variants.sort_by(|a, b| a.0.total_cmp(&b.0));
        let choice = |&(_, block, index): &(f64, usize, usize)| {
            let mut choice = worst.clone();
            choice[block] = index;
            choice
        };
        variants.iter().take(self.most_cuts).map(choice).collect()
    }
}

/// The first rounds break nearly every choice; most of those rows would never be active.
const MAX_CUTS: usize = 100;
