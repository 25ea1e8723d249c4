//! The picture of a model's residuals.

use crate::{Axis, Chart, Figure, Layer};
use shapefit::columns::Kind;
use shapefit::front::CheckPanel;
use shapefit::{Columns, Model};

/// Draws the panels of a check of this model.
#[doc(hidden)]
pub fn check_figure(panels: &[CheckPanel], (model, columns): (&Model, &Columns)) -> Figure {
    let chart = |CheckPanel { title, axes, input, dots, line, levels }: &CheckPanel| {
        let x = input.map_or_else(|| Axis::new(&axes[0]), |own| Axis::from(&columns.x[own]));
        let first = input
            .filter(|&own| columns.x[own].kind == Kind::Number)
            .and_then(|own| model.log_axis(own));
        // A logarithmic axis has no 0, so that goes to its end.
        let places = |all: &[f64]| {
            Vec::from_iter(all.iter().map(|&x| first.map_or(x, |first| x.max(first))))
        };
        let chart = Chart::new(if first.is_some() { x.log() } else { x }, Axis::new(&axes[1]))
            .title(title)
            .with(Layer::points(places(&dots[0]), &*dots[1]))
            .with(Layer::line(places(&line[0]), &*line[1]));
        levels.iter().fold(chart, |chart, &level| chart.with(Layer::level(level)))
    };
    Figure::grid(panels.iter().map(chart))
}
