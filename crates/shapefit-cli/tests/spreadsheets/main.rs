//! What spreadsheets and data frames write: their dates, zones, durations, errors and hidden parts.

mod binary;
mod build;
mod ods;
mod text;
mod xlsx;

use std::io::Cursor;

use shapefit_cli::table::{Note, Reader, Table, TableError, TableOptions};

fn open(file: impl AsRef<[u8]>) -> Result<Reader, TableError> {
    Reader::new("data", Cursor::new(file.as_ref().to_vec()), &TableOptions::default())
}

/// Reads the columns that a fit takes by default.
fn try_read(file: impl AsRef<[u8]>) -> Result<Table, TableError> {
    let mut reader = open(file)?;
    let selection = reader.value_columns();
    reader.read(&selection)
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Table {
    try_read(file).unwrap()
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, parts: &[&str]) {
    let message = try_read(file).map(|table| table.values).expect_err("a refusal").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

fn notes(table: &Table) -> Vec<Note> {
    table.warnings.iter().map(|warning| warning.note.clone()).collect()
}

fn names(table: &Table) -> Vec<&str> {
    table.columns.iter().map(|column| column.name.as_str()).collect()
}

/// The first column, as the command would write it.
fn written(table: &Table) -> Vec<String> {
    table.values[0].iter().map(|&value| table.columns[0].kind.format(value)).collect()
}

/// The table that every format's test of hiding holds. Its third row and second column are hidden.
const HIDING: [[f64; 3]; 4] =
    [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0], [10.0, 11.0, 12.0]];

#[track_caller]
fn assert_hides(file: &[u8]) {
    let table = read(file);
    assert_eq!(table.values, [0, 2].map(|column| HIDING.map(|row| row[column])));
    let column = Note::HiddenColumns { names: vec!["column2".into()] };
    assert!(notes(&table).contains(&column), "{:?}", table.warnings);
    assert!(
        notes(&table).contains(&Note::HiddenRows { count: 1, line: 3 }),
        "{:?}",
        table.warnings
    );

    let mut reader = open(file).unwrap();
    reader.value_columns();
    let named = reader.select(&["column2"]).unwrap();
    let table = reader.read(&named).unwrap();
    assert_eq!(table.values, [HIDING.map(|row| row[1])]);
    assert!(!notes(&table).contains(&column));
}
