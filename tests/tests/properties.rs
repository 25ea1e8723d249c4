//! What holds for every fit, on seeded random problems.

use shapefit::qp::{ActiveSet, Chain, Clarabel};
use shapefit::{Data, Error, Fit, KernelKind, Warning};
use shapefit_tests::{Case, ResponseCase, Shaped};

/// Interpolation in several inputs is left to the soak run, as a few such cases take seconds.
fn cases(count: u64) -> impl Iterator<Item = (u64, Case)> {
    let all = (0..count).map(|seed| (seed, Case::random(seed)));
    all.filter(|(_, case)| case.shapes.len() == 1 || case.noise != Some(0.0))
}

fn markov_curves(count: u64) -> impl Iterator<Item = (u64, Case)> {
    let is_markov = |case: &Case| match case.kernel {
        KernelKind::Matern(order) => order.fract() == 0.5,
        ref kernel => matches!(kernel, KernelKind::Cubic),
    };
    cases(count).filter(move |(_, case)| case.shapes.len() == 1 && is_markov(case))
}

/// The greatest difference at the data and between them, in the unit of the values.
fn difference((first, own): (&Case, &Fit), (second, other): (&Case, &Fit)) -> f64 {
    let unit = |case: &Case, fit: &Fit, point: &[f64]| {
        (fit.value(case.point(point)) - case.value_unit[0]) / case.value_unit[1]
    };
    let between = first
        .points
        .windows(2)
        .map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| a.midpoint(*b)).collect());
    let points = first.points.iter().cloned().chain(between);
    points
        .map(|point: Vec<f64>| (unit(first, own, &point) - unit(second, other, &point)).abs())
        .fold(0.0, f64::max)
}

#[test]
fn every_fit_has_its_shape() {
    for (seed, case) in cases(600) {
        let case = case.in_units(seed);
        match case.fit() {
            Ok(fit) => assert_eq!(case.fault(&fit), None, "seed {seed}"),
            Err(error) => assert_eq!(error, Error::TooSmooth.into(), "seed {seed}"),
        }
    }
}

#[test]
fn the_backends_agree() {
    let (mut compared, mut by_clarabel) = (0, 0);
    for (seed, case) in markov_curves(300) {
        let fit = |smoother: shapefit::Smoother| smoother.fit_data(&case.data());
        let (chain, active_set) =
            (fit(case.smoother().solver(Chain)).unwrap(), fit(case.smoother().solver(ActiveSet)));
        // Only the chain keeps its digits on the closest knots; the others may refuse, but not err.
        if let Ok(other) = active_set {
            assert!(difference((&case, &chain), (&case, &other)) < 1e-5, "seed {seed}");
            compared += 1;
        }
        if let Some(Ok(other)) =
            (chain.coefficients().len() < 60).then(|| fit(case.smoother().solver(Clarabel)))
        {
            assert!(difference((&case, &chain), (&case, &other)) < 1e-4, "seed {seed}");
            by_clarabel += 1;
        }
    }
    assert!(compared > 150 && by_clarabel > 40, "{compared} and {by_clarabel}");
}

#[test]
fn rescaling_the_data_rescales_the_fit() {
    for (seed, case) in cases(250).filter(|(_, case)| !matches!(case.kernel, KernelKind::Gaussian))
    {
        let moved = case.clone().in_units(seed);
        let (first, second) = (case.fit().unwrap(), moved.fit().unwrap());
        let miss = difference((&case, &first), (&moved, &second));
        assert!(miss < 1e-4, "seed {seed}: {miss}");
    }
}

#[test]
fn the_order_of_rows_does_not_matter() {
    for (seed, case) in cases(250).filter(|(_, case)| !matches!(case.kernel, KernelKind::Gaussian))
    {
        let mut reversed = case.clone();
        reversed.points.reverse();
        reversed.values.reverse();
        let miss = difference((&case, &case.fit().unwrap()), (&case, &reversed.fit().unwrap()));
        assert!(miss < 1e-5, "seed {seed}: {miss}");
    }
}

#[test]
fn the_number_of_threads_does_not_matter() {
    let x: Vec<f64> =
        (0..400_000).map(|i| (f64::from(i) * 0.618_033_988_749_895).fract()).collect();
    let long =
        Data::new(&x, &Vec::from_iter(x.iter().map(|x| x * x + 0.1 * (1e6 * x).sin()))).unwrap();
    let on_threads = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let surfaces =
                cases(120).filter(|(_, case)| case.shapes.len() > 1).map(|(_, case)| case.fit());
            let curve = shapefit::Smoother::new().increasing().fit_data(&long);
            let fits = surfaces.chain([curve.map_err(Into::into)]);
            fits.map(|fit| fit.map(|fit| fit.coefficients().to_vec())).collect::<Vec<_>>()
        })
    };
    assert_eq!(on_threads(1), on_threads(3));
}

#[test]
fn clarabel_interpolates_under_a_free_trend_on_the_same_knots() {
    let x = [0.0027, 0.0336, 0.1757, 0.3837, 0.5436, 0.637, 0.6706, 0.7297, 0.8574, 0.9351];
    let smoother = shapefit::Smoother::new().increasing().interpolate().domain([0.0..=1.0]);
    let smoother = smoother.x_scales([shapefit::XScale::Linear]);
    for order in [0.5, 2.5] {
        let smoother = smoother.clone().kernel(shapefit::KernelKind::Matern(order));
        let ours = smoother.fit(&x, &x.map(f64::sqrt)).unwrap();
        let theirs = smoother.solver(Clarabel).fit(&x, &x.map(f64::sqrt)).unwrap();
        assert_eq!(ours.space(), theirs.space());
        assert!(
            ours.coefficients()
                .iter()
                .zip(theirs.coefficients())
                .all(|(a, b)| (a - b).abs() < 1e-5)
        );
    }
}

/// Convex data in tight clusters, with a kernel that has no Markov form.
#[test]
fn an_interpolant_that_lacks_digits_takes_fewer_knots() {
    for seed in [3618, 8701, 35075] {
        let case = Case::random(seed).in_units(seed);
        assert_eq!(case.fault(&case.fit().unwrap()), None, "seed {seed}");
    }
}

/// Ties and close rows in two inputs, which the first knots cannot keep apart.
#[test]
fn exact_surfaces_get_the_knots_that_they_lack() {
    for seed in [670, 5261, 5479, 5599, 7169, 9424] {
        let case = Case::random(seed).in_units(seed);
        assert_eq!(case.fault(&case.fit().unwrap()), None, "seed {seed}");
    }
}

/// Close rows under a curvature, for which a grid would take minutes.
#[test]
fn a_sum_stands_in_for_a_grid_that_struggles_and_says_so() {
    for seed in [2057, 18167] {
        let case = Case::random(seed).in_units(seed);
        let fit = case.fit().unwrap();
        assert_eq!(case.fault(&fit), None, "seed {seed}");
        assert_eq!(fit.space().blocks().len(), case.shapes.len());
        assert!(fit.warnings().contains(&Warning::SumInPlaceOfGrid));
    }
}

/// A doubly periodic cubic on two intervals, and two jointly convex fits of degree 2.
#[test]
fn shapes_at_the_edge_of_precision_are_solved() {
    for seed in [2018, 4374, 7488] {
        let problem = Shaped::random(seed);
        let fit = problem.smoother().fit_data(&problem.data()).unwrap();
        assert_eq!(problem.fault(&fit), None, "seed {seed}");
    }
}

/// The simplex method stops short on these, whose integrals weigh tiny intervals beside long ones.
#[test]
fn integrals_that_a_function_meets_are_no_conflict() {
    let [solved, too_smooth] = [1923, 3489].map(Shaped::random);
    assert_eq!(solved.fault(&solved.smoother().fit_data(&solved.data()).unwrap()), None);
    assert_eq!(too_smooth.smoother().fit_data(&too_smooth.data()).err(), Some(Error::TooSmooth));
}

/// The 2% quantile of 26 rows, where the loss is straight at nearly every row.
#[test]
fn a_far_quantile_converges() {
    let case = ResponseCase::random(2563);
    assert_eq!(case.fault(&case.settings.fit(&case.data).unwrap()), None);
}

/// Quantiles of tables that would cross, and of a curve that lies on both its bounds.
#[test]
fn quantiles_that_press_on_their_neighbours_keep_their_order() {
    for seed in [436, 617, 845, 1677, 2702] {
        let case = ResponseCase::random(seed);
        assert_eq!(case.fault(&case.settings.fit(&case.data).unwrap()), None, "seed {seed}");
    }
}
