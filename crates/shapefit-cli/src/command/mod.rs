//! The command: options in, a call to the library, and tables, pictures or a message out.

mod check;
mod console;
mod data;
mod export;
mod failure;
mod fit;
mod invert;
mod paths;
mod plot;
mod points;
mod predict;
mod sample;
mod saved;
mod sensitivity;
mod stacking;
mod suggest;
mod uncertainty;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::output::write_to;
use console::Console;
use failure::Failure;

const EXAMPLES: &str = "\
Examples:
  shapefit fit data.csv --increasing -o model.json --plot fit.png
  shapefit predict model.json --grid 100 --interval 0.9

Exit codes:
  0  done
  1  a failure, as of a solver or a disk
  2  bad usage or input
  3  no function has this shape and meets these data";

/// Fits curves and surfaces that are certain to be bounded, monotone or convex
#[derive(Parser)]
#[command(name = "shapefit", version, after_help = EXAMPLES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Fit a table, with a shape that holds everywhere
    Fit(Box<fit::Options>),
    /// Evaluate a model, with derivatives, integrals and intervals on request
    Predict(predict::Options),
    /// Read a model backwards: the input at which it takes each value
    Invert(invert::Options),
    /// Set a model beside rows: its error, its residuals, and whether they have its shape
    Check(check::Options),
    /// Draw functions from a model's posterior or prior
    Sample(sample::Options),
    /// Find the points at which new runs would teach most
    Suggest(suggest::Options),
    /// Share out a model's variance among its inputs
    Sensitivity(sensitivity::Options),
    /// Draw a model, with its data and its band, to PNG or SVG
    Plot(plot::Options),
    /// Write a model for other programs: polynomials, knots and coefficients, or a network's mesh
    Export(export::Options),
    /// Print the script that completes this command in a shell
    #[command(after_help = "Example:\n  source <(shapefit completions bash)")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

/// Runs the command on these arguments, of which the first is its name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments = Arguments::parse_from(arguments);
    let console = Console::new();
    let outcome = match &arguments.command {
        Command::Fit(options) => fit::run(options, &console),
        Command::Predict(options) => predict::run(options, &console),
        Command::Invert(options) => invert::run(options, &console),
        Command::Check(options) => check::run(options, &console),
        Command::Sample(options) => sample::run(options, &console),
        Command::Suggest(options) => suggest::run(options, &console),
        Command::Sensitivity(options) => sensitivity::run(options),
        Command::Plot(options) => plot::run(options, &console),
        Command::Export(options) => export::run(options, &console),
        Command::Completions { shell } => complete(*shell),
    };
    console.finish(outcome)
}

fn complete(shell: Shell) -> Result<(), Failure> {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "shapefit", &mut script);
    Ok(write_to(None, |output| output.write_all(&script))?)
}
