//! Writes columns of numbers and dates as CSV.

use std::io::{self, Write};

use crate::table::{Column, FORMULA_STARTS, Kind};

/// Text is handed to the output in pieces of about this size.
const PIECE_BYTES: usize = 1 << 16;

/// A buffered CSV writer whose output reads back to the same names and values.
pub struct CsvWriter<W: Write> {
    output: W,
    kinds: Vec<Kind>,
    text: Vec<u8>,
}

impl<W: Write> CsvWriter<W> {
    /// Starts a table with its header.
    pub fn new(mut output: W, columns: &[Column]) -> io::Result<Self> {
        let names: Vec<_> = columns.iter().map(|column| header_cell(&column.name)).collect();
        output.write_all((names.join(",") + "\n").as_bytes())?;
        let kinds = columns.iter().map(|column| column.kind).collect();
        Ok(Self { output, kinds, text: Vec::new() })
    }

    /// Writes a row, with a value for each column. NaN is an empty cell.
    pub fn write_row(&mut self, row: &[f64]) -> io::Result<()> {
        if row.len() != self.kinds.len() {
            return Err(misshapen());
        }
        for (index, (kind, &value)) in self.kinds.iter().zip(row).enumerate() {
            if index > 0 {
                self.text.push(b',');
            }
            if !value.is_nan() {
                kind.write(value, &mut self.text);
            }
        }
        self.text.push(b'\n');
        if self.text.len() >= PIECE_BYTES {
            self.output.write_all(&self.text)?;
            self.text.clear();
        }
        Ok(())
    }

    /// Writes the rows of some columns of equal length.
    pub fn write_columns(&mut self, columns: &[impl AsRef<[f64]>]) -> io::Result<()> {
        let rows = columns.first().map_or(0, |column| column.as_ref().len());
        if columns.iter().any(|column| column.as_ref().len() != rows) {
            return Err(misshapen());
        }
        let mut row = Vec::with_capacity(columns.len());
        (0..rows).try_for_each(|index| {
            row.clear();
            row.extend(columns.iter().map(|column| column.as_ref()[index]));
            self.write_row(&row)
        })
    }

    /// Writes the last rows, which are lost without this call, and returns the output.
    pub fn finish(mut self) -> io::Result<W> {
        self.output.write_all(&self.text)?;
        self.output.flush()?;
        Ok(self.output)
    }
}

fn misshapen() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, "the values do not fill the table's columns")
}

fn header_cell(name: &str) -> String {
    // Quotes alone do not stop a spreadsheet from running a formula; an apostrophe does.
    let guard = if name.trim_start_matches(' ').starts_with(FORMULA_STARTS) { "'" } else { "" };
    // Other delimiters are quoted too, since readers guess which one is in use.
    if name.contains([',', ';', '|', '"', '\t', '\r', '\n']) || name.starts_with(['#', '%', '/']) {
        format!("\"{guard}{}\"", name.replace('"', "\"\""))
    } else {
        format!("{guard}{name}")
    }
}
