//! A model as one query: its numbers in tables of values, which are joined to the points.

use super::recipe::{Basis, Recipe};
use super::sql_cells::{float, name, number_in};
use shapefit_common::{Link, MISSING};
use std::collections::BTreeSet;
use std::io::{self, Write};

const HEAD: &str = "\
-- A model from shapefit, for SQLite, PostgreSQL or DuckDB. It gives the rows of the table `points` in their
-- order, each with its number and its fit. Points outside the domain take the value at the nearest point
-- inside. Where the model has no answer, the fit is NULL.
WITH
numbered AS MATERIALIZED (SELECT ROW_NUMBER() OVER () AS shapefit_row, points.* FROM points)";

/// The weight of each function of each basis that acts at each row.
const WEIGHTS: &str = "
placed AS (
  SELECT r, basis, code_place, CASE WHEN x < low THEN low WHEN x > high THEN high ELSE x END AS x
  FROM (
    SELECT r, amounts.basis, low, high, codes.place AS code_place,
      CASE WHEN is_periodic = 1 AND (x < low OR x > high)
        THEN x - (high - low) * FLOOR((x - low) / (high - low)) ELSE x END AS x
    FROM amounts LEFT JOIN codes
      ON codes.basis = amounts.basis AND (code = x OR (code IS NULL AND x IS NULL))
  ) AS wrapped),
weights AS MATERIALIZED (
  SELECT r, basis, place, c0 + t * (c1 + t * (c2 + t * c3)) AS weight
  FROM (
    SELECT r, placed.basis, place, c0, c1, c2, c3, (x - low) / (high - low) AS t
    FROM placed JOIN pieces
      ON pieces.basis = placed.basis AND x >= low AND (x < high OR is_last = 1)
    WHERE code_place IS NULL
  ) AS local
  UNION ALL SELECT r, basis, code_place, 1 FROM placed WHERE code_place IS NOT NULL)";

/// PostgreSQL fails where an exponential leaves the floats.
const MEAN: &str = "EXP(CASE WHEN u < -700 THEN -700 WHEN u > 700 THEN 700 ELSE u END)";

/// With its exponent, no database reads it as a decimal of few digits.
fn number(value: f64) -> String {
    if value.is_finite() && value != MISSING { format!("{value:e}") } else { "NULL".to_owned() }
}

fn listed(items: impl IntoIterator<Item = impl ToString>, between: &str) -> String {
    Vec::from_iter(items.into_iter().map(|own| own.to_string())).join(between)
}

/// Each row has some whole numbers, and then some floats.
fn table(
    output: &mut impl Write,
    (title, wholes, floats): (&str, &[&str], &[&str]),
    rows: impl IntoIterator<Item = (Vec<usize>, Vec<f64>)>,
) -> io::Result<()> {
    let all = listed(wholes.iter().chain(floats), ", ");
    write!(output, ",\n{title}_as_written({all}) AS (VALUES")?;
    for (place, (wholes, floats)) in rows.into_iter().enumerate() {
        let cells = wholes.iter().map(usize::to_string).chain(floats.into_iter().map(number));
        write!(output, "{}\n  ({})", if place > 0 { "," } else { "" }, listed(cells, ", "))?;
    }
    let typed = floats.iter().map(|own| format!("{} AS {own}", float(own)));
    let typed = listed(wholes.iter().map(|own| own.to_string()).chain(typed), ", ");
    // SQLite takes any values for a few, and would scan them for each point. A part that it thinks long, but that
    // has no rows, makes it build an index.
    let none = listed(vec![0; wholes.len() + floats.len()], ", ");
    write!(
        output,
        "),\n{title} AS MATERIALIZED (SELECT {typed} FROM {title}_as_written\n  UNION ALL SELECT {none} FROM numbered WHERE shapefit_row < 0)"
    )
}

/// Each function of a basis on each interval, in powers of the share of that interval.
fn pieces((number, basis): (usize, &Basis)) -> impl Iterator<Item = (Vec<usize>, Vec<f64>)> {
    let (axis, knots) = (basis.axis, basis.axis.knots());
    let all = (0..knots.intervals())
        .flat_map(|interval| (0..=axis.degree()).map(move |own| (interval, own)));
    all.map(move |(interval, own)| {
        let powers = axis.basis_polynomials(interval).map(|all| all[own]);
        let is_last = interval + 1 == knots.intervals();
        (
            vec![number, interval + own, is_last.into()],
            [&knots.as_slice()[interval..][..2], &powers].concat(),
        )
    })
}

pub fn write(recipe: &Recipe, output: &mut impl Write) -> io::Result<()> {
    output.write_all(HEAD.as_bytes())?;
    write_model(recipe, output)?;
    write_inputs(recipe, output)?;
    write!(output, ",{WEIGHTS}")?;
    write_sums(recipe, output)?;
    let linked =
        format!("CASE link WHEN 1 THEN {MEAN} WHEN 2 THEN 1 / (1 + 1 / {MEAN}) ELSE u END");
    let results = 0..recipe.results.len();
    let spread = results.clone().map(|k| format!("MAX(CASE WHEN slot = {k} THEN y END) AS y{k}"));
    let named = results.map(|k| format!("results.y{k} AS {}", name(&recipe.results[k])));
    let main = (recipe.results.len() > 1 || recipe.results[0] != "fit")
        .then(|| format!("results.y{} AS fit", recipe.main));
    writeln!(
        output,
        ",
bounded AS (
  SELECT r, slot, CASE WHEN y < low THEN low WHEN y > high THEN high ELSE y END AS y
  FROM (
    SELECT r, slot, low, high, {linked} AS y
    FROM sums JOIN outputs ON outputs.part = sums.part AND outputs.terms = sums.terms
  ) AS linked),
results AS (SELECT r, {} FROM bounded GROUP BY r)
SELECT numbered.*, {}
FROM numbered LEFT JOIN results ON results.r = numbered.shapefit_row
ORDER BY numbered.shapefit_row;",
        listed(spread, ", "),
        listed(named.chain(main), ", ")
    )
}

fn write_model(
    Recipe { outputs, terms, bases, coefficients, .. }: &Recipe,
    output: &mut impl Write,
) -> io::Result<()> {
    let of_output = terms.chunk_by(|a, b| a.output == b.output);
    let rows = outputs.iter().zip(of_output).enumerate().map(|(part, (own, terms))| {
        let link = [Link::Log, Link::Logit]
            .iter()
            .position(|&link| link == own.link)
            .map_or(0, |own| own + 1);
        (vec![part, own.result, terms.len(), link], own.bounds.to_vec())
    });
    table(output, ("outputs", &["part", "slot", "terms", "link"], &["low", "high"]), rows)?;
    let rows = bases.iter().enumerate().map(|(number, own)| {
        let knots = own.axis.knots();
        (
            vec![number, own.group, own.input, own.is_periodic.into()],
            vec![knots.start(), knots.end()],
        )
    });
    table(output, ("bases", &["basis", "g", "source", "is_periodic"], &["low", "high"]), rows)?;
    let codes = bases.iter().enumerate().flat_map(|(number, own)| {
        (own.axis.splines()..)
            .zip(own.axis.codes())
            .map(move |(place, &code)| (vec![number, place], vec![code]))
    });
    // A table of values cannot be empty, so the first is of no basis.
    let none = (vec![bases.len(), 0], vec![0.0]);
    table(output, ("codes", &["basis", "place"], &["code"]), std::iter::once(none).chain(codes))?;
    let head = (
        "pieces",
        &["basis", "place", "is_last"][..],
        &["low", "high", "c0", "c1", "c2", "c3"][..],
    );
    table(output, head, bases.iter().enumerate().flat_map(pieces))?;
    let rows = coefficients.iter().enumerate().map(|(place, &own)| (vec![place], vec![own]));
    table(output, ("coefficients", &["place"], &["coefficient"]), rows)
}

/// Up to `amounts`, which has each row's input for each basis of its group.
fn write_inputs(
    Recipe { inputs, own_inputs, groups, .. }: &Recipe,
    output: &mut impl Write,
) -> io::Result<()> {
    // With its table's name, SQLite cannot take a column that is not there for text.
    let cells = inputs.iter().enumerate().map(|(k, own)| {
        let cell = format!("numbered.{}", name(&own.column.name));
        format!("{cell} AS v{k}, TRIM(CAST({cell} AS TEXT)) AS t{k}")
    });
    let numbers = inputs
        .iter()
        .enumerate()
        .map(|(k, own)| format!("{} AS x{k}", number_in(own, &format!("v{k}"), &format!("t{k}"))));
    write!(
        output,
        ",\ncells AS (SELECT shapefit_row AS r,\n    {}\n  FROM numbered)",
        listed(cells, ",\n    ")
    )?;
    write!(
        output,
        ",\ninputs AS MATERIALIZED (SELECT r,\n    {}\n  FROM cells)",
        listed(numbers, ",\n    ")
    )?;
    let keys = Vec::from_iter((*own_inputs..inputs.len()).map(|k| format!("k{k}")));
    let head = Vec::from_iter(std::iter::once("g").chain(keys.iter().map(String::as_str)));
    let rows =
        groups.iter().enumerate().map(|(group, own)| ([&[group], &own[..]].concat(), Vec::new()));
    table(output, ("labelled", &head, &[]), rows)?;
    let matches = (*own_inputs..inputs.len()).map(|k| format!(" AND k{k} = x{k}"));
    write!(
        output,
        ",\namounts AS (\n  SELECT r, basis, is_periodic, low, high, CASE source {} END AS x\n  FROM inputs, labelled, bases WHERE bases.g = labelled.g{})",
        listed((0..*own_inputs).map(|k| format!("WHEN {k} THEN x{k}")), " "),
        listed(matches, "")
    )
}

/// Up to `sums`, which has each output's spline at each row, and the count of its terms that had their inputs.
fn write_sums(Recipe { terms, bases, .. }: &Recipe, output: &mut impl Write) -> io::Result<()> {
    let mut products = Vec::new();
    for order in BTreeSet::from_iter(terms.iter().map(|own| own.bases.len())) {
        let names =
            Vec::from_iter((0..order).flat_map(|k| [format!("basis{k}"), format!("stride{k}")]));
        let head =
            Vec::from_iter(["part", "origin"].into_iter().chain(names.iter().map(String::as_str)));
        let rows = terms.iter().filter(|own| own.bases.len() == order).map(|own| {
            let stride = |k: usize| {
                own.bases[k + 1..].iter().map(|&later| bases[later].axis.size()).product()
            };
            let pairs = (0..order).flat_map(|k| [own.bases[k], stride(k)]);
            ([own.output, own.first].into_iter().chain(pairs).collect(), Vec::new())
        });
        table(output, (&format!("terms{order}"), &head, &[]), rows)?;
        let joins = (1..order).map(|k| {
            format!("\n    JOIN weights AS w{k} ON w{k}.r = w0.r AND w{k}.basis = basis{k}")
        });
        products.push(format!(
            "SELECT w0.r, part, origin, origin + {} AS place, {} AS weight\n  FROM weights AS w0 JOIN terms{order} ON w0.basis = basis0{}",
            listed((0..order).map(|k| format!("stride{k} * w{k}.place")), " + "),
            listed((0..order).map(|k| format!("w{k}.weight")), " * "),
            listed(joins, "")
        ));
    }
    write!(
        output,
        ",
products AS (\n  {}),
sums AS (
  SELECT r, part, COUNT(DISTINCT origin) AS terms, SUM(weight * coefficient) AS u
  FROM products JOIN coefficients ON coefficients.place = products.place
  GROUP BY r, part)",
        listed(products, "\n  UNION ALL ")
    )
}
