//! The released items of `shapefit_picture`.

use crate::{Portable, Unwinding};
use shapefit::model::{Intervals, PredictError};
use shapefit::{Columns, Model};
use shapefit_output::OutputError;
use shapefit_picture::{
    Axis, Chart, Colour, Contours, Figure, Format, Layer, ModelFigure, Panel, Perspective,
    PictureError, Scatter,
};
use std::fmt::Debug;
use std::path::{Path, PathBuf};

fn axis(label: impl Into<String>, names: impl IntoIterator<Item = impl ToString>) -> Axis {
    let _: fn(Axis) -> Axis = Axis::log;
    let _: fn(Axis, f64, f64) -> Axis = Axis::range;
    implements!(Axis: Debug + Clone + Default + for<'a> From<&'a shapefit::columns::Column>);
    implements!(Axis: Portable + Unwinding);
    Axis::categories(Axis::new(label), names)
}

fn chart(this: Chart, title: impl Into<String>) -> Chart {
    let _: fn(Axis, Axis) -> Chart = Chart::new;
    let _: fn(Chart, Layer) -> Chart = Chart::with;
    implements!(Chart: Debug + Clone + Portable + Unwinding);
    Chart::title(this, title)
}

fn colour() {
    let _: fn(u8, u8, u8) -> Colour = Colour;
    let _: [Colour; 2] = [Colour::BLACK, Colour::GREY];
    let _: fn(usize) -> Colour = Colour::series;
    implements!(Colour: Debug + Copy + Eq + Portable + Unwinding);
}

fn contours() {
    let _: fn([Axis; 3], Vec<f64>, Vec<f64>, Vec<f64>) -> Contours = Contours::new;
    implements!(Contours: Debug + Clone + Portable + Unwinding);
    fn title(this: Contours, title: impl Into<String>) -> Contours {
        Contours::title(this, title)
    }
    fn points(this: Contours, x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>) -> Contours {
        Contours::points(this, x, y)
    }
}

fn figure() {
    let _: fn(Figure, usize) -> Figure = Figure::columns;
    let _: fn(Figure, u32, u32) -> Figure = Figure::panel_size;
    let _: fn(&Figure, &Path) -> Result<(), PictureError> = Figure::save;
    let _: fn(&Figure, Format) -> Result<Vec<u8>, PictureError> = Figure::render;
    implements!(Figure: Debug + Clone + Portable + Unwinding);
    fn new(panel: impl Into<Panel>, title: impl Into<String>) -> Figure {
        Figure::title(Figure::new(panel), title)
    }
    fn grid(panels: impl IntoIterator<Item = impl Into<Panel>>) -> Figure {
        Figure::grid(panels)
    }
}

// This enum, `Panel` and `PictureError` are exhaustive, so a new variant would break a match.
fn format(this: Format) {
    let (Format::Png | Format::Svg) = this;
    let _: fn(&Path) -> Result<Format, PictureError> = Format::of;
    implements!(Format: Debug + Copy + Eq + Portable + Unwinding);
}

fn layer() {
    let _: fn(f64) -> Layer = Layer::level;
    let _: fn(Layer, Colour) -> Layer = Layer::colour;
    let _: fn(Layer) -> Layer = Layer::dashed;
    let _: fn(Layer) -> Layer = Layer::with_dots;
    let _: fn(Layer, f64) -> Layer = Layer::width;
    implements!(Layer: Debug + Clone + Portable + Unwinding);
    fn line(x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>, label: impl Into<String>) -> Layer {
        Layer::label(Layer::line(x, y), label)
    }
    fn points(x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>) -> Layer {
        Layer::points(x, y)
    }
    fn band(x: impl Into<Vec<f64>>, low: impl Into<Vec<f64>>, high: impl Into<Vec<f64>>) -> Layer {
        Layer::band(x, low, high)
    }
    fn boxes(x: impl Into<Vec<f64>>, samples: Vec<Vec<f64>>) -> Layer {
        Layer::boxes(x, samples)
    }
}

fn model_figure() {
    let _: fn(ModelFigure) -> (Figure, Option<String>) = |this| (this.figure, this.warning);
    let _: fn(
        &Model,
        &Columns,
        &Scatter,
        Option<(&Intervals, f64)>,
    ) -> Result<ModelFigure, PredictError> = ModelFigure::new;
    let _: fn(&mut Scatter, &[f64], &[f64], Option<&[f64]>) = Scatter::add;
    implements!(ModelFigure: Portable + Unwinding);
    implements!(Scatter: Debug + Default + Portable + Unwinding);
}

fn panel(this: Panel) {
    let (Panel::Chart(_) | Panel::Contours(_) | Panel::Perspective(_)) = this;
    let _: fn(Chart) -> Panel = Panel::Chart;
    let _: fn(Contours) -> Panel = Panel::Contours;
    let _: fn(Perspective) -> Panel = Panel::Perspective;
    implements!(Panel: Debug + Clone + From<Chart> + From<Contours> + From<Perspective>);
    implements!(Panel: Portable + Unwinding);
}

fn perspective(this: Perspective, title: impl Into<String>) -> Perspective {
    let _: fn([Axis; 3], Vec<Vec<[f64; 3]>>) -> Perspective = Perspective::new;
    let _: fn([Axis; 3], &[f64], &[f64], &[f64]) -> Result<Perspective, PictureError> =
        Perspective::wireframe;
    let _: fn(Perspective, Vec<[f64; 3]>) -> Perspective = Perspective::points;
    let _: fn(Perspective, Vec<Vec<[f64; 3]>>) -> Perspective = Perspective::highlights;
    let _: fn(Perspective, f64, f64) -> Perspective = Perspective::view;
    implements!(Perspective: Debug + Clone + Portable + Unwinding);
    Perspective::title(this, title)
}

fn picture_error(this: PictureError) {
    use PictureError::{Encoding, Lengths, Output, TooLarge, UnknownFormat};
    let (UnknownFormat(_) | Lengths { .. } | TooLarge { .. } | Encoding(_) | Output(_)) = this;
    let _: fn(PathBuf) -> PictureError = UnknownFormat;
    let _: fn(usize, usize) -> PictureError = |expected, found| Lengths { expected, found };
    let _: fn(usize, f64, f64) -> PictureError =
        |panels, width, height| TooLarge { panels, width, height };
    let _: fn(String) -> PictureError = Encoding;
    let _: fn(OutputError) -> PictureError = Output;
    implements!(PictureError: std::error::Error + From<OutputError> + Portable);
}
