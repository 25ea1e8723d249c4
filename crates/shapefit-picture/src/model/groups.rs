//! The panels of a model of groups.

use shapefit::Columns;
use shapefit::model::{Groups, Intervals, PredictError};

use super::{MAX_PANELS, Panels, Scatter, Scene};

/// Each group's own panels in turn, as long as there is room.
pub(super) fn panels(
    groups: &Groups,
    columns: &Columns,
    scatter: &Scatter,
    band: Option<(&Intervals, f64)>,
) -> Result<Panels, PredictError> {
    let own = columns.without_group();
    let (by, share) = (&columns.x[own.x.len()], (MAX_PANELS / groups.fitted().count()).max(1));
    let (mut panels, mut title, mut is_whole) = (Vec::new(), "", true);
    for (group, model) in groups.fitted() {
        if panels.len() >= MAX_PANELS {
            return Ok((panels, title, false));
        }
        let rows = scatter.of_group(group, columns.x.len());
        let intervals = band.and_then(|band| band.0.part(group)).transpose()?;
        let mut scene =
            Scene::new(model, &own, &rows, intervals.as_ref().zip(band.map(|band| band.1)))?;
        scene.heading = format!("{} = {}", by.name, columns.cell(by, group as f64));
        let drawn = scene.panels(share)?;
        panels.extend(drawn.0);
        (title, is_whole) = (drawn.1, is_whole && drawn.2);
    }
    Ok((panels, title, is_whole))
}
