//! Joint convexity, peaks, periods, integrals, following the data, and error bars alone.

use crate::{Folder, assert_close};

#[test]
fn options_that_cannot_hold_together_are_named() {
    let folder = Folder::new();
    for (options, code, message) in [
        ("curve.csv --periodic --increasing", 3, "--increasing and --periodic contradict"),
        ("curve.csv --unimodal --convex", 3, "--convex and --unimodal contradict"),
        ("curve.csv --unimodal --valley", 3, "--unimodal and --valley contradict"),
        ("curve.csv --max 1 --integral 7.5", 3, "--max=1 and --integral=7.5 contradict"),
        ("curve.csv --min 1 --integral 1@2:4", 3, "--min=1 and --integral=1@2:4 contradict"),
        ("curve.csv --interpolate --periodic", 3, "line 9"),
        ("curve.csv --interpolate --unimodal", 3, "line 3"),
        ("bowl.csv --interpolate --jointly-concave", 3, "line 6"),
        ("curve.csv --follow-data", 2, "--follow-data: this shape needs a curve that interpolates"),
        ("curve.csv --unimodal=@1:3", 2, "--unimodal=@1:3: this constraint cannot be limited"),
        ("curve.csv --integral 3 --family poisson", 2, "--integral=3 does not pass"),
        ("curve.csv --integral 3 --quantiles 0.5", 2, "--integral"),
        ("curve.csv --periodic --method normal", 2, "cannot honour --periodic"),
        ("bowl.csv --unimodal=a", 2, "--unimodal=a: this shape needs a curve, or an additive term"),
        ("bowl.csv --jointly-convex --degree 1", 2, "--jointly-convex: this shape needs degree 2"),
        ("bowl.csv --jointly-convex --solver active-set", 2, "--solver"),
    ] {
        let run = folder.run(&format!("fit {options}"));
        assert!(run.code == code && run.err.contains(message), "{options}: {}", run.err);
    }
}

#[test]
fn the_inputs_of_a_joint_shape_share_a_block() {
    let report = Folder::new().fit("four.csv --jointly-convex=a,b --knots 4");
    assert_eq!(report["blocks"], serde_json::json!([["a", "b"], ["c"], ["d"]]));
    assert_eq!(report["shape"][0], "jointly convex in a, b");
}

#[test]
fn a_periodic_model_has_no_outside() {
    let folder = Folder::new();
    assert_eq!(folder.fit("curve.csv --periodic --domain 0:12")["period"]["dose"], 12.0);
    let run = folder.write("at.csv", "dose\n2\n26\n-10\n").predict("--at at.csv");
    assert_close(&run.column("fit"), &[run.column("fit")[0]; 3], 1e-12);
    assert_eq!(run.err, "");
}

#[test]
fn error_bars_need_no_table_of_data() {
    let folder = Folder::new();
    folder.write("bars.csv", "t,lower,upper\n0,,1\n1,2,3\n2,-1,1\n").write("none.csv", "t,y\n");
    for data in ["--plot fit.svg", "none.csv --interpolate"] {
        assert_eq!(folder.fit(&format!("{data} --bounds bars.csv"))["rows"], 0);
        let run = folder.predict("--grid 3 --interval 0.9 --observation --draws 400");
        assert_close(&run.column("fit"), &[1.0, 2.0, 1.0], 1e-6);
        assert!(run.column("lower")[1] >= 2.0 - 1e-6 && run.column("upper")[1] <= 3.0 + 1e-6);
    }
}
