//! Sends output to a stream, or to a file that changes only when the output is whole.
//!
//! ```
//! use std::io::Write;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("model.json");
//! shapefit_output::write_to(Some(&path), |file| file.write_all(b"{}"))?;
//! assert_eq!(std::fs::read(&path)?, b"{}");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod destination;

pub use destination::{Destination, OutputError, is_standard_output, write_to};
