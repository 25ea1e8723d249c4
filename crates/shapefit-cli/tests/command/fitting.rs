//! Each option of `fit` has its effect.

use std::fmt::Write;

use serde_json::json;

use crate::{CURVE, Folder, GIVEN, assert_close, number};

#[test]
fn the_report_holds_what_was_used_and_what_was_estimated() {
    let folder = Folder::new();
    folder.write("gap.csv", &format!("{CURVE}3.5,NA\n"));
    let report = folder.fit("gap.csv --increasing --length-scale 3");
    assert_eq!((&report["x"], &report["y"]), (&json!(["dose"]), &json!("response")));
    assert_eq!((&report["rows"], &report["length_scale"]), (&json!(8), &json!([3.0])));
    assert_eq!(report["estimated"], json!(["variance", "noise"]));
    assert!(report["warnings"][0].as_str().unwrap().contains("left out 1 row"));
    assert!(number(&report["seconds"]) > 0.0 && report["solver"].is_string());

    let (fit, data) = (folder.predict("--at curve.csv").column("fit"), CURVE.lines().skip(1));
    let squares = data.zip(fit).map(|(row, fit)| (row[2..].parse::<f64>().unwrap() - fit).powi(2));
    assert_close(&[number(&report["rmse"])], &[(squares.sum::<f64>() / 8.0).sqrt()], 1e-8);
}

#[test]
fn the_bending_energy_is_the_natural_splines_whatever_the_variance() {
    // Through (0, 0), (1, 1) and (2, 0), f″ runs from 0 to −3 and back, so ∫f″² = 6.
    let folder = Folder::new();
    folder.write("arch.csv", "x,y\n0,0\n1,1\n2,0\n");
    let report = folder.fit("arch.csv --interpolate --variance 4 --degree 1 --knots 201");
    assert_close(
        &[number(&report["bending_energy"]), number(&report["energy"])],
        &[6.0, 1.5],
        1e-7,
    );
}

#[test]
fn slopes_curvatures_and_regions_hold() {
    let folder = Folder::new();
    let slopes = |options: &str| {
        folder.fit(&format!("curve.csv {GIVEN} {options}"));
        folder.predict("--grid 71 --gradient").column("d_dose")
    };
    let within = |slopes: &[f64], low: f64, high: f64| {
        slopes.iter().all(|slope| (low - 1e-9..=high + 1e-9).contains(slope))
    };
    assert!(!within(&slopes(""), 0.05, 0.2));
    assert!(within(&slopes("--min-slope 0.05 --max-slope dose=0.2"), 0.05, 0.2));

    let bends: Vec<_> = slopes("--min-curvature -0.05 --max-curvature 0.02")
        .windows(2)
        .map(|s| (s[1] - s[0]) / 0.1)
        .collect();
    assert!(within(&bends, -0.05, 0.02));

    let partly = slopes("--decreasing=@:1 --min-slope 0.1@dose=6:");
    assert!(
        within(&partly[..=10], -9.0, 0.0) && within(&partly[60..], 0.1, 9.0) && partly[35] > 0.2
    );

    folder.fit(&format!("curve.csv {GIVEN} --max -0.1@0..1"));
    let values = folder.predict("--grid 8").column("fit");
    assert!(within(&values[..2], -9.0, -0.1) && values[7] > 0.9);
}

#[test]
fn derivatives_are_met_or_bounded_by_both_kernel_methods() {
    let folder = Folder::new();
    folder.write("d.csv", "dose,value,lower,upper\n1,0.3,,\n3.5,,,0.1\n");
    folder.write("e.csv", "a,b,dir_a,dir_b,value\n0.5,0.5,3,4,2\n");
    for method in ["grid", "normal"] {
        folder.fit(&format!("curve.csv --noise 0.01 --method {method} --derivatives d.csv"));
        assert_close(&folder.predict("--at d.csv --gradient").column("d_dose"), &[0.3, 0.1], 1e-6);

        folder.fit(&format!("bowl.csv --interpolate --method {method} --derivatives e.csv"));
        let slopes = folder.predict("--at e.csv --gradient");
        assert_close(
            &[0.6 * slopes.column("d_a")[0] + 0.8 * slopes.column("d_b")[0]],
            &[2.0],
            1e-6,
        );
    }
}

#[test]
fn names_may_hold_the_separators_of_options() {
    let folder = Folder::new();
    folder.write("odd.csv", "\"t,s\",p@1,=y\n0,0,0\n1,0,1\n0,1,2\n1,1,3\n");
    let report = folder
        .fit("odd.csv --x t,s,p@1 --increasing=T,S,p@1@t,s=0:0.5 --blocks t,s,p@1 --noise 0.1");
    assert_eq!(report["blocks"], json!([["t,s"], ["p@1"]]));
    assert_eq!(report["shape"][1], "increasing in p@1 where t,s is between 0 and 0.5");
}

#[test]
fn dates_go_in_and_come_out() {
    let folder = Folder::new();
    folder.fit("dates.csv --interpolate --increasing --domain 2024-01-20:29.02.2024");
    let grid = folder.predict("--grid 5");
    assert_eq!(grid.cells("day")[..2], ["2024-01-20", "2024-01-30"]);
    assert_close(&grid.column("fit")[1..], &[1.5, 3.0, 4.0, 4.5], 1e-8);

    folder.write("last.csv", "height,day\n1,2024-01-01\n2,2024-01-05\n4,2024-01-06\n");
    assert!(folder.ok("fit last.csv").err.contains("holds dates; --y chooses another"));
}

#[test]
fn a_long_table_in_pieces_gives_the_fit_of_its_summary() {
    // 8 points, each 150,000 times with weight 2, are those points with weight 300,000.
    let folder = Folder::new();
    let rows = |weight| {
        CURVE.lines().skip(1).fold(String::new(), |mut text, row| {
            writeln!(text, "{row},{weight}").unwrap();
            text
        })
    };
    let long = format!("dose,response,w\n{}", rows(2).repeat(150_000));
    folder
        .write("long.csv", &long)
        .write("short.csv", &format!("dose,response,w\n{}", rows(300_000)));
    let fit = |options: &str| {
        let report = folder.fit(&format!("{options} --weights w --increasing --noise 3000 --length-scale 3 --variance 1 --knots 15"));
        (
            report["streamed"] == true,
            report["rows"].clone(),
            folder.predict("--grid 20").column("fit"),
        )
    };
    let (short, pieces, whole) = (
        fit("short.csv --domain 0:7"),
        fit("long.csv --domain 0:7 --plot long.svg"),
        fit("long.csv"),
    );
    assert_eq!([short.0, pieces.0, whole.0], [false, true, false]);
    assert_eq!([pieces.1, whole.1], [1_200_000, 1_200_000]);
    assert_close(&pieces.2, &short.2, 1e-6);
    assert_close(&whole.2, &short.2, 1e-6);
    assert!(folder.read("long.svg").contains("data (1 in 128)"));

    folder.write("long.csv", &format!("{long}\n8,1,1\n"));
    let stray = folder.run("fit long.csv --weights w --domain 0:7 --knots 15");
    assert!(stray.code == 2 && stray.err.contains("line 1200003: dose = 8"), "{}", stray.err);
}

#[test]
fn a_long_file_of_counts_by_a_factor_is_read_in_passes() {
    let folder = Folder::new();
    let row = |k: u32| {
        let (dose, site) = (k % 7, ["south", "north", "east"][(k / 300_000) as usize]);
        format!("{dose},{site},{}\n", (1 + dose) * site.len() as u32 + k % 3)
    };
    let long = format!("dose,site,count\n{}", String::from_iter((0..800_000).map(row)));
    let options = "--x dose,site --family poisson --increasing=dose --knots 5 --domain 0:6";
    let report = folder.write("long.csv", &long).fit(&format!("long.csv {options}"));
    assert_eq!((&report["streamed"], &report["rows"]), (&true.into(), &800_000.into()));
    folder.write("at.csv", "dose,site\n3,east\n6,north\n");
    assert_close(&folder.predict("--at at.csv").column("fit"), &[17.0, 36.0], 0.1);

    folder.write("long.csv", &format!("{long}2,east,-1\n"));
    let stray = folder.run(&format!("fit long.csv {options}"));
    assert!(stray.code == 2 && stray.err.contains("line 800002"), "{}", stray.err);
}

#[test]
fn maxmod_keeps_to_its_budget_and_its_support() {
    let report = Folder::new().fit(
        "curve.csv --increasing --knots maxmod --max-knots 6 --min-gain 0 --support 0:2,4.5:7",
    );
    assert_eq!((&report["knots"], &report["maxmod"]["stop"]), (&json!([6]), &json!("budget")));
    let history = report["maxmod"]["history"].as_array().unwrap();
    let places: Vec<_> = history.iter().filter_map(|step| step["at"].as_f64()).collect();
    assert!(!places.is_empty() && places.iter().all(|&at| at <= 2.0 || at >= 4.5), "{places:?}");
}

#[test]
fn a_tolerance_adds_knots() {
    let folder = Folder::new();
    let coarse = folder.fit(&format!("curve.csv --increasing {GIVEN} --estimate-error"));
    let fine = folder.fit(&format!("curve.csv --increasing {GIVEN} --tolerance 1e-4"));
    assert!(number(&coarse["discretisation_error"]) > 1e-4);
    assert!(number(&fine["discretisation_error"]) <= 1e-4 && number(&fine["knots"][0]) > 15.0);
}

#[test]
fn blocks_are_chosen_where_inputs_interact() {
    let report = Folder::new().fit("four.csv --blocks auto --noise 1e-3");
    assert!(report["blocks"].as_array().unwrap().contains(&json!(["a", "b"])), "{report}");
}

#[test]
fn triangles_count_from_zero_or_from_one() {
    let folder = Folder::new();
    folder.write("square.csv", "a,b,z\n0,0,0\n1,0,0\n1,1,1\n0,1,0\n");
    let has_rising_diagonal = |triangles: &str| {
        folder.write("t.csv", triangles).fit("square.csv --method network --triangles t.csv");
        let edges = folder.ok("export m.json --segments 1");
        assert_eq!((edges.header(), edges.column("edge").len()), ("edge,a,b,z", 10));
        let (a, b) = (edges.column("a"), edges.column("b"));
        (0..5).any(|edge| (2 * edge..2 * edge + 2).all(|end| a[end] == b[end]))
    };
    assert!(has_rising_diagonal("1,2,3\n1,3,4\n") && has_rising_diagonal("i j k\n0 1 2\n0 2 3\n"));
    assert!(!has_rising_diagonal("1,2,4\n2,3,4\n"));

    folder.ok("export m.json -o mesh.obj --segments 3");
    assert_eq!(folder.read("mesh.obj").lines().filter(|line| line.starts_with("f ")).count(), 18);
}
