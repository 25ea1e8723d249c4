//! Exact draws from a Gaussian truncated to a polytope.
