//! An intersection of unions as a union of intersections, in the order written.

use super::Simplifier;
use crate::budget::deeper;
use crate::error::Result;
use crate::outline::{Expr, Ref};
use crate::set::Id;

pub(super) enum Branch {
    /// A named type that lies wholly within the set.
    Name(Ref),
    /// An inhabited intersection of leaves, and of complements of leaves that matter to it.
    Leaves(Vec<Ref>),
}

struct Search {
    whole: Id,
    found: Vec<Branch>,
    named: Vec<Id>,
}

impl Simplifier<'_> {
    pub(super) fn branches(&mut self, nodes: &[Ref]) -> Result<Vec<Branch>> {
        let mut search = Search { whole: self.set(nodes), found: Vec::new(), named: Vec::new() };
        self.branch(nodes.to_vec(), Vec::new(), &mut search)?;
        Ok(search.found)
    }

    /// Built-in names for scalars are left to the pieces, which merge them.
    fn is_worth_keeping(&self, node: Ref) -> bool {
        let has_shapes =
            || self.space.flat(self.id(node)).is_some_and(|flat| !flat.entries.is_empty());
        self.name_of(node).is_some_and(|label| label.is_declared() || has_shapes())
    }

    fn branch(
        &mut self,
        mut pending: Vec<Ref>,
        mut leaves: Vec<Ref>,
        search: &mut Search,
    ) -> Result<()> {
        let mut uncovered = self.ids(&[&pending[..], &leaves].concat());
        uncovered.extend(search.named.iter().take(32).map(|id| !*id));
        if self.solver.is_empty(&uncovered)? {
            return Ok(());
        }
        // Positives go first, so that each negative is held against as little as possible.
        while let Some(next) = pending
            .iter()
            .position(|node| !node.is_negated())
            .or((!pending.is_empty()).then_some(0))
        {
            self.meter.budget.spend(1 + pending.len() / 8)?;
            let node = pending.remove(next);
            if node == Ref::ANY
                || (node.is_negated() && self.is_empty(&[&leaves[..], &[!node]].concat())?)
            {
                continue;
            } else if self.is_worth_keeping(node)
                && self.solver.is_subset(self.id(node), search.whole)?
            {
                search.named.push(self.id(node));
                search.found.push(Branch::Name(node));
                return Ok(());
            }
            let signed = |member: &Ref| member.negated_if(node.is_negated());
            match (self.outline.expr(node), node.is_negated()) {
                (Expr::Defined(index), _) => {
                    pending.insert(next, signed(&self.outline.definitions[*index].body))
                }
                (Expr::And(members), false) | (Expr::Or(members), true) => {
                    _ = pending.splice(next..next, members.iter().map(signed))
                }
                (Expr::Or(members) | Expr::And(members), _) => {
                    return members.iter().try_for_each(|member| {
                        deeper(|| {
                            self.branch(
                                [&[signed(member)], &pending[..]].concat(),
                                leaves.clone(),
                                search,
                            )
                        })
                    });
                }
                _ => leaves.push(node),
            }
        }
        search.found.push(Branch::Leaves(leaves));
        Ok(())
    }
}
