//! Empty cells of inputs, where they have an effect of their own.

use crate::{Arrays, EMPTY_LEVEL, Request};
use shapefit::{Columns, Factor, MISSING};

/// What follows the warning about rows that were left out of a fit for an empty input.
pub const KEEP_MISSING: &str = "; --missing own keeps those that lack an input";

impl Request {
    /// Gives the empty cells of the inputs their code, if they are to be kept. Returns a warning for each stated
    /// code that never occurs.
    pub fn admit(&mut self, columns: &mut Columns, rows: &mut Arrays) -> Vec<String> {
        let (width, mut warnings) = (columns.x.len(), Vec::new());
        if columns.bins().is_some() {
            return warnings;
        }
        for input in 0..width.saturating_sub(self.settings.grouped.into()) {
            let (name, cells) =
                (&columns.x[input].name, rows.points.iter().skip(input).step_by(width));
            let stated = self.settings.special.get(&input).into_iter().flatten();
            warnings.extend(stated.filter(|&code| !cells.clone().any(|own| own == code)).map(
                |code| {
                    format!(
                        "--special: {name} is never {code}, so the data say nothing of its effect"
                    )
                },
            ));
            if !self.keeps_missing || !cells.clone().any(|own| own.is_nan()) {
                continue;
            }
            let code = match (self.settings.factors.get(&input), columns.levels.get_mut(name)) {
                (Some(Factor::Plain), Some(levels)) => levels.insert(EMPTY_LEVEL) as f64,
                _ => {
                    self.settings.special.entry(input).or_default().push(MISSING);
                    MISSING
                }
            };
            let cells = rows.points.iter_mut().skip(input).step_by(width);
            cells.filter(|own| own.is_nan()).for_each(|own| *own = code);
        }
        warnings
    }
}
