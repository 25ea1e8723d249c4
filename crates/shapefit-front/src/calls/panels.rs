//! The numbers that a caller draws with its own graphics.

use super::Query;
use super::Watch;
use super::table::explain;
use crate::{Failure, Positions};
use serde_json::{Value, json};
use shapefit::model::{Intervals, Model, PredictError, Saved, Slice};
use shapefit::{Columns, Link, MISSING, Outside};
use std::sync::Arc;

/// More panels than this cannot be read.
const MAX_PANELS: usize = 36;

/// The panels, and the warnings.
pub fn panels(
    Saved { model, metadata: columns, .. }: &Saved<Columns>,
    query: &Query,
    watch: &Arc<Watch>,
) -> Result<(Vec<Value>, Vec<String>), Failure> {
    let failure = |error| explain(error, columns, &Positions::default());
    let prepared = query.level.map(|_| query.intervals(model, columns, watch)).transpose()?;
    let (intervals, warnings) = prepared.unzip();
    let (mut warnings, band) = (warnings.unwrap_or_default(), intervals.as_ref().zip(query.level));
    let (panels, left_out) = of_model(model, band, MAX_PANELS).map_err(failure)?;
    if left_out > 0 {
        warnings.push(format!("the picture leaves out the {left_out} panels that vary least"));
    }
    Ok((panels, warnings))
}

type Band<'a> = Option<(&'a Intervals<'a>, f64)>;

/// At most so many panels, and how many more there would be.
fn of_model(model: &Model, band: Band, most: usize) -> Result<(Vec<Value>, usize), PredictError> {
    let Model::Grouped(groups) = model else {
        let (mut slices, left_out) = model.slices(most)?;
        if let [Slice { term: None, along, .. }] = &slices[..]
            && model.terms().len() > 1
        {
            // Callers count on axes for each term, so the levels' curves stand in for the common one.
            let (common, others) = (along[..1].to_vec(), model.term_slices(most)?.0.into_iter());
            slices.extend(others.filter(|own| own.along != common).take(most - 1));
        }
        let panels = slices.iter().map(|slice| panel(model, slice, band));
        return Ok((panels.collect::<Result<_, _>>()?, left_out));
    };
    let count = groups.fitted().count();
    let (mut panels, mut left_out) = (Vec::new(), count.saturating_sub(most));
    for (group, own) in groups.fitted().take(most) {
        let intervals = band.and_then(|band| band.0.part(group)).transpose()?;
        let band = intervals.as_ref().zip(band.map(|band| band.1));
        let (mut drawn, more) = of_model(own, band, (most / count).max(1))?;
        drawn.iter_mut().for_each(|panel| panel["group"] = group.into());
        panels.extend(drawn);
        left_out += more;
    }
    Ok((panels, left_out))
}

fn panel(model: &Model, slice: &Slice, band: Band) -> Result<Value, PredictError> {
    // Like a band, the values hold one number for each quantile at each point. Those of a curve's codes follow.
    let is_curve = slice.along.len() == 1;
    let (codes, coded) = if is_curve {
        (model.special(slice.along[0]), slice.with_codes(model, 0))
    } else {
        (&[][..], slice.clone())
    };
    let mut values = coded.values(model)?;
    // A network's domain is the convex hull of its data, not the box that the map covers.
    if let (Model::Network(_), [across, up]) = (model, &slice.axes[..]) {
        let points = across.iter().flat_map(|&x| up.iter().map(move |&y| [x, y]));
        for (value, point) in values.iter_mut().zip(points) {
            if model.predict(&point, Some(Outside::Error)).is_err() {
                *value = f64::NAN;
            }
        }
    }
    let band = band.map(|(intervals, level)| coded.band(intervals, level)).transpose()?;
    let link = match model {
        Model::Family(fit) if fit.link() != Link::Identity => Some(fit.link().to_string()),
        _ => None,
    };
    Ok(json!({
        "codes": Vec::from_iter(codes.iter().map(|&own| Some(own).filter(|&own| own != MISSING))),
        "link": link,
        "is_log": model.is_of_logarithms() && slice.term.is_none(),
        "quantiles": model.quantiles(),
        "levels": Vec::from_iter(slice.along.iter().map(|&input| model.levels(input))),
        "term": slice.term,
        "along": slice.along,
        "axes": slice.axes,
        "held": slice.held,
        "log_from": Vec::from_iter(slice.along.iter().map(|&input| model.log_axis(input))),
        "values": values,
        "band": band.map(|band| [band.lower, band.upper]),
    }))
}
