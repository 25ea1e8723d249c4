//! The options for scales, noise and bands.

use crate::{Folder, GIVEN, assert_close, number};

const GAUGED: &str =
    "stage,flow,error\n1,1.1,0.1\n2,3.9,0.2\n3,9.4,0.4\n4,15.5,0.8\n5,26,1.2\n6,35,2\n";

#[test]
fn known_errors_are_no_input_and_set_the_noise() {
    let folder = Folder::new();
    folder.write("gauged.csv", GAUGED).write("new.csv", "stage,error\n3,0.01\n3,10\n");
    let report = folder.fit("gauged.csv --sigma error --increasing");
    assert_eq!(
        (&report["x"][0], &report["y"], number(&report["noise"])),
        (&"stage".into(), &"flow".into(), 1.0)
    );
    let new = folder.predict("--at new.csv --interval 0.9 --observation");
    let width = |row: usize| new.column("upper")[row] - new.column("lower")[row];
    assert!(width(0) < 2.0 && (width(1) / 32.9 - 1.0).abs() < 0.05, "{}", new.out);

    folder.write("zero.csv", &GAUGED.replace("0.4", "0"));
    for (line, words) in [
        ("fit zero.csv --sigma error", "line 4: --sigma is 0"),
        ("fit gauged.csv --sigma error --noise 1", "--sigma gives the noise"),
        ("fit curve.csv --x-scale log", "--x-scale: the x scale log needs inputs over 0"),
        ("fit curve.csv --noise 1 --noise-model proportional", "--noise-model"),
        ("fit bowl.csv --method network --x-scale log", "cannot honour --x-scale"),
        ("predict m.json --grid 3 --interval 0.9 --observation", "\"error\""),
    ] {
        let run = folder.run(line);
        assert!(run.code == 2 && run.err.contains(words), "{line}: {}", run.err);
    }
}

#[test]
fn the_default_band_is_calibrated_unless_all_is_given() {
    let folder = Folder::new();
    for (options, default, other) in
        [("", "calibrated", "posterior"), (GIVEN, "posterior", "calibrated")]
    {
        folder.fit(&format!("curve.csv --increasing {options}"));
        let upper =
            |band: &str| folder.predict(&format!("--grid 9 --interval 0.9 {band}")).column("upper");
        assert_close(&upper(""), &upper(&format!("--band {default}")), 0.0);
        assert_ne!(upper(""), upper(&format!("--band {other}")));
        folder.ok(&format!("sample m.json --grid 3 --band {other}"));
    }
}

#[test]
fn a_chosen_logarithm_is_in_the_summary_and_on_the_pictures_axis() {
    let folder = Folder::new();
    let row = |k: i32| format!("{},{:.2}\n", 3f64.powi(k), 1.0 / (1.0 + 3f64.powi(5 - k)));
    folder.write(
        "doses.csv",
        &format!("dose,response\n0,0\n{}", (0..11).map(row).collect::<String>()),
    );
    let summary = folder.ok("fit doses.csv --increasing --plot fit.svg").out;
    assert!(summary.contains("x scale       log"), "{summary}");
    assert!(folder.read("fit.svg").contains("dose (0 at the first end)"));
}

#[test]
fn a_rescaled_network_does_not_depend_on_the_units() {
    let folder = Folder::new();
    let fit_in = |unit: f64, option: &str| {
        let point = |k: u32| [0.618_034, 0.414_214].map(|step| (f64::from(k) * step).fract());
        let row = |[a, b]: [f64; 2]| format!("{},{b},{}\n", a * unit, (3.0 * a).sin() * b);
        folder
            .write("d.csv", &format!("a,b,y\n{}", (0..60).map(point).map(row).collect::<String>()));
        let warnings =
            folder.fit(&format!("d.csv --method network {option}"))["warnings"].to_string();
        let run = folder.predict("--grid 7 --gradient");
        let slopes = run.column("d_a").into_iter().map(|slope| slope * unit);
        let across = folder.ok("export m.json").column("a").into_iter().map(|a| a / unit);
        (
            Vec::from_iter(
                run.column("fit").into_iter().chain(slopes).chain([across.fold(0.0, f64::max)]),
            ),
            warnings,
        )
    };
    let (found, warnings) = fit_in(1e9, "--rescale");
    assert_close(&found, &fit_in(1.0, "--rescale").0, 1e-8);
    assert_eq!(warnings, "[]");
    assert!(fit_in(1e3, "").1.contains("--rescale"));
}

#[test]
fn a_log_scale_of_the_values_is_stated_or_chosen_and_is_exported() {
    let folder = Folder::new();
    let rows = (0..12).map(|k| format!("{k},{}\n", (2.0 * f64::from(k)).exp()));
    folder.write("growth.csv", &format!("hour,cells\n{}", String::from_iter(rows)));
    for options in ["--interpolate", "--y-scale log --noise 1e-8"] {
        let report = folder.fit(&format!("growth.csv --increasing {options} --plot fit.svg"));
        assert_eq!((&report["y_scale"], &report["link"]), (&"log".into(), &"log".into()));
        let fitted = folder.predict("--grid 23").column("fit");
        let expected = Vec::from_iter((0..23).map(f64::from));
        assert_close(&Vec::from_iter(fitted.iter().map(|own| own.ln())), &expected, 0.01);
        let export = folder.ok("export m.json");
        assert!(export.cells("link")[0] == "log" && export.err.contains("ln cells"));
    }
    assert_eq!(folder.fit("growth.csv --interpolate --y-scale linear")["y_scale"], "linear");
    let refused = folder.run("fit curve.csv --y-scale log");
    assert!(refused.code == 2 && refused.err.contains("line 3"), "{}", refused.err);
}

#[test]
fn a_constant_column_is_left_out_with_a_warning() {
    let folder = Folder::new();
    let rows = GAUGED.lines().skip(1).map(|line| format!("20,{line}\n"));
    folder.write("gauged.csv", GAUGED);
    folder.write("warm.csv", &format!("temp,stage,flow,error\n{}", String::from_iter(rows)));
    folder.fit("gauged.csv --sigma error --increasing");
    let without = folder.predict("--at gauged.csv").column("fit");
    for shape in ["--increasing", "--increasing=stage --convex=temp"] {
        let report = folder.fit(&format!("warm.csv --sigma error {shape}"));
        assert!(report["warnings"][0].as_str().unwrap().contains("temp"), "{report}");
        for file in ["warm.csv", "gauged.csv"] {
            assert_close(&folder.predict(&format!("--at {file}")).column("fit"), &without, 1e-9);
        }
    }
}
