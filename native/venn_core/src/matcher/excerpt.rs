//! Copies the few alternatives of a long union that matter to the explanation of one non-member.
//!
//! An explanation needs one outline. Compacting a handle to get one would make a loop of `union`
//! and a failing `check` quadratic. The excerpt has these alternatives, in the union's order:
//!
//! - the first ones, which are all that an error lists;
//! - those with the term's tag, or else with the tag that it is most likely a misspelling of;
//! - those with no tag, and one of each kind.
//!
//! Whether there is an excerpt, and what it holds, depends only on the handle's node and the term.
//! So an error does not depend on what the handle has been used for.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::Program;
use super::alternatives::Alternatives;
use super::spelling::literal_of;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::Result;
use crate::handle::{Built, Node, Type};
use crate::outline::{Draft, Ref, Source};
use crate::term::Term;

/// An error that is made from an excerpt lists no more alternatives of a union than this.
pub const MAX_LISTED: usize = 100;
/// The copy may take this many steps for each node of the handle, which is a fraction of what
/// copying all of it takes. A larger excerpt is not worth making anew for each error.
const STEPS_PER_NODE: u64 = 2;

/// One unit of the union, and the positions of its alternatives that the term selects.
struct Leaf<'a> {
    built: &'a Built,
    index: Cow<'a, Alternatives>,
    selected: Vec<u32>,
}

/// Returns a small type that explains why `term` is not in `ty`, which the caller has established.
/// `None` means that the caller should use the compacted type.
pub fn excerpt<A: 'static>(
    ty: &Type,
    term: impl Term,
    program_of: impl Fn(&Built) -> Result<&Program<A>>,
    budget: &Budget,
) -> Result<Option<Built>> {
    let load = ty.node().load();
    let is_plain = !load.has_tests && !load.has_links && !load.has_variables;
    if !is_plain || !matches!(ty.node(), Node::Combined(..)) || ty.size() <= MAX_LISTED {
        return Ok(None);
    }
    let node = ty.short_node(budget)?;
    let Node::Combined(union, false) = &*node else { return Ok(None) };
    if !union.is_union {
        return Ok(None);
    }
    let mut leaves = Vec::new();
    for member in union.members(budget)? {
        let Node::Built(built) = member else { return Ok(None) };
        let index = index_of(built, program_of(built)?, budget)?;
        leaves.push(Leaf { built, index, selected: Vec::new() });
    }
    if leaves.iter().map(|leaf| leaf.index.members.len()).sum::<usize>() <= MAX_LISTED {
        return Ok(None);
    }
    select(term, &mut leaves, budget)?;
    match budget.attempt(STEPS_PER_NODE * ty.size() as u64, || copy(&leaves, budget))? {
        Some((draft, root)) => Built::drafted(draft, root).map(Some),
        // Spending a step fails if it was the caller's budget that ran out.
        None => budget.spend(1).map(|()| None),
    }
}

/// A unit keeps one index. Leaves that are different sets of one unit are rare.
fn index_of<'a, A>(
    built: &Built,
    program: &'a Program<A>,
    budget: &Budget,
) -> Result<Cow<'a, Alternatives>> {
    let index = || Alternatives::new(built, budget);
    let kept = match program.alternatives.get() {
        Some(kept) => kept,
        None => index().map(|own| program.alternatives.get_or_init(|| own))?,
    };
    if kept.root == built.root { Ok(Cow::Borrowed(kept)) } else { index().map(Cow::Owned) }
}

fn select(term: impl Term, leaves: &mut [Leaf], budget: &Budget) -> Result<()> {
    if let Some(entries) = term.entries() {
        return select_maps(entries, leaves, budget);
    }
    let first = term.elements().and_then(|mut all| all.next());
    let Some(tag) = literal_of(first.unwrap_or(term), budget)? else { return Ok(()) };
    for Leaf { index, selected, .. } in leaves {
        if first.is_none() {
            selected.extend(index.literals.like(&tag, budget)?);
            continue;
        }
        for tags in index.tuples.values() {
            selected.extend(tags.like(&tag, budget)?);
        }
    }
    Ok(())
}

/// Selects maps by each key of the term at which they have different tags. An error may list the
/// tags at such a key, so the first ones are selected too.
fn select_maps<T: Term>(
    entries: impl Iterator<Item = (T, T)>,
    leaves: &mut [Leaf],
    budget: &Budget,
) -> Result<()> {
    let maps: usize = leaves.iter().map(|leaf| leaf.index.maps.len()).sum();
    let mut has_common_key = false;
    for (key, value) in entries {
        budget.spend(2 * leaves.len())?;
        let Some(key) = literal_of(key, budget)? else { continue };
        let (mut listed, mut count) = (FxHashSet::default(), 0);
        for Leaf { index, selected, .. } in leaves.iter_mut() {
            let Some(tags) = index.keys.get(&key) else { continue };
            count += tags.count;
            for (tag, positions) in &tags.positions {
                budget.spend(2)?;
                if listed.len() > MAX_LISTED {
                    break;
                } else if listed.insert(tag.clone()) {
                    selected.push(positions[0]);
                }
            }
        }
        if listed.len() < 2 {
            continue;
        }
        has_common_key |= count == maps;
        let Some(tag) = literal_of(value, budget)? else { continue };
        for Leaf { index, selected, .. } in leaves.iter_mut() {
            if let Some(tags) = index.keys.get(&key) {
                selected.extend(tags.like(&tag, budget)?);
            }
        }
    }
    // With no tag that tells all the maps apart, any of them may be the closest.
    if !has_common_key {
        leaves.iter_mut().for_each(|leaf| leaf.selected.extend(&leaf.index.maps));
    }
    Ok(())
}

fn copy<'b>(leaves: &[Leaf], budget: &'b Budget<'b>) -> Result<(Draft<'b>, Ref)> {
    budget.spend(leaves.iter().map(|leaf| leaf.built.outline.sources.len()).sum())?;
    let keeps_names = Source::agree(leaves.iter().flat_map(|leaf| &leaf.built.outline.sources));
    let (mut draft, mut members, mut listed) = (Draft::new(budget), vec![], FxHashSet::default());
    for Leaf { built, index, selected } in leaves {
        let mut copier = draft.copier(&built.outline, keeps_names)?;
        // One more is copied than an error lists, so that it shows that there are more.
        let mut copied = 0;
        while copied < index.members.len() && listed.len() <= MAX_LISTED {
            members.push(copier.import(index.members[copied], &mut draft)?);
            listed.extend(members.last().copied());
            copied += 1;
        }
        budget.spend(selected.len() + index.others.len())?;
        let mut rest = [&selected[..], &index.others].concat();
        rest.retain(|position| *position as usize >= copied);
        rest.sort_unstable();
        let import = |position| copier.import(index.members[position as usize], &mut draft);
        members.extend(try_map(rest, import)?);
    }
    let root = draft.or(members)?;
    Ok((draft, root))
}
