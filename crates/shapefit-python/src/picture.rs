//! The numbers that `Fit.plot` draws.

use crate::errors::to_json;
use crate::tabulate::explain;
use crate::uncertainty::Query;
use crate::work::Watch;
use serde_json::{Value, json};
use shapefit::front::{Failure, Positions};
use shapefit::model::{Intervals, Model, PredictError, Saved, Slice};
use shapefit::{Columns, Link, Outside};
use std::sync::Arc;

/// More panels than this cannot be read.
const MAX_PANELS: usize = 36;

/// The panels as JSON, and the warnings.
pub fn panels(
    Saved { model, metadata: columns, .. }: &Saved<Columns>,
    query: &Query,
    watch: &Arc<Watch>,
) -> Result<(String, Vec<String>), Failure> {
    let failure = |error| explain(error, columns, &Positions::default());
    let (slices, left_out) = model.slices(MAX_PANELS).map_err(failure)?;
    let prepared = query.level.map(|_| query.intervals(model, columns, watch)).transpose()?;
    let (intervals, warnings) = prepared.unzip();
    let mut warnings = warnings.unwrap_or_default();
    if left_out > 0 {
        warnings.push(format!("the picture leaves out the {left_out} panels that vary least"));
    }
    let band = intervals.as_ref().zip(query.level);
    let panels: Result<Vec<_>, _> = slices.iter().map(|slice| panel(model, slice, band)).collect();
    Ok((to_json(&panels.map_err(failure)?)?, warnings))
}

fn panel(
    model: &Model,
    slice: &Slice,
    band: Option<(&Intervals, f64)>,
) -> Result<Value, PredictError> {
    let mut values = slice.values(model)?;
    // A network's domain is the convex hull of its data, not the box that the map covers.
    if let (Model::Network(_), [across, up]) = (model, &slice.axes[..]) {
        let points = across.iter().flat_map(|&x| up.iter().map(move |&y| [x, y]));
        for (value, point) in values.iter_mut().zip(points) {
            if model.predict(&point, Some(Outside::Error)).is_err() {
                *value = f64::NAN;
            }
        }
    }
    let band = band.map(|(intervals, level)| slice.band(intervals, level)).transpose()?;
    let link = match model {
        Model::Family(fit) if fit.link() != Link::Identity => Some(fit.link().to_string()),
        _ => None,
    };
    Ok(json!({
        "link": link,
        "term": slice.term,
        "along": slice.along,
        "axes": slice.axes,
        "held": slice.held,
        "log_from": Vec::from_iter(slice.along.iter().map(|&input| model.log_axis(input))),
        "values": values,
        "band": band.map(|band| [band.lower, band.upper]),
    }))
}
