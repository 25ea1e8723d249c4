//! What an experiment produces, and its files.

use super::palette::with_palette;
use super::table::Table;
use crate::Outcome;
use shapefit_picture::{Figure, Format};
use std::fs;
use std::path::Path;

#[derive(Default)]
pub struct Report {
    pub tables: Vec<Table>,
    figures: Vec<(String, Figure)>,
}

impl Report {
    pub fn table(mut self, table: Table) -> Self {
        self.tables.push(table);
        self
    }

    pub fn figure(mut self, name: &str, figure: Figure) -> Self {
        self.figures.push((name.to_owned(), figure));
        self
    }

    pub fn write(&self, folder: &Path) -> Outcome {
        fs::create_dir_all(folder)?;
        for table in &self.tables {
            table.write(folder)?;
        }
        for (name, figure) in &self.figures {
            let picture = with_palette(&figure.render(Format::Png)?)?;
            fs::write(folder.join(format!("{name}.png")), picture)?;
        }
        Ok(())
    }

    /// A line for each table that differs from its file in `folder`, and each missing picture.
    pub fn differences(&self, folder: &Path) -> Vec<String> {
        let tables = self.tables.iter().filter_map(|table| table.compare(folder).err());
        let pictures = self.figures.iter().map(|(name, _)| format!("{name}.png"));
        let missing = pictures.filter(|file| !folder.join(file).is_file());
        let missing = missing.map(|file| format!("{file} is missing"));
        tables.map(|difference| difference.to_string()).chain(missing).collect()
    }
}
