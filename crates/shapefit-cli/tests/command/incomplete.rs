//! Censored values, missing inputs, codes, bins and centiles.

use serde_json::json;

use crate::{Folder, assert_close, assert_refused};

const LOANS: &str = include_str!("../../../../docs/tutorials/loans.csv");
const AGES: &str = "from,to,people\n0,1,12\n1,5,44\n5,15,130\n15,40,260\n40,90,210\n";

/// A rising line with a ripple, whose rows `cell` writes.
fn line(header: &str, cell: impl Fn(f64) -> String) -> String {
    let row =
        |k: i32| format!("{k},{}\n", cell(f64::from(k) / 20.0 + 0.2 * f64::from(k * k).sin()));
    format!("x,{header}\n{}", String::from_iter((0..60).map(row)))
}

#[test]
fn limits_in_cells_say_what_two_columns_do() {
    let folder = Folder::new();
    let cell = |y: f64| {
        if y < 0.5 {
            "<0.5".to_owned()
        } else if y > 2.5 {
            "> 2.5".to_owned()
        } else {
            y.to_string()
        }
    };
    let ends = |y: f64| {
        if y < 0.5 {
            ",0.5".to_owned()
        } else if y > 2.5 {
            "2.5,".to_owned()
        } else {
            format!("{y},{y}")
        }
    };
    folder.write("cells.csv", &line("y", cell)).write("ends.csv", &line("y,top", ends));
    let [cells, ends] = ["cells.csv", "ends.csv --y y --y-upper top"].map(|table| {
        let report = folder.fit(&format!("{table} --increasing --plot p.svg"));
        assert!(folder.read("p.svg").contains("under a limit"));
        folder.ok(&format!("check m.json {}", table.split(' ').next().unwrap()));
        (report["censored"].clone(), folder.predict("--grid 7").column("fit"))
    });
    assert_eq!(cells, ends);
    assert!(
        cells.0["under"].as_u64() > Some(5) && cells.1[0] < 0.4 && cells.1[6] > 2.6,
        "{cells:?}"
    );
}

#[test]
fn bad_limits_and_bins_name_their_line() {
    let folder = Folder::new();
    folder
        .write("turned.csv", "x,y,top\n0,1,1\n1,3,2\n2,4,4\n")
        .write("all.csv", "x,y\n0,<1\n1,<1\n2,<2\n");
    folder
        .write("one.csv", "x,y\n0,<1\n1,2\n2,3\n")
        .write("bins.csv", &AGES.replace("5,15", "15,5"));
    for (line, words) in [
        ("fit turned.csv --y y --y-upper top", "line 3"),
        ("fit all.csv", "under a limit"),
        ("fit one.csv --family poisson", "line 2"),
        ("fit one.csv --x y --y x", "line 2"),
        ("fit bins.csv --bin-totals from,to", "line 4"),
    ] {
        assert_refused(&folder, line, words);
    }
    let run = folder
        .write("twice.csv", &format!("{AGES}0,5,57\n"))
        .run("fit twice.csv --bin-totals from,to --interpolate");
    assert!(
        run.code == 3 && ["line 2", "line 3", "line 7"].iter().all(|own| run.err.contains(own)),
        "{}",
        run.err
    );
}

#[test]
fn totals_are_kept_and_drawn() {
    let folder = Folder::new();
    folder.write("ages.csv", AGES).write("at.csv", "x\n1\n5\n15\n40\n90\n");
    folder.fit("ages.csv --bin-totals from,to --min 0 --interpolate");
    assert_close(
        &folder.predict("--at at.csv --antiderivative").column("integral"),
        &[12.0, 56.0, 186.0, 446.0, 656.0],
        1e-5,
    );
    folder.ok("plot m.json ages.csv -o p.svg");
    assert!(folder.read("p.svg").contains("means over bins"));
    assert_refused(&folder, "check m.json ages.csv", "bins");
    folder.write("row.csv", "x,people\n3,9\n");
    assert_refused(&folder, "predict m.json --at row.csv --centile", "bins");
}

#[test]
fn empty_cells_and_codes_are_kept_on_request_and_exported() {
    let folder = Folder::new();
    let fit = "loans.csv --x income --y default --family binomial --decreasing";
    folder.write("loans.csv", LOANS).write("at.csv", "id,income\n1,\n2,-1\n");
    assert!(folder.fit(fit)["warnings"][0].as_str().unwrap().contains("--missing own"));
    let report = folder.fit(&format!("{fit} --missing own --special income=-1"));
    assert!(report["rows"] == 4000 && report["special"]["income"] == json!([-1.0, null]));
    assert!(report["warnings"][0].as_str().unwrap().contains("-1"), "{report}");
    let unstated = Vec::from_iter(LOANS.lines().filter(|own| own.starts_with(',')));
    let share =
        unstated.iter().filter(|own| own.ends_with('1')).count() as f64 / unstated.len() as f64;
    let found = folder.predict("--at at.csv").column("fit")[0];
    assert_close(&[found], &[share], 0.005);
    let pieces = folder.ok("export m.json --format csv");
    let row = pieces.cells("start").iter().position(|own| own.is_empty()).unwrap();
    assert_close(&[pieces.column("c0")[row]], &[(found / (1.0 - found)).ln()], 1e-12);
}

#[test]
fn a_count_has_a_centile_and_an_interval_for_its_exposure() {
    let folder = Folder::new();
    folder.write("n.csv", &line("n,hours", |y| format!("{},10", (30.0 + 20.0 * y).round())));
    folder.write("at.csv", "x,n,hours\n30,60,10\n30,6,1\n30,80,10\n");
    folder.fit("n.csv --x x --y n --family poisson --exposure hours --increasing");
    let run = folder.predict("--at at.csv --centile --interval 0.9 --observation");
    // Six are expected in an hour, and 60 in ten.
    assert_close(&run.column("z"), &[0.0, 0.0, 2.47], 0.25);
    assert_close(&run.column("upper")[..2], &[7.3, 10.0], 0.25);
    assert_refused(&folder, "predict m.json --grid 3 --centile", "--at");
}
