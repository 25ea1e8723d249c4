//! Exact rows that no function with a peak, a valley or joint convexity can meet.
//!
//! These shapes are not rows of a linear program, so a failed solve cannot be traced to them. The
//! rows are tested before it instead, by conditions that hold whatever the knots.

use crate::plan::domain_of;
use nalgebra::DMatrix;
use shapefit_basis::Space;
use shapefit_common::{Constraint, Data, Error, Observer, Task};
use shapefit_constraints::Quantity;
use shapefit_qp::{Rows, conflict, nearest};

/// Rows that miss convexity by under this share of the values' range have it but for rounding.
const TOLERANCE: f64 = 1e-9;
/// The linear program that names a conflict gets this many of the nearest rows.
const MAX_NEIGHBOURS: usize = 1000;

/// Some rows of the data, and the constraints beside the shape itself that they contradict.
type Witnesses = (Vec<usize>, Vec<usize>);

/// `rows` are the distinct rows of the data, in the order of their points.
pub fn check(
    frame: &Space,
    constraints: &[Constraint],
    data: &Data,
    rows: &[usize],
    observer: &Observer,
) -> Result<(), Error> {
    for (index, shape) in constraints.iter().enumerate() {
        let found = match shape.quantity() {
            Quantity::Peak if data.inputs() == 1 => dip(data, rows, 1.0),
            Quantity::Valley if data.inputs() == 1 => dip(data, rows, -1.0),
            Quantity::JointCurvature(_) => {
                Planes::new(frame, constraints, shape, data).lacking(rows, observer)?
            }
            _ => None,
        };
        if let Some((mut rows, mut shapes)) = found {
            shapes.push(index);
            shapes.sort_unstable();
            rows.sort_unstable();
            return Err(Error::infeasible(
                rows.into_iter().map(|row| data.observation(row)).collect(),
                shapes.into_iter().map(|index| (index, constraints[index].clone())).collect(),
                false,
            ));
        }
    }
    Ok(())
}

/// Three rows of a curve that fall and then rise, or with a sign of −1 the reverse.
fn dip(data: &Data, rows: &[usize], sign: f64) -> Option<Witnesses> {
    let rise = |k: usize| sign * (data.values()[rows[k + 1]] - data.values()[rows[k]]);
    let fall = (0..rows.len() - 1).find(|&k| rise(k) < 0.0)?;
    let bottom = (fall..rows.len() - 1).find(|&k| rise(k) > 0.0)?;
    Some((vec![rows[fall], rows[bottom], rows[bottom + 1]], Vec::new()))
}

/// A convex function meets the rows if and only if each has a plane through it that passes over no
/// other, as the highest of those planes is one. Each plane must also keep the bounds on slopes, and
/// stay under an upper bound at the corners of the domain.
struct Planes<'a> {
    constraints: &'a [Constraint],
    data: &'a Data,
    /// The inputs of the shape, each with its range.
    inputs: Vec<(usize, [f64; 2])>,
    /// The values' range, with the sign that makes the shape convex.
    unit: f64,
}

impl<'a> Planes<'a> {
    fn new(
        frame: &Space,
        constraints: &'a [Constraint],
        shape: &Constraint,
        data: &'a Data,
    ) -> Self {
        let inputs =
            domain_of(frame).into_iter().enumerate().filter(|(input, _)| shape.acts_on(*input));
        let [low, high] = data.value_range();
        let size = if high > low { high - low } else { 1.0 };
        Self {
            constraints,
            data,
            inputs: inputs.collect(),
            unit: if shape.lower() == 0.0 { size } else { -size },
        }
    }

    /// The first row that has no plane, with what rules one out.
    fn lacking(&self, rows: &[usize], observer: &Observer) -> Result<Option<Witnesses>, Error> {
        let (count, shapes) = (self.inputs.len(), self.constraints.len());
        let (identity, level) = (DMatrix::identity(count, count), vec![0.0; count]);
        for (done, &row) in rows.iter().enumerate() {
            observer.report(Task::Solving, done, Some(rows.len()))?;
            let (conditions, _) = self.conditions(row, rows);
            let is_met = |slopes: Vec<f64>| {
                (0..conditions.len())
                    .all(|k| conditions.apply(k, &slopes) <= conditions.bounds(k)[1] + TOLERANCE)
            };
            if nearest(&identity, &conditions, &level, 0.5 * TOLERANCE).is_ok_and(is_met) {
                continue;
            }
            let distance = |other: usize| {
                self.step(row, self.data.point(other)).map(|entry| entry.1.abs()).sum::<f64>()
            };
            let mut others = rows.to_vec();
            others.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            others.truncate(MAX_NEIGHBOURS);
            let (conditions, groups) = self.conditions(row, &others);
            if let Ok(Some(groups)) = conflict(&conditions, &groups, 1.0) {
                let (own, found) = groups.split_at(groups.partition_point(|&group| group < shapes));
                let found = found.iter().map(|group| others[group - shapes]).chain([row]);
                return Ok(Some((found.collect(), own.to_vec())));
            }
        }
        Ok(None)
    }

    /// From a row to a point, in lengths of the domain.
    fn step(&self, row: usize, to: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let along = move |&(input, [start, end]): &(usize, [f64; 2])| {
            (to[input] - self.data.point(row)[input]) / (end - start)
        };
        self.inputs.iter().map(along).enumerate()
    }

    /// Upper bounds on the slopes of a row's plane. Their groups count the constraints, then `others`.
    fn conditions(&self, row: usize, others: &[usize]) -> (Rows, Vec<usize>) {
        let (point, value) = (self.data.point(row), self.data.values()[row]);
        let (mut conditions, mut groups) = (Rows::new(self.inputs.len()), Vec::new());
        let mut add = |entries: &mut dyn Iterator<Item = (usize, f64)>, most: f64, group: usize| {
            if most.is_finite() {
                conditions.bound(entries, f64::NEG_INFINITY, most);
                groups.push(group);
            }
        };
        for (index, other) in
            self.constraints.iter().enumerate().filter(|(_, c)| c.region().len() == 0)
        {
            let ends = if self.unit > 0.0 {
                [other.lower(), other.upper()]
            } else {
                [other.upper(), other.lower()]
            };
            for (k, &(input, [start, end])) in self.inputs.iter().enumerate() {
                if *other.quantity() == Quantity::Slope && other.acts_on(input) {
                    let [least, most] = ends.map(|slope| slope * (end - start) / self.unit);
                    add(&mut [(k, -1.0)].into_iter(), -least, index);
                    add(&mut [(k, 1.0)].into_iter(), most, index);
                }
            }
            if *other.quantity() == Quantity::Value && (ends[1] - value) / self.unit >= 0.0 {
                for corner in self.corners(point) {
                    add(&mut self.step(row, &corner), (ends[1] - value) / self.unit, index);
                }
            }
        }
        let is_free = |input: &usize| self.inputs.iter().all(|own| own.0 != *input);
        let held: Vec<usize> = (0..point.len()).filter(is_free).collect();
        for (place, &other) in others.iter().enumerate().filter(|entry| *entry.1 != row) {
            let to = self.data.point(other);
            if held.iter().all(|&input| to[input] == point[input]) {
                add(
                    &mut self.step(row, to),
                    (self.data.values()[other] - value) / self.unit,
                    self.constraints.len() + place,
                );
            }
        }
        (conditions, groups)
    }

    /// The point with the shape's inputs at each corner of their ranges; none if there are too many.
    fn corners(&self, point: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        const MAX_INPUTS: usize = 8;
        let count = if self.inputs.len() <= MAX_INPUTS { 1 << self.inputs.len() } else { 0 };
        (0..count).map(move |sides: usize| {
            let mut corner = point.to_vec();
            self.inputs
                .iter()
                .enumerate()
                .for_each(|(k, (input, ends))| corner[*input] = ends[sides >> k & 1]);
            corner
        })
    }
}
