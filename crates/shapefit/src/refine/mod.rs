//! Adaptive knots and blocks.
