//! What the tools for tests need: plans for random terms, envs with mocked types, and facts about a
//! function's contract.

use venn_core::Name;
use venn_core::budget::QUERY_STEPS;
use venn_core::collect::try_map;
use venn_core::decompose::{self, Given};
use venn_core::error::Result;
use venn_core::handle::{Built, Type};
use venn_core::name::QualifiedName;
use venn_core::outline::{Label, Ref};
use venn_core::resolve::{Key, Module, Override, Wanted, find_function};
use venn_core::term::{Build, Term, each_item, name_of};

use super::algebra::result;
use super::decompose::queried;
use crate::beam::Beam;
use crate::call::Call;
use crate::code_path::in_scope;
use crate::encode::Maker;
use crate::resources::{Handle, held, hold, hold_type};
use crate::schedule::require_dirty;

/// Gives `{ok, {Rules, Domains, IsExact}}`. `Insider` is `[]`, or `[Module]` as in [`Given`].
pub fn plan<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, names, insider, steps] = call.arguments();
    // Each name is four terms: a tuple and its three elements.
    let names = each_item(names, "a list of types' names", |own| {
        call.budget.spend(4).and(own.qualified_name())
    })?;
    let given = Given { names, insider: insider.iter().next().and_then(Term::name) };
    let ty = queried(handle, steps, call)?;
    let plan = decompose::plan(ty, &given, call.budget)?;
    call.budget.allow(QUERY_STEPS);
    let (built, mut maker) = (ty.built(call.budget)?, Maker::new(call));
    let rules = try_map(&plan.rules, |ways| {
        try_map(ways, |way| maker.value(way)).map(|ways| maker.list(&ways))
    })?;
    let domains = try_map(&plan.arrows, |shape| arguments_of([*shape], ty, built, call))?;
    let parts = [maker.list(&rules), maker.tuple(&domains), maker.encode(plan.is_exact)];
    let content = maker.tuple(&parts);
    maker.reply("ok", content)
}

/// Gives the type with only valid text in the parts that mean text, or `none` if it has no such
/// part. `Utf8` is the tested type of the valid binaries.
pub fn with_valid_text<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, utf8] = call.arguments();
    let (ty, utf8) = (&held::<Handle>(handle)?.ty, &held::<Handle>(utf8)?.ty);
    Ok(match decompose::with_valid_text(ty, utf8, call.budget)? {
        Some(valid) => hold_type(call.env, valid),
        None => Maker::new(call).atom("none"),
    })
}

/// Gives the scope's env, changed so that each type that matches a `{Module, Name, Arity}` is
/// `any()`. Any of the three may be `'_'`.
pub fn with_any_types<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [patterns, scope] = call.arguments();
    // Copying modules is not counted in steps.
    require_dirty()?;
    let overrides = each_item(patterns, "a list of types' names", |pattern| {
        let [module, name, arity] = pattern.fields()?;
        let [module, name] = [module, name].map(|part| part.name().filter(|own| own != "_"));
        let arity = arity.small().map(|arity| arity as usize);
        Ok(Override::AnyType { module, name, arity })
    })?;
    in_scope(call, scope, |scope, _| Ok(hold(call.env, scope.env.overridden(overrides))))
}

/// Gives `{ok, Types}`: the `{Module, Name, Arity}` of each type that a module declares.
pub fn declared_types<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [module, scope] = call.arguments();
    let name = name_of(module, "a module's name")?;
    in_scope(call, scope, |scope, _| {
        let keys = scope.module(Some(&name))?.into_iter().flat_map(Module::keys);
        let types = keys.map(|key| match key {
            Key::Type(own, arity) => Some((&name, own, *arity)),
            _ => None,
        });
        type_names(types, call)
    })
}

/// Gives `{ok, Types}`: the `{Module, Name, Arity}` of each declared type that a handle uses.
pub fn named_types<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle] = call.arguments();
    let outline = &held::<Handle>(handle)?.ty.built(call.budget)?.outline;
    let types = outline.definitions.iter().map(|definition| match &definition.label {
        Some(Label::Type { module: Some(module), name, arguments }) => {
            Some((module, name, arguments.len()))
        }
        _ => None,
    });
    type_names(types, call)
}

fn type_names<'a, 'n>(
    types: impl Iterator<Item = Option<(&'n Name, &'n Name, usize)>>,
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    let (mut maker, mut names) = (Maker::new(call), Vec::new());
    for found in types {
        // Each name is four terms: a tuple and its three elements.
        call.budget.spend(4)?;
        if let Some((module, name, arity)) = found {
            let parts = [maker.atom(module), maker.atom(name), maker.encode(arity)];
            names.push(maker.tuple(&parts));
        }
    }
    let content = maker.list(&names);
    maker.reply("ok", content)
}

/// Gives the type of the tuples of arguments that some clause of a spec takes.
pub fn domain<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [spec] = call.arguments();
    let ty = &held::<Handle>(spec)?.ty;
    let built = ty.built(call.budget)?;
    let taken: Vec<Ref> =
        built.outline.clauses(built.root).into_iter().map(|clause| clause.0).collect();
    // Each shape is looked for in `taken`, and one step pays for eight comparisons.
    call.budget.spend(built.graph.shapes.len() * (1 + taken.len() / 8))?;
    let is_clause = |shape: &u32| {
        built.outline.clauses(built.graph.origin(*shape)).iter().any(|own| taken.contains(&own.0))
    };
    arguments_of((0..built.graph.shapes.len() as u32).filter(is_clause), ty, built, call)
}

/// Makes the handle of the union of the domains of `arrows`. An arrow's domain is its first slot.
fn arguments_of<'a>(
    arrows: impl IntoIterator<Item = u32>,
    ty: &Type,
    built: &Built,
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    let slots = arrows.into_iter().map(|shape| built.slot(shape, 0, false));
    result(ty.of_slots(slots, call.budget)?, &[], call)
}

/// Gives `{ok, {File, Line}}` of a function's contract. They are `""` and 0 where unknown.
pub fn contract_place<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [function, scope] = call.arguments();
    in_scope(call, scope, |scope, _| {
        let (_, declaration) = find_function(scope, &function.qualified_name()?, Wanted::Contract)?;
        let mut maker = Maker::new(call);
        let file = maker.string(declaration.file.as_deref().unwrap_or_default());
        let place = maker.tuple(&[file, maker.encode(declaration.place.line)]);
        maker.reply("ok", place)
    })
}

/// Says whether the documentation hides a function.
pub fn is_hidden<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [function, scope] = call.arguments();
    let QualifiedName { module, name, arity } = function.qualified_name()?;
    in_scope(call, scope, |scope, _| {
        let is_hidden = |own: &Module| own.is_hidden(Some(&Key::Spec(name, arity)));
        Ok(Maker::new(call).encode(scope.module(module.as_ref())?.is_some_and(is_hidden)))
    })
}
