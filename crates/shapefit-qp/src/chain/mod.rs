//! Problems on a Markov chain, in time and memory linear in the unknowns.

mod root;
mod stages;
mod sweep;

pub(crate) use root::root;
pub(crate) use stages::Layout;

use crate::interior_point::{self, LeastSquares, Term};
use crate::{Error, Problem, Solution, Solver};
use stages::Stages;
use sweep::Sweep;

/// A covariance as a chain xⱼ₊₁ = Fⱼxⱼ + Gⱼuⱼ with standard normal uⱼ, in which unknown j is
/// the first entry of the state xⱼ.
pub trait MarkovForm: Sync {
    /// The size of the state, 1 to 3.
    fn states(&self) -> usize;

    /// A root of the first state's covariance. `None` says that the state starts at zero, and
    /// that the problem's trend is exactly what a free start would add.
    fn start(&self) -> Option<[[f64; 3]; 3]>;

    /// The step from unknown `index` to the next.
    fn step(&self, index: usize) -> Step;
}

/// One step of a [`MarkovForm`]. Matrices fill the top left corner.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    /// The distance covered, in any unit. Rows are rewritten in slopes over these distances.
    pub gap: f64,
    /// F − I.
    pub change: [[f64; 3]; 3],
    /// G.
    pub noise: [[f64; 3]; 3],
}

/// The two parts of the observations' restricted likelihood. With K their covariance and H the
/// trend at them, −2 ln L is the sum of both, up to a constant.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// ln det K + ln det HᵀK⁻¹H.
    pub log_determinant: f64,
    /// The minimum of the objective without constraints.
    pub quadratic: f64,
}

/// An interior-point method whose steps are sweeps along a [`MarkovForm`].
///
/// Each row must lie on at most four consecutive unknowns, and the trend has at most two terms.
#[derive(Debug, Clone, Copy, Default)]
pub struct Chain;

/// Evaluates `$work` with `$sweep` compiled for the problem's sizes, so that its loops unroll.
macro_rules! with_sweep {
    ($problem:expr, $terms:expr, |$sweep:ident| $work:expr) => {
        with_sweep!(@sizes $problem, $terms, $sweep, $work,
            (1 1) (1 2) (1 3) (1 4) (1 5) (2 2) (2 3) (2 4) (2 5) (2 6) (3 3) (3 4) (3 5) (3 6) (3 7))
    };
    (@sizes $problem:expr, $terms:expr, $sweep:ident, $work:expr, $(($shocks:literal $width:literal))*) => {{
        let layout = Layout::of($problem)?;
        match (layout.states, layout.width()) {
            $(($shocks, $width) => {
                let mut $sweep = Sweep::new(Stages::<$shocks, $width>::new($problem, layout, $terms));
                $work
            })*
            _ => Err(Error::Unsupported("a state of 1 to 3 entries")),
        }
    }};
}

impl Solver for Chain {
    fn name(&self) -> &str {
        "chain"
    }

    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        let terms = ordered_terms(problem);
        with_sweep!(problem, &terms, |sweep| interior_point::solve(
            problem,
            &terms,
            &mut sweep as &mut dyn LeastSquares
        ))
    }
}

impl Chain {
    /// The likelihood of a problem whose rows are all observations with noise, in linear time.
    pub fn evidence(&self, problem: &Problem<'_>) -> Result<Evidence, Error> {
        let (rows, terms) = (problem.rows(), ordered_terms(problem));
        if terms.iter().any(|term| rows.noise(term.row) == 0.0) {
            return Err(Error::Unsupported("noise on every row, for a likelihood"));
        }
        let weights: Vec<f64> = terms.iter().map(|term| 1.0 / rows.noise(term.row)).collect();
        let mut targets: Vec<f64> = terms.iter().map(|term| term.bound).collect();
        let noise: f64 = weights.iter().map(|weight| -weight.ln()).sum();
        with_sweep!(problem, &terms, |sweep| {
            let (pivots, quadratic) = sweep.evidence(&weights, &mut targets);
            Ok(Evidence { log_determinant: pivots + noise, quadratic })
        })
    }
}

/// Each row's variance, given all of them, over its noise.
pub(crate) fn leverages(problem: &Problem) -> Result<Vec<f64>, Error> {
    let (rows, terms) = (problem.rows(), ordered_terms(problem));
    let noises = Vec::from_iter(terms.iter().map(|term| rows.noise(term.row)));
    let variances: Vec<f64> = with_sweep!(problem, &terms, |sweep| Ok(sweep.variances(&noises)))?;
    let mut all = vec![0.0; rows.len()];
    for ((term, variance), noise) in terms.iter().zip(variances).zip(noises) {
        all[term.row] = variance / noise;
    }
    Ok(all)
}

fn ordered_terms(problem: &Problem) -> Vec<Term> {
    let mut terms = interior_point::terms(problem.rows());
    terms.sort_by_key(|term| stages::stage_of(problem.rows(), term.row));
    terms
}
