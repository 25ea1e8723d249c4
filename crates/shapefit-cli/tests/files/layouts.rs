use shapefit_cli::table::{Column, Missing, Note};

use crate::{assert_refused, notes, open, read};

const CLEAN: [[f64; 2]; 2] = [[1.0, 3.0], [2.5, 4.0]];

#[test]
fn every_layout_gives_the_clean_result() {
    for file in [
        "x,y\n1,2.5\n3,4",
        "\u{feff}X , Y \r\n1, 2.5\r3 ,4\n\u{1a}",
        "x;y\n1;2,5\n3;4\n;\n",
        "x\ty\t\t\n1\t2.5\t\t\n\n3\t4\t\t\n",
        "x,y,\n1,2.5\n3,4\n",
        "x,y\n1,2.5,\n3,4,\n",
        ",,\n,x,y\n,1,2.5\n,3,4\n",
        "  x    y\n  1  2,5\n  3    4\n",
        "My first run\nx y\n1 2.5\n3 4\nMeasured by the second probe\n",
        "# a \"note\n# x y\n1 2.5\n# 2 9\n3 4\n",
        "sep=;\nx;y\n1;2.5\n3;4\n",
        "Run,\nRate,100\nDate,2024-01-01\n\nx,y\n1,2.5\n3,4\n",
        "x,y\ns,kg\n1,2.5\n3,4\n",
        "In,Out\nx,y\n1,2.5\n3,4\nSource: the lab\n",
        "| x | y |\n|---|---|\n| 1 | 2.5 |\n| 3 | 4 |\n",
        "id,x,y\n\"a,\n\"\"b\"\"\",1,2.5\n\"big\" 5\" dog,3,4\nTotal,4,6.5\nMean,2,3.25\n",
        "x,y,note\n1,2.5,room 101 202 303\n3,4,room 404 505 606\n",
        "grade,x,y\naverage,1,2.5\naverage,3,4\npoor,5,\n",
        "id,x,y\n#1,1,2.5\n#2,3,4\n",
        "\"x\" \"y\"\n\"1\" 1 2.5\n\"2\" 3 4\n",
    ] {
        let table = open(file, "").and_then(|reader| {
            let selection = reader.select(&["x", "y"])?;
            reader.read(&selection)
        });
        assert_eq!(
            table.unwrap_or_else(|error| panic!("{file:?}: {error}")).values,
            CLEAN,
            "{file:?}"
        );
    }
}

#[test]
fn names_survive_every_encoding() {
    let text = "température,°C\n1,2.5\n3,4\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    for file in [
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        text.replace('é', "e\u{301}").into_bytes(),
    ] {
        let reader = open(file, "").unwrap();
        let selection = reader.select(&["TEMPÉRATURE", "°C"]).unwrap();
        assert_eq!(reader.read(&selection).unwrap().values, CLEAN);
    }
    let japanese = encoding_rs::SHIFT_JIS.encode("温度\n1\n").0;
    assert_eq!(read(japanese, "--encoding shift_jis").unwrap().columns[0].name, "温度");
}

#[test]
fn a_table_without_a_header_keeps_its_first_row_and_matches_by_position() {
    let reader = open("Title\n1,2.5\n3,4\n", "").unwrap();
    let selection = reader.select_like(&[Column::number("a"), Column::number("b")]).unwrap();
    assert_eq!(reader.read(&selection).unwrap().values, CLEAN);
}

#[test]
fn options_settle_the_header() {
    assert_refused("x,2020\n1,2.5\n3,4\n", &["line 1", "--header yes"]);
    assert_eq!(read("x,2020\n1,2.5\n3,4\n", "--header yes").unwrap().values, CLEAN);
    assert_eq!(
        read("7,8\n0,1\n1,2.5\n3,4\n", "--skip-lines 1 --header yes").unwrap().values,
        CLEAN
    );
}

#[test]
fn bad_rows_are_named() {
    assert_refused("x,y\n1,2\n3\n4,5\n", &["line 3", "1 cell"]);
    assert_refused("x,y\n1,2,9\n3,4\n4,5\n", &["line 2", "3 cell"]);
    assert_refused("x,y\n1,5,2,5\n3,5,4,5\n", &["line 1", "--delimiter"]);
    assert_refused("x,y\n1,2\nlater\n4,5\n", &["line 3", "later"]);
    assert_refused("x,y\n1,oops\n3,4\n", &["line 2", "\"y\"", "oops"]);
    assert_refused("x,y\n1,2\n3,1e999\n", &["line 3", "not finite"]);
    assert_refused("x,y,z\n1,2,a\n3,4,\"b\n5,6,c\n", &["line 3", "quote"]);
    assert_refused("x,y\n", &["no rows"]);
    assert_refused("\n", &["empty"]);
}

#[test]
fn unknown_and_repeated_names_are_explained() {
    let reader = open("a,b,b\n1,2,3\n", "").unwrap();
    assert!(reader.column("c").unwrap_err().to_string().contains(r#""a", "b", "b""#));
    assert!(reader.column("b").unwrap_err().to_string().contains("columns 2 and 3"));
    assert_eq!(reader.column("3").unwrap().index(), 2);
    assert_eq!(open("Temp  C\n1\n", "").unwrap().column("temp_c").unwrap().name(), "Temp  C");
}

#[test]
fn rows_with_missing_values_are_counted_and_the_rest_keep_their_lines() {
    let table = read("x,y\n0,NaN\n1,2.5\n\n#N/A,7\n2,\n3,4\n", "").unwrap();
    assert_eq!(table.values, CLEAN);
    assert_eq!([0, 1, 2].map(|row| table.lines.line(row)), [Some(3), Some(7), None]);
    assert_eq!(notes(&table), [Note::MissingValues { count: 3, line: 2, column: "y".into() }]);
}

#[test]
fn bounds_keep_their_empty_cells() {
    let reader = open("x,lower,upper\n1,,5\n2,0,\n3,1,\n", "").unwrap();
    let selection =
        ["lower", "upper"].map(|name| reader.column(name).unwrap().missing(Missing::Keep));
    let values = reader.read(&selection).unwrap().values;
    assert_eq!(format!("{values:?}"), "[[NaN, 0.0, 1.0], [5.0, NaN, NaN]]");
}

#[test]
fn lists_may_have_different_lengths() {
    for file in ["a,b\n0,5\n1,6\n2,\n3,\n4,\n", "a,b\n0,5\n1,6\n2\n3\n4\n"] {
        let reader = open(file, "").unwrap();
        let selection = reader.select(&["a", "b"]).unwrap();
        let lists = reader.read_lists(&selection).unwrap().values;
        assert_eq!(lists, [vec![0.0, 1.0, 2.0, 3.0, 4.0], vec![5.0, 6.0]]);
    }
}

#[test]
fn a_short_row_between_spaces_is_not_guessed_at() {
    let reader = open("a b\n0 5\n1 6\n  7\n", "").unwrap();
    let selection = reader.select(&["a", "b"]).unwrap();
    assert!(reader.read_lists(&selection).unwrap_err().to_string().contains("line 4"));
}
