//! Sums with interactions and factors.

use super::{noisy, normals, uniform};
use shapefit::posterior::Sampler;
use shapefit::{
    BlockChoice, Columns, Constraint, Data, Factor, FamilyKind, KnotChoice, Link, Model,
    NoiseModel, Settings,
};

fn product([a, b, c, d, _]: [f64; 5]) -> f64 {
    4.0 * a * b + (4.0 * c).sin() + a * d * 2.0
}

fn shaped() -> Settings {
    let mut settings = Settings::new();
    settings.constraints.push(Constraint::increasing().along(0));
    settings
}

fn fit<const N: usize>(settings: &Settings, rows: usize, truth: impl Fn([f64; N]) -> f64) -> Model {
    let x = uniform::<N>(rows, 1);
    settings.fit(&Data::new(&x, &noisy(&x, truth, 0.1, 2)).unwrap()).unwrap()
}

fn values(model: &Model, points: &[f64]) -> Vec<f64> {
    model.predict(points, None).unwrap().values
}

fn error<const N: usize>(model: &Model, truth: impl Fn([f64; N]) -> f64) -> f64 {
    let x = uniform::<N>(2000, 3);
    let misses =
        values(model, &x.concat()).into_iter().zip(x).map(|(fit, x)| (fit - truth(x)).powi(2));
    (misses.sum::<f64>() / 2000.0).sqrt()
}

fn surfaces(model: &Model) -> Vec<Vec<usize>> {
    let mut all = Vec::from_iter(model.terms().into_iter().filter(|term| term.len() > 1));
    all.sort();
    all
}

#[test]
fn the_interactions_are_found_and_the_gradient_is_that_of_the_values() {
    let model = fit(&shaped(), 800, product);
    // A pair may stay by chance, but then it explains next to nothing.
    let report = model.report(&Columns::unnamed(5)).unwrap();
    let terms = report.get("terms").unwrap().as_array().unwrap().iter();
    let clear = terms.filter(|term| term["share"].as_f64().unwrap() > 1e-3);
    let names = clear.map(|term| term["term"].as_str().unwrap());
    assert_eq!(Vec::from_iter(names.filter(|name| name.contains('+'))), ["x1+x2", "x1+x4"]);
    assert!(error(&model, product) < 0.04, "{}", error(&model, product));
    let (point, step) = ([0.3, 0.6, 0.4, 0.7, 0.5], 1e-6);
    for (input, slope) in
        model.predict_gradients(&point, None).unwrap().values.into_iter().enumerate()
    {
        let mut moved = point;
        moved[input] += step;
        assert!(
            ((values(&model, &moved)[0] - values(&model, &point)[0]) / step - slope).abs() < 1e-3
        );
    }
}

#[test]
fn a_plain_sum_gets_no_surface_and_is_as_good_as_the_additive_fit() {
    let truth = |[a, b, c, d]: [f64; 4]| a * a + (5.0 * b).sin() + c - d.powi(3);
    let mut additive = shaped();
    additive.blocks = BlockChoice::Additive;
    let [default, additive] = [shaped(), additive].map(|settings| fit(&settings, 500, truth));
    assert_eq!(default.terms(), additive.terms());
    assert!(error(&default, truth) <= error(&additive, truth));
}

#[test]
fn terms_add_up_to_the_fit_and_a_pair_holds_no_effect_of_one_input() {
    let (model, x) = (fit(&shaped(), 800, product), uniform::<5>(800, 1));
    let term = |(index, inputs): (usize, &Vec<usize>)| {
        let own = Vec::from_iter(x.iter().flat_map(|x| inputs.iter().map(|&input| x[input])));
        model.predict_term(index, &own, None).unwrap().values
    };
    let terms = Vec::from_iter(model.terms().iter().enumerate().map(term));
    let whole = values(&model, &x.concat());
    let mean = whole.iter().sum::<f64>() / 800.0;
    assert!(
        (0..800)
            .all(|row| (terms.iter().map(|term| term[row]).sum::<f64>() + mean - whole[row]).abs()
                < 1e-9)
    );
    // The truth's curve in a is 3(a − 1/2), and its surface in a and b is 4(a − 1/2)(b − 1/2).
    let pair = model.terms().iter().position(|term| *term == [0, 1]).unwrap();
    assert!(x.iter().zip(&terms[0]).all(|(x, term)| (term - 3.0 * (x[0] - 0.5)).abs() < 0.15));
    assert!(
        x.iter()
            .zip(&terms[pair])
            .all(|(x, term)| (term - 4.0 * (x[0] - 0.5) * (x[1] - 0.5)).abs() < 0.2)
    );
}

#[test]
fn bands_of_a_table_cover_the_truth() {
    let (model, x) = (fit(&shaped(), 400, product), uniform::<5>(500, 4));
    let band =
        model.intervals(&Sampler::new().draws(200)).unwrap().band(&x.concat(), 0.9, None).unwrap();
    let held =
        (0..500).filter(|&k| (band.lower[k]..=band.upper[k]).contains(&product(x[k]))).count();
    assert!(held > 400 && (0..500).all(|k| band.upper[k] - band.lower[k] < 0.5), "{held}");
}

#[test]
fn the_inputs_that_matter_come_first_among_many() {
    let truth = |x: [f64; 40]| 3.0 * x[0] * x[17] + (4.0 * x[31]).sin();
    let report = fit(&shaped(), 1000, truth).report(&Columns::unnamed(40)).unwrap();
    let terms = report.get("terms").unwrap().as_array().unwrap();
    let mut first = Vec::from_iter(terms[..4].iter().map(|term| term["term"].as_str().unwrap()));
    first.sort_unstable();
    assert_eq!(first, ["x1", "x1+x18", "x18", "x32"]);
    assert!(terms[4]["share"].as_f64().unwrap() < 1e-3);
}

#[test]
fn effects_that_multiply_get_a_logarithm_unless_the_noise_is_said_to_be_constant() {
    let x = uniform::<4>(600, 1);
    let y = Vec::from_iter(
        noisy(&x, |x| 1.5 * x.iter().sum::<f64>(), 0.05, 2).into_iter().map(f64::exp),
    );
    let (data, mut settings) = (Data::new(&x, &y).unwrap(), shaped());
    let model = settings.fit(&data).unwrap();
    assert!(matches!(&model, Model::Family(fit) if fit.link() == Link::Log));
    let missed = error(&model, |x: [f64; 4]| (1.5 * x.iter().sum::<f64>()).exp());
    assert!(missed < 0.6, "{missed} {:?}", model.terms());
    settings.noise_model = NoiseModel::Constant;
    assert!(matches!(settings.fit(&data).unwrap(), Model::Grid(_)));
}

#[test]
fn given_blocks_share_inputs_with_or_without_a_stated_prior() {
    let mut settings = shaped();
    settings.blocks = BlockChoice::Given(vec![vec![0, 1], vec![0, 3]]);
    settings.constraints.push(Constraint::bounded(..=7.0));
    let mut stated = settings.clone();
    stated.knots = KnotChoice::Even(vec![5]);
    for model in [settings, stated].map(|settings| fit(&settings, 500, product)) {
        assert_eq!((model.terms().len(), surfaces(&model).len()), (7, 2));
        assert!(error(&model, product) < 0.15, "{}", error(&model, product));
    }
}

#[test]
fn a_rare_level_shrinks_and_a_new_one_gets_the_average() {
    let level = |row: usize| if row == 0 { 5 } else { row % 5 };
    let x = Vec::from_iter((0..300).map(|row| [(row as f64 * 0.618).fract(), level(row) as f64]));
    let effects = [0.0, 0.5, -0.5, 0.3, -0.3, 0.0];
    let mut y = Vec::from_iter(
        x.iter().zip(normals(300, 1)).map(|(x, e)| 3.0 * x[0] + effects[x[1] as usize] + 0.5 * e),
    );
    y[0] = 2.0;
    let mut settings = shaped();
    settings.factors.insert(1, Factor::Plain);
    let model = settings.fit(&Data::new(&x, &y).unwrap()).unwrap();
    let at = values(&model, &Vec::from_iter((0..8).flat_map(|level| [0.0, f64::from(level)])));
    assert!(
        (at[1] - at[2] - 1.0).abs() < 0.25 && at[6] + 0.2 < at[5] && at[5] < y[0] - 0.2,
        "{at:?}"
    );
    assert!((at[..6].iter().sum::<f64>() / 6.0 - at[6]).abs() < 1e-9 && at[7] == at[6], "{at:?}");
}

#[test]
fn an_ordered_factor_has_its_shape_in_a_family() {
    let x = Vec::from_iter((0..8).map(|row| [f64::from(row % 4), f64::from(row / 4)]));
    let data = Data::new(&x, &[5.0, 22.0, 17.0, 40.0, 9.0, 41.0, 37.0, 85.0]).unwrap();
    let mut settings = shaped();
    settings.family = FamilyKind::Poisson;
    settings.factors.extend([(0, Factor::Ordered(4)), (1, Factor::Plain)]);
    let at = values(&settings.fit(&data).unwrap(), &x.concat());
    assert!(at[..4].is_sorted() && (at[7] / at[3] - 2.0).abs() < 0.2, "{at:?}");
    assert!((at.iter().sum::<f64>() - 256.0).abs() < 1e-4);
    settings.constraints.push(Constraint::increasing());
    assert!(settings.fit(&data).unwrap_err().to_string().contains("needs an order"));
}
