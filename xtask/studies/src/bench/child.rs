//! The command in a process of its own, whose peak memory is then that of one fit.

use super::measure::repeated;
use crate::Outcome;
use serde_json::Value;
use std::ffi::OsString;
use std::path::Path;
use std::process::{self, ExitCode};
use std::time::Instant;

const PEAK: &str = "VmHWM:";

#[derive(clap::Args)]
pub struct Command {
    #[arg(last = true)]
    arguments: Vec<OsString>,
}

/// Runs `shapefit`, and then tells its peak memory where the system knows it.
pub fn run_command(command: Command) -> ExitCode {
    let code = shapefit_cli::command::run(command.arguments);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().filter(|line| line.starts_with(PEAK)).for_each(|line| eprintln!("{line}"));
    code
}

pub struct Run {
    /// From the start of the process to its end.
    pub seconds: f64,
    pub megabytes: Option<f64>,
    pub objective: f64,
}

impl Run {
    pub fn memory(&self) -> String {
        self.megabytes.map_or_else(String::new, |size| format!("{size:.0} MB"))
    }
}

/// Runs `shapefit fit` on a file.
pub fn fit(file: &Path, options: &[&str]) -> Outcome<Run> {
    let mut command = process::Command::new(std::env::current_exe()?);
    command.args(["command", "--", "shapefit", "fit", "--json"]).arg(file).args(options);
    let (seconds, (output, remarks)) = repeated(|| {
        let start = Instant::now();
        let output = command.output()?;
        let remarks = String::from_utf8_lossy(&output.stderr).into_owned();
        if !output.status.success() {
            return Err(format!("{command:?} failed:\n{remarks}").into());
        }
        Ok((start.elapsed().as_secs_f64(), (output.stdout, remarks)))
    })?;
    let kibibytes = |line: &str| line.strip_prefix(PEAK)?.replace("kB", "").trim().parse().ok();
    let megabytes = remarks.lines().find_map(kibibytes).map(|size: f64| size * 1024.0 / 1e6);
    let report: Value = serde_json::from_slice(&output)?;
    let objective = report["objective"].as_f64().ok_or("the report has no objective")?;
    Ok(Run { seconds, megabytes, objective })
}
