use super::{even, noisy, reported, uniform, worst_error};
use shapefit::{Data, Error, KernelKind, Model, NoiseModel, Setting, Smoother, XScale};

fn hill(dose: f64) -> f64 {
    dose / (dose + 1e-7)
}

fn decades(count: usize) -> Vec<f64> {
    even(count).iter().map(|t| 10f64.powf(7.0 * t - 10.0)).collect()
}

fn linear(smoother: Smoother) -> Smoother {
    smoother.x_scales([XScale::Linear]).noise_model(NoiseModel::Constant)
}

#[test]
fn doses_over_decades_need_no_setting_with_any_kernel() {
    let doses = [vec![0.0], decades(29)].concat();
    let response = noisy(&doses, hill, 0.02, 1);
    for kernel in [2.5, 1.5, 2.0].map(KernelKind::Matern).into_iter().chain([KernelKind::Gaussian])
    {
        let fit =
            Smoother::new().increasing().kernel(kernel.clone()).fit(&doses, &response).unwrap();
        assert!(worst_error(&fit, &decades(200), hill) < 0.05, "{kernel}");
        assert_eq!(reported(&fit, "x_scale")[0]["kind"], "log");
        assert!(Model::from(fit).log_axis(0).is_some_and(|first| first < 1e-8));
    }
    // One sample's largest error is mostly noise, so the scales are compared over ten.
    let default = Smoother::new().increasing();
    let [plain_error, error] = [linear(default.clone()), default.clone()].map(|smoother| {
        let fit = |seed| smoother.fit(&doses, &noisy(&doses, hill, 0.02, seed)).unwrap();
        (0..10).map(|seed| worst_error(&fit(seed), &decades(200), hill)).sum::<f64>()
    });
    assert!(plain_error > 1.2 * error, "{plain_error} and {error}");
    let plain = linear(default).fit(&doses, &response).unwrap();
    assert_eq!(Model::from(plain).log_axis(0), None);
}

#[test]
fn a_step_and_a_steep_end_beat_the_linear_scale() {
    let step: fn(f64) -> f64 = |x| (60.0 * (x - 0.3)).tanh();
    for function in [step, |x| 0.05 / (1.05 - x)] {
        let (x, mut sums) = (even(300), [0.0; 2]);
        for y in (0..5).map(|seed| noisy(&x, function, 0.05, seed)) {
            for (sum, smoother) in sums.iter_mut().zip([Smoother::new(), linear(Smoother::new())]) {
                let fit = smoother.fit(&x, &y).unwrap();
                *sum += x.iter().map(|&x| (fit.value(x) - function(x)).powi(2)).sum::<f64>();
            }
        }
        assert!(sums[0] < 0.6 * sums[1], "{sums:?}");
    }
}

#[test]
fn an_interpolant_follows_the_decades_and_keeps_even_data_linear() {
    let doses = decades(12);
    let exact = Smoother::new().increasing().interpolate();
    let fit = exact.fit(&doses, &Vec::from_iter(doses.iter().map(|&x| hill(x)))).unwrap();
    assert!(
        worst_error(&fit, &doses, hill) < 1e-8 && worst_error(&fit, &decades(200), hill) < 0.02
    );
    let x = even(9);
    let fit = exact.fit(&x, &Vec::from_iter(x.iter().map(|x| x + 0.1 * (7.0 * x).sin()))).unwrap();
    assert_eq!(reported(&fit, "x_scale")[0]["kind"], "linear");
}

#[test]
fn convexity_holds_in_the_users_units_on_a_logarithmic_scale() {
    // This is concave in ln x where x is small.
    let x: Vec<f64> = even(40).iter().map(|t| 1000f64.powf(*t)).collect();
    let y = noisy(&x, |x| (-x / 30.0).exp(), 0.02, 2);
    let fit = Smoother::new().decreasing().convex().x_scales([XScale::Log]).fit(&x, &y).unwrap();
    let slopes: Vec<f64> = x.iter().map(|&x| fit.gradient(x)[0]).collect();
    assert!(slopes.windows(2).all(|pair| pair[0] <= pair[1] + 1e-12));
    assert!(worst_error(&fit, &x, |x| (-x / 30.0).exp()) < 0.04);
}

#[test]
fn a_stated_logarithm_is_the_linear_problem_in_ln_x() {
    let x: Vec<f64> = even(11).iter().map(|t| 100f64.powf(*t)).collect();
    let (logs, y) = (Vec::from_iter(x.iter().map(|x| x.ln())), noisy(&x, f64::ln, 0.5, 3));
    let given = Smoother::new()
        .increasing()
        .degree(1)
        .even_knots([11])
        .noise(0.2)
        .length_scales([2.0])
        .variances([3.0]);
    let (on_log, on_line) =
        (given.clone().x_scales([XScale::Log]).fit(&x, &y).unwrap(), given.fit(&logs, &y).unwrap());
    assert!(
        on_log.coefficients().iter().zip(on_line.coefficients()).all(|(a, b)| (a - b).abs() < 1e-7)
    );
    let refused = given.x_scales([XScale::Log]).fit(&logs, &y).unwrap_err();
    assert!(matches!(refused, Error::Setting { setting: Setting::XScale, .. }));
}

#[test]
fn each_input_of_a_surface_or_a_sum_has_its_own_scale() {
    let points: Vec<[f64; 2]> =
        uniform(250, 4).iter().map(|[a, b]| [10f64.powf(7.0 * a - 10.0), *b]).collect();
    let truth = |[dose, b]: [f64; 2]| hill(dose) + 0.5 * b;
    let y = noisy(&points, truth, 0.03, 5);
    for smoother in [Smoother::new(), Smoother::new().additive()] {
        let fit = smoother.increasing().fit(&points, &y).unwrap();
        let squares: f64 =
            points.iter().map(|&point| (fit.value(point) - truth(point)).powi(2)).sum();
        assert!((squares / 250.0).sqrt() < 0.02);
        assert_eq!(reported(&fit, "x_scale")[0]["kind"], "log");
    }
}

#[test]
fn an_average_of_scales_keeps_its_kernel_interpolant_and_can_be_refined() {
    let x = even(40);
    let data = Data::new(&x, &noisy(&x, f64::sqrt, 0.05, 6)).unwrap();
    let smoother = Smoother::new().increasing().degree(1);
    let fit = smoother.fit_data(&data).unwrap();
    assert!(reported(&fit, "averaged_scales").as_u64() > Some(1));
    let interpolant = fit.kernel_interpolant().unwrap();
    assert!(
        worst_error(&fit, fit.space().axis(0).knots().as_slice(), |x| interpolant.value(x)) < 1e-6
    );
    let refined = smoother.fit_within(&data, 1e-4).unwrap();
    assert!(
        worst_error(&fit, &x, |x| refined.fit.value(x))
            < 2.0 * fit.discretisation_error(&data).unwrap() + 1e-4
    );
}

#[test]
fn many_rows_on_given_knots_fit_the_same_whole_and_in_pieces() {
    let x = even(6000);
    let data = Data::new(&x, &noisy(&x, f64::sqrt, 0.05, 7)).unwrap();
    let smoother = Smoother::new().increasing().domain([0.0..=1.0]).even_knots([25]);
    let mut pieces = smoother.accumulator(1).unwrap();
    for (x, y) in x.chunks(700).zip(data.values().chunks(700)) {
        pieces.add(&Data::new(x, y).unwrap()).unwrap();
    }
    let whole = smoother.fit_data(&data).unwrap();
    assert!(
        worst_error(&smoother.fit_accumulated(&pieces).unwrap(), &x, |x| whole.value(x)) < 1e-8
    );
}
