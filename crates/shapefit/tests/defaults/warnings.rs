use super::{even, increasing, noisy, uniform, warnings_of};
use shapefit::{Constraint, Data, FamilyKind, Settings, Smoother, Warning};

#[test]
fn a_wrong_shape_or_too_few_knots_leave_a_pattern() {
    let x = even(120);
    let y = noisy(&x, |x| (12.0 * x).sin(), 0.1, 1);
    for smoother in [Smoother::new().increasing(), Smoother::new().even_knots([2])] {
        let fit = smoother.fit(&x, &y).unwrap();
        let is_pattern =
            |w: &Warning| matches!(w, Warning::Pattern { input: Some(0), size } if *size > 0.3);
        assert!(fit.warnings().iter().any(is_pattern), "{:?}", fit.warnings());
    }
}

#[test]
fn a_sum_that_misses_a_product_says_so() {
    let points = uniform::<2>(400, 2);
    let fit =
        Smoother::new().additive().fit(&points, &noisy(&points, |[a, b]| (a * b).powi(2), 0.01, 3));
    assert!(matches!(fit.unwrap().warnings(), [Warning::Pattern { input: None, .. }]));
}

#[test]
fn a_fit_that_misses_clean_data_says_so() {
    let (x, y) = (even(7), [0.0, 0.0, 0.01, 0.99, 1.0, 1.0, 1.0]);
    let fit = Smoother::new().increasing().noise(0.3).fit(&x, &y).unwrap();
    assert!(matches!(fit.warnings(), [Warning::MissesCleanData { miss }] if *miss > 0.2));
}

#[test]
fn good_fits_have_no_warning() {
    for (rows, seed) in
        [15, 60, 500].into_iter().flat_map(|rows| (0..10).map(move |seed| (rows, seed)))
    {
        let x = even(rows);
        let fit =
            Smoother::new().increasing().fit(&x, &noisy(&x, |x| (6.0 * x - 2.0).tanh(), 0.1, seed));
        assert_eq!(fit.unwrap().warnings(), [], "{rows} rows, seed {seed}");
    }
}

#[test]
fn every_family_names_the_input_and_the_direction_that_the_data_have() {
    use FamilyKind::{Binomial, Gamma, Gaussian, Poisson, Robust};
    let points = uniform::<2>(150, 4);
    let shares = noisy(&points, |[a, b]| 0.6 + 0.2 * a - 0.4 * b, 0.04, 5);
    let counts = Vec::from_iter(shares.iter().map(|share| (40.0 * share).round()));
    let data = Data::new(&points, &counts).unwrap().per(vec![40.0; 150]).unwrap();
    let families = [Gaussian, Robust, Binomial, Poisson, Gamma].map(|family| (family, Vec::new()));
    for (family, quantiles) in families.into_iter().chain([(Gaussian, vec![0.5])]) {
        let mut settings = increasing();
        (settings.family, settings.quantiles) = (family, quantiles);
        let warnings = warnings_of(&settings.fit(&data).unwrap());
        assert!(warnings[0].contains("fall along x2") && warnings[0].contains("--decreasing"));
        assert!(warnings.iter().all(|text| !text.contains("along x1")), "{warnings:?}");
    }
}

#[test]
fn a_wrong_bend_and_a_turn_are_told_apart_from_a_wrong_direction() {
    let x = even(100);
    let hill = Data::new(&x, &noisy(&x, |x| (2.6 * x).sin(), 0.03, 6)).unwrap();
    let mut convex = Settings::new();
    convex.constraints.push(Constraint::convex());
    for (settings, words) in [(convex, "give --concave"), (increasing(), "--unimodal")] {
        let warnings = warnings_of(&settings.fit(&hill).unwrap());
        assert!(warnings[0].contains(words), "{warnings:?}");
        assert!(warnings.iter().all(|text| !text.contains("pattern")), "{warnings:?}");
    }
}

#[test]
fn flat_and_stepped_data_contradict_no_direction() {
    let x = even(80);
    for seed in 0..100 {
        let step = |x: f64| if seed % 2 == 0 && x > 0.4 { 1.0 } else { 0.0 };
        let fit = Smoother::new().increasing().fit(&x, &noisy(&x, step, 0.05, seed)).unwrap();
        let is_against = |warning: &Warning| matches!(warning, Warning::Contradicted { .. });
        assert!(!fit.warnings().iter().any(is_against), "{seed}");
    }
}

#[test]
fn counts_that_scatter_far_more_than_their_family_say_so() {
    let (x, mut settings) = (even(100), increasing());
    settings.family = FamilyKind::Poisson;
    for (deviation, is_told) in [(10.0, false), (30.0, true)] {
        let counts = noisy(&x, |x| 100.0 + 20.0 * x, deviation, 7);
        let counts = Vec::from_iter(counts.iter().map(|count| count.round().max(0.0)));
        let warnings = warnings_of(&settings.fit(&Data::new(&x, &counts).unwrap()).unwrap());
        assert_eq!(warnings.iter().any(|text| text.contains("overdispersion")), is_told);
    }
}
