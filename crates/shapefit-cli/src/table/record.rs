//! Splits text into records and cells, in a buffer of fixed size.
//!
//! csv-core splits a fifth faster, but it takes the rest of a file into a quote that is never closed
//! without an error, and knows no runs of spaces. The usual row takes the path in `plain` anyway.

use std::io::Read;
use std::ops::Range;

use super::source::Input;
use super::{Delimiter, Problem};

/// The longest line, or record with quoted line breaks: room for 40,000 full-precision numbers.
pub const MAX_LINE_BYTES: usize = 1 << 20;
/// How much text is held at once, and so how far ahead an ambiguity can be settled.
const BUFFER_BYTES: usize = 4 * MAX_LINE_BYTES;

/// One row of text.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    /// Each cell's place in the record's text, without its quotes.
    pub cells: Vec<Range<usize>>,
    /// Its length, with the line end.
    pub length: usize,
    /// The line breaks within its quoted cells.
    pub breaks: u64,
}

impl Record {
    /// Splits the record at the start of `text`, which is at `line`. The text must run past the
    /// line limit or to the end of the input, which is what [`Window::refill`] ensures.
    pub fn split(&mut self, text: &[u8], delimiter: Delimiter, line: u64) -> Result<(), Problem> {
        let text = &text[..text.len().min(MAX_LINE_BYTES + 2)];
        let separates = |byte: u8| match delimiter {
            Delimiter::Byte(delimiter) => byte == delimiter,
            Delimiter::Spaces => byte == b' ' || byte == b'\t',
            Delimiter::None => false,
        };
        let ends_cell = |byte: u8| separates(byte) || is_line_end(byte);
        let is_padding =
            |byte: u8| byte == b' ' || (byte == b'\t' && delimiter != Delimiter::Byte(b'\t'));
        // A stray quote in a comment must not swallow the lines below it.
        let may_span_lines = text.first() != Some(&b'#');
        self.cells.clear();
        self.breaks = 0;
        let mut at = 0;
        loop {
            let start = find(text, at, |byte| !is_padding(byte));
            let mut quoted = None;
            if text.get(start) == Some(&b'"') {
                let reach = if may_span_lines { text.len() } else { find(text, at, is_line_end) };
                match closing_quote(&text[..reach], start + 1) {
                    Some(close) => {
                        at = find(text, close + 1, |byte| !is_padding(byte) || separates(byte));
                        // With more text after the quote, as in `"big" dog`, it is a plain mark.
                        quoted = text.get(at).is_none_or(|&byte| ends_cell(byte)).then_some(close);
                    }
                    None if may_span_lines => return Err(Problem::UnclosedQuote { line }),
                    None => {}
                }
            }
            if let Some(close) = quoted {
                self.breaks += count_line_ends(&text[start..close]);
                self.cells.push(start + 1..close);
            } else {
                at = find(text, start, ends_cell);
                if at > start || delimiter != Delimiter::Spaces {
                    self.cells.push(start..at);
                }
            }
            if text.get(at).is_none_or(|&byte| is_line_end(byte)) {
                break;
            }
            at += 1;
        }
        if at > MAX_LINE_BYTES {
            return Err(Problem::LineTooLong { line });
        }
        self.length = at + line_end_length(&text[at..]);
        Ok(())
    }

    /// The cells of this record, whose text starts `text`.
    pub fn cells<'a>(&self, text: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        self.cells.iter().map(|range| &text[range.clone()])
    }
}

pub(super) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The length of the line end at the start of `text`, or 0.
pub(super) fn line_end_length(text: &[u8]) -> usize {
    match text {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// The first place from `start` whose byte is wanted, or the end.
pub(super) fn find(text: &[u8], start: usize, wanted: impl Fn(u8) -> bool) -> usize {
    text[start..].iter().position(|&byte| wanted(byte)).map_or(text.len(), |offset| start + offset)
}

fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at = find(text, at, |byte| byte == b'"');
        match &text[at..] {
            [] => return None,
            [_, b'"', ..] => at += 2,
            _ => return Some(at),
        }
    }
}

fn count_line_ends(text: &[u8]) -> u64 {
    (0..text.len()).filter(|&at| line_end_length(&text[at..]) == 1).count() as u64
}

/// The part of the input that is in memory.
pub(super) struct Window {
    input: Input,
    buffer: Vec<u8>,
    start: usize,
    exhausted: bool,
    /// The line at which the unread text starts.
    pub line: u64,
}

impl Window {
    pub fn new(input: Input) -> Self {
        Self { input, buffer: Vec::new(), start: 0, exhausted: false, line: 1 }
    }

    /// The unread text in memory.
    pub fn text(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// A record that starts before this offset in the text is wholly in memory, or too long.
    pub fn horizon(&self) -> usize {
        let margin = if self.exhausted { 0 } else { MAX_LINE_BYTES + 2 };
        self.text().len().saturating_sub(margin)
    }

    /// Brings the next record into memory. False at the end of the input.
    pub fn refill(&mut self) -> Result<bool, Problem> {
        if self.horizon() == 0 && !self.exhausted {
            self.buffer.drain(..self.start);
            self.start = 0;
            let room = BUFFER_BYTES - self.buffer.len();
            self.buffer.reserve_exact(room);
            let read = self.input.by_ref().take(room as u64).read_to_end(&mut self.buffer)?;
            self.exhausted = read < room;
        }
        Ok(self.horizon() > 0)
    }

    pub fn advance(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.line += lines;
    }

    /// Passes one line, whatever it holds.
    pub fn skip_line(&mut self) -> Result<(), Problem> {
        let end = find(self.text(), 0, is_line_end);
        if end > MAX_LINE_BYTES {
            return Err(Problem::LineTooLong { line: self.line });
        }
        self.advance(end + line_end_length(&self.text()[end..]), 1);
        Ok(())
    }

    /// Shows `visit` each record in memory, with its line and its text, until it returns false.
    pub fn look_ahead<'a>(
        &'a self,
        delimiter: Delimiter,
        mut visit: impl FnMut(u64, &'a [u8], &Record) -> bool,
    ) -> Result<(), Problem> {
        let (mut record, mut at, mut line) = (Record::default(), 0, self.line);
        while at < self.horizon() {
            let text = &self.text()[at..];
            record.split(text, delimiter, line)?;
            if !visit(line, &text[..record.length], &record) {
                break;
            }
            at += record.length;
            line += 1 + record.breaks;
        }
        Ok(())
    }
}
