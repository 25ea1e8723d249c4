//! A model as C: its numbers in tables, between two fixed parts.

use super::recipe::Recipe;
use shapefit_common::MISSING;
use std::io::{self, Write};

/// It reads back to the same bits.
fn number(value: f64) -> String {
    match value {
        MISSING => "NAN".to_owned(),
        f64::INFINITY => "HUGE_VAL".to_owned(),
        f64::NEG_INFINITY => "-HUGE_VAL".to_owned(),
        _ => format!("{value:?}"),
    }
}

/// Any byte that could end a string, start an escape or a trigraph, or depend on an encoding is in octal.
fn quoted(text: &str) -> String {
    let spelled = |byte: u8| match byte {
        b'"' | b'\\' | b'?' | ..b' ' | 127.. => format!("\\{byte:03o}"),
        plain => char::from(plain).to_string(),
    };
    format!("\"{}\"", text.bytes().map(spelled).collect::<String>())
}

fn array(
    output: &mut impl Write,
    head: &str,
    items: impl IntoIterator<Item = String>,
) -> io::Result<()> {
    const WIDTH: usize = 96;
    write!(output, "{head}[] = {{")?;
    let mut used = WIDTH;
    for item in items {
        let start = if used + item.len() >= WIDTH { "\n    " } else { " " };
        used = item.len() + 2 + if start == " " { used } else { 0 };
        write!(output, "{start}{item},")?;
    }
    output.write_all(b"\n};\n")
}

/// Where each of some runs starts, if they follow one another.
fn starts(counts: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    counts.scan(0, |passed, count| Some(std::mem::replace(passed, *passed + count)))
}

pub fn write(recipe: &Recipe, output: &mut impl Write) -> io::Result<()> {
    output.write_all(include_bytes!("types.c"))?;
    write_names(recipe, output)?;
    write_tables(recipe, output)?;
    output.write_all(b"\n")?;
    output.write_all(include_bytes!("predict.c"))
}

fn write_names(
    Recipe { inputs, own_inputs, results, main, terms, .. }: &Recipe,
    output: &mut impl Write,
) -> io::Result<()> {
    let order = terms.iter().map(|own| own.bases.len()).max().unwrap_or(1);
    let counts = [
        ("INPUTS", inputs.len()),
        ("SPLINE_INPUTS", *own_inputs),
        ("RESULTS", results.len()),
        ("MAIN_RESULT", *main),
        ("ORDER", order),
    ];
    for (name, count) in counts {
        writeln!(output, "#define SHAPEFIT_{name} {count}")?;
    }
    array(
        output,
        "\nconst char *const shapefit_input_names",
        inputs.iter().map(|own| quoted(&own.column.name)),
    )?;
    array(
        output,
        "const char *const shapefit_result_names",
        results.iter().map(|own| quoted(own)),
    )?;
    for (place, input) in inputs.iter().enumerate() {
        if let Some(unit) = input.column.kind.unit() {
            let since = if input.column.kind == shapefit_columns::Kind::Time {
                ""
            } else {
                " since 1970-01-01"
            };
            writeln!(output, "/* Input {place} is in {unit}{since}. */")?;
        } else if !input.labels.is_empty() {
            let labels = input.labels.iter().map(|own| quoted(own)).chain(["0".to_owned()]);
            array(output, &format!("const char *const shapefit_labels_{place}"), labels)?;
        }
    }
    Ok(())
}

fn write_tables(recipe: &Recipe, output: &mut impl Write) -> io::Result<()> {
    let Recipe { inputs, groups, outputs, terms, bases, coefficients, .. } = recipe;
    let empty = inputs.iter().map(|own| number(own.empty.map_or(MISSING, |level| level as f64)));
    array(output, "\nstatic const double shapefit_empty_levels", empty)?;
    // C has no empty arrays.
    let places = groups.iter().flatten().chain(groups[0].is_empty().then_some(&0));
    array(output, "static const double shapefit_groups", places.map(usize::to_string))?;

    let of_output = Vec::from_iter(terms.chunk_by(|a, b| a.output == b.output).map(<[_]>::len));
    let each = outputs.iter().zip(starts(of_output.iter().copied())).zip(&of_output).map(
        |((own, first), count)| {
            let ([lower, upper], link) =
                (own.bounds.map(number), own.link.to_string().to_uppercase());
            format!(
                "{{{}, {}, {first}, {count}, LINK_{link}, {lower}, {upper}}}",
                own.group, own.result
            )
        },
    );
    array(output, "static const struct output shapefit_outputs", each)?;

    let each = terms.iter().zip(starts(terms.iter().map(|own| own.bases.len())));
    let each = each.map(|(own, first)| format!("{{{}, {first}, {}}}", own.bases.len(), own.first));
    array(output, "static const struct term shapefit_terms", each)?;
    array(
        output,
        "static const long shapefit_term_bases",
        terms.iter().flat_map(|own| &own.bases).map(usize::to_string),
    )?;

    let knots = bases.iter().map(|own| own.axis.knots().as_slice().iter().chain(own.axis.codes()));
    let each = bases.iter().zip(starts(knots.clone().map(Iterator::count))).map(|(own, first)| {
        let (degree, intervals, codes) =
            (own.axis.degree(), own.axis.knots().intervals(), own.axis.codes().len());
        format!(
            "{{{}, {degree}, {}, {first}, {intervals}, {codes}}}",
            own.input,
            u8::from(own.is_periodic)
        )
    });
    array(output, "static const struct basis shapefit_bases", each)?;
    array(output, "static const double shapefit_knots", knots.flatten().map(|&own| number(own)))?;
    array(
        output,
        "static const double shapefit_coefficients",
        coefficients.iter().map(|own| format!("{own:?}")),
    )
}
