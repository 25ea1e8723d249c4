//! Hat and B-spline bases on any knots, tensor products and knot sets with holes.
