//! One suite that every backend passes.

use nalgebra::{DMatrix, DVector};
use shapefit_qp::*;

const SIZE: usize = 30;
const INFINITY: f64 = f64::INFINITY;
const KEPT: f64 = 0.9;

/// The first-order autoregression, whose covariance is KEPT^|i − j|.
struct Autoregression;

impl Covariance for Autoregression {
    fn size(&self) -> usize {
        SIZE
    }

    fn submatrix(&self, rows: &[usize], columns: &[usize]) -> DMatrix<f64> {
        DMatrix::from_fn(rows.len(), columns.len(), |i, j| {
            KEPT.powi(rows[i].abs_diff(columns[j]) as i32)
        })
    }

    fn markov(&self) -> Option<&dyn MarkovForm> {
        Some(self)
    }
}

fn corner(entry: f64) -> [[f64; 3]; 3] {
    [[entry, 0.0, 0.0], [0.0; 3], [0.0; 3]]
}

impl MarkovForm for Autoregression {
    fn states(&self) -> usize {
        1
    }

    fn start(&self) -> Option<[[f64; 3]; 3]> {
        Some(corner(1.0))
    }

    fn step(&self, _: usize) -> Step {
        Step { gap: 1.0, change: corner(KEPT - 1.0), noise: corner((1.0 - KEPT * KEPT).sqrt()) }
    }
}

fn backends() -> Vec<&'static dyn Solver> {
    vec![
        &ActiveSet,
        &Chain,
        &InteriorPoint,
        &Auto,
        #[cfg(feature = "clarabel")]
        &Clarabel,
    ]
}

fn observed(data: &[(usize, f64)], noise: f64) -> Rows {
    let mut rows = Rows::new(SIZE);
    data.iter().for_each(|&(index, value)| rows.observe([(index, 1.0)], value, noise));
    rows
}

fn increasing(mut rows: Rows) -> Rows {
    (1..SIZE).for_each(|i| rows.bound([(i - 1, -1.0), (i, 1.0)], 0.0, INFINITY));
    rows
}

fn linear_trend() -> DMatrix<f64> {
    DMatrix::from_fn(SIZE, 2, |i, power| (i as f64 / SIZE as f64).powi(power as i32))
}

fn assert_solves(problem: &Problem, values: &[f64], energy: f64) {
    for backend in backends() {
        let solution =
            problem.solve(backend).unwrap_or_else(|error| panic!("{backend:?}: {error}"));
        let miss =
            solution.values.iter().zip(values).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(miss < 1e-6, "{backend:?} is off by {miss}");
        assert!((solution.energy - energy).abs() <= 1e-6 * (1.0 + energy), "{backend:?}");
    }
}

#[test]
fn inactive_constraints_leave_the_closed_form() {
    let (at, values, noise) = ([2, 11, 25], [0.3, -0.4, 0.8], 0.05);
    let mut rows = observed(&at.into_iter().zip(values).collect::<Vec<_>>(), noise);
    (0..SIZE).for_each(|i| rows.bound([(i, 1.0)], -5.0, 5.0));
    let gram = Autoregression.submatrix(&at, &at);
    let weights = (&gram + DMatrix::identity(3, 3) * noise).try_inverse().unwrap()
        * DVector::from_row_slice(&values);
    let exact = Autoregression.submatrix(&Vec::from_iter(0..SIZE), &at) * &weights;
    assert_solves(
        &Problem::new(&Autoregression, rows).unwrap(),
        exact.as_slice(),
        weights.dot(&(gram * &weights)),
    );
}

#[test]
fn an_active_bound_acts_as_an_observation() {
    let mut rows = Rows::new(SIZE);
    rows.bound([(4, 1.0)], -INFINITY, -2.0);
    let problem = Problem::new(&Autoregression, rows).unwrap();
    let exact: Vec<f64> = (0..SIZE).map(|i| -2.0 * KEPT.powi(i.abs_diff(4) as i32)).collect();
    assert_solves(&problem, &exact, 4.0);
    for backend in backends() {
        assert!((problem.solve(backend).unwrap().multipliers[0] + 2.0).abs() < 1e-6);
    }
}

#[test]
fn a_trend_costs_nothing() {
    let rows = increasing(observed(&[(0, 5.0), (10, 7.0), (20, 9.0)], 0.0));
    let problem = Problem::new(&Autoregression, rows).unwrap().with_trend(linear_trend()).unwrap();
    let line: Vec<f64> = (0..SIZE).map(|i| 5.0 + 0.2 * i as f64).collect();
    assert_solves(&problem, &line, 0.0);
}

#[test]
fn ties_and_repeated_rows_pin_a_stretch() {
    let last = SIZE - 1;
    let rows = increasing(observed(&[(0, 1.0), (0, 1.0), (last, 1.0)], 0.0));
    let energy = 1.0 + last as f64 * (1.0 - KEPT) / (1.0 + KEPT);
    assert_solves(&Problem::new(&Autoregression, rows).unwrap(), &[1.0; SIZE], energy);
}

#[test]
fn backends_agree_on_wide_rows_and_warm_starts_change_nothing() {
    let mut rows = Rows::new(SIZE);
    for i in 0..SIZE - 3 {
        rows.observe(
            [(i, 0.1), (i + 1, 0.5), (i + 2, 0.3), (i + 3, 0.1)],
            (0.3 * i as f64).sin(),
            0.01,
        );
        rows.bound([(i, 1.0), (i + 1, -2.0), (i + 2, 1.0)], -0.02, 0.03);
    }
    let problem = Problem::new(&Autoregression, rows).unwrap().with_trend(linear_trend()).unwrap();
    let cold = problem.solve(&ActiveSet).unwrap();
    let active: Vec<usize> =
        (0..cold.multipliers.len()).filter(|&row| cold.multipliers[row] != 0.0).collect();
    assert!(active.len() > SIZE);
    assert_solves(&problem.with_hint(active), &cold.values, cold.energy);
}

#[test]
fn conflicting_rows_end_in_an_error_and_the_conflict_is_found() {
    let rows = increasing(observed(&[(0, 0.0), (8, 1.0), (15, 0.5), (29, 2.0)], 0.0));
    let groups: Vec<usize> = (0..rows.len()).map(|row| row.min(4)).collect();
    assert_eq!(conflict(&rows, &groups, 1.0), Ok(Some(vec![1, 2, 4])));
    assert_eq!(is_feasible(&rows, 1.0), Ok(false));
    let problem = Problem::new(&Autoregression, rows).unwrap();
    for backend in backends() {
        assert!(problem.solve(backend).is_err(), "{backend:?}");
    }
}

#[test]
fn an_interior_point_has_room_on_every_row() {
    let point = interior(&increasing(Rows::new(SIZE)), 1.0).unwrap().unwrap();
    assert!(point.windows(2).all(|pair| pair[1] > pair[0] + 0.5));
}

#[test]
fn a_wrong_answer_is_rejected() {
    #[derive(Debug)]
    struct Careless;
    impl Solver for Careless {
        fn name(&self) -> &str {
            "careless"
        }
        fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
            let mut solution = ActiveSet.solve(problem)?;
            solution.values[20] += 0.01;
            Ok(solution)
        }
    }
    let problem = Problem::new(&Autoregression, observed(&[(3, 1.0)], 0.0)).unwrap();
    assert!(matches!(
        problem.solve(&Careless),
        Err(Error::Rejected { condition: "stationarity", .. })
    ));
}

#[test]
fn malformed_problems_are_refused() {
    let fault = |rows| Problem::new(&Autoregression, rows).err();
    assert_eq!(fault(observed(&[(SIZE, 1.0)], 0.0)), Some(Error::Row(0)));
    assert_eq!(fault(observed(&[(0, 1.0), (1, f64::NAN)], 0.0)), Some(Error::Row(1)));
    assert_eq!(fault(Rows::new(2)), Some(Error::Size { expected: SIZE, found: 2 }));
    let lone = Problem::new(&Autoregression, observed(&[(3, 1.0)], 0.0)).unwrap();
    assert_eq!(lone.with_trend(linear_trend()).err(), Some(Error::UndeterminedTrend));
}

#[test]
fn the_chain_likelihood_matches_the_dense_one() {
    let (at, values, noise) = ([1, 2, 11, 25], [0.3, 0.1, -0.4, 0.8], 0.05);
    let rows = observed(&at.into_iter().zip(values).collect::<Vec<_>>(), noise);
    let problem = Problem::new(&Autoregression, rows).unwrap().with_trend(linear_trend()).unwrap();
    let gram = Autoregression.submatrix(&at, &at) + DMatrix::identity(4, 4) * noise;
    let trend = linear_trend().select_rows(&at);
    let information = trend.transpose() * gram.clone().try_inverse().unwrap() * trend;
    let evidence = Chain.evidence(&problem).unwrap();
    assert!(
        (evidence.log_determinant - (gram.determinant() * information.determinant()).ln()).abs()
            < 1e-10
    );
    let solution = problem.solve(&ActiveSet).unwrap();
    assert!(
        (evidence.quadratic - solution.energy - problem.misfit(&solution.values)).abs() < 1e-10
    );
}

#[test]
fn structured_covariances_match_their_dense_forms() {
    let factor =
        |size: usize| Autoregression.submatrix(&Vec::from_iter(0..size), &Vec::from_iter(0..size));
    let grid = Kronecker::new(vec![Box::new(factor(2)), Box::new(factor(3)), Box::new(factor(4))])
        .unwrap();
    let sum = BlockDiagonal::new(vec![Box::new(factor(5)), Box::new(grid)]);
    let mut dense = DMatrix::zeros(29, 29);
    dense.view_mut((0, 0), (5, 5)).copy_from(&factor(5));
    dense
        .view_mut((5, 5), (24, 24))
        .copy_from(&factor(2).kronecker(&factor(3)).kronecker(&factor(4)));
    let (rows, columns) = ([0, 4, 5, 17], [3, 9, 28]);
    assert!((sum.submatrix(&rows, &columns) - dense.submatrix(&rows, &columns)).amax() < 1e-15);
    assert!((sum.root() * sum.root().transpose() - &dense).amax() < 1e-14);
    let (vector, mut product) = (DVector::from_fn(29, |i, _| (i as f64).sin()), DVector::zeros(29));
    sum.add_product(vector.as_slice(), product.as_mut_slice());
    assert!((product - dense * vector).amax() < 1e-14);
}

/// A square grid that never falls along either axis, with ties that pin two of its corners flat.
fn plateaus(side: usize) -> Rows {
    let mut rows = Rows::new(side * side);
    for (step, value) in [(0, 0.0), (side / 2 - 2, 0.0), (side / 2 + 1, 1.0), (side - 1, 1.0)] {
        rows.observe([(step * (side + 1), 1.0)], value, 0.0);
    }
    for i in 0..side * side {
        let steps = [(1, i % side), (side, i / side)].into_iter().filter(|step| step.1 + 1 < side);
        steps.for_each(|(stride, _)| rows.bound([(i, -1.0), (i + stride, 1.0)], 0.0, INFINITY));
    }
    rows
}

fn square_grid() -> Kronecker {
    Kronecker::new(vec![Box::new(Autoregression), Box::new(Autoregression)]).unwrap()
}

#[test]
fn the_interior_point_method_agrees_on_plateaus() {
    let grid = square_grid();
    let level = DMatrix::from_element(SIZE * SIZE, 1, 1.0);
    let problem = Problem::new(&grid, plateaus(SIZE)).unwrap().with_trend(level).unwrap();
    let (found, expected) =
        (problem.solve(&InteriorPoint).unwrap(), problem.solve(&ActiveSet).unwrap());
    assert!(found.values.iter().zip(&expected.values).all(|(a, b)| (a - b).abs() < 1e-5));
    assert!((found.energy / expected.energy - 1.0).abs() < 1e-6);
}

#[test]
fn the_interior_point_method_takes_sums_of_grids() {
    let sum = BlockDiagonal::new(vec![Box::new(Autoregression), Box::new(square_grid())]);
    let mut rows = Rows::new(sum.size());
    for i in 0..SIZE - 1 {
        let diagonal = SIZE + i * (SIZE + 1);
        rows.observe([(i, 1.0), (diagonal, 1.0)], (0.5 * i as f64).sin(), 0.01);
        rows.bound([(i, -1.0), (i + 1, 1.0)], 0.0, INFINITY);
        rows.bound([(diagonal, 1.0)], -0.3, 0.3);
    }
    rows.bound((0..200).map(|i| (i, 1.0)), 20.0, INFINITY);
    let problem = Problem::new(&sum, rows).unwrap();
    let [found, expected] =
        [&InteriorPoint as &dyn Solver, &ActiveSet].map(|s| problem.solve(s).unwrap());
    assert!(found.values.iter().zip(&expected.values).all(|(a, b)| (a - b).abs() < 1e-5));
}

#[test]
fn the_misses_point_to_the_observations_in_conflict() {
    let nearest =
        |rows: &Rows| misses(rows, 1.0, 1e-16, &|_| std::ops::ControlFlow::Continue(())).unwrap();
    assert_eq!(nearest(&plateaus(SIZE)), None);
    let found =
        nearest(&increasing(observed(&[(0, 0.0), (8, 1.0), (15, 0.5), (29, 2.0)], 0.0))).unwrap();
    assert!(
        found.iter().zip([0.0, 0.25, -0.25, 0.0]).all(|(a, b)| (a - b).abs() < 0.03),
        "{found:?}"
    );
}
