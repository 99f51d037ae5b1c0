//! Infers the variance of a declared type in each parameter. Two instances of a sealed type are
//! compared by this alone.
//!
//! ```text
//! box(A) :: {A}                   covariant
//! sink(A) :: fun((A) -> ok)       contravariant
//! cell(A) :: {box(A), sink(A)}    invariant
//! ```
//!
//! Declarations may be mutually recursive, so this computes a least fixed point. Each parameter
//! starts as unused, and the bodies are walked until nothing changes. That ends because a flag is
//! only ever set. Where the walk cannot tell, it says invariant, which is always safe.

use indexmap::IndexMap;

use super::lookup::{Target, find_type};
use super::{Module, Scope};
use crate::budget::{Budget, deeper};
use crate::error::Result;
use crate::set::Variance;
use crate::syntax::{Spelling, Ty, TypeDeclaration};

/// Visiting a node allocates its children and their variances.
const STEPS_PER_NODE: usize = 4;

/// Composes two variances, as signs multiply: contravariant within contravariant is covariant.
fn nested(outer: Variance, inner: Variance) -> Variance {
    Variance {
        covariant: (outer.covariant && inner.covariant)
            || (outer.contravariant && inner.contravariant),
        contravariant: (outer.covariant && inner.contravariant)
            || (outer.contravariant && inner.covariant),
    }
}

/// The declarations met so far, by address, with what is known of their parameters.
#[derive(Default)]
pub struct Variances<'a>(
    IndexMap<*const TypeDeclaration, (&'a Module, &'a TypeDeclaration, Vec<Variance>)>,
);

impl<'a> Variances<'a> {
    /// Returns the variance of each parameter of `declared`.
    pub fn of(
        &mut self,
        module: &'a Module,
        declared: &'a TypeDeclaration,
        scope: &'a Scope,
        budget: &Budget,
    ) -> Result<Vec<Variance>> {
        let settled = self.0.len();
        // This adds the declaration if it is new. Those before it are at their fixed point.
        self.so_far(module, declared);
        let mut is_changing = self.0.len() > settled;
        while std::mem::take(&mut is_changing) {
            let known = self.0.len();
            for index in settled..known {
                let (module, declared, before) = self.0[index].clone();
                let mut walk =
                    Walk { known: self, scope, budget, module, declared, found: before.clone() };
                walk.ty(&declared.body, Variance::COVARIANT)?;
                let found = walk.found;
                is_changing |= found != before || self.0.len() > known;
                self.0[index].2 = found;
            }
        }
        Ok(self.so_far(module, declared))
    }

    /// Returns the current approximation, which for a new declaration has every parameter unused.
    fn so_far(&mut self, module: &'a Module, declared: &'a TypeDeclaration) -> Vec<Variance> {
        let unused = || (module, declared, vec![Variance::default(); declared.parameters.len()]);
        self.0.entry(declared).or_insert_with(unused).2.clone()
    }
}

/// One pass over the body of one declaration.
struct Walk<'w, 'a> {
    known: &'w mut Variances<'a>,
    scope: &'a Scope<'a>,
    budget: &'w Budget<'w>,
    module: &'a Module,
    declared: &'a TypeDeclaration,
    found: Vec<Variance>,
}

impl Walk<'_, '_> {
    /// Records the parameters that occur in `ty`, which is at a position of variance `context`.
    fn ty(&mut self, ty: &Ty, context: Variance) -> Result<()> {
        self.budget.spend(STEPS_PER_NODE)?;
        let children = ty.children();
        let mut variances = vec![Variance::COVARIANT; children.len()];
        match (ty, ty.spelling()) {
            (Ty::Variable(name, _), _) => {
                let parameters = self.declared.parameters.iter().zip(&mut self.found);
                for (_, found) in parameters.filter(|(own, _)| *own == name) {
                    *found = Variance {
                        covariant: found.covariant || context.covariant,
                        contravariant: found.contravariant || context.contravariant,
                    };
                }
            }
            (_, Some(Spelling::Without(..))) => variances[1] = Variance::CONTRAVARIANT,
            // `venn:self` may stand anywhere inside, so the body may be used either way.
            (_, Some(Spelling::Rec(..))) => variances[1] = Variance::INVARIANT,
            (Ty::Call(call), None) if !children.is_empty() => {
                // A name that cannot be found is reported when the body is resolved.
                if let Ok(Target::Declared(module, _, declared)) =
                    find_type(self.scope, self.module, call)
                {
                    variances = self.known.so_far(module, declared);
                }
            }
            (Ty::Fun(Some(arguments), _), _) => {
                variances[..arguments.len()].fill(Variance::CONTRAVARIANT)
            }
            // A key also takes keys away from the associations after it.
            (Ty::Map(_), _) => {
                let keys = variances.iter_mut().step_by(2);
                let all_but_the_last = keys.rev().skip(1);
                all_but_the_last.for_each(|key| *key = Variance::INVARIANT);
            }
            _ => {}
        }
        children
            .into_iter()
            .zip(variances)
            .try_for_each(|(child, variance)| deeper(|| self.ty(child, nested(context, variance))))
    }
}
