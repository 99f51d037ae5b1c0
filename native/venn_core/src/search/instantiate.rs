//! Decides whether some instance of a polymorphic spec fits a query.
//!
//! The query's variables are fixed, and the spec's may be substituted. For a query (Q₁, …, Qₙ) -> Q
//! and a clause (P₁, …, Pₙ) -> R, it looks for a substitution σ with Qᵢ ⊆ Pᵢσ and Rσ ⊆ Q. This is
//! the tallying problem, which [`crate::variables`] solves.
//!
//! ```text
//! ([T]) -> [T] fits the query ([{A, B}]) -> [{A, B}], with T = {A, B}.
//! ```

use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::Space;
use crate::error::Result;
use crate::handle::Built;
use crate::outline::Ref;
use crate::set::{Id, Uninterpreted};
use crate::variables::{has_instance, variables_in};

use super::{Index, STEPS_PER_FUNCTION};

/// One attempt gets a fraction of a function's steps, so that other orders and clauses can be tried.
const STEPS_PER_INSTANCE: u64 = STEPS_PER_FUNCTION / 8;

/// A query's arguments and result, with their variables.
pub struct GenericQuery {
    pub arguments: Vec<Id>,
    /// For each argument, whether it is a bare variable that also occurs elsewhere in the query.
    /// Such a variable asks for a function that takes any term there. A variable that occurs once
    /// may be just a name for the argument.
    pub is_tied: Vec<bool>,
    /// The result, or `None` if it has no variables and so puts no constraint on the instance.
    pub result: Option<Id>,
}

pub struct Instantiator<'s> {
    pub index: &'s Index,
    pub space: &'s Space<'s>,
    pub budget: &'s Budget<'s>,
}

impl Instantiator<'_> {
    pub fn generic_query(
        &self,
        query: &Built,
        part: crate::set::Part,
        (arguments, result): (Ref, Ref),
    ) -> Result<GenericQuery> {
        let id = |node| query.graph.id(node).within(part);
        let has_variables = !variables_in(&query.outline, &[result], self.budget)?.is_empty();
        let parts = query.outline.expr(arguments).parts();
        let is_tied = try_map(0..parts.len(), |position| {
            let Some(Uninterpreted::Variable(name)) = self.space.uninterpreted(id(parts[position]))
            else {
                return Ok(false);
            };
            let mut others = parts.to_vec();
            others[position] = result;
            Ok(variables_in(&query.outline, &others, self.budget)?.contains(name))
        })?;
        Ok(GenericQuery {
            is_tied,
            arguments: parts.into_iter().map(id).collect(),
            result: has_variables.then(|| id(result)),
        })
    }

    /// Returns whether an instance of `clause` takes the arguments in this `order` and gives the
    /// result. With `only`, each argument is first intersected with its set there. An attempt that
    /// runs out of steps counts as no fit.
    pub fn fits(
        &self,
        wanted: &GenericQuery,
        order: &[usize],
        clause: (Ref, Ref),
        only: Option<&[Id]>,
    ) -> Result<bool> {
        let Index { outline, graph, .. } = self.index;
        let id = |node| self.space.second(graph.id(node));
        let taken = outline.expr(clause.0).parts();
        let argument = |(position, from): (usize, &usize)| {
            [wanted.arguments[*from], !id(taken[position])]
                .into_iter()
                .chain(only.map(|only| only[position]))
                .collect()
        };
        let goals = order
            .iter()
            .enumerate()
            .map(argument)
            .chain(wanted.result.map(|result| vec![id(clause.1), !result]));
        let flexible = variables_in(outline, &[clause.0, clause.1], self.budget)?;
        Ok(self.budget.attempt(STEPS_PER_INSTANCE, || {
            has_instance(self.space, flexible, goals.collect(), self.budget)
        })? == Some(true))
    }
}
