//! The data, checked, freed of repeats and put in an order that depends on the points alone.

use rayon::prelude::*;

use crate::FitError;
use crate::plane::{Extent, Point, Span};

/// Beyond this scale, or below its reciprocal, the exact predicates overflow or underflow.
pub(crate) const LARGEST_SCALE: f64 = 1e60;
/// The 6n half-edges of n points are indexed by `u32`.
pub(crate) const MOST_POINTS: usize = 1 << 29;
/// Coordinates below this share of the largest would underflow in the predicates, and are 0.
const NEGLIGIBLE_COORDINATE: f64 = 1e-40;
/// An input that spans less than this share of the largest coordinate would be harmed by that.
const NARROWEST_SPAN: f64 = 1e-24;

/// Distinct points, which become the vertices, with their values.
#[derive(Clone, Debug)]
pub(crate) struct Sites {
    pub points: Vec<Point>,
    pub values: Vec<f64>,
    /// The row that each vertex came from.
    pub rows: Vec<usize>,
    pub extent: Extent,
}

impl Sites {
    /// Returns the sites, and the vertex of each row.
    pub fn new(points: &[Point], values: &[f64]) -> Result<(Self, Vec<u32>), FitError> {
        check(points, values)?;
        let negligible = NEGLIGIBLE_COORDINATE * Extent::of(points).magnitude();
        let flush = |point: &Point| point.map(|x| if x.abs() <= negligible { 0.0 } else { x });
        let flushed: Vec<Point> = points.iter().map(flush).collect();
        let extent = Extent::of(&flushed);

        let mut order: Vec<(u64, usize)> =
            flushed.iter().map(|&point| extent.morton_key(point)).zip(0..).collect();
        order.par_sort_unstable_by(|&(key, a), &(other_key, b)| {
            key.cmp(&other_key).then_with(|| {
                (flushed[a][0].total_cmp(&flushed[b][0]))
                    .then(flushed[a][1].total_cmp(&flushed[b][1]))
                    .then(values[a].total_cmp(&values[b]))
                    .then(a.cmp(&b))
            })
        });
        let mut sites = Self {
            points: order.iter().map(|&(_, row)| flushed[row]).collect(),
            values: order.iter().map(|&(_, row)| values[row]).collect(),
            rows: order.iter().map(|&(_, row)| row).collect(),
            extent,
        };
        let mut vertex_of_row = vec![0; points.len()];
        for (vertex, &row) in (0..).zip(&sites.rows) {
            vertex_of_row[row] = vertex;
        }
        let repeats: Vec<[u32; 2]> = (1..points.len() as u32)
            .map(|vertex| [vertex - 1, vertex])
            .filter(|&[a, b]| sites.point(a) == sites.point(b))
            .collect();
        sites.merge(&repeats, &mut vertex_of_row)?;
        if extent.spans.iter().any(|span| span.width() < NARROWEST_SPAN * extent.magnitude()) {
            return Err(sites.collinear());
        }
        Ok((sites, vertex_of_row))
    }

    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    pub fn value(&self, vertex: u32) -> f64 {
        self.values[vertex as usize]
    }

    pub fn row(&self, vertex: u32) -> usize {
        self.rows[vertex as usize]
    }

    pub fn corners(&self, triangle: [u32; 3]) -> [Point; 3] {
        triangle.map(|vertex| self.point(vertex))
    }

    pub fn value_span(&self) -> Span {
        Span::of(self.values.iter().copied())
    }

    /// The gradient that climbs the range of the values along each input.
    pub fn typical_gradient(&self) -> Point {
        let range = self.value_span().width();
        self.extent.spans.map(|span| range / span.width())
    }

    /// Folds the later vertex of each pair into the earlier, if their values agree.
    pub fn merge(&mut self, pairs: &[[u32; 2]], vertex_of_row: &mut [u32]) -> Result<(), FitError> {
        let resolution = self.value_span().resolution();
        let mut target: Vec<u32> = (0..self.points.len() as u32).collect();
        for &[a, b] in pairs {
            if (self.value(a) - self.value(b)).abs() > resolution {
                let pair = if self.row(a) < self.row(b) { [a, b] } else { [b, a] };
                return Err(FitError::ConflictingValues {
                    rows: pair.map(|vertex| self.row(vertex)),
                    values: pair.map(|vertex| self.value(vertex)),
                });
            }
            target[a.max(b) as usize] = a.min(b);
        }
        let mut kept = 0;
        for vertex in 0..target.len() {
            if target[vertex] as usize == vertex {
                self.points[kept] = self.points[vertex];
                self.values[kept] = self.values[vertex];
                self.rows[kept] = self.rows[vertex];
                target[vertex] = kept as u32;
                kept += 1;
            } else {
                target[vertex] = target[target[vertex] as usize];
            }
        }
        self.points.truncate(kept);
        self.values.truncate(kept);
        self.rows.truncate(kept);
        for vertex in vertex_of_row {
            *vertex = target[*vertex as usize];
        }
        if kept < 3 {
            return Err(FitError::TooFewPoints { distinct: kept });
        }
        self.extent = Extent::of(&self.points);
        Ok(())
    }

    /// The error for sites that lie on one line.
    pub fn collinear(&self) -> FitError {
        let axis = usize::from(self.extent.spans[1].width() > self.extent.spans[0].width());
        let Span { low, high } = self.extent.spans[axis];
        let rows = [low, high].map(|end| {
            self.rows[self.points.iter().position(|point| point[axis] == end).unwrap_or(0)]
        });
        FitError::Collinear { rows }
    }
}

fn check_count(points: usize) -> Result<(), FitError> {
    if points > MOST_POINTS {
        Err(FitError::TooManyPoints { points, limit: MOST_POINTS })
    } else {
        Ok(())
    }
}

/// Refuses data that the arithmetic cannot hold.
pub(crate) fn check(points: &[Point], values: &[f64]) -> Result<(), FitError> {
    if points.len() != values.len() {
        return Err(FitError::LengthMismatch { points: points.len(), values: values.len() });
    }
    check_count(points.len())?;
    let finite =
        |row: usize| [points[row][0], points[row][1], values[row]].iter().all(|x| x.is_finite());
    if let Some(row) = (0..points.len()).find(|&row| !finite(row)) {
        return Err(FitError::NotFinite { row });
    }
    check_scale(points.iter().map(|point| point[0].abs().max(point[1].abs())))?;
    check_scale(values.iter().map(|value| value.abs()))
}

fn check_scale(magnitudes: impl Iterator<Item = f64>) -> Result<(), FitError> {
    match magnitudes.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((row, magnitude))
            if magnitude != 0.0 && !(1.0 / LARGEST_SCALE..=LARGEST_SCALE).contains(&magnitude) =>
        {
            Err(FitError::OutOfRange { row, magnitude })
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// So many points would take 13 GB, so only their count is tried.
    #[test]
    fn one_point_past_the_limit_is_refused() {
        assert_eq!(check_count(1 << 29), Ok(()));
        let points = (1 << 29) + 1;
        assert_eq!(check_count(points), Err(FitError::TooManyPoints { points, limit: 1 << 29 }));
    }
}
