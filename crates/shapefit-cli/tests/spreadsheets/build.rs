//! The containers of workbooks.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

pub const LINK_KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

pub fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in parts {
        archive.start_file(*path, SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A part with one link, whose identifier is `a`.
pub fn link(role: &str, target: &str) -> Vec<u8> {
    let link = format!(r#"<Relationship Id="a" Type="{LINK_KINDS}/{role}" Target="{target}"/>"#);
    format!("<Relationships>{link}</Relationships>").into_bytes()
}

pub fn compound_file(stream: &str, content: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream(stream).unwrap().write_all(content).unwrap();
    file.flush().unwrap();
    file.into_inner().into_inner()
}
