use std::io::{Cursor, Write};

use proptest::prelude::*;
use proptest::sample::select;
use shapefit_cli::table::Note;
use zip::write::SimpleFileOptions;

use crate::{assert_refused, notes, read, seeded};

/// A workbook with the sheets First and Second. Style 1 is a date.
fn workbook(first: &str, second: &str) -> Vec<u8> {
    let sheet = |rows| format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link =
        |id, role, to| format!(r#"<Relationship Id="{id}" Type="{kind}/{role}" Target="{to}"/>"#);
    let links = |links: String| format!("<Relationships>{links}</Relationships>");
    let sheets = r#"<sheet name="First" r:id="a"/><sheet name="Second" r:id="b"/>"#;
    let styles = r#"<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>"#;
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in [
        ("_rels/.rels", links(link("w", "officeDocument", "xl/workbook.xml"))),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{kind}"><sheets>{sheets}</sheets></workbook>"#),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            links(
                link("a", "worksheet", "worksheets/a.xml")
                    + &link("b", "worksheet", "worksheets/b.xml"),
            ),
        ),
        ("xl/styles.xml", format!("<styleSheet>{styles}</styleSheet>")),
        ("xl/worksheets/a.xml", sheet(first)),
        ("xl/worksheets/b.xml", sheet(second)),
    ] {
        archive.start_file(path, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn text(place: &str, text: &str) -> String {
    format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#)
}

fn number(place: &str, style: u8, value: f64) -> String {
    format!(r#"<c r="{place}" s="{style}"><v>{value}</v></c>"#)
}

#[test]
fn sheets_are_read_with_their_dates_and_row_numbers() {
    let rows = [
        text("A1", "Title"),
        text("B3", "day") + &text("C3", "depth"),
        number("B4", 1, 45_322.0) + &number("C4", 0, -1.234),
        number("B5", 1, 45_323.0) + &text("C5", "2,5"),
    ];
    let first = rows.map(|cells| format!("<row>{cells}</row>")).concat();
    let file = workbook(&first, &format!("<row>{}</row>", number("A1", 0, 0.007)));
    let table = read(&file, "").unwrap();
    assert_eq!(table.values, [[19_753.0, 19_754.0], [-1.234, 2.5]]);
    assert_eq!((table.columns[1].name.as_str(), table.lines.line(0)), ("depth", Some(4)));
    let sheets = Note::FirstSheet { name: "First".into(), others: vec!["Second".into()] };
    assert!(notes(&table).contains(&sheets));
    for flags in ["--sheet second", "--sheet 2"] {
        assert_eq!(read(&file, flags).unwrap().values, [[0.007]]);
    }
    assert!(read(&file, "--sheet 3").unwrap_err().to_string().contains(r#""First", "Second""#));
    assert_refused(&file[..file.len() / 2], &["workbook"]);
}

#[test]
fn a_cover_sheet_is_passed_over() {
    let row = |cell| format!("<row>{cell}</row>");
    let file = workbook(&row(text("A1", "Notes")), &row(number("A1", 0, 7.0)));
    assert_eq!(read(file, "").unwrap().values, [[7.0]]);
}

#[test]
fn a_far_corner_is_refused_before_it_is_padded() {
    let cells = number("A1", 0, 1.0) + &number("XFD1048576", 0, 2.0);
    assert_refused(workbook(&format!("<row>{cells}</row>"), ""), &["limit", "cells"]);
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_cell_is_refused_or_leaves_the_other_column_right(
        place in select(&["B2", "B0", "B99999999999", "ZZZZZZZZ2", "2", ""][..]),
        kind in select(&["n", "s", "b", "e", "d", "str", "?"][..]),
        style in 0..3,
        value in select(&["7", "-7", "1e300", "3e6", "NaN", "", "é", "<"][..]),
    ) {
        let damaged = format!(r#"<c r="{place}" t="{kind}" s="{style}"><v>{value}</v></c>"#);
        let (names, sound) = (text("A1", "x") + &text("B1", "y"), number("A2", 0, 1.0));
        let rows = format!("<row>{names}</row><row>{sound}{damaged}</row>");
        if let Ok(table) = read(workbook(&rows, ""), "") {
            prop_assert_eq!(&table.values[0], &[1.0]);
        }
    }
}
