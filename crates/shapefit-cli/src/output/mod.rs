//! Writes results: tables as CSV, to standard output or atomically to a file.

pub use shapefit_columns::CsvWriter;
pub use shapefit_output::{Destination, OutputError, is_standard_output, write_to};
