//! The shapefit command: shape-constrained fits of the tables you have.
