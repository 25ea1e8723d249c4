//! Bounds on every sum of one coordinate from each of several groups.
//!
//! Such a bound has a wall for each choice of coordinates, too many to list. But the wall with the
//! least slack is cheap to find, and that least slack is concave in x. So an arc is clear when the
//! corners of a triangle around it are, and a flight can bounce off these walls exactly.

use nalgebra::DMatrix;

use crate::linear::{add_scaled, column, rotate};

/// Halving an arc quarters its distance from the triangle's apex, so only rounding is left by then.
const MAX_HALVINGS: usize = 30;

/// Σ over the groups of min sign·xₖ ≥ bound.
#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    pub groups: Vec<Vec<usize>>,
    pub sign: f64,
    pub bound: f64,
    /// A wall crossed by less than this is not hit, or rounding would repeat each bounce.
    pub resolution: f64,
}

impl Envelope {
    /// The least slack of a wall, at the point with these coordinates.
    pub fn slack(&self, x: impl Fn(usize) -> f64) -> f64 {
        let least = |group: &Vec<usize>| {
            let heights = group.iter().map(|&k| self.sign * x(k));
            heights.fold(f64::INFINITY, |least, height| if height < least { height } else { least })
        };
        self.groups.iter().map(least).sum::<f64>() - self.bound
    }

    pub fn contains(&self, x: &[f64]) -> bool {
        self.slack(|k| x[k]) >= -2.0 * self.resolution
    }

    /// The coordinates of the wall with the least slack.
    fn nearest(&self, x: impl Fn(usize) -> f64) -> Vec<usize> {
        let order = |a: &usize, b: &usize| (self.sign * x(*a)).total_cmp(&(self.sign * x(*b)));
        self.groups.iter().filter_map(|group| group.iter().copied().min_by(order)).collect()
    }
}

/// The motion x(t) = centre + p cos t + q sin t.
pub(crate) struct Path {
    centre: Vec<f64>,
    /// p
    values: Vec<f64>,
    /// q
    velocities: Vec<f64>,
    /// Σ impulse·cos t and Σ impulse·sin t along each coordinate, from these walls.
    pub impulses: Vec<(f64, f64)>,
}

/// The time for which a path is known not to be worth following further, and the wall hit then.
struct Horizon {
    time: f64,
    wall: Option<Vec<usize>>,
}

impl Path {
    pub fn new(centre: Vec<f64>, values: Vec<f64>, velocities: Vec<f64>) -> Self {
        Self { impulses: vec![(0.0, 0.0); centre.len()], centre, values, velocities }
    }

    pub fn advance(&mut self, cos: f64, sin: f64) {
        rotate(&mut self.values, &mut self.velocities, cos, sin);
    }

    /// Adds the effect of an impulse along a row with these terms.
    pub fn kick(&mut self, covariance: &DMatrix<f64>, terms: &[(usize, f64)], impulse: f64) {
        for &(k, entry) in terms {
            add_scaled(&mut self.velocities, impulse * entry, column(covariance, k));
        }
    }

    /// Bounces off a wall, at the time with this cosine and sine. Returns the change of velocity.
    pub fn reflect(
        &mut self,
        covariance: &DMatrix<f64>,
        wall: &[usize],
        (cos, sin): (f64, f64),
    ) -> Vec<f64> {
        let mut change = vec![0.0; self.centre.len()];
        wall.iter().for_each(|&k| add_scaled(&mut change, 1.0, column(covariance, k)));
        let impulse = -2.0 * sum(&self.velocities, wall) / sum(&change, wall);
        change.iter_mut().for_each(|entry| *entry *= impulse);
        add_scaled(&mut self.velocities, 1.0, &change);
        for &k in wall {
            self.impulses[k].0 += impulse * cos;
            self.impulses[k].1 += impulse * sin;
        }
        change
    }

    /// The first wall to be hit before u = tan(t/2) reaches `limit`, and that u.
    pub fn first_hit(&self, envelopes: &[Envelope], limit: f64) -> Option<(Vec<usize>, f64)> {
        let mut horizon = Horizon { time: 2.0 * limit.atan(), wall: None };
        for envelope in envelopes {
            self.search(envelope, [0.0, horizon.time], MAX_HALVINGS, &mut horizon);
        }
        Some((horizon.wall?, (horizon.time / 2.0).tan()))
    }

    /// Pulls the horizon in to the first hit on an arc whose start is clear.
    fn search(&self, envelope: &Envelope, arc: [f64; 2], halvings: usize, horizon: &mut Horizon) {
        let [start, mut end] = [arc[0], arc[1].min(horizon.time)];
        let is_clear =
            |time, stretch| envelope.slack(self.at(time, stretch)) >= -envelope.resolution;
        while start < end && !is_clear(end, 1.0) {
            let wall = envelope.nearest(self.at(end, 1.0));
            let Some(time) = self.crossing(envelope, &wall).filter(|&time| time < end) else {
                // Rounding left the path just outside, and halving would never clear it.
                return;
            };
            (end, *horizon) = (time, Horizon { time, wall: Some(wall) });
        }
        // The tangents at the two ends meet over the middle, 1/cos(half the arc) from the centre.
        let middle = start.midpoint(end);
        if start < end && halvings > 0 && !is_clear(middle, 1.0 / (end - middle).cos()) {
            self.search(envelope, [start, middle], halvings - 1, horizon);
            self.search(envelope, [middle, end], halvings - 1, horizon);
        }
    }

    fn at(&self, time: f64, stretch: f64) -> impl Fn(usize) -> f64 {
        let (sin, cos) = time.sin_cos();
        let (sin, cos) = (stretch * sin, stretch * cos);
        move |k| self.centre[k] + cos * self.values[k] + sin * self.velocities[k]
    }

    /// When one wall is first crossed: the root of (g − p)u² + 2qu + s, as for a listed row.
    fn crossing(&self, envelope: &Envelope, wall: &[usize]) -> Option<f64> {
        let [centre, p, q] = [&self.centre, &self.values, &self.velocities]
            .map(|part| envelope.sign * sum(part, wall));
        let clearance = centre - envelope.bound;
        let (slack, curve) = ((clearance + p).max(0.0), clearance - p);
        let root = (q * q - curve * slack).sqrt() + q.abs();
        let (above, below) = if q < 0.0 { (slack, root) } else { (root, -curve) };
        (below > 0.0).then(|| 2.0 * (above / below).atan())
    }
}

fn sum(values: &[f64], wall: &[usize]) -> f64 {
    wall.iter().map(|&k| values[k]).sum()
}
