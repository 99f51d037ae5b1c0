//! Search and diff.

use rustc_hash::FxHashMap;
use venn_core::diff::{Change, Evidence, Item};
use venn_core::error::{Path, Result};
use venn_core::limits::Meter;
use venn_core::notation::abstract_format::Writer;
use venn_core::resolve::Module;
use venn_core::search::Index;
use venn_core::syntax::each;
use venn_core::term::{Build, Term, arity_of, name_of};

use crate::beam::Beam;
use crate::code_path::in_scope;
use crate::encode::Maker;
use crate::resources::{Handle, held, hold};
use crate::schedule::{Call, require_dirty};

/// Of the env's modules and the named ones. `Calls` has a function once for each module that calls it.
pub fn index<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [names, calls, scope] = call.arguments();
    require_dirty()?;
    let mut callers: FxHashMap<Path, usize> = FxHashMap::default();
    for function in calls.iter() {
        let [module, name, arity] = function.fields()?;
        *callers
            .entry(Path {
                module: module.name(),
                name: name_of(name, "a name")?,
                arity: arity_of(arity)?,
            })
            .or_default() += 1;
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

/// Gives `{ok, [{Module, SpecForm}]}`.
pub fn search<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [index, query, limit] = call.arguments();
    let limit = limit.small().map_or(usize::MAX, |limit| limit as usize);
    let (mut maker, meter) = (Maker::new(call), Meter::new(call.budget));
    let found = each(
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

pub fn diff<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [old, new, steps] = call.arguments();
    let steps = steps.small().map_or(venn_core::budget::QUERY_STEPS / 4, i64::unsigned_abs);
    require_dirty()?;
    // Each comparison has a limit of its own.
    call.budget.allow(u64::MAX);
    let changes = in_scope(call, old, |old, _| {
        in_scope(call, new, |new, _| venn_core::diff::diff(old, new, steps, call.budget))
    })?;
    let mut maker = Maker::new(call);
    let changes = each(&changes, |one| change(one, &mut maker))?;
    let changes = maker.list(&changes);
    maker.reply("ok", changes)
}

fn change<'a>(change: &Change, maker: &mut Maker<'a>) -> Result<Beam<'a>> {
    let mut named = |tag, name: &str, arity: usize| {
        let parts = [maker.atom(name), maker.encode(arity)];
        maker.tagged(tag, &parts)
    };
    let item = match &change.item {
        Item::Function(name, arity) => named("function", name, *arity),
        Item::Type(name, arity) => named("type", name, *arity),
        Item::Callback(name, arity) => named("callback", name, *arity),
        Item::Record(name) => {
            let name = maker.atom(name);
            maker.tagged("record", &[name])
        }
        Item::Module => maker.atom("module"),
    };
    let mut fields = vec![
        ("module", maker.atom(change.module.as_deref().unwrap_or_default())),
        ("item", item),
        ("change", maker.atom(&format!("{:?}", change.sort).to_lowercase())),
        ("breaking", maker.encode(change.is_breaking)),
    ];
    if let Some(evidence) = &change.evidence {
        let (role, term) = match evidence {
            Evidence::Arguments(term) => ("arguments", term),
            Evidence::Result(term) => ("result", term),
            Evidence::Term(term) => ("term", term),
        };
        fields.extend([("example", maker.value(term)?), ("example_of", maker.atom(role))]);
    }
    maker.record(&fields)
}
