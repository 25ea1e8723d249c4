//! `cargo xtask test`: the tests of every language.

use crate::{Outcome, built, cargo, complete, in_workspace, r};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const PACKAGE: &str = "crates/shapefit-python";

const HELP: &str = "\
Usage: cargo xtask test [--python | --r] [-- ARGUMENTS FOR PYTEST]

  --python  Run the Python tests alone
  --r       Run the R tests alone";

/// With `--tests`, the dependencies have the features that `cargo test` gives them, and so are compiled once
/// for every language.
pub const BUILD: &[&str] = &["build", "--workspace", "--lib", "--bins", "--tests"];

pub fn run(arguments: &[OsString]) -> Outcome {
    let mut parts = arguments.splitn(2, |argument| argument == "--");
    let (own, for_pytest) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let only = match own {
        [] => None,
        [option] if option == "--python" || option == "--r" => option.to_str(),
        [option] if option == "--help" || option == "-h" => {
            println!("{HELP}");
            return Ok(());
        }
        _ => return Err(format!("these options are unknown\n\n{HELP}").into()),
    };
    let (built, headers) = (built(), r::headers().map(|own| ("R_INCLUDE_DIR", own)));
    let cargo = |arguments: &[&str]| {
        complete(cargo().args(arguments).envs(headers.clone()).current_dir(in_workspace("")))
    };
    cargo(BUILD)?;
    if only.is_none() {
        cargo(&["test", "--workspace"])?;
    }
    if only != Some("--r") {
        test_python(&built, for_pytest)?;
    }
    if only == Some("--python") { Ok(()) } else { r::test(&built) }
}

fn test_python(built: &Path, for_pytest: &[OsString]) -> Outcome {
    let python = environment(&built.join("python/environment"))?;
    let mut pytest = Command::new(python);
    pytest.args(["-m", "pytest"]).args(for_pytest).current_dir(in_workspace(PACKAGE));
    pytest.env("SHAPEFIT_COMMAND", built.join(format!("debug/shapefit{EXE_SUFFIX}")));
    complete(pytest.env("PYTHONPATH", assemble_package(built)?))
}

/// Installs what the tests need in an environment of their own, and returns its Python.
fn environment(folder: &Path) -> Outcome<PathBuf> {
    let [system, own] =
        if cfg!(windows) { ["python", "Scripts/python.exe"] } else { ["python3", "bin/python"] };
    let python = folder.join(own);
    if !python.exists() {
        complete(Command::new(system).args(["-m", "venv"]).arg(folder))
            .map_err(|error| format!("{error}; the tests need Python 3.11 or later, with venv"))?;
    }
    let install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"];
    let requirements = in_workspace(PACKAGE).join("tests/requirements.txt");
    complete(Command::new(&python).args(install).arg(requirements))?;
    Ok(python)
}

/// Puts the Python sources and the extension together, as a wheel would, and returns their folder.
fn assemble_package(built: &Path) -> Outcome<PathBuf> {
    let folder = built.join("python/package");
    let package = folder.join("shapefit");
    if package.exists() {
        fs::remove_dir_all(&package)?;
    }
    fs::create_dir_all(&package)?;
    for entry in fs::read_dir(in_workspace(PACKAGE).join("python/shapefit"))? {
        let entry = entry?;
        if entry.file_type()?.is_file() {
            fs::copy(entry.path(), package.join(entry.file_name()))?;
        }
    }
    let extension = built.join(format!("debug/{DLL_PREFIX}shapefit_native{DLL_SUFFIX}"));
    fs::copy(
        extension,
        package.join(if cfg!(windows) { "_native.pyd" } else { "_native.abi3.so" }),
    )?;
    Ok(folder)
}
