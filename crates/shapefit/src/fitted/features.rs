//! The lines of a report that say where a fit peaks, and what its period is.

use super::Report;
use serde_json::{Map, Value};
use shapefit_basis::{Block, Spline};
use shapefit_columns::Kind;
use shapefit_common::Columns;
use shapefit_common::words::{joined, rounded};
use shapefit_constraints::Quantity;
use shapefit_engine::plan::periods::is_periodic;
use shapefit_engine::problem::Fit;

/// Enough to reach the last digit.
const BISECTIONS: usize = 60;

pub(super) fn describe(report: &mut Report, fit: &Fit, columns: &Columns) {
    for (label, quantity, sign) in
        [("peak", Quantity::Peak, 1.0), ("valley", Quantity::Valley, -1.0)]
    {
        let turn = |block: &Block| {
            let input = block.inputs()[0];
            fit.constraints().iter().find(|c| *c.quantity() == quantity && c.acts_on(input))?;
            Some((input, top(fit, block, sign)?))
        };
        let places: Vec<(usize, f64)> = fit.space().blocks().iter().filter_map(turn).collect();
        let words = |&(input, at): &(usize, f64)| {
            let x = &columns.x[input];
            format!(
                "at {} = {}",
                x.name,
                if x.kind == Kind::Number { rounded(at) } else { x.kind.format(at) }
            )
        };
        add(
            report,
            label,
            &places,
            joined(places.iter().map(words), ", ") + " (estimated)",
            columns,
        );
    }
    let spans = fit.space().axes().map(|axis| axis.knots().span()).enumerate();
    let periods: Vec<(usize, f64)> =
        spans.filter(|span| is_periodic(fit.constraints(), span.0)).collect();
    let words = periods
        .iter()
        .map(|&(input, span)| format!("{} in {}", rounded(span), columns.x[input].name));
    let how = if fit.record.chosen.domain { " (the data's range; a domain sets it)" } else { "" };
    add(report, "period", &periods, joined(words, ", ") + how, columns);
}

/// A line, and a field with a number for each of some inputs, unless there are none.
fn add(
    report: &mut Report,
    label: &'static str,
    numbers: &[(usize, f64)],
    text: String,
    columns: &Columns,
) {
    if !numbers.is_empty() {
        let named =
            |&(input, number): &(usize, f64)| (columns.x[input].name.clone(), Value::from(number));
        report.line(label, text);
        report.field(label, Map::from_iter(numbers.iter().map(named)));
    }
}

/// Where a curve with one peak is highest, or with a sign of −1 lowest: the middle of a plateau.
fn top(fit: &Fit, block: &Block, sign: f64) -> Option<f64> {
    let heights: Vec<f64> = fit.coefficients()[block.range()].iter().map(|c| sign * c).collect();
    let highest = heights.iter().copied().reduce(f64::max)?;
    let (axis, is_top) = (&block.tensor().axes()[0], |&height: &f64| height == highest);
    let start = axis.control(0, heights.iter().position(is_top)?)?.1[0];
    let end = axis.control(0, heights.iter().rposition(is_top)?)?.1[1];
    let curve = Spline::new(block.tensor().clone().into(), heights).ok()?;
    let last_where = |is_before: fn(f64) -> bool| {
        let halved = |[low, high]: [f64; 2], _| {
            let middle = low.midpoint(high);
            if is_before(curve.gradient(&[middle])[0]) { [middle, high] } else { [low, middle] }
        };
        (0..BISECTIONS).fold([start, end], halved)[0]
    };
    Some(last_where(|slope| slope > 0.0).midpoint(last_where(|slope| slope >= 0.0)))
}
