//! Normal splines, through the public interface.

mod bounds;
mod defaults;
mod identities;
mod patches;
mod reference;
mod refusals;
mod saved;
mod scales;
mod support;
