//! Functions along one line of their domain: their integrals, and the inputs at which they take values.

use super::functions::Functions;
use crate::curves::{Antiderivative, Branch, Crossing, Cubic, Inverse, Section, Tail};
use crate::plan::direction;
use crate::plan::periods::{is_periodic, wrapped};
use rayon::prelude::*;
use shapefit_common::{Outside, extent};

/// Values that one thread takes at a time.
const CHUNK_VALUES: usize = 1 << 14;

/// Some functions along an input, with the others held.
#[doc(hidden)]
pub struct Line<'a> {
    functions: &'a Functions,
    input: usize,
    section: Section<'a>,
}

/// A fit along a line, ready to be read backwards.
#[doc(hidden)]
pub struct Backwards<'a> {
    line: Line<'a>,
    pieces: Vec<Cubic>,
    branches: Vec<Branch>,
    /// The sign of the slope at which values are sought, if one is asked for.
    side: Option<f64>,
    /// Whether values are shares of the way from a curve's start to its end.
    is_relative: bool,
}

/// A value that a curve takes on several stretches, by its place, and the first two inputs that give it.
#[doc(hidden)]
pub struct Ambiguity(pub usize, pub [f64; 2]);

fn ends(pieces: &[Cubic]) -> [f64; 2] {
    [pieces[0].value(0.0), pieces[pieces.len() - 1].value(1.0)]
}

#[doc(hidden)]
impl<'a> Line<'a> {
    /// It goes through `point`.
    pub fn new(functions: &'a Functions, input: usize, point: &[f64]) -> Self {
        let Functions { space, constraints, .. } = functions;
        Self {
            functions,
            input,
            section: Section::new(space, input, &wrapped(space, constraints, point)),
        }
    }

    fn pieces(&self, functions: &Functions, index: usize) -> Vec<Cubic> {
        self.section.pieces(|k| functions.coefficient(k)[index])
    }

    /// One function's integral from the start of the domain up to each place.
    pub fn integrals(&self, index: usize, places: &[f64], outside: Outside) -> Vec<f64> {
        let (functions, pieces) = (self.functions, self.pieces(self.functions, index));
        let [first, last] = [pieces[0], pieces[pieces.len() - 1]];
        let tails = match outside {
            Outside::Shape => [f64::NEG_INFINITY, f64::INFINITY]
                .map(|x| functions.tails()[index].at(self.input, x).0.clone()),
            Outside::Linear => {
                [-first.slope(0.0) / first.width(), last.slope(1.0) / last.width()].map(Tail::line)
            }
            _ => Default::default(),
        };
        let tails = (!is_periodic(&functions.constraints, self.input)).then_some(tails);
        let curve = Antiderivative::new(pieces, functions.link(), tails);
        places.par_iter().with_min_len(CHUNK_VALUES).map(|&x| curve.at(x)).collect()
    }

    /// The first function is the fit.
    pub fn backwards(self, side: Option<f64>, is_relative: bool) -> Backwards<'a> {
        let pieces = self.pieces(self.functions, 0);
        let ([start, end], stated) =
            (ends(&pieces), direction(&self.functions.constraints, self.input));
        let sign = if end < start || stated < 0.0 { -1.0 } else { 1.0 };
        Backwards { branches: Branch::all(&pieces, sign), line: self, pieces, side, is_relative }
    }
}

#[doc(hidden)]
impl Backwards<'_> {
    /// Whether the curve rises on the whole, and where it goes furthest the other way.
    pub fn reversal(&self) -> (bool, [f64; 2]) {
        let [start, end] = ends(&self.pieces);
        let whole = Inverse::new(&self.pieces, if end < start { -1.0 } else { 1.0 });
        (end >= start, whole.reversal().unwrap_or(self.branches[0].ends))
    }

    /// Some values on the scale of a curve's spline. Rounding in the link takes none past its ends.
    fn levels(&self, pieces: &[Cubic], values: &[f64]) -> Vec<f64> {
        let (functions, link) = (self.line.functions, self.line.functions.link());
        let [start, end] = ends(pieces).map(|own| functions.cutoff.of(link.mean(own)));
        let ([low, high], [least, most]) = (extent(ends(pieces).into_iter()), link.range());
        let (taken, [bottom, top]) = (link.mean(low)..=link.mean(high), functions.cutoff.0);
        let level = |&value: &f64| {
            let value = if self.is_relative { start + value * (end - start) } else { value };
            match link.of(value.clamp(least, most)) {
                _ if value < bottom => f64::NEG_INFINITY,
                _ if value > top => f64::INFINITY,
                linked if taken.contains(&value) => linked.clamp(low, high),
                linked => linked,
            }
        };
        values.iter().map(level).collect()
    }

    /// Writes the input at each value, or NaN if the fit never takes it. `taken` hears of each one's branch.
    fn solve(
        &self,
        values: &[f64],
        inputs: &mut [f64],
        mut taken: impl FnMut(usize, usize),
    ) -> Result<(), Ambiguity> {
        let functions = self.line.functions;
        let is_plain = !self.is_relative && functions.link.is_none();
        let levels = (!is_plain).then(|| self.levels(&self.pieces, values));
        let ([start, end], mut found) = (ends(&self.pieces), vec![0.0; values.len()]);
        inputs.fill(f64::NAN);
        // There is no way to go a share of.
        if self.is_relative && (end - start).abs() <= self.branches[0].inverse.tolerance {
            return Ok(());
        }
        let is_open = |own: &(usize, &Branch)| self.side.is_none_or(|side| side == own.1.sign);
        for (index, branch) in self.branches.iter().enumerate().filter(is_open) {
            branch.inverse.solve(levels.as_deref().unwrap_or(values), Crossing::Middle, &mut found);
            for (item, (input, &x)) in inputs.iter_mut().zip(&found).enumerate() {
                if x.is_finite() && !input.is_nan() {
                    return Err(Ambiguity(item, [*input, x]));
                } else if x.is_finite() {
                    *input = x;
                    taken(item, index);
                }
            }
        }
        Ok(())
    }

    /// The input at each value: the middle of a flat stretch, or NaN if the fit never takes it.
    pub fn inputs(&self, values: &[f64]) -> Result<Vec<f64>, Ambiguity> {
        let mut inputs = vec![0.0; values.len()];
        let solve = |(chunk, (values, inputs)): (usize, (&[f64], &mut [f64]))| {
            let failure = self.solve(values, inputs, |_, _| {}).err()?;
            Some(Ambiguity(chunk * CHUNK_VALUES + failure.0, failure.1))
        };
        let chunks = values.par_chunks(CHUNK_VALUES).zip(inputs.par_chunks_mut(CHUNK_VALUES));
        chunks.enumerate().find_map_first(solve).map_or(Ok(inputs), Err)
    }

    /// Where each of some functions first reaches each value, and where it last does, on the stretch on
    /// which the fit does. One that stops short gives the end of that stretch. `exact` gives the value
    /// of an item that a function is to take.
    ///
    /// The result has every function's first input for an item, then their last ones, and then the next item.
    pub fn crossings(
        &self,
        functions: Option<&Functions>,
        values: &[f64],
        exact: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Result<Vec<f64>, Ambiguity> {
        let functions = functions.unwrap_or(self.line.functions);
        let mut items = vec![Vec::new(); self.branches.len()];
        self.solve(values, &mut values.to_vec(), |item, branch| items[branch].push(item))?;
        let of_function = |index: usize| {
            let (pieces, mut all) =
                (self.line.pieces(functions, index), vec![f64::NAN; 2 * values.len()]);
            for (branch, items) in items.iter().enumerate().filter(|own| !own.1.is_empty()) {
                let Branch { inverse, ends, .. } = Branch::of_like(&self.branches, branch, &pieces);
                let values = Vec::from_iter(items.iter().map(|&item| exact(index, item)));
                let (levels, mut inputs) = (self.levels(&pieces, &values), values);
                for (end, crossing) in [Crossing::First, Crossing::Last].into_iter().enumerate() {
                    inverse.solve(&levels, crossing, &mut inputs);
                    for (item, x) in items.iter().zip(&inputs) {
                        all[2 * item + end] = x.clamp(ends[0], ends[1]);
                    }
                }
            }
            all
        };
        Ok(functions.by_item(of_function))
    }
}
