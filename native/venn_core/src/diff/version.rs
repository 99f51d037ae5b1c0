//! Resolves one version of some modules into a single outline and graph.
//!
//! A mistake in one declaration does not stop the others. It spoils only the items that reach it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::change::{Item, Location};
use crate::Name;
use crate::budget::Budget;
use crate::error::{Error, Problem, Result};
use crate::handle::Built;
use crate::name::QualifiedName;
use crate::outline::{Coverage, Outline, Ref, compile};
use crate::resolve::{Env, Key, Module, Resolver, Scope, Variables};
use crate::set::{Graph, Id, Part};
use crate::syntax::{self, Declaration, Sort};

/// The result of resolving a public item.
pub enum Resolution {
    Set(Ref),
    /// The item is a module, or a function with no spec.
    Unspecified,
    /// The declaration has an error, or uses one that has.
    Spoiled(Error),
}

pub struct Public<'a> {
    pub resolution: Resolution,
    pub declaration: Option<&'a syntax::Item>,
    pub location: Option<Location>,
    pub is_optional: bool,
    pub is_hidden: bool,
}

pub struct Version<'a> {
    pub items: BTreeMap<(Name, Item), Public<'a>>,
    /// The modules' types that could be resolved, whether or not they are exported.
    pub types: FxHashMap<QualifiedName, (Ref, &'a syntax::Item)>,
    /// The declarations of records, by module and name.
    pub records: FxHashMap<(Name, Name), &'a Declaration>,
    /// The types that cannot be found, and why.
    missing: FxHashMap<QualifiedName, Error>,
    pub outline: Outline,
    graph: Graph,
}

/// One item in one version.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub outline: &'a Outline,
    pub graph: &'a Graph,
    pub root: Ref,
    pub missing: Option<&'a FxHashMap<QualifiedName, Error>>,
}

impl<'a> Side<'a> {
    pub fn of(built: &'a Built) -> Self {
        Side { outline: &built.outline, graph: &built.graph, root: built.root, missing: None }
    }
}

impl Public<'_> {
    pub fn is_opaque(&self) -> bool {
        matches!(self.declaration, Some(syntax::Item::Type(own)) if own.sort == Sort::Opaque)
    }
}

fn public_keys(module: &Module) -> Vec<Key> {
    let functions = module.exported_functions().into_iter().map(|(name, n)| Key::Spec(name, n));
    let types = module.exported_types.iter().map(|(name, n)| Key::Type(name.clone(), *n));
    let callbacks = module.keys().filter(|key| matches!(key, Key::Callback(..))).cloned();
    let records = module.exported_records.iter().cloned().map(Key::Record);
    let mut keys: Vec<_> = functions.chain(types).chain(callbacks).chain(records).collect();
    keys.sort();
    keys
}

impl<'a> Version<'a> {
    /// Resolves the modules of `scope`. Users of the `earlier` version cannot rely on the
    /// definitions of its opaque types, so those stay sealed even if they are now transparent.
    pub fn new(
        scope: &'a Scope<'a>,
        earlier: Option<&'a Env>,
        budget: &'a Budget<'a>,
    ) -> Result<Self> {
        let mut resolver = Resolver::new(scope, true, budget).sealing_what_is_missing();
        (resolver.variables, resolver.sealed_as_in) = (Variables::ForEachClause, earlier);
        let (mut items, mut types) = (BTreeMap::new(), FxHashMap::default());
        let mut records = FxHashMap::default();
        let modules: BTreeMap<&Name, &Module> =
            scope.env.modules.iter().map(|(name, module)| (name, &**module)).collect();
        for (name, module) in modules {
            let whole = Public {
                resolution: Resolution::Unspecified,
                declaration: None,
                location: module.heading.as_deref().and_then(Location::of),
                is_optional: false,
                is_hidden: module.is_hidden(None),
            };
            items.insert((name.clone(), Item::Module), whole);
            for key in public_keys(module) {
                items.insert((name.clone(), Item::of(&key)), public(module, &key, &mut resolver)?);
            }
            for key in module.keys() {
                if let (Key::Record(own), Ok(Some(declared))) = (key, module.get(key)) {
                    records.insert((name.clone(), own.clone()), declared);
                }
                if let Key::Type(own, arity) = key
                    && let Public {
                        resolution: Resolution::Set(root),
                        declaration: Some(declared),
                        ..
                    } = public(module, key, &mut resolver)?
                {
                    let path = QualifiedName {
                        module: Some(name.clone()),
                        name: own.clone(),
                        arity: *arity,
                    };
                    types.insert(path, (root, declared));
                }
            }
        }
        let resolved = resolver.finish(false)?;
        let outline = resolved.outline;
        let is_spoiled = outline.reaching(resolved.spoiled.iter().map(|(node, _)| *node));
        let faults: FxHashMap<Ref, &Error> =
            resolved.spoiled.iter().map(|(node, why)| (*node, why)).collect();
        types.retain(|_, (root, _)| !is_spoiled[root.index()]);
        let mut roots: Vec<Ref> = types.values().map(|(root, _)| *root).collect();
        for Public { resolution, .. } in items.values_mut() {
            match *resolution {
                Resolution::Set(root) if is_spoiled[root.index()] => {
                    let reached =
                        outline.reached(&[root], |node| is_spoiled[node.index()], budget)?;
                    let why = reached.iter().find_map(|node| faults.get(node));
                    *resolution =
                        Resolution::Spoiled((*why.expect("it reaches a spoiled node")).clone());
                }
                Resolution::Set(root) => roots.push(root),
                _ => {}
            }
        }
        roots.sort_unstable();
        let graph = compile(&outline, Coverage::Roots(&roots), budget)?;
        Ok(Version { items, types, records, missing: resolved.missing, outline, graph })
    }

    pub fn side(&self, root: Ref) -> Side<'_> {
        Side { outline: &self.outline, graph: &self.graph, root, missing: Some(&self.missing) }
    }
}

/// Resolves one declaration. It returns an error only if the whole run must stop.
fn public<'a>(module: &'a Module, key: &Key, resolver: &mut Resolver<'a>) -> Result<Public<'a>> {
    let found = module.get(key);
    let resolved = found
        .clone()
        .and_then(|found| found.map(|own| resolver.declaration(own, module)).transpose());
    let resolution = match (resolved, key) {
        (Ok(Some(root)), _) => Resolution::Set(root),
        (Ok(None), Key::Type(name, arity)) => {
            let path =
                QualifiedName { module: module.name.clone(), name: name.clone(), arity: *arity };
            Resolution::Spoiled(Problem::UndefinedType(path).into())
        }
        (Ok(None), Key::Record(name)) => {
            Resolution::Spoiled(Problem::UndefinedRecord(name.clone()).into())
        }
        (Ok(None), _) => Resolution::Unspecified,
        (Err(error), _) if error.is_halt() => return Err(error),
        (Err(error), _) => Resolution::Spoiled(error),
    };
    let is_optional = match key {
        Key::Callback(name, arity) => module.optional_callbacks.contains(&(name.clone(), *arity)),
        _ => false,
    };
    let declaration = found.ok().flatten();
    // Of a function without a spec, only the file of its module is known.
    let in_module = || Some(Location { file: module.heading.as_ref()?.file.clone()?, line: None });
    Ok(Public {
        resolution,
        declaration: declaration.map(|declaration| &declaration.item),
        location: declaration.map_or_else(in_module, Location::of),
        is_optional,
        is_hidden: module.is_hidden(Some(key)),
    })
}

/// Returns the arguments and the result of each clause, as sets of the graph placed at `part`.
pub fn clauses(side: Side, part: Part) -> Vec<(Id, Id)> {
    let id = |node| side.graph.id(node).within(part);
    side.outline
        .clauses(side.root)
        .into_iter()
        .map(|(taken, given)| (id(taken), id(given)))
        .collect()
}
