use super::observations::{Observations, Sample};
use super::plan::check_inside;
use super::setup::{Setup, Solved};
use crate::data::check_points;
use crate::{Constraint, Error, Outside, Parameters, Point, Predictions, Warning};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use shapefit_basis::{Space, Spline};
use shapefit_constraints::{Quantity, System};

/// Points that one thread evaluates at a time.
const CHUNK_POINTS: usize = 1 << 14;

/// A constraint that binds, and where.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Active {
    /// Its index among [`Fit::constraints`].
    pub constraint: usize,
    /// The first coefficient of each of its rows that presses on its bound.
    pub coefficients: Vec<usize>,
}

/// A fitted curve or surface. It has its shape at every point of its domain.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Fit {
    spline: Spline,
    parameters: Parameters,
    constraints: Vec<Constraint>,
    pub(crate) sample: Sample,
    objective: f64,
    energy: f64,
    active: Vec<Active>,
    solver: String,
    iterations: usize,
    pub(crate) warnings: Vec<Warning>,
    /// The shape's rows that have multipliers, for a warm start.
    #[serde(skip)]
    pub(crate) binding: Vec<usize>,
}

impl Serialize for Fit {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

/// A loaded fit is checked like a new one, its shape included.
impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fit = Self::deserialize(deserializer)?;
        fit.validate().map_err(serde::de::Error::custom)?;
        Ok(fit)
    }
}

impl Fit {
    pub(crate) fn new(
        space: &Space,
        parameters: Parameters,
        constraints: &[Constraint],
        sample: Sample,
        solved: Solved,
        mut warnings: Vec<Warning>,
    ) -> Result<Self, Error> {
        let Solved { coefficients, solution, misfit, active, system, .. } = solved;
        let on_shape = &solution.multipliers[solution.multipliers.len() - system.rows()..];
        let binding = (0..on_shape.len()).filter(|&row| on_shape[row] != 0.0).collect();
        warnings.extend(solution.is_blurred.then_some(Warning::DigitsLost));
        let abandoned = solution.abandoned.into_iter();
        warnings.extend(
            abandoned.map(|(solver, error)| Warning::SolverAbandoned {
                solver,
                reason: error.to_string(),
            }),
        );
        Ok(Self {
            spline: Spline::new(space.clone(), coefficients)?,
            parameters,
            constraints: constraints.to_vec(),
            sample,
            objective: solution.energy + misfit,
            energy: solution.energy,
            active,
            solver: solution.solver,
            iterations: solution.iterations,
            warnings,
            binding,
        })
    }

    fn validate(&self) -> Result<(), Error> {
        let space = self.space();
        self.parameters.validate(space.inputs(), space.blocks().len())?;
        self.sample.validate(space, self.parameters.noise == 0.0)?;
        let is_known = |a: &Active| {
            a.constraint < self.constraints.len()
                && a.coefficients.iter().all(|&c| c < space.size())
        };
        if !self.active.iter().all(is_known) {
            Err(Error::Damaged("an active constraint does not exist"))
        } else if System::new(space, &self.constraints)?.holds(self.coefficients()) {
            Ok(())
        } else {
            Err(Error::Damaged("the coefficients do not have the shape"))
        }
    }

    /// The value at a point, or at the nearest point of the domain. NaN if the point has the
    /// wrong number of coordinates; [`predict`](Self::predict) gives an error instead.
    pub fn value(&self, point: impl Point) -> f64 {
        let (point, [lower, upper]) = (point.coordinates(), self.bounds());
        if point.len() == self.space().inputs() {
            self.spline.value(point).clamp(lower, upper)
        } else {
            f64::NAN
        }
    }

    /// The gradient of [`value`](Self::value): 0 along an input that is outside the domain.
    pub fn gradient(&self, point: impl Point) -> Vec<f64> {
        let (point, inputs) = (point.coordinates(), self.space().inputs());
        if point.len() == inputs {
            self.slopes(point, Outside::Clamp)
        } else {
            vec![f64::NAN; inputs]
        }
    }

    /// The values at many points, whose coordinates follow one another.
    pub fn predict(&self, points: &[f64], outside: Outside) -> Result<Predictions, Error> {
        let [lower, upper] = self.bounds();
        self.at_many(points, outside, 1, |points, values| {
            self.spline.values(points, values);
            values.iter_mut().for_each(|value| *value = value.clamp(lower, upper));
            if outside == Outside::Linear {
                for (value, point) in
                    values.iter_mut().zip(points.chunks_exact(self.space().inputs()))
                {
                    if !self.space().contains(point) {
                        *value += self
                            .spline
                            .gradient(point)
                            .iter()
                            .zip(self.excess(point))
                            .map(|(g, d)| g * d)
                            .sum::<f64>();
                    }
                }
            }
        })
    }

    /// The gradients at many points. With [`Outside::Linear`], that at the nearest point of the
    /// domain.
    pub fn predict_gradients(
        &self,
        points: &[f64],
        outside: Outside,
    ) -> Result<Predictions, Error> {
        let inputs = self.space().inputs();
        self.at_many(points, outside, inputs, |points, slopes| {
            for (slopes, point) in slopes.chunks_exact_mut(inputs).zip(points.chunks_exact(inputs))
            {
                slopes.copy_from_slice(&self.slopes(point, outside));
            }
        })
    }

    /// The spline, which also gives each term of a sum.
    pub fn spline(&self) -> &Spline {
        &self.spline
    }

    /// The basis: blocks, knots and degree.
    pub fn space(&self) -> &Space {
        self.spline.space()
    }

    /// The spline's coefficients. For degree 1, the values at the knots.
    pub fn coefficients(&self) -> &[f64] {
        self.spline.coefficients()
    }

    /// The parameters that were used.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The constraints, in the order in which they were given.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// ‖u‖² + Σ wᵢ(u(xᵢ) − yᵢ)²/τ; the norm alone when interpolating.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// ‖u‖², without the trend.
    pub fn energy(&self) -> f64 {
        self.energy
    }

    /// The constraints that bind.
    pub fn active_constraints(&self) -> &[Active] {
        &self.active
    }

    /// The backend that found the fit.
    pub fn solver(&self) -> &str {
        &self.solver
    }

    /// That backend's count of steps.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// What the fit's user should know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The data's rows on the basis, rebuilt from what the fit keeps.
    pub(crate) fn observations(&self) -> Result<Observations, Error> {
        self.sample.observations(self.space(), self.parameters.trend, self.parameters.noise == 0.0)
    }

    pub(crate) fn setup<'a>(&'a self, observations: &'a Observations) -> Setup<'a> {
        Setup {
            space: self.space(),
            parameters: &self.parameters,
            constraints: &self.constraints,
            observations,
        }
    }

    /// The bounds on the whole domain. The coefficients meet them, and clamping to them removes
    /// the rounding of evaluation.
    pub(crate) fn bounds(&self) -> [f64; 2] {
        let global = self
            .constraints
            .iter()
            .filter(|c| matches!(c.quantity(), Quantity::Value) && c.region().len() == 0);
        let [lower, upper] = global.fold([f64::NEG_INFINITY, f64::INFINITY], |[low, high], c| {
            [low.max(c.lower()), high.min(c.upper())]
        });
        [lower, upper.max(lower)]
    }

    /// How far each coordinate is past the domain.
    fn excess(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.space()
            .axes()
            .zip(point)
            .map(|(axis, x)| x - x.clamp(axis.knots().start(), axis.knots().end()))
    }

    fn slopes(&self, point: &[f64], outside: Outside) -> Vec<f64> {
        let slopes = self.spline.gradient(point).into_iter().zip(self.excess(point));
        slopes
            .map(
                |(slope, excess)| {
                    if outside == Outside::Clamp && excess != 0.0 { 0.0 } else { slope }
                },
            )
            .collect()
    }

    /// Checks the points, and fills `width` numbers for each, in parallel.
    fn at_many(
        &self,
        points: &[f64],
        outside: Outside,
        width: usize,
        fill: impl Fn(&[f64], &mut [f64]) + Sync,
    ) -> Result<Predictions, Error> {
        let (space, inputs) = (self.space(), self.space().inputs());
        let count = check_points(inputs, points)?;
        if outside == Outside::Error {
            check_inside(space, points, 0..count)?;
        }
        let mut values = vec![0.0; count * width];
        let chunks = points
            .par_chunks(CHUNK_POINTS * inputs)
            .zip(values.par_chunks_mut(CHUNK_POINTS * width));
        let strays = chunks.map(|(points, values)| {
            fill(points, values);
            let domain = space.axis(0).knots().start()..=space.axis(0).knots().end();
            match inputs {
                1 => points.iter().filter(|x| !domain.contains(x)).count(),
                _ => points.chunks_exact(inputs).filter(|point| !space.contains(point)).count(),
            }
        });
        Ok(Predictions { outside: strays.sum(), values })
    }
}
