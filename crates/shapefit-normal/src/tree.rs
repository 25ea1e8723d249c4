//! A k-d tree of points or boxes, in any number of inputs.

use shapefit_common::extent;
use std::collections::BinaryHeap;

/// Smaller cells are split by one thread.
const PARALLEL_ITEMS: usize = 4096;

/// The lower and the upper end along each input.
pub(crate) type Bounds = Vec<[f64; 2]>;

/// The cube of the distance between two boxes, in the 3-norm. It is twice differentiable, even where it
/// turns 0.
pub(crate) fn apart(bounds: &[[f64; 2]], other: impl Iterator<Item = [f64; 2]>) -> f64 {
    let gap =
        |(own, other): (&[f64; 2], [f64; 2])| (own[0] - other[1]).max(other[0] - own[1]).max(0.0);
    bounds.iter().zip(other).map(gap).map(|gap| gap * gap * gap).sum()
}

/// Some items, and the least box that holds them.
#[derive(Debug, Clone)]
pub(crate) struct Tree {
    pub bounds: Bounds,
    content: Content,
}

#[derive(Debug, Clone)]
enum Content {
    Items(Vec<u32>),
    /// The input across which it is split, and the lower and the upper half.
    Halves(usize, Box<[Tree; 2]>),
}

impl Tree {
    /// Splits `count` items, across their widest input, into leaves of about `leaf`. Items whose lower ends
    /// are level stay together, so no two leaves of points touch.
    pub fn new(
        count: usize,
        inputs: usize,
        leaf: usize,
        ends: impl Fn(usize, usize) -> [f64; 2] + Sync,
    ) -> Self {
        Self::of(&mut Vec::from_iter(0..count as u32), inputs, leaf, &|item, input| {
            ends(item as usize, input)
        })
    }

    /// For points whose coordinates follow one another.
    pub fn of_points(places: &[f64], inputs: usize, leaf: usize) -> Self {
        Self::new(places.len() / inputs, inputs, leaf, |item, k| [places[item * inputs + k]; 2])
    }

    fn of(
        items: &mut [u32],
        inputs: usize,
        leaf: usize,
        ends: &(impl Fn(u32, usize) -> [f64; 2] + Sync),
    ) -> Self {
        let along = |input| extent(items.iter().flat_map(|&item| ends(item, input)));
        let bounds: Bounds = (0..inputs).map(along).collect();
        let width = |input: usize| bounds[input][1] - bounds[input][0];
        let widest = (0..inputs).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        let leaves = (items.len() + leaf / 2) / leaf;
        let Some(middle) = split(items, leaves, |item| ends(item, widest)[0]) else {
            items.sort_unstable();
            return Self { bounds, content: Content::Items(items.to_vec()) };
        };
        let (is_large, (low, high)) = (items.len() > PARALLEL_ITEMS, items.split_at_mut(middle));
        let half = |items: &mut [u32]| Self::of(items, inputs, leaf, ends);
        let halves = if is_large {
            rayon::join(|| half(low), || half(high))
        } else {
            (half(low), half(high))
        };
        Self { bounds, content: Content::Halves(widest, Box::new(halves.into())) }
    }

    /// Each leaf, with its items and its cell: the part of space on its side of every split.
    pub fn leaves(&self) -> Vec<(&Self, &[u32], Bounds)> {
        let everywhere = vec![[f64::NEG_INFINITY, f64::INFINITY]; self.bounds.len()];
        let (mut open, mut leaves) = (vec![(self, everywhere)], Vec::new());
        while let Some((tree, cell)) = open.pop() {
            match &tree.content {
                Content::Items(items) => leaves.push((tree, &items[..], cell)),
                Content::Halves(input, halves) => {
                    let wall = halves[0].bounds[*input][1].midpoint(halves[1].bounds[*input][0]);
                    for side in [1, 0] {
                        let mut own = cell.clone();
                        own[*input][1 - side] = wall;
                        open.push((&halves[side], own));
                    }
                }
            }
        }
        leaves
    }

    /// Visits the items of every leaf whose box holds a place.
    pub fn visit(&self, place: &[f64], visitor: &mut impl FnMut(usize)) {
        if self.bounds.iter().zip(place).all(|([low, high], x)| low <= x && x <= high) {
            match &self.content {
                Content::Items(items) => items.iter().for_each(|&item| visitor(item as usize)),
                Content::Halves(_, halves) => {
                    halves.iter().for_each(|half| half.visit(place, visitor))
                }
            }
        }
    }

    /// The `count` points that are nearest to a box, in order, and how far [`apart`] the last of them is.
    pub fn nearest(&self, places: &[f64], target: &[[f64; 2]], count: usize) -> (Vec<u32>, f64) {
        let mut found = BinaryHeap::with_capacity(count + 1);
        self.gather(places, target, count, &mut found);
        let farthest = found.peek().map_or(0.0, |&(bits, _)| f64::from_bits(bits));
        let mut items = Vec::from_iter(found.into_iter().map(|(_, item)| item));
        items.sort_unstable();
        (items, farthest)
    }

    /// Floats of one sign are in the order of their bits.
    fn gather(
        &self,
        places: &[f64],
        target: &[[f64; 2]],
        count: usize,
        found: &mut BinaryHeap<(u64, u32)>,
    ) {
        let may_enter =
            |found: &BinaryHeap<_>, own| found.len() < count || Some(&own) < found.peek();
        match &self.content {
            Content::Items(items) => {
                for &item in items {
                    let place = &places[item as usize * target.len()..][..target.len()];
                    let own = (apart(target, place.iter().map(|&x| [x; 2])).to_bits(), item);
                    if may_enter(found, own) {
                        found.push(own);
                        if found.len() > count {
                            found.pop();
                        }
                    }
                }
            }
            Content::Halves(_, halves) => {
                let gaps = [0, 1].map(|side| apart(target, halves[side].bounds.iter().copied()));
                for side in if gaps[0] <= gaps[1] { [0, 1] } else { [1, 0] } {
                    if may_enter(found, (gaps[side].to_bits(), 0)) {
                        halves[side].gather(places, target, count, found);
                    }
                }
            }
        }
    }
}

/// Some points in `count` cells of about equal width, however many each holds. The widest is halved each time.
pub(crate) fn even_cells(places: &[f64], inputs: usize, count: usize) -> Vec<Vec<u32>> {
    let at = |item: u32, input: usize| places[item as usize * inputs + input];
    let measured = |items: Vec<u32>| {
        let ends =
            (0..inputs).map(|input| (extent(items.iter().map(|&own| at(own, input))), input));
        let sides = ends.map(|([low, high], input)| {
            ((high - low).to_bits(), input, low.midpoint(high).to_bits())
        });
        (sides.max().unwrap_or_default(), items)
    };
    let mut open = BinaryHeap::from([measured(Vec::from_iter(0..(places.len() / inputs) as u32))]);
    let mut whole = Vec::new();
    while whole.len() + open.len() < count
        && let Some(((_, input, middle), items)) = open.pop()
    {
        let (low, high): (Vec<_>, Vec<_>) =
            items.iter().partition(|&&own| at(own, input) < f64::from_bits(middle));
        match low.is_empty() {
            true => whole.push(high),
            false => open.extend([low, high].map(measured)),
        }
    }
    whole.into_iter().chain(open.into_sorted_vec().into_iter().map(|own| own.1)).collect()
}

/// Puts the items for the lower half of so many leaves first, and returns their count. `None` if they
/// cannot be split.
fn split(items: &mut [u32], leaves: usize, key: impl Fn(u32) -> f64) -> Option<usize> {
    let wanted =
        Some(leaves).filter(|&leaves| leaves > 1).map(|own| items.len() * (own / 2) / own)?;
    let by_key = |a: &u32, b: &u32| key(*a).total_cmp(&key(*b));
    let pivot = key(*items.select_nth_unstable_by(wanted, by_key).1);
    let under = items[..wanted].iter().filter(|&&item| key(item) < pivot).count();
    let up_to = wanted + items[wanted..].iter().filter(|&&item| key(item) <= pivot).count();
    let walls = [under, up_to].into_iter().filter(|wall| (1..items.len()).contains(wall));
    let middle = walls.min_by_key(|wall| wall.abs_diff(wanted))?;
    if middle != wanted {
        items.select_nth_unstable_by(middle, by_key);
    }
    Some(middle)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_hold_their_own_points_and_the_nearest_are_found() {
        // One input has only seven values, so ties meet the splits.
        let point = |k: u32| [f64::from(k % 7), 7.0 * f64::from(k).sin()];
        let places = Vec::from_iter((0..1000).flat_map(point));
        let tree = Tree::of_points(&places, 2, 20);
        let gap = |cell: &Bounds, k: u32| apart(cell, point(k).into_iter().map(|x| [x; 2]));
        for (_, items, cell) in tree.leaves() {
            assert_eq!(items, Vec::from_iter((0..1000).filter(|&k| gap(&cell, k) == 0.0)));
            let (nearest, farthest) = tree.nearest(&places, &cell, 60);
            assert_eq!(nearest.len(), 60);
            assert!((0..1000).all(|k| gap(&cell, k) >= farthest || nearest.contains(&k)));
        }
    }
}
