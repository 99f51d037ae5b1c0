//! A built type back to a syntax tree that reads as if a person wrote it.
//!
//! The type is taken apart into pieces that need no `venn:` spelling, and the solver says which
//! pieces are empty, covered by others, or a declared name left whole. Where that reads worse than
//! the algebra itself, or takes too long, the algebra is written.

mod branches;
pub mod names;
mod pieces;
mod shapes;

use itertools::Itertools;

use crate::budget::Budget;
use crate::decide::{Reading, Solver, Space};
use crate::error::{Problem, Result};
use crate::handle::Type;
use crate::limits::Meter;
use crate::notation::describe::describe;
use crate::outline::{Coverage, Draft, Expr, Label, Naming, Outline, Ref, Transcriber, compile};
use crate::set::{Graph, Id};
use crate::syntax::{Spelling, Ty, each};
use crate::term::Kind;

const STEPS: u64 = 20_000_000;
/// How many nodes a reader would rather have than one spelling.
const SPELLING_COST: usize = 12;
/// Up to this many more nodes, a form with no spelling is better than any with one.
const PLAIN_ALLOWANCE: usize = 200;

pub fn simplified(ty: &Type, naming: &Naming, budget: &Budget) -> Result<Ty> {
    let ty = ty.built(budget)?;
    let attempt = budget.attempt(STEPS, || {
        let mut draft = Draft::new(budget);
        let root = draft.import(&ty.outline, ty.root, true)?;
        let cons = draft.kind(Kind::Cons)?;
        let outline = &draft.finish()?.0;
        let graph = &compile(outline, Coverage::Everything, budget)?;
        let space = &Space::new(graph, graph);
        let solver = Solver::new(space, Reading::default(), budget);
        let kinds = Kind::ALL.map(|kind| space.kind(kind));
        Simplifier {
            outline,
            graph,
            space,
            solver,
            naming,
            meter: &Meter::new(budget),
            kinds,
            cons,
            open: Vec::new(),
        }
        .ty(&[root])
    });
    match attempt {
        Ok(Some(ty)) => Ok(ty),
        Err(error) if !matches!(error.problem(), Problem::Limit(_)) => Err(error),
        _ => transcribed(&ty.outline, &[ty.root], naming, budget),
    }
}

/// For people, a type past the limits is written with parts left out.
fn transcribed(outline: &Outline, nodes: &[Ref], naming: &Naming, budget: &Budget) -> Result<Ty> {
    match Transcriber::new(outline, naming, &Meter::new(budget)).union(nodes) {
        Err(error) if naming.is_for_people && matches!(error.problem(), Problem::Limit(_)) => {
            Transcriber::new(outline, naming, &Meter::new(budget)).abridging().union(nodes)
        }
        written => written,
    }
}

/// The union of `nodes` as text, in the names and the order that its author used.
pub fn as_written(
    outline: &Outline,
    nodes: &[Ref],
    naming: &Naming,
    budget: &Budget,
) -> Result<String> {
    describe(&transcribed(outline, nodes, naming, budget)?, &Meter::new(budget))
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
    cons: Ref,
    /// The intersections being written.
    open: Vec<Vec<Ref>>,
}

/// Its nodes, and how many of them are spellings.
fn measure(ty: &Ty) -> (usize, usize) {
    let is_spelt =
        |part: &Ty| part.spelling().is_some_and(|spelling| !matches!(spelling, Spelling::Cons(..)));
    ty.walk().fold((0, 0), |(nodes, spellings), part| {
        (nodes + 1, spellings + usize::from(is_spelt(part)))
    })
}

impl Simplifier<'_> {
    fn id(&self, node: Ref) -> Id {
        self.space.first(self.graph.id(node))
    }

    fn ids(&self, nodes: &[Ref]) -> Vec<Id> {
        nodes.iter().map(|node| self.id(*node)).collect()
    }

    fn set(&self, nodes: &[Ref]) -> Id {
        if let [only] = nodes { self.id(*only) } else { self.space.all(self.ids(nodes)) }
    }

    fn is_empty(&mut self, nodes: &[Ref]) -> Result<bool> {
        self.solver.is_empty(&self.ids(nodes))
    }

    fn is_same(&mut self, a: Id, b: Id) -> Result<bool> {
        Ok(self.solver.is_subset(a, b)? && self.solver.is_subset(b, a)?)
    }

    /// The label of `node`, if it is one to write.
    fn name_of(&self, node: Ref) -> Option<&Label> {
        let label = self.outline.definition(node).filter(|_| !node.is_negated())?.label.as_ref()?;
        (self.naming.knows(label) && !matches!(label, Label::List { .. })).then_some(label)
    }

    /// Whether these are the two members of a `[T]`, which reads better whole.
    fn is_list(&self, members: &[Ref]) -> bool {
        let label = |node: Ref| self.outline.definition(node)?.label.as_ref();
        matches!(members, [nil, list] if matches!(label(*list), Some(Label::List { ending, .. }) if ending == nil))
    }

    /// The same intersection, without the members that make no difference. Names go last.
    fn reduced(&mut self, nodes: &[Ref]) -> Result<Vec<Ref>> {
        let (mut members, mut pending) = (Vec::new(), nodes.iter().rev().copied().collect_vec());
        while let Some(node) = pending.pop() {
            self.meter.budget.spend(1 + members.len() / 8)?;
            match (self.outline.expr(node), node.is_negated(), self.outline.definition(node)) {
                (Expr::And(inner), false, _) | (Expr::Or(inner), true, _)
                    if inner.len() <= 32 && !self.is_list(inner) =>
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
        let is_declared = |node: &Ref| self.name_of(*node).is_some_and(Label::is_declared);
        for node in members.clone().into_iter().rev().sorted_by_key(is_declared).collect_vec() {
            let others = members.iter().copied().filter(|other| *other != node).collect_vec();
            if !others.is_empty() && self.is_empty(&[&others[..], &[!node]].concat())? {
                members = others;
            }
        }
        Ok(members)
    }

    /// The intersection of `nodes`.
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
        if let Some(depth) = self.open.iter().position(|open| *open == key) {
            return Ok(Ty::itself(&binder(depth)));
        }
        let name = binder(self.open.len());
        self.open.push(key);
        let meter = self.meter;
        let body = meter.node(|| self.best_form(&nodes));
        self.open.pop();
        let body = body?;
        meter.budget.spend(measure(&body).0)?;
        let recurs = body
            .walk()
            .any(|part| matches!(part.spelling(), Some(Spelling::Itself(own)) if *own == name));
        Ok(if recurs { Ty::rec(&name, body) } else { body })
    }

    fn name(&mut self, node: Ref) -> Result<Ty> {
        let (outline, naming, meter) = (self.outline, self.naming, self.meter);
        match outline.definition(node).and_then(|definition| definition.label.as_ref()) {
            Some(label) => meter.node(|| naming.write(label, |part| self.ty(&[part]))),
            None => self.ty(&[node]),
        }
    }

    fn best_form(&mut self, nodes: &[Ref]) -> Result<Ty> {
        let pieces = self.in_pieces(nodes)?;
        let (size, spellings) = measure(&pieces);
        let set = self.set(nodes);
        let whole_kinds = each(self.kinds, |kind| self.solver.is_subset(kind, set))?;
        let is_nearly_everything =
            whole_kinds.into_iter().filter(|is_whole| *is_whole).count() >= Kind::ALL.len() - 4;
        let algebra = match nodes {
            [only] if !only.is_negated() && is_nearly_everything => {
                Ty::any().without(self.in_pieces(&[!*only])?)
            }
            [only] if !only.is_negated() => return Ok(pieces),
            _ if spellings == 0 && size <= PLAIN_ALLOWANCE && !is_nearly_everything => {
                return Ok(pieces);
            }
            _ => self.algebra(nodes, |this, node| this.ty(&[node]))?,
        };
        let (algebra_size, algebra_spellings) = measure(&algebra);
        let cost = size + SPELLING_COST * (spellings + usize::from(is_nearly_everything));
        Ok(if cost <= algebra_size + SPELLING_COST * algebra_spellings { pieces } else { algebra })
    }

    /// `nodes` joined with `venn:both` and `venn:without`.
    fn algebra(
        &mut self,
        nodes: &[Ref],
        mut write: impl FnMut(&mut Self, Ref) -> Result<Ty>,
    ) -> Result<Ty> {
        let (removed, kept): (Vec<Ref>, Vec<Ref>) =
            nodes.iter().partition(|node| node.is_negated());
        let kept = each(kept, |node| write(self, node))?;
        let removed = each(removed, |node| write(self, !node))?;
        Ok(Ty::difference(kept, removed))
    }
}
