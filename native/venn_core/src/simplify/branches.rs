//! Puts an intersection of outline nodes in disjunctive normal form (DNF), in the order written.
//!
//! The solver has its own DNF, but that works on sets, which have lost their names and their order.
//! Here a branch is a name, or an intersection of *factors*: nodes that are not unions,
//! intersections or definitions, and their complements.
//!
//! ```text
//! (A ∪ B) ∩ C = (A ∩ C) ∪ (B ∩ C)        ¬(A ∪ B) = ¬A ∩ ¬B        ¬(A ∩ B) = ¬A ∪ ¬B
//!
//! (user() | a | b) \ a     has the branches user() and b, if a is not in user()
//! ```
//!
//! Invariant: the union of the branches is the whole set. A branch may grow to a name that is
//! within the whole set, and is dropped if it is empty or the names found so far cover it.

use super::Simplifier;
use crate::budget::deeper;
use crate::error::Result;
use crate::outline::{Expr, Ref};
use crate::set::Id;

/// A branch is tested against only this many of the names found, so that the test stays cheap.
const MAX_NAMES_SUBTRACTED: usize = 32;

pub(super) enum Branch {
    /// A named type that lies wholly within the set.
    Name(Ref),
    /// An inhabited intersection of factors.
    Factors(Vec<Ref>),
}

struct Search {
    whole: Id,
    found: Vec<Branch>,
    /// The sets of the names among `found`, and of all of `found` if the type has variables.
    covering: Vec<Id>,
}

impl Simplifier<'_> {
    pub(super) fn branches(&mut self, nodes: &[Ref]) -> Result<Vec<Branch>> {
        let mut search = Search { whole: self.set(nodes), found: Vec::new(), covering: Vec::new() };
        self.branch(nodes.to_vec(), Vec::new(), &mut search)?;
        Ok(search.found)
    }

    /// Returns whether `node` has a name that should stay whole. Built-in names for scalars are
    /// expanded, because `pieces` merges scalars and names them again.
    fn is_worth_keeping(&self, node: Ref) -> bool {
        let has_shapes =
            || self.space.flat(self.id(node)).is_some_and(|flat| !flat.entries.is_empty());
        self.name_of(node).is_some_and(|label| label.is_declared() || has_shapes())
    }

    /// Adds the branches of the intersection of `pending` and `factors`, where only `pending` is
    /// still to be expanded.
    fn branch(
        &mut self,
        mut pending: Vec<Ref>,
        mut factors: Vec<Ref>,
        search: &mut Search,
    ) -> Result<()> {
        let mut uncovered = self.ids(&[&pending[..], &factors].concat());
        uncovered.extend(search.covering.iter().take(MAX_NAMES_SUBTRACTED).map(|id| !*id));
        if self.solver.is_empty(&uncovered)? {
            return Ok(());
        }
        // Positives go first. A negative that is disjoint from them can then be dropped unexpanded:
        // `A \ B = A` if `A ∩ B` is empty.
        while let Some(next) = pending
            .iter()
            .position(|node| !node.is_negated())
            .or((!pending.is_empty()).then_some(0))
        {
            // Scanning and shifting `pending` costs a fraction of a step for each node.
            self.meter.budget.spend(1 + pending.len() / 8)?;
            let node = pending.remove(next);
            if node == Ref::ANY
                || (node.is_negated() && self.is_empty(&[&factors[..], &[!node]].concat())?)
            {
                continue;
            } else if self.is_worth_keeping(node)
                && self.solver.is_subset(self.id(node), search.whole)?
            {
                search.covering.push(self.id(node));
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
                        let pending = [&[signed(member)], &pending[..]].concat();
                        deeper(|| self.branch(pending, factors.clone(), search))
                    });
                }
                _ => factors.push(node),
            }
        }
        // With variables, many unions often share a member: (A ∪ X) ∩ (A ∪ Y) = A ∪ (X ∩ Y). Once
        // A is found, the branches within it need not be expanded.
        if self.graph.variable.is_some() {
            search.covering.push(self.set(&factors));
        }
        search.found.push(Branch::Factors(factors));
        Ok(())
    }
}
