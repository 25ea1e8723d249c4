//! Where each kept row came from.

/// The source line of each row, stored as runs of consecutive lines: a clean file costs one.
#[derive(Clone, Debug, Default)]
pub struct LineNumbers {
    /// The first row of each run, and its line.
    runs: Vec<(usize, u64)>,
    rows: usize,
    next_line: u64,
}

impl LineNumbers {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The line (from 1) of a row (from 0), if there is such a row.
    pub fn line(&self, row: usize) -> Option<u64> {
        let started = self.runs.partition_point(|&(first, _)| first <= row);
        let &(first, line) = self.runs[..started].last()?;
        (row < self.rows).then(|| line + (row - first) as u64)
    }

    /// Adds the rows that follow these.
    pub fn append(&mut self, later: &Self) {
        self.runs.extend(later.runs.iter().map(|&(first, line)| (self.rows + first, line)));
        self.rows += later.rows;
        self.next_line = later.next_line;
    }

    /// Adds a row from this line.
    pub fn push(&mut self, line: u64) {
        if line != self.next_line {
            self.runs.push((self.rows, line));
        }
        self.rows += 1;
        self.next_line = line + 1;
    }
}
