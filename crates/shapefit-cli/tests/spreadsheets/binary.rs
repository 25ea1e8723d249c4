//! The .xls and .xlsb formats, written record by record.

use crate::build::{archive, compound_file, link};
use crate::{HIDING, assert_hides, assert_refused};

fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn xls_record(kind: u16, body: &[u8]) -> Vec<u8> {
    [&words(&[kind, body.len() as u16]), body].concat()
}

fn xls_number(row: u16, column: u16, value: f64) -> Vec<u8> {
    xls_record(0x0203, &[words(&[row, column, 0]), value.to_le_bytes().into()].concat())
}

fn xls(settings: &[u8], sheet: &[u8]) -> Vec<u8> {
    let part = |kind, records: &[u8]| {
        let begin = xls_record(0x0809, &words(&[0x0600, kind, 0, 0, 0, 0, 0, 0]));
        [&begin, records, &xls_record(0x000A, &[])].concat()
    };
    let globals = |sheet_start: usize| {
        let entry = [&words(&[sheet_start as u16, 0, 0, 1])[..], b"S"].concat();
        part(0x0005, &[settings, &xls_record(0x0085, &entry)].concat())
    };
    compound_file("Workbook", &[globals(globals(0).len()), part(0x0010, sheet)].concat())
}

#[test]
fn hidden_rows_and_columns_of_an_xls_file_are_named() {
    let mut sheet = xls_record(0x007D, &words(&[1, 1, 2000, 0, 1, 0]));
    for (row, values) in (0..).zip(HIDING) {
        let flags = if row == 2 { 0x0120 } else { 0x0100 };
        sheet.extend(xls_record(0x0208, &words(&[row, 0, 3, 255, 0, 0, flags, 0])));
        sheet.extend((0..).zip(values).flat_map(|(column, value)| xls_number(row, column, value)));
    }
    assert_hides(&xls(&[], &sheet));
}

#[test]
fn an_xls_file_with_a_password_or_a_far_cell_is_refused() {
    assert_refused(xls(&xls_record(0x002F, &words(&[1, 1, 1])), &[]), &["password"]);
    let far = [xls_number(0, 0, 1.0), xls_number(60_000, 1500, 2.0)].concat();
    assert_refused(xls(&[], &far), &["limit", "cells"]);
}

fn xlsb_record(kind: u16, body: &[u8]) -> Vec<u8> {
    let kind =
        if kind < 0x80 { vec![kind as u8] } else { vec![kind as u8 | 0x80, (kind >> 7) as u8] };
    [&kind[..], &[body.len() as u8], body].concat()
}

#[test]
fn hidden_rows_and_columns_of_an_xlsb_file_are_named() {
    let bare = |kind| xlsb_record(kind, &[]);
    let entry = words(&[0, 0, 1, 0, 1, 0, b'a'.into(), 1, 0, b'S'.into()]);
    let main = [
        bare(0x83),
        xlsb_record(0x9C, &entry),
        bare(0x90),
        xlsb_record(0x9D, &[0; 26]),
        bare(0x84),
    ];
    let hidden_column = xlsb_record(60, &words(&[1, 0, 1, 0, 2000, 0, 0, 0, 1]));
    let mut sheet = vec![bare(0x81), xlsb_record(0x94, &words(&[0, 0, 3, 0, 0, 0, 2, 0]))];
    sheet.extend([bare(0x186), hidden_column, bare(0x187), bare(0x91)]);
    for (row, values) in (0..).zip(HIDING) {
        let flags = if row == 2 { 0x1000 } else { 0 };
        sheet.push(xlsb_record(0, &[words(&[row, 0, 0, 0, 300, flags]), vec![0; 5]].concat()));
        sheet.extend((0..).zip(values).map(|(column, value)| {
            xlsb_record(5, &[words(&[column, 0, 0, 0]), value.to_le_bytes().into()].concat())
        }));
    }
    sheet.extend([bare(0x92), bare(0x82)]);
    assert_hides(&archive(&[
        ("_rels/.rels", &link("officeDocument", "xl/workbook.bin")),
        ("xl/workbook.bin", &main.concat()),
        ("xl/_rels/workbook.bin.rels", &link("worksheet", "worksheets/a.bin")),
        ("xl/worksheets/a.bin", &sheet.concat()),
    ]));
}
