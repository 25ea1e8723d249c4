//! A network: its edge curves in perspective, beside the contours of its surface.

use shapefit::front::evenly_spaced;
use shapefit::network::{Network, Outside};

use super::{ModelFigure, Scene};
use crate::{Axis, Contours, Figure, Panel, Perspective};

/// With more points than this, the edges fill the picture.
const MAX_DRAWN_POINTS: usize = 3000;
/// The grid lines that then stand for the surface, along each input.
const WIRES: usize = 41;
/// Points along each side of the map: enough that the hull's outline looks straight.
const MAP_POINTS: usize = 301;

/// Every pair of an `x` and a `y`, with `y` varying fastest.
fn pairs(x: &[f64], y: &[f64]) -> Vec<[f64; 2]> {
    x.iter().flat_map(|&x| y.iter().map(move |&y| [x, y])).collect()
}

pub(super) fn figure(network: &Network, scene: &Scene) -> ModelFigure {
    let ticks = |input: usize, count| {
        Vec::from_iter((0..count).map(|k| evenly_spaced(network.bounds()[input], count, k)))
    };
    let axes = || [scene.axis(0), scene.axis(1), Axis::from(&scene.columns.y)];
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
        dots.clear();
        let nodes = pairs(&ticks(0, WIRES), &ticks(1, WIRES));
        let nodes: Vec<_> = nodes.into_iter().map(|[x, y]| [x, y, height([x, y])]).collect();
        let across = (0..WIRES).map(|j| nodes[j..].iter().step_by(WIRES).copied().collect());
        nodes.chunks(WIRES).map(<[_]>::to_vec).chain(across).collect()
    };
    let [x, y] = [0, 1].map(|input| ticks(input, MAP_POINTS));
    let heights = pairs(&x, &y).into_iter().map(height).collect();
    let [across, up] = [0, 1].map(|input| dots.iter().map(|dot| dot[input]).collect::<Vec<_>>());
    let map = Contours::new(axes(), x, y, heights).points(across, up);
    let panels = [Panel::from(Perspective::new(axes(), curves).points(dots)), map.into()];
    let warning = (count > MAX_DRAWN_POINTS).then(|| {
        format!("{count} points have too many edges to draw; the picture shows the surface")
    });
    ModelFigure { figure: Figure::grid(panels).panel_size(540, 420), warning }
}
