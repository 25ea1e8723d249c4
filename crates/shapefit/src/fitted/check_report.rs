//! A check in words, as fields, and as the contents of a picture.

use super::{Check, Model, Report};
use serde::Serialize;
use serde_json::json;
use shapefit_common::words::{counted, joined, rounded};
use shapefit_common::{Columns, Data, normal_quantile};
use shapefit_engine::plan::knots::{sample, spread};
use shapefit_engine::review::RowLaw;

/// A finding is told in a warning if chance alone gives it this seldom.
const CHANCE: f64 = 0.01;
/// A panel shows so many rows, and the means of up to so many runs of them.
const SHOWN: [usize; 2] = [2000, 20];
/// The inputs that get a panel.
const SHOWN_INPUTS: usize = 6;

/// One panel of the picture of a check.
#[derive(Debug, Clone, Default, Serialize)]
#[doc(hidden)]
pub struct CheckPanel {
    pub title: String,
    /// The names of the two axes.
    pub axes: [String; 2],
    /// The input on the first axis, if it holds one.
    pub input: Option<usize>,
    pub dots: [Vec<f64>; 2],
    pub line: [Vec<f64>; 2],
    /// Heights to mark.
    pub levels: Vec<f64>,
}

/// The mean place and height of each of some runs of neighbouring dots, and the dots to show.
fn thinned(mut dots: Vec<[f64; 2]>) -> [[Vec<f64>; 2]; 2] {
    dots.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (length, mut rest, mut means) =
        (dots.len().div_ceil(SHOWN[1]).max(dots.len().isqrt()), &dots[..], Vec::new());
    while let Some(last) = rest.get(length.min(rest.len()).wrapping_sub(1)) {
        let run;
        (run, rest) = rest.split_at(rest.partition_point(|own| own[0] <= last[0]));
        means.push([0, 1].map(|k| run.iter().map(|own| own[k]).sum::<f64>() / run.len() as f64));
    }
    let shown = Vec::from_iter(sample(dots.len(), SHOWN[0]).into_iter().map(|k| dots[k]));
    [means, shown].map(|all| [0, 1].map(|k| all.iter().map(|own| own[k]).collect()))
}

impl Check {
    /// The findings for this model, in the names of its columns.
    pub fn report(&self, model: &Model, columns: &Columns) -> Report {
        let (mut report, mut warnings) = (Report::default(), Vec::new());
        let rows = self.fitted.iter().filter(|own| !own.is_nan()).count();
        let whose = if self.own_rows {
            "which the model was fitted to"
        } else {
            "taken as new to the model"
        };
        report.line("rows", format!("{rows}, {whose}"));
        let measure = match model.parts()[0].model.law() {
            _ if !model.quantiles().is_empty() => "mean check loss",
            Some(RowLaw::Robust) => "median size",
            _ => "root mean square",
        };
        let error = self.left_out_error.map(|own| format!("{} ({measure})", rounded(own)));
        report.line(
            "left-out rows",
            error.as_deref().unwrap_or("not known; check the model on new rows"),
        );
        if let Some(own) = self.log_likelihood {
            report.line("likelihood", format!("{own:.2} (its logarithm)"));
        }
        let name = |input: usize| columns.x.get(input).map_or("an input", |x| &x.name);
        if let Some((input, all)) = &self.autocorrelation {
            report.line(
                "residuals",
                format!("neighbours along {} correlate at {:.2}", name(*input), all[0]),
            );
            let clearly = -normal_quantile(CHANCE / model.inputs() as f64);
            if all[0] * (self.pairs as f64).sqrt() > clearly {
                let is_allowed =
                    model.parts()[0].model.spline_fit().is_some_and(|own| own.serial().is_some());
                let advice =
                    format!("; if the errors do, fit with --correlation ar1={}", name(*input));
                warnings.push(format!(
                    "the residuals follow each other along {}, so bands and p-values are too sure{}",
                    name(*input),
                    if is_allowed { "" } else { &advice }
                ));
            }
        }
        let shape = |index: usize| {
            model.constraints().get(index).map_or_else(String::new, |own| columns.constraint(own))
        };
        if let Some(all) = self.shape_p {
            let each =
                self.shapes.iter().map(|&(index, p)| format!("{}: p = {p:.3}", shape(index)));
            let together = (self.shapes.len() > 1).then(|| format!("all together: p = {all:.3}"));
            report.line("shape", joined(together.into_iter().chain(each), "; "));
            if all < CHANCE {
                warnings.push(format!("the data speak against the shape (p = {all:.3})"));
            }
        }
        if self.outside > 0 {
            warnings.push(format!(
                "the test of the shape leaves out {} outside the domain, where the fit stays level",
                counted(self.outside, "row")
            ));
        }
        let serial = self.autocorrelation.as_ref();
        let each = self.shapes.iter().map(|&(index, p)| json!({"shape": shape(index), "p": p}));
        report.field("rows", rows);
        report.field("own_rows", self.own_rows);
        report.field("left_out_error", self.left_out_error);
        report.field("log_likelihood", self.log_likelihood);
        report.field("autocorrelation", serial.map(|own| own.1[0]));
        report.field("autocorrelations", serial.map(|own| &own.1));
        report.field("autocorrelation_input", serial.map(|own| name(own.0)));
        report.field("shape_p", self.shape_p);
        report.field("shapes", Vec::from_iter(each));
        report.field("warnings", warnings);
        report
    }

    /// `data` are the rows that were checked.
    #[doc(hidden)]
    pub fn panels(&self, model: &Model, columns: &Columns, data: &Data) -> Vec<CheckPanel> {
        let panel = |title: &str, axes: [&str; 2]| CheckPanel {
            title: title.to_owned(),
            axes: axes.map(str::to_owned),
            ..CheckPanel::default()
        };
        let dots = |place: &dyn Fn(usize) -> f64, heights: &[f64]| {
            let all = heights.iter().enumerate().map(|(row, &own)| [place(row), own]);
            thinned(all.filter(|own| own[0].is_finite() && own[1].is_finite()).collect())
        };
        let [means, rows] = dots(&|row| self.fitted[row], data.values());
        // Single counts and outcomes say little, so their means are shown.
        let has_counts = (model.parts()[0].model.law())
            .is_some_and(|law| law.has_counts() || matches!(law, RowLaw::Tweedie(_)));
        let (title, shown) = if has_counts {
            ("mean values by the fit", means)
        } else {
            ("values by the fit", rows)
        };
        let ends = shapefit_common::extent(shown[0].iter().copied()).to_vec();
        let mut all = vec![CheckPanel {
            line: [ends.clone(), ends],
            dots: shown,
            ..panel(title, ["fit", &columns.y.name])
        }];
        let mut sorted =
            Vec::from_iter(self.residuals.iter().copied().filter(|own| own.is_finite()));
        if sorted.is_empty() {
            return all;
        }
        let mut by = |name: &str, input: Option<usize>| {
            let [line, dots] = dots(
                &|row| input.map_or(self.fitted[row], |own| data.point(row)[own]),
                &self.residuals,
            );
            let title = format!("residuals by {name}, and their means");
            all.push(CheckPanel {
                input,
                line,
                dots,
                levels: vec![0.0],
                ..panel(&title, [name, "residual"])
            });
        };
        by("fit", None);
        let numbers = (0..model.inputs()).filter(|&input| model.levels(input).is_none());
        numbers.take(SHOWN_INPUTS).for_each(|input| by(&columns.x[input].name, Some(input)));

        sorted.sort_by(f64::total_cmp);
        let ranks = spread(&Vec::from_iter(0..sorted.len()), SHOWN[0]);
        let expected = Vec::from_iter(
            ranks.iter().map(|&k| normal_quantile((k as f64 + 0.5) / sorted.len() as f64)),
        );
        let ends = vec![expected[0], expected[expected.len() - 1]];
        let dots = [expected, ranks.iter().map(|&k| sorted[k]).collect()];
        all.push(CheckPanel {
            dots,
            line: [ends.clone(), ends],
            ..panel("residuals in order", ["expected", "residual"])
        });
        if let Some((input, correlations)) = &self.autocorrelation {
            let chance = -normal_quantile(0.025) / (self.pairs as f64).sqrt();
            let dots =
                [(1..=correlations.len()).map(|lag| lag as f64).collect(), correlations.clone()];
            let along = format!("places apart along {}", columns.x[*input].name);
            let title = "autocorrelation, and the range of chance";
            all.push(CheckPanel {
                dots,
                levels: vec![-chance, chance],
                ..panel(title, [&along, "correlation"])
            });
        }
        all
    }
}
