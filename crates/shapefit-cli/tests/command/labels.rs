//! Factors, groups and quantiles.

use crate::{Folder, assert_close};

/// The signal falls with the dose, from a height that depends on the plate.
fn plates() -> Folder {
    let names = ["none", "\"b, new\"", "10"];
    let row = |k: usize| {
        let (dose, plate) = (k / 3, k % 3);
        let signal = (1 + plate) as f64 * 10.0 - dose as f64 + 0.1 * ((k * k) as f64).sin();
        format!(
            "{dose},{},{},{signal},{}\n",
            names[plate],
            ["S", "M", "L"][plate],
            ["yes", "no"][usize::from(k % 7 < dose)]
        )
    };
    let folder = Folder::new();
    folder.write(
        "plates.csv",
        &format!("dose,plate,size,signal,alive\n{}", (0..30).map(row).collect::<String>()),
    );
    folder.write("at.csv", "size,plate,dose\nL,10.0,4\nS,other,4\nM,\"b, new\",4\n");
    folder
}

#[test]
fn a_factor_keeps_its_labels_and_a_new_one_gets_the_average() {
    let folder = plates();
    folder.fit("plates.csv --x dose,plate --factors plate --y signal --decreasing --plot fit.svg --interval 0.9");
    assert!(folder.read("fit.svg").contains("b, new"));
    let run = folder.predict("--at at.csv");
    let fits = Vec::from_iter(run.out.lines().skip(1).map(|line| line.rsplit_once(',').unwrap()));
    assert_eq!(Vec::from_iter(fits.iter().map(|row| row.0)), ["4,10", "4,other", "4,\"b, new\""]);
    assert_close(
        &Vec::from_iter(fits.iter().map(|row| row.1.parse().unwrap())),
        &[26.0, 16.0, 16.0],
        0.1,
    );
    assert!(
        run.err.contains("not seen plate = \"other\"") && !run.err.contains("outside"),
        "{}",
        run.err
    );
    assert_eq!(folder.predict("--grid 5").out.lines().count(), 1 + 5 * 3);
}

#[test]
fn a_factor_can_be_the_only_input() {
    let folder = plates();
    folder.fit("plates.csv --x size --y signal");
    assert_close(&folder.predict("--grid 1").column("fit"), &[25.5, 15.5, 5.5], 0.2);
}

#[test]
fn an_ordered_factor_has_a_shape_and_knows_all_its_levels() {
    let folder = plates();
    folder.fit("plates.csv --x dose,size --y signal --ordered size=S,L,M --increasing=size");
    let fit = folder.predict("--at at.csv").column("fit");
    assert!(fit[1] < 10.0 && (fit[0] - fit[2]).abs() < 1e-6, "{fit:?}");
    let report =
        folder.fit("plates.csv --x size,dose --y signal --ordered size=S,L,M --domain 0:20");
    assert_eq!(report["domain"], serde_json::json!([[0.0, 2.0], [0.0, 20.0]]));
    let run = folder.write("xl.csv", "dose,size\n1,S\n1,XL\n").run("predict m.json --at xl.csv");
    assert!(run.code == 2 && run.err.contains("line 3"), "{}", run.err);
}

#[test]
fn groups_share_a_model_and_one_without_a_fit_is_named() {
    let folder = plates();
    folder.write("plates.csv", &(folder.read("plates.csv") + "3,other,S,5,no\n"));
    let report =
        folder.fit("plates.csv --x dose --y signal --by plate --decreasing --plot fit.svg");
    assert_eq!(
        (&report["groups"][0]["group"], &report["failed"][0]["group"]),
        (&"10".into(), &"other".into())
    );
    assert!(report["warnings"][0].as_str().unwrap().contains("plate = other has no fit"));
    assert!(folder.read("fit.svg").contains("plate = none"));
    let run = folder
        .write("at.csv", "dose,plate\n4,10\n4,other\n4,none\n")
        .predict("--at at.csv --interval 0.9");
    let [fit, lower] = ["fit", "lower"].map(|name| run.cells(name));
    assert_close(
        &[fit[0], fit[2], lower[2]].map(|cell| cell.parse().unwrap()),
        &[26.0, 6.0, 6.0],
        0.2,
    );
    assert!(fit[1].is_empty() && run.err.contains("no fit for plate = \"other\""), "{}", run.err);
    assert_eq!(folder.ok("sample m.json --at at.csv --draws 3").cells("draw_3")[1], "");
}

#[test]
fn two_labels_are_a_failure_and_a_success() {
    let folder = plates();
    let summary =
        folder.ok("fit plates.csv --x dose --y alive --family binomial --decreasing -o m.json").out;
    assert!(summary.contains("the chance of \"yes\""), "{summary}");
    let fit = folder.predict("--grid 2").column("fit");
    assert!(fit[0] > 0.8 && fit[1] < 0.2, "{fit:?}");
}

#[test]
fn quantiles_are_columns_in_order_for_each_group() {
    let folder = plates();
    folder.fit(
        "plates.csv --x dose --y signal --by size --decreasing --quantiles 0.9,0.1 --plot fit.svg",
    );
    let run = folder.predict("--grid 7");
    assert_eq!(run.header(), "dose,size,q0.1,q0.9");
    assert!(
        run.column("q0.1")
            .iter()
            .zip(run.column("q0.9"))
            .all(|(low, high)| *low < high && high < low + 1.0)
    );
}

#[test]
fn bad_labels_and_levels_are_refused_by_their_line_or_option() {
    let folder = plates();
    for (options, words) in [
        ("--x dose,size --ordered size=S,M", "line 4"),
        ("--x dose,size --ordered size=S", "two or more"),
        ("--x dose,size --increasing=size", "--ordered"),
        ("--x dose --factors plate", "add it to --x"),
        ("--x dose,size --mean linear", "--mean"),
        ("--x dose --quantiles 0.5,1", "between 0 and 1"),
        ("--x dose --quantiles 0.5 --family gamma", "--family"),
        ("--x dose --by dose", "named twice"),
        ("--x dose --by plate --method network", "--by"),
    ] {
        let run = folder.run(&format!("fit plates.csv --y signal {options}"));
        assert!(run.code == 2 && run.err.contains(words), "{options}: {}", run.err);
    }
    for (options, words) in [
        ("--x signal --y dose --factors signal", "30 different labels in 30 rows"),
        ("--x dose --y size --family binomial", "two different labels"),
    ] {
        let run = folder.run(&format!("fit plates.csv {options}"));
        assert!(run.code == 2 && run.err.contains(words), "{options}: {}", run.err);
    }
}
