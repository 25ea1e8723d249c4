//! What the command reads, writes and draws.

mod dates;
mod layouts;
mod numbers;
mod output;
mod pictures;
mod properties;
mod streaming;
mod workbooks;

use std::io::Cursor;

use clap::Parser;
use proptest::test_runner::{Config, RngSeed};
use shapefit_cli::table::{Note, Reader, Table, TableError, TableOptions};

#[derive(Parser)]
struct Command {
    #[command(flatten)]
    options: TableOptions,
}

fn options(flags: &str) -> TableOptions {
    Command::parse_from(["shapefit"].into_iter().chain(flags.split_whitespace())).options
}

fn open(file: impl AsRef<[u8]>, flags: &str) -> Result<Reader, TableError> {
    Reader::new("data", Cursor::new(file.as_ref().to_vec()), &options(flags))
}

/// Reads every column of values.
fn read(file: impl AsRef<[u8]>, flags: &str) -> Result<Table, TableError> {
    let mut reader = open(file, flags)?;
    let selection = reader.value_columns();
    reader.read(&selection)
}

fn notes(table: &Table) -> Vec<Note> {
    table.warnings.iter().map(|warning| warning.note.clone()).collect()
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, parts: &[&str]) {
    let message = read(file, "").map(|table| table.values).expect_err("a refusal").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}
