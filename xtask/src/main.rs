//! The project's tasks: `cargo xtask --help`.

mod r;
mod test;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

const HELP: &str = "\
Usage: cargo xtask TASK [OPTIONS]

Tasks, each with a --help of its own:
  bench      Time shapefit beside its peers, and print the ratios
  r-package  Build the source tarball of the R package
  reproduce  Rerun the experiments of the papers
  soak       Fit thousands of random feasible problems, and count the failures
  test       Run the tests of Rust and Python, and of R where it is installed";

/// How a task ends. Its error is for a person to read.
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn in_workspace(path: &str) -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask).join(path)
}

fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
}

fn complete(command: &mut Command) -> Outcome {
    let status = command.status().map_err(|error| format!("{command:?} did not start: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("{command:?} failed: {status}").into()) }
}

fn built() -> PathBuf {
    in_workspace("").join(env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// The studies time and stress the library, so they get an optimised build of it.
fn study(arguments: &[OsString]) -> Outcome<ExitCode> {
    let run = ["run", "--release", "--quiet", "--package", "studies", "--"];
    let code = cargo().args(run).args(arguments).status()?.code();
    Ok(code.and_then(|code| u8::try_from(code).ok()).map_or(ExitCode::FAILURE, ExitCode::from))
}

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let outcome = match arguments.first().and_then(|task| task.to_str()) {
        Some("test") => test::run(&arguments[1..]).map(|()| ExitCode::SUCCESS),
        Some("r-package") => r::package(&arguments[1..], &built()).map(|()| ExitCode::SUCCESS),
        Some("bench" | "reproduce" | "soak") => study(&arguments),
        Some("help" | "--help" | "-h") => {
            println!("{HELP}");
            Ok(ExitCode::SUCCESS)
        }
        _ => Err(format!("name a task\n\n{HELP}").into()),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}
