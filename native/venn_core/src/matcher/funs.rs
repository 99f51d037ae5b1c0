//! Decides a formula whose variables say that a fun has a shape.
//!
//! A live fun shows only its arity. So a term counts as a member if its funs could be replaced by
//! funs of the same arities that make it one. That is a satisfiability problem. The search
//! backtracks over the formula and builds an assignment: for each fun, the shapes that it must and
//! must not have. After each addition the solver checks that such a fun exists.
//!
//! ```text
//! F ∈ fun((integer()) -> a) ∧ F ∉ fun((1) -> a)
//! is unsatisfiable, because the first type is a subtype of the second
//! ```

use rustc_hash::FxHashMap;

use super::{Formula, Node, Truth, Variable};
use crate::budget::{Budget, QUERY_STEPS};
use crate::decide::{Semantics, Solver, Space};
use crate::error::{Problem, Result};
use crate::set::{Entry, Graph};

/// A choice point: the untried way to make a conjunction false, and the state to restore first.
struct Alternative {
    truth: Truth,
    todo: Option<usize>,
    cells: usize,
    trail: usize,
}

/// Returns whether `root` is satisfiable. Every variable below it must be about a fun.
pub fn can_hold<T: Copy>(
    formula: &Formula<T>,
    root: Truth,
    graph: &Graph,
    budget: &Budget,
) -> Result<bool> {
    // The limit grows with the formula, so that a term is not refused just for having many funs.
    const STEPS_PER_NODE: u64 = 64;
    let steps = QUERY_STEPS + STEPS_PER_NODE * formula.nodes.len() as u64;
    budget
        .attempt(steps, || search(formula, root, graph, budget))?
        .ok_or_else(|| Problem::Exhausted.into())
}

fn search<T: Copy>(
    formula: &Formula<T>,
    root: Truth,
    graph: &Graph,
    budget: &Budget,
) -> Result<bool> {
    let space = Space::new(graph, graph);
    let mut solver = Solver::new(&space, Semantics::open(), budget);
    // The nodes that must still be made true form a linked list in `cells`, so that a choice point
    // can save the list as one index.
    let mut cells: Vec<(Truth, Option<usize>)> = vec![(root, None)];
    let mut todo = Some(0);
    let mut alternatives: Vec<Alternative> = Vec::new();
    let mut assignment: FxHashMap<u128, Vec<(Entry, bool)>> = FxHashMap::default();
    // The trail lists the funs in the order in which they were constrained, for undoing.
    let mut trail = Vec::new();
    let push = |cells: &mut Vec<_>, truth, rest| {
        cells.push((truth, rest));
        Some(cells.len() - 1)
    };
    while let Some(cell) = todo {
        // A node adds up to two cells.
        budget.spend(2)?;
        let (truth, rest) = cells[cell];
        todo = rest;
        let variable = match formula.nodes[truth.index()] {
            // ¬(a ∧ b) = ¬a ∨ ¬b. The search tries ¬b now, and ¬a on backtracking.
            Node::Both(a, b) if truth.is_negated() => {
                alternatives.push(Alternative {
                    truth: !a,
                    todo,
                    cells: cells.len(),
                    trail: trail.len(),
                });
                todo = push(&mut cells, !b, todo);
                continue;
            }
            Node::Both(a, b) => {
                todo = push(&mut cells, a, todo);
                todo = push(&mut cells, b, todo);
                continue;
            }
            Node::Variable(index) => formula.variables[index as usize],
        };
        let Variable::HasShape { place, arity, entry } = variable else { continue };
        let constraints = assignment.entry(place).or_default();
        constraints.push((entry, !truth.is_negated()));
        trail.push(place);
        if solver.has_fun_of(arity, constraints)? {
            continue;
        }
        let Some(alternative) = alternatives.pop() else { return Ok(false) };
        for place in trail.drain(alternative.trail..) {
            assignment.entry(place).or_default().pop();
        }
        cells.truncate(alternative.cells);
        todo = push(&mut cells, alternative.truth, alternative.todo);
    }
    Ok(true)
}
