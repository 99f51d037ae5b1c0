//! Which changed type explains the change of an item whose own declaration is as it was.

use rustc_hash::{FxHashMap, FxHashSet};

use super::compare::{Comparison, Verdict};
use super::version::Side;
use super::{Differ, Item, Role, Sort};
use crate::Name;
use crate::error::Result;
use crate::name::QualifiedName;
use crate::outline::{Expr, Label, Ref};
use crate::set::{Shape, Uninterpreted};

/// How a type has changed.
#[derive(Clone, Copy, Default)]
pub struct Drift {
    has_lost: bool,
    has_gained: bool,
    is_rewritten: bool,
}

pub type Known = FxHashMap<QualifiedName, Drift>;

impl Differ<'_> {
    /// The nearest type that is written differently, and has changed in the way that the evidence shows.
    pub(super) fn cause(
        &mut self,
        module: &Name,
        item: &Item,
        [old, _]: [Side; 2],
        verdict: &Verdict,
    ) -> Result<Option<QualifiedName>> {
        let (clauses, role) =
            (old.outline.clauses(old.root), verdict.evidence.as_ref().map(|own| own.role));
        let roots: Vec<Ref> = match role {
            Some(Role::Arguments) => clauses.iter().map(|clause| clause.0).collect(),
            Some(Role::Result) => clauses.iter().map(|clause| clause.1).collect(),
            _ => vec![old.root],
        };
        if self.has_rewritten_record(old, &roots)? {
            return Ok(None);
        }
        let is_loss = match role {
            Some(Role::Arguments | Role::Result) => {
                (role == Some(Role::Arguments)) == matches!(item, Item::Function(..))
            }
            _ => verdict.sort != Sort::Widened,
        };
        let is_open = |node: Ref| !matches!(old.outline.expr(node), Expr::Uninterpreted(own) if matches!(&**own, Uninterpreted::Sealed { arguments, .. } if arguments.is_empty()));
        let mut best: Option<((bool, bool), QualifiedName)> = None;
        let reached = old.outline.reached(&roots, is_open, self.budget)?;
        // What a fun takes, a key and a sealed type's argument may change the whole in the other direction.
        let turning = reached.iter().flat_map(|node| match old.outline.expr(*node) {
            Expr::Shape(Shape::Arrow { arguments, .. }) => vec![*arguments],
            Expr::Shape(Shape::Map(all)) => all.iter().map(|own| own.key).collect(),
            sealed @ Expr::Uninterpreted(_) => sealed.parts().to_vec(),
            other => other.parts().into_iter().filter(|part| part.is_negated()).collect(),
        });
        let turned: FxHashSet<Ref> = old
            .outline
            .reached(&turning.collect::<Vec<_>>(), is_open, self.budget)?
            .into_iter()
            .collect();
        for node in reached {
            let Some(Label::Type { module: home, name, arguments }) =
                old.outline.definition(node).and_then(|own| own.label.as_ref())
            else {
                continue;
            };
            if home.as_ref() == Some(module) && *item == Item::Type(name.clone(), arguments.len()) {
                continue;
            }
            let path =
                QualifiedName { module: home.clone(), name: name.clone(), arity: arguments.len() };
            let Drift { has_lost, has_gained, is_rewritten } = self.drift(&path)?;
            let merit = (if is_loss { has_lost } else { has_gained }, is_rewritten);
            let may_explain = merit.0 || (has_lost || has_gained) && turned.contains(&node);
            if may_explain && best.as_ref().is_none_or(|(known, _)| merit > *known) {
                best = Some((merit, path));
            }
        }
        Ok(best.filter(|_| verdict.sort != Sort::Unknown).map(|(_, path)| path))
    }

    /// Of the records that `roots` name themselves, and not through another type.
    fn has_rewritten_record(&self, old: Side, roots: &[Ref]) -> Result<bool> {
        let label = |node| old.outline.definition(node).and_then(|own| own.label.as_ref());
        let is_own = |node| node == old.root || !matches!(label(node), Some(Label::Type { .. }));
        let is_rewritten = |node: Ref| match label(node) {
            Some(Label::Record { module: Some(module), name, .. }) => {
                let key = (module.clone(), name.clone());
                self.versions[0].records.get(&key) != self.versions[1].records.get(&key)
            }
            _ => false,
        };
        Ok(old.outline.reached(roots, is_own, self.budget)?.into_iter().any(is_rewritten))
    }

    fn drift(&mut self, path: &QualifiedName) -> Result<Drift> {
        if let Some(known) = self.causes.get(path) {
            return Ok(*known);
        }
        let [old, new] = self.versions;
        let (Some(before), Some(after)) = (old.types.get(path), new.types.get(path)) else {
            return Ok(Drift::default());
        };
        let [old, new] = [old.side(before.0), new.side(after.0)];
        let comparison =
            Comparison::new(&Item::Type(path.name.clone(), path.arity), [old, new], self.budget);
        let drift = self.budget.attempt(self.options.steps, || {
            let (has_lost, has_gained) =
                (!comparison.keeps(old, new)?, !comparison.keeps(new, old)?);
            let is_rewritten =
                before.1 != after.1 || self.has_rewritten_record(old, &[old.root])?;
            Ok(Drift { has_lost, has_gained, is_rewritten })
        })?;
        Ok(*self.causes.entry(path.clone()).or_insert(drift.unwrap_or_default()))
    }
}
