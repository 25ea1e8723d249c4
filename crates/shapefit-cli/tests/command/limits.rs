//! Every limit in the manual is refused within a second of the processor and a gigabyte.
#![cfg(target_os = "linux")]

use std::ffi::OsStr;
use std::fs::File;
use std::process::Command;

use shapefit::posterior::{self, Sampler};
use shapefit::{Data, Outside, Settings, Smoother};

use crate::{Folder, finish};

/// The start of a row of the manual's table, a command that passes that limit, and its number.
const CASES: &[(&str, &str, &str)] = &[
    ("Inputs", "fit wide.csv", "10000"),
    ("Knots of a curve", "fit curve.csv --knots 5000001", "5000000"),
    ("Knots of a curve", "fit four.csv --x a,b,c --y z --knots 200", "5000000"),
    ("Knots of a curve", "fit four.csv --additive --knots 2000000", "5000000"),
    ("Coefficients along one input", "fit bowl.csv --knots 4097,1000", "4096"),
    ("Coefficients in several inputs", "fit 10001.csv --x a,b --y z --knots 80", "10000"),
    ("Rows to interpolate", "fit 10001.csv --x a,b --y z --interpolate", "10000"),
    #[cfg(feature = "clarabel")]
    (
        "Entries of the dense rows",
        "fit curve.csv --knots 4000000 --convex --solver clarabel",
        "20000000",
    ),
    (
        "Coefficients for `interior",
        "fit curve.csv --knots 4000000 --convex --solver interior-point",
        "8192",
    ),
    (
        "Coefficients of a jointly",
        "fit 10001.csv --x a,b --y z --knots 60 --jointly-convex",
        "3000",
    ),
    (
        "Levels of all factors",
        "fit 10001.csv --x many,some,more --y z --factors many,some,more",
        "4500",
    ),
    (
        "The same with derivatives",
        "fit 20001.csv --x a,b --y z --method normal --derivatives slopes.csv",
        "20000",
    ),
    ("Points of `suggest`", "suggest m.json --count 1025", "1024"),
    (
        "The same with derivatives",
        "fit 10001.csv --x a,b --y z --method normal --bounds bounds.csv",
        "10000",
    ),
    ("Coefficients for `--interval`", "predict fine.json --grid 2 --interval 0.9", "5000"),
    ("Coefficients for `--interval`", "sample fine.json --grid 2 --band calibrated", "5000"),
    (
        "Draws times coefficients",
        "invert m.json --value 0.5 --interval 0.9 --draws 99000000",
        "250000000",
    ),
    (
        "Draws times coefficients",
        "predict m.json --grid 2 --interval 0.9 --band posterior --draws 99000000",
        "250000000",
    ),
    (
        "Draws times results",
        "predict m.json --grid 70000 --interval 0.9 --draws 1000 --simultaneous",
        "67108",
    ),
    ("Draws of `sample`", "sample m.json --grid 2 --draws 1000001", "1000000"),
    ("Points of `--grid`", "predict m.json --grid 100000001", "1e8"),
    ("Segments", "export network.json --segments 1001", "1000"),
    ("A line of a table", "fit line.csv", "1048576"),
    ("A workbook", "fit book.xlsx", "268435456"),
];

/// The tests of spreadsheets pass the first, as they have the means to write one. Only the library can
/// pass the second, and `shapefit-network` tests the third on a count, as no gigabyte holds its points.
/// The umbrella tests the last, whose table would take seconds to read.
const TESTED_ELSEWHERE: &[&str] =
    &["A sheet", "The number of a group", "Points of a network", "Nodes of a normal"];

/// A program under the caps.
fn capped(program: impl AsRef<OsStr>) -> Command {
    let mut capped = Command::new("sh");
    capped.args(["-c", "ulimit -v 1000000; ulimit -t 1; \"$@\"; exit $?", "sh"]);
    capped.arg(program).env("RAYON_NUM_THREADS", "2");
    capped
}

fn folder() -> Folder {
    let folder = Folder::new();
    let row = |k: u32| {
        let [a, b, z] = [2.0, 3.0, 5.0].map(|p: f64| (f64::from(k) * p.sqrt()).fract());
        format!("{a},{b},{},{},{},{z}\n", k % 3001, k % 2500, k % 2499)
    };
    for rows in [10_001, 20_001] {
        let text: String = (0..rows).map(row).collect();
        folder.write(&format!("{rows}.csv"), &format!("a,b,many,some,more,z\n{text}"));
    }
    folder.write("wide.csv", &["1", "2", "3"].map(|cell| vec![cell; 10_002].join(",")).join("\n"));
    folder.write("line.csv", &format!("x,y\n1,2\n{},3\n", "1".repeat((1 << 20) + 1)));
    folder.write("slopes.csv", "a,b,dir_a,dir_b,value\n0.5,0.5,1,0,0\n");
    folder.write("bounds.csv", "a,b,lower\n0.5,0.5,2\n").write("book.xlsx", "PK\x03\x04");
    File::options().write(true).open(folder.path("book.xlsx")).unwrap().set_len(1 << 32).unwrap();
    folder.ok("fit curve.csv --increasing -o m.json");
    folder.ok("fit bowl.csv --method network -o network.json");
    folder.ok("fit bowl.csv --knots 75 --noise 0.1 --variance 1 --length-scale 1 -o fine.json");
    folder
}

#[test]
fn each_limit_is_refused_before_it_costs_time_or_memory() {
    let folder = folder();
    let failure = |&(_, line, limit): &(&str, &str, &str)| {
        let mut command = capped(env!("CARGO_BIN_EXE_shapefit"));
        let run = finish(command.args(line.split(' ')).current_dir(folder.path("")));
        let is_named = run.err.split([' ', ';', ':', '\n']).any(|word| word == limit);
        (run.code != 2 || !is_named).then(|| format!("{line}: code {}, {}", run.code, run.err))
    };
    assert_eq!(Vec::from_iter(CASES.iter().filter_map(failure)), [""; 0]);
}

#[test]
fn each_limit_of_the_library_alone_is_refused_under_the_same_caps() {
    const MARK: &str = "SHAPEFIT_TEST_IS_CAPPED";
    if std::env::var_os(MARK).is_none() {
        let name = "limits::each_limit_of_the_library_alone_is_refused_under_the_same_caps";
        let mut again = capped(std::env::current_exe().unwrap());
        let run = finish(again.args([name, "--exact"]).env(MARK, "1"));
        return assert!(run.code == 0 && run.out.contains("1 passed"), "{}", run.out);
    }
    let x = [0.0, 1.0, 2.0, 3.0];
    let fit = Smoother::new().even_knots([4]).noise(0.1).fit(&x, &x).unwrap();
    let draws = fit.posterior().unwrap().sample(&Sampler::new().draws(1000)).unwrap();
    let refusal = draws.values(&vec![0.5; 250_001], Outside::Clamp);
    assert!(matches!(refusal, Err(posterior::Error::TooManyValues { limit: 250_000_000, .. })));

    let mut settings = Settings::new();
    settings.grouped = true;
    let data = Data::new(&x.map(|x| [x, f64::from(1 << 24)]), &x).unwrap();
    let refusal = settings.fit(&data).unwrap_err().to_string();
    assert!(refusal.contains("16777216"), "{refusal}");
}

#[test]
#[cfg(feature = "clarabel")]
fn each_limit_in_the_manual_has_a_case() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/limits.md");
    let page = std::fs::read_to_string(path).unwrap();
    let rows =
        page.split("\n## ").next().unwrap().lines().filter_map(|line| line.strip_prefix("| "));
    let rows = Vec::from_iter(rows.skip(1));
    let known =
        Vec::from_iter(CASES.iter().map(|case| case.0).chain(TESTED_ELSEWHERE.iter().copied()));
    for row in &rows {
        assert!(known.iter().any(|start| row.starts_with(start)), "no case passes: {row}");
    }
    for start in known {
        assert!(rows.iter().any(|row| row.starts_with(start)), "the manual lacks: {start}");
    }
}
