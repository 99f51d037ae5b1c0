//! The NIF functions for search, diff and lint. They decode the arguments and encode the results.

use rustc_hash::FxHashMap;
use venn_core::collect::try_map;
use venn_core::diff::{Change, Evidence, Item, Location, Options, Verdict};
use venn_core::error::Result;
use venn_core::limits::Meter;
use venn_core::lint::Finding;
use venn_core::name::QualifiedName;
use venn_core::notation::abstract_format::Writer;
use venn_core::resolve::Module;
use venn_core::search::Index;
use venn_core::term::{Build, Term};

use crate::beam::Beam;
use crate::code_path::in_scope;
use crate::encode::Maker;
use crate::errors::details;
use crate::resources::{Handle, held, hold};
use crate::schedule::{Call, require_dirty};

/// A diff makes many comparisons, so by default each gets only a part of a query's steps.
const STEPS_PER_COMPARISON: u64 = venn_core::budget::QUERY_STEPS / 4;

/// Builds a search index of the env's modules and the named ones. `Calls` lists a function once for
/// each module that calls it.
pub fn index<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [names, calls, scope] = call.arguments();
    require_dirty()?;
    let mut callers: FxHashMap<QualifiedName, usize> = FxHashMap::default();
    for function in calls.iter() {
        *callers.entry(function.qualified_name()?).or_default() += 1;
    }
    let index = in_scope(call, scope, |scope, _| {
        let mut names: Vec<_> =
            names.iter().filter_map(Term::name).chain(scope.env.modules.keys().cloned()).collect();
        names.sort_unstable();
        names.dedup();
        let modules: Vec<&Module> =
            names.iter().filter_map(|name| scope.module(Some(name)).ok().flatten()).collect();
        scope.check_supplied()?;
        Index::new(
            &modules,
            |path| callers.get(path).copied().unwrap_or_default(),
            scope,
            call.budget,
        )
    })?;
    Ok(hold(call.env, index))
}

/// Returns `{ok, [{Module, SpecForm}]}`, with the best match first.
pub fn search<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [index, query, limit] = call.arguments();
    let limit = limit.small().map_or(usize::MAX, |limit| limit as usize);
    let (mut maker, meter) = (Maker::new(call), Meter::new(call.budget));
    let found = try_map(
        held::<Index>(index)?.search(&held::<Handle>(query)?.ty, limit, call.budget)?,
        |function| {
            let spec =
                Writer::new(&mut maker, 0, &meter).declaration(&function.declaration.item)?;
            let parts = [
                maker.atom(function.path.module.as_deref().unwrap_or_default()),
                spec.unwrap_or_else(|| maker.list(&[])),
            ];
            Ok(maker.tuple(&parts))
        },
    )?;
    let found = maker.list(&found);
    maker.reply("ok", found)
}

/// Returns `{ok, [Change]}`. `Settings` is `{Steps, IgnoresHidden, IgnoresNewKeys,
/// IgnoredModules}`.
pub fn diff<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [old, new, settings] = call.arguments();
    let [steps, ignores_hidden, ignores_new_keys, ignored_modules] = settings.fields()?;
    let ignored_modules: Vec<_> = ignored_modules.iter().filter_map(Term::name).collect();
    let options = Options {
        steps: steps.small().map_or(STEPS_PER_COMPARISON, i64::unsigned_abs),
        ignored_modules: &ignored_modules,
        ignores_hidden: ignores_hidden.is("true"),
        ignores_new_keys: ignores_new_keys.is("true"),
    };
    require_dirty()?;
    // Each comparison has a limit of its own.
    call.budget.allow(u64::MAX);
    let changes = in_scope(call, old, |old, _| {
        in_scope(call, new, |new, _| venn_core::diff::diff(old, new, options, call.budget))
    })?;
    let mut maker = Maker::new(call);
    let changes = try_map(&changes, |one| change(one, &mut maker))?;
    let changes = maker.list(&changes);
    maker.reply("ok", changes)
}

fn item<'a>(item: &Item, maker: &mut Maker<'a>) -> Beam<'a> {
    let (tag, name, arity) = match item {
        Item::Function(name, arity) => ("function", name, Some(arity)),
        Item::Type(name, arity) => ("type", name, Some(arity)),
        Item::Callback(name, arity) => ("callback", name, Some(arity)),
        Item::Record(name) => ("record", name, None),
        Item::Module => return maker.atom("module"),
    };
    let parts: Vec<_> =
        [maker.atom(name)].into_iter().chain(arity.map(|own| maker.encode(own))).collect();
    maker.tagged(tag, &parts)
}

fn change<'a>(change: &Change, maker: &mut Maker<'a>) -> Result<Beam<'a>> {
    let Verdict { sort, is_breaking, evidence, why } = &change.verdict;
    let word = |word: &dyn std::fmt::Debug| format!("{word:?}").to_lowercase();
    let mut fields = vec![
        ("module", maker.atom(change.module.as_deref().unwrap_or_default())),
        ("item", item(&change.item, maker)),
        ("change", maker.atom(&word(sort))),
        ("breaking", maker.encode(is_breaking)),
    ];
    if let Some(Evidence { role, term, pattern }) = evidence {
        fields.push(("example_of", maker.atom(&word(role))));
        fields.extend([("example", maker.value(term)?), ("pattern", maker.value(pattern)?)]);
    }
    if let Some(QualifiedName { module, name, arity }) = &change.cause {
        let parts = [
            maker.atom(module.as_deref().unwrap_or_default()),
            maker.atom(name),
            maker.encode(arity),
        ];
        fields.push(("cause", maker.tuple(&parts)));
    }
    if let Some(Location { file, line }) = &change.location {
        fields.push(("file", maker.string(file)));
        fields.extend(line.map(|line| ("line", maker.encode(line))));
    }
    fields.extend(try_map(why, |why| Ok(("why", details(why, maker)?)))?);
    maker.record(&fields)
}

/// Returns `{ok, [{Module, Item, IsHidden, Error}]}`.
pub fn lint<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [scope] = call.arguments();
    require_dirty()?;
    // Each declaration has a limit of its own.
    call.budget.allow(u64::MAX);
    in_scope(call, scope, |scope, _| {
        let mut maker = Maker::new(call);
        let findings = try_map(
            venn_core::lint::lint(scope, call.budget)?,
            |Finding { module, key, error }| {
                let is_hidden = maker.encode(scope.env.modules[&module].is_hidden(Some(&key)));
                let parts = [
                    maker.atom(&module),
                    item(&Item::of(&key), &mut maker),
                    is_hidden,
                    details(&error, &mut maker)?,
                ];
                Ok(maker.tuple(&parts))
            },
        )?;
        let findings = maker.list(&findings);
        maker.reply("ok", findings)
    })
}
