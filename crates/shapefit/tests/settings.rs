//! One `Settings` and one `Model` for every method.

use shapefit::model::{FitError, OptionError, PredictError, Saved};
use shapefit::normal::NormalSpline;
use shapefit::posterior::{BandKind, Sampler};
use shapefit::{
    BlockChoice, Columns, Constraint, Data, MaxModSettings, Method, Model, Settings, Smoother,
};

fn bowl() -> Data {
    let points: Vec<[f64; 2]> =
        (1..60).map(|i| [0.618_034, 0.414_214].map(|step| (step * f64::from(i)).fract())).collect();
    Data::new(&points, &Vec::from_iter(points.iter().map(|[a, b]| a * a + 2.0 * b * b))).unwrap()
}

fn settings(json: &str) -> Settings {
    serde_json::from_str(json).unwrap()
}

fn reloaded(model: &Model) -> Model {
    let mut json = Vec::new();
    Saved::new(model.clone(), ()).write_json(&mut json).unwrap();
    Saved::<()>::from_json(&json).unwrap().model
}

#[test]
fn settings_survive_json_and_give_the_fit_of_their_builder() {
    let smoother = Smoother::new().increasing().even_knots([5, 6]).noise(1e-3).additive();
    let json = serde_json::to_string(&Settings::from(smoother.clone())).unwrap();
    let Model::Grid(fit) = settings(&json).fit(&bowl()).unwrap() else { panic!("not a grid") };
    assert_eq!(fit.coefficients(), smoother.fit_data(&bowl()).unwrap().coefficients());
    assert!(serde_json::from_str::<Settings>(r#"{"nosie": 1}"#).is_err());
}

#[test]
fn every_method_gives_values_terms_and_a_report_that_is_saved() {
    for method in [Method::Grid, Method::Normal, Method::Network] {
        let model = settings(&format!(r#"{{"method": "{method}"}}"#)).fit(&bowl()).unwrap();
        assert_eq!((model.method(), model.terms()), (method, vec![vec![0, 1]]));
        assert!((model.predict(&[0.5, 0.5], None).unwrap().values[0] - 0.75).abs() < 0.01);
        let term = model.predict_term(0, bowl().points(), None).unwrap().values;
        assert!(term.iter().sum::<f64>().abs() < 1e-8, "{method}");
        assert!(model.predict_term(1, &[0.5, 0.5], None).is_err());

        let report = model.report(&Columns::unnamed(2)).unwrap();
        assert_eq!(report.get("rows").unwrap(), 59);
        assert_eq!(reloaded(&model).report(&Columns::unnamed(2)).unwrap(), report);
        assert!(model.report(&Columns::unnamed(1)).is_err());
    }
}

#[test]
fn a_normal_splines_band_is_its_deviation_times_the_normal_quantile() {
    let fit = NormalSpline::new().noise(1e-3).fit_data(&bowl()).unwrap();
    let deviation = fit.predict_variances(&[0.3, 0.9]).unwrap().values[0].sqrt();
    let model = Model::from(fit);
    let [plain, calibrated] =
        [Sampler::new().band(BandKind::Posterior), Sampler::new()].map(|own| {
            let band = model.intervals(&own).unwrap().band(&[0.3, 0.9], 0.9, None).unwrap();
            (band.upper[0] - band.mean[0]) / deviation
        });
    assert!((plain - 1.644_853_626_951_472).abs() < 1e-9);
    assert!(plain < calibrated && calibrated < 1.5 * plain, "{calibrated}");
    assert_eq!(model.intervals(&Sampler::new().seed(1)).unwrap_err(), PredictError::IdleDraws);
}

#[test]
fn an_option_that_the_method_cannot_honour_is_named() {
    let mut shaped = settings(r#"{"method": "normal"}"#);
    shaped.constraints.push(Constraint::decreasing());
    for (settings, expected) in [
        (shaped, "decreasing"),
        (settings(r#"{"method": "network", "nugget": 0.1}"#), "nugget"),
        (settings(r#"{"rounding": 0.1}"#), "rounding"),
    ] {
        let Err(FitError::Options(OptionError::Method { option, .. })) = settings.fit(&bowl())
        else {
            panic!("{expected} was accepted")
        };
        assert_eq!(option, expected);
    }
}

#[test]
fn blocks_maxmod_and_a_tolerance_follow_one_another() {
    let mut all = settings(r#"{"noise": 1e-4, "tolerance": 0.01}"#);
    (all.blocks, all.maxmod) = (BlockChoice::Searched, Some(MaxModSettings::default()));
    let model = reloaded(&all.fit(&bowl()).unwrap());
    let report = model.report(&Columns::unnamed(2)).unwrap();
    assert_eq!(model.terms(), [[0], [1]]);
    assert!(report.get("maxmod").unwrap()["history"].as_array().unwrap().len() > 2);
    assert!(report.get("discretisation_error").unwrap().as_f64().unwrap() <= 0.01);
    assert_eq!(all.accumulator(2).unwrap_err(), OptionError::NeedsRows("blocks").into());
}

#[test]
fn a_nugget_plays_no_part_in_either_methods_estimates() {
    for method in ["grid", "normal"] {
        let [plain, helped] = ["null", "1e-3"].map(|nugget| {
            let json = format!(r#"{{"method": "{method}", "nugget": {nugget}, "noise": 1e-4}}"#);
            let model = settings(&json).fit(&bowl()).unwrap();
            model.report(&Columns::unnamed(2)).unwrap().get("length_scale").cloned()
        });
        assert_eq!(plain, helped, "{method}");
    }
}
