//! The keys of the report and of the export. Later releases may add to them.

use serde_json::{Value, json};

use crate::{Folder, assert_near};

/// Requires each path, such as `terms/0/share`, to hold its type. A type's word applies to the
/// paths that follow it.
#[track_caller]
fn assert_has(json: &Value, paths: &str) {
    let mut is_right: fn(&Value) -> bool = |_| true;
    for word in paths.split_whitespace() {
        match word {
            "number:" => is_right = Value::is_number,
            "text:" => is_right = Value::is_string,
            "list:" => is_right = Value::is_array,
            "flag:" => is_right = Value::is_boolean,
            path => {
                assert!(json.pointer(&format!("/{path}")).is_some_and(is_right), "{path}: {json}")
            }
        }
    }
}

#[test]
fn each_kind_of_report_has_its_keys() {
    let folder = Folder::new();
    folder.write("lone.csv", "x,g,y\n0,a,0\n1,a,1\n2,a,3\n1,b,1\n1,b,2\n");
    let prior = "text: kernel mean solver number: length_scale/0 variance/0 noise nugget energy
        iterations list: estimated active";
    let basis = "number: knots/0 degree text: blocks/0/0";
    let grid = format!(
        "{prior} {basis} x_scale/0/kind family number: averaged_scales list: x_scale/0/stretched_near"
    );
    for (options, paths) in [
        ("curve.csv --knots 5 --noise-model constant", &*format!("{grid} text: noise_model number: rmse")),
        ("counts.csv --x x --x-scale log --knots 5", "number: x_scale/0/origin"),
        ("line.csv --interpolate --kernel cubic", "number: bending_energy"),
        ("curve.csv --knots 5 --estimate-error", "number: discretisation_error"),
        ("curve.csv --knots 5 --unimodal", "number: peak/x"),
        ("curve.csv --knots 5 --valley", "number: valley/x"),
        ("curve.csv --knots 5 --periodic", "number: period/x"),
        (
            "curve.csv --knots 5 --noise-model proportional",
            "number: noise_law/origin noise_law/power noise_law/reference",
        ),
        (
            "curve.csv --knots maxmod --max-knots 4 --min-gain 0",
            "text: maxmod/stop maxmod/active_inputs/0 maxmod/history/1/change maxmod/history/1/input
            number: maxmod/history/1/at maxmod/history/1/gain maxmod/history/1/knots",
        ),
        (
            "curve.csv --knots 5 --family gamma --convex",
            &format!("{grid} text: link curvature_scale shape/0 number: deviance"),
        ),
        (
            "sizes.csv --x x,size --y y",
            "text: terms/0/term terms/0/inputs/0 number: terms/0/deviation terms/0/share",
        ),
        (
            "curve.csv --knots 3 --quantiles 0.3,0.7",
            &format!("{basis} number: quantiles/1 curves/1/deviance"),
        ),
        (
            "lone.csv --x x --y y --by g --interpolate",
            "text: by family groups/0/group failed/0/group failed/0/reason number: groups/0/rows",
        ),
        (
            "sizes.csv --x x --y y --by size --knots 2 --quantiles 0.5",
            "number: quantiles/0 groups/0/quantiles/0",
        ),
        ("counts.csv --x x --y y --by n --knots 2 --family poisson", "text: family link"),
        (
            "curve.csv --method normal",
            &format!("{prior} number: nodes epsilon/0 condition digits rmse"),
        ),
        (
            "bowl.csv --method network",
            "number: points triangles safeguard_sweeps shape_defect noise energy iterations
            text: solver",
        ),
    ] {
        let report = folder.fit(options);
        assert_has(&report, paths);
        assert_has(&report, "text: x/0 y method number: rows domain/0/1 objective seconds");
        assert_has(&report, "list: shape warnings flag: streamed");
    }
}

#[test]
fn the_export_has_its_keys() {
    let folder = Folder::new();
    for (options, paths) in [
        ("dates.csv --knots 3", "text: inputs/0/unit"),
        ("sizes.csv --x size,x --y y", "text: inputs/0/levels/1"),
        (
            "sizes.csv --x x --y y --by size --knots 2 --quantiles 0.5",
            "text: splines/1/group number: splines/1/quantile",
        ),
    ] {
        folder.fit(options);
        let export: Value =
            serde_json::from_slice(&folder.run("export m.json --format json")).unwrap();
        assert_has(&export, paths);
        assert_has(&export, "text: inputs/0/name response/name splines/0/link");
        assert_has(
            &export["splines"][0]["terms"][0],
            "number: inputs/0 degrees/0 knots/0/0 coefficients/0",
        );
    }
    let table = folder.text("export m.json --format csv");
    assert!(table.starts_with("size,quantile,start,end,c0,c1,c2,c3"), "{table}");
}

/// From a saved model, as it is a default that chooses to cut a fit off.
#[test]
fn the_export_names_a_cutoff_and_a_link() {
    let folder = Folder::new();
    folder.write("cut.json", include_str!("../formats/2/release-cut-off-below.json"));
    let export: Value =
        serde_json::from_slice(&folder.run("export cut.json --format json")).unwrap();
    assert_eq!(export["splines"][0]["link"], "cutoff");
    assert_eq!(export["splines"][0]["cutoff"], json!([0.0, null]));

    folder.fit("curve.csv --knots 2 --family gamma");
    let table = folder.text("export m.json --format csv");
    assert!(table.starts_with("start,end,c0,c1,c2,c3,link") && table.contains(",log"), "{table}");
    let start = folder.column("export m.json --format csv", "c0")[0].exp();
    assert_near(&folder.column("predict m.json --grid 2", "fit")[..1], &[start], 1e-9);
}

#[test]
fn exported_pieces_and_knots_keep_their_layout() {
    let folder = Folder::new();
    folder.fit("line.csv --interpolate --kernel cubic --x-scale linear --knots 5");
    let column = |name: &str| folder.column("export m.json --format csv", name);
    assert_near(&column("start"), &[0.0, 1.0, 2.0, 3.0], 1e-9);
    assert_near(&column("c0"), &[1.0, 3.0, 5.0, 7.0], 1e-6);
    assert_near(&column("c1"), &[2.0; 4], 1e-6);
    let export: Value = serde_json::from_slice(&folder.run("export m.json --format json")).unwrap();
    let term = &export["splines"][0]["terms"][0];
    let lengths =
        [&term["knots"][0], &term["coefficients"]].map(|list| list.as_array().unwrap().len());
    assert_eq!(lengths[0] as u64, lengths[1] as u64 + term["degrees"][0].as_u64().unwrap() + 1);
}
