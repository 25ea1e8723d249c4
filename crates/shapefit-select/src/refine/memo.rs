//! A kernel that remembers its values. Fits on nearly the same knots ask for the same distances,
//! and a Bessel function costs a hundred times as much as a look-up.

use shapefit_common::KernelKind;
use shapefit_kernels::{Kernel, Matern, Radial};
use std::sync::{Arc, Mutex, PoisonError};

/// 2¹⁷ slots hold the distances between a few hundred knots with few collisions.
const SLOT_BITS: u32 = 17;
/// 2⁶⁴ over the golden ratio, which scatters distances that differ in few bits.
const SCATTER: u64 = 0x9E37_79B9_7F4A_7C15;

#[derive(Debug)]
struct Memo {
    kernel: Matern,
    /// For each thread, pairs of a distance and the kernel's value, filled on first use.
    tables: Vec<Mutex<Vec<[f64; 2]>>>,
}

/// A kernel with exactly the same values, which is quicker when they recur.
pub(super) fn remembering(kind: &KernelKind) -> KernelKind {
    let slow = match *kind {
        KernelKind::Matern(order) if order.fract() != 0.5 => Matern::new(order).ok(),
        _ => None,
    };
    let Some(kernel) = slow else { return kind.clone() };
    let tables = (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
    KernelKind::Custom(Arc::new(Memo { kernel, tables }))
}

impl Kernel for Memo {
    fn covariance(&self, s: f64, t: f64) -> f64 {
        self.kernel.covariance(s, t)
    }

    fn column(&self, s: f64, positions: &[f64], out: &mut [f64]) {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.tables.len();
        let mut table = self.tables[thread].lock().unwrap_or_else(PoisonError::into_inner);
        table.resize(1 << SLOT_BITS, [f64::NAN; 2]);
        for (value, t) in out.iter_mut().zip(positions) {
            let distance = (s - t).abs();
            let bits = distance.to_bits();
            let hash = (bits ^ (bits >> 32)).wrapping_mul(SCATTER) >> (u64::BITS - SLOT_BITS);
            let slot = &mut table[hash as usize];
            if slot[0] != distance {
                *slot = [distance, self.kernel.value(distance)];
            }
            *value = slot[1];
        }
    }
}
