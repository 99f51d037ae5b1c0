//! Where names are looked up: first in the modules of an [`Env`], and then on the host's code path.
//!
//! The core does no I/O. When a [`Scope`] lacks a module or a specifier, it records a [`Need`], and
//! the host supplies it and repeats the call:
//!
//! ```text
//! build m:t()   fails with Needs([Module(m)])
//! the host reads m.beam
//! build m:t()   succeeds
//! ```

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use elsa::FrozenMap;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::overrides::{Override, Overrides};
use crate::Name;
use crate::error::{Error, Need, Problem, Result};
use crate::handle::Type;
use crate::parcel::Parcel;
use crate::set::Test;
use crate::syntax::{Code, Declaration, Item, NameArity, Specifier};

/// One round reports at most this many needs, because each new one is compared with all before it.
/// The next round finds the rest.
const MAX_NEEDS: usize = 1024;

/// Returns a number that no other module or env has.
fn serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// Identifies a declaration within its module.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Key {
    Type(Name, usize),
    Record(Name),
    Spec(Name, usize),
    Callback(Name, usize),
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Key::Type(name, arity) => write!(f, "the type {name}/{arity}"),
            Key::Record(name) => write!(f, "the record {name}"),
            Key::Spec(name, arity) => write!(f, "the spec of {name}/{arity}"),
            Key::Callback(name, arity) => write!(f, "the callback {name}/{arity}"),
        }
    }
}

/// The declarations of one module, or those that name no module.
#[derive(Clone, Debug, Default)]
pub struct Module {
    pub name: Option<Name>,
    pub serial: u64,
    /// This is the attribute that names the module.
    pub heading: Option<Box<Declaration>>,
    /// Each declaration has the error for a later one that contradicts it, if there is one. The map
    /// keeps their order, because freeing them in hash order would miss the cache and fragment the
    /// heap.
    declared: IndexMap<Key, (Arc<Declaration>, Option<Error>), FxBuildHasher>,
    /// This is `None` if nothing says what is exported. Every function with a spec then counts.
    exports: Option<FxHashSet<NameArity>>,
    pub exported_types: FxHashSet<NameArity>,
    pub exported_records: FxHashSet<Name>,
    /// This gives the module that each imported record comes from.
    pub imported_records: FxHashMap<Name, Name>,
    pub optional_callbacks: FxHashSet<NameArity>,
    /// The documentation hides these. `None` is the module itself.
    hidden: FxHashSet<Option<Key>>,
    pub behaviours: Vec<Name>,
    deprecated: Vec<(Option<Name>, Option<usize>)>,
    /// This macro is called at the top level, so the module may declare more than is known.
    pub unexpanded_macro: Option<Name>,
    /// These are hashes of the module's macros and of their top-level calls.
    pub macro_texts: Vec<u64>,
    /// A term of one of these types must also pass its test.
    pub(super) refinements: FxHashMap<Key, Arc<Test>>,
    /// This says whether each nominal type is an uninterpreted subset of its definition.
    pub seals_nominal: bool,
}

impl Module {
    pub fn new(declarations: impl IntoIterator<Item = Declaration>) -> Module {
        let mut module = Module { serial: serial(), ..Module::default() };
        declarations.into_iter().for_each(|declaration| module.add(declaration));
        module
    }

    fn add(&mut self, declaration: Declaration) {
        let (key, shown) = match &declaration.item {
            Item::Type(ty) => (Key::Type(ty.name.clone(), ty.parameters.len()), "the type"),
            Item::Record(record) => (Key::Record(record.name.clone()), "the record"),
            Item::Spec(spec) => (Key::Spec(spec.name.clone(), spec.arity), "the spec of"),
            Item::Callback(spec) => (Key::Callback(spec.name.clone(), spec.arity), "the callback"),
            Item::Module(name) => {
                self.name = Some(name.clone());
                self.heading = Some(Box::new(declaration));
                return;
            }
            _ => return self.add_attribute(declaration.item),
        };
        match self.declared.get_mut(&key) {
            Some((first, contradiction)) if !same_types(&first.item, &declaration.item) => {
                let (Key::Type(name, _)
                | Key::Record(name)
                | Key::Spec(name, _)
                | Key::Callback(name, _)) = &key;
                *contradiction =
                    Some(declaration.locate(Problem::Redefined(format!("{shown} {name}")).into()));
            }
            Some(_) => {}
            None => _ = self.declared.insert(key, (Arc::new(declaration), None)),
        }
    }

    pub fn declarations(&self) -> impl Iterator<Item = (&Key, &Declaration)> {
        self.declared.iter().map(|(key, (declaration, _))| (key, &**declaration))
    }

    pub(super) fn replace(&mut self, key: Key, declaration: Declaration) {
        self.declared.insert(key, (Arc::new(declaration), None));
    }

    /// A changed copy needs its own serial, because its names mean other things.
    pub(super) fn with_new_serial(self) -> Module {
        Module { serial: serial(), ..self }
    }

    /// Records an item that declares no type, record, spec or callback.
    fn add_attribute(&mut self, item: Item) {
        match item {
            Item::Export(names) => self.exports.get_or_insert_default().extend(names),
            Item::ExportType(names) => self.exported_types.extend(names),
            Item::ExportRecord(names) => self.exported_records.extend(names),
            Item::ImportRecord(module, names) => {
                self.imported_records.extend(names.into_iter().map(|name| (name, module.clone())))
            }
            Item::OptionalCallbacks(names) => self.optional_callbacks.extend(names),
            Item::Hidden(items) => self.hidden.extend(items.into_iter().map(|item| {
                item.map(|(sort, (name, arity))| match sort.as_str() {
                    "type" => Key::Type(name, arity),
                    "callback" => Key::Callback(name, arity),
                    _ => Key::Spec(name, arity),
                })
            })),
            Item::Behaviours(names) => self.behaviours.extend(names),
            Item::Deprecated(entries) => self.deprecated.extend(entries),
            Item::MacroCall(name) => _ = self.unexpanded_macro.get_or_insert(name),
            Item::Code(Code::MacroText(hash)) => self.macro_texts.push(hash),
            _ => {}
        }
    }

    /// Returns the declaration, or fails if the module declares it twice in different ways.
    pub fn get(&self, key: &Key) -> Result<Option<&Declaration>> {
        match self.declared.get(key) {
            Some((_, Some(contradiction))) => Err(contradiction.clone()),
            found => Ok(found.map(|(declaration, _)| &**declaration)),
        }
    }

    pub fn has(&self, key: &Key) -> bool {
        self.declared.contains_key(key)
    }

    pub fn knows_record(&self, name: &Name) -> bool {
        self.has(&Key::Record(name.clone())) || self.imported_records.contains_key(name)
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.declared.keys()
    }

    /// Returns the exported functions in sorted order.
    pub fn exported_functions(&self) -> Vec<NameArity> {
        let specified = self.keys().filter_map(|key| {
            if let Key::Spec(name, arity) = key { Some((name.clone(), *arity)) } else { None }
        });
        let mut functions: Vec<_> = match &self.exports {
            Some(exports) => exports.iter().cloned().collect(),
            None => specified.collect(),
        };
        functions.sort_unstable();
        functions
    }

    /// Returns `true` unless the module has a list of exports that lacks the function.
    pub fn may_export(&self, name: &Name, arity: usize) -> bool {
        self.exports.as_ref().is_none_or(|exports| exports.contains(&(name.clone(), arity)))
    }

    /// Returns whether the documentation hides `key` or the whole module. `None` is the module
    /// itself.
    pub fn is_hidden(&self, key: Option<&Key>) -> bool {
        self.hidden.contains(&None) || self.hidden.contains(&key.cloned())
    }

    pub fn is_deprecated(&self, name: &Name, arity: usize) -> bool {
        self.deprecated.iter().any(|(own, n)| {
            own.as_ref().is_none_or(|own| own == name) && n.is_none_or(|n| n == arity)
        })
    }
}

/// Returns whether two items declare the same types. The defaults of a record are ignored: they
/// contain line numbers, so a record that was read twice may differ in those alone.
fn same_types(a: &Item, b: &Item) -> bool {
    match (a, b) {
        (Item::Record(a), Item::Record(b)) if a.is_native == b.is_native => {
            a.fields.iter().map(|f| (&f.name, &f.ty)).eq(b.fields.iter().map(|f| (&f.name, &f.ty)))
        }
        _ => a == b,
    }
}

/// The modules that the user has given.
#[derive(Debug, Default)]
pub struct Env {
    /// The serial is 0 for the empty env.
    pub serial: u64,
    pub modules: FxHashMap<Name, Arc<Module>>,
    /// This has the declarations of the inputs that name no module.
    pub nameless: Arc<Module>,
    pub is_sealed: bool,
    /// These are already applied to `modules`. A scope applies them to those of the code path.
    overrides: Overrides,
}

impl Env {
    /// Splits each input into modules. Of two with one name the first wins, as on a code path.
    pub fn new<'a>(inputs: impl IntoIterator<Item = &'a [Declaration]>, is_sealed: bool) -> Env {
        let mut env = Env {
            serial: serial(),
            nameless: Arc::new(Module::new([])),
            is_sealed,
            ..Env::default()
        };
        for input in inputs {
            // A module's forms may start before its name, with an included file's.
            let mut starts: Vec<usize> =
                (0..input.len()).filter(|at| matches!(input[*at].item, Item::Module(_))).collect();
            let Some(first) = starts.first_mut() else {
                let nameless = Arc::make_mut(&mut env.nameless);
                input.iter().for_each(|declaration| nameless.add(declaration.clone()));
                continue;
            };
            *first = 0;
            starts.push(input.len());
            for span in starts.windows(2) {
                let module = Module::new(input[span[0]..span[1]].iter().cloned());
                env.modules
                    .entry(module.name.clone().unwrap_or_default())
                    .or_insert_with(|| Arc::new(module));
            }
        }
        env
    }

    /// Returns an env in which the modules of `inputs` come before this env's own.
    pub fn behind<'a>(&self, inputs: impl IntoIterator<Item = &'a [Declaration]>) -> Env {
        let front = Env::new(inputs, self.is_sealed);
        let mut modules = self.modules.clone();
        modules.extend(
            front.modules.iter().map(|(name, own)| (name.clone(), self.overrides.applied(own))),
        );
        let has_nameless = front.nameless.keys().next().is_some();
        Env {
            modules,
            nameless: if has_nameless { front.nameless } else { self.nameless.clone() },
            overrides: self.overrides.and(&[]),
            ..front
        }
    }

    /// Returns an env in which `more` overrides apply too, after this env's own.
    pub fn overridden(&self, more: Vec<Override>) -> Env {
        let overrides = self.overrides.and(&more);
        let more = Overrides::default().and(&more);
        let modules = self.modules.iter().map(|(name, own)| (name.clone(), more.applied(own)));
        Env {
            serial: serial(),
            modules: modules.collect(),
            nameless: more.changed(&self.nameless).map_or_else(|| self.nameless.clone(), Arc::new),
            is_sealed: self.is_sealed,
            overrides,
        }
    }
}

/// The host's answer for a module on the code path.
pub enum Lookup {
    Found(Arc<Module>),
    /// The host looked, and has no such module that it can read.
    Missing,
    /// The host has not looked yet.
    NotAsked,
}

/// This is what the variables of a spec, or of a type given to a query, are.
#[derive(Clone, Copy, PartialEq)]
pub enum Variables {
    /// A variable is `any()` in a spec, and an error in a query.
    Ignored,
    /// A variable is a type variable.
    Kept,
    /// A variable is a type variable, and no two clauses of a spec share one.
    ForEachClause,
}

/// The names that one call can see. It records what the host has yet to supply.
pub struct Scope<'a> {
    pub env: &'a Env,
    /// This says whether opaque types are sealed. A tool may ask for that whatever the env says.
    pub is_sealed: bool,
    pub variables: Variables,
    code_path: &'a dyn Fn(&Name) -> Lookup,
    specifiers: &'a [(Specifier, &'a Type)],
    found: FrozenMap<Name, Arc<Module>, FxBuildHasher>,
    needs: RefCell<Vec<Need>>,
}

impl<'a> Scope<'a> {
    pub fn new(
        env: &'a Env,
        code_path: &'a dyn Fn(&Name) -> Lookup,
        specifiers: &'a [(Specifier, &'a Type)],
    ) -> Self {
        Scope {
            env,
            is_sealed: env.is_sealed,
            variables: Variables::Ignored,
            code_path,
            specifiers,
            found: FrozenMap::default(),
            needs: RefCell::default(),
        }
    }

    /// Finds a module. An error is a [`Problem::Needs`]: the caller may go on to find more needs,
    /// but must return no result.
    pub fn module(&self, name: Option<&Name>) -> Result<Option<&Module>> {
        let Some(name) = name else { return Ok(Some(&self.env.nameless)) };
        if let Some(module) =
            self.env.modules.get(name).map(Arc::as_ref).or_else(|| self.found.get(name))
        {
            return Ok(Some(module));
        }
        match (self.code_path)(name) {
            Lookup::Found(module) => {
                Ok(Some(self.found.insert(name.clone(), self.env.overrides.applied(&module))))
            }
            Lookup::Missing => Ok(None),
            Lookup::NotAsked => Err(self.need(Need::Module(name.clone()))),
        }
    }

    pub fn specifier(&self, specifier: &Specifier) -> Result<&'a Type> {
        let supplied = self.specifiers.iter().find(|(own, _)| own == specifier);
        supplied.map(|(_, ty)| *ty).ok_or_else(|| self.need(self.request_for(specifier)))
    }

    /// Returns the need for `specifier`. A parcel equals only its clones, so an earlier one is
    /// reused.
    fn request_for(&self, specifier: &Specifier) -> Need {
        let is_same =
            |need: &&Need| matches!(need, Need::Specifier(own) if own.open() == Some(specifier));
        let recorded = self.needs.borrow().iter().find(is_same).cloned();
        recorded.unwrap_or_else(|| Need::Specifier(Parcel::new(specifier.clone())))
    }

    fn need(&self, need: Need) -> Error {
        let mut needs = self.needs.borrow_mut();
        if needs.len() < MAX_NEEDS && !needs.contains(&need) {
            needs.push(need.clone());
        }
        Problem::Needs(vec![need]).into()
    }

    /// Fails with all the recorded needs, if there are any.
    pub fn check_supplied(&self) -> Result<()> {
        let needs = self.needs.borrow();
        if needs.is_empty() { Ok(()) } else { Err(Problem::Needs(needs.clone()).into()) }
    }
}
