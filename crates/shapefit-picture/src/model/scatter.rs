//! The rows that a picture shows.

/// More dots than this only blacken a picture, and swell an SVG.
const MAX_DOTS: usize = 10_000;
/// 2⁶⁴ over the golden ratio. Its multiples spread evenly, and fall into step with no grid.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// All the rows of a short table, or an even share of a long one.
#[derive(Debug, Default)]
pub struct Scatter {
    pub(super) points: Vec<f64>,
    pub(super) values: Vec<f64>,
    seen: u64,
    keys: Vec<u64>,
    /// A row is kept if its key starts with this many zero bits.
    halvings: u32,
}

impl Scatter {
    /// Drops the inputs that a fit left out, which the rows had when they were added.
    #[doc(hidden)]
    pub fn leave_out(&mut self, columns: &shapefit::Columns) {
        columns.thin(&mut self.points);
    }

    /// Takes in more rows, whose points' coordinates follow one another. Those of weight 0 are
    /// left out.
    pub fn add(&mut self, points: &[f64], values: &[f64], weights: Option<&[f64]>) {
        let inputs = (points.len() / values.len().max(1)).max(1);
        for (row, (point, &value)) in points.chunks_exact(inputs).zip(values).enumerate() {
            if weights.and_then(|weights| weights.get(row)).is_some_and(|&weight| weight <= 0.0) {
                continue;
            }
            let key = self.seen.wrapping_mul(GOLDEN);
            self.seen += 1;
            if key.leading_zeros() >= self.halvings {
                self.keys.push(key);
                self.points.extend_from_slice(point);
                self.values.push(value);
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

    /// The rows whose last input is this group, without that input.
    pub(super) fn of_group(&self, group: usize, inputs: usize) -> Self {
        let mut own = Self { halvings: self.halvings, ..Self::default() };
        for (point, &value) in self.points.chunks_exact(inputs).zip(&self.values) {
            if point[inputs - 1] == group as f64 {
                own.points.extend_from_slice(&point[..inputs - 1]);
                own.values.push(value);
            }
        }
        own
    }

    /// What the legend calls the dots.
    pub(super) fn label(&self, name: &str) -> String {
        match self.halvings {
            0 => name.to_owned(),
            halvings => format!("{name} (1 in {})", 1u64 << halvings),
        }
    }
}
