//! The blocks that joint convexity asks for, when there are too many inputs for one grid.

use shapefit_common::Constraint;
use shapefit_constraints::Quantity;

/// A jointly convex block has at most this many inputs.
const MAX_INPUTS: usize = 4;

/// The inputs of each joint shape that one block can hold.
pub(super) fn joint_blocks(constraints: &[Constraint], inputs: usize) -> Vec<Vec<usize>> {
    let mut blocks: Vec<Vec<usize>> = Vec::new();
    for joint in constraints.iter().filter(|c| matches!(c.quantity(), Quantity::JointCurvature(_)))
    {
        let block: Vec<usize> = (0..inputs).filter(|&input| joint.acts_on(input)).collect();
        if (2..=MAX_INPUTS).contains(&block.len()) && !blocks.contains(&block) {
            blocks.push(block);
        }
    }
    blocks
}
