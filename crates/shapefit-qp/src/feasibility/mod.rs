//! Whether rows can hold together, and which cannot, by linear programming. Rows with noise never
//! conflict and are ignored. The simplex method is slow past a few thousand rows, so these are for
//! explaining a failure.

mod simplex;

use crate::error::{Error, check_limit, check_size};
use crate::{Rows, misses};
use good_lp::{Expression, ProblemVariables, SolverModel, Variable, variable};
use simplex::Budget;
use std::ops::ControlFlow;

/// A conflict under this share of the scale is within the simplex method's own tolerance.
const TOLERANCE: f64 = 1e-9;
/// A ridge under which [`misses`] misses only what cannot be met.
const RIDGE: f64 = 1e-16;
/// Past this, one linear program takes minutes.
const MAX_ROWS: usize = 3000;

/// Minimises the worst violation of the chosen rows, in units of `scale` and down to −1.
fn least_violation(
    rows: &Rows,
    chosen: impl Iterator<Item = usize>,
    scale: f64,
    budget: &mut Budget,
) -> Result<(f64, Vec<f64>), Error> {
    let mut variables = ProblemVariables::new();
    let violation = variables.add(variable().min(-1.0));
    // Each free unknown is a difference of two non-negative ones, which the simplex method prefers.
    let mut pairs: Vec<Option<[Variable; 2]>> = vec![None; rows.unknowns()];
    let (mut used, mut sides, mut entries, mut spanned) = (Vec::new(), Vec::new(), 0, 0);
    for row in chosen.filter(|&row| rows.noise(row) == 0.0) {
        // Slopes and curvatures have huge weights; halfway to unit length keeps both the pivots
        // and a small conflict above the method's tolerance.
        let shrink = 1.0 / rows.norm(row).max(1.0).sqrt();
        let mut value = Expression::default();
        for (column, weight) in rows.entries(row) {
            let [plus, minus] = *pairs[column].get_or_insert_with(|| {
                used.push(column);
                [(); 2].map(|()| variables.add(variable().min(0.0)))
            });
            value += weight * shrink * (plus - minus);
        }
        let mut columns = rows.entries(row).map(|entry| entry.0);
        spanned += columns.next().zip(columns.next_back()).map_or(0, |(first, last)| last - first);
        let ([lower, upper], before) =
            (rows.bounds(row).map(|bound| bound * shrink / scale), sides.len());
        sides.extend(lower.is_finite().then(|| (value.clone() + shrink * violation).geq(lower)));
        sides.extend(upper.is_finite().then(|| (value - shrink * violation).leq(upper)));
        entries += (sides.len() - before) * (2 * rows.entries(row).len() + 1);
    }
    check_limit("rows of a linear program", sides.len(), MAX_ROWS)?;
    // The factors that each pivot updates fill in between a row's first and last columns.
    let fill = spanned.min(used.len().min(sides.len()).pow(2));
    let model = variables.minimise(violation).using(good_lp::microlp).with_all(sides);
    // Only microlp's own interface counts pivots. It keeps the variables in the order of their making.
    let found = budget.solve(model.as_inner().clone(), entries + fill)?;
    let values: Vec<f64> =
        found.iter().map(|(variable, _)| found.var_value_raw(variable)).collect();
    let mut point = vec![0.0; rows.unknowns()];
    for (column, [plus, minus]) in used.into_iter().zip(values[1..].as_chunks::<2>().0) {
        point[column] = scale * (plus - minus);
    }
    Ok((values[0], point))
}

fn validate(rows: &Rows, scale: f64) -> Result<(), Error> {
    if scale > 0.0 && scale.is_finite() { rows.validate() } else { Err(Error::Scale(scale)) }
}

/// Whether some point meets every row, to 1e-9 of `scale`.
pub fn is_feasible(rows: &Rows, scale: f64) -> Result<bool, Error> {
    validate(rows, scale)?;
    Ok(least_violation(rows, 0..rows.len(), scale, &mut Budget::for_one_program())?.0 <= TOLERANCE)
}

/// A point that meets every row with the most room to spare, up to `scale`, if any has room.
pub fn interior(rows: &Rows, scale: f64) -> Result<Option<Vec<f64>>, Error> {
    validate(rows, scale)?;
    let (violation, point) =
        least_violation(rows, 0..rows.len(), scale, &mut Budget::for_one_program())?;
    Ok((violation < -TOLERANCE).then_some(point))
}

/// Groups of rows that cannot hold together, though they can without any one of them; `None` if
/// all rows can hold. `groups` gives the group of each row, and low groups are preferred.
pub fn conflict(rows: &Rows, groups: &[usize], scale: f64) -> Result<Option<Vec<usize>>, Error> {
    validate(rows, scale)?;
    check_size(rows.len(), groups.len())?;
    let mut open = groups.to_vec();
    open.sort_unstable();
    open.dedup();
    let mut found: Vec<usize> = Vec::new();
    let mut budget = Budget::for_a_search();
    let mut conflicts = |found: &[usize], open: &[usize]| {
        let is_chosen =
            |&row: &usize| open.binary_search(&groups[row]).is_ok() || found.contains(&groups[row]);
        Ok::<_, Error>(
            least_violation(rows, (0..rows.len()).filter(is_chosen), scale, &mut budget)?.0
                > TOLERANCE,
        )
    };
    if !conflicts(&found, &open)? {
        return Ok(None);
    }
    // The shortest prefix that conflicts ends in a group that is needed. Keep it, and repeat on
    // the groups before it: a few bisections for each group of the answer.
    while !open.is_empty() && !conflicts(&found, &[])? {
        let (mut harmless, mut conflicting) = (0, open.len());
        while conflicting - harmless > 1 {
            let middle = harmless.midpoint(conflicting);
            if conflicts(&found, &open[..middle])? {
                conflicting = middle
            } else {
                harmless = middle
            }
        }
        found.push(open[harmless]);
        open.truncate(harmless);
    }
    found.reverse();
    let blamed = (0..rows.len()).filter(|&row| found.contains(&groups[row]));
    Ok((!is_met(rows, blamed.collect(), scale)).then_some(found))
}

/// Whether the interior-point method finds a point that meets the chosen rows. Where their weights
/// span many decades, the simplex method can stop short, and so see a conflict that is not there.
fn is_met(rows: &Rows, chosen: Vec<usize>, scale: f64) -> bool {
    let mut used: Vec<usize> =
        chosen.iter().flat_map(|&row| rows.entries(row).map(|entry| entry.0)).collect();
    used.sort_unstable();
    used.dedup();
    let mut few = Rows::new(used.len());
    for row in chosen.into_iter().filter(|&row| rows.noise(row) == 0.0) {
        let renumbered = |(column, weight)| (used.partition_point(|&c| c < column), weight);
        let [lower, upper] = rows.bounds(row);
        few.bound(rows.entries(row).map(renumbered), lower, upper);
    }
    // That method passes over a row with no weights, which only 0 can meet.
    let is_void = |row: usize| {
        let [lower, upper] = few.bounds(row);
        few.norm(row) == 0.0 && !(lower..=upper).contains(&0.0)
    };
    !(0..few.len()).any(is_void)
        && misses(&few, scale, RIDGE, &|_| ControlFlow::Continue(())) == Ok(None)
}
