//! Adding knots where a grid cannot meet the data, until it can.

use super::layout::{Layout, QUICK_SIZE};
use super::order::{Gaps, Order};
use super::separate::{count, separated};
use shapefit_basis::{Axis, Space};
use shapefit_common::{Constraint, Data, Error, Task};
use shapefit_constraints::Quantity;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::{coarsened, thinned};
use shapefit_engine::problem::band::slowest_input;
use shapefit_engine::problem::diagnose;
use shapefit_engine::problem::diagnose::ExactConditions;
use shapefit_qp::dense::dot;
use shapefit_qp::{Error as SolverError, MAX_INTERIOR_UNKNOWNS};

/// On a grid too large for the interior-point method, more binding rows than this would take hours.
const MAX_BINDING: f64 = 2500.0;
/// Where knots are found by trying, in three or more inputs, the trials start on a grid this many times smaller.
const COARSENING: usize = 8;
/// A knot is put back only if it is this share of its cell away from all others.
const LEAST_ROOM: f64 = 0.4;
/// A grid may grow by this factor before the search starts again from the smallest.
const MAX_GROWTH: usize = 2;
/// Each round separates a few pairs of rows, and few grids need ten.
const MAX_ROUNDS: usize = 40;
/// Under this ridge only the rows that a grid cannot meet are missed,
const LEAST_RIDGE: f64 = 1e-16;
/// and under this one also those that it meets only by a violent bend.
const STRAIN_RIDGE: f64 = 1e-9;
/// A row is to blame if it is missed by this share of the worst miss. The others only share its cells.
const BLAMED_SHARE: f64 = 0.1;
/// Its partner pulls the other way by at least this share of its own miss.
const PARTNER_SHARE: f64 = 0.01;
/// The cells of at most this many rows are halved in one round.
const MAX_HALVED: usize = 3;
/// New knots that leave under the first share of the squared misses are taken at once. If the best
/// leave over the second, no one input is at fault, and all are refined.
const PROGRESS: [f64; 2] = [0.5, 0.9];

pub(in crate::grid) struct Repair<'a> {
    plan: &'a GridPlan<'a>,
    exact: ExactConditions<'a>,
    /// The distinct rows.
    data: Data,
}

/// A grid, and by how much it misses each row; `None` if it meets them.
type Trial = (Space, Option<Vec<f64>>);

/// Whether a constraint is a bound or a direction on the whole domain. Under those alone, a grid meets
/// the data once it has knots between all rows that differ.
pub(super) fn is_plain(constraint: &Constraint) -> bool {
    let is_sign =
        [constraint.lower(), constraint.upper()].iter().all(|end| *end == 0.0 || end.is_infinite());
    let quantity = constraint.quantity();
    constraint.region().len() == 0
        && (*quantity == Quantity::Value || (*quantity == Quantity::Slope && is_sign))
}

/// About the operations of one step towards the nearest spline, as if all ran at the speed of a large
/// matrix product.
fn step_work(space: &Space) -> f64 {
    /// A narrow band runs this many times slower, and each coefficient's rows cost this much more.
    const COSTS: [f64; 2] = [1.5, 1e5];
    let size = space.size() as f64;
    let band = size * slowest_input(space).1.min(1.0);
    size * (COSTS[0] * band * band + COSTS[1])
}

fn too_large(space: &Space) -> Error {
    let what = "coefficients, which these exact data need on one grid,";
    Error::TooLarge { what, found: space.size(), limit: MAX_INTERIOR_UNKNOWNS }
}

/// A grid with knots of `usual` put back, each where it is furthest from the others, up to that one's size.
fn filled(space: &Space, usual: &Space) -> Result<Space, Error> {
    let mut axes: Vec<Axis> = space.axes().cloned().collect();
    loop {
        let size: usize = axes.iter().map(Axis::size).product();
        let mut best = (LEAST_ROOM, None);
        for (input, (axis, other)) in axes.iter().zip(usual.axes()).enumerate() {
            let has_room = size / axis.size() * (axis.size() + 1) <= usual.size();
            for cell in other.knots().as_slice().windows(2).filter(|_| has_room) {
                let own = &axis.knots().as_slice()[axis.knots().locate(cell[0])..];
                let room = (cell[0] - own[0]).min(own[1] - cell[0]) / (cell[1] - cell[0]);
                if room > (1.0 + 1e-6) * best.0 {
                    best = (room, Some((input, cell[0])));
                }
            }
        }
        let Some((input, knot)) = best.1 else { return Ok(space.with_axes(&axes)?) };
        axes[input] = Axis::new(axes[input].knots().with([knot])?, axes[input].degree())?;
    }
}

/// The rows from the worst missed to the least, and how many of them are to blame.
fn ranked(misses: &[f64]) -> (Vec<usize>, usize) {
    let mut rows: Vec<usize> = (0..misses.len()).collect();
    rows.sort_by(|&a, &b| misses[b].abs().total_cmp(&misses[a].abs()));
    let blamed =
        rows.partition_point(|&row| misses[row].abs() >= BLAMED_SHARE * misses[rows[0]].abs());
    (rows, blamed)
}

impl<'a> Repair<'a> {
    pub(in crate::grid) fn new(
        plan: &'a GridPlan,
        exact: ExactConditions<'a>,
    ) -> Result<Self, Error> {
        let (data, rows) = exact.data.ok_or(Error::NoData)?;
        Ok(Self { plan, exact, data: data.select(rows) })
    }

    /// The grid to solve on first. In many inputs a search for missing knots takes as long as a solve, and
    /// smooth data under plain shapes seldom need it, so there it waits until the data prove hard.
    pub(in crate::grid) fn first(&self, space: Space, is_hard: bool) -> Result<Space, Error> {
        let flat_share = self.order().flat_rows().len() as f64 / self.data.values().len() as f64;
        if space.size() > MAX_INTERIOR_UNKNOWNS {
            let binding = flat_share * space.size().saturating_sub(self.data.values().len()) as f64;
            return if binding > MAX_BINDING { Err(too_large(&space)) } else { Ok(space) };
        }
        let is_tight = is_hard || space.inputs() == 2 || flat_share > 0.0 || !self.is_plain();
        if is_tight && !self.exact.constraints.is_empty() { self.able(&space) } else { Ok(space) }
    }

    /// This grid if it can meet the data, and otherwise one that can.
    pub(in crate::grid) fn able(&self, space: &Space) -> Result<Space, Error> {
        match self.search(space) {
            Err(Error::Solver(SolverError::TooLarge { .. })) => Err(too_large(space)),
            // The constraints may contradict each other, whatever the data.
            Err(failure) => {
                Err(diagnose::conflict(space, self.exact, &failure)?.unwrap_or(failure))
            }
            found => found,
        }
    }

    fn search(&self, space: &Space) -> Result<Space, Error> {
        let first = self.trial(space.clone(), LEAST_RIDGE)?;
        let limit = (MAX_GROWTH * space.size().max(QUICK_SIZE))
            .min(MAX_INTERIOR_UNKNOWNS)
            .max(space.size());
        if first.1.is_some() && space.inputs() > 2 && !self.is_plain() {
            let coarse = coarsened(space, usize::MAX, space.size() / COARSENING)?;
            if let (found, None) = self.grown(self.trial(coarse, LEAST_RIDGE)?, limit)? {
                return filled(&found, space);
            }
        }
        if let (found, None) = self.grown(first, limit)? {
            return Ok(found);
        }
        let degrees = Vec::from_iter(space.axes().map(Axis::degree));
        let smallest =
            Layout::new(self.plan, &self.plan.given, &self.data, &degrees)?.smallest()?;
        let smallest = self.trial(smallest, LEAST_RIDGE)?;
        match self.grown(smallest, limit.max(MAX_INTERIOR_UNKNOWNS))? {
            (found, None) => Ok(found),
            (last, _) if last.size() > MAX_INTERIOR_UNKNOWNS => Err(too_large(&last)),
            _ => Err(Error::TooFewKnots),
        }
    }

    /// Bounds on single values count as plain: like rows, they need only knots between them.
    fn is_plain(&self) -> bool {
        let is_bar =
            |c: &Constraint| matches!(c.quantity(), Quantity::ValueAt(_)) && c.lower() < c.upper();
        self.exact.constraints.iter().all(|c| is_plain(c) || is_bar(c))
    }

    /// A grid that can meet the data, with more knots where they strain it most.
    pub(in crate::grid) fn eased(&self, space: &Space) -> Result<Space, Error> {
        let (space, Some(misses)) = self.trial(space.clone(), STRAIN_RIDGE)? else {
            return Ok(space.clone());
        };
        let parted = self.parted(&space, &misses)?;
        if parted == space { self.halved(&space, &misses, 0..space.inputs()) } else { Ok(parted) }
    }

    fn order(&self) -> Order<'_> {
        Order::new(&self.plan.frame, &self.data, self.exact.constraints)
    }

    fn trial(&self, space: Space, ridge: f64) -> Result<Trial, Error> {
        let observer = self.plan.design.observer();
        let tell = |steps| {
            observer.tell(Task::Refining, steps, None)?;
            observer.spend(step_work(&space))
        };
        let misses = self.exact.misses(&space, ridge, &tell)?;
        Ok((space, misses))
    }

    /// Adds knots until the grid meets the data, has over `limit` coefficients, or can take no more.
    fn grown(&self, mut trial: Trial, limit: usize) -> Result<Trial, Error> {
        for _ in 0..MAX_ROUNDS {
            let (space, Some(misses)) = &trial else { break };
            if space.size() > limit {
                break;
            }
            match self.finer(space, misses)? {
                same if same.0 == *space => break,
                finer => trial = finer,
            }
        }
        Ok(trial)
    }

    /// One round. A curvature ties more than two rows together, so there the knots that help are found
    /// by trying: between pairs of rows, or in the cells of the worst along each input in turn.
    fn finer(&self, space: &Space, misses: &[f64]) -> Result<Trial, Error> {
        let parted = self.parted(space, misses)?;
        if self.is_plain() && parted.size() > MAX_INTERIOR_UNKNOWNS.max(space.size()) {
            // Even if it met the data, it could not be solved on.
            return Ok((parted, Some(misses.to_vec())));
        } else if self.is_plain() && parted != *space {
            return self.trial(parted, LEAST_RIDGE);
        }
        if let Some(conflict) = self.exact.conflict_among(space, &ranked(misses).0) {
            return Err(conflict);
        }
        let halved = (0..space.inputs()).map(|input| self.halved(space, misses, input..input + 1));
        let mut best: Option<(f64, Trial)> = None;
        for candidate in [Ok(parted.clone())].into_iter().filter(|_| parted != *space).chain(halved)
        {
            let trial = self.trial(candidate?, LEAST_RIDGE)?;
            let left = trial.1.as_ref().map_or(0.0, |own| dot(own, own) / dot(misses, misses));
            if left < PROGRESS[0] {
                return Ok(trial);
            }
            if left < best.as_ref().map_or(PROGRESS[1], |best| best.0) {
                best = Some((left, trial));
            }
        }
        match best {
            Some((_, trial)) => Ok(trial),
            None => self.trial(self.halved(&parted, misses, 0..space.inputs())?, LEAST_RIDGE),
        }
    }

    /// The grid with knots between each row that is to blame and the row that pulls hardest against it:
    /// so many that the two share no coefficient.
    fn parted(&self, space: &Space, misses: &[f64]) -> Result<Space, Error> {
        let ((rows, blamed), order) = (ranked(misses), self.order());
        let needed = |axis: &Axis| axis.degree() + 1;
        let lacks = |&(input, range): &(usize, [f64; 2])| {
            count(space.axis(input), range) < needed(space.axis(input))
        };
        let is_joined = |&(from, to): &(usize, usize)| {
            let gaps = order.gaps(from, to, [0.0, 1.0]);
            !gaps.is_empty() && gaps.iter().all(lacks)
        };
        let strain =
            |&(a, b): &(usize, usize)| (misses[a] * misses[b]).abs() / order.distance(a, b).powi(2);
        let pair_of = |&row: &usize| {
            let opposed =
                rows.iter().filter(|&&other| -misses[other] / misses[row] >= PARTNER_SHARE);
            let rising =
                |&other: &usize| if misses[row] > 0.0 { (other, row) } else { (row, other) };
            opposed.map(rising).filter(is_joined).max_by(|a, b| strain(a).total_cmp(&strain(b)))
        };
        let mut pairs: Vec<(usize, usize)> = rows[..blamed].iter().filter_map(pair_of).collect();
        let most = pairs.iter().map(strain).fold(0.0, f64::max);
        pairs.retain(|pair| strain(pair) >= BLAMED_SHARE.powi(2) * most);
        let gaps: Vec<Gaps> =
            pairs.iter().map(|&(from, to)| order.gaps(from, to, [0.0, 1.0])).collect();
        separated(space, &gaps, needed, space.size() + space.size() / 2)
    }

    /// The grid with the cells of the worst rows halved along some inputs.
    fn halved(
        &self,
        space: &Space,
        misses: &[f64],
        inputs: std::ops::Range<usize>,
    ) -> Result<Space, Error> {
        let (rows, blamed) = ranked(misses);
        let mut axes: Vec<Axis> = space.axes().cloned().collect();
        for input in inputs {
            let knots = space.axis(input).knots();
            let holds = |cell: &&[f64]| {
                let mut worst = rows[..blamed.min(MAX_HALVED)].iter();
                worst.any(|&row| (cell[0]..=cell[1]).contains(&self.data.point(row)[input]))
            };
            let middles =
                knots.as_slice().windows(2).filter(holds).map(|cell| cell[0].midpoint(cell[1]));
            let finer = thinned(knots, middles.chain(knots.as_slice().iter().copied()))?;
            axes[input] = Axis::new(finer, axes[input].degree())?;
        }
        Ok(space.with_axes(&axes)?)
    }
}
