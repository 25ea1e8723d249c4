//! The edge-convex network on awkward data.

use shapefit_network::{FitError, Interpolator, Shape};

use crate::support::*;

const CONVEX: [Function; 8] = [
    valley,
    |[x, y]| x * x + y * y,
    |[x, y]| 0.1 * x + 0.3 * y - 0.2,
    |_| 0.7,
    |[x, _]| x * x,
    |[x, y]| (x + 2.0 * y).powi(2),
    |[x, _]| (x - 0.5).max(0.0).powi(2),
    |[x, y]| (12.0 * x).exp() / 1e5 + y.powi(6),
];

#[test]
fn convex_samples_are_interpolated_by_convex_edges() {
    let layouts =
        [grid(2), grid(3), grid(11), scattered(3, 1), scattered(12, 2), scattered(500, 3)];
    for (layout, function) in layouts.iter().flat_map(|layout| CONVEX.map(|f| (layout, f))) {
        let values = sampled(layout, function);
        for points in [layout.clone(), turned(layout)] {
            let network = Interpolator::new().convex().fit(&points, &values).unwrap();
            assert_edge_convex(&network, 1e-12);
            for (&point, &value) in points.iter().zip(&values) {
                assert_eq!(at(&network, point).value, value);
            }
        }
    }
}

#[test]
fn a_cylinder_stays_level_along_its_axis() {
    let network = fit(Shape::Convex, &grid(9), |[x, _]| x * x);
    for (point, gradient) in network.points().iter().zip(network.gradients()) {
        assert_close(gradient[1], 0.0, 1e-6);
        assert_close(gradient[0], 2.0 * point[0], 0.125);
    }
}

#[test]
fn concave_mirrors_convex() {
    let points = scattered(80, 4);
    let convex = fit(Shape::Convex, &points, valley);
    let concave = fit(Shape::Concave, &points, |point| -valley(point));
    assert_eq!(concave.energy(), convex.energy());
    for t in [0.1, 0.4, 0.8] {
        let point = between(points[0], points[1], t);
        assert_eq!(at(&concave, point).value, -at(&convex, point).value);
    }
    let refused = Interpolator::new().concave().fit(&points, &sampled(&points, valley));
    assert!(matches!(refused, Err(FitError::WrongShape { .. })));
}

#[test]
fn any_triangulation_of_convex_data_carries_a_convex_network() {
    let points = scattered(100, 5);
    let free = fit(Shape::Free, &points, valley);
    let delaunay: Vec<_> =
        free.triangles().map(|corners| corners.map(|v| free.rows()[v])).collect();
    let network = Interpolator::new()
        .convex()
        .triangles(delaunay)
        .fit(&points, &sampled(&points, valley))
        .unwrap();
    assert!(network.triangles().eq(free.triangles()));
    assert!(network.energy() > free.energy());
    assert_edge_convex(&network, 1e-12);
}

#[test]
fn rounded_values_need_a_tolerance_unless_they_have_ten_digits() {
    let points = scattered(200, 6);
    let rounded =
        |scale: f64| sampled(&points, |[x, y]| ((0.377 * x + 0.713 * y) * scale).round() / scale);
    assert_edge_convex(&Interpolator::new().convex().fit(&points, &rounded(1e10)).unwrap(), 1e-8);

    let refused = Interpolator::new().convex().fit(&points, &rounded(1e4));
    assert!(matches!(refused, Err(FitError::WrongShape { excess, .. }) if excess <= 1e-4));
    let network = Interpolator::new().convex().tolerance(1e-4).fit(&points, &rounded(1e4)).unwrap();
    assert_edge_convex(&network, 1e-3);
}

#[test]
fn a_crease_is_refused_and_named() {
    let layout = grid(9);
    for points in [layout.clone(), turned(&layout)] {
        let fit = |function: Function| {
            Interpolator::new().convex().fit(&points, &sampled(&layout, function))
        };
        let folds: [Function; 2] =
            [|[x, _]| (x - 0.5).abs(), |[x, y]| 1e-3 * (x - 0.5).abs() + y * y];
        for fold in folds {
            let Err(FitError::Crease { rows }) = fit(fold) else { panic!("no crease") };
            assert!(!rows.is_empty() && rows.iter().all(|&row| layout[row][0] == 0.5), "{rows:?}");
        }
        let cone = fit(|[x, y]| (x - 0.5).hypot(y - 0.5)).unwrap_err();
        assert!(cone.is_infeasible());
        assert_eq!(cone, FitError::Crease { rows: vec![40] });
    }
}

#[test]
fn a_kink_that_the_samples_do_not_pin_is_rounded_off() {
    for points in [grid(3), grid(8), scattered(200, 8)] {
        assert_edge_convex(&fit(Shape::Convex, &points, |[x, _]| (x - 0.5).abs()), 1e-12);
    }
}

#[test]
fn a_raised_point_is_named() {
    let layout = grid(7);
    // One row is inside, and one is on a side of the hull.
    for (points, raised) in
        [(layout.clone(), 24), (layout.clone(), 3), (turned(&layout), 3), (turned(&layout), 27)]
    {
        let mut values = sampled(&layout, |[x, y]| x * x + y * y);
        values[raised] += 0.25;
        let error = Interpolator::new().convex().fit(&points, &values).unwrap_err();
        assert!(error.is_infeasible());
        let FitError::WrongShape { row, offenders, excess, .. } = error else { panic!("{error}") };
        assert_eq!((row, offenders), (raised, vec![raised]));
        assert_close(excess, 0.21, 0.03);
    }
}

#[test]
fn close_pairs_do_not_make_convex_data_look_otherwise() {
    for (seed, distance) in [(1, 1e-7), (2, 1e-10), (3, 1e-12)] {
        let mut points = scattered(60, seed);
        let twins = points
            .iter()
            .zip(scattered(60, 9))
            .map(|(&point, towards)| between(point, towards, distance));
        points.extend(twins.collect::<Vec<_>>());
        for function in CONVEX {
            assert_edge_convex(&fit(Shape::Convex, &points, function), 1e-9);
        }
    }
}

#[test]
fn slopes_may_span_many_decades() {
    let points: Vec<Point> =
        scattered(300, 10).iter().map(|&[u, y]| [1e-9_f64.powf(u), y]).collect();
    assert_edge_convex(&fit(Shape::Convex, &points, |[x, y]| y * y - x.ln()), 1e-9);
}

#[test]
fn a_vertex_with_a_thousand_edges_comes_to_rest() {
    let along = scattered(3000, 11);
    let tracks: Vec<Point> =
        (along.iter().zip(0..)).map(|(&[x, _], i)| [x, 0.3 * f64::from(i % 3)]).collect();
    let network = fit(Shape::Convex, &turned(&tracks), valley);
    assert!(network.safeguard_sweeps() < 400, "{}", network.safeguard_sweeps());
    assert_edge_convex(&network, 1e-11);
}
