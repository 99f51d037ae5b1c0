//! Compacting a long chain of operations so that it keeps only what still matters.
//!
//! A chain is a list of steps that each add a set or remove one, and for any term the last step
//! that holds it decides. So a step is dead if its set comes again later, if it adds what later
//! ones remove, or if it removes what nothing adds. A step that adds what no later one touches can
//! come last, which keeps the chain shallow.

use rustc_hash::{FxHashMap, FxHashSet};

use super::fold::{copied, copied_into};
use super::{Built, Node};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Semantics, Solver, Space};
use crate::error::Result;
use crate::outline::{Coverage, Draft, Expr, Ref, compile};

/// A name for a union of more members than this is opened, so that they can go one by one.
const WIDE: usize = 64;
/// Pruning only saves room, so each step gets few steps of search.
const SEARCH_STEPS: u64 = 2_000;

/// Steps in a row that all add, or all remove.
struct Run {
    adds: bool,
    sets: Vec<Ref>,
}

pub fn pruned(node: &Node, budget: &Budget) -> Result<Built> {
    let (draft, root) = copied(node, budget)?;
    // The order of a chain is that in which its predicates are called, and one may guard the next.
    if node.load().has_tests {
        return Built::drafted(draft, root);
    }
    prune(draft, root, None)
}

/// A set that is the same as `node` outside `cover`. Neither has predicates.
pub fn pruned_outside(node: &Node, cover: &Node, budget: &Budget) -> Result<Built> {
    let (mut draft, root) = copied(node, budget)?;
    let cover = copied_into(cover, &mut draft)?;
    prune(draft, root, Some(cover))
}

fn prune(mut draft: Draft, mut root: Ref, mut cover: Option<Ref>) -> Result<Built> {
    // A removal is seen to be dead only once what it took away is gone.
    for _ in 0..2 {
        let (runs, count) = runs(&draft, root)?;
        if cover.is_none() && runs.len() == 1 && runs[0].sets.len() == count {
            break;
        }
        let has_shrunk;
        (draft, root, has_shrunk) = without_dead_steps(draft, runs, cover.take())?;
        if !has_shrunk {
            break;
        }
    }
    Built::drafted(draft, root)
}

/// The members of `node` as a union, or as an intersection, if it is one.
fn members(draft: &Draft, node: Ref, as_union: bool) -> Option<Vec<Ref>> {
    let is_wide = |body: Ref| matches!(draft.expr(body), Expr::Or(members) if members.len() > WIDE);
    let body = draft.body(node).filter(|body| is_wide(*body));
    let node = body.map_or(node, |body| body.negated_if(node.is_negated()));
    match (draft.expr(node), as_union != node.is_negated()) {
        (Expr::Or(members), true) | (Expr::And(members), false) => {
            Some(members.iter().map(|member| member.negated_if(node.is_negated())).collect())
        }
        _ => None,
    }
}

/// The steps that make `root` and whose set does not come again, and how many there are in all.
fn runs(draft: &Draft, root: Ref) -> Result<(Vec<Run>, usize)> {
    let depths = junction_depths(draft)?;
    let (mut runs, mut seen, mut count) = (Vec::<Run>::new(), FxHashSet::default(), 0);
    let mut spine = Some(root);
    // From the last step back, along the deepest member of each union and intersection.
    while let Some(node) = spine.take() {
        let factors = members(draft, node, false);
        let adds = factors.is_none();
        let mut own = factors.or_else(|| members(draft, node, true)).unwrap_or(vec![node]);
        let rank = |member: Ref| {
            (adds || !member.is_negated() || depths[member.index()] > 1, depths[member.index()])
        };
        let deepest = (0..own.len()).rev().max_by_key(|at| rank(own[*at]));
        if let Some(at) = deepest.filter(|at| !adds || members(draft, own[*at], false).is_some()) {
            spine = Some(own.remove(at));
        }
        let opened = |member: Ref| {
            let set = member.negated_if(!adds);
            members(draft, set, true).unwrap_or(vec![set])
        };
        let mut sets: Vec<Ref> = own.into_iter().flat_map(opened).collect();
        draft.budget.spend(4 + 2 * sets.len())?;
        count += sets.len();
        sets.retain(|set| seen.insert(*set));
        match runs.last_mut() {
            Some(later) if later.adds == adds => later.sets.extend(sets),
            _ if sets.is_empty() => {}
            _ => runs.push(Run { adds, sets }),
        }
    }
    // Nothing is there yet for the first steps to remove.
    runs.pop_if(|first| !first.adds);
    runs.reverse();
    Ok((runs, count))
}

/// For each node, how deeply unions and intersections nest at its top.
fn junction_depths(draft: &Draft) -> Result<Vec<u32>> {
    let mut depths: Vec<u32> = Vec::new();
    for expr in draft.exprs() {
        let members =
            if let Expr::Or(members) | Expr::And(members) = expr { &members[..] } else { &[] };
        draft.budget.spend(1 + members.len() / 4)?;
        depths.push(
            members.iter().map(|member| depths[member.index()] + 1).max().unwrap_or_default(),
        );
    }
    Ok(depths)
}

/// Unions of runs that remove, laid out as a Fenwick tree, so that a few make up any last so many.
struct Removals(Vec<Ref>);

impl Removals {
    fn new(runs: &[Run], draft: &mut Draft) -> Result<Removals> {
        let last_first: Vec<&Run> = runs.iter().rev().filter(|run| !run.adds).collect();
        let block = |end: usize| {
            let runs = &last_first[end & (end - 1)..end];
            draft.or(runs.iter().flat_map(|run| run.sets.iter().copied()).collect())
        };
        try_map(1..=last_first.len(), block).map(Removals)
    }

    fn last(&self, count: usize) -> impl Iterator<Item = Ref> {
        let ends = std::iter::successors(Some(count), |end| Some(end & end.checked_sub(1)?));
        ends.take_while(|end| *end > 0).map(|end| self.0[end - 1])
    }
}

/// A new draft of the steps that are left, and whether any that adds was dropped. What lies within
/// `cover` need not be added.
fn without_dead_steps<'b>(
    mut draft: Draft<'b>,
    runs: Vec<Run>,
    cover: Option<Ref>,
) -> Result<(Draft<'b>, Ref, bool)> {
    let budget = draft.budget;
    let sets_that =
        |adds| runs.iter().filter(move |run| run.adds == adds).flat_map(|run| &run.sets);
    let (removals, added) =
        (Removals::new(&runs, &mut draft)?, draft.or(sets_that(true).copied().collect())?);
    // Of an intersection with a union, only the members that meet something matter.
    let narrowing: FxHashMap<Ref, Vec<Ref>> =
        sets_that(false).filter_map(|set| Some((*set, members(&draft, !*set, true)?))).collect();
    let outline = draft.finish()?.0;
    let sets = runs.iter().flat_map(|run| &run.sets).chain(narrowing.values().flatten());
    let roots: Vec<Ref> = sets.chain(&removals.0).chain([&added]).chain(&cover).copied().collect();
    let graph = compile(&outline, Coverage::Roots(&roots), budget)?;
    let space = Space::new(&graph, &graph);
    let mut solver = Solver::new(&space, Semantics::default(), budget);
    let mut is_empty = |nodes: &[Ref]| {
        let goal: Vec<_> = nodes.iter().map(|node| space.first(graph.id(*node))).collect();
        budget.attempt(SEARCH_STEPS, || solver.is_empty(&goal)).map(|found| found == Some(true))
    };
    let (mut next, mut alive, mut has_shrunk) = (Draft::new(budget), Vec::<Run>::new(), false);
    let mut copier = next.copier(&outline, true)?;
    let mut later_removals = removals.0.len();
    let mut untouched = Vec::new();
    for (position, run) in runs.iter().enumerate() {
        later_removals -= usize::from(!run.adds);
        for &set in &run.sets {
            let goal: Vec<Ref> = match run.adds {
                true => {
                    let gone = removals.last(later_removals).chain(cover);
                    gone.map(|gone| !gone).chain([set]).collect()
                }
                false => vec![set, added],
            };
            if goal.len() > 1 && is_empty(&goal)? {
                has_shrunk |= run.adds;
                continue;
            }
            let copy = match narrowing.get(&set) {
                None => copier.import(set, &mut next)?,
                Some(members) => {
                    let mut meeting = Vec::new();
                    for &member in members {
                        if !is_empty(&[member, added])? {
                            meeting.push(copier.import(member, &mut next)?);
                        }
                    }
                    !next.or(meeting)?
                }
            };
            if run.adds && position > 0 {
                let mut is_untouched = true;
                for removed in removals.last(later_removals) {
                    is_untouched = is_untouched && is_empty(&[set, removed])?;
                }
                if is_untouched {
                    untouched.push(copy);
                    continue;
                }
            }
            match alive.last_mut() {
                Some(last) if last.adds == run.adds => last.sets.push(copy),
                _ => alive.push(Run { adds: run.adds, sets: vec![copy] }),
            }
        }
    }
    let mut root = Ref::NONE;
    for Run { adds, sets } in alive {
        let own = next.or(sets)?;
        root = if adds { next.or(vec![root, own])? } else { next.and(vec![root, !own])? };
    }
    untouched.insert(0, root);
    let root = next.or(untouched)?;
    Ok((next, root, has_shrunk))
}
