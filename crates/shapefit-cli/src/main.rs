//! The `shapefit` command.

mod allocator;

use std::process::ExitCode;

use rayon::ThreadPoolBuilder;

#[global_allocator]
static ALLOCATOR: allocator::Explaining = allocator::Explaining;

fn main() -> ExitCode {
    let run = || shapefit_cli::command::run(std::env::args_os());
    // Left to start its threads on first use, rayon panics if the system refuses one.
    if ThreadPoolBuilder::new().build_global().is_ok() {
        return run();
    }
    // Results do not depend on the number of threads, so only time is lost.
    match ThreadPoolBuilder::new().num_threads(1).use_current_thread().build() {
        Ok(this_thread) => this_thread.install(run),
        Err(error) => {
            eprintln!("error: cannot set up a thread to work on: {error}");
            ExitCode::FAILURE
        }
    }
}
