//! The tutorials' commands run, and print what the pages show.

use std::fs;
use std::path::Path;

use crate::Folder;

/// Whether a cell rounds to one on a page, give or take what may differ between machines.
fn is_shown_as(cell: &str, shown: &str) -> bool {
    match (cell.parse::<f64>(), shown.parse::<f64>()) {
        (Ok(found), Ok(number)) => {
            let decimals = shown.split_once('.').map_or(0, |parts| parts.1.len());
            (found - number).abs() <= 0.02 * number.abs() + 0.1f64.powi(decimals as i32)
        }
        _ => cell == shown,
    }
}

/// Runs each `sh` block of a page. A `csv` block is the output of the command before it.
fn follow(name: &str) {
    let tutorials = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/tutorials");
    let folder = Folder::new();
    for file in fs::read_dir(&tutorials).unwrap().map(|entry| entry.unwrap().path()) {
        if file.extension().is_some_and(|ending| ending == "csv") {
            fs::copy(&file, folder.path("").join(file.file_name().unwrap())).unwrap();
        }
    }
    let page = fs::read_to_string(tutorials.join(format!("{name}.md"))).unwrap();
    let (mut printed, mut compared) = (String::new(), 0);
    for (language, block) in page.split("```").skip(1).step_by(2).filter_map(|b| b.split_once('\n'))
    {
        if language == "sh" {
            for line in block.replace("\\\n", "").lines() {
                let run = folder.ok(line.strip_prefix("shapefit ").unwrap());
                assert!(!run.err.contains("warning"), "{line}: {}", run.err);
                printed = run.out;
            }
        } else if language == "csv" {
            let [found, shown] =
                [&printed, block].map(|text| Vec::from_iter(text.split([',', '\n'])));
            let agree = found.iter().zip(&shown).all(|(cell, shown)| is_shown_as(cell, shown));
            assert!(agree && found.len() == shown.len(), "{name} prints\n{printed}");
            compared += 1;
        }
    }
    assert!(compared > 0 && folder.path(&format!("{name}.png")).exists());
}

#[test]
fn dose_response() {
    follow("dose-response");
}

#[test]
fn calibration() {
    follow("calibration");
}

#[test]
fn growth() {
    follow("growth");
}

#[test]
fn interactions() {
    follow("interactions");
}

#[test]
fn credit() {
    follow("credit");
}

#[test]
fn emulator() {
    follow("emulator");
}

#[test]
fn trend() {
    follow("trend");
}
