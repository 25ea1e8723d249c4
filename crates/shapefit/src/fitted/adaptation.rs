//! What the report says of the scales and the law of noise that were chosen.

use super::Report;
use serde_json::json;
use shapefit_columns::{Column, Kind};
use shapefit_common::words::{joined, rounded};
use shapefit_common::{Columns, Parameters, Record, Scale};
use shapefit_engine::problem::Fit;
use shapefit_engine::problem::observations::KeptData;

/// A place along an input, to a few digits of the domain's width.
fn place(x: &Column, [start, end]: [f64; 2], offset: f64) -> String {
    let value = start + offset;
    let has_digits = x.kind == Kind::Number && value.abs() < 10.0 * offset.abs().max(end - start);
    let step = 10f64.powf(((end - start).log10() - 3.0).floor());
    if has_digits { rounded(value) } else { x.kind.format((value / step).round() * step) }
}

fn describe(scale: &Scale, x: &Column, ends: [f64; 2]) -> String {
    let base = match scale.pole {
        None => "linear".to_owned(),
        Some(pole) if let Some(far) = scale.far_pole => {
            format!("logit between {} and {}", place(x, ends, pole), place(x, ends, far))
        }
        Some(pole) if pole == -ends[0] => "log".to_owned(),
        Some(pole) => format!("log of the distance from {}", place(x, ends, pole)),
    };
    let near = scale.stretches.iter().map(|s| place(x, ends, scale.offset_of(s.centre)));
    if scale.stretches.is_empty() {
        base
    } else {
        format!("{base}, stretched near {}", joined(near, " and "))
    }
}

/// `averaged` counts the fits on other scales of which this is the mean.
pub(super) fn scales(
    report: &mut Report,
    (parameters, record): (&Parameters, &Record),
    domain: &[[f64; 2]],
    averaged: usize,
    columns: &Columns,
) {
    let is_chosen = record.chosen.scales;
    if !parameters.axes.is_empty() && is_chosen {
        report.line("x scale", "between the values and their ranks (chosen for each curve)");
        let kind = |input: usize| if parameters.scale(input).is_linear() { "ranks" } else { "log" };
        let kinds = (0..domain.len()).map(|input| json!({"kind": kind(input)}));
        return report.field("x_scale", Vec::from_iter(kinds));
    }
    let inputs = || {
        columns
            .x
            .iter()
            .zip(domain)
            .enumerate()
            .map(|(k, (x, &ends))| (parameters.scale(k), x, ends))
    };
    let field = |(scale, _, ends): (&Scale, _, [f64; 2])| {
        json!({
            "kind": (["linear", "log", "logit"][scale.pole.iter().chain(&scale.far_pole).count()]),
            "origin": scale.pole.map(|pole| ends[0] + pole),
            "end": scale.far_pole.map(|pole| ends[0] + pole),
            "stretched_near": Vec::from_iter(scale.stretches.iter().map(|s| ends[0] + scale.offset_of(s.centre))),
        })
    };
    report.field("x_scale", Vec::from_iter(inputs().map(field)));
    report.field("averaged_scales", averaged.max(1));
    let named = |(scale, x, ends): (&Scale, &Column, [f64; 2])| match columns.x.len() {
        1 => describe(scale, x, ends),
        _ => format!("{}: {}", x.name, describe(scale, x, ends)),
    };
    let bent = || inputs().filter(|input| !input.0.is_linear());
    let text = match parameters.scales.is_empty() {
        true if !is_chosen => return,
        true => "linear".to_owned(),
        // The poles of many inputs would fill lines, and the JSON has them.
        false if is_chosen && bent().count() > 3 => {
            format!("bent along {}", joined(bent().map(|input| &input.1.name), ", "))
        }
        false => joined(bent().map(named), "; "),
    };
    report.line(
        "x scale",
        text + &match averaged {
            0 | 1 if is_chosen => " (chosen)".to_owned(),
            0 | 1 => String::new(),
            count => format!(" (the likeliest of {count} that are averaged)"),
        },
    );
}

pub(super) fn noise(report: &mut Report, fit: &Fit, columns: &Columns) {
    if let Some(spread) = &fit.ensemble.spread {
        let name = |&input: &usize| columns.x.get(input).unwrap_or(&columns.y).name.clone();
        let names = Vec::from_iter(spread.inputs.iter().map(name));
        report.line(
            "noise law",
            format!("the deviation follows {} (chosen)", joined(names.iter(), ", ")),
        );
        report.field("noise_follows", names);
        return report.field("noise_model", "smooth");
    }
    let Some(law) = fit.ensemble.law else { return report.field("noise_model", "constant") };
    let is_proportional = law.origin.abs() < 1e-9 * law.reference && law.power == 2.0;
    let (y, power) = (&columns.y, law.power / 2.0);
    let origin =
        if y.kind == Kind::Number { rounded(law.origin) } else { y.kind.format(law.origin) };
    let distance = if is_proportional {
        y.name.clone()
    } else {
        format!("the distance of {} from {origin}", y.name)
    };
    let exponent =
        if is_proportional { String::new() } else { format!(", to the power {power:.2}") };
    let reference = rounded(law.reference);
    report.line(
        "noise law",
        format!("the deviation follows {distance}{exponent}; the one above is at {reference}"),
    );
    report.field("noise_model", if is_proportional { "proportional" } else { "power" });
    report.field(
        "noise_law",
        json!({"origin": law.origin, "power": power, "reference": law.reference}),
    );
}

/// How the errors follow each other, if they were taken to.
pub(super) fn correlation(report: &mut Report, fit: &Fit, columns: &Columns) {
    let KeptData::Points(rows) = &fit.kept else { return };
    let Some((series, range)) = rows.series() else { return };
    let (name, gap) = (&columns.x[series.input].name, series.usual_gap().unwrap_or(range));
    let (neighbours, worth) = ((-gap / range).exp(), series.shares(range).iter().sum::<f64>());
    report.line(
        "correlation",
        format!(
            "{neighbours:.2} between rows {} apart along {name} (estimated), so they are worth {worth:.0} independent ones",
            rounded(gap)
        ),
    );
    report.field(
        "correlation",
        json!({"input": name, "range": range, "gap": gap, "at_gap": neighbours, "effective_rows": worth}),
    );
}

/// ∫f″² of a curve, from the polygon through the coefficients of f″.
pub(super) fn bending(fit: &Fit) -> f64 {
    let (axis, coefficients) = (fit.space().axis(0), fit.coefficients());
    let curvatures: Vec<(f64, f64)> = (0..)
        .map_while(|index| axis.control(2, index))
        .map(|(local, [from, to])| {
            let terms = local.weights().iter().zip(&coefficients[local.first()..]);
            let width = if axis.degree() == 1 {
                (axis.gap(local.first()) + axis.gap(local.first() + 1)) / 2.0
            } else {
                to - from
            };
            (terms.map(|(weight, c)| weight * c).sum(), width)
        })
        .collect();
    if axis.degree() < 3 {
        return curvatures.iter().map(|(value, width)| value * value * width).sum();
    }
    let pieces = curvatures.windows(2).zip(axis.knots().as_slice().windows(2));
    pieces
        .map(|(f, x)| (f[0].0.powi(2) + f[0].0 * f[1].0 + f[1].0.powi(2)) * (x[1] - x[0]) / 3.0)
        .sum()
}
