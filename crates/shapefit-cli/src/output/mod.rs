//! Writes results: tables as CSV, to standard output or atomically to a file.

mod csv;
mod destination;

pub use csv::CsvWriter;
pub use destination::{Destination, OutputError, write_to};
