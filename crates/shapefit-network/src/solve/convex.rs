//! The edge-convex network: lower hull, Newton's method, the safeguard, and the verdict.

use super::graph::Graph;
use super::relax::Relaxation;
use super::start::Start;
use super::{Solution, linear, newton, stalled};
use crate::FitError;
use crate::plane::{Point, dot_magnitude, minus, times};
use crate::sites::Sites;
use crate::surface::gaps;
use crate::triangulation::{Mesh, flip_to_lower_hull, height_resolution};

/// The default tolerance, as a share of the values' range. It admits data printed with 10 digits.
const DEFAULT_TOLERANCE: f64 = 1e-9;
/// The shares of the tolerance that are tried in turn, so that data use no more than they need.
const TOLERANCE_SHARES: [f64; 4] = [0.0, 1e-4, 1e-2, 1.0];
/// A bend is sharp only if it is this many slacks deep. Noise on a plane is not.
const SHARP_SLACKS: f64 = 1e4;
/// Nor is a bend sharp that is shallower than this share of the values' range.
const SHARP_DEPTH: f64 = 1e-7;
/// At a crease the energy is inversely proportional to the slack, and otherwise hardly depends
/// on it. This share of the energy tells the two apart.
const CREASE_SHARE: f64 = 0.1;
/// If a gap is what remains of terms this many times larger, rounding rivals the tolerance.
const MOST_CANCELLATION: f64 = 1e5;
/// How many rows of a crease an error names.
const CREASE_ROWS: usize = 10;

/// Solves on the `given` mesh, or else on the lower hull, and returns the mesh used.
pub(crate) fn edge_convex(
    sites: &Sites,
    delaunay: Mesh,
    given: Option<Mesh>,
    tolerance: Option<f64>,
) -> Result<(Mesh, Solution), FitError> {
    let range = sites.value_span().width();
    if range == 0.0 {
        let count = sites.points.len();
        let (gradients, slacks) = (vec![[0.0; 2]; count], vec![0.0; count]);
        return Ok((
            given.unwrap_or(delaunay),
            Solution { gradients, slacks, ..Solution::default() },
        ));
    }
    let tolerance = tolerance.unwrap_or(DEFAULT_TOLERANCE * range).min(range);
    let noise = height_resolution(sites, sites.value_span().magnitude(), sites.typical_gradient());
    let attempt = |share: f64| {
        let mut hull = delaunay.clone();
        flip_to_lower_hull(sites, &mut hull, share * tolerance)?;
        let mesh = given.clone().unwrap_or(hull);
        let least_slack = if share > 0.0 { share * tolerance + noise } else { 0.0 };
        let solution = solve(sites, &mesh, least_slack, tolerance)?;
        Ok((mesh, solution))
    };
    let coarse = tolerance > DEFAULT_TOLERANCE * range;
    let mut outcome: Result<_, FitError> = attempt(TOLERANCE_SHARES[0]);
    for share in &TOLERANCE_SHARES[1..] {
        match &outcome {
            Err(FitError::WrongShape { excess, .. }) if *excess > tolerance => break,
            // Noise on very short edges can force a bend, but more slack would hide real ones.
            Err(FitError::Crease { .. }) if *share > TOLERANCE_SHARES[1] && !coarse => break,
            Err(error) if error.is_infeasible() => outcome = attempt(*share),
            _ => break,
        }
    }
    outcome
}

fn solve(
    sites: &Sites,
    mesh: &Mesh,
    least_slack: f64,
    tolerance: f64,
) -> Result<Solution, FitError> {
    let graph = Graph::new(sites, mesh);
    let mut guess = linear::cubic_network(&graph).map_err(|vertex| stalled(sites, vertex))?;
    let newton_steps = newton::iterate(&graph, &mut guess);

    let start = Start::new(sites, mesh, graph.in_data_units(guess), least_slack, tolerance)?;
    Ok(Solution { newton_steps, ..safeguard(sites, mesh, &graph, start)? })
}

fn safeguard(
    sites: &Sites,
    mesh: &Mesh,
    graph: &Graph,
    start: Start,
) -> Result<Solution, FitError> {
    let gradients = start.gradients.iter().map(|&g| times(1.0 / graph.slope_unit, g)).collect();
    let edge_slacks = (graph.edges.iter().zip(start.edge_slacks))
        .map(|(edge, slack)| slack * edge.weight / graph.height_unit)
        .collect();
    let mut relaxation = Relaxation::new(graph, edge_slacks, gradients);
    let outcome = relaxation.run();
    if let Some(rows) = crease(sites, graph, &relaxation) {
        return Err(FitError::Crease { rows });
    }
    let gradients = graph.in_data_units(relaxation.gradients);
    let slacks = verified_slacks(sites, mesh, &gradients, start.slacks)?;
    outcome.map_err(|vertex| stalled(sites, vertex))?;
    Ok(Solution { gradients, slacks, newton_steps: 0, sweeps: relaxation.sweeps })
}

/// Measures the gaps afresh, and raises the slacks to whatever rounding has made necessary.
fn verified_slacks(
    sites: &Sites,
    mesh: &Mesh,
    gradients: &[Point],
    mut slacks: Vec<f64>,
) -> Result<Vec<f64>, FitError> {
    let range = sites.value_span().width();
    for ends in mesh.edges() {
        let step = minus(sites.point(ends[1]), sites.point(ends[0]));
        let edge_slack = slacks[ends[0] as usize].max(slacks[ends[1] as usize]);
        for (vertex, gap) in ends.into_iter().zip(gaps(sites, gradients, ends)) {
            let gradient = gradients[vertex as usize];
            // At a crease on an almost straight side of the hull, the tangent plane stands upright.
            if dot_magnitude(gradient, step) > MOST_CANCELLATION * (range + gap.abs()) {
                return Err(FitError::Crease { rows: vec![sites.row(vertex)] });
            }
            if -gap > edge_slack + height_resolution(sites, sites.value(vertex), gradient) {
                slacks[vertex as usize] = -gap;
            }
        }
    }
    Ok(slacks)
}

/// The rows at which the network bends sharply, if only the slack keeps its energy finite.
fn crease(sites: &Sites, graph: &Graph, relaxation: &Relaxation) -> Option<Vec<usize>> {
    let (mut total, mut sensitivity) = (0.0, 0.0);
    let mut sharp = Vec::new();
    for (index, edge) in graph.edges.iter().enumerate() {
        let spokes = [0, 1].map(|side| relaxation.spoke(index, side));
        let energy = relaxation.edge_energy(index);
        total += energy;
        for (side, spoke) in spokes.iter().enumerate() {
            sensitivity -= 2.0 * spoke.slack * spoke.derivatives(spoke.gap).0;
            let depth =
                (SHARP_SLACKS * spoke.slack.max(spoke.far_gap)).max(SHARP_DEPTH * edge.weight);
            if spoke.gap > depth {
                sharp.push((energy, sites.row(edge.ends[side])));
            }
        }
    }
    let sharp_energy: f64 = sharp.iter().map(|&(energy, _)| energy).sum();
    if !(sensitivity > CREASE_SHARE * total && sharp_energy > CREASE_SHARE * total) {
        return None;
    }
    sharp.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut rows = Vec::new();
    for &(_, row) in sharp.iter().take_while(|bend| bend.0 >= CREASE_SHARE * sharp[0].0) {
        if rows.len() < CREASE_ROWS && !rows.contains(&row) {
            rows.push(row);
        }
    }
    Some(rows)
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Interpolator;

    #[test]
    fn the_safeguard_reaches_one_minimum_from_any_start() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let points: Vec<Point> = (0..300).map(|_| [rng.random(), rng.random()]).collect();
        let values: Vec<f64> = points.iter().map(|[x, y]| (x - 0.4).hypot(3.0 * y - 1.0)).collect();
        let network = Interpolator::new().convex().fit(&points, &values).unwrap();
        let (sites, mesh) = (&network.sites, &network.mesh);
        let graph = Graph::new(sites, mesh);
        for size in [0.0, 1.0, 1e3] {
            let wild = (0..300).map(|_| [(); 2].map(|()| size * rng.random_range(-1.0..1.0)));
            let start = Start::new(sites, mesh, wild.collect(), 0.0, 0.0).unwrap();
            let solution = safeguard(sites, mesh, &graph, start).unwrap();
            for (&found, &expected) in solution.gradients.iter().zip(network.gradients()) {
                assert!(
                    minus(found, expected).iter().all(|error| error.abs() < 1e-7),
                    "{found:?}, {expected:?}"
                );
            }
        }
    }
}
