//! The same values, in text files.

use shapefit_cli::table::{Missing, Note};

use crate::{assert_refused, names, notes, open, read, written};

fn column(cells: &[&str]) -> String {
    let quoted = |cell: &str| if cell.contains(',') { format!("\"{cell}\"") } else { cell.into() };
    cells.iter().fold("time,y\n".to_owned(), |file, cell| format!("{file}{},20\n", quoted(cell)))
}

#[test]
fn a_zone_gives_its_offset_however_it_is_written() {
    for cell in [
        "2024-01-31 10:00:00 CET",
        "2024-01-31 11:00 CEST",
        "2024-01-31 04:00:00 EST",
        "2024-01-31 7:00 PM AEST",
        "2024-01-31 9:00AM GMT",
        "2024-01-31\u{a0}9:00\u{202f}AM\u{a0}GMT",
        "2024-01-31 10:00:00 (MEZ)",
        "2024-01-31 10:00:00 +0100 CET",
        "2024-01-31T10:00:00+01:00[Europe/Paris]",
        "Wed Jan 31 2024 10:00:00 GMT+0100 (Central European Standard Time)",
        "Wed Jan 31 10:00:00 CET 2024",
    ] {
        let table = read(column(&[cell, cell]));
        assert_eq!((names(&table), notes(&table)), (vec!["time", "y"], vec![]), "{cell}");
        assert_eq!(written(&table), ["2024-01-31 09:00:00Z"; 2], "{cell}");
    }
    let spring = read(column(&["2024-03-31 CET", "2024-03-31 01:30 CET", "2024-03-31 03:30 CEST"]));
    assert_eq!(
        written(&spring),
        ["2024-03-30 23:00:00Z", "2024-03-31 00:30:00Z", "2024-03-31 01:30:00Z"]
    );
}

#[test]
fn a_zone_in_doubt_is_named() {
    let table = read(column(&["2024-01-31 10:00 CST"]));
    assert_eq!(written(&table), ["2024-01-31 16:00:00Z"]);
    assert_eq!(notes(&table), [Note::AssumedZone { column: "time".into(), zone: "CST" }]);
    for zone in ["IST", "America/Lima"] {
        let cell = format!("2024-01-31 10:00 {zone}");
        let table = read(column(&[&cell]));
        assert_eq!(written(&table), ["2024-01-31 10:00:00"]);
        assert_eq!(notes(&table), [Note::LocalClock { column: "time".into(), zone: zone.into() }]);
        for other in ["2024-01-31 11:00 GMT", "2024-01-31 11:00", "2024-01-31 11:00 NPT"] {
            assert_refused(column(&[&cell, other]), &["line 3", "offset"]);
            assert_refused(column(&[other, &cell]), &["line 3", "offset"]);
        }
    }
}

#[test]
fn a_time_that_cannot_be_read_is_not_split_at_its_spaces() {
    let table = read(column(&["2024-01-01 10:00:00 local", "2024-01-02 11:00:00 local"]));
    assert_eq!(names(&table), ["y"]);
    assert_eq!(notes(&table), [Note::UnusedColumns { names: vec!["time".into()] }]);
}

#[test]
fn durations_may_count_days() {
    for (cell, hours) in [
        ("0 days 01:00:00", 1.0),
        ("2 days 00:30:00.000000", 48.5),
        ("-1 days +23:00:00", -1.0),
        ("3 days", 72.0),
        ("1 day, 2:00:00", 26.0),
        ("-1 days -02:00:00", -26.0),
        ("P1DT2H30M0S", 26.5),
    ] {
        assert_eq!(read(column(&[cell, cell])).values, [[hours * 3600.0; 2], [20.0; 2]], "{cell}");
    }
    assert_eq!(written(&read(column(&["23:00:00", "1 day, 0:00:00"]))), ["23:00:00", "24:00:00"]);
}

#[test]
fn a_count_of_days_can_still_name_a_column() {
    let table = read("mix,7 days,28 days\nA,21.5,33\nB,24,38.5\n");
    assert_eq!(
        (names(&table), &table.values[1][..]),
        (vec!["7 days", "28 days"], &[33.0, 38.5][..])
    );
}

#[test]
fn an_error_in_any_language_leaves_its_row_out_and_is_no_bound() {
    let errors =
        "Err:502|Fehler:502|Err :523|#WERT!|#¡DIV/0!|#¿NOMBRE?|#N/D|#NOM ?|#ДЕЛ/0!|#Н/Д|#SAKNAS";
    for error in errors.split('|') {
        let file = format!("x;y\n1;2\n2;{error}\n{error};4\n4;5\n");
        assert_eq!(read(&file).values, [[1.0, 4.0], [2.0, 5.0]], "{error}");
        let reader = open(&file).unwrap();
        let bound = reader.column("y").unwrap().missing(Missing::Keep);
        assert!(reader.read(&[bound]).is_err(), "{error}");
    }
}

#[test]
fn a_formula_in_a_text_file_is_named() {
    assert_refused("x,y\n1,2\n2,=A3*2\n", &["line 3", "formula"]);
}
