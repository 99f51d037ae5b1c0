//! Where the variables of a type stand.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::handle::Type;
use crate::outline::{Expr, Outline, Ref};
use crate::set::{Shape, Uninterpreted, Variance};

/// Sorted.
pub fn variables(ty: &Type, budget: &Budget) -> Result<Vec<Name>> {
    if !ty.node().load().has_variables {
        return Ok(Vec::new());
    }
    let built = ty.built(budget)?;
    variables_in(&built.outline, &[built.root], budget)
}

pub fn variables_in(outline: &Outline, roots: &[Ref], budget: &Budget) -> Result<Vec<Name>> {
    Ok(variances(outline, roots, budget)?.into_keys().cloned().collect())
}

/// How the union of `roots` varies with each variable in it.
pub fn variances<'o>(
    outline: &'o Outline,
    roots: &[Ref],
    budget: &Budget,
) -> Result<BTreeMap<&'o Name, Variance>> {
    let (mut found, mut seen) = (BTreeMap::<_, Variance>::new(), FxHashSet::default());
    // A node is negated here if the whole shrinks as it grows, and `false` marks one that it ignores.
    let mut pending: Vec<(Ref, bool)> = roots.iter().map(|root| (*root, true)).collect();
    while let Some((node, matters)) = pending.pop() {
        budget.spend(2)?;
        if !seen.insert((node, matters)) {
            continue;
        }
        let mut visit = |part: Ref, Variance { covariant, contravariant }| {
            let part = part.negated_if(node.is_negated());
            pending.extend(
                covariant
                    .then_some((part, matters))
                    .into_iter()
                    .chain(contravariant.then_some((!part, matters))),
            );
            pending.extend((!covariant && !contravariant).then_some((part, false)));
        };
        match outline.expr(node) {
            Expr::Uninterpreted(uninterpreted) => match &**uninterpreted {
                Uninterpreted::Variable(name) => {
                    let own = found.entry(name).or_default();
                    *if node.is_negated() { &mut own.contravariant } else { &mut own.covariant } |=
                        matters;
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
                    // A key also takes keys away from the associations after it.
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
