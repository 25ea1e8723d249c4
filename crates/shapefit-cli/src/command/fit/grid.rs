//! `--method grid`.

use std::path::Path;

use shapefit::{Accumulator, Fit, KernelKind, Smoother, qp};

use super::Job;
use super::options::{Knots, Solver};
use super::refine::{self, Findings};
use super::report::unless;
use super::shape::range;
use crate::command::data::Origin;
use crate::command::failure::{Failure, refuse};
use crate::command::schema::{Schema, split_names};
use crate::command::words::{joined, rounded};
use crate::table::Reader;

pub fn fit(job: &mut Job) -> Result<Fit, Failure> {
    let smoother = smoother(job)?;
    // The library decides whether these settings allow pieces. If not, the ordinary path either
    // copes or gives the reason.
    let may_stream = job.dataset.is_long() && !refine::needs_rows(job.options);
    let (fit, findings) = match may_stream.then(|| smoother.accumulator(job.schema().x.len())) {
        Some(Ok(accumulator)) => (in_pieces(job, &smoother, accumulator)?, Findings::default()),
        _ => refine::fit(job, smoother)?,
    };
    job.console.warn_all(fit.warnings());
    report(job, &fit, &findings);
    Ok(fit)
}

fn in_pieces(job: &mut Job, smoother: &Smoother, mut sums: Accumulator) -> Result<Fit, Failure> {
    let mut last = Origin::default();
    while let Some((data, origin)) = job.dataset.piece()? {
        job.timed(|| sums.add(&data)).map_err(|error| job.context(&origin).explain(error))?;
        last = origin;
    }
    job.is_streamed = true;
    let fit = job.timed(|| smoother.fit_accumulated(&sums));
    fit.map_err(|error| job.context(&last).explain(error))
}

fn smoother(job: &Job) -> Result<Smoother, Failure> {
    let (options, schema) = (job.options, job.schema());
    let mut smoother = Smoother::new()
        .constraints(job.shape.constraints.iter().cloned())
        .progress(job.console.progress());
    smoother = options.noise().into_iter().fold(smoother, Smoother::noise);
    smoother = options.kernel.clone().into_iter().fold(smoother, Smoother::kernel);
    smoother = options.mean.map(Into::into).into_iter().fold(smoother, Smoother::trend);
    smoother = options.nugget.into_iter().fold(smoother, Smoother::nugget);
    smoother = options.degree.map(usize::from).into_iter().fold(smoother, Smoother::degree);
    if !options.length_scale.is_empty() {
        smoother = smoother.length_scales(schema.each("--length-scale", &options.length_scale)?);
    }
    if !options.variance.is_empty() {
        smoother = smoother.variances(options.variance.clone());
    }
    if let Some(domain) = job.domain()? {
        smoother = smoother.domain(domain.into_iter().map(|[start, end]| start..=end));
    }
    if let Some(Knots::Even(counts)) = &options.knots {
        smoother = smoother.even_knots(schema.each("--knots", counts)?);
    }
    if let Some(path) = &options.knots_file {
        smoother = smoother.knots(read_knots(job, path)?);
    }
    if options.additive {
        smoother = smoother.additive();
    }
    if let Some(text) = options.blocks.as_ref().filter(|_| !options.chooses_blocks()) {
        smoother = smoother.blocks(blocks(text, schema)?);
    }
    Ok(match options.solver.unwrap_or(Solver::Auto) {
        Solver::Auto => smoother,
        Solver::ActiveSet => smoother.solver(qp::ActiveSet),
        Solver::Chain => smoother.solver(qp::Chain),
        #[cfg(feature = "clarabel")]
        Solver::Clarabel => smoother.solver(qp::Clarabel),
    })
}

impl Job<'_> {
    fn domain(&self) -> Result<Option<Vec<[f64; 2]>>, Failure> {
        if self.options.domain.is_empty() {
            return Ok(None);
        }
        let texts = self.schema().each("--domain", &self.options.domain)?;
        let ranges = texts.iter().zip(&self.schema().x);
        ranges.map(|(text, x)| range("--domain", text, x.kind)).collect::<Result<_, _>>().map(Some)
    }
}

fn blocks(text: &str, schema: &Schema) -> Result<Vec<Vec<usize>>, Failure> {
    let block = |names: &str| schema.inputs("--blocks", names, '+');
    split_names(text, ',', |names| block(names).is_ok()).into_iter().map(block).collect()
}

fn read_knots(job: &Job, path: &Path) -> Result<Vec<Vec<f64>>, Failure> {
    let reader = Reader::open(path, &job.options.tables)?;
    let (file, selection) = (reader.origin().to_owned(), reader.select_like(&job.schema().x)?);
    let mut table = reader.read_lists(&selection)?;
    job.console.warn_all(&table.warnings);
    for (knots, x) in table.values.iter_mut().zip(&job.schema().x) {
        knots.sort_by(f64::total_cmp);
        if let Some(pair) = knots.windows(2).find(|pair| pair[0] == pair[1]) {
            let knot = x.kind.format(pair[0]);
            refuse!("{file}: column {:?} has the knot {knot} twice; give each once", x.name);
        }
        if knots.len() < 2 {
            refuse!("{file}: column {:?} needs at least 2 knots", x.name);
        }
    }
    Ok(table.values)
}

fn report(job: &mut Job, fit: &Fit, findings: &Findings) {
    job.report_data();
    let (options, schema, report) = (job.options, &job.dataset.schema, &mut job.report);
    let (space, parameters) = (fit.space(), fit.parameters());
    let domain: Vec<_> = space.axes().map(|a| [a.knots().start(), a.knots().end()]).collect();
    let ranges = domain.iter().enumerate().map(|(input, &ends)| schema.range(input, ends));
    let has_knots = options.knots_file.is_some();
    let note = unless(has_knots || !options.domain.is_empty(), "the data's range");
    report.line("domain", joined(ranges, ", ") + &note);
    report.field("domain", domain);

    let counts: Vec<_> = space.axes().map(|axis| axis.knots().intervals() + 1).collect();
    let degree = space.axes().map(|axis| axis.degree()).max().unwrap_or(0);
    let is_given = has_knots || matches!(options.knots, Some(Knots::Even(_)));
    let note = unless(is_given && options.tolerance.is_none(), "chosen");
    report.line("knots", format!("{}{note}, degree {degree}", joined(&counts, ", ")));
    report.field("knots", counts);
    report.field("degree", degree);
    findings.report(report, schema);

    let terms: Vec<_> = space.blocks().iter().map(|block| schema.term(block.inputs())).collect();
    if terms.len() > 1 {
        let is_given = options.additive || (options.blocks.is_some() && !options.chooses_blocks());
        report.line("sum of", joined(&terms, ", ") + &unless(is_given, "chosen"));
    }
    let names = |inputs: &[usize]| inputs.iter().map(|&i| &schema.x[i].name).collect::<Vec<_>>();
    report.field("blocks", space.blocks().iter().map(|b| names(b.inputs())).collect::<Vec<_>>());

    report.parameters(parameters, options);
    report.residual(fit.objective() - fit.energy(), parameters.noise, job.dataset.total_weight);
    if matches!(parameters.kernel, KernelKind::Cubic) {
        let bending = fit.energy() * parameters.variances[0];
        report.line("bending", format!("{} (the integral of f''²)", rounded(bending)));
        report.field("bending_energy", bending);
    }
    let active =
        fit.active_constraints().iter().map(|active| &fit.constraints()[active.constraint]);
    report.active(active, schema);
    report.field("iterations", fit.iterations());
    report.outcome(fit.objective(), fit.energy(), fit.solver(), job.seconds);
}
