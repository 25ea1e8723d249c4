use shapefit_cli::table::{Column, Kind};

use crate::{assert_refused, open, read};

fn column(cells: &[&str]) -> String {
    cells.iter().fold("t;y\n".to_owned(), |file, cell| format!("{file}{cell};1\n"))
}

#[test]
fn dates_and_times_come_back_in_iso_form() {
    for (cell, value, written) in [
        ("2024-01-31", 19_753.0, "2024-01-31"),
        ("31/01/2024", 19_753.0, "2024-01-31"),
        ("1/31/24", 19_753.0, "2024-01-31"),
        ("31-Jan-24", 19_753.0, "2024-01-31"),
        ("Wed, January 31st, 2024", 19_753.0, "2024-01-31"),
        ("01.02.2024", 19_754.0, "2024-02-01"),
        ("2024-02", 19_754.0, "2024-02-01"),
        ("1969-12-31 11:59:58.25 PM", -1.75, "1969-12-31 23:59:58.25"),
        ("1970-01-01T02:00+01:00", 3600.0, "1970-01-01 01:00:00Z"),
        ("25:00:10", 90_010.0, "25:00:10"),
    ] {
        let table = read(column(&[cell]), "").unwrap();
        assert_eq!(table.values[0], [value], "{cell}");
        assert_eq!(table.columns[0].kind.format(value), written);
        assert_eq!(table.columns[0].kind.parse(written), Ok(value));
    }
}

#[test]
fn the_order_is_never_guessed() {
    assert_refused(column(&["01/02/2024"]), &["line 2", "01/02/2024", "--date-order"]);
    assert_refused(column(&["13/01/2024", "01/14/2024"]), &["line 3", "--date-order"]);
    assert_eq!(read(column(&["01/02/2024"]), "--date-order mdy").unwrap().values[0], [19_724.0]);
    assert_eq!(read(column(&["01/02/2024", "13/02/2024"]), "").unwrap().values[0][0], 19_754.0);
}

#[test]
fn impossible_and_mixed_times_are_refused() {
    assert_refused(column(&["2023-02-28", "2023-02-29"]), &["line 3", "not a date"]);
    assert_refused(column(&["2024-01-01 10:00Z", "2024-01-01 11:00"]), &["line 3", "time zone"]);
    assert_refused(column(&["59:30", "1:00:10"]), &["line 3", "H:MM:SS"]);
}

#[test]
fn a_saved_column_reads_options_and_other_tables_in_its_own_unit() {
    let table = read(column(&["31/01/2024"]), "").unwrap();
    let saved = serde_json::to_string(&table.columns[0]).unwrap();
    assert_eq!(
        saved,
        r#"{"name":"t","kind":{"type":"date","unit":"days","order":"dmy","utc":false}}"#
    );
    let saved: Column = serde_json::from_str(&saved).unwrap();
    assert_eq!(saved.kind.parse_range("01/02/2024:2024-02-02 12:00"), Ok((19_754.0, 19_755.5)));
    assert_eq!(Kind::Time.parse_range("00:01:00:02"), Ok((60.0, 120.0)));
    assert_eq!(Kind::Number.parse_range("-1e3:1.234"), Ok((-1000.0, 1.234)));

    let reader = open("T\n2024-02-01 06:00\n", "").unwrap();
    let selection = reader.select_like(&[saved]).unwrap();
    assert_eq!(reader.read(&selection).unwrap().values, [[19_754.25]]);
}
