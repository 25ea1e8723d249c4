use super::Ensemble;
use super::observations::{KeptData, Observations};
use super::program::Solved;
use super::shape::{Active, global_bounds};
use crate::curves::Tails;
use crate::plan::check_inside;
use crate::plan::periods::wrapped;
use rayon::prelude::*;
use shapefit_basis::{Axis, Space, Spline};
use shapefit_common::{
    Constraint, Error, Outside, Parameters, Point, Predictions, Record, Scale, Serial, Warning,
    check_points, mixed,
};
use shapefit_constraints::System;
use shapefit_qp::Rows;

/// Points that one thread evaluates at a time.
const CHUNK_POINTS: usize = 1 << 14;

/// A fitted curve or surface. It has its shape at every point of its domain.
#[derive(Debug, Clone)]
pub struct Fit {
    #[doc(hidden)]
    pub spline: Spline,
    #[doc(hidden)]
    pub parameters: Parameters,
    #[doc(hidden)]
    pub constraints: Vec<Constraint>,
    #[doc(hidden)]
    pub ensemble: Ensemble,
    #[doc(hidden)]
    pub kept: KeptData,
    #[doc(hidden)]
    pub outcome: Outcome,
    #[doc(hidden)]
    pub warnings: Vec<Warning>,
    #[doc(hidden)]
    pub record: Record,
}

/// How the solve went.
#[derive(Debug, Clone)]
pub struct Outcome {
    pub objective: f64,
    pub energy: f64,
    pub active: Vec<Active>,
    pub solver: String,
    pub iterations: usize,
    /// The shape's rows that have multipliers, for a warm start. They are not saved.
    pub binding: Vec<usize>,
    /// The rows that touch their bound, which are not saved either.
    pub held: Rows,
}

impl Fit {
    #[doc(hidden)]
    pub fn new(
        space: &Space,
        (parameters, ensemble): (Parameters, Ensemble),
        constraints: &[Constraint],
        kept: KeptData,
        solved: Solved,
        record: Record,
    ) -> Result<Self, Error> {
        let Solved { coefficients, solution, misfit, active, binding, held, .. } = solved;
        let abandoned = (solution.abandoned.into_iter())
            .map(|(solver, error)| Warning::SolverAbandoned { solver, reason: error.to_string() });
        let (energy, solver, iterations) = (solution.energy, solution.solver, solution.iterations);
        Ok(Self {
            spline: Spline::new(space.clone(), coefficients)?,
            parameters,
            ensemble,
            constraints: constraints.to_vec(),
            kept,
            outcome: Outcome {
                objective: energy + misfit,
                energy,
                active,
                solver,
                iterations,
                binding,
                held,
            },
            warnings: solution
                .is_blurred
                .then_some(Warning::DigitsLost)
                .into_iter()
                .chain(abandoned)
                .collect(),
            record,
        })
    }

    /// Checks a loaded fit like a new one, its shape included.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<(), Error> {
        let space = self.space();
        let Ensemble { blend, plausible, law, spread, centre } = &self.ensemble;
        if centre
            .as_ref()
            .is_some_and(|own| own.len() != space.size() || !self.parameters.axes.is_empty())
        {
            return Err(Error::Damaged("the prior's centre does not belong to its basis"));
        }
        for parameters in
            blend.iter().map(|part| &part.1).chain(plausible).chain([&self.parameters])
        {
            parameters.validate(space.inputs(), space.blocks().len())?;
            let rises = |(scale, axis): (&Scale, &Axis)| scale.is_valid(axis.knots().span());
            let is_sound = [0, space.inputs()].contains(&parameters.scales.len())
                && parameters.scales.iter().zip(space.axes()).all(rises)
                && super::prior::suits(space, parameters)
                && (parameters.noise == 0.0) == (self.parameters.noise == 0.0);
            is_sound
                .then_some(())
                .ok_or(Error::Damaged("a scale or a set of parameters is malformed"))?;
        }
        if law.is_some_and(|law| !law.is_valid())
            || spread.as_ref().is_some_and(|own| !own.suits(space.inputs()))
            || blend.iter().any(|part| !(part.0 > 0.0 && part.0 <= 1.0))
        {
            return Err(Error::Damaged(
                "the law of the noise, or a share of the average, is out of range",
            ));
        }
        let Record { factors, term_sizes, .. } = &self.record;
        if factors.keys().any(|&input| input >= space.inputs())
            || ![0, space.blocks().len()].contains(&term_sizes.len())
        {
            return Err(Error::Damaged("a factor or a term does not exist"));
        }
        self.kept.validate(space, self.parameters.noise == 0.0)?;
        let is_known = |a: &Active| {
            a.constraint < self.constraints.len()
                && a.coefficients.iter().all(|&c| c < space.size())
        };
        if !self.outcome.active.iter().all(is_known) {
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
            self.spline.value(&wrapped(self.space(), &self.constraints, point)).clamp(lower, upper)
        } else {
            f64::NAN
        }
    }

    /// The gradient of [`value`](Self::value): 0 along an input that is outside the domain.
    pub fn gradient(&self, point: impl Point) -> Vec<f64> {
        let (point, inputs) = (point.coordinates(), self.space().inputs());
        if point.len() == inputs {
            self.slopes(&wrapped(self.space(), &self.constraints, point), Outside::Clamp, None)
        } else {
            vec![f64::NAN; inputs]
        }
    }

    /// The values at many points, whose coordinates follow one another.
    pub fn predict(&self, points: &[f64], outside: Outside) -> Result<Predictions, Error> {
        let ([lower, upper], tails) = (self.bounds(), self.tails(outside));
        self.at_many(points, outside, 1, |points, values| {
            self.spline.values(points, values);
            if let Some(tails) = &tails {
                let points = points.chunks_exact(self.space().inputs());
                values.iter_mut().zip(points).for_each(|(value, x)| *value += tails.rise(x));
            }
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
        let (inputs, tails) = (self.space().inputs(), self.tails(outside));
        self.at_many(points, outside, inputs, |points, slopes| {
            for (slopes, point) in slopes.chunks_exact_mut(inputs).zip(points.chunks_exact(inputs))
            {
                slopes.copy_from_slice(&self.slopes(point, outside, tails.as_ref()));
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

    /// The parameters that were used. A default curve averages the fits on several scales of its
    /// input, and these are the parameters of the likeliest.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The constraints, in the order in which they were given.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// ‖u‖² + Σ wᵢ(u(xᵢ) − yᵢ)²/τ; the norm alone when interpolating.
    pub fn objective(&self) -> f64 {
        self.outcome.objective
    }

    /// ‖u‖², without the trend.
    pub fn energy(&self) -> f64 {
        self.outcome.energy
    }

    /// The constraints that bind.
    pub fn active_constraints(&self) -> &[Active] {
        &self.outcome.active
    }

    /// The backend that found the fit.
    pub fn solver(&self) -> &str {
        &self.outcome.solver
    }

    /// That backend's count of steps.
    pub fn iterations(&self) -> usize {
        self.outcome.iterations
    }

    /// What the fit's user should know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The data's rows on the basis, rebuilt from what the fit keeps.
    #[doc(hidden)]
    pub fn observations(&self) -> Result<Observations, Error> {
        self.kept.observations(self.space(), self.parameters.trend, self.parameters.noise == 0.0)
    }

    /// The mean of the prior, but for its trend.
    pub(crate) fn centre(&self) -> Vec<f64> {
        self.ensemble.centre.clone().unwrap_or_else(|| vec![0.0; self.space().size()])
    }

    /// How the errors follow each other, if they do.
    #[doc(hidden)]
    pub fn serial(&self) -> Option<&Serial> {
        self.kept.serial()
    }

    /// A number that differs from fit to fit, and survives saving.
    #[doc(hidden)]
    pub fn digest(&self) -> u64 {
        let numbers = self.coefficients().iter().chain([&self.parameters.noise]);
        numbers.fold(0, |bits, x| mixed(bits, (x + 0.0).to_bits()))
    }

    /// The bounds on the whole domain. The coefficients meet them, and clamping to them removes
    /// the rounding of evaluation.
    #[doc(hidden)]
    pub fn bounds(&self) -> [f64; 2] {
        global_bounds(&self.constraints)
    }

    /// Whether the data were only error bars. It then keeps their middles, which are no rows of the
    /// data, and its noise is theirs.
    #[doc(hidden)]
    pub fn is_through_bars(&self) -> bool {
        self.record.rows <= 1 && self.kept.rows() > self.record.rows
    }

    /// How far each coordinate is past the domain.
    fn excess(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.space().axes().zip(point).map(|(axis, &x)| axis.excess(x))
    }

    /// What [`Outside::Shape`] adds beyond the domain, if that is the rule.
    #[doc(hidden)]
    pub fn tails(&self, outside: Outside) -> Option<Tails> {
        (outside == Outside::Shape)
            .then(|| Tails::new(self.space(), self.coefficients(), &self.constraints, outside))
    }

    fn slopes(&self, point: &[f64], outside: Outside, tails: Option<&Tails>) -> Vec<f64> {
        let slopes = self.spline.gradient(point).into_iter().zip(self.excess(point));
        let along = |(input, (slope, excess)): (usize, (f64, f64))| match tails {
            _ if excess == 0.0 || outside == Outside::Linear => slope,
            Some(tails) => tails.derivatives(input, point[input])[0],
            None => 0.0,
        };
        slopes.enumerate().map(along).collect()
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
        let points = &*wrapped(space, &self.constraints, points);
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
                1 if space.axis(0).codes().is_empty() => {
                    points.iter().filter(|x| !domain.contains(x)).count()
                }
                _ => points.chunks_exact(inputs).filter(|point| !space.contains(point)).count(),
            }
        });
        let strays = strays.sum();
        Ok(Predictions::new(values, strays))
    }
}
