//! Turns a built type back into a syntax tree that reads as if a person wrote it.
//!
//! A *spelling* is a form such as `venn:without(A, B)`, for what standard type syntax cannot say.
//! There are two candidates for each intersection of outline nodes:
//!
//! - The *pieces* are a union that avoids spellings where it can. `branches` puts the type in DNF,
//!   `shapes` and `maps` rewrite each branch, and `pieces` merges them and drops the redundant
//!   ones.
//! - The *algebra* is the operands, joined with `venn:both` and `venn:without`.
//!
//! The one that reads better is chosen. If simplifying takes too long, the outline is transcribed
//! as it was built.
//!
//! ```text
//! {a | b, 1..9} \ {a, integer()}     is written  {b, 1..9}
//! atom() \ ok                        is written  venn:without(atom(), ok)
//! ```
//!
//! Invariant: the tree denotes the same set as the type. Each rewrite is an identity of sets, or a
//! guess that the solver has confirmed. The costs below affect only how the result reads.

mod branches;
mod maps;
mod named;
pub mod names;
mod pieces;
mod shapes;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Semantics, Solver, Space, Split};
use crate::error::{Problem, Result};
use crate::handle::Type;
use crate::limits::Meter;
use crate::outline::{Coverage, Expr, Label, Naming, Outline, Ref, Transcriber, compile};
use crate::set::{Graph, Id};
use crate::syntax::{Spelling, Ty};
use crate::term::Kind;

/// Simplifying may take half of a query's default budget before the type is transcribed instead.
const STEPS: u64 = 20_000_000;
/// The steps for a first attempt, on a graph that is compiled without fingerprints.
const QUICK_STEPS: u64 = 200_000;
/// This depth, in nodes of an outline, is several times what the nesting limit lets anyone write.
const FAR_TOO_DEEP: usize = 5_000;
/// One spelling is taken to be as hard to read as this many nodes.
const SPELLING_COST: usize = 12;
/// A form with no spelling and at most this many nodes is preferred to any form with one.
const STANDARD_FORM_ALLOWANCE: usize = 200;
/// A longer intersection stays one member, because `reduced` makes a search for each member.
const MAX_FLATTENED: usize = 32;
/// A set that lacks terms of at most this many kinds is nearly everything, and reads best as a
/// complement.
const FEW_KINDS: usize = 4;

/// Returns a readable tree for `ty`, which uses the names that `naming` knows.
pub fn simplified(ty: &Type, naming: &Naming, budget: &Budget) -> Result<Ty> {
    let node = ty.steady_node(budget)?;
    if let Some(written) = named::quick_form(node, naming, budget)? {
        return Ok(written);
    }
    let (mut draft, root) = node.drafted(budget)?;
    let cons = draft.kind(Kind::Cons)?;
    let outline = &draft.finish()?.0;
    if is_far_too_deep(outline, root, budget)? {
        return transcribed(outline, &[root], naming, budget);
    }
    let simplify = |coverage| {
        let graph = &compile(outline, coverage, budget)?;
        let space = &Space::new(graph, graph);
        Simplifier {
            outline,
            graph,
            space,
            solver: Solver::new(space, Semantics::default(), budget),
            naming,
            meter: &Meter::new(budget),
            kinds: Kind::ALL.map(|kind| space.kind(kind)),
            cons,
            open: Vec::new(),
        }
        .ty(&[root])
    };
    // Fingerprints pay only where large parts have copies under other names.
    let attempt = match budget.attempt(QUICK_STEPS, || simplify(Coverage::Alone)) {
        Ok(None) => budget.attempt(STEPS, || simplify(Coverage::Everything)),
        quick => quick,
    };
    match attempt {
        Ok(Some(ty)) => Ok(ty),
        Err(error) if !matches!(error.problem(), Problem::Limit(_)) => Err(error),
        _ => transcribed(outline, &[root], naming, budget),
    }
}

/// This says whether shapes, lists and unions lead so far down that the solver would fill the
/// stack, only for the result to be past the nesting limit. Only handles inside forms can make such
/// a type.
fn is_far_too_deep(outline: &Outline, root: Ref, budget: &Budget) -> Result<bool> {
    if root.index() < FAR_TOO_DEEP {
        return Ok(false);
    }
    let (mut level, mut seen) = (vec![root], FxHashSet::default());
    for _ in 0..FAR_TOO_DEEP {
        let mut next = Vec::new();
        for node in level.into_iter().filter(|node| !node.is_negated() && seen.insert(*node)) {
            match (outline.expr(node), outline.definition(node).and_then(|own| own.label.as_ref()))
            {
                (expr @ (Expr::Shape(_) | Expr::Or(_)), _) => next.extend(expr.parts()),
                (_, Some(Label::List { element, .. })) => next.push(*element),
                _ => {}
            }
        }
        if next.is_empty() {
            return Ok(false);
        }
        budget.spend(next.len())?;
        level = next;
    }
    Ok(true)
}

/// Returns the union of `nodes`, in the names and the order that its author used. When it is for
/// people to read, a type past the limits is written with parts left out.
pub fn transcribed(
    outline: &Outline,
    nodes: &[Ref],
    naming: &Naming,
    budget: &Budget,
) -> Result<Ty> {
    match Transcriber::new(outline, naming, &Meter::new(budget)).union(nodes) {
        Err(error) if naming.is_for_people && matches!(error.problem(), Problem::Limit(_)) => {
            Transcriber::new(outline, naming, &Meter::new(budget)).abridging().union(nodes)
        }
        written => written,
    }
}

struct Simplifier<'s> {
    outline: &'s Outline,
    graph: &'s Graph,
    space: &'s Space<'s>,
    solver: Solver<'s>,
    naming: &'s Naming,
    meter: &'s Meter<'s>,
    /// The set of each kind.
    kinds: [Id; Kind::ALL.len()],
    /// The outline's node for all conses.
    cons: Ref,
    /// The intersections that are being written, outermost first, each with whether it has been met
    /// inside itself. Such a one becomes a recursive type.
    open: Vec<(Vec<Ref>, bool)>,
}

/// Returns the number of nodes in `ty`, and how many of them are spellings other than a cons.
fn measure(ty: &Ty) -> (usize, usize) {
    let is_spelt =
        |part: &Ty| part.spelling().is_some_and(|spelling| !matches!(spelling, Spelling::Cons(..)));
    ty.walk().fold((0, 0), |(nodes, spellings), part| {
        (nodes + 1, spellings + usize::from(is_spelt(part)))
    })
}

/// Returns how hard a tree is to read, given its [`measure`].
fn cost((nodes, spellings): (usize, usize)) -> usize {
    nodes + SPELLING_COST * spellings
}

impl Simplifier<'_> {
    fn id(&self, node: Ref) -> Id {
        self.space.first(self.graph.id(node))
    }

    fn ids(&self, nodes: &[Ref]) -> Vec<Id> {
        nodes.iter().map(|node| self.id(*node)).collect()
    }

    /// Returns the intersection of `nodes` as one set.
    fn set(&self, nodes: &[Ref]) -> Id {
        if let [only] = nodes { self.id(*only) } else { self.space.all(self.ids(nodes)) }
    }

    fn is_empty(&mut self, nodes: &[Ref]) -> Result<bool> {
        self.solver.is_empty(&self.ids(nodes))
    }

    /// Splits the intersection of `nodes` by `splitter`.
    fn split(&mut self, nodes: &[Ref], splitter: Ref) -> Result<Split<Vec<Ref>>> {
        let (space, graph) = (self.space, self.graph);
        self.solver.split_region(nodes, splitter, |node| space.first(graph.id(node)))
    }

    fn is_same(&mut self, a: Id, b: Id) -> Result<bool> {
        Ok(self.solver.is_subset(a, b)? && self.solver.is_subset(b, a)?)
    }

    /// Returns the label of `node`, if it should be written as a name.
    fn name_of(&self, node: Ref) -> Option<&Label> {
        let label = self.outline.definition(node).filter(|_| !node.is_negated())?.label.as_ref()?;
        (self.naming.knows(label) && !matches!(label, Label::List { .. })).then_some(label)
    }

    /// Returns whether these are the two members of a `[T]`, which reads better whole.
    fn is_list(&self, members: &[Ref]) -> bool {
        let label = |node: Ref| self.outline.definition(node)?.label.as_ref();
        let [nil, list] = members else { return false };
        matches!(label(*list), Some(Label::List { ending, .. }) if ending == nil)
    }

    /// Returns the same intersection, flattened and without redundant members: `A ∩ B = A` if `A ⊆
    /// B`. Declared names are the last to be dropped.
    fn reduced(&mut self, nodes: &[Ref]) -> Result<Vec<Ref>> {
        let (mut members, mut pending) = (Vec::new(), nodes.iter().rev().copied().collect_vec());
        while let Some(node) = pending.pop() {
            // Looking for a duplicate compares ids, each for a fraction of a step.
            self.meter.budget.spend(1 + members.len() / 8)?;
            match (self.outline.expr(node), node.is_negated(), self.outline.definition(node)) {
                (Expr::And(inner), false, _) | (Expr::Or(inner), true, _)
                    if inner.len() <= MAX_FLATTENED && !self.is_list(inner) =>
                {
                    pending.extend(
                        inner.iter().rev().map(|member| member.negated_if(node.is_negated())),
                    );
                }
                (.., Some(definition)) if definition.label.is_none() => {
                    pending.push(definition.body.negated_if(node.is_negated()))
                }
                _ if !members.contains(&node) => members.push(node),
                _ => {}
            }
        }
        if members.len() < 2 {
            return Ok(members);
        }
        let is_declared = |node: &Ref| self.name_of(*node).is_some_and(Label::is_declared);
        for node in members.clone().into_iter().rev().sorted_by_key(is_declared).collect_vec() {
            let others = members.iter().copied().filter(|other| *other != node).collect_vec();
            if !others.is_empty() && self.is_empty(&[&others[..], &[!node]].concat())? {
                members = others;
            }
        }
        Ok(members)
    }

    /// Writes the intersection of `nodes`.
    fn ty(&mut self, nodes: &[Ref]) -> Result<Ty> {
        let nodes = self.reduced(nodes)?;
        if let [only] = nodes[..]
            && self.name_of(only).is_some_and(Label::is_declared)
        {
            return self.name(only);
        } else if self.is_empty(&nodes)? {
            return Ok(Ty::none());
        } else if self.solver.is_empty(&[!self.set(&nodes)])? {
            return Ok(Ty::any());
        } else if let [only] = nodes[..]
            && self.name_of(only).is_some()
        {
            return self.name(only);
        }
        let key = nodes.iter().copied().sorted().collect_vec();
        let binder = |depth: usize| format!("t{}", depth + 1);
        self.meter.budget.spend(self.open.len())?;
        if let Some(depth) = self.open.iter().position(|(open, _)| *open == key) {
            self.open[depth].1 = true;
            return Ok(Ty::itself(&binder(depth)));
        }
        self.open.push((key, false));
        let meter = self.meter;
        let body = meter.node(|| self.best_form(&nodes));
        let is_met_again = self.open.pop().is_some_and(|(_, is_met_again)| is_met_again);
        let body = body?;
        if !is_met_again {
            return Ok(body);
        }
        // The form in which it was met again may not be the one that was chosen.
        let name = binder(self.open.len());
        meter.budget.spend(measure(&body).0)?;
        let recurs = body
            .walk()
            .any(|part| matches!(part.spelling(), Some(Spelling::Itself(own)) if *own == name));
        Ok(if recurs { Ty::rec(&name, body) } else { body })
    }

    /// Writes `node` by its name, and simplifies the name's arguments.
    fn name(&mut self, node: Ref) -> Result<Ty> {
        let (outline, naming, meter) = (self.outline, self.naming, self.meter);
        match outline.definition(node).and_then(|definition| definition.label.as_ref()) {
            Some(label) => meter.node(|| naming.write(label, |part| self.ty(&[part]))),
            None => self.ty(&[node]),
        }
    }

    /// Returns whether `set` contains every kind in full, except for at most [`FEW_KINDS`].
    fn is_nearly_everything(&mut self, set: Id) -> Result<bool> {
        let mut lacking = 0;
        for kind in self.kinds {
            lacking += usize::from(!self.solver.is_subset(kind, set)?);
            if lacking > FEW_KINDS {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Writes the intersection of `nodes` as pieces or as algebra, whichever reads better.
    fn best_form(&mut self, nodes: &[Ref]) -> Result<Ty> {
        let is_nearly_everything = self.is_nearly_everything(self.set(nodes))?;
        let is_one = matches!(nodes, [only] if !only.is_negated());
        if is_one && !is_nearly_everything {
            return self.in_pieces(nodes);
        }
        // A single node that is nearly everything is written as a complement: `A = any() \ ¬A`.
        let algebra = |this: &mut Self| match is_one {
            true => Ok(Ty::any().without(this.in_pieces(&[!nodes[0]])?)),
            false => this.algebra(nodes, |this, node| this.ty(&[node])),
        };
        // The algebra of names is cheap to write, so it is done first. The pieces can then be given
        // up as soon as they cost more.
        let are_names = nodes.iter().all(|node| self.name_of(node.positive()).is_some());
        let early = are_names.then(|| algebra(self)).transpose()?;
        let to_beat = early.as_ref().map(|algebra| cost(measure(algebra)));
        let is_standard = |(size, spellings)| {
            spellings == 0 && size <= STANDARD_FORM_ALLOWANCE && !is_nearly_everything
        };
        // Listing nearly every kind reads as badly as one spelling.
        let own_cost =
            |(size, spellings)| cost((size, spellings + usize::from(is_nearly_everything)));
        let loses =
            |least| !is_standard(least) && to_beat.is_some_and(|limit| own_cost(least) > limit);
        let Some(pieces) = self.in_pieces_unless(nodes, to_beat.map(|_| &loses as _))? else {
            return early.map_or_else(|| algebra(self), Ok);
        };
        let measured = measure(&pieces);
        self.meter.budget.spend(measured.0)?;
        if is_standard(measured) {
            return Ok(pieces);
        }
        let algebra = early.map_or_else(|| algebra(self), Ok)?;
        Ok(if own_cost(measured) <= cost(measure(&algebra)) { pieces } else { algebra })
    }

    /// Writes `nodes` joined with `venn:both` and `venn:without`: `A ∩ B ∩ ¬C ∩ ¬D = (A ∩ B) \ (C ∪
    /// D)`.
    fn algebra(
        &mut self,
        nodes: &[Ref],
        mut write: impl FnMut(&mut Self, Ref) -> Result<Ty>,
    ) -> Result<Ty> {
        let (removed, kept): (Vec<Ref>, Vec<Ref>) =
            nodes.iter().partition(|node| node.is_negated());
        let kept = try_map(kept, |node| write(self, node))?;
        let removed = try_map(removed, |node| write(self, !node))?;
        Ok(Ty::difference(kept, removed))
    }
}
