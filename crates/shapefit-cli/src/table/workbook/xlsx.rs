//! Excel's usual format. calamine reads the cells, but does not say which are hidden.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{Data, Reader};
use quick_xml::events::BytesStart;

use super::archive::{Archive, attribute};
use super::sheet::{Sheet, check_extent};
use super::value::Value;
use super::{Bytes, Workbook, damaged, listed};
use crate::table::Problem;
use crate::table::cell::UNCALCULATED;

pub(super) struct Xlsx<'a> {
    cells: calamine::Xlsx<Bytes<'a>>,
    archive: Archive<'a>,
    /// Each sheet's part, by its name.
    parts: HashMap<String, String>,
    /// Whether the program that wrote it asks for all formulas to be calculated on opening.
    awaits_calculation: bool,
}

impl<'a> Xlsx<'a> {
    pub fn open(
        bytes: &'a [u8],
        mut archive: Archive<'a>,
        main_part: &str,
    ) -> Result<Self, Problem> {
        let cells = calamine::Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let links = archive.links(main_part)?;
        let (mut parts, mut awaits_calculation) = (HashMap::new(), false);
        archive.elements(main_part, |name, element| match name {
            "sheet" => {
                let part = attribute(element, "id").and_then(|id| links.get(&*id).cloned());
                parts.extend(attribute(element, "name").map(String::from).zip(part));
            }
            "calcPr" => awaits_calculation = is_set(element, "fullCalcOnLoad"),
            _ => {}
        })?;
        Ok(Self { cells, archive, parts, awaits_calculation })
    }

    /// Cell by cell, since a whole range is allocated before its size can be checked.
    fn read_cells(&mut self, name: &str) -> Result<Sheet, Problem> {
        let uncalculated = || Value::Text(UNCALCULATED.to_owned());
        let mut sheet = Sheet::default();
        // Some programs that cannot calculate store 0 as the result of every formula.
        let (mut zeros, mut is_calculated) = (Vec::new(), !self.awaits_calculation);
        let mut reader = self.cells.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let (data, is_formula) = (Data::from(cell.value), cell.formula.is_some());
            match Value::of(&data) {
                None if is_formula => sheet.put(cell.pos, uncalculated())?,
                None => {}
                Some(value) if is_formula && !is_calculated && is_zero(&data) => {
                    zeros.push((cell.pos, value));
                    check_extent(zeros.len() as u64, 1)?;
                }
                Some(value) => {
                    is_calculated |= is_formula;
                    sheet.put(cell.pos, value)?;
                }
            }
        }
        for (place, zero) in zeros {
            sheet.put(place, if is_calculated { zero } else { uncalculated() })?;
        }
        Ok(sheet)
    }
}

impl Workbook for Xlsx<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        listed(self.cells.sheets_metadata())
    }

    fn read(&mut self, _: usize, name: &str) -> Result<Sheet, Problem> {
        let mut sheet = self.read_cells(name)?;
        let part =
            self.parts.get(name).ok_or_else(|| damaged(format!("it lacks sheet {name:?}")))?;
        // Rows and columns count from 1 here, and a row without a number follows the last.
        let mut row: u64 = 0;
        self.archive.elements(part, |name, element| {
            let number = |key| attribute(element, key)?.parse::<u32>().ok().map(u64::from);
            match name {
                "row" => {
                    row = number("r").unwrap_or(row + 1);
                    sheet
                        .hidden_rows
                        .extend(is_set(element, "hidden").then(|| row.saturating_sub(1)..row));
                }
                "col" if is_set(element, "hidden") => {
                    let columns = number("min").zip(number("max"));
                    sheet
                        .hidden_columns
                        .extend(columns.map(|(min, max)| min.saturating_sub(1)..max));
                }
                _ => {}
            }
        })?;
        Ok(sheet)
    }
}

fn is_set(element: &BytesStart, name: &str) -> bool {
    matches!(attribute(element, name).as_deref(), Some("1" | "true"))
}

fn is_zero(data: &Data) -> bool {
    matches!(data, Data::Float(0.0)) || matches!(data, Data::DateTime(time) if time.as_f64() == 0.0)
}
