use super::{even, noisy, uniform};
use shapefit::{Smoother, Warning};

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
