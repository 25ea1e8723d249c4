//! Minimum-norm quadratic programs with interchangeable solvers.
