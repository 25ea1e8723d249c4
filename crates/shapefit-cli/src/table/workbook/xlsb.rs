//! Excel's binary format, whose records are those of [MS-XLSB]. calamine reads the cells, but does
//! not say which are hidden.

use std::io::{self, BufRead, Cursor, Read};

use calamine::{Data, Reader};
use encoding_rs::UTF_16LE;

use super::archive::Archive;
use super::sheet::Sheet;
use super::value::Value;
use super::{Bytes, Workbook, damaged, listed, little_endian};
use crate::table::Problem;

const ROW_HEADER: u64 = 0;
const COLUMN_INFO: u64 = 60;
const BUNDLED_SHEET: u64 = 156;
/// All that is needed of a record lies within this many bytes of its start.
const NEEDED_BYTES: u64 = 1024;

pub(super) struct Xlsb<'a> {
    cells: calamine::Xlsb<Bytes<'a>>,
    archive: Archive<'a>,
    /// Each sheet's part, in order.
    parts: Vec<String>,
}

impl<'a> Xlsb<'a> {
    pub fn open(
        bytes: &'a [u8],
        mut archive: Archive<'a>,
        main_part: &str,
    ) -> Result<Self, Problem> {
        let cells = calamine::Xlsb::new(Cursor::new(bytes)).map_err(damaged)?;
        let links = archive.links(main_part)?;
        let linked_part = |body: &[u8]| {
            let length = usize::try_from(2 * little_endian(body, 8..12)?).ok()?;
            links.get(&*UTF_16LE.decode(body[12..].get(..length)?).0).cloned()
        };
        let mut parts = Vec::new();
        records(archive.part(main_part)?, |kind, body| {
            if kind == BUNDLED_SHEET {
                parts.extend(linked_part(body));
            }
        })
        .map_err(damaged)?;
        Ok(Self { cells, archive, parts })
    }
}

impl Workbook for Xlsb<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        listed(self.cells.sheets_metadata())
    }

    fn read(&mut self, index: usize, name: &str) -> Result<Sheet, Problem> {
        let mut sheet = Sheet::default();
        let mut reader = self.cells.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            if let Some(value) = Value::of(&Data::from(cell.get_value().clone())) {
                sheet.put(cell.get_position(), value)?;
            }
        }
        let part =
            self.parts.get(index).ok_or_else(|| damaged(format!("it lacks sheet {name:?}")))?;
        records(self.archive.part(part)?, |kind, body| {
            let has_flag = |at: usize, flag: u8| body.get(at).is_some_and(|byte| byte & flag != 0);
            match (kind, little_endian(body, 0..4), little_endian(body, 4..8)) {
                (ROW_HEADER, Some(row), _) if has_flag(11, 0x10) => {
                    sheet.hidden_rows.push(row..row + 1)
                }
                (COLUMN_INFO, Some(first), Some(last)) if has_flag(16, 0x01) => {
                    sheet.hidden_columns.push(first..last + 1);
                }
                _ => {}
            }
        })
        .map_err(damaged)?;
        Ok(sheet)
    }
}

/// Shows `visit` the kind of each record, and the start of its body.
fn records(mut part: impl BufRead, mut visit: impl FnMut(u64, &[u8])) -> io::Result<()> {
    let mut body = Vec::new();
    while !part.fill_buf()?.is_empty() {
        let (kind, length) = (varying(&mut part, 2)?, varying(&mut part, 4)?);
        body.clear();
        part.by_ref().take(length.min(NEEDED_BYTES)).read_to_end(&mut body)?;
        if length > NEEDED_BYTES {
            io::copy(&mut part.by_ref().take(length - NEEDED_BYTES), &mut io::sink())?;
        }
        visit(kind, &body);
    }
    Ok(())
}

/// A number with seven bits in each byte, whose high bit says that another follows.
fn varying(part: &mut impl Read, most_bytes: u32) -> io::Result<u64> {
    let (mut number, mut byte) = (0, [0]);
    for place in 0..most_bytes {
        part.read_exact(&mut byte)?;
        number |= u64::from(byte[0] & 0x7F) << (7 * place);
        if byte[0] < 0x80 {
            break;
        }
    }
    Ok(number)
}
