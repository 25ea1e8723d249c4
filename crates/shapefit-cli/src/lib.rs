//! The shapefit command: shape-constrained fits of the tables you have.
//!
//! The modules are the command's internals, shared with the workspace's tasks, benchmarks and
//! tests. They may change in any release: programs should depend on the `shapefit` crate.
//!
//! ```
//! use shapefit_cli::output::CsvWriter;
//! use shapefit_cli::table::{Reader, TableOptions};
//!
//! let saved = "Day;Depth\n31.01.2024;1,5\n";
//! let reader = Reader::new("depths.csv", saved.as_bytes(), &TableOptions::default())?;
//! let selection = reader.select(&["day", "depth"])?;
//! let table = reader.read(&selection)?;
//!
//! let mut writer = CsvWriter::new(Vec::new(), &table.columns)?;
//! writer.write_columns(&table.values)?;
//! assert_eq!(writer.finish()?, b"Day,Depth\n2024-01-31,1.5\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(hidden)]
pub mod command;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub use shapefit_picture as picture;
#[doc(hidden)]
pub mod table;
