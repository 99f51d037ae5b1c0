//! What changed between two versions of some modules, and whether it breaks their users.
//!
//! Opaque types are sealed, so their insides make no difference. Each side resolves names in its
//! own scope.

use std::collections::{BTreeMap, BTreeSet};

use crate::Name;
use crate::budget::Budget;
use crate::decide::{Reading, Solver, Space, small_witness};
use crate::error::Result;
use crate::outline::{Coverage, Outline, Ref, compile};
use crate::resolve::{Key, Module, Resolver, Scope};
use crate::set::{Graph, Id};
use crate::term::{Term, Value};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Module,
    Function(Name, usize),
    Type(Name, usize),
    Callback(Name, usize),
    /// An exported native record.
    Record(Name),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Added,
    Removed,
    Narrowed,
    Widened,
    Changed,
    Unknown,
}

/// A term that shows a change.
#[derive(Debug)]
pub enum Evidence {
    /// As a list.
    Arguments(Value),
    Result(Value),
    Term(Value),
}

#[derive(Debug)]
pub struct Change {
    pub module: Option<Name>,
    pub item: Item,
    pub sort: Sort,
    pub is_breaking: bool,
    pub evidence: Option<Evidence>,
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Set(Ref),
    /// A function with no spec.
    Unspecified,
    Spoiled,
}

type Place = (Option<Name>, Item);

/// One version: everything public in it, with its meaning and whether it may be left out.
struct Version {
    items: BTreeMap<Place, (Meaning, bool)>,
    outline: Outline,
    graph: Graph,
}

fn public_items(module: &Module) -> Vec<(Item, Key)> {
    let functions = module
        .exported_functions()
        .into_iter()
        .map(|(name, n)| (Item::Function(name.clone(), n), Key::Spec(name, n)));
    let types = module
        .exported_types
        .iter()
        .map(|(name, n)| (Item::Type(name.clone(), *n), Key::Type(name.clone(), *n)));
    let callbacks = module.keys().filter_map(|key| {
        if let Key::Callback(name, n) = key {
            Some((Item::Callback(name.clone(), *n), key.clone()))
        } else {
            None
        }
    });
    let records = module
        .exported_records
        .iter()
        .map(|name| (Item::Record(name.clone()), Key::Record(name.clone())));
    let mut items: Vec<_> = functions.chain(types).chain(callbacks).chain(records).collect();
    items.sort();
    items
}

impl Version {
    fn new(scope: &Scope, budget: &Budget) -> Result<Version> {
        let mut resolver = Resolver::new(scope, true, budget);
        let mut items = BTreeMap::new();
        let named: BTreeMap<&Name, &Module> =
            scope.env.modules.iter().map(|(name, module)| (name, &**module)).collect();
        for module in named.into_values() {
            items.insert((module.name.clone(), Item::Module), (Meaning::Unspecified, false));
            for (item, key) in public_items(module) {
                let meaning = match module.get(&key).and_then(|found| {
                    found.map(|found| resolver.declaration(found, module)).transpose()
                }) {
                    Ok(Some(root)) => Meaning::Set(root),
                    Ok(None) if matches!(item, Item::Function(..)) => Meaning::Unspecified,
                    Err(error) if error.is_halt() => return Err(error),
                    _ => Meaning::Spoiled,
                };
                let is_optional = matches!(&item, Item::Callback(name, n) if module.optional_callbacks.contains(&(name.clone(), *n)));
                items.insert((module.name.clone(), item), (meaning, is_optional));
            }
        }
        let resolved = resolver.finish(false)?;
        let is_spoiled = resolved.outline.reaching(resolved.spoiled.iter().map(|(node, _)| *node));
        let mut roots = Vec::new();
        for (meaning, _) in items.values_mut() {
            match *meaning {
                Meaning::Set(root) if is_spoiled[root.index()] => *meaning = Meaning::Spoiled,
                Meaning::Set(root) => roots.push(root),
                _ => {}
            }
        }
        let graph = compile(&resolved.outline, Coverage::Roots(&roots), budget)?;
        Ok(Version { items, outline: resolved.outline, graph })
    }
}

/// Sorted by module and item. A comparison that takes more than `steps` is unknown.
pub fn diff(old: &Scope, new: &Scope, steps: u64, budget: &Budget) -> Result<Vec<Change>> {
    let scopes = [old, new];
    let (old, new) = (Version::new(old, budget)?, Version::new(new, budget)?);
    let space = Space::new(&old.graph, &new.graph);
    let mut solver = Solver::new(&space, Reading::default(), budget);
    let mut changes = Vec::new();
    for place @ (module, item) in old.items.keys().chain(new.items.keys()).collect::<BTreeSet<_>>()
    {
        let is_in_both = [&old, &new]
            .iter()
            .all(|version| version.items.contains_key(&(module.clone(), Item::Module)));
        let (before, after) = (old.items.get(place).copied(), new.items.get(place).copied());
        if is_in_both && is_up_to_macros(place, scopes, [before.is_some(), after.is_some()]) {
            let (module, item, sort) = (module.clone(), item.clone(), Sort::Unknown);
            changes.push(Change { module, item, sort, is_breaking: false, evidence: None });
            continue;
        }
        let is_now_required = matches!(item, Item::Callback(..))
            && after.is_some_and(|(_, is_optional)| !is_optional)
            && before.is_none_or(|(_, was_optional)| was_optional);
        let found = match (before.map(|(meaning, _)| meaning), after.map(|(meaning, _)| meaning)) {
            _ if !is_in_both && *item != Item::Module => None,
            (None, _) => Some((Sort::Added, is_now_required, None)),
            (_, None) => Some((Sort::Removed, true, None)),
            (Some(Meaning::Set(before)), Some(Meaning::Set(after))) => {
                let sides = [
                    (&old, before, space.first(old.graph.id(before))),
                    (&new, after, space.second(new.graph.id(after))),
                ];
                budget.attempt(steps, || compare(item, sides, &mut solver))?.unwrap_or(Some((
                    Sort::Unknown,
                    false,
                    None,
                )))
            }
            (Some(Meaning::Unspecified), Some(Meaning::Unspecified)) => None,
            _ => Some((Sort::Unknown, false, None)),
        };
        let found = if is_now_required && !matches!(found, Some((_, true, _))) && is_in_both {
            Some((Sort::Changed, true, None))
        } else {
            found
        };
        changes.extend(found.map(|(sort, is_breaking, evidence)| Change {
            module: module.clone(),
            item: item.clone(),
            sort,
            is_breaking,
            evidence,
        }));
    }
    Ok(changes)
}

/// Whether a macro that was not expanded may declare the item in a version that seems to lack it,
/// or, for a module, may declare other things than before.
fn is_up_to_macros((module, item): &Place, scopes: [&Scope; 2], is_seen: [bool; 2]) -> bool {
    let [old, new] = scopes.map(|scope| {
        let module = scope.env.modules.get(module.as_ref()?)?;
        module.unexpanded_macro.as_ref().map(|_| &module.macro_texts)
    });
    match item {
        Item::Module => old != new,
        _ => old.is_some() && !is_seen[0] || new.is_some() && !is_seen[1],
    }
}

/// A version, and an item's node and set in it.
type Side<'a> = (&'a Version, Ref, Id);

fn compare(
    item: &Item,
    [old, new]: [Side; 2],
    solver: &mut Solver,
) -> Result<Option<(Sort, bool, Option<Evidence>)>> {
    // Callers rely on a function's old spec. A type's terms and a callback's implementations
    // were made to the old one, and must still fit.
    let (inner, outer) = if matches!(item, Item::Function(..)) { (new, old) } else { (old, new) };
    let sort = match (
        solver.is_always_empty(&[inner.2, !outer.2])?,
        solver.is_always_empty(&[outer.2, !inner.2])?,
    ) {
        (true, true) => return Ok(None),
        (true, false) => Sort::Widened,
        (false, true) => Sort::Narrowed,
        (false, false) => Sort::Changed,
    };
    let (inner, outer) = if sort == Sort::Widened { (outer, inner) } else { (inner, outer) };
    let evidence = match item {
        Item::Type(..) | Item::Record(_) => {
            witness(&[inner.2, !outer.2], solver)?.map(Evidence::Term)
        }
        _ if sort == Sort::Widened => None,
        _ => broken_promise(inner, outer, matches!(item, Item::Function(..)), solver)?,
    };
    Ok(Some((sort, sort != Sort::Widened, evidence)))
}

fn witness(goal: &[Id], solver: &mut Solver) -> Result<Option<Value>> {
    // What differs only in the inside of an opaque type is no evidence.
    if solver.is_always_empty(goal)? {
        return Ok(None);
    }
    small_witness(solver.space, goal, Reading::open(), solver.budget)
}

/// Arguments that `promised` takes and `actual` does not, or a result that only `actual` gives.
fn broken_promise(
    actual: Side,
    promised: Side,
    is_actual_new: bool,
    solver: &mut Solver,
) -> Result<Option<Evidence>> {
    let space = solver.space;
    let clauses = |(version, root, _): Side, is_new: bool| {
        let id = |node| {
            if is_new {
                space.second(version.graph.id(node))
            } else {
                space.first(version.graph.id(node))
            }
        };
        version
            .outline
            .clauses(root)
            .into_iter()
            .map(|(arguments, result)| (id(arguments), id(result)))
            .collect::<Vec<_>>()
    };
    let (actual, promised) = (clauses(actual, is_actual_new), clauses(promised, !is_actual_new));
    for (arguments, _) in &promised {
        let refused: Vec<Id> =
            actual.iter().map(|(taken, _)| !*taken).chain([*arguments]).collect();
        if let Some(tuple) = witness(&refused, solver)? {
            return Ok(Some(Evidence::Arguments(Value::list(
                tuple.view().parts().map(|argument| argument.to_value()),
            ))));
        }
    }
    // A result that no clause allowed says more than one that was allowed for other arguments.
    let never_given: Vec<Id> = promised.iter().map(|(_, result)| !*result).collect();
    for is_strict in [true, false] {
        for ((arguments, result), (taken, given)) in itertools::iproduct!(&promised, &actual) {
            let goal =
                [&[*given, !*result][..], if is_strict { &never_given[..] } else { &[] }].concat();
            if !solver.is_empty(&[*arguments, *taken])?
                && let Some(term) = witness(&goal, solver)?
            {
                return Ok(Some(Evidence::Result(term)));
            }
        }
    }
    Ok(None)
}
