//! The slacks and duals of many small matrices that may have no negative eigenvalue.
//!
//! Each has a value V(c), a slack S that the steps bring to V, and a dual Z. Both S and Z stay
//! positive definite. A step that aims at ZS = μI has ΔS = ΔV + V − S, and
//! Z + ΔZ = μS⁻¹ − sym(Z ΔS S⁻¹), where sym is the symmetric part.

use super::maps::{Map, Place, places};
use crate::dense::largest;
use nalgebra::{DMatrix, SMatrix};

/// Halvings that find the longest step to under 1% of itself.
const BISECTIONS: usize = 7;

/// What the path needs of matrices of any one order.
pub(super) trait Cones {
    /// The number of their eigenvalues.
    fn degree(&self) -> usize;
    /// Whether no value has an eigenvalue under −`tolerance`.
    fn hold(&self, coefficients: &[f64], tolerance: f64) -> bool;
    /// Starts well inside, with ZS = `product` · I.
    fn start(&mut self, coefficients: &[f64], product: f64);
    /// Prepares for steps from here, and returns the largest entry of any V − S.
    fn measure(&mut self, coefficients: &[f64]) -> f64;
    /// Σ tr(ZS) after a step of this length.
    fn gap(&self, length: f64) -> f64;
    /// Adds the matrix by which the duals respond to Δc.
    fn add_normal(&self, normal: &mut DMatrix<f64>);
    /// Aims at a product, less the second-order term of the last step, or at 0 without one. Adds the
    /// force that the new duals would have if Δc were 0.
    fn aim(&mut self, product: Option<f64>, force: &mut [f64]);
    /// Takes Δc, and returns the longest step up to `longest` that stays inside.
    fn direct(&mut self, change: &[f64], longest: f64) -> f64;
    fn advance(&mut self, length: f64);
    /// Adds the force of the duals, and returns the trace of each.
    fn finish(&self, force: &mut [f64]) -> Vec<f64>;
}

type Matrix<const D: usize> = SMatrix<f64, D, D>;

struct Cone<const D: usize> {
    slack: Matrix<D>,
    inverse: Matrix<D>,
    dual: Matrix<D>,
    residual: Matrix<D>,
    target: Matrix<D>,
    slack_step: Matrix<D>,
    dual_step: Matrix<D>,
}

struct OfOrder<'a, const D: usize> {
    map: Box<dyn Map + 'a>,
    /// Each V(0).
    offsets: Vec<Matrix<D>>,
    cones: Vec<Cone<D>>,
}

/// The matrices of an order from 1 to 4, whose entries are those of the map plus `offsets`.
pub(super) fn of_order<'a>(
    order: usize,
    map: Box<dyn Map + 'a>,
    offsets: &dyn Fn(Place) -> Vec<f64>,
) -> Box<dyn Cones + 'a> {
    match order {
        1 => Box::new(OfOrder::<1> { map, offsets: gathered(offsets), cones: Vec::new() }),
        2 => Box::new(OfOrder::<2> { map, offsets: gathered(offsets), cones: Vec::new() }),
        3 => Box::new(OfOrder::<3> { map, offsets: gathered(offsets), cones: Vec::new() }),
        _ => Box::new(OfOrder::<4> { map, offsets: gathered(offsets), cones: Vec::new() }),
    }
}

/// Matrices, from the entries of all of them at each place.
fn gathered<const D: usize>(entry: &dyn Fn(Place) -> Vec<f64>) -> Vec<Matrix<D>> {
    let mut all = Vec::new();
    for [a, b] in places(D) {
        let entries = entry([a, b]);
        all.resize(entries.len(), Matrix::zeros());
        all.iter_mut().zip(entries).for_each(|(own, x)| (own[(a, b)], own[(b, a)]) = (x, x));
    }
    all
}

/// By elimination, which at these orders is several times faster than nalgebra's factorisation.
fn is_positive<const D: usize>(mut matrix: Matrix<D>) -> bool {
    let mut is_positive = true;
    for k in 0..D {
        is_positive &= matrix[(k, k)] > 0.0;
        for i in k + 1..D {
            let share = matrix[(i, k)] / matrix[(k, k)];
            (k + 1..=i).for_each(|j| matrix[(i, j)] -= share * matrix[(j, k)]);
        }
    }
    is_positive
}

/// sym(Z ΔS S⁻¹).
fn response<const D: usize>(
    dual: &Matrix<D>,
    change: &Matrix<D>,
    inverse: &Matrix<D>,
) -> Matrix<D> {
    let product = dual * change * inverse;
    (product + product.transpose()) * 0.5
}

/// The longest step up to `longest` after which a positive definite matrix still is.
fn longest_step<const D: usize>(matrix: &Matrix<D>, step: &Matrix<D>, longest: f64) -> f64 {
    let is_inside = |length: f64| is_positive(matrix + step * length);
    if is_inside(longest) {
        return longest;
    }
    let mut inside = 0.5 * longest;
    while inside > f64::EPSILON && !is_inside(inside) {
        inside *= 0.5;
    }
    let mut outside = 2.0 * inside;
    for _ in 0..BISECTIONS {
        let middle = inside.midpoint(outside);
        *if is_inside(middle) { &mut inside } else { &mut outside } = middle;
    }
    inside
}

impl<const D: usize> OfOrder<'_, D> {
    fn values(&self, coefficients: &[f64]) -> Vec<Matrix<D>> {
        let mut values = gathered(&|place| self.map.entry(place, coefficients));
        values.iter_mut().zip(&self.offsets).for_each(|(value, offset)| *value += offset);
        values
    }

    fn add_force(&self, duals: &[Matrix<D>], force: &mut [f64]) {
        for [a, b] in places(D) {
            let count = if a == b { 1.0 } else { 2.0 };
            self.map.add_force(
                [a, b],
                duals.iter().map(|dual| count * dual[(a, b)]).collect(),
                force,
            );
        }
    }
}

impl<const D: usize> Cones for OfOrder<'_, D> {
    fn degree(&self) -> usize {
        D * self.offsets.len()
    }

    fn hold(&self, coefficients: &[f64], tolerance: f64) -> bool {
        self.values(coefficients)
            .iter()
            .all(|value| is_positive(value + Matrix::identity() * tolerance))
    }

    fn start(&mut self, coefficients: &[f64], product: f64) {
        /// The least slack, as a share of the scale, for values that are all about 0.
        const LEAST_SLACK: f64 = 1e-3;
        let values = self.values(coefficients);
        let mean = values.iter().map(Matrix::norm).sum::<f64>() / values.len() as f64;
        let cone = |value: &Matrix<D>| {
            let (size, zero) = (value.norm() + mean + LEAST_SLACK, Matrix::zeros());
            let (slack, dual) = (Matrix::identity() * size, Matrix::identity() * (product / size));
            Cone {
                slack,
                dual,
                inverse: zero,
                residual: zero,
                target: zero,
                slack_step: zero,
                dual_step: zero,
            }
        };
        self.cones = values.iter().map(cone).collect();
    }

    fn measure(&mut self, coefficients: &[f64]) -> f64 {
        let values = self.values(coefficients);
        for (cone, value) in self.cones.iter_mut().zip(values) {
            cone.residual = value - cone.slack;
            cone.inverse =
                cone.slack.cholesky().map_or(Matrix::repeat(f64::NAN), |factor| factor.inverse());
        }
        largest(self.cones.iter().flat_map(|cone| cone.residual.iter().copied()))
    }

    fn gap(&self, length: f64) -> f64 {
        let product =
            |c: &Cone<D>| (c.slack + c.slack_step * length).dot(&(c.dual + c.dual_step * length));
        self.cones.iter().map(product).sum()
    }

    fn add_normal(&self, normal: &mut DMatrix<f64>) {
        // tr(E_p Z E_q S⁻¹), where E_p has a 1 at place p and at its mirror image.
        let weights = |[a, b]: Place, [c, d]: Place| {
            let share = if a == b { 0.5 } else { 1.0 } * if c == d { 0.5 } else { 1.0 };
            let weight = |Cone { dual: z, inverse: v, .. }: &Cone<D>| {
                share
                    * (z[(b, c)] * v[(d, a)]
                        + z[(a, c)] * v[(d, b)]
                        + z[(b, d)] * v[(c, a)]
                        + z[(a, d)] * v[(c, b)])
            };
            self.cones.iter().map(weight).collect()
        };
        self.map.add_normal(&weights, normal);
    }

    fn aim(&mut self, product: Option<f64>, force: &mut [f64]) {
        let new_dual = |cone: &mut Cone<D>| {
            let corrected = |product| {
                cone.inverse * product - response(&cone.dual_step, &cone.slack_step, &cone.inverse)
            };
            cone.target = product.map_or(Matrix::zeros(), corrected);
            cone.target - response(&cone.dual, &cone.residual, &cone.inverse)
        };
        let duals: Vec<Matrix<D>> = self.cones.iter_mut().map(new_dual).collect();
        self.add_force(&duals, force);
    }

    fn direct(&mut self, change: &[f64], mut longest: f64) -> f64 {
        let changes = gathered::<D>(&|place| self.map.entry(place, change));
        for (cone, change) in self.cones.iter_mut().zip(changes) {
            cone.slack_step = change + cone.residual;
            cone.dual_step =
                cone.target - response(&cone.dual, &cone.slack_step, &cone.inverse) - cone.dual;
            longest = longest_step(&cone.slack, &cone.slack_step, longest);
            longest = longest_step(&cone.dual, &cone.dual_step, longest);
        }
        longest
    }

    fn advance(&mut self, length: f64) {
        for cone in &mut self.cones {
            cone.slack += cone.slack_step * length;
            cone.dual += cone.dual_step * length;
        }
    }

    fn finish(&self, force: &mut [f64]) -> Vec<f64> {
        let mut duals: Vec<Matrix<D>> = self.cones.iter().map(|cone| cone.dual).collect();
        duals.resize(self.offsets.len(), Matrix::zeros());
        self.add_force(&duals, force);
        duals.iter().map(Matrix::trace).collect()
    }
}
