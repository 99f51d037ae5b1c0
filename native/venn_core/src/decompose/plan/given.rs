//! Marks the declared types whose terms the host supplies, instead of drawing them from a plan.
//!
//! Sets have no names, so each such type is replaced by an uninterpreted test that is bounded by
//! its definition. The mark survives intersections, and a case that has it gets the way `given`.
//!
//! ```text
//! queue:queue()    becomes  Mark ∩ Definition,  which has the way {given, {queue, queue, 0}}
//! ```

use std::sync::Arc;

use crate::Name;
use crate::budget::Budget;
use crate::decide::Space;
use crate::error::Result;
use crate::name::QualifiedName;
use crate::outline::{Expr, Label, Outline, Ref};
use crate::set::{Id, Test, Uninterpreted};
use crate::syntax::Specifier;
use crate::term::Value;

#[derive(Default)]
pub struct Given {
    pub names: Vec<QualifiedName>,
    /// If this names a module, every sealed type of another module is given too.
    pub insider: Option<Name>,
}

impl Given {
    /// Returns a copy of `outline` with the marks and the same node numbers, or `None` if nothing is
    /// given.
    pub(super) fn marked(&self, outline: &Outline, budget: &Budget) -> Result<Option<Outline>> {
        if self.names.is_empty() && self.insider.is_none() {
            return Ok(None);
        }
        // Each node is copied, which allocates, and is compared with each name.
        budget.spend(outline.exprs.len() * (4 + self.names.len()))?;
        let exprs = outline.exprs.iter().map(|expr| match self.named(expr, outline) {
            Some((name, bound)) => {
                Expr::Uninterpreted(Box::new(Uninterpreted::Tested { test: mark(name), bound }))
            }
            None => expr.clone(),
        });
        let (definitions, sources) = (outline.definitions.clone(), outline.sources.clone());
        Ok(Some(Outline { exprs: exprs.collect(), definitions, sources }))
    }

    /// Returns the name and the definition of `expr`, if it is a given type.
    fn named(&self, expr: &Expr, outline: &Outline) -> Option<(QualifiedName, Ref)> {
        match expr {
            Expr::Defined(index) => {
                let definition = &outline.definitions[*index];
                let Some(Label::Type { module, name, arguments }) = &definition.label else {
                    return None;
                };
                let path = QualifiedName {
                    module: module.clone(),
                    name: name.clone(),
                    arity: arguments.len(),
                };
                self.names.contains(&path).then_some((path, definition.body))
            }
            Expr::Uninterpreted(uninterpreted) => match &**uninterpreted {
                Uninterpreted::Sealed { name, definition, .. }
                    if self.insider.is_some() && name.module != self.insider =>
                {
                    Some((name.clone(), *definition))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// Returns the mark among `sets`, as `{Module, Name, Arity}`. One that is in `names` is
    /// preferred.
    pub(super) fn name_among(&self, sets: &[Id], space: &Space) -> Option<Value> {
        let marks = sets.iter().filter_map(|id| match space.uninterpreted(*id)? {
            Uninterpreted::Tested { test, .. } => test.callback.downcast_ref::<QualifiedName>(),
            _ => None,
        });
        let QualifiedName { module, name, arity } =
            marks.min_by_key(|path| !self.names.contains(path))?;
        let module = Value::atom(module.clone().unwrap_or_default());
        Some(Value::tuple([module, Value::atom(name.clone()), Value::integer(*arity)]))
    }
}

/// Makes the test that marks a type. It is never run, so the field for the host's callback is free
/// to carry the name.
fn mark(path: QualifiedName) -> Arc<Test> {
    Arc::new(Test {
        key: path.to_string().into_bytes().into(),
        written: Specifier {
            name: path.name.clone(),
            arguments: Vec::new(),
            place: Default::default(),
        },
        is_extension: false,
        callback: Arc::new(path),
    })
}
