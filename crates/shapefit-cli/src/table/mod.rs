//! Reads tables as people save them.
//!
//! [`Reader::open`] works out the encoding, delimiter and header from the start of the input.
//! The caller selects columns, then takes them whole ([`Reader::read`]) or in pieces of bounded
//! size ([`Reader::stream`]). Whatever later contradicts the start of the input is an error.

mod cell;
mod column;
mod date;
mod error;
mod header;
mod kind;
mod layout;
mod line_numbers;
mod number;
mod options;
mod plain;
mod reader;
mod record;
mod source;
mod stream;
mod warning;
mod workbook;

pub use error::{CellProblem, Problem, TableError};
pub use kind::{Column, DateUnit, Kind};
pub use line_numbers::LineNumbers;
pub use options::{DateOrder, DecimalMark, Delimiter, Header, TableOptions};
pub use reader::{Missing, Reader, Selected, Table};
pub use record::MAX_LINE_BYTES;
pub use stream::{Chunk, Stream};
pub use warning::{Note, Warning};

pub(crate) use error::list;
pub(crate) use header::{FORMULA_STARTS, fold};
pub(crate) use kind::civil_time;
