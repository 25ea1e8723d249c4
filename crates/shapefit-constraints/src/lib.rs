//! Bounds, monotonicity and convexity as sparse rows on a spline basis.
