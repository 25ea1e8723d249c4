//! The path of a fit: check, estimate, factor, and shorten the length scales if rounding asks.

use crate::functional::ranges;
use crate::metric::Metric;
use crate::nodes::{Node, Nodes};
use crate::priors::{self, Candidate};
use crate::solve::{Equations, neighbours};
use crate::system::determined_terms;
use crate::{Error, MAX_NODES, NormalFit, NormalSpline, layers};
use shapefit_common::{
    Constraint, Data, KernelKind, Parameters, Scale, Setting, Trend, Unknowns, YScale, broadcast,
    check_limit, x_scales_of,
};

/// Chosen length scales keep the condition number under this, where its estimate is still sure.
const GOOD_CONDITION: f64 = 1e14;
/// They halve in this many steps. The Gaussian's condition falls far faster than any Matérn's.
const MATERN_STEPS: i32 = 1;
const GAUSSIAN_STEPS: i32 = 2;
/// They stop when gaps grow to this many length scales: past that the spline sags between nodes.
const WIDEST_GAP: f64 = 0.7;
/// Once a fit is usable they stop sooner, at gaps of this times ν: rough kernels sag first.
const HARMLESS_GAP: f64 = 0.04;
const MAX_SHRINKS: i32 = 30;
/// Halvings that may follow the first usable fit. A condition number that needs more comes from a
/// few close nodes, and curing it would spoil the spline everywhere else.
const SPARE_HALVINGS: i32 = 2;

/// A factored Gram matrix. Each solve takes time n², where the factor took n³; bounds at points
/// still go through their solver each time.
#[derive(Debug, Clone)]
pub struct Factored {
    settings: NormalSpline,
    data: Data,
    nodes: Nodes,
    equations: Equations,
}

impl Factored {
    pub(crate) fn new(settings: &NormalSpline, data: &Data) -> Result<Self, Error> {
        if settings.y_scale == YScale::Log {
            return Err(Error::FactoredLogarithms);
        }
        let settings = settings.clone().y_scale(YScale::Linear);
        let (nodes, given) = checked(&settings, data)?;
        check_limit("nodes of a normal spline's factor", nodes.observed.len(), MAX_NODES)?;
        let (nodes, equations) = priors::likeliest(nodes, &given, &settings, data)?;
        Ok(Self { settings, data: data.clone(), nodes, equations })
    }

    /// The spline with a new value for each row.
    pub fn solve(&self, values: &[f64]) -> Result<NormalFit, Error> {
        self.solve_with(values, &self.settings.constraints)
    }

    /// The same with new constraints. The exact ones keep their points and directions.
    pub fn solve_with(
        &self,
        values: &[f64],
        constraints: &[Constraint],
    ) -> Result<NormalFit, Error> {
        let weights = (0..self.data.values().len()).map(|row| self.data.weight(row)).collect();
        let data = Data::from_flat(self.data.inputs(), self.data.points().into(), values.into())?;
        let settings = NormalSpline { constraints: constraints.to_vec(), ..self.settings.clone() };
        let mut nodes = Nodes::new(&settings, &data.with_weights(weights)?)?;
        nodes.record.chosen = self.nodes.record.chosen;
        // The scales are laid on the domain that was factored.
        if !self.parameters().scales.is_empty() {
            nodes.domain.clone_from(&self.nodes.domain);
        }
        let is_same = |(new, old): (&Node, &Node)| {
            new.functional == old.functional && new.weight.is_some() == old.weight.is_some()
        };
        if nodes.observed.len() != self.nodes.observed.len()
            || !nodes.observed.iter().zip(&self.nodes.observed).all(is_same)
        {
            return Err(Error::DifferentNodes);
        }
        check_derivatives(&nodes, &self.equations.system.metric)?;
        self.equations.solve(&nodes, &settings)
    }

    /// The parameters of every solve.
    pub fn parameters(&self) -> &Parameters {
        &self.equations.parameters
    }

    /// An estimate of the Gram matrix's condition number.
    pub fn condition(&self) -> f64 {
        self.equations.condition
    }
}

pub(crate) fn fit(settings: &NormalSpline, data: &Data) -> Result<NormalFit, Error> {
    let (nodes, given) = checked(settings, data)?;
    if nodes.observed.len() > MAX_NODES {
        return layers::fit(&nodes, &given, settings);
    }
    let (nodes, equations) = priors::likeliest(nodes, &given, settings, data)?;
    equations.solve(&nodes, settings)
}

/// The nodes, and the parameters that are given, with defaults for the others.
fn checked(settings: &NormalSpline, data: &Data) -> Result<(Nodes, Parameters), Error> {
    let inputs = data.inputs();
    let given = Parameters {
        noise: settings.noise.unwrap_or(1.0),
        trend: settings.trend.unwrap_or(Trend::Constant),
        nugget: settings.nugget.unwrap_or(0.0),
        ..Parameters::of_one_kernel(
            settings.kernel.clone().unwrap_or(KernelKind::Matern(2.5)),
            broadcast(settings.length_scales.as_deref().unwrap_or(&[1.0]), inputs),
            vec![settings.variance.unwrap_or(1.0)],
        )
    };
    let metric = Metric::new(&given, &[], &[])?;
    given.validate(inputs, 1)?;
    // Faults of the data are told in their own units, so the values come first on any scale.
    let mut nodes = Nodes::new(settings, data)?;
    if settings.y_scale == YScale::Log {
        nodes = Nodes::of_logarithms(settings, data)?;
    }
    check_derivatives(&nodes, &metric)?;
    check_spread(&nodes, &given, settings.left_out())?;
    let scales = x_scales_of(&settings.x_scales, inputs)?.into_iter().zip(&nodes.domain);
    let scales = scales.map(|(own, &ends)| Scale::stated(own, ends)).collect::<Result<_, _>>()?;
    let given = given.with_scales(scales);
    Ok((nodes, given))
}

/// The equations under some estimated parameters, or under as near ones as rounding allows.
pub(crate) fn equations(
    likely: &Candidate,
    nodes: &Nodes,
    settings: &NormalSpline,
) -> Result<Equations, Error> {
    let (parameters, unknowns) = (likely.parameters.clone(), settings.left_out());
    // An estimate of the noise has a floor, which bounds the condition number by itself.
    let equations = if unknowns.length_scales && !unknowns.noise {
        well_conditioned(parameters, nodes, unknowns, settings)?
    } else {
        Equations::new(parameters, nodes, settings)?
    };
    Ok(Equations { is_converged: likely.is_converged, ..equations })
}

fn check_derivatives(nodes: &Nodes, metric: &Metric) -> Result<(), Error> {
    if nodes.all().all(|node| node.functional.is_value()) {
        Ok(())
    } else {
        metric.require_derivatives()
    }
}

/// The nodes must spread enough to give length scales and a trend.
fn check_spread(nodes: &Nodes, given: &Parameters, unknowns: Unknowns) -> Result<(), Error> {
    let ranges = ranges(given.length_scales.len(), nodes.functionals());
    if unknowns.length_scales
        && let Some(input) = ranges.iter().position(|[low, high]| low == high)
    {
        return Err(Error::NoRange { input, value: ranges[input][0] });
    }
    let cube = nodes.cube(given);
    Setting::Domain.require(
        cube.spans.iter().all(|span| span.is_normal()),
        "has a width that a float cannot hold; change the inputs' units",
    )?;
    let terms = cube.trend_terms(given.trend);
    let determined = determined_terms(&cube, terms, &Vec::from_iter(nodes.functionals()));
    if determined.len() == terms { Ok(()) } else { Err(Error::UndeterminedTrend) }
}

/// The longest length scales, up to the likely ones, that double precision bears; or slightly
/// shorter ones, if it bears those well.
fn well_conditioned(
    likely: Parameters,
    nodes: &Nodes,
    unknowns: Unknowns,
    settings: &NormalSpline,
) -> Result<Equations, Error> {
    let (per_halving, harmless_gap) = match likely.kernel {
        KernelKind::Matern(order) => (MATERN_STEPS, WIDEST_GAP.min(HARMLESS_GAP * order)),
        _ => (GAUSSIAN_STEPS, WIDEST_GAP),
    };
    let shortening = |steps: i32| (f64::from(steps) / f64::from(per_halving)).exp2();
    let factor = |parameters: &Parameters, steps: i32| -> Result<Equations, Error> {
        let equations = Equations::new(parameters.clone(), nodes, settings)?;
        Ok(Equations { shortening: shortening(steps), ..equations })
    };
    let unbounded = Nodes { bounded: Vec::new(), ..nodes.clone() };
    let (mut parameters, mut bearable, mut gap) = (likely, None, None);
    for steps in 0.. {
        let attempt = factor(&parameters, steps)
            .and_then(|equations| Ok((equations.solve(&unbounded, settings)?, equations)));
        let failure = match attempt {
            Ok((fit, equations)) => {
                if fit.condition() <= GOOD_CONDITION && !fit.is_ill_conditioned() {
                    return Ok(equations);
                }
                bearable.get_or_insert_with(|| (parameters.clone(), steps));
                None
            }
            Err(error @ Error::Singular { .. }) => Some(error),
            Err(error) => return Err(error),
        };
        let widened = gap.map_or_else(|| wide_gap(nodes, &parameters), Ok)? * shortening(1);
        let (widest, last) = match bearable {
            Some((_, first)) => (harmless_gap, first + SPARE_HALVINGS * per_halving),
            None => (WIDEST_GAP, MAX_SHRINKS),
        };
        if widened > widest || steps >= last {
            match failure {
                Some(failure) if bearable.is_none() => return Err(failure),
                _ => break,
            }
        }
        gap = Some(widened);
        parameters.length_scales.iter_mut().for_each(|length| *length /= shortening(1));
        let rest = Unknowns { length_scales: false, ..unknowns };
        parameters = Candidate::new(nodes, &parameters, rest, &[], settings)?.parameters;
    }
    let (parameters, steps) = bearable.unwrap_or((parameters, 0));
    factor(&parameters, steps)
}

/// The distance, in length scales, within which nine nodes in ten have a neighbour.
fn wide_gap(nodes: &Nodes, parameters: &Parameters) -> Result<f64, Error> {
    let cube = nodes.cube(parameters);
    let metric = Metric::new(parameters, &cube.centre, &cube.domain)?;
    let mut neighbours = neighbours(&metric.probes(nodes.functionals()));
    neighbours.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(neighbours[neighbours.len() * 9 / 10].0.sqrt())
}
