//! Writes a type that reduces to one name, to the complement of one, or to `none()`. This is the
//! simplifier's fast path: it uses the operands' own graphs, so nothing is copied or compiled.
//!
//! ```text
//! admin() ∩ user()     is written  admin(), if admin() ⊆ user()
//! admin() \ user()     is then written  none()
//! ```
//!
//! Invariant: a result is the one that the full simplifier would give.

use itertools::Itertools;
use smallvec::SmallVec;

use super::FEW_KINDS;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Semantics, Solver, Space};
use crate::error::Result;
use crate::handle::{Built, Node};
use crate::limits::Meter;
use crate::outline::{Expr, Label, Naming, Outline, Ref, Source};
use crate::set::{Flat, Id};
use crate::syntax::Ty;

/// These three limits keep a failed attempt cheap. Past them, the full simplifier does the work.
const MAX_OPERANDS: usize = 4;
const STEPS: u64 = 100_000;
const MAX_NESTED_NAMES: usize = 4;

/// Returns the tree for `node`, or `None` if it needs the full simplifier.
pub(super) fn quick_form(node: &Node, naming: &Naming, budget: &Budget) -> Result<Option<Ty>> {
    let name = |built: &Built| {
        let (outline, root) = (&built.outline, &built.root);
        let is_named = is_simple(outline, *root, naming, MAX_NESTED_NAMES, budget)?;
        is_named.then(|| written(outline, *root, naming, &Meter::new(budget))).transpose()
    };
    let operands = match node {
        _ if node.load().has_links => return Ok(None),
        Node::Built(built) if built.root.is_negated() => return outside(built, naming, budget),
        Node::Built(built) => return name(built),
        _ if node.load().leaves > MAX_OPERANDS => return Ok(None),
        Node::Combined(combination, false) if !combination.is_union => {
            combination.members(budget)?
        }
        Node::Combined(..) => return Ok(None),
    };
    let (mut space, mut members) = (Space::default(), SmallVec::<[(&Built, Id); 4]>::new());
    for operand in operands {
        match operand {
            Node::Built(built) if declared(&built.outline, built.root, naming).is_some() => {
                budget.spend(built.outline.sources.len())?;
                members.push((built, operand.place(&mut space, budget)?))
            }
            _ => return Ok(None),
        }
    }
    if space.has_uninterpreted()
        || !Source::agree(members.iter().flat_map(|(own, _)| &own.outline.sources))
    {
        return Ok(None);
    }
    let mut solver = Solver::new(&space, Semantics::default(), budget);
    let found = budget.attempt(STEPS, || {
        // Redundant operands are dropped in the order of `Simplifier::reduced`, so that the same
        // name is left.
        let mut kept = (0..members.len()).collect_vec();
        for at in (0..members.len()).rev().sorted_by_key(|at| !members[*at].0.root.is_negated()) {
            let goal = kept.iter().map(|own| members[*own].1.negated_if(*own == at));
            if kept.len() > 1 && solver.is_empty(&goal.collect_vec())? {
                kept.retain(|own| *own != at);
            }
        }
        match kept[..] {
            [only] if !members[only].0.root.is_negated() => name(members[only].0),
            [only] => outside(members[only].0, naming, budget),
            _ => {
                let goal = kept.iter().map(|own| members[*own].1).collect_vec();
                Ok(solver.is_empty(&goal)?.then(Ty::none))
            }
        }
    })?;
    Ok(found.flatten())
}

/// Writes the complement of a name that has terms of few kinds. No union of pieces is as short.
fn outside(built: &Built, naming: &Naming, budget: &Budget) -> Result<Option<Ty>> {
    let (outline, name) = (&built.outline, !built.root);
    let has_few_kinds = |flat: &Flat| flat.present.iter().count() <= FEW_KINDS;
    let label = declared(outline, name, naming);
    let is_bare = matches!(label, Some(Label::Type { arguments, .. }) if arguments.is_empty());
    if !is_bare
        || built.graph.has_uninterpreted()
        || !built.graph.flat(!built.id).is_some_and(has_few_kinds)
    {
        return Ok(None);
    }
    let space = Space::new(&built.graph, &built.graph);
    let mut solver = Solver::new(&space, Semantics::default(), budget);
    let is_empty = budget.attempt(STEPS, || solver.is_empty(&[space.first(!built.id)]))?;
    let all_but = || Ok(Ty::any().without(written(outline, name, naming, &Meter::new(budget))?));
    (is_empty == Some(false)).then(all_but).transpose()
}

/// Returns the declared name of `node` or of its complement, if the reader knows that name.
fn declared<'o>(outline: &'o Outline, node: Ref, naming: &Naming) -> Option<&'o Label> {
    let label = outline.definition(node)?.label.as_ref()?;
    (label.is_declared() && naming.knows(label)).then_some(label)
}

/// Returns whether `node` is an atom, `any()`, or a declared name whose arguments are all simple
/// too. Names may nest up to `levels` deep.
fn is_simple(
    outline: &Outline,
    node: Ref,
    naming: &Naming,
    levels: usize,
    budget: &Budget,
) -> Result<bool> {
    budget.spend(1)?;
    if node == Ref::ANY || node.is_negated() {
        return Ok(!node.is_negated());
    }
    let is_part_simple = |part: &Ref| is_simple(outline, *part, naming, levels - 1, budget);
    let parts = match declared(outline, node, naming).filter(|_| levels > 0) {
        Some(Label::Type { arguments, .. }) => try_map(arguments, is_part_simple)?,
        Some(Label::Record { refined, .. }) => try_map(refined, |(_, part)| is_part_simple(part))?,
        _ => return Ok(matches!(outline.expr(node), Expr::Atom(_)) || is_any(outline, node)),
    };
    Ok(!parts.contains(&false))
}

fn is_any(outline: &Outline, node: Ref) -> bool {
    outline.definition(node).is_some_and(|definition| {
        matches!(definition.label, Some(Label::Builtin(_))) && definition.body == Ref::ANY
    })
}

/// Writes a node for which [`is_simple`] holds.
fn written(outline: &Outline, node: Ref, naming: &Naming, meter: &Meter) -> Result<Ty> {
    meter.node(|| match (declared(outline, node, naming), outline.expr(node)) {
        (Some(label), _) => naming.write(label, |part| written(outline, part, naming, meter)),
        (None, Expr::Atom(name)) => Ok(Ty::Atom(name.clone())),
        _ => Ok(Ty::any()),
    })
}
