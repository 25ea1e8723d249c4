//! What a program stored with serde still reads as the same thing.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use shapefit::columns::{Column, DateOrder, DateUnit, Kind};
use shapefit::posterior::BandKind;
use shapefit::{
    Backend, BlockChoice, Columns, Constraint, Factor, FamilyKind, KernelKind, KnotChoice,
    MaxModSettings, Method, NoiseModel, Settings, Trend, Warning, XScale, normal,
};
use std::fmt::Debug;

/// Some of these types have no `PartialEq`, so they are compared as printed.
#[track_caller]
fn assert_reads<T: DeserializeOwned + Debug>(stored: Value, expected: T) {
    let found: T = serde_json::from_value(stored).unwrap();
    assert_eq!(format!("{found:?}"), format!("{expected:?}"));
}

#[test]
fn every_field_of_the_settings() {
    let mut maxmod = MaxModSettings::default();
    (maxmod.max_knots, maxmod.max_coefficients, maxmod.tolerance) = (Some(9), Some(30), Some(0.1));
    (maxmod.relevance, maxmod.reward, maxmod.tensor, maxmod.exhaustive) = (0.2, 0.3, true, true);
    maxmod.supports.insert(1, vec![[0.0, 2.0]]);
    let mut all = Settings::new();
    (all.method, all.family, all.solver) = (Method::Normal, FamilyKind::Gamma, Backend::Chain);
    (all.noise, all.nugget) = (Some(0.4), Some(0.5));
    (all.tolerance, all.rounding) = (Some(0.6), Some(0.7));
    (all.noise_model, all.x_scales) = (NoiseModel::Proportional, vec![XScale::Log]);
    (all.kernel, all.trend) = (Some(KernelKind::Matern(1.5)), Some(Trend::Linear));
    (all.length_scales, all.variances) = (Some(vec![2.0]), Some(vec![3.0]));
    (all.domain, all.degree, all.maxmod) = (Some(vec![[0.0, 4.0]]), Some(2), Some(maxmod));
    (all.knots, all.blocks) = (KnotChoice::Even(vec![5]), BlockChoice::Additive);
    (all.estimate_error, all.grouped, all.rescale) = (true, true, true);
    (all.quantiles, all.triangles) = (vec![0.25], Some(vec![[0, 1, 2]]));
    all.constraints.push(Constraint::increasing());
    all.factors.insert(1, Factor::Ordered(3));
    let maxmod = json!({
        "max_knots": 9, "max_coefficients": 30, "tolerance": 0.1, "relevance": 0.2, "reward": 0.3,
        "supports": {"1": [[0, 2]]}, "tensor": true, "exhaustive": true,
    });
    let stored = json!({
        "method": "normal", "family": "gamma", "solver": "chain", "noise": 0.4, "nugget": 0.5,
        "tolerance": 0.6, "rounding": 0.7, "noise_model": "proportional", "x_scales": ["log"],
        "kernel": "matern:1.5", "trend": "linear", "length_scales": [2], "variances": [3],
        "domain": [[0, 4]], "degree": 2, "maxmod": maxmod, "knots": {"even": [5]},
        "blocks": "additive", "estimate_error": true, "grouped": true, "rescale": true,
        "quantiles": [0.25], "triangles": [[0, 1, 2]], "factors": {"1": {"ordered": 3}},
        "constraints": [{"quantity": "slope", "lower": 0, "region": []}],
    });
    assert_reads(stored, all);
    assert_reads(json!({}), Settings::new());
    assert_reads(json!({}), MaxModSettings::default());
}

#[test]
fn every_choice() {
    use Backend::{ActiveSet, Chain, Clarabel, InteriorPoint};
    use FamilyKind::{Binomial, Gamma, Gaussian, Poisson, Robust};
    assert_reads(
        json!(["auto", "active-set", "chain", "clarabel", "interior-point"]),
        [Backend::Auto, ActiveSet, Chain, Clarabel, InteriorPoint],
    );
    assert_reads(
        json!(["gaussian", "robust", "binomial", "poisson", "gamma"]),
        [Gaussian, Robust, Binomial, Poisson, Gamma],
    );
    assert_reads(
        json!(["grid", "normal", "network"]),
        [Method::Grid, Method::Normal, Method::Network],
    );
    assert_reads(
        json!(["auto", "constant", "proportional"]),
        [NoiseModel::Auto, NoiseModel::Constant, NoiseModel::Proportional],
    );
    assert_reads(json!(["auto", "linear", "log"]), [XScale::Auto, XScale::Linear, XScale::Log]);
    assert_reads(
        json!(["automatic", {"given": [[0, 1]]}]),
        [KnotChoice::Automatic, KnotChoice::Given(vec![vec![0.0, 1.0]])],
    );
    assert_reads(
        json!(["automatic", "searched", {"given": [[0, 1]]}]),
        [BlockChoice::Automatic, BlockChoice::Searched, BlockChoice::Given(vec![vec![0, 1]])],
    );
    assert_reads(json!("plain"), Factor::Plain);
    assert_reads(json!(["gaussian", "cubic"]), [KernelKind::Gaussian, KernelKind::Cubic]);
    assert_reads(json!(["zero", "constant"]), [Trend::Zero, Trend::Constant]);
    assert_reads(json!(["calibrated", "posterior"]), [BandKind::Calibrated, BandKind::Posterior]);
}

#[test]
fn every_constraint() {
    let assert_means = |quantity: Value, [lower, upper]: [Option<f64>; 2], expected: Constraint| {
        assert_reads(
            json!({"quantity": quantity, "lower": lower, "upper": upper, "region": []}),
            expected,
        );
    };
    let (none, from_0) = ([None; 2], [Some(0.0), None]);
    assert_means(json!("value"), [None, Some(1.0)], Constraint::bounded(..=1.0));
    assert_means(json!("curvature"), from_0, Constraint::convex());
    assert_means(json!("integral"), from_0, Constraint::integral(0.0..));
    assert_means(json!("periodic"), none, Constraint::periodic());
    assert_means(json!("peak"), none, Constraint::unimodal());
    assert_means(json!("valley"), none, Constraint::valley());
    assert_means(json!({"course": []}), none, Constraint::following_data());
    assert_means(json!({"value_at": [2]}), from_0, Constraint::at([2.0], 0.0..));
    let joint = Constraint::jointly_convex().among([0, 2]);
    assert_means(json!({"joint_curvature": [0, 2]}), from_0, joint);
    let slope = json!({"derivative_at": {"point": [2], "direction": [1]}});
    assert_means(slope, from_0, Constraint::derivative_at([2.0], [1.0], 0.0..));
    let row = Constraint::linear(vec![(3, 0.5)], 0.0..);
    assert_means(json!({"coefficients": [[3, 0.5]]}), from_0, row);
    assert_reads(
        json!({"quantity": "slope", "lower": null, "upper": 0, "input": 1, "region": [[0, 2, null]]}),
        Constraint::decreasing().along(1).within(0, 2.0..),
    );
}

#[test]
fn every_warning() {
    let stored = json!([
        "digits_lost", "not_converged", "sum_in_place_of_grid",
        {"solver_abandoned": {"solver": "chain", "reason": "why"}},
        {"noise_raised": {"from": 1, "to": 2}}, {"pattern": {"input": null, "size": 1}},
        {"outlier": {"row": 3, "residual": 1}}, {"misses_clean_data": {"miss": 1}},
    ]);
    let expected = [
        Warning::DigitsLost,
        Warning::NotConverged,
        Warning::SumInPlaceOfGrid,
        Warning::SolverAbandoned { solver: "chain".into(), reason: "why".into() },
        Warning::NoiseRaised { from: 1.0, to: 2.0 },
        Warning::Pattern { input: None, size: 1.0 },
        Warning::Outlier { row: 3, residual: 1.0 },
        Warning::MissesCleanData { miss: 1.0 },
    ];
    assert_reads(stored, expected);
    let stored = json!([
        "not_converged", {"shortened": {"factor": 2}},
        {"ill_conditioned": {"condition": 9, "digits": 3}},
    ]);
    let expected = [
        normal::Warning::NotConverged,
        normal::Warning::Shortened { factor: 2.0 },
        normal::Warning::IllConditioned { condition: 9.0, digits: 3.0 },
    ];
    assert_reads(stored, expected);
}

#[test]
fn every_kind_of_column() {
    let site = Column { name: "site".into(), kind: Kind::Label };
    let mut columns = Columns::new(vec![site], Column::number("y"));
    (columns.sigma, columns.per) = (Some("s".into()), Some("n".into()));
    columns.levels.insert("site".into(), vec!["north".to_owned()].into());
    let stored = json!({
        "x": [{"name": "site", "kind": {"type": "label"}}],
        "y": {"name": "y", "kind": {"type": "number"}},
        "sigma": "s", "per": "n", "levels": {"site": ["north"]},
    });
    assert_reads(stored, columns);
    assert_reads(
        json!([{"type": "time"}, {"type": "date", "unit": "days", "order": "dmy", "utc": true}]),
        [Kind::Time, Kind::Date { unit: DateUnit::Days, order: Some(DateOrder::Dmy), utc: true }],
    );
    assert_reads(
        json!(["seconds", "mdy", "ymd"]),
        (DateUnit::Seconds, DateOrder::Mdy, DateOrder::Ymd),
    );
}
