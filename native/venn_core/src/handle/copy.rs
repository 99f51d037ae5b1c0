//! Copies what a node refers to into one draft.

use super::node::Node;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::Result;
use crate::outline::{Draft, Ref, Source};

impl Node {
    /// Returns the set in one draft, to which more can be added.
    pub fn drafted<'b>(&self, budget: &'b Budget<'b>) -> Result<(Draft<'b>, Ref)> {
        let leaves = self.leaves(budget)?;
        budget.spend(leaves.iter().map(|leaf| leaf.outline.sources.len()).sum())?;
        let keeps_names = Source::agree(leaves.iter().flat_map(|leaf| &leaf.outline.sources));
        let mut draft = Draft::new(budget);
        let root = add(self, &mut draft, keeps_names)?;
        Ok((draft, root))
    }
}

fn add(node: &Node, draft: &mut Draft, keeps_names: bool) -> Result<Ref> {
    match node {
        Node::Built(leaf) => {
            let mut copier = draft.copier(&leaf.outline, keeps_names)?;
            copier.links = try_map(&leaf.links, |link| deeper(|| add(link, draft, keeps_names)))?;
            copier.import(leaf.root, draft)
        }
        Node::Combined(combination, is_negated) => {
            let members = try_map(combination.members(draft.budget)?, |member| {
                deeper(|| add(member, draft, keeps_names))
            })?;
            let joined = if combination.is_union { draft.or(members) } else { draft.and(members) };
            Ok(joined?.negated_if(*is_negated))
        }
    }
}
