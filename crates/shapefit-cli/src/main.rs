//! The `shapefit` command.

mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Explaining = allocator::Explaining;

fn main() -> std::process::ExitCode {
    shapefit_cli::command::run(std::env::args_os())
}
