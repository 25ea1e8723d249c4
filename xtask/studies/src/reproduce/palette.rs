//! Shrinks a PNG to a palette, as the pictures are committed. A chart has few colours but for the
//! shades on its edges, so nothing visible is lost.

use crate::Outcome;
use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::Cursor;

type Colour = [u8; 3];

/// Colours whose channels all differ by at most this are merged. It grows if too many remain.
const LEAST_MERGED_DISTANCE: u8 = 12;
const PALETTE_SIZE: usize = 256;

/// Takes an opaque picture of 8-bit red, green, blue and alpha.
pub fn with_palette(picture: &[u8]) -> Outcome<Vec<u8>> {
    let mut reader = png::Decoder::new(Cursor::new(picture)).read_info()?;
    let mut bytes = vec![0; reader.output_buffer_size().ok_or("the picture is too large")?];
    let frame = reader.next_frame(&mut bytes)?;
    let pixels: Vec<Colour> =
        bytes.chunks_exact(4).map(|rgba| [rgba[0], rgba[1], rgba[2]]).collect();
    let runs = || pixels.chunk_by(|a, b| a == b);

    let mut counts = HashMap::<Colour, usize>::new();
    runs().for_each(|run| *counts.entry(run[0]).or_default() += run.len());
    let mut colours: Vec<Colour> = counts.keys().copied().collect();
    colours.sort_by_key(|colour| (Reverse(counts[colour]), *colour));
    let palette = (LEAST_MERGED_DISTANCE..=u8::MAX)
        .map(|merged| distinct(&colours, merged))
        .find(|palette| palette.len() <= PALETTE_SIZE)
        .unwrap_or_default();
    let nearest = |colour| (0..palette.len()).min_by_key(|&i| distance(palette[i], colour));
    let index: HashMap<Colour, u8> =
        colours.iter().map(|&colour| (colour, nearest(colour).unwrap_or(0) as u8)).collect();
    let indices: Vec<u8> =
        runs().flat_map(|run| std::iter::repeat_n(index[&run[0]], run.len())).collect();

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, frame.width, frame.height);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.concat());
    // Filters predict a pixel from its neighbours, which is meaningless for indices.
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&indices)?;
    writer.finish()?;
    Ok(file)
}

fn distance(first: Colour, second: Colour) -> u8 {
    (0..3).map(|channel| first[channel].abs_diff(second[channel])).fold(0, u8::max)
}

/// The colours that are further than `merged` from all those kept before them.
fn distinct(colours: &[Colour], merged: u8) -> Vec<Colour> {
    let mut kept = Vec::new();
    for &colour in colours {
        if kept.iter().all(|&other| distance(colour, other) > merged) {
            kept.push(colour);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use shapefit_picture::{Axis, Chart, Figure, Format, Layer};

    fn pixels(picture: &[u8]) -> Vec<Colour> {
        let mut decoder = png::Decoder::new(Cursor::new(picture));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let channels = reader.next_frame(&mut bytes).unwrap().color_type.samples();
        bytes.chunks(channels).map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect()
    }

    #[test]
    fn a_chart_shrinks_and_looks_the_same() {
        let chart =
            Chart::new(Axis::new("x"), Axis::new("y")).with(Layer::line([0., 1.], [0., 1.]));
        let original = Figure::new(chart).render(Format::Png).unwrap();
        let shrunk = with_palette(&original).unwrap();
        assert!(shrunk.len() < original.len() * 3 / 4);
        let (before, after) = (pixels(&original), pixels(&shrunk));
        assert_eq!(before.len(), after.len());
        assert!(before.iter().zip(after).all(|(&a, b)| distance(a, b) <= LEAST_MERGED_DISTANCE));
    }
}
