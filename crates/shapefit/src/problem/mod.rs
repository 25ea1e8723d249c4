//! The problem of each method, and the fit that solves it.

mod cutoff;
mod family_fit;
pub(crate) mod grid;
pub(crate) mod normal;
mod record;

pub(crate) use cutoff::Cutoff;
pub use family_fit::FamilyFit;
pub(crate) use family_fit::through_link;
pub use record::{Change, Stop};
pub(crate) use record::{Chosen, LeftOut, MaxModRecord, Record};
