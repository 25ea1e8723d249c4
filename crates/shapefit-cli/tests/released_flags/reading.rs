//! The flags that read a model, and the columns that they print, keep their meanings.

use crate::{Folder, assert_near};

/// With `m.json` through 1 + 2x, from 0 to 4.
fn with_line() -> Folder {
    let folder = Folder::new();
    folder.fit("line.csv --interpolate --kernel cubic --x-scale linear --increasing --max 12");
    folder
}

#[test]
fn predict_gives_derivatives_and_integrals() {
    let (folder, line) =
        (with_line(), "predict m.json --grid 1 --gradient --curvature --antiderivative");
    for (name, value) in [("x", 2.0), ("fit", 5.0), ("d_x", 2.0), ("d2_x", 0.0), ("integral", 6.0)]
    {
        assert_near(&folder.column(line, name), &[value], 1e-6);
    }
}

#[test]
fn each_rule_outside_the_domain_keeps_its_meaning() {
    let folder = with_line();
    folder.write("far.csv", "x\n100\n");
    for (rule, value) in [("clamp", 9.0), ("linear", 201.0), ("shape", 12.0)] {
        let line = format!("predict m.json --at far.csv --outside {rule}");
        assert_near(&folder.column(&line, "fit"), &[value], 1e-4);
    }
    let draw = folder.column("sample m.json --at far.csv --outside shape --draws 1", "draw_1")[0];
    assert!((9.0 - 1e-6..=12.0).contains(&draw), "{draw}");
}

#[test]
fn every_band_has_its_pair_of_columns() {
    let folder = Folder::new();
    let band = "--grid 1 --interval 0.9 --draws 50";
    let width = |line: &str, ending: &str| {
        let end = |side: &str| folder.column(line, &format!("{side}{ending}"))[0];
        end("upper") - end("lower")
    };
    let line = format!("predict curve.json {band} --gradient --curvature --antiderivative");
    for ending in ["", "_d_x", "_d2_x", "_integral"] {
        assert!(width(&line, ending) > 0.0, "{ending}");
    }
    assert_near(&folder.column(&line, "mean"), &folder.column(&line, "fit"), 0.1);
    assert!(width(&format!("predict curve.json {band} --observation"), "") > width(&line, ""));
    let line = format!("predict sum.json {band} --terms");
    assert!(width(&line, "_a") > 0.0 && folder.column(&line, "term_a")[0].is_finite());
}

#[test]
fn every_command_with_draws_takes_each_kind_of_band() {
    let folder = Folder::new();
    for start in [
        "fit curve.csv --knots 5 --plot out.svg --interval 0.9",
        "predict curve.json --grid 2 --interval 0.9",
        "invert curve.json --value 0.5 --interval 0.9",
        "sample curve.json --grid 2",
        "plot curve.json -o out.svg --interval 0.9",
    ] {
        folder.run_each(
            &format!("{start} --draws 20 --seed 7"),
            "--band calibrated | --band posterior",
        );
    }
}

#[test]
fn invert_reads_a_curve_backwards() {
    let folder = with_line();
    assert_near(&folder.column("invert m.json --value 2,6", "x"), &[0.5, 2.5], 1e-6);
    for line in ["m.json --at line.csv", "m.json --at - < line.csv", "- --at line.csv < m.json"] {
        let inputs = folder.column(&format!("invert {line}"), "x");
        assert_near(&inputs[1..4], &[1.0, 2.0, 3.0], 1e-6);
    }
    for output in ["-o out.csv", "--output out.csv", "-o -"] {
        assert_near(&folder.column(&format!("invert m.json --value 6 {output}"), "y"), &[6.0], 0.0);
    }
    let [own, observed] = ["", "--observation"].map(|flag| {
        let line = format!("invert curve.json --value 0.5 --interval 90% --draws 100 {flag}");
        folder.column(&line, "upper")[0] - folder.column(&line, "lower")[0]
    });
    assert!(0.0 < own && own < observed, "{own}, {observed}");
}

#[test]
fn export_takes_its_form_from_the_flag_or_the_name() {
    let folder = Folder::new();
    for (options, start) in [
        ("curve.json --format csv", "start,end,c0,c1,c2,c3"),
        ("curve.json -o out.csv", "start,end,c0,c1,c2,c3"),
        ("curve.json --format json", "{"),
        ("curve.json -o out.json", "{"),
        ("curve.json -o out.csv --format json", "{"),
        ("network.json --format csv", "edge,a,b,z"),
    ] {
        assert!(folder.text(&format!("export {options}")).starts_with(start), "{options}");
    }
    assert!(folder.text("export network.json --format obj").contains("\nf "));
}

#[test]
fn exit_codes_keep_their_meanings() {
    let folder = Folder::new();
    folder.write("far.csv", "x\n100\n");
    for (line, code) in [
        ("fit line.csv --family none", 2),
        ("predict curve.json --at far.csv --outside error", 2),
        ("fit line.csv --interpolate --decreasing", 3),
    ] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_shapefit"));
        let run = command.current_dir(&folder.0).args(line.split(' ')).output().unwrap();
        assert_eq!(run.status.code(), Some(code), "{line}");
    }
}
