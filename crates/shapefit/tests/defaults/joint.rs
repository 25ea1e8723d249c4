//! Joint convexity.

use super::{normals, uniform};
use shapefit::basis::{Space, Spline};
use shapefit::constraints::{self, System};
use shapefit::model::Saved;
use shapefit::posterior::{self, BandKind, Sampler};
use shapefit::{Constraint, Data, Error, FamilyKind, Model, Outside, Settings, Smoother};

fn data<const N: usize>(rows: usize, deviation: f64, truth: impl Fn([f64; N]) -> f64) -> Data {
    let points = uniform::<N>(rows, 1);
    Data::new(
        &points,
        &Vec::from_iter(
            points.iter().zip(normals(rows, 2)).map(|(&x, e)| truth(x) + deviation * e),
        ),
    )
    .unwrap()
}

fn convex() -> Smoother {
    Smoother::new().constraint(Constraint::jointly_convex()).domain([0.0..=1.0])
}

fn stated(smoother: Smoother, knots: usize) -> Smoother {
    smoother.even_knots([knots]).length_scales([1.0]).variances([1.0]).noise(0.01)
}

/// How far the middle of any of some short chords in the unit cube lies under the function.
fn worst_bulge<const N: usize>(function: impl Fn([f64; N]) -> f64) -> f64 {
    let bulge = |(start, towards): ([f64; N], [f64; N])| {
        let at = |share: f64| {
            function(std::array::from_fn(|k| start[k] + share * (towards[k] - start[k])))
        };
        at(0.1) - at(0.0).midpoint(at(0.2))
    };
    uniform(2000, 3).into_iter().zip(uniform(2000, 4)).map(bulge).fold(f64::MIN, f64::max)
}

/// A row vᵀHv ≥ 0 for each matrix H of a surface that has a negative eigenvalue, with vector v.
fn tangent_cuts(space: &Space, coefficients: &[f64]) -> Vec<Constraint> {
    let system = System::new(space, &[Constraint::jointly_convex()]).unwrap();
    let entries =
        |c: &[f64]| [[0, 0], [1, 0], [1, 1]].map(|place| system.hessians()[0].entry(place, c));
    let unit = |j: usize| entries(&Vec::from_iter((0..space.size()).map(|k| f64::from(k == j))));
    let (units, [a, b, c]) = (Vec::from_iter((0..space.size()).map(unit)), entries(coefficients));
    let cut = |k: usize| {
        let (sine, cosine) = (0.5 * (-2.0 * b[k]).atan2(c[k] - a[k])).sin_cos();
        let form =
            |[a, b, c]: [f64; 3]| a * cosine * cosine + 2.0 * b * sine * cosine + c * sine * sine;
        let row = units.iter().map(|[a, b, c]| form([a[k], b[k], c[k]])).enumerate().collect();
        (form([a[k], b[k], c[k]]) < -1e-7).then(|| Constraint::linear(row, 0.0..))
    };
    (0..a.len()).filter_map(cut).collect()
}

#[test]
fn the_conic_solver_agrees_with_cutting_planes() {
    let data = data(60, 0.1, |[a, b]| a * b + (a - 0.3).powi(2));
    for degree in [2, 3] {
        let plain = stated(Smoother::new().domain([0.0..=1.0]), 3)
            .degree(degree)
            .increasing()
            .bounded(0.1..);
        let conic = plain.clone().constraint(Constraint::jointly_convex()).fit_data(&data).unwrap();
        let mut cut = plain;
        let relaxed = loop {
            let fit = cut.fit_data(&data).unwrap();
            match tangent_cuts(fit.space(), fit.coefficients()) {
                cuts if cuts.is_empty() => break fit,
                cuts => cut = cut.constraints(cuts),
            }
        };
        assert!((conic.objective() / relaxed.objective() - 1.0).abs() < 1e-5);
        assert!(conic.active_constraints().iter().any(|active| active.constraint == 2));
        let interpolant = conic.kernel_interpolant().unwrap();
        assert!((interpolant.value([0.0, 1.0]) - conic.value([0.0, 1.0])).abs() < 1e-5);
    }
}

#[test]
fn a_saddle_becomes_convex_in_the_fit_in_its_draws_and_beyond_its_domain() {
    let data = data(80, 0.02, |[a, b]| a * b);
    let along_axes = Smoother::new().convex().even_knots([4]).fit_data(&data).unwrap();
    assert!(worst_bulge::<2>(|x| along_axes.value(x)) > 1e-3);

    let mut json = Vec::new();
    Saved::new(Model::from(stated(convex(), 4).fit_data(&data).unwrap()), ())
        .write_json(&mut json)
        .unwrap();
    let model = Saved::<()>::from_json(&json).unwrap().model;
    let wider = |x: [f64; 2]| {
        model.predict(&x.map(|x| 3.0 * x - 1.0), Some(Outside::Shape)).unwrap().values[0]
    };
    assert!(worst_bulge(wider) < 1e-14);
    let draws = model.draws(&Sampler::new().draws(10)).unwrap();
    for coefficients in draws.coefficients() {
        let draw = Spline::new(draws.space().clone(), coefficients).unwrap();
        assert!(worst_bulge::<2>(|x| draw.value(&x)) < 1e-14);
    }
    let refusal = model.draws(&Sampler::new().band(BandKind::Posterior)).unwrap_err();
    assert_eq!(refusal.to_string(), posterior::Error::NotLinear.to_string());
}

#[test]
fn a_sum_is_convex_if_its_blocks_are_and_keeps_its_bounds() {
    let data = data(150, 0.05, |[a, b, c, d, e]| a * b + (c - d).abs() - e * e);
    let smoother = stated(convex(), 3).blocks([vec![0, 1], vec![1, 2, 3]]).bounded(0.0..);
    let fit = smoother.fit_data(&data).unwrap();
    assert!(worst_bulge::<5>(|x| fit.spline().value(&x)) < 1e-14);
    assert!(uniform::<5>(500, 5).iter().all(|x| fit.spline().value(x) >= -1e-14));
}

#[test]
fn inputs_that_are_not_named_stay_free() {
    let data = data(200, 0.01, |[a, b, c]| a * c - (2.0 * b - 1.0).powi(2));
    let smoother = Smoother::new().constraint(Constraint::jointly_convex().among([0, 2]));
    let fit = stated(smoother.domain([0.0..=1.0]), 2).fit_data(&data).unwrap();
    assert!(worst_bulge::<2>(|[a, c]| fit.value([a, 0.3, c])) < 1e-14);
    assert!(worst_bulge::<3>(|x| fit.value(x)) > 1e-2);
}

#[test]
fn exact_data_are_met_or_their_conflict_is_named() {
    let data = data(25, 0.0, |[a, b]| (a * b).sqrt().powf(0.8));
    let concave =
        Smoother::new().constraint(Constraint::jointly_concave()).increasing().interpolate();
    let fit = concave.fit_data(&data).unwrap();
    assert!(
        data.points().chunks(2).zip(data.values()).all(|(x, y)| (fit.value(x) - y).abs() < 1e-7)
    );

    // The last point is over the middle of a triangle, though no three are in a line.
    let points = [[1.0, 1.0], [0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.2, 0.3]];
    let Err(Error::Infeasible(conflict)) =
        convex().interpolate().fit(&points, &[9.0, 0.0, 0.0, 0.0, 0.1])
    else {
        panic!("no conflict");
    };
    assert_eq!(Vec::from_iter(conflict.observations.iter().map(|o| o.row)), [1, 2, 3, 4]);
}

#[test]
fn counts_have_a_convex_logarithm() {
    let mut settings = Settings::from(convex().even_knots([3]));
    settings.family = FamilyKind::Poisson;
    let model = settings.fit(&data(80, 0.0, |[a, b]| (5.0 * (2.0 * a * b).exp()).round())).unwrap();
    assert!(worst_bulge::<2>(|x| model.predict(&x, None).unwrap().values[0].ln()) < 1e-14);
}

#[test]
fn what_cannot_be_honoured_is_refused() {
    use constraints::Error::{Contradiction, NotAShape, Unsupported};
    let fault = |smoother: Smoother| match smoother.fit_data(&data(20, 0.1, |[a, b]| a + b)) {
        Err(Error::Constraint(error)) => error,
        other => panic!("{other:?}"),
    };
    assert!(matches!(fault(convex().degree(1)), Unsupported { constraint: 0, .. }));
    assert_eq!(
        fault(convex().constraint(Constraint::concave().along(1))),
        Contradiction { first: 0, second: 1 }
    );
    assert_eq!(
        fault(convex().constraint(Constraint::jointly_convex().within(0, 0.5..))),
        NotAShape { constraint: 1 }
    );
}
