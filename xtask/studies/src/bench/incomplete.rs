//! Censored curves beside plain ones and mgcv, and tables with missing inputs beside LightGBM.

use super::measure::{root_mean_square_error, timed};
use super::peers::{Peers, table};
use super::report::{Report, Table, duration, rounded};
use super::tables::{Set, generated};
use crate::Outcome;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::json;
use shapefit::{Data, FamilyKind, MISSING, Settings};
use shapefit_benches::{rise, uniform};

/// A sigmoid from `floor` to 1, with noise of deviation 0.1.
fn censored(
    (rows, name): (usize, &str),
    floor: f64,
    peers: &Peers,
    report: &mut Report,
) -> Outcome {
    const LIMIT: f64 = 0.1;
    let rise = |x: &[f64]| floor + (1.0 - floor) * rise(x).midpoint(1.0);
    let (x, mut generator) = (uniform(rows, 1), ChaCha8Rng::seed_from_u64(2));
    let y = Vec::from_iter(
        x.iter().map(|&x| rise(&[x]) + 0.1 * generator.sample::<f64, _>(StandardNormal)),
    );
    let ends = Vec::from_iter(
        y.iter().map(|&y| if y < LIMIT { [f64::NEG_INFINITY, LIMIT] } else { [y; 2] }),
    );
    let (plain, data, settings) =
        (Data::new(&x, &y)?, Data::between(&x, &ends)?, Settings::new().increasing());
    let beside = timed(|| Ok(settings.fit(&plain)?))?.0;
    let (seconds, model) = timed(|| Ok(settings.fit(&data)?))?;
    let truth = Vec::from_iter(x.iter().map(|&x| rise(&[x]).max(LIMIT)));
    let error = |values: &[f64]| {
        rounded(
            root_mean_square_error(
                &Vec::from_iter(values.iter().map(|own| own.max(LIMIT))),
                &truth,
            ),
            2,
        )
    };
    let arrays = [table(&data, &x).as_slice(), &[("ends", ends.as_flattened())]].concat();
    let [time, ratio, theirs] = match peers.run("censored.R", json!({}), &arrays)?.as_deref() {
        Ok([peer, ..]) => {
            [duration(peer.seconds), rounded(peer.seconds / seconds, 2), error(&peer.values)]
        }
        _ => ["not run", "", ""].map(String::from),
    };
    let ours = error(&model.predict(&x, None)?.values);
    report.add(
        Table::Censored,
        &[
            floor.to_string(),
            name.to_owned(),
            duration(seconds),
            rounded(seconds / beside, 2),
            time,
            ratio,
            ours,
            theirs,
        ],
    );
    Ok(())
}

/// Whether a cell is empty, from an even number that is its own and its value.
type Rule = fn(f64, f64) -> bool;

/// The value depends on six inputs, and on which of them are empty.
fn with_gaps(rows: usize, is_empty: Rule, value: impl Fn(&[f64], [bool; 6], f64) -> f64) -> Set {
    let gaps = |x: &[f64]| std::array::from_fn(|k| is_empty((1e6 * x[k]).fract(), x[k]));
    let mut set = generated(rows, 6, |x, share| value(x, gaps(x), share));
    for point in set.rows.points.chunks_mut(6) {
        let own: [bool; 6] = gaps(point);
        point.iter_mut().zip(own).filter(|own| own.1).for_each(|own| *own.0 = MISSING);
    }
    set.settings.special.extend((0..6).map(|input| (input, vec![MISSING])));
    set
}

fn signal(x: &[f64], gaps: [bool; 6]) -> f64 {
    let effect =
        |k: usize| if gaps[k] { [1.2, -0.4, 0.5][k % 3] } else { x[k].powi(1 + k as i32 % 3) };
    (0..6).map(effect).sum()
}

pub fn run(peers: &Peers, report: &mut Report) -> Outcome {
    for floor in [0.0, -1.0] {
        for rows in [(100, "100"), (1000, "1,000"), (10_000, "10,000")] {
            censored(rows, floor, peers, report)?;
        }
    }
    let [by_chance, when_high]: [Rule; 2] = [|own, _| own < 0.2, |own, x| own < 0.6 * x * x];
    for (rows, count) in [(2500, "2,000"), (25_000, "20,000")] {
        let mut binary = with_gaps(rows, by_chance, |x, gaps, share| {
            f64::from(share < 1.0 / (1.0 + (4.0 - 1.5 * signal(x, gaps)).exp()))
        });
        binary.settings.family = FamilyKind::Binomial;
        let steeper =
            |x: &[f64], gaps: [bool; 6]| if gaps[0] && !gaps[1] { 2.0 * x[1] } else { 0.0 };
        for (name, set) in [
            (
                "Each gap has an effect",
                with_gaps(rows, by_chance, |x, gaps, share| signal(x, gaps) + share),
            ),
            (
                "High values go missing",
                with_gaps(rows, when_high, |x, _, share| signal(x, [false; 6]) + share),
            ),
            (
                "A gap changes another slope",
                with_gaps(rows, by_chance, |x, gaps, share| {
                    signal(x, gaps) + steeper(x, gaps) + share
                }),
            ),
            ("0 or 1, with an effect of each gap", binary),
        ] {
            set.race((Table::Missing, &format!("{name}, {count} rows")), peers, report)?;
        }
    }
    Ok(())
}
