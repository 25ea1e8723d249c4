//! The `shapefit` binary.

fn main() -> std::process::ExitCode {
    shapefit_cli::command::run(std::env::args_os())
}
