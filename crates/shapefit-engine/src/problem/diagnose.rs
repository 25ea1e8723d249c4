//! Why a solve failed: data and shapes in conflict, too few knots, or a corner.
//!
//! A polygon with a knot at every datum can do whatever any function can. So a conflict on that
//! basis is a real one, and one that only the fit's own basis has is the basis's fault.

use super::band::narrowed;
use super::shape::Shape;
use crate::plan::knots;
use shapefit_basis::{Knots, Row, Space};
use shapefit_common::{Constraint, Data, Error, extent};
use shapefit_constraints::{Error as ShapeError, Quantity, System};
use shapefit_qp::{Error as SolverError, Rows};
use std::ops::ControlFlow;

/// Conflicts on a curve are local, so it is searched in overlapping windows of this many
/// coefficients; the simplex method would take hours on a long curve at once.
const WINDOW: usize = 96;
/// The most coefficients, and the most data, that are searched at once.
const MAX_SEARCH: usize = 1200;
/// A search that is repeated while knots are added takes at most this many coefficients and data.
const QUICK_SEARCH: usize = 250;
const MAX_SUSPECTS: usize = 40;
/// A derivative at a point is the polygon's slope over this share of the interval there.
const DERIVATIVE_SHARE: f64 = 1e-4;

/// What must hold exactly: the constraints, and these rows of the data when interpolating.
#[derive(Clone, Copy)]
pub struct ExactConditions<'a> {
    pub data: Option<(&'a Data, &'a [usize])>,
    pub constraints: &'a [Constraint],
}

/// Whether a failure may come from rows in conflict, or nearly so.
pub fn is_numerical(failure: &Error) -> bool {
    use SolverError::{Infeasible, Precision, Rejected, Stalled};
    matches!(
        failure,
        Error::Solver(Infeasible | Precision | Rejected { .. } | Stalled(_))
            | Error::Constraint(ShapeError::Unrestorable { .. } | ShapeError::Contradiction { .. })
    )
}

impl ExactConditions<'_> {
    /// False when a constant meets everything, as with smoothing under the plain shapes.
    pub fn can_conflict(&self) -> bool {
        let is_plain = |c: &Constraint| {
            matches!(c.quantity(), Quantity::Slope | Quantity::Curvature)
                && c.lower() <= 0.0
                && c.upper() >= 0.0
        };
        let others: Vec<&Constraint> = self.constraints.iter().filter(|c| !is_plain(c)).collect();
        let shared = others
            .iter()
            .fold([f64::MIN, f64::MAX], |[low, high], c| [low.max(c.lower()), high.min(c.upper())]);
        self.data.is_some()
            || shared[0] > shared[1]
            || others.iter().any(|c| *c.quantity() != Quantity::Value)
    }

    pub fn sites(&self, frame: &Space, input: usize) -> Result<Knots, Error> {
        knots::sites(frame, input, self.data.map(|(data, _)| data), self.constraints)
    }

    fn has_integral(&self) -> bool {
        self.constraints.iter().any(|c| matches!(c.quantity(), Quantity::Integral))
    }

    fn rows(&self) -> &[usize] {
        self.data.map_or(&[], |(_, rows)| rows)
    }

    /// Groups number the constraints first and then the rows.
    fn blame(&self, groups: &[usize], is_sum: bool) -> Error {
        let (shapes, rows) =
            groups.split_at(groups.partition_point(|&group| group < self.constraints.len()));
        let observation = |group: &usize| {
            Some(self.data?.0.observation(self.rows()[group - self.constraints.len()]))
        };
        Error::infeasible(
            rows.iter().filter_map(observation).collect(),
            shapes.iter().map(|&index| (index, self.constraints[index].clone())).collect(),
            is_sum,
        )
    }

    /// The groups of a conflict on this space; `Err` if it is too large to search.
    fn search(&self, space: &Space) -> Result<Option<Vec<usize>>, Error> {
        let is_small = space.size().max(self.rows().len()) <= MAX_SEARCH;
        let too_large = Error::TooLarge {
            what: "coefficients to search",
            found: space.size(),
            limit: MAX_SEARCH,
        };
        if !is_small && space.inputs() > 1 {
            return Err(too_large);
        }
        let (rows, groups, scale) = self.assemble(space)?;
        if space.inputs() == 1 && space.size() > WINDOW {
            let mut starting: Vec<Vec<usize>> = vec![Vec::new(); space.size() / (WINDOW / 2) + 1];
            for row in 0..rows.len() {
                starting[rows.entries(row).next().map_or(0, |entry| entry.0) / (WINDOW / 2)]
                    .push(row);
            }
            for halves in starting.windows(2) {
                let (chosen, mut window) = (halves.concat(), Rows::new(space.size()));
                chosen.iter().for_each(|&row| {
                    window.bound(rows.entries(row), rows.bounds(row)[0], rows.bounds(row)[1])
                });
                let groups: Vec<usize> = chosen.iter().map(|&row| groups[row]).collect();
                if let Some(found) = shapefit_qp::conflict(&window, &groups, scale)? {
                    return Ok(Some(found));
                }
            }
        }
        if is_small { Ok(shapefit_qp::conflict(&rows, &groups, scale)?) } else { Err(too_large) }
    }

    /// Each constraint gets rows of its own, so that none is left out as implied by another.
    fn assemble(&self, space: &Space) -> Result<(Rows, Vec<usize>, f64), Error> {
        let [low, high] = self.data.map_or([0.0; 2], |(data, _)| data.value_range());
        let (mut rows, mut groups, mut scale) = (Rows::new(space.size()), Vec::new(), high - low);
        for (index, constraint) in self.constraints.iter().enumerate() {
            let shape = Shape::new(space, std::slice::from_ref(constraint), low)?;
            scale = scale.max(shape.append_to(&mut rows));
            groups.resize(rows.len(), index);
        }
        self.observe(space, low, &mut rows);
        groups.extend((0..self.rows().len()).map(|index| self.constraints.len() + index));
        Ok((rows, groups, if scale > 0.0 { scale } else { 1.0 }))
    }

    /// A conflict that shows in one or two rows. Under bounds and monotonicity there is no other.
    pub fn plain_conflict(&self) -> Option<Error> {
        self.stray_datum()
            .or_else(|| self.disordered_pair())
            .map(|groups| self.blame(&groups, false))
    }

    /// A conflict that no knots can remove, among as many of the `suspects` as a quick search can take.
    /// They are places among the rows, the likeliest first.
    pub fn conflict_among(&self, frame: &Space, suspects: &[usize]) -> Option<Error> {
        let (data, rows) = self.data?;
        let (mut chosen, mut widest) = (Vec::new(), None);
        for &suspect in suspects.iter().take(MAX_SUSPECTS) {
            chosen.push(rows[suspect]);
            let few = data.select(&chosen);
            let own = Vec::from_iter(0..chosen.len());
            match (ExactConditions { data: Some((&few, &own)), ..*self }).polygon(frame) {
                Ok(polygon) if polygon.size() <= QUICK_SEARCH => widest = Some(polygon),
                _ => chosen.truncate(chosen.len() - 1),
            }
        }
        chosen.sort_unstable();
        let part = ExactConditions { data: Some((data, &chosen)), ..*self };
        Some(part.blame(&part.search(&widest?).ok()??, false))
    }

    /// By how much each row is missed by the spline of this space that has the shape and comes nearest
    /// to them all, under a `ridge` on its coefficients; `None` if it meets them.
    pub fn misses(
        &self,
        space: &Space,
        ridge: f64,
        observer: &dyn Fn(usize) -> ControlFlow<()>,
    ) -> Result<Option<Vec<f64>>, Error> {
        let [low, high] = self.data.map_or([0.0; 2], |(data, _)| data.value_range());
        let (mut rows, middle) = (Rows::new(space.size()), low.midpoint(high));
        let scale =
            Shape::new(space, self.constraints, middle)?.append_to(&mut rows).max(high - low);
        let first = rows.len();
        self.observe(space, middle, &mut rows);
        let rows = narrowed(space, rows);
        let misses =
            shapefit_qp::misses(&rows, if scale > 0.0 { scale } else { 1.0 }, ridge, observer)?;
        Ok(misses.map(|all| all[first..].to_vec()))
    }

    /// Appends the data, less an offset.
    fn observe(&self, space: &Space, offset: f64, rows: &mut Rows) {
        let Some((data, chosen)) = self.data else { return };
        let mut row = Row::new();
        for &chosen in chosen {
            space.value_row(data.point(chosen), &mut row);
            rows.observe(row.iter().copied(), data.values()[chosen] - offset, 0.0);
        }
    }

    /// A datum outside bounds. It needs no linear program, and no conflict is smaller.
    fn stray_datum(&self) -> Option<Vec<usize>> {
        let (data, rows) = self.data?;
        let bounds =
            self.constraints.iter().enumerate().filter(|(_, c)| *c.quantity() == Quantity::Value);
        bounds.into_iter().find_map(|(index, bound)| {
            let strays = |&row: &usize| {
                bound
                    .region()
                    .all(|(input, [start, end])| (start..=end).contains(&data.point(row)[input]))
                    && !(bound.lower()..=bound.upper()).contains(&data.values()[row])
            };
            Some(vec![index, self.constraints.len() + rows.iter().position(strays)?])
        })
    }

    /// Two data in the wrong order for monotonicity, in any number of inputs.
    fn disordered_pair(&self) -> Option<Vec<usize>> {
        let (data, rows) = self.data?;
        // The constraint that keeps the function from falling when an input moves this way.
        let cover = |input: usize, step: f64| {
            self.constraints.iter().position(|c| {
                let never_falls = if step > 0.0 { c.lower() >= 0.0 } else { c.upper() <= 0.0 };
                *c.quantity() == Quantity::Slope
                    && never_falls
                    && c.region().len() == 0
                    && c.input().is_none_or(|own| own == input)
            })
        };
        let covers: Vec<[Option<usize>; 2]> =
            (0..data.inputs()).map(|input| [cover(input, -1.0), cover(input, 1.0)]).collect();
        let reach = if data.inputs() == 1 { 1 } else { rows.len() };
        let pairs = (0..rows.len()).flat_map(|a| {
            (a + 1..rows.len().min(a + 1 + reach)).flat_map(move |b| [(a, b), (b, a)])
        });
        pairs.filter(|&(from, to)| data.values()[rows[from]] > data.values()[rows[to]]).find_map(
            |(from, to)| {
                let steps = data.point(rows[from]).iter().zip(data.point(rows[to])).zip(&covers);
                let moved = steps.filter(|((from, to), _)| from != to);
                let mut groups: Vec<usize> = moved
                    .map(|((from, to), cover)| cover[usize::from(to > from)])
                    .collect::<Option<_>>()?;
                groups.extend([from, to].map(|index| self.constraints.len() + index));
                groups.sort_unstable();
                groups.dedup();
                Some(groups)
            },
        )
    }

    /// Hats with a knot wherever something must hold.
    fn polygon(&self, frame: &Space) -> Result<Space, Error> {
        let for_input = |input: usize| {
            let sites = self.sites(frame, input)?;
            // A polygon through the data has no freedom left for an integral.
            let sites = if self.has_integral() { knots::near_corners(&sites)? } else { sites };
            let tangents = self
                .constraints
                .iter()
                .filter(|c| matches!(c.quantity(), Quantity::DerivativeAt { .. }));
            let beside = tangents.filter_map(Constraint::point).map(|point| {
                let interval = sites.locate(point[input]);
                let [start, end] =
                    extent(sites.as_slice()[interval..=interval + 1].iter().copied());
                point[input]
                    + DERIVATIVE_SHARE * if point[input] < end { end - start } else { start - end }
            });
            // The middles give curvature a knot to act on.
            let middles = (sites.intervals() == 1).then(|| sites.start().midpoint(sites.end()));
            knots::resolved(&sites, sites.as_slice().iter().copied().chain(beside).chain(middles))
        };
        knots::on_knots(frame, (0..frame.inputs()).map(for_input).collect::<Result<_, _>>()?, 1)
    }
}

/// The conflict that no knots can remove, if that is why the solve failed.
pub fn conflict(
    space: &Space,
    exact: ExactConditions,
    failure: &Error,
) -> Result<Option<Error>, Error> {
    if !is_numerical(failure) || !exact.can_conflict() {
        return Ok(None);
    }
    // Rows on coefficients mean nothing on another basis.
    let has_rows =
        exact.constraints.iter().any(|c| matches!(c.quantity(), Quantity::Coefficients(_)));
    let by_program = || {
        let widest = if has_rows { space.clone() } else { exact.polygon(space).ok()? };
        if let Err(ShapeError::Contradiction { first, second }) =
            System::new(&widest, exact.constraints)
        {
            return Some(vec![first.min(second), first.max(second)]);
        }
        let is_proof = has_rows || space.inputs() == 1 || !exact.has_integral();
        is_proof.then(|| exact.search(&widest).ok()?)?
    };
    let is_sum = space.blocks().len() > 1;
    Ok(exact.plain_conflict().or_else(|| by_program().map(|groups| exact.blame(&groups, is_sum))))
}

/// The fault of the basis, if no spline of this space meets everything.
pub fn basis(space: &Space, exact: ExactConditions) -> Option<Error> {
    let conflicts = |space: &Space| matches!(exact.search(space), Ok(Some(_)));
    if !exact.can_conflict() || !(exact.rows().len() > space.size() || conflicts(space)) {
        return None;
    }
    let degree = space.axis(0).degree();
    let with_corners =
        || knots::on_knots(space, vec![knots::near_corners(&exact.sites(space, 0)?)?], degree);
    let needs_corner =
        space.inputs() == 1 && degree > 1 && with_corners().is_ok_and(|space| conflicts(&space));
    Some(if needs_corner { Error::NeedsCorner } else { Error::TooFewKnots })
}
