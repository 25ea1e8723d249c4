//! The released items of `shapefit_network`.

use crate::{Portable, Unwinding};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::network::{
    Batch, EdgeCurve, EvaluateError, FitError, Interpolator, Network, Outside, Sample, Shape,
    TriangulationError,
};
use std::fmt::{Debug, Display};
use std::io::Write;

fn batch() {
    let _: fn(Batch) -> Vec<f64> = |this| this.values;
    let _: fn(Batch) -> Vec<[f64; 2]> = |this| this.gradients;
    let _: fn(Batch) -> usize = |this| this.outside;
    implements!(Batch: Clone + Debug + PartialEq + Portable + Unwinding);
}

fn edge_curve() {
    let _: fn(EdgeCurve) -> [usize; 2] = |this| this.vertices;
    let _: fn(EdgeCurve) -> Vec<[f64; 3]> = |this| this.points;
    implements!(EdgeCurve: Clone + Debug + PartialEq + Portable + Unwinding);
}

fn evaluate_error() {
    let _: fn(usize, [f64; 2]) -> EvaluateError =
        |index, point| EvaluateError::InvalidPoint { index, point };
    let _: fn(usize, [f64; 2], usize) -> EvaluateError =
        |index, point, count| EvaluateError::OutsideHull { index, point, count };
    implements!(EvaluateError: Clone + Debug + std::error::Error + Display + PartialEq + Portable);
    implements!(EvaluateError: Unwinding);
}

fn fit_error() {
    let _: fn(usize, usize) -> FitError =
        |points, values| FitError::LengthMismatch { points, values };
    let _: fn(usize) -> FitError = |row| FitError::NotFinite { row };
    let _: fn(usize, f64) -> FitError = |row, magnitude| FitError::OutOfRange { row, magnitude };
    let _: fn(f64) -> FitError = |tolerance| FitError::InvalidTolerance { tolerance };
    let _: fn(usize) -> FitError = |distinct| FitError::TooFewPoints { distinct };
    let _: fn(usize, usize) -> FitError = |points, limit| FitError::TooManyPoints { points, limit };
    let _: fn([usize; 2], [f64; 2]) -> FitError =
        |rows, values| FitError::ConflictingValues { rows, values };
    let _: fn([usize; 2]) -> FitError = |rows| FitError::Collinear { rows };
    let _: fn(TriangulationError) -> FitError = FitError::Triangulation;
    let _: fn(usize, Vec<usize>, f64, Vec<usize>) -> FitError =
        |row, neighbours, excess, offenders| FitError::WrongShape {
            row,
            neighbours,
            excess,
            offenders,
        };
    let _: fn(Vec<usize>) -> FitError = |rows| FitError::Crease { rows };
    let _: fn(usize) -> FitError = |row| FitError::Stalled { row };
    let _: fn(&FitError) -> bool = FitError::is_infeasible;
    implements!(FitError: Clone + Debug + std::error::Error + Display + From<TriangulationError>);
    implements!(FitError: PartialEq + Portable + Unwinding);
}

fn interpolator() {
    let _: fn() -> Interpolator = Interpolator::new;
    let _: fn(Interpolator, Shape) -> Interpolator = Interpolator::shape;
    let _: fn(Interpolator) -> Interpolator = Interpolator::convex;
    let _: fn(Interpolator) -> Interpolator = Interpolator::concave;
    let _: fn(Interpolator, f64) -> Interpolator = Interpolator::tolerance;
    let _: fn(&Interpolator, &[[f64; 2]], &[f64]) -> Result<Network, FitError> = Interpolator::fit;
    implements!(Interpolator: Clone + Debug + Default + Portable + Unwinding);
    fn triangles(this: Interpolator, triangles: impl Into<Vec<[usize; 3]>>) -> Interpolator {
        Interpolator::triangles(this, triangles)
    }
}

fn network() {
    let _: fn(&Network) -> Shape = Network::shape;
    let _: fn(&Network) -> &[[f64; 2]] = Network::points;
    let _: fn(&Network) -> &[f64] = Network::values;
    let _: fn(&Network) -> &[[f64; 2]] = Network::gradients;
    let _: fn(&Network) -> &[usize] = Network::rows;
    let _: fn(&Network) -> [[f64; 2]; 2] = Network::bounds;
    let _: fn(&Network) -> f64 = Network::energy;
    let _: fn(&Network) -> usize = Network::newton_steps;
    let _: fn(&Network) -> usize = Network::safeguard_sweeps;
    let _: fn(&Network) -> f64 = Network::shape_defect;
    let _: fn(&Network, [f64; 2], Outside) -> Result<Sample, EvaluateError> = Network::evaluate;
    let _: fn(&Network, &[[f64; 2]], Outside) -> Result<Batch, EvaluateError> =
        Network::evaluate_many;
    implements!(Network: Clone + Debug + Serialize + DeserializeOwned + Portable + Unwinding);
    fn edge_curves(this: &Network, segments: u16) -> impl Iterator<Item = EdgeCurve> {
        Network::edge_curves(this, segments)
    }
    fn write_edges_csv(this: &Network, writer: impl Write, segments: u16) -> std::io::Result<()> {
        Network::write_edges_csv(this, writer, segments)
    }
    fn write_obj(this: &Network, writer: impl Write, segments: u16) -> std::io::Result<()> {
        Network::write_obj(this, writer, segments)
    }
    fn triangles(this: &Network) -> impl ExactSizeIterator<Item = [usize; 3]> {
        Network::triangles(this)
    }
    fn edges(this: &Network) -> impl Iterator<Item = [usize; 2]> {
        Network::edges(this)
    }
}

fn outside() {
    let _: Outside = Outside::Clamp;
    let _: Outside = Outside::Linear;
    let _: Outside = Outside::Error;
    implements!(Outside: Clone + Copy + Debug + Default + PartialEq + Eq + Serialize);
    implements!(Outside: DeserializeOwned + Portable + Unwinding);
}

fn sample() {
    let _: fn(Sample) -> f64 = |this| this.value;
    let _: fn(Sample) -> [f64; 2] = |this| this.gradient;
    let _: fn(Sample) -> bool = |this| this.outside;
    implements!(Sample: Clone + Copy + Debug + PartialEq + Portable + Unwinding);
}

fn shape() {
    let _: Shape = Shape::Free;
    let _: Shape = Shape::Convex;
    let _: Shape = Shape::Concave;
    implements!(Shape: Clone + Copy + Debug + Default + PartialEq + Eq + Serialize);
    implements!(Shape: DeserializeOwned + Portable + Unwinding);
}

fn triangulation_error() {
    let _: fn(usize, usize) -> TriangulationError =
        |triangle, row| TriangulationError::UnknownRow { triangle, row };
    let _: fn(usize) -> TriangulationError = |triangle| TriangulationError::Degenerate { triangle };
    let _: fn(usize) -> TriangulationError = |row| TriangulationError::UnusedRow { row };
    let _: fn([usize; 2]) -> TriangulationError = |rows| TriangulationError::Overlap { rows };
    let _: fn(usize) -> TriangulationError = |row| TriangulationError::NotTheHull { row };
    implements!(FitError: From<TriangulationError>);
    implements!(TriangulationError: Clone + Debug + std::error::Error + Display + PartialEq + Eq);
    implements!(TriangulationError: Portable + Unwinding);
}
