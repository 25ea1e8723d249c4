//! Simulators that are standard in the study of emulators, and designs on which to run them.

use crate::uniform;
use shapefit::{Constraint, Data, Settings};
use std::f64::consts::TAU;

/// A function of a few inputs on a box, and what is known of its shape.
pub struct Simulator {
    /// What it simulates.
    pub name: &'static str,
    /// The range of each input.
    pub domain: &'static [[f64; 2]],
    /// A sign for each input: `+` if it rises, `-` if it falls, and `.` if that is not known.
    directions: &'static str,
    convex: &'static [usize],
    bounds: [f64; 2],
    /// Its value at a point.
    pub run: fn(&[f64]) -> f64,
}

const ANY: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const POSITIVE: [f64; 2] = [0.0, f64::INFINITY];

/// A steep front between two flat regions.
pub const FRONT: Simulator = Simulator {
    name: "front",
    domain: &[[0.0, 1.0]; 2],
    directions: "++",
    convex: &[],
    bounds: [0.0, 1.0],
    run: |x| 1.0 / (1.0 + (-14.0 * (x[0] + 0.7 * x[1] * x[1] - 0.75)).exp()),
};

/// The flow of water through a borehole (Morris, Mitchell and Ylvisaker 1993).
pub const BOREHOLE: Simulator = Simulator {
    name: "borehole",
    domain: &[
        [0.05, 0.15],
        [100.0, 5e4],
        [63_070.0, 115_600.0],
        [990.0, 1110.0],
        [63.1, 116.0],
        [700.0, 820.0],
        [1120.0, 1680.0],
        [9855.0, 12_045.0],
    ],
    directions: "+-+++--+",
    convex: &[],
    bounds: POSITIVE,
    run: |x| {
        let [radius, reach, upper, top, lower, bottom, length, conductivity] = named(x);
        let spread = (reach / radius).ln();
        let bore = 2.0 * length * upper / (spread * radius * radius * conductivity);
        TAU * upper * (top - bottom) / (spread * (1.0 + bore + upper / lower))
    },
};

/// Nine simulators, in two to ten inputs.
pub const SIMULATORS: [Simulator; 9] = [
    FRONT,
    Simulator {
        name: "call option, in 3 inputs",
        domain: &[[70.0, 130.0], [0.1, 2.0], [0.1, 0.5]],
        directions: "-++",
        convex: &[0],
        bounds: POSITIVE,
        run: |x| call(&[100.0, x[0], x[1], x[2], 0.03]),
    },
    Simulator {
        name: "call option, in 5",
        domain: &[[80.0, 120.0], [80.0, 120.0], [0.1, 2.0], [0.1, 0.5], [0.0, 0.08]],
        directions: "+-+++",
        convex: &[0, 1],
        bounds: POSITIVE,
        run: call,
    },
    Simulator {
        name: "cantilever",
        domain: &[[2.5e7, 3.3e7], [200.0, 800.0], [700.0, 1300.0], [2.0, 4.0], [2.0, 4.0]],
        directions: "-++--",
        convex: &[],
        bounds: POSITIVE,
        run: |x| {
            let [modulus, across, down, width, depth] = named(x);
            4e6 / (modulus * width * depth) * (down / depth.powi(2)).hypot(across / width.powi(2))
        },
    },
    Simulator {
        name: "circuit",
        domain: &[[50.0, 150.0], [25.0, 70.0], [0.5, 3.0], [1.2, 2.5], [0.25, 1.2], [50.0, 300.0]],
        directions: "-++---",
        convex: &[],
        bounds: ANY,
        run: |x| {
            let [upper, lower, feedback, first, second, gain] = named(x);
            let (base, load) = (12.0 * lower / (upper + lower) + 0.74, gain * (second + 9.0));
            (base * load + feedback * (11.35 + 0.74 * load / first)) / (load + feedback)
        },
    },
    Simulator {
        name: "piston",
        domain: &[
            [30.0, 60.0],
            [0.005, 0.02],
            [0.002, 0.01],
            [1e3, 5e3],
            [9e4, 1.1e5],
            [290.0, 296.0],
            [340.0, 360.0],
        ],
        directions: ".-+....",
        convex: &[],
        bounds: POSITIVE,
        run: |x| {
            let [mass, area, start, spring, pressure, outside, filling] = named(x);
            let gas = pressure * start * outside / filling;
            let force = pressure * area + 19.62 * mass - spring * start / area;
            let volume =
                area / (2.0 * spring) * ((force * force + 4.0 * spring * gas).sqrt() - force);
            TAU * (mass / (spring + gas * (area / volume).powi(2))).sqrt()
        },
    },
    BOREHOLE,
    Simulator {
        name: "flood",
        domain: &[
            [500.0, 3e3],
            [15.0, 50.0],
            [49.0, 51.0],
            [54.0, 56.0],
            [7.0, 9.0],
            [55.0, 56.0],
            [4990.0, 5010.0],
            [295.0, 305.0],
        ],
        directions: "+-+---+-",
        convex: &[],
        bounds: ANY,
        run: |x| {
            let [flow, friction, bed, upstream, dyke, bank, length, width] = named(x);
            let slope = (upstream - bed) / length;
            bed + (flow / (width * friction * slope.sqrt())).powf(0.6) - dyke - bank
        },
    },
    Simulator {
        name: "wing",
        domain: &[
            [150.0, 200.0],
            [220.0, 300.0],
            [6.0, 10.0],
            [-10.0, 10.0],
            [16.0, 45.0],
            [0.5, 1.0],
            [0.08, 0.18],
            [2.5, 6.0],
            [1700.0, 2500.0],
            [0.025, 0.08],
        ],
        directions: "+++.++-+++",
        convex: &[],
        bounds: POSITIVE,
        run: |x| {
            let [area, fuel, aspect, sweep, pressure, taper, depth, load, gross, paint] = named(x);
            let cosine = sweep.to_radians().cos();
            let powers = [
                (area, 0.758),
                (fuel, 0.0035),
                (aspect / (cosine * cosine), 0.6),
                (pressure, 0.006),
                (taper, 0.04),
                (100.0 * depth / cosine, -0.3),
                (load * gross, 0.49),
            ];
            0.036 * powers.iter().map(|&(base, power)| base.powf(power)).product::<f64>()
                + area * paint
        },
    },
];

fn named<const N: usize>(point: &[f64]) -> [f64; N] {
    std::array::from_fn(|input| point[input])
}

/// The price of Black and Scholes (1973).
fn call(point: &[f64]) -> f64 {
    let [spot, strike, years, volatility, rate] = named(point);
    let (spread, normal) = (volatility * years.sqrt(), |z: f64| libm::erfc(-z / 2f64.sqrt()) / 2.0);
    let middle = ((spot / strike).ln() + rate * years) / spread;
    spot * normal(middle + spread / 2.0)
        - strike * (-rate * years).exp() * normal(middle - spread / 2.0)
}

impl Simulator {
    /// The default interpolant with its shape, on its domain.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::new().interpolate();
        settings.domain = Some(self.domain.to_vec());
        for (input, sign) in self.directions.chars().enumerate().filter(|own| own.1 != '.') {
            let shape =
                if sign == '+' { Constraint::increasing() } else { Constraint::decreasing() };
            settings.constraints.push(shape.along(input));
        }
        settings.constraints.extend(self.convex.iter().map(|&k| Constraint::convex().along(k)));
        let bounded =
            (self.bounds != ANY).then(|| Constraint::bounded(self.bounds[0]..=self.bounds[1]));
        settings.constraints.extend(bounded);
        settings
    }

    /// Random points of the domain.
    pub fn probes(&self, count: usize) -> Vec<f64> {
        self.in_units(uniform(count * self.domain.len(), u64::MAX))
    }

    /// A Latin hypercube: each input has one point in each of `count` equal parts of its range.
    pub fn hypercube(&self, count: usize, seed: u64) -> Vec<f64> {
        let inputs = self.domain.len();
        let mut shares = uniform(2 * count * inputs, seed);
        let keys = shares.split_off(count * inputs);
        for (cell, share) in shares.iter_mut().enumerate() {
            let others = keys.iter().skip(cell % inputs).step_by(inputs);
            let rank = others.filter(|&&key| key < keys[cell]).count();
            *share = (rank as f64 + *share) / count as f64;
        }
        self.in_units(shares)
    }

    fn in_units(&self, shares: Vec<f64>) -> Vec<f64> {
        let ranges = self.domain.iter().cycle();
        shares
            .into_iter()
            .zip(ranges)
            .map(|(own, [start, end])| start + own * (end - start))
            .collect()
    }

    /// Its runs at some points.
    pub fn runs(&self, points: Vec<f64>) -> Data {
        let values = points.chunks(self.domain.len()).map(self.run).collect();
        Data::from_flat(self.domain.len(), points, values)
            .expect("a simulator is finite on its domain")
    }
}
