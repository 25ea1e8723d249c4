//! The filled cells of a sheet, held within limits, and their text.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::value::{Serial, Value};
use crate::table::Problem;

/// Rows times columns: one stray cell in a far corner would otherwise be padded out to gigabytes.
const MAX_CELLS: u64 = 20_000_000;
/// A small file can repeat one long text in every cell.
const MAX_TEXT_BYTES: u64 = 1 << 29;

/// The hidden rows and columns that hold anything, from 0 and in order.
#[derive(Default)]
pub(in crate::table) struct Hidden {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
}

#[derive(Clone)]
enum Content {
    /// A place in [`Sheet::texts`].
    Text(Range<u32>),
    Serial(Serial),
}

#[derive(Default)]
pub(super) struct Sheet {
    /// Each cell's row and column, from 0.
    cells: Vec<((u32, u32), Content)>,
    texts: Vec<u8>,
    height: u64,
    width: u64,
    /// The length of all texts, each as often as it is repeated.
    text_bytes: u64,
    pub hidden_rows: Vec<Range<u64>>,
    pub hidden_columns: Vec<Range<u64>>,
}

/// Refuses a sheet whose last row and column are too far out.
pub(super) fn check_extent(height: u64, width: u64) -> Result<(), Problem> {
    if height.saturating_mul(width) > MAX_CELLS {
        return Err(Problem::WorkbookTooLarge { limit: MAX_CELLS, unit: "cells" });
    }
    Ok(())
}

impl Sheet {
    pub fn put(&mut self, (row, column): (u32, u32), value: Value) -> Result<(), Problem> {
        let [rows, columns] = [row, column].map(|at| u64::from(at)..u64::from(at) + 1);
        self.fill(rows, columns, value)
    }

    /// Puts one value in every cell of a block that is not empty.
    pub fn fill(
        &mut self,
        rows: Range<u64>,
        columns: Range<u64>,
        value: Value,
    ) -> Result<(), Problem> {
        (self.height, self.width) = (self.height.max(rows.end), self.width.max(columns.end));
        check_extent(self.height, self.width)?;
        let count = (rows.end - rows.start) * (columns.end - columns.start);
        // A damaged file may fill one place again and again.
        check_extent(self.cells.len() as u64 + count, 1)?;
        let content = match value {
            Value::Serial(serial) => Content::Serial(serial),
            Value::Text(text) => {
                self.text_bytes += count * text.len() as u64;
                if self.text_bytes > MAX_TEXT_BYTES {
                    let unit = "bytes of text in a sheet";
                    return Err(Problem::WorkbookTooLarge { limit: MAX_TEXT_BYTES, unit });
                }
                let start = self.texts.len() as u32;
                self.texts.extend(text.bytes());
                Content::Text(start..self.texts.len() as u32)
            }
        };
        for row in rows {
            let places = columns.clone().map(|column| (row as u32, column as u32));
            self.cells.extend(places.map(|place| (place, content.clone())));
        }
        Ok(())
    }

    /// A line for each row, with tabs between its cells.
    pub fn into_text(mut self) -> (Vec<u8>, Hidden) {
        if !self.cells.is_sorted_by_key(|cell| cell.0) {
            self.cells.sort_by_key(|cell| cell.0);
        }
        self.cells.dedup_by_key(|cell| cell.0);
        let hidden = Hidden {
            rows: among(self.cells.iter().map(|cell| cell.0.0), self.hidden_rows),
            columns: among(self.cells.iter().map(|cell| cell.0.1), self.hidden_columns),
        };
        let mut least_serials: HashMap<u32, f64> = HashMap::new();
        for ((_, column), content) in &self.cells {
            if let Content::Serial(serial) = content {
                let least = least_serials.entry(*column).or_insert(serial.days);
                *least = least.min(serial.days);
            }
        }
        let mut text = Vec::with_capacity((self.text_bytes + self.height * self.width) as usize);
        let mut cells = self.cells.into_iter().peekable();
        for row in 0..self.height as u32 {
            for column in 0..self.width as u32 {
                match cells.next_if(|cell| cell.0 == (row, column)).map(|cell| cell.1) {
                    Some(Content::Text(at)) => {
                        text.extend(&self.texts[at.start as usize..at.end as usize])
                    }
                    Some(Content::Serial(serial)) => {
                        text.extend(serial.text(least_serials[&column]).bytes())
                    }
                    None => {}
                }
                text.push(if u64::from(column) + 1 == self.width { b'\n' } else { b'\t' });
            }
        }
        (text, hidden)
    }
}

/// The distinct places that lie in one of some ranges that do not overlap.
fn among(places: impl Iterator<Item = u32>, mut ranges: Vec<Range<u64>>) -> Vec<u32> {
    ranges.sort_by_key(|range| range.start);
    let is_covered = |place: &u32| {
        let started = ranges.partition_point(|range| range.start <= u64::from(*place));
        ranges[..started].last().is_some_and(|range| u64::from(*place) < range.end)
    };
    Vec::from_iter(places.filter(is_covered).collect::<BTreeSet<_>>())
}
