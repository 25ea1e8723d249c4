//! The fit of one group, whose rows may lack what the whole table has.

use super::{FitError, Model};
use crate::settings::{Method, Settings};
use shapefit_common::{Constraint, Data, Error, Link, Warning, extent};
use shapefit_engine::{Design, KnotChoice};

/// The ranges of a table's inputs and of its values.
pub(super) struct Whole {
    inputs: Vec<[f64; 2]>,
    values: [f64; 2],
}

impl Whole {
    pub(super) fn of(data: &Data, design: &Design) -> Self {
        let amounts =
            |input: usize| extent(data.column(input).filter(|x| !design.codes(input).contains(x)));
        let inputs = (0..data.inputs()).map(amounts).collect();
        Self { inputs, values: data.value_range() }
    }
}

pub(super) fn fit(settings: &Settings, data: &Data, whole: &Whole) -> Result<Model, FitError> {
    let reaching = reaching_regions(settings, data, whole)?;
    let settings = reaching.as_ref().unwrap_or(settings);
    match settings.fit(data) {
        Err(FitError::Common(Error::AllAtLimit(limit))) if whole.values != [limit; 2] => {
            // Half an event is what Jeffreys' prior adds, and keeps the link's value finite.
            let is_share = settings.family.law().is_some_and(|law| law.link() == Link::Logit);
            let share = 0.5 / (data.total_weight() + f64::from(is_share));
            let value = if limit > 0.0 { limit - share } else { share };
            let mut model = settings.fit(&data.with_rows(|row| (value, data.weight(row)))?)?;
            if let Model::Family(fit) = &mut model {
                fit.spline.warnings = vec![Warning::AllAtLimit { limit }];
            }
            Ok(model)
        }
        other => other,
    }
}

/// The settings with a domain that reaches into each shape's region as far as the table does, if
/// the group's rows do not reach into it at all.
fn reaching_regions(
    settings: &Settings,
    data: &Data,
    whole: &Whole,
) -> Result<Option<Settings>, Error> {
    let mut regions = settings.constraints.iter().flat_map(Constraint::region).peekable();
    let is_stated = settings.domain.is_some() || matches!(settings.knots, KnotChoice::Given(_));
    if is_stated || settings.method != Method::Grid || regions.peek().is_none() {
        return Ok(None);
    }
    let own = settings.design().resolve_domain(data.inputs(), Some(data))?;
    let mut domain = own.clone();
    for (input, [start, end]) in regions.filter(|region| region.0 < data.inputs()) {
        let within =
            |[low, high]: [f64; 2]| Some([low.max(start), high.min(end)]).filter(|r| r[0] < r[1]);
        if let (None, Some(reach)) = (within(own[input]), within(whole.inputs[input])) {
            domain[input] = extent(domain[input].into_iter().chain(reach));
        }
    }
    Ok((domain != own).then(|| Settings { domain: Some(domain), ..settings.clone() }))
}
