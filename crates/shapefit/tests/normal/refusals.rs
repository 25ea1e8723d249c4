use super::support::{given, sample, scatter};
use shapefit::normal::{Error, MAX_NODES, NormalSpline};
use shapefit::{Constraint, Error as Common, KernelKind, Trend};
use std::ops::ControlFlow;

fn refusal(settings: NormalSpline) -> Error {
    let (points, values) = sample(10, 0.0, 1);
    settings.fit(&points, &values).unwrap_err()
}

#[test]
fn nodes_that_disagree_are_named() {
    let Err(Error::Common(Common::Repeated(rows))) =
        given(0.0).fit(&[0.0, 1.0, 0.0], &[1.0, 2.0, 3.0])
    else {
        panic!("expected repeated rows")
    };
    assert_eq!([rows[0].row, rows[1].row], [0, 2]);
}

#[test]
fn dependent_directions_are_named() {
    let point = [0.5, 0.5];
    let one = given(0.0).derivative(point, [1.0, 0.0], 1.0);
    let named = |constraints| Error::DependentDirections { constraints, point: point.to_vec() };
    assert_eq!(refusal(one.clone().derivative(point, [2.0, 0.0], 3.0)), named(vec![0, 1]));
    let three = one.derivative(point, [0.0, 1.0], 1.0).derivative(point, [0.3, 0.7], 1.0);
    assert_eq!(refusal(three), named(vec![0, 1, 2]));
}

#[test]
fn a_continuous_kernel_has_no_derivatives() {
    let (rough, cause) =
        (given(0.0).kernel(KernelKind::Matern(0.5)), Error::NotDifferentiable { order: 0.5 });
    let fit = rough.fit(&[0.0, 1.0], &[0.0, 1.0]).unwrap();
    assert_eq!(fit.predict_gradients(&[0.5], None).unwrap_err(), cause);
    assert_eq!(refusal(rough.derivative([0.5, 0.5], [1.0, 0.0], 1.0)), cause);
}

#[test]
fn a_singular_gram_matrix_takes_a_nugget_only_when_asked() {
    let (points, values) = ([0.0, 0.5, 0.5 + 1e-10, 1.0], [0.0, 1.0, 2.0, 0.0]);
    let cause = Error::Singular { closest: [vec![points[1]], vec![points[2]]] };
    assert_eq!(given(0.0).fit(&points, &values).unwrap_err(), cause);
    assert_eq!(NormalSpline::new().interpolate().fit(&points, &values).unwrap_err(), cause);
    let fit = given(0.0).nugget(1e-6).fit(&points, &values).unwrap();
    assert!((fit.value(0.5) - 1.5).abs() < 1e-5 && fit.digits() < 1.0);
}

#[test]
fn bad_settings_are_errors() {
    let settings = [
        given(-1.0),
        given(0.0).variance(f64::NAN),
        given(0.0).length_scales([1.0; 3]),
        given(0.0).length_scales([0.0]),
        given(0.0).nugget(-1.0),
        given(0.0).kernel(KernelKind::Cubic),
    ];
    for settings in settings {
        assert!(matches!(refusal(settings), Error::Common(Common::Setting { .. })));
    }
    let with = |constraint| refusal(given(0.0).constraint(constraint));
    assert_eq!(with(Constraint::increasing()), Error::NotAtPoint { constraint: 0 });
    assert!(matches!(with(Constraint::at([0.5], 0.0..)), Error::Point { .. }));
    let malformed = [
        Constraint::at([0.5, 0.5], 1.0..=0.0),
        Constraint::at([0.5, 0.5], f64::NAN..),
        Constraint::derivative_at([0.5, 0.5], [0.0, 0.0], 0.0..),
    ];
    for constraint in malformed {
        assert!(matches!(with(constraint), Error::Common(Common::Constraint(_))));
    }
    let undefined = given(0.0).prototype(|_| f64::NAN, |_| Vec::new());
    assert!(matches!(refusal(undefined), Error::Prototype { .. }));
}

#[test]
fn nodes_must_spread_and_be_few_enough() {
    let (line, values) = ([[0.0, 2.0], [1.0, 2.0], [3.0, 2.0]], [0.0, 1.0, 0.0]);
    let no_range = NormalSpline::new().fit(&line, &values).unwrap_err();
    assert_eq!(no_range, Error::NoRange { input: 1, value: 2.0 });
    let sloped = given(0.0).trend(Trend::Linear);
    assert_eq!(sloped.fit(&line, &values).unwrap_err(), Error::UndeterminedTrend);
    let with_slope = given(0.0).derivative([0.5], [1.0], 0.0);
    let crowd = with_slope.fit(&scatter::<1>(MAX_NODES + 1, 1), &vec![0.0; MAX_NODES + 1]);
    assert!(matches!(crowd, Err(Error::Common(Common::TooLarge { limit: MAX_NODES, .. }))));
    let throng = Vec::from_iter((0..=5_000_000).map(f64::from));
    let refusal = given(0.0).fit(&throng, &throng);
    assert!(matches!(refusal, Err(Error::Common(Common::TooLarge { limit: 5_000_000, .. }))));
}

#[test]
fn the_callback_cancels() {
    for settings in [given(0.0), NormalSpline::new()] {
        let cancelled = refusal(settings.progress(|_| ControlFlow::Break(())));
        assert_eq!(cancelled, Error::Common(Common::Cancelled));
    }
}
