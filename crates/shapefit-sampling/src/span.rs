//! Least-norm solutions of linear equations that may be dependent.

use nalgebra::DMatrix;

use crate::linear::{add_scaled, dot, norm, orthogonalise, scale};

/// Gram–Schmidt with pivoting on the normals vⱼ of equations vⱼ·z = bⱼ.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    dimension: usize,
    basis: Vec<Vec<f64>>,
    /// For each basis vector, its equation and that normal's coordinates in the basis so far.
    pivots: Vec<(usize, Vec<f64>)>,
}

impl Span {
    /// A normal within `cutoff` of the span of the others counts as dependent.
    pub fn new(normals: Vec<Vec<f64>>, dimension: usize, cutoff: f64) -> Self {
        let mut span = Self { dimension, basis: Vec::new(), pivots: Vec::new() };
        let mut waiting: Vec<_> = normals
            .into_iter()
            .enumerate()
            .map(|(equation, rest)| (norm(&rest), equation, rest, Vec::new()))
            .collect();
        while span.basis.len() < dimension {
            waiting.retain(|candidate| candidate.0 > cutoff);
            let longest = (0..waiting.len()).max_by(|&a, &b| waiting[a].0.total_cmp(&waiting[b].0));
            let Some(longest) = longest else { break };
            let (_, equation, mut direction, mut coordinates) = waiting.swap_remove(longest);
            add_scaled(&mut coordinates, 1.0, &orthogonalise(&mut direction, &span.basis));
            let length = norm(&direction);
            scale(&mut direction, 1.0 / length);
            coordinates.push(length);
            for (length, _, rest, coordinates) in &mut waiting {
                let part = dot(&direction, rest);
                add_scaled(rest, -part, &direction);
                coordinates.push(part);
                *length = norm(rest);
            }
            span.basis.push(direction);
            span.pivots.push((equation, coordinates));
        }
        span
    }

    /// The shortest z that meets the independent equations.
    pub fn solve(&self, values: &[f64]) -> Vec<f64> {
        let mut solution = vec![0.0; self.dimension];
        let mut parts = Vec::with_capacity(self.basis.len());
        for (step, (equation, coordinates)) in self.pivots.iter().enumerate() {
            let part = (values[*equation] - dot(&coordinates[..step], &parts)) / coordinates[step];
            add_scaled(&mut solution, part, &self.basis[step]);
            parts.push(part);
        }
        solution
    }

    /// Projects each column onto the directions that the equations leave free.
    pub fn remove_from(&self, columns: &mut DMatrix<f64>) {
        let entries = self.basis.iter().flatten().copied();
        let basis = DMatrix::from_iterator(self.dimension, self.basis.len(), entries);
        let parts = basis.transpose() * &*columns;
        *columns -= basis * parts;
    }
}
