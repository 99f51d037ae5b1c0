//! Finds the variables of a type, and the variance of each.
//!
//! A type is covariant in a variable if it grows as the variable grows, and contravariant if it
//! shrinks. A variable with occurrences of both sorts is invariant. One with neither is mentioned but
//! makes no difference, like a parameter that a declared type does not use.
//!
//! ```text
//! fun((A, B) -> {B, C})   A is contravariant, B is invariant, and C is covariant.
//! ```
//!
//! The analysis is syntactic, so it may report a dependence that cancels out, as in `A ∪ ¬A`.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::handle::Type;
use crate::outline::{Expr, Outline, Ref};
use crate::set::{Shape, Uninterpreted, Variance};

/// The cost of visiting a node: one step for the stack and one for the set of visited nodes.
const STEPS_PER_NODE: usize = 2;

/// Returns the variables of `ty`, sorted by name.
pub fn variables(ty: &Type, budget: &Budget) -> Result<Vec<Name>> {
    if !ty.node().load().has_variables {
        return Ok(Vec::new());
    }
    let built = ty.built(budget)?;
    variables_in(&built.outline, &[built.root], budget)
}

/// Returns the variables that `roots` reach, sorted by name.
pub fn variables_in(outline: &Outline, roots: &[Ref], budget: &Budget) -> Result<Vec<Name>> {
    Ok(variances(outline, roots, budget)?.into_keys().cloned().collect())
}

/// Returns the variance of the union of `roots` in each of its variables.
pub fn variances<'o>(
    outline: &'o Outline,
    roots: &[Ref],
    budget: &Budget,
) -> Result<BTreeMap<&'o Name, Variance>> {
    let (mut found, mut seen) = (BTreeMap::<_, Variance>::new(), FxHashSet::default());
    // A node is negated here if it is in a contravariant position. Its flag is `false` if the whole
    // does not depend on it.
    let mut pending: Vec<(Ref, bool)> = roots.iter().map(|root| (*root, true)).collect();
    while let Some((node, matters)) = pending.pop() {
        budget.spend(STEPS_PER_NODE)?;
        if !seen.insert((node, matters)) {
            continue;
        }
        let mut visit = |part: Ref, Variance { covariant, contravariant }| {
            let part = part.negated_if(node.is_negated());
            if covariant {
                pending.push((part, matters));
            }
            if contravariant {
                pending.push((!part, matters));
            }
            if !covariant && !contravariant {
                pending.push((part, false));
            }
        };
        match outline.expr(node) {
            Expr::Uninterpreted(uninterpreted) => match &**uninterpreted {
                Uninterpreted::Variable(name) => {
                    let own = found.entry(name).or_default();
                    if node.is_negated() {
                        own.contravariant |= matters;
                    } else {
                        own.covariant |= matters;
                    }
                }
                Uninterpreted::Sealed { arguments, .. } => {
                    arguments.iter().for_each(|(part, own)| visit(*part, *own))
                }
                Uninterpreted::Tested { bound, .. } => visit(*bound, Variance::COVARIANT),
            },
            Expr::Defined(index) => {
                let definition = &outline.definitions[*index];
                visit(definition.body, Variance::COVARIANT);
                definition
                    .label
                    .iter()
                    .flat_map(|label| label.parts())
                    .for_each(|part| visit(part, Variance::default()));
            }
            Expr::Shape(Shape::Arrow { arguments, result, .. }) => {
                visit(*arguments, Variance::CONTRAVARIANT);
                visit(*result, Variance::COVARIANT);
            }
            Expr::Shape(Shape::Map(associations)) => {
                for (position, association) in associations.iter().enumerate() {
                    // A larger key type also takes keys away from the associations after it.
                    let is_last = position + 1 == associations.len();
                    visit(
                        association.key,
                        if is_last { Variance::COVARIANT } else { Variance::INVARIANT },
                    );
                    visit(association.value, Variance::COVARIANT);
                }
            }
            other => other.parts().into_iter().for_each(|part| visit(part, Variance::COVARIANT)),
        }
    }
    Ok(found)
}
