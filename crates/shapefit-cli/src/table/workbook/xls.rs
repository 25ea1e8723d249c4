//! Excel's format until 2003, whose records are those of [MS-XLS]. calamine reads the cells, but
//! does not say which are hidden.

use std::io::{Cursor, Read};

use calamine::Reader;

use super::sheet::{Sheet, check_extent};
use super::value::Value;
use super::{Bytes, Workbook, damaged, listed, little_endian};
use crate::table::Problem;

const BEGIN: u64 = 0x0809;
const END: u64 = 0x000A;
const FILE_PASSWORD: u64 = 0x002F;
const BOUND_SHEET: u64 = 0x0085;
const ROW: u64 = 0x0208;
const COLUMN_INFO: u64 = 0x007D;
/// The records of filled cells, which start with their row and column.
const CELLS: [u64; 8] = [0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E];

pub(super) struct Xls<'a> {
    cells: calamine::Xls<Bytes<'a>>,
    /// The sheets in order, with what they hide but without their cells.
    outlines: Vec<Sheet>,
}

impl<'a> Xls<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
        // The newer formats, once encrypted, are wrapped in this one's kind of file.
        if file.exists("EncryptedPackage") {
            return Err(Problem::Password);
        }
        let name = if file.exists("Workbook") { "Workbook" } else { "Book" };
        let mut stream = Vec::new();
        let found = file.open_stream(name).map_err(damaged)?;
        found.take(bytes.len() as u64).read_to_end(&mut stream).map_err(damaged)?;
        let mut outlines = Vec::new();
        for (kind, body) in records(&stream) {
            match (kind, little_endian(body, 0..4)) {
                (FILE_PASSWORD, _) => return Err(Problem::Password),
                (BOUND_SHEET, Some(at)) => {
                    outlines.push(outline(stream.get(at as usize..).unwrap_or_default())?)
                }
                _ => {}
            }
        }
        let cells = calamine::Xls::new(Cursor::new(bytes)).map_err(damaged)?;
        Ok(Self { cells, outlines })
    }
}

impl Workbook for Xls<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        listed(self.cells.sheets_metadata())
    }

    fn read(&mut self, index: usize, name: &str) -> Result<Sheet, Problem> {
        let mut sheet = self.outlines.get_mut(index).map(std::mem::take).unwrap_or_default();
        let range = self.cells.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            if let Some(value) = Value::of(data) {
                sheet.put((top + row as u32, left + column as u32), value)?;
            }
        }
        Ok(sheet)
    }
}

/// What a sheet hides. Its extent is checked here, as calamine pads every sheet on opening.
fn outline(stream: &[u8]) -> Result<Sheet, Problem> {
    let (mut sheet, mut height, mut width) = (Sheet::default(), 0, 0);
    for (kind, body) in records(stream) {
        let has_flag = |at: usize, flag: u8| body.get(at).is_some_and(|byte| byte & flag != 0);
        let Some((first, second)) = little_endian(body, 0..2).zip(little_endian(body, 2..4)) else {
            continue;
        };
        match kind {
            ROW if has_flag(12, 0x20) => sheet.hidden_rows.push(first..first + 1),
            COLUMN_INFO if has_flag(8, 0x01) => sheet.hidden_columns.push(first..second + 1),
            _ if CELLS.contains(&kind) => {
                (height, width) = (height.max(first + 1), width.max(second + 1))
            }
            _ => {}
        }
    }
    check_extent(height, width)?;
    Ok(sheet)
}

/// The kind and body of each record of the part that starts `stream`, without the parts, such as
/// charts, that are nested in it.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    let mut depth = 0;
    let all = std::iter::from_fn(move || {
        let (kind, length) = (little_endian(stream, 0..2)?, little_endian(stream, 2..4)?);
        let body;
        (body, stream) = stream[4..].split_at_checked(length as usize)?;
        depth += i32::from(kind == BEGIN) - i32::from(kind == END);
        (depth > 0).then_some((depth, kind, body))
    });
    all.filter(|record| record.0 == 1).map(|(_, kind, body)| (kind, body))
}
