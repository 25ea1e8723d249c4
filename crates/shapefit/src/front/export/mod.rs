//! A model in forms that need no library to evaluate, and that hold none of a grid fit's data.

mod c;
mod recipe;
mod sql;
mod sql_cells;

use super::b_spline::padded;
use super::failure::{Failure, refuse};
use crate::fitted::{Model, Part, Polynomial, codes_of};
use crate::settings::Method;
use recipe::Recipe;
use serde_json::{Value, json};
use shapefit_basis::Axis;
use shapefit_columns::{Column, CsvWriter, Kind};
use shapefit_common::{Columns, Link, MISSING};
use shapefit_network::Network;
use std::io::{self, Write};
use std::path::Path;

const DEFAULT_SEGMENTS: u16 = 8;
const MAX_SEGMENTS: u16 = 1000;

/// A model that can be written in the form that was asked for.
pub struct Export<'a> {
    model: &'a Model,
    columns: &'a Columns,
    form: Form<'a>,
}

enum Form<'a> {
    Polynomials,
    Splines,
    C,
    Sql,
    Edges(&'a Network, u16),
    Mesh(&'a Network, u16),
}

fn link_of(part: &Part) -> Link {
    if let Model::Family(fit) = part.model { fit.link() } else { Link::Identity }
}

fn has_nul(columns: &Columns) -> bool {
    columns
        .x
        .iter()
        .flat_map(|own| columns.labels(own).iter().chain([&own.name]))
        .any(|own| own.contains('\0'))
}

impl<'a> Export<'a> {
    /// Without a `format`, the ending of `path` decides, or else the model.
    pub fn new(
        (model, columns): (&'a Model, &'a Columns),
        format: Option<&str>,
        path: Option<&Path>,
        segments: Option<u64>,
    ) -> Result<Self, Failure> {
        let ending = path.and_then(|path| Some(path.extension()?.to_str()?.to_lowercase()));
        let is_known = |name: &&str| ["csv", "json", "obj", "c", "sql"].contains(name);
        if let Some(name) = format.filter(|name| !is_known(name)) {
            refuse!("--format is csv, json, obj, c or sql, not {name:?}");
        }
        let Some(cuts) = u16::try_from(segments.unwrap_or(DEFAULT_SEGMENTS.into()))
            .ok()
            .filter(|cuts| (1..=MAX_SEGMENTS).contains(cuts))
        else {
            refuse!("--segments is from 1 to the limit of {MAX_SEGMENTS}");
        };
        let is_curve = model.check_curve().is_ok();
        let form = match (model, format.or(ending.as_deref().filter(is_known))) {
            (Model::Network(_), _) if format == Some("json") => {
                refuse!("--format json is for --method grid; a network is exported as csv or obj")
            }
            (Model::Network(_), Some(name @ ("c" | "sql"))) => {
                refuse!("--format {name} is for --method grid; a network is exported as csv or obj")
            }
            (Model::Network(network), Some("obj")) => Form::Mesh(network, cuts),
            (Model::Network(network), _) => Form::Edges(network, cuts),
            _ if model.method() != Method::Grid => refuse!(
                "export takes a fit by --method grid, or a single one by --method network; for \
                 others, predict on a grid of points"
            ),
            _ if segments.is_some() => refuse!("--segments is for a network; a spline is exact"),
            (_, Some("obj")) => refuse!("only a network is exported as a mesh; give --format json"),
            (_, Some("c")) => Form::C,
            (_, Some("sql")) if has_nul(columns) => {
                refuse!("SQL cannot hold a name or a label with a NUL in it")
            }
            (_, Some("sql")) => Form::Sql,
            (_, Some("csv") | None) if is_curve => Form::Polynomials,
            (_, Some("csv")) => refuse!(
                "only a curve is exported as CSV; for knots and coefficients give --format json, \
                 or a file that ends in .json"
            ),
            _ => Form::Splines,
        };
        Ok(Self { model, columns, form })
    }

    /// What the table of polynomials cannot say of itself.
    pub fn warning(&self) -> Option<String> {
        let x = self.columns.x.first().filter(|_| matches!(self.form, Form::Polynomials))?;
        let since = if x.kind == Kind::Time { "" } else { " since 1970-01-01" };
        let takes = x.kind.unit().map(|unit| format!("take {} as {unit}{since}", x.name));
        let is_log = self.model.parts().iter().any(|part| part.model.is_of_logarithms());
        let gives =
            is_log.then(|| format!("give ln {} where the link is log", self.columns.y.name));
        let facts = Vec::from_iter(takes.into_iter().chain(gives));
        (!facts.is_empty()).then(|| format!("the polynomials {}", facts.join(", and ")))
    }

    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        match self.form {
            Form::Polynomials => self.write_polynomials(output),
            Form::Splines => output.write_all(format!("{}\n", self.splines()).as_bytes()),
            Form::C => c::write(&Recipe::of(self.model, self.columns), &mut output),
            Form::Sql => sql::write(&Recipe::of(self.model, self.columns), &mut output),
            Form::Edges(network, cuts) => self.write_edges(network, cuts, output),
            Form::Mesh(network, cuts) => network.write_obj(output, cuts),
        }
    }

    /// The group and the quantile come first, and the link last, each only if the model has one.
    fn write_polynomials(&self, output: impl Write) -> io::Result<()> {
        let (parts, group) = (self.model.parts(), self.columns.x.get(1));
        let link = parts.iter().map(link_of).find(|&link| link != Link::Identity);
        let numbers = parts[0].quantile.map(|_| "quantile").into_iter();
        let numbers = numbers.chain(["start", "end", "c0", "c1", "c2", "c3"]).map(Column::number);
        let mut header = Vec::from_iter(group.cloned().into_iter().chain(numbers));
        header.extend(link.map(|_| Column { name: "link".to_owned(), kind: Kind::Label }));
        let mut writer = CsvWriter::new(output, &header)?;
        group.into_iter().for_each(|group| writer.label(0, self.columns.labels(group)));
        // Groups choose the scale of their values one by one.
        let names = link.map(|link| [link, Link::Identity].map(|own| own.to_string()));
        names.iter().for_each(|names| writer.label(header.len() - 1, names));
        for part in parts {
            // A code is a piece of no width, and a missing value one with no ends.
            let of_code = |&code: &f64| {
                let (start, value) = (
                    if code == MISSING { f64::NAN } else { code },
                    part.model.spline_fit()?.value(code),
                );
                Some(Polynomial { start, end: start, coefficients: [value, 0.0, 0.0, 0.0] })
            };
            let codes = part.model.special(0).iter().filter_map(of_code);
            for piece in
                part.model.polynomials().map_err(io::Error::other)?.into_iter().chain(codes)
            {
                let keys = part.group.map(|group| group as f64).into_iter().chain(part.quantile);
                let cells = keys.chain([piece.start, piece.end]).chain(piece.coefficients);
                writer.write_row(&Vec::from_iter(
                    cells.chain(link.map(|link| f64::from(link != link_of(&part)))),
                ))?;
            }
        }
        writer.finish().map(drop)
    }

    fn splines(&self) -> Value {
        let (inputs, group) = self.columns.x.split_at(self.model.own_inputs());
        let described = |column: &Column| {
            let mut entry = json!({ "name": column.name });
            match (column.kind.unit(), self.columns.labels(column)) {
                (Some(unit), _) => entry["unit"] = unit.into(),
                (_, levels @ [_, ..]) => entry["levels"] = levels.into(),
                _ => {}
            }
            entry
        };
        let spline = |part: &Part| {
            let fit = part.model.spline_fit()?;
            let terms = fit.space().blocks().iter().map(|block| {
                let axes = block.tensor().axes();
                let mut term = json!({
                    "inputs": block.inputs(),
                    "degrees": Vec::from_iter(axes.iter().map(Axis::degree)),
                    "knots": Vec::from_iter(axes.iter().map(padded)),
                    "coefficients": fit.coefficients()[block.range()],
                });
                if axes.iter().any(|axis| !axis.codes().is_empty()) {
                    term["codes"] = json!(Vec::from_iter(axes.iter().map(codes_of)));
                }
                term
            });
            let mut entry =
                json!({ "link": link_of(part).to_string(), "terms": Vec::from_iter(terms) });
            // A reader that knows no cutoff then stops at the link, and gives no wrong values.
            if let Some(levels) = part.model.cutoff().levels() {
                (entry["link"], entry["cutoff"]) = (json!("cutoff"), json!(levels));
            }
            if let Some((number, column)) = part.group.zip(group.first()) {
                entry["group"] = self.columns.cell(column, number as f64).into();
            }
            if let Some(level) = part.quantile {
                entry["quantile"] = level.into();
            }
            Some(entry)
        };
        json!({
            "inputs": Vec::from_iter(inputs.iter().map(described)),
            "response": described(&self.columns.y),
            "splines": Vec::from_iter(self.model.parts().iter().filter_map(spline)),
        })
    }

    fn write_edges(&self, network: &Network, cuts: u16, output: impl Write) -> io::Result<()> {
        let Columns { x, y, .. } = self.columns.clone();
        let mut writer =
            CsvWriter::new(output, &[vec![Column::number("edge")], x, vec![y]].concat())?;
        for (edge, curve) in (1..).zip(network.edge_curves(cuts)) {
            for [x, y, value] in curve.points {
                writer.write_row(&[f64::from(edge), x, y, value])?;
            }
        }
        writer.finish().map(drop)
    }
}
