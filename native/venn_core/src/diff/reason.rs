//! Says in words why a change is breaking, when no term shows it.
//!
//! The usual cause is an opaque type: the versions differ while it is sealed, and agree once it is
//! replaced by its definition.
//!
//! ```text
//! -opaque id() :: reference().   old (reference()) -> ok, new (id()) -> ok
//! The new spec takes the same terms, but a caller may not rely on that.
//! ```

use itertools::Itertools;

use crate::budget::Budget;
use crate::decide::{Interpretation, Semantics, Solver, Space};
use crate::error::{Error, Problem, Result};
use crate::name::QualifiedName;
use crate::set::{Id, Uninterpreted};

/// The step limit for finding the opaque type that makes the difference.
const BLAME_STEPS: u64 = 2_000_000;

/// Returns the name of an opaque or missing type. The sealed set of a parameter has no module.
pub fn sealed_name(set: &Uninterpreted<Id>) -> Option<&QualifiedName> {
    match set {
        Uninterpreted::Sealed { name, .. } if name.module.as_deref() != Some("") => Some(name),
        _ => None,
    }
}

/// The two versions of an item that no term tells apart.
pub struct Difference<'s> {
    pub space: &'s Space<'s>,
    pub budget: &'s Budget<'s>,
    /// The uninterpreted sets that the versions reach. None is a missing type.
    pub uninterpreted: Vec<Id>,
    /// The intersections in which an example was looked for.
    pub goals: Vec<Vec<Id>>,
}

impl<'s> Difference<'s> {
    pub fn reason(&self, is_spec: bool) -> Result<Error> {
        if let Some(name) = self.budget.attempt(BLAME_STEPS, || self.opaque_type())?.flatten() {
            let message = format!(
                "it is compatible only by the definition of the opaque type {name}, \
                 which other modules may not rely on"
            );
            return Ok(Problem::Mistake("opaque_type", message).into());
        }
        let message = if self.sets().any(|(_, set)| matches!(set, Uninterpreted::Variable(_))) {
            "its type variables now relate the arguments and the result in another way"
        } else if is_spec {
            "it now pairs arguments with results in another way"
        } else {
            "it has lost terms for some choice of its parameters or of the opaque types in it"
        };
        Ok(Problem::Mistake("no_example", message.into()).into())
    }

    fn sets(&self) -> impl Iterator<Item = (Id, &'s Uninterpreted<Id>)> {
        self.uninterpreted.iter().filter_map(|&id| Some((id, self.space.uninterpreted(id)?)))
    }

    /// Seals the opaque types one after another, and returns the one that makes an empty goal
    /// inhabited.
    fn opaque_type(&self) -> Result<Option<&'s QualifiedName>> {
        let names: Vec<_> = self.sets().filter_map(|(_, set)| sealed_name(set)).unique().collect();
        for goal in &self.goals {
            if self.is_empty(goal, &names)? || !self.is_empty(goal, &[])? {
                continue;
            }
            for count in 1..=names.len() {
                if !self.is_empty(goal, &names[..count])? {
                    return Ok(Some(names[count - 1]));
                }
            }
        }
        Ok(None)
    }

    /// Tests `goal` with each variable as `any()`, and all but the `sealed` types as their
    /// definitions.
    fn is_empty(&self, goal: &[Id], sealed: &[&QualifiedName]) -> Result<bool> {
        self.budget.spend(self.uninterpreted.len() * (1 + sealed.len()))?;
        let denotation = |(id, set): (Id, &Uninterpreted<Id>)| match set {
            Uninterpreted::Sealed { name, .. } if sealed.contains(&name) => None,
            Uninterpreted::Sealed { definition, .. } => Some((id, definition.within(id.part()))),
            _ => Some((id, Id::ANY)),
        };
        let interpretation: Interpretation = self.sets().filter_map(denotation).collect();
        let semantics = Semantics { interpretation: Some(&interpretation), ..Semantics::default() };
        Solver::new(self.space, semantics, self.budget).is_empty(goal)
    }
}
