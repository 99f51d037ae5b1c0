//! Compacts a long chain of operations so that it is small and shallow.
//!
//! A chain is a list of steps that each add a set or remove one, and for any term the last step
//! that holds it decides. So a step is *dead*, and is dropped, if its set comes again later, if
//! later steps undo all of it, or if it removes what nothing adds. A step that no later step undoes
//! at all is *free*, and moves to the end. If `Y1` and `X2` are disjoint:
//!
//! ```text
//! (X1 \ Y1 ∪ X2) \ Y2   =   (X1 ∪ X2) \ (Y1 ∪ Y2)
//! ```
//!
//! The right side is two indexed unions, however many steps there were.

use rustc_hash::FxHashSet;

use super::node::{Built, Node};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Semantics, Solver, Space};
use crate::error::Result;
use crate::outline::{Coverage, Draft, Expr, Ref, compile};

/// A name for a union of more members than this is opened, so that they can go one by one.
const WIDE: usize = 64;
/// Pruning changes no answer, so a search that takes more steps than this is given up.
const SEARCH_STEPS: u64 = 2_000;

/// Steps in a row that all add, or all remove.
struct Run {
    adds: bool,
    sets: Vec<Ref>,
}

/// The steps of a chain. Those of `moved` come after those of `runs`.
struct Chain<'b> {
    draft: Draft<'b>,
    runs: Vec<Run>,
    moved: Vec<Run>,
}

/// Copies `node` into one unit, without its dead steps and with its free steps last.
pub fn pruned(node: &Node, budget: &Budget) -> Result<Built> {
    let (draft, root) = node.drafted(budget)?;
    // The order of a chain is that in which its predicates are called, and one may guard the next.
    if node.load().has_tests {
        return Built::drafted(draft, root);
    }
    let (runs, count) = runs(&draft, root)?;
    if runs.len() == 1 && runs[0].sets.len() == count {
        return Built::drafted(draft, root);
    }
    let (mut chain, has_dropped) = Chain { draft, runs, moved: Vec::new() }.sorted()?;
    // A removal is seen to be dead only once what it took away is gone.
    if has_dropped {
        for run in std::mem::take(&mut chain.moved) {
            append(&mut chain.runs, run.adds, run.sets);
        }
        chain = chain.sorted()?.0;
    }
    // Moving some steps frees those that they undid. Each pass must settle an eighth of the steps,
    // which keeps the number of passes logarithmic.
    let mut before = count;
    while chain.runs.len() > 2 && 8 * chain.unsettled() <= 7 * before {
        before = chain.unsettled();
        chain = chain.sorted()?.0;
    }
    let (Chain { mut draft, runs, moved }, mut root) = (chain, Ref::NONE);
    for Run { adds, sets } in runs.into_iter().chain(moved) {
        let own = draft.or(sets)?;
        root = if adds { draft.or(vec![root, own])? } else { draft.and(vec![root, !own])? };
    }
    Built::drafted(draft, root)
}

fn append(runs: &mut Vec<Run>, adds: bool, sets: Vec<Ref>) {
    match runs.last_mut() {
        Some(last) if last.adds == adds => last.sets.extend(sets),
        _ if sets.is_empty() => {}
        _ => runs.push(Run { adds, sets }),
    }
}

/// Returns the members of `node` as a union, or as an intersection, if it is one.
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

/// Returns the steps that make `root` and whose set does not come again, and the count of all steps.
fn runs(draft: &Draft, root: Ref) -> Result<(Vec<Run>, usize)> {
    let depths = junction_depths(draft)?;
    let (mut runs, mut seen, mut count) = (Vec::<Run>::new(), FxHashSet::default(), 0);
    let mut spine = Some(root);
    // The walk goes from the last step back, along the deepest member of each union and intersection.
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

/// Returns, for each node, how deeply unions and intersections nest at its top.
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

/// Unions of the runs that add, or of those that remove, as a Fenwick tree. A few of them make up
/// all the runs after any step.
struct Later {
    blocks: Vec<Ref>,
    /// This many runs are still to come.
    count: usize,
}

impl Later {
    fn new(runs: &[Run], adds: bool, draft: &mut Draft) -> Result<Later> {
        let last_first: Vec<&Run> =
            runs.iter().skip(1).rev().filter(|run| run.adds == adds).collect();
        let block = |end: usize| {
            let runs = &last_first[end & (end - 1)..end];
            let sets: Vec<Ref> = runs.iter().flat_map(|run| run.sets.iter().copied()).collect();
            draft.budget.spend(sets.len())?;
            draft.or(sets)
        };
        Ok(Later { blocks: try_map(1..=last_first.len(), block)?, count: last_first.len() })
    }

    fn unions(&self) -> impl Iterator<Item = Ref> {
        let ends = std::iter::successors(Some(self.count), |end| Some(end & end.checked_sub(1)?));
        ends.take_while(|end| *end > 0).map(|end| self.blocks[end - 1])
    }
}

impl<'b> Chain<'b> {
    fn unsettled(&self) -> usize {
        self.runs.iter().map(|run| run.sets.len()).sum()
    }

    /// Drops the dead steps of `runs` and moves the free ones, in a new draft. The flag says whether
    /// a step that adds was dropped.
    fn sorted(self) -> Result<(Chain<'b>, bool)> {
        let Chain { mut draft, runs, moved } = self;
        let budget = draft.budget;
        // This array and `free` are indexed by `Run::adds`.
        let mut later =
            [Later::new(&runs, false, &mut draft)?, Later::new(&runs, true, &mut draft)?];
        let added = runs.iter().filter(|run| run.adds).flat_map(|run| &run.sets);
        let added = draft.or(added.copied().collect())?;
        let outline = draft.finish()?.0;
        let (sets, blocks) =
            (runs.iter().flat_map(|run| &run.sets), later.iter().flat_map(|own| &own.blocks));
        let roots: Vec<Ref> = sets.chain(blocks).chain([&added]).copied().collect();
        let graph = compile(&outline, Coverage::Roots(&roots), budget)?;
        let space = Space::new(&graph, &graph);
        let mut solver = Solver::new(&space, Semantics::default(), budget);
        let mut is_empty = |nodes: &[Ref]| {
            let goal: Vec<_> = nodes.iter().map(|node| space.first(graph.id(*node))).collect();
            budget.attempt(SEARCH_STEPS, || solver.is_empty(&goal)).map(|found| found == Some(true))
        };
        let mut next = Chain { draft: Draft::new(budget), runs: Vec::new(), moved: Vec::new() };
        let mut copier = next.draft.copier(&outline, true)?;
        let (mut free, mut has_dropped) = ([Vec::new(), Vec::new()], false);
        for (position, Run { adds, sets }) in runs.into_iter().enumerate() {
            later[usize::from(adds)].count -= usize::from(position > 0);
            let mut kept = Vec::new();
            for set in sets {
                // This goal is what the later steps leave of the set.
                let mut left = vec![set];
                for undone in later[usize::from(!adds)].unions() {
                    // The first run stays in place, so it need not be shown to be free.
                    if position == 0 || !is_empty(&[set, undone])? {
                        left.push(!undone);
                    }
                }
                let is_free = left.len() == 1;
                if (!is_free && is_empty(&left)?) || (!adds && is_empty(&[set, added])?) {
                    has_dropped |= adds;
                    continue;
                }
                let place =
                    if is_free && position > 0 { &mut free[usize::from(adds)] } else { &mut kept };
                place.push(copier.import(set, &mut next.draft)?);
            }
            append(&mut next.runs, adds, kept);
        }
        let [removals, additions] = free;
        append(&mut next.moved, false, removals);
        append(&mut next.moved, true, additions);
        for Run { adds, sets } in moved {
            let copies = try_map(sets, |set| copier.import(set, &mut next.draft))?;
            append(&mut next.moved, adds, copies);
        }
        Ok((next, has_dropped))
    }
}
