//! The quick path for applying a fun type that has one clause.
//!
//! ```text
//! fun((P1, P2) -> R) applied to A1, A2 gives R, if each Ai is not empty and Ai ⊆ Pi
//! ```
//!
//! Most funs have one clause, and a quick check shows that most arguments fit. Such a call costs
//! little but cache misses, so the handle keeps the parameters and the result in one place.

use super::ty::Clause;
use super::{Combined, Node, Type};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::Result;
use crate::set::{Entry, Graph, Id, Shape};

/// Each parameter, and the result, has a summary that is compared or copied.
const STEPS_PER_PART: usize = 8;

/// Returns the shape of a union that consists of exactly one.
fn only_entry(graph: &Graph, id: Id) -> Option<&Entry> {
    let flat = graph.flat(id)?;
    let [entry] = &*flat.entries else { return None };
    (flat.present == entry.kind.into()).then_some(entry)
}

/// Returns the arrow and the tuple of its arguments, if `id` is exactly one arrow.
fn only_arrow(graph: &Graph, id: Id) -> Option<(&Entry, &Entry)> {
    let arrow = only_entry(graph, id)?;
    match graph.shapes[arrow.shape as usize].shape {
        Shape::Arrow { arguments, .. } => Some((arrow, only_entry(graph, arguments)?)),
        _ => None,
    }
}

impl Clause {
    fn of(fun: &Type, budget: &Budget) -> Result<Option<Box<Clause>>> {
        let Node::Built(built) = &fun.node else { return Ok(None) };
        let Some((arrow, tuple)) = only_arrow(&built.graph, built.id) else { return Ok(None) };
        let parameter = |index| Type::new(built.slot(tuple.shape, index, false), fun.names, budget);
        let parameters = try_map(0..arrow.arity as usize, parameter)?;
        let result = match fun.of_slots([built.slot(arrow.shape, 1, false)].into_iter(), budget)? {
            Combined::New(result) => Some(result),
            _ => None,
        };
        Ok(Some(Box::new(Clause { parameters, result })))
    }
}

impl Type {
    /// Returns the result of applying this type to `arguments`, or `None` if that takes a search.
    pub fn quick_result(&self, arguments: &[&Type], budget: &Budget) -> Result<Option<Combined>> {
        let clause = match self.clause.get() {
            Some(clause) => clause,
            None => Clause::of(self, budget).map(|own| self.clause.get_or_init(|| own))?,
        };
        let Some(Clause { parameters, result }) = clause.as_deref() else { return Ok(None) };
        budget.spend(STEPS_PER_PART * (1 + arguments.len()))?;
        let fits = |(argument, parameter): (&&Type, &Type)| {
            argument.quick_is_empty() == Some(false)
                && argument.quick_is_subset(parameter) == Some(true)
        };
        if arguments.len() != parameters.len() || !arguments.iter().zip(parameters).all(fits) {
            return Ok(None);
        }
        Ok(Some(result.as_ref().map_or(Combined::Trivial(false), |own| {
            Combined::New(Type::of_node(own.node.clone(), own.summary, own.names))
        })))
    }
}
