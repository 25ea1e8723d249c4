//! Compares and quotes the names of columns.

use unicode_normalization::UnicodeNormalization;

/// A spreadsheet takes a cell that starts with one of these for a formula.
pub const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// The form in which names are compared: without case, spacing or Unicode variants.
pub fn fold(name: &str) -> String {
    let name: String = unprotected(name.trim()).nfkc().flat_map(char::to_lowercase).collect();
    name.replace('_', " ").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Drops the apostrophe that keeps a name such as `-x` text in a spreadsheet.
pub fn unprotected(name: &str) -> &str {
    name.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(name)
}

/// Quotes names for a message, leaving out the tail of a long list.
pub fn list(names: &[String]) -> String {
    const SHOWN: usize = 40;
    let quoted: Vec<_> = names.iter().take(SHOWN).map(|name| format!("{name:?}")).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => quoted.join(", "),
        rest => format!("{} and {rest} more", quoted.join(", ")),
    }
}
