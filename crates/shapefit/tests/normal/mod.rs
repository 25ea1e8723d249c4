//! Normal splines, through the public interface.

mod bounds;
mod defaults;
mod identities;
mod reference;
mod refusals;
mod saved;
mod support;
