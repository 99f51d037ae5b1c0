//! Types that are built from a copy of another.

use std::sync::Arc;

use super::{Built, Names, Type};
use crate::budget::Budget;
use crate::error::Result;
use crate::outline::{Draft, Expr};
use crate::set::{Test, Uninterpreted};

impl Type {
    /// Builds the type of the terms of `bound` that pass `test`.
    pub fn tested(test: Test, bound: &Type, budget: &Budget) -> Result<Type> {
        let (mut draft, bound) = (Draft::new(budget), bound.built(budget)?);
        let bound = draft.import(&bound.outline, bound.root, false)?;
        let root = draft.add(Expr::Uninterpreted(Box::new(Uninterpreted::Tested {
            test: Arc::new(test),
            bound,
        })))?;
        Type::new(Built::drafted(draft, root)?, Names::None, budget)
    }

    /// Builds the same set with its declared names replaced by their definitions, `levels` deep or
    /// else all the way.
    pub fn expanded(&self, levels: Option<u32>, budget: &Budget) -> Result<Type> {
        let (mut draft, own) = (Draft::new(budget), self.built(budget)?);
        let root = match levels {
            Some(levels) => draft.import_expanded(&own.outline, own.root, levels)?,
            None => draft.import(&own.outline, own.root, false)?,
        };
        Type::new(Built::drafted(draft, root)?, self.names, budget)
    }
}
