use std::io::{self, Read};

use shapefit_cli::table::{Problem, Reader};

use crate::{assert_refused, open, options, read};

/// Enough rows of 100 bytes to pass what the reader holds in memory.
const ROWS: usize = 60_000;

fn long_file(cell: &str, last: &str) -> String {
    let padding = "a".repeat(90);
    let rows: String = (0..ROWS).map(|row| format!("{row}\t{cell}\t{padding}\r\n")).collect();
    format!("x\ty\tnote\r\n{rows}{ROWS}\t{last}\tend\r\n")
}

#[test]
fn chunks_hold_every_row_with_its_line() {
    let reader = open(long_file("0.5", "0.5"), "").unwrap();
    let selection = reader.select(&["y", "x"]).unwrap();
    let mut stream = reader.stream(&selection);
    let mut rows = 0;
    while let Some(chunk) = stream.next_chunk(7001).unwrap() {
        assert!(chunk.lines.rows() <= 7001);
        for (row, &x) in chunk.values[1].iter().enumerate() {
            assert_eq!((x, chunk.lines.line(row)), (rows as f64, Some(rows + 2)));
            rows += 1;
        }
    }
    assert_eq!(rows, ROWS as u64 + 1);
}

#[test]
fn a_late_surprise_is_read_rightly_or_refused() {
    let line = format!("line {}", ROWS + 2);
    assert_refused(long_file("1.234", "2,5"), &[&line, "--decimal"]);
    assert_refused(long_file("7", "1,234"), &[&line, "--decimal"]);
    assert_refused(long_file("13/01/2024", "01/14/2024"), &[&line, "--date-order"]);
    assert_refused(long_file("01/02/2024", "13/02/2024"), &["line 2", "--date-order"]);
    let late = |cell, last| read(long_file(cell, last), "").unwrap().values[1][ROWS];
    assert_eq!(late("1970-01-02", "1970-01-02 12:00"), 1.5);
    assert_eq!(late("0.5", "1,234"), 1234.0);
}

#[test]
fn an_endless_line_is_refused() {
    for (start, line) in [("", 1), ("x,y\n1,2\n3,", 3)] {
        let endless = start.as_bytes().chain(io::repeat(b'1'));
        let outcome = Reader::new("data", endless, &options("")).and_then(|reader| {
            let selection = reader.columns();
            reader.read(&selection)
        });
        let problem = outcome.unwrap_err().problem;
        assert!(matches!(problem, Problem::LineTooLong { line: at } if at == line), "{problem}");
    }
}
