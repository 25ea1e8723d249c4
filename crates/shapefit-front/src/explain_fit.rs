//! The failures of each method's fit, in the user's terms.

use crate::{Context, Failure, Origin};
use shapefit::columns::list;
use shapefit::front::words::{counted, joined, rounded};
use shapefit::model::FitError;
use shapefit::model::OptionError;
use shapefit::network::{FitError as NetworkError, TriangulationError};
use shapefit::{Data, Error, Method, Settings, normal, refine};

impl Context<'_> {
    /// Explains a failure to fit `data`. `triangles` says where a network's triangles came from.
    pub fn explain_fit(
        &self,
        error: FitError,
        settings: &Settings,
        data: &Data,
        triangles: &dyn Origin,
    ) -> Failure {
        match error {
            FitError::Common(error @ Error::TooLarge { .. })
                if settings.method == Method::Normal =>
            {
                Failure::input(format!("{error} for --method normal; --method grid takes more"))
            }
            FitError::Network(error) => {
                let shape = format!("{:?}", settings.network_shape().unwrap_or_default());
                self.network(error, &shape.to_lowercase(), data, triangles)
            }
            other => self.explain_without_rows(other),
        }
    }

    /// Explains a failure that needs no look at the data, as of a fit of statistics.
    pub fn explain_without_rows(&self, error: FitError) -> Failure {
        match error {
            FitError::Options(error) => self.options(error),
            FitError::Common(error) => self.explain(error),
            FitError::Refine(error) => self.refinement(error),
            FitError::Normal(error) => self.explain_normal(error),
            FitError::Network(error) => Failure::input(error),
            other => Failure::input(other),
        }
    }

    fn options(&self, error: OptionError) -> Failure {
        Failure::input(match error {
            OptionError::Method { method, option, able } => format!(
                "--method {method} cannot honour --{option}; leave it out, or use --method {}",
                joined(able, " or ")
            ),
            OptionError::NeedsRows(option) => {
                format!("--{option}, as given, needs all the rows at once, and these data come in pieces")
            }
            OptionError::ToleranceBeyondMaxMod => {
                "--tolerance may need more knots than --max-knots or --support allows; give one or the other".to_owned()
            }
            OptionError::NormalVariances => format!("--variance: {error}"),
            OptionError::IdleSolver => {
                "--solver: without bounds, a normal spline needs none; leave it out".to_owned()
            }
            OptionError::NetworkInputs(_) => format!(
                "--method network takes two inputs, not {}; choose two with --x",
                list(&self.columns.names())
            ),
            OptionError::ConvexAndConcaveNetwork => {
                "--method network takes --convex or --concave, not both".to_owned()
            }
            OptionError::IdleRounding => "--rounding has a meaning only with --convex or --concave".to_owned(),
            OptionError::Clash("factors", option) => format!(
                "--{option} does not go with --factors, --ordered or an input of text; leave it out, or fit each level on its own with --by"
            ),
            OptionError::Clash(first, second) => format!("--{second} does not go with --{first}; give one or the other"),
            OptionError::Quantiles => format!("--quantiles: {error}"),
            OptionError::Unordered { constraint, input } => format!(
                "{}: the levels of {:?} have no order; give them one with --ordered",
                self.source(constraint),
                self.columns.x[input].name
            ),
            OptionError::PartlyShapedNetwork => error.to_string(),
            other => other.to_string(),
        })
    }

    fn refinement(&self, error: refine::Error) -> Failure {
        use refine::Error::{Budget, OutOfReach, Support};
        Failure::input(match error {
            OutOfReach { .. } => {
                return Failure::failed(format!("{error}; give a larger --tolerance"));
            }
            Support { input } => format!(
                "--support must hold both ends of the domain of {:?}, and the ends of its regions; \
                 widen it, or give a --domain",
                self.columns.x[input].name
            ),
            Budget { what: "knots", .. } => format!("{error}; raise --max-knots"),
            Budget { .. } => format!("{error}; leave out --knots maxmod, or try --additive"),
            other => other.to_string(),
        })
    }

    pub(crate) fn explain_normal(&self, error: normal::Error) -> Failure {
        use normal::Error as Normal;
        Failure::input(match error {
            Normal::Common(error) => return self.explain(error),
            Normal::DependentDirections { constraints, point } => format!(
                "{}: the directions of the derivatives at {} depend on one another; \
                 keep independent ones",
                joined(constraints.iter().map(|&index| self.source(index)), " and "),
                self.columns.point(&point)
            ),
            Normal::NotDifferentiable { order } => format!(
                "the kernel matern:{order} is continuous but has no derivatives; \
                 fit with an order over 1, as in --kernel matern:1.5"
            ),
            Normal::Singular { closest: [first, second] } => {
                return Failure::failed(format!(
                    "the Gram matrix is singular in double precision: the nodes are too close for \
                     this kernel (the closest are at {} and at {}); try a shorter --length-scale, \
                     a rougher --kernel, --noise or a --nugget",
                    self.columns.point(&first),
                    self.columns.point(&second)
                ));
            }
            Normal::NoRange { input, value } => self.constant(input, value, "--length-scale"),
            Normal::UndeterminedTrend => format!("--mean: {error}; give --mean constant"),
            Normal::VarianceUnderBounds => {
                format!("--interval: {error}; --method grid has intervals under bounds")
            }
            other => other.to_string(),
        })
    }

    fn network(
        &self,
        error: NetworkError,
        shape: &str,
        data: &Data,
        triangles: &dyn Origin,
    ) -> Failure {
        let (origin, file) = (self.origin, self.origin.file());
        let row =
            |row: usize| self.observation(row, &data.points()[2 * row..][..2], data.values()[row]);
        let rows = |rows: &[usize]| joined(rows.iter().copied().map(row), "\n  ");
        Failure::input(match error {
            NetworkError::WrongShape { row: worst, neighbours, excess, offenders } => {
                let lines = joined(offenders.iter().map(|&row| origin.line(row)), ", ");
                return Failure::impossible(
                    format!(
                        "{file}: the data are not {shape}, since\n  {}\nlies {} on the wrong side of\n  {}\n\
                 There is a fault in {}: {lines}.\n\
                 Mend the data, give --rounding if the values are rounded, or smooth \
                 them with --method grid.",
                        row(worst),
                        rounded(excess),
                        rows(&neighbours),
                        counted(offenders.len(), "row"),
                    ),
                    offenders,
                );
            }
            NetworkError::Crease { rows: creases } => {
                return Failure::impossible(
                    format!(
                        "{file}: the data are {shape} only with a crease, which no smooth network has, at\n  \
                 {}\nTry --method grid with --degree 1.",
                        rows(&creases)
                    ),
                    creases.to_vec(),
                );
            }
            NetworkError::Stalled { row } => {
                let place = origin.place(row);
                return Failure::failed(format!("{place}: the solver stalled near this row"));
            }
            NetworkError::ConflictingValues { rows, .. } => self.repeated(rows.map(row)),
            NetworkError::OutOfRange { row, magnitude } => format!(
                "{}: the data's scale is {magnitude:e}; rescale them to between 1e-60 and 1e60",
                origin.place(row)
            ),
            NetworkError::Collinear { rows } => format!(
                "{file}: all points are in a row, from {} to {}; fit a curve, with one --x",
                origin.line(rows[0]),
                origin.line(rows[1])
            ),
            NetworkError::Triangulation(error) => {
                let of_data = |row| format!("{} of {file}", origin.line(row));
                let whole = |problem| format!("{}: {problem}", triangles.file());
                match error {
                    TriangulationError::UnknownRow { triangle, .. } => format!(
                        "{}: a corner is past the {} of {file}",
                        triangles.place(triangle),
                        counted(data.values().len(), "row")
                    ),
                    TriangulationError::Degenerate { triangle } => {
                        format!("{}: the triangle has no area", triangles.place(triangle))
                    }
                    TriangulationError::UnusedRow { row } => {
                        whole(format!("the point on {} is in no triangle", of_data(row)))
                    }
                    TriangulationError::Overlap { rows } => whole(format!(
                        "two triangles overlap along the edge from {} to {}",
                        origin.line(rows[0]),
                        of_data(rows[1])
                    )),
                    TriangulationError::NotTheHull { row } => whole(format!(
                        "the triangles must cover the convex hull once, but fail to at {}",
                        of_data(row)
                    )),
                    other => whole(other.to_string()),
                }
            }
            other => format!("{file}: {other}"),
        })
    }
}
