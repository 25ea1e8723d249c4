//! The propositions and theorems of Grammont, Bachoc and López-Lopera (2024).

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use shapefit::analysis::{Error, ErrorBound, Sampled, holder, interpolation_error, kernel_error};
use shapefit::basis::{Knots, Support};
use shapefit::kernels::{Gaussian, Kernel, Matern, Product};
use shapefit::{Constraint, Data, KernelKind, Smoother, Trend};
use std::sync::Arc;

fn supports() -> [Support; 3] {
    [vec![[0.0, 1.0]], vec![[0.0, 0.3], [0.6, 1.0]], vec![[0.0, 0.0], [0.2, 0.5], [0.9, 1.0]]]
        .map(|intervals| Support::new(intervals).unwrap())
}

fn random_knots(rng: &mut ChaCha8Rng, support: &Support, count: usize) -> Knots {
    let inner = std::iter::repeat_with(|| rng.random()).filter(|&x| support.contains(x));
    Knots::even(0.0, 1.0, 2).unwrap().with(inner.take(count - 2)).unwrap()
}

fn matern(order: f64, length: f64, variance: f64) -> Product {
    Product::new(Arc::new(Matern::new(order).unwrap()), vec![length], variance).unwrap()
}

fn settings(order: f64) -> Smoother {
    let kernel = Smoother::new().kernel(KernelKind::Matern(order)).length_scales([0.4]);
    kernel.variances([1.5]).noise(0.05).trend(Trend::Zero).degree(1).domain([0.0..=1.0])
}

fn steps(rng: &mut ChaCha8Rng) -> Data {
    let x: Vec<f64> = (0..25).map(|_| rng.random()).collect();
    let y = x.iter().map(|x| (4.0 * x - 1.5).clamp(-0.2, 1.2) + rng.random_range(-0.3..0.3));
    Data::new(&x, &y.collect::<Vec<_>>()).unwrap()
}

#[test]
fn the_quantities_have_their_closed_forms() {
    let ([whole, holed, _], knots) = (supports(), Knots::even(0.0, 1.0, 5).unwrap());
    let root = Sampled::on(f64::sqrt, &whole, 1024).unwrap();
    assert_eq!((root.modulus(0.25), root.modulus(7.0), root.psi(0.25)), (0.5, 1.0, 0.5));
    // A jump across the hole shows in Ψ at any scale, and in M only at the hole's.
    let jump = Sampled::on(|x| f64::from(x > 0.5), &holed, 100).unwrap();
    assert!(jump.modulus(0.1) == 0.0 && (jump.psi(0.1) - 1.0 / 3.0).abs() < 1e-12);
    assert_eq!(interpolation_error(|x| x * x, &knots, &whole), Ok(1.0 / 64.0));

    let kernel = matern(0.5, 0.5, 3.0);
    let expected = 3.0 * (1.5 + 0.5 * (-0.5f64).exp() - 2.0 * (-0.25f64).exp());
    assert!((kernel_error(&kernel, &knots, &whole).unwrap() - expected).abs() < 1e-12);
    assert!((holder(&kernel).unwrap().constant - 6.0).abs() < 1e-12);
    assert_eq!(kernel_error(&kernel, &knots, &holed), Err(Error::StrayKnot(0.5)));
    assert_eq!(Sampled::new(f64::ln, [0.0]), Err(Error::NotFinite(0.0)));
}

#[test]
fn proposition_4_1_holds_on_random_knots() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let functions: [fn(f64) -> f64; 4] = [
        |x| (20.0 * x).sin(),
        |x| (x - 0.25).abs().powf(0.3),
        |x| (60.0 * x - 27.0).tanh(),
        f64::sqrt,
    ];
    for support in supports() {
        for function in functions {
            let sampled = Sampled::on(function, &support, 600).unwrap();
            for count in [2, 3, 5, 12, 40, 100] {
                let knots = random_knots(&mut rng, &support, count);
                let error = interpolation_error(function, &knots, &support).unwrap();
                assert!(0.0 < error && error <= 2.0 * sampled.psi(support.grid_size(&knots)));
            }
        }
    }
}

#[test]
fn condition_2_1_and_proposition_4_2_hold_on_random_knots() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let orders = [0.25, 0.375, 0.5, 0.75, 2.5].map(|order| matern(order, 0.2, 4.0));
    let gaussian = Product::new(Arc::new(Gaussian) as Arc<dyn Kernel>, vec![0.3], 0.1).unwrap();
    for kernel in orders.into_iter().chain([gaussian]) {
        let regularity = holder(&kernel).unwrap();
        let bound = |delta: f64| regularity.constant * delta.powf(regularity.exponent);
        let section =
            Sampled::on(|x| kernel.covariance(&[0.0], &[x]), &supports()[0], 512).unwrap();
        let tightness = section.psi(1.0 / 512.0) / bound(1.0 / 512.0);
        assert!((0.9..=1.0).contains(&tightness), "{tightness}");
        for support in supports() {
            for count in [2, 3, 5, 12, 40, 100] {
                let knots = random_knots(&mut rng, &support, count);
                let error = kernel_error(&kernel, &knots, &support).unwrap();
                assert!(0.0 < error && error <= 6.0 * bound(support.grid_size(&knots)));
            }
        }
    }
}

#[test]
fn the_theorems_bound_the_error() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let grid = || (0..=600).map(|i| f64::from(i) / 600.0);
    let mut have_shape = 0;
    for support in supports() {
        let points: Vec<f64> = grid().filter(|&x| support.contains(x)).collect();
        let shapes = [
            settings(0.375).bounded(0.0..=1.0),
            settings(2.5).bounded(0.0..=1.0).increasing(),
            settings(2.5).bounded(-9.0..=9.0),
        ];
        for shape in shapes {
            let data = steps(&mut rng);
            let limit = shape.clone().knots([points.clone()]).fit_data(&data).unwrap();
            for count in [4, 40] {
                let knots = random_knots(&mut rng, &support, count).as_slice().to_vec();
                let fit = shape.clone().knots([knots]).fit_data(&data).unwrap();
                let bound = ErrorBound::new(&fit, &data, Some(&support)).unwrap();
                let errors = points.iter().map(|x| (fit.value(x) - limit.value(x)).abs());
                assert!(errors.fold(0.0, f64::max) <= bound.theorem_5_2());
                assert!((bound.limit_norm / limit.energy().sqrt() - 1.0).abs() < 0.02);
                assert_eq!(bound.alpha == 0.0, bound.theorem_5_1() == bound.theorem_5_2());
                have_shape += usize::from(bound.alpha == 0.0);

                // Proposition 5.3, the step that d₄ is for: |η_N| ≤ d₄ δ_N^(β/2).
                let interpolant = fit.kernel_interpolant().unwrap();
                let extended =
                    |x: f64| support.neighbours(x).map(|(t, w)| w * interpolant.value(t));
                let rows = data.points().iter().zip(data.values());
                let misfit: f64 =
                    rows.map(|(&x, y)| (extended(x).iter().sum::<f64>() - y).powi(2)).sum();
                let eta = fit.objective() - fit.energy() - misfit / 0.05;
                assert!(eta.abs() <= bound.d4 * bound.grid_size.powf(bound.holder.exponent / 2.0));
            }
        }
    }
    assert!((6..18).contains(&have_shape));
}

#[test]
fn alpha_is_the_distance_to_the_shape() {
    // Two knots on the bound: the interpolant peaks midway, and the least change that lowers one
    // point by e has the norm e/σ. Here that change mends all other points too.
    let data = Data::new(&[0.0, 1.0], &[5.0, 5.0]).unwrap();
    let fit = settings(2.5).length_scales([2.0]).bounded(..=1.0).even_knots([2]);
    let fit = fit.fit_data(&data).unwrap();
    let excess = fit.kernel_interpolant().unwrap().value(0.5) - 1.0;
    let bound = ErrorBound::new(&fit, &data, None).unwrap();
    assert!(excess > 0.01 && (bound.alpha * 1.5f64.sqrt() / excess - 1.0).abs() < 1e-4);

    let data = steps(&mut ChaCha8Rng::seed_from_u64(4));
    let [coarse, fine] = [6, 81].map(|count| {
        let fit = settings(2.5).increasing().bounded(0.0..=1.0).even_knots([count]).fit_data(&data);
        ErrorBound::new(&fit.unwrap(), &data, None).unwrap()
    });
    assert!(0.0 < fine.alpha && fine.alpha < 0.2 * coarse.alpha);
    assert!(fine.theorem_5_2() < coarse.theorem_5_2());
}

#[test]
fn fits_outside_the_theory_are_refused() {
    let data = steps(&mut ChaCha8Rng::seed_from_u64(5));
    let pinned = settings(2.5).constraint(Constraint::at([0.5], 0.0..));
    for other in [settings(2.5).degree(3), settings(2.5).trend(Trend::Constant), pinned] {
        let fit = other.even_knots([9]).fit_data(&data).unwrap();
        assert!(matches!(ErrorBound::new(&fit, &data, None), Err(Error::Assumption(_))));
    }
}
