//! One peak or one valley, at a place that is not given.
//!
//! A spline has one peak if its coefficients do. Once the highest coefficient is named, that is
//! linear: they rise up to it and fall after it. While it is only known to lie in a *span*, the rows
//! outside the span are known, so the best fit under those rows is at least as good as any with its
//! peak in there. A search can therefore split spans, and drop those that cannot win.

use crate::family::Family;
use crate::{Error, System};
use std::ops::Range;

#[derive(Debug, Clone)]
pub(crate) struct Turn {
    pub source: usize,
    /// 1 for a peak, and −1 for a valley.
    pub sign: f64,
    /// The coefficients of its block,
    pub block: Range<usize>,
    /// and those among them that may be the top.
    pub span: Range<usize>,
}

impl Turn {
    pub(crate) fn impose(&self, slopes: &mut Family) -> Result<(), Error> {
        let [rising, falling] = [[0.0, f64::INFINITY], [f64::NEG_INFINITY, 0.0]];
        let [before, after] = if self.sign > 0.0 { [rising, falling] } else { [falling, rising] };
        let rows = (self.block.start..self.span.start).map(|index| (index, before));
        let mut rows =
            rows.chain((self.span.end - 1..self.block.end - 1).map(|index| (index, after)));
        rows.try_for_each(|(index, bounds)| {
            slopes.tighten(index - self.block.start, bounds, self.source)
        })
    }

    fn top(&self, coefficients: &[f64]) -> usize {
        let height = |index: usize| self.sign * coefficients[index];
        self.span
            .clone()
            .max_by(|&a, &b| height(a).total_cmp(&height(b)))
            .unwrap_or(self.span.start)
    }

    /// The part of the span over which the coefficients fall away from their top, to a tolerance.
    pub(crate) fn hill(&self, coefficients: &[f64], tolerance: f64) -> Range<usize> {
        let top = self.top(coefficients);
        let descent = |indices: &mut dyn Iterator<Item = usize>| {
            let mut lowest = self.sign * coefficients[top];
            let falls = |&index: &usize| {
                lowest = lowest.min(self.sign * coefficients[index]);
                self.sign * coefficients[index] <= lowest + tolerance
            };
            indices.take_while(falls).count()
        };
        top - descent(&mut (self.span.start..top).rev())..top + descent(&mut (top..self.span.end))
    }
}

/// The search for the place of each peak and valley, which the fit runs.
#[doc(hidden)]
impl System {
    /// Whether the place of some peak or valley is still to be found.
    pub fn has_open_turns(&self) -> bool {
        self.turns.iter().any(|turn| turn.span.len() > 1)
    }

    /// The systems among which the search must go on, the most promising last; `None` if these
    /// coefficients have their peaks and valleys to within `tolerance`.
    pub fn branches(&self, coefficients: &[f64], tolerance: f64) -> Option<Vec<Self>> {
        let hills = self.turns.iter().map(|turn| turn.hill(coefficients, tolerance));
        let (index, hill) =
            hills.enumerate().find(|(index, hill)| *hill != self.turns[*index].span)?;
        let span = &self.turns[index].span;
        let parts = [span.start..hill.start, hill.end..span.end, hill];
        let with_span = |part: Range<usize>| {
            let mut turns = self.turns.clone();
            turns[index].span = part;
            // A span that contradicts another shape holds no answer.
            self.with_turns(turns).ok()
        };
        Some(parts.into_iter().filter(|part| !part.is_empty()).filter_map(with_span).collect())
    }

    /// The system with each top where these coefficients have it.
    pub fn pinned(&self, coefficients: &[f64]) -> Result<Self, Error> {
        self.with_spans(|turn| turn.top(coefficients)..turn.top(coefficients) + 1)
    }

    /// The system with each top among the coefficients that `span` gives for 1 (a peak) or −1 (a
    /// valley), or anywhere in its block if it gives none.
    pub fn reopened(&self, span: impl Fn(f64) -> Option<Range<usize>>) -> Result<Self, Error> {
        self.with_spans(|turn| span(turn.sign).unwrap_or(turn.block.clone()))
    }

    fn with_spans(&self, span: impl Fn(&Turn) -> Range<usize>) -> Result<Self, Error> {
        let moved = |turn: &Turn| Turn { span: span(turn), ..turn.clone() };
        self.with_turns(self.turns.iter().map(moved).collect())
    }
}
