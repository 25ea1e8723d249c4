//! Filling in the report of each method.

use super::{Model, Report, adaptation, features};
use crate::settings::Method;
use serde_json::json;
use shapefit_basis::Axis;
use shapefit_common::words::{counted, joined, rounded};
use shapefit_common::{
    Change, Columns, Constraint, FamilyKind, KernelKind, LeftOut, Link, MISSING, MaxModRecord,
    Multiplicative, Parameters, Record, Stop, Warning, check_length,
};
use shapefit_constraints::Quantity;
use shapefit_engine::YScale;
use shapefit_engine::plan::domain_of;
use shapefit_engine::problem::{Cutoff, FamilyFit, Fit};
use shapefit_network::{Network, Shape};
use shapefit_normal::NormalFit;

impl Model {
    /// What was fitted and chosen, in the names of these columns. It fails only if they do not
    /// name each input; [`Columns::unnamed`] does.
    pub fn report(&self, columns: &Columns) -> Result<Report, shapefit_common::Error> {
        check_length("names of inputs", self.inputs(), columns.x.len())?;
        let mut summary = Summary { report: Report::default(), columns };
        summary.columns();
        match self {
            Self::Grid(fit) => summary.grid(fit, fit.constraints(), Cutoff::NONE),
            Self::Family(fit) if fit.cutoff != Cutoff::NONE => {
                summary.grid(&fit.spline, &fit.constraints, fit.cutoff)
            }
            Self::Family(fit)
                if fit.is_of_logarithms() && fit.family == FamilyKind::Gaussian.to_string() =>
            {
                summary.link(fit);
                summary.grid(&fit.spline, &fit.constraints, fit.cutoff);
            }
            Self::Family(fit) => summary.family(fit),
            Self::Normal(fit) => summary.normal(fit),
            Self::Network(network) => summary.network(network),
            Self::Quantiles(all) => summary.quantiles(all)?,
            Self::Grouped(groups) => summary.groups(groups)?,
        }
        if self.method() != Method::Network {
            let is_log = self.parts().iter().all(|part| part.model.is_of_logarithms());
            summary.report.field("y_scale", if is_log { YScale::Log } else { YScale::Linear });
        }
        summary.report.field("method", self.method());
        summary.report.field("domain", self.domain());
        summary.report.field("warnings", self.warnings(columns));
        Ok(summary.report)
    }
}

pub(super) struct Summary<'a> {
    pub report: Report,
    pub columns: &'a Columns,
}

/// Says where a setting came from, if it was not given.
fn note(applies: bool, how: &str) -> String {
    if applies { format!(" ({how})") } else { String::new() }
}

/// As JSON has them, where null is a missing value.
pub(crate) fn codes_of(axis: &Axis) -> Vec<Option<f64>> {
    axis.codes().iter().map(|&code| Some(code).filter(|&own| own != MISSING)).collect()
}

fn list(values: &[f64]) -> String {
    joined(values.iter().copied().map(rounded), ", ")
}

impl Summary<'_> {
    fn grid(&mut self, fit: &Fit, constraints: &[Constraint], cutoff: Cutoff) {
        let noise = if fit.is_through_bars() { 0.0 } else { fit.parameters().noise };
        let (record, parameters) = (&fit.record, &Parameters { noise, ..fit.parameters().clone() });
        self.rows(record.rows);
        self.censored(record);
        self.report.field("family", "gaussian");
        self.shape(constraints);
        if let Some(levels) = cutoff.levels() {
            let ends = ["below", "above"].into_iter().zip(levels);
            let words =
                ends.filter_map(|(side, level)| Some(format!("{side} at {}", rounded(level?))));
            self.report.line("cut off", joined(words, " and ") + " (chosen)");
            self.report.field("cutoff", levels);
        }
        self.basis(fit);
        features::describe(&mut self.report, fit, self.columns);
        self.scales(fit);
        self.parameters(parameters, record);
        if fit.warnings().iter().any(|warning| matches!(warning, Warning::MissesSmallRow { .. })) {
            self.report.line("noise", ", but for their smallest values");
        }
        adaptation::noise(&mut self.report, fit, self.columns);
        adaptation::correlation(&mut self.report, fit, self.columns);
        self.residual(fit.objective() - fit.energy(), parameters.noise, record);
        self.left_out(fit, "root mean square");
        if parameters.kernel.is_cubic() {
            let is_norm = parameters.scale(0).is_linear();
            let bending = if is_norm {
                fit.energy() * parameters.variances[0]
            } else {
                adaptation::bending(fit)
            };
            self.report.line("bending", format!("{} (the integral of f''²)", rounded(bending)));
            self.report.field("bending_energy", bending);
        }
        self.active(constraints, fit.active_constraints().iter().map(|a| a.constraint));
        self.outcome(fit.objective(), fit.energy(), fit.solver(), fit.iterations());
    }

    fn family(&mut self, whole: &FamilyFit) {
        let FamilyFit { spline: fit, family, link, constraints, deviance, .. } = whole;
        self.rows(fit.record.rows);
        self.censored(&fit.record);
        let with = if whole.is_of_logarithms() {
            String::new()
        } else {
            format!(", with the {link} link")
        };
        let name = family.split(':').next().unwrap_or(family);
        self.report.line("family", format!("{name}{with}"));
        if let Some((name, Some(value))) =
            family.parse().ok().as_ref().and_then(FamilyKind::parameter)
        {
            self.report
                .line(name, format!("{value}{}", note(fit.record.chosen.family, "estimated")));
            self.report.field(name, value);
        }
        if family == Multiplicative::NAME {
            self.report.line("family", " (chosen; --noise-model constant adds the terms instead)");
        }
        if let [failure, success] = self.columns.labels(&self.columns.y) {
            self.report.line(
                "family",
                format!("; the fit is the chance of {success:?}, against {failure:?}"),
            );
        }
        self.report.field("family", name);
        self.shape(constraints);
        self.link(whole);
        self.basis(fit);
        features::describe(&mut self.report, fit, self.columns);
        self.scales(fit);
        self.prior(fit.parameters(), &fit.record);
        let (dispersion, how) =
            (fit.parameters().noise, note(fit.record.estimated.noise, "estimated"));
        self.report.line("dispersion", rounded(dispersion) + &how);
        if fit.ensemble.spread.is_some() {
            adaptation::noise(&mut self.report, fit, self.columns);
        }
        adaptation::correlation(&mut self.report, fit, self.columns);
        self.report.line("deviance", rounded(*deviance));
        self.report.field("deviance", deviance);
        let measure = match family.split(' ').next() {
            Some("robust") => "median size",
            Some("quantile") => "mean check loss",
            _ => "root mean square",
        };
        self.left_out(fit, measure);
        self.active(constraints, fit.active_constraints().iter().map(|a| a.constraint));
        self.outcome(whole.objective(), fit.energy(), fit.solver(), fit.iterations());
    }

    fn logarithms(&mut self, record: &Record) {
        let (how, name) = (note(record.chosen.response, "chosen"), &self.columns.y.name);
        self.report
            .line("y scale", format!("log{how}: the spline and its noise are those of ln {name}"));
    }

    fn scales(&mut self, fit: &Fit) {
        let (prior, averaged) = ((fit.parameters(), &fit.record), fit.ensemble.blend.len());
        adaptation::scales(
            &mut self.report,
            prior,
            &domain_of(fit.space()),
            averaged,
            self.columns,
        );
    }

    /// The link, and what it does to the shape.
    pub(super) fn link(&mut self, whole: &FamilyFit) {
        let FamilyFit { spline: fit, link, constraints, .. } = whole;
        self.report.field("link", link.to_string());
        if whole.is_of_logarithms() {
            self.logarithms(&fit.record);
        }
        // A convex logarithm makes a convex mean. No other curvature passes through a link.
        let passes = |c: &Constraint| {
            *link == Link::Identity || (*link == Link::Log && c.upper().is_infinite())
        };
        let mut curvatures = constraints
            .iter()
            .filter(|c| matches!(c.quantity(), Quantity::Curvature | Quantity::JointCurvature(_)));
        if *link != Link::Identity && curvatures.clone().next().is_some() {
            let also = if curvatures.all(passes) { ", and so on the mean" } else { " only" };
            self.report.line("curvature", format!("holds on the {link} scale{also}"));
            self.report.field("curvature_scale", link.to_string());
        }
    }

    fn normal(&mut self, fit: &NormalFit) {
        let (record, parameters) = (&fit.parts.record, fit.parameters());
        self.rows(record.rows);
        self.shape(fit.constraints());
        self.report.line("spline", format!("normal, on {}", counted(fit.nodes(), "node")));
        self.report.field("nodes", fit.nodes());
        if let Some(patchwork) = &fit.parts.patchwork {
            let patches: usize = patchwork.layers.iter().map(|layer| layer.patches.len()).sum();
            let coarse = fit.parts.nodes;
            self.report
                .line("spline", format!(": a coarse one on {coarse}, and {patches} patches"));
            self.report.field("patches", patches);
        }
        if fit.is_of_logarithms() {
            self.logarithms(record);
        }
        adaptation::scales(&mut self.report, (parameters, record), fit.domain(), 1, self.columns);
        self.parameters(parameters, record);
        // ε multiplies the distance: exp(−εd)·p(εd) for Matérn, and exp(−ε²d²) for the Gaussian.
        let rate =
            if let KernelKind::Matern(order) = parameters.kernel { 2.0 * order } else { 0.5 };
        let epsilon: Vec<f64> = parameters.length_scales.iter().map(|l| rate.sqrt() / l).collect();
        self.report.line("epsilon", list(&epsilon));
        self.report.field("epsilon", epsilon);
        let (condition, digits) = (fit.condition(), fit.digits());
        self.report
            .line("condition", format!("{condition:.1e}; {digits:.0} digits hold at the nodes"));
        self.report.field("condition", condition);
        self.report.field("digits", digits);
        self.residual(fit.objective() - fit.energy(), parameters.noise, record);
        self.active(fit.constraints(), fit.active_constraints().iter().copied());
        self.outcome(fit.objective(), fit.energy(), fit.solver(), fit.iterations());
    }

    fn network(&mut self, network: &Network) {
        let (points, triangles) = (network.points().len(), network.triangles().len());
        self.rows(points as u64);
        let (report, is_free) = (&mut self.report, network.shape() == Shape::Free);
        let shape =
            (!is_free).then(|| format!("{:?} along every edge", network.shape()).to_lowercase());
        report.line("shape", shape.as_deref().unwrap_or("none"));
        report.field("shape", shape.as_slice());
        report.line("network", format!("{points} points, {}", counted(triangles, "triangle")));
        let is_rescaled = network.units() != [1.0; 2];
        if is_rescaled {
            report.line("network", ", on inputs rescaled to a range of 1");
            report.field("units", network.units());
        }
        report.field("points", points);
        report.field("triangles", triangles);
        report.field("noise", 0.0);
        report.field("safeguard_sweeps", network.safeguard_sweeps());
        report.field("shape_defect", network.shape_defect());
        if network.shape_defect() > 0.0 {
            report.line("shape defect", format!("at most {}", rounded(network.shape_defect())));
        }
        let (energy, solver) = (network.energy(), if is_free { "linear" } else { "newton" });
        self.outcome(energy, energy, solver, network.newton_steps());
    }

    fn columns(&mut self) {
        let Self { report, columns } = self;
        let names = columns.x.iter().map(|x| match x.kind.unit() {
            Some(unit) => format!("{} (in {unit})", x.name),
            None => x.name.clone(),
        });
        report.line("x", joined(names, ", "));
        match &columns.responses[..] {
            [] => report.line("y", &columns.y.name),
            all => {
                report.line("y", joined(all, ", "));
                report.field("responses", all);
            }
        }
        report.field("x", columns.names());
        report.field("y", &columns.y.name);
    }

    pub(super) fn rows(&mut self, rows: u64) {
        self.report.line("rows", rows);
        self.report.field("rows", rows);
    }

    fn censored(&mut self, Record { censored, .. }: &Record) {
        let kinds = censored.iter().zip(["under a limit", "over a limit", "between two limits"]);
        let words = Vec::from_iter(
            kinds.filter(|own| *own.0 > 0).map(|(count, how)| format!("{count} {how}")),
        );
        if !words.is_empty() {
            self.report.line("censored", joined(words, ", "));
            self.report.field(
                "censored",
                json!({"under": censored[0], "over": censored[1], "between": censored[2]}),
            );
        }
    }

    pub(super) fn shape(&mut self, constraints: &[Constraint]) {
        let shapes = constraints.iter().filter(|constraint| constraint.point().is_none());
        let mut parts: Vec<_> =
            shapes.map(|constraint| self.columns.constraint(constraint)).collect();
        let at_points = constraints.len() - parts.len();
        if at_points > 0 {
            parts.push(counted(at_points, "pointwise constraint"));
        }
        self.report
            .line("shape", if parts.is_empty() { "none".to_owned() } else { joined(&parts, "; ") });
        self.report.field("shape", parts);
    }

    pub(super) fn basis(&mut self, fit: &Fit) {
        let (space, columns, Record { chosen, maxmod, discretisation_error, .. }) =
            (fit.space(), self.columns, &fit.record);
        let ranges =
            domain_of(space).into_iter().enumerate().map(|(i, ends)| columns.range(i, ends));
        self.report.line("domain", joined(ranges, ", ") + &note(chosen.domain, "the data's range"));

        let coded =
            Vec::from_iter(space.axes().zip(&columns.x).filter(|own| !own.0.codes().is_empty()));
        if !coded.is_empty() {
            let words = coded.iter().map(|(axis, x)| {
                format!(
                    "{}: {}",
                    x.name,
                    joined(axis.codes().iter().map(|&code| columns.cell(x, code)), ", ")
                )
            });
            self.report.line("own effects", joined(words, "; "));
            let codes = coded.iter().map(|(axis, x)| (x.name.clone(), json!(codes_of(axis))));
            self.report.field("special", serde_json::Map::from_iter(codes));
        }

        let counts: Vec<_> = space.axes().map(|axis| axis.knots().intervals() + 1).collect();
        let degree = space.axes().map(|axis| axis.degree()).max().unwrap_or(0);
        let how = note(chosen.knots, "chosen");
        self.report.line("knots", format!("{}{how}, degree {degree}", joined(&counts, ", ")));
        self.report.field("knots", counts);
        self.report.field("degree", degree);
        if let Some(search) = maxmod {
            self.maxmod(fit, search);
        }
        if let Some(error) = *discretisation_error {
            self.report.line("knots' error", format!("about {} (estimated)", rounded(error)));
            self.report.field("discretisation_error", error);
        }

        let blocks = || space.blocks().iter().map(|block| block.inputs());
        if !fit.record.term_sizes.is_empty() {
            self.ranking(fit);
        } else if blocks().len() > 1 {
            let terms = joined(blocks().map(|inputs| columns.term(inputs)), ", ");
            self.report.line("sum of", terms + &note(chosen.blocks, "chosen"));
        }
        let names = |inputs: &[usize]| Vec::from_iter(inputs.iter().map(|&i| &columns.x[i].name));
        self.report.field("blocks", Vec::from_iter(blocks().map(names)));
    }

    fn maxmod(&mut self, fit: &Fit, search: &MaxModRecord) {
        let Self { report, columns } = self;
        let (stop, reason) = match search.stop {
            Stop::Converged => ("converged", "no further knot changed the fit enough"),
            Stop::Budget => ("budget", "it reached its budget"),
            _ => ("exhausted", "there was no room for another knot"),
        };
        let steps = counted(search.steps.len().saturating_sub(1), "step");
        report.line("maxmod", format!("{steps}, until {reason}"));
        let active = fit.space().axes().zip(&columns.x).filter(|(axis, _)| axis.degree() > 0);
        let active: Vec<_> = active.map(|(_, x)| &x.name).collect();
        if active.len() < columns.x.len() {
            report.line(
                "inputs used",
                if active.is_empty() { "none".to_owned() } else { joined(&active, ", ") },
            );
        }
        let step = |&(change, gain, knots): &(Change, f64, usize)| {
            let (change, input, at) = match change {
                Change::Knot { input, at } => ("knot", Some(input), Some(at)),
                Change::Activate(input) => ("activate", Some(input), None),
                Change::Deactivate(input) => ("deactivate", Some(input), None),
                _ => ("start", None, None),
            };
            let input = input.and_then(|input| columns.x.get(input)).map(|x| &x.name);
            json!({"change": change, "input": input, "at": at, "gain": gain, "knots": knots})
        };
        let history: Vec<_> = search.steps.iter().map(step).collect();
        report.field("maxmod", json!({"stop": stop, "active_inputs": active, "history": history}));
    }

    fn parameters(&mut self, parameters: &Parameters, record: &Record) {
        self.prior(parameters, record);
        let (report, noise, estimated) = (&mut self.report, &parameters.noise, record.estimated);
        let text = match noise.sqrt() {
            0.0 => "0: the fit passes through the data".to_owned(),
            1.0 if let Some(sigma) = &self.columns.sigma => {
                format!("each row's deviation is in {sigma}")
            }
            deviation => format!("variance {}, deviation {}", rounded(*noise), rounded(deviation)),
        };
        report.line("noise", text + &note(estimated.noise, "estimated"));
    }

    fn prior(&mut self, parameters: &Parameters, Record { estimated, chosen, .. }: &Record) {
        let Parameters { kernel, length_scales, variances, noise, trend, nugget, .. } = parameters;
        let report = &mut self.report;
        if parameters.axes.is_empty() {
            report.line(
                "kernel",
                format!("{kernel}, with a {} mean", format!("{trend:?}").to_lowercase()),
            );
            if !kernel.is_cubic() {
                report.line(
                    "length scale",
                    list(length_scales) + &note(estimated.length_scales, "estimated"),
                );
            }
            report.line("variance", list(variances) + &note(estimated.variances, "estimated"));
        } else {
            let is_stated = parameters.axes.iter().flatten().any(|axis| axis.order.is_none());
            let own = [
                (!is_stated).then_some("an order"),
                estimated.length_scales.then_some("lengths"),
                estimated.variances.then_some("a variance"),
            ];
            let own = Vec::from_iter(own.into_iter().flatten());
            report.line("kernel", if is_stated { kernel.to_string() } else { "matern".to_owned() });
            if let Some((last, others)) = own.split_last() {
                let others =
                    if others.is_empty() { String::new() } else { others.join(", ") + " and " };
                report.line("kernel", format!(", with {others}{last} for each term (estimated)"));
            }
        }
        if *nugget > 0.0 {
            report.line("nugget", rounded(*nugget));
        }
        report.field("kernel", kernel);
        report.field("length_scale", length_scales);
        report.field("variance", variances);
        report.field("noise", noise);
        report.field("mean", trend);
        report.field("nugget", nugget);
        let names = [
            estimated.length_scales.then_some("length_scale"),
            estimated.variances.then_some("variance"),
            estimated.noise.then_some("noise"),
            chosen.family.then_some("family"),
        ];
        report.field("estimated", Vec::from_iter(names.into_iter().flatten()));
    }

    /// The constraints that bind, but for any that the fit added to these.
    fn active(&mut self, constraints: &[Constraint], active: impl Iterator<Item = usize>) {
        let words =
            active.filter_map(|index| Some(self.columns.constraint(constraints.get(index)?)));
        self.report.field("active", Vec::from_iter(words));
    }

    /// From the misfit Σ wᵢ(u(xᵢ) − yᵢ)²/τ, with no pass over the data.
    fn residual(&mut self, misfit: f64, noise: f64, record: &Record) {
        let rmse =
            record.residual.unwrap_or((misfit.max(0.0) * noise / record.total_weight).sqrt());
        if noise > 0.0 {
            self.report.line("residual", format!("{} (root mean square)", rounded(rmse)));
        }
        self.report.field("rmse", rmse);
    }

    /// `measure` says what the error is. An interpolant has a degree of freedom for each point.
    fn left_out(&mut self, fit: &Fit, measure: &str) {
        let Record { left_out, chosen, .. } = fit.record;
        let is_exact = fit.parameters().noise == 0.0;
        if let Some(LeftOut { freedom, error }) = left_out {
            let text =
                format!("{} ({measure}), with {freedom:.1} degrees of freedom", rounded(error));
            self.report.line("left-out rows", text);
        }
        if chosen.plain {
            self.report.line("left-out rows", "; a fit that adapted more to the data did worse");
        }
        let freedom = left_out.map(|own| own.freedom).or(is_exact.then(|| fit.kept.rows() as f64));
        if let Some(own) = fit.record.log_likelihood {
            self.report.line("likelihood", format!("{own:.2} (its logarithm)"));
        }
        self.report.field("log_likelihood", fit.record.log_likelihood);
        self.report.field("edf", freedom);
        self.report.field("left_out_error", left_out.map(|own| own.error));
    }

    fn outcome(&mut self, objective: f64, energy: f64, solver: &str, iterations: usize) {
        let report = &mut self.report;
        report.line("objective", format!("{} (energy {})", rounded(objective), rounded(energy)));
        report.line("solver", solver);
        report.field("objective", objective);
        report.field("energy", energy);
        report.field("solver", solver);
        report.field("iterations", iterations);
    }
}
