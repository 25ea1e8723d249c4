//! What a column's numbers stand for, and how to write them back.

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use serde::{Deserialize, Serialize};

use crate::clock::SECONDS_PER_DAY;
use crate::parser::Parser;
use crate::{CellProblem, DateOrder, DecimalMark};

/// A column's name and kind: what a saved model keeps of a table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    /// The name as the table spells it, trimmed.
    pub name: String,
    /// What its numbers stand for.
    pub kind: Kind,
}

impl Column {
    /// A column of plain numbers.
    pub fn number(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: Kind::Number }
    }
}

/// What the numbers of a column stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Themselves.
    #[default]
    Number,
    /// The time since 1970-01-01 00:00.
    Date {
        /// What the numbers count.
        unit: DateUnit,
        /// The order in which the table wrote its dates, if it showed one.
        order: Option<DateOrder>,
        /// Whether the table gave time zones, so that the numbers are in UTC.
        utc: bool,
    },
    /// Seconds since midnight, or elapsed.
    Time,
    /// The place of a label among the column's [levels](crate::Levels), from 0.
    Label,
}

/// The unit of a date column, and so of its length scale and slopes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateUnit {
    /// For dates alone.
    Days,
    /// For dates with times.
    Seconds,
}

impl DateUnit {
    /// Its length in seconds.
    pub fn seconds(self) -> f64 {
        match self {
            Self::Days => SECONDS_PER_DAY,
            Self::Seconds => 1.0,
        }
    }
}

impl Kind {
    /// What the numbers count, unless they stand for themselves.
    pub fn unit(self) -> Option<&'static str> {
        match self {
            Self::Number | Self::Label => None,
            Self::Date { unit: DateUnit::Days, .. } => Some("days"),
            Self::Date { .. } | Self::Time => Some("seconds"),
        }
    }

    /// Reads an option's value. Numbers have a decimal point; dates are in the table's order.
    pub fn parse(self, text: &str) -> Result<f64, CellProblem> {
        let date_order = if let Self::Date { order, .. } = self { order } else { None };
        Parser::new(Some(self), Some(DecimalMark::Point), date_order).parse(text.trim())
    }

    /// Reads `START:END` or `START..END`, whose ends may be times with colons of their own.
    pub fn parse_range(self, text: &str) -> Result<(f64, f64), CellProblem> {
        let separator = if text.contains("..") { ".." } else { ":" };
        let splits: Vec<_> = (text.match_indices(separator))
            .map(|(at, _)| {
                Ok((self.parse(&text[..at])?, self.parse(&text[at + separator.len()..])?))
            })
            .collect();
        match (&splits[..], &splits.iter().flatten().collect::<Vec<_>>()[..]) {
            ([only], _) => *only,
            (_, [range]) => Ok(**range),
            _ => Err(CellProblem::NotARange),
        }
    }

    /// Writes a value: see [`Kind::write`].
    pub fn format(self, value: f64) -> String {
        let mut text = Vec::new();
        self.write(value, &mut text);
        String::from_utf8_lossy(&text).into_owned()
    }

    /// Appends a value: a number in the fewest digits that read back to it, a date in ISO 8601
    /// and a time as `HH:MM:SS`, both to the microsecond. A date beyond the year 9999 is a number.
    pub fn write(self, value: f64, text: &mut Vec<u8>) {
        match self {
            Self::Date { unit, utc, .. } if let Some(time) = civil_time(value * unit.seconds()) => {
                let written = if unit == DateUnit::Days && !utc && time.time() == Time::midnight() {
                    time.date().to_string()
                } else {
                    format!("{} {}{}", time.date(), time.time(), if utc { "Z" } else { "" })
                };
                text.extend(written.bytes());
            }
            Self::Time if value.is_finite() => {
                let micros = (value.abs() * 1e6).round() as u64;
                let (whole, sign) = (micros / 1_000_000, if value < 0.0 { "-" } else { "" });
                let (hours, minutes, seconds) = (whole / 3600, whole / 60 % 60, whole % 60);
                let fraction = format!(".{:06}", micros % 1_000_000);
                let fraction = fraction.trim_end_matches(['0', '.']);
                text.extend(
                    format!("{sign}{hours:02}:{minutes:02}:{seconds:02}{fraction}").bytes(),
                );
            }
            _ => {
                let mut buffer = zmij::Buffer::new();
                let digits = buffer.format(value);
                text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
            }
        }
    }
}

/// The calendar time, to the microsecond, some seconds after 1970-01-01 00:00.
pub fn civil_time(seconds: f64) -> Option<DateTime> {
    let whole = SignedDuration::try_from_secs_f64(seconds.floor()).ok()?;
    let micros = SignedDuration::from_micros(((seconds - seconds.floor()) * 1e6).round() as i64);
    DateTime::constant(1970, 1, 1, 0, 0, 0, 0).checked_add(whole.checked_add(micros)?).ok()
}
