//! Draws of a sum with too many levels for one dense covariance.
//!
//! What the levels share is drawn first, and moved to the shape. Each level is then drawn given that,
//! and moved to the shape on its own. That is always possible, since it may have no deviations at all.

use super::information;
use crate::common::{Error, Parameters};
use crate::problem::grid::sum::{Coordinates, add_priors, has_precision};
use crate::problem::grid::{Fit, Shape};
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Block, Space, Tensor};
use shapefit_qp::dense::{ArrowFactor, add_scaled, dot, largest, product, view};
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
    /// What each deviation adds to those coefficients, in a column.
    loadings: DMatrix<f64>,
    /// Each level's covariance given what all share; none if deviations cannot break the shape.
    covariances: Vec<DMatrix<f64>>,
}

/// Whether a fit is drawn in this way. A constraint at a point belongs to one level, and may need
/// what all of them share.
pub(super) fn suits(fit: &Fit) -> bool {
    fit.parameters().levels.is_some()
        && fit.space().size() > MAX_TOGETHER
        && has_precision(fit.parameters())
        && fit.constraints().iter().all(|own| own.point().is_none())
}

impl<'a> LevelLaw<'a> {
    pub(super) fn new(fit: &'a Fit, parameters: &Parameters, offset: f64) -> Result<Self, Error> {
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
        let mut loadings = DMatrix::zeros(size, coordinates.width());
        for (place, own) in places.chain([size - 1]).zip(coordinates.loadings()) {
            loadings.row_mut(place).copy_from_slice(own);
        }
        let can_break = !coordinates.varying.is_empty() || !shape.system.is_complete();
        let levels =
            (0..coordinates.levels()).filter(|_| can_break && !fit.constraints().is_empty());
        let covariances = levels.map(|level| factor.given_shared(level)).collect();
        let covariance = information::covariance(&root);
        Ok(Self {
            coordinates,
            factor,
            mean,
            shape,
            shared: (centre, root, covariance),
            loadings,
            covariances,
        })
    }

    /// A draw's coefficients. `shock` gives normal numbers, with the deviation that draws are to have.
    pub(super) fn draw(&self, mut shock: impl FnMut() -> f64) -> Result<Vec<f64>, Error> {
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
        let mut rows = (0, Rows::new(width));
        for level in 0..self.coordinates.levels() {
            let mut own = Vec::from_iter((0..width).map(|_| shock()));
            self.factor.follow(level, &moved, &mut own);
            add_scaled(&mut own, 1.0, &self.mean[size + level * width..]);
            if let Some(covariance) = self.covariances.get(level) {
                let start = own;
                (own, _) = shape.solve_with_cuts(|shape, _| {
                    if rows.0 < shape.system.rows() {
                        rows = (shape.system.rows(), self.on_deviations(&shape.rows(), &common));
                    }
                    let own = nearest(covariance, &rows.1, &start, TOLERANCE * scale)?;
                    let mut whole = common.clone();
                    for (column, &factor) in self.loadings.as_slice().chunks_exact(size).zip(&own) {
                        add_scaled(&mut whole, factor, column);
                    }
                    Ok::<_, Error>((own, whole, 10.0 * TOLERANCE * scale))
                })?;
            }
            unknowns.extend(own);
        }
        Ok(self.coordinates.coefficients(&unknowns))
    }

    /// The shape's rows for a level's deviations from some coefficients, which meet them.
    fn on_deviations(&self, rows: &Rows, common: &[f64]) -> Rows {
        let mut all = Rows::new(self.coordinates.width());
        for row in 0..rows.len() {
            let columns = self.loadings.as_slice().chunks_exact(common.len());
            let entries = Vec::from_iter(columns.map(|column| rows.apply(row, column)));
            let [lower, upper] = rows.bounds(row).map(|bound| bound - rows.apply(row, common));
            if dot(&entries, &entries) > 0.0 {
                all.bound(entries.into_iter().enumerate(), lower.min(0.0), upper.max(0.0));
            }
        }
        all
    }
}
