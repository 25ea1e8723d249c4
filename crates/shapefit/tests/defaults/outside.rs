//! Extrapolation that keeps the shape.

use super::{even, noisy, uniform};
use shapefit::constraints::Quantity;
use shapefit::front::Strays;
use shapefit::posterior::Sampler;
use shapefit::{Columns, Constraint, Model, Outside, Smoother};

const SHAPE: Option<Outside> = Some(Outside::Shape);

fn curve(function: impl Fn(f64) -> f64, shape: &[Constraint]) -> Model {
    let x = even(40);
    let smoother = Smoother::new().constraints(shape.to_vec());
    smoother.fit(&x, &noisy(&x, function, 0.005, 1)).unwrap().into()
}

/// Whether values at even steps meet a constraint.
fn meets(values: &[f64], step: f64, constraint: &Constraint) -> bool {
    let differences = |all: &[f64]| Vec::from_iter(all.windows(2).map(|w| (w[1] - w[0]) / step));
    let (found, slack) = match constraint.quantity() {
        Quantity::Value => (values.to_vec(), 0.0),
        Quantity::Slope => (differences(values), 1e-9),
        _ => (differences(&differences(values)), 1e-7),
    };
    found.iter().all(|x| (constraint.lower() - slack..=constraint.upper() + slack).contains(x))
}

fn losses(model: &Model, points: &[f64]) -> Vec<String> {
    let columns = Columns::unnamed(model.inputs());
    let mut strays = Strays::new(model, &columns, SHAPE);
    strays.add(points, model.inputs(), model.predict(points, SHAPE).unwrap().outside);
    strays.losses()
}

#[test]
fn a_curve_keeps_each_constraint_or_a_warning_says_that_it_cannot() {
    let bounds =
        [Constraint::bounded(..), Constraint::bounded(0.0..), Constraint::bounded(0.0..=1.5)];
    let slopes = [Constraint::slope(..), Constraint::decreasing(), Constraint::slope(-3.0..=-0.1)];
    let curvatures = [
        Constraint::curvature(..),
        Constraint::convex(),
        Constraint::concave(),
        Constraint::curvature(0.2..),
        Constraint::curvature(..=-0.2),
        Constraint::curvature(-0.3..=0.3),
    ];
    for index in 0..54 {
        let shape =
            [&bounds[index % 3], &slopes[index / 3 % 3], &curvatures[index / 9]].map(Clone::clone);
        let model = curve(|x| 0.1 + (-1.5 * x).exp(), &shape);
        for reach in [-20.0, -0.3, 0.3, 20.0] {
            let start = if reach > 0.0 { 0.9 } else { reach };
            let step = (f64::abs(reach) + 0.1) / 400.0;
            let points = Vec::from_iter((0..=400).map(|k| start + step * f64::from(k)));
            let values = model.predict(&points, SHAPE).unwrap().values;
            let holds = shape.iter().all(|constraint| meets(&values, step, constraint));
            assert!(meets(&values, step, &shape[0]));
            assert_eq!(holds, losses(&model, &points).is_empty(), "{shape:?} to {reach}");
        }
    }
}

#[test]
fn a_convex_decay_levels_off_at_its_bound_and_rises_along_its_tangent() {
    let shape = [Constraint::bounded(0.0..), Constraint::decreasing(), Constraint::convex()];
    let model = curve(|x| (-1.5 * x).exp(), &shape);
    let at = |x: f64, rule| model.predict(&[x], Some(rule)).unwrap().values[0];
    assert!((at(-2.0, Outside::Shape) - at(-2.0, Outside::Linear)).abs() < 1e-10);
    assert!(at(1.2, Outside::Linear) < at(1.2, Outside::Shape) && at(9.0, Outside::Shape) < 1e-15);

    let points = Vec::from_iter((0..300).map(|k| -2.0 + 0.02 * f64::from(k)));
    let draws = model.draws(&Sampler::new().draws(20)).unwrap();
    let all = draws.values(&points, Outside::Shape).unwrap().values;
    for draw in 0..20 {
        let values = Vec::from_iter(all[draw..].iter().step_by(20).copied());
        assert!(shape.iter().all(|constraint| meets(&values, 0.02, constraint)));
    }
    assert_eq!(losses(&model, &points), [""; 0]);
}

#[test]
fn a_shape_within_a_region_goes_on_only_where_its_region_does() {
    let slope_at = |region| {
        let model = curve(|x| x, &[Constraint::bounded(..=1.1).within(0, region)]);
        model.predict_gradients(&[5.0], SHAPE).unwrap().values[0]
    };
    assert!(slope_at(0.5..=f64::INFINITY) == 0.0 && slope_at(0.5..=1.0) > 0.8);
}

#[test]
fn surfaces_and_sums_keep_their_shape_along_every_input() {
    let places = uniform::<2>(200, 5);
    let y = noisy(&places, |[a, b]| 0.3 + (-a - b - 2.0 * a * b).exp(), 0.01, 6);
    let shape = [Constraint::bounded(0.0..), Constraint::decreasing(), Constraint::convex()];
    let smoother = Smoother::new().even_knots([6]).constraints(shape.clone());
    for smoother in [smoother.clone(), smoother.additive()] {
        let model = Model::from(smoother.fit(&places, &y).unwrap());
        for (along, other) in [0, 1].into_iter().flat_map(|k| [-3.0, 0.4, 5.0].map(|x| (k, x))) {
            let point = |k| {
                std::array::from_fn(|i| if i == along { -3.0 + 0.05 * f64::from(k) } else { other })
            };
            let points = Vec::<[f64; 2]>::from_iter((0..200).map(point)).concat();
            let values = model.predict(&points, SHAPE).unwrap().values;
            assert!(shape.iter().all(|constraint| meets(&values, 0.05, constraint)));
            assert!(values[0] > values[55] + 0.01 && losses(&model, &points).is_empty());
            if model.terms().len() == 2 {
                let own = Vec::from_iter(points[along..].iter().step_by(2).copied());
                let term = model.predict_term(along, &own, SHAPE).unwrap().values;
                assert!((values[0] - values[199] - term[0] + term[199]).abs() < 1e-10);
            }
        }
    }
}
