//! Posterior draws.
