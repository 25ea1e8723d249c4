//! A model as a whole: its file, its report, and what a caller needs to know to ask it questions.

use crate::{Failure, SavedColumns, Stack, as_keywords, for_each_quantile};
use serde_json::{Value, json};
use shapefit::model::Saved;
use shapefit::{Columns, Model};

pub fn load(json: &[u8]) -> Result<Saved<Columns>, Failure> {
    let saved = Saved::<Value>::from_json(json).map_err(Failure::input)?;
    let columns = Columns::of_model(saved.metadata, &saved.model)?;
    Ok(Saved::new(saved.model, columns))
}

pub fn save(saved: &Saved<Columns>) -> Result<Vec<u8>, Failure> {
    let mut json = Vec::new();
    saved.write_json(&mut json).map_err(Failure::failed)?;
    Ok(json)
}

fn warnings(Saved { model, metadata, .. }: &Saved<Columns>) -> Vec<String> {
    model.warnings(metadata).iter().map(|own| as_keywords(own)).collect()
}

/// As fields, and as text.
pub fn report(saved: &Saved<Columns>) -> Result<(Value, String), Failure> {
    let mut report = saved.model.report(&saved.metadata).map_err(Failure::failed)?;
    report.field("warnings", warnings(saved));
    Ok((json!(report), report.to_string()))
}

/// One model for each group, and of quantiles the first.
fn members(model: &Model) -> Vec<&Model> {
    match model {
        Model::Grouped(groups) => groups.fitted().flat_map(|own| members(own.1)).collect(),
        Model::Quantiles(all) => all.curves().iter().take(1).collect(),
        _ => vec![model],
    }
}

/// `inputs` are the columns that points come in, and `own` is how many of those are no groups.
pub fn about(saved: &Saved<Columns>) -> Value {
    let Saved { model, metadata: columns, .. } = saved;
    let own = columns.x.len() - usize::from(matches!(model, Model::Grouped(_)));
    let mut inputs = Vec::from_iter(
        columns
            .x
            .iter()
            .map(|x| json!({"name": x.name, "kind": x.kind, "labels": columns.labels(x)})),
    );
    if let Some(stack) = Stack::of(columns) {
        let by = stack.columns(false).into_iter();
        inputs.splice(
            own..,
            by.map(|(x, labels)| json!({"name": x.name, "kind": x.kind, "labels": labels})),
        );
    }
    let splines = Vec::from_iter(members(model).into_iter().filter_map(Model::linked_spline));
    let mut links = Vec::from_iter(splines.iter().map(|own| own.link.to_string()));
    links.dedup();
    // An information criterion counts these beside the fit's own degrees of freedom.
    let of_noise = splines.iter().map(|own| {
        let record = &own.fit.record;
        [record.estimated.noise, record.chosen.family, own.fit.serial().is_some()]
            .map(usize::from)
            .iter()
            .sum::<usize>()
    });
    json!({
        "inputs": inputs,
        "own": own,
        "columns": columns,
        "results": for_each_quantile(model, &["fit"]),
        "terms": model.terms(),
        "links": links,
        "noise_parameters": of_noise.sum::<usize>(),
        "warnings": warnings(saved),
    })
}
