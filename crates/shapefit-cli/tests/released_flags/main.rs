//! Every released flag, spelling and key still works. These lists only ever grow.

mod fitting;
mod keys;
mod reading;

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const CURVE: &str = "x,y\n0,0.02\n1,0.05\n2,0.11\n3,0.43\n4,0.81\n5,0.93\n6,0.97\n7,1\n";
const TABLES: [(&str, &str); 12] = [
    ("curve.csv", CURVE),
    ("weighted.csv", "x,y,w\n0,0,1\n1,0.3,2\n2,0.4,0\n3,0.8,1\n4,0.9,3\n5,1,1\n"),
    ("bowl.csv", "a,b,z\n0,0,1\n1,0,2\n1,1,3\n0,1,2\n0.5,0.5,0.5\n"),
    ("dates.csv", "day,y\n2024-01-01,1\n2024-01-11,3\n2024-01-21,4\n2024-01-31,4.5\n"),
    ("bounds.csv", "x,lower,upper\n2.5,0.3,\n4.5,,0.85\n"),
    ("slopes.csv", "x,dir_x,value\n3,1,0.3\n"),
    ("slope-ranges.csv", "x,dir_x,lower,upper\n3,1,0.1,0.3\n"),
    ("knots.csv", "x\n0\n2\n3\n7\n"),
    ("triangles.csv", "i,j,k\n1,2,5\n2,3,5\n3,4,5\n4,1,5\n"),
    ("at.csv", "x\n0.5\n6.5\n"),
    ("counts.csv", "x,n,y\n1,20,2\n2,40,9\n3,20,6\n4,40,15\n5,20,10\n6,40,25\n7,20,14\n8,40,31\n"),
    ("line.csv", "x,y\n0,1\n1,3\n2,5\n3,7\n4,9\n"),
];

/// A scratch folder with the tables, and models of a curve, a sum and a network.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        TABLES.iter().for_each(|(name, text)| folder.write(name, text));
        let row = |i: u32| {
            let [a, b, c] = [2, 3, 5].map(|p| (f64::from(i) * f64::from(p).sqrt()).fract());
            format!("{a},{b},{c},{}\n", 4.0 * a * b + c * c)
        };
        folder.write("three.csv", format!("a,b,c,z\n{}", (1..=30).map(row).collect::<String>()));
        let row = |i: u32| {
            let (x, size) = (f64::from(i / 2), i % 2);
            let y = x + f64::from(10 * size) + 0.2 * f64::from(i * i).sin();
            format!("{x},{},{size},{y}\n", ["S", "L"][size as usize])
        };
        folder
            .write("sizes.csv", format!("x,size,code,y\n{}", String::from_iter((0..16).map(row))));
        folder.run("fit curve.csv --increasing --knots 8 -o curve.json");
        folder.run("fit three.csv --additive --knots 3 -o sum.json");
        folder.run("fit bowl.csv --method network -o network.json");
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    /// Runs a line, which may end in `< FILE`, and returns what it prints or saves as `out.*`.
    #[track_caller]
    fn run(&self, line: &str) -> Vec<u8> {
        self.run_words(&Vec::from_iter(line.split_whitespace()))
    }

    #[track_caller]
    fn run_words(&self, words: &[&str]) -> Vec<u8> {
        let (arguments, input) = match words {
            [arguments @ .., "<", file] => {
                (arguments, fs::File::open(self.0.path().join(file)).unwrap().into())
            }
            _ => (words, Stdio::null()),
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_shapefit"));
        let run = command.current_dir(&self.0).args(arguments).stdin(input).output().unwrap();
        assert!(run.status.success(), "{words:?}: {}", String::from_utf8_lossy(&run.stderr));
        let Some(saved) = words.iter().find(|word| word.starts_with("out.")) else {
            return run.stdout;
        };
        let path = self.0.path().join(saved);
        let content = fs::read(&path).unwrap();
        fs::remove_file(path).unwrap();
        content
    }

    /// Runs `start` with each line of `endings`, where `|` also ends a line.
    #[track_caller]
    fn run_each(&self, start: &str, endings: &str) {
        for ending in endings.split(['\n', '|']).filter(|ending| !ending.trim().is_empty()) {
            assert!(!self.run(&format!("{start} {ending}")).is_empty(), "{start} {ending}");
        }
    }

    /// Fits, saves `m.json` and returns the report.
    #[track_caller]
    fn fit(&self, options: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("fit {options} --json -o m.json"))).unwrap()
    }

    #[track_caller]
    fn text(&self, line: &str) -> String {
        String::from_utf8(self.run(line)).unwrap()
    }

    /// One column of the table that a line prints.
    #[track_caller]
    fn column(&self, line: &str, name: &str) -> Vec<f64> {
        let table = self.text(line);
        let mut rows = table.lines().map(|row| row.split(','));
        let place = rows.next().unwrap().position(|own| own == name);
        let place = place.unwrap_or_else(|| panic!("{line}: no column {name}"));
        rows.map(|mut row| row.nth(place).unwrap().parse().unwrap()).collect()
    }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn fit_takes_its_outputs_and_columns() {
    Folder::new().run_each(
        "fit",
        "curve.csv -o out.json | curve.csv --output out.json | curve.csv -o - | curve.csv --json
        - < curve.csv | curve.csv --plot out.png | curve.csv --plot out.svg --interval 0.9
        curve.csv --plot out.SVG --interval 90% --draws 50 --seed 7
        curve.csv --x x --y y | curve.csv --x 2 --y 1 | weighted.csv --weights w
        weighted.csv --weights 3 | three.csv --x a,b --y z --knots 3
        three.csv --x a --x c --y z --knots 3",
    );
}

#[test]
fn fit_takes_its_shapes() {
    let folder = Folder::new();
    folder.run_each(
        "fit curve.csv --knots 8",
        "--increasing | --decreasing | --convex | --concave | --increasing=x
        --convex=@:3 --concave=@5: | --increasing=@1:4 | --increasing=x@x=1:4 | --increasing=@1..4
        --min 0 --max 1 | --min -1e3 | --min=-1 | --min 0.2@2:3 --min 0.5@4:
        --min-slope 0.01 --max-slope 0.3 | --min-slope -1 | --max-slope x=0.3@2:4
        --min-curvature -0.1 --max-curvature 0.1
        --bounds bounds.csv | --derivatives slopes.csv | --derivatives slope-ranges.csv",
    );
    folder.run_each(
        "fit three.csv --knots 3",
        "--increasing=a,b --convex=c | --increasing=a --increasing=b | --decreasing=c --concave=a,b
        --min 0@a=0.2:0.8,b=0.5: | --min-slope a,b=0 | --max-slope c=2 | --min-curvature c=0
        --max-curvature a,b=1",
    );
    folder.run_each(
        "fit dates.csv",
        "--increasing=@2024-01-05:2024-01-20 | --domain 2023-12-01:2024-03-01",
    );
}

#[test]
fn fit_takes_its_smoothness_knots_and_terms() {
    let folder = Folder::new();
    folder.run_each(
        "fit curve.csv",
        "--noise 0.01 | --noise 0 | --interpolate | --length-scale 3 --variance 1 | --nugget 1e-8
        --kernel gaussian | --kernel cubic | --kernel matern:0.5 | --kernel matern:1.5
        --kernel matern:5/2 | --kernel Matérn:2.5 | --kernel matern:0.75 --knots 8
        --mean zero | --mean constant | --mean linear | --degree 1 | --degree 2 | --degree 3
        --domain -1:8 | --domain 0..7 | --knots 9 | --knots-file knots.csv
        --knots maxmod | --knots maxmod --max-knots 5 --min-gain 1e-3
        --knots maxmod --support 0:3,4:7 | --knots maxmod --support x=0:7
        --tolerance 0.01 | --estimate-error",
    );
    folder.run_each(
        "fit three.csv",
        "--knots 3,4,3 --domain 0:1 | --knots 3 --domain 0:1,0:1,-1:2 --length-scale 1,2,3
        --knots 3 --additive --variance 1,2,3 | --knots 3 --blocks a+b,c
        --blocks auto --degree 1 | --blocks auto --knots maxmod --max-knots 8",
    );
}

#[test]
fn fit_takes_its_methods() {
    let folder = Folder::new();
    folder.run_each(
        "fit curve.csv",
        "--method grid | --method normal | --method normal --interpolate --bounds bounds.csv
        --method normal --derivatives slopes.csv | --solver auto | --solver active-set | --solver chain",
    );
    if cfg!(feature = "clarabel") {
        folder.run_each("fit curve.csv --increasing --knots 8", "--solver clarabel");
    }
    folder.run_each(
        "fit bowl.csv --method network",
        "--convex | --convex --rounding 1e-3 | --triangles triangles.csv",
    );
}

#[test]
fn the_commands_on_a_model_take_their_options() {
    let folder = Folder::new();
    for command in ["predict", "sample"] {
        folder.run_each(
            command,
            "curve.json --at at.csv | curve.json --at - < at.csv | - --grid 3 < curve.json
            sum.json --grid 2,1,3 | curve.json --grid 3 -o out.csv | curve.json --grid 3 --output out.csv
            curve.json --grid 3 -o - | curve.json --grid 3 --outside clamp
            curve.json --grid 3 --outside linear | curve.json --grid 3 --outside error",
        );
    }
    folder.run_each(
        "predict sum.json --grid 2",
        "--gradient | --terms | --interval 0.9 | --interval 90% --draws 50 --seed 7",
    );
    folder.run_each("sample curve.json --grid 3", "--draws 3 --seed 7 | --prior");
    folder.run_each(
        "plot",
        "curve.json -o out.png | curve.json curve.csv --output out.svg | - -o out.svg < curve.json
        curve.json -o out.svg --interval 0.9 --draws 50 --seed 7 | network.json -o out.svg",
    );
    folder.run_each(
        "export",
        "network.json | network.json -o out.csv | network.json --output out.obj --segments 2
        - < network.json",
    );
}

#[test]
fn every_command_takes_the_options_for_tables() {
    let folder = Folder::new();
    let mut workbook = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let cell = |text| format!(r#"<table:table-cell office:string-value="{text}"/>"#);
    let row = |line: &'static str| {
        format!(
            "<table:table-row>{}</table:table-row>",
            String::from_iter(line.split(',').map(cell))
        )
    };
    let rows = String::from_iter(CURVE.lines().map(row));
    let sheet = format!(
        r#"<office:spreadsheet><table:table table:name="Data">{rows}</table:table></office:spreadsheet>"#
    );
    let kind = "application/vnd.oasis.opendocument.spreadsheet";
    for (path, content) in
        [("mimetype", kind), ("META-INF/manifest.xml", ""), ("content.xml", &sheet)]
    {
        workbook.start_file(path, zip::write::SimpleFileOptions::default()).unwrap();
        workbook.write_all(content.as_bytes()).unwrap();
    }
    folder.write("curve.ods", workbook.finish().unwrap().into_inner());
    for start in [
        "fit",
        "predict curve.json --at",
        "invert curve.json --at",
        "sample curve.json --at",
        "plot -o out.svg curve.json",
    ] {
        folder.run_each(
            start,
            "curve.csv --delimiter comma --decimal point --date-order dmy --encoding utf-8
            curve.csv --header yes --skip-lines 0 | curve.ods --sheet Data | curve.ods --sheet 1",
        );
    }
}

#[test]
fn every_spelling_of_an_option_for_tables_reads_its_table() {
    let folder = Folder::new();
    let expected = folder.run("predict curve.json --at curve.csv");
    let assert_reads = |option: &str, spellings: &[&str], table: &[u8]| {
        folder.write("spelled.txt", table);
        for spelling in spellings {
            let found = folder.run_words(&[
                "predict",
                "curve.json",
                "--at",
                "spelled.txt",
                option,
                spelling,
            ]);
            assert_eq!(found, expected, "{option} {spelling:?}");
        }
    };
    let delimiters: [&[&str]; 5] = [
        &[",", "comma", "COMMA"],
        &[";", "semicolon"],
        &["\t", "tab", "\\t"],
        &[" ", "space"],
        &["|"],
    ];
    for spellings in delimiters {
        assert_reads("--delimiter", spellings, CURVE.replace(',', spellings[0]).as_bytes());
    }
    let inputs = b"x\n0\n1\n2\n3\n4\n5\n6\n7\n";
    assert_reads("--delimiter", &["none"], inputs);
    assert_reads("--header", &["yes"], inputs);
    assert_reads("--header", &["no"], &inputs[2..]);
    assert_reads("--decimal", &["point", "."], CURVE.as_bytes());
    assert_reads(
        "--decimal",
        &["comma", ","],
        CURVE.replace(',', ",0;").replacen(",0", "", 1).as_bytes(),
    );
    let legacy =
        ["windows-1252", "latin-1", "latin1", "shift_jis", "cp932", "cp936", "cp949", "cp950"];
    assert_reads("--encoding", &legacy, CURVE.as_bytes());
    assert_reads(
        "--encoding",
        &["utf-16le"],
        &Vec::from_iter(CURVE.bytes().flat_map(|byte| [byte, 0])),
    );

    folder.run("fit dates.csv -o dates.json");
    folder.write("day.csv", "day\n01/02/03\n");
    for (order, date) in [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")] {
        let table = folder.run(&format!("predict dates.json --at day.csv --date-order {order}"));
        assert!(String::from_utf8(table).unwrap().contains(date), "{order}");
    }
}

#[test]
fn help_and_completions_are_given() {
    let folder = Folder::new();
    folder.run_each("", "-h | --help | help | -V | --version");
    folder.run_each("completions", "bash | elvish | fish | powershell | zsh");
    for command in ["fit", "predict", "invert", "sample", "plot", "export", "completions"] {
        folder.run_each("", &format!("{command} -h | {command} --help | help {command}"));
    }
}
