use crate::family::{Family, Limit, UNBOUNDED};
use crate::hessians::{self, joined_axes};
use crate::sum::SumBound;
use crate::tie::Tie;
use crate::turn::Turn;
use crate::{Constraint, Error, Quantity, compatible, course, integral};
use nalgebra_sparse::CsrMatrix;
use shapefit_basis::{Block, Row, Space};
use shapefit_dense::Hessians;
use std::collections::{BTreeMap, BTreeSet};

/// Constraints as rows lower ≤ A c ≤ upper on the coefficients of a space.
///
/// Slopes and curvatures are taken per length of the domain, so every row is in the units of the
/// function. Rows that others imply, such as the inner bounds of a monotone curve, are left out.
/// A slope or a curvature is bounded in every block that has its input, each to an equal share.
#[derive(Debug, Clone)]
pub struct System {
    pub(crate) space: Space,
    pub(crate) constraints: Vec<Constraint>,
    /// By falling order, so that a sweep applies bounds last.
    pub(crate) families: Vec<Family>,
    pub(crate) sums: Vec<SumBound>,
    pub(crate) ties: Vec<Tie>,
    pub(crate) hessians: Vec<Hessians>,
    pub(crate) turns: Vec<Turn>,
    cuts: BTreeSet<(usize, Vec<usize>)>,
    offsets: Vec<usize>,
    columns: Vec<usize>,
    weights: Vec<f64>,
    limits: Vec<[Limit; 2]>,
}

/// Every block that has an input, with the input's place among that block's axes.
fn holders(space: &Space, input: usize) -> Vec<(&Block, usize)> {
    let place = |block: &Block| block.inputs().iter().position(|&own| own == input);
    space.blocks().iter().filter_map(|block| Some((block, place(block)?))).collect()
}

/// The families of a system while it is built, by order, input and block.
#[derive(Default)]
struct Families(BTreeMap<(usize, usize, usize), Family>);

impl Families {
    fn of(&mut self, block: &Block, place: usize, order: usize) -> &mut Family {
        let key = (order, block.inputs()[place], block.range().start);
        self.0.entry(key).or_insert_with(|| Family::new(block, place, order))
    }

    /// Bounds a derivative along one input.
    fn bound(
        &mut self,
        space: &Space,
        [order, input]: [usize; 2],
        constraint: &Constraint,
        source: usize,
    ) -> Result<(), Error> {
        let mut holders = holders(space, input);
        holders.retain(|(block, place)| block.tensor().axes()[*place].size() > order);
        if holders.is_empty() && (constraint.lower() > 0.0 || constraint.upper() < 0.0) {
            return Err(Error::Vanishing { constraint: source, input });
        }
        // The blocks' derivatives add up, so each keeps to an equal share of the bounds.
        let share = 1.0 / holders.len() as f64;
        holders.into_iter().try_for_each(|(block, place)| {
            self.of(block, place, order).impose((block, place), constraint, share, source)
        })
    }
}

impl System {
    /// The rows of these constraints on this space.
    pub fn new(space: &Space, constraints: &[Constraint]) -> Result<Self, Error> {
        Self::validate(space, constraints)?;
        let mut turns = Vec::new();
        for block in space.blocks() {
            let turn = |(source, constraint): (usize, &Constraint)| {
                let sign = match constraint.quantity() {
                    Quantity::Peak => 1.0,
                    Quantity::Valley => -1.0,
                    _ => return None,
                };
                let (block, span) = (block.range(), block.range());
                Some(Turn { source, sign, block, span })
            };
            let mut own =
                constraints.iter().enumerate().filter(|(_, c)| c.acts_on(block.inputs()[0]));
            turns.extend(own.find_map(turn));
        }
        Self::build(space, constraints, turns)
    }

    pub(crate) fn with_turns(&self, turns: Vec<Turn>) -> Result<Self, Error> {
        Self::build(&self.space, &self.constraints, turns)
    }

    fn build(space: &Space, constraints: &[Constraint], turns: Vec<Turn>) -> Result<Self, Error> {
        let mut system = Self {
            space: space.clone(),
            constraints: constraints.to_vec(),
            families: Vec::new(),
            sums: Vec::new(),
            ties: Vec::new(),
            hessians: Vec::new(),
            turns,
            cuts: BTreeSet::new(),
            offsets: vec![0],
            columns: Vec::new(),
            weights: Vec::new(),
            limits: Vec::new(),
        };
        let mut families = Families::default();
        for (source, constraint) in constraints.iter().enumerate() {
            system.add(space, constraint, source, &mut families)?;
        }
        for block in space.blocks() {
            let mut joined = Vec::new();
            for (place, &input) in block.inputs().iter().enumerate() {
                let is_period =
                    |c: &Constraint| *c.quantity() == Quantity::Periodic && c.acts_on(input);
                if let Some(source) = constraints.iter().position(is_period) {
                    system.ties.extend(Tie::seams(block, place, &joined, source));
                    joined.push(place);
                }
            }
            let mut own = system.turns.iter().filter(|turn| turn.block == block.range());
            own.try_for_each(|turn| turn.impose(families.of(block, 0, 1)))?;
        }
        let families: Vec<Family> = families.0.into_values().rev().collect();
        for family in &families {
            system.push_family(family, &families);
        }
        system.families = families;
        for Tie { row, source, .. } in system.ties.clone().into_iter().filter(|tie| !tie.is_implied)
        {
            system.push(row.into_iter(), [Limit { value: 0.0, source }; 2]);
        }
        Ok(system)
    }

    fn add(
        &mut self,
        space: &Space,
        constraint: &Constraint,
        source: usize,
        families: &mut Families,
    ) -> Result<(), Error> {
        match (constraint.quantity(), constraint.order()) {
            (_, Some(0)) if space.blocks().len() > 1 => {
                self.sums.extend(SumBound::sides(space, constraint, source));
            }
            (_, Some(0)) => families.bound(space, [0, 0], constraint, source)?,
            (_, Some(order)) => {
                for input in (0..space.inputs()).filter(|&input| constraint.acts_on(input)) {
                    families.bound(space, [order, input], constraint, source)?;
                }
            }
            // A sum of convex blocks is convex.
            (Quantity::JointCurvature(_), _) => {
                let sign = if constraint.lower() == 0.0 { 1.0 } else { -1.0 };
                for block in space.blocks() {
                    let places = joined_axes(block, constraint);
                    match places[..] {
                        [] => {}
                        [place] => families.of(block, place, 2).impose(
                            (block, place),
                            constraint,
                            1.0,
                            source,
                        )?,
                        _ => self.hessians.push(hessians::of_block(block, places, sign, source)),
                    }
                }
            }
            (Quantity::Integral, _)
                if let Some(level) = compatible::on_bound(space, constraint, &self.constraints) =>
            {
                self.add(space, &level, source, families)?;
            }
            (Quantity::Course(points), _) => {
                let slopes = families.of(&space.blocks()[0], 0, 1);
                self.ties.extend(course::impose(slopes, space.axis(0), points, source)?);
            }
            _ => self.push_single(constraint, source),
        }
        Ok(())
    }

    /// Checks each constraint against the space's inputs and domain, and against the others where
    /// that takes no rows.
    pub fn validate(space: &Space, constraints: &[Constraint]) -> Result<(), Error> {
        let mut all = constraints.iter().enumerate();
        all.try_for_each(|(index, constraint)| constraint.validate(index, space))?;
        compatible::check_pairs(space, constraints)
    }

    /// The constraints that it stands for.
    #[doc(hidden)]
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The matrices that joint convexity asks of each block with several of its inputs.
    #[doc(hidden)]
    pub fn hessians(&self) -> &[Hessians] {
        &self.hessians
    }

    /// Whether the shapes are linear in the coefficients. Joint convexity is not, nor is a peak or
    /// a valley, so rows alone do not impose them.
    pub fn is_linear(&self) -> bool {
        self.hessians.is_empty() && self.turns.is_empty()
    }

    /// The matrix A.
    pub fn matrix(&self) -> CsrMatrix<f64> {
        let (offsets, columns) = (self.offsets.clone(), self.columns.clone());
        CsrMatrix::try_from_csr_data(
            self.rows(),
            self.space.size(),
            offsets,
            columns,
            self.weights.clone(),
        )
        .expect("rows are pushed with increasing columns")
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.limits.len()
    }

    /// The lower and upper bound of a row. One may be infinite.
    pub fn bounds(&self, row: usize) -> [f64; 2] {
        self.limits[row].map(|limit| limit.value)
    }

    /// The indices of the constraints that set a row's lower and upper bound.
    pub fn sources(&self, row: usize) -> [Option<usize>; 2] {
        self.limits[row].map(|limit| limit.value.is_finite().then_some(limit.source))
    }

    /// Whether all the rows are listed. They are not when a sum of blocks is bounded: solve, call
    /// [`cut`](Self::cut), and repeat until it adds nothing.
    pub fn is_complete(&self) -> bool {
        self.sums.is_empty()
    }

    /// Appends rows for the bounds on a sum that these coefficients break by more than
    /// `tolerance`, and returns how many.
    pub fn cut(&mut self, coefficients: &[f64], tolerance: f64) -> Result<usize, Error> {
        self.check_length(coefficients)?;
        let before = self.rows();
        for index in 0..self.sums.len() {
            let sum = &self.sums[index];
            let mut limits = UNBOUNDED;
            limits[usize::from(sum.sign < 0.0)] = Limit { value: sum.bound, source: sum.source };
            for choice in sum.broken(coefficients, tolerance) {
                if self.cuts.insert((index, choice.clone())) {
                    self.push(choice.into_iter().map(|column| (column, 1.0)), limits);
                }
            }
        }
        Ok(self.rows() - before)
    }

    pub(crate) fn check_length(&self, coefficients: &[f64]) -> Result<(), Error> {
        let (expected, found) = (self.space.size(), coefficients.len());
        if expected == found { Ok(()) } else { Err(Error::Length { expected, found }) }
    }

    fn push(&mut self, row: impl Iterator<Item = (usize, f64)>, limits: [Limit; 2]) {
        if limits.iter().any(|limit| limit.value.is_finite()) {
            for (column, weight) in row.filter(|entry| entry.1 != 0.0) {
                self.columns.push(column);
                self.weights.push(weight);
            }
            self.offsets.push(self.columns.len());
            self.limits.push(limits);
        }
    }

    fn push_single(&mut self, constraint: &Constraint, source: usize) {
        let (mut row, mut unit) = (Row::new(), 1.0);
        match constraint.quantity() {
            Quantity::DerivativeAt { point, direction } => {
                let spans = self.space.axes().map(|axis| axis.knots().span());
                let across =
                    direction.iter().zip(spans).map(|(d, span)| d / span).fold(0.0, f64::hypot);
                let scaled: Vec<f64> = direction.iter().map(|d| d / across).collect();
                self.space.derivative_row(point, &scaled, &mut row);
                unit = direction.iter().copied().fold(0.0, f64::hypot) / across;
            }
            Quantity::ValueAt(point) => self.space.value_row(point, &mut row),
            Quantity::Coefficients(weights) => {
                unit = 1.0 / weights.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max);
                let mut merged = BTreeMap::new();
                for &(column, weight) in weights {
                    *merged.entry(column).or_insert(0.0) += weight * unit;
                }
                row.extend(merged);
            }
            Quantity::Integral => {
                let volume;
                (row, volume) = integral::average_row(&self.space, constraint);
                unit = 1.0 / volume;
            }
            _ => return,
        }
        let limits = [constraint.lower(), constraint.upper()];
        self.push(row.into_iter(), limits.map(|bound| Limit { value: bound * unit, source }));
    }

    fn push_family(&mut self, family: &Family, all: &[Family]) {
        // Where the next derivative has one sign, this one is monotone, and a bound on one row
        // carries over to its neighbour.
        let is_next = |next: &&Family| {
            (next.order, next.offset) == (family.order + 1, family.offset)
                && (family.order == 0 || next.input == family.input)
        };
        let monotone: Vec<(&Family, i8)> =
            all.iter().filter(is_next).map(|f| (f, f.sign())).collect();
        for (start, mut limits) in family.limits.iter().copied().enumerate() {
            for &(next, sign) in monotone.iter().filter(|entry| entry.1 != 0) {
                let joins = |first: &usize| next.weights(*first)[0] != 0.0;
                let before = start.checked_sub(next.stride).filter(joins);
                let after = Some(start).filter(joins).map(|start| start + next.stride);
                let (below, above) = if sign > 0 { (before, after) } else { (after, before) };
                if below.is_some_and(|row| family.limits[row][0].value >= limits[0].value) {
                    limits[0] = UNBOUNDED[0];
                }
                if above.is_some_and(|row| family.limits[row][1].value <= limits[1].value) {
                    limits[1] = UNBOUNDED[1];
                }
            }
            let column = |k: usize| family.offset + start + k * family.stride;
            self.push(
                family.weights(start).iter().enumerate().map(|(k, &w)| (column(k), w)),
                limits,
            );
        }
    }
}
