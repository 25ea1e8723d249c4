//! A network: its edge curves in perspective, beside the contours of its surface.

use shapefit::network::{Network, Outside};

use super::view::{Scene, pairs};
use crate::command::console::Console;
use crate::picture::{Axis, Contours, Figure, Panel, Perspective};

/// With more points than this, the edges fill the picture.
const MAX_DRAWN_POINTS: usize = 3000;
/// The grid lines that then stand for the surface, along each input.
const WIRES: usize = 41;
/// Points along each side of the map: enough that the hull's outline looks straight.
const MAP_POINTS: usize = 301;

pub fn figure(network: &Network, scene: &Scene, console: &Console) -> Figure {
    let axes = || [scene.axis(0), scene.axis(1), Axis::from(&scene.context.schema.y)];
    let height = |point| network.evaluate(point, Outside::Error).map_or(f64::NAN, |at| at.value);
    let count = network.points().len();
    let mut dots: Vec<[f64; 3]> = if scene.scatter.values.is_empty() {
        network.points().iter().zip(network.values()).map(|(&[x, y], &z)| [x, y, z]).collect()
    } else {
        let points = scene.scatter.points.as_chunks::<2>().0;
        points.iter().zip(&scene.scatter.values).map(|(&[x, y], &z)| [x, y, z]).collect()
    };
    let curves = if count <= MAX_DRAWN_POINTS {
        let segments = if count <= MAX_DRAWN_POINTS / 10 { 24 } else { 6 };
        network.edge_curves(segments).map(|curve| curve.points).collect()
    } else {
        console.warn(format!(
            "{count} points have too many edges to draw; the picture shows the surface"
        ));
        dots.clear();
        let nodes = pairs(&scene.ticks(0, WIRES), &scene.ticks(1, WIRES));
        let nodes: Vec<_> = nodes.into_iter().map(|[x, y]| [x, y, height([x, y])]).collect();
        let across = (0..WIRES).map(|j| nodes[j..].iter().step_by(WIRES).copied().collect());
        nodes.chunks(WIRES).map(<[_]>::to_vec).chain(across).collect()
    };
    let [x, y] = [0, 1].map(|input| scene.ticks(input, MAP_POINTS));
    let heights = pairs(&x, &y).into_iter().map(height).collect();
    let [across, up] = [0, 1].map(|input| dots.iter().map(|dot| dot[input]).collect::<Vec<_>>());
    let map = Contours::new(axes(), x, y, heights).points(across, up);
    let panels = [Panel::from(Perspective::new(axes(), curves).points(dots)), map.into()];
    Figure::grid(panels).panel_size(540, 420)
}
