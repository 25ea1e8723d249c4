//! Why a value cannot be read, and what to try.

use thiserror::Error;

/// What is wrong with one value. The message follows the quoted value.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[expect(missing_docs, reason = "each message describes its variant")]
#[non_exhaustive]
pub enum CellProblem {
    #[error("is not a number; mend it, empty it to leave the row out, or choose other columns")]
    NotANumber,
    #[error("is not a date such as 2024-01-31 or 2024-01-31 14:30")]
    NotADate,
    #[error("is not a time such as 14:30 or 14:30:05")]
    NotATime,
    #[error("is not a range written as START:END")]
    NotARange,
    #[error("is not finite; give a finite number, or leave the cell empty")]
    Infinite,
    #[error("is not a value, and one is needed here")]
    Missing,
    #[error(
        "is a formula whose result is not in the file; \
         open the file in a spreadsheet program, recalculate it and save it again"
    )]
    Formula,
    #[error("is not readable text; give the file's --encoding")]
    Undecodable,
    #[error("could have a decimal mark or grouped thousands; give --decimal point or comma")]
    AmbiguousMark,
    #[error(
        "does not have the decimal mark of the other values or of --decimal; \
         write all values alike, or give --decimal point or comma"
    )]
    OtherMark,
    #[error("could be more than one date; give --date-order dmy, mdy or ymd")]
    AmbiguousDate,
    #[error(
        "is not a date in the order of the other dates or of --date-order; \
         write all dates alike, or give --date-order dmy, mdy or ymd"
    )]
    OtherDateOrder,
    #[error("cannot be compared with the other times: give a time zone for all or for none")]
    MixedZones,
    #[error(
        "cannot be compared with the other times, as the offset of a zone is not known; \
         write each zone as an offset such as +05:30"
    )]
    UnknownZone,
    #[error("could be hours and minutes or minutes and seconds; write all times as H:MM:SS")]
    MixedClocks,
    #[error("is in another currency than the values above it; convert them to one")]
    MixedCurrencies,
    #[error("stands for a factor, whose levels have no place here")]
    Label,
    #[error("is not one of the column's levels; add it to --ordered, or mend it")]
    UnknownLevel,
    #[error(
        "is not a number but a limit, which only y may be, and not with --y-upper or --centile; mend it, or name the column in --factors"
    )]
    Limit,
}
