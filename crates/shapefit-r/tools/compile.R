# Builds libshapefit_r.a in the working folder, which is the package's src. An argument is a target
# for Cargo. SHAPEFIT_R_LIBRARY names a library that is built already.

run <- function(program, ...) {
  if (system2(program, shQuote(c(...))) != 0) stop(program, " failed", call. = FALSE)
}

# An installer from git copies the package's folder alone, but notes where it came from.
cloned <- function() {
  origin <- read.dcf(
    "../DESCRIPTION",
    c("RemoteSha", "RemoteUrl", "RemoteType", "RemoteUsername", "RemoteRepo")
  )[1, ]
  address <- origin[["RemoteUrl"]]
  if (origin[["RemoteType"]] %in% "github") {
    address <- paste("https://github.com", origin[[4]], origin[[5]], sep = "/")
  }
  if (anyNA(c(address, origin[["RemoteSha"]]))) {
    stop("the Rust sources are missing; `cargo xtask r-package` makes a tarball that has them")
  }
  folder <- tempfile()
  run("git", "clone", "--quiet", "--no-checkout", "--", address, folder)
  run("git", "-C", folder, "checkout", "--quiet", origin[["RemoteSha"]])
  folder
}

workspace <- function() {
  if (file.exists("../tools/workspace.tar.gz")) {
    folder <- tempfile()
    utils::untar("../tools/workspace.tar.gz", exdir = folder, tar = "internal")
    return(folder)
  }
  if (file.exists("../../shapefit-front/Cargo.toml")) normalizePath("../../..") else cloned()
}

compiled <- function(target) {
  rustup <- file.path(Sys.getenv("CARGO_HOME", path.expand("~/.cargo")), "bin")
  Sys.setenv(PATH = paste(Sys.getenv("PATH"), rustup, sep = .Platform$path.sep))
  if (!nzchar(Sys.which("cargo"))) stop("shapefit needs Rust's cargo to build", call. = FALSE)
  run("rustc", "--version")
  folder <- workspace()
  built <- Sys.getenv("CARGO_TARGET_DIR", file.path(folder, "target"))
  run(
    "cargo", "build", "--release", "--locked", "--package", "shapefit-r",
    "--manifest-path", file.path(folder, "Cargo.toml"), "--target-dir", built,
    if (length(target)) c("--target", target)
  )
  paste(c(built, target, "release", "libshapefit_r.a"), collapse = "/")
}

library_file <- Sys.getenv("SHAPEFIT_R_LIBRARY")
if (!nzchar(library_file)) library_file <- compiled(commandArgs(trailingOnly = TRUE))
stopifnot(file.copy(library_file, "libshapefit_r.a", overwrite = TRUE))
