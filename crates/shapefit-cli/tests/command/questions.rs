//! Checks, contrasts, inverses in general, and correlated errors.

use serde_json::Value;

use crate::{Folder, assert_close, assert_refused, number};

const COMPOUNDS: &str = include_str!("../../../../docs/tutorials/compounds.csv");
const TEMPERATURES: &str = include_str!("../../../../docs/tutorials/temperatures.csv");
const FORMS: [&str; 2] = ["--x dose --by compound", "--x compound,dose"];

fn compounds(form: &str) -> Folder {
    let folder = Folder::new();
    folder.write("c.csv", COMPOUNDS).fit(&format!("c.csv {form} --y signal --decreasing"));
    folder
}

#[test]
fn a_contrast_needs_no_column_of_labels() {
    for form in FORMS {
        let folder = compounds(form);
        folder.write("at.csv", "dose\n3\n").write("both.csv", "dose,compound\n3,B\n3,A\n");
        let each = folder.predict("--at both.csv --gradient");
        let run = folder.predict("--at at.csv --gradient --contrast compound=B,A --interval 0.9");
        assert_eq!(run.header(), "dose,fit,d_dose,mean,lower,upper,lower_d_dose,upper_d_dose");
        for name in ["fit", "d_dose"] {
            assert_close(&run.column(name), &[each.column(name)[0] - each.column(name)[1]], 1e-9);
        }
        let [each, whole] = ["", "--simultaneous"].map(|more| {
            folder
                .predict(&format!("--grid 9 --contrast compound=B,A --interval 0.9 {more}"))
                .column("upper")
        });
        assert!(each.len() == 9 && each.iter().zip(whole).all(|(&each, whole)| whole > each));
    }
}

#[test]
fn a_potency_is_the_ratio_of_two_inverses() {
    for form in FORMS {
        let folder = compounds(form);
        let each = folder.ok("invert m.json --value 0.5 --relative");
        assert_eq!(each.cells("compound"), ["A", "B"]);
        let ratio = folder.ok("invert m.json --value 0.5 --relative --contrast compound=B,A");
        assert_eq!(ratio.header(), "signal,ratio");
        assert_close(
            &ratio.column("ratio"),
            &[each.column("dose")[1] / each.column("dose")[0]],
            1e-12,
        );
    }
}

#[test]
fn levels_that_differ_only_in_height_are_told_of() {
    let run = compounds("--x dose,compound --additive")
        .ok("invert m.json --value 0.5 --relative --contrast compound=B,A");
    assert!(run.err.contains("differ only in height"), "{}", run.err);
}

#[test]
fn bad_questions_name_their_cause() {
    let folder = compounds(FORMS[1]);
    for (line, words) in [
        ("predict m.json --grid 3 --contrast compound=A,Z", "no label \"Z\""),
        ("predict m.json --grid 3 --contrast dose=1,3", "has no labels"),
        ("predict m.json --grid 3 --contrast compound", "as in group=A,B"),
        ("predict m.json --grid 3 --contrast compound=A,A", "two different labels"),
        ("invert m.json --value 500 --for compound", "holds labels"),
        ("invert m.json --value 0.5 --relative --interval 0.9 --readings 2", "neither --relative"),
        ("check m.json curve.csv", "no column \"compound\""),
        ("fit c.csv --correlation ar1", "has the same dose as line 2"),
        ("fit curve.csv --correlation ar2", "ar1 or ar1=INPUT"),
        ("fit four.csv --correlation ar1", "--correlation ar1=a"),
    ] {
        assert_refused(&folder, line, words);
    }
    folder.fit("bowl.csv --interpolate --convex");
    assert_refused(&folder, "invert m.json --value 1", "--for");
    assert_refused(&folder, "invert m.json --value 1 --for a", "needs its \"b\"");
    let line = folder.predict("--grid 41,1").column("fit");
    let twice = line.iter().copied().fold(f64::MAX, f64::min).midpoint(line[0].min(line[40]));
    folder.write("at.csv", &format!("b,z\n0.5,{twice}\n"));
    assert_refused(&folder, "invert m.json --at at.csv --for a", "--side rising");
    let run = folder.ok("invert m.json --at at.csv --for a --side rising");
    folder.write("back.csv", &run.out);
    assert_close(&folder.predict("--at back.csv").column("fit"), &[twice], 1e-9);
}

#[test]
fn a_check_shows_the_correlation_that_the_option_removes() {
    let folder = Folder::new();
    folder.write("t.csv", TEMPERATURES);
    let [plain, allowed] = ["", "--correlation ar1"].map(|more| {
        let report = folder.fit(&format!("t.csv --increasing {more}"));
        assert_eq!(
            report["warnings"].to_string().contains("--correlation ar1=year"),
            more.is_empty()
        );
        let check: Value =
            serde_json::from_str(&folder.ok("check m.json t.csv --json --plot r.svg").out).unwrap();
        assert_eq!(check["own_rows"], true);
        assert_close(
            &[number(&check["log_likelihood"])],
            &[number(&report["log_likelihood"])],
            1e-6,
        );
        check
    });
    assert!(
        number(&plain["autocorrelation"]) > 0.5 && number(&allowed["autocorrelation"]).abs() < 0.1
    );
    assert!(number(&allowed["shape_p"]) > 0.1 && folder.read("r.svg").contains("autocorrelation"));
}

#[test]
fn every_kind_of_model_knows_its_own_rows() {
    let folder = Folder::new();
    let row = |k: u32| format!("{k},{},{},{}\n", k * k % 7, 5 + k % 3, 1 + k / 10 + k * k % 2);
    folder.write("t.csv", &format!("x,u,n,y\n{}", (0..40).map(row).collect::<String>()));
    for options in [
        "--x x --increasing --weights n",
        "--x x --increasing --sigma n --y-scale log",
        "--x x --increasing --family binomial --trials n",
        "--x x --increasing --family poisson --exposure n",
        "--x x --increasing --family gamma",
        "--x x --increasing --family robust",
        "--x x --increasing --quantiles 0.3,0.7",
        "--x x --increasing --by n",
        "--x x,n --increasing --factors n",
        "--x x --unimodal",
        "--x x --periodic --domain 0:20",
        "--x x --interpolate",
        "--x x,u --method normal",
        "--x x,u --method network",
    ] {
        folder.fit(&format!("t.csv {options}"));
        let run = folder.ok("check m.json t.csv --plot r.svg");
        assert!(run.out.contains("40, which the model was fitted to"), "{options}: {}", run.out);
    }
}
