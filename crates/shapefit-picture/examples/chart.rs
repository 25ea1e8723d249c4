//! Draws a curve and its data as SVG, on standard output.

use std::io::Write;

use shapefit_picture::{Axis, Chart, Figure, Format, Layer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let doses: Vec<f64> = (0..=60).map(|step| 10f64.powf(f64::from(step) / 20.0 - 1.0)).collect();
    let responses: Vec<f64> = doses.iter().map(|dose| dose / (dose + 3.0)).collect();
    let chart = Chart::new(Axis::new("dose").log(), Axis::new("response"))
        .with(Layer::line(doses, responses).label("curve"))
        .with(Layer::points([0.3, 3.0, 30.0], [0.11, 0.47, 0.92]).label("data"));
    std::io::stdout().write_all(&Figure::new(chart).render(Format::Svg)?)?;
    Ok(())
}
