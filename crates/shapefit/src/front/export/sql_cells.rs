//! SQL that reads a table's cells as numbers, in the words that SQLite, PostgreSQL and DuckDB share.

use super::recipe::Input;
use shapefit_columns::Kind;

pub fn name(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

pub fn float(expression: &str) -> String {
    format!("CAST({expression} AS DOUBLE PRECISION)")
}

/// Whether some text starts as a number does and has only such letters. SQLite would read any other as 0, or
/// up to its first fault.
fn is_number(text: &str) -> String {
    format!(
        "LTRIM({text}, '+-.') <> '' AND LTRIM({text}, '+-.0123456789eE') = '' AND SUBSTR({text}, 5, 1) || SUBSTR({text}, 8, 1) <> '--'"
    )
}

/// The ways in which a database may spell a label that it holds as a number or a truth value.
fn spellings(label: &str) -> Vec<String> {
    let truth = ["false", "true"].iter().position(|own| own.eq_ignore_ascii_case(label));
    match (truth, label.parse::<i64>()) {
        (Some(truth), _) => vec![label.to_lowercase(), truth.to_string()],
        (_, Ok(whole)) => vec![whole.to_string(), format!("{whole}.0")],
        _ => Vec::new(),
    }
}

fn place(input: &Input, text: &str) -> String {
    let or_null = |place: Option<usize>| place.map_or("NULL".to_owned(), |own| own.to_string());
    let labels = input.labels.iter().enumerate();
    let others = labels
        .clone()
        .flat_map(|(place, label)| spellings(label).into_iter().map(move |own| (place, own)));
    let all =
        labels.map(|(place, label)| (place, label.trim_matches(' ').to_owned())).chain(others);
    let cases: String = all
        .map(|(place, label)| format!("\n      WHEN {} THEN {place}", literal(&label)))
        .collect();
    format!(
        "CASE COALESCE({text}, '') WHEN '' THEN {}{cases}\n      ELSE {} END",
        or_null(input.empty),
        or_null(input.stranger)
    )
}

/// The seconds since 1970 of ISO 8601 text, less the offset of its zone if `is_utc`.
fn seconds_of_date(text: &str, is_utc: bool) -> String {
    let digits = |of: &str, start: usize, count: usize| {
        float(&format!("'0' || SUBSTR({of}, {start}, {count})"))
    };
    let part = |start, count| digits(text, start, count);
    // Years that start in March have their leap day last.
    let months = format!("(12 * {} + {} - 3)", part(1, 4), part(6, 2));
    let year = format!("FLOOR({months} / 12)");
    let days = format!(
        "FLOOR({year} * 1461 / 4) - FLOOR({year} / 100) + FLOOR({year} / 400) + FLOOR((153 * ({months} - 12 * {year}) + 2) / 5) + {} - 719469",
        part(9, 2)
    );
    let rest = format!("SUBSTR({text}, 17)");
    let zone = format!("LTRIM({rest}, ':.0123456789')");
    let seconds =
        float(&format!("'0' || LTRIM(SUBSTR({rest}, 1, LENGTH({rest}) - LENGTH({zone})), ':')"));
    let local =
        format!("86400 * ({days}) + 3600 * {} + 60 * {} + {seconds}", part(12, 2), part(15, 2));
    let zone = format!("REPLACE(TRIM({zone}), ':', '')");
    let offset = format!("3600 * {} + 60 * {}", digits(&zone, 2, 2), digits(&zone, 4, 2));
    match is_utc {
        true => format!(
            "{local} - CASE SUBSTR({zone}, 1, 1) WHEN '+' THEN {offset} WHEN '-' THEN -({offset}) ELSE 0 END"
        ),
        false => local,
    }
}

/// Those of text such as `26:05:09.5`.
fn seconds_of_clock(text: &str) -> String {
    let plain = format!("LTRIM({text}, '-')");
    let rest = format!("LTRIM({plain}, '0123456789')");
    let [hours, minutes, seconds] = [
        format!("SUBSTR({plain}, 1, LENGTH({plain}) - LENGTH({rest}))"),
        format!("SUBSTR({rest}, 2, 2)"),
        format!("SUBSTR({rest}, 5)"),
    ]
    .map(|own| float(&format!("'0' || {own}")));
    format!(
        "CASE WHEN {text} LIKE '-%' THEN -1 ELSE 1 END * (3600 * {hours} + 60 * {minutes} + {seconds})"
    )
}

/// The number that a cell stands for, or NULL. `text` is the same cell as trimmed text.
pub fn number_in(input: &Input, cell: &str, text: &str) -> String {
    let (is_number, of_text) = (is_number(text), float(text));
    match input.column.kind {
        Kind::Label => float(&place(input, text)),
        Kind::Date { unit, utc, .. } => format!(
            "CASE WHEN {text} LIKE '____-__-__%' THEN ({}) / {}\n      WHEN {is_number} THEN {of_text} END",
            seconds_of_date(text, utc),
            unit.seconds()
        ),
        Kind::Time => format!(
            "CASE WHEN {text} LIKE '%_:__%' AND LTRIM({text}, '-:.0123456789') = '' THEN {}\n      WHEN {is_number} THEN {of_text} END",
            seconds_of_clock(text)
        ),
        // Text would cost a float its last digits.
        _ => format!("CASE WHEN {is_number} THEN {} END", float(cell)),
    }
}
