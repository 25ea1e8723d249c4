//! The `shapefit` binary.

fn main() -> std::process::ExitCode {
    shapefit_cli::command::main()
}
