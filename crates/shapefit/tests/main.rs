//! The library's tests, as one program: each further one would be compiled and linked on its own.

mod analysis;
mod defaults;
mod grid;
mod layers;
mod model;
mod normal;
mod posterior;
mod refine;
mod settings;
