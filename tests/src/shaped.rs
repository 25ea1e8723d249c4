//! Random feasible problems with joint convexity, a peak, a period, integrals, a course to follow,
//! or error bars alone. Each takes its points, kernel, degree and units from a [`Case`].

use crate::sense::Known;
use crate::{Case, Shape};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::{Constraint, Data, Smoother};
use std::f64::consts::TAU;

const FREE: Shape = Shape { slope: 0, curvature: 0 };

/// What a problem asks beside the shapes of its case. Places and values are on the unit cube.
#[derive(Debug, Clone, PartialEq)]
pub enum Extra {
    /// Nothing.
    None,
    /// Jointly convex for 1, and jointly concave for −1.
    Joint(f64),
    /// One peak for 1, and one valley for −1.
    Turn(f64),
    /// Periodic in these inputs.
    Periodic(Vec<usize>),
    /// Stretches of a curve, each with its average there.
    Averages(Vec<([f64; 2], f64)>),
    /// Monotone between neighbouring rows.
    FollowsData,
    /// Points, each with its lower and upper bound.
    Bars(Vec<(f64, [f64; 2])>),
}

/// A feasible problem, in units of its own.
#[derive(Debug, Clone)]
pub struct Shaped {
    /// The data, the settings and the plain shapes.
    pub case: Case,
    /// The rest of the shape.
    pub extra: Extra,
}

/// A case with this many inputs, and exact or noisy data if that matters.
fn case(rng: &mut impl Rng, inputs: usize, is_exact: Option<bool>) -> Case {
    let suits = |case: &Case| {
        case.shapes.len() == inputs
            && is_exact.is_none_or(|exact| exact == (case.noise == Some(0.0)))
    };
    std::iter::repeat_with(|| Case::random(rng.random())).find(suits).expect("the cases never end")
}

/// Gives a case the values of a function into [0, 1] that has these shapes.
fn observe(case: &mut Case, shapes: Vec<Shape>, rng: &mut impl Rng, truth: impl Fn(&[f64]) -> f64) {
    let deviation = case.noise.map_or_else(|| 10f64.powf(rng.random_range(-3.0..-0.5)), f64::sqrt);
    let value = |point: &Vec<f64>| truth(point) + deviation * rng.sample::<f64, _>(StandardNormal);
    (case.values, case.shapes) = (case.points.iter().map(value).collect(), shapes);
    case.known = Known::about(&case.points, &case.values, truth);
}

fn sign(rng: &mut impl Rng) -> f64 {
    if rng.random() { 1.0 } else { -1.0 }
}

/// The value itself for a sign of 1, and its mirror image in [0, 1] for −1.
fn mirrored(value: f64, sign: f64) -> f64 {
    if sign > 0.0 { value } else { 1.0 - value }
}

/// A ridge in a random direction. Noisy data get its crease. Exact data get it rounded, on a bowl,
/// as a smooth surface cannot pass through flat pieces that meet across the axes.
fn joint(rng: &mut impl Rng) -> (Case, Extra) {
    let inputs = *[2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 4].choose(rng).unwrap();
    let (mut case, sign, rises) = (case(rng, inputs, None), sign(rng), rng.random_bool(0.5));
    case.degree = case.degree.max(2);
    case.knots = case.knots.map(|count| count.min([16, 6, 3][inputs - 2]));
    let least = if rises { 0.0 } else { -1.0 };
    let direction: Vec<f64> =
        (0..inputs).map(|_| rng.random_range(least..1.0) / inputs as f64).collect();
    let centre: Vec<f64> = (0..inputs).map(|_| rng.random()).collect();
    let (is_exact, softness) = (case.noise == Some(0.0), rng.random_range(0.05..0.3));
    let bowl_share = if is_exact || rng.random() { rng.random_range(0.1..0.9) } else { 0.0 };
    let truth = |point: &[f64]| {
        let along: f64 = (0..inputs).map(|k| direction[k] * (point[k] - centre[k])).sum();
        let ridge = if is_exact {
            softness * (along / softness).exp().ln_1p() / 1.3
        } else {
            along.max(0.0)
        };
        let bowl = (0..inputs).map(|k| (point[k] - if rises { 0.0 } else { centre[k] }).powi(2));
        mirrored((1.0 - bowl_share) * ridge + bowl_share * bowl.sum::<f64>() / inputs as f64, sign)
    };
    let shape = Shape { slope: i8::from(rises) * sign as i8, curvature: 0 };
    observe(&mut case, vec![shape; inputs], rng, truth);
    (case, Extra::Joint(sign))
}

/// A hill that is exactly flat at its foot, and often at its top.
fn turn(rng: &mut impl Rng) -> (Case, Extra) {
    let (mut case, sign) = (case(rng, 1, None), sign(rng));
    let (top, height) = (rng.random_range(-0.1..1.1), rng.random_range(0.5..1.5));
    let widths = [(); 2].map(|()| 10f64.powf(rng.random_range(-1.3..0.0)));
    let truth = |point: &[f64]| {
        let distance = ((point[0] - top).abs() / widths[usize::from(point[0] > top)]).min(1.0);
        mirrored((height * (1.0 - distance * distance).powi(2)).min(1.0), sign)
    };
    observe(&mut case, vec![FREE], rng, truth);
    (case, Extra::Turn(sign))
}

/// Waves with flat crests and troughs. A second input has a wave too, or else rises.
fn periodic(rng: &mut impl Rng) -> (Case, Extra) {
    let mut case =
        if rng.random_bool(0.8) { case(rng, 1, None) } else { case(rng, 2, Some(false)) };
    let inputs = case.shapes.len();
    let periodic = Vec::from_iter(0..rng.random_range(1..=inputs));
    let (waves, phase) = (f64::from(rng.random_range(1..=3)), rng.random::<f64>());
    let term = |k: usize, u: f64| match periodic.contains(&k) {
        true => (0.5 + 0.7 * (TAU * (waves * u.fract() + phase)).sin()).clamp(0.0, 1.0),
        false => u * u,
    };
    let shapes =
        (0..inputs).map(|k| Shape { slope: i8::from(!periodic.contains(&k)), curvature: 0 });
    observe(&mut case, shapes.collect(), rng, |point| {
        (0..inputs).map(|k| term(k, point[k])).product()
    });
    (case, Extra::Periodic(periodic))
}

/// A falling, convex curve, with its average over the domain or over each of a few bins.
fn averages(rng: &mut impl Rng) -> (Case, Extra) {
    let (mut case, rate) = (case(rng, 1, None), rng.random_range(0.5..6.0));
    let shape =
        Shape { slope: -i8::from(rng.random::<bool>()), curvature: i8::from(rng.random_bool(0.3)) };
    observe(&mut case, vec![shape], rng, |point| 0.95 * (-rate * point[0]).exp());
    let bins = if case.knots.is_none() { *[1, 1, 3, 7].choose(rng).unwrap() } else { 1 };
    let bin = |k: i32| {
        let [start, end] = [k, k + 1].map(|k| f64::from(k) / f64::from(bins));
        (
            [start, end],
            0.95 * ((-rate * start).exp() - (-rate * end).exp()) / (rate * (end - start)),
        )
    };
    (case, Extra::Averages((0..bins).map(bin).collect()))
}

/// A case's own values, or ones that jump about among a few levels.
fn following(rng: &mut impl Rng) -> (Case, Extra) {
    let mut case = case(rng, 1, Some(true));
    if rng.random() {
        let pace = rng.random_range(3.0..300.0);
        let truth = |point: &[f64]| (3.0 + 3.0 * (pace * point[0]).sin()).round() / 6.0;
        observe(&mut case, vec![FREE], rng, truth);
    } else if case.shapes[0].slope == 0 {
        // To follow the rows is to turn at one of them, which a smooth convex curve may be unable to do.
        case.shapes = vec![FREE];
    }
    (case, Extra::FollowsData)
}

/// A bar about each value of a case, which keeps one row or none.
fn bars(rng: &mut impl Rng) -> (Case, Extra) {
    let (mut case, width) = (case(rng, 1, Some(true)), 10f64.powf(rng.random_range(-3.0..-0.5)));
    let bar = |(point, value): (&Vec<f64>, &f64)| {
        let lower = value - width * rng.random_range(0.05..0.95);
        (point[0], [lower, if rng.random_bool(0.1) { f64::INFINITY } else { lower + width }])
    };
    let bars = case.points.iter().zip(&case.values).map(bar).collect();
    let rows = rng.random_range(0..=1);
    // Bars that are open above leave the truth unknown.
    case.known = Known::default();
    case.points.truncate(rows);
    case.values.truncate(rows);
    (case, Extra::Bars(bars))
}

impl From<Case> for Shaped {
    fn from(case: Case) -> Self {
        Self { case, extra: Extra::None }
    }
}

impl Shaped {
    /// The problem of this seed. The six kinds take turns.
    pub fn random(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (case, extra) =
            [joint, turn, periodic, averages, following, bars][(seed % 6) as usize](rng);
        Self { case: case.in_units(seed), extra }
    }

    /// The data.
    pub fn data(&self) -> Data {
        if self.case.values.is_empty() { Data::empty(1) } else { self.case.data() }
    }

    /// The settings.
    pub fn smoother(&self) -> Smoother {
        let (case, x) = (&self.case, |u: f64| self.case.point(&[u])[0]);
        let integral = |&(ends, average): &([f64; 2], f64)| {
            let [start, end] = ends.map(x);
            let integral = case.value(average) * (end - start);
            Constraint::integral(integral..=integral).within(0, start..=end)
        };
        let bar = |&(u, [lower, upper]): &(f64, [f64; 2])| {
            Constraint::at([x(u)], case.value(lower)..=case.value(upper))
        };
        case.smoother().constraints(match &self.extra {
            Extra::None => Vec::new(),
            Extra::Joint(1.0) => vec![Constraint::jointly_convex()],
            Extra::Joint(_) => vec![Constraint::jointly_concave()],
            Extra::Turn(1.0) => vec![Constraint::unimodal()],
            Extra::Turn(_) => vec![Constraint::valley()],
            Extra::Periodic(inputs) => {
                inputs.iter().map(|&input| Constraint::periodic().along(input)).collect()
            }
            Extra::Averages(bins) => bins.iter().map(integral).collect(),
            Extra::FollowsData => vec![Constraint::following_data()],
            Extra::Bars(bars) => bars.iter().map(bar).collect(),
        })
    }
}

impl Extra {
    /// Its kind, in a word or two.
    pub fn name(&self) -> &'static str {
        match self {
            Self::None => "plain",
            Self::Joint(_) => "joint",
            Self::Turn(_) => "peak or valley",
            Self::Periodic(_) => "periodic",
            Self::Averages(_) => "integrals",
            Self::FollowsData => "following",
            Self::Bars(_) => "error bars",
        }
    }
}
