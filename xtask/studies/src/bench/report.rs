//! The tables, on the terminal and in the manual.

use crate::{Outcome, in_workspace};
use std::collections::BTreeMap;
use std::fs;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Table {
    Defaults,
    DefaultPeers,
    Bands,
    Families,
    Groups,
    Tables,
    LongTables,
    Censored,
    Missing,
    Emulators,
    Suggestions,
    Inverse,
    Ic50,
    Potency,
    Costs,
    Alarms,
    Peers,
    Shapes,
    Alone,
    Real,
}

impl Table {
    /// Its name in the manual's markers, and its header.
    fn layout(self) -> (&'static str, &'static str) {
        match self {
            Self::Defaults => {
                ("defaults", "rows | our fit | with a band | our fit from R | our RMSE")
            }
            Self::DefaultPeers => (
                "default-peers",
                "rows | peer | its fit | times our fit | times our fit from R | its RMSE",
            ),
            Self::Bands => ("bands", "rows | calibrated band | posterior band | times faster"),
            Self::Families => {
                ("families", "family | our fit | times the Gaussian fit's | pyGAM's | times faster")
            }
            Self::Groups => ("groups", "work | time | peak memory"),
            Self::Tables => {
                ("tables", "table | our RMSE | LightGBM's | ratio | our time | LightGBM's | ratio")
            }
            Self::Censored => (
                "censored",
                "floor | rows | our time | times a plain fit's | mgcv's | times faster | our RMSE | mgcv's",
            ),
            Self::Missing => ("missing", Self::Tables.layout().1),
            Self::LongTables => ("long-tables", "rows | time | peak memory"),
            Self::Emulators => (
                "emulators",
                "simulator | inputs | our RMSE over the process's | a normal spline's | our 90% band covers | our time | the process's",
            ),
            Self::Suggestions => ("suggestions", "runs | RMSE"),
            Self::Inverse => ("inverse", "knots | evaluating | inverting | times slower"),
            Self::Ic50 => ("ic50", "doses | replicates | noise | intervals that hold the IC50"),
            Self::Potency => {
                ("potency", "compounds as | intervals that hold the ED50 | that hold the potency")
            }
            Self::Costs => ("costs", "work | time | times a plain fit's"),
            Self::Alarms => ("alarms", "finding | share of fits"),
            Self::Peers => (
                "peers",
                "work | our time | peer | its time | times faster | our error | its error | gap",
            ),
            Self::Shapes => (
                "shapes",
                "work | our time | beside | its time | ours over its | our RMSE | its RMSE",
            ),
            Self::Alone => ("alone", "work | time | peak memory | objective"),
            Self::Real => (
                "real",
                "data | our RMSE | pyGAM's | ratio | in the other splits | our time | pyGAM's | RMSE with `--blocks auto`",
            ),
        }
    }
}

/// One side of a race.
pub struct Side {
    pub seconds: f64,
    pub error: Option<f64>,
}

/// A peer's side, and how far its timed answer is from ours.
pub struct Rival {
    pub side: Side,
    pub gap: Option<f64>,
}

/// With this many significant digits, and no exponent.
pub fn rounded(number: f64, digits: i32) -> String {
    let decimals = digits - 1 - number.abs().log10().floor().clamp(-12.0, 12.0) as i32;
    let unit = 10f64.powi(-decimals);
    format!("{:.*}", decimals.max(0) as usize, (number / unit).round() * unit)
}

pub fn duration(seconds: f64) -> String {
    if seconds < 0.1 { rounded(1e3 * seconds, 2) + " ms" } else { rounded(seconds, 2) + " s" }
}

#[derive(Default)]
pub struct Report {
    rows: BTreeMap<Table, Vec<String>>,
}

impl Report {
    pub fn add(&mut self, table: Table, cells: &[String]) {
        let row = cells.join(" | ");
        eprintln!("{row}");
        self.rows.entry(table).or_default().push(row);
    }

    /// `theirs` is missing if the peer gave up.
    pub fn race(&mut self, work: &str, ours: &Side, peer: &str, theirs: Option<Rival>) {
        let small = |size: Option<f64>| size.map_or_else(String::new, |size| format!("{size:.0e}"));
        let [time, ratio, error, gap] =
            theirs.map_or_else(Default::default, |Rival { side, gap }| {
                let ratio = rounded(side.seconds / ours.seconds, 2);
                [duration(side.seconds), ratio, small(side.error), small(gap)]
            });
        let (work, peer) = (work.to_owned(), peer.to_owned());
        let cells =
            [work, duration(ours.seconds), peer, time, ratio, small(ours.error), error, gap];
        self.add(Table::Peers, &cells);
    }

    fn tables(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.rows.iter().map(|(table, rows)| {
            let (name, header) = table.layout();
            let rule = "|---".repeat(header.split('|').count());
            (name, format!("| {header} |\n{rule}|\n| {} |\n", rows.join(" |\n| ")))
        })
    }

    pub fn print(&self) {
        self.tables().for_each(|(_, text)| println!("\n{text}"));
    }

    pub fn write_page(&self) -> Outcome {
        let path = in_workspace("docs/performance.md");
        let mut page = fs::read_to_string(&path)?;
        for (name, text) in self.tables() {
            let [open, close] = [format!("<!-- {name} -->\n"), format!("<!-- /{name} -->")];
            let (start, end) =
                page.find(&open).zip(page.find(&close)).ok_or(format!("the page lacks {open}"))?;
            page.replace_range(start + open.len()..end, &text);
        }
        Ok(fs::write(path, page)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_their_significant_digits() {
        assert_eq!([1234.0, 0.012_34, 4.0].map(|x| rounded(x, 2)), ["1200", "0.012", "4.0"]);
        assert_eq!([0.001_26, 0.26].map(duration), ["1.3 ms", "0.26 s"]);
    }
}
