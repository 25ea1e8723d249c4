//! Many splines on one basis, evaluated together one point at a time.

use crate::curves::Tails;
use crate::plan::check_inside;
use crate::plan::periods::{is_periodic, wrapped};
use crate::problem::{Cutoff, FamilyFit, Fit, global_bounds};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_basis::{Row, Space};
use shapefit_common::{Constraint, Error, Link, Outside, check_points};
use std::sync::OnceLock;

#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct Functions {
    pub space: Space,
    /// A row for each function, so that one coefficient of all of them is contiguous.
    pub coefficients: DMatrix<f64>,
    /// The shape that each has.
    pub constraints: Vec<Constraint>,
    /// The coefficients meet these, and clamping to them removes the rounding of evaluation.
    bounds: [f64; 2],
    /// The link that makes the splines means, and the bounds of those.
    pub link: Option<(Link, [f64; 2])>,
    pub cutoff: Cutoff,
    /// Each function's, under [`Outside::Shape`].
    tails: OnceLock<Vec<Tails>>,
}

impl PartialEq for Functions {
    fn eq(&self, other: &Self) -> bool {
        (&self.space, &self.coefficients, &self.constraints, self.link, self.cutoff)
            == (&other.space, &other.coefficients, &other.constraints, other.link, other.cutoff)
    }
}

#[doc(hidden)]
impl Functions {
    pub fn new(space: Space, coefficients: DMatrix<f64>, shape: &[Constraint]) -> Self {
        let (constraints, bounds) = (shape.to_vec(), global_bounds(shape));
        Self {
            space,
            coefficients,
            constraints,
            bounds,
            link: None,
            cutoff: Cutoff::NONE,
            tails: OnceLock::new(),
        }
    }

    /// A fit's own function.
    pub fn of(fit: &Fit) -> Self {
        let coefficients = DMatrix::from_row_slice(1, fit.space().size(), fit.coefficients());
        Self::new(fit.space().clone(), coefficients, fit.constraints())
    }

    /// Makes the splines means, as this fit does its own.
    pub fn make_means(&mut self, fit: &FamilyFit) {
        (self.link, self.cutoff) = (Some((fit.link, global_bounds(&fit.constraints))), fit.cutoff);
    }

    /// Functions on the basis of one block, which go on past the domain as that term does.
    pub fn term(&self, term: usize, coefficients: DMatrix<f64>, outside: Outside) -> Self {
        let space = self.space.blocks()[term].tensor().clone().into();
        let inputs = self.space.blocks()[term].inputs().iter().enumerate();
        let periodic = inputs.filter(|&(_, &input)| is_periodic(&self.constraints, input));
        let periods = Vec::from_iter(periodic.map(|(k, _)| Constraint::periodic().along(k)));
        let mut own = Self::new(space, coefficients, &periods);
        if outside == Outside::Shape {
            own.tails = Vec::from_iter(
                self.tails().iter().map(|t| t.of_inputs(self.space.blocks()[term].inputs())),
            )
            .into();
        }
        own
    }

    pub fn tails(&self) -> &[Tails] {
        let of =
            |index| Tails::new(&self.space, &self.one(index), &self.constraints, Outside::Shape);
        self.tails.get_or_init(|| (0..self.count()).map(of).collect())
    }

    pub fn link(&self) -> Link {
        self.link.map_or(Link::Identity, |link| link.0)
    }

    /// The coefficients of one function.
    pub fn one(&self, index: usize) -> Vec<f64> {
        self.coefficients.row(index).iter().copied().collect()
    }

    pub fn count(&self) -> usize {
        self.coefficients.nrows()
    }

    /// From some results of each function: every function's first, then their second, and so on.
    pub fn by_item(&self, results: impl Fn(usize) -> Vec<f64> + Sync + Send) -> Vec<f64> {
        let all: Vec<Vec<f64>> = (0..self.count()).into_par_iter().map(results).collect();
        if let [_] = all[..] {
            return all.concat();
        }
        (0..all[0].len()).flat_map(|item| all.iter().map(move |own| own[item])).collect()
    }

    /// One coefficient of every function.
    pub fn coefficient(&self, index: usize) -> &[f64] {
        &self.coefficients.as_slice()[index * self.count()..][..self.count()]
    }

    /// Checks points whose coordinates follow one another, and counts those outside the domain.
    pub fn check(&self, points: &[f64], outside: Outside) -> Result<usize, Error> {
        let count = check_points(self.space.inputs(), points)?;
        let points = &*wrapped(&self.space, &self.constraints, points);
        if outside == Outside::Error {
            check_inside(&self.space, points, 0..count)?;
        }
        Ok(points.chunks_exact(self.space.inputs()).filter(|x| !self.space.contains(x)).count())
    }

    /// Writes each function's value at a point.
    pub fn evaluate(&self, point: &[f64], outside: Outside, values: &mut [f64]) {
        self.evaluate_splines(point, outside, values);
        if self.link.is_some() {
            values.iter_mut().for_each(|value| *value = self.mean(*value, outside));
        }
    }

    /// The function's value where a spline has this one.
    pub(super) fn mean(&self, linked: f64, outside: Outside) -> f64 {
        let Some((link, bounds)) = self.link else { return linked };
        let [lower, upper] = if outside == Outside::Linear { link.range() } else { bounds };
        self.cutoff.of(link.mean(linked).clamp(lower, upper))
    }

    /// The same on the scale of the link.
    pub(super) fn evaluate_splines(&self, point: &[f64], outside: Outside, values: &mut [f64]) {
        let (point, mut row) = (&*wrapped(&self.space, &self.constraints, point), Row::new());
        self.space.value_row(point, &mut row);
        values.fill(0.0);
        self.add(&row, 1.0, values);
        if outside == Outside::Shape && !self.space.contains(point) {
            values.iter_mut().zip(self.tails()).for_each(|(value, own)| *value += own.rise(point));
        }
        values.iter_mut().for_each(|value| *value = value.clamp(self.bounds[0], self.bounds[1]));
        if outside == Outside::Linear && !self.space.contains(point) {
            let excess =
                Vec::from_iter(self.space.axes().zip(point).map(|(axis, &x)| axis.excess(x)));
            self.space.derivative_row(point, &excess, &mut row);
            self.add(&row, 0.0, values);
        }
    }

    /// Adds a row whose weights sum to `total` in each block. Differences from one coefficient are
    /// summed first, so that a flat stretch stays exactly flat.
    pub fn add(&self, mut row: &[(usize, f64)], total: f64, values: &mut [f64]) {
        let mut rises = vec![0.0; values.len()];
        for block in self.space.blocks() {
            let own;
            (own, row) = row.split_at(row.partition_point(|entry| entry.0 < block.range().end));
            let Some(first) = own.first() else { continue };
            let bases = self.coefficient(first.0);
            for &(index, weight) in &own[1..] {
                for ((rise, c), base) in rises.iter_mut().zip(self.coefficient(index)).zip(bases) {
                    *rise += weight * (c - base);
                }
            }
            values.iter_mut().zip(bases).for_each(|(value, base)| *value += total * base);
        }
        values.iter_mut().zip(rises).for_each(|(value, rise)| *value += rise);
    }
}
