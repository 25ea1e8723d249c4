//! The R package: `cargo xtask r-package`, and its part of the tests.

use crate::{Outcome, cargo, complete, in_workspace};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const PACKAGE: &str = "crates/shapefit-r";

const HELP: &str = "\
Usage: cargo xtask r-package [FOLDER]

Builds the R package's source tarball in FOLDER [default: target/r]. It holds the Rust sources, and
needs R with knitr and markdown for the vignette.";

/// What the tests load, beside R's own packages.
const TEST_NEEDS: &str = "c('testthat', 'generics', 'ggplot2', 'survival', 'tibble')";

fn evaluated(code: &str) -> Option<String> {
    let output = Command::new("Rscript").args(["-e", code]).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The folder of R's headers, if R is there.
pub fn headers() -> Option<String> {
    evaluated("cat(R.home('include'))")
}

fn emptied(folder: &Path) -> Outcome {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    Ok(fs::create_dir_all(folder)?)
}

/// Without what a build in place may have left.
fn copy(from: &Path, to: &Path) -> Outcome {
    if from.is_dir() {
        fs::create_dir_all(to)?;
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))?;
        }
    } else if !from
        .extension()
        .is_some_and(|own| ["o", "a", "so", "dll"].iter().any(|built| own == *built))
    {
        fs::copy(from, to)?;
    }
    Ok(())
}

/// Tests the package on the library and the command that are built in `built`.
pub fn test(built: &Path) -> Outcome {
    let lacking = evaluated(&format!("cat(setdiff({TEST_NEEDS}, rownames(installed.packages())))"));
    match lacking.as_deref() {
        Some("") => {}
        Some(names) => {
            eprintln!("skipped the R tests, which need these R packages: {names}");
            return Ok(());
        }
        None => {
            eprintln!("skipped the R tests, as R is not installed");
            return Ok(());
        }
    }
    let folder = built.join("r/tests");
    let (source, library) = (folder.join("source"), folder.join("library"));
    emptied(&folder)?;
    fs::create_dir(&library)?;
    copy(&in_workspace(PACKAGE), &source)?;
    let mut install = Command::new("R");
    install.args(["CMD", "INSTALL", "-l"]).args([&library, &source]);
    complete(install.env("SHAPEFIT_R_LIBRARY", built.join("debug/libshapefit_r.a")))?;
    let others = env::var_os("R_LIBS").unwrap_or_default();
    let mut tests = Command::new("Rscript");
    tests.arg("testthat.R").current_dir(source.join("tests"));
    tests.env("R_LIBS", env::join_paths([library].into_iter().chain(env::split_paths(&others)))?);
    tests.env("SHAPEFIT_README", in_workspace("README.md"));
    complete(
        tests.env(
            "SHAPEFIT_COMMAND",
            built.join(format!("debug/shapefit{}", env::consts::EXE_SUFFIX)),
        ),
    )
}

/// A workspace of the crates that the package needs, with the versions that are locked here.
fn gather_crates(to: &Path) -> Outcome {
    let tree = [
        "tree",
        "--locked",
        "--package",
        "shapefit-r",
        "--edges",
        "normal,build",
        "--prefix",
        "none",
        "--format",
        "{p}",
    ];
    let listed = cargo().args(tree).current_dir(in_workspace("")).output()?;
    let listed = String::from_utf8(listed.stdout)?;
    for entry in fs::read_dir(in_workspace("crates"))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if listed.lines().any(|line| line.starts_with(&format!("{name} v"))) {
            let [from, own] =
                [in_workspace(""), to.to_owned()].map(|root| root.join("crates").join(&name));
            copy(&from.join("src"), &own.join("src"))?;
            let manifest = fs::read_to_string(from.join("Cargo.toml"))?;
            fs::write(own.join("Cargo.toml"), for_library_alone(&manifest))?;
        }
    }
    for name in ["Cargo.lock", "README.md", "LICENSE-MIT", "LICENSE-APACHE"] {
        copy(&in_workspace(name), &to.join(name))?;
    }
    let manifest = fs::read_to_string(in_workspace("Cargo.toml"))?;
    let lines = manifest.lines().take_while(|line| *line != "[profile.dev]");
    let lines = lines
        .map(|line| if line.starts_with("members") { "members = [\"crates/*\"]" } else { line });
    fs::write(to.join("Cargo.toml"), Vec::from_iter(lines).join("\n"))?;
    // This drops from the lock what only the other crates need.
    complete(cargo().args(["update", "--quiet", "--workspace"]).current_dir(to))
}

/// A manifest without the tables of its tests and examples.
fn for_library_alone(manifest: &str) -> String {
    let is_kept = |table: &&str| !table.starts_with("dev-dependencies]") && !table.starts_with('[');
    let tables =
        manifest.split("\n[").enumerate().filter(|(place, table)| *place == 0 || is_kept(table));
    Vec::from_iter(tables.map(|own| own.1)).join("\n[")
}

pub fn package(arguments: &[OsString], built: &Path) -> Outcome {
    let folder = match arguments {
        [] => built.join("r"),
        [option] if option == "--help" || option == "-h" => {
            println!("{HELP}");
            return Ok(());
        }
        [folder] if !folder.to_string_lossy().starts_with('-') => PathBuf::from(folder),
        _ => return Err(format!("these options are unknown\n\n{HELP}").into()),
    };
    let headers = headers().ok_or("building the R package needs R")?;
    let staged = built.join("r/staged");
    let (source, workspace) = (staged.join("shapefit"), staged.join("workspace"));
    emptied(&staged)?;
    copy(&in_workspace(PACKAGE), &source)?;
    gather_crates(&workspace)?;
    // In an archive, R's checks pass over the crates' files and their long paths.
    let archive = "tar('../shapefit/tools/workspace.tar.gz', dir(), 'gzip', tar = 'internal')";
    complete(Command::new("Rscript").args(["-e", archive]).current_dir(&workspace))?;
    // The vignette runs on the library that the tests use.
    complete(
        cargo()
            .args(crate::test::BUILD)
            .env("R_INCLUDE_DIR", headers)
            .current_dir(in_workspace("")),
    )?;
    fs::create_dir_all(&folder)?;
    let mut build = Command::new("R");
    build.args(["CMD", "build"]).arg(&source).current_dir(&folder);
    complete(build.env("SHAPEFIT_R_LIBRARY", built.join("debug/libshapefit_r.a")))?;
    println!("the tarball is in {}", folder.display());
    Ok(())
}
