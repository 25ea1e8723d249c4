//! The unknowns of a sum, and the spline's coefficients that they give.
//!
//! First comes a free constant, which goes to the first block. Then come the coefficients of each
//! block that all levels share, and last a few independent *deviations* for each level.
//!
//! A term that varies by level has two blocks, without and with the factor. The second holds each
//! level's whole term, so that the shape is asked of that, and the first stays 0. The first such
//! term holds the level's height too, and the factor's own block then stays 0 as well.

use shapefit_basis::{Block, Row, Space};
use shapefit_common::{Error, LevelPrior};
use shapefit_qp::dense::{cancelling_sum, dot, largest};

/// Where a block's coefficients come from.
#[derive(Clone, Copy)]
enum Role {
    /// They are the unknowns from this one on.
    Shared(usize),
    Zero,
    /// The factor is this axis. The others count from `common` among the unknowns, if there are
    /// others, and from `loading` among the prior's loadings.
    Varying {
        place: usize,
        common: Option<usize>,
        loading: usize,
    },
}

pub struct Coordinates<'a> {
    pub space: &'a Space,
    /// Its loadings are over `unit`.
    prior: Option<LevelPrior>,
    /// The prior's standard deviation of each deviation. It puts them in the units of the values, to
    /// which a solver's tolerances are relative.
    pub unit: f64,
    roles: Vec<Role>,
    /// The blocks without the factor, each with its first unknown.
    pub shared_blocks: Vec<(usize, usize)>,
    /// For each term that varies, its block without the factor. With none, the height alone does.
    pub varying: Vec<usize>,
    /// The count of shared unknowns.
    pub shared: usize,
}

impl<'a> Coordinates<'a> {
    pub fn new(space: &'a Space, prior: Option<&LevelPrior>) -> Result<Self, Error> {
        let damaged = || Error::Damaged("the levels' prior does not belong to the terms");
        let blocks = space.blocks();
        let place =
            |block: &Block| block.inputs().iter().position(|&i| Some(i) == prior.map(|p| p.input));
        let (mut roles, mut shared_blocks, mut shared) =
            (vec![Role::Zero; blocks.len()], Vec::new(), 1);
        for (index, block) in blocks.iter().enumerate().filter(|own| place(own.1).is_none()) {
            roles[index] = Role::Shared(shared);
            shared_blocks.push((index, shared));
            shared += block.tensor().size();
        }
        let (mut varying, mut loading, mut alone) = (Vec::new(), 0, None);
        for (index, block) in blocks.iter().enumerate() {
            let Some(place) = place(block) else { continue };
            let axes = || block.inputs().iter().zip(block.tensor().axes());
            if block.tensor().axes()[place] != *space.axis(block.inputs()[place]) {
                return Err(damaged());
            } else if block.inputs().len() == 1 {
                alone = Some(index);
                continue;
            }
            let is_common = |&&(other, _): &&(usize, usize)| {
                let others = blocks[other].inputs().iter().zip(blocks[other].tensor().axes());
                axes().filter(|own| *own.0 != block.inputs()[place]).eq(others)
            };
            let &(other, start) = shared_blocks.iter().find(is_common).ok_or_else(damaged)?;
            roles[other] = Role::Zero;
            roles[index] = Role::Varying { place, common: Some(start), loading };
            loading += blocks[other].tensor().size();
            varying.push(other);
        }
        if let Some(prior) = prior {
            let alone = alone.ok_or_else(damaged)?;
            let axis = space.axis(prior.input);
            let are_levels =
                axis.knots().as_slice().iter().copied().eq((0..axis.size()).map(|k| k as f64));
            are_levels.then_some(()).ok_or_else(damaged)?;
            if varying.is_empty() {
                (roles[alone], loading) = (Role::Varying { place: 0, common: None, loading: 0 }, 1);
            }
            let is_sound =
                |own: &Vec<f64>| own.len() == prior.width() && own.iter().all(|x| x.is_finite());
            if prior.loadings.len() != loading
                || prior.width() == 0
                || !prior.loadings.iter().all(is_sound)
            {
                return Err(damaged());
            }
        }
        let unit = largest(prior.iter().flat_map(|own| own.loadings.iter().flatten().copied()));
        let (unit, mut prior) = (if unit > 0.0 { unit } else { 1.0 }, prior.cloned());
        prior.iter_mut().flat_map(|own| &mut own.loadings).flatten().for_each(|own| *own /= unit);
        Ok(Self { space, prior, unit, roles, shared_blocks, varying, shared })
    }

    /// The input whose levels have deviations.
    pub fn factor(&self) -> Option<usize> {
        self.prior.as_ref().map(|prior| prior.input)
    }

    pub fn loadings(&self) -> &[Vec<f64>] {
        self.prior.as_ref().map_or(&[], |prior| &prior.loadings)
    }

    /// The count of each level's deviations.
    pub fn width(&self) -> usize {
        self.prior.as_ref().map_or(0, LevelPrior::width)
    }

    pub fn levels(&self) -> usize {
        self.factor().map_or(0, |input| self.space.axis(input).size())
    }

    pub fn size(&self) -> usize {
        self.shared + self.width() * self.levels()
    }

    /// Whether a block's coefficients can differ from each other.
    pub fn is_free(&self, block: usize) -> bool {
        !matches!(self.roles[block], Role::Zero)
    }

    /// For a coefficient of a block: the shared unknown in it, and its level with its loadings.
    fn parts(&self, block: usize, local: usize) -> (Option<usize>, Option<(usize, &[f64])>) {
        match self.roles[block] {
            Role::Shared(start) => (Some(start + local), None),
            Role::Zero => (None, None),
            Role::Varying { place, common, loading } => {
                let tensor = self.space.blocks()[block].tensor();
                let stride = tensor.stride(place);
                let inner =
                    local / (stride * tensor.axes()[place].size()) * stride + local % stride;
                (
                    common.map(|start| start + inner),
                    Some((tensor.position(local, place), &self.loadings()[loading + inner])),
                )
            }
        }
    }

    pub fn coefficients(&self, unknowns: &[f64]) -> Vec<f64> {
        let of_block = |(index, block): (usize, &Block)| {
            (0..block.tensor().size()).map(move |local| {
                let (common, level) = self.parts(index, local);
                let own = |(level, loadings): (usize, &[f64])| {
                    dot(loadings, &unknowns[self.shared + level * self.width()..][..self.width()])
                };
                let constant = if index == 0 { unknowns[0] } else { 0.0 };
                common.map_or(0.0, |k| unknowns[k]) + level.map_or(0.0, own) + constant
            })
        };
        self.space.blocks().iter().enumerate().flat_map(of_block).collect()
    }

    /// The coefficients that a level's deviations act on, in the order of the loadings.
    pub(crate) fn of_level(&self, level: usize) -> impl Iterator<Item = usize> {
        let own = move |(block, role): (&'a Block, &Role)| {
            let Role::Varying { place, .. } = *role else { return None };
            let (stride, count) =
                (block.tensor().stride(place), block.tensor().axes()[place].size());
            let index = move |k: usize| {
                block.range().start + (k / stride * count + level) * stride + k % stride
            };
            Some((0..block.tensor().size() / count).map(index))
        };
        self.space.blocks().iter().zip(&self.roles).filter_map(own).flatten()
    }

    /// Sets `out` to the functional of the unknowns that a functional of the coefficients is.
    pub(crate) fn translate(
        &self,
        entries: impl Iterator<Item = (usize, f64)> + Clone,
        out: &mut Row,
    ) {
        let blocks = self.space.blocks();
        let first = entries.clone().take_while(|entry| entry.0 < blocks[0].range().end);
        out.clear();
        out.push((0, cancelling_sum(first.map(|entry| entry.1))));
        let mut deviations: Vec<(usize, f64)> = Vec::new();
        for (index, weight) in entries.filter(|entry| entry.1 != 0.0) {
            let block = blocks.partition_point(|block| block.range().end <= index);
            let (common, level) = self.parts(block, index - blocks[block].range().start);
            out.extend(common.map(|unknown| (unknown, weight)));
            let Some((level, loadings)) = level else { continue };
            let start = self.shared + level * self.width();
            let known = deviations.iter().step_by(self.width()).position(|own| own.0 == start);
            let at = known.map_or(deviations.len(), |k| k * self.width());
            if known.is_none() {
                deviations.extend((start..start + self.width()).map(|unknown| (unknown, 0.0)));
            }
            deviations[at..].iter_mut().zip(loadings).for_each(|(own, x)| own.1 += weight * x);
        }
        out.extend(deviations);
        if !out.is_sorted_by(|a, b| a.0 < b.0) {
            out.sort_by_key(|entry| entry.0);
            out.dedup_by(|later, kept| (later.0 == kept.0).then(|| kept.1 += later.1).is_some());
        }
        out.retain(|entry| entry.1 != 0.0);
    }
}
