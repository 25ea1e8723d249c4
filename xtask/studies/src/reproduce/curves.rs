//! Settings, measures and chart parts that the experiments on one input share.

use crate::numbers::{even, extremes};
use shapefit::basis::Spline;
use shapefit::normal::NormalSpline;
use shapefit::{KernelKind, Smoother, Trend};
use shapefit_picture::{Axis, Chart, Layer};

/// Curves are drawn and measured on this many intervals.
const FINE_INTERVALS: usize = 4000;

/// The papers' method on the unit cube: piecewise linear, with unit variance and no trend.
pub fn piecewise_linear(kernel: KernelKind, length_scale: f64) -> Smoother {
    let smoother = Smoother::new().degree(1).domain([0.0..=1.0]).trend(Trend::Zero);
    smoother.kernel(kernel).length_scales([length_scale]).variances([1.0])
}

/// The interpolant in the same space as [`piecewise_linear`], without a grid.
pub fn gridless(kernel: KernelKind, length_scale: f64) -> NormalSpline {
    let spline = NormalSpline::new().interpolate().trend(Trend::Zero);
    spline.kernel(kernel).length_scales([length_scale]).variance(1.0)
}

/// The papers' method for the norm ∫f″², in the data's units.
pub fn least_bending() -> Smoother {
    Smoother::new().interpolate().degree(1).kernel(KernelKind::Cubic).variances([1.0])
}

/// The largest difference between two lists of values.
pub fn largest_gap(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// ‖f − g‖∞ for two piecewise linear curves. It is exact, as the gap peaks at a knot.
pub fn polygon_distance(first: &Spline, second: &Spline) -> f64 {
    let knots = [first, second].map(|spline| spline.space().axis(0).knots().as_slice());
    let gap = |&x: &f64| (first.value(&[x]) - second.value(&[x])).abs();
    knots.into_iter().flatten().map(gap).fold(0.0, f64::max)
}

/// A function's values on a fine even grid.
pub struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Curve {
    pub fn on([start, end]: [f64; 2], function: impl Fn(f64) -> f64) -> Self {
        let x = even(start, end, FINE_INTERVALS);
        Self { y: x.iter().map(|&x| function(x)).collect(), x }
    }

    pub fn on_unit_interval(function: impl Fn(f64) -> f64) -> Self {
        Self::on([0.0, 1.0], function)
    }

    pub fn extremes(&self) -> [f64; 2] {
        extremes(self.y.iter().copied())
    }

    /// How far it drops below an earlier value at most: 0 if it is increasing.
    pub fn largest_fall(&self) -> f64 {
        let falls = self.y.iter().scan(f64::NEG_INFINITY, |peak, &value| {
            *peak = value.max(*peak);
            Some(*peak - value)
        });
        falls.fold(0.0, f64::max)
    }

    pub fn line(&self, label: &str) -> Layer {
        Layer::line(self.x.clone(), self.y.clone()).label(label)
    }
}

/// A chart of y against x that holds the data.
pub fn data_chart(title: &str, x: &[f64], y: &[f64]) -> Chart {
    Chart::new(Axis::new("x"), Axis::new("y")).title(title).with(Layer::points(x, y).label("data"))
}

/// The chart with a level at each finite bound.
pub fn with_bounds(chart: Chart, bounds: [f64; 2]) -> Chart {
    let finite = bounds.into_iter().filter(|bound| bound.is_finite());
    finite.fold(chart, |chart, bound| chart.with(Layer::level(bound).label("bound")))
}

/// A dotted line through pairs.
pub fn trace(pairs: impl IntoIterator<Item = (f64, f64)>) -> Layer {
    let (x, y): (Vec<f64>, Vec<f64>) = pairs.into_iter().unzip();
    Layer::line(x, y).with_dots()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fall_is_measured_from_the_highest_earlier_value() {
        let curve = Curve { x: even(0.0, 1.0, 4), y: vec![0.0, 3.0, 2.0, 1.0, 4.0] };
        assert_eq!(curve.largest_fall(), 2.0);
    }
}
