//! Copying what a node refers to into one outline.

use super::node::Load;
use super::{Built, Node, prune};
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::Result;
use crate::outline::{Draft, Ref, Source};

/// A chain of operations shorter than this is never compacted for its length.
pub const LONG: usize = 32;

/// Compacting only once a chain has grown by half keeps its cost in proportion to its length.
#[inline]
pub fn is_ripe(load: Load) -> bool {
    load.leaves >= LONG && !load.is_mostly_one_unit()
}

pub fn folded(node: &Node, budget: &Budget) -> Result<Built> {
    if node.load().leaves >= LONG / 2 {
        return prune::pruned(node, budget);
    }
    let (draft, root) = copied(node, budget)?;
    Built::drafted(draft, root)
}

impl Node {
    /// In one draft, to which more can be added.
    pub fn drafted<'b>(&self, budget: &'b Budget<'b>) -> Result<(Draft<'b>, Ref)> {
        copied(self, budget)
    }
}

pub fn copied<'b>(node: &Node, budget: &'b Budget<'b>) -> Result<(Draft<'b>, Ref)> {
    copied_by(node, budget, whole)
}

/// Adds `node` to a draft that has another in it.
pub fn copied_into(node: &Node, draft: &mut Draft) -> Result<Ref> {
    add(node, draft, false, &mut whole)
}

fn whole(leaf: &Built, draft: &mut Draft, keeps_names: bool) -> Result<Ref> {
    draft.import(&leaf.outline, leaf.root, keeps_names)
}

/// `copy` is given the leaves that are not inside a shape, and whether declared names can come along.
pub fn copied_by<'b>(
    node: &Node,
    budget: &'b Budget<'b>,
    mut copy: impl FnMut(&Built, &mut Draft, bool) -> Result<Ref>,
) -> Result<(Draft<'b>, Ref)> {
    let leaves = node.leaves(budget)?;
    budget.spend(leaves.iter().map(|leaf| leaf.outline.sources.len()).sum())?;
    let keeps_names = Source::agree(leaves.iter().flat_map(|leaf| &leaf.outline.sources));
    let mut draft = Draft::new(budget);
    let root = add(node, &mut draft, keeps_names, &mut copy)?;
    Ok((draft, root))
}

fn add(
    node: &Node,
    draft: &mut Draft,
    keeps_names: bool,
    copy: &mut impl FnMut(&Built, &mut Draft, bool) -> Result<Ref>,
) -> Result<Ref> {
    match node {
        Node::Built(leaf) if leaf.links.is_empty() => copy(leaf, draft, keeps_names),
        Node::Built(leaf) => {
            let mut copier = draft.copier(&leaf.outline, keeps_names)?;
            copier.links =
                try_map(&leaf.links, |link| deeper(|| add(link, draft, keeps_names, &mut whole)))?;
            copier.import(leaf.root, draft)
        }
        Node::Combined(combination, is_negated) => {
            let members = try_map(combination.members(draft.budget)?, |member| {
                deeper(|| add(member, draft, keeps_names, copy))
            })?;
            let joined = if combination.is_union { draft.or(members) } else { draft.and(members) };
            Ok(joined?.negated_if(*is_negated))
        }
    }
}
