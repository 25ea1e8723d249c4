//! The grid method as a caller sees it: defaults, constraints, long data and refusals.

use shapefit::kernels::Kernel;
use shapefit::{
    Accumulator, Constraint, Data, Error, Fit, KernelKind, Outside, Setting, Smoother, Trend,
    Warning,
};
use std::ops::ControlFlow;
use std::sync::Arc;

/// Positions that fill [0, 1] evenly in any prefix; other steps give other inputs.
fn scattered(count: usize, step: f64) -> Vec<f64> {
    (0..count).map(|i| (i as f64 * step).fract()).collect()
}

/// A function at `count` points, with noise of this deviation.
fn noisy(count: usize, deviation: f64, function: impl Fn(f64) -> f64) -> (Vec<f64>, Vec<f64>) {
    let x = scattered(count, 0.618_033_988_749_895);
    let noise = |i: usize| f64::sqrt(2.0) * deviation * ((i * i) as f64).sin();
    let y = x.iter().enumerate().map(|(i, &x)| function(x) + noise(i)).collect();
    (x, y)
}

fn along(fit: &Fit) -> impl Iterator<Item = f64> + use<> {
    let (start, span) = (fit.space().axis(0).knots().start(), fit.space().axis(0).knots().span());
    (0..1000).map(move |i| start + span * f64::from(i) / 1000.0)
}

#[test]
fn defaults_find_the_noise_and_follow_a_sharp_step_with_few_knots() {
    let step = |x: f64| (300.0 * (x - 0.37)).tanh();
    let (x, y) = noisy(5000, 0.05, step);
    let fit = Smoother::new().increasing().fit(&x, &y).unwrap();
    assert!((fit.parameters().noise.sqrt() / 0.05 - 1.0).abs() < 0.1);
    assert!(along(&fit).all(|x| (fit.value(x) - step(x)).abs() < 0.1));
    assert!(fit.coefficients().len() < 300, "{}", fit.coefficients().len());
}

#[test]
fn data_against_the_shape_raise_the_noise_with_a_warning() {
    let fit = Smoother::new()
        .increasing()
        .fit(&[0.0, 1.0, 2.0, 3.0, 4.0], &[5.0, 4.0, 3.0, 2.0, 1.0])
        .unwrap();
    assert!(along(&fit).all(|x| (fit.value(x) - 3.0).abs() < 1e-6));
    let [Warning::Contradicted { sign: -1.0, .. }, Warning::NoiseRaised { to, .. }] =
        fit.warnings()
    else {
        panic!("{:?}", fit.warnings());
    };
    assert!((to - 2.0).abs() < 0.1);
}

#[test]
fn bounds_on_slope_and_curvature_hold_on_their_regions() {
    let (x, y) = noisy(200, 0.02, |x| (6.0 * x).sin());
    let shapes = [
        Constraint::slope(-2.0..=3.0),
        Constraint::curvature(-15.0..).within(0, ..0.5),
        Constraint::bounded(-0.5..).within(0, 0.6..),
    ];
    let fit = Smoother::new().constraints(shapes).noise(4e-4).fit(&x, &y).unwrap();
    assert_eq!(fit.active_constraints().len(), 3);
    for x in along(&fit) {
        let slope = |x: f64| fit.gradient(x)[0];
        assert!((-2.0 - 1e-10..=3.0 + 1e-10).contains(&slope(x)));
        assert!(x > 0.498 || (slope(x + 1e-3) - slope(x)) / 1e-3 > -15.0 - 1e-7);
        assert!(x < 0.6 || fit.value(x) > -0.5 - 1e-15);
    }
}

#[test]
fn derivatives_and_linear_rows_are_met() {
    let slope = Constraint::derivative_at([50.0], [-3.0], -0.5..=-0.5);
    let ends = Constraint::linear(vec![(0, 1.0), (22, 1.0)], 4.0..=4.0);
    let smoother = Smoother::new().interpolate().domain([0.0..=100.0]).even_knots([21]);
    let fit = smoother.constraints([slope, ends]).fit(&[20.0, 80.0], &[1.0, 2.0]).unwrap();
    assert!((fit.gradient(50.0)[0] - 0.5).abs() < 1e-9);
    assert!((fit.value(0.0) + fit.value(100.0) - 4.0).abs() < 1e-9);
}

#[test]
fn bounds_on_a_sum_hold_where_there_are_no_data() {
    let columns = [0.618_033_988_749_895, 0.414_213_562_373_095, 0.732_050_807_568_877]
        .map(|step| scattered(150, step));
    let points: Vec<[f64; 3]> = (0..150).map(|i| [0, 1, 2].map(|k| columns[k][i])).collect();
    let values: Vec<f64> = points.iter().map(|p| p.iter().map(|x| (5.0 * x).sin()).sum()).collect();
    let fit =
        Smoother::new().additive().bounded(-2.0..=2.5).noise(0.01).fit(&points, &values).unwrap();
    let extreme = |pick: fn(f64, f64) -> f64| -> f64 {
        fit.space()
            .blocks()
            .iter()
            .map(|block| fit.coefficients()[block.range()].iter().copied().reduce(pick).unwrap())
            .sum()
    };
    assert!((extreme(f64::max) - 2.5).abs() < 1e-8 && extreme(f64::max) <= 2.5 + 1e-14);
    assert!((extreme(f64::min) + 2.0).abs() < 1e-8 && extreme(f64::min) >= -2.0 - 1e-14);
}

#[test]
fn a_warm_start_saves_steps_and_changes_nothing() {
    let columns = [0.618_033_988_749_895, 0.414_213_562_373_095].map(|step| scattered(60, step));
    let points: Vec<[f64; 2]> = (0..60).map(|i| [columns[0][i], columns[1][i]]).collect();
    let values =
        |tilt: f64| Vec::from_iter(points.iter().map(|[a, b]| (4.0 * a).sin() + tilt * b * b));
    let smoother = Smoother::new()
        .increasing()
        .even_knots([25])
        .noise(0.01)
        .variances([1.0])
        .length_scales([0.4]);
    let earlier = smoother.fit(&points, &values(1.0)).unwrap();
    let cold = smoother.fit(&points, &values(1.01)).unwrap();
    let warm = smoother.warm_start(&earlier).fit(&points, &values(1.01)).unwrap();
    assert!(
        2 * warm.iterations() < cold.iterations(),
        "{} {}",
        warm.iterations(),
        cold.iterations()
    );
    assert!(warm.coefficients().iter().zip(cold.coefficients()).all(|(a, b)| (a - b).abs() < 1e-7));
}

#[test]
fn a_weight_counts_like_repeated_rows() {
    let smoother =
        Smoother::new().convex().noise(0.1).variances([2.0]).length_scales([1.0]).even_knots([9]);
    let weighted = Data::new(&[0.0, 1.0, 2.0, 7.0], &[1.0, 2.0, 0.5, 9.0])
        .unwrap()
        .with_weights(vec![1.0, 2.0, 1.0, 0.0]);
    let weighted = smoother.fit_data(&weighted.unwrap()).unwrap();
    let repeated = smoother.fit(&[0.0, 1.0, 1.0, 2.0], &[1.0, 2.0, 2.0, 0.5]).unwrap();
    assert!((weighted.objective() - repeated.objective()).abs() < 1e-9);
    assert_eq!(weighted.space(), repeated.space());
}

#[test]
fn merged_statistics_give_the_objective_of_the_rows() {
    for inputs in [1, 2, 4] {
        let steps = [
            0.618_033_988_749_895,
            0.414_213_562_373_095,
            0.732_050_807_568_877,
            0.236_067_977_499_79,
        ];
        let points: Vec<Vec<f64>> = (0..900)
            .map(|i| steps[..inputs].iter().map(|step| (f64::from(i) * step).fract()).collect())
            .collect();
        let values: Vec<f64> =
            points.iter().map(|p| 1e6 + p.iter().sum::<f64>() + 0.1 * (1e4 * p[0]).sin()).collect();
        let smoother = Smoother::new().increasing().domain([0.0..=1.0]).even_knots([7]);
        let smoother = smoother.noise(0.005).variances([1.0]).length_scales([0.7]);
        let mut total = smoother.accumulator(inputs).unwrap();
        for (points, values) in points.chunks(250).zip(values.chunks(250)) {
            let mut part = smoother.accumulator(inputs).unwrap();
            part.add(&Data::new(points, values).unwrap()).unwrap();
            let sent: Accumulator =
                serde_json::from_str(&serde_json::to_string(&part).unwrap()).unwrap();
            total.merge(&sent).unwrap();
        }
        let fit = smoother.fit_accumulated(&total).unwrap();
        let misfit: f64 =
            points.iter().zip(&values).map(|(p, y)| (fit.value(p) - y).powi(2) / 0.005).sum();
        assert_eq!(total.rows(), 900);
        assert!(((fit.energy() + misfit) / fit.objective() - 1.0).abs() < 1e-8);
        assert!(
            (smoother.fit(&points, &values).unwrap().objective() / fit.objective() - 1.0).abs()
                < 1e-8
        );
        assert_eq!(
            total.merge(&smoother.even_knots([8]).accumulator(inputs).unwrap()),
            Err(Error::DifferentBases)
        );
    }
}

#[test]
fn a_kernel_of_ones_own_is_estimated_and_fitted() {
    #[derive(Debug)]
    struct Cauchy;
    impl Kernel for Cauchy {
        fn covariance(&self, s: f64, t: f64) -> f64 {
            1.0 / (1.0 + (s - t).powi(2))
        }
    }
    let (x, y) = noisy(80, 0.02, |x| x * x);
    let fit =
        Smoother::new().convex().kernel(KernelKind::Custom(Arc::new(Cauchy))).fit(&x, &y).unwrap();
    assert!(along(&fit).all(|x| (fit.value(x) - x * x).abs() < 0.03));
}

#[test]
fn outside_the_domain_follows_the_rule() {
    let fit = Smoother::new().interpolate().fit(&[0.0, 2.0], &[1.0, 5.0]).unwrap();
    let at = |rule| {
        fit.predict(&[-1.0, 1.0], rule)
            .map(|found| ((found.values[0] * 1e6).round() / 1e6, found.outside))
    };
    assert_eq!((at(Outside::Clamp), at(Outside::Linear)), (Ok((1.0, 1)), Ok((-1.0, 1))));
    assert!(matches!(at(Outside::Error), Err(Error::OutsideDomain { row: 0, .. })));
    assert_eq!(fit.gradient(3.0), [0.0]);
    assert!(fit.value([0.0, 0.0]).is_nan());
}

fn conflict(smoother: Smoother, data: &Data) -> (Vec<usize>, Vec<usize>) {
    let Err(Error::Infeasible(conflict)) = smoother.interpolate().fit_data(data) else {
        panic!("no conflict")
    };
    (
        conflict.observations.iter().map(|o| o.row).collect(),
        conflict.constraints.iter().map(|c| c.0).collect(),
    )
}

#[test]
fn conflicts_name_the_fewest_rows_and_shapes() {
    let x: Vec<f64> = (0..2000).map(f64::from).collect();
    let mut y: Vec<f64> = x.iter().map(|x| x * x).collect();
    y[1500] += 100.0;
    let (rows, shapes) =
        conflict(Smoother::new().increasing().convex(), &Data::new(&x, &y).unwrap());
    assert!(rows.len() == 3 && rows[1] == 1500 && shapes == [1], "{rows:?} {shapes:?}");

    let surface =
        Data::new(&[[0.0, 0.0], [1.0, 0.2], [0.2, 0.5], [0.6, 1.0]], &[0.0, 3.0, 2.0, 1.0])
            .unwrap();
    assert_eq!(
        conflict(Smoother::new().bounded(0.0..).increasing(), &surface),
        (vec![2, 3], vec![1])
    );
    assert_eq!(
        conflict(Smoother::new().increasing().bounded(..=2.5), &surface),
        (vec![1], vec![1])
    );
}

#[test]
fn knots_degree_and_kernel_are_told_from_conflicts() {
    let (x, exact) = ([-2.0, -1.0, 0.0, 1.0, 2.0], Smoother::new().interpolate());
    let corner = x.map(f64::abs);
    assert_eq!(exact.clone().convex().fit(&x, &corner).unwrap_err(), Error::NeedsCorner);
    assert!(
        (exact.clone().convex().degree(1).fit(&x, &corner).unwrap().value(0.5) - 0.5).abs() < 1e-8
    );
    let plateau = [0.0, 0.0, 0.0, 1.0, 1.0];
    assert_eq!(
        exact.clone().increasing().even_knots([3]).fit(&x, &plateau).unwrap_err(),
        Error::TooFewKnots
    );
    let gaussian =
        exact.increasing().kernel(KernelKind::Gaussian).length_scales([1.0]).variances([1.0]);
    assert_eq!(gaussian.fit(&x, &plateau).unwrap_err(), Error::TooSmooth);
    assert!(gaussian.nugget(1e-4).fit(&x, &plateau).unwrap().value(-0.5).abs() < 1e-8);
}

#[test]
fn bad_input_gets_a_typed_error() {
    let fault = |smoother: Smoother| smoother.fit(&[0.0, 1.0, 1.0], &[0.0, 1.0, 2.0]).unwrap_err();
    let setting = |smoother| {
        if let Error::Setting { setting, .. } = fault(smoother) { Some(setting) } else { None }
    };
    let new = Smoother::new;
    assert_eq!(new().fit::<f64>(&[], &[]).unwrap_err(), Error::NoData);
    assert_eq!(
        new().fit(&[0.0, 1.0], &[0.0, f64::NAN]).unwrap_err(),
        Error::NotFinite { row: 1, input: None }
    );
    assert!(matches!(
        new().fit(&[vec![0.0], vec![1.0, 2.0]], &[0.0, 1.0]),
        Err(Error::Ragged { row: 1, .. })
    ));
    assert!(matches!(
        new().fit(&[3.0, 3.0], &[0.0, 1.0]),
        Err(Error::ConstantInput { input: 0, .. })
    ));
    assert!(matches!(new().convex().fit(&[0.0, 1e-300], &[0.0, 1.0]), Err(Error::Basis(_))));
    assert!(matches!(fault(new().interpolate()), Error::Repeated(_)));
    assert!(matches!(fault(new().bounded(1.0..=0.0)), Error::Constraint(_)));
    assert!(matches!(fault(new().even_knots([usize::MAX])), Error::Basis(_)));
    assert!(matches!(fault(new().domain([0.0..=0.5])), Error::OutsideDomain { row: 1, .. }));
    assert_eq!(setting(new().noise(-1.0)), Some(Setting::Noise));
    assert_eq!(setting(new().length_scales([1.0, 2.0])), Some(Setting::LengthScale));
    assert_eq!(setting(new().kernel(KernelKind::Cubic).trend(Trend::Zero)), Some(Setting::Trend));
    assert_eq!(setting(new().blocks([vec![0, 0]])), Some(Setting::Blocks));
    assert_eq!(fault(new().progress(|_| ControlFlow::Break(()))), Error::Cancelled);
}
