//! Default fits of tables beside LightGBM with the same monotone inputs, and their growth in size.

use super::measure::{root_mean_square_error, timed};
use super::peers::{Peers, table};
use super::report::{Report, Table, duration, rounded};
use super::{child, large};
use crate::Outcome;
use serde_json::json;
use shapefit::columns::Levels;
use shapefit::{Constraint, Data, Factor, FamilyKind, Settings};
use shapefit_benches::{Scattered, uniform};
use std::collections::HashMap;
use std::path::Path;

/// Each file, its response, and its inputs. `+` marks an increasing one and `-` a decreasing one.
/// After `=` come a factor's levels in order, or none if they have no order.
const SETS: [(&str, &str, &str); 5] = [
    ("concrete", "strength", "+cement +slag +ash -water superplastic coarseagg fineagg +age"),
    ("ccpp", "PE", "-AT -V AP RH"),
    ("gas_turbine_2015", "TEY", "-AT AP AH AFDP GTEP +TIT +CDP"),
    (
        "diamonds",
        "price",
        "+carat +cut=Fair,Good,Very_Good,Premium,Ideal +color=J,I,H,G,F,E,D \
         +clarity=I1,SI2,SI1,VS2,VS1,VVS2,VVS1,IF depth table",
    ),
    (
        "california_housing",
        "median_house_value",
        "+median_income rooms_per_household people_per_household housing_median_age population \
         latitude longitude ocean_proximity=",
    ),
];
/// One row in so many is tested on.
const TESTED: usize = 5;

pub struct Set {
    pub rows: Scattered,
    pub settings: Settings,
    signs: Vec<i8>,
}

impl Set {
    fn new(rows: Scattered, signs: Vec<i8>) -> Self {
        let mut settings = Settings::new();
        for (input, &sign) in signs.iter().enumerate().filter(|(_, sign)| **sign != 0) {
            let shape = if sign > 0 { Constraint::increasing() } else { Constraint::decreasing() };
            settings.constraints.push(shape.along(input));
        }
        Self { rows, settings, signs }
    }

    fn read(file: &Path, response: &str, inputs: &str) -> Outcome<Self> {
        let reader =
            csv::Reader::from_path(file).map_err(|error| format!("{}: {error}", file.display()))?;
        let words = Vec::from_iter(inputs.split(' ').chain([response]));
        let listed =
            |list: &str| Levels::from(Vec::from_iter(list.split_terminator(',').map(String::from)));
        let mut levels =
            Vec::from_iter(words.iter().map(|word| word.split_once('=').map(|own| listed(own.1))));
        let factor = |own: &Levels| {
            Some(own.names().len())
                .filter(|&count| count > 0)
                .map_or(Factor::Plain, Factor::Ordered)
        };
        let factors = levels
            .iter()
            .enumerate()
            .filter_map(|(input, own)| Some((input, factor(own.as_ref()?))))
            .collect();
        let (mut points, mut values) = (Vec::new(), Vec::new());
        for row in reader.into_deserialize::<HashMap<String, String>>() {
            let row = row?;
            for (word, levels) in words.iter().zip(&mut levels) {
                let name = word.trim_start_matches(['+', '-']).split('=').next().unwrap_or(word);
                let cell = row.get(name).ok_or(format!("no column {name}"))?;
                points.push(
                    levels
                        .as_mut()
                        .map_or_else(|| cell.parse(), |own| Ok(own.insert(cell) as f64))?,
                );
            }
            values.extend(points.pop());
        }
        let sign = |word: &str| i8::from(word.starts_with('+')) - i8::from(word.starts_with('-'));
        let mut set =
            Self::new(Scattered { points, values }, inputs.split(' ').map(sign).collect());
        set.settings.factors = factors;
        Ok(set)
    }

    fn part(&self, is_test: bool) -> Outcome<Data> {
        let rows = self.rows.points.chunks(self.signs.len()).zip(&self.rows.values).enumerate();
        let own = rows.filter(|(index, _)| (index % TESTED == 2) == is_test).map(|(_, row)| row);
        let (points, values): (Vec<&[f64]>, Vec<f64>) = own.unzip();
        Ok(Data::new(&points, &values)?)
    }

    pub fn race(&self, (into, name): (Table, &str), peers: &Peers, report: &mut Report) -> Outcome {
        let (train, test) = (self.part(false)?, self.part(true)?);
        let (seconds, model) = timed(|| Ok(self.settings.fit(&train)?))?;
        let plain = self.settings.factors.iter().filter(|factor| *factor.1 == Factor::Plain);
        let job = json!({ "signs": self.signs, "is_binary": self.settings.family.to_string() == "binomial", "factors": Vec::from_iter(plain.map(|factor| factor.0)) });
        let peer = &peers.run("trees.py", job, &table(&train, test.points()))??[0];
        let [ours, theirs] = [&model.predict(test.points(), None)?.values, &peer.values]
            .map(|values| root_mean_square_error(values, test.values()));
        let errors = [rounded(ours, 3), rounded(theirs, 3), format!("{:.2}", ours / theirs)];
        let times = [duration(seconds), duration(peer.seconds), rounded(seconds / peer.seconds, 2)];
        report.add(into, &[&[name.to_owned()][..], &errors, &times].concat());
        Ok(())
    }
}

/// The function of Friedman (1991), of whose inputs five matter, with noise of deviation 1.
fn friedman(rows: usize, inputs: usize) -> Scattered {
    let points = uniform(rows * inputs, 5);
    let value = |(x, share): (&[f64], f64)| {
        let signal =
            10.0 * (std::f64::consts::PI * x[0] * x[1]).sin() + 20.0 * (x[2] - 0.5).powi(2);
        signal + 10.0 * x[3] + 5.0 * x[4] + 12f64.sqrt() * (share - 0.5)
    };
    Scattered { values: points.chunks(inputs).zip(uniform(rows, 6)).map(value).collect(), points }
}

/// Rows of a rising function of even inputs, which `value` measures with the help of an even number.
pub fn generated(rows: usize, inputs: usize, value: impl Fn(&[f64], f64) -> f64) -> Set {
    let points = uniform(rows * inputs, 7);
    let values =
        points.chunks(inputs).zip(uniform(rows, 8)).map(|(x, share)| value(x, share)).collect();
    Set::new(Scattered { points, values }, vec![1; inputs])
}

fn plain_sum(rows: usize, inputs: usize) -> Set {
    let curve = |(k, x): (usize, &f64)| x.powi(1 + k as i32 % 3) / (1 + k % 5) as f64;
    generated(rows, inputs, |x, share| x.iter().enumerate().map(curve).sum::<f64>() + share)
}

fn shares(rows: usize) -> Set {
    let chance = |x: &[f64]| 1.0 / (1.0 + (3.0 - 2.0 * x[0] - 3.0 * x[1] * x[2] - x[2]).exp());
    let mut set = generated(rows, 3, |x, share| f64::from(share < chance(x)));
    set.settings.family = FamilyKind::Binomial;
    set
}

/// A curve for each level, with a height of its own, and a size that differs by up to `sizes`.
fn subjects(rows: usize, levels: usize, sizes: f64) -> Set {
    let own = uniform(2 * levels, 9);
    let level = |x: &[f64]| (x[1] * levels as f64) as usize;
    let mut set = generated(rows, 2, |x, share| {
        own[2 * level(x)] + (1.0 + sizes * own[2 * level(x) + 1]) * x[0].sqrt() + 0.3 * share
    });
    set.rows.points.chunks_mut(2).for_each(|x| x[1] = level(x) as f64);
    let mut set = Set::new(set.rows, vec![1, 0]);
    set.settings.factors.insert(1, Factor::Plain);
    set
}

pub fn run(folder: Option<&Path>, peers: &Peers, report: &mut Report) -> Outcome {
    for (folder, (name, response, inputs)) in
        folder.into_iter().flat_map(|own| SETS.map(|set| (own, set)))
    {
        let set = Set::read(&folder.join(name).with_extension("csv"), response, inputs)?;
        set.race((Table::Tables, &format!("`{name}`")), peers, report)?;
    }
    for inputs in [10, 100] {
        let signs = (0..inputs).map(|input| i8::from(input == 3 || input == 4)).collect();
        Set::new(friedman(10_000, inputs), signs).race(
            (Table::Tables, &format!("Friedman's function, {inputs} inputs")),
            peers,
            report,
        )?;
    }
    let rows = |fitted: usize| fitted * TESTED / (TESTED - 1);
    for (set, name) in [
        (plain_sum(rows(2000), 50), "A plain sum of 50 inputs, 2,000 rows"),
        (shares(rows(3000)), "0 or 1 in three inputs, 3,000 rows"),
        (subjects(rows(100_000), 10_000, 0.0), "10⁴ levels that differ in height, 10⁵ rows"),
        (subjects(rows(100_000), 10_000, 2.0), "10⁴ levels that differ in size too, 10⁵ rows"),
        (subjects(rows(1_000_000), 100_000, 2.0), "10⁵ such levels, 10⁶ rows"),
    ] {
        set.race((Table::Tables, name), peers, report)?;
    }
    for (rows, name) in [(100_000, "10⁵"), (1_000_000, "10⁶")] {
        let run = child::fit(large::save(&friedman(rows, 10))?.path(), &["--increasing=x4,x5"])?;
        report.add(Table::LongTables, &[name.to_owned(), duration(run.seconds), run.memory()]);
    }
    Ok(())
}
