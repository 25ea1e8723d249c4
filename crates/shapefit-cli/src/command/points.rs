//! The points at which a model is evaluated: a table's rows, or an even grid.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use shapefit::Outside;
use shapefit::model::Model;

use super::console::Console;
use super::data::{Origin, Rows, Source};
use super::failure::{Failure, refuse};
use super::schema::Schema;
use crate::table::{Reader, TableOptions};

/// A larger grid would be gigabytes of text, and is more likely a slip.
const MAX_GRID_POINTS: f64 = 1e8;

#[derive(Args)]
#[group(id = "points", required = true, multiple = false)]
pub struct Options {
    /// A table of points. Its columns are matched by name, and the others ignored
    #[arg(long, value_name = "FILE")]
    pub at: Option<PathBuf>,
    /// This many evenly spaced values of each input; 1 is the middle of its range
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    grid: Vec<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Rule {
    Clamp,
    Linear,
    Error,
}

impl From<Rule> for Outside {
    fn from(rule: Rule) -> Self {
        match rule {
            Rule::Clamp => Self::Clamp,
            Rule::Linear => Self::Linear,
            Rule::Error => Self::Error,
        }
    }
}

pub enum Points<'a> {
    Table(Box<Source<'a>>),
    Grid { axes: Vec<([f64; 2], usize)>, left: std::ops::Range<usize> },
}

impl<'a> Points<'a> {
    pub fn open(
        options: &Options,
        tables: &TableOptions,
        model: &Model,
        schema: &Schema,
        console: &'a Console,
    ) -> Result<Self, Failure> {
        if let Some(path) = &options.at {
            let reader = Reader::open(path, tables)?;
            let selection = reader.select_like(&schema.x)?;
            let source = Source::new(reader, &selection, selection.len(), console);
            return Ok(Self::Table(Box::new(source)));
        }
        let counts = schema.each("--grid", &options.grid)?;
        let total: f64 = counts.iter().map(|&count| count as f64).product();
        if total > MAX_GRID_POINTS {
            refuse!(
                "--grid asks for {total:e} points, and the limit is {MAX_GRID_POINTS:e}; give \
                 smaller counts (1 holds an input at its middle), or list the points with --at"
            );
        }
        let axes = model.domain().into_iter().zip(counts.iter().map(|&n| n as usize)).collect();
        Ok(Self::Grid { axes, left: 0..total as usize })
    }

    /// The next points, at most `count` of them. On a grid the last input varies fastest.
    pub fn next(&mut self, count: usize) -> Result<Option<Rows>, Failure> {
        let rows = match self {
            Self::Table(source) => source.next(count)?,
            Self::Grid { axes, left } => {
                let mut points = Vec::new();
                for mut index in left.take(count) {
                    let start = points.len();
                    for &(range, count) in axes.iter().rev() {
                        points.push(spaced(range, count, index % count));
                        index /= count;
                    }
                    points[start..].reverse();
                }
                let origin = Origin { file: "--grid".to_owned(), ..Origin::default() };
                Rows { points, others: Vec::new(), origin }
            }
        };
        Ok(Some(rows).filter(|rows| !rows.points.is_empty()))
    }
}

/// One of `count` evenly spaced values. The ends are exact, so that none falls outside.
pub fn spaced([start, end]: [f64; 2], count: usize, index: usize) -> f64 {
    match count - 1 {
        0 => start.midpoint(end),
        last if index == last => end,
        last => (start + (end - start) * index as f64 / last as f64).min(end),
    }
}
