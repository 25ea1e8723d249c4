//! The engine alone, on designs that are stated in full.

use shapefit_engine::common::{Constraint, Data, Error, FamilyKind, Setting};
use shapefit_engine::{Design, KnotChoice, mode};

fn stated(family: FamilyKind) -> Design {
    Design {
        family,
        constraints: vec![Constraint::increasing()],
        knots: KnotChoice::Even(vec![6]),
        length_scales: Some(vec![3.0]),
        variances: Some(vec![2.0]),
        noise: Some(1.0),
        ..Design::default()
    }
}

fn falling() -> Data {
    Data::new(&[0.0, 1.0, 2.0, 3.0], &[9.0, 7.0, 5.0, 3.0]).unwrap()
}

#[test]
fn a_rising_fit_of_falling_rows_is_their_mean_in_each_family() {
    for family in [FamilyKind::Gaussian, FamilyKind::Poisson, FamilyKind::Gamma] {
        let fit = mode(&stated(family), &falling()).unwrap();
        for x in [0.0, 1.5, 3.0] {
            assert!((fit.link().mean(fit.linked().value(x)) - 6.0).abs() < 1e-6);
        }
    }
}

#[test]
fn what_is_left_open_is_named() {
    let open = Design { variances: None, ..stated(FamilyKind::Gaussian) };
    let failure = mode(&open, &falling()).unwrap_err();
    assert!(matches!(failure, Error::Setting { setting: Setting::Variance, .. }));
}
