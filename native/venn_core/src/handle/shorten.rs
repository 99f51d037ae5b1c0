//! A long chain as a few units, for the questions that are asked between its steps.
//!
//! The steps since a chain was compacted are merged into units of doubling size. Each step keeps
//! the short form of the chain so far, from which the next is made. It depends on the node alone,
//! and not on what has been asked.

use std::borrow::Cow;

use smallvec::smallvec;

use super::fold::LONG;
use super::node::Combination;
use super::{Node, prune};
use crate::budget::Budget;
use crate::error::Result;

/// Fewer leaves than this are not worth merging.
const BATCH: usize = 16;
/// A step of up to this many nodes is merged with any later one.
const SLIGHT: usize = 128;

impl Node {
    /// The same set, with few leaves.
    #[inline]
    pub(super) fn shortened(&self, budget: &Budget) -> Result<Cow<'_, Node>> {
        // Merging reorders the steps, and one predicate may guard the next.
        if self.load().leaves < LONG || self.load().has_tests {
            return Ok(Cow::Borrowed(self));
        }
        budget.aside(|| shortened(self, budget)).map(Cow::Owned)
    }
}

#[cold]
fn shortened(mut node: &Node, budget: &Budget) -> Result<Node> {
    let mut later = Vec::new();
    let mut short = loop {
        let Node::Combined(step, is_negated) = node else { break node.clone() };
        let Some(kept) = step.short_form() else { break node.clone() };
        if let Some(known) = kept.get() {
            break known.clone().negated_if(*is_negated);
        }
        budget.spend(8 * step.operands.len())?;
        let spine = step.spine();
        later.push((step, spine, kept, *is_negated));
        node = &step.operands[spine];
    };
    for (step, spine, kept, is_negated) in later.into_iter().rev() {
        let mut operands = step.operands.clone();
        operands[spine] = short;
        let own = merged(Node::combined(step.is_union, operands), budget)?;
        short = kept.get_or_init(|| own).clone().negated_if(is_negated);
    }
    Ok(short)
}

/// `node` with its last steps in two units, what they remove and what they add, if enough of them
/// each weigh no more than those after.
fn merged(node: Node, budget: &Budget) -> Result<Node> {
    let mut steps: Vec<(&Combination, usize, bool)> = Vec::with_capacity(BATCH);
    let (mut base, mut is_negated, mut leaves, mut weight) = (&node, false, 0, 0);
    while let Node::Combined(step, is_step_negated) = base {
        budget.spend(4 + step.operands.len())?;
        let spine = step.spine();
        let (all, below) = (base.load(), step.operands[spine].load());
        let own = all.weight.saturating_sub(below.weight);
        if !steps.is_empty() && own > weight.max(SLIGHT) {
            break;
        }
        (leaves, weight) = (leaves + all.leaves - below.leaves, weight + own);
        is_negated ^= is_step_negated;
        steps.push((step, spine, is_negated));
        base = &step.operands[spine];
    }
    if leaves < BATCH {
        return Ok(node);
    }
    let (mut added, mut removed) = (None::<Node>, smallvec![]);
    for (step, spine, is_negated) in steps.into_iter().rev() {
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
    let unit = |node: &Node| prune::pruned(node, budget).map(Node::Built);
    let mut short = base.clone().negated_if(is_negated);
    if !removed.is_empty() {
        short = Node::combined(false, smallvec![short, !unit(&Node::combined(true, removed))?]);
    }
    if let Some(added) = added {
        short = Node::combined(true, smallvec![short, unit(&added)?]);
    }
    Ok(short)
}
