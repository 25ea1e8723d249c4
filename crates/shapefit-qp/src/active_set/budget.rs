//! A limit on the work of a solve. It is a count and not a time, so that a busy machine takes the
//! same path as an idle one.

use crate::{Error, Problem};

/// The method's updates are bound by memory, and this many times slower than a matrix product.
const SLOWNESS: f64 = 12.0;

/// What may still be spent, in operations of a large matrix product.
pub(crate) struct Budget(f64);

impl Budget {
    pub(crate) const UNLIMITED: Self = Self(f64::INFINITY);

    pub(crate) fn new(operations: f64) -> Self {
        Self(operations)
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.0 < 0.0
    }

    /// Pays for a pass over so many entries, after `steps` of the solve.
    pub(super) fn spend(
        &mut self,
        problem: &Problem,
        entries: usize,
        steps: usize,
    ) -> Result<(), Error> {
        problem.spend(SLOWNESS * entries as f64)?;
        self.0 -= SLOWNESS * entries as f64;
        if self.is_spent() { Err(Error::Stalled(steps)) } else { Ok(()) }
    }
}
