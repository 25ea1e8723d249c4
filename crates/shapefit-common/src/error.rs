use crate::{Constraint, Link};
use std::fmt;

/// Why there is no fit. Rows and inputs count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    #[error("there are no data to fit")]
    NoData,
    #[error("expected {expected} {what}, found {found}")]
    Length { what: &'static str, expected: usize, found: usize },
    #[error("row {row} has {found} inputs, but the first has {expected}")]
    Ragged { row: usize, expected: usize, found: usize },
    /// `input` is `None` when it is the row's value.
    #[error("row {row} holds a number that is not finite")]
    NotFinite { row: usize, input: Option<usize> },
    #[error("row {row} has the weight {weight}, but weights must be finite and not negative")]
    Weight { row: usize, weight: f64 },
    #[error("row {row} has the standard deviation {deviation}, but it must be over 0")]
    Deviation { row: usize, deviation: f64 },
    #[error("row {row} has the value {value}, which must be {wanted}")]
    NotAdmitted { row: usize, value: f64, wanted: &'static str },
    /// `constraint` is its index.
    #[error("constraint {constraint} does not pass through the {link} link: {problem}")]
    NotLinkable { constraint: usize, link: Link, problem: &'static str },
    #[error("row {row} has {value} for input {input}, which is not the number of a level")]
    NotALevel { row: usize, input: usize, value: f64 },
    #[error("input {input} has {levels} levels in {rows} rows, so it names rows and not groups")]
    TooManyLevels { input: usize, levels: usize, rows: usize },
    #[error("row {row} has the lower end {}, which is over its upper end {}", ends[0], ends[1])]
    Reversed { row: usize, ends: [f64; 2] },
    #[error("row {row} has a bin from {} to {}, which does not end after it starts", edges[0], edges[1])]
    EmptyBin { row: usize, edges: [f64; 2] },
    #[error("values over bins do not go with {what}")]
    Binned { what: &'static str },
    #[error("row {row} is censored, which does not go with {what}")]
    Censored { row: usize, what: &'static str },
    #[error("every value is only known to lie {} a limit, so nothing holds the fit from the other side", if *under { "under" } else { "over" })]
    AllCensored { under: bool },
    #[error("every value is {0}, which the link cannot reach")]
    AllAtLimit(f64),
    #[error("{} and {} differ at one point, so nothing interpolates both", .0[0], .0[1])]
    Repeated(Box<[Observation; 2]>),
    #[error("rows {} and {} have one value of input {input}, so their errors cannot follow each other along it", rows[0], rows[1])]
    SamePlace { rows: [usize; 2], input: usize },
    #[error(
        "input {input} is {value} in every row, so it has no range; leave it out or give a domain"
    )]
    ConstantInput { input: usize, value: f64 },
    #[error("row {row} has {value} for input {input}, outside the domain {} to {}", domain[0], domain[1])]
    OutsideDomain { row: usize, input: usize, value: f64, domain: [f64; 2] },
    /// The size of the values.
    #[error("values of size {0:e} have variances that a float cannot hold; change their unit")]
    Magnitude(f64),
    #[error("the {setting} {problem}")]
    Setting { setting: Setting, problem: &'static str },
    #[error("{found} {what} are too many: the limit is {limit}")]
    TooLarge { what: &'static str, found: usize, limit: usize },
    #[error("accumulators on different bases cannot be merged")]
    DifferentBases,
    /// The counts of the rows in the first pass over some pieces, and in a later one.
    #[error(
        "this fit passes over its rows several times, but found {first} and then {later} or other \
         pieces; give it data that can be read again, such as a file"
    )]
    RowsChanged { first: u64, later: u64 },
    /// What is wrong with a saved model or accumulator.
    #[error("the saved form is damaged: {0}")]
    Damaged(&'static str),
    /// No function has this shape and meets these data.
    #[error("{0}")]
    Infeasible(Box<Conflict>),
    #[error("no spline on these knots meets the data and the shape; more knots may")]
    TooFewKnots,
    #[error("only a curve with a corner meets the data and the shape, which takes degree 1")]
    NeedsCorner,
    #[error(
        "no smooth surface with as many knots as the solver holds meets the data and the joint shape"
    )]
    NeedsCrease,
    #[error(
        "with the Gaussian kernel, double precision cannot hold this fit: its functions are analytic, \
         so they cannot follow a plateau or a sharp bend; use a Matérn kernel, noise or a nugget"
    )]
    TooSmooth,
    #[error("the work was cancelled")]
    Cancelled,
    #[error(transparent)]
    Kernel(#[from] shapefit_kernels::Error),
    #[error(transparent)]
    Basis(#[from] shapefit_basis::Error),
    #[error(transparent)]
    Constraint(#[from] shapefit_constraints::Error),
    #[error(transparent)]
    Solver(shapefit_qp::Error),
}

impl Error {
    /// The same fault in a larger table, where the rows that were fitted have these numbers.
    #[doc(hidden)]
    pub fn among(mut self, rows: &[usize]) -> Self {
        let renumber = |row: &mut usize| *row = rows[*row];
        match &mut self {
            Self::NotAdmitted { row, .. }
            | Self::NotALevel { row, .. }
            | Self::Censored { row, .. }
            | Self::OutsideDomain { row, .. } => renumber(row),
            Self::SamePlace { rows, .. } => rows.iter_mut().for_each(renumber),
            Self::Repeated(pair) => pair.iter_mut().for_each(|one| renumber(&mut one.row)),
            Self::Infeasible(conflict) => {
                conflict.observations.iter_mut().for_each(|one| renumber(&mut one.row));
            }
            _ => {}
        }
        self
    }
}

impl From<shapefit_qp::Error> for Error {
    fn from(error: shapefit_qp::Error) -> Self {
        if error == shapefit_qp::Error::Cancelled { Self::Cancelled } else { Self::Solver(error) }
    }
}

/// The setting that an [`Error::Setting`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is the setting of that name")]
pub enum Setting {
    Kernel,
    LengthScale,
    Variance,
    Noise,
    Nugget,
    Trend,
    Domain,
    Knots,
    Degree,
    Blocks,
    XScale,
    NoiseModel,
    Family,
    Factors,
    By,
    Correlation,
    Special,
}

impl Setting {
    /// Fails with `problem`, a predicate such as "must be positive", unless the setting is sound.
    #[doc(hidden)]
    pub fn require(self, is_sound: bool, problem: &'static str) -> Result<(), Error> {
        if is_sound { Ok(()) } else { Err(Error::Setting { setting: self, problem }) }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LengthScale => formatter.write_str("length scale"),
            Self::XScale => formatter.write_str("x scale"),
            Self::NoiseModel => formatter.write_str("noise model"),
            other => formatter.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}

/// One row of the data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// Its index.
    pub row: usize,
    /// Its inputs.
    pub point: Vec<f64>,
    /// Its value.
    pub value: f64,
}

impl fmt::Display for Observation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "row {} ({} at {:?})", self.row, self.value, self.point)
    }
}

/// Data and constraints that cannot hold together, though they can without any one of them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Conflict {
    /// The rows.
    pub observations: Vec<Observation>,
    /// The constraints, each with its place in the order in which they were given.
    pub constraints: Vec<(usize, Constraint)>,
    /// Whether the model is a sum of terms. A function of another form may then exist.
    pub is_sum: bool,
}

impl Error {
    #[doc(hidden)]
    pub fn infeasible(
        observations: Vec<Observation>,
        constraints: Vec<(usize, Constraint)>,
        is_sum: bool,
    ) -> Self {
        Self::Infeasible(Box::new(Conflict { observations, constraints, is_sum }))
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shapes = self.constraints.iter().map(|(_, constraint)| constraint.to_string());
        let parts: Vec<String> =
            shapes.chain(self.observations.iter().map(ToString::to_string)).collect();
        let subject = if self.is_sum { "sum of such terms" } else { "function" };
        write!(formatter, "no {subject} meets all of: {}", parts.join("; "))
    }
}
