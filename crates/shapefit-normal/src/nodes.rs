//! The data and the constraints as distinct functionals, in an order that is their own.
//!
//! A positive definite kernel can take any values and gradients at distinct points. So whether a
//! spline exists is settled here, one point at a time and before any solver runs.

use crate::functional::{Cube, Functional, Prototype, length, ranges, rescaled};
use crate::system::Observed;
use crate::{Error, MAX_NODES, MAX_POINTS, NormalSpline};
use nalgebra::DMatrix;
use shapefit_common::{
    Constraint, Data, Link, Parameters, Record, Trend, check_limit, extent, stated_domain,
    through_link,
};
use shapefit_constraints::{Error as Malformed, Quantity};
use shapefit_qp::dense::{dot, largest, pivoted_root_of};
use shapefit_qp::{Rows, conflict};
use std::cmp::Ordering;

/// A direction is dependent when the squared sine of its angle with the others is under this.
const DEPENDENT: f64 = 1e-14;
/// Unit vectors this close are one direction, rounded in two ways.
const SAME_DIRECTION: f64 = 8.0 * f64::EPSILON;

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Source {
    Row(usize),
    Constraint(usize),
}

/// A functional and what is asked of it: a value if its bounds are equal, else a range.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub(crate) struct Node {
    pub functional: Functional,
    pub bounds: [f64; 2],
    /// Of a value with noise.
    pub weight: Option<f64>,
    /// Where each bound comes from.
    pub sources: [Source; 2],
}

impl Node {
    fn is_observed(&self) -> bool {
        self.bounds[0] == self.bounds[1]
    }

    pub fn observed(&self) -> Observed<'_> {
        (&self.functional, self.weight)
    }

    fn direction(&self) -> &[f64] {
        self.functional.direction.as_deref().unwrap_or_default()
    }
}

/// What is asked of the spline less its prototype and its `level`.
#[derive(Debug, Clone)]
pub(crate) struct Nodes {
    pub observed: Vec<Node>,
    pub bounded: Vec<Node>,
    /// The middle of the values, if the trend is free to take it.
    pub level: f64,
    /// Σ wᵢ(yᵢ − ȳ)² among noisy rows at one point, and how many rows merging them removed.
    pub scatter: f64,
    pub repeats: usize,
    pub domain: Vec<[f64; 2]>,
    pub prototype: Option<Prototype>,
    pub record: Record,
    pub is_of_logarithms: bool,
}

fn sort(nodes: &mut [Node]) {
    nodes.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
}

impl Nodes {
    pub fn new(settings: &NormalSpline, data: &Data) -> Result<Self, Error> {
        let (is_exact, prototype) = (settings.noise == Some(0.0), settings.prototype.as_ref());
        let rows = if is_exact { data.distinct()? } else { data.used().collect() };
        if rows.is_empty() {
            return Err(shapefit_common::Error::NoData.into());
        }
        let record = Record { estimated: settings.left_out(), ..Record::of_rows(data) };
        let row_node = |row: usize, value: f64, weight| Node {
            functional: Functional::value_at(data.point(row)),
            bounds: [value; 2],
            weight,
            sources: [Source::Row(row); 2],
        };
        let means = merge_rows(data, rows)?;
        let scatter = means.iter().map(|mean| mean.scatter).sum();
        let repeats = means.iter().map(|mean| mean.rows - 1).sum();
        let mut all: Vec<Node> = means
            .iter()
            .map(|mean| row_node(mean.first, mean.value, (!is_exact).then_some(mean.weight)))
            .collect();
        for (index, constraint) in settings.constraints.iter().enumerate() {
            all.push(constraint_node(index, constraint, data.inputs())?);
        }
        all.retain(|node| node.bounds.iter().any(|bound| bound.is_finite()));
        let functionals = all.iter().map(|node| &node.functional);
        let domain = match &settings.domain {
            Some(stated) => holding(stated_domain(stated, data.inputs())?, data)?,
            None => ranges(data.inputs(), functionals.clone()),
        };
        let cube = Cube::around(functionals, &vec![1.0; domain.len()], &domain);

        let (mut kept, mut hard): (Vec<Node>, Vec<Node>) =
            all.into_iter().partition(|node| node.weight.is_some());
        sort(&mut hard);
        let is_same_site = |a: &Node, b: &Node| {
            a.functional.point == b.functional.point
                && a.functional.is_value() == b.functional.is_value()
        };
        let infeasible = |nodes: Vec<&Node>| infeasible(&nodes, data, &settings.constraints);
        for site in hard.chunk_by(is_same_site) {
            if site[0].functional.is_value() {
                kept.push(intersect_values(site).map_err(infeasible)?);
            } else {
                let distinct = independent_derivatives(site, &cube.spans)?;
                if let Some(nodes) = derivative_conflict(&distinct, &cube.spans)? {
                    return Err(infeasible(nodes));
                }
                kept.extend(distinct);
            }
        }
        if !settings.constraints.is_empty() {
            check_limit(
                "nodes and bounds of a normal spline with constraints",
                kept.len(),
                MAX_NODES,
            )?;
        }
        sort(&mut kept);
        let level = shift(&mut kept, settings.trend, prototype)?;
        let (observed, bounded): (Vec<_>, Vec<_>) = kept.into_iter().partition(Node::is_observed);
        if !bounded.is_empty() {
            let what = "nodes of a normal spline with bounds";
            check_limit(what, observed.len(), shapefit_qp::MAX_DENSE_ROWS)?;
        }
        Ok(Self {
            observed,
            bounded,
            level,
            scatter,
            repeats,
            domain,
            prototype: prototype.cloned(),
            record,
            is_of_logarithms: false,
        })
    }

    /// The same for the logarithms of the values.
    pub fn of_logarithms(settings: &NormalSpline, data: &Data) -> Result<Self, Error> {
        let logarithms = data.logarithms()?;
        let linked = settings.constraints.iter().enumerate().map(|(index, own)| {
            on_logarithms(index, own, Some(data).filter(|_| settings.noise == Some(0.0)))
        });
        let settings =
            NormalSpline { constraints: linked.collect::<Result<_, _>>()?, ..settings.clone() };
        Ok(Self { is_of_logarithms: true, ..Self::new(&settings, &logarithms)? })
    }

    /// Other observed nodes, of the same spline.
    pub fn with(&self, observed: Vec<Node>) -> Self {
        let (domain, prototype) = (self.domain.clone(), self.prototype.clone());
        let (bounded, record) = (Vec::new(), self.record.clone());
        Self { observed, bounded, scatter: 0.0, repeats: 0, domain, prototype, record, ..*self }
    }

    pub fn cube(&self, parameters: &Parameters) -> Cube {
        Cube::around(self.functionals(), &parameters.length_scales, &self.domain)
    }

    pub fn functionals(&self) -> impl Iterator<Item = &Functional> + Clone {
        self.observed.iter().map(|node| &node.functional)
    }

    pub fn all(&self) -> impl Iterator<Item = &Node> + Clone {
        self.observed.iter().chain(&self.bounded)
    }
}

/// A domain, if it holds every row.
fn holding(domain: Vec<[f64; 2]>, data: &Data) -> Result<Vec<[f64; 2]>, shapefit_common::Error> {
    for row in data.used() {
        for (input, (&value, &domain)) in data.point(row).iter().zip(&domain).enumerate() {
            if value < domain[0] || value > domain[1] {
                return Err(shapefit_common::Error::OutsideDomain { row, input, value, domain });
            }
        }
    }
    Ok(domain)
}

/// What a constraint asks of the logarithm. Where an exact row gives the value, any derivative passes.
fn on_logarithms(
    index: usize,
    given: &Constraint,
    exact: Option<&Data>,
) -> Result<Constraint, Error> {
    if let (Quantity::DerivativeAt { point, .. }, Some(data)) = (given.quantity(), exact)
        && let Some(row) = data.used().find(|&row| data.point(row) == point)
    {
        let [lower, upper] = [given.lower(), given.upper()].map(|own| own / data.values()[row]);
        return Ok(Constraint::new(given.quantity().clone(), lower..=upper));
    }
    match through_link(std::slice::from_ref(given), Link::Log) {
        Ok(mut linked) => Ok(linked.remove(0)),
        Err(shapefit_common::Error::NotLinkable { link, problem, .. }) => {
            Err(shapefit_common::Error::NotLinkable { constraint: index, link, problem }.into())
        }
        Err(error) => Err(error.into()),
    }
}

/// The rows at one point.
struct Mean {
    first: usize,
    rows: usize,
    value: f64,
    weight: f64,
    scatter: f64,
}

fn merge_rows(data: &Data, mut rows: Vec<usize>) -> Result<Vec<Mean>, Error> {
    let key = |row: usize| (data.point(row), data.values()[row], data.weight(row));
    rows.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
    let sites = || rows.chunk_by(|&a, &b| data.point(a) == data.point(b));
    check_limit("nodes of a normal spline", sites().count(), MAX_POINTS)?;
    let mean = |site: &[usize]| {
        let least = data.values()[site[0]];
        let each = || site.iter().map(|&row| (data.weight(row), data.values()[row] - least));
        let weight: f64 = each().map(|(weight, _)| weight).sum();
        let rise: f64 = each().map(|(share, rise)| share / weight * rise).sum();
        let scatter = each().map(|(weight, own)| weight * (own - rise).powi(2)).sum();
        Mean { first: site[0], rows: site.len(), value: least + rise, weight, scatter }
    };
    Ok(sites().map(mean).collect())
}

fn constraint_node(constraint: usize, given: &Constraint, inputs: usize) -> Result<Node, Error> {
    let malformed = |error: Malformed| Err(shapefit_common::Error::from(error).into());
    let (point, direction) = match given.quantity() {
        Quantity::ValueAt(point) => (point.clone(), None),
        Quantity::DerivativeAt { point, direction } => (point.clone(), Some(direction)),
        _ => return Err(Error::NotAtPoint { constraint }),
    };
    let (lower, upper) = (given.lower(), given.upper());
    if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
        return malformed(Malformed::Bounds { constraint, lower, upper });
    }
    if given.input().is_some() || given.region().len() > 0 {
        return malformed(Malformed::NotAShape { constraint });
    }
    if point.len() != inputs || !point.iter().all(|x| x.is_finite()) {
        return Err(Error::Point { constraint, point });
    }
    if let Some(direction) = direction
        && (direction.len() != inputs || !length(direction).is_normal())
    {
        return malformed(Malformed::Direction { constraint, direction: direction.clone() });
    }
    let direction = direction.map(|direction| rescaled(direction, &vec![1.0; inputs]).0);
    Ok(Node {
        functional: Functional { point, direction },
        bounds: [lower, upper],
        weight: None,
        sources: [Source::Constraint(constraint); 2],
    })
}

/// One node for all that is asked of a value, or two that conflict.
fn intersect_values(site: &[Node]) -> Result<Node, Vec<&Node>> {
    let (mut floor, mut ceiling) = (&site[0], &site[0]);
    for node in site {
        floor = if node.bounds[0] > floor.bounds[0] { node } else { floor };
        ceiling = if node.bounds[1] < ceiling.bounds[1] { node } else { ceiling };
    }
    let bounds = [floor.bounds[0], ceiling.bounds[1]];
    (bounds[0] <= bounds[1])
        .then(|| Node { bounds, sources: [floor.sources[0], ceiling.sources[1]], ..floor.clone() })
        .ok_or_else(|| vec![floor, ceiling])
}

/// The derivatives at one point without repeats. The exact ones must be independent.
fn independent_derivatives(site: &[Node], spans: &[f64]) -> Result<Vec<Node>, Error> {
    let (mut distinct, mut units) = (Vec::<Node>::new(), Vec::<Vec<f64>>::new());
    for node in site.iter().filter(|node| node.is_observed()) {
        let unit = rescaled(node.direction(), spans).0;
        let repeats = |(other, other_unit): (&Node, &Vec<f64>)| {
            let sign = dot(&unit, other_unit).signum();
            largest(unit.iter().zip(other_unit).map(|(a, b)| a - sign * b)) <= SAME_DIRECTION
                && node.bounds[0] == sign * other.bounds[0]
        };
        if distinct.iter().zip(&units).any(repeats) {
            continue;
        }
        distinct.push(node.clone());
        units.push(unit);
        let gram = DMatrix::from_fn(units.len(), units.len(), |i, j| dot(&units[i], &units[j]));
        if pivoted_root_of(&gram, DEPENDENT).0.len() < units.len() {
            let constraints = constraint_indices(distinct.iter().map(|node| node.sources[0]));
            let point = node.functional.point.clone();
            return Err(Error::DependentDirections { constraints, point });
        }
    }
    distinct.extend(site.iter().filter(|node| !node.is_observed()).cloned());
    Ok(distinct)
}

/// The derivatives at one point that no gradient meets together, if there are such.
fn derivative_conflict<'a>(
    site: &'a [Node],
    spans: &[f64],
) -> Result<Option<Vec<&'a Node>>, shapefit_common::Error> {
    if site.len() == 1 || site.iter().all(Node::is_observed) {
        return Ok(None);
    }
    let (mut rows, mut scale) = (Rows::new(spans.len()), 0.0_f64);
    for node in site {
        let (unit, length) = rescaled(node.direction(), spans);
        let [lower, upper] = node.bounds.map(|bound| bound / length);
        scale = scale.max(0.0_f64.clamp(lower, upper).abs());
        rows.bound(unit.into_iter().enumerate(), lower, upper);
    }
    if scale == 0.0 {
        return Ok(None);
    }
    let found = conflict(&rows, &Vec::from_iter(0..site.len()), scale)?;
    Ok(found.map(|indices| indices.into_iter().map(|index| &site[index]).collect()))
}

/// The constraints among these sources, in the order in which they were given.
pub(crate) fn constraint_indices(sources: impl Iterator<Item = Source>) -> Vec<usize> {
    let index = |source| match source {
        Source::Constraint(index) => Some(index),
        Source::Row(_) => None,
    };
    let mut indices: Vec<usize> = sources.filter_map(index).collect();
    indices.sort_unstable();
    indices
}

fn infeasible(nodes: &[&Node], data: &Data, constraints: &[Constraint]) -> Error {
    let observation = |node: &&Node| match node.sources[0] {
        Source::Row(row) => Some(data.observation(row)),
        Source::Constraint(_) => None,
    };
    let indices = constraint_indices(nodes.iter().map(|node| node.sources[0])).into_iter();
    shapefit_common::Error::infeasible(
        nodes.iter().filter_map(observation).collect(),
        indices.map(|index| (index, constraints[index].clone())).collect(),
        false,
    )
    .into()
}

/// Takes the prototype and a level from every node, and returns the level.
fn shift(
    nodes: &mut [Node],
    trend: Option<Trend>,
    prototype: Option<&Prototype>,
) -> Result<f64, Error> {
    if let Some(prototype) = prototype {
        for node in nodes.iter_mut() {
            let known = prototype.apply(&node.functional)?;
            node.bounds = node.bounds.map(|bound| bound - known);
        }
    }
    let values = nodes.iter().filter(|node| node.functional.is_value() && node.is_observed());
    let [low, high] = extent(values.map(|node| node.bounds[0]));
    let level = if trend == Some(Trend::Zero) { 0.0 } else { low.midpoint(high) };
    for node in nodes.iter_mut().filter(|node| node.functional.is_value()) {
        node.bounds = node.bounds.map(|bound| bound - level);
    }
    Ok(level)
}
