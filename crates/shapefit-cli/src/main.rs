//! The `shapefit` binary.

fn main() {}
