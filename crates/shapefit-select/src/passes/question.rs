//! What a fit asks of each piece of its rows in one pass. Both sides can travel through serde.

use crate::quantiles::Scales;
use crate::table::is_sampled;
use serde::{Deserialize, Serialize};
use shapefit_basis::Spline;
use shapefit_common::{Data, Error, Factor, FamilyKind, check_length, extent};
use shapefit_engine::Design;
use shapefit_engine::loss::{Check, Loss};
use shapefit_engine::problem::Accumulator;
use shapefit_engine::problem::sum::values_at;

/// What every piece is asked in one pass.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Question(pub(super) Asked);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Asked {
    /// Where the rows lie, and whether these settings can take them.
    Survey(Box<Design>),
    /// The rows by which a long table's terms are chosen, given how many each piece has.
    Sample(Vec<u64>),
    /// The deviance of a spline, and the statistics of the working values about it.
    Step(Box<(Spline, Measure)>),
}

/// A [`Loss`] that needs no rows at hand.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Measure {
    /// With the square of a robust fit's scale.
    Family(FamilyKind, f64),
    Quantile([f64; 3], Option<f64>, Scales),
}

/// The answers of all the pieces, [merged](Self::merge) in their order, are that of the whole.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Answer {
    /// The rows of weight over 0 in each piece.
    pub(super) counts: Vec<u64>,
    pub(super) weight: f64,
    /// The least and the greatest value of each input; none without rows.
    pub(super) extents: Vec<[f64; 2]>,
    pub(super) sample: Vec<Data>,
    pub(super) statistics: Option<Accumulator>,
    pub(super) deviance: f64,
}

impl Question {
    /// For one piece, by its number from 0. It may have no rows.
    pub fn answer(&self, piece: usize, rows: &Data) -> Result<Answer, Error> {
        rows.check_plain("data that come in pieces")?;
        let used = rows.effective(false)?;
        let (count, weight) = (used.values().len(), used.total_weight());
        let mut answer = Answer { counts: vec![count as u64], weight, ..Answer::default() };
        match &self.0 {
            _ if count == 0 => {}
            Asked::Survey(design) => {
                check(design, rows)?;
                answer.extents =
                    (0..rows.inputs()).map(|input| extent(rows.column(input))).collect();
            }
            Asked::Sample(counts) => {
                let (before, all) = (counts.iter().take(piece).sum::<u64>(), counts.iter().sum());
                let taken = (0..count).filter(|&row| is_sampled((before + row as u64) as f64, all));
                answer.sample.push(used.part(&Vec::from_iter(taken), rows.inputs()));
                answer.sample.retain(|own| !own.values().is_empty());
            }
            Asked::Step(step) => {
                let (spline, measure) = &**step;
                check_length("inputs", spline.space().inputs(), rows.inputs())?;
                let (linked, scales) = (values_at(spline, &used), measure.scales(&used));
                let (loss, mut statistics) =
                    (measure.loss(&scales), Accumulator::new(spline.space().clone())?);
                let unit =
                    if let Measure::Quantile(.., own) = measure { own.mean_weight } else { 1.0 };
                let used = used.reweighted(|_| unit);
                statistics.add(&loss.working(&used, &linked)?)?;
                (answer.statistics, answer.deviance) =
                    (Some(statistics), loss.deviance(&used, &linked));
            }
        }
        Ok(answer)
    }
}

/// Finds each fault while its row can still be named.
fn check(design: &Design, rows: &Data) -> Result<(), Error> {
    shapefit_engine::mode::check_values(design, rows)?;
    for (&input, factor) in design.factors.range(..rows.inputs()) {
        rows.levels(
            input,
            if let Factor::Ordered(levels) = *factor { levels } else { u32::MAX as usize },
        )?;
    }
    if design.has_domain() {
        design.frame_around(rows)?;
    }
    Ok(())
}

impl Measure {
    fn scales(&self, rows: &Data) -> Vec<f64> {
        if let Self::Quantile(.., scales) = self { scales.at(rows) } else { Vec::new() }
    }

    fn loss<'a>(&'a self, scales: &'a [f64]) -> Loss<'a> {
        match *self {
            Self::Family(ref family, square) => Loss::of(family, square),
            Self::Quantile([level, width, density], least_curvature, _) => {
                Loss::Check(Check { level, scales, width, density, least_curvature })
            }
        }
    }
}

impl Answer {
    /// Takes in the answer of the next piece, or of the next few.
    pub fn merge(&mut self, next: &Self) -> Result<(), Error> {
        self.counts.extend(&next.counts);
        self.sample.extend(next.sample.iter().cloned());
        (self.weight, self.deviance) = (self.weight + next.weight, self.deviance + next.deviance);
        if self.extents.is_empty() {
            self.extents.clone_from(&next.extents);
        }
        for (own, next) in self.extents.iter_mut().zip(&next.extents) {
            *own = [own[0].min(next[0]), own[1].max(next[1])];
        }
        match (&mut self.statistics, &next.statistics) {
            (Some(own), Some(next)) => own.merge(next)?,
            (own @ None, next) => own.clone_from(next),
            (Some(_), None) => {}
        }
        Ok(())
    }
}
