//! Folding a long chain of operations so that it keeps only what still matters.
//!
//! A chain is a list of steps that each add a set or remove one, and for any term the last step
//! that holds it decides. So a step is dead if its set comes again later, if it adds what the next
//! ones remove, or if it removes what nothing adds.

use rustc_hash::FxHashSet;

use super::fold::copied;
use super::{Built, Node};
use crate::budget::Budget;
use crate::decide::{Reading, Solver, Space};
use crate::error::Result;
use crate::outline::{Coverage, Draft, Expr, Ref, compile};
use crate::syntax::each;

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
    let (mut draft, mut root) = copied(node, budget)?;
    // The order of a chain is that in which its predicates are called, and one may guard the next.
    if node.load().has_tests {
        return Built::drafted(draft, root);
    }
    // A removal is seen to be dead only once what it took away is gone.
    for _ in 0..2 {
        let (runs, count) = runs(&draft, root)?;
        if runs.len() == 1 && runs[0].sets.len() == count {
            break;
        }
        let has_shrunk;
        (draft, root, has_shrunk) = without_dead_steps(draft, runs)?;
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

/// A new draft of the steps that are left, and whether any that adds was dropped.
fn without_dead_steps<'b>(
    mut draft: Draft<'b>,
    mut runs: Vec<Run>,
) -> Result<(Draft<'b>, Ref, bool)> {
    let budget = draft.budget;
    let unions = each(&runs, |run| draft.or(run.sets.clone()))?;
    let added =
        draft.or(runs.iter().filter(|run| run.adds).flat_map(|run| run.sets.clone()).collect())?;
    // Of an intersection with a union, only the members that meet something matter.
    let factors = |set: Ref| members(&draft, !set, true).unwrap_or_default();
    let removed = runs.iter().filter(|run| !run.adds).flat_map(|run| &run.sets);
    let narrowing: rustc_hash::FxHashMap<Ref, Vec<Ref>> =
        removed.map(|set| (*set, factors(*set))).collect();
    let outline = draft.finish()?.0;
    let sets = runs.iter().flat_map(|run| &run.sets).chain(narrowing.values().flatten());
    let roots: Vec<Ref> = sets.chain(&unions).chain([&added]).copied().collect();
    let graph = compile(&outline, Coverage::Roots(&roots), budget)?;
    let space = Space::new(&graph, &graph);
    let mut solver = Solver::new(&space, Reading::default(), budget);
    let mut are_disjoint = |a: Ref, b: Ref| {
        let goal = [a, b].map(|node| space.first(graph.id(node)));
        budget.attempt(SEARCH_STEPS, || solver.is_empty(&goal)).map(|found| found == Some(true))
    };
    let (mut next, mut root, mut has_shrunk) = (Draft::new(budget), Ref::NONE, false);
    let mut copier = next.copier(&outline, true)?;
    for (position, run) in runs.iter_mut().enumerate() {
        let mut alive = vec![root];
        for &set in &run.sets {
            let matters_in =
                if run.adds { unions.get(position + 1).map(|later| !*later) } else { Some(added) };
            if matters_in.map_or(Ok(false), |region| are_disjoint(set, region))? {
                has_shrunk |= run.adds;
            } else if let Some(members) =
                narrowing.get(&set).filter(|members| !run.adds && !members.is_empty())
            {
                let mut meeting = Vec::new();
                for &member in members {
                    meeting.extend(
                        (!are_disjoint(member, added)?)
                            .then(|| copier.import(member, &mut next))
                            .transpose()?,
                    );
                }
                alive.push(!next.or(meeting)?);
            } else {
                alive.push(copier.import(set, &mut next)?);
            }
        }
        root = if run.adds {
            next.or(alive)?
        } else {
            let removed = next.or(alive.split_off(1))?;
            next.and(vec![root, !removed])?
        };
    }
    Ok((next, root, has_shrunk))
}
