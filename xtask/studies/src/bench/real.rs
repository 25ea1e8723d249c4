//! Default fits of real data, beside pyGAM's.

use super::measure::{root_mean_square_error, timed};
use super::peers::{Peers, table};
use super::report::{Report, Table, duration, rounded};
use crate::Outcome;
use serde_json::json;
use shapefit::{Constraint, Data, Outside, Smoother};
use std::collections::HashMap;
use std::path::Path;

/// Split k tests on the rows whose index is k modulo 5. The first is reported in full.
const SPLITS: [usize; 5] = [2, 0, 1, 3, 4];

/// Each file, its response, and its inputs: `+` marks an increasing one, and `-` a decreasing one.
const SETS: [(&str, &str, &str); 6] = [
    ("battery_graphite_ocp", "ocp_v", "-stoichiometry"),
    ("nist_chwirut1", "response", "-distance"),
    ("nist_nelson", "strength_kv", "-weeks -temp_c"),
    ("ccpp", "PE", "-AT -V AP RH"),
    ("concrete", "strength", "+cement +slag +ash -water superplastic coarseagg fineagg +age"),
    ("gas_turbine_2015", "TEY", "-AT AP AH AFDP GTEP +TIT +CDP"),
];

struct Set {
    rows: Vec<HashMap<String, f64>>,
    response: &'static str,
    inputs: Vec<&'static str>,
    signs: Vec<i8>,
}

impl Set {
    fn read(file: &Path, response: &'static str, inputs: &'static str) -> Outcome<Self> {
        let reader =
            csv::Reader::from_path(file).map_err(|error| format!("{}: {error}", file.display()))?;
        let sign = |word: &str| i8::from(word.starts_with('+')) - i8::from(word.starts_with('-'));
        Ok(Self {
            rows: reader.into_deserialize().collect::<Result<_, _>>()?,
            response,
            inputs: inputs.split(' ').map(|word| word.trim_start_matches(['+', '-'])).collect(),
            signs: inputs.split(' ').map(sign).collect(),
        })
    }

    fn part(&self, split: usize, is_test: bool) -> Outcome<Data> {
        let (mut points, mut values) = (Vec::new(), Vec::new());
        let rows = self.rows.iter().enumerate();
        for (_, row) in rows.filter(|(index, _)| (index % SPLITS.len() == split) == is_test) {
            let cell = |name: &str| row.get(name).copied().ok_or(format!("no column {name}"));
            for input in &self.inputs {
                points.push(cell(input)?);
            }
            values.push(cell(self.response)?);
        }
        Ok(Data::from_flat(self.inputs.len(), points, values)?)
    }

    fn smoother(&self) -> Smoother {
        let shaped = self.signs.iter().enumerate().filter(|(_, sign)| **sign != 0);
        let smoother = Smoother::new().constraints(shaped.map(|(input, &sign)| {
            if sign > 0 { Constraint::increasing() } else { Constraint::decreasing() }.along(input)
        }));
        // The peer has no interactions, so a table is compared as a sum of curves.
        if self.inputs.len() > 2 { smoother.additive() } else { smoother }
    }
}

pub fn run(folder: &Path, peers: &Peers, report: &mut Report) -> Outcome {
    for (name, response, inputs) in SETS {
        let set = Set::read(&folder.join(name).with_extension("csv"), response, inputs)?;
        let (mut errors, mut times, mut with_blocks) = (Vec::new(), Vec::new(), String::new());
        for split in SPLITS {
            let (train, test) = (set.part(split, false)?, set.part(split, true)?);
            let error = |values: &[f64]| root_mean_square_error(values, test.values());
            let (seconds, fit) = timed(|| Ok(set.smoother().fit_data(&train)?))?;
            let settings = json!({ "signs": set.signs });
            let peer = &peers.run("additive.py", settings, &table(&train, test.points()))??[0];
            let ours = fit.predict(test.points(), Outside::Clamp)?.values;
            errors.push([error(&ours), error(&peer.values)]);
            times.push([seconds, peer.seconds]);
            if split == SPLITS[0] && fit.space().blocks().len() > 1 {
                let blocks = set.smoother().choose_blocks(&train)?;
                let fit = set.smoother().blocks(blocks).fit_data(&train)?;
                with_blocks =
                    rounded(error(&fit.predict(test.points(), Outside::Clamp)?.values), 4);
            }
        }
        let mut ratios: Vec<f64> = errors.iter().map(|[ours, theirs]| ours / theirs).collect();
        ratios[1..].sort_by(f64::total_cmp);
        let [ours, theirs] = errors[0].map(|error| rounded(error, 4));
        let [our_time, their_time] = times[0].map(duration);
        let (name, ratio) = (format!("`{name}`"), format!("{:.3}", ratios[0]));
        let others = format!("{:.2} to {:.2}", ratios[1], ratios[SPLITS.len() - 1]);
        let cells = [name, ours, theirs, ratio, others, our_time, their_time, with_blocks];
        report.add(Table::Real, &cells);
    }
    Ok(())
}
