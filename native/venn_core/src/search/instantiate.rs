//! Whether a function's variables can be made to fit a query, whose own are fixed.

use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::Space;
use crate::error::Result;
use crate::handle::Built;
use crate::outline::Ref;
use crate::set::{Id, Uninterpreted};
use crate::variables::{has_instance, variables_in};

use super::Index;

/// A query's arguments and result, with their variables.
pub struct Wanted {
    pub arguments: Vec<Id>,
    /// Of each argument, whether it is just a variable that also stands elsewhere. That says that the
    /// function takes anything there, while one that stands alone may be only a name.
    pub is_tied: Vec<bool>,
    /// `None` if it has no variables, and so nothing to line up.
    pub result: Option<Id>,
}

pub struct LineUp<'s> {
    pub index: &'s Index,
    pub space: &'s Space<'s>,
    pub budget: &'s Budget<'s>,
}

impl LineUp<'_> {
    pub fn wanted(
        &self,
        query: &Built,
        part: crate::set::Part,
        (arguments, result): (Ref, Ref),
    ) -> Result<Wanted> {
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
        Ok(Wanted {
            is_tied,
            arguments: parts.into_iter().map(id).collect(),
            result: has_variables.then(|| id(result)),
        })
    }

    /// Whether an instance of `clause` takes the arguments in that `order`, and gives the result. With
    /// `only`, it need take only what is also in those.
    pub fn fits(
        &self,
        wanted: &Wanted,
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
        Ok(self.budget.attempt(super::STEPS_PER_FUNCTION / 8, || {
            has_instance(self.space, flexible, goals.collect(), self.budget)
        })? == Some(true))
    }
}
