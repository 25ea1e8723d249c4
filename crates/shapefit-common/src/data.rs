use crate::{Bins, Error, Observation, Serial};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The most inputs.
pub const MAX_INPUTS: usize = 10_000;

/// The code for an input that is missing, which a fit takes among the input's special values.
pub const MISSING: f64 = f64::MAX;

/// The number of a level or a group is under this.
const MAX_LEVELS: usize = 1 << 24;

/// A point: a number for one input, or an array, slice or vector for several.
pub trait Point {
    /// A coordinate for each input.
    fn coordinates(&self) -> &[f64];
}

impl Point for f64 {
    fn coordinates(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

impl Point for [f64] {
    fn coordinates(&self) -> &[f64] {
        self
    }
}

impl<const N: usize> Point for [f64; N] {
    fn coordinates(&self) -> &[f64] {
        self
    }
}

impl Point for Vec<f64> {
    fn coordinates(&self) -> &[f64] {
        self
    }
}

impl<P: Point + ?Sized> Point for &P {
    fn coordinates(&self) -> &[f64] {
        (**self).coordinates()
    }
}

/// Rows of a point, a value and a weight, all finite.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Data {
    inputs: usize,
    pub(crate) points: Vec<f64>,
    pub(crate) values: Vec<f64>,
    weights: Option<Vec<f64>>,
    /// Those between which each value lies, if some are censored.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "open_as_none")]
    pub(crate) ends: Option<Vec<[f64; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) bins: Option<Box<Bins>>,
    /// Whether the weights came from deviations, which have the units of the values.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    has_deviations: bool,
    /// How the errors follow each other, once a fit has found that.
    #[serde(skip_serializing_if = "Option::is_none")]
    serial: Option<Serial>,
}

#[allow(clippy::ref_option, reason = "serde passes the field")]
fn open_as_none<S: serde::Serializer>(
    ends: &Option<Vec<[f64; 2]>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let closed = |own: &[f64; 2]| own.map(|end| end.is_finite().then_some(end));
    ends.as_ref().map(|all| Vec::from_iter(all.iter().map(closed))).serialize(serializer)
}

/// The same rows are equal however their weights were given.
impl PartialEq for Data {
    fn eq(&self, other: &Self) -> bool {
        (self.inputs, &self.points, &self.values, &self.weights, &self.ends)
            == (other.inputs, &other.points, &other.values, &other.weights, &other.ends)
            && self.bins().map(|own| (&own.edges, own.are_totals))
                == other.bins().map(|own| (&own.edges, own.are_totals))
    }
}

#[derive(Deserialize)]
struct Unchecked {
    inputs: usize,
    points: Vec<f64>,
    values: Vec<f64>,
    weights: Option<Vec<f64>>,
    #[serde(default)]
    ends: Option<Vec<[Option<f64>; 2]>>,
    #[serde(default)]
    bins: Option<Bins>,
    #[serde(default)]
    has_deviations: bool,
    #[serde(default)]
    serial: Option<Serial>,
}

impl TryFrom<Unchecked> for Data {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        if raw.serial.as_ref().is_some_and(|own| !own.is_valid(raw.inputs)) {
            return Err(Error::Damaged("the correlation does not belong to the rows"));
        }
        let data = Self::from_flat(raw.inputs, raw.points, raw.values)?.with_serial(raw.serial);
        let open = |[lower, upper]: [Option<f64>; 2]| {
            [lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY)]
        };
        let data = raw
            .ends
            .into_iter()
            .try_fold(data, |data, ends| data.with_ends(ends.into_iter().map(open).collect()))?;
        let data = match raw.bins {
            Some(bins) if bins.tilt.as_ref().is_some_and(|own| own.space().inputs() > 1) => {
                return Err(Error::Damaged("the bins do not belong to a curve"));
            }
            Some(bins) => {
                data.over_bins(bins.edges.clone(), bins.are_totals)?.with_bins(Some(bins))
            }
            None => data,
        };
        match raw.weights {
            Some(weights) => {
                Ok(Self { has_deviations: raw.has_deviations, ..data.with_weights(weights)? })
            }
            None => Ok(data),
        }
    }
}

#[doc(hidden)]
pub fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Length { what, expected, found }) }
}

#[doc(hidden)]
pub fn check_limit(what: &'static str, found: usize, limit: usize) -> Result<(), Error> {
    if found <= limit { Ok(()) } else { Err(Error::TooLarge { what, found, limit }) }
}

/// Checks points whose coordinates follow one another, and returns how many there are.
pub fn check_points(inputs: usize, points: &[f64]) -> Result<usize, Error> {
    check_length("coordinates", points.len().next_multiple_of(inputs), points.len())?;
    match points.iter().position(|x| !x.is_finite()) {
        Some(at) => Err(Error::NotFinite { row: at / inputs, input: Some(at % inputs) }),
        None => Ok(points.len() / inputs),
    }
}

/// 1/σ² for each standard deviation.
pub fn weights_of(deviations: &[f64]) -> Result<Vec<f64>, Error> {
    let weight = |(row, &deviation): (usize, &f64)| match deviation.powi(-2) {
        weight if deviation > 0.0 && weight.is_normal() => Ok(weight),
        _ => Err(Error::Deviation { row, deviation }),
    };
    deviations.iter().enumerate().map(weight).collect()
}

/// The least and greatest of some finite values.
pub fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [if value < low { value } else { low }, if value > high { value } else { high }]
    })
}

impl Data {
    /// A value at each point.
    pub fn new<P: Point>(points: &[P], values: &[f64]) -> Result<Self, Error> {
        let inputs = points.first().ok_or(Error::NoData)?.coordinates().len();
        if let Some(row) = points.iter().position(|point| point.coordinates().len() != inputs) {
            return Err(Error::Ragged {
                row,
                expected: inputs,
                found: points[row].coordinates().len(),
            });
        }
        Self::from_flat(
            inputs,
            points.iter().flat_map(P::coordinates).copied().collect(),
            values.to_vec(),
        )
    }

    /// The same without a copy, from the points' coordinates one point after another.
    pub fn from_flat(inputs: usize, points: Vec<f64>, values: Vec<f64>) -> Result<Self, Error> {
        if inputs == 0 || points.is_empty() {
            return Err(Error::NoData);
        }
        check_limit("inputs", inputs, MAX_INPUTS)?;
        check_length("values", check_points(inputs, &points)?, values.len())?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(row) => Err(Error::NotFinite { row, input: None }),
            None => Ok(Self { inputs, points, values, ..Self::empty(inputs) }),
        }
    }

    /// No rows, for a fit through [bounds at points](crate::Constraint::at) alone.
    pub fn empty(inputs: usize) -> Self {
        Self {
            inputs: inputs.max(1),
            points: Vec::new(),
            values: Vec::new(),
            weights: None,
            ends: None,
            bins: None,
            has_deviations: false,
            serial: None,
        }
    }

    /// Gives row i the noise variance τ/wᵢ. Weight 0 leaves a row out.
    pub fn with_weights(mut self, weights: Vec<f64>) -> Result<Self, Error> {
        check_length("weights", self.values.len(), weights.len())?;
        if let Some(row) = weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight))
        {
            return Err(Error::Weight { row, weight: weights[row] });
        }
        (self.weights, self.has_deviations) = (Some(weights), false);
        Ok(self)
    }

    /// Gives row i the weight 1/σᵢ². With a noise of 1, these are then the rows' standard
    /// deviations; with the noise left to be estimated, they count up to a common factor.
    pub fn with_deviations(self, deviations: &[f64]) -> Result<Self, Error> {
        Ok(Self { has_deviations: true, ..self.with_weights(weights_of(deviations)?)? })
    }

    /// Reads each value as a count among so many trials, or over so much exposure. The values
    /// become shares or rates, and the amounts their weights. An amount of 0 leaves a row out.
    pub fn per(self, amounts: Vec<f64>) -> Result<Self, Error> {
        self.check_uncensored("trials or exposure")?;
        let mut data = self.with_weights(amounts)?;
        for row in 0..data.values.len() {
            let (count, amount) = (data.values[row], data.weight(row));
            data.values[row] = if count == 0.0 { 0.0 } else { count / amount };
            if !data.values[row].is_finite() {
                return Err(Error::NotAdmitted {
                    row,
                    value: count,
                    wanted: "0 where there are no trials or exposure",
                });
            }
        }
        Ok(data)
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The points' coordinates, one point after another.
    #[inline]
    pub fn points(&self) -> &[f64] {
        &self.points
    }

    /// The values. A [censored](Self::between) one is its limit, or the middle of its two.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline]
    #[doc(hidden)]
    pub fn point(&self, row: usize) -> &[f64] {
        &self.points[row * self.inputs..][..self.inputs]
    }

    #[inline]
    #[doc(hidden)]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// The rows whose weight is not 0.
    #[doc(hidden)]
    pub fn used(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.values.len()).filter(|&row| self.weight(row) > 0.0)
    }

    #[doc(hidden)]
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    #[doc(hidden)]
    pub fn serial(&self) -> Option<&Serial> {
        self.serial.as_ref()
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_serial(self, serial: Option<Serial>) -> Self {
        Self { serial, ..self }
    }

    /// The same rows with this correlation, which are copied only if there is or was one.
    #[doc(hidden)]
    pub fn under(&self, serial: Option<&Serial>) -> Cow<'_, Self> {
        if self.serial().is_none() && serial.is_none() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(self.clone().with_serial(serial.cloned()))
    }

    /// The same rows, with each weight divided by a number that depends on the row.
    #[doc(hidden)]
    pub fn reweighted(&self, variance: impl Fn(usize) -> f64) -> Self {
        let weights = (0..self.values.len()).map(|row| self.weight(row) / variance(row)).collect();
        Self {
            weights: Some(weights),
            points: self.points.clone(),
            values: self.values.clone(),
            ends: self.ends.clone(),
            bins: self.bins.clone(),
            serial: self.serial.clone(),
            ..*self
        }
    }

    /// The same points with a new value and weight for each row.
    #[doc(hidden)]
    pub fn with_rows(&self, row: impl Fn(usize) -> (f64, f64)) -> Result<Self, Error> {
        let (values, weights) = (0..self.values.len()).map(row).unzip();
        let rows = Self::from_flat(self.inputs, self.points.clone(), values)?;
        rows.with_bins(self.bins().cloned()).with_serial(self.serial.clone()).with_weights(weights)
    }

    /// The same values and weights at other points, which have this many inputs.
    #[doc(hidden)]
    pub fn at(&self, inputs: usize, points: Vec<f64>) -> Self {
        let (values, weights) = (self.values.clone(), self.weights.clone());
        Self {
            inputs,
            points,
            values,
            weights,
            ends: self.ends.clone(),
            bins: self.bins.clone(),
            serial: None,
            ..*self
        }
    }

    /// The logarithms of the values. A deviation σ becomes the relative one, σ/y.
    #[doc(hidden)]
    pub fn logarithms(&self) -> Result<Self, Error> {
        self.check_positive()?;
        let mut all = self.clone();
        all.values.iter_mut().for_each(|y| *y = if *y > 0.0 { y.ln() } else { 0.0 });
        if let Some(ends) = all.ends.take() {
            let own = |(row, ends): (usize, [f64; 2])| match self.values[row] > 0.0 {
                true => ends.map(|end| end.max(0.0).ln()),
                false => [0.0; 2],
            };
            all = all.with_ends(ends.into_iter().enumerate().map(own).collect())?;
        }
        let Some(weights) = all.weights.take_if(|_| self.has_deviations) else { return Ok(all) };
        all.with_weights(weights.iter().zip(&self.values).map(|(w, y)| w * y * y).collect())
    }

    #[doc(hidden)]
    pub fn check_positive(&self) -> Result<(), Error> {
        self.used().find(|&row| self.values[row] <= 0.0).map_or(Ok(()), |row| {
            let wanted = "over 0 to have a logarithm";
            Err(Error::NotAdmitted { row, value: self.values[row], wanted })
        })
    }

    /// Σ wᵢ.
    #[doc(hidden)]
    pub fn total_weight(&self) -> f64 {
        self.weights.as_ref().map_or(self.values.len() as f64, |weights| weights.iter().sum())
    }

    /// The rows that a fit works on, so that no count or limit sees the others: those whose weight
    /// is not 0, and for an interpolant one for each point.
    #[doc(hidden)]
    pub fn effective(&self, interpolates: bool) -> Result<Cow<'_, Self>, Error> {
        if interpolates {
            self.check_plain("this kind of fit")?;
            return Ok(Cow::Owned(self.select(&self.distinct()?)));
        }
        if self.weights.as_ref().is_none_or(|weights| !weights.contains(&0.0)) {
            return Ok(Cow::Borrowed(self));
        }
        Ok(Cow::Owned(self.part(&Vec::from_iter(self.used()), self.inputs)))
    }

    /// These rows with their weights, in the first so many inputs.
    #[doc(hidden)]
    pub fn part(&self, rows: &[usize], inputs: usize) -> Self {
        let of_rows = |column: &Vec<f64>| rows.iter().map(|&row| column[row]).collect();
        Self {
            inputs,
            points: rows.iter().flat_map(|&row| &self.point(row)[..inputs]).copied().collect(),
            values: of_rows(&self.values),
            weights: self.weights.as_ref().map(of_rows),
            ends: self.ends.as_ref().map(|all| rows.iter().map(|&row| all[row]).collect()),
            bins: self.bins().map(|own| {
                let edges = rows.iter().map(|&row| own.edges[row]).collect();
                Box::new(Bins { edges, are_totals: own.are_totals, tilt: own.tilt.clone() })
            }),
            has_deviations: self.has_deviations,
            serial: self.serial.clone().filter(|_| inputs == self.inputs),
        }
    }

    /// The count of an input's levels, whose numbers must be whole and under `limit`.
    #[doc(hidden)]
    pub fn levels(&self, input: usize, limit: usize) -> Result<usize, Error> {
        self.used().try_fold(0, |count: usize, row| match self.point(row)[input] {
            value if value >= 0.0 && value.fract() == 0.0 && value < limit as f64 => {
                Ok(count.max(value as usize + 1))
            }
            value => Err(Error::NotALevel { row, input, value }),
        })
    }

    /// The same for labels that sort the rows into groups. A label for nearly every row does not.
    #[doc(hidden)]
    pub fn groups(&self, input: usize) -> Result<usize, Error> {
        /// Fewer rows than this may well have a label each.
        const LEAST_ROWS: usize = 10;
        let count = self.levels(input, MAX_LEVELS)?;
        let mut is_used = vec![false; count];
        self.column(input).for_each(|level| is_used[level as usize] = true);
        let (levels, rows) = (is_used.iter().filter(|&&used| used).count(), self.used().count());
        if rows >= LEAST_ROWS && 5 * levels > 4 * rows {
            return Err(Error::TooManyLevels { input, levels, rows });
        }
        Ok(count)
    }

    /// One input of the rows that are used.
    #[doc(hidden)]
    pub fn column(&self, input: usize) -> impl Iterator<Item = f64> {
        self.used().map(move |row| self.points[row * self.inputs + input])
    }

    #[doc(hidden)]
    pub fn value_range(&self) -> [f64; 2] {
        extent(self.used().map(|row| self.values[row]))
    }

    /// A size over 0 to measure values by: their range, or if they are all alike that value, or 1.
    #[doc(hidden)]
    pub fn value_size(&self) -> f64 {
        let [low, high] = self.value_range();
        [high - low, high.abs(), 1.0].into_iter().find(|&own| own > 0.0).unwrap_or(1.0)
    }

    #[doc(hidden)]
    pub fn observation(&self, row: usize) -> Observation {
        Observation { row, point: self.point(row).to_vec(), value: self.values[row] }
    }

    /// For interpolation: one row for each point, in the order of the points.
    #[doc(hidden)]
    pub fn distinct(&self) -> Result<Vec<usize>, Error> {
        let mut rows: Vec<usize> = self.used().collect();
        rows.sort_by(|&a, &b| {
            self.point(a).partial_cmp(self.point(b)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let disagrees = |pair: &&[usize]| {
            self.point(pair[0]) == self.point(pair[1])
                && self.values[pair[0]] != self.values[pair[1]]
        };
        if let Some(pair) = rows.windows(2).find(disagrees) {
            return Err(Error::Repeated(Box::new([
                self.observation(pair[0]),
                self.observation(pair[1]),
            ])));
        }
        rows.dedup_by(|a, b| self.point(*a) == self.point(*b));
        Ok(rows)
    }

    /// These rows alone, without weights.
    #[doc(hidden)]
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            inputs: self.inputs,
            points: rows.iter().flat_map(|&row| self.point(row)).copied().collect(),
            values: rows.iter().map(|&row| self.values[row]).collect(),
            ..Self::empty(self.inputs)
        }
    }
}
