//! Writes results: tables as CSV, to standard output or atomically to a file.

mod csv;

pub use csv::CsvWriter;
pub use shapefit_output::{Destination, OutputError, write_to};
