//! Everything that the command says in words.

use insta::assert_snapshot;

use crate::{Folder, GIVEN};

#[test]
#[cfg(feature = "clarabel")]
fn help() {
    let folder = Folder::new();
    let commands =
        ["", "fit", "predict", "invert", "sample", "suggest", "sensitivity", "plot", "export"];
    assert_snapshot!(commands.map(|name| folder.ok(&format!("{name} -h")).out).join("\n\n"));
}

/// Replaces each number, for the lines whose figures move as the numerics are tuned.
fn without_figures(line: &str) -> String {
    let word = |word: &str| {
        if word.starts_with(char::is_numeric) { "#".to_owned() } else { word.to_owned() }
    };
    line.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

#[test]
fn summaries() {
    let folder = Folder::new();
    let with_noise = |(line, row): (&str, u32)| match line.rsplit_once(',') {
        Some((inputs, z)) if let Ok(z) = z.parse::<f64>() => {
            format!("{inputs},{}\n", z + 0.2 * f64::from(row * row).sin())
        }
        _ => format!("{line}\n"),
    };
    folder.write(
        "noisy.csv",
        &String::from_iter(folder.read("four.csv").lines().zip(0..).map(with_noise)),
    );
    let summary = |(options, is_exact): (&str, bool)| {
        let run = folder.ok(&format!("fit {options}"));
        let lines = run.out.lines().filter(|line| !line.starts_with("solver")).map(|line| {
            if is_exact && !line.starts_with("condition") {
                line.to_owned()
            } else {
                without_figures(line)
            }
        });
        format!("$ {options}\n{}\n", lines.collect::<Vec<_>>().join("\n"))
    };
    let fits = [
        (&*format!("curve.csv --increasing --min 0 --max 1 {GIVEN} -o m.json"), true),
        ("curve.csv --increasing", false),
        ("dates.csv --concave=@2024-02-09: --interpolate --variance 1 --knots 7", true),
        ("noisy.csv --increasing=c,d --estimate-error", false),
        ("four.csv --increasing=c,d --interpolate", false),
        ("bowl.csv --method normal --interpolate --length-scale 1 --variance 1", true),
        ("bowl.csv --method network --convex", true),
    ];
    assert_snapshot!(fits.map(summary).join("\n"));
}

/// Runs lines that must all end with one code, and print nothing but their message.
fn transcript(folder: &Folder, code: i32, lines: &str) -> String {
    let message = |line: &str| {
        let run = folder.run(line);
        assert_eq!((run.code, &*run.out), (code, ""), "{line}: {}", run.err);
        format!("$ {}\n{}", line.trim(), run.err)
    };
    lines.lines().map(message).collect::<Vec<_>>().join("\n")
}

#[test]
fn bad_options() {
    let lines = "fit curve.csv --increasing dose
        fit curve.csv --increasing=does
        fit curve.csv --y Yield
        fit curve.csv --x dose --y dose
        fit curve.csv --min 2 --max 1
        fit curve.csv --min abc
        fit curve.csv --min --max 1
        fit curve.csv --noise -1
        fit curve.csv --noise 1 --interpolate
        fit curve.csv --domain 7:0
        fit curve.csv --domain 1:7
        fit curve.csv --convex=@20:30
        fit curve.csv --knots 1
        fit curve.csv --knots 1000000000
        fit curve.csv --knots 3 --interpolate
        fit curve.csv --max-knots 9
        fit curve.csv --kernel cubic --length-scale 2
        fit curve.csv --interval 0.9
        fit curve.csv --plot fit.jpg
        fit curve.csv -o curve.csv
        fit curve.csv -o - --json
        fit - --bounds -
        fit bowl.csv --increasing=@0:1
        fit bowl.csv --length-scale 1,2,3
        fit bowl.csv --blocks a+b,b+a
        fit bowl.csv --method normal --increasing
        fit bowl.csv --method normal --knots 5
        fit bowl.csv --method normal --solver active-set
        fit bowl.csv --method network --noise 0.1
        fit bowl.csv --method network --convex=a
        fit bowl.csv --rounding 0.1
        fit curve.csv --method network";
    assert_snapshot!(transcript(&Folder::new(), 2, lines));
}

#[test]
fn bad_tables() {
    let folder = Folder::new();
    folder
        .write("twice.csv", "x,y\n0,0\n\n1,1\n1,2\n")
        .write("flat.csv", "x,c,y\n0,5,0\n1,5,1\n2,5,3\n")
        .write("weights.csv", "x,y,w\n0,0,1\n1,1,-2\n")
        .write("lone.csv", "name,y\nfirst,1\nsecond,2\n")
        .write("corner.csv", "x,y\n-2,2\n-1,1\n0,0\n1,1\n2,2\n")
        .write("reversed.csv", "dose,lower,upper\n1,0,\n2,3,1\n")
        .write("far.csv", "dose,lower\n9,0\n")
        .write("gap.csv", "dose,lower\n1,0\n,1\n")
        .write("knots.csv", "dose\n0\n3\n3\n7\n")
        .write("slopes.csv", "a,b,dir_a,dir_b,value\n0,0,1,0,1\n0,0,2,0,3\n")
        .write("past.csv", "1,2,5\n2,3,9\n")
        .write("half.csv", "1,2,5\n2,3,5\n");
    let lines = "fit twice.csv --interpolate
        fit flat.csv --x c
        fit weights.csv --weights w
        fit lone.csv
        fit corner.csv --convex --interpolate --knots 9
        fit curve.csv --bounds reversed.csv
        fit curve.csv --bounds far.csv --domain 0:7
        fit curve.csv --bounds gap.csv
        fit curve.csv --bounds curve.csv
        fit curve.csv --knots-file knots.csv
        fit bowl.csv --derivatives bowl.csv
        fit bowl.csv --derivatives slopes.csv --method normal
        fit flat.csv --method network
        fit bowl.csv --method network --triangles past.csv
        fit bowl.csv --method network --triangles half.csv";
    assert_snapshot!(transcript(&folder, 2, lines));
}

#[test]
fn impossible_shapes() {
    let folder = Folder::new();
    folder
        .write("dip.csv", "# depths\nday,y\n2024-01-01,0\n2024-01-02,2\n2024-01-03,1\n")
        .write("low.csv", "dose,upper\n3,-1\n");
    let lines = "fit dip.csv --increasing --interpolate
        fit curve.csv --max 1 --interpolate
        fit curve.csv --min 0 --bounds low.csv
        fit curve.csv --decreasing --min-slope 1
        fit bowl.csv --method network --concave";
    assert_snapshot!(transcript(&folder, 3, lines));
}

#[test]
fn bad_predictions() {
    let folder = Folder::new();
    folder.ok(&format!("fit curve.csv --increasing {GIVEN} -o m.json"));
    folder.ok("fit bowl.csv --method network -o network.json");
    folder.ok("fit bowl.csv --method normal --kernel matern:0.5 --interpolate -o normal.json");
    let model = folder.read("m.json");
    folder
        .write("newer.json", &model.replace("\"version\":3", "\"version\":4"))
        .write("short.json", &model[..model.len() / 2])
        .write("unnamed.json", &model.replace(r#"{"name":"dose","kind":{"type":"number"}}"#, ""))
        .write("far.csv", "dose,a,b\n1,0.5,0.5\n9,2,2\n");
    let lines = "predict curve.csv --grid 3
        predict newer.json --grid 3
        predict short.json --grid 3
        predict unnamed.json --grid 3
        predict m.json --at bowl.csv
        predict m.json --at far.csv --outside error
        predict m.json --grid 3,3
        predict m.json --grid 1000000000
        predict m.json --grid 3 --terms
        predict m.json --grid 3 --interval 90
        predict m.json --grid 3 --interval 0.9 --draws 1000000000
        predict network.json --at far.csv --outside error
        predict network.json --grid 3 --interval 0.9
        predict normal.json --grid 3 --gradient
        predict normal.json --grid 3 --interval 0.9 --draws 10
        sample m.json --grid 3 --draws 2000000
        sample normal.json --grid 3
        export normal.json";
    assert_snapshot!(transcript(&folder, 2, lines));
}

#[test]
fn a_plateau_is_too_much_for_the_gaussian_kernel() {
    let folder = Folder::new();
    folder.write("step.csv", "x,y\n0,0\n1,0\n2,0\n3,1\n4,1\n5,1\n");
    let line = "fit step.csv --increasing --interpolate --kernel gaussian --length-scale 2 \
                --variance 1 --knots 201";
    let run = folder.run(line);
    assert!(run.code == 1 && run.err.contains("--nugget"), "{}", run.err);
    folder.ok(&format!("{line} --nugget 1e-4"));
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(Folder::new().ok(&format!("completions {shell}")).out.contains("length-scale"));
    }
}
