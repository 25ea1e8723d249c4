//! Tables of rounded numbers, and their comparison with committed ones.
//!
//! Vector instructions differ between processors, and so do the last digits of a result. A number
//! therefore matches when it is within one unit of its last printed digit, or within the wider
//! tolerance that its column states.

use crate::Outcome;
use std::path::Path;

/// One unit of the last digit, with room for the error of subtracting two decimal fractions.
const LAST_DIGIT_UNITS: f64 = 1.01;

#[derive(Clone, Copy)]
enum Rounding {
    /// Text and counts, which must match exactly.
    None,
    Decimals(usize),
    Digits(usize),
}

pub struct Column {
    name: String,
    rounding: Rounding,
    absolute_tolerance: f64,
    relative_tolerance: f64,
}

impl Column {
    fn new(name: &str, rounding: Rounding) -> Self {
        Self { name: name.to_owned(), rounding, absolute_tolerance: 0.0, relative_tolerance: 0.0 }
    }

    pub fn exact(name: &str) -> Self {
        Self::new(name, Rounding::None)
    }

    pub fn decimals(name: &str, count: usize) -> Self {
        Self::new(name, Rounding::Decimals(count))
    }

    /// Significant digits, in scientific notation.
    pub fn digits(name: &str, count: usize) -> Self {
        Self::new(name, Rounding::Digits(count))
    }

    pub fn within(self, absolute_tolerance: f64) -> Self {
        Self { absolute_tolerance, ..self }
    }

    pub fn within_share(self, relative_tolerance: f64) -> Self {
        Self { relative_tolerance, ..self }
    }

    fn format(&self, cell: Cell) -> String {
        match (cell, self.rounding) {
            (Cell::Text(text), _) => text,
            (Cell::Number(number), Rounding::None) => number.to_string(),
            (Cell::Number(number), Rounding::Digits(count)) => format!("{number:.*e}", count - 1),
            (Cell::Number(number), Rounding::Decimals(count)) => {
                let text = format!("{number:.count$}");
                // The sign of a zero is rounding noise.
                if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
            }
        }
    }

    fn matches(&self, computed: &str, committed: &str) -> bool {
        let (Ok(new), Ok(old)) = (computed.parse::<f64>(), committed.parse::<f64>()) else {
            return computed == committed;
        };
        let unit = match self.rounding {
            Rounding::None => 0.0,
            Rounding::Decimals(count) => 0.1f64.powi(count as i32),
            Rounding::Digits(count) => 10f64.powf(new.abs().log10().floor() + 1.0 - count as f64),
        };
        let stated = self.absolute_tolerance.max(self.relative_tolerance * new.abs());
        (new - old).abs() <= stated.max(LAST_DIGIT_UNITS * unit)
    }
}

pub enum Cell {
    Text(String),
    Number(f64),
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Text(count.to_string())
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(|| "".into(), Into::into)
    }
}

/// An array of cells from values of mixed types.
macro_rules! row {
    ($($value:expr),+ $(,)?) => { [$($crate::reproduce::table::Cell::from($value)),+] };
}
pub(super) use row;

pub struct Table {
    file: String,
    columns: Vec<Column>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(name: &str, columns: impl IntoIterator<Item = Column>) -> Self {
        let columns = columns.into_iter().collect();
        Self { file: format!("{name}.csv"), columns, rows: Vec::new() }
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let cells: Vec<Cell> = cells.into_iter().collect();
        assert_eq!(cells.len(), self.columns.len(), "a row of {} has the wrong length", self.file);
        let row = self.columns.iter().zip(cells).map(|(column, cell)| column.format(cell));
        self.rows.push(row.collect());
    }

    pub fn rows(&self) -> &[Vec<String>] {
        &self.rows
    }

    fn header(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    pub fn write(&self, folder: &Path) -> Outcome {
        let mut writer = csv::Writer::from_path(folder.join(&self.file))?;
        writer.write_record(self.header())?;
        self.rows.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(writer.flush()?)
    }

    /// The rows of this table's file in `folder`, which must have the same columns.
    pub fn saved_rows(&self, folder: &Path) -> Outcome<Vec<Vec<String>>> {
        let located = |error: csv::Error| format!("{}: {error}", self.file);
        let mut reader = csv::Reader::from_path(folder.join(&self.file)).map_err(located)?;
        if !reader.headers().map_err(located)?.iter().eq(self.header()) {
            return Err(format!("{} has other columns", self.file).into());
        }
        Ok(reader.deserialize().collect::<Result<_, _>>().map_err(located)?)
    }

    /// Fails at the first difference from this table's file in `folder`.
    pub fn compare(&self, folder: &Path) -> Outcome {
        let (file, saved) = (&self.file, self.saved_rows(folder)?);
        if saved.len() != self.rows.len() {
            return Err(format!("{file} has {} rows, not {}", saved.len(), self.rows.len()).into());
        }
        for (line, (computed, saved)) in (2..).zip(self.rows.iter().zip(&saved)) {
            for (column, (new, old)) in self.columns.iter().zip(computed.iter().zip(saved)) {
                if !column.matches(new, old) {
                    let name = &column.name;
                    return Err(format!("{file}:{line}: {name} is {new:?}, not {old:?}").into());
                }
            }
        }
        Ok(())
    }

    /// The table without the columns that state a tolerance, whose digits vary by processor.
    #[cfg(test)]
    pub fn repeatable_text(&self) -> String {
        let line = |cells: Vec<&str>| {
            let kept = (self.columns.iter().zip(cells))
                .filter(|(column, _)| column.absolute_tolerance + column.relative_tolerance == 0.0);
            kept.map(|(_, cell)| cell).collect::<Vec<_>>().join(",") + "\n"
        };
        let rows = self.rows.iter().map(|row| line(row.iter().map(String::as_str).collect()));
        format!("# {}\n{}{}", self.file, line(self.header().collect()), String::from_iter(rows))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(rows: &[(&str, f64, f64, f64)]) -> Table {
        let mut table = Table::new(
            "example",
            [
                Column::exact("name"),
                Column::decimals("energy", 2),
                Column::digits("error", 2),
                Column::decimals("mean", 2).within(0.1),
            ],
        );
        rows.iter().for_each(|&(name, energy, error, mean)| {
            table.push(row![name, energy, error, mean]);
        });
        table
    }

    #[test]
    fn numbers_are_rounded_and_zero_has_no_sign() {
        let rounded = table(&[("a", -1e-9, 1.26e-4, -0.5)]);
        assert_eq!(rounded.rows(), [["a", "0.00", "1.3e-4", "-0.50"]]);
    }

    #[test]
    fn only_differences_beyond_the_tolerance_are_stale() {
        let folder = tempfile::tempdir().unwrap();
        let saved = ("a, b", 1.0, 2e-5, 0.5);
        let is_current = |rows: &[_]| table(rows).compare(folder.path()).is_ok();
        assert!(!is_current(&[saved]), "the file is missing");
        table(&[saved]).write(folder.path()).unwrap();

        assert!(is_current(&[saved]));
        assert!(is_current(&[("a, b", 1.01, 2.1e-5, 0.58)]));
        assert!(!is_current(&[("c", 1.0, 2e-5, 0.5)]));
        assert!(!is_current(&[("a, b", 1.02, 2e-5, 0.5)]));
        assert!(!is_current(&[("a, b", 1.0, 2.2e-5, 0.5)]));
        assert!(!is_current(&[("a, b", 1.0, 2e-5, 0.62)]));
        assert!(!is_current(&[("a, b", f64::NAN, 2e-5, 0.5)]));
        assert!(!is_current(&[saved, saved]));
        assert!(Table::new("example", [Column::exact("name")]).compare(folder.path()).is_err());
    }
}
