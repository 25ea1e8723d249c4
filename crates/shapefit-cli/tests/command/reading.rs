//! `invert`, `export`, `suggest` and `sensitivity`, and the derivatives and integrals of `predict`.

use serde_json::Value;

use crate::{Folder, Run, assert_close, number};

/// Lines of slope 1 and 2, with a little scatter.
fn with_plates() -> Folder {
    let row = |k: u32| {
        let (x, slope) = (f64::from(k / 2) / 59.0, f64::from(1 + k % 2));
        let y = slope * x + 0.04 * ((f64::from(k) * 0.618_034).fract() - 0.5);
        format!("{x},{},{y}\n", ["p", "q"][k as usize % 2])
    };
    let folder = Folder::new();
    folder.write("plates.csv", &format!("x,plate,y\n{}", (0..120).map(row).collect::<String>()));
    folder
}

#[track_caller]
fn assert_refused(run: Run, words: &str) {
    assert!(run.code == 2 && run.out.is_empty() && run.err.contains(words), "{}", run.err);
}

#[test]
fn values_are_read_backwards_and_those_never_taken_are_empty() {
    let folder = Folder::new();
    folder.fit("curve.csv --increasing --min 0 --max 1");
    let run = folder.ok("invert m.json --value -1,0.5 --interval 0.9");
    assert_eq!(run.header(), "response,dose,lower,upper");
    assert!(run.out.contains("\n-1,,,\n") && run.err.contains("1 of 2 results"), "{}", run.err);
    folder.write("at.csv", &format!("dose\n{}\n", run.cells("dose")[1]));
    assert_close(&folder.predict("--at at.csv").column("fit"), &[0.5], 1e-14);

    folder.write("samples.csv", "note,response\na,0.5\n");
    let measured = folder.ok("invert m.json --at samples.csv --interval 0.9 --observation");
    assert!(measured.column("lower")[0] < run.cells("lower")[1].parse().unwrap());

    folder.fit("dates.csv --increasing --interpolate");
    assert!(folder.ok("invert m.json --value 3.5").cells("day")[0].starts_with("2024-02-1"));
}

#[test]
fn what_has_no_inverse_is_refused_with_the_reason() {
    let folder = Folder::new();
    let invert = |options: &str| {
        folder.fit(options);
        folder.run("invert m.json --value 0.95")
    };
    assert_refused(invert("curve.csv --interpolate"), "but falls from dose = ");
    assert_refused(invert("bowl.csv --interpolate"), "this model has 2 inputs");
    assert_refused(invert("curve.csv --method normal"), "--method grid");
}

#[test]
fn derivatives_and_integrals_have_columns_and_bands() {
    let folder = Folder::new();
    folder.write("square.csv", "x,y\n0,0\n1,1\n2,4\n3,9\n");
    folder.fit("square.csv --interpolate --min-curvature 2 --max-curvature 2");
    let run = folder.predict("--grid 3 --gradient --curvature --antiderivative");
    assert_eq!(run.header(), "x,fit,d_x,d2_x,integral");
    assert_close(&run.column("d2_x"), &[2.0; 3], 1e-6);
    assert_close(&run.column("integral"), &[0.0, 1.125, 9.0], 1e-6);

    folder.fit("curve.csv --increasing");
    let run = folder.predict("--grid 9 --gradient --antiderivative --interval 0.9");
    let bands = "mean,lower,upper,lower_d_dose,upper_d_dose,lower_integral,upper_integral";
    assert_eq!(run.header(), format!("dose,fit,d_dose,integral,{bands}"));
    assert!(run.column("lower_d_dose").iter().all(|&slope| slope > -1e-12));
    folder.fit("curve.csv --degree 1");
    assert!(folder.predict("--grid 2 --curvature").err.contains("--degree 3"));
}

#[test]
fn a_sum_that_shares_inputs_has_the_slopes_of_all_its_terms() {
    let folder = Folder::new();
    folder.fit("four.csv --blocks a+b,a+c,d");
    folder.write("at.csv", "a,b,c,d\n0.49999,0.7,0.3,0.5\n0.5,0.7,0.3,0.5\n0.50001,0.7,0.3,0.5\n");
    let run = folder.predict("--at at.csv --gradient --curvature");
    let rate = |name| (run.column(name)[2] - run.column(name)[0]) / 2e-5;
    assert_close(&[run.column("d_a")[1], run.column("d2_a")[1]], &[rate("fit"), rate("d_a")], 1e-4);
}

#[test]
fn each_group_is_read_on_its_own() {
    let folder = with_plates();
    folder.fit("plates.csv --x x --y y --by plate --increasing");
    let run = folder.ok("invert m.json --value 0.4,0.8 --interval 0.9");
    assert_eq!(
        (run.header(), run.cells("plate")),
        ("y,plate,x,lower,upper", vec!["p", "p", "q", "q"])
    );
    assert_close(&run.column("x"), &[0.4, 0.8, 0.2, 0.4], 0.02);

    folder.write("at.csv", "plate,y\nq,0.8\nr,0.8\n");
    let listed = folder.ok("invert m.json --at at.csv --interval 0.9");
    assert_eq!(listed.cells("upper"), [run.cells("upper")[3], ""]);
    assert!(listed.err.contains("no fit for plate = \"r\""), "{}", listed.err);

    let run = folder.predict("--grid 2 --gradient --antiderivative --interval 0.9");
    assert!(run.header().starts_with("x,plate,fit,d_x,integral,mean"));
    assert_close(&run.column("integral"), &[0.0, 0.0, 0.5, 1.0], 0.01);
    let pieces = folder.ok("export m.json");
    assert_eq!(
        (pieces.header(), pieces.cells("plate").pop()),
        ("plate,start,end,c0,c1,c2,c3", Some("q"))
    );
}

#[test]
fn each_quantile_has_its_columns() {
    let folder = with_plates();
    folder.fit("plates.csv --x x --y y --quantiles 0.2,0.8 --increasing");
    let run = folder.ok("invert m.json --value 0.7 --interval 0.9");
    assert_eq!(run.header(), "y,x_q0.2,x_q0.8,lower_q0.2,lower_q0.8,upper_q0.2,upper_q0.8");
    folder.write("at.csv", &format!("x\n{}\n{}\n", run.cells("x_q0.2")[0], run.cells("x_q0.8")[0]));
    let run = folder.predict("--at at.csv --gradient");
    assert_eq!(run.header(), "x,q0.2,q0.8,d_x_q0.2,d_x_q0.8");
    assert_close(&[run.column("q0.2")[0], run.column("q0.8")[1]], &[0.7, 0.7], 1e-12);
    assert!(folder.ok("export m.json").header().starts_with("quantile,start"));
}

#[test]
fn exported_polynomials_agree_with_predict() {
    let folder = Folder::new();
    let fits = [
        "--degree 1",
        "--degree 2 --convex",
        "--increasing",
        "--increasing --interpolate --x-scale log",
    ];
    folder.write("rise.csv", "dose,y\n1e-3,0.01\n0.01,0.02\n0.1,0.3\n1,0.31\n10,0.7\n1e3,0.95\n");
    for options in fits.into_iter().chain(["--family binomial"]) {
        folder.fit(&format!("rise.csv {options}"));
        let pieces = folder.ok("export m.json");
        let [start, end, c0, c1, c2, c3] =
            ["start", "end", "c0", "c1", "c2", "c3"].map(|name| pieces.column(name));
        let places = (0..start.len())
            .flat_map(|k| [0.0, 0.3, 0.99].map(|t| (k, start[k] + t * (end[k] - start[k]))));
        let value = |(k, x): (usize, f64)| {
            let t = x - start[k];
            let cubic = c0[k] + t * (c1[k] + t * (c2[k] + t * c3[k]));
            if pieces.out.ends_with(",logit\n") { 1.0 / (1.0 + (-cubic).exp()) } else { cubic }
        };
        folder.write(
            "at.csv",
            &format!("dose\n{}", places.clone().map(|(_, x)| format!("{x}\n")).collect::<String>()),
        );
        assert_close(
            &Vec::from_iter(places.map(value)),
            &folder.predict("--at at.csv").column("fit"),
            1e-13,
        );
    }
}

/// The B-spline of a degree that starts at the first of these knots, by its definition.
fn b_spline(knots: &[f64], degree: usize, x: f64) -> f64 {
    let share = |from: f64, to: f64| if from == to { 0.0 } else { (x - from) / (to - from) };
    match degree {
        0 => f64::from((knots[0]..knots[1]).contains(&x)),
        _ => {
            share(knots[0], knots[degree]) * b_spline(knots, degree - 1, x)
                + share(knots[degree + 1], knots[1]) * b_spline(&knots[1..], degree - 1, x)
        }
    }
}

fn term_at(term: &Value, point: &[f64]) -> f64 {
    let numbers = |list: &Value| Vec::from_iter(list.as_array().unwrap().iter().map(number));
    let mut weights = vec![1.0];
    for (axis, input) in numbers(&term["inputs"]).into_iter().enumerate() {
        let (knots, degree) =
            (numbers(&term["knots"][axis]), number(&term["degrees"][axis]) as usize);
        let own = Vec::from_iter(
            knots.windows(degree + 2).map(|knots| b_spline(knots, degree, point[input as usize])),
        );
        weights =
            weights.iter().flat_map(|weight| own.iter().map(move |own| weight * own)).collect();
    }
    weights.iter().zip(numbers(&term["coefficients"])).map(|(weight, c)| weight * c).sum()
}

#[test]
fn exported_knots_and_coefficients_agree_with_predict() {
    let folder = Folder::new();
    folder.write("at.csv", "a,b,c,d\n0.3,0.7,0.2,0.6\n");
    for options in ["--blocks a+b --knots 4 --noise 0.01", "--blocks a+b,a+c,d"] {
        folder.fit(&format!("four.csv {options}"));
        let export: Value = serde_json::from_str(&folder.ok("export m.json").out).unwrap();
        let terms = export["splines"][0]["terms"].as_array().unwrap().iter();
        let sum: f64 = terms.map(|term| term_at(term, &[0.3, 0.7, 0.2, 0.6])).sum();
        let value = if export["splines"][0]["link"] == "log" { sum.exp() } else { sum };
        assert_close(&[value], &folder.predict("--at at.csv").column("fit"), 1e-12);
    }
    assert_refused(folder.run("export m.json -o pieces.csv"), "only a curve");
    assert_refused(folder.run("export m.json --segments 4"), "for a network");
}

#[test]
fn runs_are_suggested_and_variance_is_shared_out_by_name() {
    let folder = with_plates();
    folder.fit("plates.csv --factors plate --increasing=x --domain 0:2");
    let run = folder.ok("suggest m.json --count 2");
    assert_eq!(run.header(), "x,plate");
    assert!(run.column("x")[0] > 1.0 && ["p", "q"].contains(&run.cells("plate")[0]), "{}", run.out);
    assert_refused(folder.run("suggest m.json --count 2000"), "1024");

    // Of x times 1 or 2, the variance is 9/48 from x, 3/48 from the plate, and 1/48 from both.
    folder.fit("plates.csv --factors plate --increasing=x");
    let run = folder.ok("sensitivity m.json");
    assert_eq!(run.cells("input"), ["x", "plate"]);
    assert_close(&run.column("first_order"), &[9.0 / 13.0, 3.0 / 13.0], 0.01);
    assert_close(&run.column("total"), &[10.0 / 13.0, 4.0 / 13.0], 0.01);

    folder.fit("plates.csv --by plate");
    for command in ["suggest", "sensitivity"] {
        assert_refused(folder.run(&format!("{command} m.json")), "--factors in place of --by");
    }
}
