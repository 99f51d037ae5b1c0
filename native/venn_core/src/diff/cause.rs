//! Finds the changed type that explains the change of an item whose own declaration is unchanged.
//!
//! A type in a covariant position can explain a change only if it changed in the same direction. In
//! any other position, a change in either direction can. The result is a hint for the reader, and
//! never affects the verdict.
//!
//! ```text
//! -spec open(mode()) -> ok.   mode() was read | write, and is now read.
//! open/1 has lost arguments and mode() has lost terms, so mode() is the cause.
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::change::{Item, Role, Sort, Verdict};
use super::compare::Comparison;
use super::version::{Side, Version};
use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::name::QualifiedName;
use crate::outline::{Expr, Label, Ref};
use crate::set::{Shape, Uninterpreted};

/// This says whether a type has lost terms, has gained terms, and is written differently.
#[derive(Clone, Copy, Default)]
struct TypeChange {
    has_lost: bool,
    has_gained: bool,
    is_rewritten: bool,
}

pub struct Causes<'a> {
    versions: &'a [Version<'a>; 2],
    /// The change of each type that has been compared so far.
    memo: FxHashMap<QualifiedName, TypeChange>,
    /// The limit for comparing one type. A type that takes more counts as unchanged.
    steps: u64,
    budget: &'a Budget<'a>,
}

impl<'a> Causes<'a> {
    pub fn new(versions: &'a [Version<'a>; 2], steps: u64, budget: &'a Budget<'a>) -> Self {
        Causes { versions, memo: FxHashMap::default(), steps, budget }
    }

    /// Returns the best explanation among the types that the item uses. It prefers a type that
    /// changed in the direction that the evidence shows, then one that is written differently, and
    /// then the first that is reached. It blames none if a record that the item names has changed.
    pub fn find(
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
        // A function breaks by losing arguments or gaining results, and a callback the other way
        // round.
        let is_loss = match role {
            Some(Role::Arguments | Role::Result) => {
                (role == Some(Role::Arguments)) == matches!(item, Item::Function(..))
            }
            _ => verdict.sort != Sort::Widened,
        };
        // The definition of a sealed type is hidden from users, so it cannot explain a change.
        // Its arguments can.
        let is_open = |node: Ref| match old.outline.expr(node) {
            Expr::Uninterpreted(own) => {
                !matches!(&**own, Uninterpreted::Sealed { arguments, .. } if arguments.is_empty())
            }
            _ => true,
        };
        let mut best: Option<((bool, bool), QualifiedName)> = None;
        let reached = old.outline.reached(&roots, is_open, self.budget)?;
        // A fun's arguments, a map's keys, a sealed type's arguments and a negated part may change
        // the whole in the opposite direction.
        let non_covariant_roots = reached.iter().flat_map(|node| match old.outline.expr(*node) {
            Expr::Shape(Shape::Arrow { arguments, .. }) => vec![*arguments],
            Expr::Shape(Shape::Map(all)) => all.iter().map(|own| own.key).collect(),
            sealed @ Expr::Uninterpreted(_) => sealed.parts().to_vec(),
            other => other.parts().into_iter().filter(|part| part.is_negated()).collect(),
        });
        let non_covariant: FxHashSet<Ref> = old
            .outline
            .reached(&non_covariant_roots.collect::<Vec<_>>(), is_open, self.budget)?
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
            let TypeChange { has_lost, has_gained, is_rewritten } = self.type_change(&path)?;
            let rank = (if is_loss { has_lost } else { has_gained }, is_rewritten);
            let may_explain = rank.0 || (has_lost || has_gained) && non_covariant.contains(&node);
            if may_explain && best.as_ref().is_none_or(|(known, _)| rank > *known) {
                best = Some((rank, path));
            }
        }
        Ok(best.filter(|_| verdict.sort != Sort::Unknown).map(|(_, path)| path))
    }

    /// Returns whether `roots` name a record, directly and not through another type, whose
    /// declaration differs between the versions.
    fn has_rewritten_record(&self, old: Side, roots: &[Ref]) -> Result<bool> {
        let label = |node| old.outline.definition(node).and_then(|own| own.label.as_ref());
        let is_own = |node| node == old.root || !matches!(label(node), Some(Label::Type { .. }));
        let is_rewritten = |node: Ref| match label(node) {
            Some(Label::Record { module: Some(module), name, .. }) => {
                let key = (module.clone(), name.clone());
                let [old, new] = self.versions.each_ref().map(|version| version.records.get(&key));
                old.map(|own| &own.item) != new.map(|own| &own.item)
            }
            _ => false,
        };
        Ok(old.outline.reached(roots, is_own, self.budget)?.into_iter().any(is_rewritten))
    }

    fn type_change(&mut self, path: &QualifiedName) -> Result<TypeChange> {
        if let Some(known) = self.memo.get(path) {
            return Ok(*known);
        }
        let [old, new] = self.versions;
        let (Some(before), Some(after)) = (old.types.get(path), new.types.get(path)) else {
            return Ok(TypeChange::default());
        };
        let [old, new] = [old.side(before.0), new.side(after.0)];
        let comparison =
            Comparison::new(&Item::Type(path.name.clone(), path.arity), [old, new], self.budget);
        let type_change = self.budget.attempt(self.steps, || {
            let (has_lost, has_gained) =
                (!comparison.keeps(old, new)?, !comparison.keeps(new, old)?);
            let is_rewritten =
                before.1 != after.1 || self.has_rewritten_record(old, &[old.root])?;
            Ok(TypeChange { has_lost, has_gained, is_rewritten })
        })?;
        Ok(*self.memo.entry(path.clone()).or_insert(type_change.unwrap_or_default()))
    }
}
