//! OpenDocument spreadsheets, as LibreOffice saves them.
//!
//! These are read here and not by calamine, which pads every sheet out to its last cell on opening:
//! 1.8 GB for a file of a few cells, before any limit can be checked.

use std::collections::HashSet;
use std::ops::Range;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use super::archive::{Archive, attribute};
use super::sheet::Sheet;
use super::value::{FAILED, Value, quoted, without_mark};
use super::{Workbook, damaged};
use crate::table::Problem;
use crate::table::cell::UNCALCULATED;

pub(super) const MANIFEST: &str = "META-INF/manifest.xml";
const CONTENT: &str = "content.xml";
/// A cell may ask for any number of spaces in a few bytes. No name or value has more in a row.
const MAX_SPACES: u64 = 100;

pub(super) struct Ods<'a> {
    archive: Archive<'a>,
    sheets: Vec<(String, bool)>,
}

impl<'a> Ods<'a> {
    pub fn open(mut archive: Archive<'a>) -> Result<Self, Problem> {
        let mut is_encrypted = false;
        archive.elements(MANIFEST, |name, _| is_encrypted |= name == "encryption-data")?;
        if is_encrypted {
            return Err(Problem::Password);
        }
        let (mut style, mut hiding_styles, mut sheets) = (None, HashSet::new(), Vec::new());
        let mut is_spreadsheet = false;
        archive.elements(CONTENT, |name, element| {
            let text = |key| attribute(element, key).map(String::from);
            match name {
                "spreadsheet" => is_spreadsheet = true,
                "style" => style = text("name"),
                "table-properties" if text("display").as_deref() == Some("false") => {
                    hiding_styles.extend(style.clone());
                }
                "table" => {
                    let is_hidden =
                        text("style-name").is_some_and(|own| hiding_styles.contains(&own));
                    sheets.extend(text("name").map(|name| (name, !is_hidden)));
                }
                _ => {}
            }
        })?;
        if is_spreadsheet {
            Ok(Self { archive, sheets })
        } else {
            Err(damaged("it holds no sheets"))
        }
    }
}

impl Workbook for Ods<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        self.sheets.clone()
    }

    fn read(&mut self, index: usize, _: &str) -> Result<Sheet, Problem> {
        let (mut table, mut tables_begun, mut has_ended) = (Table::default(), 0, false);
        self.archive.events(CONTENT, |event| {
            if tables_begun > index {
                has_ended = !table.take(event)?;
            } else if let Event::Start(element) = event
                && element.local_name().as_ref() == "table"
            {
                tables_begun += usize::from(attribute(&element, "name").is_some());
            }
            Ok(!has_ended)
        })?;
        if has_ended { Ok(table.sheet) } else { Err(damaged("a sheet is cut short")) }
    }
}

/// A sheet that is being read. One element may stand for a run of equal rows or columns.
#[derive(Default)]
struct Table {
    sheet: Sheet,
    declared_columns: Range<u64>,
    rows: Range<u64>,
    columns: Range<u64>,
    /// The text so far of a cell whose value is its text.
    text: Option<String>,
    /// How many elements are open, and how many were when the current cell began.
    depth: usize,
    cell_depth: Option<usize>,
    /// Whether a paragraph of the cell itself is open, and not one of a comment on it.
    in_paragraph: bool,
}

impl Table {
    /// Takes in the next event. False at the end of the table.
    fn take(&mut self, event: Event) -> Result<bool, Problem> {
        match event {
            Event::Start(element) => {
                self.start(&element)?;
                self.depth += 1;
            }
            Event::End(_) if self.depth == 0 => return Ok(false),
            Event::End(_) => {
                self.depth -= 1;
                self.end()?;
            }
            Event::Text(text) => self.write(&text.xml10_content()),
            Event::CData(text) => self.write(&text.xml10_content()),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().map_err(damaged)? {
                Some(character) => self.write(character.encode_utf8(&mut [0; 4])),
                None => {
                    let text = resolve_predefined_entity(&entity);
                    self.write(text.ok_or_else(|| damaged("a cell has an unknown entity"))?);
                }
            },
            _ => {}
        }
        Ok(true)
    }

    fn start(&mut self, element: &BytesStart) -> Result<(), Problem> {
        let is_hidden = || attribute(element, "visibility").is_some_and(|shown| shown != "visible");
        match (self.cell_depth, element.local_name().as_ref()) {
            (None, "table-column") => {
                self.declared_columns =
                    next_run(&self.declared_columns, element, "number-columns-repeated")?;
                self.sheet
                    .hidden_columns
                    .extend(is_hidden().then(|| self.declared_columns.clone()));
            }
            (None, "table-row") => {
                self.rows = next_run(&self.rows, element, "number-rows-repeated")?;
                self.columns = 0..0;
                self.sheet.hidden_rows.extend(is_hidden().then(|| self.rows.clone()));
            }
            (None, "table-cell" | "covered-table-cell") if !self.rows.is_empty() => {
                self.columns = next_run(&self.columns, element, "number-columns-repeated")?;
                self.cell_depth = Some(self.depth);
                match stated_value(element)? {
                    Some(text) => self.fill(text)?,
                    None => self.text = Some(String::new()),
                }
            }
            (Some(depth), "p") if self.depth == depth + 1 => {
                self.in_paragraph = true;
                if self.text.as_ref().is_some_and(|text| !text.is_empty()) {
                    self.write(" ");
                }
            }
            (Some(_), "s") => {
                self.write(&" ".repeat(count(element, "c")?.min(MAX_SPACES) as usize))
            }
            (Some(_), "tab" | "line-break") => self.write(" "),
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self) -> Result<(), Problem> {
        let Some(cell_depth) = self.cell_depth else { return Ok(()) };
        self.in_paragraph &= self.depth > cell_depth + 1;
        if self.depth == cell_depth {
            self.cell_depth = None;
            if let Some(text) = self.text.take().filter(|text| !text.is_empty()) {
                self.fill(quoted(&text))?;
            }
        }
        Ok(())
    }

    fn write(&mut self, more: &str) {
        if let (Some(text), true) = (&mut self.text, self.in_paragraph) {
            text.push_str(more);
        }
    }

    fn fill(&mut self, text: String) -> Result<(), Problem> {
        self.sheet.fill(self.rows.clone(), self.columns.clone(), Value::Text(text))
    }
}

/// A count of 1 or more, which is 1 if it is left out.
fn count(element: &BytesStart, name: &str) -> Result<u64, Problem> {
    let count = attribute(element, name).map_or(Ok(1), |text| text.parse()).map_err(damaged)?;
    Ok(u64::from(u32::max(count, 1)))
}

fn next_run(last: &Range<u64>, element: &BytesStart, name: &str) -> Result<Range<u64>, Problem> {
    Ok(last.end..last.end.saturating_add(count(element, name)?))
}

/// The text for a cell whose attributes give its value.
fn stated_value(cell: &BytesStart) -> Result<Option<String>, Problem> {
    // LibreOffice calls a failed formula a string, and an error in a second attribute of that name.
    let is_error =
        |key| matches!(cell.try_get_attribute(key), Ok(Some(kind)) if kind.value == "error");
    if is_error("calcext:value-type") || is_error("office:value-type") {
        return Ok(Some(FAILED.to_owned()));
    }
    if let Some(number) = attribute(cell, "value") {
        return Ok(Some(without_mark(number.trim().parse().map_err(damaged)?)));
    }
    let texts = ["date-value", "time-value", "boolean-value", "string-value"];
    let text =
        texts.into_iter().find_map(|key| attribute(cell, key)).filter(|text| !text.is_empty());
    let has_no_result =
        || attribute(cell, "formula").is_some() && attribute(cell, "value-type").is_none();
    Ok(text.map(|text| quoted(&text)).or_else(|| has_no_result().then(|| UNCALCULATED.to_owned())))
}
