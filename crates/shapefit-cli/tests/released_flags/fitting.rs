//! The flags of `fit` for families, labels, scales and the rarer shapes keep their meanings.

use serde_json::json;

use crate::{Folder, assert_near};

#[test]
fn the_report_echoes_each_keyword() {
    let folder = Folder::new();
    let assert_echoes = |options: &str, place: &str, word: &str| {
        let report = folder.fit(&format!("counts.csv --x x --y y --knots 4 {options}"));
        assert_eq!(report.pointer(place), Some(&json!(word)), "{options}");
    };
    for family in ["gaussian", "robust", "poisson", "gamma"] {
        assert_echoes(&format!("--family {family}"), "/family", family);
    }
    assert_echoes("--family binomial --trials n", "/family", "binomial");
    for law in ["constant", "proportional"] {
        assert_echoes(&format!("--noise-model {law}"), "/noise_model", law);
    }
    for scale in ["linear", "log"] {
        assert_echoes(&format!("--x-scale {scale}"), "/x_scale/0/kind", scale);
    }
    assert_echoes("--noise-model auto --x-scale auto", "/method", "grid");
    assert_echoes("--increasing --solver interior-point", "/solver", "interior-point");
    let scales = &folder.fit("three.csv --x a,b --knots 3 --x-scale linear,log")["x_scale"];
    assert_eq!([&scales[0]["kind"], &scales[1]["kind"]], ["linear", "log"]);
    assert_eq!(
        folder.fit("curve.csv --knots MaxMod --max-knots 4 --min-gain 0")["knots"],
        json!([4])
    );
    let shared = folder.fit("three.csv --knots 3 --degree 1 --blocks a+b,b+c");
    let has = |block: [&str; 2]| shared["blocks"].as_array().unwrap().contains(&json!(block));
    assert!(has(["a", "b"]) && has(["b", "c"]), "{shared}");
    folder.write("wide.csv", "a,b,z\n0,0,1\n8,0,2\n8,2,3\n0,2,2\n4,1,0.5\n");
    assert_eq!(folder.fit("wide.csv --method network --rescale")["units"], json!([8.0, 2.0]));
}

#[test]
fn trials_exposure_and_sigma_keep_their_units() {
    let folder = Folder::new();
    for options in ["binomial --trials n", "poisson --exposure n"] {
        folder.fit(&format!("counts.csv --x x --y y --knots 4 --family {options}"));
        assert_near(&folder.column("predict m.json --grid 2", "fit"), &[0.1, 0.8], 0.2);
    }
    // A deviation of 2 is a variance of 4.
    folder.write("sigma.csv", "x,s,y\n0,2,1\n1,2,5\n2,2,4\n3,2,9\n");
    let given = "--knots 6 --length-scale 3 --variance 1 --x-scale linear";
    let [by_sigma, by_noise] = ["--sigma s", "--noise 4"].map(|noise| {
        folder.fit(&format!("sigma.csv --x x --y y {given} {noise}"));
        folder.column("predict m.json --grid 3", "fit")
    });
    assert_near(&by_sigma, &by_noise, 1e-6);
}

#[test]
fn labels_make_groups_and_factors() {
    let folder = Folder::new();
    folder.write("at.csv", "x,size,code\n3,S,0\n3,L,1\n");
    for options in [
        "--x x --by size",
        "--x x --by size --method normal",
        "--x x,size",
        "--x x,code --factors code",
        "--x x,size,code --factors size,code",
        "--x x,size --ordered size=S,L --increasing=size",
        "--x x,size --ordered size=L,S --decreasing=size",
    ] {
        folder.fit(&format!("sizes.csv --y y {options}"));
        assert_near(&folder.column("predict m.json --at at.csv", "fit"), &[3.0, 13.0], 1.0);
    }
    folder.fit("sizes.csv --x x --y y --knots 3 --quantiles 0.2,0.8");
    let [low, high] =
        ["q0.2", "q0.8"].map(|name| folder.column("predict m.json --grid 1", name)[0]);
    assert!(low < 8.5 && 8.5 < high, "{low}, {high}");
}

#[test]
fn the_shapes_of_a_curve_hold() {
    let folder = Folder::new();
    folder.write("zigzag.csv", "x,y\n0,0\n1,2\n2,1\n3,4\n4,1\n5,2\n6,1\n");
    let read = |shape: &str, name: &str| {
        folder.fit(&format!("zigzag.csv --knots 9 --noise 0.01 --length-scale 1 {shape}"));
        folder.column("predict m.json --grid 25 --gradient --antiderivative", name)
    };
    for (shape, sign) in
        [("unimodal", 1.0), ("unimodal=x", 1.0), ("valley", -1.0), ("valley=x", -1.0)]
    {
        let slopes = read(&format!("--{shape}"), "d_x");
        let mut after = slopes.iter().skip_while(|&slope| sign * slope >= -1e-9);
        assert!(after.all(|slope| sign * slope <= 1e-9), "{shape}");
    }
    for shape in ["--periodic", "--periodic=x"] {
        let values = read(shape, "fit");
        assert_near(&values[..1], &values[24..], 1e-6);
    }
    assert_near(&read("--integral 5", "integral")[24..], &[5.0], 1e-6);
    let areas = read("--integral -1@0:3 --integral 4@3:6", "integral");
    assert_near(&[areas[12], areas[24]], &[-1.0, 3.0], 1e-6);

    folder.fit("zigzag.csv --interpolate --follow-data");
    let values = folder.column("predict m.json --grid 25", "fit");
    assert!(values[4..=8].is_sorted_by(|a, b| a + 1e-9 >= *b), "{values:?}");

    folder.write("bars.csv", "x,lower,upper\n0,0,1\n1,2,3\n2,0,1\n");
    folder.fit("--bounds bars.csv");
    assert_near(&folder.column("predict m.json --grid 3", "fit"), &[0.5, 2.5, 0.5], 0.5 + 1e-6);
}

#[test]
fn joint_shapes_hold_along_the_diagonals() {
    let folder = Folder::new();
    for (shape, sign) in
        [("convex", 1.0), ("convex=a,b", 1.0), ("concave", -1.0), ("concave=a,b", -1.0)]
    {
        // The data follow a·b, which is convex along one diagonal and concave along the other.
        folder
            .fit(&format!("three.csv --x a,b --knots 2 --degree 2 --noise 0.1 --jointly-{shape}"));
        let z = folder.column("predict m.json --grid 3", "fit");
        for ends in [z[0] + z[8], z[2] + z[6]] {
            assert!(sign * (ends - 2.0 * z[4]) >= -1e-6, "{shape}");
        }
    }
}
