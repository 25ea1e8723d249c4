//! The forms and kernels that a design leaves open, and the evidence for each.

use super::MAX_JOINED;
use super::order::Order;
use super::table::Table;
use crate::grid::source::Source;
use crate::likelihood::{MAX_ROWS, Process, Sample};
use shapefit_common::search::{CLEARLY, Estimate};
use shapefit_common::{Data, Error, KernelKind, Parameters};
use shapefit_engine::plan::{GridPlan, MAX_TENSOR_INPUTS, domain_of};
use shapefit_engine::{BlockChoice, Design, KnotChoice};

/// The kernels from the roughest to the smoothest, each with the degree of its splines.
const KERNELS: [(KernelKind, usize); 5] = [
    (KernelKind::Matern(0.5), 1),
    (KernelKind::Matern(1.5), 2),
    (KernelKind::Matern(2.5), 3),
    (KernelKind::Matern(3.5), 3),
    (KernelKind::Gaussian, 3),
];
/// The place among those of the one that is tried first.
const USUAL: usize = 2;
/// So many rows tell the candidates apart, at a small part of the cost of all.
const SURVEYED_ROWS: usize = 128;

/// One choice of the blocks and the kernel.
#[derive(Clone)]
pub(super) struct Candidate {
    pub design: Design,
    /// The highest degree of each input.
    pub degrees: Vec<usize>,
    domain: Vec<[f64; 2]>,
}

impl Candidate {
    /// Its frame has the lowest degree and no stated knots, as a cubic in twelve inputs is past every limit.
    pub(super) fn plan(&self, data: &Data) -> Result<GridPlan<'_>, Error> {
        let is_wide =
            data.inputs() > MAX_TENSOR_INPUTS && self.design.blocks == one_grid(data.inputs());
        let degree = self.design.degree.or(is_wide.then_some(1));
        let (knots, domain) = (KnotChoice::Automatic, Some(self.domain.clone()));
        let lowest = Design { degree, knots, domain, ..self.design.clone() };
        let GridPlan { frame, fixed, given, unknowns, open_scales, noise_model, .. } =
            GridPlan::for_rows(&lowest, data)?;
        Ok(GridPlan {
            design: &self.design,
            frame,
            fixed,
            given,
            unknowns,
            open_scales,
            noise_model,
        })
    }

    /// The plan on the knots that were stated, if any were.
    pub(super) fn stated(&self, data: &Data) -> Result<Option<GridPlan<'_>>, Error> {
        let is_stated = self.design.knots != KnotChoice::Automatic;
        is_stated.then(|| GridPlan::for_rows(&self.design, data)).transpose()
    }

    /// The parameters of the process itself, from those of a similar one if there is one.
    pub(super) fn survey(&self, rows: &Data, from: Option<&Estimate>) -> Result<Estimate, Error> {
        let plan = self.plan(rows)?;
        let likelihood = Sample::new(&plan, rows, surveyed(rows))?.likelihood(&plan.given, None)?;
        if !plan.unknowns.any() {
            return Ok(Estimate::weighed(&plan.given, &likelihood));
        }
        let fresh = Estimate::given(&plan.given);
        from.unwrap_or(&fresh).again(
            &likelihood,
            &plan.given,
            plan.unknowns,
            self.design.observer(),
        )
    }

    /// The process itself, given so many of the rows.
    pub(super) fn process(
        &self,
        rows: &Data,
        parameters: &Parameters,
        most: usize,
    ) -> Result<Process, Error> {
        let plan = self.plan(rows)?;
        Sample::new(&plan, rows, most)?.process(&plan.given, parameters)
    }
}

/// The most rows from which forms, kernels and scales are chosen.
pub(super) fn surveyed(rows: &Data) -> usize {
    SURVEYED_ROWS.max(10 * rows.inputs())
}

fn one_grid(inputs: usize) -> BlockChoice {
    BlockChoice::Given(vec![(0..inputs).collect()])
}

/// For each form, its candidates from the roughest to the smoothest; and the place of the one to try first.
pub(super) fn ladders(plan: &GridPlan, rows: &Data) -> (Vec<Vec<Candidate>>, usize) {
    let (design, (kernels, first)) = (plan.design, kernels(plan, rows));
    let of_form = |blocks: BlockChoice| {
        let candidate = |(kernel, degrees): &Rung| Candidate {
            design: Design { kernel: kernel.clone(), blocks: blocks.clone(), ..design.clone() },
            degrees: degrees.clone(),
            domain: domain_of(&plan.frame),
        };
        kernels.iter().map(candidate).collect()
    };
    (forms(design, rows.inputs()).into_iter().map(of_form).collect(), first)
}

/// One grid of all inputs, a sum of curves, or both.
fn forms(design: &Design, inputs: usize) -> Vec<BlockChoice> {
    let smallest = (design.degree.unwrap_or(1) as f64 + 1.0).powi(inputs as i32);
    let has_terms = design.variances.as_ref().is_some_and(|all| all.len() > 1);
    let is_too_wide = inputs > MAX_JOINED || smallest > super::layout::MAX_SIZE as f64 || has_terms;
    match design.blocks {
        BlockChoice::Automatic if inputs <= MAX_TENSOR_INPUTS && has_terms => {
            vec![one_grid(inputs)]
        }
        BlockChoice::Automatic if is_too_wide => vec![BlockChoice::Additive],
        // Noisy rows have had their sum already.
        BlockChoice::Automatic if !design.interpolates() => vec![one_grid(inputs)],
        BlockChoice::Automatic => vec![one_grid(inputs), BlockChoice::Additive],
        _ => vec![design.blocks.clone()],
    }
}

/// A kernel, and the highest degree of each input.
type Rung = (Option<KernelKind>, Vec<usize>);

/// The rungs of a ladder, and the place of the first to try.
fn kernels(plan: &GridPlan, rows: &Data) -> (Vec<Rung>, usize) {
    let design = plan.design;
    let stated = design.degree.or(plan.fixed.as_ref().map(|_| design.spline_degree()));
    let all = |degree: usize| vec![stated.unwrap_or(degree); rows.inputs()];
    if design.kernel.is_some() || design.length_scales.is_some() || design.variances.is_some() {
        return (vec![(design.kernel.clone(), all(design.spline_degree()))], 0);
    }
    let table = Table::of(rows).filter(|_| stated.is_none() && design.interpolates());
    let degrees = table.map(|table| table.degrees());
    // A smoother kernel can have no plateau, and a sample of the rows cannot show that it holds them all.
    let is_smooth = rows.values().len() <= MAX_ROWS
        && Order::new(&plan.frame, rows, &design.constraints).flat_rows().is_empty();
    let range = match &degrees {
        Some(degrees) if degrees.iter().all(|&degree| degree == 1) => 0..1,
        _ => usize::from(degrees.is_some())..if is_smooth { KERNELS.len() } else { USUAL + 1 },
    };
    let first = USUAL.min(range.end - 1) - range.start;
    let with_degrees = |(kernel, degree): &(KernelKind, usize)| {
        (Some(kernel.clone()), degrees.clone().unwrap_or_else(|| all(*degree)))
    };
    (KERNELS[range].iter().map(with_degrees).collect(), first)
}

/// What the usual candidate says of some rows, in the units of the values before any link.
pub(crate) struct Verdict {
    /// −2 ln L.
    cost: f64,
    /// The root mean square of the errors at rows that are left out.
    pub error: f64,
    /// The noise's variance, as a share of that of the values, on the scale of the link.
    pub noise: f64,
}

pub(crate) fn verdict(design: &Design, data: &Data) -> Result<Option<Verdict>, Error> {
    let plan = GridPlan::for_rows(design, data)?;
    let source = Source::of_rows(&plan, data)?;
    let (rows, link) = (source.rows().unwrap_or(data), design.response());
    let (ladders, first) = ladders(&plan, rows);
    let candidate = &ladders[0][first];
    let estimate = candidate.survey(rows, None)?;
    let surveyed = candidate.process(rows, &estimate.parameters, surveyed(rows))?.data;
    // The density of the values themselves, of which the free level takes one.
    let slopes = surveyed.values().iter().map(|&own| link.slope(own).ln());
    let jacobian = 2.0 * (1.0 - 1.0 / slopes.len() as f64) * slopes.sum::<f64>();
    let process = candidate.process(rows, &estimate.parameters, MAX_ROWS)?;
    Ok(process.left_out().map(|errors| {
        let square =
            |(own, error): (&f64, &f64)| (link.mean(*own) - link.mean(own - error)).powi(2);
        let sum: f64 = process.data.values().iter().zip(&errors).map(square).sum();
        let noise = estimate.parameters.noise * rows.values().len() as f64 / rows.total_weight();
        let (cost, error) = (estimate.cost() + jacobian, (sum / errors.len() as f64).sqrt());
        Verdict { cost, error, noise: noise / super::variance(rows, |own| own) }
    }))
}

/// Whether the values' logarithms are clearly likelier than the values, and predict those no worse.
/// Each design comes with its rows.
pub(crate) fn prefers_logarithms(
    plain: (&Design, &Data),
    logarithms: (&Design, &Data),
) -> Result<bool, Error> {
    let (plain, logarithms) =
        rayon::join(|| verdict(plain.0, plain.1), || verdict(logarithms.0, logarithms.1));
    let is_better = |(plain, own): (Verdict, Verdict)| {
        own.cost + CLEARLY < plain.cost && own.error <= plain.error
    };
    Ok(plain?.zip(logarithms?).is_some_and(is_better))
}
