//! Convexity by lower hulls, and concavity by upper ones.
//!
//! A hull is the right judge and the right cure. Rows alone would let a real bend hide in the
//! rounding across a tiny interval, and mending them one by one would extrapolate that rounding.
//! A hull also keeps bounds, slopes, and the order of neighbouring lines of a grid.

use crate::family::Family;

impl Family {
    /// Calls `visit` with each coefficient that lies off its hull, and the hull's value there.
    pub(crate) fn off_hull(&self, coefficients: &[f64], mut visit: impl FnMut(usize, f64)) {
        if self.order != 2 {
            return;
        }
        let size = self.nodes.len();
        let lines =
            (0..self.limits.len()).filter(|first| (first / self.stride).is_multiple_of(size));
        let mut hull = Vec::new();
        for first in lines {
            let index = |position: usize| self.offset + first + position * self.stride;
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                let has_sign =
                    |row: usize| sign * self.limits[first + row * self.stride][side].value >= 0.0;
                let height = |position: usize| coefficients[index(position)];
                let mut row = 0;
                while row + 2 < size {
                    let rows = (row..size - 2).take_while(|&row| has_sign(row)).count();
                    if rows > 0 {
                        self.hull(
                            row..row + rows + 2,
                            |position| sign * height(position),
                            &mut hull,
                        );
                        for pair in hull.windows(2) {
                            let ends = [pair[0], pair[1]];
                            (pair[0] + 1..pair[1])
                                .for_each(|at| visit(index(at), self.chord(ends, at, height)));
                        }
                    }
                    row += rows + 1;
                }
            }
        }
    }

    /// Sets `corners` to the positions on the lower hull.
    fn hull(
        &self,
        positions: std::ops::Range<usize>,
        height: impl Fn(usize) -> f64 + Copy,
        corners: &mut Vec<usize>,
    ) {
        corners.clear();
        for position in positions {
            while let [.., before, last] = corners[..]
                && height(last) >= self.chord([before, position], last, height)
            {
                corners.pop();
            }
            corners.push(position);
        }
    }

    fn chord(&self, [start, end]: [usize; 2], at: usize, height: impl Fn(usize) -> f64) -> f64 {
        let share = self.distance(start, at) / self.distance(start, end);
        let (first, last) = (height(start), height(end));
        (first + share * (last - first)).max(first.min(last)).min(first.max(last))
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        (self.nodes[to][0] - self.nodes[from][0]) + (self.nodes[to][1] - self.nodes[from][1])
    }
}

/// The running sums of gaps, each as a float and its rounding error, so that the distance between
/// close nodes keeps its digits.
pub(crate) fn compensated_nodes(gaps: impl Iterator<Item = f64>) -> Vec<[f64; 2]> {
    let sums = gaps.scan([0.0; 2], |node, gap| {
        let sum = node[0] + gap;
        let added = sum - node[0];
        *node = [sum, node[1] + (node[0] - (sum - added)) + (gap - added)];
        Some(*node)
    });
    [[0.0; 2]].into_iter().chain(sums).collect()
}
