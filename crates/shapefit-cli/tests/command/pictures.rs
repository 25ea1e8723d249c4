//! `plot` and `fit --plot`.

use crate::{CURVE, Folder, GIVEN};

#[test]
fn each_kind_of_model_has_its_panels() {
    let folder = Folder::new();
    folder
        .write("marks.csv", &CURVE.replace("dose", "a<b&c"))
        .write("b.csv", "dose,lower\n2,0.2\n");
    let cases: [(&str, &[&str]); 7] = [
        ("curve.csv --max 1 --interval 0.8", &[">dose<", ">data<", ">bound<", ">80% band<"]),
        ("marks.csv", &[">a&lt;b&amp;c<", ">response<"]),
        ("curve.csv --method normal --bounds b.csv", &[">lower bound<"]),
        ("bowl.csv --knots 4 --interval 0.9", &[">a<", ">b<", ">width of the 90% band<"]),
        ("four.csv --blocks a+b --knots 4", &["Terms", ">b<", ">d<", ">effect on z<"]),
        ("four.csv --x a,b,c --knots 3", &["Slices", ">partial residuals<"]),
        ("bowl.csv --method network", &[">a<", ">z<"]),
    ];
    for (options, labels) in cases {
        folder.ok(&format!("fit {options} --plot p.svg"));
        let svg = folder.read("p.svg");
        labels.iter().for_each(|label| assert!(svg.contains(label), "{options}: no {label}"));
    }
}

#[test]
fn a_saved_model_gives_the_same_picture() {
    let folder = Folder::new();
    folder.fit(&format!("curve.csv {GIVEN} --plot first.svg"));
    folder.ok("plot m.json curve.csv -o second.svg");
    assert_eq!(folder.read("first.svg"), folder.read("second.svg"));
    folder.ok("plot m.json -o bare.png");
    assert!(std::fs::read(folder.path("bare.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_long_sum_shows_the_terms_that_vary_most() {
    let folder = Folder::new();
    let names: Vec<_> = (0..40).map(|input| format!("v{input}")).collect();
    let row = |row: usize| {
        let cells = (0..40).map(|input| if input == row { "1," } else { "0," });
        format!("{}{}\n", cells.collect::<String>(), if row == 39 { 9 } else { 0 })
    };
    folder.write(
        "wide.csv",
        &format!("{},y\n{}", names.join(","), (0..41).map(row).collect::<String>()),
    );
    let run = folder.ok(
        "fit wide.csv --knots 2 --degree 1 --noise 0.1 --variance 1 --length-scale 1 --plot p.svg",
    );
    assert!(run.err.contains("only the 36 panels") && folder.read("p.svg").contains(">v39<"));
}
