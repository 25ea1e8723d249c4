use crate::{Error, Pressure, Problem};
use std::fmt::Debug;

/// A backend. Call it through [`Problem::solve`], which checks the answer.
///
/// [`Plain`](crate::Plain) gives any problem the form that general solvers take.
pub trait Solver: Debug + Send + Sync {
    /// The name under which its fits are reported.
    fn name(&self) -> &str;

    /// The minimiser, or how the attempt ended.
    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error>;

    /// Whether it takes problems that [have cones](Problem::has_cones), as joint convexity needs.
    /// [`Problem::solve`] refuses those for any other.
    fn takes_cones(&self) -> bool {
        false
    }

    /// Fails if no problem with so many unknowns is within its reach, so that a caller need not
    /// prepare one.
    fn check_size(&self, _unknowns: usize) -> Result<(), Error> {
        Ok(())
    }

    /// Whether it stands for no one method, so that a caller may use a faster one that it knows of.
    #[doc(hidden)]
    fn is_automatic(&self) -> bool {
        false
    }
}

/// The minimiser of a [`Problem`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The unknowns c.
    pub values: Vec<f64>,
    /// λ, one for each row, with c = ΓAᵀλ + Tβ: positive at a lower bound, negative at an upper.
    pub multipliers: Vec<f64>,
    /// gᵀΓ⁻¹g.
    pub energy: f64,
    /// The backend's own count of steps.
    pub iterations: usize,
    /// Whether the rows ask for finer detail than the entries of Γ hold. The answer then meets the
    /// rows, but is the minimiser only for a Γ that differs by rounding, and may be off by 1e-3.
    pub is_blurred: bool,
    /// The backend that found it; [`Problem::solve`] fills it in.
    pub solver: String,
    /// Backends that [`Auto`](crate::Auto) tried first, and how they ended.
    pub abandoned: Vec<(String, Error)>,
    #[doc(hidden)]
    pub pressure: Pressure,
    /// By how much the rows without noise raise the objective, where a backend knows that for nothing.
    #[doc(hidden)]
    pub strain: Option<f64>,
}

impl Solution {
    /// A backend's answer.
    pub fn new(values: Vec<f64>, multipliers: Vec<f64>, energy: f64, iterations: usize) -> Self {
        Self {
            values,
            multipliers,
            energy,
            iterations,
            is_blurred: false,
            solver: String::new(),
            abandoned: Vec::new(),
            pressure: Pressure::default(),
            strain: None,
        }
    }
}
