//! Values that are only known to lie under a limit, over one, or between two.

use crate::{Data, Error, Point, check_length};

/// The value that stands for a row with these ends: its limit, or their middle.
pub(crate) fn stand_in([lower, upper]: [f64; 2]) -> f64 {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => lower.midpoint(upper),
        (true, false) => lower,
        (false, _) => upper,
    }
}

impl Data {
    /// Values that lie between two ends. Equal ends are an exact value, and an infinite one is open: a
    /// reading under a detection limit of 0.1 is `[f64::NEG_INFINITY, 0.1]`. The Gaussian and robust families
    /// of the grid method take such *censored* rows.
    pub fn between<P: Point>(points: &[P], ends: &[[f64; 2]]) -> Result<Self, Error> {
        Self::new(points, &vec![0.0; ends.len()])?.with_ends(ends.to_vec())
    }

    /// The same rows with these ends in place of their values.
    #[doc(hidden)]
    pub fn with_ends(mut self, ends: Vec<[f64; 2]>) -> Result<Self, Error> {
        check_length("ends", self.values.len(), ends.len())?;
        for (row, &[lower, upper]) in ends.iter().enumerate() {
            self.values[row] = stand_in([lower, upper]);
            if lower > upper {
                return Err(Error::Reversed { row, ends: [lower, upper] });
            } else if !self.values[row].is_finite() || lower.is_nan() || upper.is_nan() {
                return Err(Error::NotFinite { row, input: None });
            }
        }
        self.ends = Some(ends).filter(|all| all.iter().any(|own| own[0] < own[1]));
        Ok(self)
    }

    /// Those of a row, unless its value is exact.
    #[inline]
    #[doc(hidden)]
    pub fn ends(&self, row: usize) -> Option<[f64; 2]> {
        Some(self.ends.as_ref()?[row]).filter(|own| own[0] < own[1])
    }

    #[doc(hidden)]
    pub fn is_censored(&self) -> bool {
        self.ends.is_some() && self.used().any(|row| self.ends(row).is_some())
    }

    /// The rows under a limit, over one, and between two.
    #[doc(hidden)]
    pub fn censored(&self) -> [u64; 3] {
        let mut counts = [0; 3];
        for [lower, upper] in
            self.ends.iter().flat_map(|_| self.used()).filter_map(|row| self.ends(row))
        {
            counts[if lower.is_infinite() { 0 } else { 1 + usize::from(upper.is_finite()) }] += 1;
        }
        counts
    }

    /// The value nearest to a fit that a row may have.
    #[inline]
    #[doc(hidden)]
    pub fn nearest(&self, row: usize, fit: f64) -> f64 {
        self.ends(row).map_or(self.values[row], |[lower, upper]| fit.clamp(lower, upper))
    }

    /// Whether each row is one value at one point.
    #[doc(hidden)]
    pub fn is_plain(&self) -> bool {
        self.bins().is_none() && !self.is_censored()
    }

    /// Fails unless each row is one value at one point, which `what` needs.
    #[doc(hidden)]
    pub fn check_plain(&self, what: &'static str) -> Result<(), Error> {
        self.check_unbinned(what).and_then(|()| self.check_uncensored(what))
    }

    #[doc(hidden)]
    pub fn check_uncensored(&self, what: &'static str) -> Result<(), Error> {
        let mut rows = self.ends.iter().flat_map(|_| self.used());
        rows.find(|&row| self.ends(row).is_some())
            .map_or(Ok(()), |row| Err(Error::Censored { row, what }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPEN: f64 = f64::INFINITY;

    #[test]
    fn ends_survive_json_and_logarithms_and_bad_ones_name_their_row() {
        let (x, ends) = ([0.0, 1.0, 2.0, 3.0], [[-OPEN, 1.0], [2.0, 2.0], [0.0, 4.0], [8.0, OPEN]]);
        let data = Data::between(&x, &ends).unwrap();
        assert_eq!((data.values(), data.censored()), (&[1.0, 2.0, 2.0, 8.0][..], [1, 1, 1]));
        assert_eq!(
            serde_json::from_str::<Data>(&serde_json::to_string(&data).unwrap()).unwrap(),
            data
        );
        assert_eq!(data.logarithms().unwrap().ends(2), Some([-OPEN, 4f64.ln()]));
        let with = |own| Data::between(&x[..2], &[ends[0], own]).unwrap_err();
        assert_eq!(with([2.0, 1.0]), Error::Reversed { row: 1, ends: [2.0, 1.0] });
        for own in [[-OPEN, OPEN], [f64::NAN, 1.0], [OPEN, OPEN]] {
            assert_eq!(with(own), Error::NotFinite { row: 1, input: None });
        }
    }
}
