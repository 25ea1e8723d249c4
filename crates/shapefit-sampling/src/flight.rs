//! One exact trajectory, bouncing off the walls (Pakman and Paninski 2014).
//!
//! About the centre, a row's value moves as p cos t + q sin t. Only p and q are followed, so a bounce
//! costs one pass over the rows. Time is kept as u = tan(t/2), in which a hit solves a quadratic.

use pulp::{Arch, Simd, WithSimd};
use rand::Rng;
use rand_distr::{Distribution, StandardNormal};

use crate::envelope::Path;
use crate::frame::Frame;
use crate::linear::{add_columns, add_scaled, rotate, scale};

/// The widest vector, in lanes. Rows are padded to a multiple with zeros, which never hit.
const LANES: usize = 8;

/// A position w, and x − origin there.
#[derive(Clone)]
pub(crate) struct Particle {
    pub position: Vec<f64>,
    pub displacement: Vec<f64>,
}

impl Particle {
    pub fn new(frame: &Frame, position: Vec<f64>) -> Self {
        Self { displacement: frame.displacement(&position), position }
    }
}

pub(crate) struct Flight {
    pub end: Particle,
    /// The time flown.
    pub time: f64,
    /// Whether the bounces ran out, so that the flight stopped early, between two walls.
    pub cut_short: bool,
    /// Bounces off each row.
    pub hits: Vec<usize>,
    /// Bounces in all, those off envelopes included.
    pub bounces: usize,
}

pub(crate) fn standard_normals(count: usize, rng: &mut impl Rng) -> Vec<f64> {
    StandardNormal.sample_iter(rng).take(count).collect()
}

/// Draws a centre and a velocity, and flies for `time`, which is under π.
pub(crate) fn fly(
    frame: &Frame,
    start: &Particle,
    time: f64,
    max_bounces: usize,
    rng: &mut impl Rng,
) -> Flight {
    let centre = draw_centre(frame, start, rng);
    let velocity = standard_normals(centre.len(), rng);
    let mut orbit = Orbit::new(frame, start, &centre, &velocity);
    let flown = Arch::new().dispatch(Bounce { frame, orbit: &mut orbit, time, max_bounces });
    let (sin, cos) = flown.unwrap_or(time).sin_cos();

    // w(T) = c + (w − c) cos T + v sin T + Σ impulse·normal·sin(T − t), over the bounces at times t.
    let mut position = centre;
    scale(&mut position, 1.0 - cos);
    add_scaled(&mut position, cos, &start.position);
    add_scaled(&mut position, sin, &velocity);
    let mut push = vec![0.0; frame.origin.len()];
    for (row, &(with_cos, with_sin)) in frame.rows.iter().zip(&orbit.impulses) {
        row.add_to(&mut push, sin * with_cos - cos * with_sin);
    }
    let on_envelopes = orbit.path.iter().flat_map(|path| &path.impulses);
    for (push, &(with_cos, with_sin)) in push.iter_mut().zip(on_envelopes) {
        *push += sin * with_cos - cos * with_sin;
    }
    add_columns(&mut position, &frame.loadings, &push);
    Flight {
        end: Particle::new(frame, position),
        time: flown.unwrap_or(time),
        cut_short: flown.is_some(),
        hits: orbit.hits,
        bounces: orbit.bounces,
    }
}

/// Kᵀ(K w + ξ) − Sᵀz₀, in the terms of [`Frame`].
fn draw_centre(frame: &Frame, start: &Particle, rng: &mut impl Rng) -> Vec<f64> {
    let mut push = vec![0.0; frame.origin.len()];
    for (row, &stiffness) in frame.rows.iter().zip(&frame.stiffness) {
        if stiffness > 0.0 {
            let noise: f64 = StandardNormal.sample(rng);
            row.add_to(&mut push, stiffness * (stiffness * row.value(&start.displacement) + noise));
        }
    }
    let mut centre = frame.pull.clone();
    add_columns(&mut centre, &frame.loadings, &push);
    centre
}

/// The motion as the rows see it.
struct Orbit {
    /// p
    values: Vec<f64>,
    /// q
    velocities: Vec<f64>,
    /// The centre's slack at each lower wall, and at the upper walls of the two-sided rows.
    clearances: [Vec<f64>; 2],
    /// Σ impulse·cos t and Σ impulse·sin t for each row.
    impulses: Vec<(f64, f64)>,
    hits: Vec<usize>,
    bounces: usize,
    /// The coordinates themselves, if there are envelopes.
    path: Option<Path>,
}

impl Orbit {
    fn new(frame: &Frame, start: &Particle, centre: &[f64], velocity: &[f64]) -> Self {
        let count = frame.rows.len();
        let (centre, velocity) = frame.displacements(centre, velocity);
        let mut values = Vec::with_capacity(count + LANES);
        let [mut lower, mut upper] = [(); 2].map(|()| Vec::with_capacity(count + LANES));
        for row in frame.rows {
            let (at_origin, to_centre) = (row.value(&frame.origin), row.value(&centre));
            values.push(row.value(&start.displacement) - to_centre);
            lower.push(at_origin - row.lower + to_centre);
            if row.upper.is_finite() {
                upper.push(row.upper - at_origin - to_centre);
            }
        }
        let mut velocities = frame.row_values(&velocity);
        let path = (!frame.envelopes.is_empty()).then(|| {
            let mut values = start.displacement.clone();
            add_scaled(&mut values, -1.0, &centre);
            Path::new(frame.point(&centre), values, velocity)
        });
        for padded in [&mut values, &mut velocities, &mut lower] {
            padded.resize(count.next_multiple_of(LANES), 0.0);
        }
        upper.resize(upper.len().next_multiple_of(LANES), f64::INFINITY);
        let (impulses, hits) = (vec![(0.0, 0.0); count], vec![0; count]);
        Self { values, velocities, clearances: [lower, upper], impulses, hits, bounces: 0, path }
    }

    /// The first row to be hit before `limit`, and its time.
    ///
    /// With clearance g and slack s = g + p, the slack at u has the sign of (g − p)u² + 2qu + s.
    /// A slack that rounding made negative counts as zero, so the particle is turned back in.
    #[inline(always)]
    fn first_hit<S: Simd>(&self, simd: S, limit: f64) -> Option<(usize, f64)> {
        let (values, _) = S::as_simd_f64s(&self.values);
        let (velocities, _) = S::as_simd_f64s(&self.velocities);
        let lanes = size_of::<S::f64s>() / size_of::<f64>();
        let (zero, never) = (simd.splat_f64s(0.0), simd.splat_f64s(f64::INFINITY));
        let mut best = simd.splat_f64s(limit);
        let mut first = None;
        for (clearances, sign) in self.clearances.iter().zip([1.0, -1.0]) {
            let sign = simd.splat_f64s(sign);
            let walls = S::as_simd_f64s(clearances).0.iter().zip(values).zip(velocities);
            for (block, ((&clearance, &value), &velocity)) in walls.enumerate() {
                let (p, q) = (simd.mul_f64s(sign, value), simd.mul_f64s(sign, velocity));
                let slack = simd.add_f64s(clearance, p);
                let curve = simd.sub_f64s(clearance, p);
                // Up to the best time b so far, the quadratic is over s + u·(2q + b·min(0, g − p)).
                // That line's end clears most walls without a square root.
                let bend = simd.min_f64s(curve, zero);
                let slope = simd.mul_add_e_f64s(bend, best, simd.add_f64s(q, q));
                let least = simd.mul_add_e_f64s(slope, best, simd.max_f64s(slack, zero));
                if simd.first_true_m64s(simd.less_than_f64s(least, zero)) >= lanes {
                    continue;
                }
                // u = s/(√D − q) when closing in, and (√D + q)/(p − g) otherwise: neither cancels.
                let slack = simd.max_f64s(slack, zero);
                let discriminant = simd.sub_f64s(simd.mul_f64s(q, q), simd.mul_f64s(curve, slack));
                let sum = simd.add_f64s(simd.sqrt_f64s(discriminant), simd.abs_f64s(q));
                let closing = simd.less_than_f64s(q, zero);
                let above = simd.select_f64s(closing, slack, sum);
                let below = simd.select_f64s(closing, sum, simd.neg_f64s(curve));
                let times = simd.div_f64s(above, below);
                // A wall out of reach gives NaN or a negative denominator, and fails these tests.
                let times = simd.select_f64s(simd.less_than_f64s(zero, below), times, never);
                let times = simd.select_f64s(simd.less_than_f64s(times, best), times, never);
                let time = simd.reduce_min_f64s(times);
                if time < limit {
                    best = simd.splat_f64s(time);
                    // `first_true_m64s` will not do: with AVX-512 it counts from the other end.
                    let mut each = [f64::INFINITY; LANES];
                    S::as_mut_simd_f64s(&mut each).0[0] = times;
                    let lane = each.iter().position(|&own| own == time)?;
                    first = Some((block * lanes + lane, time));
                }
            }
        }
        first
    }
}

struct Bounce<'a> {
    frame: &'a Frame<'a>,
    orbit: &'a mut Orbit,
    time: f64,
    max_bounces: usize,
}

impl WithSimd for Bounce<'_> {
    /// The time flown, if the bounces ran out.
    type Output = Option<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<f64> {
        let Self { frame, orbit, time, max_bounces } = self;
        let total = (time / 2.0).tan();
        let mut elapsed = 0.0;
        loop {
            // tan(a ± b) = (tan a ± tan b)/(1 ∓ tan a·tan b)
            let left = (total - elapsed) / (1.0 + total * elapsed);
            let listed = orbit.first_hit(simd, left);
            let limit = listed.map_or(left, |hit| hit.1);
            let unlisted =
                orbit.path.as_ref().and_then(|path| path.first_hit(frame.envelopes, limit));
            let step = unlisted.as_ref().map(|hit| hit.1).or(listed.map(|hit| hit.1))?;
            if orbit.bounces == max_bounces {
                return Some(2.0 * f64::atan(elapsed) + step.atan());
            }
            orbit.bounces += 1;
            elapsed = (elapsed + step) / (1.0 - elapsed * step);
            let (cos, sin) = cos_sin(step);
            rotate(&mut orbit.values, &mut orbit.velocities, cos, sin);
            orbit.path.iter_mut().for_each(|path| path.advance(cos, sin));
            let (cos, sin) = cos_sin(elapsed);
            if let (Some((wall, _)), Some(path)) = (unlisted, &mut orbit.path) {
                let change = path.reflect(&frame.covariance, &wall, (cos, sin));
                add_scaled(&mut orbit.velocities, 1.0, &frame.row_values(&change));
            } else if let Some((row, _)) = listed {
                let impulse = -2.0 * orbit.velocities[row] / frame.deviations[row].powi(2);
                frame.kick(&mut orbit.velocities, row, impulse);
                if let Some(path) = &mut orbit.path {
                    path.kick(&frame.covariance, &frame.rows[row].terms, impulse);
                }
                orbit.impulses[row].0 += impulse * cos;
                orbit.impulses[row].1 += impulse * sin;
                orbit.hits[row] += 1;
            }
        }
    }
}

/// cos t and sin t from tan(t/2).
#[inline(always)]
fn cos_sin(tangent: f64) -> (f64, f64) {
    let share = 1.0 / (1.0 + tangent * tangent);
    ((1.0 - tangent * tangent) * share, 2.0 * tangent * share)
}

#[cfg(test)]
mod tests {
    use super::*;

    struct FirstHit<'a>(&'a Orbit);

    impl WithSimd for FirstHit<'_> {
        type Output = Option<(usize, f64)>;

        fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
            self.0.first_hit(simd, 10.0)
        }
    }

    #[test]
    fn the_nearest_wall_is_found_in_every_lane() {
        const ROWS: usize = 2 * LANES;
        for nearest in 0..ROWS {
            // cos t − q sin t reaches zero at tan t = 1/q.
            let speed = |row| if row == nearest { -4.0 / 3.0 } else { -0.1 };
            let orbit = Orbit {
                values: vec![1.0; ROWS],
                velocities: (0..ROWS).map(speed).collect(),
                clearances: [vec![0.0; ROWS], Vec::new()],
                impulses: Vec::new(),
                hits: Vec::new(),
                bounces: 0,
                path: None,
            };
            for arch in [Arch::Scalar, Arch::new()] {
                let (row, time) = arch.dispatch(FirstHit(&orbit)).unwrap();
                assert!(row == nearest && (time - 1.0 / 3.0).abs() < 1e-15, "{row} at {time}");
            }
        }
    }
}
