//! A model beside some rows.

use crate::{Arrays, Context, Failure, Positions, as_keywords, check_warnings};
use serde_json::{Value, json};
use shapefit::Columns;
use shapefit::model::Saved;
use shapefit::posterior::Sampler;

/// The report and the picture's panels, and the fit and the residual at each of the caller's rows.
pub fn check(
    saved: &Saved<Columns>,
    (rows, origin): (Arrays, Positions),
    sampler: &Sampler,
) -> Result<(Value, [Vec<f64>; 2]), Failure> {
    let (Saved { model, metadata: columns, .. }, count) = (saved, rows.values.len());
    let (data, origin) = rows.into_data(columns, origin)?;
    let data = data.ok_or_else(|| Failure::input("every row has a missing value"))?;
    let context = Context { columns, origin: &origin, sources: &[] };
    let check = model.check(&data, sampler).map_err(|error| context.explain_check(error))?;
    let mut report = check.report(model, columns);
    let warnings = origin.warning().into_iter().chain(check_warnings(&report));
    report.field("warnings", Vec::from_iter(warnings.map(|own| as_keywords(&own))));
    let at_rows = |own: &Vec<f64>| {
        let (mut own, mut gaps) = (own.iter(), origin.missing().iter().peekable());
        let at = |row: usize| gaps.next_if_eq(&&row).map_or_else(|| own.next().copied(), |_| None);
        (0..count).map(at).map(|own| own.unwrap_or(f64::NAN)).collect()
    };
    let all = json!({"report": report, "summary": report.to_string(), "panels": check.panels(model, columns, &data)});
    Ok((all, [&check.fitted, &check.residuals].map(at_rows)))
}
