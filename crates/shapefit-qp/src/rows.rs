use crate::Error;
use crate::dense::cancelling_sum;
use crate::error::check_size;
use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

/// Sparse linear functionals of the unknowns, each observed or bounded. Give each row's entries
/// by increasing column.
#[derive(Debug, Clone, PartialEq)]
pub struct Rows {
    unknowns: usize,
    offsets: Vec<usize>,
    columns: Vec<usize>,
    weights: Vec<f64>,
    /// Lower bound, upper bound and noise variance.
    targets: Vec<[f64; 3]>,
}

impl Rows {
    /// No rows yet, on this many unknowns.
    pub fn new(unknowns: usize) -> Self {
        Self {
            unknowns,
            offsets: vec![0],
            columns: Vec::new(),
            weights: Vec::new(),
            targets: Vec::new(),
        }
    }

    /// Adds an observation with a noise variance. With noise 0 it must be met exactly.
    pub fn observe(&mut self, row: impl IntoIterator<Item = (usize, f64)>, value: f64, noise: f64) {
        self.push(row, [value, value, noise]);
    }

    /// Adds a row that must lie within bounds, which may be infinite or equal.
    pub fn bound(&mut self, row: impl IntoIterator<Item = (usize, f64)>, lower: f64, upper: f64) {
        self.push(row, [lower, upper, 0.0]);
    }

    fn push(&mut self, row: impl IntoIterator<Item = (usize, f64)>, target: [f64; 3]) {
        for (column, weight) in row.into_iter().filter(|entry| entry.1 != 0.0) {
            self.columns.push(column);
            self.weights.push(weight);
        }
        self.offsets.push(self.columns.len());
        self.targets.push(target);
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.targets.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// The columns and weights of a row.
    #[inline]
    pub fn entries(
        &self,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, f64)> + ExactSizeIterator + Clone {
        let range = self.offsets[row]..self.offsets[row + 1];
        self.columns[range.clone()].iter().copied().zip(self.weights[range].iter().copied())
    }

    /// A row's lower and upper bound. For an observation, both are the value observed.
    #[inline]
    pub fn bounds(&self, row: usize) -> [f64; 2] {
        [self.targets[row][0], self.targets[row][1]]
    }

    /// A row's noise variance: 0 for a row that must hold.
    #[inline]
    pub fn noise(&self, row: usize) -> f64 {
        self.targets[row][2]
    }

    /// Whether a row has one target value, with or without noise, rather than a range.
    #[inline]
    pub fn is_observation(&self, row: usize) -> bool {
        self.targets[row][0] == self.targets[row][1]
    }

    /// A row's value for these unknowns.
    #[inline]
    pub fn apply(&self, row: usize, values: &[f64]) -> f64 {
        self.entries(row).map(|(column, weight)| weight * values[column]).sum()
    }

    /// Like [`apply`](Self::apply), but exactly 0 where only rounding is left, as for the slope
    /// of a constant.
    pub(crate) fn apply_clean(&self, row: usize, values: &[f64]) -> f64 {
        let terms = self.entries(row).map(|(column, weight)| weight * values[column]);
        cancelling_sum(terms)
    }

    /// All rows as one matrix.
    pub fn matrix(&self) -> Result<CsrMatrix<f64>, Error> {
        self.validate()?;
        let (offsets, columns) = (self.offsets.clone(), self.columns.clone());
        Ok(CsrMatrix::try_from_csr_data(
            self.len(),
            self.unknowns,
            offsets,
            columns,
            self.weights.clone(),
        )
        .expect("validated rows are well formed"))
    }

    /// The number of weights in all rows.
    pub(crate) fn stored(&self) -> usize {
        self.weights.len()
    }

    pub(crate) fn observations(&self) -> Vec<usize> {
        (0..self.len()).filter(|&row| self.is_observation(row)).collect()
    }

    /// How far a row is past its nearer bound; negative inside.
    #[inline]
    pub(crate) fn violation(&self, row: usize, values: &[f64]) -> f64 {
        let (value, [lower, upper]) = (self.apply(row, values), self.bounds(row));
        (lower - value).max(value - upper)
    }

    /// Σ|weights|: the row's error for an error of 1 in each unknown.
    pub(crate) fn norm(&self, row: usize) -> f64 {
        self.entries(row).map(|(_, weight)| weight.abs()).sum()
    }

    /// out += factor · row.
    pub(crate) fn spread(&self, row: usize, factor: f64, out: &mut [f64]) {
        self.entries(row).for_each(|(column, weight)| out[column] += factor * weight);
    }

    /// These rows times a dense matrix.
    pub(crate) fn times(&self, rows: &[usize], matrix: &DMatrix<f64>) -> DMatrix<f64> {
        let column = |j: usize| &matrix.as_slice()[j * self.unknowns..][..self.unknowns];
        DMatrix::from_fn(rows.len(), matrix.ncols(), |i, j| self.apply_clean(rows[i], column(j)))
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let is_sound = |row: usize| {
            let [lower, upper, noise] = self.targets[row];
            let columns = &self.columns[self.offsets[row]..self.offsets[row + 1]];
            columns.is_sorted_by(|a, b| a < b)
                && self
                    .entries(row)
                    .all(|(column, weight)| column < self.unknowns && weight.is_finite())
                && lower <= upper
                && lower < f64::INFINITY
                && upper > f64::NEG_INFINITY
                && (0.0..f64::INFINITY).contains(&noise)
        };
        (0..self.len()).find(|&row| !is_sound(row)).map_or(Ok(()), |row| Err(Error::Row(row)))
    }

    pub(crate) fn validate_for(&self, unknowns: usize) -> Result<(), Error> {
        check_size(unknowns.max(1), self.unknowns)?;
        self.validate()
    }
}
