//! Writes columns of numbers, dates and labels as CSV.

use std::io::{self, Write};

use crate::{Column, FORMULA_STARTS, Kind};

/// Text is handed to the output in pieces of about this size.
const PIECE_BYTES: usize = 1 << 16;

/// A buffered CSV writer whose output reads back to the same names and values.
pub struct CsvWriter<W: Write> {
    output: W,
    kinds: Vec<Kind>,
    /// The cell of each level, for each column.
    labels: Vec<Vec<String>>,
    text: Vec<u8>,
}

impl<W: Write> CsvWriter<W> {
    /// Starts a table with its header.
    pub fn new(mut output: W, columns: &[Column]) -> io::Result<Self> {
        let names: Vec<_> = columns.iter().map(|column| header_cell(&column.name)).collect();
        output.write_all((names.join(",") + "\n").as_bytes())?;
        let kinds = columns.iter().map(|column| column.kind).collect();
        Ok(Self { output, kinds, labels: vec![Vec::new(); columns.len()], text: Vec::new() })
    }

    /// Writes the values of a column as these labels. A later call may only add to them.
    pub fn label(&mut self, column: usize, labels: &[String]) {
        let own = &mut self.labels[column];
        let cell = |label: &String| {
            if label.parse::<f64>().is_ok() { label.clone() } else { header_cell(label) }
        };
        own.extend(labels.iter().skip(own.len()).map(cell));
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
            match kind {
                _ if value.is_nan() => {}
                Kind::Label if let Some(label) = self.labels[index].get(value as usize) => {
                    self.text.extend_from_slice(label.as_bytes());
                }
                _ => kind.write(value, &mut self.text),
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
        self.write_groups(rows, columns)
    }

    /// Writes `rows` rows from groups of columns, each with its cells for one row after another.
    pub fn write_groups(&mut self, rows: usize, groups: &[impl AsRef<[f64]>]) -> io::Result<()> {
        let mut row = Vec::with_capacity(self.kinds.len());
        (0..rows).try_for_each(|index| {
            row.clear();
            for group in groups.iter().map(AsRef::as_ref) {
                let width = group.len() / rows;
                row.extend_from_slice(&group[index * width..][..width]);
            }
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
