//! Finds a point strictly inside the polytope, or the rows that leave no room for one.
//!
//! The dual method of Goldfarb and Idnani (1983) minimises |z|²/2 with every wall moved inwards by
//! the resolution ε. Under the truncated law, a wall with multiplier λ keeps a slack of about 1/λ.
//! Walls that are jointly forced to equality cannot all move inwards, so their multipliers grow
//! without bound, and λε > 1 singles them out.

use std::ops::ControlFlow;

use crate::error::SamplingError;
use crate::gaussian::Gaussian;
use crate::linear::{add_scaled, dot, norm, orthogonalise, rotate, scale};
use crate::walls::Row;

/// The λε at which growth counts as unbounded. It is far over 1, so that the other walls of the
/// same set have passed 1 too, while walls that take part only through rounding have not.
const UNBOUNDED: f64 = 1e4;
/// Walls with this share of the largest multiplier are pinned even if a sliver of room is left, as
/// there is too little for all of them to move inwards.
const LEADING: f64 = 0.5;
/// A normal with less than this share outside the active ones is dependent: the rest is rounding.
const DEPENDENT: f64 = 1e-14;
/// Steps allowed for each row and dimension, so that cycling ends in an error.
const STEPS_EACH: usize = 50;

/// One side of a row: sign·(a·x − bound) ≥ 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wall {
    pub row: usize,
    pub bound: f64,
    sign: f64,
}

/// The mode of the Gaussian on the polytope, with every wall moved inwards by the resolution.
#[derive(Clone, Debug)]
pub(crate) struct Mode {
    pub whitened: Vec<f64>,
    /// Σλε: inside the polytope, mode·(z − mode) is at least minus this.
    pub margin: f64,
}

pub(crate) enum Outcome {
    Interior(Mode),
    Pinned(Vec<Wall>),
}

struct Active {
    wall: Wall,
    multiplier: f64,
    /// The wall's normal in the orthonormal basis: a column of the triangular factor.
    coordinates: Vec<f64>,
}

struct Search<'a> {
    gaussian: &'a Gaussian,
    rows: &'a [Row],
    whitened: Vec<f64>,
    active: Vec<Active>,
    basis: Vec<Vec<f64>>,
    is_pinned: Vec<bool>,
    pinned: Vec<Wall>,
    steps: usize,
}

/// Finds the interior point nearest to `from`, in whitened coordinates.
pub(crate) fn search(
    gaussian: &Gaussian,
    rows: &[Row],
    from: Vec<f64>,
) -> Result<Outcome, SamplingError> {
    let deviations: Vec<f64> = rows.iter().map(|r| norm(&r.normal(&gaussian.loadings))).collect();
    let mut search = Search {
        gaussian,
        rows,
        whitened: from,
        active: Vec::new(),
        basis: Vec::new(),
        is_pinned: vec![false; rows.len()],
        pinned: Vec::new(),
        steps: 0,
    };
    while let Some((wall, shortfall)) = search.most_violated(&deviations) {
        if search.enter(wall, shortfall)?.is_break() {
            break;
        }
    }
    if !search.pinned.is_empty() {
        return Ok(Outcome::Pinned(search.pinned));
    }
    let margin = search.active.iter().map(|a| a.multiplier * gaussian.resolution).sum();
    Ok(Outcome::Interior(Mode { whitened: search.whitened, margin }))
}

impl Search<'_> {
    fn most_violated(&self, deviations: &[f64]) -> Option<(Wall, f64)> {
        let point = self.gaussian.point(&self.whitened);
        let resolution = self.gaussian.resolution;
        let (row, slack) = (0..self.rows.len())
            .filter(|&row| !self.is_pinned[row])
            .map(|row| (row, self.rows[row].slack(&point)))
            .filter(|&(_, slack)| slack < resolution / 2.0)
            .max_by(|a, b| {
                let depth = |&(row, slack): &(usize, f64)| (resolution - slack) / deviations[row];
                depth(a).total_cmp(&depth(b))
            })?;
        let Row { lower, upper, .. } = self.rows[row];
        let value = self.rows[row].value(&point);
        let (sign, bound) =
            if value - lower <= upper - value { (1.0, lower) } else { (-1.0, upper) };
        Some((Wall { row, bound, sign }, resolution - slack))
    }

    /// Raises the wall's multiplier until the wall holds or proves to be pinned.
    fn enter(&mut self, wall: Wall, mut shortfall: f64) -> Result<ControlFlow<()>, SamplingError> {
        let mut rest = self.rows[wall.row].normal(&self.gaussian.loadings);
        scale(&mut rest, wall.sign);
        let deviation = norm(&rest);
        let mut coordinates = orthogonalise(&mut rest, &self.basis);
        let ceiling = UNBOUNDED / self.gaussian.resolution;
        let mut multiplier = 0.0;
        loop {
            self.steps += 1;
            if self.steps > STEPS_EACH * (self.rows.len() + self.whitened.len()) {
                return Err(SamplingError::NoInterior { steps: self.steps });
            }
            let length = norm(&rest);
            let independent = length > DEPENDENT * deviation;
            let to_hold = if independent { shortfall / (length * length) } else { f64::INFINITY };
            let rates = self.multiplier_rates(&coordinates);
            let (mut to_ceiling, mut to_leave, mut leaving) =
                (ceiling - multiplier, f64::INFINITY, 0);
            for (place, (active, &rate)) in self.active.iter().zip(&rates).enumerate() {
                if rate > 0.0 {
                    to_ceiling = to_ceiling.min((ceiling - active.multiplier) / rate);
                } else if rate < 0.0 && active.multiplier / -rate < to_leave {
                    (to_leave, leaving) = (active.multiplier / -rate, place);
                }
            }
            let step = to_hold.min(to_leave).min(to_ceiling);
            multiplier += step;
            for (active, rate) in self.active.iter_mut().zip(&rates) {
                active.multiplier = (active.multiplier + step * rate).max(0.0);
            }
            if step == to_ceiling {
                let walls = self.active.iter().map(|active| active.wall).chain([wall]);
                let weights: Vec<f64> = if step * length < 1.0
                    && step * self.gaussian.resolution > 1.0
                {
                    // A ray along which z hardly moves is a proof wherever the search has strayed.
                    rates.iter().map(|rate| step * rate).chain([step]).collect()
                } else if self.pinned.is_empty() {
                    self.active.iter().map(|active| active.multiplier).chain([multiplier]).collect()
                } else {
                    return Ok(ControlFlow::Break(()));
                };
                self.pin(walls.zip(weights).collect(), shortfall);
                return Ok(ControlFlow::Continue(()));
            }
            if independent {
                add_scaled(&mut self.whitened, step, &rest);
                shortfall -= step * length * length;
            }
            if step == to_hold {
                scale(&mut rest, 1.0 / length);
                coordinates.push(length);
                self.basis.push(rest);
                self.active.push(Active { wall, multiplier, coordinates });
                return Ok(ControlFlow::Continue(()));
            }
            self.leave(leaving, &mut coordinates, &mut rest);
        }
    }

    /// How the active multipliers change with the entering one: −R⁻¹·coordinates.
    fn multiplier_rates(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut rates: Vec<f64> = coordinates.iter().map(|value| -value).collect();
        for (place, active) in self.active.iter().enumerate().rev() {
            rates[place] /= active.coordinates[place];
            let rate = rates[place];
            add_scaled(&mut rates[..place], -rate, &active.coordinates[..place]);
        }
        rates
    }

    /// Takes weights λ for the active walls and, last, the entering one, such that Σλ·slack is the
    /// same for all z. No slack can pass that sum over its own weight. Walls of small weight may thus
    /// have real room, and wait for the next search.
    ///
    /// Pinned walls are released, so that their margins do not press on the sets still to be found.
    fn pin(&mut self, weights: Vec<(Wall, f64)>, shortfall: f64) {
        let resolution = self.gaussian.resolution;
        let entering = weights.last().map_or(0.0, |last| last.1);
        let total: f64 = weights.iter().map(|pair| pair.1).sum();
        let largest = weights.iter().map(|pair| pair.1).fold(0.0, f64::max);
        let room = total - entering * shortfall / resolution;
        let least = room.max(1.0 / resolution).min(LEADING * largest);
        for (wall, weight) in weights {
            if weight >= least && !self.is_pinned[wall.row] {
                self.is_pinned[wall.row] = true;
                self.pinned.push(wall);
            }
        }
        for place in (0..self.active.len()).rev() {
            if self.is_pinned[self.active[place].wall.row] {
                let mut rest = vec![0.0; self.whitened.len()];
                self.leave(place, &mut vec![0.0; self.active.len()], &mut rest);
            }
        }
    }

    /// Drops an active wall by Givens rotations, and updates the entering normal's two parts.
    fn leave(&mut self, leaving: usize, coordinates: &mut Vec<f64>, rest: &mut [f64]) {
        self.active.remove(leaving);
        for place in leaving..self.active.len() {
            let pair = &self.active[place].coordinates[place..];
            let length = dot(pair, pair).sqrt();
            let (cos, sin) = (pair[0] / length, pair[1] / length);
            let later = self.active[place..].iter_mut().map(|active| &mut active.coordinates);
            for vector in later.chain([&mut *coordinates]) {
                let (first, second) = vector[place..place + 2].split_at_mut(1);
                rotate(first, second, cos, sin);
            }
            self.active[place].coordinates.pop();
            let (first, second) = self.basis.split_at_mut(place + 1);
            rotate(&mut first[place], &mut second[0], cos, sin);
        }
        if let (Some(part), Some(freed)) = (coordinates.pop(), self.basis.pop()) {
            add_scaled(rest, part, &freed);
        }
    }
}
