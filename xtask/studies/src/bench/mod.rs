//! Times shapefit beside its peers in one run, and prints the ratios with each side's error.

mod child;
mod defaults;
mod emulators;
mod grids;
mod incomplete;
mod inference;
mod large;
mod measure;
mod peers;
mod reading;
mod real;
mod report;
mod responses;
mod scattered;
mod shapes;
mod tables;

use crate::Outcome;
pub use child::{Command, run_command};
use clap::ValueEnum;
use peers::Peers;
use report::Report;
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Suite {
    /// Default curves and their bands beside mgcv, scam and pyGAM
    Defaults,
    /// Families beside pyGAM, and groups beside single fits
    Responses,
    /// Tables beside LightGBM; the real ones need --data
    Tables,
    /// Censored curves beside mgcv, and missing inputs beside LightGBM
    Incomplete,
    /// Emulators beside scikit-learn's Gaussian process
    Emulators,
    /// Grid fits beside quadprog, DAQP and Clarabel
    Solves,
    /// Posterior draws beside tmg-hmc
    Draws,
    /// Evaluation, networks and normal splines beside SciPy
    Scipy,
    /// Inverting beside evaluating, and the coverage of IC50 intervals
    Invert,
    /// Checks and correlated fits beside plain ones, their false alarms, and the coverage of potencies
    Inference,
    /// Joint convexity beside convex least squares, and a peak beside a monotone fit
    Shapes,
    /// A long file beside the csv crate
    Rows,
    /// Sizes that no peer reaches
    Large,
    /// Accuracy on real data beside pyGAM; it needs --data
    Real,
}

#[derive(clap::Args)]
pub struct Options {
    /// What to run [default: all that can]
    suites: Vec<Suite>,
    /// A folder with the real data that docs/performance.md lists
    #[arg(long, value_name = "FOLDER", required_if_eq("suites", "real"))]
    data: Option<PathBuf>,
    /// A Python that already has the peers, instead of a throwaway environment
    #[arg(long, value_name = "PROGRAM")]
    python: Option<PathBuf>,
    /// An Rscript that has mgcv 1.9-4 or later, and perhaps scam and shapefit; without one, those are not run
    #[arg(long, value_name = "PROGRAM")]
    rscript: Option<PathBuf>,
    /// Put the tables of these suites in docs/performance.md
    #[arg(long)]
    write: bool,
}

pub fn run(options: &Options) -> Outcome {
    let (peers, mut report) =
        (Peers::new(options.python.clone(), options.rscript.clone())?, Report::default());
    let is_chosen = |suite: &&Suite| options.suites.is_empty() || options.suites.contains(suite);
    for suite in Suite::value_variants().iter().filter(is_chosen) {
        match (suite, &options.data) {
            (Suite::Defaults, _) => defaults::run(&peers, &mut report)?,
            (Suite::Responses, _) => responses::run(&peers, &mut report)?,
            (Suite::Tables, folder) => tables::run(folder.as_deref(), &peers, &mut report)?,
            (Suite::Incomplete, _) => incomplete::run(&peers, &mut report)?,
            (Suite::Emulators, _) => emulators::run(&peers, &mut report)?,
            (Suite::Solves, _) => grids::solves(&peers, &mut report)?,
            (Suite::Draws, _) => grids::draws(&peers, &mut report)?,
            (Suite::Scipy, _) => scattered::run(&peers, &mut report)?,
            (Suite::Invert, _) => reading::run(&mut report)?,
            (Suite::Inference, _) => inference::run(&mut report)?,
            (Suite::Shapes, _) => shapes::run(&peers, &mut report)?,
            (Suite::Rows, _) => large::rows(&mut report)?,
            (Suite::Large, _) => large::alone(&mut report)?,
            (Suite::Real, Some(folder)) => real::run(folder, &peers, &mut report)?,
            (Suite::Real, None) => eprintln!("skipped the real data, which need --data"),
        }
    }
    report.print();
    if options.write { report.write_page() } else { Ok(()) }
}
