//! The rows that a picture shows.

use crate::command::data::Rows;

/// More dots than this only blacken a picture, and swell an SVG.
const MAX_DOTS: usize = 10_000;
/// 2⁶⁴ over the golden ratio. Its multiples spread evenly, and fall into step with no grid.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// All the rows of a short table, or an even share of a long one.
#[derive(Default)]
pub struct Scatter {
    pub points: Vec<f64>,
    pub values: Vec<f64>,
    pub seen: u64,
    keys: Vec<u64>,
    /// A row is kept if its key starts with this many zero bits.
    halvings: u32,
}

impl Scatter {
    /// Takes in the rows whose weight, if they have one, is over 0.
    pub fn add(&mut self, rows: &Rows, inputs: usize) {
        for (row, point) in rows.points.chunks_exact(inputs).enumerate() {
            if rows.others.get(1).is_some_and(|weights| weights[row] <= 0.0) {
                continue;
            }
            let key = self.seen.wrapping_mul(GOLDEN);
            self.seen += 1;
            if key.leading_zeros() >= self.halvings {
                self.keys.push(key);
                self.points.extend_from_slice(point);
                self.values.push(rows.others[0][row]);
            }
            if self.keys.len() > MAX_DOTS {
                self.halve(inputs);
            }
        }
    }

    fn halve(&mut self, inputs: usize) {
        self.halvings += 1;
        let mut kept = 0;
        for row in 0..self.keys.len() {
            if self.keys[row].leading_zeros() >= self.halvings {
                (self.keys[kept], self.values[kept]) = (self.keys[row], self.values[row]);
                self.points.copy_within(row * inputs..(row + 1) * inputs, kept * inputs);
                kept += 1;
            }
        }
        self.keys.truncate(kept);
        self.values.truncate(kept);
        self.points.truncate(kept * inputs);
    }

    /// What the legend calls the dots.
    pub fn label(&self, name: &str) -> String {
        match self.halvings {
            0 => name.to_owned(),
            halvings => format!("{name} (1 in {})", 1u64 << halvings),
        }
    }
}
