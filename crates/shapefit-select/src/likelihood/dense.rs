//! The likelihood and its gradient by a dense factorisation.
//!
//! The observations' covariance is K = τ/w + Σ_blocks σ² ∘_factors RᵀΓR. For rows at points a
//! factor is one input, and ∘ multiplies entry by entry, so no grid is ever formed. For reduced
//! rows a factor is a whole block.

use super::factor::{Factor, Slopes};
use super::rows::PointRows;
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Space};
use shapefit_common::search::Parts;
use shapefit_common::{Error, Parameters, Trend, check_limit};
use shapefit_engine::problem::observations::Observations;
use shapefit_engine::problem::prior;
use shapefit_qp::dense::{Cholesky, FreeTrend, add_product, add_scaled, dot, product, view};
use std::sync::{Arc, Mutex, PoisonError};

/// The most coefficients in a block of reduced rows; each evaluation costs their cube.
const MAX_BLOCK: usize = 5000;
/// Exact rows have a floor of noise, for the factor's sake. What they would leave to it counts this
/// many times, as the fit has to meet them without it.
const FLOOR_PRICE: f64 = 1e3;

pub(super) struct Dense {
    blocks: Vec<Vec<Factor>>,
    /// The width of each input's domain.
    spans: Vec<f64>,
    values: DMatrix<f64>,
    weights: Vec<f64>,
    trend: DMatrix<f64>,
    is_exact: bool,
    /// Whether the rows are values at points, and the trend holds their level.
    has_free_level: bool,
    /// A gradient is asked for where the value was last.
    last: Mutex<Option<(Vec<f64>, Arc<Factored>)>>,
}

/// K = LLᵀ, the trend, the part of L⁻¹y that the trend does not explain, and K⁻¹ times that of y.
struct Factored {
    /// RᵀΓR for each factor of each block that has several.
    parts: Vec<Vec<DMatrix<f64>>>,
    factor: Cholesky,
    trend: FreeTrend,
    residual: DMatrix<f64>,
    pulls: DMatrix<f64>,
}

type Signal = (DMatrix<f64>, Vec<Vec<DMatrix<f64>>>);

fn spans(space: &Space) -> Vec<f64> {
    space.axes().map(|axis| axis.knots().span()).collect()
}

impl Dense {
    /// Rows at points, with the kernel on the coefficients of these axes, or else on the function itself.
    pub(super) fn of_points(
        frame: &Space,
        axes: Option<&[Axis]>,
        rows: &PointRows,
        given: &Parameters,
    ) -> Self {
        let factor = |&input: &usize| match axes {
            Some(axes) => Factor::new(
                vec![(input, axes[input].nodes())],
                Some(rows.on_axis(input, &axes[input])),
            ),
            None => Factor::new(vec![(input, rows.offsets(frame, input))], None),
        };
        Self {
            blocks: frame
                .blocks()
                .iter()
                .map(|block| block.inputs().iter().map(factor).collect())
                .collect(),
            spans: spans(frame),
            values: DMatrix::from_column_slice(rows.values.len(), 1, &rows.values),
            weights: rows.weights.clone(),
            trend: rows.trend(frame, given.trend),
            has_free_level: given.trend != Trend::Zero
                && !rows.has_slopes()
                && !given.kernel.is_cubic(),
            is_exact: given.noise == 0.0,
            last: Mutex::default(),
        }
    }

    pub(super) fn of_reduced(
        space: &Space,
        observations: &Observations,
        given: &Parameters,
    ) -> Result<Self, Error> {
        let (rows, mut blocks) = (&observations.rows, Vec::new());
        for block in space.blocks() {
            let range = block.range();
            check_limit(
                "coefficients in a block whose parameters are estimated",
                range.len(),
                MAX_BLOCK,
            )?;
            let mut own = DMatrix::zeros(range.len(), rows.len());
            for (i, line) in rows.iter().enumerate() {
                let inside = line.entries.iter().filter(|entry| range.contains(&entry.0));
                inside.for_each(|&(column, weight)| own[(column - range.start, i)] = weight);
            }
            let axes = block.inputs().iter().map(|&input| (input, space.axis(input).nodes()));
            blocks.push(vec![Factor::new(axes.collect(), Some(own))]);
        }
        let columns = prior::trend(space, given);
        let trend_at = |i: usize, k: usize| rows[i].apply(columns.column(k).as_slice());
        Ok(Self {
            blocks,
            spans: spans(space),
            values: DMatrix::from_fn(rows.len(), 1, |i, _| rows[i].value),
            weights: rows.iter().map(|line| line.weight).collect(),
            trend: DMatrix::from_fn(rows.len(), columns.ncols(), trend_at),
            has_free_level: false,
            is_exact: given.noise == 0.0,
            last: Mutex::default(),
        })
    }

    /// Exact rows pay for the floor only if the fit has no other way to meet them.
    pub(super) fn priced_if(self, is_priced: bool) -> Self {
        Self { is_exact: self.is_exact && is_priced, ..self }
    }

    fn factored(&self, parameters: &Parameters) -> Option<Arc<Factored>> {
        let Parameters { length_scales, variances, noise, interaction, .. } = parameters;
        let bends =
            self.spans.iter().enumerate().map(|(input, &span)| parameters.scale(input).bend(span));
        let key = Vec::from_iter(
            length_scales.iter().chain(variances).chain([noise, interaction]).copied().chain(bends),
        );
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if last.as_ref().is_none_or(|own| own.0 != key) {
            *last = Some((key, Arc::new(self.factor(parameters)?)));
        }
        last.as_ref().map(|own| own.1.clone())
    }

    /// The covariance of the function at the rows, and the parts of each block that has several.
    fn signal(&self, parameters: &Parameters) -> Option<Signal> {
        let (kernel, mut parts) = (parameters.axis_kernel().ok()?, Vec::new());
        let mut matrix = DMatrix::zeros(self.weights.len(), self.weights.len());
        for (factors, &variance) in self.blocks.iter().zip(&parameters.variances) {
            if let [factor] = &factors[..] {
                factor.add_to(&mut matrix, variance, &*kernel, parameters);
                parts.push(Vec::new());
                continue;
            }
            let own = Vec::from_iter(
                factors.iter().map(|factor| factor.covariance(&*kernel, parameters)),
            );
            let mut all = &own[0] * variance;
            own[1..].iter().for_each(|next| all.component_mul_assign(next));
            matrix += all;
            parts.push(own);
        }
        Some((matrix, parts))
    }

    /// The same for the function less its value at the first row, on a level of about that size. Under a free
    /// level the likelihood is the same, but the large constant of long length scales takes none of its digits.
    fn pinned_signal(&self, parameters: &Parameters) -> Option<Signal> {
        let (count, mut parts) = (self.weights.len(), Vec::new());
        let mut matrix = DMatrix::<f64>::zeros(count, count);
        for (factors, &variance) in self.blocks.iter().zip(&parameters.variances) {
            let own = factors.iter().map(|factor| factor.excess(parameters));
            let mut own: Vec<DMatrix<f64>> = own.collect::<Option<_>>()?;
            let mut all = vec![0.0; count * count];
            for part in &mut own {
                for (all, part) in all.iter_mut().zip(part.as_mut_slice()) {
                    (*all, *part) = (*all + *part + *all * *part, *part + 1.0);
                }
            }
            add_scaled(matrix.as_mut_slice(), variance, &all);
            parts.push(if own.len() > 1 { own } else { Vec::new() });
        }
        let first = matrix.column(0).clone_owned();
        let level = first.amax().max(f64::EPSILON * parameters.variances[0]) + first[0];
        for (mut column, across) in matrix.column_iter_mut().zip(&first) {
            column.zip_apply(&first, |entry, down| *entry += level - (down + across));
        }
        Some((matrix, parts))
    }

    fn factor(&self, parameters: &Parameters) -> Option<Factored> {
        let signal = if self.has_free_level { Self::pinned_signal } else { Self::signal };
        let (mut matrix, parts) = signal(self, parameters)?;
        for (row, weight) in self.weights.iter().enumerate() {
            matrix[(row, row)] += parameters.noise / weight;
        }
        let factor = Cholesky::new(matrix)?;
        let trend = FreeTrend::new(factor.forward(self.trend.clone()))?;
        let residual = trend.split(factor.forward(self.values.clone()), None).1;
        let pulls = factor.backward(residual.clone());
        Some(Factored { parts, factor, trend, residual, pulls })
    }

    /// For exact rows, each one's pull times the price of the floor there.
    fn priced(&self, pulls: &DMatrix<f64>, parameters: &Parameters) -> DMatrix<f64> {
        let price = f64::from(self.is_exact) * FLOOR_PRICE * parameters.noise;
        DMatrix::from_fn(pulls.nrows(), 1, |i, _| price * pulls[i] / self.weights[i])
    }

    pub(super) fn parts(&self, parameters: &Parameters) -> Option<Parts> {
        let Factored { factor, trend, residual, pulls, .. } = &*self.factored(parameters)?;
        let log_determinant = factor.log_determinant() + trend.log_determinant();
        let quadratic = residual.norm_squared() + pulls.dot(&self.priced(pulls, parameters));
        Some(Parts { log_determinant, quadratic })
    }

    /// P: K⁻¹ less its part along the trend.
    fn precision(Factored { factor, trend, .. }: &Factored) -> DMatrix<f64> {
        let (mut precision, along_trend) = (factor.inverse(), factor.backward(trend.basis()));
        add_product(&mut precision, -1.0, view(&along_trend), view(&along_trend).transpose());
        precision
    }

    /// Each row less its prediction from all the others (Dubrule 1983).
    pub(super) fn left_out(&self, parameters: &Parameters) -> Option<Vec<f64>> {
        let factored = self.factored(parameters)?;
        let precision = Self::precision(&factored);
        Some(factored.pulls.iter().enumerate().map(|(i, pull)| pull / precision[(i, i)]).collect())
    }

    /// On one grid, the prediction without its trend along lines through the first rows: a column for each
    /// line, and a row for each offset along the input.
    pub(super) fn lines(
        &self,
        parameters: &Parameters,
        input: usize,
        offsets: &[f64],
        count: usize,
    ) -> Option<DMatrix<f64>> {
        let Factored { parts, pulls, .. } = &*self.factored(parameters)?;
        let load = |row: usize, line: usize| {
            let others = parts[0].iter().enumerate().filter(|own| own.0 != input);
            parameters.variances[0]
                * pulls[row]
                * others.map(|own| own.1[(row, line)]).product::<f64>()
        };
        let across =
            self.blocks[0][input].across(offsets, &*parameters.axis_kernel().ok()?, parameters);
        Some(product(view(&across), view(&DMatrix::from_fn(pulls.nrows(), count, load))))
    }

    /// Each derivative is ⟨W, ∂K⟩ with W = P − ααᵀ/scale, where α = Py.
    pub(super) fn gradient(&self, parameters: &Parameters, scale: f64) -> Option<Vec<f64>> {
        let factored = self.factored(parameters)?;
        let (pulls, mut sensitivity) = (&factored.pulls, Self::precision(&factored));
        let priced = self.priced(pulls, parameters);
        let further = &sensitivity * &priced;
        add_product(
            &mut sensitivity,
            -1.0 / scale,
            view(&(pulls + &further)),
            view(pulls).transpose(),
        );
        add_product(&mut sensitivity, -1.0 / scale, view(pulls), view(&further).transpose());

        let (inputs, mut variances) = (self.spans.len(), Vec::new());
        let mut slopes = Slopes::new(parameters, &self.spans)?;
        for ((factors, parts), &variance) in
            self.blocks.iter().zip(&factored.parts).zip(&parameters.variances)
        {
            if let [factor] = &factors[..] {
                variances.push(slopes.add(factor, &sensitivity, variance));
                continue;
            }
            // The products of the parts before each factor and after it.
            let mut befores = vec![sensitivity.clone()];
            for part in &parts[..parts.len() - 1] {
                befores.push(befores[befores.len() - 1].component_mul(part));
            }
            variances.push(
                variance
                    * dot(befores[parts.len() - 1].as_slice(), parts[parts.len() - 1].as_slice()),
            );
            let mut after = DMatrix::from_element(pulls.nrows(), pulls.nrows(), 1.0);
            for ((factor, part), mut weights) in factors.iter().zip(parts).zip(befores).rev() {
                weights.component_mul_assign(&after);
                slopes.add(factor, &weights, variance);
                after.component_mul_assign(part);
            }
        }
        let on_noise =
            self.weights.iter().enumerate().map(|(i, weight)| sensitivity[(i, i)] / weight);
        let noise = parameters.noise * on_noise.sum::<f64>() + pulls.dot(&priced) / scale;
        let Slopes { lengths, bends, interaction, .. } = slopes;
        Some([&lengths[..inputs], &variances, &[noise], &bends, &[interaction]].concat())
    }
}
