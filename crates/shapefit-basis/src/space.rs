use crate::error::{Error, check_length, check_size};
use crate::{Axis, Tensor};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Weights on coefficients, by increasing index: a linear functional of a spline.
pub type Row = Vec<(usize, f64)>;

/// One term of a [`Space`]: a tensor basis on some of the inputs.
#[derive(Debug, Clone, PartialEq)]
pub struct Block {
    inputs: Vec<usize>,
    tensor: Tensor,
    offset: usize,
}

impl Block {
    /// The input of each axis.
    pub fn inputs(&self) -> &[usize] {
        &self.inputs
    }

    /// The basis.
    pub fn tensor(&self) -> &Tensor {
        &self.tensor
    }

    /// Where its coefficients stand among the space's.
    pub fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.tensor.size()
    }

    /// Appends the block's functions at a point, differentiated along axis `along` if given.
    pub(crate) fn append(&self, point: &[f64], along: Option<usize>, row: &mut Row) {
        let start = row.len();
        row.push((0, 1.0));
        for (k, (axis, &input)) in self.tensor.axes().iter().zip(&self.inputs).enumerate() {
            let local = axis.derivatives(point[input], usize::from(along == Some(k)));
            let (count, width) = (row.len() - start, local.weights().len());
            row.resize(start + count * width, (0, 0.0));
            // Backwards, so that each entry is read before its place is reused.
            for i in (0..count).rev() {
                let (index, weight) = row[start + i];
                for (j, factor) in local.weights().iter().enumerate() {
                    let index = index * axis.size() + local.first() + j;
                    row[start + i * width + j] = (index, weight * factor);
                }
            }
        }
        row[start..].iter_mut().for_each(|entry| entry.0 += self.offset);
    }
}

type Terms = Vec<(Vec<usize>, Tensor)>;

/// Sums of tensor splines. One block is a full grid, and one input in each block is an additive
/// model. Blocks may also [share inputs](Self::overlapping).
///
/// Methods that take a point need a coordinate for each input, and panic on fewer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Terms", into = "Terms")]
pub struct Space {
    blocks: Vec<Block>,
    /// The first block that has each input, and its axis there.
    places: Vec<(usize, usize)>,
    shares_inputs: bool,
}

impl Space {
    /// A sum of terms, each with the input of each of its axes. Every input appears once.
    pub fn new(terms: Vec<(Vec<usize>, Tensor)>) -> Result<Self, Error> {
        Self::build(terms, false)
    }

    /// The same where an input may be in several terms. Its knots may differ between them, but
    /// for the first and the last, and its codes may not.
    pub fn overlapping(terms: Vec<(Vec<usize>, Tensor)>) -> Result<Self, Error> {
        Self::build(terms, true)
    }

    fn build(terms: Terms, may_share: bool) -> Result<Self, Error> {
        if terms.is_empty() {
            return Err(Error::NoInputs);
        }
        check_size(terms.iter().map(|(_, tensor)| tensor.size() as f64).sum())?;
        let mut places = vec![None; terms.iter().map(|(inputs, _)| inputs.len()).sum()];
        let mut blocks: Vec<Block> = Vec::new();
        let mut offset = 0;
        let ends = |axis: &Axis| (axis.knots().start(), axis.knots().end(), axis.codes().to_vec());
        for (inputs, tensor) in terms {
            check_length(tensor.axes().len(), inputs.len())?;
            for (axis, &input) in inputs.iter().enumerate() {
                match places.get_mut(input) {
                    Some(place @ None) => *place = Some((blocks.len(), axis)),
                    Some(&mut Some((block, first)))
                        if may_share
                            && !inputs[..axis].contains(&input)
                            && ends(&blocks[block].tensor.axes()[first])
                                == ends(&tensor.axes()[axis]) => {}
                    _ => return Err(Error::Block(input)),
                }
            }
            let size = tensor.size();
            blocks.push(Block { inputs, tensor, offset });
            offset += size;
        }
        let count = places.iter().take_while(|place| place.is_some()).count();
        match places[count..].iter().position(Option::is_some) {
            Some(past_a_gap) => Err(Error::Block(count + past_a_gap)),
            None => Ok(Self {
                blocks,
                shares_inputs: count < places.len(),
                places: places.into_iter().flatten().collect(),
            }),
        }
    }

    /// The same blocks on other axes, one for each input.
    pub fn with_axes(&self, axes: &[Axis]) -> Result<Self, Error> {
        check_length(self.inputs(), axes.len())?;
        let term = |block: &Block| {
            let axes = block.inputs.iter().map(|&input| axes[input].clone()).collect();
            Ok((block.inputs.clone(), Tensor::new(axes)?))
        };
        Self::overlapping(self.blocks.iter().map(term).collect::<Result<_, Error>>()?)
    }

    /// The terms.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.places.len()
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.range().end)
    }

    /// Every block that has an input, each with the input's place among its axes.
    pub fn places(&self, input: usize) -> impl Iterator<Item = (&Block, usize)> {
        let (first, _) = self.places[input];
        let end = if self.shares_inputs() { self.blocks.len() } else { first + 1 };
        self.blocks[first..end].iter().filter_map(move |block| {
            Some((block, block.inputs.iter().position(|&own| own == input)?))
        })
    }

    /// Whether an input is in several blocks.
    pub fn shares_inputs(&self) -> bool {
        self.shares_inputs
    }

    /// The first block that has an input, and the input's place among that block's axes.
    pub fn place(&self, input: usize) -> (&Block, usize) {
        let (block, axis) = self.places[input];
        (&self.blocks[block], axis)
    }

    /// The basis of an input, in the first block that has it.
    pub fn axis(&self, input: usize) -> &Axis {
        let (block, axis) = self.place(input);
        &block.tensor.axes()[axis]
    }

    /// The basis of each input, in order.
    pub fn axes(&self) -> impl ExactSizeIterator<Item = &Axis> {
        (0..self.inputs()).map(|input| self.axis(input))
    }

    /// Whether a point lies in the domain.
    pub fn contains(&self, point: &[f64]) -> bool {
        self.axes().zip(point).all(|(axis, &x)| axis.contains(x))
    }

    /// Sets `row` to the value at a point, or at the nearest point of the domain.
    pub fn value_row(&self, point: &[f64], row: &mut Row) {
        row.clear();
        for block in &self.blocks {
            block.append(point, None, row);
        }
    }

    /// Sets `row` to the gradient there times `direction`.
    pub fn derivative_row(&self, point: &[f64], direction: &[f64], row: &mut Row) {
        row.clear();
        let mut partial = Row::new();
        for block in &self.blocks {
            let start = row.len();
            for (axis, &input) in block.inputs.iter().enumerate() {
                partial.clear();
                block.append(point, Some(axis), &mut partial);
                row.resize(start + partial.len(), (0, 0.0));
                for (entry, &(index, weight)) in row[start..].iter_mut().zip(&partial) {
                    *entry = (index, entry.1 + direction[input] * weight);
                }
            }
        }
    }
}

impl From<Tensor> for Space {
    fn from(tensor: Tensor) -> Self {
        let inputs: Vec<usize> = (0..tensor.axes().len()).collect();
        let places = inputs.iter().map(|&axis| (0, axis)).collect();
        Self { blocks: vec![Block { inputs, tensor, offset: 0 }], places, shares_inputs: false }
    }
}

impl TryFrom<Terms> for Space {
    type Error = Error;

    fn try_from(terms: Terms) -> Result<Self, Error> {
        Self::overlapping(terms)
    }
}

impl From<Space> for Terms {
    fn from(space: Space) -> Self {
        space.blocks.into_iter().map(|block| (block.inputs, block.tensor)).collect()
    }
}
