//! Slopes and curvatures along each input, on the scale of the values, and their bands.

use super::band::{mean, quantile};
use super::functions::Functions;
use super::{Band, Draws, Error, check_level};
use crate::plan::periods::wrapped;
use crate::problem::Cutoff;
use rayon::prelude::*;
use shapefit_basis::{Row, Space};
use shapefit_common::{Link, Outside, Predictions};

/// Of a derivative.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Order {
    Slope = 1,
    Curvature = 2,
}

/// The derivative along an input as weights on the coefficients of the blocks that have it.
fn partial_row(space: &Space, point: &[f64], input: usize, order: Order) -> Row {
    let mut all = Row::new();
    for (block, _) in space.places(input) {
        let mut row = vec![(0, 1.0)];
        for (axis, &own) in block.tensor().axes().iter().zip(block.inputs()) {
            let local = axis.derivatives(point[own], if own == input { order as usize } else { 0 });
            let widened = |&(index, weight): &(usize, f64)| {
                let first = index * axis.size() + local.first();
                (first..).zip(local.weights().iter().map(move |factor| weight * factor))
            };
            row = row.iter().flat_map(widened).collect();
        }
        all.extend(row.iter().map(|&(index, weight)| (block.range().start + index, weight)));
    }
    all
}

#[doc(hidden)]
impl Functions {
    /// Each spline's derivative. Under [`Outside::Linear`], an input within its range has that at
    /// the nearest point of the domain.
    pub(super) fn of_splines(
        &self,
        point: &[f64],
        input: usize,
        order: Order,
        outside: Outside,
    ) -> Vec<f64> {
        let point = &*wrapped(&self.space, &self.constraints, point);
        let x = point[input];
        let mut values = vec![0.0; self.count()];
        if self.space.axis(input).contains(x) || (outside, order) == (Outside::Linear, Order::Slope)
        {
            self.add(&partial_row(&self.space, point, input, order), 0.0, &mut values);
        } else if outside == Outside::Shape {
            for (value, tails) in values.iter_mut().zip(self.tails()) {
                *value = tails.derivatives(input, x)[order as usize - 1];
            }
        }
        values
    }

    /// Each function's derivative. With a mean m(u), those are m′u′ and m′u″ + m″u′².
    fn partials(&self, point: &[f64], input: usize, order: Order, outside: Outside) -> Vec<f64> {
        let (mut values, link) = (self.of_splines(point, input, order, outside), self.link());
        if link == Link::Identity && self.cutoff == Cutoff::NONE {
            return values;
        }
        let mut linked = vec![0.0; self.count()];
        self.evaluate_splines(point, outside, &mut linked);
        if order == Order::Curvature {
            let slopes = self.of_splines(point, input, Order::Slope, outside);
            for ((value, slope), &linked) in values.iter_mut().zip(slopes).zip(&linked) {
                *value += link.bend(linked) * slope * slope;
            }
        }
        for (value, linked) in values.iter_mut().zip(linked) {
            *value = if self.cutoff.flattens(linked) { 0.0 } else { *value * link.slope(linked) };
        }
        values
    }

    /// A summary of the functions' derivatives, for each input of each point.
    fn summarise<T: Send>(
        &self,
        points: &[f64],
        (order, outside): (Order, Outside),
        summary: impl Fn(&mut [f64]) -> T + Send + Sync,
    ) -> impl ParallelIterator<Item = T> {
        let inputs = self.space.inputs();
        (0..points.len()).into_par_iter().map(move |cell| {
            let point = &points[cell - cell % inputs..][..inputs];
            summary(&mut self.partials(point, cell % inputs, order, outside))
        })
    }

    /// Every function's derivative along the first input at the first point, then along the second, and so on.
    pub fn all_derivatives(&self, points: &[f64], order: Order, outside: Outside) -> Vec<f64> {
        self.summarise(points, (order, outside), |values| values.to_vec()).flatten_iter().collect()
    }

    /// The first function's derivatives, one point after another.
    pub fn derivatives(
        &self,
        points: &[f64],
        order: Order,
        outside: Outside,
    ) -> Result<Predictions, Error> {
        let strays = self.check(points, outside)?;
        let values = self.summarise(points, (order, outside), |values| values[0]).collect();
        Ok(Predictions::new(values, strays))
    }
}

impl Draws {
    /// The band of the derivative along each input, one point after another.
    #[doc(hidden)]
    pub fn derivative_band(
        &self,
        points: &[f64],
        order: Order,
        level: f64,
        outside: Outside,
    ) -> Result<Band, Error> {
        check_level(level)?;
        let (strays, tail) = (self.functions.check(points, outside)?, (1.0 - level) / 2.0);
        let summary = |values: &mut [f64]| {
            (mean(values), (quantile(values, tail), quantile(values, 1.0 - tail)))
        };
        let (mean, (lower, upper)) =
            self.functions.summarise(points, (order, outside), summary).unzip();
        let mut band = Band { mean, lower, upper, outside: strays };
        if let Some(fit) = &self.fit {
            band.widen_to(&fit.derivatives(points, order, outside)?.values);
        }
        Ok(band)
    }
}
