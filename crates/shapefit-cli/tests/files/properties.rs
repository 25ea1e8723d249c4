use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use shapefit_cli::output::CsvWriter;
use shapefit_cli::table::Column;

use crate::{read, seeded};

const PIECES: &[&str] = &[
    "\n",
    "\n",
    "\n",
    "\r",
    ",",
    ",",
    ";",
    "\t",
    " ",
    "|",
    "\"",
    "#",
    "%",
    "1",
    "23",
    "456",
    "2024",
    "0.5",
    ".",
    "-",
    "+",
    "/",
    ":",
    "e",
    "d",
    "x",
    "é",
    "−",
    "$",
    "(",
    ")",
    "NA",
    "inf",
    "Jan",
    "T",
    "Z",
    "PM",
    "total",
    "mean",
    "2024-01-31",
    "12:30",
    "sep=",
    "\u{feff}",
    "\0",
    "年",
    "x,y\n1,2\n",
];
const FLAGS: &[&str] = &[
    "",
    "",
    "--header yes",
    "--header no",
    "--header yes --skip-lines 1",
    "--delimiter space",
    "--delimiter none --decimal comma",
    "--encoding utf-16le",
    "--date-order ymd",
];

/// Whatever is accepted is a full table of finite values.
fn check(file: &[u8], flags: &str) -> Result<(), TestCaseError> {
    if let Ok(table) = read(file, flags) {
        for (column, values) in table.columns.iter().zip(&table.values) {
            prop_assert_eq!(values.len(), table.lines.rows());
            prop_assert!(
                values.iter().all(|v| v.is_finite() && !column.kind.format(*v).is_empty())
            );
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(10_000))]

    #[test]
    fn scraps_of_tables_never_panic(pieces in vec(select(PIECES), 0..40), flags in select(FLAGS)) {
        check(pieces.concat().as_bytes(), flags)?;
    }

    #[test]
    fn arbitrary_bytes_never_panic(bytes in vec(any::<u8>(), 0..60), flags in select(FLAGS)) {
        check(&bytes, flags)?;
        check(&[b"x,y\n1,2\n3,", &bytes[..]].concat(), flags)?;
    }

    #[test]
    fn written_floats_read_back_exactly(
        width in 1..4usize,
        values in vec(prop_oneof![
            any::<f64>(),
            (-3000..3000).prop_map(f64::from),
            (-9999..9999).prop_map(|n| f64::from(n) / 1000.0),
        ], 3..12),
    ) {
        let columns: Vec<_> = values.chunks_exact(values.len() / width).take(width).collect();
        let names = ["a", "b c", "-d"].map(Column::number);
        let mut writer = CsvWriter::new(Vec::new(), &names[..width])?;
        writer.write_columns(&columns)?;
        let table = read(writer.finish()?, "")?;
        prop_assert_eq!(&table.columns, &names[..width]);
        prop_assert_eq!(format!("{:?}", table.values), format!("{columns:?}"));
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    /// A last line with no line end never takes the fast path, so it is the slow reference.
    #[test]
    fn the_fast_path_agrees_with_the_general_one(
        start in select(&["x,y\n1,0.5\n2,", "x;y\n1;0,5\n2;", "x y\n1 0.5\n2 ", "x,y,z\n1,2,a\n3,4,"][..]),
        pieces in vec(select(&PIECES[4..PIECES.len() - 1]), 0..5),
    ) {
        let file = format!("{start}{}", pieces.concat());
        let values = |file: &str| read(file, "").ok().map(|table| table.values);
        prop_assert_eq!(values(&format!("{file}\n")), values(&file));
    }
}
