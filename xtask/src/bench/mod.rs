//! Benchmarks beside the peers.

use crate::Outcome;

#[derive(clap::Args)]
pub struct Options {}

pub fn run(_: &Options) -> Outcome {
    Err("not written yet".into())
}
