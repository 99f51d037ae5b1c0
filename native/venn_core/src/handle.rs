//! A built type. It owns all of its memory and never changes.

use std::sync::Arc;

use crate::Name;
use crate::budget::Budget;
use crate::decide::alternatives::Alternatives;
use crate::decide::summary::Summary;
use crate::error::{Error, Path, Problem, Result};
use crate::outline::{Draft, Expr, Outline, Ref, Source};
use crate::resolve::{Module, Resolver, Scope, find_spec};
use crate::set::{Coverage, Graph, Id, Test, Unseen, compile};
use crate::syntax::{Ty, each};

/// In this order, so that what a glance reads is side by side in memory.
#[derive(Debug)]
#[repr(C)]
pub struct Type {
    pub summary: Summary,
    pub alternatives: Option<Alternatives>,
    pub id: Id,
    pub graph: Graph,
    pub outline: Outline,
    pub root: Ref,
}

#[derive(Clone, Copy)]
pub enum Operation {
    Union,
    Intersection,
    /// The first, less all the others.
    Difference,
}

/// The module whose names a type given to a query may use.
pub fn local_module<'a>(scope: &'a Scope, name: Option<&Name>) -> Result<&'a Module> {
    let missing = || Problem::UndefinedModule(name.cloned().unwrap_or_default()).into();
    scope.module(name)?.ok_or_else(missing)
}

impl Type {
    fn new(outline: Outline, root: Ref, budget: &Budget) -> Result<Type> {
        let graph = compile(&outline, Coverage::Roots(&[root]), budget)?;
        let id = graph.id(root);
        let alternatives = Alternatives::new(&graph, id, budget)?;
        Ok(Type {
            summary: Summary::new(&graph, id, budget)?,
            alternatives,
            id,
            graph,
            outline,
            root,
        })
    }

    fn drafted(draft: Draft, root: Ref) -> Result<Type> {
        let budget = draft.budget;
        Type::new(draft.finish()?.0, root, budget)
    }

    fn resolved(resolver: Resolver, root: Ref, budget: &Budget) -> Result<Type> {
        let resolved = resolver.finish(true)?;
        match resolved.spoiled.into_iter().next() {
            Some((_, error)) => Err::<Type, Error>(error),
            None => Type::new(resolved.outline, root, budget),
        }
    }

    /// `is_lisp` says how to word a suggestion.
    pub fn of(
        ty: &Ty,
        is_lisp: bool,
        scope: &Scope,
        module: Option<&Name>,
        budget: &Budget,
    ) -> Result<Type> {
        let mut resolver = Resolver::new(scope, scope.is_sealed, budget);
        let root = resolver.query(ty, local_module(scope, module)?, is_lisp)?;
        Type::resolved(resolver, root, budget)
    }

    pub fn of_spec(function: &Path, scope: &Scope, budget: &Budget) -> Result<Type> {
        let (module, declaration) = find_spec(scope, function)?;
        let mut resolver = Resolver::new(scope, scope.is_sealed, budget);
        let root = resolver.declaration(declaration, module)?;
        Type::resolved(resolver, root, budget)
    }

    /// The terms of `bound` that pass `test`.
    pub fn tested(test: Test, bound: &Type, budget: &Budget) -> Result<Type> {
        let mut draft = Draft::new(budget);
        let bound = draft.import(&bound.outline, bound.root, false)?;
        let root =
            draft.add(Expr::Unseen(Box::new(Unseen::Tested { test: Arc::new(test), bound })))?;
        Type::drafted(draft, root)
    }

    pub fn combine(operation: Operation, operands: &[&Type], budget: &Budget) -> Result<Type> {
        let mut draft = Draft::new(budget);
        budget.spend(operands.iter().map(|ty| 1 + ty.outline.sources.len()).sum())?;
        let keeps_names = Source::agree(operands.iter().flat_map(|ty| &ty.outline.sources));
        let mut members = each(operands, |ty| draft.import(&ty.outline, ty.root, keeps_names))?;
        if matches!(operation, Operation::Difference) {
            members.iter_mut().skip(1).for_each(|member| *member = !*member);
        }
        let root = if matches!(operation, Operation::Union) {
            draft.or(members)
        } else {
            draft.and(members)
        }?;
        Type::drafted(draft, root)
    }

    /// Roughly how many nodes it holds.
    pub fn size(&self) -> usize {
        self.outline.exprs.len() + self.graph.listed
    }
}
