//! Stated scales and domains.

use super::support::{assert_close, assert_same, given, sample, scatter};
use shapefit::{Constraint, Outside, XScale, YScale};

#[test]
fn logarithms_of_the_values_keep_constraints_in_their_units() {
    let (points, logarithms) = sample(20, 0.0, 1);
    let values = Vec::from_iter(logarithms.iter().map(|own| own.exp()));
    let (place, along) = (points[0], [1.0, 0.0]);
    let plain = given(0.0).derivative(place, along, 2.0 / values[0]);
    let plain =
        plain.constraint(Constraint::at([1.2, 1.2], 3.0..)).fit(&points, &logarithms).unwrap();
    let fit = given(0.0).y_scale(YScale::Log).derivative(place, along, 2.0);
    let fit =
        fit.constraint(Constraint::at([1.2, 1.2], 3f64.exp()..)).fit(&points, &values).unwrap();
    for point in scatter::<2>(20, 2) {
        assert_close(fit.value(point).ln(), plain.value(point), 1e-9);
    }
    assert_close(fit.gradient(place)[0], 2.0, 1e-8);
    assert_same(&fit, &serde_json::from_value(serde_json::to_value(&fit).unwrap()).unwrap(), 0.0);
}

#[test]
fn a_logarithmic_input_is_its_logarithm() {
    let (points, values) = sample(20, 0.0, 3);
    let raised = |[a, b]: [f64; 2]| [a.exp(), b];
    let fit = given(0.0).x_scales([XScale::Log, XScale::Linear]);
    let fit = fit.fit(&Vec::from_iter(points.iter().copied().map(raised)), &values).unwrap();
    let plain = given(0.0).fit(&points, &values).unwrap();
    for point in scatter::<2>(20, 4).into_iter().map(|own| own.map(|x| 0.2 + 0.6 * x)) {
        assert_close(fit.value(raised(point)), plain.value(point), 1e-9);
        let slope = fit.gradient(raised(point))[0] * point[0].exp();
        assert_close(slope, plain.gradient(point)[0], 1e-7);
    }
}

#[test]
fn a_domain_says_what_is_outside_and_must_hold_the_nodes() {
    let (points, values) = sample(20, 0.0, 5);
    let fit = given(0.0).domain([[-1.0, 2.0]]).fit(&points, &values).unwrap();
    assert_same(&fit, &given(0.0).fit(&points, &values).unwrap(), 1e-10);
    assert_eq!(fit.predict(&[1.9, 0.0, 2.1, 0.0], Some(Outside::Clamp)).unwrap().outside, 1);
    assert!(given(0.0).domain([[0.0, 0.5]]).fit(&points, &values).is_err());
}
