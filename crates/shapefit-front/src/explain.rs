//! The library's errors, in terms of the user's files, columns and options.

use crate::Failure;
use shapefit::front::Unfitted;
use shapefit::front::words::{joined, rounded};
use shapefit::{Columns, Conflict, Error, Model, Observation, Setting, Warning};
use shapefit::{basis, constraints, qp};

/// Where rows came from.
pub trait Origin {
    /// The file, or whatever else holds them.
    fn file(&self) -> &str;

    /// A row as its user counts it, such as "line 7".
    fn line(&self, row: usize) -> String;

    fn place(&self, row: usize) -> String {
        format!("{}: {}", self.file(), self.line(row))
    }
}

/// What a message needs to know of the run.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub columns: &'a Columns,
    pub origin: &'a dyn Origin,
    /// For each constraint, the option or line that asked for it.
    pub sources: &'a [String],
}

impl Context<'_> {
    /// The model's warnings, with rows and options as its user knows them.
    pub fn warnings(&self, model: &Model) -> Vec<String> {
        let reword = |warning: &Warning| match *warning {
            Warning::Outlier { row, residual } => Some(format!(
                "{} lies {} from the fit, far more than the other rows, and drags it; check it, or give --family robust",
                self.origin.place(row),
                rounded(residual.abs())
            )),
            Warning::MissesSmallRow { row, value, fit } => {
                Some(format!("{}: {}", self.origin.place(row), Warning::small_row(value, fit)))
            }
            _ => None,
        };
        let explain = |unfitted: &Unfitted| match unfitted.error.clone() {
            Some(error) => self.explain_without_rows(error).message,
            None => unfitted.reason.clone(),
        };
        model.warnings_with(self.columns, &reword, &explain)
    }

    pub fn explain(&self, error: Error) -> Failure {
        let (Self { columns, origin, .. }, file) = (self, self.origin.file());
        Failure::input(match error {
            Error::Infeasible(conflict) => return self.conflict(&conflict),
            Error::Constraint(error) => return self.constraint(error),
            Error::Solver(error) => return solver(&error),
            Error::TooSmooth => {
                return Failure::failed(
                    "with the Gaussian kernel, double precision cannot hold this fit: its functions \
                     are analytic, so they cannot follow a plateau or a sharp bend; try --kernel \
                     matern:2.5, more --noise, or a --nugget",
                );
            }
            Error::Cancelled => return Failure::failed(error),
            Error::NoData => format!("{file}: every row has weight 0, so there is nothing to fit"),
            Error::Deviation { row, deviation } => {
                format!("{}: --sigma is {deviation}, but it must be over 0", origin.place(row))
            }
            Error::NotAdmitted { row, value, wanted } => {
                let per = columns
                    .per
                    .as_ref()
                    .filter(|_| !wanted.starts_with('0'))
                    .map_or_else(String::new, |per| format!(" over {per}"));
                format!(
                    "{}: {}{per} is {value}, but it must be {wanted}",
                    origin.place(row),
                    columns.y.name
                )
            }
            Error::NotLinkable { constraint, link, problem } => {
                format!(
                    "{} does not pass through the {link} link: {problem}",
                    self.source(constraint)
                )
            }
            Error::NotALevel { row, input, value } => format!(
                "{}: {} is {value}, which is not one of its levels",
                origin.place(row),
                columns.x[input].name
            ),
            Error::TooManyLevels { input, levels, rows } => format!(
                "{file}: column {:?} has {levels} different labels in {rows} rows, so it names rows \
                 and not groups of them; leave it out, or mend its numbers",
                columns.x[input].name
            ),
            Error::TooLarge { what, .. } if what.contains("levels") => {
                format!("{error}; join rare levels, or fit each on its own with --by")
            }
            Error::Reversed { row, ends } => {
                let [lower, upper] = ends.map(|end| columns.y.kind.format(end));
                format!(
                    "{}: the lower end {lower} is over the upper end {upper}",
                    origin.place(row)
                )
            }
            Error::EmptyBin { row, edges } => {
                let [start, end] = edges.map(|own| columns.x[0].kind.format(own));
                format!(
                    "{}: the bin from {start} to {end} does not end after it starts",
                    origin.place(row)
                )
            }
            Error::Censored { row, what } => {
                format!(
                    "{}: {} is censored, which does not go with {what}",
                    origin.place(row),
                    columns.y.name
                )
            }
            Error::AllAtLimit(_) | Error::AllCensored { .. } => {
                format!("{file}: column {:?}: {error}", columns.y.name)
            }
            Error::Weight { row, weight } if let Some(per) = &columns.per => {
                let wanted = if weight < 0.0 { "not be negative" } else { "be over 0" };
                format!("{}: {per} is {weight}, but it must {wanted}", origin.place(row))
            }
            Error::Weight { row, weight } => format!(
                "{}: the weight is {weight}, but --weights must not be negative",
                origin.place(row)
            ),
            Error::NotFinite { row, .. } => format!("{}: a value is not finite", origin.place(row)),
            Error::Repeated(rows) => self.repeated(rows.each_ref().map(|row| self.row(row))),
            Error::SamePlace { rows, input } => format!(
                "{} has the same {} as {}, so --correlation cannot put them in order; average such \
                 rows, or tell their series apart with a factor or with --by",
                origin.place(rows[1]),
                columns.x[input].name,
                origin.line(rows[0])
            ),
            Error::ConstantInput { input, value } => self.constant(input, value, "--domain"),
            Error::OutsideDomain { row, input, value, domain } => format!(
                "{}; widen --domain or the knots, or leave the row out",
                self.outside(row, input, value, domain)
            ),
            Error::Magnitude(_) => format!("{file}: column {:?}: {error}", columns.y.name),
            Error::Setting { setting, problem } => {
                format!("{}: the {setting} {problem}", option(setting))
            }
            Error::TooLarge { what: "inputs", .. } => format!("{error}; choose some with --x"),
            Error::TooLarge { .. } => {
                format!("{error}; try fewer --knots, fewer inputs or rows, or --additive")
            }
            Error::TooFewKnots => "no spline on these knots meets the data and the shape; \
                 give more --knots or leave them to be chosen, or allow --noise"
                .to_owned(),
            Error::NeedsCorner => "only a curve with a corner meets the data and the shape; \
                 give --degree 1, or allow --noise"
                .to_owned(),
            Error::NeedsCrease => format!(
                "{error}, as when they lie on flat pieces with a crease between; smooth the data \
                 instead of interpolating, or give a small --noise"
            ),
            Error::Basis(basis::Error::TooLarge(_)) if columns.x.len() == 1 => {
                format!("{error}; give fewer --knots")
            }
            Error::Basis(basis::Error::TooLarge(_)) => {
                format!(
                    "{error}; give fewer --knots, or split the inputs with --additive or --blocks"
                )
            }
            Error::Basis(basis::Error::TooFewKnots(_)) => format!("--knots: {error}"),
            Error::Basis(basis::Error::Knot { .. }) => {
                format!(
                    "{file}: double precision cannot hold distinct knots on this range; \
                     give fewer --knots, or shift and rescale the input"
                )
            }
            other => other.to_string(),
        })
    }

    pub(crate) fn constant(&self, input: usize, value: f64, option: &str) -> String {
        let (file, x) = (self.origin.file(), &self.columns.x[input]);
        format!(
            "{file}: column {:?} is {} in every row, so it has no range; \
             leave it out with --x, or give a {option}",
            x.name,
            x.kind.format(value)
        )
    }

    /// A row of the data, with its line.
    pub(crate) fn observation(&self, row: usize, point: &[f64], value: f64) -> String {
        let (line, y) = (self.origin.line(row), &self.columns.y);
        format!("{line}: {} = {} at {}", y.name, y.kind.format(value), self.columns.point(point))
    }

    pub(crate) fn repeated(&self, [first, second]: [String; 2]) -> String {
        format!(
            "{}: two rows differ at one point, so nothing passes through both:\n  {first}\n  \
             {second}\nAverage them, or smooth the data instead of interpolating.",
            self.origin.file()
        )
    }

    fn row(&self, row: &Observation) -> String {
        self.observation(row.row, &row.point, row.value)
    }

    pub(crate) fn outside(&self, row: usize, input: usize, value: f64, domain: [f64; 2]) -> String {
        let x = &self.columns.x[input];
        let (place, domain) = (self.origin.place(row), self.columns.range(input, domain));
        format!("{place}: {} = {} is outside the domain, {domain}", x.name, x.kind.format(value))
    }

    pub(crate) fn source(&self, constraint: usize) -> &str {
        self.sources.get(constraint).map_or("a constraint", String::as_str)
    }

    fn conflict(&self, conflict: &Conflict) -> Failure {
        let shapes = conflict.constraints.iter().map(|(index, constraint)| {
            format!("{} ({})", self.columns.constraint(constraint), self.source(*index))
        });
        let rows = conflict.observations.iter();
        let rows = rows.map(|row| format!("{}: {}", self.origin.file(), self.row(row)));
        let subject = if conflict.is_sum { "sum of such terms" } else { "function" };
        let advice = match (conflict.observations.is_empty(), conflict.is_sum) {
            (true, _) => "Drop or loosen one of them.",
            (false, true) => {
                "Smooth the data instead of interpolating, or join inputs with --blocks."
            }
            (false, false) => {
                "Smooth the data instead of interpolating, or mend these rows or the shape."
            }
        };
        let parts = joined(shapes.chain(rows), "\n  ");
        Failure::impossible(
            format!("no {subject} meets all of these:\n  {parts}\n{advice}"),
            conflict.observations.iter().map(|o| o.row).collect(),
        )
    }

    fn constraint(&self, error: constraints::Error) -> Failure {
        use constraints::Error::{Contradiction, Point, Region, Vanishing};
        let problem = match &error {
            Contradiction { first, second } => {
                let (first, second) = (self.source(*first), self.source(*second));
                return Failure::impossible(
                    format!(
                        "{first} and {second} contradict each other; drop or loosen one of them"
                    ),
                    Vec::new(),
                );
            }
            Point { point, .. } => {
                format!("{} is outside the domain; widen --domain", self.columns.point(point))
            }
            Region { .. } => "the region covers no stretch of the domain".to_owned(),
            Vanishing { input, .. } => format!(
                "this derivative is always 0 along {:?}; give more --knots or a higher --degree",
                self.columns.x[*input].name
            ),
            other => other.to_string(),
        };
        match error.constraint() {
            Some(index) => Failure::input(format!("{}: {problem}", self.source(index))),
            None => Failure::failed(format!("{problem}; {SOLVER_ADVICE}")),
        }
    }
}

const SOLVER_ADVICE: &str = "try another --solver or --kernel, fewer --knots, or more --noise";

fn solver(error: &qp::Error) -> Failure {
    match error {
        qp::Error::Unsupported(_) => Failure::input(format!(
            "--solver: {error}; leave the option out to have one chosen (chain takes one input, \
             with matern:0.5, 1.5, 2.5 or cubic)"
        )),
        qp::Error::TooLarge { .. } => {
            Failure::input(format!("{error}; try fewer --knots or rows, or another --solver"))
        }
        qp::Error::UndeterminedTrend => {
            Failure::input(format!("{error}; give more distinct points, or a simpler --mean"))
        }
        _ => Failure::failed(format!("{error}; {SOLVER_ADVICE}")),
    }
}

fn option(setting: Setting) -> String {
    match setting {
        Setting::Trend => "--mean".to_owned(),
        other => format!("--{}", other.to_string().replace(' ', "-")),
    }
}
