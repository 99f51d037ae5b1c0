//! Declarations that are certainly mistakes.
//!
//! What cannot be found or seen into may be anything, so a finding holds whatever it is.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::Name;
use crate::budget::Budget;
use crate::decide::{Semantics, Solver, Space};
use crate::error::{Error, Problem, Result};
use crate::outline::{Coverage, Expr, Label, Outline, Ref, compile};
use crate::resolve::{
    Key, Module, Resolver, Scope, Target, Variables, find_type, implemented_callback,
};
use crate::set::{Graph, Id, Shape};
use crate::syntax::{Declaration, Home, Item, Ty};
use crate::term::word::erlang_atom;

/// A declaration that takes more is left alone.
const STEPS_PER_DECLARATION: u64 = 2_000_000;
/// Of a chain of types that are each just the name of the next.
const MOST_ALIASES: usize = 32;

pub struct Finding {
    pub module: Name,
    pub key: Key,
    pub error: Error,
}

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

/// By module, and within one by where they stand.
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
            findings.extend(
                undefined.into_iter().map(|error| finding(module, key, declaration.locate(error))),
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

/// A module that cannot be found counts once, and `absent` has those that have.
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

struct Linter<'s> {
    scope: &'s Scope<'s>,
    outline: &'s Outline,
    graph: &'s Graph,
    /// Takes an opaque type as its definition, and a missing one as `any()`.
    open: Solver<'s>,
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
            && let Some(part) = self.unshared(subject.root, callback)?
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

    /// `nonempty_improper_list(A, [B])` has no term, but Dialyzer reads it as `[A | [B]]`, and it is meant so.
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

    /// Also through other names, and as a union of such.
    fn is_written_as_none(&self, body: &Ty, module: &Module) -> bool {
        let mut pending = vec![(body, module)];
        for _ in 0..MOST_ALIASES {
            let Some((body, module)) = pending.pop() else { return true };
            match body {
                Ty::Annotated(_, inner) => pending.push((inner, module)),
                Ty::Union(members) => {
                    pending.extend(members.iter().take(MOST_ALIASES).map(|own| (own, module)))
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

    /// A function that never returns breaks no promise about its result.
    fn unshared(&mut self, spec: Ref, callback: Ref) -> Result<Option<&'static str>> {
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

    /// Of the maps that are written in the declaration itself.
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
                    shadowed.push(match outline.expr(associations[position].key) {
                        Expr::Atom(name) => format!("the key {} is shadowed: an earlier association matches it first", erlang_atom(name)),
                        _ => format!("association {} is shadowed: earlier associations match all of its keys", position + 1),
                    });
                }
                earlier.push(key);
            }
        }
        Ok(shadowed)
    }
}
