//! Normal splines.
