//! Opens a saved model.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use shapefit::model::{LoadError, Model, Saved};
use shapefit_front::SavedColumns;

use super::failure::{Failure, refuse};
use super::paths::is_standard;
use shapefit::Columns;

/// A file that does not start as JSON is refused after this much, however long it is.
const PROBE_BYTES: u64 = 4096;

pub fn load(path: &Path) -> Result<(Model, Columns), Failure> {
    let origin =
        if is_standard(path) { "standard input".to_owned() } else { path.display().to_string() };
    let json = read(path).or_else(|error| refuse!("{origin}: cannot be read: {error}"))?;
    let saved = Saved::<serde_json::Value>::from_json(&json).map_err(|error| {
        let advice = match error {
            LoadError::NotAModel => "`shapefit fit DATA -o MODEL.json` makes one",
            LoadError::Newer(_) => "update shapefit, or fit again",
            _ => "restore it, or fit again",
        };
        Failure::input(format!("{origin}: {error}; {advice}"))
    })?;
    match Columns::of_model(saved.metadata, &saved.model) {
        Ok(schema) => Ok((saved.model, schema)),
        Err(damage) => refuse!("{origin}: {}; restore it, or fit again", damage.message),
    }
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let file: Box<dyn Read> =
        if is_standard(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    // PowerShell's redirection turns text into UTF-16.
    let mut text = DecodeReaderBytesBuilder::new().strip_bom(true).build(file);
    let mut json = Vec::new();
    text.by_ref().take(PROBE_BYTES).read_to_end(&mut json)?;
    if json.trim_ascii_start().starts_with(b"{") {
        text.read_to_end(&mut json)?;
    }
    Ok(json)
}
