//! Bad data and bad triangulations.

use shapefit_network::{FitError, Interpolator, TriangulationError};

use crate::support::*;

const SQUARE: [Point; 5] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.5, 0.5]];

fn refusal(points: &[Point], values: &[f64]) -> FitError {
    let error = Interpolator::new().fit(points, values).unwrap_err();
    assert_eq!(Interpolator::new().convex().fit(points, values).unwrap_err(), error);
    assert!(!error.is_infeasible());
    error
}

#[test]
fn bad_data_are_named() {
    assert_eq!(refusal(&SQUARE, &[0.0; 4]), FitError::LengthMismatch { points: 5, values: 4 });
    assert_eq!(refusal(&[], &[]), FitError::TooFewPoints { distinct: 0 });
    assert_eq!(refusal(&[[0.0; 2]; 4], &[2.0; 4]), FitError::TooFewPoints { distinct: 1 });
    assert_eq!(refusal(&SQUARE, &[0.0, 0.0, f64::NAN, 0.0, 0.0]), FitError::NotFinite { row: 2 });
    assert_eq!(
        refusal(&[[0.0; 2], [f64::INFINITY, 0.0]], &[0.0; 2]),
        FitError::NotFinite { row: 1 }
    );
    assert_eq!(
        refusal(&SQUARE, &[0.0, 1e300, 0.0, 0.0, 0.0]),
        FitError::OutOfRange { row: 1, magnitude: 1e300 }
    );
    for repeat in [[1.0, 0.0], [1.0 - f64::EPSILON, 1e-17]] {
        assert_eq!(
            refusal(&[&SQUARE[..], &[repeat]].concat(), &[0.0, 3.0, 0.0, 0.0, 0.0, 2.0]),
            FitError::ConflictingValues { rows: [1, 5], values: [3.0, 2.0] }
        );
    }
    let refused = Interpolator::new().tolerance(-1.0).fit(&SQUARE, &[0.0; 5]);
    assert_eq!(refused.unwrap_err(), FitError::InvalidTolerance { tolerance: -1.0 });
}

#[test]
fn points_on_a_line_are_refused_even_if_rounding_bends_it() {
    for slope in [0.0, 1.0, 0.3] {
        let points: Vec<Point> =
            (0..50).map(|i| 0.1 * f64::from(i)).map(|x| [x, 0.7 + slope * x]).collect();
        assert_eq!(refusal(&points, &[1.0; 50]), FitError::Collinear { rows: [0, 49] });
    }
}

#[test]
fn the_users_triangles_are_used() {
    for (triangles, diagonal) in
        [([[0, 1, 2], [0, 3, 2]], [0, 2]), ([[0, 1, 3], [1, 2, 3]], [1, 3])]
    {
        let network = Interpolator::new()
            .triangles(triangles)
            .fit(&SQUARE[..4], &[0.0, 1.0, 0.0, 1.0])
            .unwrap();
        let is_diagonal = |edge: [usize; 2]| {
            edge.iter().all(|&vertex| diagonal.contains(&network.rows()[vertex]))
        };
        assert!(network.edges().any(is_diagonal));
    }
}

#[test]
fn bad_triangles_are_named() {
    use TriangulationError::*;
    let fault = |points: &[Point], triangles: &[[usize; 3]]| match Interpolator::new()
        .triangles(triangles)
        .fit(points, &sampled(points, wave))
    {
        Err(FitError::Triangulation(error)) => error,
        other => panic!("{other:?}"),
    };
    let fan = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]];
    assert!(matches!(fault(&SQUARE, &[]), UnusedRow { .. }));
    assert_eq!(fault(&SQUARE, &[fan[0], [1, 2, 9]]), UnknownRow { triangle: 1, row: 9 });
    assert_eq!(fault(&SQUARE, &[fan[0], [0, 4, 2]]), Degenerate { triangle: 1 });
    assert_eq!(fault(&SQUARE, &[[0, 1, 2], [0, 2, 3]]), UnusedRow { row: 4 });
    assert!(matches!(fault(&SQUARE, &[&fan[..], &[[0, 1, 2]]].concat()), Overlap { .. }));
    assert_eq!(fault(&SQUARE, &fan[..3]), NotTheHull { row: 4 });
    // A vertex in the middle of another triangle's edge.
    assert!(matches!(fault(&SQUARE, &[fan[0], fan[1], [0, 2, 3]]), NotTheHull { .. }));
    // Two triangles that cross and share nothing.
    let star = [[0.0, 0.0], [4.0, 0.0], [2.0, 3.0], [0.0, 2.0], [4.0, 2.0], [2.0, -1.0]];
    assert!(matches!(fault(&star, &[[0, 1, 2], [3, 4, 5]]), NotTheHull { .. }));
}
