//! The unknowns as their own coordinates, with the energy |c|². The matrix of each step is then as
//! narrow a band as the rows allow.

use super::newton::Coordinates;
use super::profile::Profile;
use crate::Rows;

pub(super) struct Banded<'a> {
    rows: &'a Rows,
    fixed: Profile,
}

impl<'a> Banded<'a> {
    pub(super) fn new(rows: &'a Rows) -> Self {
        let mut fixed = Profile::new(&ends(rows));
        (0..rows.unknowns()).for_each(|i| fixed.add(i, i, 1.0));
        for row in (0..rows.len()).filter(|&row| rows.noise(row) > 0.0) {
            add_row(rows, row, 1.0 / rows.noise(row), &mut fixed);
        }
        Self { rows, fixed }
    }

    /// The operations of one step.
    pub(super) fn work(rows: &Rows) -> f64 {
        Profile::work(&ends(rows))
    }
}

/// The column before which each row of the matrix ends.
fn ends(rows: &Rows) -> Vec<usize> {
    let mut ends = vec![0; rows.unknowns()];
    for row in 0..rows.len() {
        let end = rows.entries(row).next_back().map_or(0, |entry| entry.0 + 1);
        rows.entries(row).for_each(|(column, _)| ends[column] = end.max(ends[column]));
    }
    ends
}

fn add_row(rows: &Rows, row: usize, weight: f64, matrix: &mut Profile) {
    for (k, (column, entry)) in rows.entries(row).enumerate() {
        for (before, other) in rows.entries(row).take(k + 1) {
            matrix.add(before, column, weight * entry * other);
        }
    }
}

impl Coordinates for Banded<'_> {
    fn size(&self) -> usize {
        self.rows.unknowns()
    }

    fn values(&self, point: &[f64]) -> Vec<f64> {
        point.to_vec()
    }

    fn pull(&self, force: &[f64]) -> Vec<f64> {
        force.to_vec()
    }

    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        point.to_vec()
    }

    fn fixed(&self) -> &Profile {
        &self.fixed
    }

    fn add_rows(&self, weights: &[f64], matrix: &mut Profile) {
        for row in (0..self.rows.len()).filter(|&row| self.rows.noise(row) == 0.0) {
            add_row(self.rows, row, weights[row], matrix);
        }
    }

    /// It would fill the band.
    fn reduced(&self, _: &[f64], _: &Profile) -> Option<Profile> {
        None
    }
}
