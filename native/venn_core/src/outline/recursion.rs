//! Recursion with no constructor between. It is replaced by its least solution.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use super::{Draft, Expr, Ref};
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::Result;
use crate::set::Uninterpreted;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Never,
    Open,
    Done,
}

impl Draft<'_> {
    /// The nodes that `node` is made of with no constructor between.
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

    /// Gives the definitions that have no solution, as they recur through a negation.
    pub(super) fn solve_unguarded_recursion(&mut self) -> Result<Vec<Ref>> {
        let nodes = (0..self.exprs.len()).map(Ref::new);
        self.budget.spend(nodes.len())?;
        let mut visits = vec![Visit::Never; nodes.len()];
        if !nodes.clone().any(|node| self.finds_cycle(node, &mut visits)) {
            return Ok(Vec::new());
        }
        self.budget.spend(8 * nodes.len())?;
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
        let bodies = if is_paradox {
            vec![Ref::NONE; defined.len()]
        } else if members
            .iter()
            .all(|node| matches!(self.expr(*node), Expr::Or(_) | Expr::Defined(_)))
        {
            // Unions that hold each other are equal: each is whatever any of them adds.
            vec![self.or(exits)?; defined.len()]
        } else {
            try_map(&defined, |node| self.unrolled(*node, members, &mut FxHashSet::default()))?
        };
        defined.iter().zip(bodies).for_each(|(node, body)| self.define(*node, body));
        Ok(if is_paradox { defined } else { Vec::new() })
    }

    /// For one term the equations are Boolean, and the least solution of `x = f(x)` is `f(false)`.
    fn unrolled(&mut self, node: Ref, members: &[Ref], open: &mut FxHashSet<Ref>) -> Result<Ref> {
        self.budget.spend(4)?;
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
