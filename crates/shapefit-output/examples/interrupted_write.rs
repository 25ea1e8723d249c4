//! A write that fails halfway leaves the old file as it was.

use std::io::{self, Write};

use shapefit_output::write_to;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("results.csv");
    write_to(Some(&path), |file| file.write_all(b"the old results"))?;

    let outcome = write_to(Some(&path), |file| {
        file.write_all(b"half of the new")?;
        Err(io::ErrorKind::StorageFull.into())
    });
    if let Err(error) = outcome {
        println!("{error}");
    }
    println!("the file holds: {}", std::fs::read_to_string(&path)?);
    Ok(())
}
