//! The levels at which a spline is cut off.

use shapefit_common::Constraint;
use shapefit_constraints::Quantity;

/// The lowest and the highest value. Either may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cutoff(pub [f64; 2]);

impl Cutoff {
    pub const NONE: Self = Self([f64::NEG_INFINITY, f64::INFINITY]);

    pub fn of(self, value: f64) -> f64 {
        value.clamp(self.0[0], self.0[1])
    }

    /// Whether a value is on a plateau, where every derivative is 0.
    pub fn flattens(self, value: f64) -> bool {
        value <= self.0[0] || value >= self.0[1]
    }

    /// The levels as they are saved and exported, if there are any.
    pub fn levels(self) -> Option<[Option<f64>; 2]> {
        (self != Self::NONE).then(|| self.0.map(|level| level.is_finite().then_some(level)))
    }

    /// The constraints on the spline that give these once it is cut off: the bounds that the cut keeps
    /// are lifted.
    pub fn before(self, constraints: &[Constraint]) -> impl Iterator<Item = Constraint> {
        constraints.iter().map(move |constraint| {
            if *constraint.quantity() != Quantity::Value || constraint.region().len() > 0 {
                return constraint.clone();
            }
            let own = [constraint.lower(), constraint.upper()];
            let [lower, upper] = [0, 1].map(|side| {
                let is_kept = self.0[side].is_finite() && (own[0]..=own[1]).contains(&self.0[side]);
                if is_kept { Self::NONE.0[side] } else { own[side] }
            });
            Constraint::new(Quantity::Value, lower..=upper)
        })
    }
}
