//! The tasks of `cargo xtask` that run the library.

mod bench;
mod numbers;
mod reproduce;
mod soak;

use clap::Parser;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// How a task ends. Its error is for a person to read.
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn in_workspace(path: &str) -> PathBuf {
    let studies = Path::new(env!("CARGO_MANIFEST_DIR"));
    studies.ancestors().nth(2).unwrap_or(studies).join(path)
}

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Time shapefit beside its peers, and print the ratios
    Bench(bench::Options),
    #[command(hide = true)]
    Command(bench::Command),
    /// Rerun the experiments of the papers
    Reproduce(reproduce::Options),
    /// Fit thousands of random feasible problems, and count the failures
    Soak(soak::Options),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(options) => bench::run(&options),
        Task::Command(command) => return bench::run_command(command),
        Task::Reproduce(options) => reproduce::run(&options),
        Task::Soak(options) => soak::run(&options),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
