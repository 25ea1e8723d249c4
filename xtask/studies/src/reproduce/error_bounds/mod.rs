//! Grammont, Bachoc and López-Lopera (2024), Figures 2 and 3: how the error falls as knots are
//! added. Here N counts knots.

mod cases;
mod refinement;
pub mod replicates;
mod summary;

use super::report::Report;
use super::table::{Column, Table, row};
use super::{Effort, committed};
use crate::Outcome;
use cases::{Case, REPLICATES};
use rayon::prelude::*;
use refinement::{Measurement, measure};
use replicates::Replicates;
use summary::Summary;

/// A quick run fits this many replicates of each case, and takes the others' rows as committed.
const QUICK_REPLICATES: usize = 1;
/// Rounding can swap two candidates that MaxMod ranks almost alike, which moves the error a little.
const KNOT_ORDER_TOLERANCE: f64 = 0.05;

pub fn run(effort: Effort) -> Outcome<Report> {
    let labels = ["process", "knots_by", "replicate", "knots"].map(Column::exact);
    let measures = ["grid_size", "error", "error_as_in_paper"]
        .map(|name| Column::digits(name, 3).within_share(KNOT_ORDER_TOLERANCE));
    let mut table = Table::new("error-bounds-replicates", labels.into_iter().chain(measures));

    let replicates = Replicates::read()?;
    let (fitted, saved) = match effort {
        Effort::Quick => (QUICK_REPLICATES, table.saved_rows(&committed())?),
        Effort::Full => (REPLICATES, Vec::new()),
    };
    let runs: Vec<(Case, usize)> =
        Case::all().flat_map(|case| (1..=REPLICATES).map(move |index| (case, index))).collect();
    let outcomes = runs.par_iter().with_max_len(1).map(|&(case, replicate)| {
        let outcome = match replicate <= fitted {
            true => measure(case, replicate, &replicates),
            false => recall(case, replicate, &saved),
        };
        outcome.map_err(|error| format!("{:?}, replicate {replicate}: {error}", case.labels()))
    });
    for (&(case, replicate), run) in runs.iter().zip(outcomes.collect::<Result<Vec<_>, _>>()?) {
        let [process, scheme] = case.labels();
        for Measurement { knots, grid_size, error, error_as_in_paper } in run {
            table.push(row![
                process,
                scheme,
                replicate,
                knots,
                grid_size,
                error,
                error_as_in_paper
            ]);
        }
    }

    // Summaries are of the rounded rows, so that a quick run and a full one agree.
    let summarise = |case: Case| {
        let runs = (1..=REPLICATES).map(|replicate| recall(case, replicate, table.rows()));
        Ok(Summary { case, runs: runs.collect::<Outcome<_>>()? })
    };
    let shapes = Case::of_figure_2().map(summarise).collect::<Outcome<Vec<_>>>()?;
    let orders = Case::of_figure_3().map(summarise).collect::<Outcome<Vec<_>>>()?;
    Ok(summary::report(&shapes, &orders).table(table))
}

/// One replicate's measurements, from the rows of their table.
fn recall(case: Case, replicate: usize, rows: &[Vec<String>]) -> Outcome<Vec<Measurement>> {
    let [process, scheme] = case.labels();
    let at = |&knots: &usize| {
        let labels = [process, scheme, &replicate.to_string(), &knots.to_string()];
        let row = rows.iter().find(|row| row[..labels.len()] == labels);
        let row = row.ok_or("error-bounds-replicates.csv lacks its rows; run without --quick")?;
        let [grid_size, error, as_in_paper] = [4, 5, 6].map(|column| row[column].parse());
        Ok(Measurement {
            knots,
            grid_size: grid_size?,
            error: error?,
            error_as_in_paper: as_in_paper?,
        })
    };
    case.scheme.checkpoints().iter().map(at).collect()
}
