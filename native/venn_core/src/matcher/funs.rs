//! A running fun shows only its arity, so a term is a member if suitable funs in the place of its
//! own would make it one. This finds out whether there are such funs.

use rustc_hash::FxHashMap;

use super::{Formula, Node, Truth, Variable};
use crate::budget::{Budget, QUERY_STEPS};
use crate::decide::{Semantics, Solver, Space};
use crate::error::{Problem, Result};
use crate::set::{Entry, Graph};

/// A point to go back to: the other way to make a conjunction false, and the state before it.
struct Alternative {
    truth: Truth,
    todo: Option<usize>,
    cells: usize,
    claims: usize,
}

/// Every variable of `formula` is about a fun.
pub fn can_hold<T: Copy>(
    formula: &Formula<T>,
    root: Truth,
    graph: &Graph,
    budget: &Budget,
) -> Result<bool> {
    let steps = QUERY_STEPS + 64 * formula.nodes.len() as u64;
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
    // What is still to be made true is a linked list, so that an alternative can keep its tail.
    let mut cells: Vec<(Truth, Option<usize>)> = vec![(root, None)];
    let mut todo = Some(0);
    let mut alternatives: Vec<Alternative> = Vec::new();
    let mut claims: FxHashMap<u128, Vec<(Entry, bool)>> = FxHashMap::default();
    let mut claimed = Vec::new();
    let push = |cells: &mut Vec<_>, truth, rest| {
        cells.push((truth, rest));
        Some(cells.len() - 1)
    };
    while let Some(cell) = todo {
        budget.spend(2)?;
        let (truth, rest) = cells[cell];
        todo = rest;
        let variable = match formula.nodes[truth.index()] {
            Node::Both(a, b) if truth.is_negated() => {
                alternatives.push(Alternative {
                    truth: !a,
                    todo,
                    cells: cells.len(),
                    claims: claimed.len(),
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
        let about_it = claims.entry(place).or_default();
        about_it.push((entry, !truth.is_negated()));
        claimed.push(place);
        if solver.has_fun_of(arity, about_it)? {
            continue;
        }
        let Some(alternative) = alternatives.pop() else { return Ok(false) };
        for place in claimed.drain(alternative.claims..) {
            claims.entry(place).or_default().pop();
        }
        cells.truncate(alternative.cells);
        todo = push(&mut cells, alternative.truth, alternative.todo);
    }
    Ok(true)
}
