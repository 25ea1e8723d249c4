use shapefit_cli::table::Note;

use crate::{assert_refused, notes, read};

#[test]
fn numbers_are_read_as_people_write_them() {
    for (cell, value) in [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u{202f}234,5", 1234.5),
        ("1'234'567", 1_234_567.0),
        ("12,34,567", 1_234_567.0),
        ("0,125", 0.125),
        ("−1,5e−3", -0.0015),
        ("1.5D+02", 150.0),
        ("7 %", 0.07),
        ("($2.50)", -2.5),
        ("2.5-", -2.5),
        ("１２．５", 12.5),
    ] {
        assert_eq!(read(format!("x;y\n1;{cell}\n"), "").unwrap().values[1], [value], "{cell}");
    }
}

#[test]
fn near_numbers_are_refused() {
    for cell in ["1,23,4", "1.2.3", "--1", "5 kg", "<0.1", "1 2", "0x10", "1e", "1_000"] {
        assert_refused(format!("x;y\n1;2.5\n2;{cell}\n"), &["line 3", cell, "not a number"]);
    }
    assert_refused("x;y\n1;$2\n2;€3\n", &["line 3", "currency"]);
}

#[test]
fn an_ambiguous_mark_is_settled_by_evidence_or_by_the_option() {
    assert_refused("x,y\n1,\"1,234\"\n", &["line 2", "1,234", "--decimal"]);
    assert_refused("x;y\n1;1.234\n", &["line 2", "--decimal"]);
    assert_refused("x;y\n1;1.5\n2;2,5\n", &["line 3", "--decimal"]);
    for (file, flags, value) in [
        ("x;y\n1;1,234\n", "--decimal point", 1234.0),
        ("x;y\n1;1,234\n", "--decimal comma", 1.234),
        ("x;y\n1;1,234\n2;2,5\n", "", 1.234),
        ("x;y\n0,5;1.234\n", "", 1234.0),
        ("x,y\n1,1.234\n", "", 1.234),
    ] {
        assert_eq!(read(file, flags).unwrap().values[1][0], value, "{file:?}");
    }
}

#[test]
fn a_doubtful_point_is_reported() {
    let table = read("x\ty\n1\t987\n2\t1.234\n", "").unwrap();
    assert_eq!(notes(&table), [Note::AssumedPoint { column: "y".into() }]);
}

#[test]
fn one_column_of_decimal_commas_is_not_two_columns() {
    assert_eq!(read("x\n1,5\n2,25\n", "").unwrap().values, [[1.5, 2.25]]);
}
