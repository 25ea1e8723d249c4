//! `--method normal`.

use shapefit::normal::{NormalFit, NormalSpline};
use shapefit::{KernelKind, qp};

use super::Job;
use super::options::Solver;
use crate::command::failure::{Failure, refuse};
use crate::command::words::{counted, joined, rounded};

pub fn fit(job: &mut Job) -> Result<NormalFit, Failure> {
    let spline = settings(job)?;
    let (data, origin) = job.dataset.whole()?;
    let fit = job.timed(|| spline.fit_data(&data));
    let fit = fit.map_err(|error| job.context(&origin).explain_normal(error))?;
    job.console.warn_all(fit.warnings());
    report(job, &fit);
    Ok(fit)
}

fn settings(job: &Job) -> Result<NormalSpline, Failure> {
    let (options, constraints) = (job.options, &job.shape.constraints);
    let mut spline = NormalSpline::new()
        .constraints(constraints.iter().cloned())
        .progress(job.console.progress());
    spline = options.noise().into_iter().fold(spline, NormalSpline::noise);
    spline = options.kernel.clone().into_iter().fold(spline, NormalSpline::kernel);
    spline = options.mean.map(Into::into).into_iter().fold(spline, NormalSpline::trend);
    spline = options.nugget.into_iter().fold(spline, NormalSpline::nugget);
    if !options.length_scale.is_empty() {
        spline = spline.length_scales(job.schema().each("--length-scale", &options.length_scale)?);
    }
    match options.variance[..] {
        [] => {}
        [variance] => spline = spline.variance(variance),
        _ => refuse!("--variance: a normal spline has one variance"),
    }
    let has_bounds = constraints.iter().any(|constraint| constraint.lower() < constraint.upper());
    Ok(match options.solver.unwrap_or(Solver::Auto) {
        Solver::Auto => spline,
        _ if !has_bounds => {
            refuse!("--solver: without bounds, a normal spline needs none; leave it out")
        }
        Solver::ActiveSet => spline.solver(qp::ActiveSet),
        Solver::Chain => spline.solver(qp::Chain),
        #[cfg(feature = "clarabel")]
        Solver::Clarabel => spline.solver(qp::Clarabel),
    })
}

fn report(job: &mut Job, fit: &NormalFit) {
    job.report_data();
    let (report, parameters) = (&mut job.report, fit.parameters());
    report.line("spline", format!("normal, on {}", counted(fit.nodes(), "node")));
    report.field("nodes", fit.nodes());
    report.field("domain", fit.domain());
    report.parameters(parameters, job.options);
    // ε multiplies the distance: exp(−εd)·p(εd) for Matérn, and exp(−ε²d²) for the Gaussian.
    let rate = if let KernelKind::Matern(order) = parameters.kernel { 2.0 * order } else { 0.5 };
    let epsilon: Vec<f64> = parameters.length_scales.iter().map(|l| rate.sqrt() / l).collect();
    report.line("epsilon", joined(epsilon.iter().copied().map(rounded), ", "));
    report.field("epsilon", epsilon);
    let (condition, digits) = (fit.condition(), fit.digits());
    report.line("condition", format!("{condition:.1e}; {digits:.0} digits hold at the nodes"));
    report.field("condition", condition);
    report.field("digits", digits);
    report.residual(fit.objective() - fit.energy(), parameters.noise, job.dataset.total_weight);
    let active = fit.active_constraints().iter().map(|&index| &fit.constraints()[index]);
    report.active(active, &job.dataset.schema);
    report.field("iterations", fit.iterations());
    report.outcome(fit.objective(), fit.energy(), fit.solver(), job.seconds);
}
