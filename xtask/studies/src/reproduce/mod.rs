//! The papers' experiments, through the public API. `docs/experiments.md` discusses the results.

mod baselines;
mod curves;
mod defaults;
mod error_bounds;
mod interpolation;
mod networks;
mod normal_splines;
mod overshoot;
mod palette;
mod report;
mod smoothing;
mod table;

use crate::{Outcome, in_workspace};
use report::Report;
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Options {
    /// The experiments to run; all by default
    #[arg(value_name = "NAME", value_parser = EXPERIMENTS.map(|experiment| experiment.name))]
    names: Vec<String>,
    /// Refit one replicate in twenty, and write to target/experiments, not docs/experiments
    #[arg(long)]
    quick: bool,
    /// Write nothing, and fail if a committed table differs from the results
    #[arg(long)]
    check: bool,
    /// Name the experiments, and stop
    #[arg(long)]
    list: bool,
}

/// How much of an experiment to run. Only `error-bounds` and `defaults` are slow enough to heed it.
#[derive(Clone, Copy, PartialEq)]
enum Effort {
    Quick,
    Full,
}

#[derive(Clone, Copy)]
struct Experiment {
    name: &'static str,
    source: &'static str,
    run: fn(Effort) -> Outcome<Report>,
}

/// `replicates` writes the table that `error-bounds` reads, so it comes first.
const EXPERIMENTS: [Experiment; 13] = [
    Experiment { name: "overshoot", source: "the README's picture", run: |_| overshoot::run() },
    Experiment {
        name: "defaults",
        source: "error and coverage on known functions",
        run: defaults::run,
    },
    Experiment {
        name: "convergence",
        source: "Bay et al. 2017, Figures 2 and 3",
        run: |_| interpolation::convergence::run(),
    },
    Experiment {
        name: "pointwise",
        source: "Bay et al. 2017, Figures 4 and 5",
        run: |_| interpolation::pointwise::run(),
    },
    Experiment {
        name: "surfaces",
        source: "Bay et al. 2017, Figures 6 to 8",
        run: |_| interpolation::surfaces::run(),
    },
    Experiment {
        name: "bounded-splines",
        source: "Bay et al. 2017, Figure 9",
        run: |_| interpolation::bounded_splines::run(),
    },
    Experiment {
        name: "monotone-splines",
        source: "Bay et al. 2017, Figures 10 to 15, Table 6",
        run: |_| interpolation::monotone_splines::run(),
    },
    Experiment {
        name: "smoothing-limit",
        source: "Grammont et al. 2021, Theorem 4.3",
        run: |_| smoothing::limit::run(),
    },
    Experiment {
        name: "mode-and-mean",
        source: "Grammont et al. 2021, Theorem 5.2",
        run: |_| smoothing::mode_and_mean::run(),
    },
    Experiment {
        name: "replicates",
        source: "Grammont et al. 2024, Figure 1",
        run: |_| error_bounds::replicates::run(),
    },
    Experiment {
        name: "error-bounds",
        source: "Grammont et al. 2024, Figures 2 and 3",
        run: error_bounds::run,
    },
    Experiment {
        name: "networks",
        source: "Andersson et al. 1995, the pyramid, Figures 3.1 and 3.2",
        run: |_| networks::run(),
    },
    Experiment {
        name: "normal-splines",
        source: "error and conditioning against ε",
        run: |_| normal_splines::run(),
    },
];

/// The folder of the committed tables and pictures.
fn committed() -> PathBuf {
    in_workspace("docs/experiments")
}

pub fn run(options: &Options) -> Outcome {
    let is_chosen = |name: &str| options.names.iter().any(|chosen| chosen == name);
    let chosen = EXPERIMENTS.iter().filter(|each| options.names.is_empty() || is_chosen(each.name));
    if options.list {
        chosen.for_each(|Experiment { name, source, .. }| println!("{name:18}{source}"));
        return Ok(());
    }
    let (effort, folder) = match options.quick {
        true => (Effort::Quick, in_workspace("target/experiments")),
        false => (Effort::Full, committed()),
    };
    let mut stale = Vec::new();
    for Experiment { name, run, .. } in chosen {
        let start = Instant::now();
        let report = run(effort).map_err(|error| format!("{name}: {error}"))?;
        if options.check {
            stale.extend(report.differences(&committed()));
        } else {
            report.write(&folder)?;
        }
        println!("{name:18}{:6.1} s", start.elapsed().as_secs_f64());
    }
    if !stale.is_empty() {
        let stale = stale.join("\n  ");
        return Err(format!("`cargo xtask reproduce` must renew these tables:\n  {stale}").into());
    }
    let verdict = if options.check { "The tables are current in" } else { "Written to" };
    println!("{verdict} {}", if options.check { committed() } else { folder }.display());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Longer tables are raw measurements, whose summaries are in the snapshot.
    const MOST_ROWS: usize = 120;

    #[test]
    fn rounded_tables() {
        for Experiment { name, run, .. } in EXPERIMENTS {
            let tables = run(Effort::Quick).unwrap().tables;
            let short = tables.iter().filter(|table| table.rows().len() <= MOST_ROWS);
            let text: Vec<String> = short.map(table::Table::repeatable_text).collect();
            if !text.is_empty() {
                insta::assert_snapshot!(name, text.join("\n"));
            }
        }
    }
}
