//! Several responses, and several columns of groups.

use crate::{Folder, assert_close, assert_refused};

/// Two responses at two sites on two days. One cell of `b` is empty.
fn plate(kept: impl Fn(i32) -> bool) -> String {
    let row = |k: i32| {
        let (dose, ripple) = (f64::from(k / 4), 0.05 * f64::from(k * k).sin());
        let b = if k == 9 {
            String::new()
        } else {
            (dose.sqrt() * f64::from(1 + k % 4) - ripple).to_string()
        };
        format!(
            "{},{},{dose},{},{b}\n",
            ["north", "south"][k as usize % 2],
            1 + k / 2 % 2,
            dose + ripple
        )
    };
    format!("site,day,dose,a,b\n{}", String::from_iter((0..48).filter(|&k| kept(k)).map(row)))
}

#[test]
fn each_response_and_combination_gets_the_fit_that_it_would_alone() {
    let folder = Folder::new();
    folder.write("all.csv", &plate(|_| true)).write("one.csv", &plate(|k| k % 4 == 1));
    folder.write("at.csv", "day,dose,site\n1,2.5,south\n1,7,south\n");
    let alone = ["a", "b"].map(|y| {
        folder.fit(&format!("one.csv --x dose --y {y} --increasing"));
        folder.predict("--at at.csv").column("fit")
    });
    for (options, header, first) in [
        ("all.csv --y b --by site,day", "dose,site,day,fit", 1),
        ("one.csv --y a,b", "dose,fit_a,fit_b", 0),
        ("all.csv --y a,b --by site,day", "dose,site,day,fit_a,fit_b", 0),
    ] {
        folder.fit(&format!("{options} --x dose --increasing --plot p.svg"));
        let run = folder.predict("--at at.csv");
        assert_eq!(run.header(), header);
        for (name, expected) in
            header.split(',').filter(|own| own.starts_with("fit")).zip(&alone[first..])
        {
            assert_eq!(&run.column(name), expected, "{options}");
        }
        let table = options.split(' ').next().unwrap();
        for line in [
            format!("check m.json {table}"),
            format!("plot m.json {table} -o p.svg"),
            "sample m.json --grid 3".to_owned(),
        ] {
            folder.ok(&line);
        }
    }
}

#[test]
fn responses_are_read_backwards_and_compared() {
    let folder = Folder::new();
    folder.write("one.csv", &plate(|k| k % 4 == 3)).write("at.csv", "dose\n4\n");
    folder.fit("one.csv --x dose --y a,b --increasing");
    let run = folder.ok("invert m.json --value 8");
    assert_eq!(run.cells("response"), ["a", "b"]);
    assert_close(&run.column("dose"), &[8.0, 4.0], 0.1);
    assert_close(&folder.predict("--at at.csv --contrast response=b,a").column("fit"), &[4.0], 0.1);
    assert_refused(&folder, "fit one.csv --x dose --y a,a", "twice");
}

#[test]
fn a_combination_that_the_fit_lacks_has_empty_cells_and_a_warning() {
    let folder = Folder::new();
    folder
        .write("three.csv", &plate(|k| k % 4 != 3))
        .write("at.csv", "dose,site,day\n4,south,2\n4,north,2\n");
    folder.fit("three.csv --x dose --y a --by site,day");
    let run = folder.predict("--at at.csv");
    assert!(
        run.cells("fit")[0].is_empty()
            && !run.cells("fit")[1].is_empty()
            && run.err.contains("south/2"),
        "{}",
        run.err
    );
}
