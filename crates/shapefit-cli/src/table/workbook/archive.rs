//! The parts of a workbook that is a zip archive, and the links between them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Cursor};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::{Bytes, damaged};
use crate::table::Problem;

/// The part of an Office archive that links to its main part.
pub(super) const ROOT_LINKS: &str = "_rels/.rels";

pub(super) struct Archive<'a>(ZipArchive<Bytes<'a>>);

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        ZipArchive::new(Cursor::new(bytes)).map(Self).map_err(damaged)
    }

    /// Programs differ in the case of paths, and in their slashes.
    fn find(&self, path: &str) -> Option<usize> {
        let is_same = |name: &str| name.replace('\\', "/").eq_ignore_ascii_case(path);
        self.0.index_for_name(path).or_else(|| {
            (0..self.0.len()).find(|&i| {
                self.0.name_for_index(i).and_then(Result::ok).is_some_and(|name| is_same(&name))
            })
        })
    }

    pub fn has(&self, path: &str) -> bool {
        self.find(path).is_some()
    }

    pub fn part(&mut self, path: &str) -> Result<impl BufRead, Problem> {
        let index = self.find(path).ok_or_else(|| damaged(format!("it lacks {path}")))?;
        self.0.by_index(index).map(BufReader::new).map_err(damaged)
    }

    /// Shows `visit` each event of a part that is XML, until it returns false. An empty element
    /// comes as a start and an end.
    pub fn events(
        &mut self,
        path: &str,
        mut visit: impl FnMut(Event) -> Result<bool, Problem>,
    ) -> Result<(), Problem> {
        let mut reader = quick_xml::Reader::from_reader(self.part(path)?);
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().check_end_names = false;
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            let event = reader.read_event_into(&mut buffer).map_err(damaged)?;
            if event == Event::Eof || !visit(event)? {
                return Ok(());
            }
        }
    }

    /// Shows `visit` the name, without its prefix, and the start of each element of a part.
    pub fn elements(
        &mut self,
        path: &str,
        mut visit: impl FnMut(&str, &BytesStart),
    ) -> Result<(), Problem> {
        self.events(path, |event| {
            if let Event::Start(element) = event {
                visit(element.local_name().as_ref(), &element);
            }
            Ok(true)
        })
    }

    /// The path of the part that lists the sheets of an Office archive.
    pub fn main_part(&mut self) -> Result<String, Problem> {
        let mut found = None;
        if self.has(ROOT_LINKS) {
            self.elements(ROOT_LINKS, |_, link| {
                if attribute(link, "Type").is_some_and(|kind| kind.ends_with("/officeDocument")) {
                    found = attribute(link, "Target").map(|path| resolve("", &path));
                }
            })?;
        }
        let usual = ["xl/workbook.xml", "xl/workbook.bin"].map(str::to_owned);
        let mut candidates = found.into_iter().chain(usual);
        candidates.find(|path| self.has(path)).ok_or_else(|| damaged("it holds no sheets"))
    }

    /// The paths to which a part links, by their identifiers.
    pub fn links(&mut self, path: &str) -> Result<HashMap<String, String>, Problem> {
        let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        let mut links = HashMap::new();
        self.elements(&format!("{folder}_rels/{name}.rels"), |_, link| {
            if let (Some(id), Some(target)) = (attribute(link, "Id"), attribute(link, "Target")) {
                links.insert(id.into_owned(), resolve(folder, &target));
            }
        })?;
        Ok(links)
    }
}

fn resolve(folder: &str, target: &str) -> String {
    // Some programs write a path from the root without its leading slash.
    let is_from_root = target.starts_with('/') || target.starts_with(folder);
    let mut steps = Vec::new();
    for step in if is_from_root { "" } else { folder }.split('/').chain(target.split('/')) {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}

/// The attribute of this name, whatever its prefix.
pub(super) fn attribute<'a>(element: &'a BytesStart, name: &str) -> Option<Cow<'a, str>> {
    let mut attributes = element.attributes();
    let mut attributes = attributes.with_checks(false).flatten();
    let found = attributes.find(|attribute| attribute.key.local_name().as_ref() == name)?;
    found.normalized_value(XmlVersion::Implicit1_0).ok()
}
