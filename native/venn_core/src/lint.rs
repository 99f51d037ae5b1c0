//! Finds declarations that are certainly mistakes.
//!
//! ```text
//! -type t() :: lists:nothing().           the type is undefined
//! -type t() :: {t()}.                     the type has no term
//! -type t() :: #{atom() => 1, a => 2}.    the key a is shadowed
//! ```
//!
//! It also finds a spec that has no arguments or no result in common with its callback, and a
//! remote type that is not exported. The host shows the latter only on request.
//!
//! A finding must hold whatever a missing type turns out to be. So emptiness is tested with each
//! missing type as `any()`: a set that is empty even then is empty for any smaller type.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::Name;
use crate::budget::Budget;
use crate::decide::{Semantics, Solver, Space};
use crate::error::{Error, Problem, Result};
use crate::name::QualifiedName;
use crate::outline::{Coverage, Expr, Label, Outline, Ref, compile};
use crate::resolve::{
    Key, Module, Resolver, Scope, Target, Variables, find_type, implemented_callback,
};
use crate::set::{Graph, Id, Shape};
use crate::syntax::{Declaration, Home, Item, Ty};
use crate::term::word::erlang_atom;

/// A declaration that takes more steps than this gets none of the findings that need the solver.
const STEPS_PER_DECLARATION: u64 = 2_000_000;
/// The most names and union members that are visited to see whether a type spells `none()`.
const MAX_ALIAS_STEPS: usize = 32;

pub struct Finding {
    pub module: Name,
    pub key: Key,
    pub error: Error,
}

/// A declaration that was resolved and is to be checked.
struct Subject<'a> {
    module: &'a Module,
    key: &'a Key,
    declaration: &'a Declaration,
    root: Ref,
    /// The callback that a spec implements, and its behaviour.
    callback: Option<(Ref, &'a Module)>,
}

impl Subject<'_> {
    fn finding(&self, error: Error) -> Finding {
        finding(self.module, self.key, self.declaration.locate(error))
    }
}

fn finding(module: &Module, key: &Key, error: Error) -> Finding {
    Finding { module: module.name.clone().unwrap_or_default(), key: key.clone(), error }
}

/// Returns the findings, sorted by module, file and line.
pub fn lint<'a>(scope: &'a Scope<'a>, budget: &'a Budget<'a>) -> Result<Vec<Finding>> {
    let mut resolver = Resolver::new(scope, true, budget).sealing_what_is_missing();
    resolver.variables = Variables::ForEachClause;
    let (mut findings, mut subjects, mut absent) = (Vec::new(), Vec::new(), FxHashSet::default());
    let modules: BTreeMap<&Name, &Module> =
        scope.env.modules.iter().map(|(name, module)| (name, &**module)).collect();
    for module in modules.into_values() {
        for key in module.keys() {
            let Ok(Some(declaration)) = module.get(key) else { continue };
            let undefined = undefined_names(declaration, module, scope, &mut absent, budget)?;
            let unexported = unexported_types(declaration, module, scope, budget)?;
            findings.extend(
                undefined
                    .into_iter()
                    .chain(unexported)
                    .map(|error| finding(module, key, declaration.locate(error))),
            );
            let mut resolve = |declaration, module| match resolver.declaration(declaration, module)
            {
                Err(error) if error.is_halt() && !matches!(error.problem(), Problem::Needs(_)) => {
                    Err(error)
                }
                other => Ok(other.ok()),
            };
            let Some(root) = resolve(declaration, module)? else { continue };
            let implemented = match key {
                Key::Spec(name, arity) => {
                    implemented_callback(scope, module, name, *arity).ok().flatten()
                }
                _ => None,
            };
            let callback = match implemented {
                Some((behaviour, callback)) => {
                    resolve(callback, behaviour)?.map(|root| (root, behaviour))
                }
                None => None,
            };
            subjects.push(Subject { module, key, declaration, root, callback });
        }
    }
    let resolved = resolver.finish(false)?;
    let outline = &resolved.outline;
    let is_spoiled = outline.reaching(resolved.spoiled.iter().map(|(node, _)| *node));
    subjects.retain(|subject| !is_spoiled[subject.root.index()]);
    subjects
        .iter_mut()
        .for_each(|own| own.callback = own.callback.filter(|(root, _)| !is_spoiled[root.index()]));
    let roots: Vec<Ref> = subjects
        .iter()
        .flat_map(|own| own.callback.map(|(root, _)| root).into_iter().chain([own.root]))
        .collect();
    let graph = &compile(outline, Coverage::Roots(&roots), budget)?;
    let space = &Space::new(graph, graph);
    let [open, sealed] = [Semantics::open(), Semantics::default()]
        .map(|semantics| Solver::new(space, semantics, budget));
    let mut linter = Linter { scope, outline, graph, open, sealed, budget };
    for subject in &subjects {
        let found = budget.attempt(STEPS_PER_DECLARATION, || linter.mistakes(subject))?;
        findings.extend(found.into_iter().flatten().map(|problem| subject.finding(problem.into())));
    }
    findings.sort_by_cached_key(|own| {
        (own.module.clone(), own.error.file().cloned(), own.error.place().line)
    });
    Ok(findings)
}

/// Returns an error for each undefined type that `declaration` names. A missing module is reported
/// only once, and `absent` holds those that have been. A module with an unexpanded macro may define
/// any type, so its types are never reported.
fn undefined_names(
    declaration: &Declaration,
    module: &Module,
    scope: &Scope,
    absent: &mut FxHashSet<Name>,
    budget: &Budget,
) -> Result<Vec<Error>> {
    let mut errors: Vec<Error> = Vec::new();
    for ty in declaration.item.types().into_iter().flat_map(Ty::walk) {
        budget.spend(2)?;
        let (Ty::Call(call), None) = (ty, ty.spelling()) else { continue };
        let Err(error) = find_type(scope, module, call) else { continue };
        let (Problem::UndefinedType(path), true) =
            (error.problem(), errors.iter().all(|own| own.problem() != error.problem()))
        else {
            continue;
        };
        let home = if call.home == Home::Local {
            Some(module)
        } else {
            scope.module(path.module.as_ref())?
        };
        match (home, &path.module) {
            (Some(home), _) if home.unexpanded_macro.is_none() => errors.push(error.at(call.place)),
            (None, Some(name)) if absent.insert(name.clone()) => {
                errors.push(Error::from(Problem::UndefinedModule(name.clone())).at(call.place))
            }
            _ => {}
        }
    }
    Ok(errors)
}

/// Returns an error for each type that `declaration` names with a module that does not export it. A
/// module with an unexpanded macro may export any type, so its types are never reported.
fn unexported_types(
    declaration: &Declaration,
    module: &Module,
    scope: &Scope,
    budget: &Budget,
) -> Result<Vec<Error>> {
    let (mut errors, mut reported) = (Vec::new(), FxHashSet::default());
    for ty in declaration.item.types().into_iter().flat_map(Ty::walk) {
        budget.spend(2)?;
        let (Ty::Call(call), None) = (ty, ty.spelling()) else { continue };
        let Home::Remote(prefix) = &call.home else { continue };
        let Ok(Target::Declared(home, ..)) = find_type(scope, module, call) else { continue };
        let (name, arity) = (call.name.clone(), call.arguments.len());
        if home.unexpanded_macro.is_some() || home.exported_types.contains(&(name.clone(), arity)) {
            continue;
        }
        let path = QualifiedName { module: Some(prefix.clone()), name, arity };
        if reported.insert(path.clone()) {
            let advice = ["-export_type", "export-type"]
                .map(|attribute| format!("add it to an {attribute} of {prefix}"));
            let error = Error::from(Problem::UnexportedType(path));
            errors.push(error.advising_in_each(advice).at(call.place));
        }
    }
    Ok(errors)
}

fn shadowed_message(key: &Expr, position: usize) -> String {
    if let Expr::Atom(name) = key {
        let name = erlang_atom(name);
        format!("the key {name} is shadowed: an earlier association matches it first")
    } else {
        let number = position + 1;
        format!("association {number} is shadowed: earlier associations match all of its keys")
    }
}

struct Linter<'s> {
    scope: &'s Scope<'s>,
    outline: &'s Outline,
    graph: &'s Graph,
    /// This solver takes an opaque type as its definition, and a missing one as `any()`.
    open: Solver<'s>,
    /// This solver keeps opaque and missing types uninterpreted.
    sealed: Solver<'s>,
    budget: &'s Budget<'s>,
}

impl Linter<'_> {
    fn id(&self, node: Ref) -> Id {
        self.open.space.first(self.graph.id(node))
    }

    fn mistakes(&mut self, subject: &Subject) -> Result<Vec<Problem>> {
        let mut problems = Vec::new();
        let name = subject.key.to_string();
        match &subject.declaration.item {
            Item::Type(declared) if self.is_written_as_none(&declared.body, subject.module) => {}
            Item::Spec(_) | Item::Callback(_) => {
                let clauses = self.outline.clauses(subject.root);
                for (taken, _) in &clauses {
                    if problems.is_empty() && self.open.is_empty(&[self.id(*taken)])? {
                        let part = if clauses.len() == 1 {
                            name.clone()
                        } else {
                            format!("a clause of {name}")
                        };
                        problems.push(Problem::Mistake(
                            "empty_type",
                            format!(
                                "{part} accepts no call, because the type of an argument is empty"
                            ),
                        ));
                    }
                }
            }
            _ if self.open.is_empty(&[self.id(subject.root)])? => {
                problems.push(Problem::Mistake("empty_type", format!("{name} has no term")))
            }
            _ => {}
        }
        if let Some((callback, behaviour)) = subject.callback.filter(|_| problems.is_empty())
            && let Some(part) = self.disjoint_part(subject.root, callback)?
        {
            let behaviour = behaviour.name.clone().unwrap_or_default();
            let message =
                format!("{name} has no {part} in common with the callback of {behaviour}");
            problems.push(Problem::Mistake("callback_mismatch", message));
        }
        if !problems.is_empty() && self.has_list_for_ending(subject.root)? {
            problems.clear();
        }
        for shadowed in self.shadowed(subject.root)? {
            let message = format!("in a map of {name}, {shadowed}");
            problems.push(Problem::Mistake("shadowed_key", message));
        }
        Ok(problems)
    }

    /// Returns whether `root` uses a list type that is empty only because of its tail.
    /// `nonempty_improper_list(A, [B])` has no term, but Dialyzer reads it as `[A | [B]]`, which is
    /// what its author means. It is therefore not reported.
    fn has_list_for_ending(&mut self, root: Ref) -> Result<bool> {
        for node in self.outline.reached(&[root], |_| true, self.budget)? {
            if let Some(list) = self.outline.definition(node)
                && matches!(list.label, Some(Label::List { .. }))
                && let Expr::Shape(Shape::Cons([element, tail])) = self.outline.expr(list.body)
                && let (Some(element), Some(tail)) =
                    (self.graph.compiled(*element), self.graph.compiled(*tail))
                && self.open.is_empty(&[self.open.space.first(tail)])?
                && !self.open.is_empty(&[self.open.space.first(element)])?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether `body` is `none()` on purpose: directly, through aliases, or as a union of
    /// those.
    fn is_written_as_none(&self, body: &Ty, module: &Module) -> bool {
        let mut pending = vec![(body, module)];
        for _ in 0..MAX_ALIAS_STEPS {
            let Some((body, module)) = pending.pop() else { return true };
            match body {
                Ty::Annotated(_, inner) => pending.push((inner, module)),
                Ty::Union(members) => {
                    pending.extend(members.iter().take(MAX_ALIAS_STEPS).map(|own| (own, module)))
                }
                Ty::Call(call) if body.spelling().is_none() => {
                    match find_type(self.scope, module, call) {
                        Ok(Target::Declared(home, _, declared)) => {
                            pending.push((&declared.body, home))
                        }
                        _ if matches!(call.name.as_str(), "none" | "no_return") => {}
                        _ => return false,
                    }
                }
                _ => return false,
            }
        }
        false
    }

    /// Returns "arguments" or "result" if the spec and the callback are disjoint there. An empty
    /// set does not count, because a function that never returns breaks no promise about its
    /// result.
    fn disjoint_part(&mut self, spec: Ref, callback: Ref) -> Result<Option<&'static str>> {
        let [own, promised] = [spec, callback].map(|root| {
            let (taken, given): (Vec<_>, Vec<_>) = self.outline.clauses(root).into_iter().unzip();
            [taken, given]
                .map(|nodes| self.open.space.any(nodes.into_iter().map(|node| self.id(node))))
        });
        for (side, part) in ["arguments", "result"].into_iter().enumerate() {
            let [own, promised] = [own[side], promised[side]];
            if self.open.is_empty(&[own, promised])?
                && !self.open.is_empty(&[own])?
                && !self.open.is_empty(&[promised])?
            {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    /// Describes each shadowed association in the maps that the declaration itself spells out.
    /// Association i is shadowed if Kᵢ is not empty and Kᵢ ∩ ¬K₁ ∩ … ∩ ¬Kᵢ₋₁ is.
    fn shadowed(&mut self, root: Ref) -> Result<Vec<String>> {
        let outline = self.outline;
        let label = |node| outline.definition(node).and_then(|own| own.label.as_ref());
        let is_own =
            |node: Ref| node == root.positive() || !label(node).is_some_and(Label::is_declared);
        let mut shadowed = Vec::new();
        for node in outline.reached(&[root], is_own, self.budget)? {
            let Expr::Shape(Shape::Map(associations)) = outline.expr(node) else { continue };
            let Some(keys) = associations
                .iter()
                .map(|own| self.graph.compiled(own.key))
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            let mut earlier = Vec::new();
            for (position, local) in keys.into_iter().enumerate() {
                let key = self.open.space.first(local);
                self.budget.spend(earlier.len())?;
                let near =
                    earlier.iter().filter(|other| !self.sealed.quick_are_disjoint(**other, key));
                let goal: Vec<Id> = near.map(|other| !*other).chain([key]).collect();
                if goal.len() > 1
                    && self.sealed.is_empty(&goal)?
                    && !self.sealed.is_empty(&[key])?
                {
                    shadowed
                        .push(shadowed_message(outline.expr(associations[position].key), position));
                }
                earlier.push(key);
            }
        }
        Ok(shadowed)
    }
}
