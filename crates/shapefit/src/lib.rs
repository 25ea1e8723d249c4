//! Curves and surfaces that are certain to be bounded, monotone or convex.
