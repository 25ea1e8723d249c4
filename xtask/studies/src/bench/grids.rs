//! The grid method on the reference cases, beside general solvers and a sampler.

use super::measure::{relative_error, timed};
use super::peers::{Peers, table};
use super::report::{Report, Rival, Side};
use crate::Outcome;
use crate::numbers::even;
use serde_json::json;
use shapefit::Outside;
use shapefit::posterior::Sampler;
use shapefit_benches::{AKIMA, Case, FRITSCH_CARLSON, GAUSSIAN, SMOOTH, SURFACE};

/// A peer's script, whether it works on a root of Γ, and how the table names that.
type Form = (&'static str, bool, &'static str);
const DENSE: [Form; 2] = [("dense_qp.py", false, "usual form"), ("dense_qp.py", true, "on a root")];
const SPARSE: [Form; 1] = [("sparse_qp.py", false, "sparse form")];

fn title(case: &Case, knots: &[usize]) -> String {
    let counts: Vec<String> = knots.iter().map(usize::to_string).collect();
    format!("`{}`, {} knots", case.name, counts.join(" × "))
}

pub fn solves(peers: &Peers, report: &mut Report) -> Outcome {
    let races: [(Case, &[usize], &[Form]); 5] = [
        (GAUSSIAN, &[1_001], &DENSE),
        (SMOOTH, &[1_001], &DENSE),
        (SURFACE, &[41, 41], &DENSE),
        (AKIMA, &[16_001], &SPARSE),
        (FRITSCH_CARLSON, &[12_011], &SPARSE),
    ];
    for (case, knots, forms) in races {
        let (data, exact) = (case.data(), case.exact());
        let (seconds, large) = timed(|| Ok(case.smoother(knots).fit_data(&data)?))?;
        let large = large.predict(exact.points(), Outside::Clamp)?.values;
        let fit = case.smoother(case.exact_knots).fit_data(&data)?;
        let side = |seconds, values: &[f64]| Side {
            seconds,
            error: Some(relative_error(values, exact.values())),
        };
        let ours = side(seconds, &fit.predict(exact.points(), Outside::Clamp)?.values);
        for (script, on_root, form) in forms {
            let settings = json!({ "case": case, "knots": knots, "on_root": on_root });
            let (peer, theirs) = match peers.run(script, settings, &table(&data, exact.points()))? {
                Ok(mut answers) => {
                    answers.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
                    let (timed, small) = answers[0].values.split_at(large.len());
                    let gap = Some(relative_error(timed, &large));
                    (
                        answers[0].name.clone(),
                        Some(Rival { side: side(answers[0].seconds, small), gap }),
                    )
                }
                Err(failure) => (failure, None),
            };
            report.race(&title(&case, knots), &ours, &format!("{peer}, {form}"), theirs);
        }
    }
    Ok(())
}

/// Each side's time is for 1,000 effective draws, and its error that of the mean of its draws.
pub fn draws(peers: &Peers, report: &mut Report) -> Outcome {
    const KNOTS: [usize; 1] = [200];
    const OUR_DRAWS: usize = 2_000;
    const THEIR_DRAWS: usize = 200;
    const EXACT_DRAWS: usize = 100_000;

    let data = SMOOTH.data();
    let draw = |sampler: Sampler| -> Outcome<_> {
        Ok(SMOOTH.smoother(&KNOTS).fit_data(&data)?.posterior()?.sample(&sampler)?)
    };
    let (seconds, draws) = timed(|| draw(Sampler::new().draws(OUR_DRAWS)))?;
    let knots = even(0.0, 1.0, KNOTS[0] - 1);
    let many = draw(Sampler::new().draws(EXACT_DRAWS).seed(1))?;
    let exact = many.band(&knots, 0.9, Outside::Clamp)?.mean;
    let side = |seconds: f64, effective: f64, mean: &[f64]| Side {
        seconds: 1e3 * seconds / effective,
        error: Some(relative_error(mean, &exact)),
    };
    let mean = draws.band(&knots, 0.9, Outside::Clamp)?.mean;
    let ours = side(seconds, draws.diagnostics().effective_sample_size, &mean);

    let settings = json!({ "case": SMOOTH, "knots": KNOTS, "draws": THEIR_DRAWS });
    let peer = &peers.run("sampler.py", settings, &table(&data, &knots))??[0];
    let theirs = side(peer.seconds, THEIR_DRAWS as f64, &peer.values);
    let work = format!("1,000 effective draws of {}", title(&SMOOTH, &KNOTS));
    report.race(&work, &ours, &peer.name, Some(Rival { side: theirs, gap: None }));
    Ok(())
}
