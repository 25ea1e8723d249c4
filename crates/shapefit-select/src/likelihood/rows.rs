use nalgebra::DMatrix;
use shapefit_basis::{Axis, Space};
use shapefit_common::{Constraint, Data, Trend};
use shapefit_constraints::Quantity;
use shapefit_engine::problem::prior::sloped_inputs;
use shapefit_engine::problem::runs::on_axis;

/// Values at points, and exact slopes along single inputs. A slope is taken per width of the domain.
#[derive(Clone)]
pub(crate) struct PointRows {
    /// Each point, and the input along which the row is a slope.
    places: Vec<(Vec<f64>, Option<usize>)>,
    pub values: Vec<f64>,
    pub weights: Vec<f64>,
}

/// The point, the input and the value of a slope that is given exactly.
pub(crate) fn exact_slope(constraint: &Constraint) -> Option<(&[f64], usize, f64)> {
    let Quantity::DerivativeAt { point, direction } = constraint.quantity() else { return None };
    let mut moving = direction.iter().enumerate().filter(|step| *step.1 != 0.0);
    let (input, step) = moving.next()?;
    (moving.next().is_none() && constraint.lower() == constraint.upper())
        .then(|| (&point[..], input, step.signum() * constraint.lower()))
}

impl PointRows {
    /// The rows of weight over 0, with values less an offset.
    pub(super) fn new(data: &Data, offset: f64) -> Self {
        Self {
            places: data.used().map(|row| (data.point(row).to_vec(), None)).collect(),
            values: data.used().map(|row| data.values()[row] - offset).collect(),
            weights: data.used().map(|row| data.weight(row)).collect(),
        }
    }

    /// Adds at most so many of the exact slopes among some constraints.
    pub(super) fn add_slopes(&mut self, frame: &Space, constraints: &[Constraint], most: usize) {
        for (point, input, slope) in constraints.iter().filter_map(exact_slope).take(most) {
            self.places.push((point.to_vec(), Some(input)));
            self.values.push(slope * frame.axis(input).knots().span());
            self.weights.push(1.0);
        }
    }

    pub(super) fn has_slopes(&self) -> bool {
        self.places.iter().any(|place| place.1.is_some())
    }

    /// How far each point lies from the start of an input's domain.
    pub(super) fn offsets(&self, frame: &Space, input: usize) -> Vec<f64> {
        let start = frame.axis(input).knots().start();
        self.places.iter().map(|place| place.0[input] - start).collect()
    }

    /// Each row's factor along an input, as a column.
    pub(super) fn on_axis(&self, input: usize, axis: &Axis) -> DMatrix<f64> {
        let order = |along: Option<usize>| usize::from(along == Some(input));
        let mut out =
            on_axis(axis, self.places.iter().map(|place| (place.0[input], order(place.1))));
        let slopes = out.column_iter_mut().zip(&self.places).filter(|own| order(own.1.1) == 1);
        slopes.for_each(|(mut column, _)| column *= axis.knots().span());
        out
    }

    /// The constant 1, then each input scaled to run from −1/2 to 1/2, as far as the trend has them.
    pub(super) fn trend(&self, frame: &Space, trend: Trend) -> DMatrix<f64> {
        let constant = (trend != Trend::Zero).then_some(None);
        let terms =
            Vec::from_iter(constant.into_iter().chain(sloped_inputs(frame, trend).map(Some)));
        DMatrix::from_fn(self.places.len(), terms.len(), |row, term| {
            match (&self.places[row], terms[term]) {
                ((point, None), Some(input)) => {
                    let knots = frame.axis(input).knots();
                    (point[input] - knots.start()) / knots.span() - 0.5
                }
                ((_, along), term) => f64::from(*along == term),
            }
        })
    }
}
