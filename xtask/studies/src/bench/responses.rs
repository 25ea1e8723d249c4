//! Families beside pyGAM and beside our own Gaussian fit, and groups beside single fits.

use super::measure::timed;
use super::peers::{Peers, table};
use super::report::{Report, Table, duration, rounded};
use super::{child, large};
use crate::Outcome;
use rayon::prelude::*;
use serde_json::json;
use shapefit::{Constraint, Data, FamilyKind, Settings};
use shapefit_benches::{Scattered, noisy_rise, uniform};

const ROWS: usize = 1000;
const GROUP_ROWS: usize = 24;

fn increasing() -> Settings {
    let mut settings = Settings::new();
    settings.constraints.push(Constraint::increasing());
    settings
}

/// The value of a family at a place, from its quantile.
fn value(family: &FamilyKind, x: f64, share: f64) -> f64 {
    let level = 2.0 * (6.0 * x - 3.0).tanh();
    match family {
        FamilyKind::Binomial => f64::from(share < 1.0 / (1.0 + (-level).exp())),
        FamilyKind::Poisson => {
            let (mut chance, mut left) = ((-level.exp()).exp(), share);
            let is_passed = |&count: &u32| {
                left -= chance;
                chance *= level.exp() / f64::from(count + 1);
                left > 0.0
            };
            (0..100).take_while(is_passed).count() as f64
        }
        FamilyKind::Gamma => -level.exp() * (-share).ln_1p(),
        _ => level + 0.2 * (share / (1.0 - share)).ln(),
    }
}

pub fn run(peers: &Peers, report: &mut Report) -> Outcome {
    let (x, shares) = (uniform(ROWS, 1), uniform(ROWS, 2));
    for family in [FamilyKind::Binomial, FamilyKind::Poisson, FamilyKind::Gamma, FamilyKind::Robust]
    {
        let y = Vec::from_iter(x.iter().zip(&shares).map(|(&x, &share)| value(&family, x, share)));
        let (data, mut settings) = (Data::new(&x, &y)?, increasing());
        let (gaussian, _) = timed(|| Ok(settings.fit(&data)?))?;
        settings.family = family;
        let (seconds, _) = timed(|| Ok(settings.fit(&data)?))?;
        let name = settings.family.to_string();
        let mut cells =
            vec![format!("`{name}`"), duration(seconds), rounded(seconds / gaussian, 2)];
        if matches!(settings.family, FamilyKind::Robust) {
            cells.extend([String::new(), String::new()]);
        } else {
            let job = json!({ "signs": [1], "family": name });
            let peer = peers.run("additive.py", job, &table(&data, &[0.5]))??[0].seconds;
            cells.extend([duration(peer), rounded(peer / seconds, 2)]);
        }
        report.add(Table::Families, &cells);
    }
    groups(report)
}

fn groups(report: &mut Report) -> Outcome {
    let in_groups = |count: usize| {
        let Scattered { points, values } = noisy_rise(count * GROUP_ROWS);
        let points = points.iter().enumerate().flat_map(|(row, &x)| [x, (row % count) as f64]);
        Scattered { points: points.collect(), values }
    };
    let (all, mut settings) = (in_groups(1000), increasing());
    let of_group = |group: usize| {
        let rows = || (group..all.values.len()).step_by(1000);
        Data::from_flat(
            1,
            rows().map(|row| all.points[2 * row]).collect(),
            rows().map(|row| all.values[row]).collect(),
        )
    };
    let each: Vec<Data> = (0..1000).map(of_group).collect::<Result<_, _>>()?;
    let (single, _) = timed(|| {
        Ok(each.par_iter().map(|data| settings.fit(data)).collect::<Result<Vec<_>, _>>()?)
    })?;
    settings.grouped = true;
    let (together, _) = timed(|| Ok(settings.fit(&all.data())?))?;
    for (work, seconds) in [
        ("1,000 single fits, shared between the cores", single),
        ("The same as one model of groups", together),
    ] {
        report.add(Table::Groups, &[work.to_owned(), duration(seconds), String::new()]);
    }
    for (count, name) in [(1000, "1,000"), (10_000, "10,000")] {
        let run = child::fit(large::save(&in_groups(count))?.path(), &["--increasing", "--by=x2"])?;
        report.add(
            Table::Groups,
            &[format!("The command on {name} groups"), duration(run.seconds), run.memory()],
        );
    }
    Ok(())
}
