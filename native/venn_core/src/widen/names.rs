//! Prepares a tree for widening, where it uses named types.
//!
//! The widener assumes that a named type keeps its set and is covariant in its arguments. This
//! module reads the declarations to find the uses where either fails, and *guards* each: it wraps
//! the use in a spelling that denotes the same set, and that the widener replaces by a safe bound.
//!
//! A name whose declaration is widened too must not stay in a place that is not covariant. It
//! becomes `T & any()`, which is narrowed to `none()`. A name that may not be covariant in an
//! argument that widening changes is widened as a whole, to `any()`:
//!
//! ```text
//! -type handler(A) :: fun((A) -> ok).
//!
//! handler(venn:without(atom(), ok))     any(), as handler(atom()) would be a subtype
//! ```
//!
//! The analysis may guard a use that did not need it, which only makes the result wider.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Target, is_exact, is_exact_node};
use crate::Name;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::Result;
use crate::resolve::{Env, Key, Module, Scope};
use crate::syntax::{Clause, Declaration, Home, Item, Spelling, Ty};

/// Checking a node for exactness only looks at it.
const CHECK_STEPS: usize = 2;

/// A visit may also copy the node, or look up its declaration.
const VISIT_STEPS: usize = 4;

/// Guards a type that will be read in `scope`, where every named type keeps its set.
pub fn guard_type(
    ty: &Ty,
    target: Target,
    scope: &Scope,
    local: Option<&Name>,
    budget: &Budget,
) -> Result<Ty> {
    let input = &Env::default();
    let mut names = Names::new(target, &input.nameless, input, scope, local, budget);
    names.are_widened = false;
    let guarded = names.guard(ty, false, &FxHashSet::default())?;
    scope.check_supplied().and(Ok(guarded))
}

/// Guards the declarations of modules that are being converted. Their named types are widened with
/// them, and those of any other module may be too.
pub fn guard_declarations(
    sources: &[&[Declaration]],
    target: Target,
    scope: &Scope,
    local: Option<&Name>,
    budget: &Budget,
) -> Result<Vec<Vec<Declaration>>> {
    let input = &Env::new(sources.iter().copied(), false);
    let guarded = try_map(sources, |source| {
        budget.allow(crate::budget::BUILD_STEPS);
        let modules = source.chunk_by(|_, next| !matches!(next.item, Item::Module(_)));
        // What comes before a module's name belongs to it, and an input may hold two versions of one.
        let first = Env::new([*source], false);
        let mut name = source.iter().find_map(module_name);
        let mut guarded = Vec::with_capacity(source.len());
        for declarations in modules {
            name = declarations.first().and_then(module_name).or(name);
            let here = name.and_then(|name| first.modules.get(name));
            let here = here.map_or(&input.nameless, |module| module);
            let mut names = Names::new(target, here, input, scope, local, budget);
            for Declaration { item, file, place } in declarations {
                let item = names.guard_item(item)?;
                guarded.push(Declaration { item, file: file.clone(), place: *place });
            }
        }
        Ok(guarded)
    })?;
    scope.check_supplied().and(Ok(guarded))
}

fn module_name(declaration: &Declaration) -> Option<&Name> {
    if let Item::Module(name) = &declaration.item { Some(name) } else { None }
}

/// A way in which a declaration, or one that it uses, may break the widener's assumptions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Flaw {
    /// Widening changes the declared set.
    Changes,
    /// The type may not be covariant in the parameter at this index.
    NotCovariant(usize),
}

type Declared<'a> = (&'a Module, &'a Item);

/// Looks up and guards the names that one module uses.
struct Names<'a> {
    target: Target,
    /// This says whether the declarations of named types are widened too.
    are_widened: bool,
    /// The module in which the guarded types are written.
    here: &'a Module,
    /// The modules that are being converted, which are searched before `scope`.
    input: &'a Env,
    scope: &'a Scope<'a>,
    local: Option<&'a Name>,
    budget: &'a Budget<'a>,
    /// The memo table of [`Self::reaches_flaw`]. A declaration is identified by its address.
    memo: FxHashMap<(*const Item, Flaw), bool>,
}

impl<'a> Names<'a> {
    fn new(
        target: Target,
        here: &'a Module,
        input: &'a Env,
        scope: &'a Scope<'a>,
        local: Option<&'a Name>,
        budget: &'a Budget<'a>,
    ) -> Self {
        let memo = FxHashMap::default();
        Names { target, are_widened: true, here, input, scope, local, budget, memo }
    }

    fn guard_item(&mut self, item: &Item) -> Result<Item> {
        let mut item = item.clone();
        let (Item::Spec(spec) | Item::Callback(spec)) = &mut item else {
            return item.map_types(|ty| self.guard(ty, false, &FxHashSet::default()));
        };
        for clause in &mut spec.clauses {
            let changing = self.changing_variables(clause)?;
            *clause = clause.map_types(|ty| self.guard(ty, false, &changing))?;
        }
        Ok(item)
    }

    /// Returns the variables of a clause whose constraints widening changes. A constraint names a
    /// type as a declaration does, and may use other variables, so this iterates to a fixed point.
    fn changing_variables(&mut self, clause: &Clause) -> Result<FxHashSet<Name>> {
        let mut changing = FxHashSet::default();
        // The answer matters only if some place may not be covariant, and finding it may read many
        // modules.
        let needs_answer = |ty: &Ty| {
            let parts = ty.children();
            let takes_names = matches!(ty, Ty::Call(_)) && ty.as_builtin().is_none();
            (0..parts.len()).any(|index| takes_names || is_not_covariant(ty, index))
        };
        let mut has_changed = clause.types().flat_map(Ty::walk).any(needs_answer);
        while std::mem::take(&mut has_changed) {
            for (name, bound) in &clause.constraints {
                if name != "_" && !changing.contains(name) && self.changes(bound, &changing)? {
                    has_changed |= changing.insert(name.clone());
                }
            }
        }
        Ok(changing)
    }

    /// Returns whether widening may change the set of `ty`, given that it changes `variables`.
    fn changes(&mut self, ty: &Ty, variables: &FxHashSet<Name>) -> Result<bool> {
        for part in ty.walk() {
            self.budget.spend(CHECK_STEPS)?;
            if !is_exact_node(part, self.target) || self.is_widened_name(part, variables)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether `ty` is a variable or a named type whose definition widening changes.
    fn is_widened_name(&mut self, ty: &Ty, variables: &FxHashSet<Name>) -> Result<bool> {
        match ty {
            Ty::Variable(name, _) => Ok(variables.contains(name)),
            _ => Ok(self.are_widened && self.reaches_flaw(ty, Flaw::Changes)?),
        }
    }

    /// Returns `ty` with its guards. `in_non_covariant` says that widening `ty` may make the whole
    /// type narrower.
    fn guard(
        &mut self,
        ty: &Ty,
        in_non_covariant: bool,
        variables: &FxHashSet<Name>,
    ) -> Result<Ty> {
        self.budget.spend(VISIT_STEPS)?;
        if matches!(ty, Ty::Call(_)) && ty.spelling().is_none() {
            for (index, argument) in ty.children().into_iter().enumerate() {
                self.budget.spend(argument.walk().count())?;
                if (self.are_widened || !is_exact(argument, self.target))
                    && self.reaches_flaw(ty, Flaw::NotCovariant(index))?
                    && self.changes(argument, variables)?
                {
                    // The Lisp writer would keep an intersection, so a recursive type is put around
                    // it, which that writer must widen too.
                    return Ok(Ty::rec("whole", Ty::intersection(vec![Ty::any(), ty.clone()])));
                }
            }
        }
        let mut index = 0;
        let guarded = ty.map_children(|part| {
            index += 1;
            self.guard(part, in_non_covariant || is_not_covariant(ty, index - 1), variables)
        })?;
        Ok(match in_non_covariant && self.is_widened_name(ty, variables)? {
            true => Ty::intersection(vec![guarded, Ty::any()]),
            false => guarded,
        })
    }

    /// Returns the declaration that `ty` names in `module`. If that needs a module that has not
    /// been read, the scope notes it, and `check_supplied` fails later.
    fn declared(&self, module: &'a Module, ty: &Ty) -> Option<Declared<'a>> {
        let (home, key) = match ty {
            Ty::Record(record) => {
                let key = Key::Record(record.name.clone());
                let imported =
                    module.imported_records.get(&record.name).filter(|_| !module.has(&key));
                (
                    record.module.as_ref().or(imported).cloned().map_or(Home::Local, Home::Remote),
                    key,
                )
            }
            Ty::Call(call) if ty.spelling().is_none() => {
                (call.home.clone(), Key::Type(call.name.clone(), call.arguments.len()))
            }
            _ => return None,
        };
        let in_scope = |name| self.scope.module(name).ok().flatten();
        let module = match &home {
            Home::Builtin => return None,
            Home::Local if module.name.is_none() && !module.has(&key) => in_scope(self.local)?,
            Home::Local => module,
            Home::Remote(name) if module.name.as_ref() == Some(name) => module,
            Home::Remote(name) => {
                self.input.modules.get(name).map(|own| &**own).or_else(|| in_scope(Some(name)))?
            }
        };
        Some((module, &module.get(&key).ok()??.item))
    }

    /// Returns whether the declaration that `ty` names has the flaw, in itself or through those
    /// that it uses. This is a depth-first search of the declarations.
    fn reaches_flaw(&mut self, ty: &Ty, flaw: Flaw) -> Result<bool> {
        let Some(start) = self.declared(self.here, ty) else { return Ok(false) };
        let (mut pending, mut seen) = (vec![(start, flaw)], FxHashSet::default());
        while let Some((declared, own)) = pending.pop() {
            self.budget.spend(VISIT_STEPS)?;
            let key = (std::ptr::from_ref(declared.1), own);
            let is_flawed = match self.memo.get(&key) {
                Some(known) => *known,
                None => seen.insert(key) && self.has_own_flaw(declared, own, &mut pending)?,
            };
            if is_flawed {
                self.memo.insert((std::ptr::from_ref(start.1), flaw), true);
                return Ok(true);
            }
        }
        // The search was complete, so nothing that it visited can reach a flaw either.
        self.memo.extend(seen.into_iter().map(|key| (key, false)));
        Ok(false)
    }

    /// Returns whether the declaration itself has the flaw, and adds to `pending` the declarations
    /// that it could get the flaw from.
    fn has_own_flaw(
        &self,
        (module, item): Declared<'a>,
        flaw: Flaw,
        pending: &mut Vec<(Declared<'a>, Flaw)>,
    ) -> Result<bool> {
        if let (Flaw::NotCovariant(index), Item::Type(declared)) = (flaw, item) {
            let mut not_covariant = false;
            let parameter = &declared.parameters[index];
            self.trace(parameter, &declared.body, module, &mut not_covariant, pending)?;
            return Ok(not_covariant);
        }
        for part in item.types().into_iter().flat_map(Ty::walk) {
            self.budget.spend(VISIT_STEPS)?;
            if !is_exact_node(part, self.target) {
                return Ok(true);
            }
            pending.extend(self.declared(module, part).map(|used| (used, flaw)));
        }
        Ok(false)
    }

    /// Returns whether `parameter` occurs in `ty`. It sets `not_covariant` if the path to an
    /// occurrence is not covariant, and adds the named types on that path to `pending`.
    fn trace(
        &self,
        parameter: &Name,
        ty: &Ty,
        module: &'a Module,
        not_covariant: &mut bool,
        pending: &mut Vec<(Declared<'a>, Flaw)>,
    ) -> Result<bool> {
        self.budget.spend(VISIT_STEPS)?;
        let mut is_inside = matches!(ty, Ty::Variable(name, _) if name == parameter);
        for (index, part) in ty.children().into_iter().enumerate() {
            if deeper(|| self.trace(parameter, part, module, not_covariant, pending))? {
                is_inside = true;
                // `venn:self` may stand anywhere inside a `venn:rec`.
                *not_covariant |=
                    is_not_covariant(ty, index) || matches!(ty.spelling(), Some(Spelling::Rec(..)));
                let used = self.declared(module, ty).filter(|_| matches!(ty, Ty::Call(_)));
                pending.extend(used.map(|used| (used, Flaw::NotCovariant(index))));
            }
        }
        Ok(is_inside)
    }
}

/// Returns whether `ty` may lose terms when its child at `index` gains some.
fn is_not_covariant(ty: &Ty, index: usize) -> bool {
    match ty {
        Ty::Fun(Some(arguments), _) => index < arguments.len(),
        // A wider key type takes keys from the associations after it. The children are keys and
        // values in turn.
        Ty::Map(associations) => index.is_multiple_of(2) && index / 2 + 1 < associations.len(),
        _ => index == 1 && matches!(ty.spelling(), Some(Spelling::Without(..))),
    }
}
