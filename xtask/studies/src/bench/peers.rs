//! Runs the scripts of `benches/peers` in a throwaway Python environment, or in R.

use super::measure::{BUDGET, LEAST_RUNS};
use crate::{Outcome, in_workspace};
use serde_json::Value;
use shapefit::Data;
use std::cell::OnceCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// One side's result.
pub struct Answer {
    pub name: String,
    pub seconds: f64,
    pub values: Vec<f64>,
}

pub struct Peers {
    environment: TempDir,
    python: OnceCell<PathBuf>,
    rscript: Option<PathBuf>,
}

fn script(name: &str) -> PathBuf {
    in_workspace("benches/peers").join(name)
}

fn execute(command: &mut Command) -> Outcome {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if output.status.success() {
        return Ok(());
    }
    Err(format!("{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into())
}

/// The arrays that `Job.table` reads.
pub fn table<'a>(data: &'a Data, probes: &'a [f64]) -> [(&'static str, &'a [f64]); 3] {
    [("points", data.points()), ("values", data.values()), ("probes", probes)]
}

impl Peers {
    pub fn new(python: Option<PathBuf>, rscript: Option<PathBuf>) -> Outcome<Self> {
        // The peers run in their own folder.
        let [python, rscript] =
            [python, rscript].map(|own| {
                own.map(|path| {
                    if path.is_file() { std::path::absolute(&path).unwrap_or(path) } else { path }
                })
            });
        let python = python.map_or_else(OnceCell::new, OnceCell::from);
        Ok(Self { environment: TempDir::new()?, python, rscript })
    }

    fn python(&self) -> Outcome<&Path> {
        if let Some(python) = self.python.get() {
            return Ok(python);
        }
        eprintln!("installing the peers");
        let folder = self.environment.path();
        execute(Command::new("python3").args(["-m", "venv"]).arg(folder))?;
        let python = folder.join(if cfg!(windows) { "Scripts/python" } else { "bin/python" });
        let mut install = Command::new(&python);
        execute(install.args(["-m", "pip", "install", "-r"]).arg(script("requirements.txt")))?;
        Ok(self.python.get_or_init(|| python))
    }

    /// What the script's peers answer; or if all fail, why.
    pub fn run(
        &self,
        name: &str,
        settings: Value,
        arrays: &[(&str, &[f64])],
    ) -> Outcome<Result<Vec<Answer>, String>> {
        let folder = TempDir::new()?;
        for (name, array) in arrays {
            let bytes: Vec<u8> = array.iter().flat_map(|number| number.to_le_bytes()).collect();
            fs::write(folder.path().join(name), bytes)?;
        }
        let mut command = match (name.ends_with(".R"), &self.rscript) {
            (true, Some(rscript)) => Command::new(rscript),
            (true, None) => return Ok(Err("it needs --rscript".to_owned())),
            (false, _) => Command::new(self.python()?),
        };
        command
            .env("PYTHONDONTWRITEBYTECODE", "1")
            .current_dir(script(""))
            .arg(script(name))
            .arg(folder.path())
            .arg(settings.to_string());
        execute(command.arg(BUDGET.to_string()).arg(LEAST_RUNS.to_string()))?;

        let (mut answers, mut failures) = (Vec::new(), Vec::new());
        for line in fs::read_to_string(folder.path().join("answers"))?.lines() {
            let entry: Value = serde_json::from_str(line)?;
            let name = entry["name"].as_str().ok_or("a peer gave no name")?.to_owned();
            let Some(seconds) = entry["seconds"].as_f64() else {
                eprintln!("{name} failed: {}", entry["failure"]);
                failures.push(format!("{name}: {}", entry["failure"].as_str().unwrap_or("failed")));
                continue;
            };
            let bytes = fs::read(folder.path().join(&name))?;
            let values = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
            answers.push(Answer { name, seconds, values });
        }
        Ok(if answers.is_empty() { Err(failures.join("; ")) } else { Ok(answers) })
    }
}
