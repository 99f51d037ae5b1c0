//! Rebuilds the new version of an item without the optional keys that its open maps have gained.
//!
//! An open map allows other keys with any value, so giving a type to one more key narrows it. The
//! option `ignores_new_keys` accepts such a change if the item is compatible without those keys.
//!
//! ```text
//! old #{a => 1, atom() => any()}, new #{a => 1, b => 2, atom() => any()}
//! Without b, the new type equals the old one.
//! ```

use std::collections::BTreeSet;

use super::version::Side;
use crate::budget::Budget;
use crate::error::Result;
use crate::handle::Built;
use crate::outline::{Expr, Outline, Ref};
use crate::set::{Id, Literal, Shape};
use crate::syntax::Association;
use crate::term::Kind;

impl Side<'_> {
    fn literal(&self, association: &Association<Ref>) -> Option<Literal> {
        self.graph.literal(self.graph.compiled(association.key)?)
    }

    /// Returns the literal keys of a map type, if it lets other keys have any value.
    fn keys_if_open(&self, node: Ref) -> Option<BTreeSet<Literal>> {
        let is_open = |own: &Association<Ref>| {
            self.literal(own).is_none() && self.graph.compiled(own.value) == Some(Id::ANY)
        };
        match self.outline.expr(node) {
            Expr::Kinds(kinds) if *kinds == Kind::Map.into() => Some(BTreeSet::new()),
            Expr::Shape(Shape::Map(all)) if all.iter().any(is_open) => {
                Some(all.iter().filter_map(|own| self.literal(own)).collect())
            }
            _ => None,
        }
    }
}

/// Returns `new` without its new optional keys, or `None` if no open map has gained a key. Each
/// open map is paired with the old one whose keys are the largest subset of its own.
pub fn without(old: Side, new: Side, budget: &Budget) -> Result<Option<Built>> {
    let reached = |side: Side| side.outline.reached(&[side.root], |_| true, budget);
    let earlier: Vec<_> =
        reached(old)?.into_iter().filter_map(|node| old.keys_if_open(node)).collect();
    let mut changed = Vec::new();
    for node in reached(new)? {
        let (Some(keys), Expr::Shape(Shape::Map(all))) =
            (new.keys_if_open(node), new.outline.expr(node))
        else {
            continue;
        };
        budget.spend(earlier.len() * (1 + keys.len()))?;
        let origin = earlier.iter().filter(|own| own.is_subset(&keys)).max_by_key(|own| own.len());
        if let Some(origin) = origin.filter(|origin| origin.len() < keys.len()) {
            let was_there = |own: &&Association<Ref>| {
                own.required || new.literal(own).is_none_or(|key| origin.contains(&key))
            };
            changed.push((
                node,
                Expr::Shape(Shape::Map(all.iter().filter(was_there).cloned().collect())),
            ));
        }
    }
    if changed.is_empty() {
        return Ok(None);
    }
    budget.spend(new.outline.exprs.len())?;
    let Outline { exprs, definitions, sources } = new.outline;
    let mut outline = Outline {
        exprs: exprs.clone(),
        definitions: definitions.clone(),
        sources: sources.clone(),
    };
    changed.into_iter().for_each(|(node, expr)| outline.exprs[node.index()] = expr);
    Built::new(outline, new.root, budget).map(Some)
}
