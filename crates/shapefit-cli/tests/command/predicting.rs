//! `predict` and `sample`.

use crate::{Folder, GIVEN, assert_close, finish};

#[test]
fn points_keep_their_order_and_their_digits() {
    let folder = Folder::new();
    folder.fit("bowl.csv --interpolate");
    folder.write("at.csv", "note,B, a\nlast,1,1\nodd,0.30000000000000004,1e-7\nfirst,0,0\n");
    let run = folder.predict("--at at.csv --gradient");
    assert_eq!((run.header(), &*run.err), ("a,b,fit,d_a,d_b", ""));
    assert_eq!(run.column("b"), [1.0, 0.1 + 0.2, 0.0]);
    assert_close(&[run.column("fit")[0], run.column("fit")[2]], &[3.0, 1.0], 1e-8);

    assert_eq!(folder.predict("--at at.csv --gradient -o out.csv").out, "");
    assert_eq!(folder.read("out.csv"), run.out);

    let grid = folder.predict("--grid 2,3");
    assert_eq!(grid.column("a"), [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    assert_eq!(grid.column("b"), [0.0, 0.5, 1.0, 0.0, 0.5, 1.0]);
}

#[test]
fn points_outside_are_counted_and_follow_the_rule() {
    let folder = Folder::new();
    folder.write("at.csv", "dose\n7\n9\n-1\n").fit(&format!("curve.csv {GIVEN}"));
    let clamped = folder.predict("--at at.csv --gradient");
    let (end, slope) = (clamped.column("fit")[0], clamped.column("d_dose")[0]);
    assert!(
        clamped.err.contains("2 of 3 points are outside the domain (0 to 7)"),
        "{}",
        clamped.err
    );
    assert_eq!(clamped.column("fit")[1], end);
    let linear = folder.predict("--at at.csv --outside linear").column("fit");
    assert_close(&linear[1..2], &[end + 2.0 * slope], 1e-12);

    folder.write("at.csv", "dose\n1\n1e308\n").fit(&format!("curve.csv {GIVEN} --min-slope 2"));
    let overflow = folder.run("predict m.json --at at.csv --outside linear");
    assert!(overflow.code == 2 && overflow.err.contains("dose = 1e+308"), "{}", overflow.err);
}

#[test]
fn draws_have_the_shape_and_repeat_with_their_seed() {
    let folder = Folder::new();
    folder.fit(&format!("curve.csv --increasing --max 1 {GIVEN}"));
    let sample = |options: &str| folder.ok(&format!("sample m.json --grid 50 --draws 3 {options}"));
    for run in [sample(""), sample("--prior")] {
        assert_eq!((run.header(), &*run.err), ("dose,draw_1,draw_2,draw_3", ""));
        let draw = run.column("draw_3");
        assert!(draw.windows(2).all(|pair| pair[0] <= pair[1] + 1e-12) && draw[49] <= 1.0);
    }
    let alone =
        finish(folder.command("sample m.json --grid 50 --draws 3").env("RAYON_NUM_THREADS", "1"));
    assert_eq!(sample("").out, alone.out);
    assert_ne!(sample("").out, sample("--seed 1").out);
    assert_ne!(sample("").out, sample("--prior").out);
    assert!(folder.predict("--grid 2 --interval 0.9 --draws 60").err.contains("give more --draws"));
}

#[test]
fn a_normal_splines_interval_is_exact() {
    // Far from the data the posterior is the prior: mean 0 and deviation 2.
    let folder = Folder::new();
    folder.fit("curve.csv --method normal --interpolate --mean zero --length-scale 1 --variance 4");
    let run = folder.write("at.csv", "dose\n3\n1000\n").predict("--at at.csv --interval 95%");
    assert_eq!(run.header(), "dose,fit,mean,lower,upper");
    assert_close(&run.column("upper"), &[0.43, 2.0 * 1.959_963_984_540_054], 1e-6);
    let clamped = folder.predict("--at at.csv --interval 95% --outside clamp");
    assert_close(&clamped.column("lower"), &[0.43, 1.01], 1e-6);
}

#[test]
fn terms_add_up_to_the_fit_less_a_constant() {
    let folder = Folder::new();
    folder.fit("four.csv --blocks a+b --knots 4 --noise 0.01");
    let run = folder.predict("--grid 2 --terms --interval 0.99");
    let mut rest = run.column("fit");
    for name in ["a+b", "c", "d"] {
        let [term, lower, upper] =
            ["term", "lower", "upper"].map(|part| run.column(&format!("{part}_{name}")));
        for row in 0..16 {
            assert!(lower[row] < term[row] && term[row] < upper[row]);
            rest[row] -= term[row];
        }
    }
    assert_close(&rest, &[rest[0]; 16], 1e-10);
}

#[test]
fn a_model_without_names_or_in_utf16_opens() {
    let folder = Folder::new();
    folder.fit(&format!("curve.csv {GIVEN}"));
    let expected = folder.predict("--grid 3").column("fit");
    let mut model: serde_json::Value = serde_json::from_str(&folder.read("m.json")).unwrap();
    model["metadata"].take();
    let bytes: Vec<u8> =
        format!("\u{feff}{model:#}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(folder.path("m.json"), bytes).unwrap();
    let run = folder.predict("--grid 3");
    assert_eq!((run.header(), run.column("fit")), ("x,fit", expected));
}
