//! What the numbers of a column stand for: themselves, dates, times or labels.
//!
//! A fit works on plain numbers. A [`Column`] keeps what is needed to turn a date into such a
//! number and back.
//!
//! ```
//! use shapefit_columns::{DateUnit, Kind};
//!
//! let days = Kind::Date { unit: DateUnit::Days, order: None, utc: false };
//! assert_eq!(days.parse("31 Jan 2024"), Ok(19_753.0));
//! assert_eq!(days.format(19_754.0), "2024-02-01");
//! ```

mod clock;
mod convention;
mod csv;
mod date;
mod kind;
mod levels;
mod limit;
mod names;
mod number;
mod parser;
mod problem;
mod zone;

pub use convention::DateOrder;
pub use kind::{Column, DateUnit, Kind};
pub use levels::Levels;
#[doc(hidden)]
pub use limit::Beyond;
pub use problem::CellProblem;

// Shared within the workspace. These may change in any release.
#[doc(hidden)]
pub use {
    convention::DecimalMark,
    csv::CsvWriter,
    kind::civil_time,
    names::{FORMULA_STARTS, fold, list, unprotected},
    number::proven_mark,
    parser::{Assumption, Parser, kind_of},
};
