//! The posterior and the prior, through the public interface.

mod exact;
mod interface;
mod shapes;
mod support;
