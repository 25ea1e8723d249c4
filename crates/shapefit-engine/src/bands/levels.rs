//! Draws of a sum with too many levels for one dense covariance.
//!
//! What the levels share is drawn first, and moved to the shape. Each level is then drawn given that,
//! and its own terms are moved to the shape, by the covariance that they have for that level alone.

use super::information;
use crate::problem::sum::{Coordinates, add_priors, has_precision};
use crate::problem::{Fit, Shape};
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Block, Space, Tensor};
use shapefit_common::{Error, Parameters};
use shapefit_qp::dense::{ArrowFactor, add_product, add_scaled, largest, product, view};
use shapefit_qp::{Rows, nearest};

/// Up to this many coefficients, all the levels are moved to the shape together.
const MAX_TOGETHER: usize = 1000;
/// The nearest function meets its rows to this share of the scale,
const TOLERANCE: f64 = 1e-9;
/// and restoring the shape may then move it by this share.
const MAX_RESTORATION: f64 = 1e-5;

pub(super) struct LevelLaw<'a> {
    coordinates: Coordinates<'a>,
    factor: ArrowFactor,
    mean: Vec<f64>,
    /// The shape of one level's function. Its blocks are the shared ones, and then a constant.
    shape: Shape,
    /// The mean, a root and the covariance of its coefficients, when the level has no deviations.
    shared: (Vec<f64>, DMatrix<f64>, DMatrix<f64>),
    /// The places of those that vary by level, and what each deviation adds to them, in a column.
    places: Vec<usize>,
    loadings: DMatrix<f64>,
    /// Whether a level's deviations can break the shape.
    can_break: bool,
}

/// Whether a fit is drawn in this way. A constraint at a point belongs to one level, and may need
/// what all of them share.
pub fn suits(fit: &Fit) -> bool {
    fit.parameters().levels.is_some()
        && fit.space().size() > MAX_TOGETHER
        && has_precision(fit.parameters())
        && fit.constraints().iter().all(|own| own.point().is_none())
}

impl<'a> LevelLaw<'a> {
    pub fn new(fit: &'a Fit, parameters: &Parameters, offset: f64) -> Result<Self, Error> {
        let coordinates = Coordinates::new(fit.space(), parameters.levels.as_ref())?;
        let mut equations = fit.equations(&coordinates, offset)?;
        add_priors(&mut equations, &coordinates, parameters)?;
        let factor = equations.matrix.factor().ok_or(shapefit_qp::Error::Precision)?;
        let mean = factor.solve(equations.right);

        let (blocks, input) = (fit.space().blocks(), coordinates.factor().ok_or(Error::NoData)?);
        let term = |block: &Block| (block.inputs().to_vec(), block.tensor().clone());
        let mut terms =
            Vec::from_iter(coordinates.shared_blocks.iter().map(|own| term(&blocks[own.0])));
        let knots = fit.space().axis(input).knots();
        terms.push((vec![input], Tensor::new(vec![Axis::constant(knots.start(), knots.end())?])?));
        let shape = Shape::new(&Space::overlapping(terms)?, fit.constraints(), 0.0)?;

        // The free constant is the first unknown, and here the last coefficient.
        let size = coordinates.shared;
        let order = Vec::from_iter((1..size).chain([0]));
        let root = factor.corner().backward(DMatrix::identity(size, size)).select_rows(&order);
        let mut centre = Vec::from_iter(order.iter().map(|&k| mean[k]));
        centre[size - 1] += offset;
        let start = |block: &usize| {
            coordinates.shared_blocks.iter().find(|own| own.0 == *block).map_or(0, |own| own.1 - 1)
        };
        let places = coordinates
            .varying
            .iter()
            .flat_map(|own| start(own)..start(own) + blocks[*own].tensor().size());
        let places = Vec::from_iter(places.chain([size - 1]).take(coordinates.loadings().len()));
        let own = coordinates.loadings().iter().flatten().copied();
        let loadings = DMatrix::from_row_iterator(places.len(), coordinates.width(), own);
        let can_break = !shape.system.is_complete()
            || (shape.system.rows() > 0 && !coordinates.varying.is_empty());
        let covariance = information::covariance(&root);
        Ok(Self {
            coordinates,
            factor,
            mean,
            shape,
            shared: (centre, root, covariance),
            places,
            loadings,
            can_break,
        })
    }

    /// A draw's coefficients. `shock` gives normal numbers, with the deviation that draws are to have.
    pub fn draw(&self, mut shock: impl FnMut() -> f64) -> Result<Vec<f64>, Error> {
        let ((centre, root, covariance), size) = (&self.shared, self.coordinates.shared);
        let mut start = product(view(root), view(&DMatrix::from_fn(size, 1, |_, _| shock())))
            .as_slice()
            .to_vec();
        add_scaled(&mut start, 1.0, centre);
        let scale = largest(start.iter().copied()).max(f64::MIN_POSITIVE);
        let mut shape = self.shape.clone();
        let ((), mut common) = shape.solve_with_cuts(|shape, _| {
            Ok::<_, Error>((
                (),
                nearest(covariance, &shape.rows(), &start, TOLERANCE * scale)?,
                10.0 * TOLERANCE * scale,
            ))
        })?;
        shape.restore(&mut common, MAX_RESTORATION * scale, scale)?;
        let mut moved = Vec::from_iter(common.iter().zip(centre).map(|(own, centre)| own - centre));
        moved.rotate_right(1);

        let (width, mut unknowns) = (self.coordinates.width(), common.clone());
        unknowns.rotate_right(1);
        for level in 0..self.coordinates.levels() {
            let mut own = Vec::from_iter((0..width).map(|_| shock()));
            self.factor.follow(level, &moved, &mut own);
            add_scaled(&mut own, 1.0, &self.mean[size + level * width..]);
            unknowns.extend(own);
        }
        let mut coefficients = self.coordinates.coefficients(&unknowns);
        let mut rows = (0, Rows::new(self.places.len()));
        for level in (0..self.coordinates.levels()).filter(|_| self.can_break) {
            let mut start = vec![0.0; self.places.len()];
            let deviations = &unknowns[size + level * width..][..width];
            for (column, &own) in self.loadings.as_slice().chunks_exact(start.len()).zip(deviations)
            {
                add_scaled(&mut start, own, column);
            }
            let (own, _) = shape.solve_with_cuts(|shape, _| {
                if rows.0 < shape.system.rows() {
                    rows = (shape.system.rows(), self.for_one_level(&shape.rows(), &common));
                }
                let holds = |row: usize| {
                    let [lower, upper] = rows.1.bounds(row);
                    (lower..=upper).contains(&rows.1.apply(row, &start))
                };
                let own = match (0..rows.1.len()).all(holds) {
                    true => start.clone(),
                    false => {
                        nearest(&self.covariance_of(level), &rows.1, &start, TOLERANCE * scale)?
                    }
                };
                let mut whole = common.clone();
                self.places.iter().zip(&own).for_each(|(&place, own)| whole[place] += own);
                Ok::<_, Error>((own, whole, 10.0 * TOLERANCE * scale))
            })?;
            for ((index, own), start) in self.coordinates.of_level(level).zip(own).zip(start) {
                coefficients[index] += own - start;
            }
        }
        Ok(coefficients)
    }

    /// That of the coefficients that vary. The part that all levels share lets a level mend what is
    /// only an error of the common curve.
    fn covariance_of(&self, level: usize) -> DMatrix<f64> {
        let mut all = self.shared.2.select_rows(&self.places).select_columns(&self.places);
        let half = product(view(&self.loadings), view(&self.factor.given_shared(level)));
        add_product(&mut all, 1.0, view(&half), view(&self.loadings).transpose());
        all
    }

    /// The shape's rows for what a level adds to some coefficients, which meet them.
    fn for_one_level(&self, rows: &Rows, common: &[f64]) -> Rows {
        let mut all = Rows::new(self.places.len());
        for row in 0..rows.len() {
            let place = |(index, weight): (usize, f64)| {
                Some((self.places.iter().position(|&own| own == index)?, weight))
            };
            let mut entries = Vec::from_iter(rows.entries(row).filter_map(place));
            entries.sort_by_key(|entry| entry.0);
            let [lower, upper] = rows.bounds(row).map(|bound| bound - rows.apply(row, common));
            if !entries.is_empty() {
                all.bound(entries, lower.min(0.0), upper.max(0.0));
            }
        }
        all
    }
}
