//! Replaces unguarded recursion by its least solution.
//!
//! Recursion is *unguarded* if a definition reaches itself with no constructor between. For any one
//! term, such equations are Boolean equations about whether the term is a member. Without a
//! negation on the cycle they are monotone, and the least solution of `x = f(x)` is `f(false)`.
//!
//! ```text
//! t() :: a | t()                      becomes   t() :: a
//! t() :: a | u()    u() :: b | t()    become    a | b
//! t() :: any() \ t()                  is a paradox, which the caller reports
//! ```
//!
//! The equations are solved for one strongly connected component at a time.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use super::{Draft, Expr, Ref};
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::Result;
use crate::set::Uninterpreted;

/// Finding components builds a second graph and searches it twice.
const STEPS_PER_NODE_IN_COMPONENTS: usize = 8;
/// Unrolling a node searches the component and copies the node's parts.
const STEPS_PER_UNROLLED_NODE: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Never,
    Open,
    Done,
}

impl Draft<'_> {
    /// Returns the nodes that `node` is made of with no constructor between.
    fn unguarded(&self, node: Ref) -> &[Ref] {
        match self.expr(node) {
            Expr::Or(members) | Expr::And(members) => members,
            Expr::Defined(index) => std::slice::from_ref(&self.definitions[*index].body),
            Expr::Uninterpreted(uninterpreted) => match &**uninterpreted {
                Uninterpreted::Sealed { definition: inner, .. }
                | Uninterpreted::Tested { bound: inner, .. } => std::slice::from_ref(inner),
                Uninterpreted::Variable(_) => &[],
            },
            _ => &[],
        }
    }

    fn finds_cycle(&self, node: Ref, visits: &mut [Visit]) -> bool {
        if visits[node.index()] != Visit::Never {
            return visits[node.index()] == Visit::Open;
        }
        visits[node.index()] = Visit::Open;
        let found =
            self.unguarded(node).iter().any(|next| deeper(|| self.finds_cycle(*next, visits)));
        visits[node.index()] = Visit::Done;
        found
    }

    /// Solves every unguarded cycle, and returns the definitions that recur through a negation.
    pub(super) fn solve_unguarded_recursion(&mut self) -> Result<Vec<Ref>> {
        let nodes = (0..self.exprs.len()).map(Ref::new);
        self.budget.spend(nodes.len())?;
        let mut visits = vec![Visit::Never; nodes.len()];
        // Most outlines have no such cycle, which a depth-first search shows cheaply.
        if !nodes.clone().any(|node| self.finds_cycle(node, &mut visits)) {
            return Ok(Vec::new());
        }
        self.budget.spend(STEPS_PER_NODE_IN_COMPONENTS * nodes.len())?;
        let edges = nodes.flat_map(|node| {
            self.unguarded(node).iter().map(move |next| (node.index() as u32, next.index() as u32))
        });
        let mut paradoxes = Vec::new();
        for component in kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)) {
            let mut members: Vec<Ref> =
                component.iter().map(|index| Ref::new(index.index())).collect();
            members.sort_unstable();
            paradoxes.extend(self.solve_component(&members)?);
        }
        Ok(paradoxes)
    }

    /// Solves one component, whose `members` are sorted. Returns its definitions if it is a
    /// paradox.
    fn solve_component(&mut self, members: &[Ref]) -> Result<Vec<Ref>> {
        let successors = members.iter().flat_map(|node| self.unguarded(*node)).copied();
        let (inward, exits): (Vec<Ref>, Vec<Ref>) =
            successors.partition(|next| members.binary_search(&next.positive()).is_ok());
        if inward.is_empty() {
            return Ok(Vec::new());
        }
        let defined: Vec<Ref> = members
            .iter()
            .copied()
            .filter(|node| matches!(self.expr(*node), Expr::Defined(_)))
            .collect();
        let is_paradox = inward.iter().any(|next| next.is_negated());
        let is_union = |node: &Ref| matches!(self.expr(*node), Expr::Or(_) | Expr::Defined(_));
        let bodies = if is_paradox {
            vec![Ref::NONE; defined.len()]
        } else if members.iter().all(is_union) {
            // Unions that contain each other are equal: x = a ∪ y and y = b ∪ x give x = y = a ∪ b.
            vec![self.or(exits)?; defined.len()]
        } else {
            try_map(&defined, |node| self.unrolled(*node, members, &mut FxHashSet::default()))?
        };
        defined.iter().zip(bodies).for_each(|(node, body)| self.define(*node, body));
        Ok(if is_paradox { defined } else { Vec::new() })
    }

    /// Expands `node` within its component, with `none()` for each node that is met inside itself.
    fn unrolled(&mut self, node: Ref, members: &[Ref], open: &mut FxHashSet<Ref>) -> Result<Ref> {
        self.budget.spend(STEPS_PER_UNROLLED_NODE)?;
        if members.binary_search(&node).is_err() {
            return Ok(node);
        } else if !open.insert(node) {
            return Ok(Ref::NONE);
        }
        let parts = try_map(self.unguarded(node).to_vec(), |part| {
            deeper(|| self.unrolled(part, members, open))
        })?;
        open.remove(&node);
        match self.expr(node).clone() {
            Expr::And(_) => self.and(parts),
            Expr::Uninterpreted(mut uninterpreted) => {
                if let Uninterpreted::Sealed { definition: inner, .. }
                | Uninterpreted::Tested { bound: inner, .. } = &mut *uninterpreted
                {
                    *inner = parts[0];
                }
                self.add(Expr::Uninterpreted(uninterpreted))
            }
            _ => self.or(parts),
        }
    }
}
