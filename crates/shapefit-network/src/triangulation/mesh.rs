//! Triangles that know their neighbours.

use crate::TriangulationError;
use crate::plane::{dot, minus, orientation};
use crate::sites::Sites;

/// The twin of a half-edge on the boundary.
pub(crate) const NO_TWIN: u32 = u32::MAX;

/// Counter-clockwise triangles. Half-edge 3t + k runs from corner k of triangle t to the next.
#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    pub triangles: Vec<[u32; 3]>,
    /// For each half-edge, the one that runs the other way.
    pub twins: Vec<u32>,
}

/// The half-edge that follows in the same triangle.
pub(crate) fn next(half: u32) -> u32 {
    if half % 3 == 2 { half - 2 } else { half + 1 }
}

impl Mesh {
    /// Finds the twins.
    pub fn link(sites: &Sites, triangles: Vec<[u32; 3]>) -> Result<Self, TriangulationError> {
        let twins = vec![NO_TWIN; 3 * triangles.len()];
        let mut mesh = Self { triangles, twins };
        let lower_ends =
            mesh.triangles.iter().flat_map(|&[a, b, c]| [a.min(b), b.min(c), c.min(a)]);
        let by_lower_end = Groups::new(sites.points.len(), lower_ends);
        let mut fan = Vec::new();
        for vertex in 0..sites.points.len() {
            fan.clear();
            fan.extend(by_lower_end.get(vertex).iter().map(|&half| {
                let [from, to] = mesh.ends(half);
                (u64::from(from.max(to)) << 1 | u64::from(from < to), half)
            }));
            fan.sort_unstable_by_key(|&(key, _)| key);
            for pair in fan.windows(2) {
                let ((key, half), (other_key, other)) = (pair[0], pair[1]);
                if key == other_key {
                    let rows = mesh.ends(half).map(|end| sites.row(end));
                    return Err(TriangulationError::Overlap { rows });
                }
                if key ^ other_key == 1 {
                    mesh.join(half, other);
                }
            }
        }
        Ok(mesh)
    }

    pub fn origin(&self, half: u32) -> u32 {
        self.triangles.as_flattened()[half as usize]
    }

    pub fn ends(&self, half: u32) -> [u32; 2] {
        [self.origin(half), self.origin(next(half))]
    }

    /// The corner opposite a half-edge.
    pub fn apex(&self, half: u32) -> u32 {
        self.origin(next(next(half)))
    }

    pub fn twin(&self, half: u32) -> u32 {
        self.twins[half as usize]
    }

    /// One half of each edge.
    pub fn halves(&self) -> impl Iterator<Item = u32> {
        (0..self.twins.len() as u32).filter(|&half| half < self.twin(half))
    }

    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        self.halves().map(|half| self.ends(half))
    }

    /// The half-edges without a twin, in no particular order.
    pub fn boundary(&self) -> impl Iterator<Item = u32> {
        (0..self.twins.len() as u32).filter(|&half| self.twin(half) == NO_TWIN)
    }

    /// The boundary half-edge that starts where the boundary half-edge `half` ends.
    pub fn next_on_boundary(&self, half: u32) -> u32 {
        let mut leaving = next(half);
        while self.twin(leaving) != NO_TWIN {
            leaving = next(self.twin(leaving));
        }
        leaving
    }

    /// The boundary half-edge that ends where the boundary half-edge `half` starts.
    pub fn previous_on_boundary(&self, half: u32) -> u32 {
        let mut arriving = next(next(half));
        while self.twin(arriving) != NO_TWIN {
            arriving = next(next(self.twin(arriving)));
        }
        arriving
    }

    /// Replaces an inner edge by the other diagonal of its quadrilateral, and returns the
    /// half-edges of the four sides.
    pub fn flip(&mut self, half: u32) -> [u32; 4] {
        let twin = self.twin(half);
        let (before, twin_before) = (next(next(half)), next(next(twin)));
        let (apex, twin_apex) = (self.origin(before), self.origin(twin_before));
        let (outer, twin_outer) = (self.twin(before), self.twin(twin_before));
        let corners = self.triangles.as_flattened_mut();
        corners[half as usize] = twin_apex;
        corners[twin as usize] = apex;
        self.join(half, twin_outer);
        self.join(twin, outer);
        self.join(before, twin_before);
        [half, next(half), twin, next(twin)]
    }

    fn join(&mut self, half: u32, twin: u32) {
        self.twins[half as usize] = twin;
        if twin != NO_TWIN {
            self.twins[twin as usize] = half;
        }
    }

    /// Removes the slivers that appear where a straight side of the hull is bent by rounding.
    /// Their long edges would pass by points without passing through their values.
    pub fn without_slivers(mut self, sites: &Sites) -> Result<Self, TriangulationError> {
        let mut pending: Vec<u32> = self.boundary().collect();
        let mut on_boundary = vec![false; sites.points.len()];
        for &half in &pending {
            on_boundary[self.origin(half) as usize] = true;
        }
        let mut removed = vec![false; self.triangles.len()];
        while let Some(half) = pending.pop() {
            let ([from, to], apex) = (self.ends(half), self.apex(half));
            let corners @ [a, b, c] = sites.corners([from, to, apex]);
            let between = dot(minus(a, c), minus(b, c)) < 0.0;
            let straight = orientation(a, b, c) <= sites.extent.straightness(corners);
            if between && straight && !on_boundary[apex as usize] {
                on_boundary[apex as usize] = true;
                removed[half as usize / 3] = true;
                pending.extend([next(half), next(next(half))].map(|side| self.twin(side)));
            }
        }
        if !removed.contains(&true) {
            return Ok(self);
        }
        let mut flags = removed.into_iter();
        self.triangles.retain(|_| flags.next() == Some(false));
        Self::link(sites, self.triangles)
    }
}

/// The positions in a sequence of keys, grouped by key.
pub(crate) struct Groups {
    starts: Vec<u32>,
    pub members: Vec<u32>,
}

impl Groups {
    /// Every key is below `count`.
    pub fn new(count: usize, keys: impl Iterator<Item = u32> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        keys.clone().for_each(|key| starts[key as usize + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut members = vec![0; starts[count + 1] as usize];
        keys.enumerate().for_each(|(position, key)| {
            let free = &mut starts[key as usize + 1];
            members[*free as usize] = position as u32;
            *free += 1;
        });
        Self { starts, members }
    }

    pub fn get(&self, key: usize) -> &[u32] {
        &self.members[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
