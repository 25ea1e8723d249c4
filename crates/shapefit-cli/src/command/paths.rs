//! Checks on the files of a run, before any work.

use std::path::Path;

use super::failure::{Failure, refuse};
use crate::output::Destination;

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Refuses to read standard input twice, or to write over an input or another output, and finds
/// an output that cannot be written.
pub fn check(inputs: &[Option<&Path>], outputs: &[Option<&Path>]) -> Result<(), Failure> {
    let mut taken: Vec<&Path> = inputs.iter().flatten().copied().collect();
    if taken.iter().filter(|path| is_standard(path)).count() > 1 {
        refuse!("only one file can be - (standard input)");
    }
    // A pipe or device is left alone, since opening and closing it would end its reader.
    let is_file = |path: &Path| !is_standard(path) && (!path.exists() || path.is_file());
    for &output in outputs.iter().flatten().filter(|path| is_file(path) || path.is_dir()) {
        let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path));
        if taken.iter().any(|other| resolved(other).ok() == resolved(output).ok()) {
            refuse!("{} is already a file of this run; write to another", output.display());
        }
        Destination::create(Some(output))?;
        taken.push(output);
    }
    Ok(())
}
