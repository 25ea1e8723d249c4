//! The blended surface, inside and outside the hull.

use shapefit_network::{EvaluateError, Interpolator, Network, Outside, Shape};

use crate::support::*;

fn assert_gradient_is_the_derivative(network: &Network, point: Point, rule: Outside) {
    let gradient = network.evaluate(point, rule).unwrap().gradient;
    for axis in 0..2 {
        let [below, above] = [-1e-7, 1e-7].map(|step| {
            let mut moved = point;
            moved[axis] += step;
            network.evaluate(moved, rule).unwrap().value
        });
        assert_close(gradient[axis], (above - below) / 2e-7, 1e-5 * (1.0 + gradient[axis].abs()));
    }
}

#[test]
fn planes_are_reproduced() {
    let plane = |[x, y]: Point| 0.3 - 1.7 * x + 0.9 * y;
    for points in [scattered(200, 1), grid(8), turned(&grid(8))] {
        for shape in [Shape::Free, Shape::Convex, Shape::Concave] {
            let network = fit(shape, &points, plane);
            assert!(network.energy() < 1e-18);
            for point in scattered(300, 2).into_iter().map(|point| point.map(|x| 3.0 * x - 1.0)) {
                let sample = network.evaluate(point, Outside::Linear).unwrap();
                assert_close(sample.value, plane(point), 1e-11);
                assert_close(sample.gradient[0], -1.7, 1e-9);
                assert_close(sample.gradient[1], 0.9, 1e-9);
            }
        }
    }
}

#[test]
fn both_sides_of_an_edge_meet_its_curve_with_one_gradient() {
    for network in both_networks(60) {
        for curve in network.edge_curves(7) {
            let [from, to] = curve.vertices.map(|vertex| network.points()[vertex]);
            for &[x, y, value] in &curve.points[1..7] {
                let [left, right] = [1e-14, -1e-14].map(|step| {
                    let aside = [x - step * (to[1] - from[1]), y + step * (to[0] - from[0])];
                    network.evaluate(aside, Outside::Linear).unwrap()
                });
                assert_close(left.value, value, 1e-11);
                assert_close(right.value, value, 1e-11);
                assert_close(left.gradient[0], right.gradient[0], 1e-5);
                assert_close(left.gradient[1], right.gradient[1], 1e-5);
            }
        }
    }
}

#[test]
fn the_gradient_is_continuous_at_the_vertices() {
    for network in both_networks(60) {
        for (&vertex, gradient) in network.points().iter().zip(network.gradients()) {
            for t in [0.0, 1e-15, 1e-13] {
                let sample =
                    network.evaluate(between(vertex, [0.4, 0.5], t), Outside::Linear).unwrap();
                assert_close(sample.gradient[0], gradient[0], 1e-6);
                assert_close(sample.gradient[1], gradient[1], 1e-6);
            }
        }
    }
}

#[test]
fn gradients_are_the_derivatives_under_each_rule() {
    for network in both_networks(60) {
        for point in scattered(400, 3).into_iter().map(|point| point.map(|x| 1.6 * x - 0.3)) {
            assert_gradient_is_the_derivative(&network, point, Outside::Clamp);
            assert_gradient_is_the_derivative(&network, point, Outside::Linear);
        }
    }
}

#[test]
fn the_surface_approaches_the_function() {
    let inner: Vec<Point> =
        scattered(500, 4).iter().map(|point| point.map(|x| 0.2 + 0.6 * x)).collect();
    let [coarse, fine] = [11, 41].map(|side| {
        let network = fit(Shape::Free, &grid(side), wave);
        inner
            .iter()
            .map(|&point| (at(&network, point).value - wave(point)).abs())
            .fold(0.0, f64::max)
    });
    assert!(fine < 1e-4 && fine < coarse / 16.0, "{coarse:e}, then {fine:e}");
}

#[test]
fn outside_points_are_clamped_extended_or_refused_and_counted() {
    let network = fit(Shape::Free, &grid(6), wave);
    let points: Vec<Point> =
        scattered(2000, 5).iter().map(|point| point.map(|x| 5.0 * x - 2.0)).collect();
    let feet: Vec<Point> = points.iter().map(|point| point.map(|x| x.clamp(0.0, 1.0))).collect();
    let outside: Vec<usize> = (0..points.len()).filter(|&i| points[i] != feet[i]).collect();
    let clamped = network.evaluate_many(&points, Outside::Clamp).unwrap();
    let extended = network.evaluate_many(&points, Outside::Linear).unwrap();
    assert_eq!((clamped.outside, extended.outside), (outside.len(), outside.len()));
    for (i, (point, foot)) in points.iter().zip(feet).enumerate() {
        let sample = at(&network, foot);
        let climb: f64 =
            (0..2).map(|axis| sample.gradient[axis] * (point[axis] - foot[axis])).sum();
        assert_close(clamped.values[i], sample.value, 1e-13);
        assert_close(extended.values[i], sample.value + climb, 1e-12);
        assert_eq!(
            clamped.gradients[i],
            network.evaluate(*point, Outside::Clamp).unwrap().gradient
        );
    }
    assert_eq!(
        network.evaluate_many(&points, Outside::Error),
        Err(EvaluateError::OutsideHull {
            index: outside[0],
            point: points[outside[0]],
            count: outside.len()
        })
    );
    assert!(network.evaluate([1e150, -1e150], Outside::Linear).unwrap().value.is_finite());
    let refused = network.evaluate_many(&[[0.5, 0.5], [f64::NAN, 0.0]], Outside::Clamp);
    assert!(matches!(refused, Err(EvaluateError::InvalidPoint { index: 1, .. })));
}

#[test]
fn a_side_bent_by_rounding_has_no_slivers_and_counts_as_inside() {
    let exact = turned(&grid(30));
    let printed = exact.iter().map(|point| point.map(|x| (x * 1e12).round() / 1e12)).collect();
    for points in [exact, printed] {
        let network = fit(Shape::Free, &points, wave);
        assert_eq!(network.triangles().len(), 2 * 29 * 29);
        for [from, to] in [[0, 29], [29, 899], [899, 870], [870, 0]] {
            for step in 0..=500 {
                let point = between(points[from], points[to], f64::from(step) / 500.0);
                assert_close(at(&network, point).value, wave(point), 5e-3);
            }
        }
    }
}

#[test]
fn offsets_and_scales_carry_through() {
    // Few binary digits, so that adding an offset rounds nothing.
    let short = |x: f64| (x * 1048576.0).round() / 1048576.0;
    let points: Vec<Point> = scattered(100, 6).iter().map(|point| point.map(short)).collect();
    let values = sampled(&points, |point| short(64.0 * valley(point)));
    for shape in [Shape::Free, Shape::Convex] {
        let interpolator = Interpolator::new().shape(shape);
        let plain = interpolator.fit(&points, &values).unwrap();
        for (offset, length, height) in
            [(1.7e9, 1024.0, 1.0), (0.0, 1e-9, 1e9), (0.0, 1e9, 1e-9), (0.0, 1e-40, 1e-50)]
        {
            let moved = |[x, y]: Point| [offset + length * x, length * y];
            let far_points: Vec<Point> = points.iter().copied().map(moved).collect();
            let far_values: Vec<f64> = values.iter().map(|value| offset + height * value).collect();
            let network = interpolator.fit(&far_points, &far_values).unwrap();
            assert_close(
                network.energy() * length.powi(3) / height.powi(2) / plain.energy(),
                1.0,
                1e-9,
            );
            for pair in points.windows(2) {
                let point = between(pair[0], pair[1], 0.25);
                let value = (at(&network, moved(point)).value - offset) / height;
                assert_close(value, at(&plain, point).value, 1e-6);
            }
        }
    }
}

#[test]
fn row_order_and_agreeing_repeats_change_nothing() {
    let points = grid(6);
    let mut repeated: Vec<Point> = points.iter().rev().chain(&points[5..20]).copied().collect();
    repeated.push([-0.0, 0.0]);
    for shape in [Shape::Free, Shape::Convex] {
        let (plain, network) = (fit(shape, &points, valley), fit(shape, &repeated, valley));
        assert_eq!(network.gradients(), plain.gradients());
        for (&row, point) in network.rows().iter().zip(network.points()) {
            assert_eq!(repeated[row], *point);
        }
        let nearly = [&points[..], &[[0.2 + 0.4, 0.4]]].concat();
        let merged = fit(shape, &nearly, valley);
        assert_eq!(merged.points().len(), points.len());
    }
}

#[test]
fn a_grid_gives_the_same_surface_in_any_units() {
    for layout in [grid(9), turned(&grid(9))] {
        let plain = fit(Shape::Free, &layout, wave);
        let moved = |point: Point| point.map(|x| 273.15 + 1.8 * x);
        let points: Vec<Point> = layout.iter().copied().map(moved).collect();
        let network = Interpolator::new().fit(&points, &sampled(&layout, wave)).unwrap();
        for t in (1..50).map(|step| f64::from(step) / 50.0) {
            let point = between(layout[1], layout[70], t);
            assert_close(at(&network, moved(point)).value, at(&plain, point).value, 1e-11);
        }
    }
}
