use shapefit_cli::table::Note;

use crate::build::archive;
use crate::{HIDING, assert_hides, assert_refused, names, notes, read, written};

fn document(manifest: &str, styles: &str, tables: &str) -> Vec<u8> {
    let body =
        format!("<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>");
    archive(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        (
            "META-INF/manifest.xml",
            format!("<manifest:manifest>{manifest}</manifest:manifest>").as_bytes(),
        ),
        (
            "content.xml",
            format!("<office:document-content>{styles}{body}</office:document-content>").as_bytes(),
        ),
    ])
}

fn table(attributes: &str, rows: &str) -> String {
    format!("<table:table {attributes}>{rows}</table:table>")
}

fn sheet(rows: &[String]) -> Vec<u8> {
    document("", "", &table(r#"table:name="Data""#, &rows.concat()))
}

fn row(attributes: &str, cells: &[String]) -> String {
    format!("<table:table-row {attributes}>{}</table:table-row>", cells.concat())
}

fn cell(attributes: &str, content: &str) -> String {
    format!("<table:table-cell {attributes}>{content}</table:table-cell>")
}

fn number(value: f64) -> String {
    cell(&format!(r#"office:value-type="float" office:value="{value}""#), "<text:p>shown</text:p>")
}

fn text(content: &str) -> String {
    cell(r#"office:value-type="string""#, content)
}

/// These cells in the first column, beside the number 1.
fn column<const N: usize>(cells: [String; N]) -> Vec<u8> {
    sheet(&cells.map(|cell| row("", &[cell, number(1.0)])))
}

#[test]
fn names_repeats_and_row_numbers_are_read() {
    let comment = "<office:annotation><text:p>unseen</text:p></office:annotation>";
    let first =
        text(&format!("{comment}<text:p>a<text:s/><text:span>&amp;</text:span>&#98;</text:p>"));
    let twice = cell(r#"office:value="-1.234" table:number-columns-repeated="2""#, "");
    let rest = cell(r#"table:number-columns-repeated="16000""#, "");
    let table = read(sheet(&[
        row(r#"table:number-rows-repeated="2""#, std::slice::from_ref(&rest)),
        row("", &[first, text("<text:p>two</text:p><text:p>lines</text:p>"), rest.clone()]),
        row(r#"table:number-rows-repeated="2""#, &[twice]),
        row(r#"table:number-rows-repeated="1048000""#, &[rest]),
    ]));
    assert_eq!(names(&table), ["a &b", "two lines"]);
    assert_eq!((&table.values, table.lines.line(1)), (&vec![vec![-1.234; 2]; 2], Some(5)));
}

#[test]
fn dates_and_durations_are_read() {
    let dates = ["1865-01-01", "2024-01-31T14:30:00"]
        .map(|d| cell(&format!(r#"office:date-value="{d}""#), ""));
    assert_eq!(written(&read(column(dates))), ["1865-01-01 00:00:00", "2024-01-31 14:30:00"]);
    let durations = ["P0DT10H0M0S", "PT25H30M00.5S", "P2DT1H", "-PT01H00M00S"];
    let table = read(column(durations.map(|d| cell(&format!(r#"office:time-value="{d}""#), ""))));
    assert_eq!(written(&table), ["10:00:00", "25:30:00.5", "49:00:00", "-01:00:00"]);
}

#[test]
fn a_failed_formula_leaves_its_row_out_and_one_never_calculated_is_named() {
    let failed = r#"office:value-type="string" office:string-value="" calcext:value-type="error""#;
    let table = read(column([number(7.0), cell(failed, "<text:p>Fehler:502</text:p>")]));
    assert_eq!(table.values[0], [7.0]);
    assert_refused(
        column([number(7.0), cell(r#"table:formula="of:=1+1""#, "")]),
        &["line 2", "formula"],
    );
}

#[test]
fn hidden_rows_and_columns_are_named() {
    let columns = r#"<table:table-column/><table:table-column table:visibility="collapse"/>"#;
    let rows = HIDING.iter().zip(["visible", "visible", "filter", "visible"]);
    let rows = rows
        .map(|(values, shown)| row(&format!(r#"table:visibility="{shown}""#), &values.map(number)));
    assert_hides(&sheet(&[columns.to_owned(), rows.collect()]));
}

#[test]
fn hidden_and_cover_sheets_are_passed_over() {
    let style = r#"<style:style style:name="h"><style:table-properties table:display="false"/></style:style>"#;
    let tables = [
        table(r#"table:name="Old" table:style-name="h""#, &row("", &[number(1.0)]).repeat(2)),
        table(r#"table:name="Cover""#, &row("", &[text("<text:p>Notes</text:p>")])),
        table(r#"table:name="Data""#, &row("", &[number(7.0)])),
    ];
    let table = read(document("", style, &tables.concat()));
    assert_eq!(table.values, [[7.0]]);
    assert!(
        notes(&table)
            .contains(&Note::FirstSheet { name: "Data".into(), others: vec!["Cover".into()] })
    );
}

#[test]
fn a_password_is_named() {
    assert_refused(document("<manifest:encryption-data/>", "", ""), &["password"]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_limits_are_met_before_the_memory_is_taken() {
    let repeated = |count: u32, what: &str| format!(r#"table:number-{what}-repeated="{count}""#);
    let far_cell = [
        row("", &[number(1.0), number(2.0)]),
        row(&repeated(50_000, "rows"), &[]),
        row("", &[cell(&repeated(1000, "columns"), ""), number(3.0)]),
    ];
    let everywhere = |content: &str| {
        [row(&repeated(10_000, "rows"), &[cell(&repeated(1000, "columns"), content)])]
    };
    let long_text = everywhere(&format!("<text:p>{}</text:p>", "x".repeat(1000)));
    let folder = tempfile::tempdir().unwrap();
    for (rows, limit) in [(&far_cell[..], "20000000 cells"), (&long_text, "bytes of text")] {
        std::fs::write(folder.path().join("far.ods"), sheet(rows)).unwrap();
        let mut capped = std::process::Command::new("sh");
        capped.args([
            "-c",
            "ulimit -v 300000; ulimit -t 1; exec \"$0\" fit far.ods",
            env!("CARGO_BIN_EXE_shapefit"),
        ]);
        let run = capped.current_dir(&folder).env("RAYON_NUM_THREADS", "1").output().unwrap();
        let message = String::from_utf8(run.stderr).unwrap();
        assert!(run.status.code() == Some(2) && message.contains(limit), "{message}");
    }
}
