//! A problem rewritten stage by stage, in each stage's shock u and state z.
//!
//! The state is the Markov state x, then the slopes of the last intervals, then the trend's
//! coefficients. A row on several unknowns becomes one value and some slopes, and the newest slope
//! is ((F − I)x + Gu)₀/h. No nearby values are ever subtracted, so close knots cost no digits.

use crate::dense::cancelling_sum;
use crate::interior_point::Term;
use crate::{Error, MarkovForm, Problem, Rows};
use std::array::from_fn;

const MAX_WINDOW: usize = 4;
const MAX_TREND_TERMS: usize = 2;

/// The parts of the state.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub form: &'a dyn MarkovForm,
    pub states: usize,
    slopes: usize,
    trend_terms: usize,
}

impl<'a> Layout<'a> {
    pub(crate) fn of(problem: &Problem<'a>) -> Result<Self, Error> {
        let form = problem
            .covariance()
            .markov()
            .ok_or(Error::Unsupported("a covariance with a Markov form"))?;
        let rows = problem.rows();
        let window = (0..rows.len())
            .map(|row| window(rows, row))
            .map(|(first, last)| last - first + 1)
            .max();
        let (window, given) = (window.unwrap_or(1), problem.trend().ncols());
        let is_free = form.start().is_none();
        if window > MAX_WINDOW {
            Err(Error::Unsupported("rows on at most four consecutive unknowns"))
        } else if given > MAX_TREND_TERMS || (is_free && given != form.states()) {
            Err(Error::Unsupported("a trend of at most two terms, which matches a free start"))
        } else {
            let trend_terms = if is_free { 0 } else { given };
            Ok(Self { form, states: form.states(), slopes: window.saturating_sub(2), trend_terms })
        }
    }

    pub(super) fn width(&self) -> usize {
        self.states + self.slopes + self.trend_terms
    }
}

fn window(rows: &Rows, row: usize) -> (usize, usize) {
    let mut columns = rows.entries(row).map(|entry| entry.0);
    let first = columns.next().unwrap_or(0);
    (first, columns.next_back().unwrap_or(first))
}

/// Stage 0 draws the first state, and stage j + 1 leaves unknown j. A row on several unknowns
/// belongs to the stage that reaches its last.
pub(super) fn stage_of(rows: &Rows, row: usize) -> usize {
    let (first, last) = window(rows, row);
    if first == last { last + 1 } else { last }
}

/// A vector, or a row, on one stage's shock and state.
#[derive(Clone, Copy)]
pub(super) struct Pair<const S: usize, const N: usize> {
    pub shock: [f64; S],
    pub state: [f64; N],
}

impl<const S: usize, const N: usize> Pair<S, N> {
    pub(super) const ZERO: Self = Self { shock: [0.0; S], state: [0.0; N] };

    /// The sum of products with `other`, and the sum of their magnitudes.
    #[inline(always)]
    pub(super) fn dot(&self, other: &Self) -> (f64, f64) {
        let (mut sum, mut size) = (0.0, 0.0);
        let mut add = |term: f64| (sum, size) = (sum + term, size + term.abs());
        (0..S).for_each(|k| add(self.shock[k] * other.shock[k]));
        (0..N).for_each(|k| add(self.state[k] * other.state[k]));
        (sum, size)
    }
}

pub(super) struct Stage<const S: usize> {
    change: [[f64; S]; S],
    noise: [[f64; S]; S],
    inverse_gap: f64,
}

pub(super) struct Stages<'a, const S: usize, const N: usize> {
    problem: &'a Problem<'a>,
    slopes: usize,
    pub stages: Vec<Stage<S>>,
    pub terms: Vec<Pair<S, N>>,
    /// The first term of each stage, then the number of terms.
    starts: Vec<usize>,
}

impl<'a, const S: usize, const N: usize> Stages<'a, S, N> {
    pub(super) fn new(problem: &'a Problem<'a>, layout: Layout, terms: &[Term]) -> Self {
        let corner = |matrix: [[f64; 3]; 3]| from_fn(|i| from_fn(|j| matrix[i][j]));
        let still = || Stage { change: [[0.0; S]; S], noise: [[0.0; S]; S], inverse_gap: 0.0 };
        let first = layout.form.start().map_or_else(still, |root| Stage {
            change: from_fn(|i| from_fn(|j| if i == j { -1.0 } else { 0.0 })),
            noise: corner(root),
            ..still()
        });
        let steps =
            (0..problem.rows().unknowns() - 1).map(|index| layout.form.step(index)).map(|step| {
                Stage {
                    change: corner(step.change),
                    noise: corner(step.noise),
                    inverse_gap: 1.0 / step.gap,
                }
            });
        let stages = [first].into_iter().chain(steps).chain([still()]).collect();
        let mut starts = vec![0; problem.rows().unknowns() + 2];
        terms.iter().for_each(|term| starts[stage_of(problem.rows(), term.row) + 1] += 1);
        (1..starts.len()).for_each(|j| starts[j] += starts[j - 1]);
        let mut all = Self { problem, slopes: layout.slopes, stages, terms: Vec::new(), starts };
        all.terms = terms.iter().map(|term| all.rewrite(term)).collect();
        all
    }

    #[inline(always)]
    pub(super) fn terms_of(&self, stage: usize) -> std::ops::Range<usize> {
        self.starts[stage]..self.starts[stage + 1]
    }

    /// Σ aᵢcᵢ = (Σ aᵢ) cⱼ + a_(j+1) hⱼ·slopeⱼ − Σ_(m<j) (Σ_(i≤m) aᵢ) h_m·slope_m.
    fn rewrite(&self, term: &Term) -> Pair<S, N> {
        let rows = self.problem.rows();
        let here = stage_of(rows, term.row) - 1;
        let mut out = Pair::ZERO;
        for (column, weight) in rows.entries(term.row) {
            if column > here {
                let stage = &self.stages[here + 1];
                for k in 0..S {
                    out.state[k] += weight * stage.change[0][k];
                    out.shock[k] += weight * stage.noise[0][k];
                }
            }
            for interval in column..here {
                out.state[S + here - 1 - interval] -=
                    weight / self.stages[interval + 1].inverse_gap;
            }
        }
        out.state[0] += cancelling_sum(rows.entries(term.row).map(|entry| entry.1));
        for k in S + self.slopes..N {
            out.state[k] = rows.apply_clean(term.row, self.trend_term(k));
        }
        Pair { shock: out.shock.map(|w| term.sign * w), state: out.state.map(|w| term.sign * w) }
    }

    /// The column of the trend whose coefficient is entry `k` of the state.
    fn trend_term(&self, k: usize) -> &[f64] {
        let trend = self.problem.trend();
        &trend.as_slice()[(k - S - self.slopes) * trend.nrows()..][..trend.nrows()]
    }

    /// Unknown `index`, from the state there.
    pub(super) fn unknown(&self, index: usize, state: &[f64; N]) -> f64 {
        state[0] + (S + self.slopes..N).map(|k| state[k] * self.trend_term(k)[index]).sum::<f64>()
    }

    /// The next state.
    #[inline(always)]
    pub(super) fn advance(&self, stage: &Stage<S>, at: &Pair<S, N>) -> [f64; N] {
        let mut next = at.state;
        for i in 0..S {
            let mut change = 0.0;
            for k in 0..S {
                change += stage.change[i][k] * at.state[k] + stage.noise[i][k] * at.shock[k];
            }
            next[i] += change;
            if i == 0 && N > S && self.slopes > 0 {
                next[S] = change * stage.inverse_gap;
            }
        }
        if N > S + 1 && self.slopes > 1 {
            next[S + 1] = at.state[S];
        }
        next
    }

    /// A row on the next state as a row on this stage: the transpose of `advance`.
    #[inline(always)]
    pub(super) fn pull_back(&self, stage: &Stage<S>, row: &[f64; N]) -> Pair<S, N> {
        let mut out = Pair { shock: [0.0; S], state: *row };
        let mut on_change: [f64; S] = from_fn(|i| row[i]);
        if N > S && self.slopes > 0 {
            on_change[0] += row[S] * stage.inverse_gap;
            out.state[S] = 0.0;
        }
        if N > S + 1 && self.slopes > 1 {
            (out.state[S], out.state[S + 1]) = (row[S + 1], 0.0);
        }
        for i in 0..S {
            for k in 0..S {
                out.state[k] += on_change[i] * stage.change[i][k];
                out.shock[k] += on_change[i] * stage.noise[i][k];
            }
        }
        out
    }
}
