//! Tables of bounds and of derivatives at points.

use crate::Failure;
use crate::{Origin, Request};
use shapefit::Constraint;

/// One row of such a table.
#[derive(Debug, Clone, Copy)]
pub struct Limit<'a> {
    pub point: &'a [f64],
    /// The direction of the derivative that is limited, or `None` for the value.
    pub direction: Option<&'a [f64]>,
    /// Each is NaN where the table has no bound.
    pub lower: f64,
    pub upper: f64,
    /// Both bounds at once.
    pub value: f64,
}

impl Request {
    /// [Limits](Self::limit) from a table whose rows are a point, a direction if it `has_directions`, `lower`, `upper` and `value`.
    pub fn limit_by_rows(
        &mut self,
        cells: &[f64],
        inputs: usize,
        has_directions: bool,
        origin: &dyn Origin,
    ) -> Result<(), Failure> {
        let leading = if has_directions { 2 * inputs } else { inputs };
        let rows = cells.chunks_exact(leading + 3).map(|row| Limit {
            point: &row[..inputs],
            direction: has_directions.then(|| &row[inputs..leading]),
            lower: row[leading],
            upper: row[leading + 1],
            value: row[leading + 2],
        });
        self.limit(rows, origin)
    }

    /// Adds a constraint for each row that has a bound.
    pub fn limit<'a>(
        &mut self,
        rows: impl IntoIterator<Item = Limit<'a>>,
        origin: &dyn Origin,
    ) -> Result<(), Failure> {
        for (row, Limit { point, direction, lower, upper, value }) in rows.into_iter().enumerate() {
            let place = origin.place(row);
            // To leave the row out would drop a constraint.
            if !point.iter().chain(direction.unwrap_or_default()).all(|x| x.is_finite()) {
                refuse!("{place}: the point or its direction is missing or not finite");
            }
            // `max` and `min` pass over NaN.
            let lower = f64::NEG_INFINITY.max(lower).max(value);
            let upper = f64::INFINITY.min(upper).min(value);
            if lower > upper {
                refuse!("{place}: the bounds are reversed: {lower} is above {upper}");
            }
            let constraint = match direction {
                _ if (lower, upper) == (f64::NEG_INFINITY, f64::INFINITY) => continue,
                Some(direction) => Constraint::derivative_at(point, direction, lower..=upper),
                None => Constraint::at(point, lower..=upper),
            };
            self.constrain(constraint, place);
        }
        Ok(())
    }
}
