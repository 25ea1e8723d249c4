//! The fast path for tables as programs write them.

use super::column::Parser;
use super::layout::Layout;
use super::record::{self, MAX_LINE_BYTES};
use super::{Delimiter, Selected, cell};

/// Reads the usual row, of bare numbers and unquoted text, in one pass over its bytes.
pub(super) struct PlainPlan {
    delimiter: u8,
    /// For each column of the file, its place in the selection.
    slots: Vec<Option<usize>>,
}

impl PlainPlan {
    /// The plan for this selection, if all of it is plain numbers.
    pub fn new(layout: &Layout, selection: &[Selected], parsers: &[Parser]) -> Option<Self> {
        let mut slots = vec![None; layout.fields.len()];
        for (slot, (column, parser)) in selection.iter().zip(parsers).enumerate() {
            let repeated = slots.get_mut(column.index)?.replace(slot).is_some();
            if repeated || !parser.reads_plain_numbers() {
                return None;
            }
        }
        let delimiter = match layout.delimiter {
            Delimiter::Byte(byte) => byte,
            // An unselected cell could hide a tab or a second space.
            _ if slots.contains(&None) => return None,
            Delimiter::Spaces | Delimiter::None => b' ',
        };
        (!selection.is_empty()).then_some(Self { delimiter, slots })
    }

    /// Fills `row` and gives the line's length, or `None` for a line that needs more care.
    #[inline]
    pub fn read(&self, text: &[u8], row: &mut [f64]) -> Option<usize> {
        let mut at = 0;
        for (index, slot) in self.slots.iter().enumerate() {
            if index > 0 {
                (text.get(at) == Some(&self.delimiter)).then_some(())?;
                at += 1;
            }
            let start = record::find(text, at, |byte| byte != b' ');
            if let Some(slot) = *slot {
                let (value, length) = fast_float2::parse_partial::<f64, _>(&text[start..]).ok()?;
                row[slot] = Some(value).filter(|value| value.is_finite())?;
                at = start + length;
            } else {
                let special = |byte| byte == self.delimiter || b"\r\n\"#%".contains(&byte);
                at = record::find(text, start, special);
                let cell = &text[start..at];
                if cell::summary_label(cell).is_some() || cell.starts_with(b"//") {
                    return None;
                }
            }
        }
        let end = record::line_end_length(&text[at..]);
        (end > 0 && at <= MAX_LINE_BYTES).then_some(at + end)
    }
}
