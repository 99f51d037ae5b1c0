//! What widening must know of named types. The widener sees one tree, and takes each name in it
//! to keep its meaning and to grow with its arguments. Where a declaration says otherwise, the use
//! is first put inside a spelling that means the same, and that the widener replaces by a bound.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Target, is_exact, is_exact_node};
use crate::Name;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::Result;
use crate::resolve::{Env, Key, Module, Scope};
use crate::syntax::{Clause, Declaration, Home, Item, Spelling, Ty};

/// For a type that will be read in `scope`, where every name keeps its meaning.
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

/// For modules, whose names are widened with them. So may those of any other module be.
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

/// Something that may be amiss with a declaration, in itself or through those that it uses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Flaw {
    /// Widening changes it.
    Changes,
    /// It may not grow with the parameter at this index.
    Shrinks(usize),
}

type Declared<'a> = (&'a Module, &'a Item);

struct Names<'a> {
    target: Target,
    are_widened: bool,
    here: &'a Module,
    input: &'a Env,
    scope: &'a Scope<'a>,
    local: Option<&'a Name>,
    budget: &'a Budget<'a>,
    known: FxHashMap<(*const Item, Flaw), bool>,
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
        let known = FxHashMap::default();
        Names { target, are_widened: true, here, input, scope, local, budget, known }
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

    /// A constraint names a type, as a declaration does.
    fn changing_variables(&mut self, clause: &Clause) -> Result<FxHashSet<Name>> {
        let mut changing = FxHashSet::default();
        // With no such place the answer is not needed, and finding it may read many modules.
        let is_awkward = |ty: &Ty| {
            let parts = ty.children();
            let takes_names = matches!(ty, Ty::Call(_)) && ty.as_builtin().is_none();
            (0..parts.len()).any(|index| takes_names || may_shrink(ty, index))
        };
        let mut is_growing = clause.types().flat_map(Ty::walk).any(is_awkward);
        while std::mem::take(&mut is_growing) {
            for (name, bound) in &clause.constraints {
                if name != "_" && !changing.contains(name) && self.changes(bound, &changing)? {
                    is_growing |= changing.insert(name.clone());
                }
            }
        }
        Ok(changing)
    }

    fn changes(&mut self, ty: &Ty, variables: &FxHashSet<Name>) -> Result<bool> {
        for part in ty.walk() {
            self.budget.spend(2)?;
            if !is_exact_node(part, self.target) || self.is_widened_name(part, variables)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_widened_name(&mut self, ty: &Ty, variables: &FxHashSet<Name>) -> Result<bool> {
        match ty {
            Ty::Variable(name, _) => Ok(variables.contains(name)),
            _ => Ok(self.are_widened && self.use_has(ty, Flaw::Changes)?),
        }
    }

    /// `is_awkward` where a wider part may make the whole narrower.
    fn guard(&mut self, ty: &Ty, is_awkward: bool, variables: &FxHashSet<Name>) -> Result<Ty> {
        self.budget.spend(4)?;
        if matches!(ty, Ty::Call(_)) && ty.spelling().is_none() {
            for (index, argument) in ty.children().into_iter().enumerate() {
                self.budget.spend(argument.walk().count())?;
                if (self.are_widened || !is_exact(argument, self.target))
                    && self.use_has(ty, Flaw::Shrinks(index))?
                    && self.changes(argument, variables)?
                {
                    // Lisp has an `and`, but no recursion, so this is widened whole there too.
                    return Ok(Ty::rec("whole", Ty::intersection(vec![Ty::any(), ty.clone()])));
                }
            }
        }
        let mut index = 0;
        let guarded = ty.map_children(|part| {
            index += 1;
            self.guard(part, is_awkward || may_shrink(ty, index - 1), variables)
        })?;
        Ok(match is_awkward && self.is_widened_name(ty, variables)? {
            true => Ty::intersection(vec![guarded, Ty::any()]),
            false => guarded,
        })
    }

    /// What `ty` names in `module`. A module that is yet to be read is noted by the scope.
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

    /// Searches the declarations that the name `ty` leads to.
    fn use_has(&mut self, ty: &Ty, flaw: Flaw) -> Result<bool> {
        let Some(start) = self.declared(self.here, ty) else { return Ok(false) };
        let (mut pending, mut seen) = (vec![(start, flaw)], FxHashSet::default());
        while let Some((declared, own)) = pending.pop() {
            self.budget.spend(4)?;
            let key = (std::ptr::from_ref(declared.1), own);
            let is_flawed = match self.known.get(&key) {
                Some(known) => *known,
                None => seen.insert(key) && self.has_itself(declared, own, &mut pending)?,
            };
            if is_flawed {
                self.known.insert((std::ptr::from_ref(start.1), flaw), true);
                return Ok(true);
            }
        }
        self.known.extend(seen.into_iter().map(|key| (key, false)));
        Ok(false)
    }

    /// Adds to `pending` what the flaw could come from otherwise.
    fn has_itself(
        &self,
        (module, item): Declared<'a>,
        flaw: Flaw,
        pending: &mut Vec<(Declared<'a>, Flaw)>,
    ) -> Result<bool> {
        if let (Flaw::Shrinks(index), Item::Type(declared)) = (flaw, item) {
            let mut contravariant = false;
            let parameter = &declared.parameters[index];
            self.trace(parameter, &declared.body, module, &mut contravariant, pending)?;
            return Ok(contravariant);
        }
        for part in item.types().into_iter().flat_map(Ty::walk) {
            self.budget.spend(4)?;
            if !is_exact_node(part, self.target) {
                return Ok(true);
            }
            pending.extend(self.declared(module, part).map(|used| (used, flaw)));
        }
        Ok(false)
    }

    /// Whether `parameter` stands in `ty`. Notes what lies on the way to it.
    fn trace(
        &self,
        parameter: &Name,
        ty: &Ty,
        module: &'a Module,
        contravariant: &mut bool,
        pending: &mut Vec<(Declared<'a>, Flaw)>,
    ) -> Result<bool> {
        self.budget.spend(4)?;
        let mut is_inside = matches!(ty, Ty::Variable(name, _) if name == parameter);
        for (index, part) in ty.children().into_iter().enumerate() {
            if deeper(|| self.trace(parameter, part, module, contravariant, pending))? {
                is_inside = true;
                // `venn:self` may stand anywhere inside a `venn:rec`.
                *contravariant |=
                    may_shrink(ty, index) || matches!(ty.spelling(), Some(Spelling::Rec(..)));
                let used = self.declared(module, ty).filter(|_| matches!(ty, Ty::Call(_)));
                pending.extend(used.map(|used| (used, Flaw::Shrinks(index))));
            }
        }
        Ok(is_inside)
    }
}

/// Whether `ty` may lose terms when its child at `index` gains some.
fn may_shrink(ty: &Ty, index: usize) -> bool {
    match ty {
        Ty::Fun(Some(arguments), _) => index < arguments.len(),
        // A key takes keys from the associations after it.
        Ty::Map(associations) => index.is_multiple_of(2) && index / 2 + 1 < associations.len(),
        _ => index == 1 && matches!(ty.spelling(), Some(Spelling::Without(..))),
    }
}
