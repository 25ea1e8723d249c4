//! A panel over two inputs.

use shapefit::model::{PredictError, Slice};

use super::Scene;
use crate::{Axis, Contours};

/// The contours of a slice. If it holds no other input fixed, the data and the band's width too.
pub(super) fn contours(scene: &Scene, slice: &Slice) -> Result<Vec<Contours>, PredictError> {
    let (across, up) = (slice.along[0], slice.along[1]);
    let map = |axis, values| {
        let axes = [scene.axis(across), scene.axis(up), axis];
        Contours::new(
            axes,
            scene.places(across, &slice.axes[0]),
            scene.places(up, &slice.axes[1]),
            values,
        )
    };
    let fit = map(scene.value_axis(slice), slice.values(scene.model)?);
    if !slice.held.is_empty() {
        return Ok(vec![fit.title(scene.title(slice))]);
    }
    let width = scene.band(slice)?.map(|(band, name)| {
        let widths = band.upper.iter().zip(band.lower).map(|(upper, lower)| upper - lower);
        map(Axis::new(format!("width of the {name}")), widths.collect())
    });
    let maps = [fit].into_iter().chain(width);
    Ok(maps.map(|map| map.points(scene.column(across), scene.column(up))).collect())
}
