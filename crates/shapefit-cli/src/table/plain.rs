//! The fast path for tables as programs write them.

use shapefit_columns::Parser;

use super::layout::Layout;
use super::record::{self, MAX_LINE_BYTES};
use super::{DecimalMark, Delimiter, Selected, cell};

/// What to do with one column of the file. The numbers are places in the selection.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Skip,
    PointNumber(usize),
    CommaNumber(usize),
    Parse(usize),
}

/// Reads the usual row, with a value in each selected cell, in one pass over its bytes.
pub(super) struct PlainPlan {
    delimiter: u8,
    steps: Vec<Step>,
}

impl PlainPlan {
    /// The plan for this selection, if it can have one.
    pub fn new(layout: &Layout, selection: &[Selected], parsers: &[Parser]) -> Option<Self> {
        let mut steps = vec![Step::Skip; layout.fields.len()];
        for (slot, (column, parser)) in selection.iter().zip(parsers).enumerate() {
            let step = steps.get_mut(column.index).filter(|step| **step == Step::Skip)?;
            *step = match parser.plain_mark() {
                Some(DecimalMark::Point) => Step::PointNumber(slot),
                Some(DecimalMark::Comma) => Step::CommaNumber(slot),
                None => Step::Parse(slot),
            };
        }
        let numeric = |step: &Step| matches!(step, Step::PointNumber(_) | Step::CommaNumber(_));
        let delimiter = match layout.delimiter {
            Delimiter::Byte(byte) => byte,
            // Any cell but a bare number could hide a tab.
            Delimiter::Spaces if steps.iter().all(numeric) => b' ',
            Delimiter::Spaces => return None,
            Delimiter::None => b'\n',
        };
        let is_plain = !selection.is_empty() && selection.iter().all(|c| c.labels.is_none());
        is_plain.then_some(Self { delimiter, steps })
    }

    /// Fills `row` and gives the line's length, or `None` for a line that needs more care.
    #[inline]
    pub fn read(&self, text: &[u8], parsers: &mut [Parser], row: &mut [f64]) -> Option<usize> {
        let mut at = 0;
        for (index, &step) in self.steps.iter().enumerate() {
            if index > 0 {
                at = after(text, at, self.delimiter)?;
            }
            at = record::find(text, at, |byte| byte != b' ');
            let quoted = text.get(at) == Some(&b'"');
            at += usize::from(quoted);
            let rest = &text[at..];
            let cell = || {
                let ends = |byte| record::is_line_end(byte) || (byte == self.delimiter && !quoted);
                &rest[..record::find(rest, 0, |byte| byte == b'"' || ends(byte))]
            };
            let (slot, value, length) = match step {
                Step::PointNumber(slot) => {
                    let (value, length) = fast_float2::parse_partial(rest).ok()?;
                    (Some(slot), value, length)
                }
                Step::CommaNumber(slot) => {
                    let cell = cell();
                    (Some(slot), with_decimal_comma(cell)?, cell.len())
                }
                Step::Parse(slot) => {
                    let cell = std::str::from_utf8(cell()).ok()?;
                    (Some(slot), parsers[slot].parse(cell.trim_ascii()).ok()?, cell.len())
                }
                Step::Skip => {
                    let cell = cell();
                    let comment = index == 0 && cell::opens_comment(&cell::clean(cell));
                    if comment || cell::summary_label(cell).is_some() {
                        return None;
                    }
                    (None, 0.0, cell.len())
                }
            };
            if let Some(slot) = slot {
                row[slot] = Some(value).filter(|value: &f64| value.is_finite())?;
            }
            at = if quoted { after(text, at + length, b'"')? } else { at + length };
        }
        let end = record::line_end_length(&text[at..]);
        (end > 0 && at <= MAX_LINE_BYTES).then_some(at + end)
    }
}

/// The next place, if `byte` stands at this one.
fn after(text: &[u8], at: usize, byte: u8) -> Option<usize> {
    (text.get(at) == Some(&byte)).then_some(at + 1)
}

fn with_decimal_comma(cell: &[u8]) -> Option<f64> {
    let mut buffer = [0; 32];
    let digits = buffer.get_mut(..cell.len()).filter(|_| cell.last() != Some(&b','))?;
    for (digit, &byte) in digits.iter_mut().zip(cell) {
        *digit = match byte {
            b',' => b'.',
            b'.' => return None,
            _ => byte,
        };
    }
    fast_float2::parse(digits).ok()
}
