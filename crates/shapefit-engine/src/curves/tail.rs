//! How a function goes on past one end of one input: a parabola, then a line, and flat once it
//! meets a bound. Distances and slopes count outwards.

use super::Cubic;
use shapefit_constraints::Quantity;

/// What the shape allows beyond an end. Each is a least and a greatest value.
#[derive(Debug, Clone, Copy)]
pub(super) struct Allowed {
    /// From the value at the end.
    pub rise: [f64; 2],
    pub slope: [f64; 2],
    pub curvature: [f64; 2],
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tail {
    slope: f64,
    curvature: f64,
    /// Where the parabola ends.
    straightens: f64,
    /// Where it turns flat.
    stops: f64,
    /// The kinds of bound that it cannot keep, each with the distance up to which it does.
    pub losses: Vec<(Quantity, f64)>,
}

/// `clamp`, without its panic on an empty range.
fn within(value: f64, [low, high]: [f64; 2]) -> f64 {
    value.min(high).max(low)
}

impl Tail {
    pub fn line(slope: f64) -> Self {
        Self { slope, stops: f64::INFINITY, ..Self::default() }
    }

    /// The tail of a function whose slopes at this end lie in a range, which for a curve is one
    /// number. It adds the same to the whole face, so shapes along other inputs are untouched.
    pub(super) fn keeping(slopes: [f64; 2], allowed: Allowed) -> Self {
        let [least, most] = allowed.curvature;
        // A change of slope at the face is a kink, which must point the way that curvature may.
        let slope = match (least.is_finite(), most.is_finite()) {
            (true, _) if least >= 0.0 || most.is_infinite() => slopes[1],
            (_, true) => slopes[0],
            _ => within(0.0, slopes),
        };
        let (slope, resting) = (within(slope, allowed.slope), within(0.0, allowed.slope));
        // The gentlest parabola that levels off within a room r has the curvature s²/2r.
        let room = allowed.rise[usize::from(slope > 0.0)].abs();
        let braking = if slope == 0.0 { 0.0 } else { -slope * (slope.abs() / (2.0 * room)) };
        let curvature = within(braking, allowed.curvature);
        let mut tail = Self::default();
        if curvature.is_finite() {
            let last_slope = match curvature {
                0.0 => slope,
                _ if least > 0.0 => allowed.slope[1],
                _ if most < 0.0 => allowed.slope[0],
                _ => resting,
            };
            let straightens = ((last_slope - slope) / curvature).max(0.0);
            tail = Self { curvature, straightens, ..Self::line(slope) };
            let meets = |side: usize| {
                let clears = side == usize::from(slope > 0.0) && curvature.abs() >= braking.abs();
                let clears = clears && slope * curvature < 0.0;
                tail.meets(allowed.rise[side], [-1.0, 1.0][side], last_slope, clears)
            };
            let stops = meets(0).min(meets(1));
            tail.stops = if last_slope == 0.0 { stops.min(straightens) } else { stops };
            if last_slope != 0.0 || stops < straightens {
                let is_rising = tail.slope_at(stops.min(straightens)) > 0.0;
                let forbids_kink = allowed.curvature[usize::from(!is_rising)].is_finite();
                tail.lose(Quantity::Curvature, stops, forbids_kink);
            }
        }
        tail.lose(Quantity::Slope, tail.stops, resting != 0.0);
        tail.lose(Quantity::Curvature, tail.straightens.min(tail.stops), least > 0.0 || most < 0.0);
        let is_kinked = slopes[0] < slopes[1] && least.is_finite() && most.is_finite();
        tail.lose(Quantity::Curvature, 0.0, is_kinked);
        tail
    }

    fn lose(&mut self, quantity: Quantity, distance: f64, is_lost: bool) {
        if is_lost && distance.is_finite() {
            self.losses.push((quantity, distance));
        }
    }

    /// The distance at which it would cross the bound on the rise that lies in `direction`, or ∞.
    /// A parabola that `clears` the bound turns at it or before.
    fn meets(&self, bound: f64, direction: f64, last_slope: f64, clears: bool) -> f64 {
        let Self { slope, curvature, straightens, .. } = *self;
        let arrival = direction * (slope * slope + 2.0 * curvature * bound).sqrt();
        let on_parabola = match slope * direction > 0.0 {
            true => 2.0 * bound / (slope + arrival),
            false => (arrival - slope) / curvature,
        };
        if bound.is_infinite() {
            f64::INFINITY
        } else if !clears && (0.0..=straightens).contains(&on_parabola) {
            on_parabola
        } else if last_slope * direction > 0.0 && straightens.is_finite() {
            straightens + ((bound - self.at(straightens)[0]) / last_slope).max(0.0)
        } else {
            f64::INFINITY
        }
    }

    fn slope_at(&self, distance: f64) -> f64 {
        self.slope + self.curvature * distance.min(self.straightens)
    }

    /// The rise, the slope and the curvature at a distance.
    pub fn at(&self, distance: f64) -> [f64; 3] {
        let moved = distance.min(self.stops);
        let (bent, slope) = (moved.min(self.straightens), self.slope_at(moved));
        let rise = 0.5 * (self.slope + slope) * bent + slope * (moved - bent);
        match (distance < self.stops, distance < self.straightens) {
            (false, _) => [rise, 0.0, 0.0],
            (true, false) => [rise, slope, 0.0],
            (true, true) => [rise, slope, self.curvature],
        }
    }

    /// Its polynomials in the distance, up to one, for a function that ends at `level`.
    pub fn pieces(&self, level: f64, distance: f64) -> impl Iterator<Item = Cubic> {
        let moved = distance.min(self.stops);
        let cuts = [0.0, moved.min(self.straightens), moved, distance];
        (0..3).filter(move |&k| cuts[k] < cuts[k + 1]).map(move |k| {
            let ([rise, slope, curvature], width) = (self.at(cuts[k]), cuts[k + 1] - cuts[k]);
            let powers = [rise, slope * width, 0.5 * curvature * width * width, 0.0];
            Cubic { start: cuts[k], end: cuts[k + 1], base: level, powers }
        })
    }
}
