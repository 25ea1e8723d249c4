use super::support::{assert_close, assert_same, given, sample, scatter};
use shapefit::normal::{Error, NormalSpline};
use shapefit::qp::{self, Problem, Solution, Solver};
use shapefit::{Constraint, KernelKind, Smoother, Trend};

#[test]
fn the_grid_method_tends_to_the_dubrule_kostov_spline() {
    let (points, values) = ([0.0, 0.21, 0.37, 0.63, 1.0], [0.1, 0.95, 0.9, 0.1, 0.7]);
    let bounds = [Constraint::at([0.11], 0.8..), Constraint::at([0.47], ..=0.3)];
    let kernel = KernelKind::Matern(1.5);
    let exact = given(0.0).kernel(kernel.clone()).constraints(bounds.clone());
    let exact = exact.fit(&points, &values).unwrap();
    assert_eq!(exact.active_constraints(), [0, 1]);
    let grid = Smoother::new().interpolate().kernel(kernel).length_scales([0.4]).variances([2.0]);
    let grid = grid.trend(Trend::Constant).degree(1).constraints(bounds);
    let distances = [30, 120, 480].map(|knots| {
        let fit = grid.clone().even_knots([knots]).fit(&points, &values).unwrap();
        let gaps = scatter(500, 1).into_iter().map(|[x]| (fit.value(x) - exact.value(x)).abs());
        gaps.fold(0.0, f64::max)
    });
    assert!(distances.windows(2).all(|pair| pair[1] < pair[0] / 6.0), "{distances:?}");
    assert!(distances[2] < 2e-4, "{distances:?}");
}

/// Bounds on values and slopes that the wave breaks in many places.
fn fenced(noise: f64) -> NormalSpline {
    let values = scatter::<2>(30, 11).into_iter().map(|p| Constraint::at(p, -0.5..=1.0));
    let slopes = scatter::<2>(30, 12).into_iter();
    let slopes = slopes.map(|p| Constraint::derivative_at(p, [1.0, 1.0], -1.0..));
    given(noise).length_scales([0.3, 0.5]).trend(Trend::Linear).constraints(values.chain(slopes))
}

#[test]
fn bounds_hold_and_those_that_bind_give_the_same_spline_as_data() {
    let (points, values) = sample(25, 0.0, 1);
    for noise in [0.0, 0.01] {
        let fit = fenced(noise).fit(&points, &values).unwrap();
        let mut pinned = given(noise).length_scales([0.3, 0.5]).trend(Trend::Linear);
        for (index, bound) in fit.constraints().iter().enumerate() {
            let point = bound.point().unwrap();
            let slope = fit.gradient(point).iter().sum::<f64>() / 2_f64.sqrt();
            let reached = if index < 30 { fit.value(point) } else { slope };
            assert_close(reached, reached.clamp(bound.lower(), bound.upper()), 1e-8);
            if fit.active_constraints().contains(&index) {
                pinned =
                    pinned.constraint(Constraint::new(bound.quantity().clone(), reached..=reached));
            }
        }
        let pinned = pinned.fit(&points, &values).unwrap();
        assert!(pinned.nodes() > 30);
        assert_same(&fit, &pinned, 1e-7);
        assert_close(fit.objective() / pinned.objective(), 1.0, 1e-8);
        assert_eq!(fit.predict_variances(&[0.5, 0.5]).unwrap_err(), Error::VarianceUnderBounds);
    }
}

#[cfg(feature = "clarabel")]
#[test]
fn the_backends_agree() {
    let (points, values) = sample(25, 0.0, 1);
    for noise in [0.0, 0.01] {
        let own = fenced(noise).fit(&points, &values).unwrap();
        let other = fenced(noise).solver(qp::Clarabel).fit(&points, &values).unwrap();
        assert_eq!((own.solver(), other.solver()), ("active-set", "clarabel"));
        assert_same(&own, &other, 1e-4);
    }
}

#[derive(Debug)]
struct GivesUp;

impl Solver for GivesUp {
    fn name(&self) -> &str {
        "gives up"
    }

    fn solve(&self, _: &Problem<'_>) -> Result<Solution, qp::Error> {
        Err(qp::Error::Infeasible)
    }
}

#[test]
fn a_conflict_is_told_from_a_solvers_failure() {
    let (points, values) = ([[0.0, 0.0], [1.0, 1.0]], [0.0, 1.0]);
    let conflict = |settings: NormalSpline| match settings.fit(&points, &values) {
        Err(Error::Common(shapefit::Error::Infeasible(conflict))) => (
            conflict.observations.iter().map(|o| o.row).collect::<Vec<_>>(),
            conflict.constraints.iter().map(|c| c.0).collect::<Vec<_>>(),
        ),
        other => panic!("{other:?}"),
    };
    let high = Constraint::at([1.0, 1.0], 2.0..);
    assert_eq!(conflict(given(0.0).constraint(high.clone())), (vec![1], vec![0]));
    let noisy = given(0.1).constraint(high);
    assert_close(noisy.fit(&points, &values).unwrap().value([1.0, 1.0]), 2.0, 1e-10);
    let rising = [[1.0, 0.0], [0.0, 1.0], [1.0, -1.0], [-1.0, -1.0]]
        .map(|direction| Constraint::derivative_at([0.5, 0.5], direction, 1.0..));
    let (rows, constraints) = conflict(given(0.0).constraints(rising));
    assert!(rows.is_empty() && constraints.len() == 3 && constraints.contains(&3));

    let failure = noisy.solver(GivesUp).fit(&points, &values).unwrap_err();
    assert_eq!(failure, Error::Common(shapefit::Error::Solver(qp::Error::Precision)));
}
