//! Writes a workbook's sheet as text, a line for each row, so that one reader serves both.

use std::io::{Cursor, Read};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use super::cell::{self, Class};
use super::{Note, Problem, TableOptions, fold};

/// A workbook is held in memory, as its directory stands at its end.
const MAX_WORKBOOK_BYTES: u64 = 1 << 28;
/// Rows times columns: one stray cell in a far corner would otherwise be padded out to gigabytes.
const MAX_SHEET_CELLS: u64 = 20_000_000;

/// A sheet with fewer rows of values may be a cover with a date, so a later one is preferred.
const TABLE_ROWS: usize = 2;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// Whether the input starts like a zip archive (.xlsx, .xlsb, .ods) or a compound file (.xls).
pub(super) fn has_signature(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xD0\xCF\x11\xE0")
}

/// The chosen sheet, or the first visible one that holds a table, with tabs between cells.
pub(super) fn to_text(
    input: impl Read,
    options: &TableOptions,
    notes: &mut Vec<Note>,
) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    if input.take(MAX_WORKBOOK_BYTES).read_to_end(&mut bytes)? as u64 == MAX_WORKBOOK_BYTES {
        return Err(Problem::WorkbookTooLarge { limit: MAX_WORKBOOK_BYTES, unit: "bytes" });
    }
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(&bytes[..])).map_err(damaged)?;
    if let Some(name) = &options.sheet {
        let sheets = workbook.sheet_names();
        let named = sheets.iter().find(|sheet| fold(sheet) == fold(name));
        return match named.or_else(|| sheets.get(name.parse::<usize>().ok()?.checked_sub(1)?)) {
            Some(sheet) => sheet_text(&mut workbook, sheet),
            None => Err(Problem::UnknownSheet { name: name.clone(), sheets }),
        };
    }
    let visible: Vec<String> = (workbook.sheets_metadata().iter())
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .collect();
    let mut best: Option<(usize, &String, Vec<u8>)> = None;
    for name in &visible {
        let text = sheet_text(&mut workbook, name)?;
        let rows = rows_of_values(&text).take(TABLE_ROWS).count();
        if best.as_ref().is_none_or(|best| rows > best.0) {
            best = Some((rows, name, text));
        }
        if rows == TABLE_ROWS {
            break;
        }
    }
    let (_, name, text) = best.ok_or(Problem::Empty)?;
    let others: Vec<_> = visible.iter().filter(|other| *other != name).cloned().collect();
    if !others.is_empty() {
        notes.push(Note::FirstSheet { name: name.clone(), others });
    }
    Ok(text)
}

fn rows_of_values(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_value = |text| cell::classify(cell::clean(text).trim_matches('"')) == Class::Value;
    text.split(|&byte| byte == b'\n')
        .filter(move |row| row.split(|&byte| byte == b'\t').any(is_value))
}

fn damaged(error: impl Into<calamine::Error>) -> Problem {
    Problem::Workbook(Box::new(error.into()))
}

fn check_size(cells: u64) -> Result<(), Problem> {
    if cells > MAX_SHEET_CELLS {
        return Err(Problem::WorkbookTooLarge { limit: MAX_SHEET_CELLS, unit: "cells" });
    }
    Ok(())
}

fn sheet_text(workbook: &mut Workbook, name: &str) -> Result<Vec<u8>, Problem> {
    let mut cells: Vec<((u32, u32), Data)> = Vec::new();
    if let Sheets::Xlsx(xlsx) = workbook {
        // Cell by cell, since a whole range is allocated before its size can be checked.
        let mut reader = xlsx.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let value = Data::from(cell.get_value().clone());
            if value != Data::Empty {
                cells.push((cell.get_position(), value));
                check_size(cells.len() as u64)?;
            }
        }
        cells.sort_by_key(|cell| cell.0);
        cells.dedup_by_key(|cell| cell.0);
    } else {
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        cells.extend(
            range.used_cells().map(|(row, column, value)| {
                ((top + row as u32, left + column as u32), value.clone())
            }),
        );
    }
    let rows = cells.last().map_or(0, |cell| u64::from(cell.0.0) + 1);
    let width = cells.iter().map(|cell| u64::from(cell.0.1) + 1).max().unwrap_or(0);
    check_size(rows.saturating_mul(width))?;
    let mut text = Vec::new();
    let mut cells = cells.into_iter().peekable();
    for row in 0..rows as u32 {
        for column in 0..width as u32 {
            if let Some((_, value)) = cells.next_if(|cell| cell.0 == (row, column)) {
                text.extend(cell_text(&value).bytes());
            }
            text.push(if u64::from(column) + 1 == width { b'\n' } else { b'\t' });
        }
    }
    Ok(text)
}

fn cell_text(value: &Data) -> String {
    match value {
        Data::Float(number) => without_mark(*number),
        // A serial number below 1 is a time of day with no date.
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            super::Kind::Time.format((time.as_f64() * 86_400e3).round() / 1e3)
        }
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            match (hour, minute, second, milli) {
                (0, 0, 0, 0) => date,
                _ => format!("{date} {hour:02}:{minute:02}:{second:02}.{milli:03}"),
            }
        }
        Data::DurationIso(text) => match text.parse::<jiff::SignedDuration>() {
            Ok(duration) => super::Kind::Time.format(duration.as_secs_f64()),
            Err(_) => text.clone(),
        },
        Data::String(text) => {
            format!("\"{}\"", text.replace(['\n', '\r'], " ").replace('"', "\"\""))
        }
        other => other.to_string(),
    }
}

/// Writes 1.234 as 1234e-3, which means the same whatever mark the sheet's text cells use.
fn without_mark(number: f64) -> String {
    let text = number.to_string();
    match text.split_once('.') {
        Some((whole, fraction)) => format!("{whole}{fraction}e-{}", fraction.len()),
        None => text,
    }
}
