//! Proportions, counts, sizes and outliers.

use crate::{Folder, assert_close, number};

const ASSAY: &str = "dose,dead,n\n0,0,20\n1,2,20\n2,5,25\n3,11,20\n4,16,20\n5,28,30\n6,20,20\n";

/// With no room to bend, a fit is its trend, and the best constant has a closed form.
#[test]
fn a_stiff_fit_is_the_pooled_mean_in_every_family() {
    let folder = Folder::new();
    folder.write("assay.csv", ASSAY);
    for (options, mean) in [
        ("--y dead --family binomial --trials n", 82.0 / 155.0),
        ("--y dead --family poisson --exposure n", 82.0 / 155.0),
        ("--y n --family gamma", 155.0 / 7.0),
    ] {
        folder.fit(&format!(
            "assay.csv --x dose {options} --noise 1 --length-scale 3 --variance 1e-12"
        ));
        assert_close(&folder.predict("--grid 3").column("fit"), &[mean; 3], 1e-7);
    }
}

#[test]
fn bounds_bands_and_slopes_are_those_of_the_probability() {
    let folder = Folder::new();
    folder.write("assay.csv", ASSAY);
    let report = folder.fit(
        "assay.csv --y dead --family binomial --trials n --increasing --max 0.9 --plot fit.svg",
    );
    assert_eq!((&report["link"], number(&report["noise"])), (&"logit".into(), 1.0));
    assert!(folder.read("fit.svg").contains("dead / n"));
    let run = folder.predict("--grid 601 --gradient --interval 0.9");
    let [fit, lower, upper, slope] =
        ["fit", "lower", "upper", "d_dose"].map(|name| run.column(name));
    assert!(fit.is_sorted() && (fit[300] - 0.53).abs() < 0.08, "{}", fit[300]);
    assert!(
        (0..601)
            .all(|k| 0.0 < lower[k] && lower[k] <= fit[k] && fit[k] <= upper[k] && upper[k] <= 0.9)
    );
    assert!(upper[300] - lower[300] > 0.1);
    assert_close(&[slope[300]], &[(fit[301] - fit[299]) / 0.02], 1e-4);
}

#[test]
fn separated_labels_give_a_finite_fit() {
    let folder = Folder::new();
    let rows: String = (0..40).map(|k| format!("{k},{}\n", k / 20)).collect();
    folder.write("labels.csv", &format!("x,y\n{rows}"));
    folder.fit("labels.csv --family binomial --increasing");
    let fit = folder.predict("--grid 4").column("fit");
    assert!(0.0 < fit[0] && fit[1] < 0.1 && fit[2] > 0.9 && fit[3] <= 1.0, "{fit:?}");
}

#[test]
fn a_bad_row_is_named_and_does_not_drag_a_robust_fit() {
    let folder = Folder::new();
    let value = |k: u32| if k == 12 { 40.0 } else { f64::from(k) + 0.3 * f64::from(k * k).sin() };
    let rows: String = (0..=30).map(|k| format!("{k},{}\n", value(k))).collect();
    folder.write("line.csv", &format!("x,y\n{rows}"));
    let warning = folder.ok("fit line.csv --increasing").err;
    assert!(warning.contains("line 14") && warning.contains("--family robust"), "{warning}");
    folder.fit("line.csv --increasing --family robust");
    assert_close(
        &folder.predict("--grid 6").column("fit"),
        &[0.0, 6.0, 12.0, 18.0, 24.0, 30.0],
        0.3,
    );
}

#[test]
fn what_a_family_cannot_take_is_refused_by_its_line_or_option() {
    let folder = Folder::new();
    folder.write("assay.csv", ASSAY).write("over.csv", &ASSAY.replace("11,20", "21,20"));
    folder.write("negative.csv", &ASSAY.replace("11,20", "-1,20"));
    for (line, words) in [
        ("over.csv --family binomial --trials n", "line 5"),
        ("negative.csv --family poisson", "line 5"),
        ("assay.csv --family gamma", "line 2"),
        ("assay.csv --family binomial --trials n --max 2", "--max"),
        ("assay.csv --family poisson --max-slope 2", "--max-slope"),
        ("assay.csv --family poisson --interpolate", "--family"),
        ("assay.csv --family poisson --method normal", "--family"),
        ("assay.csv --trials n", "--family binomial"),
    ] {
        let run = folder.run(&format!("fit {line} --x dose --y dead"));
        assert!(run.code == 2 && run.err.contains(words), "{line}: {}", run.err);
    }
}
