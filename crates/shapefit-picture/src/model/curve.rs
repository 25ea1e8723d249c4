//! A panel along one input: the fit, its band, its bounds and the data.

use shapefit::constraints::Quantity;
use shapefit::model::{Intervals, Model, PredictError, Slice};
use shapefit::posterior::{Band, BandKind};

use super::Scene;
use crate::{Chart, Colour, Layer};

/// The room above and below curves that share a scale, as a part of their range.
const MARGIN: f64 = 0.05;

pub(super) struct Curve<'a> {
    scene: &'a Scene<'a>,
    slice: &'a Slice,
    x: Vec<f64>,
    fit: Vec<f64>,
    band: Option<(Band, String)>,
}

impl<'a> Curve<'a> {
    pub fn new(scene: &'a Scene<'a>, slice: &'a Slice) -> Result<Self, PredictError> {
        let (fit, band) = (slice.values(scene.model)?, scene.band(slice)?);
        Ok(Self { scene, slice, x: scene.places(slice.along[0], &slice.axes[0]), fit, band })
    }

    /// The data of a curve. With other inputs, each row's residual on top of this curve.
    fn dots(&self) -> [Vec<f64>; 2] {
        let scene = self.scene;
        let x = scene.column(self.slice.along[0]);
        if scene.model.inputs() == 1 {
            return [x, scene.scatter.values.clone()];
        }
        // Under a link, a residual belongs to its own level and cannot be moved to another.
        if scene.link().is_some() {
            return Default::default();
        }
        let y = x.iter().zip(&scene.residuals).map(|(&x, residual)| self.height(x) + residual);
        let y = y.collect();
        [x, y]
    }

    /// The height of the polyline that is drawn.
    fn height(&self, x: f64) -> f64 {
        let right = self.x.partition_point(|&known| known < x).clamp(1, self.x.len() - 1);
        let share = (x - self.x[right - 1]) / (self.x[right] - self.x[right - 1]);
        let share = if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) };
        self.fit[right - 1] + share * (self.fit[right] - self.fit[right - 1])
    }

    pub fn chart(self, range: Option<[f64; 2]>) -> Chart {
        let (slice, scene, [x, y]) = (self.slice, self.scene, self.dots());
        let axis = range.into_iter().fold(scene.value_axis(slice), |axis, [a, b]| axis.range(a, b));
        let mut layers = vec![Layer::line(self.x.clone(), self.fit).label("fit")];
        if let Some((Band { mean, lower, upper, .. }, name)) = self.band {
            // Against a bound the mode can leave a posterior's band, which is centred on the mean.
            let is_truncated =
                |(of, _): (&Intervals, _)| of.draws().is_some() && of.kind() == BandKind::Posterior;
            if scene.band.is_some_and(is_truncated) {
                layers.push(
                    Layer::line(self.x.clone(), mean)
                        .dashed()
                        .width(1.2)
                        .colour(Colour::series(0))
                        .label("mean"),
                );
            }
            layers.push(Layer::band(self.x, lower, upper).label(name));
        }
        if !x.is_empty() {
            let name = if scene.model.inputs() == 1 { "data" } else { "partial residuals" };
            layers.push(Layer::points(x, y).label(scene.scatter.label(name)));
        }
        if slice.term.is_none() {
            layers.extend(bounds(scene.model, scene.model.inputs() == 1, scene.model.domain()[0]));
        }
        let chart = Chart::new(scene.axis(slice.along[0]), axis);
        layers.into_iter().fold(chart.title(scene.title(slice)), Chart::with)
    }
}

/// The bounds on the values. Those on regions and at points have a place only on a curve.
fn bounds(model: &Model, is_curve: bool, [first, last]: [f64; 2]) -> Vec<Layer> {
    let (mut layers, mut dots) = (Vec::new(), [const { [Vec::new(), Vec::new()] }; 2]);
    for constraint in model.constraints() {
        let ends = [constraint.lower(), constraint.upper()].into_iter().enumerate();
        for (side, bound) in ends.filter(|(_, bound)| bound.is_finite()) {
            match constraint.quantity() {
                Quantity::Value if constraint.region().len() == 0 => {
                    layers.push(Layer::level(bound).label("bound"));
                }
                Quantity::Value if is_curve => {
                    let narrow =
                        |[a, b]: [f64; 2], (_, [c, d]): (_, [f64; 2])| [a.max(c), b.min(d)];
                    let line =
                        Layer::line(constraint.region().fold([first, last], narrow), [bound; 2]);
                    layers.push(line.colour(Colour::GREY).dashed().width(1.5).label("bound"));
                }
                Quantity::ValueAt(point) if is_curve => {
                    dots[side][0].push(point[0]);
                    dots[side][1].push(bound);
                }
                _ => {}
            }
        }
    }
    for (([x, y], name), colour) in dots.into_iter().zip(["lower bound", "upper bound"]).zip(1..) {
        if !x.is_empty() {
            layers.push(Layer::points(x, y).colour(Colour::series(colour)).label(name));
        }
    }
    layers
}

fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], y| [low.min(y), high.max(y)])
}

/// A range that holds every curve, with its band and its dots.
pub(super) fn common_range(curves: &[Curve]) -> [f64; 2] {
    let [low, high] = extent(curves.iter().flat_map(|curve| {
        let (band, [_, dots]) =
            (curve.band.iter().flat_map(|(band, _)| [&band.lower, &band.upper]), curve.dots());
        band.chain([&curve.fit]).flatten().copied().chain(dots)
    }));
    [low - MARGIN * (high - low), high + MARGIN * (high - low)]
}
