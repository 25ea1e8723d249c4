//! The released items of `shapefit_output`.

use crate::Portable;
use shapefit_output::{Destination, OutputError, is_standard_output, write_to};
use std::io::{self, Write};
use std::path::Path;

fn destination() {
    let _: fn(Option<&Path>) -> Result<Destination, OutputError> = Destination::create;
    let _: fn(&Destination, io::Error) -> OutputError = Destination::error;
    let _: fn(Destination) -> Result<(), OutputError> = Destination::commit;
    implements!(Destination: Write + Send + Unpin);
    fn namer(this: &Destination) -> impl Fn(io::Error) -> OutputError + use<> {
        Destination::namer(this)
    }
}

fn output_error() {
    let _: fn(String, io::Error) -> OutputError =
        |destination, cause| OutputError { destination, cause };
    let _: fn(&OutputError) -> bool = OutputError::is_closed_pipe;
    implements!(OutputError: std::error::Error + Portable);
}

fn functions() {
    let _: fn(&Path) -> bool = is_standard_output;
    fn call(
        path: Option<&Path>,
        write: impl FnOnce(&mut Destination) -> io::Result<()>,
    ) -> Result<(), OutputError> {
        write_to(path, write)
    }
}
