//! Resolves one clause of a spec to an arrow, and decides what its variables mean.
//!
//! A variable with constraints stands for the intersection of their bounds. If variables are kept,
//! an unconstrained one that occurs in an argument is a type variable. Any other is `any()`.
//!
//! ```text
//! f(L) -> A when L :: [A]      is   fun(([A]) -> A), or fun(([any()]) -> any()) if not kept
//! f() -> A                     is   fun(() -> any())
//! ```

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Frame, Key, Module, Resolver, STEPS_PER_WALKED_NODE, Unbound, Variables};
use crate::Name;
use crate::collect::try_map;
use crate::error::Result;
use crate::outline::Ref;
use crate::syntax::{Clause, Home, Ty};

/// The part of a clause that a type is in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Within {
    Argument,
    Result,
    /// The type is in an argument of a fun that the clause returns.
    LaterArgument,
}

/// Returns whether `bound` is written as `_`, `any()` or `term()`, and so constrains nothing.
fn is_no_constraint(bound: &Ty, module: &Module) -> bool {
    match bound {
        Ty::Annotated(_, inner) => is_no_constraint(inner, module),
        Ty::Variable(name, _) => name == "_",
        Ty::Call(call)
            if call.arguments.is_empty() && matches!(call.name.as_str(), "term" | "any") =>
        {
            match &call.home {
                Home::Local => {
                    !module.has(&Key::Type(call.name.clone(), 0))
                        || module.name.as_deref() == Some("erlang")
                }
                Home::Remote(home) => home == "erlang",
                Home::Builtin => true,
            }
        }
        _ => false,
    }
}

impl<'a> Resolver<'a> {
    /// Resolves the clause that is at `position` in its spec.
    pub(super) fn clause(
        &mut self,
        clause: &'a Clause,
        position: usize,
        module: &'a Module,
    ) -> Result<Ref> {
        let frame = &mut Frame::new(module, Unbound::Any);
        let keeps_variables = self.variables != Variables::Ignored;
        let constraints = clause.constraints.iter().filter(|(name, bound)| {
            name != "_" && !(keeps_variables && is_no_constraint(bound, module))
        });
        // Constraints may refer to each other, so all are declared before any is defined.
        let constrained = try_map(constraints.map(|(name, _)| name).unique(), |name| {
            Ok((name, self.draft.declare(None)?.0))
        })?;
        frame.variables = constrained.clone();
        for name in if keeps_variables { self.in_arguments(clause)? } else { Vec::new() } {
            if !constrained.iter().any(|(own, _)| *own == name) {
                let is_renamed = self.variables == Variables::ForEachClause && position > 0;
                let own = if is_renamed {
                    format!("{name} of clause {}", position + 1).into()
                } else {
                    name.clone()
                };
                frame.variables.push((name, self.draft.variable(own)?));
            }
        }
        for (name, node) in constrained {
            self.draft.budget.spend(clause.constraints.len())?;
            let own = clause.constraints.iter().filter(|(own, _)| own == name);
            let bounds = try_map(own, |(_, bound)| self.ty(bound, frame))?;
            let body = self.draft.and(bounds)?;
            self.draft.define(node, body);
        }
        let arguments = self.all(&clause.arguments, frame)?;
        let result = self.ty(&clause.result, frame)?;
        self.draft.arrow(arguments, result)
    }

    /// Returns the variables that occur in an argument of the clause, or of a fun that it returns.
    /// A variable with constraints counts as an occurrence of its bounds too.
    fn in_arguments(&self, clause: &'a Clause) -> Result<Vec<&'a Name>> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![(&clause.result, Within::Result)];
        pending.extend(clause.arguments.iter().map(|ty| (ty, Within::Argument)));
        while let Some((ty, within)) = pending.pop() {
            self.draft.budget.spend(STEPS_PER_WALKED_NODE)?;
            match (ty, within) {
                (Ty::Variable(name, _), _) if name != "_" && seen.insert((name, within)) => {
                    self.draft.budget.spend(clause.constraints.len())?;
                    found.extend((within != Within::Result).then_some(name));
                    let own = clause.constraints.iter().filter(|(own, _)| own == name);
                    pending.extend(own.map(|(_, bound)| (bound, within)));
                }
                (Ty::Fun(arguments, result), Within::Result) => {
                    pending.push((result, within));
                    pending
                        .extend(arguments.iter().flatten().map(|ty| (ty, Within::LaterArgument)));
                }
                // The later call might give such a variable no lower bound, and would then take it
                // as empty.
                (Ty::Fun(..), Within::LaterArgument) => {}
                _ => pending.extend(ty.children().into_iter().rev().map(|ty| (ty, within))),
            }
        }
        Ok(found.into_iter().unique().collect())
    }
}
