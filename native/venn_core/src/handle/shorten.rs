//! The short form of a long chain, for the questions that are asked between its steps.
//!
//! This is the logarithmic method of Bentley and Saxe, "Decomposable searching problems" (1980).
//! The chain is cut into blocks of 8, 32, 128 and more leaves, by the digits of its length. Each
//! block becomes two units, one for what it removes and one for what it adds:
//!
//! ```text
//! ((B ∪ X1) \ Y1 ∪ X2) \ Y2   =   B \ (Y1 ∪ Y2)  ∪  (X1 \ Y1 ∪ X2) \ Y2
//! ```
//!
//! Each step keeps its short form, so later steps share its blocks. The form depends on the node
//! alone, and not on what has been asked.

use smallvec::smallvec;

use super::node::{Combination, Node};
use super::prune::pruned;
use crate::budget::{Budget, deeper};
use crate::error::Result;

/// The smallest block has this many leaves. It must be a power of two.
const BLOCK: usize = 8;

/// Returns the rank of the largest block that ends with `step`, if any does. Each rank is four
/// times the size of the one before.
fn rank(step: &Combination) -> Option<u32> {
    let before = step.operands[step.spine()].load().leaves;
    ((step.load.leaves ^ before) / BLOCK).checked_ilog(4)
}

/// Returns the same set with few leaves. The node must have no predicates.
pub fn shortened(node: &Node, budget: &Budget) -> Result<Node> {
    let Node::Combined(step, is_negated) = node else { return Ok(node.clone()) };
    let short = match step.short_form.get() {
        Some(known) => known,
        None => {
            let own = Box::new(deeper(|| short_form(step, budget))?);
            step.short_form.get_or_init(|| own)
        }
    };
    Ok(Node::clone(short).negated_if(*is_negated))
}

fn short_form(last: &Combination, budget: &Budget) -> Result<Node> {
    budget.spend(8 * last.operands.len())?;
    let (spine, own_rank) = (last.spine(), rank(last));
    let mut base = &last.operands[spine];
    if own_rank.is_none() {
        let mut operands = last.operands.clone();
        operands[spine] = shortened(base, budget)?;
        return Ok(Node::combined(last.is_union, operands));
    }
    let (mut steps, mut is_negated) = (vec![(last, spine, false)], false);
    while let Node::Combined(step, is_step_negated) = base {
        budget.spend(8 * step.operands.len())?;
        if rank(step) >= own_rank {
            break;
        }
        is_negated ^= is_step_negated;
        let spine = step.spine();
        steps.push((step, spine, is_negated));
        base = &step.operands[spine];
    }
    let (mut added, mut removed) = (None::<Node>, smallvec![]);
    for (step, spine, is_negated) in steps.into_iter().rev() {
        budget.spend(8 * step.operands.len())?;
        let others = step.operands.iter().enumerate().filter(|(position, _)| *position != spine);
        let others = others.map(|(_, operand)| operand.clone().negated_if(is_negated));
        if step.is_union != is_negated {
            added = Some(Node::combined(true, added.into_iter().chain(others).collect()));
        } else {
            removed.extend(others.clone().map(|kept| !kept));
            added = added
                .map(|added| Node::combined(false, std::iter::once(added).chain(others).collect()));
        }
    }
    let unit = |node: &Node| pruned(node, budget).map(Node::Built);
    let mut short = shortened(base, budget)?.negated_if(is_negated);
    if !removed.is_empty() {
        short = Node::combined(false, smallvec![short, !unit(&Node::combined(true, removed))?]);
    }
    if let Some(added) = added {
        short = Node::combined(true, smallvec![short, unit(&added)?]);
    }
    Ok(short)
}
