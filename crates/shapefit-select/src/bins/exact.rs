//! The smoothest curve that keeps each bin's mean exactly.

use crate::grid;
use shapefit_basis::{Axis, Space};
use shapefit_common::{Bins, Data, Error, Observation, Record};
use shapefit_engine::plan::knots::{near_corners, region_ends, thinned};
use shapefit_engine::problem::bins::row_of;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::observations::KeptData;
use shapefit_engine::problem::{Ensemble, Fit, GridProblem, Shape, contrary};
use shapefit_engine::{Design, KnotChoice, XScale};
use shapefit_qp::Rows;

/// The intervals in each bin, and then those to try if a shape needs more.
const PARTS: [usize; 3] = [6, 24, 96];
/// Totals agree if they differ by under this share of their sizes.
const ROUNDING: f64 = 1e-9;
/// Conflicts with the shape are searched among so many coefficients at most.
const MAX_SEARCHED: usize = 2000;

/// The stated knots, or else so many intervals between each two of these edges.
fn basis(design: &Design, edges: &[f64], parts: usize) -> Result<Space, Error> {
    let frame = design.frame(1, None)?;
    if let Some(space) = design.fixed_space(&frame)? {
        return Ok(space);
    }
    let sites = edges.iter().copied().chain(region_ends(&design.constraints, 0));
    let knots = thinned(frame.axis(0).knots(), sites)?.subdivided(parts)?;
    Ok(frame.with_axes(&[Axis::new(knots, design.spline_degree())?])?)
}

fn edges_of(bins: &Bins) -> Vec<f64> {
    let mut all = bins.edges.concat();
    all.sort_by(f64::total_cmp);
    all.dedup();
    all
}

/// The rows that no others add up to. Bins join their edges in a graph, and those of a cycle must add up to 0.
fn independent(original: &Data, means: &Data, bins: &Bins) -> Result<Vec<usize>, Error> {
    let edges = edges_of(bins);
    let ends = |row: usize| bins.edges[row].map(|x| edges.partition_point(|&own| own < x));
    let mut joined = vec![Vec::new(); edges.len()];
    means.used().for_each(|row| ends(row).into_iter().for_each(|edge| joined[edge].push(row)));
    let total = |row: usize| means.values()[row] * (bins.edges[row][1] - bins.edges[row][0]);
    // For each edge, the row by which it was reached, the integral up to it, and the size of that sum's terms.
    let mut reached: Vec<Option<(Option<usize>, f64, f64)>> = vec![None; edges.len()];
    let other = |row: usize, edge: usize| ends(row)[usize::from(ends(row)[0] == edge)];
    let mut kept = Vec::new();
    for root in 0..edges.len() {
        let mut open = Vec::from_iter(reached[root].is_none().then_some(root));
        reached[root].get_or_insert((None, 0.0, 0.0));
        while let Some((edge, (_, sum, size))) =
            open.pop().and_then(|edge| Some((edge, reached[edge]?)))
        {
            for &row in &joined[edge] {
                let next = other(row, edge);
                let (sum, size) = (
                    sum + if next > edge { total(row) } else { -total(row) },
                    size + total(row).abs(),
                );
                let Some((_, known, known_size)) = reached[next] else {
                    reached[next] = Some((Some(row), sum, size));
                    open.push(next);
                    kept.push(row);
                    continue;
                };
                if (sum - known).abs() > ROUNDING * (size + known_size) {
                    let step = |edge: usize| reached[edge]?.0.map(|row| (row, other(row, edge)));
                    let path = |edge| {
                        Vec::from_iter(
                            std::iter::successors(step(edge), |own| step(own.1)).map(|own| own.0),
                        )
                    };
                    let mut cycle = [path(edge), path(next), vec![row]].concat();
                    cycle.sort_unstable();
                    let once = cycle.chunk_by(|a, b| a == b).filter(|own| own.len() == 1);
                    return Err(Error::infeasible(
                        once.map(|own| original.observation(own[0])).collect(),
                        Vec::new(),
                        false,
                    ));
                }
            }
        }
    }
    kept.sort_unstable();
    Ok(kept)
}

/// The rows and the constraints that no polygon meets, even with corners at the edges.
fn conflict(
    design: &Design,
    rows: &Data,
    bins: &Bins,
    original: &[Observation],
) -> Result<Option<Error>, Error> {
    let free = Design { knots: KnotChoice::Automatic, ..design.clone() };
    let sites = basis(&free, &edges_of(bins), 2)?;
    let space = sites.with_axes(&[Axis::new(near_corners(sites.axis(0).knots())?, 1)?])?;
    if space.size() > MAX_SEARCHED {
        return Ok(None);
    }
    let (mut all, mut groups, stated) =
        (Rows::new(space.size()), Vec::new(), design.constraints.len());
    for (index, constraint) in design.constraints.iter().enumerate() {
        let own = Shape::new(&space, std::slice::from_ref(constraint), 0.0)?.rows();
        (0..own.len())
            .for_each(|row| all.bound(own.entries(row), own.bounds(row)[0], own.bounds(row)[1]));
        groups.resize(all.len(), index);
    }
    for (row, &value) in rows.values().iter().enumerate() {
        all.bound(row_of(&space, bins, row), value, value);
        groups.push(stated + row);
    }
    Ok(shapefit_qp::conflict(&all, &groups, rows.value_size())?.map(|groups| {
        let (shapes, rows) = groups.split_at(groups.partition_point(|&own| own < stated));
        let shapes = shapes.iter().map(|&own| (own, design.constraints[own].clone()));
        Error::infeasible(
            rows.iter().map(|own| original[own - stated].clone()).collect(),
            shapes.collect(),
            false,
        )
    }))
}

/// The means of bins that do not overlap have a peak or a valley if the curve has.
fn check_turns(design: &Design, rows: &Data, bins: &Bins) -> Result<(), Error> {
    let mut apart = Vec::from_iter(rows.used());
    apart.sort_by(|&a, &b| bins.edges[a][1].total_cmp(&bins.edges[b][1]));
    apart.dedup_by(|later, last| bins.edges[*later][0] < bins.edges[*last][1]);
    contrary::check(&design.frame(1, None)?, &design.constraints, rows, &apart, design.observer())
}

/// `means` are those of the `original` rows.
pub(crate) fn fit(asked: &Design, original: &Data, means: &Data) -> Result<Fit, Error> {
    let design = &Design { domain: Some(asked.resolve_domain(1, Some(means))?), ..asked.clone() };
    let kept = independent(original, means, means.bins().ok_or(Error::NoData)?)?;
    let rows = means.part(&kept, 1).with_weights(vec![1.0; kept.len()])?;
    let bins = rows.bins().ok_or(Error::NoData)?;
    let mut middles = Vec::from_iter(rows.used());
    middles.sort_by(|&a, &b| rows.points()[a].total_cmp(&rows.points()[b]));
    middles.dedup_by_key(|row| rows.points()[*row]);
    let mut free =
        Design { constraints: Vec::new(), knots: KnotChoice::Automatic, ..design.clone() };
    if free.x_scales.iter().all(|own| *own == XScale::Auto) {
        free.x_scales = vec![XScale::Linear];
    }
    let Fit { parameters, ensemble, mut record, .. } = grid::fit(&free, &rows.select(&middles))?;
    (record.rows, record.total_weight) = (Record::of_rows(original).rows, rows.total_weight());
    (record.chosen.domain, record.chosen.knots) =
        (!asked.has_domain(), asked.knots == KnotChoice::Automatic);
    let ensemble = Ensemble { plausible: ensemble.plausible, ..Ensemble::default() };
    let solve = |space: &Space| {
        let (kept, observations) = KeptData::take(&rows, space, parameters.trend, true)?;
        let mut problem = GridProblem::new(space, &design.constraints, observations)?;
        let solved = problem.solve(&parameters, design.backend(), design.observer())?;
        Fit::new(
            space,
            (parameters.clone(), ensemble.clone()),
            &design.constraints,
            kept,
            solved,
            record.clone(),
        )
    };
    let tries = if design.knots == KnotChoice::Automatic { PARTS.len() } else { 1 };
    for (round, &parts) in PARTS[..tries].iter().enumerate() {
        match solve(&basis(design, &edges_of(bins), parts)?) {
            Err(failure) if is_numerical(&failure) && round > 0 => {}
            Err(failure) if is_numerical(&failure) => {
                check_turns(design, &rows, bins).map_err(|mut error| {
                    if let Error::Infeasible(own) = &mut error {
                        own.observations
                            .iter_mut()
                            .for_each(|own| *own = original.observation(kept[own.row]));
                    }
                    error
                })?;
                let named = Vec::from_iter(kept.iter().map(|&row| original.observation(row)));
                conflict(design, &rows, bins, &named)?.map_or(Ok(()), Err)?;
            }
            other => return other,
        }
    }
    Err(Error::TooFewKnots)
}
