//! The blocks and kernels to try, in the order of how well they predict rows that are left out.

use super::table::Table;
use crate::likelihood::GridLikelihood;
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Space};
use shapefit_common::search::estimate;
use shapefit_common::{Data, Error, KernelKind, Parameters};
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::spread;
use shapefit_engine::problem::{left_out, prior};
use shapefit_engine::{BlockChoice, Design};

/// The Matérn orders, from the smoothest, each with the degree of its splines.
const KERNELS: [(f64, usize); 3] = [(2.5, 3), (1.5, 2), (0.5, 1)];
/// Up to this many inputs always share one grid.
const ALWAYS_JOINED: usize = 3;
/// The smallest grid on more inputs than this is too large to solve on.
const MOST_JOINED: usize = 12;
/// The most coefficients in the smallest grid of a given degree.
const MAX_SMALLEST_GRID: f64 = 1e5;
/// The most rows by which a candidate is judged.
const JUDGED_ROWS: usize = 600;
/// Under this many rows for each input, errors tell an interaction poorly from chance. A sum has room for
/// far more knots than one grid, so the grid's error then counts `GRID_HANDICAP` times.
const FEW_ROWS: usize = 10;
const GRID_HANDICAP: f64 = 3.0;
/// The errors leave the shape out, and a smooth function has the harder time at a plateau's edge. So
/// the error of the smoothest kernel counts this many times.
const SMOOTH_HANDICAP: f64 = 1.3;

pub(super) struct Candidate {
    pub design: Design,
    /// The highest degree of each input.
    degrees: Vec<usize>,
}

impl Candidate {
    fn new(design: &Design, (kernel, degrees): &(Option<KernelKind>, Vec<usize>)) -> Self {
        Self {
            design: Design { kernel: kernel.clone(), ..design.clone() },
            degrees: degrees.clone(),
        }
    }

    pub(super) fn plan(&self, data: &Data) -> Result<GridPlan<'_>, Error> {
        let mut plan = GridPlan::for_rows(&self.design, data)?;
        let axis = |(axis, &degree): (&Axis, &usize)| Axis::new(axis.knots().clone(), degree);
        let axes: Result<Vec<Axis>, _> = plan.frame.axes().zip(&self.degrees).map(axis).collect();
        plan.frame = plan.frame.with_axes(&axes?)?;
        Ok(plan)
    }

    /// The mean error at a row that is left out, without the shape.
    fn error(&self, data: &Data) -> Result<f64, Error> {
        let polygons = Design { degree: Some(1), ..self.design.clone() };
        let GridPlan { frame, given, unknowns, .. } = GridPlan::for_rows(&polygons, data)?;
        let likelihood = GridLikelihood::of_data(&frame, &given, data)?;
        let found = estimate(&likelihood, &given, unknowns, self.design.observer())?;
        let judged = data.select(&spread(&Vec::from_iter(data.used()), JUDGED_ROWS));
        let has_few_rows = data.values().len() < FEW_ROWS * data.inputs();
        let handicap = if has_few_rows && frame.blocks().len() == 1 { GRID_HANDICAP } else { 1.0 };
        let is_smoothest =
            matches!(given.kernel, KernelKind::Matern(order) if order == KERNELS[0].0);
        let handicap = handicap * if is_smoothest { SMOOTH_HANDICAP } else { 1.0 };
        Ok(handicap * left_out_error(&frame, &found.parameters, &judged)?)
    }
}

/// All that the settings leave open, best first. `data` has one row for each point.
pub(super) fn ranked(design: &Design, data: &Data) -> Result<Vec<Candidate>, Error> {
    let (forms, kernels) = (forms(design, data.inputs()), kernels(design, data));
    // The middle kernel ranks the forms. Only the best form ranks its kernels. A grid that comes second
    // follows it, and a sum that does is left to the `Reserve`.
    let of_form = |blocks: BlockChoice| {
        Candidate::new(&Design { blocks, ..design.clone() }, &kernels[kernels.len() / 2])
    };
    let mut forms = by_error(forms.into_iter().map(of_form), data)?;
    let best = forms.remove(0).design;
    let mut all = by_error(kernels.iter().map(|kernel| Candidate::new(&best, kernel)), data)?;
    for second in forms.iter().filter(|form| form.design.blocks != BlockChoice::Additive) {
        let rougher = &kernels[kernels.len() / 2..];
        all.extend(rougher.iter().map(|kernel| Candidate::new(&second.design, kernel)));
    }
    Ok(all)
}

/// How many times as far a sum of curves misses the rows that are left out as one grid does.
pub(super) fn sum_over_grid(design: &Design, data: &Data) -> Result<f64, Error> {
    let kernels = kernels(design, data);
    let [sum, grid] = [BlockChoice::Additive, one_grid(data.inputs())].map(|blocks| {
        Candidate::new(&Design { blocks, ..design.clone() }, &kernels[kernels.len() / 2])
            .error(data)
    });
    Ok(sum? / grid?)
}

fn one_grid(inputs: usize) -> BlockChoice {
    BlockChoice::Given(vec![(0..inputs).collect()])
}

fn by_error(
    all: impl ExactSizeIterator<Item = Candidate>,
    data: &Data,
) -> Result<Vec<Candidate>, Error> {
    let is_alone = all.len() == 1;
    let score =
        |candidate: Candidate| Ok((if is_alone { 0.0 } else { candidate.error(data)? }, candidate));
    let mut scored: Vec<(f64, Candidate)> = all.map(score).collect::<Result<_, Error>>()?;
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(scored.into_iter().map(|entry| entry.1).collect())
}

/// A sum of curves, one grid of all inputs, or both.
fn forms(design: &Design, inputs: usize) -> Vec<BlockChoice> {
    let grid = one_grid(inputs);
    let smallest = (design.degree.unwrap_or(1) as f64 + 1.0).powi(inputs as i32);
    let has_terms = design.variances.as_ref().is_some_and(|all| all.len() > 1);
    match design.blocks {
        BlockChoice::Automatic if inputs <= ALWAYS_JOINED => vec![grid],
        BlockChoice::Automatic
            if inputs > MOST_JOINED || smallest > MAX_SMALLEST_GRID || has_terms =>
        {
            vec![BlockChoice::Additive]
        }
        BlockChoice::Automatic => vec![BlockChoice::Additive, grid],
        _ => vec![design.blocks.clone()],
    }
}

/// The kernels, each with the highest degree of each input.
fn kernels(design: &Design, data: &Data) -> Vec<(Option<KernelKind>, Vec<usize>)> {
    let all = |degree: usize| vec![design.degree.unwrap_or(degree); data.inputs()];
    if design.kernel.is_some() || design.length_scales.is_some() || design.variances.is_some() {
        return vec![(design.kernel.clone(), all(design.spline_degree()))];
    }
    let matern = |order: f64| Some(KernelKind::Matern(order));
    let [smooth @ .., (roughest, _)] = KERNELS;
    match Table::of(data).filter(|_| design.degree.is_none()).map(|table| table.degrees()) {
        Some(degrees) if degrees.iter().all(|&degree| degree == 1) => {
            vec![(matern(roughest), degrees)]
        }
        Some(degrees) => smooth.map(|(order, _)| (matern(order), degrees.clone())).into(),
        None => KERNELS.map(|(order, degree)| (matern(order), all(degree))).into(),
    }
}

/// The mean error of predicting each row from all the others, under the kernel itself.
fn left_out_error(frame: &Space, parameters: &Parameters, data: &Data) -> Result<f64, Error> {
    let (kernel, count) = (parameters.kernel.build()?, data.values().len());
    let along = |&input: &usize| {
        let (start, scale) = (frame.axis(input).knots().start(), parameters.scale(input));
        let nodes: Vec<f64> = data.column(input).map(|x| scale.at(x - start)).collect();
        prior::gram(&*kernel, &nodes, parameters.length_scales[input])
    };
    let mut covariance = DMatrix::zeros(count, count);
    for (block, &variance) in frame.blocks().iter().zip(&parameters.variances) {
        let term = DMatrix::from_element(count, count, variance);
        covariance +=
            block.inputs().iter().map(along).fold(term, |all, next| all.component_mul(&next));
    }
    let errors = left_out::errors(covariance, parameters.variances.iter().sum(), data.values());
    let mean = errors
        .map_or(f64::NAN, |all| all.iter().map(|row| row[0].abs()).sum::<f64>() / count as f64);
    Ok(if mean.is_nan() { f64::INFINITY } else { mean })
}
