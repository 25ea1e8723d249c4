//! The command at sizes where time and memory are the question.

use super::child::{self, Run};
use super::measure::timed;
use super::report::{Report, Rival, Side, Table, duration, rounded};
use crate::Outcome;
use serde_json::Value;
use shapefit_benches::{
    Case, FRITSCH_CARLSON, SMOOTH, SURFACE, Scattered, VOLUME, bowl, hills, many_rises, noisy_rise,
};
use std::path::Path;
use tempfile::NamedTempFile;

pub(super) fn save(table: &Scattered) -> Outcome<NamedTempFile> {
    let file = NamedTempFile::with_suffix(".csv")?;
    let mut writer = csv::Writer::from_path(file.path())?;
    let inputs = (1..=table.inputs()).map(|input| format!("x{input}"));
    writer.write_record(inputs.chain(["y".to_owned()]))?;
    for row in table.points.chunks(table.inputs()).zip(&table.values) {
        writer.serialize(row)?;
    }
    writer.flush()?;
    Ok(file)
}

fn record(report: &mut Report, work: &str, run: &Run) {
    let cells = [work.to_owned(), duration(run.seconds), run.memory(), rounded(run.objective, 7)];
    report.add(Table::Alone, &cells);
}

/// The sum of all cells, so that none goes unparsed.
fn parse_once(file: &Path) -> Outcome<f64> {
    let (mut reader, mut record) = (csv::Reader::from_path(file)?, csv::StringRecord::new());
    let mut sum = 0.0;
    while reader.read_record(&mut record)? {
        sum += record.iter().map(str::parse::<f64>).sum::<Result<f64, _>>()?;
    }
    Ok(sum)
}

pub fn rows(report: &mut Report) -> Outcome {
    let file = save(&noisy_rise(10_000_000))?;
    let (parsing, _) = timed(|| parse_once(file.path()))?;
    let run = child::fit(file.path(), &["--increasing"])?;
    let [ours, theirs] = [run.seconds, parsing].map(|seconds| Side { seconds, error: None });
    let work = "10⁷ CSV rows, default settings";
    report.race(
        work,
        &ours,
        "the csv crate, parsing alone",
        Some(Rival { side: theirs, gap: None }),
    );
    record(report, work, &run);
    let streamed = child::fit(file.path(), &["--increasing", "--domain=0:1", "--knots=50"])?;
    record(report, "The same with `--domain 0:1 --knots 50`", &streamed);
    Ok(())
}

/// A reference case with its own options, but for the knots.
fn refit(name: &str, knots: &str) -> Outcome<Run> {
    let folder = Case::folder(name);
    let case: Value = serde_json::from_slice(&std::fs::read(folder.join("case.json"))?)?;
    let words = case["fit"].as_array().ok_or("the case has no options")?;
    let mut words: Vec<&str> = words.iter().filter_map(Value::as_str).collect();
    let place = words.iter().position(|&word| word == "--knots").ok_or("the case has no knots")?;
    words[place + 1] = knots;
    child::fit(&folder.join(words[0]), &words[1..])
}

pub fn alone(report: &mut Report) -> Outcome {
    for (name, knots) in [
        (FRITSCH_CARLSON.name, "12011"),
        (FRITSCH_CARLSON.name, "120101"),
        (SMOOTH.name, "10000"),
        (SMOOTH.name, "100000"),
        (SMOOTH.name, "1000000"),
        (SURFACE.name, "201,201"),
        (VOLUME, "31,31,31"),
    ] {
        let work = format!("`{name}`, {} knots", knots.replace(',', " × "));
        record(report, &work, &refit(name, knots)?);
    }
    for (count, size) in [(10_000, "10⁴"), (100_000, "10⁵")] {
        let file = save(&Scattered::new(count, 2, bowl))?;
        let run = child::fit(file.path(), &["--method=network", "--convex"])?;
        record(report, &format!("An edge-convex network on {size} points"), &run);
    }
    for (count, size) in [(100_000, "10⁵"), (1_000_000, "10⁶")] {
        let file = save(&Scattered::new(count, 3, hills))?;
        let run = child::fit(file.path(), &["--method=normal", "--interpolate"])?;
        record(report, &format!("A normal spline through {size} points in three inputs"), &run);
    }
    let file = save(&many_rises(2_000, 1_000))?;
    let options = "--increasing --knots=5 --degree=1 --length-scale=2 --variance=1 --noise=0.01";
    let run = child::fit(file.path(), &Vec::from_iter(options.split(' ')))?;
    record(report, "An increasing sum: 1,000 inputs of 5 knots, 2,000 rows", &run);
    Ok(())
}
